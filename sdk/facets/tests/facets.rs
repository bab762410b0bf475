//! Facets with no host.

use linkhost::facet::{Compartment, Contribution, Facet, Field, State, StateChange, Transaction};
use linkhost::{Code, Precedence};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

static WORDS: Facet<&str> = Facet::list("words");
static SUM: Facet<i64, i64> = Facet::new("sum", || 0, |inputs| inputs.iter().sum());
static PARITY: Facet<i64> = Facet::list("parity");
static TOP: Facet<i64> = Facet::list("top");
static X: Field<i64> = Field::new("x", || 1);
static Y: Field<i64> = Field::new("y", || 10);
static PLACE: Compartment = Compartment::new("place");

fn high(contribution: &Contribution) -> Contribution {
    contribution.clone().with_precedence(Precedence::High)
}

fn words(root: impl Into<Contribution>) -> Vec<&'static str> {
    State::new(root).unwrap().facet(&WORDS).clone()
}

#[test]
fn a_repeated_contribution_counts_once_at_its_best_position() {
    let [x, a, b] = ["x", "a", "b"].map(|word| WORDS.of(word));
    assert_eq!(words([x.clone(), a.clone(), high(&b), high(&x)]), ["b", "x", "a"]);
    assert_eq!(words([a.clone(), WORDS.of("a"), a.clone()]), ["a", "a"]);
    assert_eq!(words([a, high(&b).with_precedence(Precedence::Lowest)]), ["b", "a"]);
}

#[test]
fn a_facet_with_no_input_has_its_default_and_enables_nothing() {
    static SPELLING: Facet<()> = Facet::list("spelling").enables(&|| WORDS.of("checker"));
    assert_eq!((words([]), *State::default().facet(&SUM)), (vec![], 0));
    assert_eq!(words([SPELLING.of(()), WORDS.of("other"), SPELLING.of(())]), ["checker", "other"]);
}

#[test]
fn a_contribution_that_is_both_given_and_enabled_counts_once() {
    static BASE: LazyLock<Contribution> = LazyLock::new(|| WORDS.of("base"));
    static GROUPED: Facet<()> = Facet::list("grouped").enables(&|| [BASE.clone()].into());
    assert_eq!(words([BASE.clone(), GROUPED.of(())]), ["base"]);
}

#[derive(Clone, Default)]
struct Counter(Arc<AtomicUsize>);

impl Counter {
    fn counting(&self, function: fn(i64) -> i64) -> impl Fn(&i64) -> i64 + use<> {
        let count = self.clone();
        move |&value| {
            count.0.fetch_add(1, Ordering::Relaxed);
            function(value)
        }
    }

    fn take(&self) -> usize {
        self.0.swap(0, Ordering::Relaxed)
    }
}

#[test]
fn an_update_recomputes_only_what_changed_and_stops_at_equal_values() {
    static ODD: Facet<i64, i64> = Facet::new("odd", || 0, |inputs| *inputs.first());
    let counters: [Counter; 3] = Default::default();
    let counts = || counters.each_ref().map(Counter::take);
    let state = State::new([
        X.init(),
        Y.init(),
        ODD.compute(&X, counters[0].counting(|x| x % 2)),
        TOP.compute(&ODD, counters[1].counting(|odd| odd * 100)),
        SUM.compute(&Y, counters[2].counting(|y| y)),
        PLACE.of(WORDS.of("old")),
    ])
    .unwrap();
    assert_eq!(counts(), [1, 1, 1]);

    let step = |transaction| StateChange::new(state.clone(), state.update(transaction).unwrap());
    let still_odd = step(Transaction::new().set(&X, 3));
    assert_eq!(
        (counts(), still_odd.field_changed(&X), still_odd.facet_changed(&ODD)),
        ([1, 0, 0], true, false)
    );
    let even = step(Transaction::new().set(&X, 2));
    assert_eq!(
        (counts(), even.after().facet(&TOP), even.facet_changed(&SUM)),
        ([1, 1, 0], &vec![0], false)
    );
    assert_eq!(
        (step(Transaction::new().set(&X, 1)).field_changed(&X), counts()),
        (false, [0, 0, 0])
    );

    let replaced = step(Transaction::new().replace(&PLACE, WORDS.of("new")).set(&Y, 11));
    assert_eq!(
        (counts(), replaced.facet_changed(&WORDS), replaced.facet_changed(&TOP)),
        ([0, 0, 1], true, false)
    );
    assert!(!step(Transaction::new().replace(&PLACE, WORDS.of("old"))).facet_changed(&WORDS));
}

