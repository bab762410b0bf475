//! One problem, and the chain of problems behind it.

#[cfg(feature = "serde")]
mod flat;

use super::BoxError;
use super::code::{Code, Severity};
use super::text::Plain;
use crate::Manifest;
use linkhost_rules::Violation;
use std::error::Error;
use std::fmt::{self, Debug, Display};
use std::sync::Arc;

/// A longer chain is shown and serialised as its first links and its root.
const SHOWN_CAUSES: usize = 8;

/// Something that went wrong: a stable code, whom it concerns, where, why, and the fix.
///
/// ```
/// # use linkhost::{Code, capability, extension};
/// #[capability]
/// pub struct Theme;
///
/// #[extension(id = "acme.dark", requires("acme.fonts"))]
/// const DARK: Theme = Theme;
///
/// let problems = linkhost::try_all::<Theme>().unwrap_err();
/// let problem = &problems[0];
/// assert_eq!(problem.code(), Code::MissingDependency);
/// assert_eq!(problem.extension(), Some("acme.dark"));
/// assert!(problem.message().contains("acme.fonts"));
/// assert!(problem.fix().is_some());
/// ```
///
/// `Display` gives the whole report, with control characters escaped:
///
/// ```text
/// error[MissingDependency] acme.hello: requires `acme.core`, which is not in this build
///   at: src/lib.rs:7 (crate acme-hello)
///   fix: add the crate that provides `acme.core` to the application's Cargo.toml
/// ```
#[derive(Clone)]
pub struct Problem(Arc<Details>);

#[derive(Clone)]
struct Details {
    facts: Facts,
    /// Whether the mistake is in given values, so that the extension's source is no place to look.
    is_in_values: bool,
    involved: Vec<String>,
    cause: Option<Problem>,
    /// The last of the causes, and how many there are, so that showing a chain does not walk it.
    root: Option<(Problem, usize)>,
    others: Vec<Problem>,
    error: Option<Arc<dyn Error + Send + Sync>>,
}

#[derive(Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Facts {
    code: Code,
    severity: Severity,
    extension: Option<String>,
    #[cfg_attr(feature = "serde", serde(rename = "crate"))]
    crate_name: Option<String>,
    location: Option<String>,
    message: Arc<str>,
    fix: Option<String>,
}

impl Problem {
    /// What kind of problem it is.
    ///
    /// ```
    /// # use linkhost::{Code, capability};
    /// # #[capability] pub struct Theme;
    /// let problems = linkhost::try_get::<Theme>("neon").unwrap_err();
    /// assert_eq!(problems[0].code(), Code::UnknownId);
    /// ```
    pub fn code(&self) -> Code {
        self.0.facts.code
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.facts.message
    }

    /// What to do about it.
    pub fn fix(&self) -> Option<&str> {
        self.0.facts.fix.as_deref()
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.0.facts.severity
    }

    /// The id of the extension that it concerns.
    pub fn extension(&self) -> Option<&str> {
        self.0.facts.extension.as_deref()
    }

    /// That extension's crate.
    pub fn crate_name(&self) -> Option<&str> {
        self.0.facts.crate_name.as_deref()
    }

    /// The `file:line` to look at, in source code or in the configuration file.
    pub fn location(&self) -> Option<&str> {
        self.0.facts.location.as_deref()
    }

    /// The problems that led to this one, nearest first.
    ///
    /// ```
    /// # use linkhost::{capability, extension};
    /// # #[capability] pub struct Theme;
    /// # #[extension(id = "acme.night", requires("acme.fonts"))] const DARK: Theme = Theme;
    /// #[extension(id = "acme.darker", requires("acme.night"))]
    /// const DARKER: Theme = Theme;
    ///
    /// let problems = linkhost::try_get::<Theme>("acme.darker").unwrap_err();
    /// assert!(problems[0].causes().any(|cause| cause.extension() == Some("acme.night")));
    /// ```
    pub fn causes(&self) -> impl Iterator<Item = &Problem> {
        std::iter::successors(self.0.cause.as_ref(), |problem| problem.0.cause.as_ref())
    }

    /// The error that an extension returned, for downcasting. Its text is already in the message.
    ///
    /// ```
    /// # use linkhost::{capability, extension};
    /// # use std::num::ParseIntError;
    /// # #[capability] pub trait Server {}
    /// # impl Server for Port {}
    /// #[extension(id = "port", name = "Port", capabilities(Server), constructor = Self::new)]
    /// struct Port(u16);
    ///
    /// impl Port {
    ///     fn new() -> Result<Self, ParseIntError> {
    ///         "eighty".parse().map(Self)
    ///     }
    /// }
    ///
    /// let problems = linkhost::try_all::<dyn Server>().unwrap_err();
    /// assert!(problems[0].error().unwrap().is::<ParseIntError>());
    /// ```
    pub fn error(&self) -> Option<&(dyn Error + Send + Sync + 'static)> {
        self.0.error.as_deref()
    }

