//! Objects with methods, passed by reference between processes.

use super::message::{READING, WRITING};
use super::proxy::{Object, Proxy, Remote};
use crate::capability::Capability;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

/// An object that can be an argument or a result of a remote call, alone or inside a serde type.
///
/// The object stays where it is, and the other side's calls come back to it. It is released when
/// the last handle is dropped. Once its process has ended, a call is a
/// [`StaleHandle`](crate::Code::StaleHandle) error.
///
/// Never write `S`. It is there for the same reason as in [`Provider`](crate::Provider).
pub struct Handle<C: ?Sized, S: ?Sized = <C as Capability>::Shared>(Arc<S>, PhantomData<fn(&C)>);

impl<C: Remote + ?Sized, S: ?Sized> Handle<C, S> {
    /// Wraps an object: `Handle::new(Arc::new(rows))`.
    pub fn new(object: Arc<S>) -> Self {
        Self(object, PhantomData)
    }
}

impl<C: Remote + ?Sized> Deref for Handle<C> {
    type Target = C::Shared;

    fn deref(&self) -> &C::Shared {
        &self.0
    }
}

impl<C: Remote + ?Sized> Clone for Handle<C> {
    fn clone(&self) -> Self {
        Self::new(Arc::clone(&self.0))
    }
}

impl<C: Remote + ?Sized> Debug for Handle<C> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Handle({})", C::INFO.declaration.name)
    }
}

const OUT_OF_PLACE: &str = "a `Handle` has a meaning only in a call of a remote capability";

impl<C: Remote + ?Sized> Serialize for Handle<C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let index = WRITING.with_borrow_mut(|objects| {
            let objects = objects.as_mut()?;
            objects.push(Arc::new(Object::<C>(Arc::clone(&self.0))));
            Some(objects.len() - 1)
        });
        index.ok_or_else(|| ser::Error::custom(OUT_OF_PLACE))?.serialize(serializer)
    }
}

impl<'de, C: Remote + ?Sized> Deserialize<'de> for Handle<C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let index = usize::deserialize(deserializer)?;
        let endpoint = READING.with_borrow(|objects| objects.as_ref()?.get(index).cloned());
        endpoint
            .map(|endpoint| Self::new(C::proxy(Proxy(endpoint))))
            .ok_or_else(|| de::Error::custom(OUT_OF_PLACE))
    }
}
