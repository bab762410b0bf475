//! Fresh instances.

use linkhost::{capability, extension};
use std::num::ParseIntError;
use std::rc::Rc;

pub(crate) struct Schema(pub(crate) Vec<&'static str>);

#[capability(make = fn(&Schema) -> Self)]
pub(crate) trait Check {
    fn run(&mut self, line: &str) -> usize;
}

#[extension(id = "known-key", name = "Known key", makes(Check), constructor = Self::new)]
struct KnownKey<'a> {
    schema: &'a Schema,
}

impl<'a> KnownKey<'a> {
    fn new(schema: &'a Schema) -> Self {
        Self { schema }
    }
}

impl Check for KnownKey<'_> {
    fn run(&mut self, line: &str) -> usize {
        self.schema.0.iter().filter(|key| **key == line).count()
    }
}

macro_rules! counters {
    ($($name:ident $id:literal $([$($keys:tt)*])?;)+) => {$(
        #[extension(id = $id, name = "Counter", makes(Check), $($($keys)*)?)]
        #[derive(Default)]
        struct $name(Rc<std::cell::Cell<usize>>);

        impl Check for $name {
            fn run(&mut self, _: &str) -> usize {
                self.0.replace(self.0.get() + 1)
            }
        }
    )+};
}

counters! {
    ByDefault "lines.a";
    FromNothing "lines.b" [constructor = || FromNothing(Rc::new(10.into()))];
    ByClosure "lines.c" [constructor = |schema: &Schema| ByClosure(Rc::new(schema.0.len().into()))];
}

#[test]
fn each_use_has_an_instance_of_its_own_which_may_borrow() {
    let schema = Schema(vec!["a", "b"]);
    for _ in 0..2 {
        let mut checks =
            Vec::from_iter(linkhost::all::<dyn Check>().iter().map(|maker| maker.make(&schema)));
        let runs = checks.iter_mut().map(|check| [check.run("a"), check.run("z")]);
        assert_eq!(Vec::from_iter(runs), [[1, 0], [0, 1], [10, 11], [2, 3]]);
    }
}

#[test]
fn making_may_fail_and_take_any_arguments() {
    struct Log<'a>(Vec<&'a str>);
    type Failure = Box<dyn std::error::Error>;

    #[capability(make = fn(text: &str, &mut Log<'_>, Vec<u8>) -> Result<Self, Failure>)]
    trait Number<T> {
        fn get(self: Box<Self>) -> T;
    }
    #[extension(id = "parsed", name = "P", makes(Number<u8>), constructor = Self::parse)]
    struct Parsed<'a, 'b>(u8, &'a mut Log<'b>);
    impl<'a, 'b> Parsed<'a, 'b> {
        fn parse(text: &str, log: &'a mut Log<'b>, more: Vec<u8>) -> Result<Self, ParseIntError> {
            Ok(Self(text.parse::<u8>()? + more[0], log))
        }
    }
    impl Number<u8> for Parsed<'_, '_> {
        fn get(self: Box<Self>) -> u8 {
            self.1.0.push("got");
            self.0
        }
    }

    let (maker, mut log) = (linkhost::first::<dyn Number<u8>>().unwrap(), Log(Vec::new()));
    assert_eq!(maker.make("4", &mut log, vec![1]).unwrap().get(), 5);
    assert!(maker.make("x", &mut log, vec![]).err().unwrap().is::<ParseIntError>());
    assert_eq!(log.0, ["got"]);
}

#[test]
fn an_instance_of_a_static_trait_outlives_the_arguments() {
    #[capability(make = fn(&str) -> std::io::Result<Self>)]
    trait Owned: Send + 'static {
        fn text(&self) -> &str;
    }
    #[capability(make = fn() -> Self)]
    trait Blank {
        fn is_blank(&self) -> bool;
    }
    #[extension(id = "copy", name = "C", makes(Owned), constructor = |text: &str| Self(text.into()))]
    struct Copied(String);
    #[extension(id = "blank", name = "B", makes(Owned, Blank))]
    #[derive(Default)]
    struct Empty;
    impl Owned for Copied {
        fn text(&self) -> &str {
            &self.0
        }
    }
    impl Owned for Empty {
        fn text(&self) -> &str {
            ""
        }
    }
    impl Blank for Empty {
        fn is_blank(&self) -> bool {
            true
        }
    }

    let made = linkhost::get::<dyn Owned>("copy").unwrap().make(&String::from("a")).unwrap();
    assert_eq!(std::thread::spawn(move || made.text().to_owned()).join().unwrap(), "a");
    let blank: Box<dyn Blank> = linkhost::all::<dyn Blank>()[0].make();
    assert!(blank.is_blank());
}
