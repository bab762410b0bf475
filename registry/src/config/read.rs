//! Reads the text of a configuration file, and notes where each key is.

use super::data::{Config, Entry, Source};
use linkhost_rules::{id, spelling};
use linkhost_sdk::{Code, Problem, Problems};
use serde_json::{Map, Number, Value};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use toml_edit::{Document, Item, Key, TableLike};

pub(super) const VERSION: i64 = 1;
const MAX_DEPTH: usize = 32;
/// A file that is wrong all over gets its first problems only.
const MAX_PROBLEMS: usize = 100;

pub(super) struct Parsed {
    pub(super) config: Config,
    /// The keys under `extensions` that lead to each id, as the file spells them.
    pub(super) spellings: HashMap<String, Vec<String>>,
}

struct Reader<'a> {
    file: &'a str,
    line_starts: Vec<usize>,
    lines: HashMap<Vec<String>, usize>,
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
        let line = text.lines().nth(self.line(error.span()) - 1).unwrap_or_default();
        let excerpt: String = line.trim().chars().take(60).collect();
        self.complain(
            error.span(),
            format!("`{excerpt}` is not valid TOML: {}", error.message()),
            "correct that line",
        );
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
        let names = item
            .as_array()
            .and_then(|names| names.iter().map(|name| name.as_str().map(str::to_owned)).collect());
        match names {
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
        let mut entry = table.is_empty().then(Entry::default);
        for (key, item) in entries(table) {
            match (key.get(), item.as_table_like()) {
                ("settings", _) => {
                    entry.get_or_insert_default().settings =
                        self.item(&mut vec![id.clone()], key, item);
                }
                (_, Some(inner)) if !is_misspelt_settings(key.get(), inner) => {
                    self.extension(&spelling, key, item)
                }
                ("enabled", _) => match item.as_bool() {
                    Some(enabled) => {
                        entry.get_or_insert_default().enabled = Some(enabled);
                        self.lines
                            .insert(vec![id.clone(), "enabled".to_owned()], self.line(key.span()));
                    }
                    None => self.wrong_type(key, item, "true or false", "enabled = false"),
                },
                (other, _) => {
                    let otherwise = format!(
                        "if it is a setting, move it under `[extensions.\"{id}\".settings]`"
                    );
                    let fix = spelling::suggest(other, ["enabled", "settings"], &otherwise);
                    self.complain(
                        key.span(),
                        format!("the entry for `{id}` has no key `{other}`"),
                        fix,
                    );
                }
            }
        }
        let Some(entry) = entry else { return };
        if let Some(first) = self.lines.insert(vec![id.clone()], self.line(key.span())) {
            return self.complain(
                key.span(),
                format!("`{id}` is also configured on line {first}"),
                "merge the two entries",
            );
        }
        self.parsed.config.extensions.insert(id.clone(), entry);
        self.parsed.spellings.insert(id, spelling);
    }

    fn item(&mut self, path: &mut Vec<String>, key: &Key, item: &Item) -> Value {
        self.nested(path, key.get(), key.span(), |reader, path| match item {
            Item::None => Value::Null,
            Item::Value(value) => reader.value(path, value),
            Item::Table(table) => reader.table(path, table),
            Item::ArrayOfTables(tables) => {
                let element = |(index, table): (usize, &toml_edit::Table)| {
                    reader.nested(path, &index.to_string(), table.span(), |reader, path| {
                        reader.table(path, table)
                    })
                };
                tables.iter().enumerate().map(element).collect()
            }
        })
    }

    fn nested(
        &mut self,
        path: &mut Vec<String>,
        key: &str,
        span: Option<Range<usize>>,
        read: impl FnOnce(&mut Self, &mut Vec<String>) -> Value,
    ) -> Value {
        if path.len() > MAX_DEPTH {
            self.too_deep(span);
            return Value::Null;
        }
        path.push(key.to_owned());
        // What shares a line with its parent is found through that, which keeps long lists cheap.
        let line = self.line(span);
        if self.lines.get(&path[..path.len() - 1]) != Some(&line) {
            self.lines.insert(path.clone(), line);
        }
        let value = read(self, path);
        path.pop();
        value
    }

    fn table(&mut self, path: &mut Vec<String>, table: &dyn TableLike) -> Value {
        Value::Object(
            entries(table)
                .map(|(key, item)| (key.get().to_owned(), self.item(path, key, item)))
                .collect::<Map<_, _>>(),
        )
    }

    fn value(&mut self, path: &mut Vec<String>, value: &toml_edit::Value) -> Value {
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
                        format!("`{}` is not a finite number", path[1..].join(".")),
                        "write a finite one",
                    );
                    Value::Null
                })
            }
            Toml::InlineTable(table) => self.table(path, table),
            Toml::Array(values) => {
                let element = |(index, value): (usize, &Toml)| {
                    self.nested(path, &index.to_string(), value.span(), |reader, path| {
                        reader.value(path, value)
                    })
                };
                values.iter().enumerate().map(element).collect()
            }
        }
    }
}

/// Tells `[extensions."a.b".setings]` from a further segment of an id.
fn is_misspelt_settings(key: &str, table: &dyn TableLike) -> bool {
    spelling::nearest(key, ["settings"]).is_some()
        && table.iter().any(|(key, item)| key != "enabled" && !item.is_table_like())
}
