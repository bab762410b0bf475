//! Contributions in a host: facets, fields and the tree.

use crate::stage::*;
use linkhost_registry::facet::{Compartment, Contribution, Facet, Field, Transaction};
use linkhost_registry::tree::{Item, Path, Tree};
use linkhost_registry::{Code, Host, Precedence, Status, block_on};
use linkhost_sdk::extension;
use std::sync::atomic::{AtomicBool, Ordering};

static WORDS: Facet<&str> = Facet::list("words");
static ZOOM: Field<u8> = Field::new("zoom", || 1);
static SIZE: Facet<u8, u8> =
    Facet::try_new("size", || 0, |sizes| Ok(sizes.merge("size", |&size| Some(size), 0)?));
static EVEN: Facet<u8, ()> = Facet::try_new(
    "even",
    || (),
    |all| match all.iter().position(|n| n % 2 == 1) {
        Some(index) => Err(format!("input {index} is odd").into()),
        None => Ok(()),
    },
);
const MENU: Path<String> = Path::new("/menu");

actor!(Writer, "writer", contributes = writer);
actor!(Reader, "reader", requires("writer"), contributes = reader);

#[extension(id = "bare", name = "Bare", contributes = bare, precedence = "high", start = "on-demand")]
#[derive(Default)]
struct Bare;

fn item(id: &'static str) -> Item<String, ()> {
    Item::new(id, move |_, parts| format!("{id}{:?}", parts.children).replace("[]", ""))
}

fn writer() -> [Contribution; 3] {
    [WORDS.of("writer"), ZOOM.init(), MENU.add([item("file")])]
}

fn reader() -> Contribution {
    WORDS.compute(&ZOOM, |&zoom| if zoom > 1 { "big" } else { "small" })
}

fn bare() -> [Contribution; 3] {
    [
        WORDS.of("bare"),
        MENU.add([item("help").after("file")]),
        MENU.under("file").add([item("print")]),
    ]
}

fn host(stage: &Stage) -> Host {
    start(
        stage
            .builder()
            .with::<Writer>()
            .with::<Reader>()
            .with::<Bare>()
            .contribute(WORDS.of("app")),
    )
}

fn words(host: &Host) -> Vec<&'static str> {
    host.state().facet(&WORDS).clone()
}

#[test]
fn contributions_join_in_the_one_order_and_leave_with_their_owner() {
    let host = host(&Stage::default());
    assert_eq!(words(&host), ["bare", "app", "writer", "small"]);
    let state = host.state();
    let owners: Vec<_> = state
        .inputs(&WORDS)
        .iter()
        .map(|input| input.provided_by().map(|owner| owner.id()))
        .collect();
    assert_eq!(owners, [Some("bare"), None, Some("writer"), Some("reader")]);
    assert_eq!(status(&host, "bare"), Status::Dormant);

    block_on(host.disable("writer")).unwrap();
    assert_eq!(words(&host), ["bare", "app"]);
    host.dispatch(Transaction::new().reconfigure(WORDS.of("new app"))).unwrap();
    block_on(host.enable("writer")).unwrap();
    assert_eq!(words(&host), ["bare", "new app", "writer", "small"]);
    block_on(host.shutdown()).unwrap();
    assert_eq!(words(&host), ["new app"]);
}

#[test]
fn a_failed_extension_takes_its_own_and_its_dependents_contributions_along() {
    let stage = Stage::default();
    stage.fault("load writer", Fault::Fail);
    assert_eq!(words(&host(&stage)), ["bare", "app"]);
}

#[test]
fn extensions_read_dispatch_and_watch_until_they_unload() {
    let stage = Stage::default();
    let log = stage.clone();
    stage.on("load reader", move |cx| {
        let log = log.clone();
        cx.watch(move |change| {
            log.note(format!(
                "changed {} {}",
                change.field_changed(&ZOOM),
                change.facet_changed(&WORDS)
            ))
        });
        cx.dispatch(Transaction::new().set(&ZOOM, 2)).unwrap();
        assert_eq!(
            cx.dispatch(Transaction::new().append(WORDS.of("loose"))).unwrap_err().code(),
            Code::NotPermitted
        );
    });
    let log = stage.clone();
    stage.on("unload writer", move |cx| log.note(format!("saves {:?}", cx.state().field(&ZOOM))));
    let host = host(&stage);
    host.dispatch(Transaction::new().set(&ZOOM, 3)).unwrap();
    host.dispatch(Transaction::new().set(&ZOOM, 3)).unwrap();
    assert_eq!(stage.take_only("changed"), ["changed true true", "changed true false"]);

    block_on(host.unload("reader")).unwrap();
    stage.take();
    host.dispatch(Transaction::new().set(&ZOOM, 4)).unwrap();
    block_on(host.shutdown()).unwrap();
    assert_eq!(stage.take_only("changed saves"), ["saves Ok(4)"]);
}

