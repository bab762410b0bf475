//! Each `.rs` file under `ui/` is named after a mistake, and its `.errors` is what the user reads.
//!
//! A record holds what every compiler agrees on: each error's code, where it points, and
//! all of its words that are ours. `RECORD=1 cargo test -p ui-tests --test compile_errors` rewrites them.

use serde::Deserialize;
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use ui_tests::{Project, checkout, files_under};

#[test]
fn mistakes_give_the_recorded_errors() {
    let files = files_under(&checkout().join("ui-tests/tests/ui"));
    let cases = Vec::from_iter(files.iter().filter(|file| file.extension() == Some("rs".as_ref())));
    let (diagnostics, ours) = (compile(&cases), Templates::of(&["macros/src", "sdk/src"]));
    let is_recording = std::env::var_os("RECORD").is_some();

    let mut faults = Vec::new();
    for case in &cases {
        let found = diagnostics.get(*case).map_or(&[][..], Vec::as_slice);
        let actual = found.iter().map(|one| one.record(case, &ours)).collect::<Vec<_>>().join("\n");
        let record = case.with_extension("errors");
        let expected = fs::read_to_string(&record).unwrap_or_default().replace("\r\n", "\n");
        let in_full = String::from_iter(found.iter().filter_map(|one| one.rendered.as_deref()));
        if !found.iter().any(|one| one.level == "error") {
            faults.push(format!("{} compiles", case.display()));
        } else if actual != expected && is_recording {
            fs::write(record, actual).unwrap();
        } else if actual != expected {
            let record = record.display();
            faults.push(format!("{record} has\n{expected}\nbut now it is\n{actual}\n{in_full}"));
        }
    }
    let is_stray = |file: &&PathBuf| {
        !cases.iter().any(|case| *case == *file || case.with_extension("errors") == **file)
    };
    faults.extend(files.iter().filter(is_stray).map(|file| format!("{file:?} is of no case")));
    assert!(!cases.is_empty() && faults.is_empty(), "{}\nRECORD=1 records them", faults.join("\n"));
}

/// Checks each case as a program of its own, in one run of cargo.
fn compile(cases: &[&PathBuf]) -> HashMap<PathBuf, Vec<Diagnostic>> {
    let project = Project::new(env!("CARGO_TARGET_TMPDIR"), "mistakes");
    let mut manifest = format!(
        "[dependencies]\nREGISTRY\nasync-trait = \"0.1\"\nserde = {{ version = \"1\", features = [\"derive\"] }}\n\
         linkhost-sdk = {{ path = {:?}, features = [\"isolation\"] }}\n",
        checkout().join("sdk")
    );
    for (number, case) in cases.iter().enumerate() {
        manifest += &format!("[[bin]]\nname = \"case{number}\"\npath = {case:?}\n");
    }
    project.package("app", "mistakes", 2024, &manifest);
    let output = project.try_cargo(&["check", "--bins", "--keep-going", "--message-format=json"]);

    let mut diagnostics = HashMap::<_, Vec<_>>::new();
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        if let Line::CompilerMessage { target, message } = serde_json::from_str(line).unwrap() {
            let is_case = cases.contains(&&target.src_path);
            assert!(is_case || message.level != "error", "{}", message.rendered.unwrap());
            // A case has no need to use what it declares.
            let is_unused = message.code.as_ref().is_some_and(|code| code.code == "dead_code");
            if message.level != "failure-note" && message.level != "note" && !is_unused {
                diagnostics.entry(target.src_path).or_default().push(message);
            }
        }
    }
    assert!(!diagnostics.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
    diagnostics
}

