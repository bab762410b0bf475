//! Several problems, found together.

use super::single::Problem;
use std::fmt::{self, Debug, Display};
use std::ops::Deref;

/// A list of problems, which is itself an error. It dereferences to a slice.
///
/// ```
/// # use linkhost::{Problems, capability, extension};
/// # #[capability] pub struct Theme;
/// # #[extension(id = "acme.dark", requires("acme.fonts"))] const DARK: Theme = Theme;
/// let problems: Problems = linkhost::try_all::<Theme>().unwrap_err();
/// assert_eq!(problems.len(), 1);
/// for problem in &problems {
///     eprintln!("{}: {}", problem.code(), problem.message());
/// }
/// ```
///
/// `Display` and `Debug` both give every report in full, so `main` can return it.
#[derive(Clone, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Problems(Vec<Problem>);

impl Problems {
    /// `Ok` if the list is empty, so that `?` can pass it on.
    ///
    /// ```
    /// # use linkhost::{Problem, Problems, Severity};
    /// # let problems = Problems::from(Problem::other("the disk is full"));
    /// let is_error = |problem: &Problem| problem.severity() == Severity::Error;
    /// let errors: Problems = problems.into_iter().filter(is_error).collect();
    /// assert!(errors.into_result().is_err());
    /// ```
    pub fn into_result(self) -> Result<(), Problems> {
        if self.is_empty() { Ok(()) } else { Err(self) }
    }
}

impl Deref for Problems {
    type Target = [Problem];

    fn deref(&self) -> &[Problem] {
        &self.0
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        Self::from_iter([problem])
    }
}

impl FromIterator<Problem> for Problems {
    fn from_iter<I: IntoIterator<Item = Problem>>(problems: I) -> Self {
        let mut all = Vec::new();
        problems.into_iter().for_each(|problem| problem.unbundle_into(&mut all));
        Self(all)
    }
}

impl IntoIterator for Problems {
    type Item = Problem;
    type IntoIter = std::vec::IntoIter<Problem>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a> IntoIterator for &'a Problems {
    type Item = &'a Problem;
    type IntoIter = std::slice::Iter<'a, Problem>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl Display for Problems {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, rest)) = self.split_first() else {
            return out.write_str("no problems");
        };
        write!(out, "{first}")?;
        rest.iter().try_for_each(|problem| write!(out, "\n{problem}"))
    }
}

impl Debug for Problems {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, out)
    }
}

impl std::error::Error for Problems {}
