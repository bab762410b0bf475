//! The extension tree: items from many extensions, in one ordered hierarchy.
//!
//! A [`Path`] names a place, the type that is built there and the type of the caller's context.
//! [`Item`]s are added to it as contributions, so they share the order and the ownership of
//! [facet](crate::facet) inputs. Nothing is built until the path is asked for.
//!
//! ```
//! use linkhost::facet::State;
//! use linkhost::tree::{Condition, Item, Path};
//!
//! struct Editor {
//!     dirty: bool,
//! }
//!
//! const MENU: Path<&str, Editor> = Path::new("/editor/menu");
//!
//! let state = State::new([
//!     MENU.add([Item::new("open", |_, _| "Open"), Item::new("quit", |_, _| "Quit")]),
//!     MENU.add([Item::new("save", |_, _| "Save")
//!         .before("quit")
//!         .when(Condition::new(|editor: &Editor, _| editor.dirty))]),
//! ])?;
//!
//! assert_eq!(MENU.build(&state, &Editor { dirty: true }).items, ["Open", "Save", "Quit"]);
//! assert_eq!(MENU.build(&state, &Editor { dirty: false }).items, ["Open", "Quit"]);
//! # Ok::<(), linkhost::Problem>(())
//! ```
//!
//! # When an item is wrong
//!
//! The rest of the path still builds, and [`Built::problems`] names the item and its extension. A
//! fault is there once, however many includes lead to it. [`Tree::problems`] has what can be known
//! without a build, and so has a host's list of problems.
//!
//! | Fault | Effect |
//! |---|---|
//! | an ordering cycle | the `before`s and `after`s in it are dropped; cycles that share an item are one problem, which names all their items |
//! | an include cycle | those includes give nothing; cycles that touch are one problem |
//! | a duplicate id | the first by precedence stays |
//! | an unknown condition, a wrong argument, or a builder or condition that fails or panics | the item is left out |
//! | a neighbour, a parent or an included item that is not there | a warning |
//!
//! Where many names are unknown, only the first few dozen get a suggested spelling.

mod build;
mod check;
mod condition;
mod cover;
mod entry;
mod includes;
mod item;
mod layout;
mod names;
mod order;
mod path;
mod walk;

pub use build::Built;
pub use condition::{Condition, Otherwise, Outcome};
pub use item::{Block, Item, Parts};
pub use path::Path;
pub use walk::{Node, Tree};
