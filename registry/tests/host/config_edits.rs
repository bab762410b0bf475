//! What a save writes, whatever the layout of the file and whoever else has changed it.
#![cfg(feature = "toml")]

use crate::file::File;
use crate::stage::seeded;
use linkhost_registry::Config;
use proptest::{collection::vec, prelude::any, sample::select, test_runner::TestRunner};
use serde_json::{Value, json};

fn settings(text: &str) -> String {
    format!("[extensions.a.settings]\n{text}\n")
}

fn saved(config: &Config, file: &File) -> Config {
    config.save(&file.path).unwrap();
    file.load().unwrap()
}

#[test]
fn a_list_is_saved_whole_over_one_that_was_reordered_by_hand() {
    let server = |host| format!("[[extensions.a.settings.list]]\nhost = '{host}'\ntoken = 'old'\n");
    let (prod, test) = (server("prod"), server("test"));
    let servers = json!([{ "host": "prod", "token": "new" }, { "host": "test", "token": "old" }]);
    for (loaded, by_hand, list) in [
        (format!("{prod}{test}"), format!("{test}{prod}"), servers),
        ("list = [3, 2, 1]".into(), "list = [1, 2, 3]".into(), json!([2, 1])),
    ] {
        let file = File::of(settings(&format!("kept = 1\ngone = 1\n{loaded}")));
        let mut config = file.load().unwrap();
        std::fs::write(&file.path, settings(&format!("kept = 2\nadded = 2\n{by_hand}"))).unwrap();
        config.set_settings("a", json!({ "kept": 1, "gone": 1, "list": list }));
        let expected = json!({ "kept": 2, "added": 2, "list": list });
        assert_eq!(saved(&config, &file).settings("a"), &expected);
    }
}

#[test]
fn each_edit_is_written_once_by_whichever_clone_saves_it_first() {
    let file = File::of(settings("n = 1"));
    let mut config = file.load().unwrap();
    config.set_approved("shell", true);
    config.set_enabled("x", false);
    let mut clone = config.clone();
    clone.set_enabled("x", true);
    clone.set_settings("a", json!({ "n": 2 }));
    assert!(saved(&clone, &file).is_approved("shell"));

    config.set_approved("shell", false);
    let now = saved(&config, &file);
    assert!(!now.is_approved("shell") && now.is_enabled("x") && now.settings("a")["n"] == 2);

    config.set_settings("a", json!({ "n": 1 }));
    let now = saved(&config, &file);
    assert_eq!(now.settings("a")["n"], 1);
    assert_eq!(saved(&clone, &file), now);
}

#[test]
fn an_edit_outlasts_a_save_that_fails() {
    let file = File::of(settings("n = 1"));
    let mut config = file.load().unwrap();
    config.set_enabled("x", false);
    config.set_settings("a", json!({ "n": null }));
    config.save(&file.path).unwrap_err();
    config.set_settings("a", json!({}));
    assert_eq!(saved(&config, &file), config);
}

#[test]
fn a_table_that_is_emptied_stays() {
    for text in ["keys.q = 1", "keys = { q = 1 }", "[extensions.a.settings.keys.q]"] {
        for empty in [json!({ "keys": {} }), json!({})] {
            File::of(settings(text)).edit(|config| config.set_settings("a", empty));
        }
    }
}

#[test]
fn a_save_that_would_read_back_differently_is_refused() {
    // The id `a.enabled` stands where the switch of `a` belongs.
    let text = "[extensions.a.enabled]\nenabled = false\n";
    let file = File::of(text);
    let mut config = file.load().unwrap();
    for id in ["a", "a.enabled"] {
        config.set_enabled(id, true);
        assert!(config.save(&file.path).unwrap_err()[0].message().contains("`a.enabled`"));
        assert_eq!(std::fs::read_to_string(&file.path).unwrap(), text);
    }
}

#[cfg(unix)]
#[test]
fn saves_go_ahead_in_turn_while_the_application_locks_its_folder() {
    let file = File::of("version = 1\n");
    let guard = std::fs::File::open(file.path.parent().unwrap()).unwrap();
    rustix::fs::flock(&guard, rustix::fs::FlockOperation::LockExclusive).unwrap();
    file.disable_from_many_threads();
}

