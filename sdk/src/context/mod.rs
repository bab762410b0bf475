//! An extension's view of its host.

pub(crate) mod command;
pub(crate) mod link;

use crate::facet::{State, StateChange, Transaction};
use crate::{
    BoxError, Capability, Code, CommandInfo, ExtensionInfo, Manifest, Problem, Provider, Providers,
    Resources, Stop,
};
use command::{command_argument, command_result};
use link::Link;
use linkhost_core::__private::{Offer, RelationKind};
use linkhost_facets::__private::Engine;
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::{self, Debug};
use std::sync::Arc;

/// What an extension may know and do: its identity and settings, queries, commands, tasks,
/// facets and resources.
///
/// A constructor may take one, and [`on_load`](crate::Lifecycle::on_load) and commands are given one.
///
/// ```
/// # use linkhost::block_on;
/// use linkhost::{BoxError, Context, Provider, capability, extension};
///
/// #[capability]
/// pub struct Database {
///     url: String,
/// }
///
/// #[extension(
///     id = "acme.users",
///     name = "Users",
///     start = "always",
///     requires(Database),
///     constructor = Self::new,
/// )]
/// struct Users {
///     database: Provider<Database>,
/// }
///
/// impl Users {
///     async fn new(cx: &Context) -> Result<Self, BoxError> {
///         assert_eq!(cx.manifest().id(), "acme.users");
///         Ok(Self { database: cx.require()? })
///     }
/// }
/// # let database = std::sync::Arc::new(Database { url: "memory".into() });
/// # block_on(linkhost::testing::TestHost::of::<Users>().provide::<Database>(database).start())?;
/// # Ok::<(), BoxError>(())
/// ```
///
/// | To | Call |
/// |---|---|
/// | read its settings | [`settings`](Self::settings) |
/// | use other extensions, and what the application provides | [`require`](Self::require), [`all`](Self::all), [`get`](Self::get) |
/// | work in the background, and clean up | [`spawn`](Self::spawn), [`serve`](Self::serve), [`defer`](Self::defer) |
/// | use commands and resources | [`run_command`](Self::run_command), [`resources`](Self::resources) |
/// | read and change facets | [`state`](Self::state), [`dispatch`](Self::dispatch), [`watch`](Self::watch) |
///
/// It cannot enable, disable or unload anything. It is cheap to clone, and a clone does not keep
/// the host alive.
///
/// A context belongs to one instance, and works until that has been dropped. From then on it can
/// only read: a change is the error [`Unloaded`](Code::Unloaded), or a warning among the host's
/// problems where the method has no result.
#[derive(Clone)]
pub struct Context(Arc<dyn Link>);

