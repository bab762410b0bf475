//! An extension's computed input, and a state of its own for one document.

use linkhost_registry::{Host, block_on};
use linkhost_sdk::facet::{Contribution, Facet, Field, Transaction};
use linkhost_sdk::{BoxError, extension};

// In the API crate.
static TAB_SIZE: Facet<usize, usize> = Facet::new("tab size", || 8, |sizes| *sizes.first());

// In an extension.
static COMPACT: Field<bool> = Field::new("compact", || false);

#[extension(id = "acme.tabs", name = "Tabs", contributes = tabs)]
#[derive(Default)]
struct Tabs;

fn tabs() -> [Contribution; 2] {
    [COMPACT.init(), TAB_SIZE.compute(&COMPACT, |&compact| if compact { 2 } else { 4 })]
}

fn main() -> Result<(), BoxError> {
    let host = block_on(Host::builder().start())?;
    assert_eq!(*host.state().facet(&TAB_SIZE), 4);

    let state = host.dispatch(Transaction::new().set(&COMPACT, true))?;
    assert_eq!(*state.facet(&TAB_SIZE), 2);
    assert_eq!(state.inputs(&TAB_SIZE)[0].provided_by().unwrap().id(), "acme.tabs");

    let document = state.derive(TAB_SIZE.of(3))?;
    assert_eq!(*document.facet(&TAB_SIZE), 3);

    block_on(host.disable("acme.tabs"))?;
    assert_eq!(*host.state().facet(&TAB_SIZE), 8);
    Ok(())
}
