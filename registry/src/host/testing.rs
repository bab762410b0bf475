//! A kit for testing extensions, and applications that have them.
//!
//! ```
//! # use linkhost::{Context, capability, extension};
//! # #[capability] pub trait Clock { fn hour(&self) -> u8; }
//! # #[capability] pub trait Greeter { fn greet(&self) -> &str; }
//! # #[extension(id = "hello", name = "Hello", capabilities(Greeter), constructor = Self::new)]
//! # struct Hello(u8);
//! # impl Hello { fn new(cx: &Context) -> Self { Self(cx.first::<dyn Clock>().map_or(0, |clock| clock.hour())) } }
//! # impl Greeter for Hello { fn greet(&self) -> &str { if self.0 > 17 { "Good evening" } else { "Hello" } } }
//! # struct Evening;
//! # impl Clock for Evening { fn hour(&self) -> u8 { 20 } }
//! # use std::sync::Arc;
//! use linkhost::{block_on, testing::TestHost};
//!
//! let host = block_on(TestHost::of::<Hello>().provide::<dyn Clock>(Arc::new(Evening)).start())?;
//! assert_eq!(host.first::<dyn Greeter>().unwrap().greet(), "Good evening");
//! # Ok::<(), linkhost::Problems>(())
//! ```
//!
//! A test host has no runtime, even in a `#[tokio::test]`. For an extension that uses tokio, add
//! `.map(HostBuilder::on_tokio)`. [`TestHostBuilder::map`] also shows how to test named instances.
//!
//! Here, `isolated` in an attribute is ignored. Only [`HostBuilder`]'s `isolate` starts a worker.

use crate::core::{Enabling, Event};
use crate::extension::Instance;
use crate::host::{Host, HostBuilder};
use linkhost_sdk::__private::lock;
use linkhost_sdk::__private::to_json;
use linkhost_sdk::{Capability, Code, Extension, Problem, Problems};
use serde::Serialize;
use std::ops::Deref;
use std::sync::{Arc, Mutex};

/// Checks in one line that all of an application's extensions are valid and load, dormant ones too:
/// `block_on(check_all(Host::builder())).unwrap()`.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on, capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// # block_on(async {
/// # let builder = Host::builder().only::<dyn Rule>();
/// linkhost::testing::check_all(builder).await?;
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
///
/// Consent is not asked, and only what is disabled, by default or in the builder's configuration, is
/// skipped. Any problem
/// is an error, warnings included, and so is finding no extension at all: call `link_extensions!()`
/// in the test's crate.
pub async fn check_all(mut builder: HostBuilder) -> Result<(), Problems> {
    (builder.setup.isolation.ignores_attributes, builder.setup.trusted) = (true, None);
    let host = builder.start().await?;
    let nothing = host.infos().is_empty().then(|| {
        Problem::new(Code::RequiredExtension, "no extension was found")
            .with_fix("call `link_extensions!()` in the test's crate")
    });
    let problems =
        host.check().await.into_iter().filter(|problem| problem.code() != Code::Disabled);
    problems.chain(nothing).collect::<Problems>().into_result()
}

/// A host of just the types under test, which records its events. It dereferences to a [`Host`].
///
/// ```
/// # use linkhost::{BoxError, Event, Status, block_on, extension};
/// # block_on(async {
/// use linkhost::testing::TestHost;
///
/// #[extension(id = "acme.audit", name = "Audit", start = "always")]
/// #[derive(Default)]
/// struct Audit;
///
/// let host = TestHost::of::<Audit>().start().await?;
/// assert_eq!(host.info("acme.audit")?.status(), Status::Running);
/// assert!(host.take_events().iter().any(|event| matches!(event, Event::Loaded { .. })));
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[derive(Debug)]
pub struct TestHost {
    host: Host,
    events: Arc<Mutex<Vec<Event>>>,
}

/// Sets up a [`TestHost`].
///
/// ```
/// # use linkhost::{BoxError, block_on, capability, extension};
/// # use linkhost::testing::TestHost;
/// # #[capability] pub trait Layout { fn width(&self) -> u32; }
/// # #[derive(Default, serde::Serialize, serde::Deserialize)] struct Options { width: u32 }
/// # #[extension(id = "wrap", name = "Wrap", capabilities(Layout), settings = Options, constructor = |cx| cx.settings().map(Self))]
/// # struct Wrap(std::sync::Arc<Options>);
/// # impl Layout for Wrap { fn width(&self) -> u32 { self.0.width } }
/// # block_on(async {
/// let kit = TestHost::of::<Wrap>().configure("wrap", serde_json::json!({ "width": 100 }));
/// let host = kit.start().await?;
/// assert_eq!(host.first::<dyn Layout>().unwrap().width(), 100);
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[must_use = "nothing happens until `start` is awaited"]
pub struct TestHostBuilder {
    builder: HostBuilder,
    /// These go over any configuration that the builder is given, earlier or later.
    settings: Vec<(String, serde_json::Value)>,
}

