//! The lists that a binary's crates add to without naming each other. The linker's order shows in
//! them, and must show nowhere else.
//!
//! `list!` declares a static that dereferences to a `[&'static T]`, and `enlist!` adds to one.
//! An entry's name tells it from the others that the same macro call makes.

use crate::{capability::Declaration, descriptor::Descriptor};

#[cfg(not(all(target_arch = "wasm32", target_os = "unknown")))]
mod collector {
    pub use linkme;

    #[doc(hidden)]
    #[macro_export]
    macro_rules! __linkhost_list {
        ($(#[$doc:meta])* $list:ident: $ty:ty) => {
            $(#[$doc])*
            #[::linkme::distributed_slice]
            pub static $list: [&'static $ty];
        };
    }

    #[doc(hidden)]
    #[macro_export]
    macro_rules! __linkhost_enlist {
        ($list:path, $name:expr, $ty:ty, $entry:expr) => {
            #[$crate::__private::linkme::distributed_slice($list)]
            #[linkme(crate = $crate::__private::linkme)]
            static __ENTRY: &$ty = $entry;

            // MinGW's linker drops an entry that nothing refers to, `#[used]` or not. It always
            // keeps the sections of start-up code, and this one lies past those that are run.
            #[cfg(all(windows, target_env = "gnu"))]
            #[used]
            #[unsafe(link_section = ".CRT$XCZZ")]
            static __ANCHOR: &&$ty = &__ENTRY;
        };
    }
}

/// A WebAssembly module has no sections for data, so each entry is added by a constructor.
#[cfg(all(target_arch = "wasm32", target_os = "unknown"))]
mod collector {
    pub use inventory;

    #[doc(hidden)]
    #[macro_export]
    macro_rules! __linkhost_list {
        ($(#[$doc:meta])* $list:ident: $ty:ty) => {
            ::inventory::collect!(&'static $ty);

            $(#[$doc])*
            pub static $list: std::sync::LazyLock<Vec<&'static $ty>> =
                std::sync::LazyLock::new(|| ::inventory::iter::<&$ty>().copied().collect());
        };
    }

    #[doc(hidden)]
    #[macro_export]
    macro_rules! __linkhost_enlist {
        ($list:path, $name:expr, $ty:ty, $entry:expr) => {
            // This target's linker leaves out an object file, constructors and all, unless one of
            // its symbols is used or exported. Nothing refers to the name, which need only be unique.
            #[unsafe(export_name = ::core::concat!(
                "linkhost:", ::core::module_path!(), "@", ::core::env!("CARGO_PKG_VERSION"),
                ":", ::core::line!(), ":", ::core::column!(), ":", $name,
            ))]
            static __ENTRY: &$ty = $entry;
            $crate::__private::inventory::submit!(__ENTRY);
        };
    }
}

pub use crate::{__linkhost_enlist as enlist, __linkhost_list as list};
pub use collector::*;

// linkme names a section after its static, so these names must not be ones that an application
// would choose.
pub use {
    LINKHOST_CAPABILITIES as CAPABILITIES, LINKHOST_EXTENSIONS as EXTENSIONS,
    LINKHOST_LINK_CALLS as LINK_CALLS,
};

list! {
    /// Every extension in the binary.
    LINKHOST_EXTENSIONS: Descriptor
}

list! {
    /// Every capability in the binary.
    LINKHOST_CAPABILITIES: Declaration
}

list! {
    /// Every `link_extensions!()` in the binary, which tells when it was forgotten.
    LINKHOST_LINK_CALLS: LinkCall
}

/// One `link_extensions!()`.
#[derive(Debug)]
pub struct LinkCall;
