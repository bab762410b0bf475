//! Sorting by index. Each use of a standard sort adds kilobytes to a binary, so these share one.

use crate::Manifest;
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

/// Sorts by id, and then by origin.
pub fn sort_by_id<T>(items: &mut [T], manifest: impl Fn(&T) -> &Manifest) {
    let id = |item| manifest(item).id().as_bytes();
    // Ids often begin alike. The eight bytes after that decide most comparisons with no pointer followed.
    let mut shared = items.first().map_or(&[][..], id);
    for id in items.iter().map(id) {
        if !id.starts_with(shared) {
            shared = &shared[..shared.iter().zip(id).take_while(|(a, b)| a == b).count()];
        }
    }
    let key = |id: &[u8]| {
        let bytes = id[shared.len()..].iter().zip([56, 48, 40, 32, 24, 16, 8, 0]);
        bytes.fold(0, |key, (&byte, shift)| key | u64::from(byte) << shift)
    };
    let identity = |index: usize| (id(&items[index]), manifest(&items[index]).origin());
    let mut order = sorted(items.iter().map(id).map(key), &|a, b| identity(a).cmp(&identity(b)));
    for start in 0..order.len() {
        // Each swap puts one item in its place, round a cycle of the permutation.
        let mut place = start;
        while order[place] != start {
            items.swap(place, order[place]);
            place = std::mem::replace(&mut order[place], place);
        }
        order[place] = place;
    }
}
