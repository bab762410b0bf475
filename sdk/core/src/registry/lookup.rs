//! Answers the queries for one capability, without knowing its type.

use super::linked::{LINKED, Linked, Member, id_clash};
use crate::descriptor::private::Export;
use crate::discovery::{Search, missed_providers};
use crate::{Code, Manifest, Problem, Problems, capability::CapabilityInfo, plan::flaws};
use linkhost_rules::sort;
use linkhost_rules::{id, spelling};
use std::collections::HashMap;
use std::sync::OnceLock;

/// The providers are known by their place in query order.
pub(super) struct Lookup {
    linked: &'static Linked,
    capability: &'static CapabilityInfo,
    members: Vec<usize>,
    /// The same members, if their load order is another.
    in_load_order: Option<Vec<usize>>,
    /// Says who provides another copy of the capability.
    missed: Option<Problem>,
    /// What `get` gives for each id, alias and key.
    by_name: OnceLock<HashMap<&'static str, usize>>,
    /// Those that are enabled, under each of their keys.
    by_key: OnceLock<HashMap<&'static str, Vec<usize>>>,
}

impl Lookup {
    pub(super) fn new(capability: &'static CapabilityInfo) -> Self {
        let (linked, key) = (&*LINKED, capability.key());
        let load_order = linked.relations.as_ref().map(|relations| relations.load_order());
        let count = linked.members.len();
        let (mut members, mut ranks) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for position in 0..count {
            let member = load_order.map_or(position, |order| order[position]);
            let Member { descriptor, manifest, .. } = &linked.members[member];
            if descriptor.offer_of(key).is_some() {
                let (precedence, order) = manifest.query_rank();
                ranks.push((precedence as u64) << 32 | u64::from(order.abs_diff(i32::MIN)));
                members.push(member);
            }
        }
        let in_load_order = (!ranks.is_sorted()).then(|| {
            let mut by_rank = sort::indices(ranks.into_iter(), &|a, b| a.cmp(&b));
            by_rank.iter_mut().for_each(|index| *index = members[*index]);
            std::mem::replace(&mut members, by_rank)
        });
        let missed = missed_providers(capability);
        Self {
            linked,
            capability,
            members,
            in_load_order,
            missed,
            by_name: OnceLock::new(),
            by_key: OnceLock::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.members.len()
    }

    pub(super) fn manifests(
        &'static self,
    ) -> impl DoubleEndedIterator<Item = &'static Manifest> + ExactSizeIterator + Clone {
        (0..self.len()).map(|place| self.manifest(place))
    }

