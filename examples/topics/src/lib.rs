//! Makes doctests of the Rust blocks in the README and the manual. The tutorial spans several
//! crates, so `ui-tests` builds it. `.ci/wasm` builds the example of the page on wasm.

macro_rules! pages {
    ($($name:ident)+) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../../docs/", stringify!($name), ".md"))]
        mod $name {}
    )+};
}

pages!(alternatives architecture authors configuration extensions facets hosting isolation lifetimes linking performance platforms problems registry reloading services settings shapes tree);

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
mod readme {}
