//! Stops a line that would run for ever, or overflow the stack.

use std::thread;
use std::time::{Duration, Instant};

// fend's parser cannot be interrupted. Its depth grows with a line's length, and its time doubles
// with each level of parentheses.
const LINE_BYTES: usize = 2000;
const NESTING: usize = 12;
/// How deep an evaluation may go. The stack is larger, to hold the parser's worst case.
const DEPTH_BYTES: usize = 32 << 20;
const STACK_BYTES: usize = 128 << 20;

/// Does the `work` for a line on a stack that is large enough for it.
pub(crate) fn with_room_for(
    line: &str,
    work: impl FnOnce() -> Result<String, String> + Send,
) -> Result<String, String> {
    if line.len() > LINE_BYTES {
        return Err(format!("it is longer than {LINE_BYTES} bytes"));
    }
    let mut open = 0_usize;
    for character in line.chars() {
        open = (open + usize::from(character == '(')).saturating_sub((character == ')').into());
        if open > NESTING {
            return Err(format!("its parentheses nest more than {NESTING} deep"));
        }
    }
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        worker.map_err(|error| error.to_string())?.join().map_err(|_| "fend panicked")?
    })
}

/// The time and the stack that one evaluation may use.
pub(crate) struct Budget {
    began: Instant,
    time: Duration,
    stack: usize,
}

impl Budget {
    pub(crate) fn new(time: Duration) -> Self {
        Self { began: Instant::now(), time, stack: stack_position() }
    }

    /// Why an evaluation was interrupted.
    pub(crate) fn excess(&self) -> String {
        match self.is_late() {
            true => format!("it takes longer than {:?}", self.time),
            false => "it recurses too deep".to_owned(),
        }
    }

    fn is_late(&self) -> bool {
        self.began.elapsed() > self.time
    }
}

impl fend_core::Interrupt for Budget {
    fn should_interrupt(&self) -> bool {
        self.stack.abs_diff(stack_position()) > DEPTH_BYTES || self.is_late()
    }
}

fn stack_position() -> usize {
    let local = 0_u8;
    std::ptr::from_ref(std::hint::black_box(&local)).addr()
}
