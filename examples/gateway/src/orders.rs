//! How the operator asks for a reload or a stop.

use std::io;
use tokio::{select, sync::mpsc};

/// Listens from now on. Each message asks for a reload, and the future's end for a stop.
#[cfg(unix)]
pub(crate) fn listen() -> io::Result<(mpsc::Receiver<()>, impl Future<Output = ()>)> {
    use tokio::signal::unix::{SignalKind, signal};

    let (reload, reloads) = mpsc::channel(1);
    let mut hangup = signal(SignalKind::hangup())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let stop = async move {
        loop {
            select! {
                _ = hangup.recv() => reload.try_send(()).unwrap_or_default(),
                _ = terminate.recv() => return,
                _ = interrupt.recv() => return,
            }
        }
    };
    Ok((reloads, stop))
}

/// Windows has no such signals, so the orders are lines on standard input, and Ctrl-C.
#[cfg(windows)]
pub(crate) fn listen() -> io::Result<(mpsc::Receiver<()>, impl Future<Output = ()>)> {
    let ((reload, reloads), (stop, mut stops)) = (mpsc::channel(1), mpsc::channel(1));
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    std::thread::Builder::new().spawn(move || {
        for line in io::stdin().lines().map_while(Result::ok) {
            match line.trim() {
                "reload" => _ = reload.try_send(()),
                "stop" => _ = stop.try_send(()),
                "" => {}
                _ => crate::output::say("the orders are `reload` and `stop`"),
            }
        }
    })?;
    let stop = async move {
        select! {
            Some(()) = stops.recv() => {}
            _ = interrupt.recv() => {}
        }
    };
    Ok((reloads, stop))
}
