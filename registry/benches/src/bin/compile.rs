//! What each extension costs at build time, and in the binary.

use linkhost_benches::{Package, compare, report, report_as};

const LINKHOST: [&str; 3] = [
    "#[linkhost::capability] pub trait Number { fn number(&self) -> u32; }",
    r#"#[linkhost::extension(id = "bench.n@", name = "N@", version = "1.0.0", capabilities(Number))]"#,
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

/// 200 of `each`, after `head`.
fn repeated(head: &str, each: &str) -> String {
    (0..200).fold(format!("{head}\n"), |code, n| code + &each.replace('@', &n.to_string()) + "\n")
}

fn main() {
    let (ours, theirs) =
        (Package::on_linkhost("library", &[]), Package::on_linkme("linkme-library"));
    let (types, by_hand) = (source(LINKHOST, 200), source(BY_HAND, 200));
    for profile in ["dev", "release"] {
        let build = |package: &Package, code: &str| package.time_build("lib.rs", code, profile);
        build(&ours, "");
        build(&theirs, "");
        let times = compare(11, || build(&ours, &types), || build(&theirs, &by_hand));
        report(&format!("compile 200 extensions, {profile}"), "by hand with linkme", times);
    }

    let functions = repeated(
        "#[linkhost::capability(function)] pub trait Number { fn number(&self, from: u32) -> u32; }",
        "#[linkhost::extension(capabilities(Number))] fn number_@(from: u32) -> u32 { from + @ }",
    );
    let constants = repeated(
        "#[linkhost::capability] pub struct Number(pub u32);",
        "#[linkhost::extension] const NUMBER_@: Number = Number(@);",
    );
    for (shape, code) in [("functions", functions), ("constants", constants)] {
        let build = |code: &str| ours.time_build("lib.rs", code, "dev");
        let times = compare(11, || build(&code), || build(&types));
        report(&format!("compile 200 {shape}, dev"), "200 types", times);
    }

    let bytes_for_each = |package: Package, style, main: &str| {
        let size = |count| package.bytes(&(source(style, count) + main), "release");
        (size(201) - size(1)) / 200.0
    };
    let query = r#"fn main() { linkhost::all::<dyn Number>().iter().for_each(|it| println!("{}", it.number())); }"#;
    let iterate = r#"fn main() { ENTRIES.iter().for_each(|it| println!("{} {} {} {}", it.id, it.name, it.version, (it.make)().number())); }"#;
    let sizes = (
        bytes_for_each(Package::on_linkhost("light", &[]), LINKHOST, query),
        bytes_for_each(Package::on_linkme("linkme"), BY_HAND, iterate),
    );
    report_as(
        |bytes| format!("{bytes:.0} B"),
        "binary size of one extension",
        "by hand with linkme",
        sizes,
    );
}
