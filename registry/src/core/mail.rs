//! What each instance is yet to hear, in order. A call waits for the letters that it sent, which
//! is what paces a sender.

use super::member::{Activity, Life, Member, State};
use super::{Core, calls::Ticket};
use crate::config::Config;
use linkhost_sdk::{Code, Notification, Resource, ResourceId, Settings};
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

/// How many letters may await a crashed worker's return before their senders have to.
const HELD_FOR_A_WORKER: usize = 256;

#[derive(Default)]
pub(super) struct Mail {
    /// The open resources that match the member.
    pub(super) matching: BTreeSet<ResourceId>,
    /// Whether it will have heard that it is bound to those, once it has read its inbox.
    pub(super) is_bound: bool,
    pub(super) inbox: VecDeque<Letter>,
    /// The letter whose settings are in force.
    settings_letter: u64,
}

pub(crate) struct Letter {
    pub(super) number: u64,
    /// The call that waits for it.
    pub(super) ticket: Option<Ticket>,
    pub(crate) message: Message,
}

#[derive(Clone)]
pub(crate) enum Message {
    Bind(Resource),
    Unbind(Resource),
    Notify(Resource, Arc<Notification>),
    Settings(Arc<Settings>),
}

impl Mail {
    /// Whether a resource matches, or one that has since closed sent a notification.
    pub(super) fn asks_for_an_instance(&self) -> bool {
        !self.matching.is_empty()
            || self.inbox.iter().any(|letter| matches!(letter.message, Message::Notify(..)))
    }
}

impl Member {
    pub(super) fn mail(&mut self) -> &mut Mail {
        self.mail.get_or_insert_default()
    }

    pub(super) fn next_letter(&self) -> Option<&Letter> {
        match self.ending() {
            Some(ending) => ending.letters.as_ref()?.front(),
            None => self.mail.as_ref()?.inbox.front(),
        }
    }

    /// The letters for its present instance.
    pub(super) fn letters(&mut self) -> Option<&mut VecDeque<Letter>> {
        match &mut self.state {
            State::Alive(life) => match &mut life.ending {
                Some(ending) => ending.letters.as_mut(),
                None => self.mail.as_mut().map(|mail| &mut mail.inbox),
            },
            _ => None,
        }
    }
}

impl Core {
    pub(super) fn send(&mut self, member: usize, message: Message) {
        self.touch(member);
        if self.members[member].traits.has_hooks || matches!(message, Message::Settings(_)) {
            let ticket = Some(self.keep_open());
            let letter = Letter { number: self.next_number(), ticket, message };
            self.members[member].mail().inbox.push_back(letter);
            self.agenda.letters += 1;
        }
    }

    /// Hands new settings to the instance, which gets a say, so a worker that has crashed is
    /// restarted at once. If there is none to ask, they apply.
    pub(super) fn offer_settings(&mut self, member: usize, settings: Arc<Settings>) {
        let has_a_say = |life: &Life| !life.is_crashed() || self.roster[member].takes_settings();
        if self.members[member].lasting_life().is_some_and(has_a_say) {
            self.members[member].end_back_off();
            return self.send(member, Message::Settings(settings));
        }
        let number = self.next_number();
        self.adopt(member, number, &settings);
        self.throw_away(settings);
    }

    /// The letter has been heard, or there is nobody to hear it. Unless they were `rejected`,
    /// settings apply either way.
    pub(super) fn file(&mut self, member: usize, letter: Letter, rejected: bool) {
        self.agenda.letters -= 1;
        if let Message::Settings(settings) = letter.message {
            if !rejected {
                self.adopt(member, letter.number, &settings);
            }
            self.throw_away(settings);
        }
        letter.ticket.into_iter().for_each(|ticket| self.pay(ticket));
    }

    /// Takes the letters that `which` picks out of the inbox. No settings among them apply.
    pub(super) fn withdraw_letters(&mut self, member: usize, which: impl Fn(&Letter) -> bool) {
        let inbox = &mut self.members[member].mail().inbox;
        let (withdrawn, kept): (VecDeque<_>, _) =
            std::mem::take(inbox).into_iter().partition(which);
        *inbox = kept;
        withdrawn.into_iter().for_each(|letter| self.file(member, letter, true));
    }

