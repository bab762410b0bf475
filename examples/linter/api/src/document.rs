use pulldown_cmark::{Event, Options, Parser, Tag};
use std::ops::Range;

/// A Markdown file, parsed once for all the rules. Offsets are in bytes.
#[derive(Debug)]
pub struct Document<'a> {
    text: &'a str,
    lines: Vec<(usize, &'a str)>,
    events: Vec<(Event<'a>, Range<usize>)>,
}

impl<'a> Document<'a> {
    /// Parses text whose lines end with `\n`.
    pub fn parse(text: &'a str) -> Self {
        let mut options = Options::ENABLE_TABLES | Options::ENABLE_FOOTNOTES;
        options.set(Options::ENABLE_YAML_STYLE_METADATA_BLOCKS, text.starts_with("---"));
        let starts = [0].into_iter().chain(text.match_indices('\n').map(|(end, _)| end + 1));
        Self {
            text,
            lines: starts.zip(text.split('\n')).collect(),
            events: Parser::new_ext(text, options).into_offset_iter().collect(),
        }
    }

    /// The source.
    pub fn text(&self) -> &str {
        self.text
    }

    /// Each line of the source, after its offset.
    pub fn lines(&self) -> &[(usize, &str)] {
        &self.lines
    }

    /// The parser's events, each with its place in the source.
    pub fn events(&self) -> &[(Event<'_>, Range<usize>)] {
        &self.events
    }

    /// Each heading, link, code block and so on, in the order in which they start.
    pub fn elements(&self) -> impl Iterator<Item = Element<'_>> {
        self.events.iter().enumerate().filter_map(|(index, (event, place))| {
            let Event::Start(tag) = event else { return None };
            Some(Element { tag, place: place.clone(), rest: &self.events[index + 1..] })
        })
    }

    /// The line and the column of an offset. Both start at 1, and columns count characters.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let line = self.lines.partition_point(|&(start, _)| start <= offset);
        let (start, _) = self.lines[line - 1];
        (line, self.text[start..offset].chars().count() + 1)
    }
}

/// A part of a [`Document`] that has a start and an end.
#[derive(Debug)]
pub struct Element<'a> {
    /// What it is.
    pub tag: &'a Tag<'a>,
    /// Where it is in the source.
    pub place: Range<usize>,
    rest: &'a [(Event<'a>, Range<usize>)],
}

impl Element<'_> {
    /// Its text, without the markup.
    pub fn words(&self) -> String {
        let inside = self.rest.iter().take_while(|(_, inner)| inner.end <= self.place.end);
        inside
            .map(|(event, _)| match event {
                Event::Text(text) | Event::Code(text) => text,
                Event::SoftBreak | Event::HardBreak => " ",
                _ => "",
            })
            .collect()
    }
}
