//! Tests of isolation, with real worker processes.

mod callers;
mod calls;
mod children;
#[cfg(windows)]
mod console;
mod constructors;
mod crashes;
mod excess;
mod lab;
mod one_way;
#[cfg(target_os = "linux")]
mod origins;
mod privacy;
mod processes;
mod relay;
#[path = "../common/runner.rs"]
mod runner;
mod services;
mod settings;
#[cfg(unix)]
mod signals;
mod system;
mod tasks;

linkhost_registry::link_extensions!(linkhost_sdk);

static RUNTIME: std::sync::LazyLock<tokio::runtime::Runtime> = std::sync::LazyLock::new(|| {
    tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_time().build().unwrap()
});

linkhost_registry::isolation::test_worker!(|work| RUNTIME.block_on(work));
