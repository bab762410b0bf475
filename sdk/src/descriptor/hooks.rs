//! Calls an extension's hooks without knowing its type.

use crate::lifecycle::{has_on_unload, takes_settings};
use crate::{BoxError, Context, Lifecycle, Notification, Resource, Settings};
use linkhost_core::__private::{
    BoxFuture, HasHooks, HostPart, Subject, instance_of, mut_instance_of,
};
use std::any::Any;

/// A call of one of the hooks that take `&self`.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub enum Call<'a> {
    Unload,
    Settings(&'a Settings),
    Bind(&'a Resource),
    Unbind(&'a Resource),
    Notify(&'a Resource, &'a Notification),
}

impl Call<'_> {
    /// The hook's name, for messages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unload => "`on_unload`",
            Self::Settings(_) => "`on_settings`",
            Self::Bind(_) => "`on_bind`",
            Self::Unbind(_) => "`on_unbind`",
            Self::Notify(..) => "`on_notify`",
        }
    }

    /// Calls the hook on `this`.
    pub fn on<'a>(self, this: &'a impl Lifecycle) -> Hook<'a>
    where
        Self: 'a,
    {
        match self {
            Self::Unload => Box::pin(this.on_unload()),
            Self::Settings(new) => Box::pin(this.on_settings(new)),
            Self::Bind(resource) => Box::pin(this.on_bind(resource)),
            Self::Unbind(resource) => Box::pin(this.on_unbind(resource)),
            Self::Notify(resource, notification) => {
                Box::pin(this.on_notify(resource, notification))
            }
        }
    }
}

type Hook<'a> = BoxFuture<'a, Result<(), BoxError>>;

/// A [`Lifecycle`] impl, as a descriptor stores it.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Hooks {
    pub load: for<'a> fn(&'a mut dyn Any, &'a Context) -> Hook<'a>,
    pub call: for<'a> fn(&'a dyn Any, Call<'a>) -> Hook<'a>,
    /// Whether the impl overrides `on_settings`.
    pub takes_settings: fn() -> bool,
    pub has_on_unload: fn() -> bool,
}

const OWN_TYPE: &str = "a hook is called on the type that it was made for";

impl<T: Lifecycle + 'static> HasHooks<Hooks> for Subject<T> {
    const HOOKS: HostPart = &Hooks {
        load: |this, cx| Box::pin(mut_instance_of::<T>(this).expect(OWN_TYPE).on_load(cx)),
        call: |this, call| call.on(instance_of::<T>(this).expect(OWN_TYPE)),
        takes_settings: takes_settings::<T>,
        has_on_unload: has_on_unload::<T>,
    };
}
