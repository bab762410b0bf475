//! The plan: order, and who is blocked by what.

use crate::stage::*;
use linkhost_registry::{Code, Host, HostBuilder, Status, block_on};
use proptest::prelude::*;

fn reason(host: &Host, id: &str) -> Option<Code> {
    host.info(id).unwrap().reason().map(|reason| reason.code())
}

#[test]
fn order_is_dependencies_then_the_stated_order_then_id() {
    let builder = || {
        let instances = [
            plain("a").requires("z", "*"),
            plain("b"),
            plain("c").optional("d").optional("absent"),
            plain("d"),
            plain("z"),
        ];
        instances.into_iter().fold(Host::builder().skip_linked(), HostBuilder::with_instance)
    };
    assert_eq!(markers(&start(builder())), ["b", "d", "c", "z", "a"]);
    let stated = start(builder().load_order(["a", "b", "typo"]));
    assert_eq!(markers(&stated), ["z", "a", "b", "d", "c"]);
    assert_eq!(codes(stated.problems()), [Code::UnknownId]);
}

#[test]
fn each_flaw_blocks_only_those_involved() {
    let host = start_with([
        plain("fine"),
        plain("lacking").requires("absent", "*").requires("fine", "^2"),
        plain("on-lacking").requires("lacking", "*"),
        plain("yields").conflicts("fine", "^1"),
        plain("other-version").conflicts("fine", "^2"),
        plain("outlasts").conflicts("yields", "*"),
        plain("x").requires("y", "*"),
        plain("y").requires("z", "*"),
        plain("z").requires("x", "*"),
        plain("on-cycle").requires("y", "*"),
        plain("soft-a").optional("soft-b"),
        plain("soft-b").requires("soft-a", "*"),
    ]);
    assert_eq!(markers(&host), ["fine", "other-version", "outlasts", "soft-a", "soft-b"]);
    let of_lacking =
        host.problems().into_iter().filter(|problem| problem.extension() == Some("lacking"));
    assert_eq!(codes(of_lacking), [Code::MissingDependency, Code::DependencyVersion]);
    assert_eq!(reason(&host, "yields"), Some(Code::Conflict));
    assert_eq!(reason(&host, "on-lacking"), Some(Code::DependencyUnavailable));
    let report = host.info("on-cycle").unwrap().reason().unwrap().to_string();
    assert!(
        report.contains("because: y: is on a cycle of requirements: x -> y -> z -> x"),
        "{report}"
    );
}

#[test]
fn a_conflict_follows_its_target_and_mutual_rivals_both_yield() {
    let host = start_with([
        plain("a").conflicts("b", "*"),
        plain("b").conflicts("a", "*"),
        plain("c").conflicts("a", "*"),
    ]);
    assert_eq!(
        (codes(host.problems()), markers(&host)),
        (vec![Code::Conflict; 2], vec!["c".to_owned()])
    );
    block_on(host.disable("b")).unwrap();
    assert_eq!(markers(&host), ["a"]);
}

#[test]
fn a_rival_that_needs_one_of_two_other_rivals_is_in_nobodys_way() {
    let host = start_with([
        plain("a").conflicts("b", "*").requires("c", "*"),
        plain("b").conflicts("a", "*"),
        plain("c").conflicts("d", "*"),
        plain("d").conflicts("c", "*"),
    ]);
    assert_eq!(markers(&host), ["b"]);
    assert_eq!(reason(&host, "a"), Some(Code::DependencyUnavailable));
}

#[test]
fn a_pre_release_is_in_conflict_as_its_release_unless_the_range_tells_them_apart() {
    for (version, range, yields) in [
        ("1.5.0-beta.1", "<2", true),
        ("1.5.0-beta.1", "*", true),
        ("1.5.0-beta.1", "1.*", true),
        ("1.5.0-beta.1", "~1.5", true),
        ("1.5.0-beta.1+build", ">=1.5.0, <2.0.0-rc.1", true),
        ("1.5.0-beta.1", "<1.5", false),
        ("2.0.0-beta.1", "<2", false),
        ("2.0.0-beta.1", "^1", false),
        ("2.0.0-beta.1", "<2.0.0-beta.2", true),
        ("2.0.0-beta.2", "<2.0.0-beta.2", false),
        ("2.0.0-beta.1", ">=2.0.0-beta.2", false),
        ("2.0.0-beta.1", ">=1, <2.0.0-beta.2", true),
    ] {
        let host =
            start_with([plain("old").version(version), plain("new").conflicts("old", range)]);
        assert_eq!(reason(&host, "new"), yields.then_some(Code::Conflict), "{version} in {range}");
    }
}

