use linkhost_sdk::extension;

#[extension(id = "acme.hello", name = "N", binds = "source", data = Missing, data = 1_u8)]
#[derive(Default)]
pub struct Hello;

fn main() {}
