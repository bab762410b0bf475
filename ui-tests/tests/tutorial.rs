//! Follows `docs/tutorial.md` in a folder outside the checkout, as a reader would.
//!
//! A `console` block has commands and what they print. Any other block is the file that the text
//! before it ends by naming.

use std::fs;
use std::path::{Path, PathBuf};
use ui_tests::{cargo_in, checkout};

/// The lines that say where linkhost comes from. `.ci/packages` gives others in `LINKHOST_SOURCE`.
const SOURCE: &str = "linkhost = { path = \"../linkhost/sdk/linkhost\" }";

#[test]
fn the_tutorial_works_as_it_is_written() {
    let page = fs::read_to_string(checkout().join("docs/tutorial.md")).unwrap().replace('\r', "");
    assert!(page.contains(SOURCE));
    let source = std::env::var("LINKHOST_SOURCE").unwrap_or_else(|_| {
        SOURCE.replace("../linkhost", &checkout().to_str().unwrap().replace('\\', "/"))
    });
    let page = page.replace(SOURCE, &source);

    let home = tempfile::tempdir().unwrap();
    let mut reader = Reader { folder: home.path().to_owned(), outputs_seen: 0 };
    let parts = Vec::from_iter(page.split("```"));
    for [text, block] in parts.chunks_exact(2).map(|pair| [pair[0], pair[1]]) {
        match block.split_once('\n').unwrap() {
            ("console", session) => reader.type_in(session),
            (_, content) => reader.write(file_named_by(text), content),
        }
    }
    assert_eq!(reader.outputs_seen, page.matches("$ cargo run").count());
    assert!(reader.outputs_seen > 0);
}

fn file_named_by(text: &str) -> &str {
    let name = text.trim_end().strip_suffix("`:").and_then(|text| text.rsplit('`').next());
    name.unwrap_or_else(|| panic!("this names no file for the block after it: {text}"))
}

struct Reader {
    folder: PathBuf,
    outputs_seen: usize,
}

impl Reader {
    fn write(&self, file: &str, content: &str) {
        fs::write(self.folder.join(file), content).unwrap();
    }

    fn type_in(&mut self, session: &str) {
        let session = session.strip_prefix("$ ").expect("a session starts with a command");
        for exchange in session.trim_end().split("\n$ ") {
            let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            match &Vec::from_iter(command.split(' '))[..] {
                ["cd", folder] => self.enter(folder),
                ["cargo", arguments @ ..] => self.cargo(arguments, shown),
                _ => panic!("cannot run `{command}`"),
            }
        }
    }

    fn enter(&mut self, folder: &str) {
        self.folder.push(folder);
        // With the same versions as the other projects, their builds serve this one too.
        fs::copy(checkout().join("Cargo.lock"), self.folder.join("Cargo.lock")).unwrap();
    }

    fn cargo(&mut self, arguments: &[&str], shown: &str) {
        let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("target");
        let output = cargo_in(&self.folder, &target).args(arguments).output().unwrap();
        let printed = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
        assert!(output.status.success(), "cargo {arguments:?}: {printed}");
        // The page leaves out only what cargo says of its own progress.
        if arguments.contains(&"--quiet") || !shown.is_empty() {
            assert_eq!(printed.trim_end(), shown, "cargo {arguments:?}");
            self.outputs_seen += 1;
        }
    }
}
