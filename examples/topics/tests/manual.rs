//! Keeps the manual true to the code.

use std::fs;
use std::path::{Path, PathBuf};

/// The pages whose Rust blocks are no doctests, each with the file that builds and runs them.
const RUN_ELSEWHERE: [(&str, &str); 3] = [
    ("authors", "../../ui-tests/tests/authors.rs"),
    ("tutorial", "../../ui-tests/tests/tutorial.rs"),
    ("wasm", "../../.ci/wasm"),
];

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

/// The name and the text of the README and of each page.
fn pages() -> Vec<(String, String)> {
    let mut pages = files("../../docs");
    pages.push(("README".to_owned(), fs::read_to_string(path("../../README.md")).unwrap()));
    pages
}

/// The fenced blocks of a page: the words after the opening fence, and the lines inside.
fn blocks(page: &str) -> Vec<(Vec<&str>, Vec<&str>)> {
    let mut lines = page.lines().map(str::trim);
    let mut blocks = Vec::new();
    while let Some(opening) = lines.find(|line| line.starts_with("```")) {
        let words = opening.trim_start_matches('`');
        let fence = &opening[..opening.len() - words.len()];
        let code = lines.by_ref().take_while(|line| *line != fence).collect();
        blocks.push((words.split(',').map(str::trim).collect(), code));
    }
    blocks
}

/// The lines that rustdoc hides or changes, and that a git forge shows as they are.
fn hidden_lines(page: &str) -> Vec<&str> {
    // rustdoc takes a block for Rust unless it names another language.
    let is_rust = |word: &&str| ["rust", "", "standalone_crate", "should_panic"].contains(word);
    let is_hidden = |line: &&str| {
        line.strip_prefix('#')
            .is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', '\t', '#']))
    };
    let rust = blocks(page).into_iter().filter(|(words, _)| words.iter().any(is_rust));
    rust.flat_map(|(_, code)| code).filter(is_hidden).collect()
}

#[test]
fn no_block_has_a_hidden_line() {
    for (name, page) in pages() {
        assert_eq!(hidden_lines(&page), [""; 0], "in {name}");
    }
}

#[test]
fn a_hidden_line_is_told_from_a_heading_an_attribute_and_a_comment() {
    let page = "# Title\n```toml\n# comment\n```\n## Part\n\
                ```rust,standalone_crate\n#[capability]\n    # one\n#\n```\n```\n# two\n```\n# End";
    assert_eq!(hidden_lines(page), ["# one", "#", "# two"]);
}

#[test]
fn no_doctest_is_skipped() {
    for (name, page) in pages().into_iter().filter(|(name, _)| name != "wasm") {
        for word in blocks(&page).into_iter().flat_map(|(words, _)| words) {
            assert!(!["ignore", "no_run", "compile_fail"].contains(&word), "{word} in {name}");
        }
    }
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
    let doctests = tested.split_once("\npages!(").unwrap().1.split_once(')').unwrap().0;
    for (page, _) in files("../../docs") {
        let is_doctest = doctests.split_whitespace().any(|name| name == page);
        let runner = RUN_ELSEWHERE.iter().find(|(name, _)| *name == page);
        assert!(
            is_doctest || runner.is_some_and(|(_, file)| path(file).exists()),
            "{page} is not run"
        );
        assert!(readme.contains(&format!("(docs/{page}.md)")), "{page} is not in the README");
    }
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    for (name, page) in pages() {
        let folder = path(if name == "README" { "../.." } else { "../../docs" });
        let links = page.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target =
                folder.join(if file.is_empty() { format!("{name}.md") } else { file.to_owned() });
            assert!(target.exists(), "{link} in {name}");
            if !heading.is_empty() {
                let text = fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#')).map(anchor);
                assert!(headings.any(|it| it == heading), "{link} in {name}");
            }
        }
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