#[test]
fn a_pre_release_is_required_by_name_and_the_fix_says_how() {
    let host = start_with([
        plain("core").version("1.5.0-beta.1"),
        plain("any").requires("core", "*"),
        plain("named").requires("core", "^1.5.0-beta.1"),
        plain("stable").requires("core", "^1"),
    ]);
    assert_eq!(markers(&host), ["core", "any", "named"]);
    let report = host.problems()[0].to_string();
    assert!(report.contains("asked for by name, like \"^1.5.0-beta.1\""), "{report}");
}

#[test]
fn the_api_version_follows_cargos_rule() {
    for (offered, wanted, loads) in [
        ("1.4", "1.4", true),
        ("1.4", "1.0.9", true),
        ("1.4", "1.5", false),
        ("2.0", "1.0", false),
        ("0.4.2", "0.4", true),
        ("0.4.2", "0.4.3", false),
        ("0.4", "0.3", false),
        ("0.0.2", "0.0.1", false),
        ("2.0.0-rc.1", "2.0", true),
        ("2.0.0-rc.1", "1.9", false),
        ("2.0", "2.0.0-rc.1", true),
        ("0.4.0-rc.1", "0.4", true),
        ("0.4.0-rc.2", "0.4.0-rc.1", true),
        ("0.4.0-rc.1", "0.4.0-rc.2", false),
    ] {
        let host = start(
            Host::builder().skip_linked().api(offered).with_instance(plain("it").api(wanted)),
        );
        assert_eq!(
            reason(&host, "it"),
            (!loads).then_some(Code::IncompatibleVersion),
            "{wanted} on {offered}"
        );
        assert!(host.problems().iter().all(|problem| {
            [offered, wanted].iter().all(|version| problem.message().contains(version))
        }));
    }
    assert_eq!(
        codes(block_on(Host::builder().skip_linked().api("one").start()).unwrap_err()),
        [Code::InvalidVersion]
    );
}

#[test]
fn a_late_dependency_unblocks_its_dependent() {
    let host = start_with([plain("early").requires("late", "^1")]);
    block_on(host.load_instance(plain("late"))).unwrap();
    assert_eq!(
        (markers(&host), host.problems().len()),
        (vec!["late".to_owned(), "early".to_owned()], 0)
    );
}

#[test]
fn a_chain_or_a_ring_of_ten_thousand_needs_no_stack() {
    let link = |index: usize| {
        plain(&format!("n{index}")).requires(format!("n{}", (index + 1) % 10_000), "*")
    };
    let host = start_with((0..9_999).map(link).chain([plain("n9999")]));
    assert_eq!(markers(&host).last().unwrap(), "n0");
    block_on(host.disable("n9999")).unwrap();
    let reason = host.info("n0").unwrap().reason().cloned().unwrap();
    assert_eq!(reason.causes().count(), 9_999);
    assert!(
        reason
            .to_string()
            .ends_with("… 9991 more\n  because: n9999: is disabled\n  fix: enable `n9999`"),
        "{reason}"
    );
    drop(host);

    let ring = start_with((0..10_000).map(link));
    assert!(ring.infos().iter().all(|info| info.status() == Status::Blocked));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn input_order_never_changes_the_plan(
        relations in prop::collection::vec(prop::collection::btree_map(0..9_usize, 0..4_u8, 0..3), 8),
        shuffled in Just(Vec::from_iter(0..8_usize)).prop_shuffle(),
    ) {
        let instance = |index: usize| {
            relations[index].iter().filter(|(target, _)| **target != index).fold(plain(&format!("n{index}")), |it, (target, kind)| match kind {
                0 | 1 => it.requires(format!("n{target}"), "*"),
                2 => it.optional(format!("n{target}")),
                _ => it.conflicts(format!("n{target}"), "*"),
            })
        };
        let plan = |host: Host| (markers(&host), host.problems(), Vec::from_iter(host.infos().iter().map(|info| info.id().to_owned())));
        let expected = plan(start_with((0..8).map(instance)));
        prop_assert_eq!(&plan(start_with(shuffled.into_iter().map(instance))), &expected);

        let position = |index: usize| expected.0.iter().position(|id| *id == format!("n{index}"));
        for index in (0..8).filter(|&index| position(index).is_some()) {
            for (&target, kind) in relations[index].iter().filter(|(target, _)| **target != index) {
                match kind {
                    0 | 1 => prop_assert!(position(target).is_some() && position(target) < position(index)),
                    2 => {}
                    _ => prop_assert_eq!(position(target), None),
                }
            }
        }
    }
}
