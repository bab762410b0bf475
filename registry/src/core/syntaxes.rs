//! Which syntax each resource has. It is a tag like any other, of which these leave exactly one.

use super::Core;
use linkhost_rules::{spelling, tag};
use linkhost_sdk::__private::SyntaxSpec;
use linkhost_sdk::{Code, Problem, Resource, ResourceId};

/// A syntax, and the member that provides it.
type Choice = (usize, SyntaxSpec);

impl Core {
    pub(super) fn open_file(&mut self, path: &str) -> Resource {
        let syntax = self.best_of(self.roster.triggers.syntaxes_for(path));
        let file = self.open(path, Vec::from_iter(syntax.map(|syntax| self.tag_of(syntax))));
        self.follow_name(file.id(), true);
        file
    }

    pub(super) fn set_syntax(&mut self, id: ResourceId, scope: &str) -> Result<Resource, Problem> {
        let triggers = &self.roster.triggers;
        let chosen = self.best_of(triggers.syntaxes_named(scope).to_vec()).ok_or_else(|| {
            Problem::new(Code::UnknownSyntax, format!("no extension has the syntax `{scope}`"))
                .with_fix(self.suggest_scope(scope))
        })?;
        self.choose(id, chosen)
    }

    /// What was typed may be a syntax's name, a suffix or its provider's id, or else a slip.
    fn suggest_scope(&self, typed: &str) -> String {
        let triggers = &self.roster.triggers;
        let is_meant = |&&(member, syntax): &&Choice| {
            [syntax.name, self.manifest(member).id()]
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

    /// `name` is a provider's id, or else the scope or the tag of a syntax that fits the file.
    pub(super) fn switch_syntax(
        &mut self,
        id: ResourceId,
        name: &str,
    ) -> Result<Resource, Problem> {
        let file = self.open_resource(id)?.resource.name();
        let mut choices = self.roster.triggers.syntaxes_for(file);
        let provider = self.roster.find(name);
        choices.retain(|&choice| match provider {
            Some(provider) => choice.0 == provider,
            None => choice.1.scope == name || self.tag_of(choice) == name,
        });
        if let Some(chosen) = self.best_of(choices) {
            return self.choose(id, chosen);
        }
        let problem = match provider {
            Some(provider) => {
                Problem::new(Code::UnknownSyntax, format!("has no syntax for `{file}`"))
                    .about(self.manifest(provider))
            }
            None if self.roster.triggers.is_syntax_tag(name) => Problem::new(
                Code::UnknownSyntax,
                format!("the syntax `{name}` is not for `{file}`"),
            ),
            None => return Err(self.roster.unknown(name)),
        };
        Err(problem
            .with_fix("choose among `Host::syntaxes_for`, or call `set_syntax`, which takes any"))
    }

    /// A provider that has just become able to run takes the open files that nobody serves.
    pub(super) fn offer_open_files(&mut self, member: usize) {
        if self.is_on_trial(member) {
            return;
        }
        if !self.members[member].is_available() {
            self.resources.syntax_providers.remove(&member);
        } else if self.resources.syntax_providers.insert(member) {
            let files = self.resources.open.values().filter(|open| open.follows_its_name);
            let mut taken =
                Vec::from_iter(files.filter_map(|open| self.retagged_for(member, &open.resource)));
            taken.sort_unstable_by_key(Resource::id);
            taken.into_iter().for_each(|file| drop(self.store(file)));
        }
    }

    fn retagged_for(&self, newcomer: usize, file: &Resource) -> Option<Resource> {
        let choices = self.roster.triggers.syntaxes_for(file.name());
        let serves = |&choice: &Choice| {
            let may_run = self.members[choice.0].is_available() || self.is_on_trial(choice.0);
            may_run && file.tags().contains(&self.tag_of(choice))
        };
        if choices.iter().any(serves) || choices.iter().all(|&(member, _)| member != newcomer) {
            return None;
        }
        Some(self.with_syntax(file, self.best_of(choices)?))
    }

    fn choose(&mut self, id: ResourceId, syntax: Choice) -> Result<Resource, Problem> {
        let resource = self.with_syntax(&self.open_resource(id)?.resource, syntax);
        self.follow_name(id, false);
        Ok(self.store(resource))
    }

    pub(super) fn follow_name(&mut self, id: ResourceId, follows: bool) {
        if let Some(open) = self.resources.open.get_mut(&id) {
            open.follows_its_name = follows;
        }
    }

    fn with_syntax(&self, resource: &Resource, syntax: Choice) -> Resource {
        let kept = resource.tags().iter().filter(|tag| !self.roster.triggers.is_syntax_tag(tag));
        resource.with_tags(kept.cloned().chain([self.tag_of(syntax)]).collect())
    }

    /// With only a disabled provider, the resource is tagged for when that is enabled.
    fn best_of(&self, choices: Vec<Choice>) -> Option<Choice> {
        choices.into_iter().min_by_key(|&(member, _)| !self.members[member].is_available())
    }

    fn tag_of(&self, (member, syntax): Choice) -> String {
        tag::of_syntax(syntax.scope, self.manifest(member).id())
    }
}