impl std::fmt::Debug for TestHostBuilder {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("TestHostBuilder").field("builder", &self.builder).finish_non_exhaustive()
    }
}

impl TestHost {
    /// Begins a host with this one extension, whatever else is linked. Here, `enabled = false` in an
    /// attribute is ignored.
    pub fn of<T: Extension>() -> TestHostBuilder {
        let mut builder = Host::builder().skip_linked().with::<T>();
        builder.setup.enabling = Enabling::All;
        TestHostBuilder { builder, settings: Vec::new() }
    }

    /// The events since the start, or since the last call.
    pub fn take_events(&self) -> Vec<Event> {
        std::mem::take(&mut lock(&self.events))
    }
}

impl Deref for TestHost {
    type Target = Host;

    fn deref(&self) -> &Host {
        &self.host
    }
}

impl TestHostBuilder {
    /// Adds another extension, such as a dependency.
    pub fn with<T: Extension>(self) -> Self {
        self.map(HostBuilder::with::<T>)
    }

    /// Adds an extension made at run time, such as a fake of one that is required by id.
    pub fn with_instance(self, instance: impl Into<Instance>) -> Self {
        self.map(|builder| builder.with_instance(instance))
    }

    /// Adds a fake capability. Keep a clone of the `Arc` to look at it afterwards.
    pub fn provide<C: Capability + ?Sized>(self, fake: Arc<C::Shared>) -> Self {
        self.map(|builder| builder.provide::<C>(fake))
    }

    /// Configures an extension, with its settings type or any serde map.
    pub fn configure(mut self, id: &str, values: impl Serialize) -> Self {
        match to_json(values) {
            Ok(values) => self.settings.push((id.to_owned(), values)),
            Err(error) => self.builder.mistakes.push(Problem::failure(
                Code::InvalidSettings,
                "writing the settings",
                error.into(),
            )),
        }
        self
    }

    /// Does anything else that a [`HostBuilder`] can, such as `on_tokio`, or naming the instances of an
    /// extension that has `instances = "many"`.
    ///
    /// ```
    /// # use linkhost::{Config, block_on, capability, extension, testing::TestHost};
    /// # #[capability] pub trait Spool {}
    /// #[extension(id = "spool", name = "Spool", capabilities(Spool), instances = "many")]
    /// #[derive(Default)]
    /// struct OnDisk;
    /// # impl Spool for OnDisk {}
    ///
    /// let mut config = Config::default();
    /// config.set_type("outgoing", "spool");
    /// let host = block_on(TestHost::of::<OnDisk>().map(|builder| builder.config(config)).start())?;
    /// assert!(host.get::<dyn Spool>("outgoing").is_some());
    /// # Ok::<(), linkhost::Problems>(())
    /// ```
    pub fn map(self, change: impl FnOnce(HostBuilder) -> HostBuilder) -> Self {
        Self { builder: change(self.builder), ..self }
    }

    /// Starts the host. Any problem is an error, except that the tree lacks items or conditions
    /// of extensions that are not under test.
    ///
    /// An extension that runs on demand stays dormant, so open a resource for it or
    /// [hold](Host::hold) it.
    pub async fn start(mut self) -> Result<TestHost, Problems> {
        self.builder.setup.isolation.ignores_attributes = true;
        for (id, values) in self.settings {
            self.builder.config.set_settings(&id, values);
        }
        let events = Arc::new(Mutex::new(Vec::new()));
        let recorded = Arc::clone(&events);
        let host = self
            .builder
            .subscribe(move |event| lock(&recorded).push(event.clone()))
            .start()
            .await?;
        let matters = |problem: &Problem| {
            !matches!(problem.code(), Code::MissingItem | Code::UnknownCondition)
        };
        host.problems().into_iter().filter(matters).collect::<Problems>().into_result()?;
        Ok(TestHost { host, events })
    }
}
