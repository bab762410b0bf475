//! Fields whose first value is computed from facets and other fields.

use linkhost::facet::{Compartment, Contribution, Facet, Field, State, Transaction};
use linkhost::{Code, Precedence};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

struct Add(i64);

const fn counter(name: &'static str) -> Field<i64> {
    Field::new(name, || 1).updated_by(|value, update| Some(value + update.effect::<Add>()?.0))
}

static SUM: Facet<i64, i64> = Facet::new("sum", || 0, |inputs| inputs.iter().sum());
static TOP: Facet<i64> = Facet::list("top");
static X: Field<i64> = counter("x");
static Y: Field<i64> = counter("y");
static Z: Field<i64> = counter("z");

fn values(state: &State) -> [Option<i64>; 3] {
    [&X, &Y, &Z].map(|field| state.field(field).ok().copied())
}

#[test]
fn a_first_value_reads_facets_and_fields_in_whatever_order_they_are_given() {
    let mut parts = [
        TOP.compute(&Z, |z| *z),
        Z.init_from((&SUM, &Y), |(sum, y)| sum + y),
        SUM.compute(&Y, |y| y * 10),
        Y.init_from(&X, |x| x + 1),
        SUM.of(100),
        X.init_with(2),
    ];
    for _ in 0..parts.len() {
        let state = State::new(parts.clone()).unwrap();
        assert_eq!((values(&state), state.facet(&TOP)), ([2, 3, 133].map(Some), &vec![133]));
        parts.rotate_left(1);
    }
}

#[test]
fn it_is_computed_once_for_each_time_that_the_field_joins() {
    let (calls, place) = (Arc::new(AtomicUsize::new(0)), Compartment::new("place"));
    let counted = Arc::clone(&calls);
    let y = Y.init_from((&X, &SUM), move |(x, sum)| {
        counted.fetch_add(1, Ordering::Relaxed);
        x + sum
    });
    let mut state = State::new([X.init(), place.of(y.clone())]).unwrap();
    for (transaction, expected, count) in [
        (Transaction::new().set(&X, 5), Some(1), 1),
        (Transaction::new().append(SUM.of(10)).set(&X, 6), Some(1), 1),
        (Transaction::new().effect(Add(1)), Some(2), 1),
        (Transaction::new().replace(&place, []), None, 1),
        (Transaction::new().replace(&place, y).set(&X, 0), Some(17), 2),
    ] {
        state = state.update(transaction).unwrap();
        assert_eq!((values(&state)[1], calls.load(Ordering::Relaxed)), (expected, count));
    }
}

#[test]
fn a_field_that_joins_starts_before_the_sets_and_effects_and_then_gets_them() {
    let state = State::new([X.init_with(0), SUM.compute(&X, |x| *x)]).unwrap();
    let join = || Transaction::new().append([Y.init_from(&SUM, |sum| *sum), SUM.of(100)]);
    let after = |transaction| values(&state.update(transaction).unwrap());
    assert_eq!(after(join().effect(Add(5))), [Some(5), Some(105), None]);
    assert_eq!(after(join().set(&Y, 7)), [Some(0), Some(7), None]);
    // An input that works only after the set is not computed before it.
    let divides = join().append(TOP.compute(&X, |x| 10 / x)).set(&X, 2);
    assert_eq!(after(divides), [Some(2), Some(100), None]);
}

#[test]
fn only_the_first_by_precedence_is_computed_or_checked() {
    let first = |root: [Contribution; 3]| values(&State::new(root).unwrap())[0];
    let from_sum = X.init_from(&SUM, |sum| sum + 40);
    assert_eq!(first([X.init(), from_sum.clone(), X.init_with(2)]), Some(40));
    assert_eq!(first([X.init_with(2), from_sum, X.init_from(&Y, |y| *y)]), Some(2));
    let high = X.init_from(&SUM, |_| 9).with_precedence(Precedence::High);
    assert_eq!(first([X.init_with(2), X.init(), high]), Some(9));
}

#[test]
fn a_derived_state_computes_its_own_and_keeps_it_through_a_rebase() {
    let parent = State::new([X.init_from(&SUM, |sum| *sum), SUM.of(1)]).unwrap();
    let document = parent.derive(SUM.of(10)).unwrap();
    let more = [SUM.of(100), Y.init_from((&X, &SUM), |(x, sum)| x * 1000 + sum)];
    let parent = parent.update(Transaction::new().append(more)).unwrap();
    assert_eq!(values(&parent), [Some(1), Some(1101), None]);
    assert_eq!(values(&document.rebase(&parent).unwrap()), [Some(11), Some(11_111), None]);
}

#[test]
fn a_cycle_an_absent_field_and_a_panic_name_the_field_and_the_line() {
    let state = State::new(X.init_with(0)).unwrap();
    for (added, code, words) in [
        (Y.init_from(&Y, |y| *y), Code::FacetCycle, "first value depends on itself: y -> y"),
        (
            [Y.init_from(&SUM, |sum| *sum), SUM.compute(&Y, |y| *y)].into(),
            Code::FacetCycle,
            "y -> sum -> y\n`y` has its first value from the application",
        ),
        (
            Y.init_from(&Z, |z| *z),
            Code::Absent,
            "the first value of the field `y`: the field `z` is not in this state",
        ),
        (Y.init_from(&X, |x| 1 / x), Code::Panicked, "the first value of the field `y` panicked"),
    ] {
        let problem = state.update(Transaction::new().append(added)).unwrap_err();
        assert!(problem.code() == code && problem.message().contains(words), "{problem}");
        assert!(problem.to_string().contains(file!()), "{problem}");
    }
}

#[test]
fn a_long_chain_of_first_values_needs_no_stack() {
    let fields: &[Field<i64>] = Vec::from_iter((0..10_000).map(|_| counter("link"))).leak();
    let links = fields.windows(2).map(|pair| pair[0].init_from(&pair[1], |below| below + 1));
    let root = Contribution::from_iter(links.chain([fields[9_999].init()]));
    let state = State::default().update(Transaction::new().append(root).effect(Add(1))).unwrap();
    assert_eq!(state.field(&fields[0]), Ok(&10_001));
}
