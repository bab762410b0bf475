//! Tasks, restarts and loads side by side, in workers.

use crate::lab::*;
use linkhost_registry::{Code, Config, Status, block_on};
use linkhost_sdk::{BoxError, Context, Lifecycle, Problem, capability, extension};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::sync::OnceLock;
use std::time::Duration;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
enum Errand {
    Linger,
    Fail,
    Panic,
    UseTokio,
    Open,
}

#[capability(remote)]
trait Errands {
    fn spawn(&self, errand: Errand) -> Result<(), Problem>;
    /// Opens a resource through the first context that its process was given.
    fn open_as_the_first(&self) -> Result<(), Problem>;
}

#[derive(Default, Serialize, Deserialize)]
struct Script {
    /// Its load waits until the other twin's has begun.
    meets: bool,
    hangs: bool,
}

static FIRST: OnceLock<Context> = OnceLock::new();
static MEETING_POINT: std::sync::LazyLock<tokio::sync::Barrier> =
    std::sync::LazyLock::new(|| tokio::sync::Barrier::new(2));

fn note(cx: &Context, verb: &str) -> Result<(), Problem> {
    cx.first::<dyn Journal>().unwrap().note(&format!("{verb} {}", cx.manifest().id()))
}

struct Cancelled(Context);

impl Drop for Cancelled {
    fn drop(&mut self) {
        note(&self.0, "cancel").unwrap();
    }
}

async fn run(cx: Context, errand: Errand) -> Result<(), BoxError> {
    match errand {
        Errand::Linger => {
            let _cancelled = Cancelled(cx.clone());
            note(&cx, "linger")?;
            std::future::pending::<()>().await;
        }
        Errand::Fail => return Err("planned failure".into()),
        Errand::Panic => std::panic::resume_unwind(Box::new("planned panic")),
        Errand::UseTokio => tokio::spawn(tokio::time::sleep(Duration::from_millis(1))).await?,
        Errand::Open => drop(cx.resources().open("errand", &["sample"]).await?),
    }
    Ok(note(&cx, "done")?)
}

macro_rules! twin {
    ($type:ident, $id:literal) => {
        #[extension(id = $id, name = $id, capabilities(Errands, Process), settings = Script, constructor = Self::new, isolated = "twins")]
        struct $type(Context);

        impl $type {
            fn new(cx: &Context) -> Self {
                FIRST.get_or_init(|| cx.clone());
                Self(cx.clone())
            }
        }

        impl Lifecycle for $type {
            async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
                let (own, script) = (cx.clone(), cx.settings::<Script>()?);
                cx.defer(move || note(&own, "cleanup").unwrap());
                note(cx, "load")?;
                if script.meets {
                    MEETING_POINT.wait().await;
                }
                if script.hangs {
                    std::future::pending::<()>().await;
                }
                Ok(())
            }

            async fn on_unload(&self) -> Result<(), BoxError> {
                Ok(note(&self.0, "unload")?)
            }
        }

        impl Process for $type {
            fn pid(&self) -> Result<u32, Problem> {
                Ok(std::process::id())
            }
        }

        impl Errands for $type {
            fn spawn(&self, errand: Errand) -> Result<(), Problem> {
                self.0.spawn(run(self.0.clone(), errand));
                Ok(())
            }

            fn open_as_the_first(&self) -> Result<(), Problem> {
                block_on(FIRST.get().unwrap().resources().open("first", &["sample"])).map(drop)
            }
        }
    };
}

twin!(Castor, "castor");
twin!(Pollux, "pollux");

fn castor_alone() -> Rig {
    let rig = Rig::start(|builder| builder.with::<Castor>());
    rig.so_far();
    rig
}

fn spawn(rig: &Rig, errand: Errand) -> Result<(), Problem> {
    rig.host.get::<dyn Errands>("castor").unwrap().spawn(errand)
}

fn status(rig: &Rig, id: &str) -> Status {
    rig.host.info(id).unwrap().status()
}

#[test]
fn a_task_is_dropped_before_the_unload() {
    let rig = castor_alone();
    spawn(&rig, Errand::Linger).unwrap();
    rig.until("linger castor");
    block_on(rig.host.unload("castor")).unwrap();
    assert_eq!(rig.so_far(), ["cancel castor", "unload castor", "cleanup castor"]);
}