    /// The problems that were found together with this one, where a call has room for one error.
    /// `Display` shows them too, and [`Problems::from`](crate::Problems) lists them all.
    pub fn others(&self) -> &[Problem] {
        &self.0.others
    }

    /// Wraps an error or a text of your own, for a method that returns a `Problem`.
    ///
    /// ```
    /// # use linkhost::Problem;
    /// let problem = "x".parse::<u8>().map_err(Problem::other).unwrap_err();
    /// assert_eq!(problem.to_string(), "error[Other]: invalid digit found in string");
    /// ```
    pub fn other(error: impl Into<BoxError>) -> Self {
        match error.into().downcast() {
            Ok(problem) => *problem,
            Err(error) => Self::wrapping(Code::Other, error.to_string(), error),
        }
    }

    /// The causes to show, and how many are left out ahead of the last.
    fn shown_causes(&self) -> (Vec<&Facts>, usize) {
        let Some((root, count)) = &self.0.root else { return (Vec::new(), 0) };
        let nearest = self.causes().take(SHOWN_CAUSES.min(*count) - 1);
        let shown = nearest.chain([root]).map(|cause| &cause.0.facts).collect();
        (shown, count.saturating_sub(SHOWN_CAUSES))
    }
}

/// How linkhost's own crates make problems.
#[doc(hidden)]
impl Problem {
    pub fn new(code: Code, message: impl Into<Arc<str>>) -> Self {
        Self::from_facts(Facts {
            code,
            severity: Severity::Error,
            extension: None,
            crate_name: None,
            location: None,
            message: message.into(),
            fix: None,
        })
    }

    pub fn violation(code: Code, violation: Violation) -> Self {
        Self::new(code, violation.message).with_fix(violation.fix)
    }

    /// The first of `problems`, with the rest as its [`others`](Self::others).
    pub fn of_all(problems: impl IntoIterator<Item = Problem>) -> Option<Self> {
        let mut all = Vec::new();
        problems.into_iter().for_each(|problem| problem.unbundle_into(&mut all));
        let first = (!all.is_empty()).then(|| all.remove(0))?;
        Some(first.edit(|details| details.others = all))
    }

    /// Adds this problem alone, and then its others.
    pub(super) fn unbundle_into(mut self, all: &mut Vec<Problem>) {
        let mut others = match self.others() {
            [] => Vec::new(),
            _ => std::mem::take(&mut self.details_mut().others),
        };
        all.push(self);
        all.append(&mut others);
    }

    /// `what` failed with `error`.
    pub fn failure(code: Code, what: impl Display, error: BoxError) -> Self {
        if let Some(cause) = error.downcast_ref::<Problem>() {
            return Self::new(code, format!("{what} failed")).because(cause.clone());
        }
        Self::wrapping(code, format!("{what} failed: {error}"), error)
    }

    fn wrapping(code: Code, mut message: String, error: BoxError) -> Self {
        for source in
            std::iter::successors(error.source(), |&error| error.source()).take(SHOWN_CAUSES)
        {
            let text = source.to_string();
            if !message.contains(&text) {
                message = format!("{message}: {text}");
            }
        }
        Self::new(code, message).edit(|details| details.error = Some(error.into()))
    }

    pub fn about(self, extension: &Manifest) -> Self {
        let origin = extension.origin();
        self.edit(|Details { facts, is_in_values, .. }| {
            facts.extension = Some(extension.id().to_owned()).filter(|id| !id.is_empty());
            facts.crate_name = origin.crate_name().map(str::to_owned);
            if facts.location.is_none() && !*is_in_values {
                facts.location = Some(format!("{}:{}", origin.file(), origin.line()));
            }
        })
    }

    pub fn about_any(self, extension: Option<&Manifest>) -> Self {
        extension.into_iter().fold(self, Self::about)
    }

    /// Points at the line that made a contribution, and at its owner.
    pub fn made_by(self, owner: Option<&Manifest>, location: &std::panic::Location<'_>) -> Self {
        self.at(format_args!("{}:{}", location.file(), location.line())).about_any(owner)
    }

    pub fn at(self, location: impl Display) -> Self {
        self.edit(|details| details.facts.location = Some(location.to_string()))
    }

