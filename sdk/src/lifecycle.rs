//! The hooks that a host calls on an extension.

use crate::{BoxError, Context, Notification, Resource, Settings};
use std::any::TypeId;
use std::future::ready;
use std::pin::Pin;
use std::task::{self, Poll};

/// Hooks into an extension's life. Implementing it is optional, and so is each method.
///
/// ```
/// # use linkhost::block_on;
/// use linkhost::{BoxError, Context, Lifecycle, extension};
/// use std::time::Instant;
///
/// #[extension(id = "acme.clock", name = "Clock", start = "always")]
/// #[derive(Default)]
/// struct Clock {
///     started: Option<Instant>,
/// }
///
/// impl Lifecycle for Clock {
///     async fn on_load(&mut self, _: &Context) -> Result<(), BoxError> {
///         self.started = Some(Instant::now());
///         Ok(())
///     }
///
///     async fn on_unload(&self) -> Result<(), BoxError> {
///         println!("ran for {:?}", self.started.ok_or("it never started")?.elapsed());
///         Ok(())
///     }
/// }
/// # let host = block_on(linkhost::testing::TestHost::of::<Clock>().start())?;
/// # block_on(host.shutdown())?;
/// # Ok::<(), BoxError>(())
/// ```
///
/// The host finds the impl by itself. Write each hook as a plain `async fn`.
///
/// # The order of things
///
/// 1. The extension's dependencies load.
/// 2. It is constructed, and [`on_load`](Self::on_load) runs. Then queries can see it.
/// 3. It hears of its resources and of new settings, one hook at a time.
/// 4. It leaves every query and is unbound from its resources. Its dependents unload.
/// 5. Its [tasks](Context::spawn) are dropped.
/// 6. [`on_unload`](Self::on_unload) runs, then its [clean-ups](Context::defer), then `Drop`.
///
/// A hook that fails, panics or runs past the host's time limit becomes a problem. In `on_load`
/// that fails the extension: its tasks end, its clean-ups run and it is dropped, without `on_unload`.
///
/// Until it is dropped, an extension that is stopping can still reach its dependencies, its own
/// fields and its own resources. If its constructor fails, its tasks end and its clean-ups run as
/// they do when `on_load` fails.
///
/// # When the compiler refuses a hook
///
/// "Lifetime parameters or bounds on method `on_load` do not match the trait declaration" comes
/// from `#[async_trait]`. Remove it from this impl, even if your capabilities need it.
///
/// ```compile_fail,E0195
/// # use linkhost::{BoxError, Context, Lifecycle};
/// # struct Clock;
/// #[async_trait::async_trait]
/// impl Lifecycle for Clock {
///     async fn on_load(&mut self, _: &Context) -> Result<(), BoxError> { Ok(()) }
/// }
/// ```
///
/// "`Result<(), …>` is not a future" means that the hook is not async. Write `async fn`.
///
/// ```compile_fail,E0277
/// # use linkhost::{BoxError, Context, Lifecycle};
/// # struct Clock;
/// impl Lifecycle for Clock {
///     fn on_load(&mut self, _: &Context) -> Result<(), BoxError> { Ok(()) }
/// }
/// ```
///
/// "Future cannot be sent between threads safely" means that the hook holds an `Rc`, a `RefCell`
/// borrow or a `MutexGuard` across an `.await`. Use an `Arc`, or end the value's block first.
///
/// ```compile_fail
/// # use linkhost::{BoxError, Context, Lifecycle};
/// # struct Clock;
/// # async fn connect() {}
/// impl Lifecycle for Clock {
///     async fn on_load(&mut self, _: &Context) -> Result<(), BoxError> {
///         let name = std::rc::Rc::new("clock");
///         connect().await;
///         println!("{name} is connected");
///         Ok(())
///     }
/// }
/// ```
#[allow(unused_variables)]
pub trait Lifecycle {
    /// Runs once, before anyone else can see the instance. Clone `cx` to use it later.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Host, Lifecycle, Status, block_on, extension};
    /// # #[extension(id = "acme.index", name = "Index", start = "always")]
    /// # #[derive(Default)] struct Index { words: String }
    /// impl Lifecycle for Index {
    ///     async fn on_load(&mut self, _: &Context) -> Result<(), BoxError> {
    ///         self.words = std::fs::read_to_string("no/such/words.txt")?;
    ///         Ok(())
    ///     }
    /// }
    ///
    /// // An error fails this extension, and the host runs on.
    /// # let host = block_on(Host::builder().skip_linked().with::<Index>().start())?;
    /// assert_eq!(host.info("acme.index")?.status(), Status::Failed);
    /// # Ok::<(), BoxError>(())
    /// ```
    fn on_load(&mut self, cx: &Context) -> impl Future<Output = Result<(), BoxError>> + Send {
        ready(Ok(()))
    }

