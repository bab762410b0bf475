//! Kills what a worker has started.

use rustix::process::{Pid, Signal, kill_process_group};

/// Kills the worker's process group, the worker with it, and on Linux those that have left it.
pub(super) fn kill_with(worker: Pid) {
    #[cfg(target_os = "linux")]
    strays::kill(worker.as_raw_pid());
    kill_process_group(worker, Signal::KILL).ok();
}

/// Shells and programs such as `timeout` make groups of their own, and some make sessions.
#[cfg(target_os = "linux")]
mod strays {
    use rustc_hash::FxHashSet;
    use rustix::process::{Pid, Signal, getpid, kill_process};
    use std::fs;

    /// A process that may not be killed could start others for ever.
    const MAX_ROUNDS: usize = 100;

    struct Process {
        id: i32,
        parent: i32,
        session: i32,
    }

    /// The worker leads a session, so any other session that its descendants are in is theirs too.
    pub(super) fn kill(worker: i32) {
        // A `/proc` of another namespace gives the same numbers to other processes.
        let own = getpid().to_string();
        if !fs::read_link("/proc/self").is_ok_and(|id| id.as_os_str() == own.as_str()) {
            return;
        }
        let (mut sessions, mut dealt_with) =
            (FxHashSet::from_iter([worker]), FxHashSet::from_iter([worker]));
        for _ in 0..MAX_ROUNDS {
            let mut found = family(worker, &processes(), &mut sessions);
            found.retain(|&id| dealt_with.insert(id));
            if found.is_empty() {
                return;
            }
            for process in found.into_iter().filter_map(Pid::from_raw) {
                kill_process(process, Signal::KILL).ok();
            }
        }
    }

    /// The members of these sessions, to which it adds those of their children.
    fn family(worker: i32, all: &[Process], sessions: &mut FxHashSet<i32>) -> FxHashSet<i32> {
        loop {
            let members = all.iter().filter(|process| sessions.contains(&process.session));
            // An emulator makes up the entry of the process that reads it, and gives it no session.
            let members = FxHashSet::from_iter(members.map(|process| process.id).chain([worker]));
            let known = sessions.len();
            let children = all.iter().filter(|process| members.contains(&process.parent));
            sessions.extend(children.map(|child| child.session));
            if sessions.len() == known {
                return members;
            }
        }
    }

    fn processes() -> Vec<Process> {
        let read = |entry: fs::DirEntry| {
            let id = entry.file_name().to_str()?.parse().ok()?;
            let stat = fs::read(entry.path().join("stat")).ok()?;
            // The name comes first, in parentheses, and may hold anything.
            let after_name = std::str::from_utf8(stat.rsplit(|&byte| byte == b')').next()?).ok()?;
            let field = |index| after_name.split_whitespace().nth(index)?.parse().ok();
            Some(Process { id, parent: field(1)?, session: field(3).filter(|&leader| leader > 0)? })
        };
        fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(read).collect()
    }
}
