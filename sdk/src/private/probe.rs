//! Finds out which optional traits a settings type has.

use super::settings::{Defaults, Describe, Validator};
use crate::Validate;
use std::marker::PhantomData;

/// An inherent constant wins over that of [`Absent`] exactly when the bound on its impl holds.
#[derive(Debug)]
pub struct Probe<T>(PhantomData<T>);

#[allow(missing_docs)]
impl<T: Validate + 'static> Probe<T> {
    pub const VALIDATE: Option<Validator> = Some(|this| {
        this.downcast_ref::<T>().expect("settings are checked as their own type").validate()
    });
}

/// The answers of a [`Probe`] for a type that lacks the trait.
#[allow(missing_docs)]
pub trait Absent {
    const VALIDATE: Option<Validator> = None;
    const DEFAULTS: Option<Defaults> = None;
    const SCHEMA: Option<Describe> = None;
}

impl<T> Absent for Probe<T> {}
