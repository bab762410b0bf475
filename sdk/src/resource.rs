//! Resources: the tagged things whose presence starts and stops extensions.

use crate::{Code, Problem};
use linkhost_core::__private::BoxFuture;
use linkhost_rules::sort;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::fmt::{self, Debug, Display};
use std::path::Path;
use std::sync::Arc;

/// Names one resource of one host. It is never reused.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on};
/// # block_on(async {
/// # let host = Host::builder().skip_linked().start().await?;
/// # let resources = host.resources();
/// let id = resources.open("notes", &["text"]).await?.id();
/// resources.close(id).await?;
/// assert!(resources.get(id).is_none());
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ResourceId(u64);

impl Display for ResourceId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "#{}", self.0)
    }
}

/// A document, connection or project, as it was at one moment.
///
/// ```
/// # use linkhost::{BoxError, Host, block_on};
/// # block_on(async {
/// # let host = Host::builder().skip_linked().start().await?;
/// # let resources = host.resources();
/// let notes = resources.open("notes", &["text.plain", "draft"]).await?;
/// assert_eq!(notes.name(), "notes");
/// assert_eq!(notes.tags(), ["draft", "text.plain"]);
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Resource {
    id: ResourceId,
    name: Arc<str>,
    tags: Arc<[String]>,
}

impl Resource {
    #[doc(hidden)]
    pub fn new(number: u64, name: &str) -> Self {
        Self { id: ResourceId(number), name: name.into(), tags: Arc::default() }
    }

    #[doc(hidden)]
    pub fn with_tags(&self, mut tags: Vec<String>) -> Self {
        sort::by(&mut tags, Ord::cmp);
        tags.dedup();
        Self { id: self.id, name: self.name.clone(), tags: tags.into() }
    }

    /// What to pass to [`Resources`] to change it.
    pub fn id(&self) -> ResourceId {
        self.id
    }

    /// The name or file path that it was opened with.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its tags, sorted.
    pub fn tags(&self) -> &[String] {
        &self.tags
    }
}

/// Tags to remove and tags to add, in one step.
///
/// ```
/// # use linkhost::{BoxError, Host, TagChange, block_on};
/// # block_on(async {
/// # let host = Host::builder().skip_linked().start().await?;
/// # let resources = host.resources();
/// let notes = resources.open("notes", &["draft"]).await?;
/// let change = TagChange::new().removing("draft").adding("published");
/// assert_eq!(resources.retag(notes.id(), change).await?.tags(), ["published"]);
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[must_use]
pub struct TagChange {
    remove: Vec<String>,
    add: Vec<String>,
}

impl TagChange {
    /// A change that does nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Removes exactly this tag. If the resource does not have it, the whole change is refused.
    pub fn removing(mut self, tag: impl Into<String>) -> Self {
        self.remove.push(tag.into());
        self
    }

    /// Adds a tag, unless it is there.
    pub fn adding(mut self, tag: impl Into<String>) -> Self {
        self.add.push(tag.into());
        self
    }

    #[doc(hidden)]
    pub fn removed_and_added(&self) -> (&[String], &[String]) {
        (&self.remove, &self.add)
    }
}

/// A message about a resource, for the extensions that are bound to it.
///
/// ```
/// # use linkhost::{BoxError, Host, Lifecycle, Notification, Resource, block_on, extension};
/// # block_on(async {
/// #[extension(id = "acme.backup", name = "Backup", binds = "text")]
/// #[derive(Default)]
/// struct Backup;
///
/// impl Lifecycle for Backup {
///     async fn on_notify(&self, _: &Resource, news: &Notification) -> Result<(), BoxError> {
///         assert_eq!((news.name(), news.payload::<u64>()?), ("saved", 512));
///         Ok(())
///     }
/// }
///
/// # let host = Host::builder().skip_linked().with::<Backup>().start().await?;
/// let notes = host.resources().open("notes", &["text"]).await?;
/// host.resources().notify(notes.id(), "saved", 512).await?;
/// # host.problems().into_result()?;
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Notification {
    name: String,
    payload: Value,
}

impl Notification {
    /// What happened, such as `saved`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value that was sent with it.
    pub fn payload<T: DeserializeOwned>(&self) -> Result<T, Problem> {
        serde_path_to_error::deserialize(&self.payload).map_err(|error| {
            let what = format!("reading the payload of `{}`", self.name);
            Problem::failure(Code::InvalidValue, what, error.into())
        })
    }
}

