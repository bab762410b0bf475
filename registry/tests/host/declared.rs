//! What the host does with async constructors, time limits, and extensions that are off by default.

use crate::stage::*;
use linkhost_registry::testing::TestHost;
use linkhost_registry::{Code, Config, Status, block_on};
use linkhost_sdk::{BoxError, Context, extension};
use serde_json::json;
use std::time::Duration;

#[extension(id = "pool", name = "Pool", capabilities(Named), constructor = Self::connect)]
struct Pool(Actor);

impl Pool {
    async fn connect(cx: &Context) -> Result<Self, BoxError> {
        let actor = Actor::new(cx)?;
        actor.load().await.map(|()| Self(actor))
    }
}

impl Named for Pool {
    fn actor(&self) -> &Actor {
        &self.0
    }
}

#[derive(Default, serde::Serialize, serde::Deserialize)]
struct Options {
    width: u8,
}

actor!(Hasty, "hasty", hook_time_limit = Duration::from_millis(1));
actor!(Shy, "shy", enabled = false, settings = Options);

in_each_mode! {
    async fn an_async_constructor_holds_up_no_call_that_needs_no_hook(stage) {
        let host = stage.builder().with::<A>().start().await.unwrap();
        let gate = stage.gate("load pool");
        let loading = stage.run_to("load pool", host.load::<Pool>()).await;
        host.disable("a").await.unwrap();
        gate.open();
        loading.await.unwrap();
        assert_eq!(running(&host), ["pool"]);
    }

    async fn each_fault_in_an_async_constructor_fails_it_and_runs_its_clean_ups(stage) {
        for (fault, code) in [(Fault::Fail, Code::HookFailed), (Fault::Panic, Code::Panicked), (Fault::Hang, Code::TimedOut)] {
            stage.fault("load pool", fault);
            let limit = if code == Code::TimedOut { Duration::from_millis(1) } else { Duration::MAX };
            let host = stage.builder().hook_time_limit(limit).start().await.unwrap();
            let problem = host.load::<Pool>().await.unwrap_err();
            assert_eq!(problem.code(), code);
            assert!(problem.message().starts_with("its constructor"), "{problem}");
            assert_eq!(stage.take_only("cleanup"), ["cleanup pool"]);
        }
    }

    async fn a_shutdown_gives_up_an_async_constructor(stage) {
        stage.fault("load pool", Fault::Hang);
        let host = stage.builder().with::<Pool>().build().unwrap();
        let _starting = stage.run_to("load pool", host.start()).await;
        host.shutdown().await.unwrap();
        assert_eq!(stage.take_only("cleanup"), ["cleanup pool"]);
    }

    async fn an_extensions_own_time_limit_replaces_the_hosts(stage) {
        stage.fault("load hasty", Fault::Hang);
        for hosts_limit in [Duration::ZERO, Duration::MAX] {
            let host = stage.builder().hook_time_limit(hosts_limit).start().await.unwrap();
            let problem = host.load::<Hasty>().await.unwrap_err();
            assert_eq!(problem.message(), "`on_load` did not finish within 1ms");
        }
    }
}

#[test]
fn one_that_is_off_by_default_waits_for_the_configuration() {
    let stage = Stage::default();
    let host = block_on(stage.builder().with::<Shy>().start()).unwrap();
    let info = host.info("shy").unwrap();
    assert_eq!((info.status(), info.is_enabled(), stage.take()), (Status::Disabled, false, vec![]));
    let fix = r#"set `extensions."shy".enabled` to `true` in the configuration"#;
    assert_eq!(info.reason().unwrap().fix(), Some(fix));

    block_on(host.enable("shy")).unwrap();
    let next = block_on(stage.builder().with::<Shy>().config(host.config()).start()).unwrap();
    assert_eq!(running(&next), ["shy"]);
}

#[test]
fn a_test_host_runs_one_that_is_off_by_default() {
    let stage = Stage::default();
    let kit = TestHost::of::<Shy>().provide::<dyn Direction>(std::sync::Arc::new(stage));
    assert_eq!(running(&block_on(kit.start()).unwrap()), ["shy"]);
}

#[test]
fn with_opting_in_only_what_the_configuration_names_runs() {
    let extensions = json!({ "b": {}, "shy": { "settings": {} }, "z": { "enabled": false } });
    let config: Config = serde_json::from_value(json!({ "extensions": extensions })).unwrap();
    let builder = chain(&Stage::default()).with::<Shy>().enabled_by_default(false);
    let host = block_on(builder.config(config).start()).unwrap();
    assert_eq!(running(&host), ["shy"]);
    let reason = host.info("b").unwrap().reason().cloned().unwrap();
    let fix = r#"add `extensions."a"` to the configuration"#;
    assert_eq!(
        (status(&host, "b"), reason.causes().next().unwrap().fix()),
        (Status::Blocked, Some(fix))
    );
}

#[test]
fn with_opting_in_new_settings_switch_nothing_on() {
    let builder = || Stage::default().builder().with::<Shy>().enabled_by_default(false);
    let host = block_on(builder().start()).unwrap();
    block_on(host.configure("shy", json!({ "width": 1 }))).unwrap();
    let next = block_on(builder().config(host.config()).start()).unwrap();
    assert_eq!(status(&next, "shy"), Status::Disabled);
}
