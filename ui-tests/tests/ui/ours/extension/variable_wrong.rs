use linkhost_sdk::extension;

#[extension(id = "acme.n1", name = "N", binds = "source", version = env!("ACME_UNSET"))]
#[derive(Default)]
pub struct N1;

#[extension(id = "acme.n2", name = "N", binds = "source", aliases(concat!("acme.", env!("ACME_UNSET"))))]
#[derive(Default)]
pub struct N2;

#[extension(id = "acme.n3", name = "N", binds = "source", version = env!("CARGO_PKG_NAME"))]
#[derive(Default)]
pub struct N3;

fn main() {}
