//! Named instances. The topics that use this include it, so that it is linked into no other.

use linkhost::extension;
use linkhost::{Config, Host, HostBuilder};
use linkhost_benches::Number;
use std::sync::Arc;

#[derive(serde::Deserialize)]
struct Options {
    start: u64,
}

#[extension(
    id = "bench.counter",
    name = "Counter",
    capabilities(Number),
    instances = "many",
    settings = Options,
    constructor = |cx| cx.settings().map(Self),
)]
struct Counter(Arc<Options>);

impl Number for Counter {
    fn number(&self) -> u64 {
        self.0.start
    }
}

/// The first instance's settings are those of the `round`, and the others' never change.
pub fn config(count: u64, round: u64) -> Config {
    let mut config = Config::default();
    for n in 0..count {
        let id = format!("counter{n}");
        config.set_type(&id, "bench.counter");
        config.set_settings(&id, serde_json::json!({ "start": if n == 0 { round } else { n } }));
    }
    config
}

pub fn builder(count: u64) -> HostBuilder {
    Host::builder().skip_linked().with::<Counter>().config(config(count, 0))
}