    /// Runs once for each successful load, while its dependencies are still running.
    ///
    /// ```
    /// # use linkhost::{BoxError, Lifecycle, block_on, extension};
    /// # use std::io::Write;
    /// # #[extension(id = "acme.log", name = "Log", start = "always")]
    /// # #[derive(Default)] struct Log;
    /// impl Lifecycle for Log {
    ///     async fn on_unload(&self) -> Result<(), BoxError> {
    ///         Ok(std::io::stdout().flush()?)
    ///     }
    /// }
    /// # block_on(block_on(linkhost::testing::TestHost::of::<Log>().start())?.shutdown())?;
    /// # Ok::<(), BoxError>(())
    /// ```
    fn on_unload(&self) -> impl Future<Output = Result<(), BoxError>> + Send {
        Unheeded
    }

    /// Offers new settings. An error rejects them, and the old ones stay.
    ///
    /// ```
    /// # use linkhost::{BoxError, Lifecycle, Settings, block_on, extension};
    /// # use std::sync::atomic::{AtomicU32, Ordering};
    /// #[derive(Default, serde::Serialize, serde::Deserialize)]
    /// struct Options {
    ///     rate: u32,
    /// }
    ///
    /// #[extension(id = "acme.throttle", name = "Throttle", start = "always", settings = Options)]
    /// #[derive(Default)]
    /// struct Throttle(AtomicU32);
    ///
    /// impl Lifecycle for Throttle {
    ///     async fn on_settings(&self, new: &Settings) -> Result<(), BoxError> {
    ///         match new.get::<Options>()?.rate {
    ///             0 => return Err("the rate cannot go back to 0".into()),
    ///             rate => self.0.store(rate, Ordering::Relaxed),
    ///         }
    ///         Ok(())
    ///     }
    /// }
    ///
    /// # let host = block_on(linkhost::testing::TestHost::of::<Throttle>().start())?;
    /// block_on(host.configure("acme.throttle", Options { rate: 10 }))?;
    /// assert!(block_on(host.configure("acme.throttle", Options { rate: 0 })).is_err());
    /// # Ok::<(), BoxError>(())
    /// ```
    fn on_settings(&self, new: &Settings) -> impl Future<Output = Result<(), BoxError>> + Send {
        Unheeded
    }

    /// A resource has come to match the extension.
    ///
    /// ```
    /// # use linkhost::{BoxError, Lifecycle, Resource, block_on, extension};
    /// #[extension(id = "acme.spelling", name = "Spelling", binds = "text")]
    /// #[derive(Default)]
    /// struct Spelling;
    ///
    /// impl Lifecycle for Spelling {
    ///     async fn on_bind(&self, document: &Resource) -> Result<(), BoxError> {
    ///         assert_eq!(document.name(), "notes");
    ///         Ok(())
    ///     }
    /// }
    ///
    /// # let host = block_on(linkhost::testing::TestHost::of::<Spelling>().start())?;
    /// block_on(host.resources().open("notes", &["text.plain"]))?;
    /// # host.problems().into_result()?;
    /// # Ok::<(), BoxError>(())
    /// ```
    ///
    /// The extension is told of each bind and unbind once and in order, and gets a resource's
    /// notifications only in between. Disabling it unbinds it, and enabling it binds it to the
    /// resources that are open.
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

/// The future of the default `on_settings`. No override can name it, so its type tells them apart.
struct Unheeded;

impl Future for Unheeded {
    type Output = Result<(), BoxError>;

    fn poll(self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<Self::Output> {
        Poll::Ready(Ok(()))
    }
}

/// Whether `T` has an `on_settings` of its own.
pub fn takes_settings<T: Lifecycle + 'static>() -> bool {
    fn future_of<T: 'static, F: 'static>(_: fn(&'static T, &'static Settings) -> F) -> TypeId {
        TypeId::of::<F>()
    }
    future_of(T::on_settings) != TypeId::of::<Unheeded>()
}

/// Whether the type has an `on_unload` of its own.
pub fn has_on_unload<T: Lifecycle + 'static>() -> bool {
    fn future_of<T: 'static, F: 'static>(_: fn(&'static T) -> F) -> TypeId {
        TypeId::of::<F>()
    }
    future_of(T::on_unload) != TypeId::of::<Unheeded>()
}
