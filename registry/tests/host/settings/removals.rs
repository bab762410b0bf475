//! What `apply` has removed stays removed after a save.
#![cfg(feature = "toml")]

use crate::applying::{Sink, config};
use crate::file::File;
use crate::stage::*;
use linkhost_registry::{Host, block_on};
use serde_json::json;

const ONE: &str = "version = 1\n[extensions.a]\ntype = 'sink'\n[extensions.of-another-host]\n";
const OTHER: &str = "[extensions.b]\ntype = 'sink'\n";

fn host_of(file: &File) -> Host {
    start(Stage::default().builder().with::<Sink>().config(file.load().unwrap()))
}

fn saved(host: &Host, file: &File) -> String {
    host.config().save(&file.path).unwrap();
    std::fs::read_to_string(&file.path).unwrap()
}

#[test]
fn an_instance_is_gone_however_many_changes_came_before_the_save() {
    for changes in 1..=2 {
        let file = File::of(format!("{ONE}{OTHER}"));
        let host = host_of(&file);
        for _ in 0..changes {
            block_on(host.apply(config(json!({ "a": { "type": "sink" } })))).unwrap();
        }
        assert_eq!(saved(&host, &file), ONE);
    }
}

#[test]
fn a_refused_change_removes_nothing() {
    let file = File::of(format!("{ONE}{OTHER}"));
    let host = host_of(&file);
    block_on(host.apply(config(json!({ "a": { "type": "unknown" } })))).unwrap_err();
    assert_eq!(saved(&host, &file), format!("{ONE}{OTHER}"));
}

#[test]
fn going_back_to_an_earlier_configuration_removes_what_was_saved_since() {
    let file = File::of(ONE);
    let host = host_of(&file);
    let (earlier, mut later) = (host.config(), host.config());
    later.set_type("b", "sink");
    block_on(host.apply(later)).unwrap();
    assert_ne!(saved(&host, &file), ONE);
    block_on(host.apply(earlier)).unwrap();
    assert_eq!(saved(&host, &file), ONE);
}

#[test]
fn an_instance_that_was_removed_by_hand_may_be_put_back_by_hand() {
    let file = File::of(format!("{ONE}{OTHER}"));
    let host = host_of(&file);
    std::fs::write(&file.path, ONE).unwrap();
    block_on(host.apply(file.load().unwrap())).unwrap();
    std::fs::write(&file.path, format!("{ONE}{OTHER}")).unwrap();
    assert_eq!(saved(&host, &file), format!("{ONE}{OTHER}"));
}

#[test]
fn a_removal_from_a_loaded_configuration_outlasts_later_changes() {
    let file = File::of(format!("{ONE}{OTHER}"));
    let host = host_of(&file);
    let mut without_b = file.load().unwrap();
    without_b.remove("b");
    block_on(host.apply(without_b)).unwrap();
    block_on(host.apply(host.config())).unwrap();
    block_on(host.apply(config(json!({ "a": { "type": "sink" } })))).unwrap();
    assert_eq!(saved(&host, &file), ONE);
}
