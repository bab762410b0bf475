//! What `#[capability]` says about a trait.

use crate::__private::CapabilityInfo;

/// A `dyn Trait` that a host can be asked for. [`#[capability]`](crate::capability) implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a capability",
    label = "not a capability",
    note = "put `#[linkhost_sdk::capability]` on the trait's definition; a query names it with `dyn`, like `all::<dyn Greeter>()`",
    note = "if the trait is from another crate, make one of your own: `#[capability] trait Mine: Theirs {{}}`, with `impl<T: Theirs> Mine for T {{}}`"
)]
pub trait Capability: 'static {
    /// `dyn Trait + Send + Sync`: the form in which a host shares providers between threads.
    type Shared: ?Sized + Send + Sync + 'static;

    #[doc(hidden)]
    const INFO: &'static CapabilityInfo;
}
