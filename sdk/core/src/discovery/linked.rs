//! The lists that a binary's crates add to without naming each other. The linker's order shows in
//! them, and must show nowhere else.
//!
//! `list!` declares a static that dereferences to a `[&'static T]`, and the section that it is read
//! from. `enlist!` adds to a section.

use crate::{capability::Declaration, descriptor::Descriptor};

#[cfg(not(target_family = "wasm"))]
mod collector {
    pub use linkme;

    #[doc(hidden)]
    #[macro_export]
    macro_rules! __linkhost_list {
        ($(#[$doc:meta])* $list:ident from $section:ident: $ty:ty) => {
            /// MSVC's incremental linking pads a section with zeros, which read as `None`.
            #[::linkme::distributed_slice]
            pub static $section: [Option<&'static $ty>];

            $(#[$doc])*
            pub static $list: std::sync::LazyLock<Vec<&'static $ty>> =
                std::sync::LazyLock::new(|| $crate::__private::without_padding(&$section));
        };
    }

    #[doc(hidden)]
    #[macro_export]
    macro_rules! __linkhost_enlist {
        ($section:path, $ty:ty, $entry:expr) => {
            // With braces, as Rust 1.85 does not extend a borrow inside `Some(…)` to `'static`.
            #[$crate::__private::linkme::distributed_slice($section)]
            #[linkme(crate = $crate::__private::linkme)]
            static __ENTRY: $crate::__private::Option<&$ty> = $crate::__private::Some { 0: $entry };

            // MinGW's linker drops an entry that nothing refers to, `#[used]` or not. It always
            // keeps the sections of start-up code, and this one lies past those that are run.
            #[cfg(all(windows, target_env = "gnu"))]
            #[used]
            #[unsafe(link_section = ".CRT$XCZZ")]
            static __ANCHOR: &$crate::__private::Option<&$ty> = &__ENTRY;
        };
    }

    /// The entries of a section.
    pub fn without_padding<T>(section: &[Option<&'static T>]) -> Vec<&'static T> {
        let mut entries = Vec::with_capacity(section.len());
        for &entry in section.iter().flatten() {
            entries.push(entry);
        }
        entries
    }
}

/// A WebAssembly module has no sections for data, so each entry is added by a constructor.
#[cfg(target_family = "wasm")]
mod collector {
    pub use {inventory, linkhost_macros::export_name};

    #[doc(hidden)]
    #[macro_export]
    macro_rules! __linkhost_list {
        ($(#[$doc:meta])* $list:ident from $section:ident: $ty:ty) => {
            ::inventory::collect!(&'static $ty);

            /// There is no section, but other modules export this name on every target.
            pub static $section: () = ();

            $(#[$doc])*
            pub static $list: std::sync::LazyLock<Vec<&'static $ty>> =
                std::sync::LazyLock::new(|| ::inventory::iter::<&$ty>().copied().collect());
        };
    }

    #[doc(hidden)]
    #[macro_export]
    macro_rules! __linkhost_enlist {
        ($section:path, $ty:ty, $entry:expr) => {
            // This linker leaves out an object file, constructors and all, unless one of its symbols
            // is used or exported.
            #[unsafe(export_name = $crate::__private::export_name!())]
            static __ENTRY: &$ty = $entry;
            $crate::__private::inventory::submit!(__ENTRY);
        };
    }
}

pub use crate::{__linkhost_enlist as enlist, __linkhost_list as list};
pub use collector::*;

// linkme names a section after its static, so those names must not be ones that an application
// would choose.

list! {
    /// Every extension in the binary.
    EXTENSIONS from LINKHOST_EXTENSIONS: Descriptor
}

list! {
    /// Every capability in the binary.
    CAPABILITIES from LINKHOST_CAPABILITIES: Declaration
}

list! {
    /// Every `link_extensions!()` in the binary, which tells when it was forgotten.
    LINK_CALLS from LINKHOST_LINK_CALLS: LinkCall
}

/// One `link_extensions!()`.
#[derive(Debug)]
pub struct LinkCall;
