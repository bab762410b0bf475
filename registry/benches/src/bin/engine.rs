//! Hooks side by side, and changes among many extensions.

use linkhost::{BoxError, Context, Lifecycle, capability};
use linkhost::{Host, HostBuilder, Instance, InstanceBuilder, block_on};
use linkhost_benches::{Number, compare, curious, report, time, time_each};
use std::time::Duration;

const WAIT: Duration = Duration::from_millis(20);
const CHAIN: usize = 3;

#[capability]
trait Other {}

struct Slow;

impl Other for Slow {}

impl Lifecycle for Slow {
    async fn on_load(&mut self, _: &Context) -> Result<(), BoxError> {
        tokio::time::sleep(WAIT).await;
        Ok(())
    }

    async fn on_unload(&self) -> Result<(), BoxError> {
        tokio::time::sleep(WAIT).await;
        Ok(())
    }
}

struct Quick;

impl Other for Quick {}

impl Lifecycle for Quick {}

fn other<T: Other + Lifecycle + Send + Sync + 'static>(value: T, id: String) -> InstanceBuilder<T> {
    Instance::builder(value).id(id).name("N").version("1.0.0").capability::<dyn Other>()
}

fn chains_of_slow_extensions() -> HostBuilder {
    let link = |n: usize| match (other(Slow, format!("slow.n{n}")), n % CHAIN) {
        (first, 0) => first,
        (later, _) => later.requires(format!("slow.n{}", n - 1), "*"),
    };
    (0..100).map(link).fold(Host::builder().skip_linked().on_tokio(), HostBuilder::with_instance)
}

fn side_by_side() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let chain = || {
        time(|| {
            runtime.block_on(async {
                for _ in 0..CHAIN {
                    tokio::time::sleep(WAIT).await;
                }
            });
        })
    };
    let start = || {
        let builder = chains_of_slow_extensions();
        let mut host = None;
        let seconds = time(|| host = runtime.block_on(builder.start()).ok());
        assert_eq!(host.as_ref().unwrap().all::<dyn Other>().len(), 100);
        (seconds, time(|| runtime.block_on(host.as_ref().unwrap().shutdown()).unwrap()))
    };
    let (work, beside) = ("100 that each wait 20 ms, in chains of three", "three such waits");
    report(&format!("start {work}"), beside, compare(11, || start().0, chain));
    report(&format!("stop {work}"), beside, compare(11, || start().1, chain));
}

/// A host of `count` that provide `Number`, and one that provides something else.
fn crowd(count: u64) -> Host {
    let host =
        block_on(curious(count).with_instance(other(Quick, "other".into())).start()).unwrap();
    assert_eq!(host.all::<dyn Number>().len() as u64, count);
    host
}

fn toggler(count: u64) -> impl FnMut() -> f64 {
    let host = crowd(count);
    let both_ways =
        move || block_on(host.disable("other")).and(block_on(host.enable("other"))).unwrap();
    move || time_each(200, &both_ways) / 2.0
}

/// Each round has a host of its own, so that the smaller stays small.
fn time_loads(count: u64) -> f64 {
    let host = crowd(count);
    let mut newcomers =
        Vec::from_iter((0..20).map(|n| Instance::from(other(Quick, format!("bench.n{n}x")))));
    time_each(20, || block_on(host.load_instance(newcomers.pop().unwrap())).unwrap())
}

fn main() {
    side_by_side();
    let beside = "the same among 100";
    report("toggle one among 10,000", beside, compare(101, toggler(10_000), toggler(100)));
    let loads = compare(31, || time_loads(10_000), || time_loads(100));
    report("`load_instance` among 10,000", beside, loads);
}
