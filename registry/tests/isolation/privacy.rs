//! The channel is for a host and the worker that it started, and for no other process.

use crate::runner::runner_of;
use crate::system::*;
use std::process::{Command, Stdio};

/// The command line of a worker of this binary, up to what names its channel.
fn worker() -> Command {
    let mut command = runner_of(&this_binary());
    command.args(["linkhost-worker-process", "linkhost_worker", "--exact", "--ignored"]);
    command.arg("--nocapture").stdin(Stdio::null());
    command
}

fn refusal_of(mut worker: Command) -> String {
    let output = worker.output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_worker_that_no_host_has_started_says_so() {
    let refusal = refusal_of(worker());
    assert!(refusal.contains("is for a host to pass, and there is none"), "{refusal}");
}

/// A pipe has a name, which anyone can learn.
#[cfg(windows)]
mod named_pipe {
    use super::*;
    use crate::lab::*;
    use interprocess::os::windows::named_pipe::{PipeListenerOptions, pipe_mode::Bytes};
    use linkhost_registry::{Code, Host, block_on};
    use linkhost_sdk::{Problem, capability, extension};

    #[capability(remote)]
    trait Informer {
        fn pipe(&self) -> Result<String, Problem>;
    }

    #[extension(id = "informer", name = "Informer", capabilities(Informer), isolated)]
    #[derive(Default)]
    struct Arguments;

    impl Informer for Arguments {
        fn pipe(&self) -> Result<String, Problem> {
            Ok(std::env::args().next_back().unwrap())
        }
    }

    #[test]
    fn nobody_can_join_once_the_worker_has() {
        let rig = Rig::start(|builder| builder.with::<Arguments>());
        let informer = rig.host.first::<dyn Informer>().unwrap();
        let pipe = informer.pipe().unwrap();
        assert!(pipe.starts_with(r"\\.\pipe\"), "{pipe}");
        std::fs::File::options().read(true).write(true).open(&pipe).unwrap_err();
        assert_eq!(informer.pipe(), Ok(pipe));
    }

    #[test]
    fn a_host_turns_away_a_process_that_it_has_not_started() {
        if let Some(mut command) = again(&this_binary()) {
            // The host starts the shell, so the one that connects is another process.
            command.env("LINKHOST_TEST_RUNNER", "cmd /c");
            return drop(passes(command));
        }
        let host = block_on(Host::builder().skip_linked().with::<Arguments>().start()).unwrap();
        assert_eq!(host.problems()[0].code(), Code::WorkerUnavailable);
    }

    #[test]
    fn a_worker_leaves_a_pipe_that_is_not_its_hosts() {
        // No process has an odd id.
        let name = format!(r"\\.\pipe\linkhost-1-{}", std::process::id());
        let _pipe = PipeListenerOptions::new().path(&*name).create_duplex::<Bytes>().unwrap();
        let mut worker = worker();
        worker.arg(name);
        let refusal = refusal_of(worker);
        assert!(refusal.contains("another process holds its pipe"), "{refusal}");
    }
}
