//! Functions as providers.

use crate::support::*;
use futures_lite::future::block_on;
use linkhost::{capability, extension};

#[capability(function)]
pub(crate) trait Filter: std::fmt::Debug {
    fn apply<'a>(&self, text: &'a str) -> &'a str;

    fn twice<'a>(&self, text: &'a str) -> &'a str {
        self.apply(self.apply(text))
    }
}

mod left {
    /// Trims the start.
    #[linkhost::extension(capabilities(super::Filter))]
    pub(super) fn trim(text: &str) -> &str {
        text.trim_start()
    }
}

mod r#type {
    #[linkhost::extension(capabilities(super::Filter), keys("end", "trim"))]
    const fn trim(text: &str) -> &str {
        text.trim_ascii_end()
    }

    #[linkhost::extension(capabilities(super::Filter), name = "Nothing")]
    fn r#loop(_: &str) -> &'static str {
        ""
    }
}

#[extension(id = "filter.tail", name = "Tail", capabilities(Filter))]
#[derive(Debug, Default)]
struct Tail;

impl Filter for Tail {
    fn apply<'a>(&self, text: &'a str) -> &'a str {
        &text[1..]
    }
}

#[test]
fn a_function_is_named_by_its_path_and_stays_callable() {
    let described = |it: &linkhost::Manifest| {
        format!("{} {} {:?}", it.id(), it.name(), Vec::from_iter(it.keys()))
    };
    assert_eq!(
        Vec::from_iter(linkhost::manifests::<dyn Filter>().map(described)),
        [
            r#"filter.tail Tail []"#,
            r#"registry.functions.left.trim trim ["trim"]"#,
            r#"registry.functions.type.loop Nothing []"#,
            r#"registry.functions.type.trim trim ["trim", "end"]"#,
        ]
    );
    let trimmed = linkhost::keyed::<dyn Filter>("trim").map(|filter| filter.apply(" a "));
    assert_eq!(Vec::from_iter(trimmed), ["a ", " a"]);
    let trim = linkhost::get::<dyn Filter>("trim").unwrap();
    assert_eq!(trim.provided_by().description(), Some("Trims the start."));
    assert_eq!((left::trim(" a"), linkhost::all::<dyn Filter>()[0].twice("abc")), ("a", "c"));
}

#[test]
fn the_method_may_borrow_in_any_way() {
    struct Cursor<'a>(&'a str);

    #[capability(function)]
    trait Step {
        fn step(
            &self,
            cursor: &mut Cursor<'_>,
            pick: &dyn Fn(&str) -> &str,
            by: (usize, u8),
        ) -> &str;
    }
    #[capability(function)]
    trait Ping {
        #[cfg(any())]
        fn ping(&self, gone: Gone);
        #[cfg(not(any()))]
        fn ping(&self);
    }
    #[capability(function)]
    trait Pong {
        #[allow(clippy::needless_lifetimes)]
        fn pong<'s>(&'s self);
    }
    #[extension(capabilities(Step))]
    fn skip(
        cursor: &mut Cursor<'_>,
        pick: &dyn Fn(&str) -> &str,
        (by, _): (usize, u8),
    ) -> &'static str {
        cursor.0 = &pick(cursor.0)[by..];
        "skipped"
    }
    #[extension(capabilities(Ping, Pong))]
    fn nothing() {}

    let mut cursor = Cursor(" abc");
    assert_eq!(linkhost::all::<dyn Step>()[0].step(&mut cursor, &str::trim, (1, 0)), "skipped");
    assert_eq!(cursor.0, "bc");
    linkhost::all::<dyn Ping>()[0].ping();
    linkhost::all::<dyn Pong>()[0].pong();
    assert_eq!(ids(linkhost::all::<dyn Pong>()), "registry.functions.nothing");
}

#[test]
fn the_method_may_be_async() {
    struct Reply<'a>(Vec<&'a str>);

    #[capability(function)]
    #[async_trait::async_trait]
    trait Handler {
        async fn handle<'a>(&self, path: &'a str, reply: &mut Reply<'_>, count: usize) -> &'a str;
    }
    #[capability(function)]
    #[async_trait::async_trait(?Send)]
    trait Local {
        async fn run(&self) -> u8;
    }
    #[extension(capabilities(Handler))]
    async fn echo<'a>(path: &'a str, reply: &mut Reply<'_>, count: usize) -> &'a str {
        futures_lite::future::yield_now().await;
        reply.0.push("seen");
        &path[count..]
    }
    #[extension(capabilities(Local))]
    async fn local() -> u8 {
        let held = std::rc::Rc::new(7);
        futures_lite::future::yield_now().await;
        *held
    }

    fn sendable<F: Future + Send>(future: F) -> F {
        future
    }
    let (path, mut reply) = (String::from("/a"), Reply(Vec::new()));
    let handler = linkhost::get::<dyn Handler>("echo").unwrap();
    assert_eq!(block_on(sendable(handler.handle(&path, &mut reply, 1))), "a");
    assert_eq!((reply.0, block_on(linkhost::all::<dyn Local>()[0].run())), (vec!["seen"], 7));
}
