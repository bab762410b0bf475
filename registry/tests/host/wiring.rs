//! `requires` and `order` in an entry, and overrides above the entries.

use crate::applying::{Options, Sink, Store, config, levels, shown, sinks, started};
use crate::stage::*;
use linkhost_registry::{Code, Config, Status, block_on};
use serde_json::json;

fn wired(mut config: Config, edges: &[(&str, &str)]) -> Config {
    edges.iter().for_each(|&(from, to)| config.set_requires(from, [to]));
    config
}

in_each_mode! {
    async fn an_entry_orders_loads_and_stops_and_has_its_extension_built_again(stage) {
        let file = |level| wired(sinks(&[("a", 0), ("b", 0), ("c", level)]), &[("a", "B"), ("b", "c"), ("z", "a")]);
        let host = stage.builder().with::<Sink>().with::<Z>().config(file(0)).start().await.unwrap();
        assert_eq!(stage.take_only("load"), ["load c", "load b", "load a", "load z"]);
        assert_eq!(host.apply(file(1)).await.unwrap().replaced(), ["c", "b", "a", "z"]);
        assert_eq!(stage.take_only("unload"), ["unload z", "unload a", "unload b", "unload c"]);

        let applied = host.apply(wired(file(1), &[("a", "c")])).await.unwrap();
        assert_eq!(applied.replaced(), ["a", "z"]);
        host.disable("c").await.unwrap();
        assert_eq!(status(&host, "z"), Status::Blocked);
    }

    async fn a_cycle_or_a_missing_id_refuses_a_reload(stage) {
        let both = || sinks(&[("disk", 0), ("parse", 0)]);
        let host = started(&stage, stage.builder().with::<Sink>().config(both())).await;
        for (edges, code, words) in [
            (&[("disk", "parse"), ("parse", "disk")][..], Code::DependencyCycle, "disk -> parse -> disk"),
            (&[("disk", "parse"), ("parse", "disk")], Code::DependencyCycle, "fix: take `parse` out of `requires`"),
            (&[("parse", "parse")], Code::DependencyCycle, "requires itself"),
            (&[("parse", "dsik")], Code::MissingDependency, "did you mean `disk`?"),
            (&[("parse", "elsewhere")], Code::MissingDependency, "take it out of `requires`"),
        ] {
            let problems = host.apply(wired(both(), edges)).await.unwrap_err();
            assert!(problems[0].code() == code && problems.to_string().contains(words), "{problems}");
        }
        assert_eq!(stage.take(), [""; 0]);
    }

    async fn an_entry_gives_an_order_and_a_reload_changes_it(stage) {
        let first = config(json!({ "z": { "order": -1 }, "given": { "order": 1 } }));
        let builder = stage.builder().with::<A>().with::<Z>().with_instance(plain("given")).with_instance(plain("other"));
        let host = started(&stage, builder.config(first)).await;
        assert_eq!([running(&host), markers(&host)], [["z", "a"], ["other", "given"]]);
        assert_eq!(host.info("z").unwrap().manifest().order(), -1);

        host.apply(config(json!({ "given": { "order": 1 } }))).await.unwrap();
        assert_eq!(running(&host), ["a", "z"]);
        assert_eq!(codes(host.apply(Config::default()).await.unwrap_err()), [Code::NotPermitted]);
    }

    async fn overrides_lie_above_every_configuration_and_are_never_saved(stage) {
        let flags = config(json!({ "store": { "settings": { "level": 9 } }, "z": { "enabled": false }, "extra": { "type": "sink" } }));
        let builder = stage.builder().with::<Store>().with::<Z>().with::<Sink>().overrides(flags);
        let host = started(&stage, builder.config(levels(&[("store", 1)]))).await;
        assert_eq!((shown(&host), host.config()), (["extra0", "store9"].map(String::from).into(), levels(&[("store", 1)])));
        assert_eq!(host.apply(levels(&[("store", 2)])).await.unwrap(), Default::default());

        for (given, saved) in [(9, 2), (3, 3)] {
            host.configure("store", json!({ "level": given })).await.unwrap();
            assert_eq!(context_of(&host, "store").settings::<Options>().unwrap().level, 9);
            assert_eq!(host.config(), levels(&[("store", saved)]));
        }
        host.enable("z").await.unwrap();
        assert_eq!(host.apply(host.config()).await.unwrap().stopped(), ["z"]);
    }
}

