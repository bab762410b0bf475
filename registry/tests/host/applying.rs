//! Changing over to a new configuration.

use crate::stage::*;
use linkhost_registry::facet::{Field, Transaction};
use linkhost_registry::{Code, Config, Host, HostBuilder, Status};
use serde_json::{Value, json};

#[derive(serde::Deserialize)]
pub(crate) struct Options {
    #[serde(default)]
    pub(crate) level: u8,
}

static COUNT: Field<u8> = Field::new("count", || 0);

actor!(Store, "store", settings = Options, contributes = counter);
actor!(Api, "api", requires("store"));
actor!(Port, "port", settings = Options, exclusive);
actor!(Page, "page", requires("port"));
actor!(Sink, "sink", settings = Options, instances = "many");
actor!(Helper, "helper", start = "on-demand");
actor!(Helped, "helped", requires("helper"));
actor!(
    Pager,
    "pager",
    settings = Options,
    binds = "doc",
    command(id = "read", title = "Read", run = Self::command)
);

fn counter() -> linkhost_registry::facet::Contribution {
    COUNT.init()
}

pub(crate) fn config(extensions: Value) -> Config {
    serde_json::from_value(json!({ "extensions": extensions })).unwrap()
}

pub(crate) fn levels(pairs: &[(&str, u8)]) -> Config {
    let mut config = Config::default();
    pairs.iter().for_each(|(id, level)| config.set_settings(id, json!({ "level": level })));
    config
}

pub(crate) fn sinks(pairs: &[(&str, u8)]) -> Config {
    let mut config = levels(pairs);
    pairs.iter().for_each(|(id, _)| config.set_type(id, "sink"));
    config
}

/// Each running actor with the level of its instance, as one snapshot has them.
pub(crate) fn shown(host: &Host) -> Vec<String> {
    let describe = |one: linkhost_sdk::Provider<dyn Named>| {
        let level = one.actor().cx.settings::<Options>().map(|options| options.level.to_string());
        format!("{}{}", one.provided_by().id(), level.unwrap_or_default())
    };
    host.all::<dyn Named>().map(describe).collect()
}

fn service(stage: &Stage) -> HostBuilder {
    stage.builder().with::<Store>().with::<Api>().with::<Z>().with::<Sink>()
}

pub(crate) async fn started(stage: &Stage, builder: HostBuilder) -> Host {
    let host = builder.start().await.unwrap();
    stage.take();
    host
}

