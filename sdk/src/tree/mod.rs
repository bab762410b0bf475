//! The extension tree: items from many extensions, in one ordered hierarchy.
//!
//! A [`Path`] names a place, the type that is built there and the type of the caller's context.
//! [`Item`]s are added to it as contributions, so they share the order and the ownership of
//! [facet](crate::facet) inputs. Nothing is built until the path is asked for.
//!
//! ```
//! use linkhost_sdk::facet::State;
//! use linkhost_sdk::tree::{Condition, Item, Path};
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
//! # Ok::<(), linkhost_sdk::Problem>(())
//! ```

mod build;
mod check;
mod condition;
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
