//! Switching, loading, restarting and unloading extensions.

use super::handle::Host;
use crate::core::Core;
use crate::extension::{Blueprint, Instance};
use linkhost_sdk::__private::drop_quietly;
use linkhost_sdk::{Extension, Problem, Problems};

impl Host {
    /// Switches an extension on, and its dependents return with it. One that has no instance is
    /// loaded, if it is needed.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, Status, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// # host.disable("short").await?;
    /// host.enable("short").await?;
    /// assert_eq!(host.info("short")?.status(), Status::Running);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// It is an error if the extension then fails, is refused, or is blocked by anything but a
    /// disabled dependency. It stays switched on all the same. Dropping the future puts it back as
    /// it was, unless another call has asked for the same.
    pub async fn enable(&self, id: &str) -> Result<(), Problem> {
        self.set_enabled([(id, true)]).await.or_else(as_one)
    }

    /// Switches an extension off, which withdraws it and its dependents from every query.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// host.disable("short").await?;
    /// assert!(host.get::<dyn Rule>("short").is_none());
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// Each keeps its instance, unless that has a live [task](linkhost_sdk::Context::spawn), requires
    /// one that has, or runs on demand and no hold or command is using it.
    ///
    /// Dropping the future does not take this back.
    pub async fn disable(&self, id: &str) -> Result<(), Problem> {
        self.set_enabled([(id, false)]).await.or_else(as_one)
    }

    /// Switches several extensions in one step, in any order. If an id is unknown, none changes.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability] pub struct Theme;
    /// # #[extension(id = "light")] const LIGHT: Theme = Theme;
    /// # #[extension(id = "dark", enabled = false)] const DARK: Theme = Theme;
    /// # block_on(async {
    /// # let host = Host::builder().only::<Theme>().start().await?;
    /// host.set_enabled([("light", false), ("dark", true)]).await?;
    /// assert_eq!(host.first::<Theme>().unwrap().provided_by().id(), "dark");
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub async fn set_enabled<S: AsRef<str>>(
        &self,
        changes: impl IntoIterator<Item = (S, bool)>,
    ) -> Result<(), Problems> {
        let changes =
            Vec::from_iter(changes.into_iter().map(|(id, on)| (id.as_ref().to_owned(), on)));
        let switch = |core: &mut Core| {
            let members = core.members(changes.iter().map(|(id, _)| id.as_str()))?;
            let mut enabled = Vec::new();
            for (member, &(_, is_on)) in members.into_iter().zip(&changes) {
                if is_on {
                    core.enable(member)
                } else {
                    core.disable(member)
                }
                enabled.extend(is_on.then_some(member));
            }
            Ok(enabled)
        };
        self.bring_up(false, switch).await
    }

    /// Gives an extension that failed, was refused or was unloaded another try.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, Status, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// host.unload("short").await?;
    /// host.retry("short").await?;
    /// assert_eq!(host.info("short")?.status(), Status::Running);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// Dropping the future takes the request back.
    pub async fn retry(&self, id: &str) -> Result<(), Problem> {
        let retry =
            |core: &mut Core| Ok(vec![core.member(id).inspect(|&member| core.retry(member))?]);
        self.bring_up(false, retry).await.or_else(as_one)
    }

    /// Stops an extension and its dependents, and starts new instances with the current settings.
    /// Resources that were bound are bound again, and contributions stay as they are.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # use serde_json::json;
    /// # #[capability] pub trait Layout { fn width(&self) -> u32; }
    /// # #[derive(Default, serde::Serialize, serde::Deserialize)] struct Options { width: u32 }
    /// # #[extension(id = "wrap", name = "Wrap", capabilities(Layout), settings = Options, constructor = |cx| cx.settings().map(Self))]
    /// # struct Wrap(std::sync::Arc<Options>);
    /// # impl Layout for Wrap { fn width(&self) -> u32 { self.0.width } }
    /// # block_on(async {
    /// # let host = Host::builder().skip_linked().with::<Wrap>().start().await?;
    /// host.configure("wrap", json!({ "width": 100 })).await?;
    /// host.restart("wrap").await?;
    /// assert_eq!(host.first::<dyn Layout>().unwrap().width(), 100);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// One that has failed or was unloaded gets another try, and one that is dormant or disabled
    /// is not started. The error lists what failed in the stops and in the starts. If any of them
    /// was handed over as an instance, which cannot be made again, nothing is stopped.
    pub async fn restart(&self, id: &str) -> Result<(), Problems> {
        let restart = |core: &mut Core| Ok(core.restart(core.member(id)?)?);
        self.bring_up(true, restart).await
    }

    /// Adds an extension to the running host, as if it had been there at the start. It may take
    /// the place of one that has failed or was unloaded.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, Status, block_on, extension};
    /// # block_on(async {
    /// #[extension(id = "acme.late", name = "Late", start = "always")]
    /// #[derive(Default)]
    /// struct Late;
    ///
    /// let host = Host::builder().skip_linked().start().await?;
    /// host.load::<Late>().await?;
    /// assert_eq!(host.info("acme.late")?.status(), Status::Running);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// If it is blocked or fails to load, that is the error, and it stays listed with that status.
    pub async fn load<T: Extension>(&self) -> Result<(), Problem> {
        self.admit(T::DESCRIPTOR.into()).await
    }

    /// Like [`load`](Self::load), for an extension that is already constructed. If it breaks a
    /// rule it is not listed. The error is its first flaw, with the rest as its
    /// [`others`](Problem::others).
    pub async fn load_instance(&self, instance: impl Into<Instance>) -> Result<(), Problem> {
        let Instance { blueprint, flaw } = instance.into();
        flaw.map_or(Ok(()), Err)?;
        self.admit(blueprint).await
    }

    /// Unloads an extension and drops its instance, after those of its dependents. It stays listed,
    /// and [`enable`](Self::enable) loads it again. The error lists what failed in its own unload.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// host.unload("short").await?;
    /// assert!(!host.info("short")?.is_loaded());
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub async fn unload(&self, id: &str) -> Result<(), Problems> {
        let (blueprint, wait) = self.driver.request(|core| {
            let member = core.member(id).inspect(|&member| core.unload(member))?;
            Ok::<_, Problem>(core.roster()[member].clone())
        });
        let blueprint = blueprint?;
        drop_quietly(blueprint.take_instance());
        let problems = wait.await.into_iter().flatten();
        Problems::from_iter(problems.filter(|one| one.extension() == Some(blueprint.id())))
            .into_result()
    }

    async fn admit(&self, blueprint: Blueprint) -> Result<(), Problem> {
        // The clone keeps an instance that is refused from being dropped under the lock.
        let admit = |core: &mut Core| Ok(vec![core.admit(blueprint.clone())?]);
        self.bring_up(false, admit).await.or_else(as_one)
    }

    /// Makes a request that gives the members which are to run, and says why any of them does not.
    /// `with_stops` adds what failed in the stops on the way.
    async fn bring_up(
        &self,
        with_stops: bool,
        request: impl FnOnce(&mut Core) -> Result<Vec<usize>, Problems>,
    ) -> Result<(), Problems> {
        let (members, wait) = self.driver.request(request);
        let members = members?;
        let Some(stops) = wait.await else { return Ok(()) };
        let starts = {
            let core = &self.driver.lock().core;
            Vec::from_iter(members.into_iter().filter_map(|member| core.outcome(member).err()))
        };
        Problems::from_iter(stops.into_iter().filter(|_| with_stops).chain(starts)).into_result()
    }
}

fn as_one(problems: Problems) -> Result<(), Problem> {
    Problem::of_all(problems).map_or(Ok(()), Err)
}
