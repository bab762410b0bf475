//! Where work runs that no caller is waiting for: on the application's spawner, or on a thread.

use super::Thread;
use linkhost_sdk::__private::{BoxFuture, catch};
use linkhost_sdk::Problem;

#[derive(Default)]
pub(crate) enum Executor {
    #[default]
    None,
    Spawner(Box<dyn Fn(BoxFuture<'static, ()>) + Send + Sync>),
    /// The first runtime that the builder or the host finds itself in.
    #[cfg(feature = "tokio")]
    Tokio(std::sync::OnceLock<tokio::runtime::Handle>),
}

impl Executor {
    /// Finds the runtime, if one is needed and not yet known.
    pub(crate) fn find_runtime(&self) -> Result<(), Problem> {
        #[cfg(feature = "tokio")]
        if let Self::Tokio(known) = self {
            let current = tokio::runtime::Handle::try_current().ok();
            current.into_iter().for_each(|runtime| drop(known.set(runtime)));
            return known.get().map(drop).ok_or_else(|| {
                Problem::new(linkhost_sdk::Code::NoRuntime, "`on_tokio` found no runtime to run on")
                    .with_fix("await `start` inside one, or enter one with `Runtime::enter`")
            });
        }
        Ok(())
    }

    /// Runs `code` with the runtime at hand, on whatever thread this is.
    pub(crate) fn enter<T>(&self, code: impl FnOnce() -> T) -> T {
        #[cfg(feature = "tokio")]
        let _entered = match (self, tokio::runtime::Handle::try_current()) {
            (_, Err(error)) if error.is_thread_local_destroyed() => None,
            (Self::Tokio(runtime), _) => runtime.get().map(tokio::runtime::Handle::enter),
            _ => None,
        };
        code()
    }

    pub(crate) fn has_spawner(&self) -> bool {
        !matches!(self, Self::None)
    }

    /// Whether it also polls the jobs that have a caller. An application's own spawner gets them
    /// only if hooks run side by side.
    pub(crate) fn runs_every_job(&self, side_by_side: bool) -> bool {
        self.has_spawner() && (side_by_side || self.works_anywhere())
    }

    /// Whether any thread is as good a place for a hook as the spawner's.
    pub(crate) fn works_anywhere(&self) -> bool {
        !matches!(self, Self::Spawner(_))
    }

    /// After an error, `work` has been dropped.
    pub(crate) fn spawn(
        &self,
        work: BoxFuture<'static, ()>,
        fallback: &Thread,
    ) -> Result<(), Problem> {
        match self {
            Self::None => fallback.spawn(work),
            Self::Spawner(spawn) => catch("the spawner", || spawn(work)),
            #[cfg(feature = "tokio")]
            Self::Tokio(runtime) => match runtime.get() {
                Some(runtime) => catch("tokio", || drop(runtime.spawn(work))),
                None => fallback.spawn(work),
            },
        }
    }
}
