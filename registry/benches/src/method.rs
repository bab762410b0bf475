//! How every row is measured and printed.

use std::hint::black_box;
use std::time::Instant;

/// The seconds that `work` takes. What it returns is dropped outside that time.
pub fn time<T>(work: impl FnOnce() -> T) -> f64 {
    let began = Instant::now();
    let result = black_box(work());
    let seconds = began.elapsed().as_secs_f64();
    drop(result);
    seconds
}

/// The seconds for one of `count` runs in a row, drops included.
pub fn time_each<T>(count: u32, mut work: impl FnMut() -> T) -> f64 {
    time(|| (0..count).for_each(|_| drop(black_box(work())))) / f64::from(count)
}

/// Measures both in turns, and gives the round with the median ratio. The machine's speed drifts,
/// and the two halves of one round have seen the same.
pub fn compare(
    rounds: usize,
    mut ours: impl FnMut() -> f64,
    mut peer: impl FnMut() -> f64,
) -> (f64, f64) {
    let mut samples: Vec<_> = (0..rounds).map(|_| (ours(), peer())).collect();
    samples.sort_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)));
    samples[rounds / 2]
}

pub fn duration(seconds: f64) -> String {
    let (scale, unit) = [(1.0, "s"), (1e3, "ms"), (1e6, "µs")]
        .into_iter()
        .find(|(scale, _)| seconds * scale >= 1.0)
        .unwrap_or((1e9, "ns"));
    let value = seconds * scale;
    format!("{value:.*} {unit}", if value < 10.0 { 2 } else { usize::from(value < 100.0) })
}

/// Prints a row of the table. `at_most` is the target for ours over the peer's.
pub fn report(work: &str, peer: &str, pair: (f64, f64), at_most: Option<f64>) {
    report_as(duration, work, peer, pair, at_most);
}

pub fn report_as(
    show: fn(f64) -> String,
    work: &str,
    peer: &str,
    (ours, theirs): (f64, f64),
    at_most: Option<f64>,
) {
    let ratio = ours / theirs;
    let target = at_most.map_or(String::new(), |limit| {
        format!("{limit}×, {}", if ratio <= limit { "met" } else { "**missed**" })
    });
    println!("| {work} | {} | {peer} | {} | {ratio:.2}× | {target} |", show(ours), show(theirs));
}
