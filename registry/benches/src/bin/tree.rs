//! Building and ordering the tree.

use linkhost::facet::{Contribution, State};
use linkhost::tree::{Item, Parts, Path};
use linkhost_benches::{compare, report, time, time_each};
use std::hint::black_box;

const PATH: Path<u64, u64> = Path::new("/bench");

type Builder = dyn Fn(&u64, Parts<u64>) -> u64;

/// As cheap as a builder gets, so that the tree's own cost is all that shows.
fn builder(number: u64) -> impl Fn(&u64, Parts<u64>) -> u64 {
    move |context, _| context + number
}

/// Blocks of ten, each but the first placed between two items of the one before.
fn blocks(count: u64) -> Contribution {
    let item = |n: u64| match (Item::new(format!("item-{n}"), builder(n)), n % 10) {
        (item, 0) if n >= 10 => item.after(format!("item-{}", n - 6)),
        (item, 9) if n >= 10 => item.before(format!("item-{}", n - 14)),
        (item, _) => item,
    };
    (0..count / 10).map(|block| PATH.add((block * 10..block * 10 + 10).map(item))).collect()
}

fn main() {
    let (small, large) = (blocks(1000), blocks(10_000));
    let state = State::new(small.clone()).unwrap();
    let built = PATH.build(&state, &0);
    assert_eq!((built.items.len(), built.problems.len()), (1000, 0));

    let builders: Vec<Box<Builder>> =
        built.items.iter().map(|&n| Box::new(builder(n)) as _).collect();
    let plain = || {
        time_each(100, || {
            Vec::from_iter(black_box(&builders).iter().map(|build| build(&1, Parts::default())))
        })
    };
    let ours = || time_each(100, || PATH.build(black_box(&state), &1));
    report("build a path of 1,000 items", "a loop over the builders", compare(301, ours, plain));

    let order = |root: &Contribution| time(|| State::new(root.clone()).unwrap());
    report(
        "order 10,000 items",
        "the same with 1,000",
        compare(101, || order(&large), || order(&small)),
    );
}
