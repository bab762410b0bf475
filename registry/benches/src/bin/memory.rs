//! Memory and allocations. This has a binary to itself, as counting slows the allocator down.

use allocation_counter::measure;
use linkhost_benches::{Number, curious, report_as};
use linkhost_registry::block_on;
use linkhost_registry::facet::{Facet, State};
use std::hint::black_box;

static SUM: Facet<u64, u64> = Facet::new("sum", || 0, |inputs| inputs.iter().sum());

fn main() {
    let peak = |count| measure(|| drop(block_on(curious(count).start()).unwrap())).bytes_max as f64;
    let megabytes = |bytes| format!("{:.2} MB", bytes / 1e6);
    report_as(
        megabytes,
        "peak memory of 10,000 whose hooks query",
        "the same with 1,000",
        (peak(10_000), peak(1000)),
        Some(11.0),
    );

    let (host, state) = (block_on(curious(100).start()).unwrap(), State::new(SUM.of(1)).unwrap());
    let allocations = |work: &str, run: &dyn Fn() -> u64| {
        run();
        let count = measure(|| _ = black_box(run())).count_total;
        println!(
            "| {work} | {count} | | | | 0, {} |",
            if count == 0 { "met" } else { "**missed**" }
        );
    };
    allocations("allocations in a query", &|| {
        host.all::<dyn Number>().map(|one| one.number()).sum()
    });
    allocations("allocations in a facet read", &|| *state.facet(&SUM));
}
