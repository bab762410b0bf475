//! Memory and allocations. This has a binary to itself, as counting slows the allocator down.

#[path = "../instances.rs"]
mod instances;

use allocation_counter::measure;
use linkhost::facet::{Facet, State};
use linkhost::{Config, block_on};
use linkhost_benches::{Number, curious, report_as};
use std::hint::black_box;

static SUM: Facet<u64, u64> = Facet::new("sum", || 0, |inputs| inputs.iter().sum());

/// What a host holds after reloads that each replace one instance, stop one and start a new one.
fn held_after(reloads: u64, pass: impl Fn(Config) -> Config) -> f64 {
    let mut kept = None;
    let run = || {
        let host = kept.insert(block_on(instances::builder(10).start()).unwrap());
        for round in 1..=reloads {
            let (mut config, id) = (instances::config(10, round), format!("passing{round:05}"));
            config.set_type(&id, "bench.counter");
            config.set_settings(&id, serde_json::json!({ "start": 0 }));
            block_on(host.apply(pass(config))).unwrap();
        }
    };
    measure(run).bytes_current as f64
}

fn main() {
    let peak = |count| measure(|| drop(block_on(curious(count).start()).unwrap())).bytes_max as f64;
    let megabytes = |bytes| format!("{:.2} MB", bytes / 1e6);
    report_as(
        megabytes,
        "peak memory of 10,000 whose hooks query",
        "the same with 1,000",
        (peak(10_000), peak(1000)),
    );

    let kilobytes = |bytes| format!("{:.1} kB", bytes / 1e3);
    let held = |how: &str, pass: &dyn Fn(Config) -> Config| {
        let pair = (held_after(10_000, pass), held_after(100, pass));
        report_as(
            kilobytes,
            &format!("memory after 10,000 reloads {how}"),
            "the same after 100",
            pair,
        );
    };
    let file = std::env::temp_dir().join(format!("linkhost-bench-{}.toml", std::process::id()));
    held("of a file", &|config| {
        std::fs::remove_file(&file).ok();
        config.save(&file).and_then(|()| Config::load(&file)).unwrap()
    });
    std::fs::remove_file(&file).unwrap();
    held("made in code", &|config| config);

    let (host, state) = (block_on(curious(100).start()).unwrap(), State::new(SUM.of(1)).unwrap());
    let allocations = |work: &str, run: &dyn Fn() -> u64| {
        run();
        let count = measure(|| _ = black_box(run())).count_total;
        println!("| {work} | {count} | | | |");
    };
    allocations("allocations in a query", &|| {
        host.all::<dyn Number>().map(|one| one.number()).sum()
    });
    allocations("allocations in a facet read", &|| *state.facet(&SUM));
}
