//! How every row is measured and printed.

use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::sync::Barrier;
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

/// The seconds for one request in the slowest of `threads` that run at once. Each makes its own
/// `request`, and has run it before the time begins.
pub fn time_on<R: FnMut() -> u64>(threads: usize, request: impl Fn() -> R + Sync) -> f64 {
    let together = Barrier::new(threads);
    let run = || {
        let mut request = request();
        black_box(request());
        together.wait();
        time_each(10_000, &mut request)
    };
    std::thread::scope(|scope| {
        let running = Vec::from_iter((0..threads).map(|_| scope.spawn(run)));
        running.into_iter().map(|thread| thread.join().unwrap()).fold(0.0, f64::max)
    })
}

/// The seconds that a program prints. Its work is the first that its process does.
pub fn in_new_process(program: &Path, work: &str) -> f64 {
    let output = Command::new(program).arg(work).output().unwrap();
    String::from_utf8(output.stdout).unwrap().parse().unwrap()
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

/// Prints a row of the table.
pub fn report(work: &str, peer: &str, pair: (f64, f64)) {
    report_as(duration, work, peer, pair);
}

pub fn report_as(show: fn(f64) -> String, work: &str, peer: &str, (ours, theirs): (f64, f64)) {
    println!("| {work} | {} | {peer} | {} | {:.2}× |", show(ours), show(theirs), ours / theirs);
}
