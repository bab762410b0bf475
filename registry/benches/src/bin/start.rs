//! Starting a host.

// The macro of inventory names a target that this compiler does not know.
#![allow(unexpected_cfgs)]

use bevy_app::{App, Plugin};
use linkhost_benches::{Number, compare, curious, report, thousand, time};
use linkhost_registry::{Host, block_on};
use std::sync::Arc;

/// What someone who does without linkhost would register.
struct Entry {
    id: &'static str,
    make: fn() -> Arc<dyn Number>,
}

inventory::collect!(Entry);

#[linkme::distributed_slice]
static ENTRIES: [Entry];

macro_rules! define {
    ($($type:ident $id:literal $number:literal;)+) => {
        $(
            #[linkhost_sdk::extension(id = $id, name = "N", capabilities(Number))]
            #[derive(Default)]
            struct $type;

            impl Number for $type {
                fn number(&self) -> u64 {
                    $number
                }
            }

            impl Plugin for $type {
                fn build(&self, _: &mut App) {}
            }

            inventory::submit!(Entry { id: $id, make: || Arc::new($type) });

            const _: () = {
                #[linkme::distributed_slice(ENTRIES)]
                static ENTRY: Entry = Entry { id: $id, make: || Arc::new($type) };
            };
        )+

        const ADD_PLUGINS: &[fn(&mut App)] = &[$(|app| _ = app.add_plugins($type)),+];
    };
}

thousand!(define);

fn bevy() -> App {
    let mut app = App::empty();
    ADD_PLUGINS.iter().for_each(|add| add(&mut app));
    app.finish();
    app.cleanup();
    app
}

fn by_hand<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> Vec<Arc<dyn Number>> {
    let mut entries = Vec::from_iter(entries);
    entries.sort_unstable_by_key(|entry| entry.id);
    entries.iter().map(|entry| (entry.make)()).collect()
}

fn main() {
    let start = || block_on(Host::builder().start()).unwrap();
    assert_eq!(start().all::<dyn Number>().len(), 1000);
    let work = "start 1,000 linked extensions";
    report(
        work,
        "bevy_app, 1,000 empty plugins",
        compare(301, || time(start), || time(bevy)),
        Some(0.5),
    );
    report(
        work,
        "linkme: sort by id, construct",
        compare(301, || time(start), || time(|| by_hand(ENTRIES))),
        None,
    );
    report(
        work,
        "inventory: sort by id, construct",
        compare(301, || time(start), || time(|| by_hand(inventory::iter::<Entry>))),
        None,
    );

    let start_curious = |count| {
        let builder = curious(count);
        time(|| block_on(builder.start()).unwrap())
    };
    report(
        "start 10,000 whose hooks query",
        "the same with 1,000",
        compare(41, || start_curious(10_000), || start_curious(1000)),
        Some(13.0),
    );
}
