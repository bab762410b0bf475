//! Write extensions that are checked at compile time and found at link time.
//!
//! This crate is for the authors of extensions and of the traits that they implement. An
//! application finds and runs them with `linkhost-registry`.
//!
//! ```
//! use linkhost_sdk::{capability, extension};
//!
//! #[capability]
//! pub trait Greeter {
//!     fn greet(&self, who: &str) -> String;
//! }
//!
//! #[extension(id = "acme.hello", name = "Hello", capabilities(Greeter))]
//! #[derive(Default)]
//! pub struct Hello;
//!
//! impl Greeter for Hello {
//!     fn greet(&self, who: &str) -> String {
//!         format!("Hello, {who}")
//!     }
//! }
//! ```
//!
//! | To | See |
//! |---|---|
//! | declare an extension | [`extension`] |
//! | run code when it loads and unloads | [`Lifecycle`] |
//! | use other extensions, or its own settings | [`Context`] |
//! | add values to an extension point | [`facet`] |
//! | add items to a menu or a pipeline | [`tree`] |
//! | run only while a document needs it | [`Resources`] |

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;
mod capability;
mod context;
mod extension;
pub mod facet;
mod info;
mod lifecycle;
mod manifest;
mod origin;
mod precedence;
mod problem;
mod provider;
#[cfg(feature = "isolation")]
pub mod remote;
mod resource;
mod settings;
pub mod tree;

pub use capability::Capability;
pub use context::Context;
pub use extension::Extension;
pub use info::{CommandInfo, ExtensionInfo, Status};
pub use lifecycle::Lifecycle;
pub use manifest::Manifest;
pub use origin::Origin;
pub use precedence::Precedence;
pub use problem::{BoxError, Code, Problem, Problems, Severity};
pub use provider::{Provider, Providers};
pub use resource::{Notification, Resource, ResourceId, Resources, TagChange};
pub use settings::{Settings, Validate};

/// Makes a dyn-compatible trait of your own a capability: something that extensions provide and hosts are
/// asked for.
///
/// ```
/// #[linkhost_sdk::capability]
/// pub trait Formatter: std::fmt::Debug {
///     fn format(&self, value: f64) -> Option<String>;
/// }
/// ```
///
/// The trait's definition stays as it is. Supertraits, default methods, generic parameters,
/// associated types and `#[async_trait]` all work. A supertrait's associated types must be given, as
/// in `Iterator<Item = u8>`.
///
/// A trait from another crate cannot take the attribute. Make it the supertrait of one that does,
/// and its methods can be called on every provider:
///
/// ```
/// #[linkhost_sdk::capability]
/// pub trait Banner: std::fmt::Display {}
///
/// impl<T: std::fmt::Display> Banner for T {}
/// ```
///
/// | Key | Meaning |
/// |---|---|
/// | `remote` | Lets its calls cross to a worker process. See the `remote` module of the `isolation` feature. |
/// | `crate = path` | Where the SDK is, if it is neither a dependency nor in scope as `linkhost_sdk`. |
pub use linkhost_macros::capability;

