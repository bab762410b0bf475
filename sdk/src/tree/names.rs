//! The named conditions of one configuration.

use super::entry::{Addition, Definition, TypeTag, Untyped};
use crate::facet::{Input, contributor};
use crate::problem::{Code, Problem};
use linkhost_rules::{graph::Graph, spelling};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Names {
    defined: Vec<Named>,
    indices: FxHashMap<String, usize>,
    pub(super) problems: Vec<Problem>,
}

struct Named {
    definition: Definition,
    contributor: String,
    /// What is wrong with the names that it is made of.
    flaw: Option<Problem>,
}

impl Names {
    pub(super) fn define(&mut self, definition: &Definition, input: &Input<'_, Addition>) {
        let name = &definition.name;
        if let Some(&first) = self.indices.get(name) {
            let first = &self.defined[first].contributor;
            let message = format!("the condition `{name}` is already defined by {first}");
            let problem =
                Problem::new(Code::DuplicateItem, message).with_fix("give it another name");
            return self.problems.push(problem.about_any(input.provided_by()));
        }
        let contributor = contributor(input.provided_by(), input.location());
        self.indices.insert(name.clone(), self.defined.len());
        self.defined.push(Named { definition: definition.clone(), contributor, flaw: None });
    }

    /// Once all are defined, finds those that rest on a name which cannot be used.
    pub(super) fn check(&mut self) {
        let mut edges = Vec::new();
        for (index, named) in self.defined.iter().enumerate() {
            let parts = named.definition.names.iter().filter_map(|name| self.indices.get(name));
            edges.extend(parts.map(|&part| (index, part)));
        }
        let graph = Graph::new(self.defined.len(), &edges);
        let components = graph.components();
        for index in graph.targets_first() {
            let Named { definition: Definition { name, names, context, .. }, contributor, .. } =
                &self.defined[index];
            let is_circular =
                graph.targets(index).iter().any(|&part| components[part] == components[index]);
            self.defined[index].flaw = if is_circular {
                let message =
                    format!("the condition `{name}`, from {contributor}, rests on itself");
                Some(Problem::new(Code::TooDeep, message))
            } else {
                self.check_all(names, *context).err()
            };
        }
    }

    pub(super) fn check_all(&self, names: &[String], context: TypeTag) -> Result<(), Problem> {
        names.iter().try_for_each(|name| self.find(name, context).map(drop))
    }

    pub(super) fn find(&self, name: &str, context: TypeTag) -> Result<&Untyped, Problem> {
        let Some(Named { definition, flaw, .. }) =
            self.indices.get(name).map(|&index| &self.defined[index])
        else {
            let known = self.defined.iter().map(|named| named.definition.name.as_str());
            let fix = spelling::suggest(name, known, "contribute one with `Condition::define`");
            return Err(Problem::new(
                Code::UnknownCondition,
                format!("no condition is named `{name}`"),
            )
            .with_fix(fix));
        };
        if definition.context != context {
            let message =
                format!("`{name}` tests a `{}`, not a `{}`", definition.context.name, context.name);
            return Err(Problem::new(Code::WrongItemType, message));
        }
        flaw.clone().map_or(Ok(&definition.condition), Err)
    }
}
