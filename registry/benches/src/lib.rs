//! The method that all topics share, and the workloads that more than one measures.

mod method;
mod package;

pub use method::*;
pub use package::Package;

use linkhost::{BoxError, Context, Lifecycle, capability};
use linkhost::{Host, HostBuilder, Instance, InstanceBuilder};

include!(concat!(env!("OUT_DIR"), "/thousand.rs"));

#[capability]
pub trait Number: Send + Sync {
    fn number(&self) -> u64;
}

/// An extension whose `on_load` queries the host.
pub struct Curious(pub u64);

impl Number for Curious {
    fn number(&self) -> u64 {
        self.0
    }
}

impl Lifecycle for Curious {
    async fn on_load(&mut self, cx: &Context) -> Result<(), BoxError> {
        let earlier = cx.all::<dyn Number>();
        let by_id = cx.get::<dyn Number>("bench.n0").map_or(0, |first| first.number());
        self.0 = earlier.len() as u64
            + by_id
            + earlier.iter().next_back().map_or(0, |last| last.number() % 2);
        Ok(())
    }
}

pub fn numbered(n: u64) -> InstanceBuilder<Curious> {
    Instance::builder(Curious(0))
        .id(format!("bench.n{n}"))
        .name("N")
        .version("1.0.0")
        .capability::<dyn Number>()
}

/// A host with the instance for each number below `count`, given in a scrambled order.
pub fn host_of(count: u64, instance: impl Fn(u64) -> InstanceBuilder<Curious>) -> HostBuilder {
    (0..count)
        .map(|n| instance(n * 387 % count))
        .fold(Host::builder().skip_linked(), HostBuilder::with_instance)
}

pub fn curious(count: u64) -> HostBuilder {
    host_of(count, numbered)
}

/// A program that has these constants, and prints the seconds of its first query.
#[macro_export]
macro_rules! constants_program {
    ($($name:ident $id:literal $number:literal;)+) => {
        #[linkhost::capability]
        struct Value(usize);

        $(
            #[linkhost::extension(id = $id)]
            const $name: Value = Value($number);
        )+

        fn main() {
            print!("{}", $crate::time(linkhost::all::<Value>));
            assert_eq!(linkhost::all::<Value>().iter().map(|one| one.0).sum::<usize>(), [$($number),+].iter().sum::<usize>());
        }
    };
}
