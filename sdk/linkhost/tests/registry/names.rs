//! Finding one provider by its id, an alias or a key.

use crate::support::*;
use linkhost::Code;

capabilities!(Codec Other);
extensions! {
    Gzip "gz": Codec [aliases("gzip"), keys("Z", "application/gzip", "")];
    Impostor "codec.impostor": Codec [keys("gz", "gzip", "GZ", "z", "MD001"), precedence = "highest"];
    Second "codec.second": Codec [keys("z", "late")];
    Off "codec.off": Codec [enabled = false, keys("late", "only-off"), precedence = "highest"];
    Stranger "stranger": Other;
}

const FOUND: [(&str, &str); 11] = [
    ("gz", "gz"),
    ("GZ", "gz"),
    ("gzip", "gz"),
    ("GZip", "gz"),
    ("Z", "gz"),
    ("z", "codec.impostor"),
    ("application/gzip", "gz"),
    ("late", "codec.second"),
    ("md001", ""),
    ("LATE", ""),
    ("stranger", ""),
];

#[test]
fn get_tries_the_id_then_the_aliases_then_the_keys() {
    for (name, id) in
        FOUND.into_iter().chain([("only-off", "codec.off"), ("codec.off", "codec.off")])
    {
        assert_eq!(ids(linkhost::get::<dyn Codec>(name)), id, "{name}");
    }
    assert_eq!(ids(linkhost::keyed::<dyn Codec>("z")), "codec.impostor codec.second");
    assert_eq!(ids(linkhost::keyed::<dyn Codec>("only-off")), "");
}

#[test]
fn a_miss_suggests_the_nearest_name_that_works() {
    for (typed, meant) in
        [("codec.secnod", "codec.second"), ("gzp", "gz"), ("gzipp", "gzip"), ("md001", "MD001")]
    {
        let problems = linkhost::try_get::<dyn Codec>(typed).unwrap_err();
        assert_eq!(problems[0].code(), Code::UnknownId);
        assert!(
            problems[0].fix().unwrap().ends_with(&format!("did you mean `{meant}`?")),
            "{problems}"
        );
        linkhost::try_get::<dyn Codec>(meant).unwrap();
    }
    let report = linkhost::try_get::<dyn Codec>("brotli").unwrap_err().to_string();
    assert!(report.contains("use one of `gz`, `late`, `z`, `Z`;"), "{report}");
    let report = linkhost::try_get::<dyn Codec>("stranger").unwrap_err().to_string();
    assert!(report.contains("has that id, but not this capability"), "{report}");
    let report = linkhost::try_get::<dyn Codec>("\u{1b}[2J").unwrap_err().to_string();
    assert!(
        report.contains("`\\u{1b}[2J`") && report.contains("fix: `link_extensions!()` is not"),
        "{report}"
    );
}

#[cfg(feature = "host")]
#[test]
fn a_host_and_a_context_find_the_same() {
    use linkhost::{Context, Host, block_on};

    #[linkhost::capability]
    trait Asker {
        fn cx(&self) -> &Context;
    }
    #[linkhost::extension(id = "asker", name = "A", capabilities(Asker), constructor = |cx| Self(cx.clone()))]
    struct Holder(Context);
    impl Asker for Holder {
        fn cx(&self) -> &Context {
            &self.0
        }
    }

    let host = block_on(Host::builder().only::<dyn Codec>().only::<dyn Asker>().start()).unwrap();
    let asker = host.first::<dyn Asker>().unwrap();
    for (name, id) in FOUND {
        assert_eq!(ids(&host.get::<dyn Codec>(name)), id, "{name}");
        assert_eq!(ids(&asker.cx().get::<dyn Codec>(name)), id, "{name}");
    }
    block_on(host.disable("codec.impostor")).unwrap();
    assert_eq!(ids(&host.get::<dyn Codec>("z")), "codec.second");
}
