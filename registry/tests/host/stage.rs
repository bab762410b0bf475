//! Scripted extensions. Each host gets its own `Stage`, which logs what they do and tells them
//! when to fail, so tests share nothing.

use futures_lite::future;
use linkhost_registry::{
    Code, Event, Host, HostBuilder, Instance, InstanceBuilder, Problem, Status,
};
use linkhost_sdk::{BoxError, Context, Lifecycle, capability};
use proptest::test_runner::{Config, RngSeed};
use std::cell::Cell;
use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::sync::{Notify, watch};

#[capability]
pub(crate) trait Named {
    fn actor(&self) -> &Actor;
}

#[capability]
pub(crate) trait Direction {
    fn stage(&self) -> Stage;
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Fault {
    Fail,
    Panic,
    Hang,
}

/// After this long a test counts as deadlocked.
pub(crate) const STUCK: Duration = Duration::from_secs(60);

type Cue = Arc<dyn Fn(&Context) + Send + Sync>;

/// How a stage's hosts run their hooks.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Mode {
    OneAtATime,
    SideBySide,
    WithASpawner,
    #[cfg(feature = "tokio")]
    OnTokio,
}

/// Holds a hook until it is opened or dropped.
pub(crate) struct Gate(#[expect(dead_code)] watch::Sender<()>);

impl Gate {
    pub(crate) fn open(self) {}
}

/// Logs a line when it is dropped.
pub(crate) struct Farewell(Stage, String);

impl Drop for Farewell {
    fn drop(&mut self) {
        self.0.note(&self.1);
    }
}

thread_local! {
    static IS_IN_A_HOOK: Cell<bool> = const { Cell::new(false) };
}

#[derive(Clone, Default)]
pub(crate) struct Stage {
    mode: Option<Mode>,
    log: Arc<Mutex<Vec<String>>>,
    logged: Arc<Notify>,
    gates: Arc<Mutex<HashMap<String, watch::Receiver<()>>>>,
    faults: Arc<Mutex<HashMap<String, Fault>>>,
    cues: Arc<Mutex<HashMap<String, Cue>>>,
}

impl Direction for Stage {
    fn stage(&self) -> Stage {
        self.clone()
    }
}

impl Stage {
    pub(crate) fn new(mode: Mode) -> Self {
        Self { mode: Some(mode), ..Self::default() }
    }

    pub(crate) fn builder(&self) -> HostBuilder {
        let builder =
            Host::builder().skip_linked().provide::<dyn Direction>(Arc::new(self.clone()));
        let Some(mode) = self.mode else { return builder };
        // Or a call that wrongly waits for a gated hook would be freed by the limit, and pass.
        let builder = builder.hook_time_limit(Duration::MAX);
        match mode {
            Mode::OneAtATime => builder,
            Mode::SideBySide => builder.concurrent_hooks(8),
            Mode::WithASpawner => {
                let runtime = tokio::runtime::Handle::current();
                builder.spawner(move |work| drop(runtime.spawn(work)))
            }
            #[cfg(feature = "tokio")]
            Mode::OnTokio => builder.on_tokio(),
        }
    }

    /// Holds the hook that logs `line`.
    pub(crate) fn gate(&self, line: &str) -> Gate {
        let (sender, receiver) = watch::channel(());
        self.gates.lock().unwrap().insert(line.to_owned(), receiver);
        Gate(sender)
    }

    /// Waits for the gate of this line, if it has one.
    pub(crate) async fn pass(&self, line: &str) {
        let gate = self.gates.lock().unwrap().get(line).cloned();
        if let Some(mut gate) = gate {
            gate.changed().await.unwrap_err();
        }
    }

    pub(crate) fn farewell(&self, line: impl Into<String>) -> Farewell {
        Farewell(self.clone(), line.into())
    }

    /// Gives each instance of `id` an endless task, which logs `cancel id` when it is dropped.
    pub(crate) fn give_a_task(&self, id: &str) {
        let (stage, line) = (self.clone(), format!("cancel {id}"));
        self.on(&format!("load {id}"), move |cx| {
            let farewell = stage.farewell(&line);
            cx.spawn(async move {
                let _farewell = farewell;
                std::future::pending().await
            });
        });
    }

    /// How often the line is in the log.
    pub(crate) fn count(&self, line: &str) -> usize {
        self.log.lock().unwrap().iter().filter(|logged| *logged == line).count()
    }

    pub(crate) fn next_line(&self) -> impl Future<Output = ()> {
        self.logged.notified()
    }

    /// Waits until the line is in the log.
    pub(crate) async fn until(&self, line: &str) {
        loop {
            let logged = self.logged.notified();
            if self.count(line) > 0 {
                return;
            }
            logged.await;
        }
    }

    /// Polls a call until the line is in the log, and gives it back unfinished.
    pub(crate) async fn run_to<F: Future>(&self, line: &str, call: F) -> std::pin::Pin<Box<F>> {
        let mut call = Box::pin(call);
        let too_soon = async {
            call.as_mut().await;
            panic!("it finished before `{line}`");
        };
        future::or(too_soon, self.until(line)).await;
        call
    }

    /// Makes a line of the log, such as `load a`, go wrong.
    pub(crate) fn fault(&self, line: &str, fault: Fault) {
        self.faults.lock().unwrap().insert(line.to_owned(), fault);
    }

    pub(crate) fn heal(&self) {
        self.faults.lock().unwrap().clear();
    }

    /// Runs `cue` inside the hook that logs `line`.
    pub(crate) fn on(&self, line: &str, cue: impl Fn(&Context) + Send + Sync + 'static) {
        self.cues.lock().unwrap().insert(line.to_owned(), Arc::new(cue));
    }

    pub(crate) fn note(&self, line: impl Into<String>) {
        self.log.lock().unwrap().push(line.into());
        self.logged.notify_waiters();
    }

    /// The log since the last call.
    pub(crate) fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.log.lock().unwrap())
    }

    /// The lines since the last call that start with one of these words.
    pub(crate) fn take_only(&self, verbs: &str) -> Vec<String> {
        self.take()
            .into_iter()
            .filter(|line| verbs.split(' ').any(|verb| line.split(' ').next() == Some(verb)))
            .collect()
    }

    /// Logs the line, and gives the fault that is planned for it.
    fn reach(&self, line: String, cx: &Context) -> Option<Fault> {
        self.note(&line);
        let cue = self.cues.lock().unwrap().get(&line).cloned();
        let was_in_a_hook = IS_IN_A_HOOK.replace(!line.starts_with("command"));
        if was_in_a_hook {
            self.note(format!("nested {line}"));
        }
        cue.iter().for_each(|cue| cue(cx));
        IS_IN_A_HOOK.set(was_in_a_hook);
        self.faults.lock().unwrap().get(&line).copied()
    }
}