/// Changes some part of a value. The choices say which, and how.
fn mutate(value: &mut Value, choices: &[u8]) {
    let &[how, which, what, ref rest @ ..] = choices else { return };
    let novelties =
        json!([1, "s", {}, [], [2], { "n": 7 }, { "n": 8, "sub": { "k": 1 }, "in": [{}] }]);
    let new = novelties[usize::from(what) % 7].clone();
    let pick = |count: usize| usize::from(which) % count;
    match (value, how % 6) {
        (Value::Array(list), 0) => list.insert(pick(list.len() + 1), new),
        (Value::Array(list), 1) => list.insert(pick(list.len() + 1), json!({ "n": what })),
        (Value::Array(list), how) if !list.is_empty() => match (pick(list.len()), how) {
            (index, 2) => drop(list.remove(index)),
            (index, 3) => list.swap(0, index),
            (index, _) => mutate(&mut list[index], rest),
        },
        (Value::Object(table), 0) => drop(table.insert(format!("k{}", pick(3)), new)),
        (Value::Object(table), how) if !table.is_empty() => {
            let key = table.keys().nth(pick(table.len())).unwrap().clone();
            match how {
                1 => drop(table.remove(&key)),
                _ => mutate(&mut table[&key], rest),
            }
        }
        (value, _) => *value = new,
    }
}

#[test]
fn any_change_to_any_layout_reads_back() {
    // `@` is the table of the settings.
    let layouts = [
        "[@]\nl = [ # head\n  1, # one\n  2\n  , 3\n]\nq = [[1, # a\n2], { x = 1 },\n]\ne = [ # none\n]",
        "[@]\n[[@.r]]\nn = 1\n[@.r.sub.k]\n[[@.r]]\nn = 2\n[[@.r.in]]\nz = 1\n[[@.r.in]]\n[extensions.b]",
        "[[@.r]]\nn = 1\n[[@.r]]\nn = 2\n[@]\nw = 1",
        "[@]\n[[@.r]]\nn = 1\n[@.env]\nk = 1\n[[@.r]]\nn = 2",
        "[[@.x]]\nn = 1\n[[@.r]]\nn = 1\n[@.x.sub]\n[[@.x]]\nn = 2\n[[@.r]]\nn = 2\n[extensions.a]",
        "[extensions.b]\nenabled = true\n[[@.r]]\nn.m = 1\n[[@.r]]\n[extensions.b.settings]\nw = 1",
        "[@]\nmap.x = 1\nl = [{ a.b = 1, c = 2 }, { a.b = 2 }]\n[@.map.y]\n[@.t.u]\nv = 1",
        "@.x.y = 1\n@.l = [1]",
        "extensions = { a.settings.x.y = 1 }",
    ];
    let check = |(layout, changes): (&str, Vec<[u8; 12]>)| {
        File::of(layout.replace('@', "extensions.a.settings")).edit(|config| {
            let mut value = config.settings("a").clone();
            changes.iter().for_each(|choices| mutate(&mut value, choices));
            config.set_settings("a", value);
        });
        Ok(())
    };
    let cases = (select(layouts.to_vec()), vec(any::<[u8; 12]>(), 1..4));
    TestRunner::new(seeded(600)).run(&cases, check).unwrap();
}

#[test]
fn hundreds_of_entries_stay_in_order_through_any_edits() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut config, mut model) = (Config::default(), std::collections::BTreeMap::new());
    // It grows, shrinks to nothing, and grows again.
    for sets_in_ten in [9, 0, 6] {
        for _ in 0..4000 {
            let id = format!("e{}", rng.u16(..400));
            assert_eq!(config.order(&id), model.get(&id).copied());
            if rng.u8(..10) < sets_in_ten {
                let order = rng.i32(..);
                config.set_order(&id, order);
                model.insert(id, order);
            } else {
                config.remove(&id);
                model.remove(&id);
            }
        }
        assert_eq!(model.is_empty(), sets_in_ten == 0);
        let entries = model.iter().map(|(id, order)| format!(r#""{id}":{{"order":{order}}}"#));
        let expected = format!(r#"{{"extensions":{{{}}}}}"#, Vec::from_iter(entries).join(","));
        let expected = if model.is_empty() { "{}" } else { &expected };
        assert_eq!(serde_json::to_string(&config).unwrap(), expected);
    }
}
