use linkhost_sdk::extension;

#[extension(id = "acme.n1", name = "N", binds = "source", data(1, 2))]
#[derive(Default)]
pub struct N1;

#[extension(id = "acme.n2", name = "N", binds = "source", data)]
#[derive(Default)]
pub struct N2;

fn main() {}
