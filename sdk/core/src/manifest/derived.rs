//! The id of a function or a constant that states none.
//!
//! Only the compiler knows its path, and rewriting that as a constant would double the time to compile
//! an extension. So the compiler checks the path, and the id is made of it at run time.

use linkhost_rules::id::MAX_LEN;

/// Makes `my_crate.text.trim` of `my_crate::text::TRIM`.
pub(super) fn id_of(path: &str) -> String {
    let (mut id, mut rest) = (String::with_capacity(path.len()), path.as_bytes());
    while let Some((byte, after)) = next_of_id(rest) {
        id.push(byte.into());
        rest = after;
    }
    id
}

/// The path, if its id is valid. This runs in the compiler, so a panic is a compile error.
#[track_caller]
pub const fn checked_path(path: &'static str) -> &'static str {
    const HIGH_BITS: u128 = u128::from_ne_bytes([0x80; 16]);
    let mut rest = path.as_bytes();
    // The compiler interprets this, and sixteen bytes take it as long as one.
    let mut bits = 0;
    while let Some((chunk, after)) = rest.split_first_chunk() {
        (bits, rest) = (bits | u128::from_ne_bytes(*chunk), after);
    }
    let is_ascii = match path.as_bytes().last_chunk() {
        Some(last) => (bits | u128::from_ne_bytes(*last)) & HIGH_BITS == 0,
        None => rest.is_ascii(),
    };
    assert!(
        is_ascii,
        "an id cannot come from a path that has letters outside ASCII; state one, like `id = \"acme.trim\"`"
    );
    assert!(
        path.len() <= MAX_LEN || length_of_id(path.as_bytes()) <= MAX_LEN,
        "the id that comes from this path would be over 128 bytes long; state one, like `id = \"acme.trim\"`"
    );
    path
}

const fn length_of_id(mut path: &[u8]) -> usize {
    let mut length = 0;
    while let Some((_, rest)) = next_of_id(path) {
        (length, path) = (length + 1, rest);
    }
    length
}

/// The first byte of a path's id, and the rest of the path.
const fn next_of_id(path: &[u8]) -> Option<(u8, &[u8])> {
    match path {
        [b':', b':', rest @ ..] => Some((b'.', rest)),
        [b'r', b'#', byte, rest @ ..] | [byte, rest @ ..] => {
            Some((byte.to_ascii_lowercase(), rest))
        }
        [] => None,
    }
}