/// Declares a struct or an enum as an extension, which every host in the binary will find.
///
/// ```
/// # use linkhost_sdk::{BoxError, Context, capability, extension};
/// # #[capability] pub trait Store {}
/// #[extension(
///     id = "acme.store",
///     name = "Store",
///     capabilities(Store),
///     requires("acme.core" = "^1.1"),
///     constructor = Self::open,
/// )]
/// pub struct Disk {
///     root: std::path::PathBuf,
/// }
///
/// impl Disk {
///     fn open(_: &Context) -> Result<Self, BoxError> {
///         Ok(Self { root: std::env::current_dir()? })
///     }
/// }
/// # impl Store for Disk {}
/// ```
///
/// The type must be `Send + Sync` and not generic. `id` and `name` are required, and so is at
/// least one of `capabilities`, `contributes`, `binds`, `syntax` and `command`.
///
/// | Key | Meaning |
/// |---|---|
/// | `id = "acme.hello"` | Dot-separated segments of `a-z`, `0-9`, `-` and `_`; at most 128 bytes. |
/// | `name = "Hello"` | What people see. |
/// | `version = "1.2.0"` | Semver. Left out: the crate's version. |
/// | `description = "…"` | Shown in listings. Left out: the type's doc comment, trimmed. |
/// | `author = "…"` | Shown in listings. |
/// | `homepage = "https://…"`, `license = "MIT"` | Shown in listings. Left out: the crate's, from its `Cargo.toml`. `""` says that there is none. |
/// | `aliases("acme.hi")` | Ids that it used to have, which still work in configurations and in `requires`. |
/// | `enabled = false` | Off until the configuration says otherwise. |
/// | `data = Severity::Warn` | A `Send + Sync` constant for [`Manifest::data`]. May repeat, with different types. |
/// | `capabilities(A, B)` | The [`capability`] traits that it implements. |
/// | `contributes = function` | A `fn() -> Contribution` with its [`facet`] inputs and [`tree`] items. |
/// | `precedence = "high"` | `"highest"`, `"high"`, `"default"`, `"low"` or `"lowest"`. See [`Precedence`]. |
/// | `constructor = Self::new` | Takes nothing or `&Context`; gives `Self` or `Result<Self, E>`; may be async. A closure, `\|cx\| cx.settings().map(Self)`, takes the context and is not async. Left out: `Default`. |
/// | `hook_time_limit = Duration::from_secs(60)` | The time that each of its hooks, and an async constructor, may take. Left out: the host's. |
/// | `settings = Type` | A `Deserialize` type. See [`Context::settings`]. |
/// | `requires("id" = "^1.1", "id", dyn Cache)` | Extensions that must be running first. A `dyn` capability stands for any provider of it. |
/// | `optional("id", dyn Cache)` | Extensions, and providers of a capability, that load first if they are there. |
/// | `conflicts("id" = "<2", "id")` | Extensions that this one yields to. |
/// | `api = "1.2"` | The version of the application's API that it was written for. |
/// | `binds = "source.rust"` | A selector for the [`Resources`] that it serves. |
/// | `syntax(name = "Rust", scope = "source.rust", suffixes("rs"))` | A file type that it serves. May repeat. |
/// | `command(id = "acme.reset", title = "Reset", run = Self::reset)` | A command. `run` is an `async fn(&self, &Context)`, with one more serde argument if it needs one, that gives a `Result` of a serde type. May repeat. |
/// | `start = "always"` | Or `"on-demand"`, which is the default with `binds`, `syntax` or `command`. |
/// | `instances = "many"` | Runs once for each entry of the configuration whose `type` is its id, and never on its own. Not with `command`, `syntax` or `contributes`. Left out: `"one"`. |
/// | `exclusive` | When a new configuration is applied, the old instance stops before the new one is made. For one that holds a port or a lock. |
/// | `isolated`, `isolated = "name"` | Runs it in a worker process: its own, or the one that it shares with others of that name. Needs the `isolation` feature. |
/// | `crate = path` | Where the SDK is, if it is neither a dependency nor in scope as `linkhost_sdk`. |
///
/// A string may be made with `concat!`, `env!` and `stringify!`, and is checked all the same. `name`,
/// `description`, `author`, `homepage` and `license` also take a `const`. A key, or an entry of a list,
/// may have a `#[cfg]` or a `#[cfg_attr]`: `capabilities(Store, #[cfg(feature = "admin")] Page)`.
///
/// An application can wrap this attribute in a macro of its own, which passes `crate = $crate::linkhost_sdk`.
///
/// # Dependencies
///
/// - With `requires(dyn Cache)`, all providers load first, and those that run on demand are started.
///   The application's own provider counts, and the extension itself does not. It runs on while any
///   provider remains. Restarting a provider restarts it too.
/// - An `optional` dependency is ignored where it would close a cycle.
/// - With `conflicts`, this extension yields while the other can run. If both declare it, both yield.
/// - `api` asks for the same major version and no lower minor one. Below 1.0, cargo's rule holds.
///
/// # Renaming
///
/// An id in `aliases` works wherever the id does: in users' configuration, in others' `requires` and
/// in the host's calls. A save keeps the entry under the name that the file has. It is a problem if
/// one file has both names, or if another extension claims the alias.
pub use linkhost_macros::extension;

/// Links every dependency of the calling crate, so that the extensions in them are found.
///
/// Rust does not link a dependency that no code names. Call this once in the root of the
/// application, of each integration test, and of any crate that bundles extensions.
///
/// ```
/// linkhost_sdk::link_extensions!();
/// ```
///
/// It reads the dependencies from the compiler's command line, so features, renames, targets and
/// dev-dependencies are accounted for. It covers only the direct dependencies of the crate that
/// calls it. Under rust-analyzer it links nothing.
///
/// # Leaving a crate out
///
/// A dependency that is unlinked on purpose, such as one of two that set a global allocator, goes
/// in `except`, spelled as in Rust code:
///
/// ```
/// linkhost_sdk::link_extensions!(except(serde_json, proptest));
/// ```
///
/// It is still linked if other code names it, in this crate or in a dependency.
///
/// A name that is no dependency is a compile error. One that `Cargo.toml` has only for some builds,
/// as an optional, target-specific or dev-dependency, is accepted in all of them. If such a
/// crate's library has a name other than its key there, put a `#[cfg]` on the whole call.
///
/// # Naming the crates yourself
///
/// `link_extensions!(acme_hello, acme_bye)` links those and no others. If a build system gives the
/// macro no list of dependencies, the build fails and asks for this form.
///
/// # A crate that depends on itself
///
/// A crate that is its own dev-dependency (`path = "."`) has two copies in its unit tests, and so
/// two of each extension and capability. Move the tests that start a host to `tests/`.
///
/// # Kinds of output
///
/// The same extensions are found in the same order in dev and release builds, with thin and fat
/// LTO, stripped, with 1 and 256 codegen units, under lld, bfd, gold and mold, and in a `cdylib`.
///
/// A `staticlib` that is linked from C has no extensions unless it is built with fat LTO or linked
/// whole:
///
/// ```sh
/// cc main.c -Wl,--whole-archive libapp.a -Wl,--no-whole-archive
/// ```
#[macro_export]
macro_rules! link_extensions {
    ($($crates:tt)*) => {
        $crate::__private::link_dependencies!($($crates)*);

        const _: () = {
            use $crate::__private::{LinkCall, enlist};

            enlist!($crate::__private::LINK_CALLS, "(call)", LinkCall, &LinkCall);
        };
    };
}
