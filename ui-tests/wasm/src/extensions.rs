//! Extensions that wait, spin and fail.

use async_channel::{Receiver, Sender};
use futures_lite::future::{pending, yield_now};
use linkhost_sdk::{BoxError, Context, Lifecycle, Problem, capability, extension};
use std::sync::LazyLock;
use wasm_bindgen::prelude::wasm_bindgen;

/// Something to wait for that only JavaScript can give.
pub(crate) static GATE: LazyLock<(Sender<()>, Receiver<()>)> =
    LazyLock::new(async_channel::unbounded);

#[wasm_bindgen]
extern "C" {
    /// Tells the test what has happened.
    pub(crate) fn note(text: &str);
}

struct NotesDrop(&'static str);

impl Drop for NotesDrop {
    fn drop(&mut self) {
        note(self.0);
    }
}

#[capability(remote)]
trait Probe {
    fn ping(&self) -> Result<(), Problem> {
        Ok(())
    }
}

/// Declares an extension by its `on_load`. Its `on_unload` waits at the gate if it says `gated`.
macro_rules! probe {
    ($ty:ident, $id:literal, gated = $gated:literal, $(@$key:ident,)? |$cx:pat_param| $on_load:expr) => {
        #[extension(id = $id, name = "Probe", capabilities(Probe), $($key)?)]
        #[derive(Default)]
        struct $ty;

        impl Probe for $ty {}

        impl Lifecycle for $ty {
            async fn on_load(&mut self, $cx: &Context) -> Result<(), BoxError> {
                $on_load
            }

            async fn on_unload(&self) -> Result<(), BoxError> {
                if $gated {
                    GATE.1.recv().await?;
                }
                note("unloaded");
                Ok(())
            }
        }
    };
}

probe!(Waits, "waits", gated = false, |_| Ok(GATE.1.recv().await?));
probe!(Lingers, "lingers", gated = true, |_| Ok(()));
probe!(Spins, "spins", gated = false, |_| spin().await);
probe!(Panics, "panics", gated = false, |_| panic!("planned"));
probe!(Isolated, "isolated", gated = false, @isolated, |_| Ok(()));
probe!(Works, "works", gated = false, |cx| {
    cx.defer(|| note("cleaned up"));
    cx.spawn(spin());
    cx.spawn(async {
        let _guard = NotesDrop("task dropped");
        GATE.1.recv().await?;
        note("task ran");
        pending().await
    });
    Ok(())
});
probe!(Serves, "serves", gated = false, |cx| {
    cx.serve(async |stop| {
        stop.requested().await;
        note("told");
        GATE.1.recv().await?;
        note("drained");
        Ok(())
    });
    Ok(())
});
probe!(Fails, "fails", gated = false, |cx| {
    cx.spawn(async { Err("planned".into()) });
    Ok(())
});

async fn spin() -> Result<(), BoxError> {
    loop {
        yield_now().await;
    }
}
