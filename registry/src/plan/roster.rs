//! The list of a host's extensions, as the core and the snapshots share it.

use super::{aliases::Aliases, ids::Ids, rank::Rank, triggers::Triggers};
use crate::collections::SharedVec;
use crate::config::CrateNames;
use crate::extension::{Blueprint, Rejects};
use linkhost_rules::sort;
use linkhost_rules::{id, spelling, spelling::Budget};
use linkhost_sdk::{__private::Search, Code, Problem};
use rustc_hash::FxHashMap;
use std::any::TypeId;
use std::ops::Index;
use std::sync::Arc;

/// A member is known by its index here, which it keeps. Only a named instance ever leaves, and
/// then its place is vacant.
#[derive(Clone)]
pub(crate) struct Roster {
    members: SharedVec<Blueprint>,
    ids: Ids,
    pub(crate) aliases: Arc<Aliases>,
    pub(super) crate_names: CrateNames,
    pub(super) ranks: SharedVec<Rank>,
    /// Whether the ranks rise with the indices, as they do unless something holds a member back.
    pub(super) is_in_load_order: bool,
    /// The place of a member in a capability's queries, where the application has stated one.
    pub(crate) query_orders: Arc<FxHashMap<(TypeId, usize), usize>>,
    pub(crate) rejected: Arc<Rejects>,
    pub(crate) search: Search,
    pub(crate) triggers: Arc<Triggers>,
}

impl Roster {
    /// The members must be sorted by id. It has no ranks and no triggers until it has been planned.
    pub(crate) fn new(members: Vec<Blueprint>, rejected: Arc<Rejects>, search: Search) -> Self {
        let mut crate_names = CrateNames::default();
        crate_names.add(members.iter().filter_map(Blueprint::crate_name));
        let mut roster = Self {
            crate_names,
            ids: Ids::new(members.len(), members.iter().map(Blueprint::id)),
            members: members.into(),
            aliases: Arc::default(),
            query_orders: Arc::default(),
            ranks: SharedVec::default(),
            is_in_load_order: false,
            rejected,
            search,
            triggers: Arc::default(),
        };
        roster.index_aliases();
        roster
    }

    /// Adds a member, or replaces the one with its id. Gives that one.
    pub(super) fn put(&mut self, member: usize, blueprint: Blueprint) -> Option<Blueprint> {
        self.crate_names.add(blueprint.crate_name().into_iter());
        let old = self.members.put(member, blueprint);
        if old.is_none() && !self.ids.add(self.members[member].id(), member) {
            self.ids = Ids::new(self.len(), self.ids());
        }
        if self[member].has_aliases() || old.as_ref().is_some_and(Blueprint::has_aliases) {
            self.index_aliases();
        }
        old
    }

    /// It needs the ranks.
    pub(super) fn index_triggers(&mut self) {
        let indexed =
            self.by_precedence(self.members_that(|it| it.has_triggers() || it.has_keys()));
        self.triggers = Arc::new(Triggers::new(&self.members, indexed));
    }

    fn index_aliases(&mut self) {
        self.aliases = Arc::new(Aliases::new(&self.members, &|id| self.find_by_id(id)));
    }

    /// Changes who has these places. Named instances have no aliases.
    pub(super) fn recast(&mut self, changes: Vec<(usize, Blueprint)>) {
        self.crate_names.add(changes.iter().filter_map(|(_, one)| one.crate_name()));
        changes
            .into_iter()
            .for_each(|(member, blueprint)| drop(self.members.put(member, blueprint)));
        self.ids = Ids::new(self.len(), self.ids());
    }

