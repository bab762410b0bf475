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

/// Checks an id that an extension used to have.
///
/// `own` is its id, `earlier` are its aliases so far, and `targets` are the ids in its relations.
pub fn check_alias<'a>(
    own: &str,
    mut earlier: impl Iterator<Item = &'a str>,
    mut targets: impl Iterator<Item = &'a str>,
    alias: &str,
) -> Result<(), Violation> {
    id::check(alias)?;
    let (flaw, fix) = if alias == own {
        ("is this extension's own id", "list only the ids that it used to have")
    } else if earlier.any(|named| named == alias) {
        ("is listed twice", "remove this one")
    } else if targets.any(|named| named == alias) {
        (
            "is also in `requires`, `optional` or `conflicts`",
            "an alias means this extension, which cannot depend on or conflict with itself; remove one of the two",
        )
    } else {
        return Ok(());
    };
    Err(Violation::new(format!("the alias {alias:?} {flaw}"), fix))
}

/// What is wrong with depending on a capability a second time. `name` has its `dyn`, if any.
pub fn repeated_need(name: &str) -> Violation {
    Violation::new(
        format!("`{name}` is named twice"),
        "name each capability once among `requires` and `optional`",
    )
}

/// What is wrong with listing a key a second time.
pub fn repeated_key(key: &str) -> Violation {
    Violation::new(format!("the key {key:?} is listed twice"), "remove this one")
}

/// What is wrong with declaring the command `id` a second time.
pub fn repeated_command(id: &str) -> Violation {
    Violation::new(format!("the command {id:?} is declared twice"), "give each command its own id")
}
