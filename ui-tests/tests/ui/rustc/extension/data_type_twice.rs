use linkhost_sdk::extension;

pub enum Severity {
    Warn,
    Deny,
}

#[extension(id = "acme.hello", name = "N", binds = "source", data = Severity::Warn, data = "style", data = Severity::Deny)]
#[derive(Default)]
pub struct Hello;

fn main() {}
