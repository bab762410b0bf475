//! What each member's instance is yet to hear, in order. A call waits for the letters that it
//! sent, which is what paces a sender.

use super::calls::{Calls, Ticket};
use linkhost_sdk::{Notification, Resource, Settings};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::Arc;

/// How many letters may await a crashed worker's return before their senders have to.
const HELD_FOR_A_WORKER: usize = 256;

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
    Settings(Arc<NewSettings>),
}

pub(crate) struct NewSettings {
    pub(crate) settings: Settings,
    /// The values as they were before the overrides.
    pub(crate) given: serde_json::Value,
}

#[derive(Default)]
struct Mailbox {
    /// Whether it will have heard of each resource that matches it, once it has read its inbox.
    is_bound: bool,
    inbox: VecDeque<Letter>,
    /// No settings apply that were sent before this.
    settings_since: u64,
}

#[derive(Default)]
pub(super) struct Post {
    /// Only of the members that have ever had anything to hear.
    mailboxes: FxHashMap<usize, Mailbox>,
    unheard: usize,
}

impl Post {
    #[inline]
    pub(super) fn has_mailbox(&self, member: usize) -> bool {
        self.mailboxes.contains_key(&member)
    }

    pub(super) fn unheard(&self) -> usize {
        self.unheard
    }

    #[inline]
    pub(super) fn inbox(&self, member: usize) -> impl Iterator<Item = &Letter> {
        self.mailboxes.get(&member).into_iter().flat_map(|mailbox| &mailbox.inbox)
    }

    /// A notification needs an instance even if its resource has since closed.
    #[inline]
    pub(super) fn has_notification(&self, member: usize) -> bool {
        self.inbox(member).any(|letter| matches!(letter.message, Message::Notify(..)))
    }

    pub(super) fn awaiting_settings(&self) -> impl Iterator<Item = usize> {
        let is_settings = |letter: &Letter| matches!(letter.message, Message::Settings(_));
        self.mailboxes.keys().copied().filter(move |&member| self.inbox(member).any(is_settings))
    }

    pub(super) fn is_bound(&mut self, member: usize) -> bool {
        self.mailbox(member).is_bound
    }

    /// Whether that is a change.
    pub(super) fn set_bound(&mut self, member: usize, is_bound: bool) -> bool {
        std::mem::replace(&mut self.mailbox(member).is_bound, is_bound) != is_bound
    }

    pub(super) fn send(&mut self, member: usize, message: Message, calls: &mut Calls) {
        let letter =
            Letter { number: calls.next_number(), ticket: Some(calls.keep_open()), message };
        self.mailbox(member).inbox.push_back(letter);
        self.unheard += 1;
    }

    pub(super) fn take_next(&mut self, member: usize) -> Option<Letter> {
        self.mailbox(member).inbox.pop_front()
    }

    /// Each has to be [filed](Self::file) in the end.
    pub(super) fn take(
        &mut self,
        member: usize,
        which: impl Fn(&Letter) -> bool,
    ) -> VecDeque<Letter> {
        let inbox = &mut self.mailbox(member).inbox;
        let taken;
        (taken, *inbox) = std::mem::take(inbox).into_iter().partition(which);
        taken
    }

    /// The letter has been heard, or never will be.
    pub(super) fn file(&mut self, letter: Letter, calls: &mut Calls) -> Message {
        self.unheard -= 1;
        letter.ticket.into_iter().for_each(|ticket| calls.pay(ticket));
        letter.message
    }

    /// Lets the senders go on while the member's worker is down.
    pub(super) fn hold(&mut self, member: usize, calls: &mut Calls) {
        let held = self.mailbox(member).inbox.iter_mut().take(HELD_FOR_A_WORKER);
        let held = held.filter(|letter| !matches!(letter.message, Message::Settings(_)));
        held.filter_map(|letter| letter.ticket.take()).for_each(|ticket| calls.pay(ticket));
    }

    /// Makes the letters that were held the work of this call.
    pub(super) fn forward(&mut self, member: usize, ticket: Ticket, calls: &mut Calls) {
        let inbox = self.mailboxes.get_mut(&member).into_iter().flat_map(|own| &mut own.inbox);
        for letter in inbox.filter(|letter| letter.ticket.is_none()) {
            letter.ticket = Some(ticket);
            calls.owe(ticket);
        }
    }

    /// Whether settings of this moment are the member's latest. No earlier ones are, from now on.
    pub(super) fn are_latest_settings(&mut self, member: usize, moment: u64) -> bool {
        let since = &mut self.mailbox(member).settings_since;
        *since = moment.max(*since);
        *since == moment
    }

    fn mailbox(&mut self, member: usize) -> &mut Mailbox {
        self.mailboxes.entry(member).or_default()
    }
}
