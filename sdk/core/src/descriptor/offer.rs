//! One capability of an extension.

use super::private::{
    AsyncFunctionCapability, Exports, FunctionCapability, MakerCapability, Pointed,
};
use crate::capability::{Capability, CapabilityInfo, Kind};
use crate::provider::AnyList;
use std::any::Any;

/// A capability that an extension provides, or that is asked for.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs)]
pub struct Offer {
    pub info: &'static CapabilityInfo,
    /// The provider, if that is a function.
    function: Option<Function>,
}

/// What every function pointer is.
pub trait Pointer: Any + Copy + Send + Sync {}

impl<F: Any + Copy + Send + Sync> Pointer for F {}

/// A function pointer of some type, with the code that knows that type.
#[derive(Debug, Clone, Copy)]
struct Function {
    pointer: &'static (dyn Any + Send + Sync),
    export: fn(&dyn Any, &mut Exports<'_>),
}

#[allow(missing_docs)]
impl Offer {
    pub const fn of<C: Capability + ?Sized>() -> Self {
        Self { info: C::INFO, function: None }
    }

    #[track_caller]
    pub const fn shared<C: Capability + ?Sized>() -> Self {
        assert!(
            !matches!(C::INFO.declaration.kind, Kind::Maker),
            "this capability has `make`, so its instances are not shared; write `makes(…)` in place of `capabilities(…)`, on a type"
        );
        Self::of::<C>()
    }

    // A function coerces to a pointer as the item of an array, and not behind a bare `&`.
    pub const fn function<C: FunctionCapability<F> + ?Sized, F: Pointer>(
        it: &'static [F; 1],
    ) -> Self {
        Self::pointing::<C, F>(it)
    }

    pub const fn async_function<C: AsyncFunctionCapability<F> + ?Sized, F: Pointer>(
        it: &'static [F; 1],
    ) -> Self {
        Self::pointing::<C, F>(it)
    }

    pub const fn maker<C: MakerCapability<F> + ?Sized, F: Pointer>(it: &'static [F; 1]) -> Self {
        Self::pointing::<C, F>(it)
    }

    const fn pointing<C: Pointed<F> + ?Sized, F: Pointer>(it: &'static [F; 1]) -> Self {
        let export = |pointer: &dyn Any, exports: &mut Exports<'_>| {
            let &[pointer] = pointer.downcast_ref().expect("it is stored beside its own export");
            exports.add(C::share(pointer));
        };
        Self { info: C::INFO, function: Some(Function { pointer: it, export }) }
    }

    pub fn new_list(&self) -> Box<dyn AnyList> {
        (self.info.new_list)()
    }

    /// Adds the provider, if that is a function.
    pub(super) fn export(&self, exports: &mut Exports<'_>) {
        self.function.iter().for_each(|function| (function.export)(function.pointer, exports));
    }
}
