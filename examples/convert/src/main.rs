//! Converts between data formats. No code here names a format: the registry finds those that are linked.

mod arguments;
mod filters;
mod input;
mod output;
mod terminal;

use arguments::Arguments;
use convert_api::{Error, Filter, Input, Reader, Report, Writer};
use linkhost::{Capability, Provider};
use std::path::Path;
use std::process::ExitCode;

linkhost::link_extensions!();

fn main() -> ExitCode {
    let arguments = Arguments::read();
    terminal::finish(match &arguments.input {
        Some(file) => convert(file, &arguments),
        None => list(),
    })
}

fn convert(file: &Path, arguments: &Arguments) -> Result<(), Error> {
    let reader = find::<dyn Reader>(&arguments.input_format()?)?;
    let writer = find::<dyn Writer>(&arguments.output_format()?)?;
    let filters = arguments.filter.iter().map(|name| find::<dyn Filter>(name));
    let filters = filters.collect::<Result<Vec<_>, _>>()?;

    let in_file = |error: Error| error.at(file.display());
    let mut report = Report::default();
    let text = input::read(file, arguments.encoding, &mut report).map_err(in_file)?;
    let input = Input { text: &text, delimiter: arguments.delimiter };
    let mut value = reader.read(input, &mut report).map_err(in_file)?;
    for filter in filters {
        filter.apply(&mut value);
    }

    // Nothing leaves memory until every loss is known.
    let mut bytes = Vec::new();
    writer.make(&mut bytes).write(&value, &mut report).map_err(in_file)?;
    terminal::show(file, &report);
    if !report.losses.is_empty() && !arguments.lossy {
        return Err(Error::new(
            "nothing was written, as data would be lost",
            "to accept that, add --lossy",
        ));
    }
    match &arguments.output {
        Some(path) => output::replace(path, &bytes).map_err(|error| error.at(path.display())),
        None => output::print(&bytes),
    }
}

fn find<C: Capability + ?Sized>(name: &str) -> Result<&'static Provider<C>, Error> {
    linkhost::try_get::<C>(name).map_err(|problems| Error {
        message: problems[0].message().to_owned(),
        fix: problems[0].fix().map(|fix| format!("{fix} (--list shows what there is)")),
    })
}

fn list() -> Result<(), Error> {
    let sections = [
        section::<dyn Reader>("Reads"),
        section::<dyn Writer>("Writes"),
        section::<dyn Filter>("Filters"),
    ];
    output::print(sections.concat().as_bytes())
}

fn section<C: Capability + ?Sized>(title: &str) -> String {
    let lines = linkhost::manifests::<C>()
        .map(|it| format!("  {:12}{}\n", it.id(), it.description().unwrap_or_default()));
    format!("{title}:\n{}", String::from_iter(lines))
}
