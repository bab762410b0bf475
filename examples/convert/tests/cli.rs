//! Runs convert as its users do.

use std::fs;
use std::process::{Command, Stdio};
use tempfile::TempDir;

/// A folder with an input file in it.
struct Folder(TempDir);

#[derive(Debug)]
struct Run {
    code: Option<i32>,
    out: String,
    err: String,
}

impl Folder {
    fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join(name), contents).unwrap();
        Self(folder)
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_convert"));
        command.current_dir(&self.0).args(arguments.split_whitespace());
        command
    }

    fn run(&self, arguments: &str) -> Run {
        let done = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { code: done.status.code(), out: text(done.stdout), err: text(done.stderr) }
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

fn convert(from: &str, contents: impl AsRef<[u8]>, to: &str) -> Run {
    Folder::with(&format!("in.{from}"), contents).run(&format!("in.{from} --to {to}"))
}

impl Run {
    /// Compares without layout. With no `remark`, nothing may be said.
    #[track_caller]
    fn gives(&self, expected: &str, remark: &str) {
        let bare =
            |text: &str| String::from_iter(text.lines().map(str::trim)).replace("\": ", "\":");
        assert_eq!((self.code, bare(&self.out)), (Some(0), bare(expected)), "{self:#?}");
        assert!(self.err.contains(remark) && self.err.is_empty() == remark.is_empty(), "{self:#?}");
    }

    #[track_caller]
    fn refuses(&self, cause: &str) {
        assert!(self.code == Some(1) && self.out.is_empty(), "{self:#?}");
        assert!(self.err.contains(cause), "no {cause:?} in {self:#?}");
    }
}

#[test]
fn the_readme_shows_what_is_printed() {
    let folder = Folder::with("planets.csv", include_str!("../planets.csv"));
    let (_, console) = include_str!("../README.md").split_once("```console\n").unwrap();
    let (console, _) = console.split_once("```").unwrap();
    let mut printed = String::new();
    for arguments in console.lines().filter_map(|line| line.strip_prefix("$ convert ")) {
        let run = folder.run(arguments);
        printed += &format!("$ convert {arguments}\n{}{}", run.err, run.out);
    }
    assert_eq!(printed, console);
}

#[test]
fn order_and_digits_survive_a_round_trip() {
    let json = r#"{"z":1.50,"y":-1E+5,"a b":[1,"x",[]],"t":{"b":true,"a":{}},"r":[{"k":"\n"}]}"#;
    convert("toml", convert("json", json, "toml").out, "json").gives(json, "");
    let big = "[123456789012345678901234567890,0.12345678901234567890123,1e999]";
    convert("json", big, "json").gives(big, "");
    let toml = "d = 1979-05-27T07:32:00.1234567891Z\nn = -inf\ns = \"# text\"";
    convert("toml", toml, "toml").gives(toml, "");
    convert("toml", "a = 0xff\rb = +1_0.5\r", "json").gives(r#"{"a":255,"b":10.5}"#, "");
    for rows in
        [r#"[{"a;b":"1;2"}]"#, r#"[{"a":"x|y"},{"a":"y|z"}]"#, r#"[{"a":null,"b":"\"\r\n"}]"#]
    {
        convert("csv", convert("json", rows, "csv").out, "json").gives(rows, "");
    }
}

#[test]
fn every_loss_is_refused_unless_it_is_accepted() {
    for (from, input, to, loss, lossy) in [
        ("json", "{\"a\":1,\n\"a\":2}", "json", "line 2: a key is repeated", r#"{"a":2}"#),
        (
            "json",
            r#"{"a":[1,null],"b":null}"#,
            "toml",
            ".a[1] and 1 more: TOML has no null",
            "a = [1]",
        ),
        ("json", "[1]", "toml", "must be a table", "rows = [1]"),
        ("json", r#"{"a":9223372036854775808}"#, "toml", "64 bits", r#"a = "9223372036854775808""#),
        ("json", r#"{"a":1.00000000000000001}"#, "toml", "64 bits", r#"a = "1.00000000000000001""#),
        ("json", r#"{"a":1e-999}"#, "toml", "64 bits", r#"a = "1e-999""#),
        ("json", r#"[{"a":{"b":[1,2]}}]"#, "csv", "no nesting", "a.b.0,a.b.1\n1,2"),
        ("json", r#"[{"a":{"b":1},"a.b":2}]"#, "csv", "two values have this name", "a.b\n2"),
        ("json", r#"[{"a":[],"b":1}]"#, "csv", "an empty list", "b\n1"),
        ("json", r#"[{"a":"1"}]"#, "csv", ".[0].a: this text would be read back", "a\n1"),
        ("json", r#"[{"a":1},{"a":"x"}]"#, "csv", "read back as text", "a\n1\nx"),
        ("json", r#"[{"a":1},{"b":2}]"#, "csv", "a missing key", "a,b\n1,\n,2"),
        ("json", r#"[{"a ":1}]"#, "csv", "read back as a name", "a\n1"),
        ("json", "[{}]", "csv", "the row is blank", ""),
        ("json", "[1]", "csv", "not a table", "value\n1"),
        ("toml", "[[r]]\na = 1", "csv", "the key above it", "a\n1"),
        ("toml", "\na = 1 # why", "toml", "line 2: a comment", "a = 1"),
        ("toml", "a = nan", "json", "no NaN", r#"{"a":"NaN"}"#),
        ("toml", "a = 2024-01-02", "json", "no dates", r#"{"a":"2024-01-02"}"#),
        ("csv", "a,a,a_2\n1,2,3", "csv", "a name is repeated", "a,a_2_,a_2\n1,2,3"),
        ("csv", ",a\n1,2", "csv", "no name", "column_1,a\n1,2"),
        ("csv", "a,b\r\n\r\n1", "csv", "line 3: a row is shorter", "a,b\n1,"),
        ("csv", "a,b\r1,2,3", "csv", "line 2: a row is longer", "a,b,column_3\n1,2,3"),
        ("csv", "a,b\n", "json", "there are no rows", "[]"),
    ] {
        convert(from, input, to).refuses(loss);
        convert(from, input, &format!("{to} --lossy")).gives(lossy, loss);
    }
}

#[test]
fn a_key_that_moves_gets_a_warning() {
    convert("json", r#"{"t":{},"a":1}"#, "toml").gives("a = 1\n[t]", ".a: in TOML, this key moves");
    convert("json", r#"[{"a":1,"b":2},{"b":3,"a":4}]"#, "csv").gives("a,b\n1,2\n4,3", "order");
}

#[test]
fn csv_is_read_as_spreadsheets_save_it() {
    let expected = r#"[{"name":"Zoë","n":1}]"#;
    for text in [
        "\u{feff}name,n\r\nZoë,1\r\n",
        "name,n\rZoë,1\r",
        "name;n\nZoë;1",
        "name\tn\nZoë\t1",
        "\u{feff}sep=:\r\nname:n\r\nZoë:1",
        "\n,,,\nname,n,,\n\n,,,\n\"Zoë\",1,,\n  \n",
    ] {
        convert("CSV", text, "json").gives(expected, "");
    }
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let wide = Vec::from_iter("\u{feff}name\tn\r\nZoë\t1".encode_utf16().flat_map(bytes));
        convert("tsv", wide, "json").gives(expected, "");
    }
    convert("csv", b"name,n\nZo\xeb,1", "json").gives(expected, "line 2: this is not UTF-8");
    convert("csv", b"name,n\nZo\x91,1", "json --encoding macintosh").gives(expected, "");
    convert("csv", "name, n\nZoë, 1", "json").gives(expected, "padded");
    convert("csv", "a,b;c\n1;TRUE", "json").gives(r#"[{"a,b":1,"c":true}]"#, "");
    convert("csv", "a,b;c\n1,2;3", "json --delimiter ;").gives(r#"[{"a,b":"1,2","c":3}]"#, "1,2");
}

#[test]
fn a_cell_that_would_change_as_a_number_stays_text() {
    for cell in ["007", "1e5", "+1", "1,5", "1.234", "$3", "12345678901234567890"] {
        let expected = format!(r#"[{{"a":"{cell}","b":1}},{{"a":"2","b":null}}]"#);
        convert("csv", format!("a;b\n{cell};1\n2;"), "json")
            .gives(&expected, &format!("line 2, `{cell}`"));
    }
}

#[test]
fn a_row_that_may_not_be_what_it_seems_gets_a_warning() {
    convert("csv", "1,x\n2,y", "csv").gives("1,x\n2,y", "read as the header");
    convert("csv", "a,b\nx,y\na,b", "csv").gives("a,b\nx,y\na,b", "line 3: this row repeats");
    convert("csv", "a,b\nx,1\nTotal,1", "csv").gives("a,b\nx,1\nTotal,1", "like a total");
    convert("csv", "a\n1\n\n2", "csv").gives("a\n1\n2", "blank lines");
}

#[test]
fn bad_input_is_refused_with_its_file_line_and_fix() {
    for (from, input, error) in [
        ("json", &b"[1,\r2,]"[..], "line 2: "),
        ("json", b"[\n\"\\ud800\"]", "line 2: "),
        ("toml", b"a = 1\na = 2", "line 2: duplicate key"),
        ("csv", b"a,b\n1,\"x\n2,y\n", "line 2: a quote"),
        ("csv", b"a,b\n1,\"x\n2,\"y\"\n", "line 2: a quote"),
        ("csv", b"a,b\n1, \"x,y\"", "line 2: a quote"),
        ("csv", b"a,b;c\n1,2;3", "line 1: more than one character"),
        ("csv", b"Title\na;b\n1;2", "line 1: the first row has one name"),
        ("csv", b"a\n\xc3\xa9\n\xe9", "line 3: this is not valid UTF-8"),
        ("csv", b"a\0,\0b\0", "line 1: a zero byte"),
        ("csv", b",,\n", "there is no header"),
        ("csv", b"", "the file is empty"),
    ] {
        let run = convert(from, input, "json --lossy");
        run.refuses(&format!("error: in.{from}: {error}"));
        run.refuses("\n  fix: ");
    }
}

#[test]
fn deep_nesting_is_an_error() {
    let nest = |open: &str, close: &str, depth| open.repeat(depth) + "1" + &close.repeat(depth);
    let dotted = format!("{{{}a = ", "a.".repeat(60));
    convert("json", nest("[", "]", 100_000), "json").refuses("nested more than 64");
    for deep in [nest("[", "]", 100_000), nest(&dotted, "}", 60)] {
        convert("toml", format!("a = {deep}"), "json").refuses("nested more than 64");
    }
    let deepest = nest("{\"a\":", "}", 64);
    convert("toml", convert("json", &deepest, "toml").out, "json").gives(&deepest, "");
}

#[test]
fn filters_reach_every_table() {
    convert(
        "json",
        r#"{"t":{"b":1,"n":null,"a":2}}"#,
        "toml --filter drop-nulls --filter sort-keys",
    )
    .gives("[t]\na = 2\nb = 1", "");
}

#[test]
fn a_slip_gets_a_suggestion() {
    convert("jsno", "1", "json").refuses("did you mean `json`?");
    convert("json", "1", "tmol").refuses("did you mean `toml`?");
    convert("json", "1", "json --filter sort-key").refuses("did you mean `sort-keys`?");
    let folder = Folder::with("in", "1");
    folder.run("in out.json").refuses("add --from");
    folder.run("in --from json").refuses("add --to");
    folder.run("gone.json --to json").refuses("gone.json: ");
}

#[test]
fn text_in_a_message_cannot_control_the_terminal() {
    convert("json", r#"{"\u001b[2J\n\u202e":null}"#, "toml").refuses(r".\u{1b}[2J\n\u{202e}: ");
    let run = convert("json", "1", "json --\u{9b}2J\u{1b}[2J");
    assert!(run.code == Some(2) && !run.err.contains(['\u{1b}', '\u{9b}']), "{run:#?}");
}

#[test]
fn a_file_is_replaced_whole_or_not_at_all() {
    let folder = Folder::with("in.json", r#"{"a":1,"b":null}"#);
    fs::write(folder.0.path().join("OUT.TOML"), "old").unwrap();
    folder.run("in.json OUT.TOML").refuses("no null");
    assert_eq!(folder.read("OUT.TOML"), "old");
    folder.run("in.json OUT.TOML --filter drop-nulls").gives("", "");
    assert_eq!(folder.read("OUT.TOML"), "a = 1\n");
    folder.run("in.json gone/out.json").refuses("its folder does not exist");
    folder.run("in.json . --to json").refuses("not a file");
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_mode_and_a_link_to_it() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with("in.json", "[ ]");
    let [file, link] = ["in.json", "link.json"].map(|name| folder.0.path().join(name));
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    folder.run("in.json link.json").gives("", "");
    assert_eq!((folder.read("in.json").as_str(), link.is_symlink()), ("[]\n", true));
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    // This is more than a pipe holds, so the write cannot end before the pipe is closed.
    let folder = Folder::with("in.json", format!("\"{}\"", "x".repeat(2 << 20)));
    let mut command = folder.command("in.json --to json");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let done = child.wait_with_output().unwrap();
    assert!(done.status.success() && done.stderr.is_empty(), "{done:?}");
}
