use linkhost_sdk::extension;

const BLANK: &str = " ";
const NUMBER: u8 = 1;

#[extension(id = "acme.n1", binds = "source", name = BLANK)]
#[derive(Default)]
pub struct N1;

#[extension(id = "acme.n2", binds = "source", name = NUMBER)]
#[derive(Default)]
pub struct N2;

fn main() {}
