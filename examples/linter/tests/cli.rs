//! Runs the linter as its users do.

use std::fs;
use std::path::Path;
use std::process::Command;
use tempfile::TempDir;

/// A folder to run in.
struct Desk(TempDir);

#[derive(Debug, PartialEq)]
struct Outcome {
    code: i32,
    out: String,
    err: String,
}

impl Desk {
    fn with(document: impl AsRef<[u8]>) -> Self {
        Self(tempfile::tempdir().unwrap()).and("doc.md", document)
    }

    fn and(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::write(self.0.path().join(name), contents).unwrap();
        self
    }

    fn linter(&self, arguments: &str) -> Outcome {
        outcome(linter(self.0.path(), arguments))
    }
}

fn linter(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_linter"));
    command.args(arguments.split(' ')).current_dir(folder);
    command
}

fn outcome(mut command: Command) -> Outcome {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { code: output.status.code().unwrap(), out, err }
}

/// A run that goes smoothly, and has just these findings in `doc.md`.
fn found(findings: &[&str]) -> Outcome {
    let out = findings.iter().map(|finding| format!("doc.md:{finding}\n")).collect();
    Outcome { code: i32::from(!findings.is_empty()), out, err: String::new() }
}

fn check(document: &str) -> Outcome {
    Desk::with(document).linter("check doc.md")
}

fn check_with(config: &str, document: &str) -> Outcome {
    Desk::with(document).and("config.toml", config).linter("check doc.md --config config.toml")
}

#[track_caller]
fn assert_trouble(outcome: &Outcome, cause: &str) {
    assert!(outcome.code == 2 && outcome.err.contains(cause), "no {cause:?} in {outcome:#?}");
}

#[test]
fn heading_increment() {
    assert_eq!(
        check("## A\n#### B\n# C\n## D\n"),
        found(&["2:1: warning[heading-increment] h4 follows h2"])
    );
}

#[test]
fn duplicate_heading() {
    assert_eq!(
        check("# Use it\n## Other\n## use `it`\nText\n"),
        found(&["3:1: warning[duplicate-heading] \"use it\" is also the heading on line 1"])
    );
}

#[test]
fn empty_link() {
    assert_eq!(
        check("[a]() and [*b*](#), not [c](#c) or `[d]()`\n"),
        found(&[
            "1:1: error[empty-link] \"a\" leads nowhere",
            "1:11: error[empty-link] \"b\" leads nowhere",
        ])
    );
}

#[test]
fn image_alt() {
    assert_eq!(
        check("![A cat](cat.png) ![](dog.png) barks\n"),
        found(&["1:19: error[image-alt] \"dog.png\" has no description"])
    );
}

#[cfg(feature = "style")]
mod style {
    use super::*;

    #[test]
    fn line_length() {
        let long = "é ".repeat(51) + "é";
        let fits = &long[3..long.len() - 3];
        let url = "x".repeat(100);
        let document =
            format!("{long}\n{fits}\nSee {url}\n\n```text\n{long}\n```\n\n| {long} |\n|---|\n");
        let too_long =
            found(&["1:101: warning[line-length] 103 characters, over the limit of 100"]);
        assert_eq!(check(&document), too_long);
        assert_eq!(check_with("[extensions.line-length.settings]", &document), too_long);
    }

    #[test]
    fn line_length_has_a_setting() {
        assert_eq!(
            check_with("extensions.line-length.settings.max = 5", "one two three\n"),
            found(&["1:6: warning[line-length] 13 characters, over the limit of 5"])
        );
    }

    #[test]
    fn a_bad_setting_stops_only_its_rule() {
        for (setting, cause) in [("max = 'wide'", "max"), ("mx = 80", "mx")] {
            let outcome =
                check_with(&format!("extensions.line-length.settings.{setting}"), "[a]()");
            assert_trouble(&outcome, cause);
            assert_eq!(outcome.out, check("[a]()").out);
        }
    }

    #[test]
    fn trailing_space() {
        assert_eq!(
            check("one \r\ntwo\r\nthree\t"),
            found(&[
                "1:4: warning[trailing-space] white space ends the line",
                "3:6: warning[trailing-space] white space ends the line",
            ])
        );
    }

    #[test]
    fn fence_language() {
        assert_eq!(
            check("```sh\nls\n```\n\n    indented\n\n> ~~~\n> ls\n> ~~~\n"),
            found(&["7:3: warning[fence-language] the code block names no language"])
        );
    }

    #[test]
    fn no_html_is_off_until_it_is_asked_for() {
        let document = "<div>\nA\n</div>\n\n<!-- note -->\n\nIn <b>bold</b>, not `<i>`\n";
        assert_eq!(check(document), found(&[]));
        assert_eq!(
            check_with("extensions.no-html.enabled = true", document),
            found(&[
                "1:1: warning[no-html] HTML in place of Markdown",
                "7:4: warning[no-html] HTML in place of Markdown",
            ])
        );
    }

    #[test]
    fn the_readme_shows_real_output() {
        let blocks = Vec::from_iter(include_str!("../README.md").split("```"));
        let desk = Desk::with("").and("notes.md", blocks[1].strip_prefix("markdown\n").unwrap());
        let typed = ["check notes.md", "explain line-length"]
            .map(|arguments| format!("$ linter {arguments}\n{}", desk.linter(arguments).out));
        assert_eq!(blocks[3], format!("console\n{}", typed.concat()));
    }

