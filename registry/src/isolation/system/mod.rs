//! All that isolation needs of the operating system. Each side offers the same items.
//!
//! | Item | Is |
//! |---|---|
//! | `Socket` | one end of a stream of bytes, with deadlines, that another thread can shut |
//! | `Control` | lasts as long as a worker, opens sockets, and carries [`Signal`]s |
//! | `Worker` | the process and all that it starts, as its host sees them |
//! | `join_host` and the other functions | the same, as the worker sees them |

#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub(super) use unix::*;

#[cfg(windows)]
mod windows;
#[cfg(windows)]
pub(super) use windows::*;

#[cfg(not(any(unix, windows)))]
compile_error!("the `isolation` feature of linkhost-registry needs Unix or Windows");

/// Tells a binary from one that has taken its place.
pub(super) type Identity = [u64; 3];

/// What one process tells the other, beside the calls.
#[derive(Clone, Copy)]
pub(super) enum Signal {
    /// Cancels the call on the lane of this number.
    Cancel(u64),
    /// The worker is to exit. An end without this means that the host has died or given it up.
    Goodbye,
}

pub(super) enum Received {
    /// A new lane, and its number.
    Lane(u64, Socket),
    Signal(Signal),
}

impl Signal {
    fn to_number(self) -> u64 {
        match self {
            Self::Cancel(lane) => lane,
            Self::Goodbye => u64::MAX,
        }
    }

    fn from_number(number: u64) -> Self {
        if number == u64::MAX { Self::Goodbye } else { Self::Cancel(number) }
    }
}
