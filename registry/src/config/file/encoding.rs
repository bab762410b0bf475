//! The ways in which editors store one text. A file is written back the way that it was.

#[derive(Clone, Copy, Default)]
pub(super) struct Encoding {
    units: Units,
    has_mark: bool,
    has_crlf: bool,
}

#[derive(Clone, Copy, Default)]
enum Units {
    #[default]
    Utf8,
    Utf16Little,
    Utf16Big,
}

const MARK: char = '\u{feff}';

impl Encoding {
    /// The text, with plain line feeds. The error is the line of the first byte that is not text.
    pub(super) fn decode(bytes: &[u8]) -> Result<(String, Self), usize> {
        // TOML never holds a zero byte, so one gives UTF-16 away even without a mark.
        let units = match bytes {
            [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => Units::Utf16Little,
            [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => Units::Utf16Big,
            _ => Units::Utf8,
        };
        let text = match units {
            Units::Utf8 => std::str::from_utf8(bytes)
                .map(str::to_owned)
                .map_err(|error| line_after(&bytes[..error.valid_up_to()]))?,
            Units::Utf16Little => decode_utf16(bytes, u16::from_le_bytes)?,
            Units::Utf16Big => decode_utf16(bytes, u16::from_be_bytes)?,
        };
        let encoding =
            Self { units, has_mark: text.starts_with(MARK), has_crlf: text.contains("\r\n") };
        Ok((text.trim_start_matches(MARK).replace("\r\n", "\n"), encoding))
    }

    pub(super) fn line_feed(self) -> Vec<u8> {
        Self { units: self.units, ..Self::default() }.encode("\n")
    }

    pub(super) fn encode(self, text: &str) -> Vec<u8> {
        let mut text = if self.has_crlf { text.replace('\n', "\r\n") } else { text.to_owned() };
        if self.has_mark {
            text.insert(0, MARK);
        }
        match self.units {
            Units::Utf8 => text.into_bytes(),
            Units::Utf16Little => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Units::Utf16Big => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, usize> {
    let pairs = bytes.chunks_exact(2);
    let odd_byte = pairs.remainder();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.map(|pair| unit([pair[0], pair[1]]))) {
        text.push(decoded.map_err(|_| line_after(text.as_bytes()))?);
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(line_after(text.as_bytes())) }
}

fn line_after(text: &[u8]) -> usize {
    1 + text.iter().filter(|&&byte| byte == b'\n').count()
}
