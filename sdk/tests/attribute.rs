//! What `#[extension]` records, read back without a host.

use linkhost_sdk::__private::{Construct, RelationKind};
use linkhost_sdk::{BoxError, Context, Extension, Manifest, capability, extension};
use serde_json::json;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;

#[capability]
trait Cache {}

#[capability]
trait Convert<From> {
    type To;
}

fn manifest<T: Extension>() -> Manifest {
    Manifest::declared(&T::DESCRIPTOR.metadata)
}

/// Declares a type with these doc comments and keys.
macro_rules! declare {
    ($(#[$doc:meta])* $ty:ident, $($keys:tt)*) => {
        $(#[$doc])*
        #[extension(binds = "source", $($keys)*)]
        #[derive(Default)]
        struct $ty;
    };
}

#[test]
fn keys_that_are_left_out_say_nothing() {
    declare!(Bare, id = "bare", name = "Bare");
    let bare = manifest::<Bare>();
    assert!(bare.is_enabled_by_default() && bare.needs().is_empty());
    assert_eq!((bare.aliases().len(), bare.description()), (0, None));
    assert_eq!((bare.data::<u8>(), bare.hook_time_limit()), (None, None));
}

#[test]
fn the_homepage_and_the_licence_are_the_crates_unless_they_are_given() {
    const SITE: &str = "https://example.com";
    declare!(Inherits, id = "inherits", name = "It");
    declare!(Own, id = "own", name = "It", homepage = SITE, license = "0BSD");
    declare!(Unlicensed, id = "unlicensed", name = "It", license = "");
    let [inherits, own] = [manifest::<Inherits>(), manifest::<Own>()];
    assert_eq!((inherits.homepage(), inherits.license()), (None, Some("MIT OR Apache-2.0")));
    assert_eq!((own.homepage(), own.license()), (Some(SITE), Some("0BSD")));
    assert_eq!(manifest::<Unlicensed>().license(), None);
}

#[test]
fn a_manifest_can_be_used_inside_catch_unwind() {
    fn id(manifest: impl UnwindSafe + RefUnwindSafe + Into<Manifest>) -> String {
        std::panic::catch_unwind(|| manifest.into().id().to_owned()).unwrap()
    }
    declare!(Safe, id = "safe", name = "Safe");
    assert_eq!(id(manifest::<Safe>()), "safe");
}

#[test]
fn traits_mix_with_ids() {
    declare!(
        Needy, id = "needy", name = "Needy", aliases("old", "older"), enabled = false,
        requires(dyn Cache, "core" = "^1"), optional("themes", dyn Convert<u8, To = u16>),
        hook_time_limit = Duration::from_secs(1 << 2),
    );
    let needy = manifest::<Needy>();
    let kinds = Vec::from_iter(needy.needs().iter().map(|need| need.kind));
    assert_eq!(kinds, [RelationKind::Requires, RelationKind::Optional]);
    assert_eq!(needy.relations().len(), 2);
    assert_eq!(needy.hook_time_limit(), Some(Duration::from_secs(4)));
    assert!(!needy.is_enabled_by_default());

    let written = serde_json::to_value(&needy).unwrap();
    assert_eq!(written["aliases"], json!(["old", "older"]));
    assert_eq!(written["needs"][0], json!({ "kind": "requires", "capability": "Cache" }));
}

#[test]
fn data_is_found_by_its_type() {
    #[derive(Debug, PartialEq)]
    struct Rule {
        tags: Vec<String>,
    }
    declare!(
        Rich,
        id = "rich",
        data = 1_u32 << 3,
        name = "Rich",
        data = 16_u8 >> 1,
        data = Rule { tags: Vec::new() },
        data = Self::TOPIC,
        data = Result::<u8, u8>::Ok(1),
    );
    impl Rich {
        const TOPIC: &str = "style";
    }
    let rich = manifest::<Rich>();
    assert_eq!(
        (rich.data(), rich.data(), rich.data()),
        (Some(&8_u32), Some(&8_u8), Some(&"style"))
    );
    assert_eq!(rich.data(), Some(&Rule { tags: Vec::new() }));
    assert_eq!(rich.data(), Some(&Result::<u8, u8>::Ok(1)));
    assert_eq!(rich.data::<i32>(), None);
}

#[test]
fn the_doc_comment_is_the_description_unless_one_is_given() {
    declare!(
        ///
        /// First.
        ///
        ///     indented
        Commented, id = "commented", name = "It"
    );
    declare!(
        /// Above.
        #[doc = include_str!("data/description.md")]
        Included, id = "included", name = "It"
    );
    declare!(
        /// For programmers.
        Given, id = "given", name = "It", description = "For users"
    );
    assert_eq!(manifest::<Commented>().description(), Some("First.\n\n    indented"));
    assert_eq!(manifest::<Included>().description(), Some("Above.\nFrom a file.\n\n    indented"));
    assert_eq!(manifest::<Given>().description(), Some("For users"));
}

#[test]
fn strings_and_types_are_ordinary_rust() {
    const NAME: &str = "Named";
    type Options = std::collections::BTreeMap<String, u8>;
    declare!(
        Made,
        id = concat!(env!("CARGO_PKG_NAME"), '.', 2),
        name = NAME,
        description = NAME,
        version = env!("CARGO_PKG_VERSION"),
        settings = Options,
        enabled = cfg!(any()),
    );
    let made = manifest::<Made>();
    assert_eq!((made.id(), made.version()), ("linkhost-sdk.2", env!("CARGO_PKG_VERSION")));
    assert_eq!((made.name(), made.description()), (NAME, Some(NAME)));
    assert!(Made::DESCRIPTOR.settings.is_some() && !made.is_enabled_by_default());
}

#[test]
fn the_descriptor_says_whether_the_constructor_is_async() {
    macro_rules! is_async {
        ($id:literal, $($function:tt)*) => {{
            #[extension(id = $id, name = "It", binds = "source", constructor = Self::new)]
            struct It;
            impl It { $($function)* }
            matches!(It::DESCRIPTOR.construct, Construct::Async(_))
        }};
    }
    let plain = [
        is_async!(
            "plain.a",
            fn new() -> Self {
                Self
            }
        ),
        is_async!(
            "plain.b",
            fn new(_: &Context) -> Self {
                Self
            }
        ),
        is_async!(
            "plain.c",
            fn new() -> std::io::Result<Self> {
                Ok(Self)
            }
        ),
        is_async!(
            "plain.d",
            fn new(_: &Context) -> Result<Self, &'static str> {
                Ok(Self)
            }
        ),
    ];
    let awaited = [
        is_async!(
            "async.a",
            async fn new() -> Self {
                Self
            }
        ),
        is_async!(
            "async.b",
            async fn new(_: &Context) -> Self {
                Self
            }
        ),
        is_async!(
            "async.c",
            async fn new() -> std::io::Result<Self> {
                Ok(Self)
            }
        ),
        is_async!(
            "async.d",
            async fn new(_: &Context) -> Result<Self, BoxError> {
                Ok(Self)
            }
        ),
        is_async!(
            "async.e",
            fn new() -> std::future::Ready<Self> {
                std::future::ready(Self)
            }
        ),
    ];
    assert_eq!((plain, awaited), ([false; 4], [true; 5]));
}

#[test]
fn conditions_decide_keys_and_entries() {
    declare!(
        Gated, #[cfg(any())] id = "off", #[cfg(all())] id = "on", name = "It",
        capabilities(#[cfg(all())] Cache, #[cfg(any())] Gone, #[cfg(any())] Cache),
        requires(#[cfg(any())] "a" = "1", #[cfg(not(any()))] "a" = "2", #[cfg(any())] dyn Gone),
        aliases(#[cfg_attr(all(), cfg(any()))] "gone", #[cfg_attr(any(), cfg(any()))] "kept"),
        syntax(name = "A", scope = "source.a", suffixes("a", #[cfg(any())] "b")),
        #[cfg(all())] data = 1_u8 << 1, #[cfg(any())] data = 3_u8,
    );
    impl Cache for Gated {}
    let gated = manifest::<Gated>();
    assert_eq!((gated.id(), gated.data(), Gated::DESCRIPTOR.offers.len()), ("on", Some(&2_u8), 1));
    assert_eq!(gated.relations()[0].versions.as_deref(), Some("2"));
    assert_eq!((gated.relations().len(), gated.needs().len()), (1, 0));
    assert_eq!(
        (Vec::from_iter(gated.aliases()), gated.syntaxes()[0].suffixes),
        (vec!["kept"], &["a"][..])
    );
}

#[test]
fn a_condition_does_not_move_the_origin() {
    let line = line!() + 1;
    #[extension(id = "placed", name = "It", binds = "source", aliases(#[cfg(all())] "a"))]
    #[derive(Default)]
    struct Placed;
    let origin = *manifest::<Placed>().origin();
    assert_eq!((origin.file(), origin.line()), (file!(), line));
}

#[allow(unsafe_code)]
mod own_slice {
    #[linkme::distributed_slice]
    pub(super) static EXTENSIONS: [u8];
    #[linkme::distributed_slice(EXTENSIONS)]
    pub(super) static OWN: u8 = 7;
}

#[test]
fn an_application_can_have_a_slice_of_its_own_named_extensions() {
    // MinGW's linker would drop a plain linkme entry that nothing refers to.
    std::hint::black_box(&own_slice::OWN);
    assert_eq!(*own_slice::EXTENSIONS, [7]);
    assert!(linkhost_sdk::__private::EXTENSIONS.iter().any(|one| one.metadata.id == "bare"));
}

#[test]
fn the_zeros_with_which_a_linker_pads_a_section_are_no_extension() {
    use linkhost_sdk::__private::{Descriptor, EXTENSIONS, LINKHOST_EXTENSIONS, linkme};

    #[linkme::distributed_slice(LINKHOST_EXTENSIONS)]
    #[linkme(crate = linkme)]
    static PADDING: Option<&Descriptor> = None;

    assert!(LINKHOST_EXTENSIONS.iter().any(|entry| std::ptr::eq(entry, &PADDING)));
    assert_eq!(EXTENSIONS.len(), LINKHOST_EXTENSIONS.len() - 1);
    assert!(EXTENSIONS.iter().all(|one| !one.metadata.id.is_empty()));
}
