//! Sorting by index. Each use of a standard sort adds kilobytes to a binary, so these share one.

use crate::Origin;
use std::cmp::Ordering;

/// The indices of `keys`, in the order of the keys and then of `tie`.
pub fn sorted(
    keys: impl Iterator<Item = u64>,
    tie: &dyn Fn(usize, usize) -> Ordering,
) -> Vec<usize> {
    fn sort(mut pairs: Vec<(u64, usize)>, tie: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
        pairs.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| tie(a.1, b.1)));
        pairs.into_iter().map(|(_, index)| index).collect()
    }
    sort(keys.zip(0..).collect(), tie)
}

/// The indices below `count`, in the order of their ids and then of their origins.
pub fn sorted_by_id<'a>(
    count: usize,
    identity: impl Fn(usize) -> (&'a str, &'a Origin),
) -> Vec<usize> {
    let id = |index: usize| identity(index).0.as_bytes();
    // Ids often begin alike. The eight bytes after that decide most comparisons with no pointer followed.
    let mut shared = if count > 0 { id(0) } else { &[] };
    for id in (0..count).map(id) {
        shared = &shared[..shared.iter().zip(id).take_while(|(a, b)| a == b).count()];
    }
    let key = |id: &[u8]| {
        let bytes = id[shared.len()..].iter().zip((0..64).step_by(8).rev());
        bytes.fold(0, |key, (&byte, shift)| key | u64::from(byte) << shift)
    };
    let tie = |a, b| identity(a).cmp(&identity(b));
    sorted((0..count).map(id).map(key), &tie)
}
