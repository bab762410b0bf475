//! An extension that only calls back, so that a test can write what happens in the middle of a call.

use crate::lab::{Rig, brisk};
use async_lock::OnceCell;
use linkhost_registry::{HostBuilder, Provider};
use linkhost_sdk::{BoxError, Lifecycle, Problem, capability, extension, remote::Handle};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;

type Done = Result<(), Problem>;

#[capability(remote)]
pub(crate) trait Task {
    fn run(&self) -> Done;

    #[one_way]
    fn run_later(&self) -> Done {
        self.run()
    }
}

impl<F: Fn() -> Done> Task for F {
    fn run(&self) -> Done {
        self()
    }
}

pub(crate) fn task(work: impl Fn() -> Done + Send + Sync + 'static) -> Handle<dyn Task> {
    Handle::new(Arc::new(work))
}

/// A task that sends a message each time it has run.
pub(crate) fn watched(
    work: impl Fn() -> Done + Send + Sync + 'static,
) -> (Handle<dyn Task>, impl Fn() -> Done) {
    let (sender, outcomes) = mpsc::channel();
    let next = move || outcomes.recv_timeout(Duration::from_secs(60)).expect("the task runs");
    (task(move || sender.send(work()).map_err(Problem::other)), next)
}

/// A task that does not return before the gate is set.
pub(crate) fn gated() -> (Handle<dyn Task>, Arc<OnceCell<()>>) {
    let gate = Arc::new(OnceCell::new());
    let waiting = Arc::clone(&gate);
    let wait = move || {
        waiting.wait_blocking();
        Ok(())
    };
    (task(wait), gate)
}

#[capability(remote)]
pub(crate) trait Relay {
    fn pid(&self) -> Result<u32, Problem>;
    fn call(&self, task: Handle<dyn Task>) -> Done;
    #[one_way]
    fn call_later(&self, task: Handle<dyn Task>) -> Done;
    fn send(&self, task: Handle<dyn Task>, times: usize) -> Done;
    fn send_and_abort(&self, task: Handle<dyn Task>, times: usize) -> Done;
    fn send_at_unload(&self, task: Handle<dyn Task>) -> Done;
    fn send_through(&self, other: Handle<dyn Relay>, task: Handle<dyn Task>) -> Done;
    fn give_back(&self, task: Handle<dyn Task>) -> Result<Handle<dyn Task>, Problem>;
}

#[extension(id = "relay", name = "Relay", capabilities(Relay), isolated)]
#[derive(Default)]
pub(crate) struct Station(OnceLock<Handle<dyn Task>>);

impl Lifecycle for Station {
    async fn on_unload(&self) -> Result<(), BoxError> {
        Ok(self.0.get().map_or(Ok(()), |task| task.run_later())?)
    }
}

impl Relay for Station {
    fn pid(&self) -> Result<u32, Problem> {
        Ok(std::process::id())
    }

    fn call(&self, task: Handle<dyn Task>) -> Done {
        task.run()
    }

    fn call_later(&self, task: Handle<dyn Task>) -> Done {
        task.run()
    }

    fn send(&self, task: Handle<dyn Task>, times: usize) -> Done {
        (0..times).try_for_each(|_| task.run_later())
    }

    fn send_and_abort(&self, task: Handle<dyn Task>, times: usize) -> Done {
        self.send(task, times)?;
        std::process::abort()
    }

    fn send_at_unload(&self, task: Handle<dyn Task>) -> Done {
        self.0.set(task).map_err(|_| Problem::other("it has one already"))
    }

    fn send_through(&self, other: Handle<dyn Relay>, task: Handle<dyn Task>) -> Done {
        other.call_later(task)
    }

    fn give_back(&self, task: Handle<dyn Task>) -> Result<Handle<dyn Task>, Problem> {
        Ok(task)
    }
}

pub(crate) fn with_relay(
    set_up: impl FnOnce(HostBuilder) -> HostBuilder,
) -> (Rig, Provider<dyn Relay>) {
    let rig = Rig::start(|builder| set_up(builder.with::<Station>()));
    let relay = rig.host.first().unwrap();
    (rig, relay)
}

pub(crate) fn patient(builder: HostBuilder) -> HostBuilder {
    builder
}

pub(crate) fn impatient(builder: HostBuilder) -> HostBuilder {
    builder.worker_limits(brisk().call_time(Duration::from_secs(2)))
}
