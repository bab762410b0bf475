//! Ten times the mistakes must not take a hundred times as long to find and to print.

use linkhost::{BoxError, Validate};
use linkhost::{Config, Host, HostBuilder, block_on};
use linkhost_benches::{Number, compare, curious, host_of, numbered, report, time};

#[derive(serde::Deserialize)]
struct Options {
    #[serde(default, rename = "width")]
    _width: u32,
}

impl Validate for Options {
    fn validate(&self) -> Result<(), BoxError> {
        Ok(())
    }
}

fn id(n: u64) -> String {
    format!("bench.n{n}")
}

fn absent(n: u64) -> String {
    format!("other.n{n}")
}

fn config(count: u64, edit: impl Fn(&mut Config, u64)) -> Config {
    let mut config = Config::default();
    (0..count).for_each(|n| edit(&mut config, n));
    config
}

/// Makes a host of `count` extensions, and about as many mistakes.
type Make = fn(u64) -> HostBuilder;

const MISTAKES: [(&str, Make); 11] = [
    ("ids in the configuration that are not in the build", |count| {
        curious(count).config(config(count, |config, n| config.set_enabled(&absent(n), true)))
    }),
    ("entries of an unknown type", |count| {
        curious(count).config(config(count, |config, n| config.set_type(&absent(n), &absent(n))))
    }),
    ("unknown settings", |count| {
        let keys = serde_json::Map::from_iter((0..count).map(|n| (format!("key{n}"), n.into())));
        let config = config(1, |config, n| config.set_settings(&id(n), keys.clone().into()));
        let host = Host::builder().skip_linked();
        host.with_instance(numbered(0).plain_settings::<Options>()).config(config)
    }),
    ("unknown ids in the load order", |count| curious(count).load_order((0..count).map(absent))),
    ("ids in a query order, half of them unknown", |count| {
        let ids = (0..count / 2).rev().flat_map(|n| [id(n), absent(n)]);
        curious(count).query_order::<dyn Number>(ids)
    }),
    ("required ids that are not in the build", |count| {
        (0..count).map(absent).fold(curious(count), HostBuilder::require)
    }),
    ("missing dependencies", |count| host_of(count, |n| numbered(n).requires(absent(n), "*"))),
    ("on one cycle", |count| host_of(count, |n| numbered(n).requires(id((n + 1) % count), "*"))),
    ("in one blocked chain", |count| host_of(count, |n| numbered(n).requires(id(n + 1), "*"))),
    ("in one chain of conflicts", |count| {
        host_of(count, |n| numbered(n).conflicts(id(n + 1), "*"))
    }),
    ("invalid ids that the configuration names", |count| {
        let config = config(count, |config, n| config.set_enabled(&format!("bench..n{n}"), true));
        host_of(count, |n| numbered(n).id(format!("bench..n{n}"))).config(config)
    }),
];

fn time_report(builder: HostBuilder) -> f64 {
    time(|| {
        let started = block_on(builder.start());
        let problems = started.as_ref().map_or_else(Clone::clone, Host::problems);
        assert!(!problems.is_empty());
        (problems.to_string(), started)
    })
}

fn main() {
    for (mistakes, make) in MISTAKES {
        let pair = compare(11, || time_report(make(10_000)), || time_report(make(1000)));
        report(&format!("start and report 10,000 {mistakes}"), "the same with 1,000", pair);
    }
}