fn raise(fault: Option<Fault>) -> Result<(), BoxError> {
    match fault {
        Some(Fault::Fail) => Err("planned failure".into()),
        // Unlike `panic!`, this prints nothing.
        Some(Fault::Panic) => std::panic::resume_unwind(Box::new("planned panic")),
        Some(Fault::Hang) | None => Ok(()),
    }
}

pub(crate) struct Actor {
    stage: Stage,
    pub(crate) cx: Context,
    /// Locked for as long as one of its hooks runs.
    turn: tokio::sync::Mutex<()>,
}

impl Actor {
    pub(crate) fn new(cx: &Context) -> Result<Self, BoxError> {
        let stage = cx.first::<dyn Direction>().unwrap().stage();
        raise(stage.reach(format!("construct {}", cx.manifest().id()), cx))?;
        stage.note(format!("new {}", cx.manifest().id()));
        Ok(Self { stage, cx: cx.clone(), turn: Default::default() })
    }

    pub(crate) async fn act(&self, verb: &str, detail: &str) -> Result<(), BoxError> {
        let line = format!("{verb} {} {detail}", self.cx.manifest().id());
        let line = line.trim_end();
        let turn = (verb != "command").then(|| self.turn.try_lock());
        if matches!(turn, Some(Err(_))) {
            self.stage.note(format!("overlap {line}"));
        }
        let fault = self.stage.reach(line.to_owned(), &self.cx);
        // Every hook has to wait once, as real ones do.
        futures_lite::future::yield_now().await;
        self.stage.pass(line).await;
        if matches!(fault, Some(Fault::Hang)) {
            std::future::pending::<()>().await;
        }
        raise(fault)
    }

    pub(crate) async fn load(&self) -> Result<(), BoxError> {
        let (stage, line) = (self.stage.clone(), format!("cleanup {}", self.cx.manifest().id()));
        self.cx.defer(move || stage.note(line));
        self.act("load", "").await?;
        self.stage.note(format!("loaded {}", self.cx.manifest().id()));
        Ok(())
    }
}

