//! What the README's program weighs on the static registry and in a host, beside the same on linkme alone.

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

const IN_A_HOST: &str = r#"
    fn main() -> Result<(), linkhost::Problems> {
        let host = linkhost::block_on(linkhost::Host::builder().start())?;
        for greeter in &host.all::<dyn Greeter>() {
            println!("{}", greeter.greet("world"));
        }
        linkhost::block_on(host.shutdown())
    }
"#;

fn main() {
    let block = README.split("```").find_map(|block| block.strip_prefix("rust")).unwrap();
    let (_, light) = block.split_once('\n').unwrap();
    let hosted = &(light.split_once("fn main").unwrap().0.to_owned() + IN_A_HOST);
    let [ours, with_host] =
        [("light", &[][..]), ("with-host", &["host"])].map(|it| Package::on_linkhost(it.0, it.1));
    let theirs = Package::on_linkme("linkme");
    let size = |work: &str, package: &Package, program: &str, profile: &str| {
        let sizes = (package.bytes(program, profile), theirs.bytes(BY_HAND, profile));
        report_as(|bytes| format!("{:.0} kB", bytes / 1e3), work, BESIDE, sizes);
    };

    for (step, package, program) in
        [("static registry", &ours, light), ("host", &with_host, hosted)]
    {
        let crates = (package.dependencies(program), theirs.dependencies(BY_HAND));
        report_as(|count| count.to_string(), &format!("{step}: crates"), BESIDE, crates);
        for (profile, rounds) in [("dev", 3), ("release", 1)] {
            let times = compare(
                rounds,
                || package.time_clean_build(program, profile),
                || theirs.time_clean_build(BY_HAND, profile),
            );
            report(&format!("{step}: clean {profile} build"), BESIDE, times);
        }
        size(&format!("{step}: stripped binary"), package, program, "release");
    }
    size("host: stripped binary, built for size", &with_host, hosted, "small");
    size("static registry: stripped binary, with `host` turned on", &with_host, light, "release");
}
