//! Makes each extension once, after what it requires.

use super::linked::{Linked, Member};
use super::waits::{self, Turn};
use crate::descriptor::private::{ExportList, Exports, construct};
use crate::plan::{Judge, flaws};
use crate::problem::private::drop_quietly;
use crate::{Code, Problem, discovery::sorted};

impl Linked {
    /// The member's instance, as each of its capabilities.
    #[inline]
    pub(super) fn instance(&self, member: usize) -> Result<&ExportList, Problem> {
        if let Some(known) = self.members[member].instance.get() {
            return known.as_ref().map_err(Problem::clone);
        }
        if let Some(obstacle) = self.obstacle(member) {
            return Err(obstacle);
        }
        if self.plan.has_links(member) {
            for dependency in self.unmade_requirements(member) {
                // A failure is kept, and is found again by those that it holds back.
                self.make(dependency).ok();
            }
        }
        self.make(member)
    }

    /// In load order. A chain of them may be too long to follow by recursion.
    fn unmade_requirements(&self, member: usize) -> Vec<usize> {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![member], Vec::new());
        while let Some(next) = pending.pop() {
            for other in self.plan.links(next).requirements() {
                if self.members[other].instance.get().is_none()
                    && self.verdict(other).obstacle().is_none()
                {
                    seen.resize(self.members.len(), false);
                    if !std::mem::replace(&mut seen[other], true) {
                        found.push(other);
                        pending.push(other);
                    }
                }
            }
        }
        let order = sorted(found.iter().map(|&at| self.positions[at] as u64), &|a, b| a.cmp(&b));
        order.into_iter().map(|index| found[index]).collect()
    }

    /// Makes a member whose requirements have been tried, or waits for the thread that does.
    fn make(&self, member: usize) -> Result<&ExportList, Problem> {
        let instance = &self.members[member].instance;
        match waits::take_turn(member, &|| instance.get().is_some()) {
            Turn::Over => {}
            Turn::Circle(circle) => return Err(self.circle(member, &circle)),
            Turn::Mine => {
                let mut made =
                    self.failed_requirement(member).map_or_else(|| self.construct(member), Err);
                // It fails whatever its constructor made of the error, or the outcome would depend
                // on who was asked for first. What it had made is dropped outside the lock.
                let mut discarded = None;
                waits::end_turn(member, |circle| {
                    if let Some(circle) = circle {
                        discarded =
                            Some(std::mem::replace(&mut made, Err(self.circle(member, circle))));
                    }
                    instance.get_or_init(|| made);
                });
                discarded.into_iter().for_each(drop_quietly);
            }
        }
        instance.get().expect("a turn ends with an outcome").as_ref().map_err(Problem::clone)
    }

    fn construct(&self, member: usize) -> Result<ExportList, Problem> {
        let Member { descriptor, manifest, .. } = &self.members[member];
        let instance =
            construct(|| descriptor.construct_alone()).map_err(|it| it.about(manifest))?;
        Ok(Exports::collect(manifest, |exports| instance.export(exports)))
    }

    fn failed_requirement(&self, member: usize) -> Option<Problem> {
        if !self.plan.has_links(member) {
            return None;
        }
        let failure = |&other: &usize| {
            let Member { manifest, instance, .. } = &self.members[other];
            let problem = match instance.get() {
                Some(made) => made.as_ref().err()?.clone(),
                // It is barred, or else its constructor is what asks for this member.
                None => {
                    self.verdict(other).obstacle().cloned().or_else(|| self.make(other).err())?
                }
            };
            Some((manifest.id(), problem))
        };
        let links = self.plan.links(member);
        let by_id = links.requires.iter().find_map(failure);
        let by_capability = || {
            links.choices.iter().find_map(|choice| {
                let failures: Vec<_> =
                    choice.providers.iter().map(failure).collect::<Option<_>>()?;
                let failures = Vec::from_iter(failures.iter().map(|(id, problem)| (*id, problem)));
                Some(flaws::no_provider_can_run(choice.capability, &failures))
            })
        };
        let problem =
            by_id.map(|(id, cause)| flaws::unavailable(id, &cause)).or_else(by_capability)?;
        Some(problem.about(&self.members[member].manifest))
    }

    #[cold]
    fn circle(&self, member: usize, circle: &[usize]) -> Problem {
        let ids =
            &mut circle.iter().chain(circle.first()).map(|&at| self.members[at].manifest.id());
        let message = format!(
            "is on a circle of constructors that ask for each other: {}",
            flaws::listed(ids, "", " -> ")
        );
        Problem::new(Code::DependencyCycle, message)
            .with_fix("have one of them ask when it is used, and not in its constructor")
            .about(&self.members[member].manifest)
    }
}
