//! A problem as serde sees it: its facts, with its causes in a list.

use super::{Facts, Problem};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Serialize, Deserialize)]
struct Flat<F> {
    #[serde(flatten)]
    facts: F,
    causes: Vec<F>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    others: Vec<Problem>,
}

impl Serialize for Problem {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (causes, others) = (self.shown_causes().0, self.0.others.clone());
        Flat { facts: &self.0.facts, causes, others }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Problem {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Flat { facts, causes, others } = Flat::<Facts>::deserialize(deserializer)?;
        let chain = causes.into_iter().rev().map(Self::from_facts);
        let cause = chain.reduce(|cause, effect| effect.because(cause));
        let problem = cause.into_iter().fold(Self::from_facts(facts), Self::because);
        Ok(problem.edit(|details| details.others = others))
    }
}
