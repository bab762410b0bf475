//! Starting a host.

// The macro of inventory names a target that this compiler does not know.
#![allow(unexpected_cfgs)]

use bevy_app::{App, Plugin};
use linkhost::{Host, block_on};
use linkhost_benches::{Number, compare, curious, in_new_process, report, thousand, time};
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
            #[linkhost::extension(id = $id, name = "N", capabilities(Number))]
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

fn start() -> Host {
    block_on(Host::builder().start()).unwrap()
}

fn time_curious(count: u64) -> f64 {
    let builder = curious(count);
    time(|| block_on(builder.start()).unwrap())
}

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("linkhost") => return print!("{}", time(start)),
        Some("bevy") => return print!("{}", time(bevy)),
        Some(count) => return print!("{}", time_curious(count.parse().unwrap())),
        None => assert_eq!(start().all::<dyn Number>().len(), 1000),
    }
    let this = std::env::current_exe().unwrap();
    let cold = |ours, theirs| {
        compare(101, || in_new_process(&this, ours), || in_new_process(&this, theirs))
    };

    let (work, beside) = ("start 1,000 linked extensions", "bevy_app, 1,000 empty plugins");
    report(&format!("{work}, cold"), beside, cold("linkhost", "bevy"));
    let work = &format!("{work}, warm");
    report(work, beside, compare(301, || time(start), || time(bevy)));
    report(
        work,
        "linkme: sort by id, construct",
        compare(301, || time(start), || time(|| by_hand(ENTRIES))),
    );
    let inventory = || time(|| by_hand(inventory::iter::<Entry>));
    report(work, "inventory: sort by id, construct", compare(301, || time(start), inventory));

    let (work, beside) = ("start 10,000 whose hooks query", "the same with 1,000");
    report(&format!("{work}, cold"), beside, cold("10000", "1000"));
    report(
        &format!("{work}, warm"),
        beside,
        compare(41, || time_curious(10_000), || time_curious(1000)),
    );
}