/// Opens, changes and closes a host's resources.
///
/// A resource is anything that is opened and later closed, such as a document or a connection. An
/// extension with `binds` or `syntax` runs only while one that matches is open, and hears of it in
/// [`on_bind`](crate::Lifecycle::on_bind).
///
/// ```
/// # use linkhost::{BoxError, Host, Status, block_on, extension};
/// # block_on(async {
/// #[extension(id = "acme.sql", name = "SQL", binds = "service.postgres")]
/// #[derive(Default)]
/// struct Sql;
///
/// # let host = Host::builder().skip_linked().with::<Sql>().start().await?;
/// let database = host.resources().open("orders", &["service.postgres"]).await?;
/// assert_eq!(host.info("acme.sql")?.status(), Status::Running);
///
/// host.resources().close(database.id()).await?;
/// assert_eq!(host.info("acme.sql")?.status(), Status::Dormant);
/// # Ok::<(), BoxError>(()) }).unwrap();
/// ```
///
/// # Tags and selectors
///
/// A tag is atoms of `a-z`, `0-9` and `-_+#/`, joined by dots: `source.rust`. In a selector, a
/// comma is or, a space is and, and a leading `-` excludes. A term matches a tag by whole leading
/// atoms, so `source` matches `source.rust`, and `source.c` does not match `source.cpp`. The empty
/// selector matches every resource.
///
/// The tag `plugin.<id>.enabled` binds the extension `id`. It is kept as it is written, and means
/// the same with the id's dots or with `/` in their place.
///
/// A resource stays open until someone closes it, whoever opened it.
///
/// An extension that fails to start does not fail the change that needed it. That is reported in
/// the host's problems and events.
#[derive(Clone)]
pub struct Resources(Arc<dyn ResourceLink>);

impl Resources {
    /// Opens a resource, and starts and binds the extensions that match it.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on};
    /// # block_on(async {
    /// # let host = Host::builder().skip_linked().start().await?;
    /// # let resources = host.resources();
    /// let database = resources.open("orders", &["service.postgres"]).await?;
    /// assert_eq!(resources.get(database.id()), Some(database));
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub async fn open(&self, name: &str, tags: &[&str]) -> Result<Resource, Problem> {
        let tags = tags.iter().map(|&tag| tag.to_owned()).collect();
        self.0.change(ResourceRequest::Open { name: name.to_owned(), tags }).await
    }

    /// Opens a resource that is tagged with the syntax for the file's suffix, if there is one.
    /// The file is not read.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, extension};
    /// # block_on(async {
    /// #[extension(
    ///     id = "acme.rust",
    ///     name = "Rust",
    ///     syntax(name = "Rust", scope = "source.rust", suffixes("rs")),
    /// )]
    /// #[derive(Default)]
    /// struct Rust;
    ///
    /// # let host = Host::builder().skip_linked().with::<Rust>().start().await?;
    /// # let resources = host.resources();
    /// let file = resources.open_file("src/main.rs").await?;
    /// assert_eq!(file.tags(), ["source.rust.acme/rust"]);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// Suffixes match in any letter case, and may be a whole name such as `Makefile`. The longest
    /// wins, and then precedence. If no provider that can run has the file, the first that is
    /// enabled or loaded later takes it, unless its syntax has been set or removed since.
    ///
    /// The tag is the syntax's scope and then its provider's id: `source.rust.acme/rust`. The id is
    /// one atom, with `/` for its dots, so the extension `acme` never binds on the tags of `acme.rust`.
    pub async fn open_file(&self, path: impl AsRef<Path>) -> Result<Resource, Problem> {
        let path = path.as_ref().to_string_lossy().into_owned();
        self.0.change(ResourceRequest::OpenFile { path }).await
    }

    /// Closes a resource, unbinds its extensions, and stops those that nothing else needs.
    pub async fn close(&self, id: ResourceId) -> Result<(), Problem> {
        self.0.change(ResourceRequest::Close { id }).await.map(drop)
    }

    /// Sends a notification to the extensions that are bound to the resource.
    pub async fn notify(
        &self,
        id: ResourceId,
        name: &str,
        payload: impl Serialize,
    ) -> Result<(), Problem> {
        let payload = crate::__private::to_json(payload).map_err(|error| {
            Problem::failure(
                Code::InvalidValue,
                format!("writing the payload of `{name}`"),
                error.into(),
            )
        })?;
        let notification = Notification { name: name.to_owned(), payload };
        self.0.change(ResourceRequest::Notify { id, notification }).await.map(drop)
    }

