//! Extensions that the application makes at run time.

use super::flaws;
use crate::extension::{Blueprint, Given};
use linkhost_sdk::__private::{
    CommandSpec, Descriptor, Engine, Erased, Exports, HandlerFn, Hooks, Identity, Metadata, Need,
    Offer, Probe, ProvidedBy, Relation, RelationKind, SettingsSpec, SyntaxSpec, run_handler,
    takes_settings,
};
use linkhost_sdk::{
    Capability, Extension, Lifecycle, Manifest, Origin, Precedence, Problem, Validate,
    facet::Contribution,
};
use serde::{Serialize, de::DeserializeOwned};
use std::any::{Any, type_name};
use std::fmt::{self, Debug};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// An extension that is already constructed. A value of an `#[extension]` type converts into one,
/// and so does an [`InstanceBuilder`].
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, capability, extension};
/// # #[capability] pub trait Banner { fn text(&self) -> &str; }
/// # block_on(async {
/// # let builder = Host::builder().skip_linked();
/// #[extension(id = "acme.motd", name = "Message of the day", capabilities(Banner))]
/// #[derive(Default)]
/// struct Motd(String);
///
/// impl Banner for Motd {
///     fn text(&self) -> &str {
///         &self.0
///     }
/// }
///
/// let host = builder.with_instance(Motd("Welcome".into())).start().await?;
/// assert_eq!(host.first::<dyn Banner>().unwrap().text(), "Welcome");
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
///
/// The host cannot make it again, so it runs from the start whatever its attribute says, and once
/// it has unloaded or failed it comes back only as a new instance.
pub struct Instance {
    pub(crate) blueprint: Blueprint,
    /// Every rule that it breaks.
    pub(crate) flaw: Option<Problem>,
}

impl Instance {
    /// Describes a value that has no `#[extension]` attribute. It passes the same rules when it
    /// is loaded.
    ///
    /// Its type must implement [`Lifecycle`], if only with `impl Lifecycle for T {}`. Generic code
    /// cannot find out whether there are hooks, and they must never be skipped in silence.
    ///
    /// ```
    /// # use linkhost::{Host, Instance, block_on};
    /// # #[linkhost::capability] pub trait Greeter {}
    /// struct Script(String);
    /// impl Greeter for Script {}
    /// impl linkhost::Lifecycle for Script {}
    ///
    /// let script = Instance::builder(Script("print('hi')".into()))
    ///     .id("scripts.hi")
    ///     .name("Hi")
    ///     .version("1.0.0")
    ///     .capability::<dyn Greeter>();
    /// let host = block_on(Host::builder().skip_linked().start())?;
    /// block_on(host.load_instance(script))?;
    /// assert!(host.get::<dyn Greeter>("scripts.hi").is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[track_caller]
    pub fn builder<T: Lifecycle + Send + Sync + 'static>(value: T) -> InstanceBuilder<T> {
        InstanceBuilder {
            body: Described { value: Arc::new(value), casts: Vec::new() },
            identity: Identity::default(),
            metadata: Metadata { origin: Origin::caller(), ..Metadata::BLANK },
            given: Given::default(),
            repeated_data: Vec::new(),
        }
    }
}

impl<T: Extension + Erased> From<T> for Instance {
    fn from(value: T) -> Self {
        let given = Given {
            offers: T::DESCRIPTOR.offers.to_vec(),
            instance: Mutex::new(Some(Arc::new(value))),
            ..Given::default()
        };
        let blueprint = Blueprint { given: Some(Arc::new(given)), ..T::DESCRIPTOR.into() };
        Self { blueprint, flaw: None }
    }
}

impl Debug for Instance {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Instance({:?})", self.blueprint.id())
    }
}

/// Says at run time what `#[extension]` says at compile time. Each method is the key of its name.
///
/// ```
/// # use linkhost::{BoxError, Host, Instance, Lifecycle, block_on, capability};
/// # #[capability] pub trait Formatter {}
/// # block_on(async {
/// # let builder = Host::builder().skip_linked();
/// struct Script;
/// impl Formatter for Script {}
/// impl Lifecycle for Script {}
///
/// let script = Instance::builder(Script)
///     .id("scripts.markdown")
///     .name("Markdown")
///     .version("1.0.0")
///     .keys(["md"])
///     .capability::<dyn Formatter>();
/// let host = builder.with_instance(script).start().await?;
/// assert!(host.get::<dyn Formatter>("md").is_some());
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
///
/// There is no `constructor`, `start` or `isolated`: the value exists already, in this process.
#[must_use]
pub struct InstanceBuilder<T> {
    body: Described<T>,
    identity: Identity,
    metadata: Metadata,
    given: Given,
    /// The name of each type that `data` was given again.
    repeated_data: Vec<&'static str>,
}