impl Context {
    /// The current settings.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Lifecycle, block_on, extension};
    /// #[derive(serde::Deserialize)]
    /// struct Options {
    ///     retries: u8,
    /// }
    ///
    /// # #[extension(id = "acme.example", name = "Example", start = "always", settings = Options)]
    /// # #[derive(Default)] struct Example;
    /// # impl Lifecycle for Example { async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
    /// // With `settings = Options` in the attribute:
    /// assert_eq!(cx.settings::<Options>()?.retries, 3);
    /// # Ok(()) } }
    /// # let host = block_on(linkhost::testing::TestHost::of::<Example>().configure("acme.example", serde_json::json!({ "retries": 3 })).start()).unwrap();
    /// ```
    ///
    /// `S` is the type that the extension declares as its `settings`; any other is an error.
    pub fn settings<S: Send + Sync + 'static>(&self) -> Result<Arc<S>, Problem> {
        let undeclared = || {
            Err(Problem::new(Code::InvalidSettings, "it asked for settings, but declares none")
                .with_fix(format!(
                    "with that type in scope, add `settings = {0}` to its attribute, or call `.settings::<{0}>()` on its `Instance::builder`",
                    without_paths(std::any::type_name::<S>())
                )))
        };
        let settings = self.0.settings().map_or_else(undeclared, |settings| settings.get());
        settings.map_err(|problem| problem.about(self.manifest()))
    }

    /// The [first](Self::first) provider, or a problem that names the capability.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Lifecycle, block_on, capability, extension};
    /// # #[capability] pub trait Cache { fn size(&self) -> usize; }
    /// # #[extension(id = "acme.memory", name = "Memory", capabilities(Cache))] #[derive(Default)] struct Memory;
    /// # impl Cache for Memory { fn size(&self) -> usize { 0 } }
    /// # #[extension(id = "acme.example", name = "Example", start = "always", requires(dyn Cache))]
    /// # #[derive(Default)] struct Example;
    /// # impl Lifecycle for Example { async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
    /// // With `requires(dyn Cache)` in the attribute:
    /// let cache = cx.require::<dyn Cache>()?;
    /// assert_eq!(cache.size(), 0);
    /// # Ok(()) } }
    /// # let host = block_on(linkhost::testing::TestHost::of::<Example>().with::<Memory>().start()).unwrap();
    /// ```
    ///
    /// With `requires(dyn Trait)` in the attribute there is always one. If it leaves while another
    /// remains, this extension runs on; ask again to get the other. In a worker, a capability that
    /// is not `remote` is the error [`NotRemote`](Code::NotRemote).
    pub fn require<C: Capability + ?Sized>(&self) -> Result<Provider<C>, Problem> {
        self.first().ok_or_else(|| {
            if let Some(obstacle) = self.0.obstacle_to(Offer::of::<C>()) {
                return obstacle.about(self.manifest());
            }
            let name = C::INFO.declaration;
            let is_declared = self.manifest().needs().iter().any(|need| {
                need.capability.key() == C::INFO.key() && need.kind == RelationKind::Requires
            });
            let fix = match is_declared {
                true => "ask while the extension runs".to_owned(),
                false => self.0.search().fix(&format!(
                    "add `requires({name})` to its attribute, so that a provider loads first"
                )),
            };
            let message = format!("it asked for `{name}`, and sees no provider");
            Problem::new(Code::MissingDependency, message).with_fix(fix).about(self.manifest())
        })
    }

    /// Every running provider of a capability, the application's own included.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Lifecycle, block_on, capability, extension};
    /// # #[capability] pub trait Cache { fn size(&self) -> usize; }
    /// # #[extension(id = "acme.memory", name = "Memory", capabilities(Cache))] #[derive(Default)] struct Memory;
    /// # impl Cache for Memory { fn size(&self) -> usize { 0 } }
    /// # #[extension(id = "acme.example", name = "Example", start = "always", requires(dyn Cache))]
    /// # #[derive(Default)] struct Example;
    /// # impl Lifecycle for Example { async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
    /// let total: usize = cx.all::<dyn Cache>().map(|cache| cache.size()).sum();
    /// assert_eq!(total, 0);
    /// # Ok(()) } }
    /// # let host = block_on(linkhost::testing::TestHost::of::<Example>().with::<Memory>().start()).unwrap();
    /// ```
    ///
    /// While the extension loads, those are the ones that have loaded so far. If the host runs
    /// hooks side by side, they are only its declared dependencies and what was running before.
    /// While it stops, it also sees its dependencies and those that will stop after it.
    pub fn all<C: Capability + ?Sized>(&self) -> Providers<C> {
        Providers::from_list(self.0.all(Offer::of::<C>(), usize::MAX))
    }

    /// The first of [`all`](Self::all).
    pub fn first<C: Capability + ?Sized>(&self) -> Option<Provider<C>> {
        Providers::from_list(self.0.all(Offer::of::<C>(), 1)).next()
    }

    /// The one among [`all`](Self::all) that has this id, or else this alias, or else the first with
    /// this key. Letter case is ignored in an id and an alias.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Lifecycle, block_on, capability, extension};
    /// # #[capability] pub trait Cache { fn size(&self) -> usize; }
    /// # #[extension(id = "acme.memory", name = "Memory", capabilities(Cache))] #[derive(Default)] struct Memory;
    /// # impl Cache for Memory { fn size(&self) -> usize { 0 } }
    /// # #[extension(id = "acme.example", name = "Example", start = "always", requires(dyn Cache))]
    /// # #[derive(Default)] struct Example;
    /// # impl Lifecycle for Example { async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
    /// let cache = cx.get::<dyn Cache>("acme.memory").ok_or("there is no such cache")?;
    /// assert_eq!(cache.provided_by().name(), "Memory");
    /// # Ok(()) } }
    /// # let host = block_on(linkhost::testing::TestHost::of::<Example>().with::<Memory>().start()).unwrap();
    /// ```
    pub fn get<C: Capability + ?Sized>(&self, id: &str) -> Option<Provider<C>> {
        Provider::from_export(self.0.get(Offer::of::<C>(), id)?)
    }

    /// Runs `task` in the background for as long as this instance lives.
    ///
    /// The task is dropped at its current `.await` before `on_unload` runs, or when the load fails.
    /// One that must not lose what it has in hand belongs in [`serve`](Self::serve).
    ///
    /// If it returns an error or panics, the extension fails. Disabling an extension that has a
    /// live task unloads it. A task does not keep an extension that runs on demand from stopping.
    ///
    /// It runs on the host's spawner. Without one, the instance's tasks share a thread, where
    /// there is no tokio runtime. Once the instance's tasks have been dropped, a new one is not
    /// started, and the host gets a warning.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Lifecycle};
    /// # struct Watcher;
    /// # async fn next_change() -> std::io::Result<String> { std::future::pending().await }
    /// impl Lifecycle for Watcher {
    ///     async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
    ///         let resources = cx.resources();
    ///         cx.spawn(async move {
    ///             loop {
    ///                 resources.open_file(next_change().await?).await?;
    ///             }
    ///         });
    ///         Ok(())
    ///     }
    /// }
    /// ```
    ///
    /// Tasks work on any executor, and in a worker process.
    pub fn spawn(&self, task: impl Future<Output = Result<(), BoxError>> + Send + 'static) {
        Arc::clone(&self.0).spawn(Box::pin(task));
    }

    /// Runs a task that is told of the stop, and may finish its work first.
    ///
    /// It begins when this instance comes into force, so never for a reload that is refused. At a
    /// stop, [`Stop::requested`] ends, and the host waits for the task before `on_unload`, for as long
    /// as it would for a hook. The extension's dependencies still serve until then. In a reload, the
    /// new instances' tasks have begun before the old ones' are told.
    ///
    /// In all else it is as [`spawn`](Self::spawn). An error or a panic fails the extension, or at a
    /// stop is an error of that stop. So is running out of time, and then the task is dropped.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Lifecycle};
    /// # struct Sink;
    /// # async fn flush() -> Result<(), BoxError> { Ok(()) }
    /// impl Lifecycle for Sink {
    ///     async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
    ///         cx.serve(|stop| async move {
    ///             stop.requested().await;
    ///             flush().await
    ///         });
    ///         Ok(())
    ///     }
    /// }
    /// ```
    pub fn serve<F>(&self, task: impl FnOnce(Stop) -> F + Send + 'static)
    where
        F: Future<Output = Result<(), BoxError>> + Send + 'static,
    {
        Arc::clone(&self.0).serve(Box::new(|stop| Box::pin(task(stop))));
    }

    /// Runs `cleanup` when the extension unloads or fails to load. The last one added runs first.
    /// If the extension has already unloaded, it runs at once.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Lifecycle, block_on, extension};
    /// # #[extension(id = "acme.example", name = "Example", start = "always")]
    /// # #[derive(Default)] struct Example;
    /// # impl Lifecycle for Example { async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
    /// let name = cx.manifest().name().to_owned();
    /// cx.defer(move || println!("{name} has stopped"));
    /// # Ok(()) } }
    /// # let host = block_on(linkhost::testing::TestHost::of::<Example>().start()).unwrap();
    /// # block_on(host.shutdown()).unwrap();
    /// ```
    pub fn defer(&self, cleanup: impl FnOnce() + Send + 'static) {
        self.0.defer(Box::new(cleanup));
    }

    /// This extension's identity.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Lifecycle, block_on, extension};
    /// # #[extension(id = "acme.example", name = "Example", start = "always")]
    /// # #[derive(Default)] struct Example;
    /// # impl Lifecycle for Example { async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
    /// assert_eq!(cx.manifest().id(), "acme.example");
    /// # Ok(()) } }
    /// # let host = block_on(linkhost::testing::TestHost::of::<Example>().start()).unwrap();
    /// ```
    pub fn manifest(&self) -> &Manifest {
        self.0.manifest()
    }

    #[doc(hidden)]
    pub fn new(link: Arc<dyn Link>) -> Self {
        Self(link)
    }

    /// Every extension that the host knows, this one included: in load order, and then those that
    /// it rejected.
    pub fn infos(&self) -> Vec<ExtensionInfo> {
        self.0.infos()
    }

    /// The commands of every extension that can run, by precedence. Listing starts nothing.
    pub fn commands(&self) -> Vec<CommandInfo> {
        self.0.commands()
    }

    /// Runs a command, with its extension started for as long as that takes. Pass `()` to one that
    /// takes no argument, and ask for `serde_json::Value` to take any result.
    ///
    /// Call it from a command or a [task](Self::spawn). A constructor, a hook or a watcher gets the
    /// error [`Reentrant`](Code::Reentrant), whether or not the other extension is running, as its
    /// start could be waiting for that very hook. So does a command that is nested 64 deep in
    /// others. Drop the future to cancel the command. From a worker, it has the time of any call.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context};
    /// # struct Palette;
    /// impl Palette {
    ///     async fn run(&self, cx: &Context, title: String) -> Result<serde_json::Value, BoxError> {
    ///         let commands = cx.commands();
    ///         let chosen = commands.iter().find(|command| command.title() == title);
    ///         Ok(cx.run_command(chosen.ok_or("no such command")?.id(), ()).await?)
    ///     }
    /// }
    /// ```
    pub async fn run_command<R: DeserializeOwned>(
        &self,
        id: &str,
        argument: impl Serialize,
    ) -> Result<R, Problem> {
        let argument = command_argument(id, argument)?;
        command_result(id, self.0.run_command(id, argument).await?)
    }

    /// The host's facets and fields as they are now. While the extension stops, its own
    /// contributions and its dependencies' are still among them.
    pub fn state(&self) -> State {
        self.0.state()
    }

    /// Updates the host's state, and gives the new one.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Lifecycle, block_on, extension};
    /// # use linkhost::facet::{Field, Transaction};
    /// static ZOOM: Field<u32> = Field::new("zoom", || 100);
    ///
    /// # #[extension(id = "acme.example", name = "Example", start = "always")]
    /// # #[derive(Default)] struct Example;
    /// # impl Lifecycle for Example { async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
    /// let state = cx.dispatch(Transaction::new().set(&ZOOM, 150))?;
    /// assert_eq!(*state.field(&ZOOM)?, 150);
    /// # Ok(()) } }
    /// # let host = block_on(linkhost::testing::TestHost::of::<Example>().map(|builder| builder.contribute(ZOOM.init())).start()).unwrap();
    /// ```
    ///
    /// An extension may set fields, send effects and replace the content of its own compartments.
    /// Whatever it added in any other way could not be withdrawn with it.
    pub fn dispatch(&self, transaction: Transaction) -> Result<State, Problem> {
        if transaction.changes_configuration() {
            self.state().permits(&transaction, self.manifest())?;
        }
        self.0.dispatch(transaction, Engine::LINKED)
    }

    /// Calls `watcher` after each change of the host's state, until the extension unloads.
    ///
    /// ```
    /// # use linkhost::{BoxError, Context, Lifecycle, block_on, extension};
    /// # use linkhost::facet::{Field, Transaction};
    /// static ZOOM: Field<u32> = Field::new("zoom", || 100);
    ///
    /// # #[extension(id = "acme.example", name = "Example", start = "always")]
    /// # #[derive(Default)] struct Example;
    /// # impl Lifecycle for Example { async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
    /// cx.watch(|change| {
    ///     if change.field_changed(&ZOOM) {
    ///         println!("the zoom is now {:?}", change.after().field(&ZOOM));
    ///     }
    /// });
    /// # Ok(()) } }
    /// # let host = block_on(linkhost::testing::TestHost::of::<Example>().map(|builder| builder.contribute(ZOOM.init())).start()).unwrap();
    /// # host.dispatch(Transaction::new().set(&ZOOM, 150)).unwrap();
    /// ```
    pub fn watch(&self, watcher: impl Fn(&StateChange) + Send + Sync + 'static) {
        self.0.watch(Box::new(watcher));
    }

    /// The host's resources.
    ///
    /// A change applies at once. Inside a hook it also returns at once, and the starts and binds
    /// follow. Elsewhere it waits for them, unless they are queued behind someone else's hook, which
    /// may be waiting for this very caller. Once 100,000 binds and notifications are waiting to be
    /// heard, a further one is the error [`Overloaded`](Code::Overloaded).
    pub fn resources(&self) -> Resources {
        Resources::new(Arc::clone(&self.0).resources())
    }
}

impl Debug for Context {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Context({:?})", self.manifest().id())
    }
}

/// A type's name as code that has imported it would spell it. No path suits every place.
fn without_paths(name: &str) -> String {
    let is_in_path = |c: char| c.is_alphanumeric() || "_:{}".contains(c);
    let parts = name.split_inclusive(|c| !is_in_path(c));
    parts.filter_map(|part| part.rsplit("::").next()).collect()
}
