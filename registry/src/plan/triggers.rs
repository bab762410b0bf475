//! Indexes of selectors, file suffixes, commands and keys, so that finding who is needed never means
//! asking everyone.

use crate::collections::SharedVec;
use crate::extension::Blueprint;
use linkhost_rules::id;
use linkhost_rules::tag::{self, Alternative};
use linkhost_sdk::__private::SyntaxSpec;
use linkhost_sdk::{Code, Problem};
use rustc_hash::FxHashMap;

/// Every list here is in query order.
#[derive(Default)]
pub(crate) struct Triggers {
    /// Each alternative of each selector, under one of the terms that it requires.
    by_term: FxHashMap<String, Vec<(usize, Alternative)>>,
    /// The alternatives that require no term.
    termless: Vec<(usize, Alternative)>,
    by_suffix: FxHashMap<String, Vec<(usize, SyntaxSpec)>>,
    /// Each syntax, under its scope and under its tag.
    by_name: FxHashMap<String, Vec<(usize, SyntaxSpec)>>,
    /// Who declares each command, and its index among their own.
    commands: FxHashMap<&'static str, Vec<(usize, usize)>>,
    by_key: FxHashMap<String, Vec<usize>>,
    pub(crate) problems: Vec<Problem>,
}

impl Triggers {
    /// `indexed` are the members that have a trigger or a key, in query order.
    pub(super) fn new(members: &SharedVec<Blueprint>, indexed: Vec<usize>) -> Self {
        let mut triggers = Self::default();
        for member in indexed {
            let own = &members[member].manifest;
            own.keys()
                .for_each(|key| triggers.by_key.entry(key.to_owned()).or_default().push(member));
            if let Some(Ok(selector)) = own.binds().map(tag::parse_selector) {
                selector.into_iter().for_each(|alternative| triggers.index(member, alternative));
            }
            for syntax in own.syntaxes() {
                let tag = tag::of_syntax(syntax.scope, own.id());
                for name in [syntax.scope, &tag] {
                    triggers.by_name.entry(name.to_owned()).or_default().push((member, *syntax));
                }
                triggers.index(member, Alternative { required: vec![tag], excluded: Vec::new() });
                for suffix in syntax.suffixes {
                    triggers
                        .by_suffix
                        .entry(suffix.to_lowercase())
                        .or_default()
                        .push((member, *syntax));
                }
            }
            for (index, command) in own.commands().iter().enumerate() {
                let claims = triggers.commands.entry(command.id).or_default();
                if let Some(&(first, _)) = claims.first() {
                    let first = &members[first].manifest;
                    let message = format!(
                        "its command `{}` is hidden by that of `{}`, at {}",
                        command.id,
                        first.id(),
                        first.origin()
                    );
                    let problem = Problem::new(Code::DuplicateCommand, message)
                        .with_fix("give one of them another id");
                    triggers.problems.push(problem.about(own));
                }
                claims.push((member, index));
            }
        }
        triggers
    }

    /// Files an alternative under its most telling term: the least used, then the longest.
    fn index(&mut self, member: usize, alternative: Alternative) {
        let crowding = |term: &String| {
            (self.by_term.get(term).map_or(0, Vec::len), std::cmp::Reverse(term.len()))
        };
        let terms = alternative.required.iter().map(|term| tag::canonical(term).into_owned());
        match terms.min_by_key(crowding) {
            Some(term) => self.by_term.entry(term).or_default().push((member, alternative)),
            None => self.termless.push((member, alternative)),
        }
    }

    /// The members whose selectors or syntaxes match these tags. One may come more than once.
    pub(crate) fn selecting(&self, tags: &[String]) -> Vec<usize> {
        let mut members = Vec::new();
        let mut try_all = |candidates: &[(usize, Alternative)]| {
            let selecting = candidates.iter().filter(|(_, alternative)| alternative.selects(tags));
            members.extend(selecting.map(|(member, _)| member));
        };
        try_all(&self.termless);
        for tag in tags {
            tag::each_matching_term(tag, |term| {
                try_all(self.by_term.get(term).map_or(&[], Vec::as_slice))
            });
        }
        members
    }

    /// The syntaxes with this scope, or the one with this tag.
    pub(crate) fn syntaxes_named(&self, name: &str) -> &[(usize, SyntaxSpec)] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn syntax_names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str)
    }

    /// Whether a tag is a syntax's scope, or binds a syntax's provider.
    pub(crate) fn is_syntax_tag(&self, tag: &str) -> bool {
        let is_whole_tag =
            |name: &str| self.syntaxes_named(name).iter().any(|(_, syntax)| syntax.scope != name);
        self.by_name.contains_key(tag) || tag::leading_atoms(tag).any(is_whole_tag)
    }

    /// The syntaxes for a file, longest suffix first. A suffix may be the whole name, as in `Makefile`.
    pub(crate) fn syntaxes_for(&self, path: &str) -> Vec<(usize, SyntaxSpec)> {
        let name = path.rsplit(std::path::is_separator).next().unwrap_or(path).to_lowercase();
        let suffixes =
            [&*name].into_iter().chain(name.match_indices('.').map(|(dot, _)| &name[dot + 1..]));
        let mut found: Vec<(usize, SyntaxSpec)> = Vec::new();
        for &(member, syntax) in suffixes.filter_map(|suffix| self.by_suffix.get(suffix)).flatten()
        {
            if !found.iter().any(|&(owner, listed)| (owner, listed.scope) == (member, syntax.scope))
            {
                found.push((member, syntax));
            }
        }
        found
    }

    pub(crate) fn with_key(&self, key: &str) -> &[usize] {
        self.by_key.get(key).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn claims_to(&self, command: &str) -> &[(usize, usize)] {
        self.commands.get(&*id::folded(command)).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn command_ids(&self) -> impl Iterator<Item = &'static str> {
        self.commands.keys().copied()
    }
}
