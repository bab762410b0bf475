//! Typed settings, at the start and while running.

use crate::stage::*;
use linkhost_registry::{Code, Config, Host, Status};
use linkhost_sdk::{BoxError, Validate};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Options {
    pub(crate) width: u8,
    pub(crate) margins: Margins,
    pub(crate) wrap: Wrap,
    pub(crate) title: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Margins {
    left: u8,
    right: u8,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Wrap {
    Column(u8),
    Marker(char),
}

impl Default for Options {
    fn default() -> Self {
        Self {
            width: 80,
            margins: Margins { left: 1, right: 2 },
            wrap: Wrap::Column(72),
            title: None,
        }
    }
}

impl Validate for Options {
    fn validate(&self) -> Result<(), BoxError> {
        if self.width == 0 { Err("`width` must not be 0".into()) } else { Ok(()) }
    }
}

actor!(Editor, "acme.editor", settings = Options);

fn current(host: &Host) -> Options {
    Options::clone(&host.first::<dyn Named>().unwrap().actor().cx.settings().unwrap())
}

async fn configured(stage: &Stage, settings: Value) -> Host {
    let config: Config = serde_json::from_value(
        json!({ "extensions": { "Acme.Editor": { "settings": settings } } }),
    )
    .unwrap();
    stage.builder().with::<Editor>().config(config).start().await.unwrap()
}

on_each_executor! {
    async fn configured_values_go_over_the_defaults() {
        let host = configured(&Stage::default(), json!({ "margins": { "left": 9 }, "wrap": { "marker": "|" } })).await;
        let expected = Options { margins: Margins { left: 9, right: 2 }, wrap: Wrap::Marker('|'), ..Options::default() };
        assert_eq!(current(&host), expected);
        let listed = &host.settings()[0];
        assert_eq!((listed.current(), listed.defaults()), (Some(&json!(expected)), &json!(Options::default())));
        assert_eq!(host.first::<dyn Named>().unwrap().actor().cx.settings::<u8>().unwrap_err().code(), Code::InvalidSettings);
    }

    async fn bad_settings_fail_the_extension_until_they_are_mended() {
        let stage = Stage::default();
        let host = configured(&stage, json!({ "widht": 1, "margins": { "lft": 1 }, "width": 0 })).await;
        let problems = host.problems();
        let mut fixes: Vec<_> = problems.iter().map(|problem| problem.fix().unwrap_or(problem.message())).collect();
        fixes.sort_unstable();
        assert_eq!(fixes, ["did you mean `left`?", "did you mean `width`?", "its settings are not valid: `width` must not be 0"]);
        assert_eq!((status(&host, "acme.editor"), stage.take().len()), (Status::Failed, 0));

        host.configure("acme.editor", json!({ "width": 5 })).await.unwrap();
        assert_eq!((current(&host).width, host.problems().len()), (5, 0));
    }

    async fn a_rejected_change_leaves_the_old_value() {
        let stage = Stage::default();
        let host = configured(&stage, json!({ "width": 40 })).await;
        for bad in [json!({ "width": 0 }), json!({ "width": "wide" }), json!({ "colour": 1 }), json!(3)] {
            assert_eq!(codes(host.configure("acme.editor", bad).await.unwrap_err()), [Code::InvalidSettings]);
        }
        stage.fault("settings acme.editor", Fault::Fail);
        assert_eq!(codes(host.configure("acme.editor", json!({ "width": 9 })).await.unwrap_err()), [Code::InvalidSettings]);
        assert_eq!((current(&host).width, host.config().settings("acme.editor")), (40, &json!({ "width": 40 })));

        stage.heal();
        host.configure("acme.editor", Options { width: 9, ..Options::default() }).await.unwrap();
        host.unload("acme.editor").await.unwrap();
        host.enable("acme.editor").await.unwrap();
        assert_eq!(current(&host).width, 9);
        assert_eq!(host.config().settings("acme.editor").get("title"), None);
    }
}
