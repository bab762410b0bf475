//! What the README's program weighs, beside the same on linkme alone.

use linkhost_benches::{Package, compare, report, report_as};

const README: &str = include_str!("../../../../README.md");
const BESIDE: &str = "the same on linkme alone";

const BY_HAND: &str = r#"
    trait Greeter: Sync {
        fn greet(&self, who: &str) -> String;
    }

    #[linkme::distributed_slice]
    static GREETERS: [&dyn Greeter];

    struct Hello;

    impl Greeter for Hello {
        fn greet(&self, who: &str) -> String {
            format!("Hello, {who}")
        }
    }

    #[linkme::distributed_slice(GREETERS)]
    static HELLO: &dyn Greeter = &Hello;

    fn main() {
        for greeter in GREETERS {
            println!("{}", greeter.greet("world"));
        }
    }
"#;

fn main() {
    let block = README.split("```").find_map(|block| block.strip_prefix("rust")).unwrap();
    let (_, program) = block.split_once('\n').unwrap();
    let (ours, theirs) = (Package::on_linkhost("light", &[]), Package::on_linkme("linkme"));

    let times = compare(5, || ours.time_clean_build(program), || theirs.time_clean_build(BY_HAND));
    report("clean dev build of the README's program", BESIDE, times, Some(2.5));
    let crates = (ours.dependencies(), theirs.dependencies());
    report_as(
        |count| count.to_string(),
        "crates in that build",
        BESIDE,
        crates,
        Some(12.0 / crates.1),
    );

    let by_hand = theirs.bytes(BY_HAND);
    for (package, work) in [
        (ours, "its stripped release binary"),
        (Package::on_linkhost("with-host", &["host"]), "the same, with `host` turned on"),
    ] {
        let at_most = ((1.0 + 100e3 / by_hand) * 100.0).floor() / 100.0;
        let sizes = (package.bytes(program), by_hand);
        report_as(|bytes| format!("{:.0} kB", bytes / 1e3), work, BESIDE, sizes, Some(at_most));
    }
}