#[test]
fn disabling_unloads_an_extension_only_if_it_has_a_task() {
    let rig = castor_alone();
    block_on(rig.host.disable("castor")).unwrap();
    block_on(rig.host.enable("castor")).unwrap();
    spawn(&rig, Errand::Linger).unwrap();
    assert_eq!(rig.until("linger castor"), [""; 0]);
    block_on(rig.host.disable("castor")).unwrap();
    assert_eq!(rig.so_far(), ["cancel castor", "unload castor", "cleanup castor"]);
}

#[test]
fn an_error_or_a_panic_in_a_task_fails_its_extension_and_spares_the_worker() {
    for (errand, code) in [(Errand::Fail, Code::HookFailed), (Errand::Panic, Code::Panicked)] {
        let rig = Rig::start(|builder| builder.with::<Castor>().with::<Pollux>());
        let pid = rig.pid("pollux");
        // The failure may overtake the answer.
        spawn(&rig, errand).ok();
        assert!(rig.until("cleanup castor").contains(&"failed castor".to_owned()));
        let info = rig.host.info("castor").unwrap();
        assert_eq!((info.status(), info.reason().unwrap().code()), (Status::Failed, code));
        assert_eq!(rig.pid("pollux"), pid);
    }
}

#[test]
fn a_task_has_the_runtime_of_its_worker() {
    let rig = castor_alone();
    spawn(&rig, Errand::UseTokio).unwrap();
    assert_eq!(rig.until("done castor"), [""; 0]);
}

#[test]
fn a_task_can_open_a_resource_and_waits_for_the_bind() {
    let rig = castor_alone();
    spawn(&rig, Errand::Open).unwrap();
    assert_eq!(rig.until("done castor"), ["bind errand"]);
}

#[test]
fn a_restart_loads_with_the_current_settings_and_binds_again() {
    let rig = Rig::start(|builder| builder.with::<Dependent>());
    block_on(rig.host.resources().open("kept", &["sample"])).unwrap();
    block_on(rig.host.configure("lab", json!({ "level": 7 }))).unwrap();
    rig.so_far();
    block_on(rig.host.restart("lab")).unwrap();
    assert_eq!(rig.so_far(), ["unbind kept", "unload lab", "load 7", "bind kept"]);
    assert_eq!((rig.lab().level().unwrap(), status(&rig, "dependent")), (7, Status::Running));
}

#[test]
fn the_context_of_a_restarted_instance_changes_nothing() {
    let rig = Rig::start(|builder| builder.with::<Castor>().with::<Pollux>());
    let pollux = rig.host.get::<dyn Errands>("pollux").unwrap();
    pollux.open_as_the_first().unwrap();
    block_on(rig.host.restart("castor")).unwrap();
    assert_eq!(pollux.open_as_the_first().unwrap_err().code(), Code::Unloaded);
    assert_eq!(rig.host.resources().matching("sample").unwrap().len(), 1);
}

#[test]
fn extensions_that_share_a_worker_load_side_by_side() {
    let mut config = Config::default();
    for id in ["castor", "pollux"] {
        config.set_settings(id, json!({ "meets": true }));
    }
    let rig = Rig::start(|builder| {
        builder.with::<Castor>().with::<Pollux>().config(config).concurrent_hooks(4)
    });
    assert_eq!(["castor", "pollux"].map(|id| status(&rig, id)), [Status::Running; 2]);
    assert_eq!(rig.pid("castor"), rig.pid("pollux"));
}

/// Shuts down in the middle of a load, and gives what was noted from then on.
fn shut_down_while_loading(rig: &Rig) -> Vec<String> {
    std::thread::scope(|scope| {
        let load = scope.spawn(|| block_on(rig.host.load::<Castor>()));
        rig.until("load castor");
        block_on(rig.host.shutdown()).unwrap();
        assert_eq!(load.join().unwrap().unwrap_err().code(), Code::ShutDown);
    });
    rig.so_far()
}

fn hanging() -> Config {
    let mut config = Config::default();
    config.set_settings("castor", json!({ "hangs": true }));
    config
}

#[test]
fn a_shutdown_runs_the_cleanups_of_a_load_that_it_gives_up() {
    let alone = Rig::start(|builder| builder.config(hanging()));
    let sharing = Rig::start(|builder| builder.config(hanging()).with::<Pollux>());
    let notes = [alone, sharing].map(|rig| shut_down_while_loading(&rig));
    assert!(notes.iter().all(|lines| lines.contains(&"cleanup castor".to_owned())), "{notes:?}");
}
