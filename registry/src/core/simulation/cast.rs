//! Makes up extensions. The core runs none of their code, so they need none.

use crate::extension::{Blueprint, Rejected, Worker};
use fastrand::Rng;
use linkhost_sdk::__private::{
    Construct, Descriptor, Extras, HookProbe, Metadata, Need, Offer, Package, Relation,
    SettingsSpec,
};
use linkhost_sdk::{Lifecycle, Origin, capability};
use std::sync::Arc;

pub(super) const IDS: [&str; 9] = ["a", "b", "c", "d", "e", "f", "g", "h", "i"];
/// Extensions that allow many instances, and the names that a configuration may give those.
pub(super) const TYPES: [&str; 2] = ["t", "u"];
pub(super) const NAMES: [&str; 3] = ["c1", "x", "y"];
pub(super) const TAGS: [&str; 3] = ["red", "green", "blue"];
/// The id and the selector of a member that has no hooks and no links. It sorts first.
pub(super) const BYSTANDER: &str = "0-bystander";
pub(super) const TRUSTED: &str = "trusted";
pub(super) const SETTINGS: SettingsSpec = SettingsSpec::of::<u8>(None);

#[capability]
trait Ink {}

#[capability]
trait Paper {}

struct Hooked;

impl Lifecycle for Hooked {}

pub(super) fn bystander() -> Blueprint {
    let metadata = Metadata {
        extras: Some(&Extras { binds: Some(BYSTANDER), ..Extras::BLANK }),
        on_demand: true,
        ..named(BYSTANDER, TRUSTED)
    };
    blueprint(Descriptor { metadata, ..Descriptor::BLANK })
}

pub(super) fn template(rng: &mut Rng, id: &'static str) -> Rejected {
    Rejected::template(random(rng, id))
}

pub(super) fn random(rng: &mut Rng, id: &'static str) -> Blueprint {
    let mut others = Vec::from_iter(IDS.into_iter().filter(|&other| other != id));
    rng.shuffle(&mut others);
    let mut relations = Vec::new();
    for other in others.into_iter().take(rng.usize(..4)) {
        // Mostly down the alphabet, as a graph that is all cycles would run nothing.
        relations.push(match rng.u8(..12) {
            0 => Relation::conflicts(other, None),
            1..5 => Relation::optional(other, None),
            5 => Relation::requires(other, None),
            _ if other < id => Relation::requires(other, None),
            _ => continue,
        });
    }
    let needs =
        [Need::requires::<dyn Ink>(), Need::requires::<dyn Paper>(), Need::optional::<dyn Ink>()];
    let needs = Vec::from_iter(needs.into_iter().filter(|_| rng.u8(..7) == 0)).leak();
    let offers = [Offer::of::<dyn Ink>(), Offer::of::<dyn Paper>()];
    let (on_demand, exclusive) = (rng.bool(), rng.u8(..8) == 0);
    let binds = rng.bool().then(|| TAGS[rng.usize(..TAGS.len())]);
    let extras = Extras { needs, relations: relations.leak(), binds, ..Extras::BLANK };
    let metadata = Metadata {
        extras: Some(Box::leak(Box::new(extras))),
        on_demand,
        exclusive,
        ..named(id, [TRUSTED, TRUSTED, "one", "another"][rng.usize(..4)])
    };
    let mut made = blueprint(Descriptor {
        metadata,
        offers: Vec::from_iter(offers.into_iter().filter(|_| rng.u8(..3) == 0)).leak(),
        hooks: HookProbe::<Hooked, _>::HOOKS.filter(|_| rng.u8(..5) > 0),
        settings: rng.bool().then_some(&SETTINGS),
        construct: Construct::Plain(|| unreachable!("the core runs nobody's code")),
        ..Descriptor::BLANK
    });
    made.worker = (rng.u8(..5) == 0).then(|| Arc::new(Worker { name: id.to_owned(), flaw: None }));
    made
}

fn named(id: &'static str, crate_name: &'static str) -> Metadata {
    let package = Package { name: crate_name, version: "1.0.0", homepage: None, license: None };
    Metadata {
        id,
        version: "1.0.0",
        origin: Origin::new(Box::leak(Box::new(package)), "", 0),
        ..Metadata::BLANK
    }
}

fn blueprint(descriptor: Descriptor) -> Blueprint {
    Blueprint::from(&*Box::leak(Box::new(descriptor)))
}
