//! An ordered map and set. A host has dozens of kinds, and each kind of `BTreeMap` adds over 10 kB to a binary.

use serde::{Serialize, Serializer};
use std::borrow::Borrow;
use std::fmt::{self, Debug};
use std::ops::Index;

/// A change moves at most this many entries, and now and then the list of chunks.
const CHUNK: usize = 64;

/// Sorted chunks, in order. Only a lone chunk may be empty, which spares a map that is often empty its allocations.
#[derive(Clone)]
pub(crate) struct SortedMap<K, V>(Vec<Vec<(K, V)>>);

#[derive(Clone)]
pub(crate) struct SortedSet<K>(SortedMap<K, ()>);

/// The entries from some key on, in order.
pub(crate) struct Iter<'a, K, V> {
    entries: &'a [(K, V)],
    later: &'a [Vec<(K, V)>],
}

impl<K, V> SortedMap<K, V> {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.first().is_none_or(Vec::is_empty)
    }

    pub(crate) fn iter(&self) -> Iter<'_, K, V> {
        Iter { entries: &[], later: &self.0 }
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (&K, &mut V)> {
        self.0.iter_mut().flatten().map(|(key, value)| (&*key, value))
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &K> {
        self.iter().map(|(key, _)| key)
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &V> {
        self.iter().map(|(_, value)| value)
    }

    pub(crate) fn last(&self) -> Option<&(K, V)> {
        self.0.last()?.last()
    }
}

impl<K: Ord, V> SortedMap<K, V> {
    /// The chunk for a key, and where in that the key is or belongs.
    fn find<Q: Ord + ?Sized>(&self, key: &Q) -> (usize, Result<usize, usize>)
    where
        K: Borrow<Q>,
    {
        let Some(later) = self.0.get(1..) else { return (0, Err(0)) };
        let chunk = later.partition_point(|chunk| chunk[0].0.borrow() <= key);
        (chunk, self.0[chunk].binary_search_by(|(other, _)| other.borrow().cmp(key)))
    }

    pub(crate) fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        let (chunk, index) = self.find(key);
        index.ok().map(|index| &self.0[chunk][index].1)
    }

    pub(crate) fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        let (chunk, index) = self.find(key);
        index.ok().map(|index| &mut self.0[chunk][index].1)
    }

    pub(crate) fn contains_key<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.find(key).1.is_ok()
    }

    /// The entries whose keys are no less than this one.
    pub(crate) fn starting_at(&self, key: &K) -> Iter<'_, K, V> {
        let (chunk, Ok(index) | Err(index)) = self.find(key);
        match self.0[chunk..].split_first() {
            Some((entries, later)) => Iter { entries: &entries[index..], later },
            None => self.iter(),
        }
    }

    /// The keys that are less than this one, from the greatest down.
    pub(crate) fn keys_below(&self, key: &K) -> impl Iterator<Item = &K> + use<'_, K, V> {
        let (chunk, Ok(index) | Err(index)) = self.find(key);
        let own = self.0.get(chunk).map_or(&[][..], |entries| &entries[..index]);
        self.0[..chunk].iter().flatten().chain(own).rev().map(|(key, _)| key)
    }

    /// Gives the value that it replaces.
    pub(crate) fn insert(&mut self, key: K, value: V) -> Option<V> {
        match self.find(&key) {
            (chunk, Ok(index)) => Some(std::mem::replace(&mut self.0[chunk][index].1, value)),
            (chunk, Err(index)) => (self.insert_at(chunk, index, (key, value)), None).1,
        }
    }

    pub(crate) fn get_or_default(&mut self, key: K) -> &mut V
    where
        V: Default,
    {
        match self.find(&key) {
            (chunk, Ok(index)) => &mut self.0[chunk][index].1,
            (chunk, Err(index)) => self.insert_at(chunk, index, (key, V::default())),
        }
    }

    #[inline(never)]
    fn insert_at(&mut self, mut chunk: usize, mut index: usize, entry: (K, V)) -> &mut V {
        if self.0.is_empty() {
            self.0.push(Vec::new());
        } else if self.0[chunk].len() == CHUNK {
            let upper = self.0[chunk].split_off(CHUNK / 2);
            self.0.insert(chunk + 1, upper);
            if index > CHUNK / 2 {
                (chunk, index) = (chunk + 1, index - CHUNK / 2);
            }
        }
        self.0[chunk].insert(index, entry);
        &mut self.0[chunk][index].1
    }

    pub(crate) fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let (chunk, index) = self.find(key);
        Some(self.remove_at(chunk, index.ok()?).1)
    }

    #[inline(never)]
    fn remove_at(&mut self, chunk: usize, index: usize) -> (K, V) {
        let entry = self.0[chunk].remove(index);
        if self.0[chunk].is_empty() && self.0.len() > 1 {
            self.0.remove(chunk);
        }
        entry
    }

    pub(crate) fn pop_last(&mut self) -> Option<(K, V)> {
        let index = self.0.last()?.len().checked_sub(1)?;
        Some(self.remove_at(self.0.len() - 1, index))
    }
}

