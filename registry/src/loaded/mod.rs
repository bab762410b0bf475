//! One instance, from its constructor to its drop. A host and a worker both run it this way.

pub(crate) mod host_api;
mod scope;
mod serve;
mod services;
mod spawn;
mod tasks;

pub(crate) use host_api::{Asker, HostApi, Notice};

use crate::core::InstanceId;
use crate::extension::Blueprint;
use crate::runtime::limit::{self, DroppedQuietly};
use futures_lite::future;
use linkhost_sdk::__private::{
    Body, BoxFuture, CONSTRUCTOR, Call, Construct, ExportList, HostParts, catch, failed,
};
use linkhost_sdk::{Code, Context, Manifest, Problem, Settings};
use scope::Scope;
use serde_json::Value;
use std::sync::Arc;
use std::time::Duration;

/// An instance in this process that has loaded.
#[derive(Clone)]
pub(crate) struct Loaded {
    body: Body,
    /// `None` if none of the extension's code could use a context.
    scope: Option<Arc<Scope>>,
}

/// All that a load needs.
pub(crate) struct Load {
    pub(crate) blueprint: Blueprint,
    pub(crate) instance: InstanceId,
    pub(crate) settings: Option<Settings>,
    pub(crate) time_limit: Duration,
}

/// A load that came to nothing. Its tasks and clean-ups are over, and the instance is dropped.
pub(crate) enum Unfinished {
    Failed(Problem),
    /// With what went wrong on the way out.
    GivenUp(Vec<Problem>),
}

/// Closes the scope of a load whose future is dropped.
struct Abandoned<'a>(Option<&'a Scope>);

impl Drop for Abandoned<'_> {
    fn drop(&mut self) {
        self.0.map(|scope| (scope.services.tell(), scope.tasks.close(), scope.clean_up()));
    }
}

impl Loaded {
    /// Does what [`load`](Self::load) does for a plain blueprint, at a fraction of the cost.
    pub(crate) fn load_plain(
        Blueprint { descriptor, manifest, .. }: &Blueprint,
    ) -> Result<Self, Problem> {
        Ok(Self { body: descriptor.construct_alone(manifest)?, scope: None })
    }

    /// Constructs the instance and runs its `on_load`, unless `given_up` ends first.
    pub(crate) async fn load(
        Load { blueprint, instance, settings, time_limit }: Load,
        host: Arc<dyn HostApi>,
        given_up: impl Future<Output = ()>,
    ) -> Result<Self, Unfinished> {
        let new_scope = || Arc::new(Scope::new(blueprint.clone(), instance, host, settings));
        let scope = blueprint.uses_context().then(new_scope);

        // Declared in this order so that, however this ends, the clean-ups run before the drop.
        let mut made = DroppedQuietly(None);
        let mut abandoned = Abandoned(scope.as_deref());
        let load = async {
            let context = scope.as_ref().map(Scope::context);
            let body = made.0.insert(make(&blueprint, context.as_ref(), time_limit).await?);
            let (Some((hooks, context)), Body::Whole(body)) =
                (blueprint.descriptor.hooks().zip(context), body)
            else {
                return Ok(());
            };
            let this = Arc::get_mut(body).expect("an instance is not shared before it has loaded");
            limit::hook("`on_load`", time_limit, || (hooks.load)(this.upcast_mut(), &context)).await
        };
        let outcome = limit::unless(given_up, load).await;
        if let Some(body) = made.0.take_if(|_| matches!(outcome, Some(Ok(())))) {
            abandoned.0 = None;
            return Ok(Self { body, scope: scope.clone() });
        }

        let mut problems = Vec::new();
        if let Some(scope) = &scope {
            problems = scope.drop_tasks(time_limit).await;
            problems.extend(scope.clean_up());
        }
        problems.extend(catch("its `Drop`", || drop(made.0.take())).err());
        Err(match outcome {
            Some(Err(failure)) => {
                Unfinished::Failed(problems.iter().fold(failure, Problem::followed_by))
            }
            _ => Unfinished::GivenUp(problems),
        })
    }

    pub(crate) fn body(&self) -> &Body {
        &self.body
    }

