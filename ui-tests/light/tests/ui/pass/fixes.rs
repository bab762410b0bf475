//! The cases beside this one, each with its fix applied as it is printed.

use linkhost::{capability, extension};

#[capability(function)]
pub trait Builtin<Output> {
    fn call(&self, arguments: &[f64]) -> Output;

    fn arity(&self) -> usize {
        1
    }
}

#[extension(capabilities(Builtin<f64>))]
fn sqrt(arguments: &[f64]) -> f64 {
    arguments[0].sqrt()
}

#[capability(function)]
#[async_trait::async_trait]
pub trait Handler {
    async fn handle(&self, path: &str) -> u16;
}

#[extension(capabilities(Handler))]
async fn found(_: &str) -> u16 {
    200
}

#[capability(function)]
pub trait Filter {
    fn apply<'a>(&self, text: &'a str) -> &'a str;
}

#[extension(capabilities(Filter))]
fn trim(text: &str) -> &str {
    text.trim()
}

#[capability]
pub struct FileType(&'static str);

static SHARED: &str = "//";

#[extension(keys("rs"), order = 10, requires(dyn Filter))]
pub const RUST: FileType = FileType(SHARED);

#[extension(id = "acme.trim")]
const FRANÇAIS: FileType = FileType("--");

#[extension(id = "acme.hello")]
const _: FileType = FileType("#");

#[capability(make = fn(&str) -> Result<Self, String>)]
pub trait Check {
    fn take(&mut self) -> &str;
}

#[extension(id = "it", name = "It", makes(Check), constructor = Self::new)]
pub struct It<'a>(&'a str);

impl<'a> It<'a> {
    fn new(text: &'a str) -> Result<Self, String> {
        Ok(Self(text))
    }
}

impl Check for It<'_> {
    fn take(&mut self) -> &str {
        std::mem::take(&mut self.0)
    }
}

#[capability]
pub trait Rule {}

pub struct Hello<T>(T);

impl<T> Rule for Hello<T> {}

#[extension(capabilities(Rule))]
const ONE: Hello<u8> = Hello(1);

fn main() {
    let sqrt = linkhost::first::<dyn Builtin<f64>>().unwrap();
    assert_eq!((sqrt.call(&[4.0]), sqrt.arity()), (2.0, 1));
    assert_eq!(linkhost::all::<dyn Filter>()[0].apply(" a "), "a");
    assert_eq!(Vec::from_iter(linkhost::all::<FileType>().iter().map(|it| it.0)), ["#", "--", "//"]);
    assert_eq!(linkhost::all::<dyn Check>()[0].make("a").unwrap().take(), "a");
    assert_eq!((linkhost::all::<dyn Handler>().len(), linkhost::all::<dyn Rule>().len()), (1, 1));
}
