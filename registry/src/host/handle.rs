//! The host itself, and all that reads from it.

use crate::core::{Core, Event};
use crate::driver::{Driver, Subscription};
use crate::extension::{ExtensionInfo, SyntaxInfo};
use crate::query::{Cached, Current, Snapshot};
use linkhost_rules::sort;
use linkhost_sdk::__private::Engine;
use linkhost_sdk::facet::{State, Transaction};
use linkhost_sdk::{Capability, Problem, Problems, Provider, Providers, ResourceId, Resources};
use std::fmt::{self, Debug};
use std::path::Path;
use std::sync::Arc;

/// Runs a set of extensions, and answers queries about them. Make one with [`Host::builder`].
///
/// ```
/// # use linkhost::{BoxError, block_on};
/// # block_on(async {
/// use linkhost::{Host, capability, extension};
///
/// #[capability(function)]
/// pub trait Rule {
///     fn accepts(&self, line: &str) -> bool;
/// }
///
/// #[extension(id = "acme.short-lines", capabilities(Rule))]
/// fn short(line: &str) -> bool {
///     line.len() <= 80
/// }
///
/// let host = Host::builder().start().await?;
/// for rule in &host.all::<dyn Rule>() {
///     assert!(rule.accepts("A line."));
/// }
///
/// host.disable("acme.short-lines").await?;
/// assert!(host.all::<dyn Rule>().is_empty());
/// host.shutdown().await?;
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
///
/// | To | Call |
/// |---|---|
/// | get providers | [`all`](Self::all), [`first`](Self::first), [`get`](Self::get) |
/// | see what runs, and why the rest does not | [`infos`](Self::infos), [`problems`](Self::problems), [`health`](Self::health), [`subscribe`](Self::subscribe) |
/// | switch an extension | [`enable`](Self::enable), [`disable`](Self::disable), [`restart`](Self::restart) |
/// | change settings, or reload | [`configure`](Self::configure), [`apply`](Self::apply), [`refresh`](Self::refresh) |
/// | use extensions that run on demand | [`resources`](Self::resources), [`run_command`](Self::run_command), [`hold`](Self::hold) |
/// | read and change facets | [`state`](Self::state), [`dispatch`](Self::dispatch) |
/// | stop | [`shutdown`](Self::shutdown) |
///
/// Most examples below use a `host` like this one, whose rule has the id `short`.
///
/// # Threads and waiting
///
/// It is cheap to clone, and every clone is the same host. Queries read a snapshot and never wait.
/// Changes are async and work on any executor. Each waits for its own hooks and for nothing that is
/// asked later. One that is made from inside a hook or a subscriber returns at once, and the call
/// which runs that hook or subscriber waits in its place.
///
/// A call that needs no hook never waits for one, and a call that is not being polled holds up no
/// other.
///
/// Dropping the last clone shuts the host down, but cannot wait for a slow `on_unload` or report
/// a failed one. Prefer [`shutdown`](Self::shutdown).
#[derive(Clone)]
pub struct Host {
    pub(crate) driver: Arc<Driver>,
    /// The driver's, one step nearer.
    current: Arc<Current>,
    owner: Arc<Owner>,
}

/// Shared by the clones of a host and by nothing else, so its drop is that of the last clone.
struct Owner {
    driver: Arc<Driver>,
    build_problems: Vec<Problem>,
}

impl Drop for Owner {
    fn drop(&mut self) {
        drop(self.driver.request(Core::shut_down));
    }
}

impl Host {
    /// Every running provider of a capability, by precedence, `order` and then load order. A query
    /// starts nothing, so a dormant extension is not among them.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// for rule in &host.all::<dyn Rule>() {
    ///     assert!(rule.accepts("A line."), "{}", rule.provided_by().name());
    /// }
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// Borrow the answer, as here, and threads that query at once do not slow each other.
    /// Only a thread's first query after a change allocates.
    #[inline]
    pub fn all<C: Capability + ?Sized>(&self) -> Providers<C> {
        self.current.all()
    }

