//! The JavaScript event loop, in the place of threads and the system's clock.

use async_task::Runnable;
use linkhost_sdk::__private::BoxFuture;
use linkhost_sdk::Problem;
use send_wrapper::SendWrapper;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Sub;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;
use wasm_bindgen::prelude::{Closure, JsValue, wasm_bindgen};

pub(crate) const HAS_THREADS: bool = false;

/// How long tasks may run on end before timers, input and painting get a turn.
const TURN: Duration = Duration::from_millis(5);
/// What ends a turn where the clock stands still between events, as on Cloudflare Workers.
const POLLS_IN_NO_TIME: usize = 10_000;
/// About the least that a poll of a timer takes, which stands in for such a clock.
const ONE_POLL: Duration = Duration::from_micros(1);
/// `setTimeout` takes a longer time for none at all.
const LONGEST_TIMEOUT: Duration = Duration::from_millis(i32::MAX as u64);

type Callback = Closure<dyn Fn()>;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance, js_name = now)]
    fn performance_now() -> f64;
    #[wasm_bindgen(js_name = queueMicrotask)]
    fn queue_microtask(callback: &Callback);
    #[wasm_bindgen(js_name = setTimeout)]
    fn set_timeout(callback: &Callback, milliseconds: f64) -> JsValue;
    #[wasm_bindgen(js_name = clearTimeout)]
    fn clear_timeout(handle: &JsValue);
}

/// With a host in a module, the linker no longer runs any crate's constructors, so this does.
#[wasm_bindgen(start, private)]
fn linkhost_start() {
    linkhost_sdk::__private::run_constructors();
}

#[derive(Clone, Copy)]
pub(crate) struct Instant(Duration);

impl Instant {
    pub(crate) fn now() -> Self {
        Self(Duration::try_from_secs_f64(performance_now() / 1000.0).unwrap_or_default())
    }

    pub(crate) fn elapsed(self) -> Duration {
        Self::now() - self
    }

    pub(crate) fn checked_add(self, time: Duration) -> Option<Self> {
        self.0.checked_add(time).map(Self)
    }
}

impl Sub for Instant {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }
}

/// Ends after a time. It reads the clock when it is polled, as a busy future lets no timer fire.
pub(crate) struct Delay {
    began: Instant,
    length: Duration,
    /// What the clock last said had passed, and how often it has been polled at that reading.
    standstill: (Duration, u32),
    timeout: Option<SendWrapper<Timeout>>,
}

/// Dropping it clears it, or it would keep node from exiting.
struct Timeout {
    handle: JsValue,
    _callback: Callback,
}

impl Delay {
    pub(crate) fn new(length: Duration) -> Self {
        Self { began: Instant::now(), length, standstill: (Duration::ZERO, 0), timeout: None }
    }
}

impl Future for Delay {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let (elapsed, (before, polls)) = (self.began.elapsed(), self.standstill);
        self.standstill = (elapsed, if elapsed == before { polls.saturating_add(1) } else { 0 });
        let Some(left) = self.length.checked_sub(elapsed + ONE_POLL * self.standstill.1) else {
            return Poll::Ready(());
        };
        let waker = cx.waker().clone();
        let callback = Callback::new(move || waker.wake_by_ref());
        let milliseconds = left.min(LONGEST_TIMEOUT).as_micros().div_ceil(1000);
        let handle = set_timeout(&callback, milliseconds as f64);
        self.timeout = Some(SendWrapper::new(Timeout { handle, _callback: callback }));
        Poll::Pending
    }
}

impl Drop for Timeout {
    fn drop(&mut self) {
        clear_timeout(&self.handle);
    }
}

/// The one thread that there is, which polls futures between its other events.
#[derive(Default)]
pub(crate) struct Thread(());

thread_local! {
    static WOKEN: RefCell<VecDeque<Runnable>> = RefCell::default();
    static HAS_TURN_COMING: Cell<bool> = const { Cell::new(false) };
    static TAKE_TURN: Callback = Callback::new(take_turn);
}

impl Thread {
    pub(crate) fn spawn(&self, work: BoxFuture<'static, ()>) -> Result<(), Problem> {
        let (runnable, task) = async_task::spawn(work, schedule);
        task.detach();
        runnable.schedule();
        Ok(())
    }
}

fn schedule(runnable: Runnable) {
    WOKEN.with_borrow_mut(|woken| woken.push_back(runnable));
    if !HAS_TURN_COMING.replace(true) {
        TAKE_TURN.with(queue_microtask);
    }
}

fn take_turn() {
    let began = Instant::now();
    for polls in 0.. {
        let elapsed = began.elapsed();
        if elapsed >= TURN || polls >= POLLS_IN_NO_TIME && elapsed.is_zero() {
            break;
        }
        let Some(runnable) = WOKEN.with_borrow_mut(VecDeque::pop_front) else {
            return HAS_TURN_COMING.set(false);
        };
        runnable.run();
    }
    TAKE_TURN.with(|callback| set_timeout(callback, 0.0));
}

/// Nothing else can run meanwhile, so a future that has not woken itself never will be woken.
pub(crate) fn block_on<T>(future: impl Future<Output = T>) -> T {
    struct Woken(AtomicBool);

    impl Wake for Woken {
        fn wake(self: Arc<Self>) {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    // The exception below runs no destructor, so all is dropped before it.
    {
        let woken = Arc::new(Woken(true.into()));
        let (waker, mut future) = (Waker::from(Arc::clone(&woken)), std::pin::pin!(future));
        while woken.0.swap(false, Ordering::Relaxed) {
            if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
                return output;
            }
        }
    }
    // A panic's message would be lost, unless the application has set a hook to print it.
    wasm_bindgen::throw_str(
        "`block_on` cannot wait on wasm32, as that would stop the JavaScript event loop\n  \
         fix: use `.await`, in a `#[wasm_bindgen] async fn` or under `wasm_bindgen_futures::spawn_local`",
    )
}
