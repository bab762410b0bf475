//! Async constructors, dependencies by capability and named instances, in workers.

use crate::lab::*;
use linkhost_registry::{Code, Host, block_on};
use linkhost_sdk::{Context, Problem, capability, extension};
use std::time::Duration;

#[capability(remote)]
trait Connection {
    fn pid(&self) -> Result<u32, Problem>;
}

#[extension(id = "connected", name = "Connected", capabilities(Connection), isolated,
    requires(dyn Journal), constructor = Self::connect)]
struct Connected(u32);

impl Connected {
    async fn connect(cx: &Context) -> Result<Self, Problem> {
        futures_lite::future::yield_now().await;
        cx.require::<dyn Journal>()?.note("connected")?;
        Ok(Self(std::process::id()))
    }
}

impl Connection for Connected {
    fn pid(&self) -> Result<u32, Problem> {
        Ok(self.0)
    }
}

#[extension(id = "stuck", name = "Stuck", capabilities(Connection), isolated,
    hook_time_limit = Duration::from_millis(50), constructor = std::future::pending::<Self>)]
struct Stuck;

impl Connection for Stuck {
    fn pid(&self) -> Result<u32, Problem> {
        Ok(std::process::id())
    }
}

#[test]
fn an_async_constructor_runs_in_the_worker_and_reaches_what_it_requires() {
    let rig = Rig::start(|builder| builder.with::<Connected>());
    assert!(rig.so_far().contains(&"connected".to_owned()));
    assert_ne!(rig.host.first::<dyn Connection>().unwrap().pid().unwrap(), std::process::id());
}

#[test]
fn an_async_constructor_in_a_worker_has_the_extensions_time_limit() {
    let host = block_on(Host::builder().skip_linked().start()).unwrap();
    let problem = block_on(host.load::<Stuck>()).unwrap_err();
    assert_eq!(problem.code(), Code::TimedOut);
    assert_eq!(problem.message(), "its constructor and `on_load` did not finish within 50ms");
}

#[capability(remote)]
trait Labelled {
    fn label(&self) -> Result<String, Problem>;
}

#[extension(id = "labelled", name = "Labelled", capabilities(Labelled), isolated,
    instances = "many", settings = u8, constructor = Self::new)]
struct Label(String);

impl Label {
    fn new(cx: &Context) -> Result<Self, Problem> {
        match *cx.settings::<u8>()? {
            0 => Err(Problem::other("it must not be 0")),
            number => Ok(Self(format!("{}{number}", cx.manifest().id()))),
        }
    }
}

impl Labelled for Label {
    fn label(&self) -> Result<String, Problem> {
        Ok(self.0.clone())
    }
}

#[test]
fn named_instances_run_in_workers_and_return_on_their_old_settings() {
    let config = |entries: &[(&str, u8)]| {
        let mut config = linkhost_registry::Config::default();
        for &(id, number) in entries {
            config.set_type(id, "labelled");
            config.set_settings(id, number.into());
        }
        config
    };
    let builder = Host::builder().skip_linked().with::<Label>();
    let host = block_on(builder.config(config(&[("a", 1), ("b", 1)])).start()).unwrap();
    let labels = || Vec::from_iter(host.all::<dyn Labelled>().map(|one| one.label().unwrap()));
    block_on(host.apply(config(&[("a", 2), ("c", 1)]))).unwrap();
    assert_eq!(labels(), ["a2", "c1"]);
    block_on(host.apply(config(&[("a", 3), ("d", 0)]))).unwrap_err();
    assert_eq!(labels(), ["a2", "c1"]);
}
