//! Extensions that the application makes at run time.

use crate::blueprint::{Blueprint, Given};
use linkhost_rules::{check_label, id, relation, version};
use linkhost_sdk::__private::{
    Descriptor, Erased, Exports, Hooks, Identity, Metadata, Offer, ProvidedBy, Relation,
    RelationKind,
};
use linkhost_sdk::{
    Code, Extension, Lifecycle, Manifest, Origin, Precedence, Problem, facet::Contribution,
};
use std::any::Any;
use std::fmt::{self, Debug};
use std::sync::{Arc, Mutex};

/// An extension that is already constructed. A value of an `#[extension]` type converts into one,
/// and so does an [`InstanceBuilder`].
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
    /// # use linkhost_registry::{Host, Instance, block_on};
    /// # #[linkhost_sdk::capability] pub trait Greeter {}
    /// struct Script(String);
    /// impl Greeter for Script {}
    /// impl linkhost_sdk::Lifecycle for Script {}
    ///
    /// let script = Instance::builder(Script("print('hi')".into()))
    ///     .id("scripts.hi")
    ///     .name("Hi")
    ///     .version("1.0.0")
    ///     .capability::<dyn Greeter>();
    /// let host = block_on(Host::builder().start())?;
    /// block_on(host.load_instance(script))?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[track_caller]
    pub fn builder<T: Lifecycle + Send + Sync + 'static>(value: T) -> InstanceBuilder<T> {
        InstanceBuilder {
            body: Described { value: Arc::new(value), casts: Vec::new() },
            identity: Identity::default(),
            metadata: Metadata { origin: Origin::caller(), ..Metadata::BLANK },
            given: Given::default(),
        }
    }
}

impl<T: Extension + Erased> From<T> for Instance {
    fn from(value: T) -> Self {
        let given = Given {
            offers: T::DESCRIPTOR.offers.to_vec(),
            contribution: None,
            instance: Mutex::new(Some(Arc::new(value))),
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
#[must_use]
pub struct InstanceBuilder<T> {
    body: Described<T>,
    identity: Identity,
    metadata: Metadata,
    given: Given,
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

    /// The version of the application's API that it was written for.
    pub fn api(mut self, version: impl Into<String>) -> Self {
        self.identity.api = Some(version.into());
        self
    }

    /// Its level in queries and contributions.
    pub fn precedence(mut self, level: Precedence) -> Self {
        self.metadata.precedence = level;
        self
    }

    /// A capability that it provides. Naming one twice is harmless.
    pub fn capability<C: ProvidedBy<T> + ?Sized>(mut self) -> Self {
        if self.given.offers.iter().all(|offer| offer.info.type_id != C::INFO.type_id) {
            self.given.offers.push(Offer::of::<C>());
            self.body.casts.push(|value, exports| exports.add(C::share(value)));
        }
        self
    }

    /// Adds facet inputs or tree items.
    pub fn contributes(mut self, contribution: impl Into<Contribution>) -> Self {
        let all = self.given.contribution.into_iter().chain([contribution.into()]);
        self.given.contribution = Some(all.collect());
        self
    }

    /// An extension that must be running first, with a requirement such as `^1.1` or `*`.
    pub fn requires(self, id: impl Into<String>, versions: impl Into<String>) -> Self {
        self.relate(RelationKind::Requires, id.into(), Some(versions.into()))
    }

    /// An extension that loads first if it is there.
    pub fn optional(self, id: impl Into<String>) -> Self {
        self.relate(RelationKind::Optional, id.into(), None)
    }

    /// An extension that this one yields to, with a requirement such as `<2` or `*`.
    pub fn conflicts(self, id: impl Into<String>, versions: impl Into<String>) -> Self {
        self.relate(RelationKind::Conflicts, id.into(), Some(versions.into()))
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
        let InstanceBuilder { body, identity, metadata, given } = builder;
        let manifest = Manifest::made(identity, metadata);
        let flaw = Problem::of_all(flaws(&manifest, &given).map(|flaw| flaw.about(&manifest)));
        let given = Some(Arc::new(Given { instance: Mutex::new(Some(Arc::new(body))), ..given }));
        let descriptor = Described::<T>::DESCRIPTOR;
        Self { blueprint: Blueprint { manifest, descriptor, given, worker: None }, flaw }
    }
}

impl<T> Debug for InstanceBuilder<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "InstanceBuilder({:?})", self.identity.id)
    }
}

/// What the attribute would have refused.
fn flaws(manifest: &Manifest, given: &Given) -> impl Iterator<Item = Problem> {
    let id_code = if manifest.id().trim().is_empty() { Code::MissingId } else { Code::InvalidId };
    let mut violations = vec![
        (id_code, id::check(manifest.id()).err()),
        (Code::MissingName, check_label("name", manifest.name()).err()),
        (Code::InvalidVersion, version::parse(manifest.version()).err()),
        (Code::InvalidVersion, manifest.api().and_then(|api| version::parse_api(api).err())),
    ];
    for (index, Relation { id, versions, .. }) in manifest.relations().iter().enumerate() {
        let earlier = manifest.relations()[..index].iter().map(|earlier| &*earlier.id);
        violations
            .push((Code::InvalidId, relation::check_target(manifest.id(), earlier, id).err()));
        violations.push((
            Code::InvalidVersion,
            versions.as_ref().and_then(|text| version::parse_requirement(text).err()),
        ));
    }
    let offers_nothing = (given.offers.is_empty() && given.contribution.is_none()).then(|| {
        Problem::new(
            Code::NoCapability,
            "it has no capability, so the application could never use it",
        )
        .with_fix("add `.capability::<dyn Trait>()` or `.contributes(…)`")
    });
    violations
        .into_iter()
        .filter_map(|(code, violation)| Some(Problem::violation(code, violation?)))
        .chain(offers_nothing)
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
        call: |this, call| call.on(&*this.downcast_ref::<Self>().expect(Self::OWN_TYPE).value),
    };
}

impl<T: Send + Sync + 'static> Erased for Described<T> {
    fn export(self: Arc<Self>, exports: &mut Exports<'_>) {
        self.casts.iter().for_each(|cast| cast(Arc::clone(&self.value), exports));
    }
}
