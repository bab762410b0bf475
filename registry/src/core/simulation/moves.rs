//! All that can happen to a host, in random order.

use super::cast::{self, IDS, NAMES, SETTINGS, TAGS, TYPES};
use super::world::{Asked, World, failure};
use crate::core::{Core, NewSettings, ReloadRequest, Ticket};
use linkhost_sdk::__private::ResourceRequest;
use linkhost_sdk::{ResourceId, TagChange};
use std::sync::Arc;
use std::time::Duration;

impl World {
    pub(super) fn make_a_move(&mut self) {
        match self.rng.u8(..if self.applies { 44 } else { 40 }) {
            0..9 => _ = self.finish_inline_job(true),
            9..22 => {
                if let Some(index) = self.rng.choice(0..self.flights.len()) {
                    self.finish_job(index, true);
                }
            }
            22..27 => self.control(),
            27..31 => self.use_a_resource(),
            31 | 32 => self.drop_a_call(),
            33 | 34 => self.let_an_instance_act(),
            35 => self.call_from_a_hook(),
            36 => self.admit(),
            37 => self.release_a_hold(),
            38 => self.check_that_no_hook_means_no_wait(),
            39 => self.check_that_later_calls_hold_up_none(),
            _ => self.apply(),
        }
    }

    /// A request that asks for more, and takes nothing away from an earlier one.
    pub(super) fn ask_for_more(&mut self) -> Ticket {
        let (member, tag) = (self.any_member(), TAGS[self.rng.usize(..TAGS.len())]);
        match (self.rng.u8(..3), self.any_resource()) {
            (0, Some(id)) => self.call(|core| notify(core, id)),
            (1, _) => self.call(|core| open(core, tag)),
            _ => self.call(|core| core.hold(member).map_or(Asked::Other, |()| Asked::Hold(member))),
        }
    }

    fn control(&mut self) {
        let member = self.any_member();
        match self.rng.u8(..10) {
            0..3 => self.call(|core| {
                core.enable(member);
                Asked::Enable(member)
            }),
            3 | 4 => {
                self.overrule(member);
                self.request(|core| core.disable(member))
            }
            5 => self.request(|core| core.unload(member)),
            6 => self.request(|core| core.retry(member)),
            7 => self.request(|core| drop(core.restart(member))),
            8 => {
                let settings = Arc::new(NewSettings {
                    settings: SETTINGS.read(&().into(), None).expect("it has defaults"),
                    given: 0.into(),
                });
                let blueprint = self.core.roster()[member].clone();
                self.request(|core| drop(core.configure(blueprint.id(), &blueprint, settings)))
            }
            _ => self.request(|core| drop(core.start())),
        };
    }

    fn use_a_resource(&mut self) {
        let [from, to] = [(); 2].map(|()| TAGS[self.rng.usize(..TAGS.len())]);
        let change = match (self.rng.u8(..5), self.any_resource()) {
            (0, Some(id)) => ResourceRequest::Close { id },
            (1, Some(id)) => {
                ResourceRequest::Retag { id, change: TagChange::new().removing(from).adding(to) }
            }
            _ => {
                self.ask_for_more();
                return;
            }
        };
        self.request(|core| drop(core.change_resource(change)));
    }

    fn drop_a_call(&mut self) {
        let attended = self.calls.iter().filter(|(_, asked)| **asked != Asked::Dropped);
        let Some(&ticket) = self.rng.choice(Vec::from_iter(attended.map(|(ticket, _)| ticket)))
        else {
            return;
        };
        self.core.take_back(ticket);
        if let Some(Asked::Open(id)) = self.calls.insert(ticket, Asked::Dropped) {
            assert!(self.resources().iter().all(|open| open.id() != id), "2: it is still open");
        }
        self.advance();
    }

