//! The configuration as a TOML file.
#![cfg(feature = "toml")]

use crate::file::File;
use crate::settings::Editor;
use crate::stage::*;
use linkhost_registry::{Code, Config, Severity};
use serde_json::json;

const CLEAN: &str = r#"# My set-up.
version = 1
approved = ["acme-shell"] # trusted

# Not in this build.
[extensions."other.thing"]
enabled = false # for now

[extensions."acme.editor".settings]
width = 40 # narrow
margins = { left = 3 }
"#;

impl File {
    pub(crate) fn disable_from_many_threads(&self) {
        let ids = ["a", "b", "c", "d", "e", "f"];
        let disable = |id| {
            let mut config = self.load().unwrap();
            config.set_enabled(id, false);
            config.save(&self.path).unwrap();
        };
        std::thread::scope(|scope| ids.map(|id| drop(scope.spawn(move || disable(id)))));
        assert_eq!(ids.map(|id| self.load().unwrap().is_enabled(id)), [false; 6]);
    }
}

fn forms(text: &str) -> [Vec<u8>; 9] {
    let utf16 =
        |text: String, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    [
        text.into(),
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        utf16(format!("\u{feff}{text}").replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(format!("\u{feff}{text}"), u16::to_be_bytes),
        utf16(text.into(), u16::to_le_bytes),
        text.replace("acme.editor", "Acme.EDITOR").into(),
        text.replace("\"acme.editor\"", "acme.editor")
            .replace("\"other.thing\"", "other.thing")
            .into(),
        text.replace("\"acme.editor\"", "'acme.editor'").into(),
    ]
}

#[test]
fn every_form_of_a_file_reads_alike_and_is_saved_in_that_form() {
    let clean = File::of(CLEAN).load().unwrap();
    assert_eq!(clean.settings("acme.editor"), &json!({ "width": 40, "margins": { "left": 3 } }));
    assert!(!clean.is_enabled("other.thing") && clean.is_approved("acme_shell"));

    let edited = CLEAN.replace("40", "50").replace("false", "true");
    for (before, after) in forms(CLEAN).into_iter().zip(forms(&edited)) {
        let file = File::of(before);
        assert_eq!(file.load().unwrap(), clean);
        let saved = file.edit(|config| {
            config.set_enabled("other.thing", true);
            config.set_settings("acme.editor", json!({ "width": 50, "margins": { "left": 3 } }));
        });
        assert_eq!(String::from_utf8_lossy(&saved), String::from_utf8_lossy(&after));
    }
}

#[test]
fn new_entries_go_into_any_layout() {
    for text in [
        "",
        "# Only a comment.\n",
        CLEAN,
        "extensions = { \"acme.editor\" = { enabled = true } }\n",
        "extensions.acme.editor.enabled = true\n",
        "[extensions]\n\"acme.editor\" = { settings = { old = 1 } }\n",
        "[extensions.new.one]\nenabled = true\n",
    ] {
        let saved = File::of(text).edit(|config| {
            config.set_enabled("acme.editor", false);
            config.set_settings(
                "acme.editor",
                json!({ "list": [1, { "a": 0.5 }], "margins": { "right": 1 }, "odd key": "\"\n" }),
            );
            config.set_enabled("new", false);
            config.set_approved("acme-new", true);
        });
        let saved = String::from_utf8(saved).unwrap();
        assert!(
            saved.contains("version = 1") && (!text.starts_with('#') || saved.starts_with('#')),
            "{saved}"
        );
    }
}

#[test]
fn saving_keeps_what_the_configuration_does_not_mention_and_never_harms_a_file() {
    let (file, mut config) = (File::of(CLEAN), Config::default());
    config.set_approved("acme-shell", true);
    config.set_enabled("third", false);
    config.save(&file.path).unwrap();
    let saved = format!("{CLEAN}\n[extensions.third]\nenabled = false\n");
    assert_eq!(std::fs::read_to_string(&file.path).unwrap(), saved);

    config.set_settings("third", json!({ "limit": null }));
    assert!(config.save(&file.path).unwrap_err()[0].message().contains("TOML has no null"));
    assert_eq!(std::fs::read_to_string(&file.path).unwrap(), saved);

    let broken = File::of("enabled = ");
    assert_eq!(codes(Config::default().save(&broken.path).unwrap_err()), [Code::InvalidConfig]);
    assert_eq!(std::fs::read(&broken.path).unwrap(), b"enabled = ");
    assert_eq!(Config::load(file.path.with_file_name("absent.toml")).unwrap(), Config::default());
}

#[cfg(unix)]
#[test]
fn saving_keeps_permissions_and_symbolic_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let file = File::of(CLEAN);
    std::fs::set_permissions(&file.path, PermissionsExt::from_mode(0o640)).unwrap();
    let link = file.path.with_file_name("link.toml");
    symlink("app.toml", &link).unwrap();
    Config::default().save(&link).unwrap();
    assert!(link.is_symlink() && !file.load().unwrap().is_approved("acme-shell"));
    assert_eq!(file.path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_mistake_names_its_line_and_key() {
    let deep = |levels| {
        format!("[extensions.a.settings]\nx = {}{}", "[".repeat(levels), "]".repeat(levels))
    };
    for (text, line, words) in [
        ("version = 2\nnovelty = 1".into(), 1, "format version 2"),
        ("\n[extension.a]".into(), 2, "did you mean `extensions`?"),
        ("[extensions.a]\n\nenabld = false".into(), 3, "did you mean `enabled`?"),
        ("[extensions.a]\nenabled = \"no\"".into(), 2, "`enabled` must be true or false"),
        ("[extensions.a]\nwidth = 3".into(), 2, "[extensions.\"a\".settings]"),
        ("[extensions.\"a.b\".options]\nwidth = 3".into(), 2, "[extensions.\"a.b\".settings]"),
        ("[extensions.\"a.b\".setings]\nwidth = 3".into(), 1, "did you mean `settings`?"),
        ("[extensions.\"a.b\"]\n[extensions.A.b]".into(), 2, "also configured on line 1"),
        ("version\u{a0}= 1".into(), 1, "the character U+00A0"),
        ("```toml\nversion = 1\n```".into(), 1, "a Markdown fence"),
        ("approved = [1]".into(), 1, "a list of crate names"),
        ("\nwidth = = 3".into(), 2, "the line of `width` is not valid TOML"),
        ("version = 1\r[extensions.a]\r".into(), 1, "carriage return (CR) alone"),
        ("# Mine.\rversion = 1\r".into(), 1, "carriage return (CR) alone"),
        ("[extensions.a]\ntype = 1".into(), 2, "`type` must be an extension's id"),
        ("[extensions.a.settings]\nx = nan".into(), 2, "`x` is not a finite number"),
        (b"\n# caf\xe9".to_vec(), 2, "save it as UTF-8"),
        (deep(40).into(), 2, "nested more than 32 deep"),
        (deep(100_000).into(), 2, "nested more than 32 deep"),
        (format!("[extensions{}]", ".a".repeat(100_000)).into(), 1, "nested more than 32 deep"),
    ] {
        let problems = File::of::<Vec<u8>>(text).load().unwrap_err();
        assert!(
            problems[0].location().unwrap().ends_with(&format!("app.toml:{line}")),
            "{problems}"
        );
        assert!(problems.to_string().contains(words), "{problems}");
    }
    let huge = File::of(vec![b'\n'; (16 << 20) + 1]).load().unwrap_err();
    assert_eq!(huge[0].message(), "the configuration is larger than 16 MiB");
}

#[test]
fn a_host_points_at_the_line_of_a_bad_setting_and_warns_of_an_unknown_id() {
    for (from, to, line, words) in [
        ("width = 40", "width = -1", 10, "the setting `width` is not valid"),
        ("width = 40", "width = 0", 10, "`width` must not be 0"),
        ("left", "lef", 11, "there is no setting `margins.lef`"),
    ] {
        let config = File::of(CLEAN.replace(from, to)).load().unwrap();
        let problems = start(Stage::default().builder().with::<Editor>().config(config)).problems();
        assert_eq!(
            (problems[0].code(), problems[0].severity()),
            (Code::UnknownId, Severity::Warning)
        );
        assert!(problems[0].location().unwrap().ends_with("app.toml:6"));
        assert!(
            problems[1].location().unwrap().ends_with(&format!("app.toml:{line}")),
            "{problems}"
        );
        assert!(problems[1].message().contains(words), "{problems}");
    }
}

#[test]
fn saving_keeps_edits_that_were_made_to_the_file_in_the_meantime() {
    let file = File::of(CLEAN);
    let mut config = file.load().unwrap();
    let edited = CLEAN.replace("40", "41").replace("\"acme-shell\"", "\"acme-shell\", \"by-hand\"");
    std::fs::write(&file.path, &edited).unwrap();
    std::fs::create_dir(file.path.with_file_name("sub")).unwrap();
    for (enabled, expected) in [(true, edited.replace("false", "true")), (false, edited.clone())] {
        config.set_enabled("other.thing", enabled);
        config.clone().save(file.path.with_file_name("sub/../app.toml")).unwrap();
        assert_eq!(std::fs::read_to_string(&file.path).unwrap(), expected);
    }
}

#[test]
fn a_clone_never_undoes_what_another_has_saved() {
    let file = File::of(CLEAN);
    let mut revoking = file.load().unwrap();
    let mut other = revoking.clone();
    revoking.set_approved("acme-shell", false);
    revoking.save(&file.path).unwrap();
    other.set_enabled("third", false);
    other.save(&file.path).unwrap();
    let saved = file.load().unwrap();
    assert!(!saved.is_approved("acme-shell") && !saved.is_enabled("third"));
}

#[test]
fn saves_at_the_same_time_lose_nothing() {
    File::of(CLEAN).disable_from_many_threads();
}

#[test]
fn what_is_read_only_or_no_regular_file_is_not_replaced() {
    let file = File::of(CLEAN);
    let mut permissions = file.path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&file.path, permissions).unwrap();
    let other = file.path.with_file_name("other");
    #[cfg(unix)]
    let _listener = std::os::unix::net::UnixListener::bind(&other).unwrap();
    #[cfg(not(unix))]
    std::fs::create_dir(&other).unwrap();
    for (path, why) in [(&file.path, "read-only"), (&other, "not a regular file")] {
        assert!(Config::default().save(path).unwrap_err()[0].message().contains(why));
    }
    assert_eq!(std::fs::read_to_string(&file.path).unwrap(), CLEAN);
}

#[test]
fn the_entries_of_a_list_keep_their_comments() {
    let file = File::of(
        r#"version = 1
approved = [
  "gone", # goes with it
  "kept", # stays
]

[extensions.a.settings]
words = [ # in order
    # the best
    "one", # first
    "two",
    "three" # last
]

# The first rule.
[[extensions.a.settings.rules]]
name = "x" # its name
limits = [1, 2]

[extensions.b]
"#,
    );
    let saved = file.edit(|config| {
        config.set_approved("gone", false);
        config.set_approved("new", true);
        let rules = json!([{ "name": "y", "limits": [2] }, { "name": "z" }]);
        config.set_settings("a", json!({ "words": ["one", "three", "four"], "rules": rules }));
    });
    let expected = r#"version = 1
approved = [
  "kept", # stays
  "new",
]

[extensions.a.settings]
words = [ # in order
    # the best
    "one", # first
    "three", # last
    "four"
]

# The first rule.
[[extensions.a.settings.rules]]
name = "y" # its name
limits = [2]

[[extensions.a.settings.rules]]
name = "z"

[extensions.b]
"#;
    assert_eq!(String::from_utf8(saved).unwrap(), expected);
}

#[test]
fn any_change_of_a_list_reads_back() {
    use proptest::{collection::vec, test_runner::TestRunner};
    let gaps = ["", " ", "\n", " # note\n", "\n  # above\n  "];
    let layout = vec((0..4_u8, 0..gaps.len(), 0..gaps.len()), 0..4);
    let check = |(entries, new): (Vec<(u8, usize, usize)>, Vec<u8>)| {
        let entries =
            entries.iter().map(|&(n, before, after)| format!("{}{n}{}", gaps[before], gaps[after]));
        let text =
            format!("[extensions.a.settings]\nlist = [{}]\n", Vec::from_iter(entries).join(","));
        File::of(text).edit(|config| config.set_settings("a", json!({ "list": new })));
        Ok(())
    };
    TestRunner::new(seeded(200)).run(&(layout, vec(0..4_u8, 0..4)), check).unwrap();
}
