//! Reads TOML.

use convert_api::*;
use toml_edit::{Document, Item, Value as Toml};
use toml_parser::{Source, lexer::TokenKind};

/// TOML, without its comments
#[extension(id = "toml", capabilities(Reader), keys("toml"))]
fn toml(input: Input<'_>, report: &mut Report) -> Result<Value, Error> {
    let text = input.with_lf();
    scan(&text, report)?;
    let document = Document::parse(&text).map_err(|error| {
        let invalid = Error::new(error.message(), "correct the TOML");
        match error.span() {
            Some(span) => invalid.at(Line(&text, span.start)),
            None => invalid,
        }
    })?;
    value(&text, document.into_item(), 0)
}

/// Finds comments. It also refuses dotted keys inside each other that would overflow the parser's stack.
fn scan(text: &str, report: &mut Report) -> Result<(), Error> {
    let (mut outer, mut dots, mut depth) = (Vec::new(), 0, 0);
    for token in Source::new(text).lex() {
        let line = Line(text, token.span().start());
        match token.kind() {
            TokenKind::Comment => report.lose(line, "a comment is dropped"),
            TokenKind::Dot => dots += 1,
            TokenKind::Comma | TokenKind::Newline => dots = 0,
            TokenKind::LeftCurlyBracket | TokenKind::LeftSquareBracket => {
                outer.push(depth);
                depth += std::mem::take(&mut dots) + 1;
            }
            TokenKind::RightCurlyBracket | TokenKind::RightSquareBracket => {
                depth = outer.pop().unwrap_or(0);
            }
            _ => {}
        }
        check_depth(depth.max(dots), line)?;
    }
    Ok(())
}

fn value(text: &str, item: Item, depth: usize) -> Result<Value, Error> {
    let span = item.span().unwrap_or_default();
    check_depth(depth, Line(text, span.start))?;
    let inner = |item| value(text, item, depth + 1);
    Ok(match item {
        Item::None => Value::Null,
        Item::Table(table) => {
            let entries = table.into_iter().map(|(key, item)| Ok((key, inner(item)?)));
            Value::Table(entries.collect::<Result<_, Error>>()?)
        }
        Item::ArrayOfTables(tables) => {
            Value::List(tables.into_iter().map(Item::Table).map(inner).collect::<Result<_, _>>()?)
        }
        Item::Value(Toml::InlineTable(table)) => value(text, table.into_table().into(), depth)?,
        Item::Value(Toml::Array(items)) => {
            Value::List(items.into_iter().map(Item::Value).map(inner).collect::<Result<_, _>>()?)
        }
        Item::Value(Toml::Boolean(truth)) => Value::Bool(truth.into_value()),
        Item::Value(Toml::String(string)) => Value::Text(string.into_value()),
        Item::Value(Toml::Integer(integer)) => Value::Number(integer.into_value().into()),
        Item::Value(Toml::Float(float)) => {
            let digits = text[span].trim_start_matches('+').replace('_', "");
            Number::parse(&digits).map_or(Value::NotFinite(float.into_value()), Value::Number)
        }
        // The parser keeps only nanoseconds.
        Item::Value(Toml::Datetime(_)) => Value::Date(text[span].to_owned()),
    })
}
