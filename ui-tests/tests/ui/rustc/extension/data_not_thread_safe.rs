use linkhost_sdk::extension;

#[extension(id = "acme.hello", name = "N", binds = "source", data = None::<std::rc::Rc<u8>>)]
#[derive(Default)]
pub struct Hello;

fn main() {}
