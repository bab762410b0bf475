//! A host that is built, and started later or never.

use crate::settings::Editor;
use crate::stage::*;
use futures_lite::future::zip;
use linkhost_registry::{Code, Config, Status};
use serde_json::json;

in_each_mode! {
    async fn a_built_host_lists_everything_and_constructs_nothing(stage) {
        let mut config = Config::default();
        config.set_settings("acme.editor", json!({ "width": "wide" }));
        let host = stage.builder().with::<A>().with::<C>().with::<Viewer>().with::<Editor>().config(config).build().unwrap();
        assert_eq!(host.infos().len(), 4);
        assert_eq!(host.info("a").unwrap().manifest().version().to_string(), "1.2.0");
        assert_eq!(host.commands()[0].id(), "viewer.show");
        assert_eq!(["c", "acme.editor"].map(|id| status(&host, id)), [Status::Blocked, Status::Failed]);
        assert_eq!(host.problems().len(), 2);
        host.shutdown().await.unwrap();
        assert_eq!(stage.take(), [""; 0]);
    }

    async fn changes_before_the_start_load_nothing_and_then_count(stage) {
        let host = chain(&stage).with::<Viewer>().config(switched_off(&["z"])).build().unwrap();
        host.set_enabled([("z", true), ("b", false)]).await.unwrap();
        host.resources().open("early", &["doc"]).await.unwrap();
        assert_eq!(stage.take(), [""; 0]);
        host.start().await.unwrap();
        assert_eq!(running(&host), ["a", "viewer", "z"]);
        assert_eq!(stage.take_only("bind"), ["bind viewer early"]);
    }

    async fn a_hold_or_a_command_before_the_start_is_an_error(stage) {
        let host = stage.builder().with::<Viewer>().build().unwrap();
        let refusal = host.hold("viewer").await.unwrap_err();
        assert_eq!(refusal.code(), Code::NotStarted);
        assert_eq!(host.run_command::<String>("viewer.show", ()).await.unwrap_err().code(), refusal.code());
        host.start().await.unwrap();
        assert_eq!((status(&host, "viewer"), stage.take().len()), (Status::Dormant, 0));
    }

    async fn two_starts_load_each_extension_once_and_both_wait(stage) {
        let (host, gate) = (chain(&stage).build().unwrap(), stage.gate("load b"));
        let first = stage.run_to("load b", host.start()).await;
        let second = begin(host.start()).await;
        gate.open();
        let (second, first) = zip(async { second.await.map(|()| running(&host).len()) }, first).await;
        assert_eq!((first.is_ok(), second.unwrap()), (true, 4));
        host.start().await.unwrap();
        assert_eq!(stage.take_only("new").len(), 4);
    }

    async fn a_start_that_loses_a_race_is_followed_by_an_orderly_shutdown(stage) {
        let (host, _gate) = (chain(&stage).config(switched_off(&["z"])).build().unwrap(), stage.gate("load c"));
        stage.fault("unload a", Fault::Fail);
        drop(stage.run_to("load c", host.start()).await);
        assert_eq!(codes(host.shutdown().await.unwrap_err()), [Code::HookFailed]);
        assert_eq!(stage.take_only("unload cleanup drop"), [
            "cleanup c", "drop c", "unload b", "cleanup b", "drop b", "unload a", "cleanup a", "drop a",
        ]);
    }

    async fn a_start_that_was_given_up_can_be_made_again(stage) {
        let (host, gate) = (chain(&stage).build().unwrap(), stage.gate("load b"));
        drop(stage.run_to("load b", host.start()).await);
        gate.open();
        host.start().await.unwrap();
        assert_eq!((running(&host).len(), stage.count("new a"), stage.count("drop a")), (4, 2, 1));
    }

    async fn a_start_that_a_shutdown_overtakes_says_so(stage) {
        let (host, _gate) = (chain(&stage).build().unwrap(), stage.gate("load b"));
        let start = stage.run_to("load b", host.start()).await;
        host.shutdown().await.unwrap();
        assert_eq!(codes(start.await.unwrap_err()), [Code::ShutDown]);
        assert_eq!(codes(host.start().await.unwrap_err()), [Code::ShutDown]);
    }

    async fn a_required_extension_fails_the_build_if_absent_and_the_start_if_broken(stage) {
        assert_eq!(codes(chain(&stage).require("absent").build().unwrap_err()), [Code::RequiredExtension]);
        stage.fault("load b", Fault::Fail);
        let host = chain(&stage).require("c").build().unwrap();
        assert_eq!(codes(host.start().await.unwrap_err()), [Code::RequiredExtension]);
        assert_eq!((stage.count("drop a"), stage.count("drop z")), (1, 1));
    }

    async fn a_late_instance_has_all_its_flaws_reported_as_at_the_start(stage) {
        let flawed = || plain("Not an id!").version("one").name("");
        let at_the_start = codes(stage.builder().with_instance(flawed()).build().unwrap().problems());
        let host = stage.builder().start().await.unwrap();
        let error = host.load_instance(flawed()).await.unwrap_err();
        let late = Vec::from_iter([error.code()].into_iter().chain(error.others().iter().map(|other| other.code())));
        assert!(late.len() > 1, "{error}");
        assert_eq!(late, at_the_start);
    }
}
