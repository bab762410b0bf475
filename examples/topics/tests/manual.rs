//! Keeps the manual true to the code.

use std::fs;
use std::path::{Path, PathBuf};

fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The stem and the text of each file in a folder.
fn files(folder: &str) -> Vec<(String, String)> {
    let read = |path: PathBuf| {
        (path.file_stem().unwrap().to_str().unwrap().to_owned(), fs::read_to_string(&path).unwrap())
    };
    fs::read_dir(path(folder)).unwrap().map(|entry| read(entry.unwrap().path())).collect()
}

#[test]
fn each_example_stands_in_the_manual_word_for_word() {
    let manual: String = files("../../docs").into_iter().map(|(_, text)| text).collect();
    for (name, source) in files("examples") {
        let (_summary, code) = source.split_once("\n\n").unwrap();
        assert!(
            manual.contains(&format!("```rust,standalone_crate\n{code}```")),
            "the manual's copy of `{name}` differs"
        );
    }
}

#[test]
fn the_page_on_wasm_shows_the_module_that_is_run() {
    let [source, page] = ["../linter/web/src/lib.rs", "../../docs/wasm.md"]
        .map(|file| fs::read_to_string(path(file)).unwrap());
    let code = &source[source.find("\nuse ").unwrap()..];
    assert!(page.contains(&format!("```rust,ignore{code}```")));
}

#[test]
fn each_page_is_tested_and_listed() {
    let [tested, readme] =
        ["src/lib.rs", "../../README.md"].map(|file| fs::read_to_string(path(file)).unwrap());
    for (page, _) in files("../../docs") {
        assert!(tested.contains(&page) && readme.contains(&format!("(docs/{page}.md)")), "{page}");
    }
}

#[test]
fn each_problem_code_is_explained() {
    let [source, page] = ["../../sdk/core/src/problem/code.rs", "../../docs/problems.md"]
        .map(|file| fs::read_to_string(path(file)).unwrap());
    let variants = source.split_once("pub enum Code {").unwrap().1.split_once("\n}").unwrap().0;
    let codes = Vec::from_iter(variants.lines().filter_map(|line| line.trim().strip_suffix(',')));
    assert!(codes.len() > 50);
    codes.iter().for_each(|code| assert!(page.contains(&format!("| `{code}` |")), "{code}"));
}