#[test]
fn a_static_facet_is_combined_once() {
    static COMBINED: AtomicUsize = AtomicUsize::new(0);
    static FIXED: Facet<u8, usize> =
        Facet::new("fixed", || 0, |_| COMBINED.fetch_add(1, Ordering::Relaxed) + 1);
    let state = State::new([FIXED.of(1), X.init()]).unwrap();
    let state = state
        .update(Transaction::new().set(&X, 2))
        .unwrap()
        .update(Transaction::new().append(SUM.of(1)))
        .unwrap();
    assert_eq!((*state.facet(&FIXED), COMBINED.load(Ordering::Relaxed)), (1, 1));
}

#[test]
fn effects_reach_fields_after_sets_with_the_state_before() {
    struct Add(i64);
    static TOTAL: Field<i64> = Field::new("total", || 0).updated_by(|total, update| {
        Some(
            total
                + update.effects::<Add>().map(|add| add.0).sum::<i64>()
                    * update.field_before(&Y).ok()?
                + update.facet_before(&SUM),
        )
    });
    let state = State::new([TOTAL.init(), Y.init(), SUM.of(1000)]).unwrap();
    let next = state
        .update(
            Transaction::new()
                .effect(Add(1))
                .effect("other")
                .effect(Add(2))
                .set(&TOTAL, 5)
                .set(&Y, 0),
        )
        .unwrap();
    assert_eq!(*next.field(&TOTAL).unwrap(), 1035);
}

#[test]
fn errors_are_values_and_leave_the_old_state_usable() {
    static PICKY: Facet<i64, ()> = Facet::try_new("picky", || (), |_| Err("never".into()));
    static FIXED: Facet<i64> = Facet::list("fixed").static_only();
    static AGREED: Facet<i64, i64> =
        Facet::try_new("agreed", || 0, |all| Ok(all.merge("it", |&it| Some(it), 0)?));
    let state = State::new([X.init(), PLACE.of(SUM.compute(&X, |x| 10 / x))]).unwrap();
    let append = |contribution: Contribution| Transaction::new().append(contribution);
    let cycle = [TOP.compute(&PARITY, |_| 0), PARITY.compute(&TOP, |_| 0)];
    for (transaction, code, words) in [
        (append(cycle.into()), Code::FacetCycle, "top -> parity -> top"),
        (append(PLACE.of([])), Code::DuplicateCompartment, "`place`"),
        (append(TOP.compute(&Y, |y| *y)), Code::Absent, "the field `y`"),
        (Transaction::new().set(&X, 5).set(&Y, 1), Code::Absent, "the field `y`"),
        (
            Transaction::new().replace(&Compartment::new("new"), []),
            Code::Absent,
            "the compartment `new`",
        ),
        (append(PICKY.of(1)), Code::CombineFailed, "`picky` failed: never"),
        (append(FIXED.compute(&X, |x| *x)), Code::StaticFacet, "`fixed`"),
        (
            append([AGREED.of(1), AGREED.of(2)].into()),
            Code::MergeConflict,
            "sets `it` to 1, but the application (sdk/facets/tests/facets.rs:",
        ),
        (Transaction::new().set(&X, 0), Code::Panicked, "divide by zero"),
    ] {
        let problem = state.update(transaction).unwrap_err();
        assert!(problem.code() == code && problem.message().contains(words), "{problem}");
    }
    assert_eq!(*state.update(Transaction::new().set(&X, 2)).unwrap().facet(&SUM), 5);
}