    fn manifest(&self, place: usize) -> &'static Manifest {
        &self.linked.members[self.members[place]].manifest
    }

    /// The places of those that do not have `enabled = false`.
    pub(super) fn enabled(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&place| self.manifest(place).is_enabled_by_default())
    }

    #[inline]
    pub(super) fn export(&self, place: usize) -> Result<Export, Problem> {
        let member = self.members[place];
        let offer = self.linked.members[member].descriptor.offer_of(self.capability.key());
        let export = self.linked.instance(member)?.iter().nth(offer.unwrap_or_default());
        Ok(export.expect("exports are made in the order of their offers").clone())
    }

    /// Makes every enabled provider in load order, and hands them to `take` in query order.
    pub(super) fn export_all(&self, take: &mut dyn FnMut(Export)) -> Result<(), Problems> {
        for &member in self.in_load_order.as_deref().unwrap_or_default() {
            if self.linked.members[member].manifest.is_enabled_by_default() {
                // A failure is kept, and is found again below.
                self.linked.instance(member).ok();
            }
        }
        self.check(&mut (0..self.len()), &mut |place| self.export(place).map(&mut *take).err())
    }

    /// What is known to be wrong before any constructor has run.
    pub(super) fn check_plan(&self) -> Result<(), Problems> {
        self.check(&mut (0..self.len()), &mut |place| self.linked.obstacle(self.members[place]))
    }

    /// Makes these providers, which are enabled.
    pub(super) fn make_each(&self, places: &[usize]) -> Result<(), Problems> {
        let mut failure = |place: usize| self.linked.instance(self.members[place]).err();
        self.check(&mut places.iter().copied(), &mut failure)
    }

    fn check(
        &self,
        places: &mut dyn Iterator<Item = usize>,
        problem_at: &mut dyn FnMut(usize) -> Option<Problem>,
    ) -> Result<(), Problems> {
        let mut problems = Vec::from_iter(self.missed.clone());
        for place in places {
            let problem = match self.manifest(place).is_enabled_by_default() {
                true => problem_at(place),
                false => id_clash(self.linked.members, self.members[place]),
            };
            // Each that claims a contested id has the same problem.
            let is_told = |new: &Problem| {
                problems
                    .iter()
                    .any(|old| old.message() == new.message() && old.extension() == new.extension())
            };
            if let Some(new) =
                problem.filter(|new| new.code() != Code::DuplicateId || !is_told(new))
            {
                problems.push(new);
            }
        }
        Problems::from_iter(problems).into_result()
    }

    #[inline]
    pub(super) fn find(&self, name: &str) -> Result<Option<usize>, Problems> {
        let by_name = self.by_name.get_or_init(|| self.index_names());
        match by_name.get(name) {
            Some(&place) => Ok(Some(place)),
            // It may be one of those that are missed.
            None => match (self.find_folded(by_name, name), &self.missed) {
                (None, Some(missed)) => Err(missed.clone().into()),
                (found, _) => Ok(found),
            },
        }
    }

    /// Finds an id or an alias in any letter case.
    fn find_folded(&self, by_name: &HashMap<&str, usize>, name: &str) -> Option<usize> {
        let name = id::folded(name);
        let is_no_key = |&place: &usize| {
            let manifest = self.manifest(place);
            manifest.id() == name || manifest.aliases().any(|alias| alias == name)
        };
        by_name.get(&*name).copied().filter(is_no_key)
    }

    fn index_names(&self) -> HashMap<&'static str, usize> {
        let mut by_name = HashMap::with_capacity(self.len());
        let manifests = || (0..self.len()).map(|place| (place, self.manifest(place)));
        for (place, manifest) in manifests() {
            by_name.entry(manifest.id()).or_insert(place);
        }
        for (place, manifest) in manifests() {
            manifest.aliases().for_each(|alias| _ = by_name.entry(alias).or_insert(place));
        }
        for is_enabled in [true, false] {
            for (place, manifest) in
                manifests().filter(|(_, it)| it.is_enabled_by_default() == is_enabled)
            {
                for key in manifest.keys() {
                    let place = self.find_folded(&by_name, key).unwrap_or(place);
                    by_name.entry(key).or_insert(place);
                }
            }
        }
        by_name
    }

    pub(super) fn keyed(&self, key: &str) -> &[usize] {
        let by_key = self.by_key.get_or_init(|| {
            let mut by_key = HashMap::<_, Vec<_>>::new();
            for place in self.enabled() {
                self.manifest(place)
                    .keys()
                    .for_each(|key| by_key.entry(key).or_default().push(place));
            }
            by_key
        });
        by_key.get(key).map_or(&[], Vec::as_slice)
    }

    pub(super) fn unknown(&self, name: &str) -> Problem {
        let capability = self.capability.declaration;
        let (mut known, mut likeliest) = (Vec::new(), Vec::new());
        for manifest in (0..self.len()).map(|place| self.manifest(place)) {
            likeliest.push(manifest.keys().next().unwrap_or(manifest.id()));
            manifest.keys().for_each(|key| known.push(key));
            known.push(manifest.id());
            manifest.aliases().for_each(|alias| known.push(alias));
        }
        let other = self.linked.members.iter().find(|one| one.manifest.id() == id::folded(name));
        let fix = match (spelling::nearest_in_any_case(name, known), other) {
            (None, Some(Member { manifest, .. })) => {
                format!(
                    "the extension at {} has that id, but not this capability",
                    manifest.origin()
                )
            }
            (None, None) if self.len() > 0 => {
                let names = flaws::listed(&mut likeliest.into_iter(), "`", ", ");
                Search::Static.fix(&format!(
                    "use one of {names}; or add the crate that has it, or turn on its cargo feature"
                ))
            }
            (near, _) => Search::Static.fix_for_unknown(near),
        };
        let message = format!("no provider of `{capability}` has the id, alias or key `{name}`");
        Problem::new(Code::UnknownId, message).with_fix(fix)
    }
}
