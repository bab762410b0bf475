//! The limits on workers and on calls to them.

use linkhost_sdk::__private::Outgoing;
use std::time::Duration;

/// Limits for all of a host's workers. Pass them to
/// [`HostBuilder::worker_limits`](crate::HostBuilder::worker_limits).
///
/// ```
/// # use linkhost::Host;
/// use linkhost::isolation::Limits;
/// use std::time::Duration;
///
/// let limits = Limits::default().call_time(Duration::from_secs(5)).crashes(3);
/// let builder = Host::builder().worker_limits(limits);
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Limits {
    pub(super) call_time: Duration,
    pub(super) frame_bytes: u32,
    crashes: u32,
    first_back_off: Duration,
}

const LONGEST_BACK_OFF: Duration = Duration::from_secs(5);

impl Default for Limits {
    fn default() -> Self {
        Self {
            call_time: Duration::from_secs(30),
            frame_bytes: Outgoing::DEFAULT_FRAME_BYTES,
            crashes: 5,
            first_back_off: Duration::from_millis(50),
        }
    }
}

impl Limits {
    /// How long a call may take, in either direction, hooks and commands included. The default is
    /// 30 seconds. A call that then ignores its cancellation for a second gets its worker killed.
    pub fn call_time(mut self, limit: Duration) -> Self {
        // No call could meet a limit of zero, and a deadline must not overflow.
        self.call_time =
            limit.clamp(Duration::from_millis(1), Duration::from_secs(u32::MAX.into()));
        self
    }

    /// The size of the largest call or result. The default is 64 MiB, and the least is 64 KiB.
    pub fn frame_bytes(mut self, limit: u32) -> Self {
        self.frame_bytes = limit.max(64 << 10);
        Outgoing::allow_frames_of(limit);
        self
    }

    /// The number of crashes at which an extension stays failed until it is retried, which alone
    /// resets the count. The default is 5.
    pub fn crashes(mut self, limit: u32) -> Self {
        self.crashes = limit;
        self
    }

    /// The wait before the first restart. It doubles with each crash, up to 5 seconds. The default
    /// is 50 milliseconds.
    pub fn back_off(mut self, first: Duration) -> Self {
        self.first_back_off = first;
        self
    }

    /// The wait before the restart that follows crash number `crashes`, unless that was the last.
    pub(crate) fn back_off_after(&self, crashes: u32) -> Option<Duration> {
        let doubled =
            self.first_back_off.saturating_mul(2_u32.saturating_pow(crashes.saturating_sub(1)));
        (crashes < self.crashes).then(|| doubled.min(LONGEST_BACK_OFF.max(self.first_back_off)))
    }
}
