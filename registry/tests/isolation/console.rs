//! The console and the desktop, as Windows has them.
#![expect(unsafe_code, reason = "only the system's own functions can stand in for a console")]

use crate::lab::*;
use linkhost_registry::block_on;
use linkhost_sdk::{Problem, capability, extension};
use std::sync::Barrier;
use windows_sys::Win32::System::Console::{CTRL_CLOSE_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::Diagnostics::Debug::{GetErrorMode, SEM_NOGPFAULTERRORBOX};

#[link(name = "kernelbase", kind = "raw-dylib")]
unsafe extern "system" {
    /// What a console has a new thread of each of its processes run.
    fn CtrlRoutine(event: usize) -> u32;
}

#[capability(remote)]
trait Desk {
    /// Returns once the handlers have begun.
    fn close_console(&self) -> Result<(), Problem>;
    fn shows_crash_dialogs(&self) -> Result<bool, Problem>;
}

#[extension(id = "desk", name = "Desk", capabilities(Desk))]
#[derive(Default)]
struct Clerk;

impl Desk for Clerk {
    fn close_console(&self) -> Result<(), Problem> {
        static HAS_BEGUN: Barrier = Barrier::new(2);
        extern "system" fn pass_on(_: u32) -> i32 {
            HAS_BEGUN.wait();
            0
        }
        // Wine drops every event while Ctrl-C is off, as it is in a worker.
        // SAFETY: With no handler, this only turns Ctrl-C on.
        assert_ne!(unsafe { SetConsoleCtrlHandler(None, 0) }, 0);
        // SAFETY: The handler lasts as long as the process.
        assert_ne!(unsafe { SetConsoleCtrlHandler(Some(pass_on), 1) }, 0);
        std::thread::spawn(|| {
            // SAFETY: It takes only the number of an event.
            unsafe { CtrlRoutine(CTRL_CLOSE_EVENT as usize) };
            // The system would do this next.
            std::process::exit(1)
        });
        HAS_BEGUN.wait();
        Ok(())
    }

    fn shows_crash_dialogs(&self) -> Result<bool, Problem> {
        // SAFETY: It takes nothing.
        Ok(unsafe { GetErrorMode() } & SEM_NOGPFAULTERRORBOX == 0)
    }
}

#[test]
fn a_worker_outlasts_its_console_until_it_is_unloaded_and_shows_no_dialog() {
    let rig = Rig::start(|builder| {
        builder.with::<Clerk>().isolate_in("desk", "office").isolate_in("lab", "office")
    });
    let desk = rig.host.first::<dyn Desk>().unwrap();
    desk.close_console().unwrap();
    assert_eq!(desk.shows_crash_dialogs(), Ok(false));
    block_on(rig.host.shutdown()).unwrap();
    assert_eq!(rig.so_far(), ["load 0", "unload lab"]);
}
