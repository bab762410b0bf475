//! Instances that the configuration names.

use crate::applying::{Sink, config, shown};
use crate::stage::*;
use linkhost_registry::{Code, Status, block_on};
use serde_json::json;

actor!(Pipe, "pipe", requires("errors"));

#[test]
fn each_entry_with_the_type_is_an_extension_of_its_own() {
    let stage = Stage::default();
    let entries = config(json!({
        "errors": { "type": "sink", "settings": { "level": 2 } },
        "audit": { "type": "Sink" },
        "off": { "type": "sink", "enabled": false },
    }));
    let builder = stage.builder().with::<Sink>().with::<Pipe>().config(entries);
    let host = block_on(builder.load_order(["errors"]).start()).unwrap();
    assert_eq!(shown(&host), ["errors2", "audit0", "pipe"]);
    assert_eq!(context_of(&host, "audit").manifest().instance_of(), Some("sink"));
    assert_eq!([status(&host, "off"), status(&host, "sink")], [Status::Disabled, Status::Template]);
    assert_eq!(codes(host.problems()), []);

    block_on(host.configure("audit", json!({ "level": 5 }))).unwrap();
    block_on(host.disable("errors")).unwrap();
    assert_eq!(shown(&host), ["audit5"]);
    assert_eq!(host.config().type_of("audit"), Some("Sink"));
}

#[test]
fn the_type_never_runs_on_its_own() {
    let builder = Stage::default().builder().with::<Sink>().config(config(json!({ "sink": {} })));
    let host = block_on(builder.start()).unwrap();
    let refusals = [block_on(host.enable("sink")), block_on(host.load::<Sink>())];
    for problem in refusals.map(Result::unwrap_err).into_iter().chain(host.problems()) {
        assert!(problem.fix().unwrap().ends_with(r#"`type = "sink"`"#), "{problem}");
    }
    assert_eq!((running(&host), codes(host.problems())), (vec![], vec![Code::InvalidConfig]));
}

#[cfg(feature = "toml")]
#[test]
fn each_wrong_entry_is_a_problem_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.toml");
    let text = "[extensions.a]\ntype = 'snik'\n[extensions.b]\ntype = 'z'\n\
                [extensions.'c d']\ntype = 'sink'\n[extensions.z]\ntype = 'sink'\n";
    std::fs::write(&path, text).unwrap();
    let builder = Stage::default().builder().with::<Sink>().with::<Z>();
    let host = builder.config(linkhost_registry::Config::load(&path).unwrap()).build().unwrap();
    let problems = Vec::from_iter(host.problems().iter().map(ToString::to_string));
    let expected = [
        ["`snik`, which is not in this build", "app.toml:2", "did you mean `sink`"],
        ["`z`, which allows only one instance", "app.toml:4", "instances = \"many\""],
        ["InvalidId", "app.toml:5", "c d"],
        ["`z` takes the id of the extension at", "app.toml:7", "another name"],
    ];
    assert_eq!(problems.len(), expected.len(), "{problems:#?}");
    for (problem, parts) in problems.iter().zip(expected) {
        assert!(parts.iter().all(|part| problem.contains(part)), "{problem}");
    }
}
