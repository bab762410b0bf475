//! Calls an extension's hooks without knowing its type.

use super::{BoxFuture, settings::Validator};
use crate::{BoxError, Context, Lifecycle, Notification, Resource, Settings, Validate};
use std::any::Any;
use std::marker::PhantomData;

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
}

/// Finds out whether a concrete type implements an optional trait. An inherent constant wins over
/// that of [`Absent`] exactly when the bound on its impl holds.
#[derive(Debug)]
pub struct Probe<T>(PhantomData<T>);

const OWN_TYPE: &str = "a hook is called on the type that it was made for";

#[allow(missing_docs)]
impl<T: Lifecycle + 'static> Probe<T> {
    pub const HOOKS: Option<&'static Hooks> = Some(&Hooks {
        load: |this, cx| Box::pin(this.downcast_mut::<T>().expect(OWN_TYPE).on_load(cx)),
        call: |this, call| call.on(this.downcast_ref::<T>().expect(OWN_TYPE)),
        takes_settings: Self::TAKES_SETTINGS,
    });
    pub const TAKES_SETTINGS: fn() -> bool = crate::lifecycle::takes_settings::<T>;
}

#[allow(missing_docs)]
impl<T: Validate + 'static> Probe<T> {
    pub const VALIDATE: Option<Validator> =
        Some(|this| this.downcast_ref::<T>().expect(OWN_TYPE).validate());
}

/// The answers of a [`Probe`] for a type that lacks the trait.
#[allow(missing_docs)]
pub trait Absent {
    const HOOKS: Option<&'static Hooks> = None;
    const VALIDATE: Option<Validator> = None;
    const DEFAULTS: Option<super::settings::Defaults> = None;
    const SCHEMA: Option<super::settings::Describe> = None;
}

impl<T> Absent for Probe<T> {}
