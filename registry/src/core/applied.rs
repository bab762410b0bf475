//! What a new configuration has changed.

use std::fmt::{self, Display};

/// What [`Host::apply`](crate::Host::apply) did, as ids in load order.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let host = Host::builder().only::<dyn Rule>().start().await?;
/// let mut config = host.config();
/// config.set_enabled("short", false);
///
/// let applied = host.apply(config).await?;
/// assert_eq!(applied.stopped(), ["short"]);
/// assert_eq!(applied.to_string(), "stopped short");
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
///
/// It displays as one line, such as `started audit; replaced gw.auth, gw.cache`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Applied {
    started: Vec<String>,
    replaced: Vec<String>,
    stopped: Vec<String>,
}

impl Applied {
    pub(crate) fn new(mut ran: Vec<String>, runs: Vec<String>) -> Self {
        let before = rustc_hash::FxHashSet::from_iter(ran.iter().cloned());
        let (replaced, started): (Vec<_>, _) = runs.into_iter().partition(|id| before.contains(id));
        let both = rustc_hash::FxHashSet::from_iter(&replaced);
        ran.retain(|id| !both.contains(id));
        Self { started, replaced, stopped: ran }
    }

    /// Those that run now, and did not before.
    pub fn started(&self) -> &[String] {
        &self.started
    }

    /// Those that have a new instance in place of the old.
    pub fn replaced(&self) -> &[String] {
        &self.replaced
    }

    /// Those that ran before, and do not now.
    pub fn stopped(&self) -> &[String] {
        &self.stopped
    }
}

impl Display for Applied {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all =
            [("started", &self.started), ("replaced", &self.replaced), ("stopped", &self.stopped)];
        let some = all.into_iter().filter(|(_, ids)| !ids.is_empty());
        let clauses = Vec::from_iter(some.map(|(verb, ids)| format!("{verb} {}", ids.join(", "))));
        match clauses.is_empty() {
            true => out.write_str("nothing was started or stopped"),
            false => out.write_str(&clauses.join("; ")),
        }
    }
}
