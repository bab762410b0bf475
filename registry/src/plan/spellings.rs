//! Tells a configuration what its names mean, now that the extensions are known.

use super::roster::Roster;
use crate::config::Config;
use crate::extension::Blueprint;

impl Roster {
    /// Lets each member's aliases, and the spellings of environment variables, lead to its entry.
    pub(crate) fn teach_names(&self, config: &mut Config) {
        if !self.aliases.is_empty() {
            for member in self.members_that(Blueprint::has_aliases) {
                config.learn_aliases(self[member].id(), self.aliases.of(member, &self[member]));
            }
        }
        let is_known = |name: &str| {
            self.find(name).is_some()
                || self.rejected.find(name).is_some()
                || self.rejected.is_left_out(name)
        };
        // The roster may still have an instance that this configuration has dropped.
        let linked = || self.iter().filter(|one| one.manifest.instance_of().is_none());
        config.restore_hyphens(is_known, || linked().map(Blueprint::id).collect());
        config.crate_names = self.crate_names.clone();
    }
}
