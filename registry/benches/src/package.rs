//! A cargo package of its own, to measure a build.

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

const HERE: &str = env!("CARGO_MANIFEST_DIR");

const SMALL: &str =
    "[profile.small]\ninherits = \"release\"\nlto = true\ncodegen-units = 1\nopt-level = \"s\"";

pub struct Package(PathBuf);

impl Package {
    pub fn on_linkhost(name: &str, features: &[&str]) -> Self {
        Self::new(
            name,
            &format!(
                "linkhost = {{ path = \"{HERE}/../../sdk/linkhost\", features = {features:?} }}"
            ),
        )
    }

    pub fn on_linkme(name: &str) -> Self {
        Self::new(name, "linkme = \"0.3\"")
    }

    fn new(name: &str, dependency: &str) -> Self {
        let folder = PathBuf::from(format!("{HERE}/target/compile/{name}"));
        fs::create_dir_all(folder.join("src")).unwrap();
        let manifest = format!(
            "[package]\nname = \"it\"\nedition = \"2024\"\n[workspace]\n[profile.release]\nstrip = true\n{SMALL}\n[dependencies]\n{dependency}"
        );
        fs::write(folder.join("Cargo.toml"), manifest).unwrap();
        fs::copy(format!("{HERE}/Cargo.lock"), folder.join("Cargo.lock")).unwrap();
        Self(folder)
    }

    fn cargo(&self, arguments: &[&str]) -> String {
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(arguments)
            .current_dir(&self.0)
            .env("CARGO_INCREMENTAL", "0")
            .env_remove("CARGO_TARGET_DIR");
        let output = cargo.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The CPU seconds that it takes to build `code`, as `lib.rs` or `main.rs`.
    pub fn time_build(&self, file: &str, code: &str, profile: &str) -> f64 {
        let so_far = || {
            let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
            (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6
        };
        fs::write(self.0.join("src").join(file), code).unwrap();
        let before = so_far();
        self.cargo(&["build", "--profile", profile]);
        so_far() - before
    }

    pub fn time_clean_build(&self, program: &str, profile: &str) -> f64 {
        fs::write(self.0.join("src/main.rs"), program).unwrap();
        self.cargo(&["fetch"]);
        self.cargo(&["clean", "--profile", profile]);
        self.time_build("main.rs", program, profile)
    }

    /// The size of the program, stripped.
    pub fn bytes(&self, program: &str, profile: &str) -> f64 {
        self.time_build("main.rs", program, profile);
        self.0.join(format!("target/{profile}/it")).metadata().unwrap().len() as f64
    }

    pub fn dependencies(&self, program: &str) -> f64 {
        fs::write(self.0.join("src/main.rs"), program).unwrap();
        let tree = self.cargo(&["tree", "--edges", "normal,build", "--prefix", "none"]);
        BTreeSet::from_iter(tree.lines().skip(1).map(|line| line.trim_end_matches(" (*)"))).len()
            as f64
    }
}
