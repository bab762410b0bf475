//! All that `#[extension]` records, and how an instance comes of that.

mod construct;
mod exports;
mod function;
mod hosted;
mod offer;

pub(crate) mod private {
    pub use super::Descriptor;
    pub use super::construct::*;
    pub use super::exports::{Export, ExportList, Exports};
    pub use super::function::*;
    pub use super::hosted::*;
    pub use super::offer::Offer;
}

use crate::manifest::private::Metadata;
use crate::{Manifest, Problem, problem::private::catch};
use private::{Body, CONSTRUCTOR, Construct, Exports, HostPart, Offer};
use std::any::TypeId;

/// A type that is declared as an extension. `#[extension]` implements it.
///
/// A host takes such a type by name. Name the trait only in code that is generic over extensions:
///
/// ```
/// # use linkhost::{BoxError, Host, extension};
/// use linkhost::{Extension, HostBuilder};
///
/// fn alone<T: Extension>() -> HostBuilder {
///     Host::builder().skip_linked().with::<T>()
/// }
///
/// #[extension(id = "acme.idle", name = "Idle", start = "always")]
/// #[derive(Default)]
/// struct Idle;
///
/// assert_eq!(alone::<Idle>().build()?.infos().len(), 1);
/// # Ok::<(), BoxError>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an extension",
    label = "not an extension",
    note = "put `#[extension(…)]` on its definition"
)]
pub trait Extension {
    #[doc(hidden)]
    const DESCRIPTOR: &'static Descriptor;
}

/// An extension's data and code.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Descriptor {
    pub metadata: Metadata,
    pub offers: &'static [Offer],
    pub construct: Construct,
    pub hooks: Option<HostPart>,
    pub settings: Option<HostPart>,
    /// Its contributions, and the handlers of its commands.
    pub additions: Option<HostPart>,
}

impl Descriptor {
    /// One that says nothing, and offers nothing.
    pub const BLANK: Self = Self::new(&[], Metadata::BLANK, Construct::Stateless, None);

    /// What most attributes come to. A call compiles faster than `..BLANK`.
    pub const fn new(
        offers: &'static [Offer],
        metadata: Metadata,
        construct: Construct,
        hooks: Option<HostPart>,
    ) -> Self {
        Self { metadata, offers, construct, hooks, settings: None, additions: None }
    }

    /// The place of a capability among its offers.
    #[inline]
    pub fn offer_of(&self, capability: TypeId) -> Option<usize> {
        self.offers.iter().position(|offer| offer.info.key() == capability)
    }

    /// Runs a constructor that needs no host.
    #[inline]
    pub fn construct_alone(&self, owner: &Manifest) -> Result<Body, Problem> {
        let providers =
            |add: &dyn Fn(&mut Exports<'_>)| Ok(Body::Providers(Exports::collect(owner, add)));
        catch(CONSTRUCTOR, || match self.construct {
            Construct::Stateless => {
                providers(&|exports| self.offers.iter().for_each(|it| it.export(exports)))
            }
            Construct::Exporting(construct) => providers(&construct),
            Construct::Plain(construct) => Ok(Body::Whole(construct())),
            Construct::Alone(construct) => construct(&()).0.map(Body::Whole),
            Construct::InContext(_) | Construct::Async(_) => unreachable!("it needs a host"),
        })?
    }
}
