//! Makes doctests of the Rust blocks in the README and the manual. `tests/manual.rs` names the pages
//! that need more than one crate, and what runs their blocks.

macro_rules! pages {
    ($($name:ident)+) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../../docs/", stringify!($name), ".md"))]
        mod $name {}
    )+};
}

pages!(alternatives architecture configuration extensions facets hooks hosting isolation lifetimes linking performance platforms problems registry reloading services settings shapes tree);

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
mod readme {}
