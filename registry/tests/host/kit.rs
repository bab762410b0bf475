//! The test kit, and what the optional features add to an ordinary host.

use crate::stage::*;
use linkhost_registry::testing::{TestHost, check_all};
use linkhost_registry::{Code, Event, Host, block_on};
use linkhost_sdk::{BoxError, Context, extension};
use serde_json::json;
use std::sync::Arc;

#[extension(id = "fussy", name = "Fussy", capabilities(Marker), settings = u8, constructor = Self::new)]
struct Fussy;

impl Marker for Fussy {}

impl Fussy {
    fn new(cx: &Context) -> Result<Self, BoxError> {
        let has_what_it_needs = *cx.settings::<u8>()? == 3 && cx.first::<dyn Marker>().is_some();
        has_what_it_needs.then_some(Self).ok_or_else(|| "not like this".into())
    }
}

#[test]
fn a_test_host_has_fakes_settings_and_events_and_fails_on_any_problem() {
    let faked = || TestHost::of::<Fussy>().provide::<dyn Marker>(Arc::new(Plain));
    let host = block_on(
        faked()
            .configure("fussy", json!(3))
            .map(|builder| builder.config(Default::default()))
            .start(),
    )
    .unwrap();
    assert_eq!(markers(&host), ["(application)", "fussy"]);
    assert!(
        matches!(&host.take_events()[..], [Event::Loaded { id, .. }] if id == "fussy")
            && host.take_events().is_empty()
    );
    assert_eq!(codes(block_on(faked().start()).unwrap_err()), [Code::HookFailed]);
}

#[test]
fn checking_all_starts_dormant_extensions_too_and_needs_at_least_one() {
    let stage = Stage::default();
    let builder = || chain(&stage).with::<crate::lifetimes::Library>().trust(["another"]);
    block_on(check_all(builder())).unwrap();
    stage.fault("load library", Fault::Fail);
    stage.fault("unload a", Fault::Panic);
    assert_eq!(
        codes(block_on(check_all(builder())).unwrap_err()),
        [Code::HookFailed, Code::Panicked]
    );
    assert_eq!(
        codes(block_on(check_all(Host::builder().skip_linked())).unwrap_err()),
        [Code::RequiredExtension]
    );
}

/// This crate has no `test_worker!()`.
#[cfg(feature = "isolation")]
#[test]
fn isolating_without_the_set_up_fails_the_start_with_advice() {
    let problems = block_on(chain(&Stage::default()).isolate("z").start()).unwrap_err();
    assert_eq!(problems[0].code(), Code::IsolationNotSetUp);
    assert!(problems[0].fix().unwrap().contains("isolation::init()"));
}

#[cfg(feature = "tracing")]
#[test]
fn each_load_unload_and_command_has_a_span() {
    use crate::lifetimes::{Library, Rust};
    use tracing_subscriber::{fmt::format::FmtSpan, util::SubscriberInitExt};

    let log = tempfile::NamedTempFile::new().unwrap();
    let subscriber = tracing_subscriber::fmt()
        .with_span_events(FmtSpan::NEW)
        .without_time()
        .with_writer(log.reopen().unwrap());
    // With a single subscriber, tracing would cache "nobody listens" from other tests' threads.
    let _second = tracing::Dispatch::new(tracing_subscriber::registry());
    let _guard = subscriber.finish().set_default();
    let host = start(Stage::default().builder().with::<Rust>().with::<Library>());
    block_on(host.run_command::<String>("rust.check", ())).unwrap();
    let log = std::fs::read_to_string(log.path()).unwrap();
    for span in [
        r#" load{extension="rust"}"#,
        r#"command{extension="rust" command="rust.check"}"#,
        r#"unload{extension="library"}"#,
    ] {
        assert!(log.contains(span), "{log}");
    }
}
