//! Applying a configuration that changes one instance of many.

#[path = "../instances.rs"]
mod instances;

use linkhost::block_on;
use linkhost_benches::{Number, compare, report, time};

fn main() {
    let (host, mut round) = (block_on(instances::builder(1000).start()).unwrap(), 0);
    assert_eq!(host.all::<dyn Number>().len(), 1000);
    let change_one = || {
        round += 1;
        let config = instances::config(1000, round);
        time(|| assert_eq!(block_on(host.apply(config)).unwrap().replaced().len(), 1))
    };
    let start_all = || {
        let builder = instances::builder(1000);
        time(|| block_on(builder.start()).unwrap())
    };
    report(
        "`apply` a change to one of 1,000 instances",
        "starting them all",
        compare(101, change_one, start_all),
    );
}
