use linkhost_sdk::extension;

#[extension(id = "acme.hello", name = "N", binds = "source", data = String::from("style"))]
#[derive(Default)]
pub struct Hello;

fn main() {}
