//! An extension that does whatever a test asks of it, and the application's side of its callbacks.

use async_trait::async_trait;
use linkhost_registry::isolation::Limits;
use linkhost_registry::{Config, Event, Host, HostBuilder, Provider, Resources, block_on};
use linkhost_sdk::remote::{Handle, is_cancelled};
use linkhost_sdk::{
    BoxError, Context, Lifecycle, Notification, Problem, Resource, Settings, capability, extension,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::io::{Read, Write};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Barrier, Mutex, OnceLock, mpsc};
use std::time::Duration;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum LabError {
    Refused { count: u8 },
    Transport(Problem),
}

impl From<Problem> for LabError {
    fn from(problem: Problem) -> Self {
        Self::Transport(problem)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Awkward {
    pub(crate) either: Vec<Either>,
    #[serde(flatten)]
    pub(crate) rest: Value,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Either {
    Address(std::net::IpAddr),
    Point { x: i8 },
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Nested {
    Leaf,
    In(Box<Nested>),
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Stunt {
    Abort,
    Panic,
    Spin,
    SpinUntilCancelled,
    UseStandardStreams,
    UseWhatStaysInTheHost,
    MeetOthers,
    OpenThroughTheApplication,
    AwaitTheApplication,
    #[cfg(unix)]
    ForkAndAbort,
}

#[capability(remote)]
pub(crate) trait Process {
    fn pid(&self) -> Result<u32, Problem>;
}

#[capability(remote)]
#[async_trait]
pub(crate) trait Lab: Process + Send + Sync {
    fn join(
        &self,
        words: &[&str],
        glue: &str,
        tail: &[u8],
        last: Option<char>,
    ) -> Result<String, Problem>;
    fn echo(&self, value: &Awkward) -> Result<Awkward, Problem>;
    fn repeat(&self, bytes: Vec<u8>, times: usize) -> Result<Vec<u8>, Problem>;
    fn refuse(&self, count: u8) -> Result<(), LabError>;
    fn perform(&self, stunt: Stunt) -> Result<(), Problem>;
    /// Bounces between this and `other` until `depth` is used up.
    fn bounce(&self, depth: u32, other: Handle<dyn Lab>) -> Result<u32, Problem>;
    fn counter(&self) -> Result<Handle<dyn Counter>, Problem>;
    fn pid_of(&self, id: &str) -> Result<Option<u32>, Problem>;
    #[one_way]
    fn tell(&self, line: &str) -> Result<(), Problem>;
    #[one_way]
    fn hand_over_a_counter(&self, ballast: &[u8]) -> Result<(), Problem>;
    #[one_way]
    fn perform_later(&self, stunt: Stunt) -> Result<(), Problem>;
    fn level(&self) -> Result<u8, Problem>;
    fn nest(&self, depth: usize) -> Result<Nested, Problem>;
    async fn double(&self, number: u32) -> Result<u32, Problem>;
    async fn wait_for_ever(
        &self,
        keep: Handle<dyn Counter>,
    ) -> Result<Handle<dyn Counter>, Problem>;
}

#[capability(remote)]
pub(crate) trait Counter {
    fn next(&self) -> Result<u32, Problem>;
}

/// What the application provides.
#[capability(remote)]
#[async_trait]
pub(crate) trait Journal {
    fn open(&self) -> Result<(), Problem>;
    fn take(&self, counter: Handle<dyn Counter>) -> Result<(), Problem>;
    async fn linger(&self) -> Result<(), Problem>;
    fn note(&self, line: &str) -> Result<(), Problem>;
    fn meet(&self) -> Result<(), Problem>;
}

#[capability]
pub(crate) trait Local {}

fn note(cx: &Context, line: impl AsRef<str>) -> Result<(), Problem> {
    cx.first::<dyn Journal>().map_or(Ok(()), |journal| journal.note(line.as_ref()))
}

/// Notes a line when it is dropped.
struct Farewell(Context, &'static str);

impl Drop for Farewell {
    fn drop(&mut self) {
        note(&self.0, self.1).unwrap();
    }
}

struct Count(AtomicU32, #[expect(dead_code)] Farewell);

impl Counter for Count {
    fn next(&self) -> Result<u32, Problem> {
        Ok(self.0.fetch_add(1, Ordering::Relaxed))
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Options {
    pub(crate) level: u8,
    /// The hook to perform a stunt in.
    pub(crate) trap: Option<(String, Stunt)>,
}

#[extension(
    id = "lab",
    name = "Lab",
    capabilities(Lab, Process),
    settings = Options,
    binds = "sample",
    command(id = "lab.open", title = "Open", run = Self::open),
    start = "always",
    constructor = Self::new,
    isolated,
)]
#[derive(Clone)]
pub(crate) struct Bench(Context);

impl Bench {
    fn new(cx: &Context) -> Self {
        Self(cx.clone())
    }

    async fn open(&self, cx: &Context, name: String) -> Result<usize, BoxError> {
        cx.resources().open(&name, &["sample"]).await?;
        Ok(cx.resources().matching("sample")?.len())
    }

    fn hook(&self, name: &str, detail: impl std::fmt::Display) -> Result<(), BoxError> {
        note(&self.0, format!("{name} {detail}"))?;
        match &self.0.settings::<Options>()?.trap {
            Some((hook, stunt)) if hook == name => Ok(self.perform(*stunt)?),
            _ => Ok(()),
        }
    }
}

impl Lifecycle for Bench {
    async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
        self.hook("load", cx.settings::<Options>()?.level)
    }

    async fn on_unload(&self) -> Result<(), BoxError> {
        self.hook("unload", "lab")
    }

    async fn on_settings(&self, new: &Settings) -> Result<(), BoxError> {
        match new.get::<Options>()?.level {
            13 => Err("unlucky".into()),
            level => self.hook("settings", level),
        }
    }

    async fn on_bind(&self, resource: &Resource) -> Result<(), BoxError> {
        self.hook("bind", resource.name())
    }

    async fn on_unbind(&self, resource: &Resource) -> Result<(), BoxError> {
        self.hook("unbind", resource.name())
    }

    async fn on_notify(&self, _: &Resource, notification: &Notification) -> Result<(), BoxError> {
        self.hook("notify", notification.name())
    }
}

impl Process for Bench {
    fn pid(&self) -> Result<u32, Problem> {
        Ok(std::process::id())
    }
}

#[async_trait]
impl Lab for Bench {
    fn join(
        &self,
        words: &[&str],
        glue: &str,
        tail: &[u8],
        last: Option<char>,
    ) -> Result<String, Problem> {
        Ok(format!("{} {tail:?} {last:?}", words.join(glue)))
    }

    fn echo(&self, value: &Awkward) -> Result<Awkward, Problem> {
        Ok(value.clone())
    }

    fn repeat(&self, bytes: Vec<u8>, times: usize) -> Result<Vec<u8>, Problem> {
        Ok(bytes.repeat(times))
    }

    fn refuse(&self, count: u8) -> Result<(), LabError> {
        Err(LabError::Refused { count })
    }

    fn perform(&self, stunt: Stunt) -> Result<(), Problem> {
        note(&self.0, format!("{stunt:?}"))?;
        match stunt {
            Stunt::Abort => std::process::abort(),
            Stunt::Panic => std::panic::resume_unwind(Box::new("planned panic")),
            Stunt::Spin => loop {
                std::hint::spin_loop();
            },
            Stunt::SpinUntilCancelled => while !is_cancelled() {},
            Stunt::UseStandardStreams => {
                assert_eq!(std::io::stdin().read(&mut [0; 64]).unwrap(), 0);
                std::io::stdout().write_all(&vec![b'x'; 8 << 20]).unwrap();
            }
            Stunt::UseWhatStaysInTheHost => drop((self.0.state(), self.0.all::<dyn Local>())),
            Stunt::OpenThroughTheApplication => self.0.first::<dyn Journal>().unwrap().open()?,
            Stunt::AwaitTheApplication => {
                block_on(self.0.first::<dyn Journal>().unwrap().linger())?
            }
            #[cfg(unix)]
            Stunt::ForkAndAbort => match fork::fork().unwrap() {
                fork::Fork::Parent(_) => std::process::abort(),
                fork::Fork::Child => loop {
                    std::thread::park();
                },
            },
            Stunt::MeetOthers => self.0.first::<dyn Journal>().unwrap().meet()?,
        }
        Ok(())
    }

    fn bounce(&self, depth: u32, other: Handle<dyn Lab>) -> Result<u32, Problem> {
        if depth == 0 {
            Ok(0)
        } else {
            Ok(1 + other.bounce(depth - 1, Handle::new(Arc::new(self.clone())))?)
        }
    }

    fn counter(&self) -> Result<Handle<dyn Counter>, Problem> {
        Ok(Handle::new(Arc::new(Count(0.into(), Farewell(self.0.clone(), "released")))))
    }

    fn pid_of(&self, id: &str) -> Result<Option<u32>, Problem> {
        self.0.get::<dyn Process>(id).map(|other| other.pid()).transpose()
    }

    fn tell(&self, line: &str) -> Result<(), Problem> {
        if line.is_empty() { self.0.settings::<u8>().map(drop) } else { note(&self.0, line) }
    }

    fn hand_over_a_counter(&self, _: &[u8]) -> Result<(), Problem> {
        self.0.first::<dyn Journal>().unwrap().take(self.counter()?)
    }

    fn perform_later(&self, stunt: Stunt) -> Result<(), Problem> {
        self.perform(stunt)
    }

    fn level(&self) -> Result<u8, Problem> {
        Ok(self.0.settings::<Options>()?.level)
    }

    fn nest(&self, depth: usize) -> Result<Nested, Problem> {
        Ok((0..depth).fold(Nested::Leaf, |inner, _| Nested::In(Box::new(inner))))
    }

    async fn double(&self, number: u32) -> Result<u32, Problem> {
        Ok(tokio::spawn(async move { number * 2 }).await.unwrap())
    }

    async fn wait_for_ever(
        &self,
        _keep: Handle<dyn Counter>,
    ) -> Result<Handle<dyn Counter>, Problem> {
        let _farewell = Farewell(self.0.clone(), "cancelled");
        note(&self.0, "waiting")?;
        std::future::pending().await
    }
}

macro_rules! bystander {
    ($type:ident, $id:literal, $($keys:tt)*) => {
        #[extension(id = $id, name = $id, $($keys)*)]
        #[derive(Default)]
        pub(crate) struct $type;

        impl Local for $type {}

        impl Process for $type {
            fn pid(&self) -> Result<u32, Problem> {
                Ok(std::process::id())
            }
        }
    };
}

bystander!(Dependent, "dependent", capabilities(Process), requires("lab"));
bystander!(Follower, "follower", capabilities(Process), requires("lab"), start = "on-demand");
bystander!(Admirer, "admirer", capabilities(Process), optional("lab"), isolated);
bystander!(Lazy, "lazy", capabilities(Process), start = "on-demand", isolated);
bystander!(Roommate, "roommate", capabilities(Process), isolated = "shared");
bystander!(Homebody, "homebody", capabilities(Process, Local));

struct Notes {
    lines: mpsc::Sender<String>,
    meeting: Barrier,
    resources: OnceLock<Resources>,
}

/// The number of calls that must be in progress at once for a meeting to end.
pub(crate) const MEETING: usize = 8;

#[async_trait]
impl Journal for Notes {
    fn open(&self) -> Result<(), Problem> {
        block_on(self.resources.get().unwrap().open("other", &[])).map(drop)
    }

    fn take(&self, _: Handle<dyn Counter>) -> Result<(), Problem> {
        Ok(())
    }

    async fn linger(&self) -> Result<(), Problem> {
        struct Ended<'a>(&'a Notes);

        impl Drop for Ended<'_> {
            fn drop(&mut self) {
                self.0.note("lingered").unwrap();
            }
        }

        let _ended = Ended(self);
        self.note("lingering")?;
        std::future::pending().await
    }

    fn note(&self, line: &str) -> Result<(), Problem> {
        self.lines.send(line.to_owned()).ok();
        Ok(())
    }

    fn meet(&self) -> Result<(), Problem> {
        self.meeting.wait();
        Ok(())
    }
}

/// A host with the lab in it, and all that the lab and the host have noted.
pub(crate) struct Rig {
    pub(crate) host: Host,
    lines: Mutex<mpsc::Receiver<String>>,
}

pub(crate) fn brisk() -> Limits {
    Limits::default().back_off(Duration::ZERO)
}

impl Rig {
    pub(crate) fn start(set_up: impl FnOnce(HostBuilder) -> HostBuilder) -> Self {
        let (sender, lines) = mpsc::channel();
        let journal = Arc::new(Notes {
            lines: sender.clone(),
            meeting: Barrier::new(MEETING),
            resources: OnceLock::new(),
        });
        let builder = Host::builder()
            .skip_linked()
            .with::<Bench>()
            .provide::<dyn Journal>(journal.clone())
            .worker_limits(brisk());
        let builder = builder.subscribe(move |event| match event {
            Event::WorkerDied { id, .. } => drop(sender.send(format!("died {id}"))),
            Event::Failed { id, .. } => drop(sender.send(format!("failed {id}"))),
            Event::Problem(problem) => drop(sender.send(format!("problem {}", problem.code()))),
            _ => {}
        });
        let host = block_on(set_up(builder).start()).unwrap();
        journal.resources.set(host.resources()).unwrap();
        Self { host, lines: Mutex::new(lines) }
    }

    pub(crate) fn plain() -> Self {
        Self::start(|builder| builder)
    }

    pub(crate) fn lab(&self) -> Provider<dyn Lab> {
        self.host.first().unwrap()
    }

    pub(crate) fn pid(&self, id: &str) -> u32 {
        self.host.get::<dyn Process>(id).unwrap().pid().unwrap()
    }

    pub(crate) fn so_far(&self) -> Vec<String> {
        self.lines.lock().unwrap().try_iter().collect()
    }

    /// Waits for a line, and gives those that came before it.
    pub(crate) fn until(&self, wanted: &str) -> Vec<String> {
        let lines = self.lines.lock().unwrap();
        let next = || {
            lines
                .recv_timeout(Duration::from_secs(60))
                .unwrap_or_else(|_| panic!("`{wanted}` never came"))
        };
        std::iter::repeat_with(next).take_while(|line| line != wanted).collect()
    }
}

/// Has the lab perform a stunt in one of its hooks.
pub(crate) fn trapped(hook: &str, stunt: Stunt) -> Config {
    let mut config = Config::default();
    config.set_settings("lab", serde_json::json!({ "trap": [hook, stunt] }));
    config
}
