//! What each member's instance is yet to hear, in order. A call waits for the messages that it
//! sent, which is what paces a sender.

use super::{calls::Calls, ticket::Ticket};
use linkhost_sdk::{Notification, Resource, Settings};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::Arc;

/// How many messages may await a crashed worker's return before their senders have to.
const HELD_FOR_A_WORKER: usize = 256;

pub(crate) struct Message {
    pub(super) number: u64,
    /// The call that waits for it.
    pub(super) ticket: Option<Ticket>,
    pub(crate) payload: Payload,
}

#[derive(Clone)]
pub(crate) enum Payload {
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
    inbox: VecDeque<Message>,
    /// No settings apply that were sent before this.
    settings_since: u64,
}

#[derive(Default)]
pub(super) struct Mailboxes {
    /// Only of the members that have ever had anything to hear.
    by_member: FxHashMap<usize, Mailbox>,
    unheard: usize,
}

impl Mailboxes {
    #[inline]
    pub(super) fn has_mailbox(&self, member: usize) -> bool {
        self.by_member.contains_key(&member)
    }

    pub(super) fn unheard(&self) -> usize {
        self.unheard
    }

    #[inline]
    pub(super) fn inbox(&self, member: usize) -> impl Iterator<Item = &Message> {
        self.by_member.get(&member).into_iter().flat_map(|mailbox| &mailbox.inbox)
    }

    /// A notification needs an instance even if its resource has since closed.
    #[inline]
    pub(super) fn has_notification(&self, member: usize) -> bool {
        self.inbox(member).any(|message| matches!(message.payload, Payload::Notify(..)))
    }

    pub(super) fn awaiting_settings(&self) -> impl Iterator<Item = usize> {
        let is_settings = |message: &Message| matches!(message.payload, Payload::Settings(_));
        self.by_member.keys().copied().filter(move |&member| self.inbox(member).any(is_settings))
    }

    pub(super) fn is_bound(&mut self, member: usize) -> bool {
        self.mailbox(member).is_bound
    }

    /// Whether that is a change.
    pub(super) fn set_bound(&mut self, member: usize, is_bound: bool) -> bool {
        std::mem::replace(&mut self.mailbox(member).is_bound, is_bound) != is_bound
    }

    pub(super) fn send(&mut self, member: usize, payload: Payload, calls: &mut Calls) {
        let message =
            Message { number: calls.next_number(), ticket: Some(calls.keep_open()), payload };
        self.mailbox(member).inbox.push_back(message);
        self.unheard += 1;
    }

    pub(super) fn take_next(&mut self, member: usize) -> Option<Message> {
        self.mailbox(member).inbox.pop_front()
    }

    /// Each has to be [acknowledged](Self::acknowledge) in the end.
    pub(super) fn take(
        &mut self,
        member: usize,
        which: &dyn Fn(&Message) -> bool,
    ) -> VecDeque<Message> {
        let inbox = &mut self.mailbox(member).inbox;
        let taken;
        (taken, *inbox) = std::mem::take(inbox).into_iter().partition(which);
        taken
    }

    /// The message has been heard, or never will be.
    pub(super) fn acknowledge(&mut self, message: Message, calls: &mut Calls) -> Payload {
        self.unheard -= 1;
        message.ticket.into_iter().for_each(|ticket| calls.pay(ticket));
        message.payload
    }

    /// Lets the senders go on while the member's worker is down.
    pub(super) fn hold(&mut self, member: usize, calls: &mut Calls) {
        let held = self.mailbox(member).inbox.iter_mut().take(HELD_FOR_A_WORKER);
        let held = held.filter(|message| !matches!(message.payload, Payload::Settings(_)));
        held.filter_map(|message| message.ticket.take()).for_each(|ticket| calls.pay(ticket));
    }

    /// Makes the messages that were held the work of this call.
    pub(super) fn forward(&mut self, member: usize, ticket: Ticket, calls: &mut Calls) {
        let inbox = self.by_member.get_mut(&member).into_iter().flat_map(|own| &mut own.inbox);
        for message in inbox.filter(|message| message.ticket.is_none()) {
            message.ticket = Some(ticket);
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
        self.by_member.entry(member).or_default()
    }
}
