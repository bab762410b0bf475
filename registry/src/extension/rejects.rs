//! The extensions that a host lists, but that are no members.

use crate::extension::{Blueprint, Status};
use linkhost_rules::id;
use linkhost_sdk::{Code, Manifest, Problem};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) struct Rejected {
    pub(crate) blueprint: Blueprint,
    pub(crate) status: Status,
    pub(crate) reason: Problem,
}

pub(crate) struct Rejects {
    all: Vec<Rejected>,
    /// The first that has each id or alias.
    by_name: FxHashMap<String, usize>,
    templates: Vec<usize>,
    /// The ids and aliases of the linked extensions that `only` has left out. They are not listed.
    left_out: FxHashSet<String>,
}

impl Rejected {
    /// An extension with `instances = "many"` is listed, and never runs on its own.
    pub(crate) fn template(blueprint: Blueprint) -> Self {
        let reason = only_as_instances(&blueprint.manifest).warning();
        Self { blueprint, status: Status::Template, reason }
    }
}

pub(crate) fn only_as_instances(template: &Manifest) -> Problem {
    let fix = format!(
        "give the configuration an entry with a name of your own, and `type = {:?}`",
        template.id()
    );
    Problem::new(Code::InvalidConfig, "runs only as instances that the configuration names")
        .with_fix(fix)
        .about(template)
}

impl Rejects {
    pub(crate) fn new(all: Vec<Rejected>, left_out: &[Manifest]) -> Self {
        let mut by_name = FxHashMap::default();
        for (index, Rejected { blueprint, .. }) in all.iter().enumerate() {
            for name in blueprint.manifest.aliases().chain([blueprint.id()]) {
                by_name.entry(id::folded(name).into_owned()).or_insert(index);
            }
        }
        let templates = (0..all.len()).filter(|&at| all[at].status == Status::Template).collect();
        let names = left_out.iter().flat_map(|one| one.aliases().chain([one.id()]));
        Self { all, by_name, templates, left_out: names.map(str::to_owned).collect() }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Rejected> {
        self.all.iter()
    }

    pub(crate) fn find(&self, id: &str) -> Option<&Rejected> {
        self.by_name.get(&*id::folded(id)).map(|&index| &self.all[index])
    }

    pub(crate) fn is_left_out(&self, id: &str) -> bool {
        self.left_out.contains(&*id::folded(id))
    }

    pub(crate) fn template(&self, id: &str) -> Option<&Blueprint> {
        self.find(id).filter(|one| one.status == Status::Template).map(|one| &one.blueprint)
    }

    /// The extensions that run only as named instances.
    pub(crate) fn templates(&self) -> impl Iterator<Item = &Blueprint> {
        self.templates.iter().map(|&index| &self.all[index].blueprint)
    }
}
