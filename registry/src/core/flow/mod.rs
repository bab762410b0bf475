//! The methods of [`Core`](super::Core), which lead from one of its parts to another.
//!
//! A [request](requests) or an [outcome](outcomes) changes a fact about some members. The [`review`]
//! works out what follows, and [`steps`] gives the driver what may be done next. A [`reload`] has
//! its candidate built by the same steps. [`questions`] change nothing.

mod changes;
mod outcomes;
mod questions;
mod reload;
mod requests;
mod review;
mod services;
mod steps;
mod views;

pub(crate) use outcomes::Outcome;
pub(crate) use steps::{InlineJob, Job, Next, Occasion, Work};
pub(crate) use views::{Outlook, View};
