//! Values that nest too deep or never end, on their way to a worker or to an extension in the host.

use linkhost_registry::testing::TestHost;
use linkhost_registry::{Code, Host, block_on, isolation::Limits};
use linkhost_sdk::{Context, Problem, capability, extension, facet::Contribution};
use serde::ser::{SerializeSeq, SerializeStructVariant};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};
use std::fmt::{self, Display};

#[derive(Debug, Clone, Copy, Deserialize)]
enum Shape {
    DeepArrays,
    DeepTables,
    Sequences,
    Variants,
    Newtypes,
    Options,
    HidesItsError,
    EndlessSequence,
    EndlessMap,
    EndlessText,
    HugeLength,
}

const DEEP: [Shape; 7] = [
    Shape::DeepArrays,
    Shape::DeepTables,
    Shape::Sequences,
    Shape::Variants,
    Shape::Newtypes,
    Shape::Options,
    Shape::HidesItsError,
];
const LARGE: [Shape; 4] =
    [Shape::EndlessSequence, Shape::EndlessMap, Shape::EndlessText, Shape::HugeLength];

/// A value that is written in its shape. Those that own their depth cannot even be dropped.
#[derive(Debug, Deserialize)]
struct Excessive(Shape, Value);

fn nested(depth: usize) -> Value {
    (0..depth).fold(json!(0), |inner, _| Value::Array(vec![inner]))
}

impl Shape {
    fn value(self) -> Excessive {
        let table = |inner, _| Value::from_iter([("a", inner)]);
        Excessive(
            self,
            match self {
                Self::DeepArrays => nested(20_000),
                Self::DeepTables => (0..20_000).fold(json!(0), table),
                _ => "x".repeat(1 << 20).into(),
            },
        )
    }

    fn name(self) -> String {
        format!("{self:?}")
    }

    fn named(name: &str) -> Self {
        serde_json::from_value(name.into()).unwrap()
    }
}

impl Serialize for Excessive {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Self(shape, value) = self;
        match shape {
            Shape::DeepArrays | Shape::DeepTables => value.serialize(out),
            Shape::Sequences => [self].serialize(out),
            Shape::Variants => {
                let mut variant = out.serialize_struct_variant("Excessive", 0, "In", 1)?;
                variant.serialize_field("inner", self)?;
                variant.end()
            }
            Shape::Newtypes => out.serialize_newtype_struct("Excessive", self),
            Shape::Options => out.serialize_some(self),
            Shape::HidesItsError => {
                let mut sequence = out.serialize_seq(None)?;
                sequence.serialize_element(self).ok();
                sequence.end()
            }
            Shape::EndlessSequence => out.collect_seq(std::iter::repeat(value)),
            Shape::EndlessMap => out.collect_map(std::iter::repeat(("key", value))),
            Shape::EndlessText => out.collect_str(self),
            Shape::HugeLength => out.collect_seq(0..usize::MAX),
        }
    }
}

impl Display for Excessive {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        loop {
            out.write_str(self.1.as_str().unwrap())?;
        }
    }
}

#[capability(remote)]
trait Sink {
    fn take(&self, first: Excessive, second: Excessive) -> Result<(), Problem>;
    #[one_way]
    fn take_later(&self, value: &Excessive) -> Result<(), Problem>;
    fn give(&self, shape: &str) -> Result<Excessive, Problem>;
    fn echo(&self, value: Value) -> Result<Value, Problem>;
    fn pid(&self) -> Result<u32, Problem>;
}

#[extension(id = "sink", name = "Sink", capabilities(Sink), settings = Value, start = "always",
    command(id = "sink.give", title = "Give", run = Self::give_by_command),
    command(id = "sink.pass", title = "Pass", run = Self::pass))]
#[derive(Default)]
struct Drain;

impl Drain {
    async fn give_by_command(&self, _: &Context, shape: Shape) -> Result<Excessive, Problem> {
        Ok(shape.value())
    }

    async fn pass(&self, cx: &Context, shape: Shape) -> Result<Code, Problem> {
        Ok(cx.run_command::<Value>("sink.give", shape.value()).await.unwrap_err().code())
    }
}

impl Sink for Drain {
    fn take(&self, _: Excessive, _: Excessive) -> Result<(), Problem> {
        Ok(())
    }

