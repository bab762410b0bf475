use linkhost_sdk::extension;

#[extension(id = "acme.hello", name = "N", binds = "source", requires(dyn Cache))]
#[derive(Default)]
pub struct Hello;

fn main() {}
