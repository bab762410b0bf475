//! The typed answers for one capability, which `#[capability]` keeps in a static.

use super::lookup::Lookup;
use crate::descriptor::private::{Export, ThreadSafe};
use crate::{Capability, Problem, Problems, Provider};
use std::any::Any;
use std::sync::OnceLock;

type Cell<C, S> = OnceLock<Provider<C, S>>;

/// What the static registry has found out about one capability.
#[allow(missing_debug_implementations)]
pub struct StaticList<C: ?Sized, S: ?Sized> {
    all: OnceLock<Vec<Provider<C, S>>>,
    first: OnceLock<Option<Provider<C, S>>>,
    /// One for each linked provider, for the queries that make only some.
    each: OnceLock<Vec<Cell<C, S>>>,
    lookup: OnceLock<Lookup>,
}

impl<C: ?Sized, S: ?Sized> StaticList<C, S> {
    /// One that has not been asked anything.
    #[expect(clippy::new_without_default)]
    pub const fn new() -> Self {
        Self {
            all: OnceLock::new(),
            first: OnceLock::new(),
            each: OnceLock::new(),
            lookup: OnceLock::new(),
        }
    }
}

// A constructor may ask again, so none runs while a cell is being filled.
impl<C: Capability + ?Sized> StaticList<C, C::Shared> {
    #[inline]
    pub(super) fn lookup(&self) -> &Lookup {
        self.lookup.get_or_init(|| {
            crate::discovery::run_constructors();
            Lookup::new(C::INFO)
        })
    }

    #[inline]
    pub(super) fn all(&self) -> Result<&[Provider<C>], Problems> {
        self.all.get().map_or_else(|| self.make_all(), |all| Ok(all))
    }

    #[cold]
    fn make_all(&self) -> Result<&[Provider<C>], Problems> {
        let lookup = self.lookup();
        let mut all = Vec::with_capacity(lookup.len());
        lookup.export_all(&mut |export| all.push(typed(export)))?;
        Ok(self.all.get_or_init(|| all))
    }

    pub(super) fn first(&self) -> Result<Option<&Provider<C>>, Problems> {
        if let Some(first) = self.first.get() {
            return Ok(first.as_ref());
        }
        let lookup = self.lookup();
        lookup.check_plan()?;
        let first = lookup.enabled().next().map(|place| lookup.export(place)).transpose()?;
        Ok(self.first.get_or_init(|| first.map(typed)).as_ref())
    }

    #[inline]
    pub(super) fn get(&self, name: &str) -> Result<Option<&Provider<C>>, Problems> {
        Ok(self.lookup().find(name)?.map(|place| self.at(place)).transpose()?)
    }

    pub(super) fn keyed(
        &'static self,
        key: &str,
    ) -> Result<
        impl DoubleEndedIterator<Item = &'static Provider<C>> + ExactSizeIterator + Clone + use<C>,
        Problems,
    > {
        let places = self.lookup().keyed(key);
        self.lookup().make_each(places)?;
        Ok(places.iter().map(|&place| self.at(place).expect("it has just been made")))
    }

    pub(super) fn unknown(&self, name: &str) -> Problem {
        self.lookup().unknown(name)
    }

    #[inline]
    fn at(&self, place: usize) -> Result<&Provider<C>, Problem> {
        let made = self.each.get().and_then(|each| each[place].get());
        made.map_or_else(|| self.make_at(place), Ok)
    }

    #[cold]
    fn make_at(&self, place: usize) -> Result<&Provider<C>, Problem> {
        let (export, count) = (self.lookup().export(place)?, self.lookup().len());
        let each = self.each.get_or_init(|| (0..count).map(|_| OnceLock::new()).collect());
        Ok(each[place].get_or_init(|| typed(export)))
    }
}

fn typed<C: Capability + ?Sized>(export: Export) -> Provider<C> {
    Provider::from_export(export).expect("exports are made in the order of their offers")
}

/// Names the list of a struct or an enum. For one that cannot be shared, this is the one error.
#[allow(missing_docs)]
pub trait SharedValue {
    type List;
}

#[diagnostic::do_not_recommend]
impl<T: ThreadSafe> SharedValue for T {
    type List = StaticList<T, T>;
}

/// The lists of a generic capability. All choices of its types share one static, so they are chained.
#[allow(missing_debug_implementations)]
pub struct Family(OnceLock<(Box<dyn Any + Send + Sync>, Box<Family>)>);

impl Family {
    /// One that has no list yet.
    #[expect(clippy::new_without_default)]
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    /// The list of one choice of types.
    pub fn list<C: Capability + ?Sized>(&self) -> &StaticList<C, C::Shared> {
        let new = || -> (Box<dyn Any + Send + Sync>, _) {
            (Box::new(StaticList::<C, C::Shared>::new()), Box::new(Self::new()))
        };
        let mut link = self;
        loop {
            let (list, next) = link.0.get_or_init(new);
            match list.downcast_ref() {
                Some(list) => return list,
                None => link = next,
            }
        }
    }
}