impl<T: Lifecycle + Send + Sync + 'static> InstanceBuilder<T> {
    /// The id. Required.
    pub fn id(mut self, id: impl Into<String>) -> Self {
        self.identity.id = id.into();
        self
    }

    /// The name that people see. Required.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.identity.name = name.into();
        self
    }

    /// The version, in semver. Required.
    pub fn version(mut self, version: impl Into<String>) -> Self {
        self.identity.version = version.into();
        self
    }

    /// A capability that it provides. Naming one twice is harmless.
    pub fn capability<C: ProvidedBy<T> + ?Sized>(mut self) -> Self {
        if self.given.offers.iter().all(|offer| offer.info.key() != C::INFO.key()) {
            self.given.offers.push(Offer::of::<C>());
            self.body.casts.push(|value, exports| exports.add(C::share(value)));
        }
        self
    }

    /// An extension that must be running first, with a requirement such as `^1.1` or `*`.
    pub fn requires(self, id: impl Into<String>, versions: impl Into<String>) -> Self {
        self.relate(RelationKind::Requires, id.into(), Some(versions.into()))
    }

    /// Words under which `get` finds it, such as file suffixes.
    pub fn keys(mut self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.identity.keys.extend(keys.into_iter().map(|key| key.into().into()));
        self
    }

    /// Its place in queries among those of its precedence. The lowest comes first.
    pub fn order(mut self, order: i32) -> Self {
        self.metadata.order = order;
        self
    }

    /// Its level in queries and contributions.
    pub fn precedence(mut self, level: Precedence) -> Self {
        self.metadata.precedence = level;
        self
    }

    /// What it is for.
    pub fn description(mut self, description: impl Into<String>) -> Self {
        self.identity.description = Some(description.into());
        self
    }

    /// Who wrote it.
    pub fn author(mut self, author: impl Into<String>) -> Self {
        self.identity.author = Some(author.into());
        self
    }

    /// Where to read more about it. There is no crate to take a default from.
    pub fn homepage(mut self, url: impl Into<String>) -> Self {
        self.identity.homepage = Some(url.into());
        self
    }

    /// Its licence, such as `MIT OR Apache-2.0`. There is no crate to take a default from.
    pub fn license(mut self, license: impl Into<String>) -> Self {
        self.identity.license = Some(license.into());
        self
    }

    /// The version of the application's API that it was written for.
    pub fn api(mut self, version: impl Into<String>) -> Self {
        self.identity.api = Some(version.into());
        self
    }

    /// Ids that it used to have.
    pub fn aliases(mut self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.identity.aliases.extend(ids.into_iter().map(|id| id.into().into()));
        self
    }

    /// With `false`, it is off until the configuration says otherwise.
    pub fn enabled(mut self, by_default: bool) -> Self {
        self.metadata.enabled = by_default;
        self
    }

    /// A value for [`Manifest::data`]. Each must be of a different type.
    pub fn data<D: Send + Sync + 'static>(mut self, value: D) -> Self {
        if self.identity.data.iter().any(|earlier| earlier.is::<D>()) {
            self.repeated_data.push(type_name::<D>());
        }
        self.identity.data.push(Arc::new(value));
        self
    }

    /// The time that each of its hooks may take, in place of the host's limit.
    pub fn hook_time_limit(mut self, limit: Duration) -> Self {
        self.identity.hook_time_limit = Some(limit);
        self
    }

    /// The type of its settings.
    ///
    /// That must implement [`Validate`], if only to return `Ok(())`. Generic code cannot find out
    /// whether there is a check, and it must never be skipped in silence.
    pub fn settings<S>(mut self) -> Self
    where
        S: Validate + Default + Serialize + DeserializeOwned + Send + Sync + 'static,
    {
        self.given.settings = Some(SettingsSpec::of::<S>(Probe::<S>::VALIDATE));
        self
    }

    /// Like [`settings`](Self::settings), for a type that is read by serde's rules alone.
    pub fn plain_settings<S: Validate + DeserializeOwned + Send + Sync + 'static>(
        mut self,
    ) -> Self {
        self.given.settings = Some(SettingsSpec::plain::<S>(Probe::<S>::VALIDATE));
        self
    }

    /// Adds facet inputs or tree items.
    pub fn contributes(mut self, contribution: impl Into<Contribution>) -> Self {
        let all =
            self.given.contribution.into_iter().map(|(own, _)| own).chain([contribution.into()]);
        self.given.contribution = Some((all.collect(), Engine::LINKED));
        self
    }

    /// An extension that loads first if it is there.
    pub fn optional(self, id: impl Into<String>) -> Self {
        self.relate(RelationKind::Optional, id.into(), None)
    }

    /// An extension that this one yields to, with a requirement such as `<2` or `*`.
    pub fn conflicts(self, id: impl Into<String>, versions: impl Into<String>) -> Self {
        self.relate(RelationKind::Conflicts, id.into(), Some(versions.into()))
    }

    /// A capability of which some provider must be running first: `requires(dyn Cache)`.
    pub fn requires_any<C: Capability + ?Sized>(mut self) -> Self {
        self.identity.needs.push(Need::requires::<C>());
        self
    }

    /// A capability whose providers load first if there are any: `optional(dyn Cache)`.
    pub fn optional_any<C: Capability + ?Sized>(mut self) -> Self {
        self.identity.needs.push(Need::optional::<C>());
        self
    }

    /// A selector for the resources that it serves.
    pub fn binds(mut self, selector: impl Into<String>) -> Self {
        self.identity.binds = Some(selector.into());
        self
    }

    /// A file type that it serves, such as `syntax("Rust", "source.rust", &["rs"])`.
    pub fn syntax(
        mut self,
        name: &'static str,
        scope: &'static str,
        suffixes: &'static [&'static str],
    ) -> Self {
        self.identity.syntaxes.push(SyntaxSpec { name, scope, suffixes });
        self
    }

    /// A command. `run` is an `async fn(&T, &Context)`, with one more serde argument if it needs
    /// one, that gives a `Result` of a serde type.
    pub fn command<Argument, F>(mut self, id: &'static str, title: &'static str, run: F) -> Self
    where
        F: for<'a> HandlerFn<'a, T, Argument> + Clone + Send + Sync + 'static,
    {
        self.identity.commands.push(CommandSpec { id, title });
        self.given.handlers.push(Box::new(move |this, cx, argument| {
            run_handler(run.clone(), Described::<T>::value(this), cx, argument)
        }));
        self
    }

    fn relate(mut self, kind: RelationKind, id: String, versions: Option<String>) -> Self {
        self.identity.relations.push(Relation {
            kind,
            id: id.into(),
            versions: versions.map(Into::into),
        });
        self
    }
}

