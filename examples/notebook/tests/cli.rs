//! Runs the notebook as its users do. These tests need its default features, and `shell`.
#![cfg(all(feature = "calc", feature = "contents", feature = "html", feature = "themes"))]

use serde_json::{Value, json};
use std::process::{Command, Stdio};
use tempfile::TempDir;

const TOUR: &str = include_str!("../tour.md");

/// A folder with `doc.md` and `config.toml` in it.
struct Desk(TempDir);

#[derive(Debug, PartialEq)]
struct Outcome {
    code: i32,
    out: String,
    err: String,
}

impl Desk {
    fn with(document: impl AsRef<[u8]>, config: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("doc.md"), document).unwrap();
        std::fs::write(folder.path().join("config.toml"), config).unwrap();
        Self(folder)
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_notebook"));
        command
            .args(arguments.split(' '))
            .args(["--config", "config.toml"])
            .current_dir(self.0.path());
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command
    }

    fn notebook(&self, arguments: &str) -> Outcome {
        let output = self.command(arguments).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Outcome { code: output.status.code().unwrap(), out, err }
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.notebook(&format!("extensions {arguments} --json")).out).unwrap()
    }
}

fn run(document: &str, arguments: &str) -> Outcome {
    Desk::with(document, "").notebook(format!("run doc.md {arguments}").trim_end())
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in:\n{text}"));
}

#[test]
fn the_tour_runs_alike_in_every_encoding_and_in_workers() {
    let tour = run(TOUR, "");
    assert_eq!((tour.code, &*tour.err), (0, ""));
    assert_has(
        &tour.out,
        &[
            "- Arithmetic\n- Tables\n",
            "```output\n3.86510784 hours",
            "| Neptune | 16    | 16.1         |",
        ],
    );
    assert!(tour.out.ends_with("```python\nprint(\"hello\")\n```\n"));

    let windows = format!("\u{feff}{}", TOUR.replace('\n', "\r\n"));
    for bytes in [windows.encode_utf16().flat_map(u16::to_le_bytes).collect(), windows.into_bytes()]
    {
        assert_eq!(Desk::with(bytes, "").notebook("run doc.md"), tour);
    }
    let ids = Desk::with("", "").json("list");
    let isolate_all: String = ids
        .as_array()
        .unwrap()
        .iter()
        .map(|info| format!(" --isolate {}", info["id"].as_str().unwrap()))
        .collect();
    for format in ["--format markdown", "--format html --theme dark"] {
        assert_eq!(run(TOUR, &format!("{format}{isolate_all}")), run(TOUR, format));
    }
    assert_has(
        &Desk::with(b"fine\ncaf\xe9", "").notebook("run doc.md").err,
        &["doc.md:2 is not UTF-8 text"],
    );
    assert_has(&run("fine\nnot\0so", "").err, &["doc.md:2 has a NUL character"]);
}

#[test]
fn the_readme_shows_real_output() {
    let readme = include_str!("../README.md");
    let block = |fence, end| readme.split_once(fence).unwrap().1.split_once(end).unwrap().0;
    assert_has(&run(TOUR, "").out, &[block("````markdown\n", "````")]);
    let exchanges = Vec::from_iter(block("```console\n", "```").split("$ notebook ").skip(1));
    assert_eq!(exchanges.len(), 3);
    for (arguments, shown) in exchanges.iter().map(|text| text.split_once('\n').unwrap()) {
        assert_eq!(Desk::with("", "").notebook(arguments).out, shown);
    }
}

#[test]
fn a_table_reads_alike_with_each_separator_and_with_blank_lines() {
    let table = |code| run(&format!("```csv\n{code}\n```\n"), "").out;
    for code in ["a,b\n1,\"2,5\"", "a;b\n1;2,5", "a\tb\n1\t2,5", " \na,b\n  \n1,\"2,5\""] {
        assert_has(&table(code), &["| a   | b   |\n| --- | --- |\n| 1   | 2,5 |\n"]);
    }
    assert_has(&table("a,b\n1,2,5"), &["row 2 has 3 fields, and the first has 2"]);
}

#[test]
fn a_failing_cell_shows_its_error_and_later_cells_still_run() {
    let outcome = run("```calc\nx = 2\n1 +\n```\n\n```calc\nx * 21\n```\n", "");
    assert_eq!(outcome.code, 1);
    assert_has(&outcome.out, &["```error\n1 +: ", "```output\n42\n```"]);
}

