//! Suggestions for misspelt words.

/// The known word that `typed` most likely means, if any is close.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let tolerance = (typed.len() / 3).clamp(1, 4);
    let distance = |word: &str| {
        let edits = (word.len().abs_diff(typed.len()) <= tolerance)
            .then(|| strsim::osa_distance(&typed, word))
            .filter(|&edits| edits <= tolerance);
        let abbreviates = typed.len() >= 4 && word.starts_with(&typed);
        let lacks_prefix = word.rsplit('.').next() == Some(&typed);
        edits.or((abbreviates || lacks_prefix).then_some(tolerance + 1))
    };
    let close = known.into_iter().filter_map(|word| Some((distance(word)?, word)));
    close.min().map(|(_, word)| word)
}

/// A fix that suggests the nearest known word, or else says `otherwise`.
pub fn suggest<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a str>,
    otherwise: &str,
) -> String {
    match nearest(typed, known) {
        Some(word) => format!("did you mean `{word}`?"),
        None => otherwise.to_owned(),
    }
}