#[derive(Deserialize)]
#[serde(tag = "reason", rename_all = "kebab-case")]
enum Line {
    CompilerMessage {
        target: Target,
        message: Diagnostic,
    },
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
struct Target {
    src_path: PathBuf,
}

#[derive(Deserialize)]
struct Diagnostic {
    level: String,
    code: Option<Code>,
    message: String,
    spans: Vec<Span>,
    children: Vec<Diagnostic>,
    rendered: Option<String>,
}

#[derive(Deserialize)]
struct Code {
    code: String,
}

#[derive(Deserialize)]
struct Span {
    file_name: PathBuf,
    byte_start: usize,
    byte_end: usize,
    line_start: usize,
    column_start: usize,
    is_primary: bool,
    label: Option<String>,
    expansion: Option<Box<Expansion>>,
}

#[derive(Deserialize)]
struct Expansion {
    span: Span,
}

impl Diagnostic {
    fn record(&self, case: &Path, ours: &Templates) -> String {
        let labels = Vec::from_iter(self.spans.iter().filter_map(|span| span.label.as_deref()));
        // A `compile_error!` is bare, and what rustc says itself has a code, a label or a note.
        let is_from_macro = self.code.is_none()
            && labels.is_empty()
            && self.children.iter().all(|child| child.message.contains("originates in"));
        let code = self.code.as_ref().map(|code| format!("[{}]", code.code)).unwrap_or_default();
        let primary = self.spans.iter().filter(|span| span.is_primary);
        let places =
            Vec::from_iter(primary.map(|span| span.place_in(case, is_from_macro))).join(" and ");
        let mut record = format!("{}{code} at {places}\n", self.level);

        let message = if is_from_macro { Some(&*self.message) } else { ours.find(&self.message) };
        record.extend(message.into_iter().flat_map(str::lines).map(|line| format!("    {line}\n")));
        let labels = labels.into_iter().map(|label| ("label", label));
        let notes = self.children.iter().map(|child| (&*child.level, &*child.message));
        for (kind, text) in labels.chain(notes) {
            record.extend(ours.find(text).map(|text| format!("    {kind}: {text}\n")));
        }
        record
    }
}

impl Span {
    /// The line, the column and the tokens. In another crate's macro, they are those of its call.
    ///
    /// Only a nightly compiler lets a macro join spans, so where rustc's own errors end is left out.
    fn place_in(&self, case: &Path, is_whole: bool) -> String {
        match &self.expansion {
            _ if self.file_name == case => {
                let source = fs::read_to_string(case).unwrap();
                let tokens = source[self.byte_start..self.byte_end].split_whitespace();
                let tokens = Vec::from_iter(tokens).join(" ");
                let first = tokens.split(|c: char| !c.is_alphanumeric() && c != '_').next();
                let shown = if is_whole { &tokens } else { first.unwrap_or_default() };
                format!("{}:{} `{shown}`", self.line_start, self.column_start)
            }
            Some(expansion) => expansion.span.place_in(case, is_whole),
            None => panic!("{case:?} has an error in {:?}", self.file_name),
        }
    }
}

/// The string literals in our source, each as the pieces between its placeholders.
struct Templates(Vec<Vec<String>>);

impl Templates {
    /// With fewer letters than this, a template such as "expected {what}" would match rustc's words too.
    const LETTERS: usize = 10;

    fn of(folders: &[&str]) -> Self {
        let mut templates = Vec::new();
        for file in folders.iter().flat_map(|folder| files_under(&checkout().join(folder))) {
            let source = fs::read_to_string(file).unwrap().replace("\\\"", "\0");
            let literals = source.lines().flat_map(|line| line.split('"').skip(1).step_by(2));
            templates.extend(literals.map(|literal| Self::pieces(&literal.replace('\0', "\""))));
        }
        templates.retain(|pieces| {
            pieces.concat().chars().filter(char::is_ascii_alphabetic).count() >= Self::LETTERS
        });
        Self(templates)
    }

    fn pieces(literal: &str) -> Vec<String> {
        let mut parts = literal.split('{');
        let first = parts.next();
        let rest = parts.map(|part| part.rsplit_once('}').map_or("", |(_, after)| after));
        first.into_iter().chain(rest).map(str::to_owned).collect()
    }

    /// `text` if it is ours, or what is ours after a lead-in such as "evaluation panicked: ".
    fn find<'a>(&self, text: &'a str) -> Option<&'a str> {
        let mut candidates = [text].into_iter().chain(text.split_once(": ").map(|(_, rest)| rest));
        candidates.find(|text| self.0.iter().any(|pieces| Self::fits(pieces, text)))
    }

    fn fits(pieces: &[String], text: &str) -> bool {
        let [first, middle @ .., last] = pieces else { return pieces == [text] };
        let inner =
            text.strip_prefix(first.as_str()).and_then(|rest| rest.strip_suffix(last.as_str()));
        inner.is_some_and(|inner| {
            middle
                .iter()
                .try_fold(inner, |rest, piece| Some(rest.split_once(piece.as_str())?.1))
                .is_some()
        })
    }
}
