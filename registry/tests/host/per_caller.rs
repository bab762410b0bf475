//! Capabilities of the application's that are made for each extension that asks.

use crate::stage::*;
use linkhost_registry::{Code, HostBuilder, Precedence, Status};
use linkhost_sdk::{Context, capability};
use std::sync::Arc;

#[capability]
trait Log {
    fn prefix(&self) -> &str;
}

struct Prefixed(String, #[expect(dead_code)] Farewell);

impl Log for Prefixed {
    fn prefix(&self) -> &str {
        &self.0
    }
}

actor!(Talker, "talker", requires(dyn Log));

fn logging(stage: &Stage) -> HostBuilder {
    let stage = stage.clone();
    stage.builder().with::<Talker>().with::<A>().with::<Z>().provide_each::<dyn Log>(
        move |caller| {
            let id = caller.id();
            if id == "z" {
                std::panic::resume_unwind(Box::new("planned panic"));
            }
            stage.note(format!("open {id}"));
            Arc::new(Prefixed(id.to_owned(), stage.farewell(format!("close {id}"))))
        },
    )
}

fn prefix(cx: &Context) -> Option<String> {
    cx.first::<dyn Log>().map(|log| log.prefix().to_owned())
}

in_each_mode! {
    async fn each_instance_gets_its_own_from_its_first_ask_until_it_is_dropped(stage) {
        for line in ["construct talker", "load talker", "unload talker"] {
            stage.on(line, |cx| assert_eq!(cx.require::<dyn Log>().unwrap().prefix(), "talker"));
        }
        let host = logging(&stage).start().await.unwrap();
        assert_eq!((status(&host, "talker"), host.all::<dyn Log>().len()), (Status::Running, 0));
        assert_eq!(stage.take_only("open"), ["open talker"]);
        assert_eq!(prefix(&context_of(&host, "a")).unwrap(), "a");

        let stale = context_of(&host, "talker");
        host.restart("talker").await.unwrap();
        assert_eq!(stage.take_only("open close drop"), ["open a", "drop talker", "close talker", "open talker"]);
        assert_eq!(prefix(&stale), None);

        stage.fault("load talker", Fault::Fail);
        host.restart("talker").await.unwrap_err();
        assert_eq!(stage.take_only("open close"), ["close talker", "open talker", "close talker"]);
    }

    async fn a_panic_in_making_one_costs_only_that_caller(stage) {
        let host = logging(&stage).start().await.unwrap();
        let cx = context_of(&host, "z");
        assert_eq!((prefix(&cx), prefix(&cx)), (None, None));
        let problems = host.problems();
        assert_eq!((problems[0].extension(), codes(problems.clone())), (Some("z"), vec![Code::Panicked]));
    }

    async fn it_stands_where_the_applications_providers_do(stage) {
        let builder = stage.builder().with::<A>().provide_each::<dyn Marker>(|_| Arc::new(Plain));
        let builder = builder.provide::<dyn Marker>(Arc::new(Plain)).query_order::<dyn Marker>(["stated"]);
        let others = [plain("ordinary"), plain("stated"), plain("high").precedence(Precedence::High)];
        let host = others.into_iter().fold(builder, HostBuilder::with_instance).start().await.unwrap();
        let owners = context_of(&host, "a").all::<dyn Marker>().map(|one| one.provided_by().id().to_owned());
        assert_eq!(Vec::from_iter(owners), ["stated", "high", "(application)", "(application)", "ordinary"]);
    }

    async fn the_shutdown_lets_go_of_the_function(stage) {
        let kept = stage.farewell("released");
        let builder = stage.builder().provide_each::<dyn Marker>(move |_| {
            let _ = &kept;
            Arc::new(Plain)
        });
        let host = builder.start().await.unwrap();
        host.shutdown().await.unwrap();
        assert_eq!(stage.count("released"), 1);
    }
}
