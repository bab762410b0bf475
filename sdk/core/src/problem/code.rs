//! The stable codes of problems.

use std::fmt::{self, Display};

/// What kind of problem it is. A code keeps its name and meaning in every release.
///
/// ```
/// # use linkhost::{Code, capability};
/// # #[capability] pub struct Format;
/// let problems = linkhost::try_get::<Format>("yaml").unwrap_err();
/// let exit_code = match problems[0].code() {
///     Code::UnknownId => 2, // The user's mistake.
///     _ => 1,
/// };
/// assert_eq!(exit_code, 2);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Code {
    /// An extension made at run time has no id.
    MissingId,
    /// An id is malformed.
    InvalidId,
    /// Two extensions claim one id.
    DuplicateId,
    /// An extension made at run time has no name.
    MissingName,
    /// A version, version requirement or API version is malformed.
    InvalidVersion,
    /// An extension made at run time offers nothing.
    NoCapability,
    /// No extension has the id that was asked for.
    UnknownId,
    /// No extension was found: `link_extensions!()` is not called, or linkhost is in a Rust `dylib`.
    NothingLinked,
    /// An extension that the application requires is not in the build, or cannot run.
    RequiredExtension,
    /// A required dependency is not in the build.
    MissingDependency,
    /// A required dependency has a version that does not fit.
    DependencyVersion,
    /// A required dependency is in the build but cannot run.
    DependencyUnavailable,
    /// Extensions require each other in a circle, or their constructors ask for each other in one.
    DependencyCycle,
    /// The extension yields to one that it conflicts with.
    Conflict,
    /// The extension was written for another version of the application's API.
    IncompatibleVersion,
    /// Two versions or two copies of a crate that defines capabilities are in one binary.
    ///
    /// Their facets are separate too, which is detected only if the crate defines a capability. A
    /// host that skips the linked extensions reports only the crates whose capabilities its own
    /// extensions provide.
    CapabilityVersions,
    /// A constructor, a hook or a one-way call returned an error.
    HookFailed,
    /// An extension's or a subscriber's code panicked.
    Panicked,
    /// A hook or a remote call ran past its time limit.
    TimedOut,
    /// The caller gave up before the work was done.
    Cancelled,
    /// The extension is disabled.
    Disabled,
    /// The extension was unloaded.
    Unloaded,
    /// The extension's crate was not approved.
    ConsentRefused,
    /// The host has shut down.
    ShutDown,
    /// A hook, subscriber, or facet or field function asked to wait for the change that is running it.
    Reentrant,
    /// Settings do not fit their type, or the extension rejected them.
    InvalidSettings,
    /// The configuration cannot be read or written.
    InvalidConfig,
    /// Computed facet inputs or first values depend on each other in a circle.
    FacetCycle,
    /// A facet's combine function returned an error.
    CombineFailed,
    /// Two inputs give different values for one option.
    MergeConflict,
    /// A facet that takes only static inputs was given a computed one.
    StaticFacet,
    /// A field or compartment is not in the state's configuration.
    Absent,
    /// One compartment is in two places.
    DuplicateCompartment,
    /// An extension tried to change contributions that are not its own.
    NotPermitted,
    /// A tree item or condition has other types than its path.
    WrongItemType,
    /// Two tree items under one path, or two conditions, have one name.
    DuplicateItem,
    /// A tree item's neighbour, parent or included item is not there.
    MissingItem,
    /// `before` and `after` contradict each other.
    OrderCycle,
    /// Tree items include each other in a circle.
    IncludeCycle,
    /// No extension defines a named condition.
    UnknownCondition,
    /// A tree item's builder returned an error.
    BuilderFailed,
    /// Tree items, conditions or remote calls are nested past the limit.
    TooDeep,
    /// A tag or a selector is malformed.
    InvalidTag,
    /// A tag to remove is not on the resource, so nothing was changed.
    MissingTag,
    /// The resource is not open.
    UnknownResource,
    /// The extension has no syntax for the resource.
    UnknownSyntax,
    /// No extension declares the command.
    UnknownCommand,
    /// Two extensions declare one command id.
    DuplicateCommand,
    /// A command's handler returned an error.
    CommandFailed,
    /// A value does not fit the type that its receiver expects, or is too deep or too large to write.
    InvalidValue,
    /// Something that cannot cross to a worker process was asked to.
    NotRemote,
    /// An extension is isolated, but the application cannot start workers.
    IsolationNotSetUp,
    /// The application's binary has changed on disk, so it cannot be its own worker.
    BinaryReplaced,
    /// A worker process crashed or was killed.
    WorkerDied,
    /// There is no worker to take the call, so it was not sent.
    WorkerUnavailable,
    /// A handle's object is gone.
    StaleHandle,
    /// A remote call or result is over the size limit.
    FrameTooLarge,
    /// The other process sent something that makes no sense.
    MalformedFrame,
    /// The host has been built, but not started.
    NotStarted,
    /// The host was told to run on tokio, and there is no runtime.
    NoRuntime,
    /// Hooks or subscribers have asked for more than the host will queue.
    Overloaded,
    /// Your own error, made with [`Problem::other`](crate::Problem::other).
    Other,
    /// The static registry was asked for an extension that only a host can run.
    NeedsHost,
}

impl Display for Code {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{self:?}")
    }
}

/// How much a problem matters.
///
/// ```
/// # use linkhost::{Problem, Severity};
/// let problem = Problem::other("the disk is full");
/// assert_eq!(problem.severity(), Severity::Error);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
pub enum Severity {
    /// Worth knowing, and perhaps intended.
    Warning,
    /// Something that was meant to work does not.
    Error,
}

impl Display for Severity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}
