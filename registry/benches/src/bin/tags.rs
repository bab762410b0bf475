//! Changing a tag among many dormant extensions and open resources.

use linkhost::{Host, HostBuilder, Status, TagChange, block_on};
use linkhost_benches::{compare, report, thousand, time_each};

macro_rules! define {
    ($($type:ident $id:literal $number:literal;)+) => {
        $(
            #[linkhost::extension(id = $id, name = "N", binds = concat!("source.", $id, " -generated"))]
            #[derive(Default)]
            struct $type;
        )+

        const ADD: &[fn(HostBuilder) -> HostBuilder] = &[$(HostBuilder::with::<$type>),+];
    };
}

thousand!(define);

/// Measures swapping a tag for `other` and back, among `extensions` and `resources`.
fn swapper(
    extensions: usize,
    resources: usize,
    other: &'static str,
    hold: bool,
) -> impl FnMut() -> f64 {
    let host = block_on(
        ADD[..extensions]
            .iter()
            .fold(Host::builder().skip_linked(), |builder, add| add(builder))
            .start(),
    )
    .unwrap();
    let open = |_| block_on(host.resources().open("file", &["source.plain"])).unwrap().id();
    let (ids, mut turn) = (Vec::from_iter((0..resources).map(open)), 0);
    assert!(host.infos().iter().all(|info| info.status() == Status::Dormant));
    let held = hold.then(|| block_on(host.hold("bench.n0")).unwrap());
    move || {
        let (resources, _held) = (host.resources(), &held);
        let swap = |id, from, to| {
            block_on(resources.retag(id, TagChange::new().removing(from).adding(to))).unwrap()
        };
        let both_ways = time_each(200, || {
            turn = (turn + 7) % ids.len();
            swap(ids[turn], "source.plain", other);
            swap(ids[turn], other, "source.plain")
        });
        both_ways / 2.0
    }
}

fn main() {
    let row = |work, other, hold| {
        report(
            work,
            "the same with 10 of each",
            compare(101, swapper(1000, 10_000, other, hold), swapper(10, 10, other, hold)),
        );
    };
    row("change a tag: 1,000 dormant, 10,000 resources", "source.bench.other", false);
    row("the same, binding a running extension", "source.bench.n0", true);
    row("the same, starting or stopping one", "source.bench.n0", false);
}
