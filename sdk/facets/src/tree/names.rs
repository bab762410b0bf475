//! The named conditions of one configuration, and what each mention of one stands for.

use super::entry::{Addition, Definition, Mention, Parameter, TypeTag, Untyped};
use crate::facet::{Input, contributor};
use linkhost_core::__private::catch;
use linkhost_core::{Code, Problem};
use linkhost_rules::{graph::Graph, spelling::Budget};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Names {
    defined: Vec<Named>,
    indices: FxHashMap<String, usize>,
    /// By the address of each mention, the condition with its argument read.
    bound: FxHashMap<usize, Result<Untyped, Problem>>,
    unknown: FxHashMap<String, Problem>,
    suggestions: Budget,
    pub(super) problems: Vec<Problem>,
}

struct Named {
    definition: Arc<Definition>,
    contributor: String,
    /// What is wrong with the names that it is made of.
    flaw: Option<Problem>,
}

impl Names {
    pub(super) fn define(&mut self, definition: &Arc<Definition>, input: &Input<'_, Addition>) {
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
        self.defined.push(Named { definition: Arc::clone(definition), contributor, flaw: None });
    }

    /// Once all are defined, finds those that rest on a name which cannot be used.
    pub(super) fn check(&mut self) {
        let mut edges = Vec::new();
        for (index, named) in self.defined.iter().enumerate() {
            let parts = named.definition.mentions.iter();
            edges.extend(parts.filter_map(|part| Some((index, *self.indices.get(&part.name)?))));
        }
        let graph = Graph::new(self.defined.len(), &edges);
        let components = graph.components();
        for index in graph.targets_first() {
            let Definition { mentions, context, .. } =
                &*Arc::clone(&self.defined[index].definition);
            let is_circular =
                graph.targets(index).iter().any(|&part| components[part] == components[index]);
            self.defined[index].flaw = if is_circular {
                let message = format!("{} rests on itself", self.defined[index].title());
                Some(Problem::new(Code::TooDeep, message))
            } else {
                self.bind_all(mentions, *context);
                self.check_all(mentions).err()
            };
        }
    }

    /// Works out what the mentions stand for, so that no build reads an argument or seeks a spelling.
    pub(super) fn bind_all(&mut self, mentions: &[Arc<Mention>], context: TypeTag) {
        for mention in mentions {
            if !self.bound.contains_key(&address(mention)) {
                let condition = match self.indices.get(&mention.name) {
                    Some(&index) => self.defined[index].bind(mention, context),
                    None => Err(self.unknown(&mention.name)),
                };
                self.bound.insert(address(mention), condition);
            }
        }
    }

    pub(super) fn check_all(&self, mentions: &[Arc<Mention>]) -> Result<(), Problem> {
        mentions.iter().try_for_each(|mention| self.find(mention).map(drop))
    }

    pub(super) fn find(&self, mention: &Arc<Mention>) -> Result<&Untyped, Problem> {
        self.bound[&address(mention)].as_ref().map_err(Problem::clone)
    }

    fn unknown(&mut self, name: &str) -> Problem {
        let problem = self.unknown.entry(name.to_owned()).or_insert_with(|| {
            let known = self.defined.iter().map(|named| named.definition.name.as_str());
            let fix =
                self.suggestions.suggest(name, known, "contribute one with `Condition::define`");
            Problem::new(Code::UnknownCondition, format!("no condition is named `{name}`"))
                .with_fix(fix)
        });
        problem.clone()
    }
}

impl Named {
    fn title(&self) -> String {
        format!("the condition `{}`, from {},", self.definition.name, self.contributor)
    }

    fn bind(&self, mention: &Mention, context: TypeTag) -> Result<Untyped, Problem> {
        let Definition { name, context: tested, parameter, .. } = &*self.definition;
        if *tested != context {
            let message = format!("`{name}` tests a `{}`, not a `{}`", tested.name, context.name);
            return Err(Problem::new(Code::WrongItemType, message));
        }
        self.flaw.clone().map_or(Ok(()), Err)?;
        let argument = mention.argument.as_ref().map_err(Problem::clone)?;
        let unfit = |complaint: &str, fix: &str| {
            Problem::new(Code::InvalidValue, format!("{} {complaint}", self.title())).with_fix(fix)
        };
        match parameter {
            Parameter::None(condition) if argument.is_null() => Ok(Arc::clone(condition)),
            Parameter::None(_) => Err(unfit("takes no argument", "use `Condition::named`")),
            Parameter::Typed { type_name, bind } => {
                let what = crate::text::Named("reading the argument of the condition", name);
                catch(what, || bind(argument))?.map_err(|error| match argument.is_null() {
                    true => unfit(
                        &format!("needs an argument of type `{type_name}`"),
                        "pass one with `Condition::named_with`",
                    ),
                    false => unfit(
                        &format!("cannot read its argument: {error}"),
                        &format!("pass a value that reads as `{type_name}`"),
                    ),
                })
            }
        }
    }
}

fn address(mention: &Arc<Mention>) -> usize {
    Arc::as_ptr(mention).addr()
}
