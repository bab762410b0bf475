//! Turns the machine's state into what readers see.

use super::slot::Slot;
use super::state::{Machine, News, Task, Unpublished};
use super::steps::Contributor;
use crate::catalog::Catalog;
use crate::event::{Event, Events};
use crate::info::Status;
use crate::snapshot::{Snapshot, View};
use linkhost_sdk::__private::Chunks;
use linkhost_sdk::facet::{Contribution, State};
use std::sync::Arc;

impl Machine {
    /// The members whose contributions belong in the state, if it was made with others.
    pub(super) fn changed_contributors(&self) -> Option<Vec<Contributor>> {
        // At shutdown the state stays whole to the end, so that `on_unload` can save its fields.
        let may_have_changed = match self.shut_down {
            Some(_) => self.slots.iter().all(|slot| slot.live.is_none()),
            None => self.unpublished.all,
        };
        if !may_have_changed {
            return None;
        }
        let of_member = |&member: &usize| {
            let slot = &self.slots[member];
            Some((member, slot.contribution().filter(|_| !slot.must_stop)?, slot.available))
        };
        let current = self.roster.plan.order.iter().filter_map(of_member);
        let known = self
            .contributed
            .iter()
            .map(|(member, contribution, is_present)| (*member, contribution, *is_present));
        if self.setup.root.is_none() && current.clone().eq(known) {
            return None;
        }
        let mut was_present = vec![false; self.slots.len()];
        self.contributed
            .iter()
            .for_each(|&(member, _, is_present)| was_present[member] = is_present);
        let describe =
            |(member, contribution, is_present): (usize, &Contribution, bool)| Contributor {
                member,
                manifest: self.manifest(member).clone(),
                contribution: contribution.clone(),
                is_present,
                is_new: !was_present[member],
            };
        Some(current.map(describe).collect())
    }

    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    /// Gives the old state.
    pub(crate) fn set_state(&mut self, state: State) -> State {
        std::mem::replace(&mut self.state, state)
    }

    /// The application's contributions, if they are not part of the state yet.
    pub(crate) fn pending_root(&self) -> Option<Contribution> {
        self.setup.root.clone()
    }

    pub(crate) fn reconfigured(&mut self, contributors: Vec<Contributor>) {
        let contributed = contributors
            .into_iter()
            .map(|contributor| {
                (contributor.member, contributor.contribution, contributor.is_present)
            })
            .collect();
        self.discards.push(Box::new((
            std::mem::replace(&mut self.contributed, contributed),
            self.setup.root.take(),
        )));
    }

    /// The catalog for extensions, if it differs from the published one.
    pub(crate) fn draft(&mut self) -> Option<&Catalog> {
        if self.ahead && self.draft.is_none() {
            self.draft = Some(self.catalog(|slot| slot.reachable, true));
        }
        self.draft.as_ref()
    }

    pub(crate) fn is_ahead(&self) -> bool {
        self.ahead
    }

    fn catalog(&self, includes: fn(&Slot) -> bool, with_provided: bool) -> Catalog {
        let provided = if with_provided { &self.setup.provided[..] } else { &[] };
        let (mut catalog, members) = if self.unpublished.all {
            (Catalog::new(Arc::clone(&self.roster), provided), &self.roster.by_precedence)
        } else {
            let mut catalog = self.published.catalog.clone();
            self.unpublished.members.iter().for_each(|&member| catalog.remove(member));
            (catalog, &self.unpublished.members)
        };
        for &member in members.iter().filter(|&&member| includes(&self.slots[member])) {
            catalog.insert(member, &self.slots[member].exports);
        }
        catalog
    }

    /// The snapshot that was last published, or that stands in before the first is.
    pub(crate) fn published(&self) -> Snapshot {
        Snapshot { view: Arc::clone(&self.published), state: self.state.clone() }
    }