    pub(super) fn reconcile_mail(&mut self, member: usize) {
        let may_run = self.is_started() && self.members[member].is_available();
        // Its letters wait for the trial to say which instance is to hear them.
        if self.is_on_trial(member) {
            let is_bound = self.members[member].mail().is_bound;
            return self.set_bound(member, is_bound || may_run || self.bench.serves(member));
        }
        self.set_aside_last_letters(member);
        self.set_bound(member, may_run);

        let record = &mut self.members[member];
        let mut unheard = VecDeque::new();
        if record.lasting_life().is_none() && !(may_run && record.is_needed) {
            unheard.append(&mut record.mail().inbox);
        }
        match record.life().map(|life| (life.is_crashed(), life.ending.is_some())) {
            Some((true, true)) => {
                unheard.extend(record.letters().into_iter().flat_map(std::mem::take))
            }
            Some((true, false)) => {
                let held = record.mail().inbox.iter_mut().take(HELD_FOR_A_WORKER);
                let held = held.filter(|letter| !matches!(letter.message, Message::Settings(_)));
                for ticket in Vec::from_iter(held.filter_map(|letter| letter.ticket.take())) {
                    self.pay(ticket);
                }
            }
            _ => {}
        }
        unheard.into_iter().for_each(|letter| self.file(member, letter, false));
    }

    /// An instance that is ending hears what was sent so far, and is unbound. One that is still
    /// loading has heard nothing, and leaves all to its successor.
    fn set_aside_last_letters(&mut self, member: usize) {
        let record = &self.members[member];
        if record.ending().is_none_or(|ending| ending.letters.is_some()) {
            return;
        }
        let mut letters = VecDeque::new();
        let activity = record.life().map(|life| life.activity);
        if matches!(activity, Some(Activity::Idle | Activity::Hearing | Activity::Reviving)) {
            self.set_bound(member, false);
            letters = std::mem::take(&mut self.members[member].mail().inbox);
        }
        if let Some(ending) = self.members[member].life_mut().and_then(|life| life.ending.as_mut())
        {
            ending.letters = Some(letters);
        }
    }

    pub(super) fn set_bound(&mut self, member: usize, is_bound: bool) {
        if std::mem::replace(&mut self.members[member].mail().is_bound, is_bound) != is_bound {
            let tell = if is_bound { Message::Bind } else { Message::Unbind };
            for resource in self.resources_matching(member) {
                self.send(member, tell(resource));
            }
        }
    }

    /// No settings apply that were sent to the member before now.
    pub(super) fn forget_earlier_settings(&mut self, member: usize) {
        let now = self.next_number();
        self.members[member].mail.iter_mut().for_each(|mail| mail.settings_letter = now);
    }

    fn adopt(&mut self, member: usize, letter: u64, settings: &Settings) {
        let record = &mut self.members[member];
        if letter < record.mail().settings_letter {
            return;
        }
        record.mail().settings_letter = letter;
        let (manifest, is_disabled) =
            (self.manifest(member).clone(), self.members[member].disabled.is_some());
        let write =
            |config: &mut Config| config.set_settings(manifest.id(), settings.source().clone());
        if let Some(trial) = self.trial.as_mut().filter(|trial| trial.parts.contains_key(&member)) {
            write(&mut trial.old_config);
            let reading = trial.parts.get_mut(&member).and_then(|part| part.reading.as_mut());
            let old = reading.map(|reading| reading.settings.replace(settings.clone()));
            return self.throw_away(old);
        }
        self.edit_config(write);
        // Where an entry counts as switching it on, a new one has to say that it is off.
        if is_disabled && self.setup.is_enabled(&manifest) {
            self.edit_config(|config| config.set_enabled(manifest.id(), false));
        }
        let record = &mut self.members[member];
        if matches!(record.state, State::BeingRead) {
            record.state = State::Unread;
        }
        let has_failed_for_settings =
            record.halt().is_some_and(|halt| halt.reason.code() == Code::InvalidSettings);
        let old = record.reading.as_mut().map(|reading| reading.settings.replace(settings.clone()));
        self.throw_away(old);
        self.touch(member);
        if has_failed_for_settings {
            self.resume(member);
        }
    }
}
