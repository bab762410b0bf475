//! From a file's bytes to text.

use convert_api::{Error, Line, Report};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use std::path::Path;

const FIX: &str = "save it as UTF-8 text, or name its encoding with --encoding";

pub(crate) fn read(
    file: &Path,
    named: Option<&'static Encoding>,
    report: &mut Report,
) -> Result<String, Error> {
    let bytes = std::fs::read(file)?;
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let (text, encoding, is_damaged) =
        marked.or(named).unwrap_or_else(|| guess(&bytes, report)).decode(&bytes);
    let line_of = |character| Line(&text, text.find(character).unwrap_or(0));
    if text.contains('\0') {
        let message = "a zero byte, as in a workbook or in UTF-16 with no byte order mark";
        return Err(Error::new(message, FIX).at(line_of('\0')));
    }
    if is_damaged {
        let message = format!("this is not valid {}", encoding.name());
        return Err(Error::new(message, FIX).at(line_of(char::REPLACEMENT_CHARACTER)));
    }
    // A tool that adds a mark may not have seen the first one.
    let text = text.trim_start_matches('\u{feff}');
    if text.trim().is_empty() {
        return Err(Error::new("the file is empty", "check that it was saved"));
    }
    Ok(text.to_owned())
}

fn guess(bytes: &[u8], report: &mut Report) -> &'static Encoding {
    let valid = Encoding::utf8_valid_up_to(bytes);
    // A file that is partly UTF-8 is damaged, and any other encoding would garble that part.
    if valid == bytes.len() || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        return UTF_8;
    }
    report.warn(
        Line(&String::from_utf8_lossy(bytes), valid),
        "this is not UTF-8, so it is read as Windows-1252; --encoding names another",
    );
    WINDOWS_1252
}
