//! Who fails, and what is left out, when contributions do not resolve.

use crate::stage::*;
use linkhost_registry::facet::{Contribution, Facet, Field, State, Transaction};
use linkhost_registry::{Code, Host, Precedence, Status, block_on};
use proptest::prelude::*;
use std::cell::Cell;

/// `+x` defines a name, and `x` uses it.
static NAMES: Facet<String, ()> = Facet::try_new(
    "names",
    || (),
    |all| {
        CALLS.set(CALLS.get() + 1);
        let is_defined = |name| all.iter().any(|other| other.strip_prefix('+') == Some(name));
        match all.iter().find(|name| !name.starts_with('+') && !is_defined(name)) {
            Some(name) => Err(format!("`{name}` is not defined").into()),
            None => Ok(()),
        }
    },
);
static TAB: Facet<usize, usize> = Facet::new("tab", || 8, |sizes| *sizes.first());
static COLUMNS: Facet<usize> = Facet::list("columns");
static ZOOM: Field<usize> = Field::new("zoom", || 1);

thread_local!(static CALLS: Cell<usize> = const { Cell::new(0) });

fn names(text: &str) -> Contribution {
    text.split_whitespace().map(|name| NAMES.of(name.to_owned())).collect()
}

/// Panics, quietly, if the tab size is `bad`.
fn columns_unless(bad: usize) -> Contribution {
    COLUMNS.compute(&TAB, move |&tab| {
        if tab == bad { std::panic::resume_unwind(Box::new("planned")) } else { tab }
    })
}

/// The extensions are `e000`, `e001` and so on.
fn host(own: impl Into<Contribution>, extensions: impl IntoIterator<Item = Contribution>) -> Host {
    let builder = Host::builder().skip_linked().contribute(own.into());
    start(extensions.into_iter().zip(0..).fold(builder, |builder, (given, number)| {
        builder.with_instance(plain(&format!("e{number:03}")).contributes(given))
    }))
}

fn failed(host: &Host) -> Vec<usize> {
    host.problems().iter().filter_map(|problem| problem.extension()?[1..].parse().ok()).collect()
}

