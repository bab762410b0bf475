//! The order of providers, and what dependencies do to it.

use crate::support::*;

capabilities!(Step Elsewhere);
extensions! {
    A "step.a": Step [requires("step.far")];
    B "step.b": Step;
    C "step.c": Step [optional("step.e", "step.absent")];
    D "step.d": Step [order = -1];
    E "step.e": Step [conflicts("step.far" = "<0.0.1", "step.off")];
    F "step.f": Step [precedence = "high", order = i32::MAX];
    G "step.g": Step [order = 1 << 4, keys("shared")];
    H "step.h": Step [precedence = "low", order = i32::MIN, keys("shared")];
    Off "step.off": Step [enabled = false, order = -5, keys("shared")];
    Far "step.far": Elsewhere [requires("step.old")];
    Renamed "step.z": Elsewhere [aliases("step.old")];
}

const ORDER: &str = "step.f step.d step.b step.e step.c step.a step.g step.h";

#[test]
fn queries_go_by_precedence_then_order_then_dependencies_and_id() {
    assert_eq!(ids(linkhost::all::<dyn Step>()), ORDER);
    assert_eq!(ids(linkhost::first::<dyn Step>()), "step.f");
    assert_eq!(ids(linkhost::keyed::<dyn Step>("shared")), "step.g step.h");
    let listed = Vec::from_iter(linkhost::manifests::<dyn Step>().map(|it| it.id()));
    assert_eq!(listed.join(" "), ORDER.replace("step.d", "step.off step.d"));
}

#[cfg(feature = "host")]
#[test]
fn a_host_has_the_same_order() {
    let host =
        linkhost::block_on(linkhost::Host::builder().only::<dyn Step>().strict().start()).unwrap();
    assert_eq!(ids(&host.all::<dyn Step>()), ORDER);
    for enabled in [false, true] {
        linkhost::block_on(host.set_enabled([("step.d", enabled), ("step.g", enabled)])).unwrap();
    }
    assert_eq!(ids(&host.all::<dyn Step>()), ORDER);
}
