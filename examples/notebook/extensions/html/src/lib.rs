//! Writes a notebook as a web page.

use linkhost::{Context, extension};
use notebook_api::{Failure, OutputFormat, Theme};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd, html};

/// The `html` output format.
#[extension(
    id = "notebook.html",
    name = "HTML output",
    description = "Writes a notebook as a web page",
    capabilities(OutputFormat),
    constructor = Self::new,
)]
#[derive(Debug)]
pub struct Html(Context);

impl Html {
    fn new(cx: &Context) -> Self {
        Self(cx.clone())
    }
}

impl OutputFormat for Html {
    fn name(&self) -> Result<String, Failure> {
        Ok("html".to_owned())
    }

    fn render(&self, markdown: &str, width: usize, theme: Option<&str>) -> Result<String, Failure> {
        let theme = theme.and_then(|id| self.0.get::<dyn Theme>(id));
        let css = theme.map_or(Ok(String::new()), |theme| theme.css())?;
        let mut page = format!(
            "<!doctype html>\n<meta charset=\"utf-8\">\n<title>Notebook</title>\n\
             <style>body {{ max-width: {width}ch; margin: 2em auto }}\n{css}</style>\n"
        );
        html::push_html(&mut page, Parser::new_ext(markdown, Options::ENABLE_TABLES).map(inert));
        Ok(page)
    }
}

/// A notebook may be a stranger's, so its raw HTML stays text and its links run no script.
fn inert(mut event: Event<'_>) -> Event<'_> {
    if let Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) = &mut event {
        let scheme = dest_url.split_once(':').map(|(scheme, _)| scheme.to_lowercase());
        let is_unsafe = |scheme: String| {
            !scheme.contains(['/', '#', '?']) && !["http", "https", "mailto"].contains(&&*scheme)
        };
        if scheme.is_some_and(is_unsafe) {
            *dest_url = "#".into();
        }
    }
    match event {
        Event::Html(text) | Event::InlineHtml(text) => Event::Text(text),
        Event::Start(Tag::HtmlBlock) => Event::Start(Tag::Paragraph),
        Event::End(TagEnd::HtmlBlock) => Event::End(TagEnd::Paragraph),
        event => event,
    }
}
