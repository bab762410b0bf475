//! Makes one facet state of another.

use crate::core::Contributor;
use linkhost_sdk::__private::Engine;
use linkhost_sdk::Problem;
use linkhost_sdk::facet::{Contribution, State, Transaction};
use std::sync::{Arc, OnceLock};

/// It has no engine until there is a contribution or a transaction, and so long the state is empty.
#[derive(Default)]
pub(crate) struct Composer(OnceLock<Engine>);

impl Composer {
    pub(crate) fn equip(&self, engine: Engine) {
        self.0.get_or_init(|| engine);
    }

    pub(crate) fn problems(&self, state: &State) -> Vec<Problem> {
        self.0.get().map_or(Vec::new(), |engine| (engine.problems)(state))
    }

    pub(super) fn update(&self, state: &State, transaction: Transaction) -> Result<State, Problem> {
        (self.0.get().expect("an engine comes with each transaction").update)(state, transaction)
    }

    pub(super) fn replayed(
        &self,
        state: State,
        transactions: &[Arc<Transaction>],
    ) -> Result<State, Problem> {
        transactions
            .iter()
            .try_fold(state, |state, transaction| self.update(&state, transaction.copy()))
    }

    pub(super) fn recomposed(
        &self,
        state: &State,
        old: &[Contributor],
        root: Option<Contribution>,
        new: &[Contributor],
    ) -> Result<State, Problem> {
        let same = |a: &Contributor, b: &Contributor| {
            (&a.contribution, a.is_present) == (&b.contribution, b.is_present)
        };
        if root.is_none() && old.len() == new.len() && old.iter().zip(new).all(|(a, b)| same(a, b))
        {
            return Ok(state.clone());
        }
        // One that has been read anew starts afresh, so what was kept for it goes first.
        let is_renewed = |was: &&Contributor| {
            !was.is_present
                && new
                    .iter()
                    .any(|now| now.member == was.member && now.contribution != was.contribution)
        };
        let mut state = state.clone();
        if old.iter().any(|was| is_renewed(&was)) {
            let mut kept = old.iter().filter(|was| !is_renewed(was));
            state = self.with_contributors(&state, None, &mut kept, &|one| one.is_present)?;
        }
        self.with_contributors(&state, root, &mut new.iter(), &|one| one.is_present)
    }

    pub(super) fn with_contributors<'a>(
        &self,
        state: &State,
        root: Option<Contribution>,
        contributors: &mut dyn Iterator<Item = &'a Contributor>,
        is_present: &dyn Fn(&Contributor) -> bool,
    ) -> Result<State, Problem> {
        let Some(engine) = self.0.get() else { return Ok(state.clone()) };
        let (present, shelved): (Vec<_>, Vec<_>) = contributors.partition(|one| is_present(one));
        let base = present.iter().map(|one| one.contribution.clone()).collect();
        (engine.with_base)(
            state,
            root,
            base,
            shelved.iter().map(|one| one.manifest.clone()).collect(),
        )
    }
}
