//! Makes sure that an extension is in the build, and says why it might not be.

use linkhost::{Code, Host, block_on};

linkhost::link_extensions!();

fn main() {
    let problems = block_on(Host::builder().require("acme.forgotten").start()).unwrap_err();
    assert_eq!(problems[0].code(), Code::RequiredExtension);
    println!("{problems}");
}