    fn let_an_instance_act(&mut self) {
        let Some(&id) = self.rng.choice(Vec::from_iter(self.instances.keys())) else { return };
        let (deed, instance) = (self.rng.u8(..6), self.instance(id));
        let is_isolated = instance.blueprint.worker.is_some();
        match deed {
            _ if instance.has_crashed => self.request(|core| core.revive(id)),
            0 => self.request(|core| core.instance_failed(id, failure())),
            5 => self.request(|core| core.wants_to_serve(id)),
            1.. if is_isolated && instance.loaded.is_some() => {
                (instance.has_crashed, instance.has_tasks) = (true, false);
                let back_off = |crashes| (crashes < 3).then_some(Duration::ZERO);
                self.request(|core| _ = core.crashed(id, failure(), back_off))
            }
            _ => {
                instance.has_tasks = !instance.has_tasks;
                let has_any = instance.has_tasks;
                self.request(|core| core.count_tasks(id, has_any))
            }
        };
    }

    fn call_from_a_hook(&mut self) {
        let Some(flight) = self.rng.choice(&self.flights) else { return };
        let (within, member) = (Some(flight.job.ticket), self.any_member());
        let (deed, tag) = (self.rng.u8(..3), TAGS[self.rng.usize(..TAGS.len())]);
        let ticket = self.core.request(within, &mut |core| match deed {
            0 => _ = open(core, tag),
            1 => core.unload(member),
            _ => core.retry(member),
        });
        assert_eq!(ticket, None, "4: a hook's call is the work of the call that runs it");
        self.advance();
    }

    fn apply(&mut self) {
        let mut config = self.core.config().own().clone();
        for _ in 0..self.rng.u8(1..4) {
            let (id, name) =
                (IDS[self.rng.usize(..IDS.len())], NAMES[self.rng.usize(..NAMES.len())]);
            match self.rng.u8(..7) {
                6 => config.set_requires(name, self.rng.choice([id, NAMES[0]])),
                0 => config.set_enabled(id, self.rng.bool()),
                1 => config.set_type(name, TYPES[self.rng.usize(..TYPES.len())]),
                2 => config.remove(name),
                3 => config.set_settings(name, self.rng.u8(..).into()),
                _ => config.set_settings(id, self.rng.u8(..).into()),
            }
        }
        let named = self.rng.choice(IDS).filter(|_| self.rng.u8(..6) == 0);
        let request = named
            .map_or(ReloadRequest::Apply(config), |id| ReloadRequest::Refresh(vec![id.to_owned()]));
        self.request(|core| drop(core.reload(request)));
    }

    fn admit(&mut self) {
        let id = IDS[self.rng.usize(..IDS.len())];
        let blueprint = cast::random(&mut self.rng, id);
        self.request(|core| drop(core.admit(blueprint)));
    }

    fn release_a_hold(&mut self) {
        if let Some(index) = self.rng.choice(0..self.holds.len()) {
            let member = self.holds.swap_remove(index);
            self.request(|core| core.release(member));
        }
    }

    /// A `disable` stands, whatever becomes of the calls that enabled the member before.
    fn overrule(&mut self, member: usize) {
        self.enabled.insert(member, false);
        let enablers = self.calls.values_mut().filter(|asked| **asked == Asked::Enable(member));
        enablers.for_each(|asked| *asked = Asked::Other);
    }

    /// Not the bystander.
    fn any_member(&mut self) -> usize {
        let listed = self.core.roster().members_that(|one| !one.is_vacant());
        self.rng.choice(Vec::from_iter(listed.skip(1))).expect("some are always linked")
    }

    fn any_resource(&mut self) -> Option<ResourceId> {
        let resources = self.resources();
        self.rng.choice(resources).map(|resource| resource.id())
    }
}

pub(super) fn open(core: &mut Core, tag: &str) -> Asked {
    let request = ResourceRequest::Open { name: String::new(), tags: vec![tag.to_owned()] };
    Asked::Open(core.change_resource(request).expect("the tag is valid").id())
}

fn notify(core: &mut Core, id: ResourceId) -> Asked {
    let notification =
        serde_json::json!({ "name": core.calls.current().0.to_string(), "payload": null });
    let notification = serde_json::from_value(notification).expect("that is its form");
    core.change_resource(ResourceRequest::Notify { id, notification }).expect("it is open");
    Asked::Notify
}
