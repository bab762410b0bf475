//! One instance, from its constructor to its drop. A host and a worker both run it this way.

use crate::blueprint::Blueprint;
use crate::limit::{self, DroppedQuietly};
use crate::stop::Stop;
use linkhost_sdk::__private::{
    Call, Construct, Descriptor, Erased, ExportList, Exports, Link, catch,
};
use linkhost_sdk::{Code, Context, Manifest, Problem, Settings};
use serde_json::Value;
use std::sync::Arc;
use std::time::Duration;

/// A loaded instance.
#[derive(Clone)]
pub(crate) struct Live {
    body: Arc<dyn Erased>,
    descriptor: &'static Descriptor,
    /// `None` if none of the extension's code could use one.
    context: Option<Context>,
    /// `None` if it has no commands.
    stop: Option<Arc<Stop>>,
}

/// All that a load needs.
pub(crate) struct Order {
    pub(crate) blueprint: Blueprint,
    pub(crate) body: Option<Arc<dyn Erased>>,
    pub(crate) settings: Option<Settings>,
}

/// Runs the clean-ups of a load that failed or was given up.
struct Unfinished<'a>(Option<&'a Context>);

impl Unfinished<'_> {
    fn close(&self, problem: Problem) -> Problem {
        self.0
            .into_iter()
            .flat_map(Context::close)
            .fold(problem, |problem, panic| problem.followed_by(&panic))
    }
}

impl Drop for Unfinished<'_> {
    fn drop(&mut self) {
        self.0.map(Context::close);
    }
}

impl Live {
    /// Does what [`load`](Self::load) does for a plain blueprint, at a fraction of the cost.
    pub(crate) fn load_plain(descriptor: &'static Descriptor) -> Result<Self, Problem> {
        Ok(Self { body: construct(descriptor, None)?, descriptor, context: None, stop: None })
    }

    pub(crate) async fn load(
        order: Order,
        link: &Arc<dyn Link>,
        time_limit: Duration,
    ) -> Result<Self, Problem> {
        let uses_context = order.blueprint.uses_context();
        let Order { blueprint: Blueprint { manifest, descriptor, given, .. }, body, settings } =
            order;
        let context = uses_context.then(|| Context::new(manifest, Arc::clone(link), settings));

        // Declared in this order so that, on any early exit, the clean-ups run before the drop.
        let mut made = DroppedQuietly(body);
        let mut unfinished = Unfinished(context.as_ref());
        let body = match &mut made.0 {
            Some(body) => body,
            None if given.is_some() => {
                return Err(Problem::new(
                    Code::Unloaded,
                    "the instance that was handed to the host is gone",
                )
                .with_fix("load a new instance with this id"));
            }
            none => none.insert(
                construct(descriptor, context.as_ref())
                    .map_err(|problem| unfinished.close(problem))?,
            ),
        };
        if let Some((hooks, context)) = descriptor.hooks.zip(context.as_ref()) {
            let this = Arc::get_mut(body).expect("an instance is not shared before it has loaded");
            let loaded = limit::hook("`on_load`", time_limit, || (hooks.load)(this, context)).await;
            loaded.map_err(|problem| unfinished.close(problem))?;
        }
        unfinished.0 = None;
        drop(unfinished);
        let stop = (!descriptor.handlers.is_empty()).then(Arc::default);
        Ok(Self {
            body: made.0.take().expect("it was constructed above"),
            descriptor,
            context,
            stop,
        })
    }

    #[cfg(feature = "isolation")]
    pub(crate) fn body<T: 'static>(&self) -> Option<&T> {
        (&*self.body as &dyn std::any::Any).downcast_ref()
    }

    pub(crate) fn exports(&self, owner: &Manifest) -> ExportList {
        Exports::collect(owner, |exports| Arc::clone(&self.body).export(exports))
    }

    pub(crate) async fn call(&self, call: Call<'_>, time_limit: Duration) -> Result<(), Problem> {
        match self.descriptor.hooks {
            Some(hooks) => {
                limit::hook(call.name(), time_limit, || (hooks.call)(&*self.body, call)).await
            }
            None => Ok(()),
        }
    }

    /// Offers new settings, and makes them current if the extension takes them.
    pub(crate) async fn configure(
        &self,
        settings: &Settings,
        time_limit: Duration,
    ) -> Result<(), Problem> {
        self.call(Call::Settings(settings), time_limit).await?;
        self.adopt(settings);
        Ok(())
    }

    pub(crate) fn adopt(&self, settings: &Settings) {
        self.context.iter().for_each(|context| context.set_settings(settings.clone()));
    }

    /// Runs the command at `index` among the extension's own.
    pub(crate) async fn command(&self, index: usize, argument: Value) -> Result<Value, Problem> {
        let (Some(handler), Some(context), Some(stop)) =
            (self.descriptor.handlers.get(index), &self.context, &self.stop)
        else {
            return Err(Problem::new(Code::UnknownCommand, "the extension has no such command"));
        };
        let outcome = stop
            .unless_stopped(limit::contained("the command", || {
                handler(&*self.body, context, argument)
            }))
            .await;
        outcome.ok_or_else(|| {
            Problem::new(Code::Cancelled, "the extension was unloaded before the command ended")
        })??
    }

    /// Runs `on_unload`, the clean-ups and the drop, whichever of them fail.
    pub(crate) async fn unload(self, time_limit: Duration) -> Vec<Problem> {
        self.stop.iter().for_each(|stop| stop.trigger());
        let mut problems = Vec::from_iter(self.call(Call::Unload, time_limit).await.err());
        problems.extend(self.context.iter().flat_map(Context::close));
        problems.extend(catch("its `Drop`", || drop(self)).err());
        problems
    }
}

fn construct(
    descriptor: &Descriptor,
    context: Option<&Context>,
) -> Result<Arc<dyn Erased>, Problem> {
    const WHAT: &str = "its constructor";
    match descriptor.construct {
        Construct::Plain(construct) => catch(WHAT, construct),
        Construct::InContext(construct) => {
            let context = context.expect("a constructor that takes a context is given one");
            catch(WHAT, || construct(context))?.map_err(|error| limit::failure(WHAT, error))
        }
    }
}
