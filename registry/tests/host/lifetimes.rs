//! Extensions that run only while a resource, a command or a hold needs them.

use crate::stage::*;
use linkhost_registry::{Code, Host, Status, TagChange, block_on};
use linkhost_sdk::{BoxError, Context, ResourceId, extension};
use std::sync::Barrier;

actor!(Library, "library", start = "on-demand");
actor!(
    Rust,
    "rust",
    binds = "source.rust -generated",
    requires("library"),
    command(id = "rust.check", title = "Check", run = Self::command)
);
actor!(
    Copycat,
    "copycat",
    precedence = "low",
    command(id = "rust.check", title = "Also", run = Self::command)
);
actor!(Acme, "acme", syntax(name = "ERB", scope = "text.erb", suffixes("erb")));
actor!(
    AcmeHello,
    "acme.hello",
    precedence = "high",
    syntax(name = "ERB", scope = "text.erb", suffixes("ERB")),
    syntax(name = "HTML", scope = "text.html", suffixes("html.erb")),
);

#[extension(id = "repl", name = "REPL", binds = "repl", command(id = "repl.open", title = "Open", run = Self::open))]
#[derive(Default)]
struct Repl;

impl Repl {
    async fn open(&self, cx: &Context, name: String) -> Result<ResourceId, BoxError> {
        Ok(cx.resources().open(&name, &["repl"]).await?.id())
    }
}

async fn rust_host(stage: &Stage) -> Host {
    stage.builder().with::<Rust>().with::<Library>().start().await.unwrap()
}

const LIFE: &str = "load unload bind unbind notify command";

