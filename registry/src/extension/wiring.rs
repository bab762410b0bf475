//! What an entry in the configuration adds to an extension's own declaration.

use super::blueprint::{Blueprint, Wiring};
use crate::config::Config;
use linkhost_rules::id;
use linkhost_sdk::{Code, Problem};
use std::sync::Arc;

impl Blueprint {
    /// Whether it has the `requires` and the `order` of its entry.
    pub(crate) fn is_wired_as(&self, config: &Config) -> bool {
        let own = self.wiring.as_ref().map_or((&[][..], None), |it| (&it.requires, it.order));
        own == (config.requires(self.id()), config.order(self.id()))
    }

    #[inline]
    pub(crate) fn wire(&mut self, config: &Config) {
        if self.is_wired_as(config) {
            return;
        }
        let declared = self.wiring.take().map_or(self.manifest.clone(), |old| old.declared.clone());
        let (requires, order) = (config.requires(self.id()).to_vec(), config.order(self.id()));
        let location = config.locate(self.id(), &["requires".to_owned()]);
        self.manifest =
            declared.wired(requires.iter().map(|id| id::folded(id).into_owned()), order);
        self.wiring = Some(Arc::new(Wiring { declared, requires, order, location }));
    }

    /// Sends the reader to the entry, if that is what requires an id that leads nowhere or round a cycle.
    pub(crate) fn blame_the_entry(&self, required: &str, flaw: Problem) -> Problem {
        let wiring = self.wiring.as_ref();
        let Some(wiring) =
            wiring.filter(|it| it.requires.iter().any(|id| id::folded(id) == required))
        else {
            return flaw;
        };
        let flaw = match flaw.code() {
            _ if required == self.id() => Problem::new(Code::DependencyCycle, "requires itself")
                .with_fix("take it out of `requires`"),
            Code::DependencyCycle => flaw.with_fix(format!("take `{required}` out of `requires`")),
            Code::MissingDependency => {
                let message = format!(
                    "requires `{required}`, which is no extension in this build and no named instance"
                );
                let fix =
                    flaw.fix().and_then(|fix| fix[fix.find("did you mean")?..].lines().next());
                Problem::new(flaw.code(), message)
                    .with_fix(fix.unwrap_or("add it, or take it out of `requires`"))
            }
            _ => flaw,
        };
        flaw.in_configuration(wiring.location.clone())
    }
}
