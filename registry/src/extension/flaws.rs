//! What the attribute would have refused in an extension that was described at run time.

use crate::extension::Given;
use linkhost_rules::{Violation, check_label, id, relation, tag, version};
use linkhost_sdk::__private::{CommandSpec, Need, Relation, SyntaxSpec};
use linkhost_sdk::{Code, Manifest, Problem};

pub(super) fn find(manifest: &Manifest, given: &Given, repeated_data: &[&str]) -> Option<Problem> {
    let mut flaws = Flaws(Vec::new());
    flaws.check_identity(manifest);
    flaws.check_relations(manifest);
    flaws.check_triggers(manifest);
    flaws.check_offers_something(manifest, given);
    for name in repeated_data {
        let message = format!("`data` is given twice with the type `{name}`");
        let fix = "data is found by its type: keep one value, or wrap each in a type of its own";
        flaws.add(Code::InvalidValue, Violation::new(message, fix));
    }
    Problem::of_all(flaws.0.into_iter().map(|flaw| flaw.about(manifest)))
}

struct Flaws(Vec<Problem>);

impl Flaws {
    fn add(&mut self, code: Code, violation: Violation) {
        self.0.push(Problem::violation(code, violation));
    }

    fn check<T>(&mut self, code: Code, rule: Result<T, Violation>) {
        if let Err(violation) = rule {
            self.add(code, violation);
        }
    }

    fn check_identity(&mut self, manifest: &Manifest) {
        let id_code =
            if manifest.id().trim().is_empty() { Code::MissingId } else { Code::InvalidId };
        self.check(id_code, id::check(manifest.id()));
        self.check(Code::MissingName, check_label("name", manifest.name()));
        self.check(Code::InvalidVersion, version::parse(manifest.version()));
        self.check(Code::InvalidVersion, manifest.api().map(version::parse_api).transpose());
        for (index, key) in manifest.keys().enumerate() {
            if manifest.keys().take(index).any(|earlier| earlier == key) {
                self.add(Code::InvalidValue, relation::repeated_key(key));
            }
        }
    }

    fn check_relations(&mut self, manifest: &Manifest) {
        let (own, needs) = (manifest.id(), manifest.needs());
        let targets = || manifest.relations().iter().map(|relation| &*relation.id);
        for (index, Relation { id, versions, .. }) in manifest.relations().iter().enumerate() {
            self.check(Code::InvalidId, relation::check_target(own, targets().take(index), id));
            self.check(
                Code::InvalidVersion,
                versions.as_deref().map(version::parse_requirement).transpose(),
            );
        }
        for (index, alias) in manifest.aliases().enumerate() {
            let earlier = manifest.aliases().take(index);
            self.check(Code::InvalidId, relation::check_alias(own, earlier, targets(), alias));
        }
        for (index, Need { capability, .. }) in needs.iter().enumerate() {
            if needs[..index].iter().any(|earlier| earlier.capability.key() == capability.key()) {
                self.add(
                    Code::InvalidId,
                    relation::repeated_need(&capability.declaration.to_string()),
                );
            }
        }
    }

    fn check_triggers(&mut self, manifest: &Manifest) {
        self.check(Code::InvalidTag, manifest.binds().map(tag::parse_selector).transpose());
        for SyntaxSpec { name, scope, suffixes } in manifest.syntaxes() {
            self.check(Code::MissingName, check_label("name of a syntax", name));
            self.check(Code::InvalidTag, tag::parse(scope));
            for suffix in *suffixes {
                self.check(Code::InvalidValue, tag::check_suffix(suffix));
            }
        }
        let commands = manifest.commands();
        for (index, CommandSpec { id, title }) in commands.iter().enumerate() {
            self.check(Code::InvalidId, id::check(id));
            self.check(Code::MissingName, check_label("title of a command", title));
            if commands[..index].iter().any(|earlier| earlier.id == *id) {
                self.add(Code::DuplicateCommand, relation::repeated_command(id));
            }
        }
    }

    fn check_offers_something(&mut self, manifest: &Manifest, given: &Given) {
        if given.offers.is_empty() && given.contribution.is_none() && !manifest.has_triggers() {
            let message = "it has no capability, so the application could never use it";
            let fix = "add `.capability::<dyn Trait>()` or `.contributes(…)`";
            self.add(Code::NoCapability, Violation::new(message, fix));
        }
    }
}
