//! The static registry: the linked providers of a capability, from anywhere, with no host.
//!
//! `linked` finds all extensions once, `instances` makes each when it is first asked for, and
//! `list` keeps the answers for one capability. No lock is held while a constructor runs.

mod instances;
mod linked;
mod list;
mod lookup;
mod planned;
mod waits;

pub use linked::Planner;
pub use list::{Family, SharedValue, StaticList};

use crate::{Capability, Manifest, Problems, Provider};

/// Every provider of a capability: by precedence, then `order`, then dependencies and id.
///
/// ```
/// # use linkhost::{capability, extension};
/// #[capability(function)]
/// pub trait Rule {
///     fn accepts(&self, line: &str) -> bool;
/// }
///
/// #[extension(capabilities(Rule))]
/// fn short(line: &str) -> bool {
///     line.len() <= 80
/// }
///
/// for rule in linkhost::all::<dyn Rule>() {
///     assert!(rule.accepts("A line."), "{}", rule.provided_by().name());
/// }
/// ```
///
/// Each is made on first use, after what it requires, and lives for the rest of the process. It is
/// one instance for all threads and all of its capabilities. Those with `enabled = false` are left out.
///
/// A constructor may ask for other capabilities. If constructors ask for each other in a circle,
/// all on it fail, whichever threads run them. But a constructor must not wait for a thread of its
/// own that asks for it, as nothing can see that wait.
///
/// # Panics
///
/// With the problems that [`try_all`] returns, which are mistakes in the build.
#[inline]
#[track_caller]
pub fn all<C: Capability + ?Sized>() -> &'static [Provider<C>] {
    match try_all() {
        Ok(all) => all,
        Err(problems) => refuse(problems),
    }
}

/// Like [`all`], but returns the problems that would leave a provider out.
///
/// Those are a duplicate id, a dependency that is missing or cannot run, a cycle, a conflict, a
/// constructor that fails or panics, an extension that needs a host, and a provider of another
/// version of the capability. Only what touches this capability counts. A constructor is not tried again.
///
/// ```
/// # use linkhost::{Code, capability, extension};
/// #[capability]
/// pub struct Theme;
///
/// #[extension(requires("acme.fonts"))]
/// const DARK: Theme = Theme;
///
/// let problems = linkhost::try_all::<Theme>().unwrap_err();
/// assert_eq!(problems[0].code(), Code::MissingDependency);
/// ```
#[inline]
pub fn try_all<C: Capability + ?Sized>() -> Result<&'static [Provider<C>], Problems> {
    C::static_list().all()
}

/// The first of [`all`], or `None` if there is no provider. It makes only that one.
///
/// ```
/// # use linkhost::{capability, extension};
/// #[capability]
/// pub struct Theme(&'static str);
///
/// #[extension(precedence = "lowest")]
/// const FALLBACK: Theme = Theme("plain");
///
/// assert_eq!(linkhost::first::<Theme>().unwrap().0, "plain");
/// ```
///
/// # Panics
///
/// As [`all`] does, though another provider's constructor is not run and so cannot fail.
#[track_caller]
pub fn first<C: Capability + ?Sized>() -> Option<&'static Provider<C>> {
    match C::static_list().first() {
        Ok(first) => first,
        Err(problems) => refuse(problems),
    }
}

/// The provider with this id, or else this alias, or else the first with this key. It makes only
/// that one, and what it requires.
///
/// ```
/// # use linkhost::{capability, extension};
/// #[capability]
/// pub struct FileType {
///     comment: &'static str,
/// }
///
/// #[extension(keys("rs"))]
/// const RUST: FileType = FileType { comment: "//" };
///
/// assert_eq!(linkhost::get::<FileType>("rs").unwrap().comment, "//");
/// assert!(linkhost::get::<FileType>("py").is_none());
/// ```
///
/// Letter case is ignored in an id and an alias, and counts in a key. Asking by name is the opt-in
/// for one with `enabled = false`, though among those that share a key it comes last.
///
/// # Panics
///
/// If that provider has a problem, which [`try_get`] returns. The others' do not count.
#[inline]
#[track_caller]
pub fn get<C: Capability + ?Sized>(name: &str) -> Option<&'static Provider<C>> {
    match C::static_list().get(name) {
        Ok(found) => found,
        Err(problems) => refuse(problems),
    }
}

/// Like [`get`], but returns the provider's problems. A name that nothing has is the problem
/// [`UnknownId`](crate::Code::UnknownId), which suggests the nearest id, alias or key.
///
/// ```
/// # use linkhost::{capability, extension};
/// # #[capability] pub struct Format;
/// #[extension(keys("json"))]
/// const JSON: Format = Format;
///
/// let problems = linkhost::try_get::<Format>("jsno").unwrap_err();
/// assert!(problems.to_string().contains("did you mean `json`?"));
/// ```
pub fn try_get<C: Capability + ?Sized>(name: &str) -> Result<&'static Provider<C>, Problems> {
    let list = C::static_list();
    list.get(name)?.ok_or_else(|| list.unknown(name).into())
}

/// Those of [`all`] that have this key, in the same order. It makes only those.
///
/// ```
/// # use linkhost::{capability, extension};
/// # #[capability] pub struct Language(&'static str);
/// #[extension(keys("c", "h"), order = 1)]
/// const C: Language = Language("C");
///
/// #[extension(keys("cpp", "h"), order = 2)]
/// const CPP: Language = Language("C++");
///
/// let names = Vec::from_iter(linkhost::keyed::<Language>("h").map(|language| language.0));
/// assert_eq!(names, ["C", "C++"]);
/// ```
///
/// # Panics
///
/// If one of them has a problem.
#[track_caller]
pub fn keyed<C: Capability + ?Sized>(
    key: &str,
) -> impl DoubleEndedIterator<Item = &'static Provider<C>> + ExactSizeIterator + Clone + use<C> {
    match C::static_list().keyed(key) {
        Ok(keyed) => keyed,
        Err(problems) => refuse(problems),
    }
}

/// The manifest of every linked provider of a capability, in the order of [`all`]. It makes none and
/// never panics, so it also lists those that have `enabled = false` or a problem.
///
/// ```
/// # use linkhost::{capability, extension};
/// # #[capability] pub struct Lint;
/// /// Finds long lines.
/// ///
/// /// Tables do not count.
/// #[extension(keys("line-length"), name = "Line length", enabled = false)]
/// const LINE_LENGTH: Lint = Lint;
///
/// let mut help = String::new();
/// for manifest in linkhost::manifests::<Lint>() {
///     // An id always finds its extension, and a key is shorter to type.
///     let word = manifest.keys().next().unwrap_or(manifest.id());
///     let summary = manifest.description().and_then(|all| all.lines().next());
///     help += &format!("{word}: {}\n", summary.unwrap_or(manifest.name()));
/// }
/// assert_eq!(help, "line-length: Finds long lines.\n");
/// ```
///
/// If it gives none where you expect some, see that the application calls [`link_extensions!`](crate::link_extensions).
pub fn manifests<C: Capability + ?Sized>()
-> impl DoubleEndedIterator<Item = &'static Manifest> + ExactSizeIterator + Clone {
    C::static_list().lookup().manifests()
}

#[cold]
#[track_caller]
fn refuse(problems: Problems) -> ! {
    panic!("{problems}")
}
