//! Has an instance's services begin when it comes into force, and ahead of the call's other work.

use crate::core::life::{InstanceId, Serving};
use crate::core::{Core, Ticket};

impl Core {
    /// The instance has a service that is waiting to begin.
    pub(crate) fn wants_to_serve(&mut self, id: InstanceId) {
        if self.lives.get(id).is_some_and(|life| life.serving == Serving::No) {
            self.lives[id].serving = Serving::Wanted;
            self.review.touch(id.member);
        }
    }

    #[inline]
    pub(super) fn reconcile_services(&mut self, member: usize) {
        for index in 0..self.lives.of(member).len() {
            let life = &self.lives.of(member)[index];
            // One that has begun to leave since is told of the stop as soon as it has begun.
            let is_in_force = || life.was_in_force && life.is_shown && life.is_answering();
            match (life.id, life.serving) {
                (id, Serving::Wanted) if is_in_force() => {
                    let ticket = self.calls.keep_open();
                    self.agenda.expect_services(ticket);
                    self.lives[id].serving = Serving::Due(ticket);
                }
                (id, Serving::Due(ticket)) if !is_in_force() => {
                    self.settle_services(id, ticket, Serving::Wanted)
                }
                _ => {}
            }
        }
    }

    pub(super) fn settle_services(&mut self, id: InstanceId, ticket: Ticket, serving: Serving) {
        self.lives[id].serving = serving;
        self.agenda.forget_services(ticket);
        self.calls.pay(ticket);
    }
}