    /// Points at a place in the configuration, or nowhere if that was not read from a file.
    pub fn in_configuration(self, location: Option<String>) -> Self {
        self.edit(|details| (details.facts.location, details.is_in_values) = (location, true))
    }

    pub fn prefixed(self, prefix: impl Display) -> Self {
        self.edit(|Details { facts, .. }| {
            facts.message = format!("{prefix}: {}", facts.message).into()
        })
    }

    /// Adds what went wrong next, which is no cause and must not be lost.
    pub fn followed_by(self, later: &Problem) -> Self {
        self.edit(|Details { facts, .. }| {
            facts.message = format!("{}\nand then {}", facts.message, later.message()).into()
        })
    }

    pub fn with_fix(self, fix: impl Into<String>) -> Self {
        self.edit(|details| details.facts.fix = Some(fix.into()))
    }

    pub fn with_severity(self, severity: Severity) -> Self {
        self.edit(|details| details.facts.severity = severity)
    }

    pub fn warning(self) -> Self {
        self.with_severity(Severity::Warning)
    }

    pub fn because(self, cause: Problem) -> Self {
        let (root, count) = cause.0.root.clone().unwrap_or_else(|| (cause.clone(), 0));
        self.edit(|details| (details.cause, details.root) = (Some(cause), Some((root, count + 1))))
    }

    /// Records the extensions whose contributions may be to blame.
    pub fn involving<'a>(self, extensions: impl IntoIterator<Item = &'a Manifest>) -> Self {
        let ids = extensions.into_iter().map(|extension| extension.id().to_owned());
        self.edit(|details| details.involved.extend(ids))
    }

    pub fn involves(&self, id: &str) -> bool {
        self.extension() == Some(id) || self.0.involved.iter().any(|involved| involved == id)
    }

    fn from_facts(facts: Facts) -> Self {
        Self(Arc::new(Details {
            facts,
            is_in_values: false,
            involved: Vec::new(),
            cause: None,
            root: None,
            others: Vec::new(),
            error: None,
        }))
    }

    fn edit(mut self, change: impl FnOnce(&mut Details)) -> Self {
        change(self.details_mut());
        self
    }

    #[inline(never)]
    fn details_mut(&mut self) -> &mut Details {
        Arc::make_mut(&mut self.0)
    }
}

impl Drop for Details {
    // A chain is as long as a chain of dependencies, so it is not dropped by recursion.
    fn drop(&mut self) {
        let mut next = self.cause.take();
        while let Some(mut details) = next.and_then(|problem| Arc::into_inner(problem.0)) {
            next = details.cause.take();
        }
    }
}

impl Display for Facts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(id) = &self.extension {
            write!(out, "{}: ", Plain(id))?;
        }
        Indented(&self.message).fmt(out)
    }
}

/// Text whose later lines stand under its first.
struct Indented<'a>(&'a str);

impl Display for Indented<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = self.0.lines();
        write!(out, "{}", Plain(lines.next().unwrap_or_default()))?;
        lines.try_for_each(|line| write!(out, "\n    {}", Plain(line)))
    }
}

impl Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let facts = &self.0.facts;
        let separator = if facts.extension.is_some() { " " } else { ": " };
        write!(out, "{}[{}]{separator}{facts}", facts.severity, facts.code)?;
        if let Some(location) = &facts.location {
            write!(out, "\n  at: {}", Plain(location))?;
            if let Some(name) = &facts.crate_name {
                write!(out, " (crate {})", Plain(name))?;
            }
        }
        let (causes, skipped) = self.shown_causes();
        for (index, cause) in causes.iter().enumerate() {
            if skipped > 0 && index + 1 == causes.len() {
                write!(out, "\n  … {skipped} more")?;
            }
            write!(out, "\n  because: {cause}")?;
        }
        let fix = facts.fix.as_ref().or(causes.last().and_then(|root| root.fix.as_ref()));
        fix.map_or(Ok(()), |fix| write!(out, "\n  fix: {}", Indented(fix)))?;
        self.others().iter().try_for_each(|other| write!(out, "\n{other}"))
    }
}

// `main` and `unwrap` print errors with `Debug`, and people read that.
impl Debug for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, out)
    }
}

impl Error for Problem {}

/// Problems are equal if they report the same thing.
impl PartialEq for Problem {
    fn eq(&self, other: &Self) -> bool {
        self.0.facts == other.0.facts
            && self.shown_causes() == other.shown_causes()
            && self.others() == other.others()
    }
}

impl Eq for Problem {}
