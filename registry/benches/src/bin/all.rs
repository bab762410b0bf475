//! Runs the topics that are named, or all of them, and prints one Markdown table.

use std::process::Command;

const TOPICS: [&str; 15] = [
    "registry",
    "start",
    "mistakes",
    "engine",
    "reload",
    "scaling",
    "query",
    "gateway",
    "memory",
    "facets",
    "tree",
    "tags",
    "isolation",
    "compile",
    "weight",
];

fn cargo(arguments: &[&str]) {
    let mut cargo = Command::new(env!("CARGO"));
    let status = cargo
        .args(arguments)
        .args(["--quiet", "--release"])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .status();
    assert!(status.expect("cargo can be started").success(), "cargo {arguments:?} failed");
}

fn main() {
    let named: Vec<_> = std::env::args().skip(1).collect();
    let topics =
        if named.is_empty() { TOPICS.to_vec() } else { named.iter().map(String::as_str).collect() };
    topics.iter().for_each(|topic| cargo(&["build", "--bin", topic]));
    println!("| Work | linkhost | Beside | Takes | Ratio |\n|---|---|---|---|---|");
    topics.iter().for_each(|topic| cargo(&["run", "--bin", topic]));
}
