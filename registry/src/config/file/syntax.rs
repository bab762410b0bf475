//! Words an error in the TOML itself. The line may hold a secret, so only its key is quoted.

/// The message and the fix for `line`, of which the parser has said `reason`.
pub(super) fn explain(line: &str, reason: &str) -> (String, String) {
    if line.contains('\r') {
        let message =
            "the file has a carriage return (CR) alone for a line end, which TOML forbids";
        return (message.into(), "save it with LF or CRLF line ends".into());
    }
    if line.trim_start().starts_with("```") {
        return ("this line is a Markdown fence, not TOML".into(), "remove both fences".into());
    }
    // These come with text that was pasted from a page, and look just like the right ones.
    let is_lookalike =
        |&c: &char| (c.is_whitespace() && !c.is_ascii()) || "\u{200b}\u{feff}‘’“”".contains(c);
    let fix = line.chars().find(is_lookalike).map_or("correct that line".to_owned(), |c| {
        format!("the line has the character U+{:04X}; type plain spaces and quotes", u32::from(c))
    });
    let subject = key_of(line).map_or("this line".into(), |key| format!("the line of `{key:.60}`"));
    (format!("{subject} is not valid TOML: {reason}"), fix)
}

fn key_of(line: &str) -> Option<&str> {
    let (key, value) = line.split_once('=')?;
    let is_bare = |c: char| c.is_ascii_alphanumeric() || "_-.".contains(c);
    // A line of base64, from inside a string, ends in `=` too.
    let is_padding = !key.ends_with(' ') && value.chars().all(|c| "=\"' ".contains(c));
    Some(key.trim()).filter(|key| !key.is_empty() && key.chars().all(is_bare) && !is_padding)
}
