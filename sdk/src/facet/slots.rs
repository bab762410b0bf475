//! The changeable values of a state.

use super::contribution::Value;
use std::sync::Arc;

const CHUNK: usize = 16;

/// An array in shared chunks, so that the next state copies only the chunks that it changes.
#[derive(Clone)]
pub(super) struct Slots(Vec<Arc<[Option<Value>; CHUNK]>>);

impl Slots {
    pub(super) fn empty(len: usize) -> Self {
        Self((0..len.div_ceil(CHUNK)).map(|_| Arc::default()).collect())
    }

    #[inline]
    pub(super) fn get(&self, slot: usize) -> Option<&Value> {
        self.0[slot / CHUNK][slot % CHUNK].as_ref()
    }

    pub(super) fn set(&mut self, slot: usize, value: Value) {
        Arc::make_mut(&mut self.0[slot / CHUNK])[slot % CHUNK] = Some(value);
    }
}
