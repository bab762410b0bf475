use linkhost_sdk::extension;

const SECONDS: u64 = 30;

#[extension(id = "acme.n1", name = "N", binds = "source", hook_time_limit = 30)]
#[derive(Default)]
pub struct N1;

#[extension(id = "acme.n2", name = "N", binds = "source", hook_time_limit = "30s")]
#[derive(Default)]
pub struct N2;

#[extension(id = "acme.n3", name = "N", binds = "source", hook_time_limit = SECONDS)]
#[derive(Default)]
pub struct N3;

fn main() {}
