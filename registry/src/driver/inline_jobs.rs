//! Takes from the core all that can be done now: does the inline jobs, and puts the jobs in the pool.

use super::{Driver, Locked, Shared, composer::Composer};
use crate::config::Config;
use crate::core::{Event, InlineJob, Next, Reading, Ticket, View};
use crate::extension::Blueprint;
use crate::query::{Listing, Snapshot};
use crate::runtime::inside::{self, Frame, Role};
use linkhost_sdk::__private::{HostParts, catch, drop_quietly};
use linkhost_sdk::Problem;
use linkhost_sdk::facet::State;
use std::sync::{Arc, Weak};

impl Driver {
    /// Plain loads that are the work of `own` are done here too, as they need no future.
    pub(super) fn advance(self: &Arc<Self>, locked: &mut Locked<'_>, own: Option<Ticket>) {
        while let Some(next) = locked.core.next(own) {
            match next {
                Next::GiveUp(subject) => locked.pool.give_up(subject),
                Next::Job(job) => self.launch(locked, job),
                Next::PlainLoads(ticket, batch) => self.load_plain(locked, ticket, &batch),
                Next::InlineJob(InlineJob::Read(ticket, members)) => {
                    self.read(locked, ticket, members)
                }
                Next::InlineJob(InlineJob::Compose(composition)) => {
                    self.compose(locked, composition)
                }
                Next::InlineJob(InlineJob::Publish) => self.publish(locked, None, || {}),
                Next::InlineJob(InlineJob::Close(calls)) => self.close(locked, calls),
            }
        }
    }

    /// Publishes capabilities, statuses and perhaps a new state in one snapshot, and delivers the
    /// events for that after `then`.
    pub(super) fn publish(
        &self,
        locked: &mut Locked<'_>,
        state: Option<(State, Option<Event>)>,
        then: impl FnOnce(),
    ) {
        let (mut reports, old_state) = {
            let old = self.current.load();
            (old.listing.reports.clone(), old.state.clone())
        };
        let (state, state_event) = state.unwrap_or((old_state, None));
        let Shared { core, instances, .. } = &mut **locked;
        let (mut events, calls) = core
            .publish(&mut reports, self.subscribers.has_any() || self.options.retries.is_some());
        let (roster, down) = (Arc::clone(core.roster()), core.down());
        let catalog = instances.catalog(core, View::Running, &roster).clone();
        self.replace_snapshot(
            locked,
            Snapshot { listing: Listing { roster, reports }, down, catalog, state },
        );

        let retries = self
            .options
            .retries
            .iter()
            .flat_map(|all| events.iter().filter_map(|it| all.follow(it)));
        let retries = Vec::from_iter(retries);
        events.extend(state_event);
        let delivery = self.subscribers.enqueue(self.id, events);
        then();
        if let Some((delivery, &ticket)) = delivery.zip(calls.last()) {
            locked.unlocked(|| delivery.run(ticket));
        }
        for retry in retries {
            locked.unlocked(|| self.spawn(retry.make(self.host.0.clone())));
        }
        calls.into_iter().for_each(|ticket| locked.core.pay(ticket));
    }

    pub(super) fn replace_snapshot(&self, locked: &mut Locked<'_>, snapshot: Snapshot) {
        let old = self.current.swap(snapshot);
        locked.retired.push(old);
        locked.drop_retired();
    }

    fn read(
        &self,
        locked: &mut Locked<'_>,
        ticket: Ticket,
        members: Vec<(usize, Blueprint, Config)>,
    ) {
        let frame = Frame::Call(self.id, ticket, Role::Hook);
        let read_one = |(member, blueprint, config)| {
            (member, read(&blueprint, &config, &self.options.composer))
        };
        let readings = locked
            .unlocked(|| inside::enter(frame, || members.into_iter().map(read_one).collect()));
        locked.core.have_read(readings);
    }

    /// Lets go of everything that could keep the application's values alive, or the host itself.
    fn close(&self, locked: &mut Locked<'_>, calls: Vec<Ticket>) {
        let remains = (locked.instances.take_provided(), std::mem::take(&mut locked.retired));
        let (roster, frame) =
            (Arc::clone(locked.core.roster()), Frame::Call(self.id, calls[0], Role::Hook));
        locked.unlocked(|| {
            inside::enter(frame, || {
                self.subscribers.close();
                self.options.per_caller.close();
                roster.iter().filter_map(Blueprint::take_instance).for_each(drop_quietly);
                drop_quietly(remains);
            });
        });
        calls.into_iter().for_each(|ticket| locked.core.pay(ticket));
    }
}

impl Shared {
    /// Drops the old snapshots that no query reads any more. An instance in one of their catalogs
    /// is still among [`Instances`](super::instances::Instances), so no extension's code runs.
    pub(super) fn drop_retired(&mut self) {
        for index in (0..self.retired.len()).rev() {
            match Arc::try_unwrap(self.retired.swap_remove(index)) {
                Ok(Snapshot { listing, state, .. }) => self.core.throw_away((listing, state)),
                Err(still_read) => self.retired.push(still_read),
            }
        }
    }

    /// The old snapshots that a query is in the middle of.
    pub(super) fn still_read(&mut self) -> Vec<Weak<Snapshot>> {
        self.drop_retired();
        self.retired.iter().map(Arc::downgrade).collect()
    }
}

fn read(blueprint: &Blueprint, config: &Config, composer: &Composer) -> Result<Reading, Problem> {
    let Blueprint { manifest, descriptor, given, .. } = blueprint;
    let read = |spec| config.read_settings(manifest.id(), spec);
    let settings = blueprint.settings().map(read).transpose()?;
    let declared = descriptor
        .additions()
        .contributes
        .map(|contribute| catch("its `contributes` function", contribute));
    let contribution = declared.transpose()?.or_else(|| given.as_ref()?.contribution.clone());
    let contribution = contribution.map(|(own, engine)| {
        composer.equip(engine);
        own.owned_by(manifest)
    });
    Ok(Reading { settings, contribution })
}
