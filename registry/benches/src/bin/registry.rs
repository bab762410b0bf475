//! The static registry.

use linkhost::{capability, extension};
use linkhost_benches::{
    Number, compare, in_new_process, report, thousand, time, time_each, time_on,
};
use std::collections::HashMap;
use std::hint::black_box;
use std::process::Command;
use std::sync::Arc;

/// What someone who does without linkhost would register.
struct Entry {
    id: &'static str,
    make: fn() -> Arc<dyn Number>,
}

#[linkme::distributed_slice]
static ENTRIES: [Entry];

macro_rules! define {
    ($($type:ident $id:literal $number:literal;)+) => {$(
        #[extension(id = $id, name = "N", capabilities(Number))]
        #[derive(Default)]
        struct $type;

        impl Number for $type {
            fn number(&self) -> u64 {
                $number
            }
        }

        const _: () = {
            #[linkme::distributed_slice(ENTRIES)]
            static ENTRY: Entry = Entry { id: $id, make: || Arc::new($type) };
        };
    )+};
}

thousand!(define);

#[capability]
trait Few {
    fn number(&self) -> u64;
}

macro_rules! few {
    ($($type:ident $id:literal),+) => {$(
        #[extension(id = $id, name = "Few", capabilities(Few))]
        #[derive(Default)]
        struct $type(u64);

        impl Few for $type {
            fn number(&self) -> u64 {
                self.0 + $id.len() as u64
            }
        }
    )+};
}

few!(A "bench.a", B "bench.bb", C "bench.ccc", D "bench.dddd", E "bench.eeeee");

fn by_hand() -> Vec<(&'static str, Arc<dyn Number>)> {
    let mut entries = Vec::from_iter(ENTRIES);
    entries.sort_unstable_by_key(|entry| entry.id);
    entries.iter().map(|entry| (entry.id, (entry.make)())).collect()
}

fn call_a_handful() {
    let list: Vec<Arc<dyn Few + Send + Sync>> =
        linkhost::all::<dyn Few>().iter().map(|one| one.to_arc()).collect();
    let ours = || black_box(linkhost::all::<dyn Few>()).iter().map(|one| one.number()).sum();
    let theirs = || black_box(&list[..]).iter().map(|one| one.number()).sum();
    let pair = compare(1001, || time_on(2, || ours), || time_on(2, || theirs));
    report("call 5 through `all`, on two threads at once", "a loop over a `Vec<Arc<dyn T>>`", pair);

    let queries =
        || (ours(), linkhost::get::<dyn Few>("bench.a"), linkhost::keyed::<dyn Few>("a").len());
    black_box(queries());
    let count = allocation_counter::measure(|| _ = black_box(queries())).count_total;
    println!("| allocations in those queries | {count} | | | |");
}

fn get_among_many() {
    let map = HashMap::<_, _>::from_iter(by_hand());
    let ids = Vec::from_iter(ENTRIES.iter().map(|entry| entry.id.to_owned()));
    let each = |get: &dyn Fn(&str) -> u64| {
        time_each(20, || ids.iter().map(|id| get(id)).sum::<u64>()) / 1000.0
    };
    let ours = |id: &str| linkhost::get::<dyn Number>(id).unwrap().number();
    let pair = compare(301, || each(&ours), || each(&|id| map[id].number()));
    report("`get` among 1,000", "a `HashMap<&str, _>`", pair);
}

fn first_query() {
    let this = std::env::current_exe().unwrap();
    let pair =
        compare(301, || in_new_process(&this, "linkhost"), || in_new_process(&this, "linkme"));
    report("the first `all` of 1,000", "linkme: sort by id, construct", pair);

    // Each needs a program of its own, as the registry plans all that is linked.
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([
        "build",
        "--quiet",
        "--release",
        "--features=ten-thousand",
        "--bin=constants_1000",
        "--bin=constants_10000",
    ]);
    assert!(cargo.current_dir(env!("CARGO_MANIFEST_DIR")).status().unwrap().success());
    let first_of = |name| in_new_process(&this.with_file_name(name), "");
    let pair = compare(301, || first_of("constants_10000"), || first_of("constants_1000"));
    report("the first `all` of 10,000 constants", "the same with 1,000", pair);
}

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("linkhost") => print!("{}", time(linkhost::all::<dyn Number>)),
        Some(_) => print!("{}", time(by_hand)),
        None => {
            assert_eq!(linkhost::all::<dyn Number>().len(), 1000);
            call_a_handful();
            get_among_many();
            first_query();
        }
    }
}
