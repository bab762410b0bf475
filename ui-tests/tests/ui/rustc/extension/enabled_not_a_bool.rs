use linkhost_sdk::extension;

const OFF: u8 = 0;

#[extension(id = "acme.n1", name = "N", binds = "source", enabled = "false")]
#[derive(Default)]
pub struct N1;

#[extension(id = "acme.n2", name = "N", binds = "source", enabled)]
#[derive(Default)]
pub struct N2;

#[extension(id = "acme.n3", name = "N", binds = "source", enabled = OFF)]
#[derive(Default)]
pub struct N3;

fn main() {}