    /// Applies a change whole, or not at all. Of two changes that remove one tag, one wins.
    pub async fn retag(&self, id: ResourceId, change: TagChange) -> Result<Resource, Problem> {
        self.0.change(ResourceRequest::Retag { id, change }).await
    }

    /// The resource as it is now, if it is open.
    pub fn get(&self, id: ResourceId) -> Option<Resource> {
        self.0.find(ResourceQuery::Id(id)).ok()?.pop()
    }

    /// The open resources that match a selector, oldest first.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on};
    /// # block_on(async {
    /// # let host = Host::builder().skip_linked().start().await?;
    /// # let resources = host.resources();
    /// resources.open("main.c", &["source.c"]).await?;
    /// resources.open("parser.c", &["source.c", "generated"]).await?;
    /// assert_eq!(resources.matching("source")?.len(), 2);
    /// assert_eq!(resources.matching("source -generated")?[0].name(), "main.c");
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    pub fn matching(&self, selector: &str) -> Result<Vec<Resource>, Problem> {
        self.0.find(ResourceQuery::Selector(selector.to_owned()))
    }

    #[doc(hidden)]
    pub fn new(link: Arc<dyn ResourceLink>) -> Self {
        Self(link)
    }

    /// Gives any resource the syntax with this scope, such as `source.c`, whatever its name is.
    ///
    /// ```
    /// # use linkhost::{BoxError, Host, block_on, extension};
    /// # #[extension(id = "acme.rust", name = "Rust", syntax(name = "Rust", scope = "source.rust", suffixes("rs")))]
    /// # #[derive(Default)] struct Rust;
    /// # block_on(async {
    /// # let host = Host::builder().skip_linked().with::<Rust>().start().await?;
    /// # let resources = host.resources();
    /// let file = resources.open_file("untitled").await?;
    /// let file = resources.set_syntax(file.id(), "source.rust").await?;
    /// assert_eq!(file.tags(), ["source.rust.acme/rust"]);
    /// # Ok::<(), BoxError>(()) }).unwrap();
    /// ```
    ///
    /// The resource is left with exactly one syntax: a tag that is another's tag or scope goes. If
    /// several extensions have the scope, the first by precedence that can run is taken. To choose
    /// another, pass its `SyntaxInfo::tag`, such as `source.c.acme/c`. If none of them can run, the
    /// resource is tagged all the same, and is bound once that extension is enabled.
    pub async fn set_syntax(&self, id: ResourceId, scope: &str) -> Result<Resource, Problem> {
        self.0.change(ResourceRequest::SetSyntax { id, scope: scope.to_owned() }).await
    }

    /// Like [`set_syntax`](Self::set_syntax), among the syntaxes that fit the file's suffix.
    ///
    /// `provider` is an extension's id, which stands for the first of its syntaxes that fit. It may
    /// also be a syntax's scope or tag.
    pub async fn switch_syntax(&self, id: ResourceId, provider: &str) -> Result<Resource, Problem> {
        self.0.change(ResourceRequest::SwitchSyntax { id, provider: provider.to_owned() }).await
    }
}

impl Debug for Resources {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Resources").finish_non_exhaustive()
    }
}

/// A change of `Resources`, as data, so that a worker can send it to its host.
#[derive(Debug, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum ResourceRequest {
    Open { name: String, tags: Vec<String> },
    OpenFile { path: String },
    Retag { id: ResourceId, change: TagChange },
    SetSyntax { id: ResourceId, scope: String },
    SwitchSyntax { id: ResourceId, provider: String },
    Notify { id: ResourceId, notification: Notification },
    Close { id: ResourceId },
}

/// A question to `Resources`, as data.
#[derive(Debug, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum ResourceQuery {
    Id(ResourceId),
    Selector(String),
}

/// What is behind `Resources`.
#[allow(missing_docs)]
pub trait ResourceLink: Send + Sync {
    fn change(&self, request: ResourceRequest) -> BoxFuture<'_, Result<Resource, Problem>>;
    fn find(&self, query: ResourceQuery) -> Result<Vec<Resource>, Problem>;
}
