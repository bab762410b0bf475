//! Follows links from many members, and passes through each group only once.

use super::Plan;

/// Gives each of a group's members once, however many others lead to it.
#[derive(Debug)]
pub struct Walk<'a> {
    plan: &'a Plan,
    /// For each group, how many of its last users and of its first providers have been given.
    given: Vec<(usize, usize)>,
}

impl Plan {
    /// Begins a walk.
    pub fn walk(&self) -> Walk<'_> {
        Walk { plan: self, given: vec![(0, 0); self.groups().len()] }
    }
}

impl Walk<'_> {
    /// Adds those that require the member, by id or by capability.
    pub fn requirers(&mut self, member: usize, found: &mut Vec<usize>) {
        found.extend(&self.plan.links(member).dependents);
        self.choosers(member, false, found);
    }

    /// Adds those that depend on the member, optionally too.
    pub fn users(&mut self, member: usize, found: &mut Vec<usize>) {
        let links = self.plan.links(member);
        found.extend(links.dependents.iter().chain(&links.followers));
        self.choosers(member, true, found);
    }

    /// Adds those whose verdicts rest on the member's.
    pub fn judged_after(&mut self, member: usize, found: &mut Vec<usize>) {
        self.requirers(member, found);
        found.extend(&self.plan.links(member).yielders);
    }

    /// Adds those that the member requires, by id or by capability.
    pub fn requirements(&mut self, member: usize, found: &mut Vec<usize>) {
        found.extend(&self.plan.links(member).requires);
        self.providers(member, false, found);
    }

    /// Adds those that the member depends on, optionally too.
    pub fn dependencies(&mut self, member: usize, found: &mut Vec<usize>) {
        let links = self.plan.links(member);
        found.extend(links.requires.iter().chain(&links.follows));
        self.providers(member, true, found);
    }

    fn choosers(&mut self, member: usize, optional_too: bool, found: &mut Vec<usize>) {
        for &(group, position) in &self.plan.links(member).provides {
            let (users, (given, _)) =
                (self.plan.groups()[group].users_after(position), &mut self.given[group]);
            let new = &users[..users.len().saturating_sub(*given)];
            let wanted = new.iter().filter(|(_, choice)| optional_too || choice.is_required);
            found.extend(wanted.map(|&(user, _)| user));
            *given += new.len();
        }
    }

    fn providers(&mut self, member: usize, optional_too: bool, found: &mut Vec<usize>) {
        let choices = self.plan.links(member).choices.iter();
        for choice in choices.filter(|choice| optional_too || choice.is_required) {
            let (_, given) = &mut self.given[choice.group];
            let new = self.plan.providers(choice).get(*given..).unwrap_or_default();
            found.extend(new);
            *given += new.len();
        }
    }
}
