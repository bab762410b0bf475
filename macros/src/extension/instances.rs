//! The keys that decide how many instances there are at a time: `instances` and `exclusive`.

use crate::arguments::{Argument, Arguments};
use crate::errors::Errors;

const COUNTS: &[(&str, &str)] = &[("one", "One"), ("many", "Many")];

/// The keys that a type with many instances cannot have, and what they would all do.
const ONCE_ONLY: &[(&str, &str)] = &[
    ("command", "declare the same command id"),
    ("syntax", "declare the same file type"),
    ("contributes", "add the same facet inputs and tree items"),
];

pub(super) struct Instances {
    pub(super) many: bool,
    pub(super) exclusive: bool,
}

impl Instances {
    pub(super) fn read(arguments: &Arguments, errors: &mut Errors) -> Self {
        let count = arguments.get("instances").and_then(|given| given.choice(COUNTS, errors));
        let many = count.is_some_and(|count| count == "Many");
        if many {
            refuse_once_only(arguments, errors);
        }
        let exclusive = arguments.get("exclusive").is_some_and(|given| flag(given, errors));
        Self { many, exclusive }
    }
}

fn refuse_once_only(arguments: &Arguments, errors: &mut Errors) {
    for (name, clash) in ONCE_ONLY {
        if let Some(Argument { key, .. }) = arguments.get(name) {
            errors.add(
                key,
                format!("`{key}` cannot go with `instances = \"many\"`: each instance would {clash}"),
                format!("move `{key}` to an extension of its own, which can find the instances by their capability"),
            );
        }
    }
}

fn flag(given: &Argument, errors: &mut Errors) -> bool {
    if !given.is_flag() {
        let key = &given.key;
        errors.add(
            given.culprit(),
            format!("`{key}` takes no value"),
            format!("write `{key}` alone to turn it on, or leave it out"),
        );
    }
    given.is_flag()
}
