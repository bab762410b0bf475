//! Reads the text of a configuration file, and notes where each key is.

use super::syntax;
use crate::config::advice;
use crate::config::data::{Config, MAX_DEPTH, VERSION};
use crate::config::entry::{AN_ORDER, ENTRY_KEYS, Entry};
use crate::config::places::{Place, Source};
use linkhost_rules::{id, spelling};
use linkhost_sdk::{Code, Problem, Problems};
use serde_json::{Map, Number, Value};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use toml_edit::{Document, Item, Key, TableLike};

/// A file that is wrong all over gets its first problems only.
const MAX_PROBLEMS: usize = 100;

pub(super) struct Parsed {
    pub(super) config: Config,
    /// The keys under `extensions` that lead to each id, as the file spells them.
    pub(super) spellings: HashMap<String, Vec<String>>,
}

/// Where a value among an extension's settings is.
#[derive(Clone, Copy)]
struct Spot<'a> {
    place: Place,
    depth: usize,
    line: usize,
    key: &'a str,
}

struct Reader<'a> {
    file: &'a str,
    line_starts: Vec<usize>,
    lines: HashMap<Place, usize>,
    parsed: Parsed,
    problems: Vec<Problem>,
}

pub(super) fn parse(text: &str, file: &str) -> Result<Parsed, Problems> {
    let mut reader = Reader {
        file,
        line_starts: [0]
            .into_iter()
            .chain(text.match_indices('\n').map(|(at, _)| at + 1))
            .collect(),
        lines: HashMap::new(),
        parsed: Parsed { config: Config::default(), spellings: HashMap::new() },
        problems: Vec::new(),
    };
    match Document::parse(text) {
        Ok(document) => reader.root(document.as_table()),
        Err(error) => reader.syntax_error(text, &error),
    }
    let Reader { lines, mut parsed, problems, .. } = reader;
    parsed.config.source = Some(Arc::new(Source { file: file.to_owned(), lines }));
    Problems::from_iter(problems).into_result().map(|()| parsed)
}

fn entries(table: &dyn TableLike) -> impl Iterator<Item = (&Key, &Item)> {
    table.iter().filter_map(|(key, _)| table.get_key_value(key))
}

fn texts<C: FromIterator<String>>(list: &Item) -> Option<C> {
    list.as_array()?.iter().map(|text| text.as_str().map(str::to_owned)).collect()
}

