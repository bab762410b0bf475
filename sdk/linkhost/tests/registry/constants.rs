//! Constants as providers.

use crate::support::*;
use linkhost::{capability, extension};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

#[capability]
pub(crate) struct FileType {
    pub(crate) comment: &'static str,
}

#[extension(keys("rs"), order = 10)]
const RUST: FileType = FileType { comment: "//" };

/// Has no name.
#[extension(id = "file.shell")]
const _: FileType = FileType { comment: "#" };

#[test]
fn a_constant_provides_its_own_type() {
    assert_eq!(ids(linkhost::all::<FileType>()), "file.shell registry.constants.rust");
    for name in ["rs", "RUST", "registry.constants.RUST"] {
        assert_eq!(linkhost::get::<FileType>(name).unwrap().comment, RUST.comment);
    }
    let shell = linkhost::first::<FileType>().unwrap();
    let manifest = shell.provided_by();
    assert_eq!((shell.comment, manifest.name(), manifest.keys().count()), ("#", "file.shell", 0));
    assert_eq!(manifest.description(), Some("Has no name."));
}

#[test]
fn a_constant_provides_the_traits_that_it_lists() {
    #[capability]
    trait Sized8 {
        fn bytes(&self) -> usize;
    }
    #[capability]
    enum Width<T: 'static> {
        Of(Option<T>),
    }
    impl<T> Sized8 for Width<T> {
        fn bytes(&self) -> usize {
            let Self::Of(_) = self;
            size_of::<T>()
        }
    }
    impl Sized8 for &str {
        fn bytes(&self) -> usize {
            self.len()
        }
    }
    #[extension(capabilities(Sized8))]
    const BYTE: Width<u8> = Width::Of(None);
    #[extension(capabilities(Width<u32>, Sized8))]
    const WORD: Width<u32> = Width::Of(None);
    #[extension(capabilities(Sized8))]
    const TEXT: &str = "abc";

    assert_eq!(
        Vec::from_iter(linkhost::all::<dyn Sized8>().iter().map(|it| it.bytes())),
        [1, 3, 4]
    );
    assert_eq!((linkhost::all::<Width<u8>>().len(), linkhost::all::<Width<u32>>().len()), (0, 1));
}

#[test]
fn a_constant_may_refer_to_a_static() {
    #[capability]
    struct Flag(&'static AtomicU32);
    static LEVEL: AtomicU32 = AtomicU32::new(0);
    #[extension]
    const VERBOSE: Flag = Flag(&LEVEL);

    linkhost::get::<Flag>("VERBOSE").unwrap().0.store(3, Relaxed);
    assert_eq!(LEVEL.load(Relaxed), 3);
}

#[test]
fn a_derived_id_may_be_as_long_as_a_stated_one() {
    #[capability]
    struct Long;
    #[extension]
    const LLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLLL: Long = Long;
    assert_eq!(linkhost::all::<Long>()[0].provided_by().id().len(), 128);
}
