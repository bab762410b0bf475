//! The hooks that a host calls on an extension.

use crate::resource::{Notification, Resource};
use crate::settings::{Settings, Validate, Validator};
use crate::{context::Context, guard::BoxFuture, problem::BoxError};
use std::any::Any;
use std::future::ready;
use std::marker::PhantomData;

/// Hooks into an extension's life. Implementing it is optional, and so is each method.
///
/// In order:
///
/// 1. The extension's dependencies load.
/// 2. It is constructed, and [`on_load`](Self::on_load) runs. Then queries can see it.
/// 3. It hears of its resources and of new settings, one hook at a time.
/// 4. It leaves every query and is unbound from its resources. Its dependents unload.
/// 5. [`on_unload`](Self::on_unload) runs, then its [clean-ups](Context::defer), then `Drop`.
///
/// A hook that fails, panics or runs past the host's time limit becomes a problem. In `on_load`
/// that fails the extension: its clean-ups run and it is dropped, without `on_unload`.
///
/// ```
/// # use linkhost_sdk::{BoxError, Context, Lifecycle};
/// struct Clock {
///     started: Option<std::time::Instant>,
/// }
///
/// impl Lifecycle for Clock {
///     async fn on_load(&mut self, _: &Context) -> Result<(), BoxError> {
///         self.started = Some(std::time::Instant::now());
///         Ok(())
///     }
/// }
/// ```
#[allow(unused_variables)]
pub trait Lifecycle {
    /// Runs once, before anyone else can see the instance. Clone `cx` to use it later.
    fn on_load(&mut self, cx: &Context) -> impl Future<Output = Result<(), BoxError>> + Send {
        ready(Ok(()))
    }

    /// Runs once for each successful load, while its dependencies are still running.
    fn on_unload(&self) -> impl Future<Output = Result<(), BoxError>> + Send {
        ready(Ok(()))
    }

    /// Offers new settings. An error rejects them, and the old ones stay.
    fn on_settings(&self, new: &Settings) -> impl Future<Output = Result<(), BoxError>> + Send {
        ready(Ok(()))
    }

    /// A resource has come to match the extension.
    fn on_bind(&self, resource: &Resource) -> impl Future<Output = Result<(), BoxError>> + Send {
        ready(Ok(()))
    }

    /// A bound resource has closed or no longer matches, or the extension is being withdrawn.
    fn on_unbind(&self, resource: &Resource) -> impl Future<Output = Result<(), BoxError>> + Send {
        ready(Ok(()))
    }

    /// A notification was sent to a bound resource.
    fn on_notify(
        &self,
        resource: &Resource,
        notification: &Notification,
    ) -> impl Future<Output = Result<(), BoxError>> + Send {
        ready(Ok(()))
    }
}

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
    });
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
}

impl<T> Absent for Probe<T> {}
