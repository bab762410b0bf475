//! A report stays in proportion to the number of mistakes.

use crate::stage::*;
use linkhost_registry::{Code, Config, Host, HostBuilder, Problems, block_on};

const COUNT: usize = 200;

fn id(n: usize) -> String {
    format!("acme.part{n:03}")
}

fn slip(n: usize) -> String {
    format!("acme.prat{n:03}")
}

fn parts() -> HostBuilder {
    let parts = (0..COUNT).map(|n| plain(&id(n)));
    parts.fold(Host::builder().skip_linked(), HostBuilder::with_instance)
}

#[track_caller]
fn assert_all_are_reported_and_the_first_get_a_suggestion(problems: Problems) {
    let suggests = |fix: &str| fix.contains("did you mean `acme.part");
    let suggested = Vec::from_iter(problems.iter().map(|one| suggests(one.fix().unwrap())));
    assert_eq!(suggested, Vec::from_iter((0..COUNT).map(|n| n < 32)));
}

#[test]
fn only_the_first_of_many_unknown_ids_are_searched_for() {
    let mut config = Config::default();
    (0..COUNT).for_each(|n| config.set_enabled(&slip(n), true));
    let dependent = |n| plain(&format!("user{n:03}")).requires(slip(n), "*");
    for builder in [
        parts().config(config),
        parts().load_order((0..COUNT).map(slip)),
        parts().query_order::<dyn Marker>((0..COUNT).map(slip)),
        (0..COUNT).map(dependent).fold(parts(), HostBuilder::with_instance),
    ] {
        assert_all_are_reported_and_the_first_get_a_suggestion(start(builder).problems());
    }
    let switched = block_on(start(parts()).set_enabled((0..COUNT).map(|n| (slip(n), false))));
    assert_all_are_reported_and_the_first_get_a_suggestion(switched.unwrap_err());
    let requiring = (0..COUNT).map(slip).fold(parts(), HostBuilder::require);
    assert_all_are_reported_and_the_first_get_a_suggestion(requiring.build().unwrap_err());
}

#[test]
fn a_search_finds_an_id_that_is_up_to_four_edits_away() {
    let host = start_with([plain("acme.formatter")]);
    for (typed, is_close) in [
        ("zzzz.formatter", true),
        ("zzzz.zormatter", false),
        ("acme.formatterzzzz", true),
        ("caem.ofmratter", true),
        ("äcmé.förmätter", true),
    ] {
        let problem = host.info(typed).unwrap_err();
        assert_eq!(problem.fix() == Some("did you mean `acme.formatter`?"), is_close, "{typed}");
    }
}

#[test]
fn a_long_cycle_is_shown_by_its_ends() {
    let link = |n| plain(&id(n)).requires(id((n + 1) % COUNT), "*");
    let problems = start_with((0..COUNT).map(link)).problems();
    assert_eq!(codes(problems.clone()), [Code::DependencyCycle; COUNT]);
    let message = problems.iter().next().unwrap().message();
    assert!(message.ends_with("acme.part022 -> … 177 more -> acme.part000"), "{message}");
}

#[test]
fn a_long_chain_of_causes_is_shown_by_its_ends() {
    let host = start_with((0..COUNT).map(|n| plain(&id(n)).requires(id(n + 1), "*")));
    for (member, shown, left_out) in [(0, 8, 191), (190, 8, 1), (191, 8, 0), (198, 1, 0)] {
        let reason = host.info(&id(member)).unwrap().reason().unwrap().clone();
        let text = reason.to_string();
        assert_eq!(reason.causes().count(), shown + left_out);
        assert_eq!(text.matches("because: ").count(), shown);
        assert_eq!(text.contains(&format!("… {left_out} more")), left_out > 0, "{text}");
        assert!(text.contains("because: acme.part199: requires `acme.part200`"), "{text}");
    }
}
