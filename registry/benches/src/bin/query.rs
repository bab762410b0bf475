//! Asking for providers and calling them.

use linkhost_benches::{Number, compare, curious, report, time_each};
use linkhost_registry::block_on;
use std::hint::black_box;
use std::sync::Arc;

fn main() {
    let host = block_on(curious(100).start()).unwrap();
    let plain: Vec<Arc<dyn Number>> =
        host.all::<dyn Number>().map(|one| one.to_arc() as _).collect();
    let peer = || time_each(2000, || black_box(&plain).iter().map(|one| one.number()).sum::<u64>());
    let borrowed = || {
        time_each(2000, || {
            black_box(&host).all::<dyn Number>().iter().map(|one| one.number()).sum::<u64>()
        })
    };
    let owned = || {
        time_each(2000, || {
            black_box(&host).all::<dyn Number>().map(|one| one.number()).sum::<u64>()
        })
    };
    let beside = "a loop over a `Vec<Arc<dyn T>>`";
    report("query and call 100, borrowed", beside, compare(501, borrowed, peer), Some(1.2));
    report("query and call 100, owned", beside, compare(501, owned, peer), Some(1.2));
}
