//! Writes and builds real cargo projects that depend on this checkout.

use std::fs;
use std::io::{Write, stderr};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// The root of this checkout.
pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("this package is in the workspace")
}

/// Every file in a folder and below it, sorted.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).expect("the folder can be read");
    let paths = entries.map(|entry| entry.expect("the folder can be read").path());
    let mut files: Vec<_> = paths
        .flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] })
        .collect();
    files.sort();
    files
}

/// A cargo workspace of its own. All share one target folder, so that each dependency is built
/// once, and so no two may use the same package name.
#[derive(Debug)]
pub struct Project {
    root: PathBuf,
    target: PathBuf,
}

impl Project {
    /// Starts an empty project in a folder under `scratch`.
    pub fn new(scratch: &str, name: &str) -> Self {
        let scratch = Path::new(scratch);
        let project =
            Self { root: scratch.join("projects").join(name), target: scratch.join("target") };
        project.write(
            "Cargo.toml",
            "[workspace]\nresolver = \"3\"\nmembers = [\"app\"]\nexclude = [\"other\"]\n",
        );
        fs::copy(checkout().join("Cargo.lock"), project.root.join("Cargo.lock"))
            .expect("the lock file is there");
        project
    }

    /// Writes a file, unless it already has this content: a new date would cause a rebuild.
    pub fn write(&self, path: &str, content: &str) {
        let path = self.root.join(path);
        if fs::read_to_string(&path).is_ok_and(|old| old == content) {
            return;
        }
        fs::create_dir_all(path.parent().expect("a file is in a folder"))
            .expect("the folder can be made");
        fs::write(path, content).expect("the file can be written");
    }

    /// Writes a package's manifest. In `rest`, `LINKHOST`, `SDK` and `REGISTRY` stand for those dependencies.
    pub fn package(&self, folder: &str, name_and_version: &str, edition: u16, rest: &str) {
        let (name, version) =
            name_and_version.split_once('@').unwrap_or((name_and_version, "1.0.0"));
        let dependency =
            |name: &str| format!("linkhost-{name} = {{ path = {:?} }}", checkout().join(name));
        let rest =
            rest.replace("SDK", &dependency("sdk")).replace("REGISTRY", &dependency("registry"));
        let front = format!("linkhost = {{ path = {:?} }}", checkout().join("sdk/linkhost"));
        let rest = rest.replace("LINKHOST", &front);
        let manifest = format!(
            "[package]\nname = \"{name}\"\nversion = \"{version}\"\nedition = \"{edition}\"\n{rest}\n"
        );
        self.write(&format!("{folder}/Cargo.toml"), &manifest);
    }

    /// Where cargo puts what it builds.
    pub fn target(&self) -> &Path {
        &self.target
    }

    /// A program that cargo has built, in the target folder's `debug` or `release`.
    pub fn program(&self, profile: &str, name: &str) -> PathBuf {
        self.target.join(profile).join(name).with_extension(std::env::consts::EXE_EXTENSION)
    }

    /// Runs cargo in the project.
    pub fn try_cargo(&self, arguments: &[&str]) -> Output {
        cargo_in(&self.root, &self.target).args(arguments).output().expect("cargo can be started")
    }

    /// Runs cargo, which must succeed, and gives its standard output.
    pub fn cargo(&self, arguments: &[&str]) -> String {
        stdout(self.try_cargo(arguments))
    }
}

/// Cargo, set to build no more than a test needs.
pub fn cargo_in(folder: &Path, target: &Path) -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(folder).env("CARGO_TARGET_DIR", target).env("CARGO_TERM_COLOR", "never");
    cargo.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_PROFILE_DEV_INCREMENTAL", "false");
    // These would overrule a project that asks for incremental builds.
    cargo.env_remove("CARGO_INCREMENTAL").env_remove("CI");
    cargo
}

/// The standard output of a command that must have succeeded.
pub fn stdout(output: Output) -> String {
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{text}{}", String::from_utf8_lossy(&output.stderr));
    text
}

/// Says what a test cannot try here. This goes past the test harness, which would hide it.
pub fn leave_out(what: &str) {
    writeln!(stderr(), "left out: {what}").expect("the notice can be written");
}
