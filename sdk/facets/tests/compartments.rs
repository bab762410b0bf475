//! Replacing a compartment gives what a fresh state with that content would.

use linkhost::facet::{Compartment, Contribution, Facet, Field, State, Transaction};
use linkhost::{Code, Precedence};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::sync::Arc;

static LEFT: Facet<usize> = Facet::list("left");
static RIGHT: Facet<usize> = Facet::list("right").enables(&|| LEFT.of(99));
static X: Field<usize> = Field::new("x", || 0);
static PLACES: [Compartment; 2] = [Compartment::new("first"), Compartment::new("second")];

/// Contents of a few shapes, so that the next is often like the last, and often shares a part.
fn content(pool: &[Contribution], (shape, a, b): (u8, usize, usize)) -> Contribution {
    match shape {
        0..3 => pool[a].clone(),
        3..6 => [pool[a].clone(), pool[b].clone()].into(),
        6 => pool[a].clone().with_precedence(Precedence::High),
        7 => pool[a].clone().with_precedence(Precedence::Low),
        _ => LEFT.of(100 + a),
    }
}

fn pool() -> Vec<Contribution> {
    let mut pool = Vec::from_iter((0..5).map(|n| LEFT.of(n)).chain([RIGHT.of(5), RIGHT.of(6)]));
    pool.push([pool[0].clone(), pool[1].clone()].into());
    pool.push(RIGHT.compute((&LEFT, &X), |(left, x)| left.iter().sum::<usize>() + x));
    pool
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_sequence_of_replacements_equals_a_fresh_build(
        around in (0..9_usize, 0..9_usize),
        steps in prop::collection::vec(prop::collection::vec((0..2_usize, (0..9_u8, 0..9_usize, 0..9_usize)), 1..3), 1..40),
    ) {
        let pool = pool();
        let root = |[first, second]: [Contribution; 2], x| {
            State::new([X.init_with(x), first, pool[around.0].clone(), second, pool[around.1].clone()]).unwrap()
        };
        let mut contents = [pool[2].clone(), LEFT.of(50)];
        let mut state = root([0, 1].map(|place| PLACES[place].of(contents[place].clone())), 0);
        for (x, replacements) in steps.into_iter().enumerate() {
            let mut transaction = Transaction::new().set(&X, x);
            for (place, recipe) in replacements {
                contents[place] = content(&pool, recipe);
                transaction = transaction.replace(&PLACES[place], contents[place].clone());
            }
            state = state.update(transaction).unwrap();
            let fresh = root(contents.clone(), x);
            prop_assert_eq!((state.facet(&LEFT), state.facet(&RIGHT)), (fresh.facet(&LEFT), fresh.facet(&RIGHT)));
            prop_assert_eq!(state.content(&PLACES[0]), Some(&contents[0]));
        }
    }
}

#[test]
fn a_value_that_is_refused_leaves_the_state_and_one_that_is_replaced_is_dropped() {
    static SMALL: Facet<Arc<u8>, u8> =
        Facet::try_new("small", || 0, |all| Ok(all.first().checked_mul(100).ok_or("too large")?));
    let replace = |value| Transaction::new().replace(&PLACES[0], SMALL.of(value));
    let one = Arc::new(1);
    let mut state = State::new(PLACES[0].of(SMALL.of(Arc::new(0)))).unwrap();
    state = state.update(replace(Arc::clone(&one))).unwrap();
    assert_eq!(state.update(replace(Arc::new(3))).unwrap_err().code(), Code::CombineFailed);
    assert_eq!(*state.facet(&SMALL), 100);
    state = state.update(replace(Arc::new(2))).unwrap();
    assert_eq!((*state.facet(&SMALL), Arc::strong_count(&one)), (200, 1));
}
