//! The id of a function or a constant that states none. Only the compiler knows its module.

use linkhost_rules::id::MAX_LEN;

/// Has room for any id.
#[derive(Debug)]
pub struct DerivedId([u8; MAX_LEN], usize);

impl DerivedId {
    /// Makes `my_crate.text.trim` of `my_crate::text::TRIM`. It runs in the compiler, so a panic
    /// is a compile error.
    #[track_caller]
    pub const fn new(path: &str) -> Self {
        let (mut id, mut len, mut rest) = ([0; MAX_LEN], 0, path.as_bytes());
        loop {
            let byte;
            (byte, rest) = match rest {
                [] => return Self(id, len),
                [b':', b':', b'r', b'#', rest @ ..] | [b':', b':', rest @ ..] => (b'.', rest),
                [byte @ b'A'..=b'Z', rest @ ..] => (*byte - b'A' + b'a', rest),
                [byte @ ..0x80, rest @ ..] => (*byte, rest),
                _ => panic!(
                    "an id cannot come from a path that has letters outside ASCII; state one, like `id = \"acme.trim\"`"
                ),
            };
            assert!(
                len < MAX_LEN,
                "the id that comes from this path would be over 128 bytes long; state one, like `id = \"acme.trim\"`"
            );
            id[len] = byte;
            len += 1;
        }
    }

    /// The id.
    pub const fn as_str(&self) -> &str {
        match std::str::from_utf8(self.0.split_at(self.1).0) {
            Ok(id) => id,
            Err(_) => unreachable!(),
        }
    }
}
