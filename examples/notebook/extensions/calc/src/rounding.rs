//! Rounds the numbers in fend's output, which fend itself only cuts off.

/// Rounds away the last decimal of each number that has more than `places`.
pub(crate) fn round(text: &str, places: usize) -> String {
    let round_word = |word: &str| {
        let (sign, rest) = word.strip_prefix('-').map_or(("", word), |rest| ("-", rest));
        let unit = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let number = &rest[..rest.len() - unit.len()];
        match number.split_once('.') {
            Some((_, decimals)) if decimals.len() > places => match without_last(number) {
                zero if zero == "0" => zero + unit,
                rounded => format!("{sign}{rounded}{unit}"),
            },
            _ => word.to_owned(),
        }
    };
    let rounded = text.split(' ').map(round_word).collect::<Vec<_>>().join(" ");
    if rounded == text || text.starts_with("approx.") {
        rounded
    } else {
        format!("approx. {rounded}")
    }
}

fn without_last(number: &str) -> String {
    let mut digits = number.as_bytes().to_owned();
    let mut carry = digits.pop() >= Some(b'5');
    for digit in digits.iter_mut().rev().filter(|digit| digit.is_ascii_digit()) {
        (*digit, carry) =
            if carry && *digit == b'9' { (b'0', true) } else { (*digit + u8::from(carry), false) };
    }
    let rounded = format!("{}{}", if carry { "1" } else { "" }, String::from_utf8_lossy(&digits));
    rounded.trim_end_matches('0').trim_end_matches('.').to_owned()
}
