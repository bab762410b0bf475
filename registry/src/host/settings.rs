//! Reading and changing settings while the host runs.

use super::handle::Host;
use crate::config::Config;
use crate::core::{Core, NewSettings};
use crate::driver::reentrant;
use crate::extension::{Blueprint, SettingsInfo};
use linkhost_sdk::__private::SettingsSpec;
use linkhost_sdk::__private::to_json;
use linkhost_sdk::{Code, Manifest, Problem, Problems, Settings};
use serde::Serialize;
use std::sync::Arc;

impl Host {
    /// Replaces an extension's configured settings with `values`, which may be its settings type
    /// or any serde map. Keys that are left out get their defaults.
    ///
    /// ```
    /// # use linkhost::{BoxError, Code, Host, block_on, extension};
    /// # use serde_json::json;
    /// # #[derive(Default, serde::Serialize, serde::Deserialize)] struct Options { width: u32 }
    /// # #[extension(id = "wrap", name = "Wrap", start = "always", settings = Options)] #[derive(Default)] struct Wrap;
    /// # block_on(async {
    /// # let host = Host::builder().skip_linked().with::<Wrap>().start().await?;
    /// host.configure("wrap", json!({ "width": 100 })).await?;
    ///
    /// let problems = host.configure("wrap", json!({ "widht": 80 })).await.unwrap_err();
    /// assert_eq!(problems[0].code(), Code::InvalidSettings);
    /// assert_eq!(host.config().settings("wrap")["width"], 100);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// If the values do not fit, or a running extension's `on_settings` rejects them, nothing
    /// changes. An extension that had failed for its settings gets another try. Dropping the future
    /// takes the change back, unless `on_settings` has begun. A worker that has crashed is
    /// restarted at once, so that `on_settings` has its say.
    ///
    /// An extension without `on_settings` may go on with a copy of its old settings until a
    /// [`restart`](Self::restart). [`SettingsInfo::needs_restart`] says whether it is one.
    ///
    /// # Masks
    ///
    /// A mask that [`SettingsInfo::current`] shows and that is handed back keeps the value that it
    /// stands for. In a list, that is the value of the item that the new one is most like, and it
    /// is an error if that is not clear. A type that masks a field as it serialises hands over only
    /// the mask, so give a new secret in a map. A field that is not serialised at all is a key that
    /// is left out.
    ///
    /// # What a file cannot hold
    ///
    /// For a type that is `Default + Serialize`, a `None` is left out of the configuration where
    /// the default is null or absent too, and so is a default above `i64::MAX`. Any other null
    /// makes saving an error. A default that is skipped or infinite serialises as `None` does, so a
    /// `None` over it is not saved.
    pub async fn configure(&self, id: &str, values: impl Serialize) -> Result<(), Problems> {
        // Ahead of all that can return, as that would drop values which may be too deep to drop.
        let given = to_json(values);
        let (blueprint, spec, known) = self.settings_of(|core| core.member(id))?;
        let about = |problem: Problem| problem.about(&blueprint.manifest);
        if self.driver.is_waiting_for_this_thread() {
            return Err(about(reentrant("change settings")).into());
        }
        let given = given.map_err(|error| {
            about(Problem::failure(Code::InvalidSettings, "writing the new settings", error.into()))
        })?;
        let current = known.or_else(|| self.configured_settings(&blueprint.manifest, &spec));
        let given = spec.unmasked(current, given).map_err(about)?;
        let effective =
            self.driver.lock().core.setup().overrides.above(blueprint.id(), given.clone());
        let settings = spec.read(&effective, None).map_err(|problem| {
            Problems::from_iter(Problems::from(problem).into_iter().map(about))
        })?;

        let settings = Arc::new(NewSettings { settings: spec.storable(settings), given });
        let (asked, wait) =
            self.driver.request(|core| core.configure(id, &blueprint, Arc::clone(&settings)));
        asked?;
        let problems = wait.await.ok_or_else(|| about(reentrant("change settings")))?;
        let is_rejection = |problem: &Problem| problem.code() == Code::InvalidSettings;
        problems.into_iter().filter(is_rejection).collect::<Problems>().into_result()
    }

    /// The configuration as it is now, with every toggle, setting and approval since the start,
    /// and the entries of extensions that are not in this build. Save it to keep them. It has
    /// nothing of the [overrides](crate::HostBuilder::overrides).
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// host.disable("short").await?;
    /// assert!(!host.config().is_enabled("short"));
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn config(&self) -> Config {
        self.driver.lock().core.config().own().clone()
    }

    /// The current and default settings of each extension that has any, in load order. Those of
    /// a crate that is not approved are left out, as reading them would run its code.
    pub fn settings(&self) -> Vec<SettingsInfo> {
        let order = self.driver.listing().roster.in_load_order();
        order.into_iter().filter_map(|member| self.settings_info(member)).collect()
    }

    pub(crate) fn settings_info(&self, member: usize) -> Option<SettingsInfo> {
        let (blueprint, spec, known) = self.settings_of(|_| Ok(member)).ok()?;
        let current = known.or_else(|| self.configured_settings(&blueprint.manifest, &spec));
        Some(SettingsInfo {
            extension: blueprint.id().to_owned(),
            current: current.map(|settings| spec.shown(&settings)),
            defaults: spec.defaults().ok()?,
            needs_restart: !blueprint.takes_settings(),
        })
    }

    fn configured_settings(&self, manifest: &Manifest, spec: &SettingsSpec) -> Option<Settings> {
        let config = self.driver.lock().core.config().excerpt(manifest.id());
        config.read_settings(manifest.id(), spec).ok()
    }

    fn settings_of(
        &self,
        find: impl FnOnce(&Core) -> Result<usize, Problem>,
    ) -> Result<(Blueprint, SettingsSpec, Option<Settings>), Problem> {
        let core = &self.driver.lock().core;
        let member = find(core)?;
        let blueprint = &core.roster()[member];
        let undeclared =
            || Problem::new(Code::InvalidSettings, "has no settings").about(&blueprint.manifest);
        let spec = *blueprint.settings().ok_or_else(undeclared)?;
        Ok((blueprint.clone(), spec, core.settings(member)?))
    }
}
