//! What `#[extension]` says about a type.

use crate::__private::Descriptor;

/// A type that is declared as an extension. [`#[extension]`](crate::extension) implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an extension",
    label = "not an extension",
    note = "put `#[linkhost_sdk::extension(…)]` on its definition"
)]
pub trait Extension {
    #[doc(hidden)]
    const DESCRIPTOR: &'static Descriptor;
}
