//! Sets a host up, and starts it.

use crate::config::Config;
use crate::core::{Core, Enabling, Event, Setup};
use crate::driver::{Options, Retries, Subscribers};
use crate::extension::{ConsentRequest, Instance, Sources};
use crate::host::Host;
use crate::query::{Make, from_the_application};
use crate::runtime::Executor;
use linkhost_rules::{id, version};
use linkhost_sdk::__private::{Engine, Export, Offer, Search};
use linkhost_sdk::{Capability, Code, Extension, Manifest, Problem, Problems, facet::Contribution};
use std::fmt::{self, Debug};
use std::pin::Pin;
use std::sync::Arc;
use std::{ops::Range, time::Duration};

/// Sets up a [`Host`]. Left as it is, it loads every linked extension.
///
/// ```
/// # use linkhost::{BoxError, Config, Host, Status, block_on, extension};
/// # use std::time::Duration;
/// # #[derive(Default, serde::Serialize, serde::Deserialize)] struct Options { width: u32 }
/// # #[extension(id = "wrap", name = "Wrap", start = "always", settings = Options)] #[derive(Default)] struct Wrap;
/// # block_on(async {
/// let mut config = Config::default();
/// config.set_settings("wrap", serde_json::json!({ "width": 100 }));
///
/// let host = Host::builder()
/// #   .skip_linked().with::<Wrap>()
///     .config(config)
///     .require("wrap")
///     .hook_time_limit(Duration::from_secs(5))
///     .start()
///     .await?;
/// assert_eq!(host.info("wrap")?.status(), Status::Running);
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
///
/// | To | Call |
/// |---|---|
/// | use the user's configuration | [`config`](Self::config), [`overrides`](Self::overrides), [`enabled_by_default`](Self::enabled_by_default) |
/// | hand extensions your own state and services | [`provide`](Self::provide), [`provide_each`](Self::provide_each) |
/// | say what a failure does | [`require`](Self::require), [`strict`](Self::strict), [`retry_failed`](Self::retry_failed) |
/// | choose the extensions | [`only`](Self::only), [`skip_linked`](Self::skip_linked), [`with`](Self::with) |
/// | finish | [`start`](Self::start), or [`build`](Self::build) to load nothing yet |
///
/// In the examples below, `builder` is a `Host::builder()`.
#[derive(Default)]
#[must_use = "nothing happens until `start` is awaited or `build` is called"]
pub struct HostBuilder {
    pub(super) sources: Sources,
    pub(super) setup: Setup,
    pub(super) config: Config,
    pub(super) options: Options,
    pub(super) provided: Vec<(Offer, Export)>,
    pub(super) makers: Vec<(Offer, Make)>,
    pub(super) subscribers: Arc<Subscribers>,
    /// Mistakes in the set-up itself, which fail the build.
    pub(super) mistakes: Vec<Problem>,
}

impl Host {
    /// Begins setting up a host.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on};
    /// let host = block_on(Host::builder().start())?; // Or `.await`, on any executor.
    /// block_on(host.shutdown())?;
    /// # Ok::<(), BoxError>(())
    /// ```
    pub fn builder() -> HostBuilder {
        HostBuilder::default()
    }
}

