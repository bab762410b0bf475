//! The application's capabilities that are made anew for each instance that asks.

use crate::core::InstanceId;
use linkhost_sdk::__private::{Export, Offer, catch, drop_quietly, lock};
use linkhost_sdk::{Manifest, Problem};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, OnceLock};

pub(crate) type Make = Arc<dyn Fn(&Manifest) -> Export + Send + Sync>;

#[derive(Default)]
pub(crate) struct PerCaller {
    /// A function is `None` after the shutdown.
    makers: Vec<(Offer, Mutex<Option<Make>>)>,
    /// The host alone says who is who, so nothing that an extension sends can change that.
    callers: Mutex<FxHashMap<InstanceId, Arc<Caller>>>,
}

struct Caller {
    manifest: Manifest,
    /// One for each maker. `None` if that panicked.
    made: Box<[OnceLock<Option<Export>>]>,
}

/// Lasts as long as an instance, and so does what was made for it.
pub(crate) struct Registration(Arc<PerCaller>, InstanceId);

impl PerCaller {
    pub(crate) fn new(makers: Vec<(Offer, Make)>) -> Self {
        let makers = makers.into_iter().map(|(offer, make)| (offer, Mutex::new(Some(make))));
        Self { makers: makers.collect(), callers: Mutex::default() }
    }

    pub(crate) fn register(
        self: &Arc<Self>,
        instance: InstanceId,
        manifest: &Manifest,
    ) -> Option<Box<Registration>> {
        (!self.makers.is_empty()).then(|| {
            let made = self.makers.iter().map(|_| OnceLock::new()).collect();
            lock(&self.callers)
                .insert(instance, Arc::new(Caller { manifest: manifest.clone(), made }));
            Box::new(Registration(Arc::clone(self), instance))
        })
    }

    /// The instance's own providers of a capability, which are made the first time.
    pub(crate) fn made_for(
        &self,
        instance: InstanceId,
        capability: Offer,
        report: impl Fn(Problem),
    ) -> Vec<Export> {
        let provide = |index: usize| {
            let caller = lock(&self.callers).get(&instance).cloned()?;
            let mut failure = None;
            let made = caller.made[index].get_or_init(|| {
                let make = lock(&self.makers[index].1).clone()?;
                let name = capability.info.declaration;
                let what = "the application's function that makes its";
                catch(format_args!("{what} `{name}`"), || make(&caller.manifest))
                    .map_err(|panic| failure = Some(panic))
                    .ok()
            });
            failure.into_iter().for_each(|panic| report(panic.about(&caller.manifest)));
            made.clone()
        };
        let is_asked_for =
            |&index: &usize| self.makers[index].0.info.key() == capability.info.key();
        (0..self.makers.len()).filter(is_asked_for).filter_map(provide).collect()
    }

    #[cfg(feature = "cli")]
    pub(crate) fn offers(&self) -> impl Iterator<Item = &Offer> {
        self.makers.iter().map(|(offer, _)| offer)
    }

    /// Lets go of the application's functions, which may hold the host.
    pub(crate) fn close(&self) {
        let makers = Vec::from_iter(self.makers.iter().map(|(_, make)| lock(make).take()));
        makers.into_iter().for_each(drop_quietly);
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let caller = lock(&self.0.callers).remove(&self.1);
        drop_quietly(caller);
    }
}
