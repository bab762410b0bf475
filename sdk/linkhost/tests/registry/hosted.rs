//! The same extensions in a host, and a host of only some.

use crate::constants::FileType;
use crate::functions::Filter;
use crate::makers::{Check, Schema};
use crate::support::*;
use linkhost::{
    BoxError, Code, Config, Context, Host, HostBuilder, Instance, Lifecycle, Status, block_on,
    capability, extension,
};
use std::sync::Arc;

fn start(builder: HostBuilder) -> Host {
    block_on(builder.strict().start()).unwrap()
}

#[test]
fn each_shape_can_be_listed_disabled_and_ordered() {
    let builder = Host::builder().only::<dyn Filter>().only::<FileType>().only::<dyn Check>();
    let host = start(builder.query_order::<dyn Check>(["lines.b"]));
    assert_eq!(host.infos().len(), 10);
    assert_eq!(ids(&host.all::<dyn Check>()), "lines.b known-key lines.a lines.c");
    assert_eq!(host.first::<dyn Check>().unwrap().make(&Schema(Vec::new())).run(""), 10);
    assert_eq!(host.get::<FileType>("rs").unwrap().comment, "//");
    assert_eq!(host.get::<dyn Filter>("trim").unwrap().apply(" a "), "a ");

    let off = ["lines.b", "registry.constants.rust", "registry.functions.left.trim"];
    block_on(host.set_enabled(off.map(|id| (id, false)))).unwrap();
    assert_eq!(ids(&host.first::<dyn Check>()), "known-key");
    assert!(host.get::<FileType>("rs").is_none());
    assert_eq!(host.get::<dyn Filter>("trim").unwrap().apply(" a "), " a");
}

#[test]
fn a_constant_has_the_hooks_and_the_commands_of_its_type() {
    #[capability]
    struct Scale<T>(T, u32);
    impl<T: Send + Sync> Lifecycle for Scale<T> {
        async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
            self.1 *= *cx.settings::<u32>()?;
            Ok(())
        }
    }
    impl<T> Scale<T> {
        async fn read(&self, _: &Context) -> Result<u32, BoxError> {
            Ok(self.1)
        }
    }
    #[extension(id = "scale", settings = u32, start = "always", command(id = "read", title = "R", run = Self::read))]
    const DOUBLE: Scale<()> = Scale((), 2);

    let mut config = Config::default();
    config.set_settings("scale", 21.into());
    let host = start(Host::builder().only::<Scale<()>>().config(config));
    assert_eq!(host.first::<Scale<()>>().unwrap().1, 42);
    assert_eq!(block_on(host.run_command::<u32>("read", ())).unwrap(), 42);
}

#[test]
fn the_application_hands_over_a_plain_struct() {
    #[capability]
    struct AppState(u8);
    #[capability]
    trait Page {
        fn show(&self) -> u8;
    }
    #[extension(id = "page", name = "P", capabilities(Page), requires(AppState), constructor = Self::new)]
    struct Home(Arc<AppState>);
    impl Home {
        fn new(cx: &Context) -> Result<Self, BoxError> {
            Ok(Self(cx.require::<AppState>()?.to_arc()))
        }
    }
    impl Page for Home {
        fn show(&self) -> u8 {
            self.0.0
        }
    }

    let problems = Host::builder().only::<dyn Page>().build().unwrap().problems();
    assert!(problems[0].fix().unwrap().contains("`.provide::<AppState>(…)`"), "{problems}");
    let host = start(Host::builder().only::<dyn Page>().provide::<AppState>(Arc::new(AppState(7))));
    assert_eq!(host.first::<dyn Page>().unwrap().show(), 7);
}