impl<T: Lifecycle + Send + Sync + 'static> From<InstanceBuilder<T>> for Instance {
    fn from(builder: InstanceBuilder<T>) -> Self {
        let InstanceBuilder { body, identity, metadata, given, repeated_data } = builder;
        let manifest = Manifest::made(identity, metadata);
        let flaw = flaws::find(&manifest, &given, &repeated_data);
        let given = Some(Arc::new(Given { instance: Mutex::new(Some(Arc::new(body))), ..given }));
        let descriptor = Described::<T>::DESCRIPTOR;
        Self {
            blueprint: Blueprint { manifest, descriptor, given, worker: None, wiring: None },
            flaw,
        }
    }
}

impl<T> Debug for InstanceBuilder<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "InstanceBuilder({:?})", self.identity.id)
    }
}

/// A value with the casts that the attribute would have generated.
struct Described<T> {
    value: Arc<T>,
    casts: Vec<fn(Arc<T>, &mut Exports<'_>)>,
}

impl<T: Lifecycle + Send + Sync + 'static> Described<T> {
    const OWN_TYPE: &'static str =
        "a hook is called on its own type, and `on_load` before it is shared";
    const DESCRIPTOR: &'static Descriptor =
        &Descriptor { hooks: Some(Self::HOOKS), ..Descriptor::BLANK };
    const HOOKS: &'static Hooks = &Hooks {
        load: |this: &mut dyn Any, cx| {
            let value = this.downcast_mut::<Self>().and_then(|this| Arc::get_mut(&mut this.value));
            Box::pin(value.expect(Self::OWN_TYPE).on_load(cx))
        },
        call: |this, call| call.on(Self::value(this)),
        takes_settings: takes_settings::<T>,
        has_on_unload: linkhost_sdk::__private::has_on_unload::<T>,
    };

    fn value(this: &dyn Any) -> &T {
        &this.downcast_ref::<Self>().expect(Self::OWN_TYPE).value
    }
}

impl<T: Send + Sync + 'static> Erased for Described<T> {
    fn export(self: Arc<Self>, exports: &mut Exports<'_>) {
        self.casts.iter().for_each(|cast| cast(Arc::clone(&self.value), exports));
    }
}
