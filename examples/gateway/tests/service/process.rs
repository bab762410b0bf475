//! The real binary, in a folder of its own.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::{fs, thread, time::Duration};
use tempfile::TempDir;

/// Every token in these tests begins with this, and no output may have it.
pub(crate) const TOKEN: &str = "s3cret";
/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub(crate) struct Gateway {
    child: Child,
    lines: Receiver<String>,
    folder: TempDir,
}

impl Gateway {
    pub(crate) fn spawn(yaml: &str) -> Self {
        Self::spawn_with(yaml, |_, _| {})
    }

    /// `prepare` is given the command and the folder.
    pub(crate) fn spawn_with(yaml: &str, prepare: impl FnOnce(&mut Command, &Path)) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("gateway.yaml"), yaml).unwrap();
        let (output, into) = std::io::pipe().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_gateway"));
        command.arg("gateway.yaml").current_dir(&folder).stdin(Stdio::piped());
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().to_uppercase().starts_with("GATEWAY") {
                command.env_remove(name);
            }
        }
        command.stdout(into.try_clone().unwrap()).stderr(into);
        prepare(&mut command, folder.path());
        let (sender, lines) = channel();
        thread::spawn(move || {
            BufReader::new(output).lines().try_for_each(|line| sender.send(line.unwrap()))
        });
        Self { child: command.spawn().unwrap(), lines, folder }
    }

    /// The next line of output, or `None` at its end.
    fn line(&self) -> Option<String> {
        let line = self.lines.recv_timeout(PATIENCE);
        assert_ne!(line, Err(RecvTimeoutError::Timeout));
        line.ok().inspect(|line| assert!(!line.contains(TOKEN), "{line}"))
    }

    /// Waits for a line with this beginning, and gives the rest of it.
    pub(crate) fn wait_for(&self, start: &str) -> String {
        let mut earlier = Vec::new();
        while let Some(line) = self.line() {
            match line.strip_prefix(start) {
                Some(rest) => return rest.to_owned(),
                None => earlier.push(line),
            }
        }
        panic!("no {start:?} in {earlier:#?}");
    }

    pub(crate) fn client(&self) -> Client {
        Client(self.wait_for("listening on ").parse().unwrap())
    }

    #[cfg(unix)]
    fn order(&self, order: &str) {
        use rustix::process::{Pid, Signal, kill_process};
        let signal = if order == "reload" { Signal::HUP } else { Signal::TERM };
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    #[cfg(windows)]
    fn order(&self, order: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{order}").unwrap();
    }

    pub(crate) fn hang_up(&self, yaml: &str) {
        fs::write(self.path("gateway.yaml"), yaml).unwrap();
        self.order("reload");
    }

    /// Gives the line that says what happened, and then those that came before it.
    pub(crate) fn reload(&self, yaml: &str) -> String {
        self.hang_up(yaml);
        let mut earlier = String::new();
        loop {
            match self.line().unwrap() {
                last if last.starts_with("reloaded: ") || last == "not reloaded" => {
                    return last + &earlier;
                }
                line => earlier = format!("{earlier}\n{line}"),
            }
        }
    }

    /// Gives the rest of the output.
    pub(crate) fn terminate(&mut self) -> Vec<String> {
        self.order("stop");
        let rest = self.exits_with(0);
        assert_eq!(rest.last().unwrap(), "stopped");
        rest
    }

    pub(crate) fn exits_with(&mut self, code: i32) -> Vec<String> {
        let rest: Vec<_> = std::iter::from_fn(|| self.line()).collect();
        assert_eq!(self.child.wait().unwrap().code(), Some(code), "{rest:#?}");
        rest
    }

    pub(crate) fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    /// Returns once the gateway opens the other end.
    pub(crate) fn open_fifo(&self, file: &str) -> fs::File {
        let path = self.path(file);
        patiently(|| fs::File::open(path).unwrap())
    }

    /// The lines of a log, without their times.
    pub(crate) fn log(&self, file: &str) -> Vec<String> {
        let text = fs::read_to_string(self.path(file)).unwrap();
        text.lines().map(|line| line.split_once(' ').unwrap().1.to_owned()).collect()
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Client(SocketAddr);

impl Client {
    /// A connection on which a request has begun, and never ends.
    pub(crate) fn stall(self) -> TcpStream {
        let mut stream = TcpStream::connect(self.0).unwrap();
        stream.write_all(b"GET /health HTTP/1.1\r\nHo").unwrap();
        stream
    }

    /// The whole response.
    pub(crate) fn get(self, path: &str, token: &str) -> String {
        let mut stream = TcpStream::connect(self.0).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let headers = format!("Host: test\r\nAuthorization: Bearer {token}\r\nConnection: close");
        stream.write_all(format!("GET {path} HTTP/1.1\r\n{headers}\r\n\r\n").as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    pub(crate) fn status(self, path: &str, token: &str) -> u16 {
        self.get(path, token).split(' ').nth(1).unwrap().parse().unwrap()
    }
}

/// Fails the test if `wait` never returns.
pub(crate) fn patiently<T: Send + 'static>(wait: impl FnOnce() -> T + Send + 'static) -> T {
    let (sender, result) = channel();
    thread::spawn(move || sender.send(wait()));
    result.recv_timeout(PATIENCE).unwrap()
}
