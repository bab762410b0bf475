//! Where something was declared.

use serde::Serialize;
use std::fmt::{self, Display};
use std::panic::Location;

/// The crate, file and line of a declaration.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Origin {
    #[serde(rename = "crate")]
    crate_name: Option<&'static str>,
    crate_version: Option<&'static str>,
    file: &'static str,
    line: u32,
}

impl Origin {
    #[doc(hidden)]
    pub const fn new(
        name: &'static str,
        version: &'static str,
        file: &'static str,
        line: u32,
    ) -> Self {
        Self { crate_name: Some(name), crate_version: Some(version), file, line }
    }

    #[doc(hidden)]
    #[track_caller]
    pub const fn caller() -> Self {
        let caller = Location::caller();
        Self { crate_name: None, crate_version: None, file: caller.file(), line: caller.line() }
    }

    /// The package's name, as in `Cargo.toml`. `None` for something made at run time.
    pub fn crate_name(&self) -> Option<&'static str> {
        self.crate_name
    }

    /// The package's version. `None` for something made at run time.
    pub fn crate_version(&self) -> Option<&'static str> {
        self.crate_version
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
        match self.crate_name.zip(self.crate_version) {
            Some((name, version)) => write!(out, " (crate {name} {version})"),
            None => Ok(()),
        }
    }
}

#[doc(hidden)]
#[macro_export]
macro_rules! __linkhost_origin {
    () => {
        $crate::Origin::new(
            ::core::env!("CARGO_PKG_NAME"),
            ::core::env!("CARGO_PKG_VERSION"),
            ::core::file!(),
            ::core::line!(),
        )
    };
}
