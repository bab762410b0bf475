//! Hosts that `hosts.mjs` runs under node. `.ci/wasm` builds them.

#![cfg(target_arch = "wasm32")]
// The macros expand differently on this target, and must add no warning.
#![deny(warnings)]

#[expect(unsafe_code, reason = "a constructor needs its section")]
#[path = "../registry/src/constructor.rs"]
mod constructor;
mod extensions;

use extensions::{GATE, note};
use linkhost_registry::{Config, Host, HostBuilder, block_on};
use std::time::Duration;
use wasm_bindgen::prelude::{JsError, wasm_bindgen};

linkhost_registry::link_extensions!();

fn only(id: &str) -> HostBuilder {
    let mut config = Config::default();
    config.set_enabled(id, true);
    Host::builder().enabled_by_default(false).config(config)
}

/// A host that has started.
#[wasm_bindgen]
#[derive(Debug)]
pub struct Started(Host);

/// Starts one extension, whose hooks have this many milliseconds each.
#[wasm_bindgen]
pub async fn start(id: &str, limit: f64) -> Result<Started, JsError> {
    let limit = Duration::try_from_secs_f64(limit / 1000.0).unwrap_or(Duration::MAX);
    Ok(Started(only(id).hook_time_limit(limit).start().await?))
}

/// Starts one extension under `block_on`.
#[wasm_bindgen]
pub fn start_blocking(id: &str) -> Result<Started, JsError> {
    Ok(Started(block_on(only(id).start())?))
}

/// How often the constructor of another crate has run.
#[wasm_bindgen]
pub fn times_constructed() -> u32 {
    constructor::constructions()
}

/// Lets one hook or task through the gate.
#[wasm_bindgen]
pub fn open_gate() {
    GATE.0.try_send(()).expect("the gate has no bound");
}

#[wasm_bindgen]
impl Started {
    /// The host's problems, as text.
    pub fn problems(&self) -> Vec<String> {
        self.0.problems().iter().map(ToString::to_string).collect()
    }

    /// Restarts an extension, and notes the events.
    pub async fn restart_and_listen(&self, id: &str) -> Result<(), JsError> {
        let _subscription = self.0.subscribe(|event| note(&format!("{event:?}")));
        Ok(self.0.restart(id).await?)
    }

    /// Shuts the host down.
    pub async fn shutdown(&self) -> Result<(), JsError> {
        Ok(self.0.shutdown().await?)
    }
}
