//! Tasks that drain, in a worker.

use crate::lab::*;
use linkhost_registry::{Code, Config, block_on};
use linkhost_sdk::{BoxError, Context, Lifecycle, Problem, extension};
use serde_json::json;

#[derive(Default, serde::Serialize, serde::Deserialize)]
#[serde(default)]
struct Script {
    label: String,
    fails: bool,
}

#[extension(id = "server", name = "Server", capabilities(Process), settings = Script, constructor = Self::new, isolated)]
struct Server(Context);

fn note(cx: &Context, verb: &str) -> Result<(), Problem> {
    cx.require::<dyn Journal>()?.note(&format!("{verb} {}", cx.settings::<Script>()?.label))
}

impl Server {
    fn new(cx: &Context) -> Self {
        let own = cx.clone();
        cx.serve(|stop| async move {
            note(&own, "began")?;
            stop.requested().await;
            note(&own, "drained")?;
            if own.settings::<Script>()?.fails { Err("planned".into()) } else { Ok(()) }
        });
        Self(cx.clone())
    }
}

impl Process for Server {
    fn pid(&self) -> Result<u32, Problem> {
        Ok(std::process::id())
    }
}

impl Lifecycle for Server {
    async fn on_unload(&self) -> Result<(), BoxError> {
        Ok(note(&self.0, "unloaded")?)
    }
}

fn scripted(label: &str, fails: bool) -> Config {
    let mut config = Config::default();
    config.set_settings("server", json!({ "label": label, "fails": fails }));
    config
}

#[test]
fn a_service_begins_drains_and_reports_as_in_the_host() {
    let rig = Rig::start(|builder| builder.with::<Server>().config(scripted("one", false)));
    rig.until("began one");
    block_on(rig.host.apply(scripted("two", true))).unwrap();
    let problems = block_on(rig.host.unload("server")).unwrap_err();
    assert_eq!((problems.len(), problems[0].code()), (1, Code::HookFailed));
    assert_eq!(
        rig.so_far(),
        [
            "drained one",
            "unloaded one",
            "began two",
            "drained two",
            "unloaded two",
            "problem HookFailed"
        ]
    );
}
