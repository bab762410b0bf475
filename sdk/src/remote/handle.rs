//! Objects with methods, passed by reference between processes.

use super::message::{Endpoint, Incoming, READING, Reply, Served, WRITING, Wait};
use super::proxy::{Proxy, Remote};
use crate::Capability;
use crate::{Code, Problem};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

/// An object that can be an argument or a result of a remote call, alone or inside a serde type.
///
/// ```
/// # use linkhost::{BoxError, Problem, capability};
/// use linkhost::remote::Handle;
/// use std::sync::Arc;
///
/// #[capability(remote)]
/// pub trait Progress {
///     fn may_go_on(&self, done: u32) -> Result<bool, Problem>;
/// }
///
/// #[capability(remote)]
/// pub trait Scanner {
///     fn scan(&self, progress: Handle<dyn Progress>) -> Result<(), Problem>;
/// }
///
/// struct UpTo(u32);
///
/// impl Progress for UpTo {
///     fn may_go_on(&self, done: u32) -> Result<bool, Problem> {
///         Ok(done < self.0)
///     }
/// }
///
/// let progress: Handle<dyn Progress> = Handle::new(Arc::new(UpTo(3)));
/// assert!(progress.may_go_on(2)?);
/// # Ok::<(), BoxError>(())
/// ```
///
/// The object stays where it is, and the other side's calls come back to it. It is released when
/// the last handle is dropped. Once its process has ended, a call is a
/// [`StaleHandle`](crate::Code::StaleHandle) error.
///
/// Never write `S`. It is there for the same reason as in [`Provider`](crate::Provider).
pub struct Handle<C: ?Sized, S: ?Sized = <C as Capability>::Shared> {
    object: Arc<S>,
    /// Where `object` sends its calls, if it is a proxy.
    source: Option<Arc<dyn Endpoint>>,
    capability: PhantomData<fn(&C)>,
}

impl<C: Remote + ?Sized, S: ?Sized> Handle<C, S> {
    /// Wraps an object: `Handle::new(Arc::new(rows))`.
    pub fn new(object: Arc<S>) -> Self {
        Self { object, source: None, capability: PhantomData }
    }
}

impl<C: Remote + ?Sized> Deref for Handle<C> {
    type Target = C::Shared;

    fn deref(&self) -> &C::Shared {
        &self.object
    }
}

impl<C: Remote + ?Sized> Clone for Handle<C> {
    fn clone(&self) -> Self {
        Self { source: self.source.clone(), ..Self::new(Arc::clone(&self.object)) }
    }
}

impl<C: Remote + ?Sized> Debug for Handle<C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Handle({})", C::INFO.declaration.name)
    }
}

impl<C: Remote + ?Sized> Served for Handle<C> {
    fn serve(&self, method: &str, arguments: &Incoming, wait: Wait<'_>) -> Reply {
        let unknown = || {
            Err(Problem::new(Code::MalformedFrame, format!("the object has no method `{method}`")))
        };
        C::serve(&self.object, method, arguments, wait).unwrap_or_else(unknown)
    }

    fn source(&self) -> Option<&dyn Endpoint> {
        self.source.as_deref()
    }
}

const OUT_OF_PLACE: &str = "a `Handle` has a meaning only in a call of a remote capability";

impl<C: Remote + ?Sized> Serialize for Handle<C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let index = WRITING.with_borrow_mut(|objects| {
            let objects = objects.as_mut()?;
            objects.push(Arc::new(self.clone()));
            Some(objects.len() - 1)
        });
        index.ok_or_else(|| ser::Error::custom(OUT_OF_PLACE))?.serialize(serializer)
    }
}

impl<'de, C: Remote + ?Sized> Deserialize<'de> for Handle<C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let index = usize::deserialize(deserializer)?;
        let endpoint = READING.with_borrow(|objects| objects.as_ref()?.get(index).cloned());
        let endpoint = endpoint.ok_or_else(|| de::Error::custom(OUT_OF_PLACE))?;
        // One that comes home is the original again, or each trip would add two proxies.
        let original = endpoint.original().and_then(|served| served.upcast().downcast_ref());
        Ok(original.cloned().unwrap_or_else(|| Self {
            source: Some(Arc::clone(&endpoint)),
            ..Self::new(C::proxy(Proxy(Arc::clone(&endpoint))))
        }))
    }
}
