//! Which syntax each resource has. It is a tag like any other, of which these leave exactly one.

use super::Resources;
use crate::core::members::Members;
use crate::plan::Roster;
use linkhost_rules::sort;
use linkhost_rules::{spelling, tag};
use linkhost_sdk::__private::SyntaxSpec;
use linkhost_sdk::{Code, Problem, Resource, ResourceId};

/// A syntax, and the member that provides it.
type Choice = (usize, SyntaxSpec);

impl Resources {
    pub(super) fn open_file(&mut self, path: &str, members: &Members) -> Resource {
        let roster = &members.generation.roster;
        let syntax = best_of(roster.triggers.syntaxes_for(path), members);
        let file = self.open(path, Vec::from_iter(syntax.map(|one| tag_of(one, roster))), roster);
        self.follow_name(file.id(), true);
        file
    }

    pub(super) fn set_syntax(
        &mut self,
        id: ResourceId,
        scope: &str,
        members: &Members,
    ) -> Result<Resource, Problem> {
        let roster = &members.generation.roster;
        let chosen = best_of(roster.triggers.syntaxes_named(scope).to_vec(), members);
        let chosen = chosen.ok_or_else(|| {
            Problem::new(Code::UnknownSyntax, format!("no extension has the syntax `{scope}`"))
                .with_fix(suggest_scope(scope, roster))
        })?;
        self.choose(id, chosen, roster)
    }

    /// `name` is a provider's id, or else the scope or the tag of a syntax that fits the file.
    pub(super) fn switch_syntax(
        &mut self,
        id: ResourceId,
        name: &str,
        members: &Members,
    ) -> Result<Resource, Problem> {
        let (file, roster) = (self.open_resource(id)?.resource.name(), &members.generation.roster);
        let (mut choices, provider) = (roster.triggers.syntaxes_for(file), roster.find(name));
        choices.retain(|&choice| match provider {
            Some(provider) => choice.0 == provider,
            None => choice.1.scope == name || tag_of(choice, roster) == name,
        });
        if let Some(chosen) = best_of(choices, members) {
            return self.choose(id, chosen, roster);
        }
        let problem = match provider {
            Some(provider) => {
                Problem::new(Code::UnknownSyntax, format!("has no syntax for `{file}`"))
                    .about(&roster[provider].manifest)
            }
            None if roster.triggers.is_syntax_tag(name) => Problem::new(
                Code::UnknownSyntax,
                format!("the syntax `{name}` is not for `{file}`"),
            ),
            None => return Err(roster.unknown(name)),
        };
        Err(problem
            .with_fix("choose among `Host::syntaxes_for`, or call `set_syntax`, which takes any"))
    }

    /// A provider that has just become able to run takes the open files that nobody serves.
    pub(in crate::core) fn offer_open_files(&mut self, member: usize, members: &Members) {
        if !members[member].is_available() {
            self.syntax_providers.remove(&member);
        } else if self.syntax_providers.insert(member) {
            let files = self.open.values().filter(|open| open.follows_its_name);
            let mut taken =
                Vec::from_iter(files.filter_map(|open| retagged(&open.resource, member, members)));
            sort::by_key(&mut taken, Resource::id);
            taken.into_iter().for_each(|file| drop(self.store(file, &members.generation.roster)));
        }
    }

    fn choose(
        &mut self,
        id: ResourceId,
        syntax: Choice,
        roster: &Roster,
    ) -> Result<Resource, Problem> {
        let resource = with_syntax(&self.open_resource(id)?.resource, syntax, roster);
        self.follow_name(id, false);
        Ok(self.store(resource, roster))
    }

    pub(super) fn follow_name(&mut self, id: ResourceId, follows: bool) {
        if let Some(open) = self.open.get_mut(&id) {
            open.follows_its_name = follows;
        }
    }
}

/// What was typed may be a syntax's name, a suffix or its provider's id, or else a slip.
fn suggest_scope(typed: &str, roster: &Roster) -> String {
    let triggers = &roster.triggers;
    let is_meant = |&&(member, syntax): &&Choice| {
        [syntax.name, roster[member].id()]
            .iter()
            .chain(syntax.suffixes)
            .any(|word| word.eq_ignore_ascii_case(typed.trim_start_matches('.')))
    };
    let all = triggers.syntax_names().flat_map(|name| triggers.syntaxes_named(name));
    match all.filter(is_meant).map(|(_, syntax)| syntax.scope).min() {
        Some(scope) => format!("pass its scope, `{scope}`"),
        None => spelling::suggest(
            typed,
            triggers.syntax_names(),
            "pass the `scope` of one of `Host::syntaxes`, such as \"source.rust\"",
        ),
    }
}

fn retagged(file: &Resource, newcomer: usize, members: &Members) -> Option<Resource> {
    let roster = &members.generation.roster;
    let choices = roster.triggers.syntaxes_for(file.name());
    let serves = |&choice: &Choice| {
        members[choice.0].is_available() && file.tags().contains(&tag_of(choice, roster))
    };
    if choices.iter().any(serves) || choices.iter().all(|&(member, _)| member != newcomer) {
        return None;
    }
    Some(with_syntax(file, best_of(choices, members)?, roster))
}

fn with_syntax(resource: &Resource, syntax: Choice, roster: &Roster) -> Resource {
    let kept = resource.tags().iter().filter(|tag| !roster.triggers.is_syntax_tag(tag));
    resource.with_tags(kept.cloned().chain([tag_of(syntax, roster)]).collect())
}

/// With only a disabled provider, the resource is tagged for when that is enabled.
fn best_of(choices: Vec<Choice>, members: &Members) -> Option<Choice> {
    choices.into_iter().min_by_key(|&(member, _)| !members[member].is_available())
}

fn tag_of((member, syntax): Choice, roster: &Roster) -> String {
    tag::of_syntax(syntax.scope, roster[member].id())
}
