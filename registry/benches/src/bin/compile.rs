//! What linkhost costs at build time, and in the binary.

use linkhost_benches::{compare, report, report_as, time};
use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

const HERE: &str = env!("CARGO_MANIFEST_DIR");

const LINKHOST: [&str; 3] = [
    "#[linkhost_sdk::capability] pub trait Number { fn number(&self) -> u32; }",
    r#"#[linkhost_sdk::extension(id = "bench.n@", name = "N@", version = "1.0.0", capabilities(Number))]"#,
    "",
];

const BY_HAND: [&str; 3] = [
    "pub trait Number: Send + Sync { fn number(&self) -> u32; }
     pub struct Entry { pub id: &'static str, pub name: &'static str, pub version: &'static str, pub make: fn() -> std::sync::Arc<dyn Number> }
     #[linkme::distributed_slice] pub static ENTRIES: [Entry];",
    "",
    r#"#[linkme::distributed_slice(ENTRIES)]
       static ENTRY@: Entry = Entry { id: "bench.n@", name: "N@", version: "1.0.0", make: || std::sync::Arc::new(N@::default()) };"#,
];

fn source([head, before, after]: [&str; 3], count: u32) -> String {
    let each = format!(
        "{before} #[derive(Default)] pub struct N@(u32); impl Number for N@ {{ fn number(&self) -> u32 {{ self.0 + @ }} }} {after}\n"
    );
    (0..count).fold(format!("{head}\n"), |code, n| code + &each.replace('@', &n.to_string()))
}

struct Package(PathBuf);

impl Package {
    fn new(name: &str, dependency: &str) -> Self {
        let folder = PathBuf::from(format!("{HERE}/target/compile/{name}"));
        fs::create_dir_all(folder.join("src")).unwrap();
        let manifest = format!(
            "[package]\nname = \"it\"\nedition = \"2024\"\n[workspace]\n[profile.release]\nstrip = true\n[dependencies]\n{dependency}"
        );
        fs::write(folder.join("Cargo.toml"), manifest).unwrap();
        fs::copy(format!("{HERE}/Cargo.lock"), folder.join("Cargo.lock")).unwrap();
        Self(folder)
    }

    fn cargo(&self, arguments: &[&str]) -> String {
        let mut cargo = Command::new(env!("CARGO"));
        let output = cargo
            .args(arguments)
            .current_dir(&self.0)
            .env("CARGO_INCREMENTAL", "0")
            .env_remove("CARGO_TARGET_DIR")
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn time_build(&self, code: &str, profile: &str) -> f64 {
        fs::write(self.0.join("src/lib.rs"), code).unwrap();
        time(|| self.cargo(&["build", "--lib", "--profile", profile]))
    }

    fn bytes_for_each(&self, style: [&str; 3], main: &str) -> f64 {
        let size = |count| {
            fs::write(self.0.join("src/main.rs"), source(style, count) + main).unwrap();
            self.cargo(&["build", "--release", "--bin", "it"]);
            self.0.join("target/release/it").metadata().unwrap().len() as f64
        };
        (size(201) - size(1)) / 200.0
    }
}

fn main() {
    let sdk = format!("linkhost-sdk.path = \"{HERE}/../../sdk\"\n");
    let (ours, theirs) = (Package::new("sdk", &sdk), Package::new("linkme", "linkme = \"0.3\""));
    let clean_build = |package: &Package| {
        fs::write(package.0.join("src/lib.rs"), "").unwrap();
        package.cargo(&["fetch"]);
        package.cargo(&["clean"]);
        package.time_build("", "dev")
    };
    report(
        "clean build of the SDK",
        "linkme alone",
        compare(3, || clean_build(&ours), || clean_build(&theirs)),
        Some(2.5),
    );
    let crates = |package: &Package| {
        let tree = package.cargo(&["tree", "--edges", "normal,build", "--prefix", "none"]);
        BTreeSet::from_iter(
            tree.lines().skip(1).map(|line| line.trim_end_matches(" (*)").to_owned()),
        )
        .len() as f64
    };
    report_as(
        |count| count.to_string(),
        "crates in that build",
        "linkme alone",
        (crates(&ours), crates(&theirs)),
        None,
    );

    for profile in ["dev", "release"] {
        let (with, without) = (source(LINKHOST, 200), source(BY_HAND, 200));
        let times =
            compare(7, || ours.time_build(&with, profile), || theirs.time_build(&without, profile));
        report(
            &format!("compile 200 extensions, {profile}"),
            "by hand with linkme",
            times,
            Some(1.5),
        );
    }

    let application =
        Package::new("registry", &format!("{sdk}linkhost-registry.path = \"{HERE}/..\""));
    let start = "fn main() { let host = linkhost_registry::block_on(linkhost_registry::Host::builder().start()).unwrap();
                 host.all::<dyn Number>().for_each(|it| println!(\"{}\", it.number())); }";
    let iterate = "fn main() { ENTRIES.iter().for_each(|it| println!(\"{} {} {} {}\", it.id, it.name, it.version, (it.make)().number())); }";
    theirs.time_build("", "release");
    let sizes =
        (application.bytes_for_each(LINKHOST, start), theirs.bytes_for_each(BY_HAND, iterate));
    report_as(
        |bytes| format!("{bytes:.0} B"),
        "binary size of one extension",
        "by hand with linkme",
        sizes,
        None,
    );
}