impl Drop for Actor {
    fn drop(&mut self) {
        self.stage.note(format!("drop {}", self.cx.manifest().id()));
    }
}

/// Declares a scripted extension, with any further keys for its attribute.
macro_rules! actor {
    ($type:ident, $id:literal $(, $($keys:tt)*)?) => {
        #[linkhost_sdk::extension(id = $id, name = $id, capabilities($crate::stage::Named), constructor = Self::new, $($($keys)*)?)]
        pub(crate) struct $type($crate::stage::Actor);

        const _: () = {
            use linkhost_sdk::{BoxError, Context, Notification, Resource, Settings};

            impl $type {
                fn new(cx: &Context) -> Result<Self, BoxError> {
                    $crate::stage::Actor::new(cx).map(Self)
                }

                #[allow(dead_code)]
                async fn command(&self, _: &Context) -> Result<String, BoxError> {
                    self.0.act("command", "").await.map(|()| $id.to_owned())
                }
            }

            impl $crate::stage::Named for $type {
                fn actor(&self) -> &$crate::stage::Actor {
                    &self.0
                }
            }

            impl linkhost_sdk::Lifecycle for $type {
                async fn on_load(&mut self, _: &Context) -> Result<(), BoxError> {
                    self.0.load().await
                }

                async fn on_unload(&self) -> Result<(), BoxError> {
                    self.0.act("unload", "").await
                }

                async fn on_settings(&self, _: &Settings) -> Result<(), BoxError> {
                    self.0.act("settings", "").await
                }

                async fn on_bind(&self, resource: &Resource) -> Result<(), BoxError> {
                    self.0.act("bind", resource.name()).await
                }

                async fn on_unbind(&self, resource: &Resource) -> Result<(), BoxError> {
                    self.0.act("unbind", resource.name()).await
                }

                async fn on_notify(&self, resource: &Resource, news: &Notification) -> Result<(), BoxError> {
                    self.0.act("notify", &format!("{} {} {}", resource.name(), news.name(), news.payload::<u8>()?)).await
                }
            }
        };
    };
}

actor!(A, "a", version = "1.2.0");
actor!(B, "b", requires("a" = "^1.1"));
actor!(C, "c", requires("b"));
actor!(Z, "z");
actor!(
    Viewer,
    "viewer",
    binds = "doc",
    command(id = "viewer.show", title = "Show", run = Self::command)
);

/// Makes each async function two tests: under `block_on`, and as a task of a tokio runtime.
macro_rules! on_each_executor {
    ($(async fn $name:ident() $body:block)+) => {$(
        mod $name {
            use super::*;

            async fn test() $body

            #[test]
            fn under_block_on() {
                linkhost_registry::block_on(test());
            }

            #[tokio::test(flavor = "multi_thread", worker_threads = 2)]
            async fn under_tokio() {
                tokio::spawn(test()).await.unwrap();
            }
        }
    )+};
}

