//! Extensions that used to have another id.

use crate::stage::*;
use linkhost_registry::{Code, Config, Host, Status, block_on};
use serde_json::{Value, json};

#[derive(serde::Deserialize)]
struct Options {
    width: u8,
}

actor!(Renamed, "new", aliases("old", "older"), settings = Options);
actor!(User, "an.user", requires("old"));

fn config(extensions: Value) -> Config {
    serde_json::from_value(json!({ "extensions": extensions })).unwrap()
}

fn start(config: Config) -> Host {
    let builder = Stage::default().builder().with::<Renamed>().with::<User>();
    block_on(builder.config(config).start()).unwrap()
}

#[test]
fn the_old_id_works_in_the_configuration_in_requirements_and_in_calls() {
    let host = start(config(json!({ "older": { "settings": { "width": 3 } } })));
    assert_eq!(codes(host.problems()), []);
    assert_eq!(running(&host), ["new", "an.user"]);
    assert_eq!(context_of(&host, "Old").settings::<Options>().unwrap().width, 3);

    block_on(host.disable("old")).unwrap();
    block_on(host.configure("new", json!({ "width": 4 }))).unwrap();
    assert_eq!(status(&host, "an.user"), Status::Blocked);
    let entry = json!({ "older": { "enabled": false, "settings": { "width": 4 } } });
    assert_eq!(host.config(), config(entry));
}

#[test]
fn two_names_in_one_configuration_are_a_problem() {
    let entry = json!({ "settings": { "width": 3 } });
    let host = start(config(json!({ "new": entry, "old": { "enabled": false } })));
    let [problem] = &Vec::from_iter(host.problems())[..] else { panic!() };
    assert_eq!(problem.message(), "is configured under several names: `new` and `old`");
}

#[test]
fn an_id_wins_over_an_alias_and_a_shared_alias_leads_nowhere() {
    let builder = Host::builder()
        .skip_linked()
        .config(switched_off(&["a"]))
        .with_instance(plain("a"))
        .with_instance(plain("b").aliases(["a", "shared"]))
        .with_instance(plain("c").aliases(["shared", "own"]));
    let host = block_on(builder.start()).unwrap();
    assert_eq!(markers(&host), ["b", "c"]);
    assert_eq!(codes(host.problems()), [Code::DuplicateId; 3]);
    assert_eq!(host.info("shared").unwrap_err().code(), Code::UnknownId);
    assert_eq!(host.info("own").unwrap().id(), "c");
}

#[test]
fn a_latecomer_brings_its_aliases_and_cannot_take_one() {
    let builder = Host::builder().skip_linked().config(switched_off(&["was.off"]));
    let host = block_on(builder.with_instance(plain("user").requires("was", "*")).start()).unwrap();
    block_on(host.load_instance(plain("is").aliases(["was"]))).unwrap();
    block_on(host.load_instance(plain("is.off").aliases(["was.off"]))).unwrap();
    assert_eq!(markers(&host), ["is", "user"]);
    let refusal = block_on(host.load_instance(plain("was"))).unwrap_err();
    assert!(refusal.message().starts_with("this id is an alias of `is`"), "{refusal}");
}

#[cfg(feature = "toml")]
#[test]
fn a_save_keeps_one_entry_under_the_name_that_the_file_has() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.toml");
    let text = "version = 1\n\n[extensions.old]\nsettings = { width = 3 }\n";
    std::fs::write(&path, text).unwrap();
    let host = start(Config::load(&path).unwrap());
    block_on(host.disable("new")).unwrap();
    host.config().save(&path).unwrap();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), format!("{text}enabled = false\n"));
}