impl<K: Ord> SortedSet<K> {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &K> {
        self.0.keys()
    }

    /// The keys that are no less than this one.
    pub(crate) fn starting_at(&self, key: &K) -> impl Iterator<Item = &K> + use<'_, K> {
        self.0.starting_at(key).map(|(key, ())| key)
    }

    /// The keys that are less than this one, from the greatest down.
    pub(crate) fn below(&self, key: &K) -> impl Iterator<Item = &K> + use<'_, K> {
        self.0.keys_below(key)
    }

    pub(crate) fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.0.contains_key(key)
    }

    /// Whether it is new.
    pub(crate) fn insert(&mut self, key: K) -> bool {
        self.0.insert(key, ()).is_none()
    }

    /// Whether it was there.
    pub(crate) fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.0.remove(key).is_some()
    }

    pub(crate) fn pop_first(&mut self) -> Option<K> {
        (!self.is_empty()).then(|| self.0.remove_at(0, 0).0)
    }
}

impl<'a, K, V> Iterator for Iter<'a, K, V> {
    type Item = (&'a K, &'a V);

    fn next(&mut self) -> Option<Self::Item> {
        if self.entries.is_empty() {
            let (entries, later) = self.later.split_first()?;
            (self.entries, self.later) = (entries, later);
        }
        let ((key, value), rest) = self.entries.split_first()?;
        self.entries = rest;
        Some((key, value))
    }
}

impl<K: Ord, V> Index<&K> for SortedMap<K, V> {
    type Output = V;

    fn index(&self, key: &K) -> &V {
        self.get(key).expect("the key is there")
    }
}

impl<K: PartialEq, V: PartialEq> PartialEq for SortedMap<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl<K: Ord, V> FromIterator<(K, V)> for SortedMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::default();
        entries.into_iter().for_each(|(key, value)| drop(map.insert(key, value)));
        map
    }
}

impl<K: Ord> Extend<K> for SortedSet<K> {
    fn extend<I: IntoIterator<Item = K>>(&mut self, keys: I) {
        keys.into_iter().for_each(|key| _ = self.insert(key));
    }
}

impl<K: Ord> FromIterator<K> for SortedSet<K> {
    fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self {
        Self(keys.into_iter().map(|key| (key, ())).collect())
    }
}

impl<K, V> Default for SortedMap<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K> Default for SortedSet<K> {
    fn default() -> Self {
        Self(SortedMap::default())
    }
}

impl<K: Ord> PartialEq for SortedSet<K> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<K: Debug, V: Debug> Debug for SortedMap<K, V> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_map().entries(self.iter()).finish()
    }
}

impl<K: Debug> Debug for SortedSet<K> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self.0.keys()).finish()
    }
}

// Some formats need the length first.
impl<K: Serialize, V: Serialize> Serialize for SortedMap<K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Vec::from_iter(self.iter()))
    }
}

impl<K: Serialize> Serialize for SortedSet<K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(Vec::from_iter(self.0.keys()))
    }
}
