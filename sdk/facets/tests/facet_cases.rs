//! Replays configurations whose results were recorded from @codemirror/state.

use linkhost::facet::{Compartment, Contribution, Facet, Field, State, Transaction};
use linkhost::{Code, Precedence};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Arc, OnceLock};

#[derive(Deserialize)]
struct Case {
    /// For each facet, the node that joins whenever it has an input.
    enables: Vec<Option<usize>>,
    /// Nodes refer to earlier ones by index. A second use of an index is a duplicate.
    nodes: Vec<Node>,
    root: usize,
    steps: Vec<Step>,
    /// One for the start, and one after each step.
    expected: Vec<Observed>,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Node {
    Input {
        facet: usize,
        value: i64,
    },
    Field {
        initial: i64,
    },
    /// Hashes the values of `facets` and `fields`. With `many`, it gives none, one or two values.
    Computed {
        facet: usize,
        start: i64,
        many: bool,
        facets: Vec<usize>,
        fields: Vec<usize>,
    },
    Group {
        children: Vec<usize>,
    },
    Precedence {
        level: String,
        child: usize,
    },
    Compartment {
        child: usize,
    },
}

/// A step does nothing if its field or compartment is absent.
#[derive(Deserialize)]
#[serde(tag = "do", rename_all = "lowercase")]
enum Step {
    Set { field: usize, value: i64 },
    Replace { compartment: usize, with: usize },
    Append { node: usize },
    Reconfigure { root: usize },
}

#[derive(Debug, PartialEq, Deserialize)]
struct Observed {
    facets: Vec<Vec<i64>>,
    /// In table order; `None` where absent.
    fields: Vec<Option<i64>>,
}

#[derive(Default)]
struct World {
    facets: Vec<&'static Facet<i64>>,
    fields: BTreeMap<usize, &'static Field<i64>>,
    compartments: BTreeMap<usize, Compartment>,
    nodes: Vec<Contribution>,
}

fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

impl World {
    fn new(case: &Case) -> Self {
        let finished_nodes = Arc::new(OnceLock::<Vec<Contribution>>::new());
        let facet = |enables: &Option<usize>| {
            let nodes = Arc::clone(&finished_nodes);
            match *enables {
                Some(node) => {
                    let enabled = move || nodes.get().unwrap()[node].clone();
                    leak(Facet::list("case").enables(leak(enabled)))
                }
                None => leak(Facet::list("case")),
            }
        };
        let mut world =
            Self { facets: case.enables.iter().map(facet).collect(), ..Self::default() };
        for node in &case.nodes {
            let contribution = world.contribution(node);
            world.nodes.push(contribution);
        }
        finished_nodes.set(world.nodes.clone()).unwrap();
        world
    }

    fn contribution(&mut self, node: &Node) -> Contribution {
        let index = self.nodes.len();
        match *node {
            Node::Input { facet, value } => self.facets[facet].of(value),
            Node::Field { initial } => self
                .fields
                .entry(index)
                .or_insert(leak(Field::new("case", || 0)))
                .init_with(initial),
            Node::Computed { facet, start, many, ref facets, ref fields } => {
                let facets: Vec<_> = facets.iter().map(|&facet| self.facets[facet]).collect();
                let fields: Vec<_> = fields.iter().map(|field| self.fields[field]).collect();
                self.facets[facet].compute_many((facets, fields), move |(facets, fields)| {
                    let hash = facets
                        .into_iter()
                        .flatten()
                        .chain(fields)
                        .fold(start, |hash, value| (hash * 31 + value) % 1000);
                    (hash..hash + if many { hash % 3 } else { 1 }).collect()
                })
            }
            Node::Group { ref children } => {
                children.iter().map(|&child| self.nodes[child].clone()).collect()
            }
            Node::Precedence { ref level, child } => {
                self.nodes[child].clone().with_precedence(match level.as_str() {
                    "highest" => Precedence::Highest,
                    "high" => Precedence::High,
                    "default" => Precedence::Default,
                    "low" => Precedence::Low,
                    "lowest" => Precedence::Lowest,
                    other => panic!("unknown level {other}"),
                })
            }
            Node::Compartment { child } => self
                .compartments
                .entry(index)
                .or_insert(Compartment::new("case"))
                .of(self.nodes[child].clone()),
        }
    }

    fn apply(&self, state: State, step: &Step) -> State {
        let (transaction, node) = (Transaction::new(), |index: usize| self.nodes[index].clone());
        let (transaction, is_absent) = match *step {
            Step::Set { field, value } => (
                transaction.set(self.fields[&field], value),
                state.field(self.fields[&field]).is_err(),
            ),
            Step::Replace { compartment, with } => {
                let compartment = &self.compartments[&compartment];
                (transaction.replace(compartment, node(with)), state.content(compartment).is_none())
            }
            Step::Append { node: appended } => (transaction.append(node(appended)), false),
            Step::Reconfigure { root } => (transaction.reconfigure(node(root)), false),
        };
        let next = state.update(transaction);
        if is_absent {
            assert_eq!(next.unwrap_err().code(), Code::Absent);
            return state;
        }
        next.unwrap()
    }

    fn observe(&self, state: &State) -> Observed {
        Observed {
            facets: self.facets.iter().map(|facet| state.facet(facet).clone()).collect(),
            fields: self.fields.values().map(|field| state.field(field).ok().copied()).collect(),
        }
    }
}

#[test]
fn every_case_gives_the_recorded_results() {
    let own = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/facets.jsonl");
    let path = std::env::var_os("FACET_CASES").unwrap_or(own.into());
    let text = std::fs::read_to_string(&path)
        .unwrap_or_else(|error| panic!("cannot read {path:?}: {error}"));
    let mut replayed = 0;
    for (line, json) in (1..).zip(text.lines()).filter(|(_, json)| !json.trim().is_empty()) {
        let case: Case =
            serde_json::from_str(json).unwrap_or_else(|error| panic!("line {line}: {error}"));
        let world = World::new(&case);
        let mut state = State::new(world.nodes[case.root].clone()).unwrap();
        let mut observed = vec![world.observe(&state)];
        for step in &case.steps {
            state = world.apply(state, step);
            observed.push(world.observe(&state));
        }
        assert_eq!(observed, case.expected, "the case on line {line}");
        replayed += 1;
    }
    assert!(replayed > 0, "{path:?} has no cases");
    // Written past the test harness, which hides what a passing test prints.
    writeln!(std::io::stdout(), "{replayed} cases replayed").unwrap();
}