#[test]
fn depth_needs_no_stack() {
    let nest = |inner: Contribution, level| match level % 3 {
        0 => Contribution::from([inner]),
        1 => high(&inner),
        _ => Compartment::new("nested").of(inner),
    };
    assert_eq!(words((0..100_000).fold(WORDS.of("deep"), nest)), ["deep"]);
    let doubled = (0..200).fold(WORDS.of("shared"), |inner, _| [inner.clone(), inner].into());
    assert_eq!(words(doubled), ["shared"]);

    let facets: &[Facet<i64, i64>] =
        Vec::from_iter((0..10_000).map(|_| Facet::new("link", || 0, |inputs| *inputs.first())))
            .leak();
    let links = facets.windows(2).map(|pair| pair[0].compute(&pair[1], |below| below + 1));
    let state = State::new(Contribution::from_iter(
        links.chain([X.init(), facets[9_999].compute(&X, |x| *x)]),
    ))
    .unwrap();
    assert_eq!(*state.update(Transaction::new().set(&X, 5)).unwrap().facet(&facets[0]), 10_004);
}

fn pool() -> [Contribution; 7] {
    [
        SUM.of(3),
        SUM.compute((&X, &Y), |(x, y)| x * y),
        high(&SUM.compute(&Y, |y| -y)),
        PARITY.compute(&SUM, |sum| sum % 2),
        high(&PARITY.compute_many(&X, |&x| (0..x % 3).collect())),
        TOP.compute((&PARITY, &Y), |(parity, y)| parity.iter().sum::<i64>() + y),
        TOP.compute_many(&PARITY, Vec::clone),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_sequence_of_updates_equals_a_fresh_build(steps in prop::collection::vec((0..5_u8, 0..5_i64, prop::collection::vec(0..7_usize, 0..5)), 1..25)) {
        let pool = pool();
        let (mut x, mut y, mut content, mut rest) = (1, 10, Contribution::default(), Vec::new());
        let fixed = Contribution::from([X.init(), Y.init(), PLACE.of([])]);
        let mut state = State::new(fixed.clone()).unwrap();
        for (kind, value, picks) in steps {
            let group: Contribution = picks.iter().map(|&pick| pool[pick].clone()).collect();
            let transaction = match kind {
                0 => { x = value; Transaction::new().set(&X, value) }
                1 => { y = value; Transaction::new().set(&Y, value) }
                2 => { (x, content) = (value, group.clone()); Transaction::new().replace(&PLACE, group).set(&X, value) }
                3 => { rest.push(group.clone()); Transaction::new().append(group) }
                _ => { rest = vec![group.clone()]; Transaction::new().reconfigure([fixed.clone(), group]) }
            };
            let change = StateChange::new(state.clone(), state.update(transaction).unwrap());
            let fresh = State::new([X.init_with(x), Y.init_with(y), content.clone(), rest.clone().into()]).unwrap();
            state = change.after().clone();
            prop_assert_eq!(state.facet(&SUM), fresh.facet(&SUM));
            for facet in [&PARITY, &TOP] {
                prop_assert_eq!(state.facet(facet), fresh.facet(facet));
                prop_assert_eq!(change.facet_changed(facet), change.before().facet(facet) != state.facet(facet));
            }
        }
    }
}

#[test]
fn a_first_value_goes_by_precedence() {
    let state = State::new([X.init(), X.init_with(2), high(&X.init_with(3))]).unwrap();
    assert_eq!(state.field(&X), Ok(&3));
}

#[test]
fn a_derived_state_follows_a_compartment_until_it_replaces_that_itself() {
    let replaced = |state: &State, word| {
        state.update(Transaction::new().replace(&PLACE, WORDS.of(word))).unwrap()
    };
    let parent = State::new(PLACE.of(WORDS.of("first"))).unwrap();
    let follower = parent.derive([]).unwrap();
    let independent = replaced(&follower, "own");
    let parent = replaced(&parent, "second");
    assert_eq!(follower.rebase(&parent).unwrap().facet(&WORDS), &["second"]);
    assert_eq!(independent.rebase(&parent).unwrap().facet(&WORDS), &["own"]);
}