/// Makes each async function a test in each of the named modes, with a stage in that mode.
macro_rules! in_modes {
    ($modes:tt $(async fn $name:ident($stage:ident) $body:block)+) => {$(
        mod $name {
            use super::*;

            async fn test($stage: Stage) $body

            in_modes!(@tests $modes);
        }
    )+};
    (@tests [$($(#[$only:meta])? $name:ident: $mode:ident),+]) => {$(
        $(#[$only])?
        #[test]
        fn $name() {
            run_in(Mode::$mode, test);
        }
    )+};
}

macro_rules! with_one_hook_at_a_time {
    ($($tests:tt)+) => {
        in_modes!([under_block_on: OneAtATime, with_a_spawner: WithASpawner] $($tests)+);
    };
}

macro_rules! with_hooks_side_by_side {
    ($($tests:tt)+) => {
        in_modes!([under_block_on: SideBySide, #[cfg(feature = "tokio")] on_tokio: OnTokio] $($tests)+);
    };
}

macro_rules! in_each_mode {
    ($($tests:tt)+) => {
        in_modes!([
            one_at_a_time: OneAtATime,
            side_by_side: SideBySide,
            with_a_spawner: WithASpawner,
            #[cfg(feature = "tokio")] on_tokio: OnTokio
        ] $($tests)+);
    };
}

pub(crate) fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_time().build().unwrap()
}

/// Runs a test on a thread of its own, so that a deadlock fails it and shows the log.
pub(crate) fn run_in<F: Future<Output = ()> + 'static>(mode: Mode, test: fn(Stage) -> F) {
    let (stage, (alive, ended)) = (Stage::new(mode), std::sync::mpsc::channel::<()>());
    let own = stage.clone();
    let thread = std::thread::spawn(move || {
        let _alive = alive;
        match mode {
            Mode::OneAtATime | Mode::SideBySide => linkhost_registry::block_on(test(own)),
            _ => runtime().block_on(test(own)),
        }
    });
    if ended.recv_timeout(STUCK) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
        let log = stage.take();
        panic!("it is stuck after {:?}", &log[log.len().saturating_sub(40)..]);
    }
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}

/// Polls a call once, which makes its request, and gives it back unfinished.
pub(crate) async fn begin<F: Future>(call: F) -> std::pin::Pin<Box<F>> {
    let mut call = Box::pin(call);
    assert!(future::poll_once(&mut call).await.is_none(), "it did not have to wait");
    call
}

/// The context of a running actor.
pub(crate) fn context_of(host: &Host, id: &str) -> Context {
    host.get::<dyn Named>(id).unwrap().actor().cx.clone()
}

pub(crate) fn switched_off(ids: &[&str]) -> linkhost_registry::Config {
    let mut config = linkhost_registry::Config::default();
    ids.iter().for_each(|id| config.set_enabled(id, false));
    config
}

/// A host of `a`, `b` which requires it, `c` which requires that, and `z` which stands alone.
pub(crate) fn chain(stage: &Stage) -> HostBuilder {
    stage.builder().with::<Z>().with::<C>().with::<B>().with::<A>()
}

pub(crate) fn running(host: &Host) -> Vec<String> {
    host.all::<dyn Named>().map(|one| one.provided_by().id().to_owned()).collect()
}

pub(crate) fn status(host: &Host, id: &str) -> Status {
    host.info(id).unwrap().status()
}

pub(crate) fn codes(problems: impl IntoIterator<Item = Problem>) -> Vec<Code> {
    problems.into_iter().map(|problem| problem.code()).collect()
}

/// Logs events as lines such as `event loaded a`.
pub(crate) fn recorder(stage: &Stage) -> impl Fn(&Event) + Send + Sync + use<> {
    let stage = stage.clone();
    move |event| match event {
        Event::Loaded { id, .. } => stage.note(format!("event loaded {id}")),
        Event::Unloaded { id, .. } => stage.note(format!("event unloaded {id}")),
        Event::Failed { id, .. } => stage.note(format!("event failed {id}")),
        Event::StatusChanged { id, to, .. } => stage.note(format!("event {id} {to}")),
        _ => {}
    }
}

/// Polls a future until the stage has logged `line`, and then drops it.
pub(crate) async fn give_up_at(stage: &Stage, line: &str, work: impl Future) {
    let mut work = Box::pin(work);
    while !stage.log.lock().unwrap().iter().any(|logged| logged == line) {
        assert!(
            futures_lite::future::poll_once(&mut work).await.is_none(),
            "it finished before `{line}`"
        );
    }
}

/// Gives a future that ends when the line is logged, on whatever thread that happens.
pub(crate) fn when(stage: &Stage, line: &str) -> impl Future<Output = ()> + use<> {
    let (sender, mut receiver) = tokio::sync::mpsc::unbounded_channel();
    stage.on(line, move |_| sender.send(()).unwrap_or_default());
    async move { receiver.recv().await.unwrap() }
}

#[capability]
pub(crate) trait Marker {}

pub(crate) struct Plain;

impl Marker for Plain {}

impl Lifecycle for Plain {}

/// An extension made at run time, which does nothing.
pub(crate) fn plain(id: &str) -> InstanceBuilder<Plain> {
    Instance::builder(Plain).id(id).name("Plain").version("1.0.0").capability::<dyn Marker>()
}

pub(crate) fn markers(host: &Host) -> Vec<String> {
    host.all::<dyn Marker>().map(|one| one.provided_by().id().to_owned()).collect()
}

pub(crate) fn start(builder: HostBuilder) -> Host {
    linkhost_registry::block_on(builder.start()).unwrap()
}

pub(crate) fn start_with(instances: impl IntoIterator<Item = InstanceBuilder<Plain>>) -> Host {
    start(instances.into_iter().fold(Host::builder().skip_linked(), HostBuilder::with_instance))
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}
