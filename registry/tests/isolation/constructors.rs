//! Async constructors and dependencies by capability, in workers.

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
