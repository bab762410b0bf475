//! Where something was declared.

use std::fmt::{self, Debug, Display};
use std::panic::Location;

/// The crate, file and line of a declaration.
///
/// ```
/// # use linkhost::{capability, extension};
/// # #[capability(function)] pub trait Rule { fn accepts(&self, line: &str) -> bool; }
/// # #[extension(id = "short", capabilities(Rule))] fn short(line: &str) -> bool { line.len() <= 80 }
/// let origin = linkhost::first::<dyn Rule>().unwrap().provided_by().origin();
/// assert_eq!(origin.crate_name(), Some(env!("CARGO_PKG_NAME")));
/// println!("declared at {}:{}", origin.file(), origin.line());
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    pub(crate) package: Option<&'static Package>,
    file: &'static str,
    line: u32,
}

/// What a crate's `Cargo.toml` says. The compiler keeps one copy for all that the crate declares.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub struct Package {
    pub name: &'static str,
    pub version: &'static str,
    pub homepage: Option<&'static str>,
    pub license: Option<&'static str>,
}

impl Origin {
    #[doc(hidden)]
    pub const fn new(package: &'static Package, file: &'static str, line: u32) -> Self {
        Self { package: Some(package), file, line }
    }

    #[doc(hidden)]
    #[track_caller]
    pub const fn caller() -> Self {
        let caller = Location::caller();
        Self::at(caller.file(), caller.line())
    }

    #[doc(hidden)]
    pub const fn at(file: &'static str, line: u32) -> Self {
        Self { package: None, file, line }
    }

    /// The package's name, as in `Cargo.toml`. `None` for something made at run time.
    pub fn crate_name(&self) -> Option<&'static str> {
        Some(self.package?.name)
    }

    /// The package's version. `None` for something made at run time.
    pub fn crate_version(&self) -> Option<&'static str> {
        Some(self.package?.version)
    }

    /// The source file.
    pub fn file(&self) -> &'static str {
        self.file
    }

    /// The line in the source file, from 1.
    pub fn line(&self) -> u32 {
        self.line
    }
}

impl Display for Origin {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.file, self.line)?;
        match self.package {
            Some(Package { name, version, .. }) => write!(out, " (crate {name} {version})"),
            None => Ok(()),
        }
    }
}

impl Debug for Origin {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Origin({self})")
    }
}

#[doc(hidden)]
#[macro_export]
macro_rules! __linkhost_origin {
    () => {
        $crate::Origin::new(
            &$crate::__private::Package {
                name: ::core::env!("CARGO_PKG_NAME"),
                version: ::core::env!("CARGO_PKG_VERSION"),
                // A build system other than cargo may not set these.
                homepage: ::core::option_env!("CARGO_PKG_HOMEPAGE"),
                license: ::core::option_env!("CARGO_PKG_LICENSE"),
            },
            ::core::file!(),
            ::core::line!(),
        )
    };
}