    /// Makes room for named instances. The new places come last in the order.
    pub(crate) fn add_vacancies(&mut self, count: usize) {
        for member in (self.len()..).take(count) {
            self.members.put(member, Blueprint::vacant());
            self.ranks.put(member, Rank::last(member));
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.members.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Blueprint> {
        self.members.iter()
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = &str> {
        self.iter().map(Blueprint::id)
    }

    pub(crate) fn members_that(
        &self,
        test: impl Fn(&Blueprint) -> bool,
    ) -> impl Iterator<Item = usize> {
        self.iter()
            .enumerate()
            .filter(move |(_, blueprint)| test(blueprint))
            .map(|(member, _)| member)
    }

    #[inline]
    pub(crate) fn rank(&self, member: usize) -> &Rank {
        &self.ranks[member]
    }

    /// A member's place in the order that the application has stated for a capability's queries.
    #[inline]
    pub(crate) fn stated_place(&self, capability: TypeId, member: usize) -> Option<usize> {
        self.query_orders.get(&(capability, member)).copied()
    }

    /// Puts members in load order, each once.
    pub(crate) fn sort(&self, members: &mut Vec<usize>) {
        if self.is_in_load_order {
            sort::numbers(members);
        } else {
            let steps = members.iter().map(|&member| self.rank(member).step());
            let order =
                sort::indices(steps, &|a, b| self.rank(members[a]).cmp(self.rank(members[b])));
            sort::arrange(members, order);
        }
        members.dedup();
    }

    pub(crate) fn in_load_order(&self) -> Vec<usize> {
        let mut members = Vec::from_iter(self.members_that(|blueprint| !blueprint.is_vacant()));
        self.sort(&mut members);
        members
    }

    pub(crate) fn by_precedence(&self, members: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut members = Vec::from_iter(members);
        sort::by_key(&mut members, |&member| {
            (self[member].manifest.query_rank(), self.rank(member))
        });
        members
    }

    /// The member that has this id, or used to have it.
    pub(crate) fn find(&self, id: &str) -> Option<usize> {
        let id = id::folded(id);
        self.find_by_id(&id).or_else(|| self.aliases.owner(&id))
    }

    /// All that an id means: a member, or the instances of an extension that allows many.
    pub(crate) fn named(&self, id: &str) -> Vec<usize> {
        if let Some(member) = self.find(id) {
            return vec![member];
        }
        let Some(template) = self.rejected.template(id) else { return Vec::new() };
        let is_instance = |one: &Blueprint| one.manifest.instance_of() == Some(template.id());
        let mut instances = Vec::from_iter(self.members_that(is_instance));
        sort::by_key(&mut instances, |&member| self[member].id());
        instances
    }

    pub(super) fn find_by_id(&self, id: &str) -> Option<usize> {
        self.ids.candidates(id).find(|&member| self[member].id() == id)
    }

    /// Like `find`, with the reason why there is no such member.
    pub(crate) fn require(&self, id: &str, suggestions: &mut Budget) -> Result<usize, Problem> {
        self.find(id).ok_or_else(|| match self.rejected.find(id) {
            Some(rejected) => rejected.reason.clone(),
            None => self.one_of_many_unknown(id, suggestions),
        })
    }

    /// The member that handles a command, and the command's index among that member's.
    pub(crate) fn handler_of(
        &self,
        command: &str,
        is_available: impl Fn(usize) -> bool,
    ) -> Result<(usize, usize), Problem> {
        let claims = self.triggers.claims_to(command);
        let claim = claims.iter().find(|(member, _)| is_available(*member)).or(claims.first());
        claim.copied().ok_or_else(|| {
            let otherwise = "add the extension that declares it";
            let message = format!("no extension declares the command `{command}`");
            let fix = spelling::suggest(command, self.triggers.command_ids(), otherwise);
            Problem::new(Code::UnknownCommand, message).with_fix(self.search.fix(&fix))
        })
    }

    pub(crate) fn unknown(&self, id: &str) -> Problem {
        self.one_of_many_unknown(id, &mut Budget::default())
    }

    pub(crate) fn one_of_many_unknown(&self, id: &str, suggestions: &mut Budget) -> Problem {
        if self.rejected.is_left_out(id) {
            let message = format!("`{id}` is linked, but is not in this host");
            let fix = "name one of its capabilities in `only`, or add it by `with::<T>()`";
            return Problem::new(Code::UnknownId, message).with_fix(fix);
        }
        let near = suggestions.nearest(id, self.ids().filter(|known| !known.is_empty()));
        let fix = self.search.fix_for_unknown(near);
        Problem::new(Code::UnknownId, format!("this build has no extension `{id}`")).with_fix(fix)
    }
}

impl Index<usize> for Roster {
    type Output = Blueprint;

    #[inline]
    fn index(&self, member: usize) -> &Blueprint {
        &self.members[member]
    }
}
