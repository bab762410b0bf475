//! Reads a notebook, finds its cells, and puts results beneath them.

use encoding_rs::{Encoding, UTF_8};
use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};
use std::ops::Range;
use std::path::Path;

/// A fenced code block.
pub(crate) struct Cell {
    pub(crate) language: String,
    pub(crate) code: String,
    place: Range<usize>,
}

/// The file's text with plain line feeds, from UTF-8 or from UTF-16 with a byte-order mark.
pub(crate) fn read(path: &Path) -> Result<String, String> {
    let bytes =
        std::fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let encoding = Encoding::for_bom(&bytes).map_or(UTF_8, |(encoding, _)| encoding);
    let (text, malformed) = encoding.decode_with_bom_removal(&bytes);
    for (number, line) in (1..).zip(text.lines()) {
        let flaw = if malformed && line.contains('\u{fffd}') {
            format!("is not {} text; save the file as UTF-8", encoding.name())
        } else if line.contains('\0') {
            "has a NUL character; remove it, or if the file is UTF-16, save it as UTF-8".to_owned()
        } else {
            continue;
        };
        return Err(format!("{}:{number} {flaw}", path.display()));
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

pub(crate) fn cells(text: &str) -> Vec<Cell> {
    let mut cells = Vec::new();
    let mut events = Parser::new(text).into_offset_iter().peekable();
    while let Some((event, place)) = events.next() {
        if let Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) = event {
            let mut code = String::new();
            while let Some((Event::Text(part), _)) =
                events.next_if(|(event, _)| matches!(event, Event::Text(_)))
            {
                code += &part;
            }
            let language = info.split([' ', '\t', ',']).next().unwrap_or_default().to_lowercase();
            cells.push(Cell { language, code, place });
        }
    }
    cells
}

/// The text with each result beneath its cell, inside the same list item or quotation.
pub(crate) fn with_results(text: &str, results: &[(&Cell, String)]) -> String {
    let (mut document, mut copied) = (String::new(), 0);
    for (Cell { code, place, .. }, result) in
        results.iter().filter(|(_, result)| !result.is_empty())
    {
        let block = text[place.clone()].trim_end_matches('\n');
        let margin = text[..place.start]
            .rsplit('\n')
            .next()
            .unwrap_or_default()
            .replace(|c| c != '>' && c != '\t', " ");
        document += &text[copied..place.start + block.len()];
        copied = place.start + block.len();

        let is_closed = text[place.clone()].lines().count() > code.lines().count() + 1;
        let fence: String =
            block.trim_start().chars().take_while(|&c| c == '`' || c == '~').collect();
        // A table would take in a line of text that follows the cell without a gap.
        let gap = text[copied..]
            .lines()
            .nth(1)
            .filter(|next| !next.trim_matches([' ', '>']).is_empty())
            .map(|_| "");
        for line in
            (!is_closed).then_some(&*fence).into_iter().chain([""]).chain(result.lines()).chain(gap)
        {
            document +=
                &format!("\n{}{line}", if line.is_empty() { margin.trim_end() } else { &margin });
        }
    }
    document + &text[copied..]
}
