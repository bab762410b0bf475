//! Which extensions run in worker processes.

use crate::collections::SortedMap;
use crate::extension::{Blueprint, Worker};
use linkhost_sdk::{Code, Problem};
use std::sync::Arc;

/// Who runs in which worker.
#[derive(Default)]
pub(crate) struct Isolation {
    /// The extensions that the application isolates, each with its worker's name or an empty one.
    pub(crate) named: SortedMap<String, String>,
    /// A test of an extension's logic wants that.
    pub(crate) ignores_attributes: bool,
    /// `None` without the `isolation` feature, and on wasm32.
    pub(crate) check: Option<Check>,
}

/// Says why an extension cannot run in a worker.
type Check = fn(&Blueprint) -> Option<Problem>;

impl Isolation {
    /// Gives the blueprint its worker, if it is to have one.
    #[inline]
    pub(crate) fn place(&self, blueprint: &mut Blueprint) {
        let declared = blueprint.manifest.worker().filter(|_| !self.ignores_attributes);
        if declared.is_none() && self.named.is_empty() {
            return;
        }
        let manifest = &blueprint.manifest;
        let by_alias =
            || manifest.aliases().chain(manifest.instance_of()).find_map(|id| self.named.get(id));
        let name =
            match self.named.get(blueprint.id()).or_else(by_alias).map(String::as_str).or(declared)
            {
                None => return,
                Some("") => format!("{} alone", blueprint.id()),
                Some(shared) => shared.to_owned(),
            };
        let flaw = match (&blueprint.given, self.check) {
            (None, Some(check)) => check(blueprint),
            (Some(_), _) => {
                let message = "was handed over as an instance, so it cannot move to a worker";
                Some(Problem::new(Code::NotRemote, message).with_fix("add it by its type"))
            }
            (None, None) if cfg!(target_arch = "wasm32") => {
                let message = "is isolated, but wasm32 has no processes to run a worker in";
                let fix = r#"leave it out of this build, or have it run in the host there: `#[cfg(not(target_arch = "wasm32"))] isolated`"#;
                Some(Problem::new(Code::IsolationNotSetUp, message).with_fix(fix))
            }
            (None, None) => {
                let message = "is isolated, but this program cannot run workers";
                let fix = "turn on the `isolation` feature of linkhost-registry";
                Some(Problem::new(Code::IsolationNotSetUp, message).with_fix(fix))
            }
        };
        blueprint.worker = Some(Arc::new(Worker { name, flaw }));
    }
}
