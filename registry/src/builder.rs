//! Sets a host up, and starts it.

use crate::config::Config;
use crate::consent::{ConsentRequest, same_crate};
use crate::discover::{Discovery, Sources, discover};
use crate::engine::{self, Options};
use crate::event::{Event, Events};
use crate::machine::{Machine, Setup};
use crate::{host::Host, instance::Instance, plan::Roster};
use linkhost_rules::{id, spelling, version};
use linkhost_sdk::__private::{Exports, Metadata, Offer};
use linkhost_sdk::{Capability, Code, Extension, Manifest, Problem, Problems, facet::Contribution};
use std::fmt::{self, Debug};
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

/// Stands as the provider of the capabilities that the application itself gives.
static APPLICATION: Metadata =
    Metadata { id: "(application)", name: "The application", version: "0.0.0", ..Metadata::BLANK };

/// Sets up a [`Host`]. Left as it is, it loads every linked extension.
#[derive(Default)]
#[must_use = "nothing happens until `start` is awaited"]
pub struct HostBuilder {
    pub(crate) sources: Sources,
    pub(crate) setup: Setup,
    options: Options,
    events: Arc<Events>,
    required: Vec<String>,
    strict: bool,
    /// Mistakes in the set-up itself, which fail the start.
    pub(crate) mistakes: Vec<Problem>,
}

impl Host {
    /// Begins setting up a host.
    pub fn builder() -> HostBuilder {
        HostBuilder::default()
    }
}

impl HostBuilder {
    /// Leaves out the linked extensions, so that the host has only those that it is given.
    pub fn skip_linked(mut self) -> Self {
        self.setup.rules.skips_linked = true;
        self
    }

    /// Adds an extension by its type. If it is linked too, it counts once.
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

    /// Gives extensions a capability of the application's own: `provide::<dyn Log>(Arc::new(log))`.
    /// In queries it comes ahead of the extensions of default precedence.
    pub fn provide<C: Capability + ?Sized>(mut self, value: Arc<C::Shared>) -> Self {
        let exports =
            Exports::collect(&Manifest::declared(&APPLICATION), |exports| exports.add(value));
        self.setup
            .provided
            .extend(exports.iter().map(|export| (Offer::of::<C>(), Arc::clone(export))));
        self
    }

    /// Adds the application's own facet inputs, fields or tree items. Within a level of precedence
    /// they come ahead of the extensions'.
    pub fn contribute(mut self, contribution: impl Into<Contribution>) -> Self {
        self.setup.root = Some(self.setup.root.into_iter().chain([contribution.into()]).collect());
        self
    }

    /// Fails the start unless this extension is in the build and can run.
    pub fn require(mut self, id: impl Into<String>) -> Self {
        self.required.push(id.into());
        self
    }

    /// Fails the start if there is any problem at all, warnings included.
    pub fn strict(mut self) -> Self {
        self.strict = true;
        self
    }

    /// Where several crates claim `id`, loads the one from this crate. Write `name@version` to
    /// choose between versions of one crate.
    pub fn pick(mut self, id: &str, crate_name: impl Into<String>) -> Self {
        self.sources.picks.insert(id::folded(id).into_owned(), crate_name.into());
        self
    }

