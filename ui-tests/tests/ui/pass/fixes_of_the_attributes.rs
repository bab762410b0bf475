//! The cases under `ours`, each with its fix applied as it is printed.

use linkhost_registry::{Host, block_on};
use linkhost_sdk::{capability, extension};

linkhost_registry::link_extensions!(async_trait);

#[capability]
pub trait Greeter {
    fn word(&self) -> &str;
    fn duplicate(&self) -> Box<dyn Greeter>;
}

macro_rules! greeters {
    ($($name:ident: $id:expr),*) => {$(
        #[extension(id = $id, name = "Hello", capabilities(Greeter))]
        #[derive(Clone, Default)]
        pub struct $name;

        impl Greeter for $name {
            fn word(&self) -> &str {
                "Hello"
            }

            fn duplicate(&self) -> Box<dyn Greeter> {
                Box::new(self.clone())
            }
        }
    )*};
}

greeters!(Respelt: "lint.no-unused-html-vars", WrittenOut: concat!("a.", 6));

fn main() {
    let host = block_on(Host::builder().strict().start()).unwrap();
    let ids = Vec::from_iter(host.all::<dyn Greeter>().map(|it| it.provided_by().id().to_owned()));
    assert_eq!(ids, ["a.6", "lint.no-unused-html-vars"]);
}
