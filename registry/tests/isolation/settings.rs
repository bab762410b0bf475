//! Settings in a worker.

use crate::lab::{Rig, Stunt, brisk};
use linkhost_registry::{Code, Host, Status, block_on};
use linkhost_sdk::{Context, Problem, capability, extension};
use serde_json::json;

#[derive(serde::Deserialize)]
struct Login {
    token: String,
}

#[capability(remote)]
trait Vault {
    fn token_and_pid(&self) -> Result<(String, u32), Problem>;
}

#[extension(id = "vault", name = "Vault", capabilities(Vault), settings = Login, constructor = Self::new, isolated)]
struct Keeper(Context);

impl Keeper {
    fn new(cx: &Context) -> Self {
        Self(cx.clone())
    }
}

impl Vault for Keeper {
    fn token_and_pid(&self) -> Result<(String, u32), Problem> {
        Ok((self.0.settings::<Login>()?.token.clone(), std::process::id()))
    }
}

#[test]
fn a_worker_gets_a_required_setting_and_never_its_mask() {
    let host = block_on(Host::builder().skip_linked().with::<Keeper>().start()).unwrap();
    assert_eq!(host.info("vault").unwrap().status(), Status::Failed);
    for (given, expected) in [("first", "first"), ("second", "second"), ("***", "second")] {
        block_on(host.configure("vault", json!({ "token": given }))).unwrap();
        let (token, pid) = host.first::<dyn Vault>().unwrap().token_and_pid().unwrap();
        assert_eq!((&*token, pid == std::process::id()), (expected, false));
    }
    block_on(host.shutdown()).unwrap();
}

#[test]
fn settings_that_come_during_a_restart_are_judged_by_the_new_worker() {
    let for_ever = brisk().back_off(std::time::Duration::from_secs(3600));
    let rig = Rig::start(|builder| builder.worker_limits(for_ever));
    for (level, outcome, after) in [(13, Err(Code::InvalidSettings), 0), (7, Ok(()), 7)] {
        rig.lab().perform(Stunt::Abort).unwrap_err();
        rig.until("died lab");
        let configured = block_on(rig.host.configure("lab", json!({ "level": level })));
        assert_eq!(configured.map_err(|problems| problems[0].code()), outcome);
        assert_eq!((rig.so_far()[0].as_str(), rig.lab().level()), ("load 0", Ok(after)));
    }
}
