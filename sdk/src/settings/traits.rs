//! Finds out which optional traits a settings type has.

use super::codec::{Defaults, Describe, Validator};
use super::{typed::Validate, writer};
use serde::Serialize;
use std::marker::PhantomData;
use std::sync::Arc;

/// An inherent constant wins over that of [`Absent`] exactly when the bound on its impl holds.
#[derive(Debug)]
pub struct Probe<T>(PhantomData<T>);

#[allow(missing_docs)]
impl<T: Validate + 'static> Probe<T> {
    pub const VALIDATE: Option<Validator> = Some(|this| {
        this.downcast_ref::<T>().expect("settings are checked as their own type").validate()
    });
}

#[allow(missing_docs)]
impl<S: Default + Serialize + Send + Sync + 'static> Probe<S> {
    pub const DEFAULTS: Option<Defaults> = Some(Defaults {
        make: || Arc::new(S::default()),
        write: |typed| typed.downcast_ref::<S>().and_then(writer::written).unwrap_or_default(),
    });
}

#[cfg(feature = "schema")]
#[allow(missing_docs)]
impl<S: schemars::JsonSchema> Probe<S> {
    pub const SCHEMA: Option<Describe> = Some(S::json_schema);
}

/// The answers of a [`Probe`] for a type that lacks the trait.
#[allow(missing_docs)]
pub trait Absent {
    const VALIDATE: Option<Validator> = None;
    const DEFAULTS: Option<Defaults> = None;
    const SCHEMA: Option<Describe> = None;
}

impl<T> Absent for Probe<T> {}
