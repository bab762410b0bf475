//! A settings type that is only `Deserialize`, in a worker.

use linkhost_registry::{Host, Status, block_on};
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
