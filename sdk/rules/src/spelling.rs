//! Suggestions for misspelt words.

/// Comparing two words takes the product of their lengths, and nobody types one this long.
const LONGEST_WORD: usize = 256;

/// How many searches a [`Budget`] pays for.
const SEARCHES: usize = 32;

/// The known word that `typed` most likely means, if any is close.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    nearest_of(typed, &mut known.into_iter())
}

/// The part of [`nearest`] that is compiled only once.
fn nearest_of<'a>(typed: &str, known: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_ascii_lowercase();
    let tolerance = (typed.len() / 3).clamp(1, 4);
    let letters = Letters::of(&typed);
    let may_be_close = |word: &str| {
        typed.len() <= LONGEST_WORD
            && word.len().abs_diff(typed.len()) <= tolerance
            && letters.lacking_in(word) <= tolerance
    };
    let distance = |word: &str| {
        let edits = may_be_close(word)
            .then(|| strsim::osa_distance(&typed, word))
            .filter(|&edits| edits <= tolerance);
        let abbreviates = typed.len() >= 4 && word.starts_with(&typed);
        let lacks_prefix = word.rsplit('.').next() == Some(&typed);
        edits.or((abbreviates || lacks_prefix).then_some(tolerance + 1))
    };
    let close = known.filter_map(|word| Some((distance(word)?, word)));
    close.min().map(|(_, word)| word)
}

/// Like [`nearest`], among words that may have capitals. One in the same case as `typed` is preferred.
pub fn nearest_in_any_case<'a>(
    typed: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let known = Vec::from_iter(known.into_iter().map(|word| (word.to_ascii_lowercase(), word)));
    let meant = nearest(typed, known.iter().map(|(folded, _)| &**folded))?;
    let spellings = known.iter().filter(|(folded, _)| folded == meant).map(|(_, word)| *word);
    let has_capitals = |word: &str| word.bytes().any(|byte| byte.is_ascii_uppercase());
    spellings.min_by_key(|word| has_capitals(word) != has_capitals(typed))
}

/// How often each letter is in a word. Some letters share a count.
struct Letters([u8; 64]);

impl Letters {
    fn of(word: &str) -> Self {
        let mut counts = [0u8; 64];
        for index in word.chars().map(|letter| letter as usize % 64) {
            counts[index] = counts[index].saturating_add(1);
        }
        Self(counts)
    }

    /// Each such letter takes an edit. This rules most words out in a tenth of the time of a comparison.
    fn lacking_in(&self, word: &str) -> usize {
        let pairs = self.0.into_iter().zip(Self::of(word).0);
        pairs.map(|(here, there)| usize::from(here.saturating_sub(there))).sum()
    }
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

/// Each search reads every known word, so one for each of many unknown words would be quadratic.
/// Those that are checked together share a budget, and only the first few dozen get a suggestion.
#[derive(Debug, Default)]
pub struct Budget {
    spent: usize,
}

impl Budget {
    /// For a caller that will not show the suggestion.
    pub fn none() -> Self {
        Self { spent: SEARCHES }
    }

    /// Pays for one search, if it still can.
    pub fn spend(&mut self) -> bool {
        self.spent = self.spent.saturating_add(1);
        self.spent <= SEARCHES
    }

    /// [`nearest`], while the budget lasts. After that, `known` is not read.
    pub fn nearest<'a>(
        &mut self,
        typed: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Option<&'a str> {
        self.spend().then(|| nearest(typed, known))?
    }

    /// [`suggest`], while the budget lasts. After that, `known` is not read.
    pub fn suggest<'a>(
        &mut self,
        typed: &str,
        known: impl IntoIterator<Item = &'a str>,
        otherwise: &str,
    ) -> String {
        if self.spend() { suggest(typed, known, otherwise) } else { otherwise.to_owned() }
    }
}