    fn take_later(&self, _: &Excessive) -> Result<(), Problem> {
        Ok(())
    }

    fn give(&self, shape: &str) -> Result<Excessive, Problem> {
        Ok(Shape::named(shape).value())
    }

    fn echo(&self, value: Value) -> Result<Value, Problem> {
        Ok(value)
    }

    fn pid(&self) -> Result<u32, Problem> {
        Ok(std::process::id())
    }
}

fn isolated(limits: Limits) -> Host {
    let builder = Host::builder().skip_linked().with::<Drain>().isolate("sink");
    block_on(builder.worker_limits(limits).start()).unwrap()
}

#[track_caller]
fn assert_refused(problem: &Problem, code: Code, words: &str) {
    assert!(problem.code() == code && problem.to_string().contains(words), "{problem}");
}

#[test]
fn an_argument_or_result_that_is_too_deep_or_endless_is_refused_and_the_worker_lives() {
    let host = isolated(Limits::default());
    let sink = host.first::<dyn Sink>().unwrap();
    let pid = sink.pid().unwrap();
    let deep = DEEP.map(|shape| (shape, Code::InvalidValue, "nested more than 256 deep"));
    let large = LARGE.map(|shape| (shape, Code::FrameTooLarge, "or never ends"));
    for (shape, code, words) in deep.into_iter().chain(large) {
        let taken = sink.take(shape.value(), Shape::DeepArrays.value());
        assert_refused(&taken.unwrap_err(), code, words);
        let lent = Box::leak(Box::new(shape.value()));
        assert_refused(&sink.take_later(lent).unwrap_err(), code, words);
        assert_refused(&sink.give(&shape.name()).unwrap_err(), code, words);
    }
    assert_eq!(sink.pid(), Ok(pid));
}

#[test]
fn what_is_within_the_limits_crosses() {
    let host = isolated(Limits::default().frame_bytes(80 << 20));
    let sink = host.first::<dyn Sink>().unwrap();
    for value in [nested(256), "x".repeat(65 << 20).into()] {
        assert!(sink.echo(value.clone()).unwrap() == value);
    }
    assert_eq!(sink.echo(nested(257)).unwrap_err().code(), Code::InvalidValue);
}

#[test]
fn commands_notifications_and_settings_refuse_the_same() {
    let local = block_on(Host::builder().skip_linked().with::<Drain>().start()).unwrap();
    let deep = DEEP.map(|shape| (shape, "nested more than 256 deep"));
    let large = [Shape::EndlessMap, Shape::HugeLength].map(|shape| (shape, "or never ends"));
    for host in [local, isolated(Limits::default())] {
        let resources = host.resources();
        let file = block_on(resources.open("file", &["text"])).unwrap();
        for (shape, words) in deep.into_iter().chain(large) {
            for refused in [
                block_on(host.run_command::<Value>("sink.give", shape.value())).map(drop),
                block_on(host.run_command::<Value>("sink.give", shape.name())).map(drop),
                block_on(resources.notify(file.id(), "saved", shape.value())),
            ] {
                assert_refused(&refused.unwrap_err(), Code::InvalidValue, words);
            }
            let passed = block_on(host.run_command("sink.pass", shape.name()));
            assert_eq!(passed, Ok(Code::InvalidValue));
            let configured = block_on(host.configure("sink", shape.value()));
            assert_refused(&configured.unwrap_err()[0], Code::InvalidSettings, words);
        }
        assert!(block_on(host.configure("nobody", nested(20_000))).is_err());
    }
    let started = block_on(TestHost::of::<Drain>().configure("sink", nested(20_000)).start());
    assert_refused(&started.unwrap_err()[0], Code::InvalidSettings, "nested more");
}

#[test]
fn default_settings_that_never_end_are_not_shown() {
    #[derive(Default, Deserialize)]
    struct Mirror {}

    impl Serialize for Mirror {
        fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
            out.collect_map([("left", self), ("right", self)])
        }
    }

    #[extension(id = "mirror", name = "Mirror", settings = Mirror, contributes = Contribution::default)]
    #[derive(Default)]
    struct Hall;

    let host = block_on(Host::builder().skip_linked().with::<Hall>().start()).unwrap();
    assert_eq!(host.settings()[0].defaults(), &Value::Null);
}
