//! Facets, beside @codemirror/state on node. `codemirror/bench.mjs` does the same work.

use linkhost::facet::{Compartment, Contribution, Facet, Field, State, Transaction};
use linkhost_benches::{compare, report, time_each};
use std::hint::black_box;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

type Sum = Facet<u64, u64>;

fn sums(count: usize) -> &'static [Sum] {
    Vec::from_iter((0..count).map(|_| Facet::new("sum", || 0, |inputs| inputs.iter().sum()))).leak()
}

fn inputs(facets: &'static [Sum], count: usize) -> Contribution {
    (0..count).map(|n| facets[n % facets.len()].of(n as u64)).collect()
}

/// Starts node, and gives a function that has it time one batch of the work with that number.
fn codemirror() -> impl FnMut(usize) -> f64 {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/codemirror");
    let install = Command::new("npm")
        .args(["install", "--no-package-lock"])
        .current_dir(folder)
        .output()
        .expect("npm is installed");
    assert!(install.status.success(), "{}", String::from_utf8_lossy(&install.stderr));
    let mut node = Command::new("node");
    let mut node = node
        .arg("bench.mjs")
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut requests, mut replies) =
        (node.stdin.take().unwrap(), BufReader::new(node.stdout.take().unwrap()).lines());
    std::thread::spawn(move || node.wait());
    move |work| {
        writeln!(requests, "{work}").unwrap();
        replies.next().expect("node replies").unwrap().parse().unwrap()
    }
}

fn main() {
    let (mut theirs, facets) = (codemirror(), sums(100));
    let root = inputs(facets, 1000);
    let mut row = |index: usize, work: &str, measure: &mut dyn FnMut() -> f64| {
        // This gives node's compiler time to warm up.
        (0..100).for_each(|_| _ = theirs(index));
        report(work, "@codemirror/state", compare(201, measure, || theirs(index)));
    };
    let resolve = |root: &Contribution| time_each(20, || State::new(root.clone()).unwrap());
    row(0, "resolve 1,000 inputs to 100 facets", &mut || resolve(&root));

    let (place, mut count) = (Compartment::new("place"), 0);
    let mut state = State::new([root.clone(), place.of(facets[0].of(0))]).unwrap();
    row(1, "replace a one-input compartment", &mut || {
        time_each(20, || {
            count += 1;
            state = state.update(Transaction::new().replace(&place, facets[0].of(count))).unwrap();
        })
    });
    assert_eq!(*state.facet(&facets[0]), 4500 + count);

    let fields: &[Field<u64>] = Vec::from_iter((0..100).map(|_| Field::new("field", || 0))).leak();
    let feeds = fields
        .iter()
        .zip(facets)
        .flat_map(|(field, facet)| [field.init(), facet.compute(field, |value| *value)]);
    let mut state = State::new([root.clone(), feeds.collect()]).unwrap();
    row(2, "change one of 100 fields", &mut || {
        time_each(500, || {
            count += 1;
            state =
                state.update(Transaction::new().set(&fields[count as usize % 100], count)).unwrap();
        })
    });

    let state = State::new(root.clone()).unwrap();
    let read_all = || facets.iter().map(|facet| black_box(&state).facet(facet)).sum::<u64>();
    row(3, "read a static facet", &mut || time_each(500, read_all) / 100.0);

    let large = inputs(facets, 10_000);
    report(
        "resolve 10,000 inputs",
        "the same with 1,000",
        compare(41, || resolve(&large), || resolve(&root)),
    );
}