impl Reader<'_> {
    fn line(&self, span: Option<Range<usize>>) -> usize {
        span.map_or(1, |span| self.line_starts.partition_point(|&start| start <= span.start))
    }

    fn complain(&mut self, span: Option<Range<usize>>, message: String, fix: impl Into<String>) {
        if self.problems.len() < MAX_PROBLEMS {
            let location = format!("{}:{}", self.file, self.line(span));
            self.problems
                .push(Problem::new(Code::InvalidConfig, message).at(location).with_fix(fix));
        }
    }

    fn wrong_type(&mut self, key: &Key, item: &Item, expected: &str, example: &str) {
        let message =
            format!("`{}` must be {expected}, but its type is {}", key.get(), item.type_name());
        self.complain(key.span(), message, format!("write it like `{example}`"));
    }

    fn too_deep(&mut self, span: Option<Range<usize>>) {
        self.complain(
            span,
            format!("the configuration is nested more than {MAX_DEPTH} deep"),
            "flatten it",
        );
    }

    fn syntax_error(&mut self, text: &str, error: &toml_edit::TomlError) {
        if error.message().contains("recurs") {
            return self.too_deep(error.span());
        }
        let line = text.split('\n').nth(self.line(error.span()) - 1).unwrap_or_default();
        let (message, fix) = syntax::explain(line, error.message());
        self.complain(error.span(), message, fix);
    }

    fn root(&mut self, root: &dyn TableLike) {
        if let Some((key, item)) = root.get_key_value("version") {
            match item.as_integer() {
                Some(VERSION) => {}
                // Nothing else in a file of another version can be judged.
                Some(other) => {
                    let message = format!(
                        "the file has format version {other}, and this program reads version {VERSION}"
                    );
                    return self.complain(key.span(), message, "update the program");
                }
                None => self.wrong_type(key, item, "a whole number", "version = 1"),
            }
        }
        for (key, item) in entries(root) {
            match (key.get(), item.as_table_like()) {
                ("version", _) => {}
                ("approved", _) => self.approved(key, item),
                ("extensions", Some(table)) => {
                    entries(table).for_each(|(key, item)| self.extension(&[], key, item))
                }
                ("extensions", None) => {
                    self.wrong_type(key, item, "a table", "[extensions.\"acme.hello\"]")
                }
                (other, _) => {
                    let known = ["version", "approved", "extensions"];
                    let otherwise =
                        "the keys are `version`, `approved` and `[extensions.\"some.id\"]`";
                    self.complain(
                        key.span(),
                        format!("there is no key `{other}`"),
                        spelling::suggest(other, known, otherwise),
                    );
                }
            }
        }
    }

    fn approved(&mut self, key: &Key, item: &Item) {
        match texts(item) {
            Some(names) => self.parsed.config.approved = names,
            None => {
                self.wrong_type(key, item, "a list of crate names", "approved = [\"acme-shell\"]")
            }
        }
    }

    /// Reads a table under `extensions`. An id without quotes is a chain of such tables.
    fn extension(&mut self, above: &[String], key: &Key, item: &Item) {
        let spelling = [above, &[key.get().to_owned()]].concat();
        let id = id::folded(&spelling.join(".")).into_owned();
        let Some(table) = item.as_table_like() else {
            return self.wrong_type(
                key,
                item,
                "a table",
                &format!("\"{id}\" = {{ enabled = false }}"),
            );
        };
        if spelling.len() > MAX_DEPTH {
            return self.too_deep(key.span());
        }
        if id.len() > id::MAX_LEN {
            return self.complain(
                key.span(),
                format!("an id is over {} bytes long", id::MAX_LEN),
                "remove that entry",
            );
        }
        let mut entry = table.is_empty().then(Entry::default);
        for (key, item) in entries(table) {
            match (key.get(), item.as_table_like()) {
                ("settings", _) => {
                    entry.get_or_insert_default().settings = self.item(
                        Spot { place: Place::of(&id), depth: 0, line: 0, key: "" },
                        key,
                        item,
                    );
                }
                (_, Some(inner)) if !is_misspelt_settings(key.get(), inner) => {
                    self.extension(&spelling, key, item)
                }
                ("enabled", _) => match item.as_bool() {
                    Some(enabled) => {
                        entry.get_or_insert_default().enabled = Some(enabled);
                        self.lines.insert(Place::of(&id).then("enabled"), self.line(key.span()));
                    }
                    None => self.wrong_type(key, item, "true or false", "enabled = false"),
                },
                ("order", _) => match item.as_integer().map(i32::try_from) {
                    Some(Ok(order)) => entry.get_or_insert_default().order = Some(order),
                    Some(Err(_)) => self.complain(
                        key.span(),
                        format!("`order` must be {AN_ORDER}"),
                        "write a smaller one",
                    ),
                    None => self.wrong_type(key, item, "a whole number", "order = 10"),
                },
                ("requires", _) => match texts(item) {
                    Some(ids) => {
                        entry.get_or_insert_default().requires = Some(ids);
                        self.lines.insert(Place::of(&id).then("requires"), self.line(key.span()));
                    }
                    None => self.wrong_type(key, item, "a list of ids", "requires = [\"disk\"]"),
                },
                ("type", _) => match item.as_str() {
                    Some(type_id) => {
                        entry.get_or_insert_default().type_id = Some(type_id.to_owned());
                        self.lines.insert(Place::of(&id).then("type"), self.line(key.span()));
                    }
                    None => self.wrong_type(key, item, "an extension's id", "type = \"sink.file\""),
                },
                (other, _) => {
                    // An id in quotes is the whole id, so what follows it was meant as `settings`.
                    let meant = spelling.first().filter(|first| first.contains('.')).unwrap_or(&id);
                    let fix = advice::for_stray_key(true, meant, other, item.as_bool());
                    self.complain(
                        key.span(),
                        format!("the entry for `{id}` has no key `{other}`"),
                        fix,
                    );
                }
            }
        }
        let Some(entry) = entry else { return };
        if let Some(first) = self.lines.insert(Place::of(&id), self.line(key.span())) {
            return self.complain(
                key.span(),
                format!("`{id}` is also configured on line {first}"),
                "merge the two entries",
            );
        }
        self.parsed.config.extensions.insert(id.clone(), entry);
        self.parsed.spellings.insert(id, spelling);
    }

    /// Goes one level down, and notes the line. `None` if that is too deep.
    fn enter<'k>(
        &mut self,
        above: Spot<'_>,
        key: &'k str,
        span: Option<Range<usize>>,
    ) -> Option<Spot<'k>> {
        if above.depth >= MAX_DEPTH {
            self.too_deep(span);
            return None;
        }
        let spot = Spot {
            place: above.place.then(key),
            depth: above.depth + 1,
            line: self.line(span),
            key,
        };
        // What shares a line with its parent is found through that, which keeps long lists cheap.
        if spot.line != above.line {
            self.lines.insert(spot.place, spot.line);
        }
        Some(spot)
    }

    fn item(&mut self, above: Spot<'_>, key: &Key, item: &Item) -> Value {
        match (self.enter(above, key.get(), key.span()), item) {
            (Some(spot), Item::Value(value)) => self.value(spot, value),
            (Some(spot), Item::Table(table)) => self.table(spot, table),
            (Some(spot), Item::ArrayOfTables(tables)) => self.list(
                spot,
                tables.iter().map(|table| (table.span(), table)),
                |reader, spot, table| reader.table(spot, table),
            ),
            (None, _) | (_, Item::None) => Value::Null,
        }
    }

    fn list<T>(
        &mut self,
        spot: Spot<'_>,
        elements: impl Iterator<Item = (Option<Range<usize>>, T)>,
        read: fn(&mut Self, Spot<'_>, T) -> Value,
    ) -> Value {
        let element =
            |(index, (span, element)): (usize, _)| match self.enter(spot, &index.to_string(), span)
            {
                Some(inner) => read(self, Spot { key: spot.key, ..inner }, element),
                None => Value::Null,
            };
        elements.enumerate().map(element).collect()
    }

    fn table(&mut self, spot: Spot<'_>, table: &dyn TableLike) -> Value {
        Value::Object(
            entries(table)
                .map(|(key, item)| (key.get().to_owned(), self.item(spot, key, item)))
                .collect::<Map<_, _>>(),
        )
    }

    fn value(&mut self, spot: Spot<'_>, value: &toml_edit::Value) -> Value {
        use toml_edit::Value as Toml;
        match value {
            Toml::String(text) => text.value().as_str().into(),
            Toml::Integer(number) => (*number.value()).into(),
            Toml::Boolean(flag) => (*flag.value()).into(),
            Toml::Datetime(time) => time.value().to_string().into(),
            Toml::Float(number) => {
                Number::from_f64(*number.value()).map(Value::Number).unwrap_or_else(|| {
                    self.complain(
                        value.span(),
                        format!("`{:.80}` is not a finite number", spot.key),
                        "write a finite one",
                    );
                    Value::Null
                })
            }
            Toml::InlineTable(table) => self.table(spot, table),
            Toml::Array(values) => {
                self.list(spot, values.iter().map(|value| (value.span(), value)), Self::value)
            }
        }
    }
}

/// Tells `[extensions."a.b".setings]` from a further segment of an id.
fn is_misspelt_settings(key: &str, table: &dyn TableLike) -> bool {
    spelling::nearest(key, ["settings"]).is_some()
        && table.iter().any(|(key, item)| !ENTRY_KEYS.contains(&key) && !item.is_table_like())
}