#[test]
fn a_bad_contribution_fails_only_the_extension_that_is_to_blame() {
    let host = start_with([
        plain("a-odd").contributes(EVEN.of(1)),
        plain("b-even").contributes(EVEN.of(2)),
        plain("c-size").contributes(SIZE.of(1)),
        plain("d-fieldless").contributes(reader()),
    ]);
    assert_eq!(markers(&host), ["b-even", "c-size"]);
    assert_eq!(codes(host.problems()), [Code::CombineFailed, Code::Absent]);

    let newcomer =
        block_on(host.load_instance(plain("a-size").contributes(SIZE.of(2)))).unwrap_err();
    assert_eq!((newcomer.code(), newcomer.extension()), (Code::MergeConflict, Some("a-size")));
    assert!(newcomer.message().contains("`c-size`"), "{newcomer}");

    let own_fault = Host::builder()
        .skip_linked()
        .contribute(EVEN.of(1))
        .with_instance(plain("b").contributes(EVEN.of(2)));
    assert_eq!(codes(block_on(own_fault.start()).unwrap_err()), [Code::CombineFailed]);
}

#[test]
fn however_many_inputs_are_bad_the_good_ones_stay() {
    for odd in [vec![0], vec![0, 1], vec![7, 20, 49]] {
        let extension = |n: u8| {
            let input = EVEN.of(odd.contains(&n).into());
            let level = if n % 3 == 2 { Precedence::High } else { Precedence::Default };
            plain(&format!("n{n:02}")).contributes(input.with_precedence(level))
        };
        let host = start_with((0..50).map(extension));
        let problems = host.problems();
        let failed =
            problems.iter().map(|problem| problem.extension().unwrap()[1..].parse().unwrap());
        assert_eq!(Vec::<u8>::from_iter(failed), odd);
    }
}

#[test]
fn a_disabled_extension_gets_its_fields_and_compartments_back_but_an_unloaded_one_starts_afresh() {
    static MODE: Compartment = Compartment::new("mode");
    actor!(Keeper, "keeper", contributes = keeper);
    fn keeper() -> [Contribution; 3] {
        [ZOOM.init(), SIZE.compute(&ZOOM, |&zoom| zoom), MODE.of(WORDS.of("first"))]
    }
    let host = start(Stage::default().builder().with::<Keeper>());
    let cx = host.first::<dyn Named>().unwrap().actor().cx.clone();
    let change = |zoom, word| Transaction::new().set(&ZOOM, zoom).replace(&MODE, WORDS.of(word));
    let seen = || (*host.state().facet(&SIZE), words(&host));
    let document = host.state().derive([]).unwrap().update(change(9, "document")).unwrap();
    cx.dispatch(change(2, "second")).unwrap();

    block_on(host.disable("keeper")).unwrap();
    assert_eq!((seen(), host.state().field(&ZOOM).is_ok()), ((0, vec![]), false));
    let document = document.rebase(&host.state()).unwrap();
    block_on(host.enable("keeper")).unwrap();
    assert_eq!(seen(), (2, vec!["second"]));
    let document = document.rebase(&host.state()).unwrap();
    assert_eq!((*document.facet(&SIZE), document.facet(&WORDS)), (9, &vec!["document"]));

    block_on(host.disable("keeper")).unwrap();
    cx.dispatch(change(3, "third")).unwrap();
    assert_eq!(seen(), (0, vec![]));
    block_on(host.enable("keeper")).unwrap();
    assert_eq!(seen(), (3, vec!["third"]));

    block_on(host.disable("keeper")).unwrap();
    block_on(host.unload("keeper")).unwrap();
    block_on(host.enable("keeper")).unwrap();
    assert_eq!(seen(), (1, vec!["first"]));
}

#[test]
fn an_extension_cannot_leave_content_in_a_compartment_of_another() {
    static MODE: Compartment = Compartment::new("mode");
    let host = start(Stage::default().builder().with::<Writer>().contribute(MODE.of([])));
    let cx = host.first::<dyn Named>().unwrap().actor().cx.clone();
    let refusal = cx.dispatch(Transaction::new().replace(&MODE, WORDS.of("stray"))).unwrap_err();
    assert_eq!((refusal.code(), words(&host)), (Code::NotPermitted, vec!["writer"]));
}

