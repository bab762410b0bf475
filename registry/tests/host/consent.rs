//! Asking before an untrusted crate runs.

use crate::stage::*;
use linkhost_registry::{Code, HostBuilder, Status};
use linkhost_sdk::facet::Contribution;

actor!(Lazy, "lazy", binds = "wanted");
actor!(Eager, "eager", contributes = never);

fn never() -> Contribution {
    panic!("code of a crate that was not approved has run")
}

fn asking(builder: HostBuilder, stage: &Stage, approve: bool) -> HostBuilder {
    let stage = stage.clone();
    builder.ask_consent(move |requests| {
        let describe = |request: &linkhost_registry::ConsentRequest| {
            format!("{} {}", request.crate_name(), request.extensions().len())
        };
        stage.note(format!("ask {}", Vec::from_iter(requests.iter().map(describe)).join(", ")));
        async move { if approve { requests } else { Vec::new() } }
    })
}

on_each_executor! {
    async fn an_approval_is_asked_once_before_any_code_and_can_be_saved() {
        let stage = Stage::default();
        let host = asking(chain(&stage), &stage, true).start().await.unwrap();
        assert_eq!(stage.take()[..2], ["ask linkhost-registry 4", "construct a"]);
        host.load::<Lazy>().await.unwrap();
        host.resources().open("doc", &["wanted"]).await.unwrap();
        let again = asking(chain(&stage), &stage, false).config(host.config()).start().await.unwrap();
        assert_eq!((running(&again).len(), stage.take_only("ask").len()), (4, 0));
    }

    async fn a_refusal_is_a_status_and_runs_nothing() {
        let stage = Stage::default();
        let host = asking(stage.builder().with::<Eager>().with::<Lazy>(), &stage, false).start().await.unwrap();
        host.resources().open("doc", &["wanted"]).await.unwrap();
        assert_eq!(stage.take(), ["ask linkhost-registry 2"]);
        assert!(host.infos().iter().all(|info| info.status() == Status::Refused) && host.problems().is_empty());
        assert_eq!(host.retry("eager").await.unwrap_err().code(), Code::ConsentRefused);
        assert_eq!(stage.take(), ["ask linkhost-registry 2"]);
    }

    async fn a_trusted_crate_is_not_asked_about_and_a_dormant_one_not_yet() {
        let stage = Stage::default();
        let trusted = asking(chain(&stage), &stage, false).trust(["linkhost_registry"]).start().await.unwrap();
        let dormant = asking(stage.builder().with::<Lazy>(), &stage, true).start().await.unwrap();
        assert_eq!((running(&trusted).len(), stage.take_only("ask").len()), (4, 0));
        dormant.resources().open("doc", &["wanted"]).await.unwrap();
        assert_eq!(stage.take_only("ask bind"), ["ask linkhost-registry 1", "bind lazy doc"]);
    }

    async fn trusting_an_id_instead_of_a_crate_is_pointed_out() {
        let host = chain(&Stage::default()).trust(["z"]).start().await.unwrap();
        assert_eq!(host.problems()[0].fix(), Some("write \"linkhost-registry\""));
    }

    async fn with_no_handler_or_a_broken_one_the_untrusted_are_refused() {
        let stage = Stage::default();
        let broken = chain(&stage).ask_consent(|_| async { std::panic::resume_unwind(Box::new("planned")) });
        for builder in [chain(&stage).trust(["another"]), broken] {
            assert_eq!(status(&builder.start().await.unwrap(), "z"), Status::Refused);
        }
    }
}