in_each_mode! {
    async fn the_new_set_is_built_beside_the_old_and_then_the_old_stops(stage) {
        let host = started(&stage, service(&stage)).await;
        let gate = stage.gate("load api");
        let apply = stage.run_to("load api", host.apply(levels(&[("store", 1)]))).await;
        assert_eq!(shown(&host), ["store0", "api", "z"]);
        assert_eq!((status(&host, "api"), host.config()), (Status::Running, Config::default()));
        gate.open();

        assert_eq!(apply.await.unwrap().to_string(), "replaced store, api");
        assert_eq!(shown(&host), ["store1", "api", "z"]);
        assert_eq!(host.config(), levels(&[("store", 1)]));
        assert_eq!(stage.take_only("loaded unload drop"), [
            "loaded store", "loaded api", "unload api", "drop api", "unload store", "drop store",
        ]);
    }

    async fn each_set_sees_its_own_and_a_bystander_sees_the_old(stage) {
        let host = started(&stage, service(&stage)).await;
        let level = |cx: &linkhost_sdk::Context| cx.get::<dyn Named>("store").unwrap().actor().cx.settings::<Options>().unwrap().level;
        let (log, bystander) = (stage.clone(), context_of(&host, "z"));
        stage.on("load api", move |cx| log.note(format!("sees {} {}", level(cx), level(&bystander))));
        let log = stage.clone();
        stage.on("unload api", move |cx| log.note(format!("sees {}", level(cx))));
        host.apply(levels(&[("store", 1)])).await.unwrap();
        assert_eq!(stage.take_only("sees"), ["sees 1 0", "sees 0"]);
    }

    async fn the_same_configuration_touches_nothing(stage) {
        let host = started(&stage, service(&stage).config(sinks(&[("a", 1)]))).await;
        let mut same = sinks(&[("a", 1)]);
        same.set_enabled("z", true);
        same.set_settings("store", json!({}));
        assert_eq!(host.apply(same).await.unwrap(), Default::default());
        assert_eq!(stage.take(), [""; 0]);
    }

    async fn it_says_what_it_started_replaced_and_stopped(stage) {
        let host = started(&stage, service(&stage).config(sinks(&[("a", 1), ("b", 1), ("c", 1)]))).await;
        let mut next = sinks(&[("b", 2), ("c", 1), ("d", 1)]);
        next.set_enabled("store", false);
        let applied = host.apply(next).await.unwrap();
        assert_eq!(applied.to_string(), "started d; replaced b; stopped a, store, api");
        assert_eq!(shown(&host), ["b2", "c1", "d1", "z"]);
        assert_eq!(host.info("a").unwrap_err().code(), Code::UnknownId);
        assert_eq!(stage.take_only("drop").len(), 4);
    }

    async fn bad_entries_are_all_listed_and_nothing_is_made(stage) {
        let host = started(&stage, service(&stage).with::<Port>()).await;
        let bad = config(json!({
            "port": { "settings": { "level": 1 } },
            "store": { "settings": { "level": "high" } },
            "x": { "type": "snik" },
            "y": { "type": "sink", "settings": { "levle": 1 } },
        }));
        let problems = host.apply(bad).await.unwrap_err();
        assert_eq!(codes(problems), [Code::UnknownId, Code::InvalidSettings, Code::DependencyUnavailable, Code::InvalidSettings]);
        assert_eq!((stage.take(), host.config()), (vec![], Config::default()));
        assert_eq!((shown(&host), codes(host.problems())), (["port0", "store0", "api", "z"].map(String::from).into(), vec![]));
    }

    async fn if_loads_fail_the_new_are_cleaned_up_and_the_old_stand(stage) {
        let host = started(&stage, service(&stage).config(sinks(&[("a", 1)])).subscribe(recorder(&stage))).await;
        stage.fault("load api", Fault::Fail);
        stage.fault("load c", Fault::Panic);
        let mut next = sinks(&[("b", 1), ("c", 1)]);
        next.set_settings("store", json!({ "level": 1 }));
        assert_eq!(codes(host.apply(next.clone()).await.unwrap_err()), [Code::Panicked, Code::HookFailed]);

        let mut log = stage.take_only("unload drop event");
        log.sort();
        assert_eq!(log, ["drop api", "drop b", "drop c", "drop store", "unload b", "unload store"]);
        assert_eq!((shown(&host), host.config()), (["a1", "store0", "api", "z"].map(String::from).into(), sinks(&[("a", 1)])));
        stage.heal();
        assert_eq!(host.apply(next).await.unwrap().to_string(), "started b, c; replaced store, api; stopped a");
    }

    async fn dropping_the_call_leaves_the_old_set(stage) {
        let host = started(&stage, service(&stage)).await;
        stage.fault("load api", Fault::Hang);
        drop(stage.run_to("load api", host.apply(levels(&[("store", 1)]))).await);
        assert_eq!((shown(&host), host.config()), (["store0", "api", "z"].map(String::from).into(), Config::default()));
        stage.until("drop store").await;
        assert_eq!(stage.take_only("cleanup"), ["cleanup api", "cleanup store"]);
    }

    async fn an_exclusive_one_and_its_dependents_stop_first(stage) {
        let host = started(&stage, stage.builder().with::<Port>().with::<Page>()).await;
        assert_eq!(host.apply(levels(&[("port", 1)])).await.unwrap().replaced(), ["port", "page"]);
        assert_eq!(stage.take_only("drop construct"), ["drop page", "drop port", "construct port", "construct page"]);
    }

    async fn an_exclusive_one_returns_on_its_old_settings(stage) {
        let host = started(&stage, service(&stage).with::<Port>().config(levels(&[("port", 1)]))).await;
        stage.fault("load store", Fault::Fail);
        host.apply(levels(&[("port", 2), ("store", 2)])).await.unwrap_err();
        assert_eq!(shown(&host), ["port1", "store0", "api", "z"]);
        let mut log = stage.take_only("drop construct");
        log.retain(|line| line.ends_with("port"));
        assert_eq!(log, ["drop port", "construct port", "drop port", "construct port"]);
    }

    async fn an_unrelated_call_goes_ahead_and_stands(stage) {
        for fails in [false, true] {
            let host = started(&stage, service(&stage)).await;
            let gate = stage.gate("load store");
            let apply = stage.run_to("load store", host.apply(levels(&[("store", 1)]))).await;
            host.disable("z").await.unwrap();
            assert_eq!(shown(&host), ["store0", "api"]);
            fails.then(|| stage.fault("load api", Fault::Fail));
            gate.open();
            assert_eq!(apply.await.is_err(), fails);
            assert!(!host.config().is_enabled("z"));
            host.shutdown().await.unwrap();
        }
    }

    async fn a_call_about_one_of_its_extensions_overtakes_it_and_so_does_a_shutdown(stage) {
        let host = started(&stage, service(&stage)).await;
        stage.fault("load store", Fault::Hang);
        let apply = stage.run_to("load store", host.apply(levels(&[("store", 1)]))).await;
        host.disable("api").await.unwrap();
        assert_eq!(codes(apply.await.unwrap_err()), [Code::Cancelled]);
        assert_eq!(shown(&host), ["store0", "z"]);

        stage.take();
        let apply = stage.run_to("load store", host.apply(levels(&[("store", 1)]))).await;
        host.shutdown().await.unwrap();
        assert_eq!(codes(apply.await.unwrap_err()), [Code::ShutDown]);
        assert_eq!(stage.count("drop store"), 2);
    }

    async fn a_second_waits_for_the_first(stage) {
        let host = started(&stage, service(&stage)).await;
        let gate = stage.gate("load store");
        let first = stage.run_to("load store", host.apply(levels(&[("store", 1)]))).await;
        let second = begin(host.apply(levels(&[("store", 2)]))).await;
        gate.open();
        assert_eq!(second.await.unwrap(), first.await.unwrap());
        assert_eq!(shown(&host)[0], "store2");
    }

    async fn the_old_instance_serves_commands_and_is_unbound_before_the_new_is_bound(stage) {
        let host = started(&stage, stage.builder().with::<Pager>()).await;
        host.resources().open("file", &["doc"]).await.unwrap();
        stage.take();
        let gate = stage.gate("load pager");
        let apply = stage.run_to("load pager", host.apply(levels(&[("pager", 1)]))).await;
        host.run_command::<String>("read", ()).await.unwrap();
        gate.open();
        apply.await.unwrap();
        assert_eq!(stage.take_only("command loaded unbind unload bind"), [
            "command pager", "loaded pager", "unbind pager file", "unload pager", "bind pager file",
        ]);
    }

    async fn a_dependency_on_demand_comes_and_goes_with_the_swap(stage) {
        let host = started(&stage, stage.builder().with::<Helper>().with::<Helped>().config(switched_off(&["helped"]))).await;
        let gate = stage.gate("load helped");
        let apply = stage.run_to("load helped", host.apply(Config::default())).await;
        assert_eq!(shown(&host), [""; 0]);
        gate.open();
        assert_eq!(apply.await.unwrap().started(), ["helper", "helped"]);
        assert_eq!(host.apply(switched_off(&["helped"])).await.unwrap().stopped(), ["helper", "helped"]);
        assert_eq!(stage.take_only("unload"), ["unload helped", "unload helper"]);
    }

    async fn fields_keep_their_values_and_tasks_end_with_their_instance(stage) {
        stage.give_a_task("store");
        let host = started(&stage, service(&stage)).await;
        host.dispatch(Transaction::new().set(&COUNT, 7)).unwrap();
        host.apply(levels(&[("store", 1)])).await.unwrap();
        assert_eq!((*host.state().field(&COUNT).unwrap(), stage.count("cancel store")), (7, 1));
    }

    async fn what_is_required_or_strict_holds_for_a_change_too(stage) {
        let host = started(&stage, service(&stage).require("api")).await;
        assert_eq!(codes(host.apply(switched_off(&["store"])).await.unwrap_err()), [Code::RequiredExtension]);
        host.apply(switched_off(&["nobody"])).await.unwrap();
        assert_eq!(codes(host.problems()), [Code::UnknownId]);
        host.apply(Config::default()).await.unwrap();
        assert_eq!(codes(host.problems()), []);

        let host = started(&stage, service(&stage).strict()).await;
        assert_eq!(codes(host.apply(switched_off(&["nobody", "store"])).await.unwrap_err()), [Code::UnknownId, Code::DependencyUnavailable]);
    }

    async fn with_opting_in_a_dependency_that_is_left_out_is_refused(stage) {
        let named = config(json!({ "api": {}, "store": {} }));
        let host = started(&stage, service(&stage).enabled_by_default(false).config(named)).await;
        let problems = host.apply(config(json!({ "api": {} }))).await.unwrap_err();
        assert!(problems.to_string().contains(r#"add `extensions."store"`"#), "{problems}");
        let on_purpose = config(json!({ "api": {}, "store": { "enabled": false } }));
        assert_eq!(host.apply(on_purpose).await.unwrap().stopped(), ["store", "api"]);
    }

    async fn new_settings_give_a_failed_one_another_try(stage) {
        let host = started(&stage, service(&stage).config(config(json!({ "store": { "settings": { "level": -1 } } })))).await;
        assert_eq!(host.apply(levels(&[("store", 1)])).await.unwrap().started(), ["store", "api"]);
    }

    async fn an_instance_that_was_handed_over_is_never_lost_to_a_rebuild(stage) {
        let host = started(&stage, service(&stage).with_instance(plain("given").requires("store", "*"))).await;
        assert_eq!(codes(host.apply(levels(&[("store", 1)])).await.unwrap_err()), [Code::NotPermitted]);
        assert_eq!(markers(&host), ["given"]);
    }

    async fn a_host_that_is_only_built_takes_it_and_makes_nothing(stage) {
        let host = service(&stage).build().unwrap();
        host.apply(sinks(&[("a", 3)])).await.unwrap();
        assert_eq!(stage.take(), [""; 0]);
        host.start().await.unwrap();
        assert_eq!(shown(&host)[0], "a3");
    }

    async fn a_reader_never_sees_a_gap_or_a_mix(stage) {
        let set = |level: u8| sinks(&[("a", level), ("b", level), (["c", "d"][usize::from(level % 2)], level)]);
        let host = started(&stage, stage.builder().with::<Sink>().config(set(0))).await;
        let (reading, (_alive, ended)) = (host.clone(), std::sync::mpsc::channel::<()>());
        let reader = std::thread::spawn(move || {
            while ended.try_recv() == Err(std::sync::mpsc::TryRecvError::Empty) {
                let seen = shown(&reading);
                let level: u8 = seen[0][1..].parse().unwrap();
                assert_eq!(seen, ["a", "b", ["c", "d"][usize::from(level % 2)]].map(|id| format!("{id}{level}")));
            }
        });
        for level in 1..100 {
            host.apply(set(level)).await.unwrap();
        }
        drop(_alive);
        reader.join().unwrap();
    }
}