    /// The first of [`all`](Self::all).
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// let rule = host.first::<dyn Rule>().ok_or("no rule is running")?;
    /// assert!(rule.accepts("A line."));
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn first<C: Capability + ?Sized>(&self) -> Option<Provider<C>> {
        self.all().next()
    }

    /// The running provider that has this id, or else this alias, or else the first with this key.
    /// Letter case is ignored in an id and an alias. If an extension is not there, [`info`](Self::info) says why.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// assert!(host.get::<dyn Rule>("short").is_some());
    /// assert!(host.get::<dyn Rule>("long").is_none());
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn get<C: Capability + ?Sized>(&self, id: &str) -> Option<Provider<C>> {
        self.current.load().get(id)
    }

    /// One extension's status. An unknown id is an error that suggests the nearest.
    ///
    /// ```
    /// # use linkhost::{BoxError, Code, Host, Status, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// assert_eq!(host.info("short")?.status(), Status::Running);
    /// assert_eq!(host.info("shrot").unwrap_err().code(), Code::UnknownId);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn info(&self, id: &str) -> Result<ExtensionInfo, Problem> {
        self.driver.listing().info(id)
    }

    /// Every extension that the host knows: in load order, and then those that it rejected.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// let lines = host.infos().into_iter().map(|info| format!("{} {}", info.id(), info.status()));
    /// assert_eq!(Vec::from_iter(lines), ["short running"]);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn infos(&self) -> Vec<ExtensionInfo> {
        self.driver.listing().infos()
    }

    /// All that is wrong now, and the last 256 things that went wrong in passing, such as a
    /// failed `on_bind`. An extension that was disabled, unloaded or refused is not a problem.
    ///
    /// ```
    /// # use linkhost::{BoxError, Code, Host, block_on, capability, extension};
    /// # #[capability] pub struct Theme;
    /// # block_on(async {
    /// #[extension(id = "acme.dark", requires("acme.fonts"))]
    /// const DARK: Theme = Theme;
    ///
    /// # let host = Host::builder().only::<Theme>().start().await?;
    /// assert_eq!(host.problems()[0].code(), Code::MissingDependency);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn problems(&self) -> Problems {
        let (listing, state) = {
            let snapshot = self.current.load();
            (snapshot.listing.clone(), snapshot.state.clone())
        };
        let misconfigured = {
            let core = &self.driver.lock().core;
            core.config().flaws_among(core.config().ids(), core.roster())
        };
        let standing =
            self.owner.build_problems.iter().chain(&misconfigured).chain(listing.problems());
        standing
            .cloned()
            .chain(self.driver.options.composer.problems(&state))
            .chain(self.driver.subscribers.incidents())
            .collect()
    }

    /// Whether all that should run does. It reads one snapshot, so it is cheap enough for every request.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// let http_status = if host.health().is_ok() { 200 } else { 503 };
    /// assert_eq!(http_status, 200);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// The error has the cause for each extension that is enabled and needed, or is
    /// [required](crate::HostBuilder::require), and is not running. One that runs on demand counts only
    /// while something asks for it and it cannot start.
    pub fn health(&self) -> Result<(), Problems> {
        self.current.load().health()
    }

    /// The host as it is now, for several reads that must agree.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// let before = host.snapshot();
    /// host.disable("short").await?;
    /// assert_eq!(before.all::<dyn Rule>().len(), 1);
    /// assert_eq!(host.all::<dyn Rule>().len(), 0);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::clone(&self.current.load())
    }

    /// A handle on [`all`](Self::all) for the hottest paths, where it costs some nanoseconds more
    /// than a loop over a `Vec`.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// let mut rules = host.cached::<dyn Rule>();
    /// for line in ["one", "two"] {
    ///     assert!(rules.load().all(|rule| rule.accepts(line)));
    /// }
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn cached<C: Capability + ?Sized>(&self) -> Cached<C> {
        Cached::new(Arc::clone(&self.current))
    }

    /// Calls `subscriber` with each event from now on, until the subscription is dropped.
    ///
    /// ```
    /// # use linkhost::{BoxError, Event, Host, block_on, capability, extension};
    /// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
    /// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
    /// # block_on(async {
    /// # let host = Host::builder().only::<dyn Rule>().start().await?;
    /// let (sender, events) = std::sync::mpsc::channel();
    /// let _subscription = host.subscribe(move |event| drop(sender.send(event.clone())));
    ///
    /// host.unload("short").await?;
    /// assert!(events.try_iter().any(|event| matches!(event, Event::Unloaded { .. })));
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// It runs with no lock held, one event at a time, and the call that made the change waits for
    /// it. If it panics, that becomes a problem and nothing else happens. Calls on other threads wait their
    /// turn. If it takes over a second for one event, it may be waiting for one of those, so they go on
    /// and the host gets a warning. Their events follow when it returns.
    pub fn subscribe(&self, subscriber: impl Fn(&Event) + Send + Sync + 'static) -> Subscription {
        self.driver.subscribers.subscribe(Box::new(subscriber), None)
    }

    pub(crate) fn new(driver: Arc<Driver>, build_problems: Vec<Problem>) -> Self {
        let owner = Arc::new(Owner { driver: Arc::clone(&driver), build_problems });
        Self { current: Arc::clone(&driver.current), driver, owner }
    }

    /// The facets, fields and tree that the application and its extensions have contributed.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on};
    /// # use linkhost::facet::Facet;
    /// # block_on(async {
    /// static KEYWORDS: Facet<&str> = Facet::list("keywords");
    ///
    /// let builder = Host::builder().contribute(KEYWORDS.of("TODO"));
    /// # let builder = builder.skip_linked();
    /// let host = builder.start().await?;
    /// assert_eq!(host.state().facet(&KEYWORDS), &["TODO"]);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn state(&self) -> State {
        self.current.load().state.clone()
    }

    /// Updates the state, and gives the new one. After an error it is as it was.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on};
    /// # use linkhost::facet::{Field, Transaction};
    /// # block_on(async {
    /// static ZOOM: Field<u32> = Field::new("zoom", || 100);
    ///
    /// # let host = Host::builder().skip_linked().contribute(ZOOM.init()).start().await?;
    /// host.dispatch(Transaction::new().set(&ZOOM, 150))?;
    /// assert_eq!(*host.state().field(&ZOOM)?, 150);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn dispatch(&self, transaction: Transaction) -> Result<State, Problem> {
        self.driver.dispatch(None, transaction, Engine::LINKED)
    }

    /// The host's resources. A change returns once the extensions that it concerns have been
    /// started, told and stopped.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, Status, block_on, extension};
    /// # #[extension(id = "acme.rust", name = "Rust", syntax(name = "Rust", scope = "source.rust", suffixes("rs")))]
    /// # #[derive(Default)] struct Rust;
    /// # block_on(async {
    /// # let host = Host::builder().skip_linked().with::<Rust>().start().await?;
    /// host.resources().open_file("src/main.rs").await?;
    /// assert_eq!(host.info("acme.rust")?.status(), Status::Running);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn resources(&self) -> Resources {
        self.driver.resources()
    }

    /// The extensions that match a resource, by precedence. Those that are running are bound to
    /// it, and the others say why they are not.
    pub fn infos_for(&self, resource: ResourceId) -> Vec<ExtensionInfo> {
        let members = self.driver.lock().core.members_matching(resource);
        let listing = self.driver.listing();
        let known = members.into_iter().filter(|&member| member < listing.roster.len());
        let mut infos: Vec<_> = known.map(|member| listing.member_info(member)).collect();
        sort::by_key(&mut infos, |info| info.manifest().query_rank());
        infos
    }

    /// The syntaxes of every extension that can run, by precedence. Listing starts nothing.
    pub fn syntaxes(&self) -> Vec<SyntaxInfo> {
        self.driver.listing().syntaxes()
    }

    /// The syntaxes that fit a file's name, longest suffix first and then by precedence.
    /// [`Resources::open_file`] takes the first.
    pub fn syntaxes_for(&self, path: impl AsRef<Path>) -> Vec<SyntaxInfo> {
        self.driver.listing().syntaxes_for(path.as_ref())
    }
}

impl Debug for Host {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Host").field(&self.driver.listing()).finish()
    }
}