#[test]
fn results_stay_inside_the_block_that_holds_their_cell() {
    for (document, expected) in [
        ("- ```calc\n  1+1\n  ```\n", "- ```calc\n  1+1\n  ```\n\n  ```output\n  2\n  ```\n"),
        ("> ~~~ Calc\n> 1+1\n> ~~~\n", "> ~~~ Calc\n> 1+1\n> ~~~\n>\n> ```output\n> 2\n> ```\n"),
        ("````calc\n1+1", "````calc\n1+1\n````\n\n```output\n2\n```\n"),
        ("```csv\na|b\n```\ntext\n", "```csv\na|b\n```\n\n| a\\|b |\n| ---- |\n\ntext\n"),
    ] {
        assert_eq!(run(document, "").out, expected);
    }
}

#[test]
fn a_kernel_starts_only_for_its_cells() {
    let trace = run("```csv\na\n```\n\n```csv\nb\n```\n", "--trace").err;
    assert_eq!(
        Vec::from_iter(trace.lines().filter(|line| line.contains(".c"))),
        ["started notebook.csv", "stopped notebook.csv"]
    );
}

#[test]
fn html_follows_the_facets_and_keeps_text_as_text() {
    let document =
        "<script>a</script>\n\n[x](JavaScript:b) \u{1b}[2J\n\n```csv\n<img src=c>\n```\n";
    let page = run(document, "--format html --theme dark --width 60").out;
    assert_has(
        &page,
        &[
            "max-width: 60ch",
            "#1b1d21",
            "&lt;script&gt;",
            "<a href=\"#\">",
            "<th>&lt;img src=c&gt;</th>",
        ],
    );
    assert!(!page.contains("<script") && !page.contains('\u{1b}'));
    assert_has(&run(TOUR, "--width 20").out, &["| Neptune | 16 | 16.1 |"]);
    assert_has(
        &run(TOUR, "--theme drak").err,
        &["no enabled theme is called `drak`; the choices are: dark, light"],
    );
}

#[test]
fn the_configuration_sets_the_precision_and_its_mistakes_name_their_line() {
    let third = |config| Desk::with("```calc\n1/3\n```\n", config).notebook("run doc.md");
    assert_has(&third(include_str!("../notebook.toml")).out, &["approx. 0.33\n"]);
    let typo = third("[extensions.notebook.calc.settings]\nprecison = 2");
    assert_eq!(typo.code, 1);
    assert_has(&typo.err, &["config.toml:2", "did you mean `precision`?"]);
}

#[test]
fn every_command_in_the_menu_runs() {
    let desk = Desk::with(TOUR, "");
    assert_has(
        &desk.notebook("menu").out,
        &[
            "notebook.contents.outline (disabled)",
            "notebook.themes.list\n",
            "notebook.calc.evaluate\n",
        ],
    );
    assert!(!desk.notebook("menu doc.md").out.contains("disabled"));
    assert_eq!(desk.notebook("command notebook.calc.evaluate 6*7").out, "42\n");
    assert_eq!(desk.notebook("command notebook.themes.list").out, "dark\nlight\n");
    assert_has(
        &desk.notebook("command notebook.contents.outline doc.md").out,
        &["- A tour of the notebook\n  - Arithmetic"],
    );
    assert_has(
        &desk.notebook("command notebook.calc.evalute").err,
        &["did you mean `notebook.calc.evaluate`?"],
    );
}

#[cfg(feature = "shell")]
#[test]
fn the_shell_runs_only_with_consent() {
    const CELL: &str = "```sh\necho $((6 * 7))\n```\n";
    let refused = run(CELL, "");
    assert_eq!(refused.code, 1);
    assert_has(&(refused.out + &refused.err), &["was not approved", "--yes"]);
    assert_has(
        &Desk::with("", "").notebook("extensions check").out,
        &["notebook.shell: was not checked"],
    );
    if cfg!(unix) || Command::new("sh").args(["-c", ""]).status().is_ok() {
        assert_has(&run(CELL, "--yes").out, &["```output\n42\n"]);
    } else {
        // This goes past the test harness, which would hide it.
        let notice = b"left out: the output of a shell cell, as there is no `sh` here\n";
        std::io::Write::write_all(&mut std::io::stderr(), notice).unwrap();
        assert_has(&run(CELL, "--yes").out, &["```error\ncannot run sh"]);
    }
    assert_eq!(
        Desk::with(CELL, "approved = [\"notebook-shell\"]").notebook("run doc.md"),
        run(CELL, "--yes")
    );
}