#[test]
fn contributions_leave_even_if_the_application_has_built_on_them() {
    static PAIR: Facet<(), ()> = Facet::try_new(
        "pair",
        || (),
        |all| {
            if all.iter().len() == 2 { Ok(()) } else { Err("not a pair".into()) }
        },
    );
    let partner = |id| plain(id).contributes(PAIR.of(()));
    let builder = Stage::default().builder().with::<Writer>().contribute([reader(), PAIR.of(())]);
    let host = start(builder.with_instance(partner("partner")).with_instance(partner("third")));
    assert_eq!((status(&host, "third"), words(&host)), (Status::Failed, vec!["small", "writer"]));
    block_on(host.unload("third")).unwrap();

    block_on(host.set_enabled([("writer", false), ("partner", false)])).unwrap();
    assert_eq!(codes(host.problems()), [Code::Absent, Code::CombineFailed]);
    host.dispatch(Transaction::new().append(WORDS.of("more"))).unwrap();
    assert_eq!(host.state().derive([]).unwrap().facet(&WORDS), &["more"]);
    block_on(host.set_enabled([("writer", true), ("partner", true)])).unwrap();
    assert_eq!((words(&host), host.problems().len()), (vec!["small", "more", "writer"], 0));
}

#[test]
fn a_field_that_switches_an_extension_fails_its_own_update() {
    static MEDDLER: Field<bool> = Field::new("meddler", || false)
        .updated_by(|_, update| Some(block_on(update.effect::<Host>()?.disable("writer")).is_ok()));
    let host = start(Stage::default().builder().with::<Writer>().contribute(MEDDLER.init()));
    let refusal = host.dispatch(Transaction::new().effect(host.clone())).unwrap_err();
    assert_eq!((refusal.code(), words(&host)), (Code::Reentrant, vec![]));
}

#[test]
fn a_derived_state_is_separate_and_can_follow_the_host() {
    static MODE: Compartment = Compartment::new("mode");
    let host = host(&Stage::default());
    let document =
        host.state().derive(MODE.of(WORDS.of("own").with_precedence(Precedence::Highest))).unwrap();
    let document = document.update(Transaction::new().set(&ZOOM, 5)).unwrap();
    assert_eq!(*host.state().field(&ZOOM).unwrap(), 1);
    block_on(host.disable("bare")).unwrap();
    assert_eq!(
        document.rebase(&host.state()).unwrap().facet(&WORDS),
        &["own", "app", "writer", "big"]
    );
}

#[test]
fn disabling_removes_items_with_what_hangs_under_them_and_enabling_restores_the_order() {
    let host = host(&Stage::default());
    let menu = || MENU.build(&host.state(), &()).items;
    assert_eq!(menu(), [r#"file["print"]"#, "help"]);
    assert_eq!(Tree::of(&host.state()).items("/menu/file")[0].provided_by().unwrap().id(), "bare");
    block_on(host.set_enabled([("reader", false), ("writer", false)])).unwrap();
    assert_eq!(menu(), ["help"]);
    assert!(MENU.under("file").build(&host.state(), &()).items.is_empty());
    assert_eq!(codes(host.problems()), [Code::MissingItem; 2]);
    block_on(host.enable("writer")).unwrap();
    assert_eq!(menu(), [r#"file["print"]"#, "help"]);
}

#[test]
fn capabilities_and_contributions_change_in_one_snapshot_and_no_dispatch_is_lost() {
    static TICKS: Field<u32> = Field::new("ticks", || 0).updated_by(|ticks, _| Some(ticks + 1));
    let (host, done) = (
        start(Stage::default().builder().with::<Writer>().contribute(TICKS.init())),
        AtomicBool::new(false),
    );
    let dispatched = std::thread::scope(|scope| {
        let reader = scope.spawn(|| {
            let mut dispatched = 0;
            while !done.load(Ordering::Relaxed) {
                let snapshot = host.snapshot();
                assert_eq!(snapshot.all::<dyn Named>().len(), snapshot.state().facet(&WORDS).len());
                host.dispatch(Transaction::new().effect(())).unwrap();
                dispatched += 1;
            }
            dispatched
        });
        (0..300)
            .for_each(|round| block_on(host.set_enabled([("writer", round % 2 == 1)])).unwrap());
        done.store(true, Ordering::Relaxed);
        reader.join().unwrap()
    });
    assert_eq!(*host.state().field(&TICKS).unwrap(), dispatched);
}