impl HostBuilder {
    /// [Builds](Self::build) the host, and [starts](Host::start) it.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let builder = Host::builder().only::<dyn Rule>();
    /// let host = builder.start().await?;
    /// assert_eq!(host.all::<dyn Rule>().len(), 1);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub async fn start(self) -> Result<Host, Problems> {
        let host = self.assemble()?;
        // As one request, they spare the snapshot of a host that nobody can ask yet.
        host.start_after(Core::introduce).await.map(|()| host)
    }

    /// Starts from this configuration of enabled states, settings and approvals.
    ///
    /// ```
    /// # use linkhost::{BoxError, Config, Host, Status, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let builder = Host::builder().only::<dyn Rule>();
    /// let mut config = Config::default();
    /// config.set_enabled("short", false);
    ///
    /// let host = builder.config(config).start().await?;
    /// assert_eq!(host.info("short")?.status(), Status::Disabled);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn config(mut self, config: Config) -> Self {
        self.config = config;
        self
    }

    /// Lays this above the configuration, key by key, as for flags and environment variables.
    ///
    /// ```
    /// # use linkhost::{BoxError, Config, Host, Status, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let builder = Host::builder().only::<dyn Rule>();
    /// let mut flags = Config::default();
    /// flags.set_enabled("short", false);
    ///
    /// let host = builder.overrides(flags).start().await?;
    /// assert_eq!(host.info("short")?.status(), Status::Disabled);
    /// assert!(host.config().is_enabled("short"));
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// It lasts through [`Host::apply`], and [`Host::config`] has nothing of it, so it is never saved.
    /// It also stays above the settings of [`Host::configure`]. An `enable` or a `disable` overrules
    /// it until the next `apply`. A later call's overrides go above an earlier one's.
    pub fn overrides(mut self, overrides: Config) -> Self {
        self.setup.overrides.cover_with(&overrides);
        self
    }

    /// Runs the host on the tokio runtime that this is called in, or else the one that it is built
    /// or started in.
    ///
    /// ```
    /// # use linkhost::{Host, Problems};
    /// #[tokio::main]
    /// async fn main() -> Result<(), Problems> {
    ///     let host = Host::builder()
    /// #       .skip_linked()
    ///         .on_tokio()
    ///         .start()
    ///         .await?;
    ///     host.shutdown().await
    /// }
    /// ```
    ///
    /// Hooks, commands and tasks then have the runtime whichever thread calls or drops the host.
    /// Hooks run side by side without limit, unless [`concurrent_hooks`](Self::concurrent_hooks)
    /// sets one.
    #[cfg(feature = "tokio")]
    pub fn on_tokio(mut self) -> Self {
        self.options.executor = Executor::Tokio(Default::default());
        self.options.executor.find_runtime().ok();
        self.setup.concurrent_hooks.get_or_insert(usize::MAX);
        self
    }

    /// Gives extensions a capability of the application's own: `provide::<dyn Log>(Arc::new(log))`.
    /// That may be a struct, as in `provide::<AppState>(Arc::new(state))`. In queries it comes ahead of
    /// the extensions of default precedence and order.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability};
    /// # use std::sync::Arc;
    /// # block_on(async {
    /// # let builder = Host::builder().skip_linked();
    /// #[capability]
    /// pub struct AppState {
    ///     motto: &'static str,
    /// }
    ///
    /// let state = Arc::new(AppState { motto: "Onwards" });
    /// let host = builder.provide::<AppState>(state).start().await?;
    ///
    /// // An extension says `requires(AppState)`, and calls `cx.require::<AppState>()`.
    /// assert_eq!(host.first::<AppState>().unwrap().motto, "Onwards");
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn provide<C: Capability + ?Sized>(mut self, value: Arc<C::Shared>) -> Self {
        self.setup.rules.provided.push(C::INFO.key());
        self.provided.push((Offer::of::<C>(), from_the_application(value)));
        self
    }

    /// Gives each extension a capability that is made for it alone, such as a logger with its id
    /// as the prefix, or a storage folder.
    ///
    /// `make` runs in the host the first time that an instance asks, also if that is in a worker,
    /// and the host tells it who is asking. The instance gets the same value from then on, until it
    /// is dropped. In its queries the value follows those from [`provide`](Self::provide). The
    /// host's own queries have no caller, so they leave it out. If `make` panics, that is among the
    /// host's problems, and the instance goes without.
    ///
    /// ```
    /// # use {linkhost::Host, std::sync::Arc};
    /// #[linkhost::capability]
    /// trait Log {
    ///     fn line(&self, text: &str);
    /// }
    ///
    /// struct Prefixed(String);
    ///
    /// impl Log for Prefixed {
    ///     fn line(&self, text: &str) {
    ///         eprintln!("[{}] {text}", self.0);
    ///     }
    /// }
    ///
    /// let builder = Host::builder()
    ///     .provide_each::<dyn Log>(|caller| Arc::new(Prefixed(caller.id().to_owned())));
    /// ```
    pub fn provide_each<C: Capability + ?Sized>(
        mut self,
        make: impl Fn(&Manifest) -> Arc<C::Shared> + Send + Sync + 'static,
    ) -> Self {
        self.setup.rules.provided.push(C::INFO.key());
        let make = move |caller: &Manifest| from_the_application(make(caller));
        self.makers.push((Offer::of::<C>(), Arc::new(make)));
        self
    }

    /// Fails the start unless this extension is in the build and can run.
    ///
    /// ```
    /// # use linkhost::{BoxError, Code, Host, block_on};
    /// # block_on(async {
    /// # let builder = Host::builder().skip_linked();
    /// let problems = builder.require("acme.forgotten").start().await.unwrap_err();
    /// assert_eq!(problems[0].code(), Code::RequiredExtension);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn require(mut self, id: impl Into<String>) -> Self {
        self.setup.expectations.required.push(id.into());
        self
    }

    /// Fails the start if there is any problem at all, warnings included.
    ///
    /// ```
    /// # use linkhost::{BoxError, Config, Host, block_on};
    /// # block_on(async {
    /// # let builder = Host::builder().skip_linked();
    /// let mut config = Config::default();
    /// config.set_enabled("acme.misspelt", true); // An unknown id is otherwise a warning.
    /// assert!(builder.config(config).strict().start().await.is_err());
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn strict(mut self) -> Self {
        self.setup.expectations.is_strict = true;
        self
    }

    /// Gives an extension that has failed another try, again and again, without being asked.
    ///
    /// The first pause is the start of the range, and each further one twice as long, up to its end.
    /// After a run that is as long as that end, the pauses begin anew. Each failure is still an
    /// [event](crate::Event::Failed). An instance that was handed over cannot be tried again.
    ///
    /// ```
    /// # use linkhost::Host;
    /// # use std::time::Duration;
    /// let builder = Host::builder().retry_failed(Duration::from_millis(100)..Duration::from_secs(30));
    /// ```
    pub fn retry_failed(mut self, pauses: Range<Duration>) -> Self {
        if pauses.start.is_zero() || pauses.start > pauses.end {
            let message = format!("`retry_failed` cannot pause for {pauses:?}");
            let fix = "begin the range above zero, and end it no earlier than it begins";
            self.mistakes.push(Problem::new(Code::InvalidConfig, message).with_fix(fix));
        }
        self.options.retries = Some(Retries::new(pauses));
        self
    }

    /// Like [`Host::subscribe`], from before the first load until the shutdown.
    pub fn subscribe(self, subscriber: impl Fn(&Event) + Send + Sync + 'static) -> Self {
        self.subscribers.subscribe_for_good(Box::new(subscriber));
        self
    }

    /// With `false`, an extension runs only if the configuration has an entry for it, and that does
    /// not say `enabled = false`. By default, each runs unless its attribute or its entry says that.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let builder = Host::builder().only::<dyn Rule>();
    /// let host = builder.enabled_by_default(false).start().await?;
    /// assert!(host.all::<dyn Rule>().is_empty());
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// With `false`, a dependency that has no entry blocks its dependents, and the problem says
    /// what to add. [`Host::apply`] refuses such a configuration.
    pub fn enabled_by_default(mut self, enabled: bool) -> Self {
        self.setup.enabling = if enabled { Enabling::AsDeclared } else { Enabling::OnlyNamed };
        self
    }

    /// Takes in only the linked providers of this capability, and what those require. Call it again
    /// to add another capability.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// let host = Host::builder().only::<dyn Rule>().start().await?;
    /// assert_eq!(host.infos().len(), 1);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// This gives a library a host of its own. It neither makes nor reports any other extension, and
    /// is silent about the configuration's entries for those. An `optional` dependency is not taken in.
    pub fn only<C: Capability + ?Sized>(mut self) -> Self {
        if self.setup.rules.search != Search::Given {
            self.setup.rules.search = Search::Selected;
        }
        self.sources.only.push(C::INFO);
        self
    }

    /// Leaves out the linked extensions, so that the host has only those that it is given.
    ///
    /// Only such a host, without isolation, runs under Miri, which cannot read the linker's lists.
    pub fn skip_linked(mut self) -> Self {
        self.setup.rules.search = Search::Given;
        self
    }

    /// Adds an extension by its type. If it is linked too, it counts once.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, extension};
    /// # block_on(async {
    /// #[extension(id = "acme.metrics", name = "Metrics", start = "always")]
    /// #[derive(Default)]
    /// struct Metrics;
    ///
    /// let host = Host::builder().skip_linked().with::<Metrics>().start().await?;
    /// assert_eq!(host.infos().len(), 1);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn with<T: Extension>(mut self) -> Self {
        self.sources.types.push(T::DESCRIPTOR);
        self
    }

    /// Adds an extension that is already constructed. If its type is linked too, this takes that
    /// one's place. One that breaks a rule is skipped, and listed in [`Host::problems`].
    pub fn with_instance(mut self, instance: impl Into<Instance>) -> Self {
        self.sources.instances.push(instance.into());
        self
    }

    /// Adds the application's own facet inputs, fields or tree items. Within a level of precedence
    /// they come ahead of the extensions'.
    pub fn contribute(mut self, contribution: impl Into<Contribution>) -> Self {
        self.options.composer.equip(Engine::LINKED);
        self.setup.root = Some(self.setup.root.into_iter().chain([contribution.into()]).collect());
        self
    }

    /// Finds the extensions and checks them, and constructs none.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let builder = Host::builder().only::<dyn Rule>();
    /// let host = builder.build()?;
    /// assert!(!host.info("short")?.is_loaded());
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// The host lists its extensions, manifests, commands and problems, those of settings and
    /// contributions included. It can be switched and configured, and nothing loads before
    /// [`Host::start`]. The error lists the mistakes in this set-up, such as a
    /// [required](Self::require) extension that is not in the build.
    pub fn build(self) -> Result<Host, Problems> {
        let host = self.assemble()?;
        drop(host.driver.request(Core::introduce));
        Ok(host)
    }

    /// Where several crates claim `id`, loads the one from this crate. Write `name@version` to
    /// choose between versions of one crate, and `""` for one from [`Instance::builder`].
    ///
    /// Without a pick, none of them loads.
    pub fn pick(mut self, id: &str, crate_name: impl Into<String>) -> Self {
        self.sources.picks.insert(id::folded(id).into_owned(), crate_name.into());
        self
    }

    /// Loads these extensions in this order and ahead of the rest, as far as their dependencies
    /// allow. An id that is not in the build is a warning. That of an extension with many instances
    /// stands for them all.
    pub fn load_order(mut self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.setup.rules.stated_order.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Puts these providers of one capability first in its queries, in this order, whatever their
    /// precedence and their dependencies are. The rest follow as they otherwise would. An id that is
    /// not in the build, or does not provide the capability, is a warning. That of an extension with
    /// many instances stands for them all.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability] pub struct Layer;
    /// # #[extension(id = "auth")] const AUTH: Layer = Layer;
    /// # #[extension(id = "log")] const LOG: Layer = Layer;
    /// # block_on(async {
    /// # let builder = Host::builder().only::<Layer>();
    /// let host = builder.query_order::<Layer>(["log", "auth"]).start().await?;
    /// assert_eq!(host.first::<Layer>().unwrap().provided_by().id(), "log");
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn query_order<C: Capability + ?Sized>(
        mut self,
        ids: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.setup.rules.query_orders.extend(ids.into_iter().map(|id| (C::INFO, id.into())));
        self
    }

    /// States the version of the application's API, such as `1.4`, against which each extension's
    /// `api` is checked. Without this there is no check.
    pub fn api(mut self, version: &str) -> Self {
        match version::parse_api(version) {
            Ok(version) => self.setup.rules.api = Some(version),
            Err(violation) => {
                self.mistakes.push(Problem::violation(Code::InvalidVersion, violation))
            }
        }
        self
    }

    /// Limits how long each hook may take. The default is 30 seconds; `Duration::MAX` is no limit.
    ///
    /// A hook is stopped by dropping its future, so this cannot stop one that blocks its thread.
    pub fn hook_time_limit(mut self, limit: Duration) -> Self {
        self.options.hook_time_limit = limit;
        self
    }

    /// Lets these crates' extensions run without asking. Once this or
    /// [`ask_consent`](Self::ask_consent) is called, all other crates need approval.
    pub fn trust(mut self, crates: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.setup.trusted.get_or_insert_default().extend(crates.into_iter().map(Into::into));
        self
    }

    /// Asks `handler` before an untrusted crate's extensions first run. It gets all the crates that
    /// are needed at that moment, and gives back those that it approves. It has no time limit.
    ///
    /// This is no sandbox. An approved extension can do all that the process can, and any linked
    /// crate has already run its build script and can run code before `main`.
    ///
    /// Every crate that is not trusted is put to the handler, the application's own included: in
    /// one batch at the start, or when a dormant extension is first needed. Until it is approved,
    /// its extensions have no contributions. An approval becomes part of [`Host::config`], and a
    /// refusal is the status [`Refused`](crate::Status::Refused).
    pub fn ask_consent<F>(
        mut self,
        handler: impl Fn(Vec<ConsentRequest>) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Vec<ConsentRequest>> + Send + 'static,
    {
        self.setup.trusted.get_or_insert_default();
        self.options.consent = Some(Arc::new(move |requests| Box::pin(handler(requests))));
        self
    }

    /// Lets up to `limit` hooks of different extensions run at a time. The default is 1.
    ///
    /// With more than one, a load starts once its declared dependencies run. Until it ends it sees
    /// only those, the application's own providers, and what was running before the change began,
    /// so a missing `requires` fails every time. The order in queries stays the same.
    ///
    /// Hooks take turns at each `.await`. With a [spawner](Self::spawner) they also use its threads.
    pub fn concurrent_hooks(mut self, limit: usize) -> Self {
        if limit == 0 {
            let message = "`concurrent_hooks(0)` would let no hook run";
            let fix = "pass 1 or more; `usize::MAX` is no limit";
            self.mistakes.push(Problem::new(Code::InvalidConfig, message).with_fix(fix));
        }
        self.setup.concurrent_hooks = Some(limit);
        self
    }

    /// Says where to run extensions' tasks, and the work that no caller waits for: after a dropped
    /// future, [`Hold`](crate::Hold) or host, a failed task or a worker's crash. By default such work
    /// is begun on the spot and finished by a plain thread, which is no place for a hook that needs
    /// a runtime. For tokio, `on_tokio` does this and more.
    ///
    /// Without a spawner, the callers who are waiting run the hooks.
    pub fn spawner(
        mut self,
        spawn: impl Fn(Pin<Box<dyn Future<Output = ()> + Send>>) + Send + Sync + 'static,
    ) -> Self {
        self.options.executor = Executor::Spawner(Box::new(spawn));
        self
    }
}

impl Debug for HostBuilder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("HostBuilder")
            .field("required", &self.setup.expectations.required)
            .field("strict", &self.setup.expectations.is_strict)
            .finish_non_exhaustive()
    }
}
