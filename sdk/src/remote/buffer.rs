//! Byte buffers whose memory is reused. Getting a megabyte afresh from the system costs more than
//! sending it to another process.

use crate::__private::lock;
use std::ops::{Deref, DerefMut, RangeInclusive};
use std::sync::Mutex;

/// Smaller buffers are cheap to allocate, and larger ones are too dear to keep.
const REUSED_SIZES: RangeInclusive<usize> = 64 << 10..=4 << 20;
const MAX_SPARES: usize = 2;

static SPARES: Mutex<Vec<Vec<u8>>> = Mutex::new(Vec::new());

/// A `Vec<u8>` that is kept for the next large message when it is dropped.
#[derive(Debug, Default, PartialEq)]
pub struct Buffer(Vec<u8>);

impl Buffer {
    /// Like `reserve`, from a spare buffer if there is one.
    pub fn make_room(&mut self, additional: usize) {
        let needed = self.len() + additional;
        let wants_spare = needed > self.capacity() && REUSED_SIZES.contains(&needed);
        if let Some(mut spare) = wants_spare.then(|| lock(&SPARES).pop()).flatten() {
            spare.clone_from(&self.0);
            self.0 = spare;
        }
        self.reserve(additional);
    }
}

impl From<Vec<u8>> for Buffer {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if REUSED_SIZES.contains(&self.capacity()) {
            let mut spares = lock(&SPARES);
            if spares.len() < MAX_SPARES {
                spares.push(std::mem::take(&mut self.0));
            }
        }
    }
}

impl Deref for Buffer {
    type Target = Vec<u8>;

    fn deref(&self) -> &Vec<u8> {
        &self.0
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut Vec<u8> {
        &mut self.0
    }
}

/// Takes a spare buffer as soon as a serializer writes something large.
impl std::io::Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> std::io::Result<()> {
        if bytes.len() > self.0.capacity() - self.0.len() {
            self.make_room(bytes.len());
        }
        self.0.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