    /// Loads these extensions in this order and ahead of the rest, as far as their dependencies
    /// allow. An id that is not in the build is a warning.
    pub fn load_order(mut self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.setup.rules.stated_order.extend(ids.into_iter().map(Into::into));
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

    /// Starts from this configuration of enabled states, settings and approvals.
    pub fn config(mut self, config: Config) -> Self {
        self.setup.config = config;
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

    /// Like [`Host::subscribe`], from before the first load until the shutdown.
    pub fn subscribe(self, subscriber: impl Fn(&Event) + Send + Sync + 'static) -> Self {
        self.events.subscribe_for_good(Box::new(subscriber));
        self
    }

    /// Says how to finish work that nobody awaits: after a dropped future, [`Hold`](crate::Hold) or
    /// host, or a worker's crash. By default it is begun on the spot and finished by a plain thread,
    /// which is no place for a hook that needs a runtime.
    ///
    /// With tokio: `.spawner(move |work| drop(runtime_handle.spawn(work)))`.
    pub fn spawner(
        mut self,
        spawn: impl Fn(Pin<Box<dyn Future<Output = ()> + Send>>) + Send + Sync + 'static,
    ) -> Self {
        self.options.spawner = Some(Box::new(spawn));
        self
    }

    /// Runs an extension in a worker process of its own. See [`isolation`](crate::isolation).
    ///
    /// An id that is not in the build fails the start. An extension with a capability that is not
    /// remote is blocked.
    #[cfg(feature = "isolation")]
    pub fn isolate(self, id: &str) -> Self {
        self.isolate_in(id, "")
    }

    /// Like [`isolate`](Self::isolate), in the worker that all with this name share. The empty
    /// name is shared with nobody.
    #[cfg(feature = "isolation")]
    pub fn isolate_in(mut self, id: &str, worker: impl Into<String>) -> Self {
        self.setup.isolated.insert(id::folded(id).into_owned(), worker.into());
        self
    }

    /// Sets the limits on workers and on calls to them.
    #[cfg(feature = "isolation")]
    pub fn worker_limits(mut self, limits: crate::isolation::Limits) -> Self {
        self.options.worker_limits = limits;
        self
    }

    #[cfg(feature = "cli")]
    pub(crate) fn lenient(self) -> Self {
        Self { required: Vec::new(), strict: false, ..self }
    }

    /// Finds the extensions, and loads those that run from the start.
    ///
    /// An extension that fails does not fail the start, unless it is [required](Self::require) or
    /// the host is [strict](Self::strict). After an error, all that had loaded is unloaded again.
    pub async fn start(self) -> Result<Host, Problems> {
        let Self { sources, setup, options, events, required, strict, mut mistakes } = self;
        let stated = setup.rules.stated_order.clone();
        let trusted = setup.trusted.clone().unwrap_or_default();
        let isolated = Vec::from_iter(setup.isolated.keys().cloned());
        let Discovery { admitted, rejected, mut problems } = discover(sources, &setup.rules);
        let machine = Machine::new(setup, admitted, rejected);
        let roster = machine.roster();
        problems.extend(machine.config().strays(roster));
        problems.extend(
            trusted
                .iter()
                .chain(machine.config().approved())
                .filter_map(|name| id_for_crate(name, roster)),
        );
        let unknown = stated
            .iter()
            .filter(|id| roster.find(id).is_none() && roster.find_rejected(id).is_none());
        problems
            .extend(unknown.map(|id| roster.unknown(id).prefixed("in the load order").warning()));
        mistakes.extend(required.iter().filter_map(|id| absence(id, roster)));
        mistakes.extend(
            isolated
                .iter()
                .filter_map(|id| roster.require(id).err())
                .filter(|unknown| unknown.code() == Code::UnknownId),
        );
        #[cfg(feature = "isolation")]
        if let Some(first) = roster.members.iter().find(|member| member.worker.is_some()) {
            mistakes.extend(
                crate::isolation::check_set_up()
                    .err()
                    .map(|problem| problem.about(&first.manifest)),
            );
        }
        Problems::from_iter(mistakes).into_result()?;

        let host = Host::new(engine::assemble(machine, events, options), problems);
        host.engine.settle(Machine::shut_down).await;

        let cannot_run = |id: &String| Some(cannot_run(id, host.info(id).ok()?.reason()?));
        let mut failures = Vec::from_iter(host.engine.root_problem.get().cloned());
        failures.extend(required.iter().filter_map(cannot_run));
        if strict {
            failures.extend(host.problems());
        }
        if failures.is_empty() {
            return Ok(host);
        }
        failures.extend(host.shutdown().await.err().into_iter().flatten());
        Err(failures.into_iter().collect())
    }
}

impl Debug for HostBuilder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("HostBuilder")
            .field("required", &self.required)
            .field("strict", &self.strict)
            .finish_non_exhaustive()
    }
}

fn cannot_run(id: &str, reason: &Problem) -> Problem {
    Problem::new(
        Code::RequiredExtension,
        format!("the application requires `{id}`, which cannot run"),
    )
    .because(reason.clone())
}

/// Why a required id is not among the members, if it is not.
fn absence(id: &str, roster: &Roster) -> Option<Problem> {
    if roster.find(id).is_some() {
        return None;
    }
    if let Some(rejected) = roster.find_rejected(id) {
        return Some(cannot_run(id, &rejected.reason));
    }
    let message = format!(
        "the application requires `{id}`, which is not among the {} extensions found; the likely causes:\n\
         - its crate is not a dependency, or the cargo feature for it is off\n\
         - `link_extensions!()` is not called in the crate that depends on it\n\
         - this is a staticlib that was linked without `--whole-archive` and built without fat LTO",
        roster.members.len()
    );
    let fix = spelling::suggest(
        id,
        roster.ids(),
        "check those in turn; `cargo tree` shows the dependencies",
    );
    Some(Problem::new(Code::RequiredExtension, message).with_fix(fix))
}

/// A warning if an extension's id was given where consent needs the name of its crate.
fn id_for_crate(name: &str, roster: &Roster) -> Option<Problem> {
    let manifest = &roster.members[roster.find(name)?].manifest;
    let meant = manifest.origin().crate_name().filter(|meant| !same_crate(meant, name))?;
    let problem = Problem::new(
        Code::InvalidConfig,
        "is trusted or approved by its id, but consent goes by crate",
    );
    Some(problem.with_fix(format!("write {meant:?}")).about(manifest).warning())
}
