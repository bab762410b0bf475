//! Work that could grow with the square of the number of extensions, at two sizes.

use futures_lite::future::{poll_once, yield_now};
use linkhost::{BoxError, Context, Lifecycle, Providers, capability, extension};
use linkhost::{Config, Host, HostBuilder, block_on};
use linkhost_benches::{compare, report, time};
use std::hint::black_box;

#[capability]
trait Store {}

#[capability]
trait Other {}

#[derive(serde::Deserialize)]
struct Options {
    #[serde(rename = "round")]
    _round: u8,
}

#[extension(id = "store", name = "Store", capabilities(Store), instances = "many", settings = Options)]
#[derive(Default)]
struct Plain;
impl Store for Plain {}
impl Lifecycle for Plain {}

#[extension(id = "user", name = "User", capabilities(Other), instances = "many", settings = Options, requires(dyn Store), constructor = |cx| Self(cx.all()))]
struct User(#[expect(dead_code)] Providers<dyn Store>);
impl Other for User {}

#[extension(id = "asker", name = "Asker", capabilities(Store), instances = "many", settings = Options, constructor = |cx| Self(cx.clone()))]
struct Asker(Context);
impl Store for Asker {}

impl Lifecycle for Asker {
    async fn on_unload(&self) -> Result<(), BoxError> {
        black_box(self.0.first::<dyn Store>());
        Ok(())
    }
}

#[extension(id = "watcher", name = "Watcher", capabilities(Other), instances = "many", settings = Options, constructor = Self::new)]
struct Watcher;

impl Watcher {
    fn new(cx: &Context) -> Self {
        cx.watch(|_| {});
        Self
    }
}

impl Other for Watcher {}

#[extension(id = "slow", name = "Slow", capabilities(Other), start = "on-demand")]
#[derive(Default)]
struct Slow;
impl Other for Slow {}

static GATE: tokio::sync::Semaphore = tokio::sync::Semaphore::const_new(0);

impl Lifecycle for Slow {
    async fn on_load(&mut self, _: &Context) -> Result<(), BoxError> {
        GATE.acquire().await?.forget();
        yield_now().await;
        Ok(())
    }
}

fn config(types: &[&str], count: usize, round: u8) -> Config {
    let mut config = Config::default();
    for (name, id) in
        types.iter().flat_map(|name| (0..count).map(move |n| (name, format!("{name}{n}"))))
    {
        config.set_type(&id, name);
        config.set_settings(&id, serde_json::json!({ "round": round }));
    }
    config
}

fn builder(types: &[&str], count: usize) -> HostBuilder {
    Host::builder().config(config(types, count, 0))
}

fn users_and_providers(count: usize) -> f64 {
    let types = ["store", "user"];
    let (builder, next) = (builder(&types, count), config(&types, count, 1));
    time(|| {
        let host = block_on(builder.start()).unwrap();
        assert_eq!(block_on(host.apply(next)).unwrap().replaced().len(), 2 * count);
        block_on(host.shutdown()).unwrap();
    })
}

fn replace_all(name: &str, count: usize) -> f64 {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let host = runtime.block_on(builder(&[name], count).on_tokio().start()).unwrap();
    let next = config(&[name], count, 1);
    time(|| assert_eq!(runtime.block_on(host.apply(next)).unwrap().replaced().len(), count))
}

fn watchers(count: usize) -> f64 {
    let builder = builder(&["watcher"], count);
    time(|| block_on(builder.start()).unwrap())
}

fn waiting_calls(count: usize) -> f64 {
    let host = block_on(Host::builder().start()).unwrap();
    time(|| {
        block_on(async {
            let (mut calls, mut holds) = (Vec::new(), Vec::new());
            for _ in 0..count {
                calls.push(Box::pin(host.hold("slow")));
                assert!(poll_once(calls.last_mut().unwrap()).await.is_none());
            }
            GATE.add_permits(1);
            for call in calls {
                holds.push(call.await.unwrap());
            }
            holds
        })
    })
}

fn main() {
    type Run = fn(usize) -> f64;
    let rows: [(&str, Run); 5] = [
        (
            "start, reload and stop 10,000 users of `dyn T` and as many providers",
            users_and_providers,
        ),
        ("replace 10,000 instances on tokio", |count| replace_all("store", count)),
        ("the same, with a query in `on_unload`", |count| replace_all("asker", count)),
        ("start 10,000 that each call `cx.watch`", watchers),
        ("10,000 calls that wait for one load", waiting_calls),
    ];
    for (work, run) in rows {
        report(work, "the same with 1,000", compare(11, || run(10_000), || run(1000)));
    }
}
