//! Numbers that keep their digits.

/// A finite number of any size, spelled as JSON spells it.
#[derive(Debug, Clone, PartialEq)]
pub struct Number(String);

impl Number {
    /// `None` for any other spelling, such as `007`, `+1` or `.5`.
    pub fn parse(text: &str) -> Option<Self> {
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let (decimal, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = decimal.split_once('.').unwrap_or((decimal, "0"));
        let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        let is_padded = whole.len() > 1 && whole.starts_with('0');
        (!is_padded && [whole, fraction, exponent].into_iter().all(is_digits))
            .then(|| Self(text.to_owned()))
    }

    /// The number as it was written.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether an `i64`, or for a decimal an `f64`, gives the same digits back.
    pub fn fits_64_bits(&self) -> bool {
        if !self.0.contains(['.', 'e', 'E']) {
            return self.0.parse::<i64>().is_ok();
        }
        let rounded = self.0.parse::<f64>().unwrap_or(f64::NAN);
        significant_digits(&format!("{rounded:e}")) == significant_digits(&self.0)
    }
}

impl From<i64> for Number {
    fn from(integer: i64) -> Self {
        Self(integer.to_string())
    }
}

fn significant_digits(number: &str) -> String {
    let decimal = number.split(['e', 'E']).next().unwrap_or(number);
    decimal.replace(['-', '.'], "").trim_matches('0').to_owned()
}
