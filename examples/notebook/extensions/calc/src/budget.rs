//! Stops a line that would run for ever, or overflow the stack.

use std::time::{Duration, Instant};

const TIME: Duration = Duration::from_secs(10);
const STACK_BYTES: usize = 1 << 20;

pub(crate) struct Budget {
    began: Instant,
    stack: usize,
}

impl Budget {
    pub(crate) fn new() -> Self {
        Self { began: Instant::now(), stack: stack_position() }
    }
}

impl fend_core::Interrupt for Budget {
    fn should_interrupt(&self) -> bool {
        self.stack.abs_diff(stack_position()) > STACK_BYTES || self.began.elapsed() > TIME
    }
}

fn stack_position() -> usize {
    let local = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&local)).addr()
}
