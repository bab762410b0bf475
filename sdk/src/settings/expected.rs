//! Puts what serde expects into words for someone who edits a file, and may not know Rust.

/// A kind of value that a setting takes.
pub(super) struct Expected {
    pub(super) words: String,
    /// Whether text would be such a value, were it not in quotes.
    pub(super) reads: fn(&str) -> bool,
}

impl Expected {
    pub(super) fn of(expected: &str) -> Self {
        let (expected, role) =
            expected.strip_suffix(" as the key").map_or((expected, ""), |it| (it, " as the key"));
        let (words, reads): (String, fn(&str) -> bool) = match expected {
            "f32" | "f64" => ("a number".into(), |text| text.parse().is_ok_and(f64::is_finite)),
            "a boolean" => ("`true` or `false`".into(), |text| text.parse::<bool>().is_ok()),
            _ => match whole_numbers(expected) {
                Some(words) => (words, |text| text.parse::<i128>().is_ok()),
                None => (collection(expected), |_| false),
            },
        };
        Self { words: words + role, reads }
    }
}

fn whole_numbers(expected: &str) -> Option<String> {
    let nonzero = expected.strip_prefix("a nonzero ");
    let (sign, bits) = nonzero.unwrap_or(expected).split_at_checked(1)?;
    let bits = if bits == "size" { usize::BITS } else { bits.parse().ok()? };
    let (least, but) = if nonzero.is_some() { (1, " other than 0") } else { (0, "") };
    Some(match (sign, bits) {
        ("u", 8..=32) => format!("a whole number from {least} to {}", (1_u64 << bits) - 1),
        ("u", _) => format!("a whole number from {least} up"),
        ("i", 8..=32) => {
            let limit = 1_u64 << (bits - 1);
            format!("a whole number from -{limit} to {}{but}", limit - 1)
        }
        ("i", _) => format!("a whole number{but}"),
        _ => return None,
    })
}

fn collection(expected: &str) -> String {
    let length = ["a tuple of size ", "an array of length "];
    if let Some(length) = length.iter().find_map(|lead| expected.strip_prefix(lead)) {
        return format!("a list of {length}");
    }
    let words = match expected {
        "a sequence" => "a list",
        "a map" => "a table",
        "path string" => "a path, as a string",
        "struct Duration" => "a table with `secs` and `nanos`",
        _ if expected.starts_with("tuple struct ") => "a list",
        _ if expected.starts_with("struct ") || expected.contains("ly tagged enum") => "a table",
        _ => expected,
    };
    words.to_owned()
}