    /// Brings [`published`](Self::published) up to date. The caller makes that visible, and then
    /// calls [`announce`](Self::announce).
    pub(crate) fn publish(&mut self) {
        let is_final = |slot: &Slot| slot.reachable == slot.is_running();
        let draft = self.draft.take().filter(|_| {
            self.unpublished.all && self.shut_down.is_none() && self.slots.iter().all(is_final)
        });
        let catalog =
            draft.unwrap_or_else(|| self.catalog(Slot::is_running, self.shut_down.is_none()));
        let view = if self.unpublished.all {
            let failed = self
                .slots
                .iter()
                .filter(|slot| slot.disabled.is_none())
                .filter_map(|slot| slot.extras.as_ref());
            let further_problems =
                failed.flat_map(|extras| extras.further_problems.iter().cloned()).collect();
            View {
                catalog,
                standings: Chunks::from_fn(self.slots.len(), |member| {
                    self.slots[member].standing()
                }),
                further_problems,
            }
        } else {
            let mut standings = self.published.standings.clone();
            self.unpublished
                .members
                .iter()
                .for_each(|&member| standings[member] = self.slots[member].standing());
            View {
                catalog,
                standings,
                further_problems: Arc::clone(&self.published.further_problems),
            }
        };
        self.published = Arc::new(view);
    }

    /// Queues the events for all that the last snapshot made visible.
    pub(crate) fn announce(&mut self, events: &Events) {
        let id = |member: usize| self.roster.members[member].manifest.id().to_owned();
        let news = std::mem::take(&mut self.news);
        events.enqueue(news.iter().map(|news| match news {
            News::Loaded(member) => Event::Loaded { id: id(*member) },
            News::Unloaded(member) => Event::Unloaded { id: id(*member) },
            News::Failed(member, problem) => {
                Event::Failed { id: id(*member), problem: problem.clone() }
            }
            News::Problem(problem) => Event::Problem(problem.clone()),
            #[cfg(feature = "isolation")]
            News::WorkerDied(member, problem) => {
                Event::WorkerDied { id: id(*member), problem: problem.clone() }
            }
        }));
        for news in news {
            let forgotten = match news {
                News::Loaded(_) | News::Unloaded(_) => None,
                News::Failed(_, problem) => Some(problem),
                News::Problem(problem) => events.remember(problem),
                #[cfg(feature = "isolation")]
                News::WorkerDied(_, problem) => events.remember(problem),
            };
            self.discards.extend(forgotten.map(|problem| Box::new(problem) as _));
        }

        let Unpublished { all, mut members, .. } = std::mem::take(&mut self.unpublished);
        members.sort_unstable_by_key(|&member| self.roster.plan.ranks[member]);
        let is_unloading = matches!(self.agenda.front(), Some(Task::Unload(_)));
        let mut changes = Vec::new();
        for &member in if all { &self.roster.plan.order } else { &members } {
            let slot = &mut self.slots[member];
            let to = slot.status();
            if to != Status::Starting {
                changes.extend(
                    slot.announced
                        .replace(to)
                        .filter(|&from| from != to)
                        .map(|from| (member, from, to)),
                );
            }
            slot.reachable &= slot.available || is_unloading;
            if slot.reachable != slot.is_running() {
                self.unpublished.add(member);
            }
        }
        events.enqueue(changes.into_iter().map(|(member, from, to)| Event::StatusChanged {
            id: id(member),
            from,
            to,
        }));

        self.must_publish = false;
        // During a shutdown only the draft still has the application's own capabilities.
        self.unpublished.all =
            self.shut_down.is_some() && self.slots.iter().any(|slot| slot.live.is_some());
        if !self.unpublished.any && !self.unpublished.all {
            (self.ahead, self.draft) = (false, None);
        }
    }

    /// Once a shutdown is complete, gives up everything that could keep others' values alive.
    pub(crate) fn remains(&mut self) -> Option<impl Send + use<>> {
        self.shut_down.as_ref()?;
        self.resources.clear();
        let unused: Vec<_> =
            self.slots.iter_mut().filter_map(|slot| slot.extras.as_mut()?.body.take()).collect();
        Some((unused, std::mem::take(&mut self.setup.provided)))
    }
}
