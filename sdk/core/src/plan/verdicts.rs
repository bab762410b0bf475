//! Decides who may run: not one that has an obstacle or a flaw of its own, lacks a dependency, or
//! has a rival that may.

use super::{Choice, Plan, flaws};
use crate::{Manifest, Problem};
use linkhost_rules::graph::Graph;

/// Whether a member may run.
#[derive(Debug, Clone)]
#[allow(missing_docs)]
pub enum Verdict {
    /// Not decided yet.
    Open,
    Clear,
    /// In a host: it or a dependency is disabled. It may keep an instance that it has.
    Withdrawn(Problem),
    Barred(Problem),
}

impl Verdict {
    /// Why it may not.
    #[inline]
    pub fn obstacle(&self) -> Option<&Problem> {
        match self {
            Self::Withdrawn(problem) | Self::Barred(problem) => Some(problem),
            Self::Open | Self::Clear => None,
        }
    }
}

/// Members that each have a verdict.
#[allow(missing_docs)]
pub trait Judge: Sized {
    fn plan(&self) -> &Plan;
    fn count(&self) -> usize;
    fn manifest(&self, member: usize) -> &Manifest;
    fn verdict(&self, member: usize) -> &Verdict;
    fn set_verdict(&mut self, member: usize, verdict: Verdict);
    /// What keeps a member from running whatever the others do, such as being switched off.
    fn own_obstacle(&self, member: usize) -> Option<Problem>;

    /// Decides the open verdicts of these members, which are in load order.
    fn judge(&mut self, members: &[usize]) {
        // Dependencies come first, so one pass decides all who do not wait for a later rival.
        let mut open = Vec::from_iter(members.iter().copied().filter(|&at| !try_judge(self, at)));
        while !open.is_empty() {
            judge_outwards(self, open.clone());
            open.retain(|&member| is_open(self, member));
            if !open.is_empty() {
                break_stalemate(self, &open);
            }
        }
    }

    /// The verdict on a member that has no obstacle of its own, given those on the others.
    fn verdict_by_links(&self, member: usize) -> Verdict {
        if let Some(flaw) = self.plan().flaw(member) {
            return Verdict::Barred(flaw);
        }
        let barred = |problem: Problem| Verdict::Barred(problem.about(self.manifest(member)));
        let is_clear = |other: usize| matches!(self.verdict(other), Verdict::Clear);
        let (links, mut verdict) = (self.plan().links(member), Verdict::Clear);
        for &dependency in &links.requires {
            match self.verdict(dependency).obstacle() {
                Some(cause) => {
                    return barred(flaws::unavailable(self.manifest(dependency).id(), cause));
                }
                None if is_clear(dependency) => {}
                None => verdict = Verdict::Open,
            }
        }
        for choice in links.required_choices() {
            if !self.plan().is_met(choice, |provider| self.verdict(provider).obstacle().is_none()) {
                return barred(unmet(self, choice));
            }
            if !self.plan().is_met(choice, is_clear) {
                verdict = Verdict::Open;
            }
        }
        for &rival in &links.yields_to {
            match self.verdict(rival) {
                Verdict::Clear => return barred(flaws::conflict(self.manifest(rival))),
                Verdict::Open => verdict = Verdict::Open,
                Verdict::Withdrawn(_) | Verdict::Barred(_) => {}
            }
        }
        verdict
    }
}

/// Tries these, and after each verdict those that may have waited for it.
fn judge_outwards(judge: &mut impl Judge, mut pending: Vec<usize>) {
    while let Some(member) = pending.pop() {
        if is_open(judge, member) && try_judge(judge, member) {
            let (plan, links) = (judge.plan(), judge.plan().links(member));
            pending.extend(links.dependents.iter().chain(&links.yielders));
            for &(group, position) in &links.provides {
                pending.extend(plan.groups()[group].users_after(position).iter().map(|it| it.0));
            }
        }
    }
}

/// Whether it has a verdict now.
fn try_judge(judge: &mut impl Judge, member: usize) -> bool {
    if is_open(judge, member) {
        let own = judge.own_obstacle(member).map(Verdict::Barred);
        judge.set_verdict(member, own.unwrap_or_else(|| judge.verdict_by_links(member)));
    }
    !is_open(judge, member)
}

fn is_open(judge: &impl Judge, member: usize) -> bool {
    matches!(judge.verdict(member), Verdict::Open)
}

/// Some who are left wait for each other in a circle. Each on it that declared a conflict yields.
///
/// A circle that waits for another is left for later, as that one's verdicts may open it up.
fn break_stalemate(judge: &mut impl Judge, open: &[usize]) {
    let leads_to_open = |&(_, to): &(usize, usize)| is_open(judge, to);
    let (mut conflicts, mut requirements) = (Vec::new(), Vec::new());
    for &member in open {
        let links = judge.plan().links(member);
        conflicts.extend(links.yields_to.iter().map(|&to| (member, to)).filter(leads_to_open));
        let providers = links.required_choices().flat_map(|it| judge.plan().providers(it));
        let required = links.requires.iter().chain(providers);
        requirements.extend(required.map(|&to| (member, to)).filter(leads_to_open));
    }
    let waits = [&conflicts[..], &requirements].concat();
    let circles = Graph::new(judge.count(), &waits).components();
    let mut waits_for_another = vec![false; judge.count()];
    for &(from, to) in &waits {
        waits_for_another[circles[from]] |= circles[from] != circles[to];
    }
    for (member, rival) in conflicts.into_iter().filter(|&(at, _)| !waits_for_another[circles[at]])
    {
        let problem = flaws::conflict(judge.manifest(rival)).about(judge.manifest(member));
        judge.set_verdict(member, Verdict::Barred(problem));
    }
}

fn unmet(judge: &impl Judge, choice: &Choice) -> Problem {
    let with_reason = |&at: &usize| Some((judge.manifest(at).id(), judge.verdict(at).obstacle()?));
    let providers = Vec::from_iter(judge.plan().providers(choice).iter().filter_map(with_reason));
    flaws::no_provider_can_run(judge.plan().groups()[choice.group].capability, &providers)
}