#[cfg(feature = "shell")]
#[test]
#[cfg_attr(windows, ignore = "a shell on Windows cannot signal its parent")]
fn a_cell_that_kills_its_worker_costs_only_itself() {
    let outcome = run(
        "```sh\nkill -9 $PPID\n```\n\n```sh\necho $((6 * 7))\n```\n",
        "--yes --isolate notebook.shell",
    );
    assert_eq!(outcome.code, 1);
    assert_has(&outcome.out, &["```error\nnotebook.shell: its worker died", "```output\n42\n"]);
}

#[test]
fn extensions_can_be_inspected_and_switched() {
    let desk = Desk::with("", "# Mine.\n");
    let calc = |desk: &Desk| {
        desk.json("list")
            .as_array()
            .unwrap()
            .iter()
            .find(|info| info["id"] == "notebook.calc")
            .unwrap()
            .clone()
    };
    assert_eq!(
        (&calc(&desk)["status"], &calc(&desk)["version"]),
        (&json!("dormant"), &json!(env!("CARGO_PKG_VERSION")))
    );
    assert_eq!(
        desk.json("show notebook.calc")["settings"]["defaults"],
        json!({ "precision": 10, "seconds": 10 })
    );
    assert_has(
        &desk.notebook("extensions show NOTEBOOK.calc").out,
        &["notebook-calc", "calc/src/lib.rs:", "Kernel", "{\"precision\":10,\"seconds\":10}"],
    );
    assert_has(
        &desk.notebook("extensions why notebook.calc").out,
        &["dormant", "matches `cell.calc`"],
    );
    assert_has(
        &desk.notebook("extensions why notebook.html").out,
        &["running", "runs from the start"],
    );
    assert_eq!(
        desk.json("capabilities")[0]["providers"],
        json!([{ "id": "notebook.csv", "status": "dormant" }, { "id": "notebook.markdown", "status": "running" }])
    );

    let disabled = desk.notebook("extensions disable notebook.calc --trace");
    assert_eq!(
        (disabled.code, &*disabled.err, &calc(&desk)["status"]),
        (0, "", &json!("disabled"))
    );
    assert_has(
        &desk.notebook("extensions why notebook.calc").out,
        &["is disabled", "config.toml:5"],
    );
    desk.notebook("extensions enable notebook.calc");
    assert_eq!(calc(&desk)["status"], "dormant");
    assert_has(&desk.notebook("extensions disable calc").err, &["did you mean `notebook.calc`?"]);
}

#[test]
fn check_fails_on_an_error_and_not_on_a_warning() {
    for (config, code, problem) in [
        ("", 0, Value::Null),
        ("[extensions.absent]", 0, json!("UnknownId")),
        ("[extensions.notebook.calc]\nenabled = false", 0, json!("Disabled")),
        ("[extensions.notebook.calc.settings]\nprecision = 5000", 1, json!("InvalidSettings")),
        ("nonsense", 1, json!("InvalidConfig")),
    ] {
        let desk = Desk::with("", config);
        assert_eq!(
            (desk.notebook("extensions check --yes").code, &desk.json("check --yes")[0]["code"]),
            (code, &problem)
        );
    }
}

#[test]
fn check_says_when_there_is_no_configuration_to_check() {
    let desk = Desk::with("", "");
    std::fs::remove_file(desk.0.path().join("config.toml")).unwrap();
    assert_has(&desk.notebook("extensions check --yes").out, &["does not exist", "config.toml"]);
}

#[test]
fn headings_stay_text_in_the_contents() {
    let document = "> [contents]\n\n## 1. Intro\n## > q\n## ---\n\nTwo\nlines\n---\n";
    let list = "<li>1. Intro</li>\n<li>&gt; q</li>\n<li>---</li>\n<li>Two lines</li>\n</ul>\n</blockquote>";
    assert_has(&run(document, "--format html").out, &[list]);
}

#[test]
fn reports_respect_no_color_and_survive_a_closed_pipe() {
    let desk = Desk::with(TOUR, "");
    let has_colour = |command: &mut Command| {
        command.env("CLICOLOR_FORCE", "1").output().unwrap().stdout.contains(&0x1b)
    };
    assert!(has_colour(&mut desk.command("extensions list")));
    assert!(!has_colour(desk.command("extensions list").env("NO_COLOR", "1")));
    for arguments in ["extensions list", "run doc.md"] {
        let (_, closed) = std::io::pipe().unwrap();
        let output =
            desk.command(arguments).stdout(closed).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}