#[test]
fn a_host_of_only_some_takes_in_what_they_require_and_nothing_else() {
    capabilities!(Wanted Cache Unwanted);
    extensions! {
        Rule "only.rule": Wanted [requires("only.old", dyn Cache), optional("only.spare")];
        Base "only.base": Unwanted [aliases("only.old"), requires("only.deep")];
        Deep "only.deep": Unwanted;
        Memory "only.cache": Cache;
        Spare "only.spare": Unwanted [constructor = || -> Spare { unreachable!() }];
    }
    let mut config = Config::default();
    config.set_enabled("only.spare", false);
    let host = start(Host::builder().only::<dyn Wanted>().config(config.clone()));
    let infos = host.infos();
    assert_eq!(
        Vec::from_iter(infos.iter().map(|it| it.id())),
        ["only.cache", "only.deep", "only.base", "only.rule"]
    );
    assert_eq!(
        host.info("only.spare").unwrap_err().message(),
        "`only.spare` is linked, but is not in this host"
    );

    config.set_enabled("only.rul", false);
    let problems = Host::builder().only::<dyn Wanted>().config(config).build().unwrap().problems();
    assert_eq!(codes(&problems), [("", Code::UnknownId)]);
}

#[test]
fn an_instance_made_at_run_time_can_be_picked_and_has_keys_and_an_order() {
    capabilities!(Rule);
    extensions!(BuiltIn "picked": Rule; Plain "picked.plain": Rule;);
    struct Custom;
    impl Lifecycle for Custom {}
    impl Rule for Custom {}
    let custom = |id| {
        Instance::builder(Custom).id(id).name("Custom").version("1.0.0").capability::<dyn Rule>()
    };
    let builder = || Host::builder().only::<dyn Rule>().with_instance(custom("picked").order(1));

    let problems = builder().build().unwrap().problems();
    let fix =
        r#"remove one, or choose with `.pick("picked", "")` or `.pick("picked", "linkhost")`"#;
    assert_eq!(problems[0].fix(), Some(fix));
    for (pick, names) in
        [("", ["picked.plain", "Custom"]), ("linkhost", ["picked", "picked.plain"])]
    {
        let host = start(builder().pick("picked", pick));
        assert_eq!(
            Vec::from_iter(host.all::<dyn Rule>().map(|it| it.provided_by().name().to_owned())),
            names
        );
        block_on(host.load_instance(custom("late").keys(["L"]).order(-1))).unwrap();
        assert_eq!([host.get::<dyn Rule>("L"), host.first()].map(|it| ids(&it)), ["late"; 2]);
    }
}

#[test]
fn what_names_a_type_with_many_instances_reaches_them() {
    capabilities!(Stage);
    extensions! {
        Redact "many.redact": Stage [instances = "many"];
        Log "many.log": Stage;
        After "many.after": Stage [optional("many.redact")];
        Raw "many.raw": Stage [conflicts("many.redact")];
    }
    let config = |names: &[&str]| {
        let mut config = Config::default();
        names.iter().for_each(|name| config.set_type(name, "many.redact"));
        config
    };
    let started = |builder: HostBuilder| {
        block_on(builder.only::<dyn Stage>().config(config(&["y", "z"])).start()).unwrap()
    };
    let order = |host: &Host| ids(&host.all::<dyn Stage>());

    let host = started(Host::builder());
    assert_eq!(order(&host), "many.log y z many.after");
    assert_eq!(codes(&host.problems()), [("many.raw", Code::Conflict)]);
    let tagged = block_on(host.resources().open("it", &["plugin.many.redact.enabled"])).unwrap();
    assert_eq!(host.infos_for(tagged.id()).len(), 2);
    assert_eq!(
        order(&started(Host::builder().load_order(["many.redact"]))),
        "y z many.after many.log"
    );

    let host = started(Host::builder().query_order::<dyn Stage>(["many.redact", "many.log"]));
    assert_eq!(order(&host), "y z many.log many.after");
    block_on(host.apply(config(&[]))).unwrap();
    assert_eq!(host.info("many.raw").unwrap().status(), Status::Running);
    block_on(host.disable("many.raw")).unwrap();
    let mut again = host.config();
    again.set_type("x", "many.redact");
    block_on(host.apply(again)).unwrap();
    assert_eq!(order(&host), "x many.log many.after");
}

#[test]
fn a_macro_can_pass_a_closure_on() {
    capabilities!(Rule);
    macro_rules! rule {
        ($name:ident, $make:expr) => {
            extensions!($name "passed": Rule [constructor = $make];);
        };
    }
    rule!(Mine, |_| Mine);
    assert_eq!(ids(&start(Host::builder().only::<dyn Rule>()).all::<dyn Rule>()), "passed");
}
