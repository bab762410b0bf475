//! Asking for providers and calling them.

use linkhost::{Host, block_on};
use linkhost_benches::{Number, compare, curious, report, time_each, time_on};
use std::hint::black_box;
use std::sync::Arc;

const BESIDE: &str = "a loop over a `Vec<Arc<dyn T>>`";

fn host_and_list(count: u64) -> (Host, Vec<Arc<dyn Number>>) {
    let host = block_on(curious(count).start()).unwrap();
    let list = host.all::<dyn Number>().map(|one| one.to_arc() as _).collect();
    (host, list)
}

fn borrowed(host: &Host) -> u64 {
    black_box(host).all::<dyn Number>().iter().map(|one| one.number()).sum()
}

fn plain(list: &Vec<Arc<dyn Number>>) -> u64 {
    black_box(list).iter().map(|one| one.number()).sum()
}

fn a_handful() {
    let (host, list) = host_and_list(5);
    let cached = || {
        let mut numbers = host.cached::<dyn Number>();
        move || black_box(&mut numbers).load().map(|one| one.number()).sum()
    };
    for (threads, how) in [(1, "on one thread"), (2, "on two threads at once")] {
        let peer = || time_on(threads, || || plain(&list));
        let pair = compare(1001, || time_on(threads, cached), peer);
        report(&format!("call 5 through `cached`, {how}"), BESIDE, pair);
        let pair = compare(1001, || time_on(threads, || || borrowed(&host)), peer);
        report(&format!("call 5 through `&host.all()`, {how}"), BESIDE, pair);
    }
}

fn a_hundred() {
    let (host, list) = host_and_list(100);
    let peer = || time_each(2000, || plain(&list));
    let pair = compare(501, || time_each(2000, || borrowed(&host)), peer);
    report("call 100 through `&host.all()`", BESIDE, pair);
    let owned = || black_box(&host).all::<dyn Number>().map(|one| one.number()).sum::<u64>();
    let pair = compare(501, || time_each(2000, owned), peer);
    report("call 100 through `host.all()`, owned", BESIDE, pair);
}

fn main() {
    a_handful();
    a_hundred();
}
