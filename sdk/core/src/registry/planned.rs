//! The members' order and verdicts, from the planner that a host uses too.

use super::linked::{Linked, Member, Planner, Relations, own_obstacle, with_id};
use crate::discovery::Search;
use crate::plan::{Judge, Members, Order, Plan, Verdict, flaws};
use crate::{Code, Manifest, Problem};
use linkhost_rules::sort;
use std::any::TypeId;

impl Planner {
    /// The only one.
    pub const IT: Self = Self(|members| Box::new(Planned::new(members)));
}

struct Planned {
    members: &'static [Member],
    /// Each alias with its owner, sorted.
    aliases: Vec<(&'static str, usize)>,
    plan: Plan,
    order: Order,
    verdicts: Vec<Verdict>,
}

impl Planned {
    fn new(members: &'static [Member]) -> Self {
        let (mut aliases, mut with_links) = (Vec::new(), Vec::new());
        for (owner, Member { manifest, .. }) in members.iter().enumerate() {
            manifest.aliases().for_each(|alias| aliases.push((alias, owner)));
            with_links.extend(manifest.has_links().then_some(owner));
        }
        let by_alias =
            sort::indices(aliases.iter().map(|_| 0), &|a, b| aliases[a].cmp(&aliases[b]));
        let mut planned = Self {
            members,
            aliases: by_alias.into_iter().map(|index| aliases[index]).collect(),
            plan: Plan::default(),
            order: Order::default(),
            verdicts: vec![Verdict::Open; members.len()],
        };
        let (plan, order) = Plan::new(&planned, (0..members.len()).collect(), &with_links, &[]);
        planned.plan = plan;
        planned.judge(&order.members);
        Self { order, ..planned }
    }

    fn with_alias(&self, alias: &str) -> impl Iterator<Item = usize> {
        let from = &self.aliases[self.aliases.partition_point(|(other, _)| *other < alias)..];
        from.iter().take_while(move |(other, _)| *other == alias).map(|(_, owner)| *owner)
    }

    /// What is wrong with a member itself, or with its aliases.
    fn flaw(&self, member: usize) -> Option<Problem> {
        let own = &self.members[member];
        let is_rival =
            |&other: &usize| other != member && own.shares_a_capability(&self.members[other]);
        own_obstacle(self.members, member).or_else(|| {
            own.manifest.aliases().find_map(|alias| {
                let rival =
                    with_id(self.members, alias).chain(self.with_alias(alias)).find(is_rival)?;
                Some(flaws::contested_alias(&own.manifest, alias, &self.members[rival].manifest))
            })
        })
    }
}

impl Relations for Planned {
    fn load_order(&self) -> &[usize] {
        &self.order.members
    }

    fn obstacle(&self, member: usize) -> Option<Problem> {
        match self.members[member].manifest.is_enabled_by_default() {
            true => self.verdicts[member].obstacle().cloned(),
            false => {
                self.flaw(member).or_else(|| self.verdict_by_links(member).obstacle().cloned())
            }
        }
    }

    // A chain of them may be too long to follow by recursion.
    fn make_requirements(&self, linked: &Linked, member: usize) {
        let is_to_make = |other: usize| {
            self.members[other].instance.get().is_none()
                && self.verdicts[other].obstacle().is_none()
        };
        if !self.plan.has_links(member) {
            return;
        }
        let (mut found, mut pending, mut seen) = (Vec::new(), Vec::new(), Vec::new());
        let mut walk = self.plan.walk();
        walk.requirements(member, &mut pending);
        while let Some(other) = pending.pop() {
            if is_to_make(other) {
                seen.resize(self.members.len(), false);
                if !std::mem::replace(&mut seen[other], true) {
                    found.push(other);
                    walk.requirements(other, &mut pending);
                }
            }
        }
        let positions = found.iter().map(|&other| self.order.positions[other] as u64);
        for index in sort::indices(positions, &|a, b| a.cmp(&b)) {
            // A failure is kept, and is found again by those that it holds back.
            linked.make(found[index]).ok();
        }
    }

    fn failed_requirement(&self, linked: &Linked, member: usize) -> Option<Problem> {
        // One that is not made yet is being made, and its constructor is what asks for this member.
        let failure = |&other: &usize| {
            let problem =
                self.verdicts[other].obstacle().cloned().or_else(|| linked.make(other).err())?;
            Some((self.members[other].manifest.id(), problem))
        };
        let links = self.plan.links(member);
        let by_id = links.requires.iter().find_map(failure);
        let by_capability = || {
            links.required_choices().find_map(|choice| {
                let failures: Vec<_> =
                    self.plan.providers(choice).iter().map(failure).collect::<Option<_>>()?;
                let failures = Vec::from_iter(failures.iter().map(|(id, problem)| (*id, problem)));
                Some(flaws::no_provider_can_run(
                    self.plan.groups()[choice.group].capability,
                    &failures,
                ))
            })
        };
        let problem =
            by_id.map(|(id, cause)| flaws::unavailable(id, &cause)).or_else(by_capability)?;
        Some(problem.about(&self.members[member].manifest))
    }
}

impl Members for Planned {
    fn count(&self) -> usize {
        self.members.len()
    }

    fn manifest(&self, member: usize) -> &Manifest {
        &self.members[member].manifest
    }

    fn provides(&self, member: usize, capability: TypeId) -> bool {
        self.members[member].descriptor.offer_of(capability).is_some()
    }

    fn named(&self, id: &str) -> Vec<usize> {
        let owners = with_id(self.members, id);
        if owners.is_empty() { self.with_alias(id).collect() } else { owners.collect() }
    }

    fn search(&self) -> Search {
        Search::Static
    }
}

impl Judge for Planned {
    fn plan(&self) -> &Plan {
        &self.plan
    }

    fn count(&self) -> usize {
        self.members.len()
    }

    fn manifest(&self, member: usize) -> &Manifest {
        &self.members[member].manifest
    }

    fn verdict(&self, member: usize) -> &Verdict {
        &self.verdicts[member]
    }

    fn set_verdict(&mut self, member: usize, verdict: Verdict) {
        self.verdicts[member] = verdict;
    }

    fn own_obstacle(&self, member: usize) -> Option<Problem> {
        let manifest = &self.members[member].manifest;
        if manifest.is_enabled_by_default() {
            return self.flaw(member);
        }
        let fix = "remove `enabled = false` from its attribute, or make the dependency `optional`";
        Some(Problem::new(Code::Disabled, "is off by default").with_fix(fix).about(manifest))
    }
}
