//! What the application decided before the start, and what that means for a configuration.

use crate::config::Config;
use crate::extension::Blueprint;
use crate::plan::{Isolation, Rules};
use linkhost_sdk::{Code, Manifest, Problem, facet::Contribution};

#[derive(Default)]
pub(crate) struct Setup {
    pub(crate) rules: Rules,
    pub(crate) overrides: Config,
    /// The application's contributions, until the core takes them.
    pub(crate) root: Option<Contribution>,
    pub(crate) enabling: Enabling,
    pub(crate) expectations: Expectations,
    /// `None` if the application asks for no consent.
    pub(crate) trusted: Option<Vec<String>>,
    /// `None` is one.
    pub(crate) concurrent_hooks: Option<usize>,
    pub(crate) isolation: Isolation,
}

/// Who is enabled where the configuration does not say so outright.
#[derive(Default, Clone, Copy, PartialEq)]
pub(crate) enum Enabling {
    #[default]
    AsDeclared,
    OnlyNamed,
    All,
}

/// What the application takes for a failed start or reload.
#[derive(Default, Clone)]
pub(crate) struct Expectations {
    pub(crate) required: Vec<String>,
    pub(crate) is_strict: bool,
}

impl Setup {
    /// An instance that was handed over has already run, at the application's own wish.
    pub(super) fn trusts(&self, config: &Config, blueprint: &Blueprint) -> bool {
        let Some(trusted) = self.trusted.as_ref().filter(|_| blueprint.given.is_none()) else {
            return true;
        };
        blueprint.crate_name().is_none_or(|name| {
            trusted.iter().any(|known| config.crate_names.are_same(known, name))
                || config.is_approved(name)
        })
    }

    #[inline]
    pub(super) fn is_enabled(&self, config: &Config, manifest: &Manifest) -> bool {
        config.enabled(manifest.id()).unwrap_or_else(|| match self.enabling {
            Enabling::AsDeclared => manifest.is_enabled_by_default(),
            Enabling::OnlyNamed => config.names(manifest.id()),
            Enabling::All => true,
        })
    }

    #[inline]
    pub(super) fn why_disabled(&self, config: &Config, blueprint: &Blueprint) -> Option<Problem> {
        if blueprint.is_vacant() {
            let message = "the configuration no longer names this instance";
            return Some(Problem::new(Code::Disabled, message).warning());
        }
        let manifest = &blueprint.manifest;
        (!self.is_enabled(config, manifest)).then(|| self.disabled(config, manifest))
    }

    fn disabled(&self, config: &Config, manifest: &Manifest) -> Problem {
        let id = manifest.id();
        let (message, fix) = match config.enabled(id) {
            Some(_) => ("is disabled", format!("enable `{id}`")),
            None if self.enabling == Enabling::OnlyNamed => {
                let entry = config.spell_table(id, &[]);
                ("is not named in the configuration", format!("add `{entry}` to the configuration"))
            }
            None => ("is off by default", config.how_to_set(id, &["enabled"], Some("true"))),
        };
        let problem = Problem::new(Code::Disabled, message).with_fix(fix);
        let location = config.locate(id, &["enabled".to_owned()]);
        problem.in_configuration(location).warning().about(manifest)
    }
}
