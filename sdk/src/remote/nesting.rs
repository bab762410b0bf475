//! Limits how deep a MessagePack value nests. Decoding recurses, so without a limit the other
//! process could overflow this one's stack. The decoder's own limit does not count enums.

use crate::__private as bounded;
use crate::{Code, Problem};
use rmp::Marker;

const MAX_DEPTH: usize = bounded::MAX_DEPTH as usize;

/// A value that is cut short passes, for the decoder to report.
pub(super) fn check(mut bytes: &[u8]) -> Result<(), Problem> {
    // For each open array or map, the number of values that it still awaits.
    let mut awaited = Vec::new();
    while bytes.len() + awaited.len() > MAX_DEPTH {
        let Some(children) = skip_token(&mut bytes) else { break };
        awaited.last_mut().into_iter().for_each(|count| *count -= 1);
        awaited.push(children);
        while awaited.last() == Some(&0) {
            awaited.pop();
        }
        if awaited.len() > MAX_DEPTH {
            return Err(Problem::new(
                Code::InvalidValue,
                format!("a value is nested more than {MAX_DEPTH} deep"),
            ));
        }
    }
    Ok(())
}

/// Steps over a scalar or the head of a container, and gives the number of values inside it.
fn skip_token(bytes: &mut &[u8]) -> Option<u64> {
    let marker = Marker::from_u8(take(bytes, 1)?[0]);
    let mut length = |width: usize| {
        Some(take(bytes, width)?.iter().fold(0, |length, &byte| length << 8 | u64::from(byte)))
    };
    let (skipped, children) = match marker {
        Marker::FixArray(count) => (0, count.into()),
        Marker::Array16 => (0, length(2)?),
        Marker::Array32 => (0, length(4)?),
        Marker::FixMap(count) => (0, 2 * u64::from(count)),
        Marker::Map16 => (0, 2 * length(2)?),
        Marker::Map32 => (0, 2 * length(4)?),
        Marker::FixStr(size) => (size.into(), 0),
        Marker::Str8 | Marker::Bin8 => (length(1)?, 0),
        Marker::Str16 | Marker::Bin16 => (length(2)?, 0),
        Marker::Str32 | Marker::Bin32 => (length(4)?, 0),
        Marker::Ext8 => (length(1)? + 1, 0),
        Marker::Ext16 => (length(2)? + 1, 0),
        Marker::Ext32 => (length(4)? + 1, 0),
        Marker::U8 | Marker::I8 => (1, 0),
        Marker::U16 | Marker::I16 | Marker::FixExt1 => (2, 0),
        Marker::FixExt2 => (3, 0),
        Marker::U32 | Marker::I32 | Marker::F32 => (4, 0),
        Marker::FixExt4 => (5, 0),
        Marker::U64 | Marker::I64 | Marker::F64 => (8, 0),
        Marker::FixExt8 => (9, 0),
        Marker::FixExt16 => (17, 0),
        Marker::FixPos(_)
        | Marker::FixNeg(_)
        | Marker::Null
        | Marker::True
        | Marker::False
        | Marker::Reserved => (0, 0),
    };
    take(bytes, usize::try_from(skipped).ok()?).map(|_| children)
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Option<&'a [u8]> {
    let (taken, rest) = bytes.split_at_checked(count)?;
    *bytes = rest;
    Some(taken)
}