#[test]
fn an_extension_that_needs_another_is_not_blamed_for_a_third() {
    for (own, extensions, bad) in [
        ("", &["save", "+save", "typo"][..], &[2][..]),
        ("save", &["+save", "typo", "oops"], &[1, 2]),
        ("save quit", &["+save", "typo", "oops", "+quit"], &[1, 2]),
        ("a", &["+a b", "typo", "oops", "+b a"], &[1, 2]),
        ("", &["+a b", "a typo", "+b a"], &[1]),
    ] {
        let host = host(names(own), extensions.iter().map(|text| names(text)));
        assert_eq!(failed(&host), bad, "{own} {extensions:?}");
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    /// Each extension defines a name. The good ones and the application use those of good ones.
    #[test]
    fn only_the_extensions_with_a_typo_fail(
        plan in prop::collection::vec((prop::bool::weighted(0.3), 0..9_usize), 1..9),
        own in prop::collection::vec(0..9_usize, 0..4),
    ) {
        let used = |&n: &usize| if plan.get(n).is_some_and(|(is_bad, _)| !is_bad) { format!("n{n} ") } else { String::new() };
        let extensions = plan.iter().zip(0..).map(|((is_bad, other), n)| {
            names(&if *is_bad { format!("+n{n} typo{n}") } else { format!("+n{n} {}", used(other)) })
        });
        let host = host(names(&own.iter().map(used).collect::<String>()), extensions);
        prop_assert_eq!(failed(&host), Vec::from_iter((0..plan.len()).filter(|&n| plan[n].0)));
    }
}

#[test]
fn the_search_for_each_of_many_bad_extensions_is_short() {
    let host = host([], (0..200).map(|n| names(&format!("typo{n}"))));
    assert_eq!(failed(&host).len(), 200);
    assert!((200..200 * 80).contains(&CALLS.get()), "{}", CALLS.get());
}

#[test]
fn only_the_input_that_breaks_is_left_out() {
    let host = host(names("save quit +quit"), ["+save", "quit"].map(names));
    let inputs = |state: State| {
        Vec::from_iter(state.inputs(&NAMES).iter().map(|input| input.value().as_str())).join(" ")
    };
    block_on(host.disable("e000")).unwrap();
    assert_eq!((inputs(host.state()), failed(&host)), ("quit +quit quit".into(), vec![]));
    assert_eq!(codes(host.problems()), [Code::CombineFailed]);
    assert_eq!(inputs(host.state().derive([]).unwrap()), "quit +quit quit");

    let append = |text| host.dispatch(Transaction::new().append(names(text)));
    assert!(append("typo").unwrap_err().message().contains("`typo`"));
    assert_eq!(inputs(append("+new").unwrap()), "quit +quit +new quit");
    assert_eq!(inputs(append("+save").unwrap()), "save quit +quit +new +save quit");
    assert!(host.problems().is_empty());
}

#[test]
fn many_broken_inputs_are_left_out_in_one_step() {
    // Each attempt that gets as far as this field creates it, as it has no value yet.
    static WITNESS: Field<()> = Field::new("witness", || CALLS.set(CALLS.get() + 1));
    let broken = |_| [COLUMNS.compute(&ZOOM, |&zoom| zoom), columns_unless(8)].into();
    let own: Contribution = (0..1000).map::<Contribution, _>(broken).collect();
    let host = host(own, [[ZOOM.init(), TAB.of(4)].into()]);
    block_on(host.disable("e000")).unwrap();
    host.dispatch(Transaction::new().append(WITNESS.init())).unwrap();
    assert_eq!((host.problems().len(), CALLS.get()), (2000, 2));
    block_on(host.enable("e000")).unwrap();
    assert_eq!(host.state().facet(&COLUMNS).len(), 2000);
}

#[test]
fn a_newcomer_that_breaks_an_input_through_a_facet_is_the_one_to_fail() {
    let reference = || [names("+8"), NAMES.compute(&TAB, usize::to_string)].into();
    let indirect = || {
        [columns_unless(9), NAMES.compute(&COLUMNS, |all| all[0].to_string()), names("+8")].into()
    };
    for victim in [columns_unless(0), reference(), indirect()] {
        for host in [host(victim.clone(), []), host([], [victim.clone()])] {
            let problem = block_on(host.load_instance(plain("zero").contributes(TAB.of(0))));
            assert_eq!(problem.unwrap_err().extension(), Some("zero"));
            assert!(host.problems().iter().all(|problem| problem.extension() == Some("zero")));
        }
        assert_eq!(failed(&host(victim, [TAB.of(0), TAB.of(8)])), [0]);
    }
    assert_eq!(failed(&host([], [columns_unless(0), TAB.of(0)])), [0]);
}

#[test]
fn an_extension_that_stays_is_not_blamed_for_what_a_departure_uncovers() {
    let host = host(columns_unless(0), [TAB.of(4), TAB.of(0)]);
    block_on(host.disable("e000")).unwrap();
    assert_eq!((failed(&host), codes(host.problems())), (vec![], vec![Code::Panicked]));
}

#[test]
fn a_derived_state_keeps_its_own_inputs_or_refuses_to_rebase() {
    let host = host([], [ZOOM.init()]);
    let document = host.state().derive(COLUMNS.compute(&ZOOM, |&zoom| zoom)).unwrap();
    block_on(host.disable("e000")).unwrap();
    assert_eq!(document.rebase(&host.state()).unwrap_err().code(), Code::Absent);
    let emptied = document.update(Transaction::new().reconfigure([])).unwrap();
    assert!(emptied.rebase(&host.state()).unwrap().field(&ZOOM).is_err());
}

#[test]
fn many_extensions_that_read_an_absent_field_each_fail_once() {
    let reader = || COLUMNS.compute(&ZOOM, |&zoom| zoom);
    let readers = (0..300).map(|_| [reader(), reader()].into());
    let host = host([], [ZOOM.init(), COLUMNS.of(7)].into_iter().chain(readers));
    block_on(host.load_instance(plain("needy").requires("e002", "*").contributes(reader())))
        .unwrap();
    block_on(host.disable("e000")).unwrap();
    assert_eq!(failed(&host), Vec::from_iter(2..302));
    assert_eq!(host.state().facet(&COLUMNS), &[7]);
    assert_eq!(status(&host, "needy"), Status::Blocked);
}

static INDENT: Field<usize> = Field::new("indent", || 0);

fn indent(state: &State) -> Option<usize> {
    state.field(&INDENT).ok().copied()
}

#[test]
fn a_first_value_that_fails_costs_whoever_gave_it() {
    for bad in [
        INDENT.init_from(&TAB, |tab| 1 / (tab - 8)),
        INDENT.init_from(&ZOOM, |&zoom| zoom),
        INDENT.init_from(&INDENT, |&indent| indent),
    ] {
        let host = host([], [INDENT.init(), bad]);
        assert_eq!((failed(&host), indent(&host.state())), (vec![1], Some(0)));
    }
}

#[test]
fn an_extension_that_breaks_the_application_through_a_first_value_is_the_one_to_fail() {
    let directly = INDENT.init_from(&TAB, |tab| 64 / tab);
    let further_on = [INDENT.init_from(&TAB, |&tab| tab), COLUMNS.compute(&INDENT, |n| 64 / n)];
    for own in [directly, further_on.into()] {
        let host = host(own, [TAB.of(0), TAB.of(8)]);
        assert_eq!((failed(&host), indent(&host.state())), (vec![0], Some(8)));
    }
}

#[test]
fn a_first_value_is_computed_when_its_extension_arrives_and_not_when_it_returns() {
    let host = host(ZOOM.init(), []);
    let zoom = |zoom| host.dispatch(Transaction::new().set(&ZOOM, zoom)).unwrap();
    zoom(2);
    let late = plain("late").contributes(INDENT.init_from(&ZOOM, |zoom| 8 / zoom));
    block_on(host.load_instance(late)).unwrap();
    assert_eq!(indent(&host.state()), Some(4));
    block_on(host.disable("late")).unwrap();
    assert_eq!(indent(&zoom(0)), None);
    block_on(host.enable("late")).unwrap();
    assert_eq!(indent(&host.state()), Some(4));
}

#[test]
fn the_application_keeps_its_field_when_a_departure_breaks_its_first_value() {
    let hides = INDENT.init_with(3).with_precedence(Precedence::High);
    for (own, given, code) in [
        (INDENT.init_from(&ZOOM, |&zoom| zoom), ZOOM.init_with(3), Code::Absent),
        (INDENT.init_from(&INDENT, |&indent| indent), hides, Code::FacetCycle),
    ] {
        let host = host([own], [given]);
        block_on(host.disable("e000")).unwrap();
        assert_eq!((indent(&host.state()), codes(host.problems())), (Some(3), vec![code]));
        assert_eq!(indent(&host.state().derive([]).unwrap()), Some(0));
        block_on(host.enable("e000")).unwrap();
        assert!(host.problems().is_empty());
    }
}
