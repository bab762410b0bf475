//! Makes sure that an extension is in the build, and says why it might not be.

#[linkhost::capability]
trait Greeter {}

linkhost::link_extensions!();

fn main() {
    let problems = linkhost::try_get::<dyn Greeter>("acme.forgotten").unwrap_err();
    assert_eq!(problems[0].code(), linkhost::Code::UnknownId);
    println!("{problems}");
}
