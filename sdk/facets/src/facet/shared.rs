//! Equality for values that have none.

use std::fmt::{self, Debug};
use std::ops::Deref;
use std::sync::Arc;

/// An `Arc` that is equal to its own clones and to nothing else.
///
/// Facets compare values to find out what changed. Wrap a closure or a trait object in this to
/// use it as one.
///
/// ```
/// # use linkhost::facet::{Facet, Shared, State};
/// # use std::sync::Arc;
/// static FILTERS: Facet<Shared<dyn Fn(&str) -> bool + Send + Sync>> = Facet::list("filters");
///
/// let state = State::new(FILTERS.of(Shared(Arc::new(|line| line.is_empty()))))?;
/// assert!(state.facet(&FILTERS).iter().any(|filter| filter("")));
/// # Ok::<(), linkhost::Problem>(())
/// ```
pub struct Shared<T: ?Sized>(pub Arc<T>);

impl<T: ?Sized> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T: ?Sized> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T: ?Sized> Eq for Shared<T> {}

impl<T: ?Sized> Debug for Shared<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Shared({:p})", Arc::as_ptr(&self.0).cast::<()>())
    }
}
