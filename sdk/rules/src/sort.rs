//! Sorting. Each use of a standard sort adds up to 10 kB to a binary, so all of these share one. All are stable.

use std::cmp::Ordering;

type Tie<'a> = &'a dyn Fn(usize, usize) -> Ordering;

/// The indices of `keys`, in the order of the keys and then of `tie`.
pub fn indices(keys: impl Iterator<Item = u64>, tie: Tie<'_>) -> Vec<usize> {
    sorted_indices(keys.zip(0..).collect(), tie)
}

fn sorted_indices(mut pairs: Vec<(u64, usize)>, tie: Tie<'_>) -> Vec<usize> {
    pairs.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| tie(a.1, b.1).then(a.1.cmp(&b.1))));
    pairs.into_iter().map(|(_, index)| index).collect()
}

/// Sorts by any key, which is made for each comparison.
pub fn by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    by(items, |a, b| key(a).cmp(&key(b)));
}

/// Sorts by a comparison.
pub fn by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    if !items.is_sorted_by(|a, b| compare(a, b).is_le()) {
        let order = tied(items.len(), &|a, b| compare(&items[a], &items[b]));
        arrange(items, order);
    }
}

fn tied(count: usize, tie: Tie<'_>) -> Vec<usize> {
    indices(std::iter::repeat_n(0, count), tie)
}

/// Sorts by a number, which is quicker than any other key.
pub fn by_number<T>(items: &mut [T], key: impl Fn(&T) -> u64) {
    if !items.is_sorted_by_key(&key) {
        let order = indices(items.iter().map(key), &|_, _| Ordering::Equal);
        arrange(items, order);
    }
}

/// Sorts numbers.
pub fn numbers(items: &mut [usize]) {
    by_number(items, |&item| item as u64);
}

/// Puts at each place the item whose index `order` has there.
pub fn arrange<T>(items: &mut [T], mut order: Vec<usize>) {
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