on_each_executor! {
    async fn one_instance_serves_every_resource_and_stops_with_the_last() {
        let stage = Stage::default();
        let host = rust_host(&stage).await;
        let resources = host.resources();
        assert_eq!((host.commands()[0].id(), status(&host, "rust"), stage.take().len()), ("rust.check", Status::Dormant, 0));

        let main = resources.open("main", &["source.rust"]).await.unwrap().id();
        let other = resources.open("other", &["source.rust.2024", "generated"]).await.unwrap().id();
        resources.notify(other, "saved", 1).await.unwrap();
        resources.retag(other, TagChange::new().removing("generated")).await.unwrap();
        resources.notify(other, "saved", 2).await.unwrap();
        resources.retag(main, TagChange::new().removing("source.rust").adding("source.rust.old")).await.unwrap();
        resources.close(main).await.unwrap();
        assert_eq!(host.infos_for(other)[0].id(), "rust");
        resources.close(other).await.unwrap();
        assert_eq!(stage.take_only(LIFE), [
            "load library", "load rust", "bind rust main", "bind rust other", "notify rust other saved 2",
            "unbind rust main", "unbind rust other", "unload rust", "unload library",
        ]);
        assert_eq!(resources.close(main).await.unwrap_err().code(), Code::UnknownResource);
    }

    async fn disabling_unbinds_and_enabling_binds_what_is_open() {
        let stage = Stage::default();
        let host = rust_host(&stage).await;
        host.resources().open("first", &["source.rust"]).await.unwrap();
        stage.take();
        host.disable("library").await.unwrap();
        host.resources().open("second", &["plugin.rust.enabled"]).await.unwrap();
        assert_eq!(stage.take_only(LIFE), ["unbind rust first", "unload rust", "unload library"]);
        assert!(host.commands().is_empty());
        assert_eq!(host.run_command::<String>("rust.check", ()).await.unwrap_err().code(), Code::DependencyUnavailable);
        host.enable("library").await.unwrap();
        assert_eq!(stage.take_only(LIFE), ["load library", "load rust", "bind rust first", "bind rust second"]);
    }

    async fn a_command_holds_its_extension_however_it_ends() {
        let stage = Stage::default();
        let host = rust_host(&stage).await;
        let whole_life = ["load library", "load rust", "command rust", "unload rust", "unload library"];
        assert_eq!(host.run_command::<String>("rust.check", ()).await.unwrap(), "rust");
        assert_eq!(stage.take_only(LIFE), whole_life);
        for (fault, code) in [(Fault::Fail, Code::CommandFailed), (Fault::Panic, Code::Panicked)] {
            stage.fault("command rust", fault);
            assert_eq!(host.run_command::<String>("rust.check", ()).await.unwrap_err().code(), code);
            assert_eq!(stage.take_only(LIFE), whole_life);
        }
        stage.fault("command rust", Fault::Hang);
        let stopped = when(&stage, "unload library");
        give_up_at(&stage, "command rust", host.run_command::<String>("rust.check", ())).await;
        stopped.await;
        assert_eq!(stage.take_only(LIFE), whole_life);
        assert_eq!(host.run_command::<()>("rust.chek", ()).await.unwrap_err().fix(), Some("did you mean `rust.check`?"));
    }

    async fn a_command_that_opens_a_resource_keeps_its_extension_alive() {
        let host = Host::builder().skip_linked().with::<Repl>().start().await.unwrap();
        assert_eq!(host.run_command::<ResourceId>("repl.open", 5).await.unwrap_err().code(), Code::InvalidValue);
        let session = host.run_command("repl.open", "session").await.unwrap();
        assert_eq!(status(&host, "repl"), Status::Running);
        host.resources().close(session).await.unwrap();
        assert_eq!(status(&host, "repl"), Status::Dormant);
    }

    async fn a_hold_keeps_an_extension_until_it_is_released_or_dropped() {
        let stage = Stage::default();
        let host = rust_host(&stage).await;
        let (library, rust) = (host.hold("library").await.unwrap(), host.hold("rust").await.unwrap());
        rust.release().await;
        assert_eq!(running(&host), ["library"]);
        let stopped = when(&stage, "unload library");
        drop(library);
        stopped.await;
        assert!(running(&host).is_empty());
    }

    async fn a_failed_start_is_reported_once_and_a_failed_bind_stops_nothing() {
        let stage = Stage::default();
        let host = rust_host(&stage).await;
        let _subscription = host.subscribe(recorder(&stage));
        stage.fault("load rust", Fault::Fail);
        for name in ["one", "two"] {
            host.resources().open(name, &["source.rust"]).await.unwrap();
        }
        assert_eq!(stage.take().iter().filter(|line| ["load rust", "event failed rust"].contains(&line.as_str())).count(), 2);
        assert_eq!(status(&host, "library"), Status::Dormant);

        stage.heal();
        stage.fault("bind rust one", Fault::Panic);
        host.retry("rust").await.unwrap();
        assert_eq!(stage.take_only("bind"), ["bind rust one", "bind rust two"]);
        assert_eq!((status(&host, "rust"), codes(host.problems())), (Status::Running, vec![Code::Panicked]));
    }

    async fn a_notification_arrives_even_if_its_resource_closes_before_the_start() {
        let stage = Stage::default();
        stage.on("load z", |cx| {
            let id = block_on(cx.resources().open("brief", &["source.rust"])).unwrap().id();
            block_on(cx.resources().notify(id, "saved", 1)).and_then(|()| block_on(cx.resources().close(id))).unwrap();
        });
        let host = rust_host(&stage).await;
        host.load::<Z>().await.unwrap();
        assert_eq!(stage.take_only(LIFE)[2..6], ["load rust", "bind rust brief", "notify rust brief saved 1", "unbind rust brief"]);
        assert_eq!(running(&host), ["z"]);
    }

    async fn an_unload_still_sees_a_dependency_that_was_just_disabled() {
        let stage = Stage::default();
        let host = rust_host(&stage).await;
        let _keeps_it_loaded = host.hold("library").await.unwrap();
        host.resources().open("main", &["source.rust"]).await.unwrap();
        for line in ["unload rust", "load z"] {
            let log = stage.clone();
            stage.on(line, move |cx| log.note(format!("sees {}", cx.get::<dyn Named>("library").is_some())));
        }
        host.disable("library").await.unwrap();
        host.load::<Z>().await.unwrap();
        assert_eq!(stage.take_only("sees"), ["sees true", "sees false"]);
    }

    async fn a_command_does_not_wait_for_other_changes_and_a_shutdown_cancels_it() {
        let stage = Stage::default();
        let host = rust_host(&stage).await;
        let _hold = host.hold("rust").await.unwrap();
        stage.fault("load z", Fault::Hang);
        let mut stuck = Box::pin(host.load::<Z>());
        give_up_at(&stage, "load z", &mut stuck).await;
        assert_eq!(host.run_command::<String>("rust.check", ()).await.unwrap(), "rust");
        drop(stuck);

        stage.take();
        stage.fault("command rust", Fault::Hang);
        let mut command = Box::pin(host.run_command::<String>("rust.check", ()));
        give_up_at(&stage, "command rust", &mut command).await;
        host.shutdown().await.unwrap();
        assert_eq!(command.await.unwrap_err().code(), Code::Cancelled);
    }

    async fn a_hold_does_not_return_before_queries_show_its_extension() {
        let stage = Stage::default();
        let host = rust_host(&stage).await;
        stage.fault("load rust", Fault::Hang);
        let mut dependent = Box::pin(host.hold("rust"));
        give_up_at(&stage, "load rust", &mut dependent).await;
        let give_up = async { drop(dependent) };
        let held = async { host.hold("library").await.map(|_hold| running(&host)) };
        assert_eq!(futures_lite::future::zip(held, give_up).await.0.unwrap(), ["library"]);
    }

    async fn a_hook_can_open_a_resource() {
        let stage = Stage::default();
        stage.on("load z", |cx| drop(block_on(cx.resources().open("scratch", &["source.rust"])).unwrap()));
        let host = stage.builder().with::<Z>().with::<Rust>().with::<Library>().start().await.unwrap();
        assert_eq!(running(&host), ["library", "rust", "z"]);
    }

    async fn a_file_gets_the_longest_suffix_and_the_best_provider_and_can_switch() {
        let stage = Stage::default();
        let host = stage.builder().with::<Acme>().with::<AcmeHello>().start().await.unwrap();
        let resources = host.resources();
        assert_eq!(resources.open_file("a.b/Page.HTML.erb").await.unwrap().tags(), ["text.html.acme/hello"]);
        assert!(resources.open_file("a.erb/verb").await.unwrap().tags().is_empty());
        let mail = resources.open_file("mail.erb").await.unwrap();
        resources.open("named", &["plugin.acme.hello.enabled"]).await.unwrap();
        assert_eq!(running(&host), ["acme.hello"], "`acme` must not bind on the tags of `acme.hello`");
        assert_eq!(Vec::from_iter(host.syntaxes_for("mail.erb").iter().map(|syntax| syntax.extension())), ["acme.hello", "acme"]);
        assert_eq!(host.syntaxes().len(), 3);

        stage.take();
        assert_eq!(resources.switch_syntax(mail.id(), "acme").await.unwrap().tags(), ["text.erb.acme"]);
        assert_eq!(stage.take_only(LIFE), ["unbind acme.hello mail.erb", "load acme", "bind acme mail.erb"]);
        let plain = resources.open_file("notes.txt").await.unwrap();
        assert_eq!(resources.switch_syntax(plain.id(), "acme").await.unwrap_err().code(), Code::UnknownSyntax);
    }

    async fn two_extensions_with_one_command_id_are_a_problem_and_precedence_decides() {
        let host = Stage::default().builder().with::<Rust>().with::<Library>().with::<Copycat>().start().await.unwrap();
        assert_eq!((codes(host.problems()), host.commands().len()), (vec![Code::DuplicateCommand], 1));
        assert_eq!(host.run_command::<String>("rust.check", ()).await.unwrap(), "rust");
        host.disable("rust").await.unwrap();
        assert_eq!(host.run_command::<String>("rust.check", ()).await.unwrap(), "copycat");
    }
}

#[test]
fn of_two_threads_that_swap_one_tag_exactly_one_wins() {
    let (host, line) = (block_on(rust_host(&Stage::default())), Barrier::new(2));
    for _ in 0..100 {
        let id = block_on(host.resources().open("doc", &["state.free"])).unwrap().id();
        let swap = |to| {
            line.wait();
            block_on(host.resources().retag(id, TagChange::new().removing("state.free").adding(to)))
                .err()
        };
        let errors = std::thread::scope(|scope| {
            [scope.spawn(|| swap("source.rust")), scope.spawn(|| swap("other"))]
                .map(|thread| thread.join().unwrap())
        });
        assert_eq!(codes(errors.into_iter().flatten()), [Code::MissingTag]);
        assert_eq!(host.resources().get(id).unwrap().tags().len(), 1);
    }
}
