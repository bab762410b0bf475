//! What one extension may say about another.

use crate::{Violation, id};

/// Checks the id that an extension requires, follows or conflicts with.
///
/// `own` is the extension's id, and `earlier` are the ids that it has already named.
pub fn check_target<'a>(
    own: &str,
    mut earlier: impl Iterator<Item = &'a str>,
    target: &str,
) -> Result<(), Violation> {
    id::check(target)?;
    if target == own {
        return Err(Violation::new(
            format!("{target:?} is this extension's own id"),
            "an extension cannot depend on or conflict with itself; remove this entry",
        ));
    }
    if earlier.any(|named| named == target) {
        return Err(Violation::new(
            format!("{target:?} is named twice"),
            "name each id once among `requires`, `optional` and `conflicts`",
        ));
    }
    Ok(())
}
