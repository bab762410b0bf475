//! Lets one thread at a time make a member, and finds the circles among those that wait.

use crate::problem::private::lock;
use std::sync::{Condvar, Mutex, PoisonError};

static WORK: Mutex<Work> = Mutex::new(Work { making: Vec::new(), waiting: Vec::new() });
static TURN_ENDED: Condvar = Condvar::new();

struct Work {
    /// Of one thread's entries, each is asked for by the constructor of the one before.
    making: Vec<Making>,
    /// The member that each blocked thread waits for.
    waiting: Vec<(Thread, usize)>,
}

struct Making {
    member: usize,
    thread: Thread,
    circle: Option<Vec<usize>>,
}

/// The address of a thread-local, which unlike a `ThreadId` takes no allocation.
#[derive(Clone, Copy, PartialEq)]
struct Thread(usize);

impl Thread {
    fn current() -> Self {
        thread_local!(static MARK: u8 = const { 0 });
        MARK.with(|mark| Self(std::ptr::from_ref(mark).addr()))
    }
}

pub(super) enum Turn {
    /// The caller is to make the member, and then to call [`end_turn`].
    Mine,
    Over,
    /// Waiting would never end. Each of these members asks for the next, and the last for the first.
    Circle(Vec<usize>),
}

#[inline]
pub(super) fn take_turn(member: usize, is_over: impl Fn() -> bool) -> Turn {
    let (mut work, thread) = (lock(&WORK), Thread::current());
    while !is_over() {
        if work.making.iter().all(|one| one.member != member) {
            work.making.push(Making { member, thread, circle: None });
            return Turn::Mine;
        }
        if let Some(circle) = work.circle(member, thread) {
            work.mark(&circle);
            return Turn::Circle(circle);
        }
        work.waiting.push((thread, member));
        work = TURN_ENDED.wait(work).unwrap_or_else(PoisonError::into_inner);
        work.waiting.retain(|(other, _)| *other != thread);
    }
    Turn::Over
}

/// `publish` runs under the lock, and is told of a circle that the member was found on.
#[inline]
pub(super) fn end_turn(member: usize, publish: impl FnOnce(Option<&[usize]>)) {
    let mut work = lock(&WORK);
    let index = work.making.iter().rposition(|one| one.member == member);
    publish(index.and_then(|index| work.making.remove(index).circle).as_deref());
    if !work.waiting.is_empty() {
        TURN_ENDED.notify_all();
    }
}

impl Work {
    #[cold]
    fn mark(&mut self, circle: &[usize]) {
        for one in &mut self.making {
            if one.circle.is_none() && circle.contains(&one.member) {
                one.circle = Some(circle.to_vec());
            }
        }
    }

    /// The circle that `asker` would close by waiting for `member`, from its least member on.
    #[cold]
    fn circle(&self, mut member: usize, asker: Thread) -> Option<Vec<usize>> {
        let mut circle = Vec::new();
        loop {
            let from = &self.making[self.making.iter().position(|one| one.member == member)?..];
            let thread = from[0].thread;
            circle.extend(from.iter().filter(|one| one.thread == thread).map(|one| one.member));
            if thread == asker {
                let least = (0..circle.len()).min_by_key(|&index| circle[index])?;
                return Some([&circle[least..], &circle[..least]].concat());
            }
            member = self.waiting.iter().find(|(other, _)| *other == thread)?.1;
        }
    }
}
