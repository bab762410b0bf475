//! What a host asks of this module.

use super::{binary::Binary, limits::Limits, placement::Placement, processes::Processes};
use crate::driver::{HostRef, Placed, Workers};
use crate::{extension::Blueprint, loaded::Load};
use linkhost_sdk::__private::{BoxFuture, RemoteInfo};
use linkhost_sdk::{Code, Problem};
use std::sync::Arc;

pub(crate) fn workers(limits: Limits) -> Arc<dyn Workers<HostRef>> {
    Arc::new(Processes::new(limits))
}

/// Why this extension cannot run in a worker.
pub(crate) fn flaw(blueprint: &Blueprint) -> Option<Problem> {
    let local = blueprint.offers().iter().find(|offer| RemoteInfo::find(offer).is_none())?;
    let (name, origin) = (local.info.declaration.name, local.info.declaration.origin);
    let message = format!("cannot be isolated, as its capability `{name}` is not remote");
    let fix = format!("mark the trait `#[capability(remote)]`, at {origin}");
    Some(Problem::new(Code::NotRemote, message).with_fix(fix))
}

impl Workers<HostRef> for Processes {
    fn check_set_up(&self) -> Result<(), Problem> {
        Binary::get().map(drop)
    }

    fn load(
        self: Arc<Self>,
        load: Load,
        host: HostRef,
        given_up: BoxFuture<'static, ()>,
    ) -> BoxFuture<'static, Placed> {
        Box::pin(Placement::load(self, load, host, given_up))
    }
}
