//! Commands, listings and capabilities made for each caller, from inside a worker.

use linkhost_registry::{Code, Config, Host, HostBuilder, Instance, Precedence, block_on};
use linkhost_sdk::{BoxError, Context, Lifecycle, Problem, capability, extension};
use serde_json::Value;
use std::sync::{Arc, mpsc};

#[capability(remote)]
trait Log {
    fn line(&self, text: &str) -> Result<(), Problem>;
}

#[capability]
trait Storage {}

impl Storage for () {}

struct Prefixed(String, mpsc::Sender<String>);

impl Log for Prefixed {
    fn line(&self, text: &str) -> Result<(), Problem> {
        self.1.send(format!("{}: {text}", self.0)).ok();
        Ok(())
    }
}

impl Lifecycle for Prefixed {}

#[extension(id = "doubler", name = "Doubler", command(id = "doubler.run", title = "Double", run = Self::run), isolated)]
#[derive(Default)]
struct Doubler;

impl Doubler {
    async fn run(&self, _: &Context, number: u32) -> Result<u32, BoxError> {
        Ok(number * 2)
    }
}

#[extension(
    id = "far-palette",
    name = "Palette",
    command(id = "far.list", title = "List", run = Self::list),
    command(id = "far.run", title = "Run", run = Self::run),
    command(id = "far.store", title = "Store", run = Self::store),
    isolated
)]
#[derive(Default)]
struct Palette;

impl Palette {
    async fn list(&self, cx: &Context) -> Result<Value, BoxError> {
        Ok(serde_json::to_value((cx.infos(), cx.commands()))?)
    }

    async fn run(&self, cx: &Context, id: String) -> Result<u32, Problem> {
        cx.run_command(&id, 4).await
    }

    async fn store(&self, cx: &Context) -> Result<(), Problem> {
        cx.require::<dyn Storage>().map(drop)
    }
}

#[extension(
    id = "tenant",
    name = "Tenant",
    binds = "nothing",
    start = "always",
    instances = "many",
    isolated = "flat"
)]
#[derive(Default)]
struct Tenant;

impl Lifecycle for Tenant {
    async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
        let (log, own) = (cx.require::<dyn Log>()?, cx.clone());
        log.line(&cx.run_command::<u32>("doubler.run", 1).await.unwrap_err().code().to_string())?;
        cx.spawn(async move {
            Ok(log.line(&own.run_command::<u32>("doubler.run", 21).await?.to_string())?)
        });
        Ok(())
    }
}

fn with_tenants(sender: &mpsc::Sender<String>) -> HostBuilder {
    let (mut config, sender) = (Config::default(), sender.clone());
    ["one", "two"].iter().for_each(|id| config.set_type(id, "tenant"));
    let builder = Host::builder().skip_linked().with::<Doubler>().with::<Tenant>().config(config);
    builder.provide_each::<dyn Log>(move |caller| {
        Arc::new(Prefixed(caller.id().to_owned(), sender.clone()))
    })
}

#[test]
fn two_in_one_worker_each_have_their_own_log_and_run_commands_from_tasks_but_not_hooks() {
    let (sender, lines) = mpsc::channel();
    let host = block_on(with_tenants(&sender).start()).unwrap();
    let next = || lines.recv_timeout(std::time::Duration::from_secs(60)).unwrap();
    let mut lines = [(); 4].map(|()| next());
    lines.sort();
    assert_eq!(lines, ["one: 42", "one: Reentrant", "two: 42", "two: Reentrant"]);
    block_on(host.shutdown()).unwrap();
}

#[test]
fn a_palette_in_a_worker_lists_what_the_host_does_and_starts_another_worker() {
    let (sender, _lines) = mpsc::channel();
    let made = Instance::builder(Prefixed(String::new(), sender.clone())).id("made").name("Made");
    let made =
        made.version("1.2.3").author("Us").precedence(Precedence::Low).capability::<dyn Log>();
    let host =
        block_on(with_tenants(&sender).with::<Palette>().with_instance(made).start()).unwrap();
    let _holds = ["far-palette", "doubler"].map(|id| block_on(host.hold(id)).unwrap());
    let listed: Value = block_on(host.run_command("far.list", ())).unwrap();
    assert_eq!(listed, serde_json::to_value((host.infos(), host.commands())).unwrap());

    drop(_holds);
    assert_eq!(block_on(host.run_command("far.run", "doubler.run")), Ok(8));
    let slip = block_on(host.run_command::<u32>("far.run", "doubler.rn")).unwrap_err();
    assert_eq!(slip.causes().last().unwrap().code(), Code::UnknownCommand);
    block_on(host.shutdown()).unwrap();
}

#[test]
fn requiring_what_is_not_remote_says_so() {
    let builder = Host::builder().skip_linked().with::<Palette>();
    let host = block_on(builder.provide_each::<dyn Storage>(|_| Arc::new(())).start()).unwrap();
    let failure = block_on(host.run_command::<()>("far.store", ())).unwrap_err();
    let cause = failure.causes().last().unwrap();
    assert_eq!(cause.code(), Code::NotRemote);
    assert_eq!(cause.fix(), Some("mark the trait `#[capability(remote)]`"));
    block_on(host.shutdown()).unwrap();
}