#[test]
fn an_override_replaces_only_its_own_keys() {
    #[derive(serde::Deserialize)]
    struct Login {
        user: String,
        token: String,
    }

    actor!(Client, "client", settings = Login);

    let settings = |values| config(json!({ "client": { "settings": values } }));
    let builder =
        Stage::default().builder().with::<Client>().overrides(settings(json!({ "token": "once" })));
    let host = start(builder.config(settings(json!({ "user": "ann" }))));
    block_on(host.configure("client", json!({ "user": "bea" }))).unwrap();
    let login = context_of(&host, "client").settings::<Login>().unwrap();
    assert_eq!((&*login.user, &*login.token), ("bea", "once"));
    assert_eq!(host.config(), settings(json!({ "user": "bea" })));
}

#[test]
fn the_keys_have_types_and_are_also_segments_of_ids() {
    let read = |entries| serde_json::from_value::<Config>(json!({ "extensions": entries }));
    let both = read(json!({ "shop": { "order": { "order": "3" }, "requires": ["db"] } })).unwrap();
    assert_eq!(
        (both.order("shop.order"), both.order("shop"), both.requires("shop")),
        (Some(3), None, &["db".to_owned()][..])
    );
    for (entry, words) in
        [(json!({ "order": 1.5 }), "whole number"), (json!({ "requires": "db" }), "a list of ids")]
    {
        assert!(read(json!({ "shop": entry })).unwrap_err().to_string().contains(words));
    }
}

#[cfg(feature = "toml")]
mod in_a_file {
    use super::*;

    fn file_with(text: &str) -> tempfile::NamedTempFile {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        file
    }

    #[test]
    fn both_keys_are_read_and_saved_beside_ids_that_end_in_them() {
        let text = "version = 1\n[extensions.shop.order]\norder = 1 # first\n[extensions.\"shop.requires\"]\nrequires = [\"a\"]\n";
        let file = file_with(text);
        let mut config = Config::load_existing(&file).unwrap();
        assert_eq!(
            (config.order("shop.order"), config.requires("shop.requires")),
            (Some(1), &["a".to_owned()][..])
        );
        config.set_order("shop.order", 2);
        config.set_requires("shop.requires", ["a", "b"]);
        config.save(&file).unwrap();
        let expected = text.replace("order = 1", "order = 2").replace("[\"a\"]", "[\"a\", \"b\"]");
        assert_eq!(std::fs::read_to_string(&file).unwrap(), expected);

        // `shop` cannot have the key while the table is there.
        config.set_order("shop", 5);
        assert_eq!(codes(config.save(&file).unwrap_err()), [Code::InvalidConfig]);
        assert_eq!(std::fs::read_to_string(&file).unwrap(), expected);
    }

    #[test]
    fn a_mistake_names_its_line() {
        let file = file_with("[extensions.z]\norder = 9999999999\nrequires = \"a\"\n");
        let problems = Config::load(&file).unwrap_err();
        assert_eq!(
            Vec::from_iter(problems.iter().map(|it| it.location().unwrap().rsplit(':').next())),
            [Some("2"), Some("3")]
        );

        let file = file_with("[extensions.z]\n\nrequires = [\"nobody\"]\n");
        let host =
            start(Stage::default().builder().with::<Z>().config(Config::load(&file).unwrap()));
        assert!(host.problems()[0].location().unwrap().ends_with(":3"), "{}", host.problems());
    }

    #[test]
    fn a_file_that_must_exist_is_refused_if_it_does_not_and_may_be_empty() {
        let file = file_with("");
        assert_eq!(Config::load_existing(&file).unwrap(), Config::default());
        let problems = Config::load_existing(file.path().with_extension("gone")).unwrap_err();
        assert_eq!(problems[0].message(), "the configuration file does not exist");
    }
}
