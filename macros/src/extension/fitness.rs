//! Refuses the keys that do not go with the item's shape, or with the library's features.

use super::item::{Item, Shape};
use crate::arguments::Arguments;
use crate::errors::Errors;
use crate::library::Library;
use crate::tokens::spelled;
use syn::{GenericParam, Type};

const NEED_A_HOST: &[&str] = &[
    "settings",
    "contributes",
    "binds",
    "syntax",
    "command",
    "start",
    "instances",
    "exclusive",
    "hook_time_limit",
];

/// These are for one instance that lasts.
const NEED_AN_INSTANCE: &[&str] = &["settings", "command", "hook_time_limit"];

/// Takes the refused keys out. False if the item itself is refused.
pub(super) fn check(
    item: &Item,
    arguments: &mut Arguments,
    library: Library,
    errors: &mut Errors,
) -> bool {
    let is_made = item.is_type() && arguments.attempted("makes");
    let mut refuse = |names: &[&str], reason: &str, fix: &str| {
        for key in arguments.withdraw(names) {
            errors.add(
                &key,
                format!("`{key}` cannot go {reason}"),
                fix.replace("KEY", &format!("`{key}`")),
            );
        }
    };
    let to_a_type = "remove KEY, or make the extension a struct that implements the trait";
    match item.shape {
        Shape::Type(_) if is_made => {
            let reason = "with `makes`, as the extension has no instance that lasts";
            refuse(
                NEED_AN_INSTANCE,
                reason,
                "remove KEY, and pass what an instance needs to `make`",
            );
            refuse(&["capabilities", "isolated"], reason, "move KEY to an extension of its own");
        }
        Shape::Type(_) => {}
        Shape::Function | Shape::AsyncFunction(_) => {
            refuse(NEED_AN_INSTANCE, "on a function, which has no instance", to_a_type);
            refuse(&["constructor"], "on a function, which has no instance", to_a_type);
            refuse(
                &["makes"],
                "on a function",
                "put the attribute on the type, and name this function as its `constructor`",
            );
        }
        Shape::Constant(_) => refuse(
            &["constructor", "makes"],
            "on a constant, which has its value already",
            to_a_type,
        ),
    }
    if library == Library::WithoutHost {
        // `isolation` brings the host with it, and is reported for its own key.
        let keys = arguments.withdraw(NEED_A_HOST);
        if let Some(first) = keys.first().filter(|_| !arguments.attempted("isolated")) {
            library.report_feature(first, &format!("`{first}`"), "host", errors);
        }
    }
    check_item(item, arguments, is_made, errors)
}

fn check_item(item: &Item, arguments: &Arguments, is_made: bool, errors: &mut Errors) -> bool {
    let name = &item.name;
    match &item.shape {
        Shape::Type(generics) => {
            let is_lifetime =
                |parameter: &GenericParam| matches!(parameter, GenericParam::Lifetime(_));
            if !generics.params.iter().all(is_lifetime) {
                let fix = match is_made {
                    true => {
                        format!("put `#[extension]` on a plain struct that wraps one `{name}<…>`")
                    }
                    false => format!(
                        "put `#[extension]` on a constant for each choice, like `const ONE: {name}<u8> = …;`"
                    ),
                };
                errors.add(
                    generics,
                    "an extension cannot be generic: nothing says which type to construct",
                    fix,
                );
            } else if !generics.params.is_empty() && !is_made {
                errors.add(
                    generics,
                    "a shared extension cannot borrow, as it outlives every caller",
                    "own the data; or give the capability a `make`, and write `makes(…)` in place of `capabilities(…)`",
                );
            } else {
                return true;
            }
        }
        Shape::Constant(ty) => match &**ty {
            Type::Reference(reference) if !arguments.attempted("capabilities") => errors.add(
                reference,
                "a constant provides its own type, and a reference is no capability",
                format!(
                    "make it a `{}`, whose fields may refer to a `static`",
                    spelled(&reference.elem)
                ),
            ),
            _ => return true,
        },
        Shape::Function | Shape::AsyncFunction(_) => return true,
    }
    false
}
