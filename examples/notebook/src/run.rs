//! `notebook run`.

use crate::document;
use linkhost::{BoxError, Host, Provider, Resource, Status};
use notebook_api::{
    Failure, Formatter, Kernel, OutputFormat, STEPS, Session, THEME, Theme, Value, WIDTH, fenced,
};
use std::path::Path;

/// Gives the finished document, and whether every cell succeeded.
pub(crate) async fn run(
    host: &Host,
    file: &Path,
    format: &str,
) -> Result<(String, bool), BoxError> {
    let state = host.state();
    let format = choose("format", format, host.all::<dyn OutputFormat>(), |format| format.name())?;
    let theme = state.facet(&THEME).as_ref();
    let theme = theme
        .map(|name| choose("theme", name, host.all::<dyn Theme>(), |theme| theme.name()))
        .transpose()?;

    // Opening a cell starts its kernel. All stay open to the end, so kernels keep their variables.
    let text = document::read(file)?;
    let mut opened = Vec::new();
    for cell in document::cells(&text).into_iter().filter(|cell| is_plain_word(&cell.language)) {
        opened.push((
            host.resources().open(&cell.language, &[&format!("cell.{}", cell.language)]).await?,
            cell,
        ));
    }

    let (mut results, mut succeeded) = (Vec::new(), true);
    for (resource, cell) in &opened {
        let Some(kernel) = kernel_for(host, resource) else { continue };
        let shown =
            kernel.and_then(|kernel| kernel.run(&cell.code)).and_then(|value| show(host, &value));
        succeeded &= shown.is_ok();
        results.push((cell, shown.unwrap_or_else(|Failure(message)| fenced("error", &message))));
    }
    for (resource, _) in &opened {
        host.resources().close(resource.id()).await?;
    }

    let steps = STEPS.build(&state, &Session { has_document: true });
    let markdown =
        steps.items.iter().fold(document::with_results(&text, &results), |text, step| step(text));
    let theme = theme.as_ref().map(|theme| theme.provided_by().id());
    Ok((format.render(&markdown, *state.facet(&WIDTH), theme)?, succeeded))
}

/// The kernel that claims a cell, or why it cannot run. `None` if no enabled kernel claims it.
fn kernel_for(host: &Host, cell: &Resource) -> Option<Result<Provider<dyn Kernel>, Failure>> {
    let claims = host.infos_for(cell.id());
    let running = claims.iter().find_map(|claim| host.get::<dyn Kernel>(claim.id()));
    let mut obstacles = claims
        .iter()
        .filter(|claim| claim.status() != Status::Disabled)
        .filter_map(|claim| claim.reason());
    running.map(Ok).or_else(|| Some(Err(obstacles.next()?.clone().into())))
}

fn show(host: &Host, value: &Value) -> Result<String, Failure> {
    let width = *host.state().facet(&WIDTH);
    let shown = host
        .all::<dyn Formatter>()
        .find_map(|formatter| formatter.format(value, width).transpose());
    shown.unwrap_or_else(|| Err(Failure("no formatter accepts this result".to_owned())))
}

fn choose<T>(
    what: &str,
    name: &str,
    all: impl Iterator<Item = T>,
    name_of: fn(&T) -> Result<String, Failure>,
) -> Result<T, Failure> {
    let mut others = Vec::new();
    for one in all {
        match name_of(&one)? {
            own if own == name => return Ok(one),
            other => others.push(other),
        }
    }
    Err(Failure(format!(
        "no enabled {what} is called `{name}`; the choices are: {}",
        others.join(", ")
    )))
}

/// Whether a language's name can be one atom of a tag.
fn is_plain_word(language: &str) -> bool {
    !language.is_empty()
        && language.chars().all(|c| c.is_ascii_alphanumeric() || "-_+#".contains(c))
}
