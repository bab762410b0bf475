//! Makes each extension once, after what it requires.

use super::linked::{Linked, Member};
use super::waits::{self, Turn};
use crate::descriptor::private::ExportList;
use crate::problem::private::drop_quietly;
use crate::{Code, Problem};
use std::fmt::Write;

impl Linked {
    /// The member's instance, as each of its capabilities.
    #[inline]
    pub(super) fn instance(&self, member: usize) -> Result<&ExportList, Problem> {
        if self.members[member].instance.get().is_none() {
            self.obstacle(member).map_or(Ok(()), Err)?;
            self.relations.iter().for_each(|relations| relations.make_requirements(self, member));
        }
        self.make(member)
    }

    /// Makes a member whose requirements have been tried, or waits for the thread that does.
    #[inline]
    pub(super) fn make(&self, member: usize) -> Result<&ExportList, Problem> {
        let instance = &self.members[member].instance;
        loop {
            if let Some(made) = instance.get() {
                return made.as_ref().map_err(Problem::clone);
            }
            match waits::take_turn(member, || instance.get().is_some()) {
                Turn::Over => {}
                Turn::Circle(circle) => return Err(self.circle(member, &circle)),
                Turn::Mine => self.use_turn(member),
            }
        }
    }

    fn use_turn(&self, member: usize) {
        let Member { descriptor, manifest, instance, .. } = &self.members[member];
        let unmet = self.relations.as_ref().and_then(|it| it.failed_requirement(self, member));
        let mut made = unmet.map_or_else(
            || match descriptor.construct_alone(manifest) {
                Ok(made) => Ok(made.into_exports(manifest)),
                Err(failure) => Err(failure.about(manifest)),
            },
            Err,
        );
        // On a circle it fails whatever its constructor made of the error, or the outcome would
        // depend on who was asked for first. What it had made is dropped outside the lock.
        let mut discarded = None;
        waits::end_turn(member, |circle| {
            if let Some(circle) = circle {
                discarded = Some(std::mem::replace(&mut made, Err(self.circle(member, circle))));
            }
            instance.get_or_init(|| made);
        });
        discarded.into_iter().for_each(drop_quietly);
    }

    #[cold]
    fn circle(&self, member: usize, circle: &[usize]) -> Problem {
        let id = |at: usize| self.members[at].manifest.id();
        let mut message = "is on a circle of constructors that ask for each other: ".to_owned();
        circle.iter().for_each(|&at| _ = write!(message, "{} -> ", id(at)));
        Problem::new(Code::DependencyCycle, message + id(circle[0]))
            .with_fix("have one of them ask when it is used, and not in its constructor")
            .about(&self.members[member].manifest)
    }
}