    #[test]
    fn the_manual_is_clean() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
        let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
        let mut command = linter(&root, "check --config examples/linter/linter.toml README.md");
        command.args(pages.filter(|page| page.extension() == Some("md".as_ref())));
        assert_eq!(outcome(command), found(&[]));
    }
}

#[test]
fn rules_lists_those_that_are_linked() {
    let all = [
        "duplicate-heading  on   correctness    warning  Headings differ",
        "empty-link         on   correctness    error    Links lead somewhere",
        "fence-language     on   style          warning  Code names its language",
        "heading-increment  on   accessibility  warning  Headings skip no level",
        "image-alt          on   accessibility  error    Images are described",
        "line-length        on   style          warning  Lines are short",
        "no-html            off  style          warning  Markdown only",
        "trailing-space     on   style          warning  Lines end cleanly",
    ];
    let linked = all.into_iter().filter(|row| cfg!(feature = "style") || !row.contains("style"));
    let out = linked.map(|row| format!("{row}\n")).collect();
    assert_eq!(Desk::with("").linter("rules"), Outcome { out, ..found(&[]) });
}

#[test]
fn explain_prints_the_doc_comment() {
    let desk = Desk::with("");
    assert_eq!(
        desk.linter("explain heading-increment").out,
        "heading-increment  on   accessibility  warning  Headings skip no level

A heading is at most one level below the one before it.

Screen readers move through a page by its outline, where a skipped level sounds like a missing
section.

It used to be called header-increment.
"
    );
    assert_trouble(&desk.linter("explain empty-lnk"), "empty-lnk");
}

#[test]
fn a_renamed_rule_answers_to_its_old_id() {
    let outcome = check_with("extensions.header-increment.enabled = false", "# A\n### B\n");
    assert_eq!(outcome, found(&[]));
    let desk = Desk::with("");
    assert_eq!(desk.linter("explain header-increment"), desk.linter("explain heading-increment"));
}

#[test]
fn mistakes_in_the_configuration_are_shown() {
    assert_trouble(&Desk::with("").linter("check doc.md --config absent.toml"), "absent.toml");
    assert_trouble(&check_with("[extensions", ""), "config.toml");
    let unknown = check_with("extensions.empty-lnk.enabled = false", "");
    assert!(unknown.code == 0 && unknown.err.contains("empty-lnk"), "{unknown:#?}");
}

#[test]
fn positions_count_characters_whatever_ends_the_lines() {
    for (mark, end) in [("", "\n"), ("", "\r\n"), ("", "\r"), ("\u{feff}", "\r\n")] {
        assert_eq!(
            check(&format!("{mark}é [a](){end}{end}日本語 🦀 [b](){end}")),
            found(&[
                "1:3: error[empty-link] \"a\" leads nowhere",
                "3:7: error[empty-link] \"b\" leads nowhere",
            ])
        );
    }
}

#[test]
fn front_matter_is_no_heading() {
    assert_eq!(check("---\ntitle: A\n---\n#### A\n"), found(&[]));
}

#[test]
fn findings_go_by_argument_and_then_by_position() {
    let names: Vec<_> = (0..40).rev().map(|number| format!("{number}.md")).collect();
    let desk = names.iter().fold(Desk::with(""), |desk, name| desk.and(name, "![](a) [b]()\n"));
    let out = desk.linter(&format!("check {}", names.join(" "))).out;
    let places = out.lines().map(|line| line.split_once(": ").unwrap().0);
    let expected = names.iter().flat_map(|name| [format!("{name}:1:1"), format!("{name}:1:8")]);
    assert_eq!(Vec::from_iter(places), Vec::from_iter(expected));
}

#[test]
fn a_file_that_cannot_be_read_does_not_stop_the_others() {
    let desk = Desk::with("[a]()").and("latin1.md", b"caf\xe9").and("utf16.md", b"h\0i\0");
    for name in ["absent.md", ".", "latin1.md", "utf16.md"] {
        let outcome = desk.linter(&format!("check {name} doc.md"));
        assert_trouble(&outcome, &format!("cannot read {name:?}: "));
        assert_eq!(outcome.out, "doc.md:1:1: error[empty-link] \"a\" leads nowhere\n");
    }
    assert_trouble(&desk.linter("check utf16.md"), "has a NUL character");
}

#[cfg(unix)]
#[test]
fn control_characters_do_not_reach_the_terminal() {
    let desk = Desk::with("").and("\x1b\n.md", "[\x07&#27;&#10;\u{9b}]()");
    let outcome = desk.linter("check \x1b\n.md");
    assert_eq!(outcome.out, "��.md:1:1: error[empty-link] \"����\" leads nowhere\n");

    let desk = desk.and("bad.toml", "[\u{9b}");
    for arguments in ["check \u{9b}", "check --\u{9b}", "explain \u{9b}", "rules --config bad.toml"]
    {
        let Outcome { code, err, .. } = desk.linter(arguments);
        assert!(code == 2 && !err.contains('\u{9b}'), "{err:?}");
    }
}

#[test]
fn a_closed_pipe_changes_nothing_else() {
    let desk = Desk::with("[a]()");
    for (arguments, code) in [("check doc.md", 1), ("rules", 0)] {
        let (_, writer) = std::io::pipe().unwrap();
        let mut command = linter(desk.0.path(), arguments);
        command.stdout(writer);
        assert_eq!(outcome(command), Outcome { code, ..found(&[]) });
    }
}
