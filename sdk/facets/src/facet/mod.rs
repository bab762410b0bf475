//! Facets: typed extension points to which many parties add values.
//!
//! A [`Facet`] combines its inputs into one output. Inputs, [`Field`]s and [`Compartment`]s are
//! [`Contribution`]s, which resolve into an immutable [`State`]. A [`Transaction`] makes the next
//! state, and recomputes only what depends on the change. None of this needs a host.
//!
//! ```
//! use linkhost::facet::{Facet, Field, State, Transaction};
//!
//! static TAB_SIZE: Facet<usize, usize> = Facet::new("tab size", || 4, |sizes| *sizes.first());
//! static ZOOM: Field<usize> = Field::new("zoom", || 1);
//!
//! let state = State::new([ZOOM.init(), TAB_SIZE.compute(&ZOOM, |zoom| 2 * zoom)])?;
//! assert_eq!(*state.facet(&TAB_SIZE), 2);
//!
//! let zoomed = state.update(Transaction::new().set(&ZOOM, 3))?;
//! assert_eq!(*zoomed.facet(&TAB_SIZE), 6);
//! # Ok::<(), linkhost::Problem>(())
//! ```
//!
//! # In a host
//!
//! Use a facet when extensions add values rather than behaviour: keywords, key bindings, a tab size. An
//! extension's contributions are there whenever it is enabled, and leave when it does.
//!
//! ```
//! use linkhost::facet::{Contribution, Facet};
//! use linkhost::{Host, block_on, extension};
//!
//! // In the API crate.
//! static KEYWORDS: Facet<&str> = Facet::list("keywords");
//!
//! // In an extension's crate.
//! #[extension(id = "acme.rust", name = "Rust", contributes = keywords)]
//! #[derive(Default)]
//! struct Rust;
//!
//! fn keywords() -> [Contribution; 2] {
//!     [KEYWORDS.of("fn"), KEYWORDS.of("let")]
//! }
//!
//! // In the application.
//! let builder = Host::builder().contribute(KEYWORDS.of("TODO"));
//! # let builder = builder.skip_linked().with::<Rust>();
//! let host = block_on(builder.start())?;
//! assert_eq!(host.state().facet(&KEYWORDS), &["TODO", "fn", "let"]);
//!
//! block_on(host.disable("acme.rust"))?;
//! assert_eq!(host.state().facet(&KEYWORDS), &["TODO"]);
//! # Ok::<(), linkhost::BoxError>(())
//! ```
//!
//! # Who is at fault
//!
//! If a host's contributions do not resolve, the one at fault goes and the rest stay.
//!
//! | What happens | Result |
//! |---|---|
//! | an extension's input fails beside all those that work together | that extension fails |
//! | two extensions conflict | the newcomer fails, or else the later one |
//! | a newcomer changes a facet, and that breaks an input of the application's or of an extension already there | the newcomer fails |
//! | an input of the application's breaks when an extension leaves | that input is left out, with a problem, until it works again |
//! | an input of the application's fails at the start, whichever extensions stay | `start` fails |
//!
//! A [computed first value](Field::init_from) counts as an input of whoever gave it.
//!
//! The host finds out by calling combine and compute functions again with some inputs missing, so keep
//! them free of side effects. It does not try every subset. Have an error name the value that is wrong:
//! where several extensions are bad and others need each other, that tells them apart.

mod blame;
mod chunks;
mod compartment;
mod configuration;
mod contribution;
mod definition;
mod dependencies;
mod evaluate;
mod fault;
mod field;
mod flatten;
mod inputs;
mod layout;
mod replay;
mod run;
mod search;
mod shared;
mod shelf;
mod state;
mod swap;
mod transaction;
mod view;

pub use compartment::Compartment;
pub use contribution::Contribution;
pub use definition::Facet;
pub use dependencies::Dependencies;
pub use field::{Field, Update};
pub use inputs::{Input, Inputs};
pub use shared::Shared;
pub use state::{State, StateChange};
pub use transaction::Transaction;

pub(crate) use inputs::contributor;