    /// Whether it has code of its own to run at its stop.
    pub(crate) fn cleans_up(&self) -> bool {
        self.scope.as_ref().is_some_and(|scope| {
            let hooks = scope.blueprint.descriptor.hooks();
            scope.has_cleanups() || hooks.is_some_and(|hooks| (hooks.has_on_unload)())
        })
    }

    pub(crate) fn exports(&self, owner: &Manifest) -> ExportList {
        self.body.clone().into_exports(owner)
    }

    pub(crate) async fn tell(&self, call: Call<'_>, time_limit: Duration) -> Result<(), Problem> {
        let hooks = self.scope.as_ref().and_then(|scope| scope.blueprint.descriptor.hooks());
        let Some(hooks) = hooks else { return Ok(()) };
        limit::hook(call.name(), time_limit, || (hooks.call)(self.body.as_any(), call)).await
    }

    /// With a `time_limit`, it returns once each service has reached its first `.await`.
    pub(crate) async fn begin_serving(&self, time_limit: Option<Duration>) {
        if let Some(scope) = &self.scope {
            scope.begin_serving(time_limit).await;
        }
    }

    /// The first step of [`unload`](Self::unload), for a worker, whose host keeps the time of the rest.
    #[cfg_attr(not(feature = "isolation"), expect(dead_code))]
    pub(crate) async fn end_serving(&self, time_limit: Duration) -> Vec<Problem> {
        let Some(scope) = &self.scope else { return Vec::new() };
        scope.end_serving(time_limit).await
    }

    /// Makes settings current that its `on_settings` has taken.
    pub(crate) fn adopt(&self, settings: &Settings) {
        self.scope.iter().for_each(|scope| scope.set_settings(settings.clone()));
    }

    /// The command at `index` among the extension's own. None of its code runs before the first
    /// poll. It belongs to the instance as a task does, so a stop drops it, polled or not.
    pub(crate) fn command(
        &self,
        index: usize,
        argument: Value,
    ) -> BoxFuture<'static, Result<Value, Problem>> {
        let unknown = || Problem::new(Code::UnknownCommand, "the extension has no such command");
        let Some(scope) = &self.scope else { return Box::pin(future::ready(Err(unknown()))) };
        let (body, own) = (self.body.clone(), Arc::clone(scope));
        let command = scope.adopt(Box::pin(async move {
            let (handler, context) =
                (own.blueprint.handler(index).ok_or_else(unknown)?, own.context());
            limit::contained("the command", || handler(body.as_any(), &context, argument)).await?
        }));
        Box::pin(async {
            command.await.unwrap_or_else(|| {
                let message = "the extension was unloaded before the command ended";
                Err(Problem::new(Code::Cancelled, message))
            })
        })
    }

    /// Ends its tasks, and runs `on_unload`, the clean-ups and the drop, whichever of them fail.
    pub(crate) async fn unload(self, time_limit: Duration) -> Vec<Problem> {
        let mut problems = Vec::new();
        if let Some(scope) = &self.scope {
            problems = scope.drop_tasks(time_limit).await;
            problems.extend(self.tell(Call::Unload, time_limit).await.err());
            problems.extend(scope.clean_up());
        }
        problems.extend(catch("its `Drop`", || drop(self)).err());
        problems
    }
}

async fn make(
    blueprint: &Blueprint,
    context: Option<&Context>,
    time_limit: Duration,
) -> Result<Body, Problem> {
    if blueprint.given.is_some() {
        return blueprint.take_instance().map(Body::Whole).ok_or_else(|| {
            Problem::new(Code::Unloaded, "the instance that was handed to the host is gone")
                .with_fix("load a new instance with this id")
        });
    }
    let context = || context.expect("a constructor that takes a context is given one");
    match blueprint.descriptor.construct {
        Construct::InContext(make) => {
            catch(CONSTRUCTOR, || make(context()).map(Body::Whole).map_err(failed))?
        }
        // Boxed, or its timer would be part of every load.
        Construct::Async(make) => {
            Box::pin(limit::hook(CONSTRUCTOR, time_limit, || make(context())))
                .await
                .map(Body::Whole)
        }
        _ => blueprint.descriptor.construct_alone(&blueprint.manifest),
    }
}
