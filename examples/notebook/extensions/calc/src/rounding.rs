//! Rounds the numbers in fend's output, which fend itself only cuts off.

/// How many digits to keep.
#[derive(Clone, Copy)]
pub(crate) enum Digits {
    Decimal(usize),
    Significant(usize),
}

impl Digits {
    /// What makes fend show its last result with these digits, and `extra` more.
    pub(crate) fn conversion(self, extra: usize) -> String {
        match self {
            Self::Decimal(count) => format!("_ to {} dp", count.saturating_add(extra)),
            Self::Significant(count) => format!("_ to {} sf", count.saturating_add(extra)),
        }
    }

    /// Where the first digit that is not kept is.
    fn end_in(self, number: &str) -> Option<usize> {
        let (start, count) = match self {
            Self::Decimal(count) => (number.find('.')?, count),
            Self::Significant(count) => (number.find(|c| c != '0' && c != '.')?, count),
        };
        (start..number.len()).filter(|&index| number.as_bytes()[index] != b'.').nth(count)
    }
}

/// Rounds each number in `text`, which is in base 10.
pub(crate) fn round(text: &str, digits: Digits) -> String {
    let round_word = |word: &str| {
        let (sign, rest) = word.strip_prefix('-').map_or(("", word), |rest| ("-", rest));
        let unit = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let number = &rest[..rest.len() - unit.len()];
        match digits.end_in(number).map(|end| round_at(number, end)) {
            Some(zero) if zero == "0" => zero + unit,
            Some(rounded) => format!("{sign}{rounded}{unit}"),
            None => word.to_owned(),
        }
    };
    let rounded = text.split(' ').map(round_word).collect::<Vec<_>>().join(" ");
    if rounded == text || text.starts_with("approx.") {
        rounded
    } else {
        format!("approx. {rounded}")
    }
}

fn round_at(number: &str, end: usize) -> String {
    let mut digits = number.as_bytes().to_owned();
    let mut carry = digits[end] >= b'5';
    digits[end] = b'0';
    for digit in digits[..end].iter_mut().rev().filter(|digit| digit.is_ascii_digit()) {
        (*digit, carry) =
            if carry && *digit == b'9' { (b'0', true) } else { (*digit + u8::from(carry), false) };
    }
    let rounded = format!("{}{}", if carry { "1" } else { "" }, String::from_utf8_lossy(&digits));
    if rounded.contains('.') {
        rounded.trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        rounded
    }
}
