//! The engine as extensions reach it through their contexts, and as `Resources` reach it.

use super::shared::{Engine, Guarded, Options, Turn};
use crate::event::{Event, Events};
use crate::{catalog::Catalog, machine::Machine};
use arc_swap::ArcSwap;
use linkhost_sdk::__private::{
    AnyList, BoxFuture, Cleanup, Export, Link, Offer, ResourceLink, ResourceQuery, ResourceRequest,
    Watcher,
};
use linkhost_sdk::facet::{State, Transaction};
use linkhost_sdk::{Code, Manifest, Problem, Resource, Resources};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};

/// Makes an engine that has not yet taken a step.
pub(crate) fn assemble(machine: Machine, events: Arc<Events>, options: Options) -> Arc<Engine> {
    let link =
        |engine: &Weak<Engine>| Arc::new(EngineLink { engine: engine.clone(), waits: false });
    Arc::new_cyclic(|engine: &Weak<Engine>| Engine {
        snapshot: ArcSwap::from_pointee(machine.published()),
        events,
        link: link(engine),
        #[cfg(feature = "isolation")]
        workers: crate::isolation::Workers::new(
            options.worker_limits.clone(),
            link(engine),
            engine.clone(),
        ),
        root_problem: OnceLock::new(),
        options,
        guarded: Mutex::new(Guarded { machine, turn: Turn::default(), state_writer: None }),
        ahead: AtomicBool::new(false),
        state_writer: Mutex::new(()),
    })
}

/// Weak, because the engine owns the instances that own the contexts.
struct EngineLink {
    engine: Weak<Engine>,
    /// The application waits its turn. An extension does not, as the turn may be waiting for it.
    waits: bool,
}

impl Engine {
    pub(crate) fn resources(self: &Arc<Self>) -> Resources {
        Resources::new(Arc::new(EngineLink { engine: Arc::downgrade(self), waits: true }))
    }
}

impl EngineLink {
    fn engine(&self) -> Result<Arc<Engine>, Problem> {
        self.engine.upgrade().ok_or_else(|| Problem::new(Code::ShutDown, "the host is gone"))
    }

    fn query<T>(&self, read: impl FnOnce(&Catalog) -> Option<T>) -> Option<T> {
        let engine = self.engine.upgrade()?;
        if engine.ahead.load(Ordering::Acquire)
            && let Some(draft) = engine.lock().draft()
        {
            return read(draft);
        }
        read(&engine.snapshot.load().view.catalog)
    }
}

impl Link for EngineLink {
    fn all(&self, _: &Manifest, capability: Offer) -> Option<Arc<dyn AnyList>> {
        self.query(|catalog| catalog.all(capability.info.type_id))
    }

    fn get(&self, _: &Manifest, capability: Offer, id: &str) -> Option<Export> {
        self.query(|catalog| catalog.get(capability.info.type_id, id))
    }

    fn state(&self, _: &Manifest) -> State {
        self.engine
            .upgrade()
            .map_or_else(State::default, |engine| engine.snapshot.load().state.clone())
    }

    fn dispatch(&self, transaction: Transaction) -> Result<State, Problem> {
        self.engine()?.dispatch(transaction)
    }

    fn watch(&self, asker: &Manifest, watcher: Watcher) -> Cleanup {
        let listener = Box::new(move |event: &Event| {
            if let Event::StateChanged(change) = event {
                watcher(change);
            }
        });
        let subscription = self
            .engine
            .upgrade()
            .map(|engine| engine.events.subscribe(listener, Some(asker.clone())));
        Box::new(|| drop(subscription))
    }
}

impl ResourceLink for EngineLink {
    fn change(&self, request: ResourceRequest) -> BoxFuture<'_, Result<Resource, Problem>> {
        Box::pin(async move {
            let engine = self.engine()?;
            let opens =
                matches!(request, ResourceRequest::Open { .. } | ResourceRequest::OpenFile { .. });
            let resource = engine.lock().change_resource(request)?;
            // A caller who gives up on opening never learns the id, and so could never close it.
            let id = resource.id();
            let undo = |machine: &mut Machine| {
                drop(opens.then(|| machine.change_resource(ResourceRequest::Close { id })))
            };
            match self.waits {
                true => engine.settle(undo).await,
                false => engine.settle_if_idle(undo).await,
            }
            Ok(resource)
        })
    }

    fn find(&self, query: ResourceQuery) -> Result<Vec<Resource>, Problem> {
        self.engine()?.lock().find_resources(&query)
    }
}
