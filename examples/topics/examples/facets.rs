//! Two facets, to which the application and an extension both add.

use linkhost::{
    BoxError, Host, block_on, extension,
    facet::{Contribution, Facet},
};

// In the API crate.
static KEYWORDS: Facet<&str> = Facet::list("keywords");
static TAB_SIZE: Facet<usize, usize> = Facet::new("tab size", || 8, |sizes| *sizes.first());

// In an extension.
#[extension(id = "acme.rust", name = "Rust", contributes = rust)]
#[derive(Default)]
struct Rust;

fn rust() -> [Contribution; 2] {
    [KEYWORDS.of("fn"), TAB_SIZE.of(4)]
}

fn main() -> Result<(), BoxError> {
    let host = block_on(Host::builder().contribute(KEYWORDS.of("TODO")).start())?;
    assert_eq!(host.state().facet(&KEYWORDS), &["TODO", "fn"]);
    assert_eq!(*host.state().facet(&TAB_SIZE), 4);

    block_on(host.disable("acme.rust"))?;
    assert_eq!(*host.state().facet(&TAB_SIZE), 8);
    Ok(())
}
