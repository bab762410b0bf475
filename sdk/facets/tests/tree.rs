//! The tree with no host.

use linkhost::facet::{Contribution, Facet, State};
use linkhost::tree::{Block, Condition, Item, Otherwise, Outcome, Path, Tree};
use linkhost::{Code, Severity};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

/// The caller's context is a number, for conditions to test.
const MENU: Path<String, u8> = Path::new("/app/menu");
const TOOLS: Path<String, u8> = Path::new("/app/tools");

/// Builds `id`, `id!` if disabled, `id?` if unmet, and `id(children)`.
fn item(id: impl ToString) -> Item<String, u8> {
    let id = id.to_string();
    Item::new(id.clone(), move |_, parts| {
        let mark = match parts.outcome {
            Outcome::Disabled => "!",
            Outcome::Unmet => "?",
            _ => "",
        };
        format!("{id}{mark}({})", parts.children.join(" ")).replace("()", "")
    })
}

fn above(limit: u8) -> Condition<u8> {
    Condition::new(move |&number, _| number > limit)
}

fn build(root: impl Into<Contribution>, number: u8) -> (String, Vec<Code>) {
    let built = MENU.build(&State::new(root).unwrap(), &number);
    (built.items.join(" "), built.problems.iter().map(|problem| problem.code()).collect())
}

fn clean(text: &str) -> (String, Vec<Code>) {
    (text.to_owned(), Vec::new())
}

#[test]
fn blocks_keep_their_order_and_neighbours_place_them() {
    let blocks = [
        [1, 2, 3].map(item),
        [4, 5, 6].map(item),
        [item(7).after("3"), item(8), item(9).before("4")],
    ];
    assert_eq!(build(blocks.map(|block| MENU.add(block)), 0), clean("1 2 3 7 8 9 4 5 6"));
    assert_eq!(
        build([MENU.add(["A", "B", "C"].map(item)), MENU.add([item("X").before("B")])], 0),
        clean("A X B C")
    );
}

#[test]
fn an_absent_neighbour_is_a_warning() {
    let built =
        MENU.build(&State::new(MENU.add([item("save"), item("quit").after("sav")])).unwrap(), &0);
    assert_eq!(built.items, ["save", "quit"]);
    assert_eq!(
        (built.problems[0].severity(), built.problems[0].fix()),
        (Severity::Warning, Some("did you mean `save`?"))
    );
}

#[test]
fn conditions_compose_cover_blocks_and_pass_to_children() {
    static LIMIT: Facet<u8, u8> = Facet::new("limit", || 0, |limits| *limits.first());
    let root = Contribution::from([
        LIMIT.of(2),
        Condition::new(|number: &u8, state| number > state.facet(&LIMIT)).define("big"),
        MENU.add([
            item("hidden").when_or(above(9), Otherwise::Disable).when(above(0)),
            item("file").when_or(Condition::named("big"), Otherwise::Disable),
            item("either").when(above(0).and(!above(1)).or(above(2))),
        ]),
        MENU.add([item("anchored").before("hidden")]),
        MENU.add(Block::new(["a", "b"].map(item)).when_or(above(1), Otherwise::Nothing)),
        MENU.under("file").add([item("save")]),
        MENU.under("hidden").add([item("secret")]),
    ]);
    assert_eq!(build(root.clone(), 0), clean("anchored file!(save!) a? b?"));
    assert_eq!(build(root.clone(), 2), clean("anchored hidden!(secret!) file!(save!) a b"));
    assert_eq!(build(root.clone(), 10), clean("anchored hidden(secret) file(save) either a b"));

    let state = State::new(root).unwrap();
    assert_eq!(MENU.under("file").build(&state, &0).items, ["save!"]);
    assert!(MENU.under("hidden").build(&state, &0).items.is_empty());
    assert_eq!(MENU.build_one(&state, &3, "file").items, ["file(save)"]);
    assert_eq!(MENU.build_one(&state, &3, "fil").problems[0].fix(), Some("did you mean `file`?"));
}

#[test]
fn an_item_can_include_another_or_a_whole_path() {
    let tools = Contribution::from([
        TOOLS.add(["cut", "paste"].map(item)),
        TOOLS.under("paste").add([item("special")]),
    ]);
    let menu = MENU.add([
        TOOLS.include("paste"),
        item("gap"),
        TOOLS.include_all("tools").when_or(above(0), Otherwise::Disable),
    ]);
    let state = State::new([tools.clone(), menu.clone()]).unwrap();
    let nodes = Tree::of(&state).items("/app/menu").into_iter();
    let counts = nodes.map(|node| node.included().map(|included| included.len()));
    assert_eq!(Vec::from_iter(counts), [Some(1), None, Some(2)]);
    assert_eq!(build(MENU.add([TOOLS.include_all("none yet")]), 0), clean(""));
    assert_eq!(build([tools, menu], 0), clean("paste(special) gap cut! paste!(special!)"));
}

#[test]
fn a_bad_item_is_a_problem_and_the_rest_still_builds() {
    let panics = || std::panic::resume_unwind(Box::new("planned"));
    let numbers = Path::<u32, u8>::at("app/menu/");
    for (bad, expected, code) in [
        (MENU.add([item("x").after("y"), item("y").before("z")]), "a x y z", Code::OrderCycle),
        (MENU.add([item("a")]), "a z", Code::DuplicateItem),
        (MENU.add([item("x/y")]), "a z", Code::InvalidId),
        (
            MENU.add([item("x").when((!above(0)).or(Condition::named("absent")))]),
            "a z",
            Code::UnknownCondition,
        ),
        (
            [
                MENU.add([item("x").when(Condition::named("c"))]),
                Condition::<u8>::named("absent").define("c"),
            ]
            .into(),
            "a z",
            Code::UnknownCondition,
        ),
        (
            [
                MENU.add([item("x").when(Condition::named("me"))]),
                Condition::<u8>::named("me").define("me"),
            ]
            .into(),
            "a z",
            Code::TooDeep,
        ),
        (
            [
                MENU.add([item("x").when(Condition::named("c"))]),
                Condition::<()>::new(|_, _| true).define("c"),
            ]
            .into(),
            "a z",
            Code::WrongItemType,
        ),
        (MENU.add([Item::try_new("x", |_, _| Err("no".into()))]), "a z", Code::BuilderFailed),
        (MENU.add([Item::new("x", move |_, _| panics())]), "a z", Code::Panicked),
        (
            MENU.add([item("x").when(Condition::new(move |_, _| panics().is_empty()))]),
            "a z",
            Code::Panicked,
        ),
        (numbers.add([Item::new("x", |_, _| 1)]), "a z", Code::WrongItemType),
        (numbers.under("a").add([Item::new("x", |_, _| 1)]), "a z", Code::WrongItemType),
        (MENU.under("a").add([MENU.include_all("x")]), "a z", Code::IncludeCycle),
        (
            [MENU.add([TOOLS.include_all("x")]), TOOLS.add([item("t"), MENU.include("x")])].into(),
            "a z",
            Code::IncludeCycle,
        ),
        (MENU.add([TOOLS.include("x")]), "a z", Code::MissingItem),
    ] {
        let state = State::new([MENU.add(["a", "z"].map(item)), bad]).unwrap();
        let built = MENU.build(&state, &0);
        assert_eq!(
            (built.items.join(" "), built.problems.len()),
            (expected.to_owned(), 1),
            "{}",
            built.problems
        );
        assert_eq!(built.problems[0].code(), code);
        assert!(built.problems[0].location().unwrap().starts_with("sdk/facets/tests/tree.rs:"));
        let needs_a_build = matches!(code, Code::BuilderFailed | Code::Panicked);
        assert_eq!(
            Tree::of(&state).problems().contains(&built.problems[0]),
            !needs_a_build,
            "{}",
            built.problems
        );
    }
}

#[test]
fn nesting_past_the_limit_is_refused() {
    let paths = std::iter::successors(Some(MENU), |path| Some(path.under("n"))).take(500);
    assert_eq!(
        build(Contribution::from_iter(paths.map(|path| path.add([item("n")]))), 0).1,
        [Code::TooDeep]
    );
}

#[test]
fn walking_builds_nothing() {
    let untouched = |id| Item::new(id, |_, _| unreachable!());
    let state = State::new([
        MENU.add([untouched("file")]),
        MENU.under("file").add([untouched("save")]),
        TOOLS.add([]),
    ])
    .unwrap();
    let tree = Tree::of(&state);
    assert_eq!(tree.roots(), ["/app/menu", "/app/tools"]);
    let save = tree.items("/app/menu")[0].children()[0];
    assert_eq!(
        (save.path(), save.id(), save.provided_by().is_none()),
        ("/app/menu/file", "save", true)
    );
    assert!(TOOLS.build(&state, &0).problems.is_empty());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    /// Items are numbers, and every constraint puts a smaller one first, so all can be met.
    #[test]
    fn every_satisfiable_set_of_constraints_is_met(
        block_of in prop::collection::vec(0..5_usize, 12),
        neighbours in prop::collection::vec((0..12_usize, 0..12_usize), 0..15),
        link_order in Just(vec![0, 1, 2, 3, 4]).prop_shuffle(),
    ) {
        let constrained = |number: usize| {
            neighbours.iter().filter(|&&(own, other)| own == number && other != number).fold(item(number), |item, (_, other)| {
                if *other < number { item.after(other.to_string()) } else { item.before(other.to_string()) }
            })
        };
        let members = |block| Vec::from_iter((0..12).filter(|&number| block_of[number] == block));
        let (text, problems) = build(Contribution::from_iter(link_order.iter().map(|&block| MENU.add(members(block).into_iter().map(constrained)))), 0);
        let order: Vec<usize> = text.split(' ').map(|number| number.parse().unwrap()).collect();
        prop_assert_eq!((order.len(), problems), (12, vec![]));
        let position = |number| order.iter().position(|&placed| placed == number);
        prop_assert!(neighbours.iter().all(|&(a, b)| position(a.min(b)) <= position(a.max(b))));
        prop_assert!((0..5).all(|block| members(block).is_sorted_by_key(|&number| position(number))));
    }
}

#[test]
fn a_misspelt_string_path_is_a_warning() {
    let state = State::new([MENU.add([]), Path::at("/app/meun").add([item("lost")])]).unwrap();
    assert_eq!(Tree::of(&state).problems()[0].fix(), Some("did you mean `/app/menu`?"));
}

#[test]
fn a_cycle_is_one_problem_and_never_breaks_a_block_up() {
    let closers = (0..100).map(|n| MENU.add([item(n).after("C").before("A")]));
    let blocks = [MENU.add([item("Y").after("C")]), MENU.add(["A", "B", "C"].map(item))];
    let (text, problems) = build(Contribution::from_iter(blocks.into_iter().chain(closers)), 0);
    assert_eq!((&text[..11], problems), ("A B C Y 0 1", vec![Code::OrderCycle]));
}

#[test]
fn a_long_chain_of_conditions_holds_and_a_deep_one_is_refused() {
    let long = (0..1000).fold(above(0), |rest, _| above(0).and(rest));
    assert_eq!(build(MENU.add([item("x").when(long)]), 1), clean("x"));
    let deep = (0..100_000).fold(above(0), |rest, _| !rest.and(above(0)));
    assert_eq!(build(MENU.add([item("x").when(deep)]), 1).1, [Code::TooDeep]);
}

#[test]
fn children_that_were_added_by_a_string_vanish_with_the_last_item_above_them() {
    let state = State::new(Path::at("/app/menu/file").add([item("print")])).unwrap();
    let built = MENU.under("file").build(&state, &0);
    assert_eq!((built.items.len(), built.problems[0].code()), (0, Code::MissingItem));
}

#[test]
fn a_constant_is_its_own_root_unless_a_path_above_has_its_types() {
    const FILE: Path<String, u8> = Path::new("/app/menu/file");
    const NUMBERS: Path<u8, u8> = Path::new("/app/menu/export");
    let root = Contribution::from([
        MENU.add(["file", "export"].map(item)),
        FILE.add([item("open")]),
        NUMBERS.add([Item::new("one", |_, _| 1)]),
    ]);
    assert_eq!(build(root.clone(), 0), clean("file(open) export"));
    let state = State::new(root).unwrap();
    assert_eq!(NUMBERS.build(&state, &0).items, [1]);
    assert_eq!(Tree::of(&state).roots(), ["/app/menu", "/app/menu/export"]);
    assert!(Tree::of(&state).problems().is_empty());
}

#[test]
fn a_constant_far_below_a_menu_needs_its_item_whatever_else_is_there() {
    const RECENT: Path<String, u8> = Path::new("/app/menu/file/recent");
    let recent = |top: &[&str], file: &[&str]| {
        let below = file.iter().map(|id| MENU.under("file").add([item(id)]));
        let root = [MENU.add(top.iter().map(item)), below.collect(), RECENT.add([item("one")])];
        let built = RECENT.build(&State::new(root).unwrap(), &0);
        (built.items.join(" "), built.problems.iter().map(|problem| problem.code()).collect())
    };
    assert_eq!(recent(&["file"], &["recent"]), clean("one"));
    for orphaned in [recent(&["file"], &["open"]), recent(&["file"], &[]), recent(&[], &[])] {
        assert_eq!(orphaned, (String::new(), vec![Code::MissingItem]));
    }
}

#[test]
fn cycles_that_share_an_item_name_all_their_items() {
    let items = [
        item("a").after("b").after("c"),
        item("b").after("a"),
        item("c").after("a"),
        item("d").after("a"),
    ];
    let problems =
        MENU.build(&State::new(items.map(|item| MENU.add([item]))).unwrap(), &0).problems;
    let mentions = ["`a`", "`b`", "`c`", "`d`"].map(|id| problems[0].message().matches(id).count());
    assert_eq!((problems.len(), mentions), (1, [1, 1, 1, 0]));
}

fn define_range() -> Contribution {
    #[derive(serde::Deserialize)]
    struct Range {
        from: u8,
        to: Option<u8>,
    }
    Condition::define_with("range", |number: &u8, _, Range { from, to }: &Range| {
        (*from..=to.unwrap_or(u8::MAX)).contains(number)
    })
}

#[test]
fn each_use_of_a_named_condition_has_its_own_argument() {
    let is = |number: u64| Condition::named_with("is", number);
    let root = Contribution::from([
        MENU.add([
            item("one").when(is(1)),
            item("zero").when(Condition::named("is")),
            item("few").when(Condition::named_with("range", (2, 3))),
            item("many").when(Condition::named_with("range", json!({ "from": 3 }))),
            item("odd").when(Condition::named("odd")),
        ]),
        is(1).or(is(3)).define("odd"),
        Condition::define_with("is", |&number: &u8, _, it: &Option<u8>| number == it.unwrap_or(0)),
        define_range(),
    ]);
    for (number, expected) in (0..).zip(["zero", "one odd", "few", "few many odd", "many"]) {
        assert_eq!(build(root.clone(), number), clean(expected));
    }
}

#[test]
fn a_wrong_or_missing_argument_is_known_without_a_build() {
    let deep = (0..20_000).fold(json!(0), |inner, _| Value::Array(vec![inner]));
    for (condition, words, fix) in [
        (Condition::named("range"), "needs an argument of type `tree::", "`Condition::named_with`"),
        (Condition::named("ranged"), "needs an argument of type", "`Condition::named_with`"),
        (
            Condition::named_with("range", json!({ "from": "rs" })),
            "cannot read its argument: from: invalid type: string \"rs\", expected u8",
            "Range`",
        ),
        (Condition::named_with("plain", 1), "takes no argument", "`Condition::named`"),
        (Condition::named_with("range", deep), "`range` failed: the value is nested more", ""),
    ] {
        let menu = MENU.add([item("a"), item("x").when((!above(0)).or(condition))]);
        let names = [Condition::<u8>::named("range").define("ranged"), above(0).define("plain")];
        let state = State::new([menu, define_range(), names.into()]).unwrap();
        let built = MENU.build(&state, &0);
        assert_eq!(built.items, ["a"]);
        assert_eq!(built.problems, Tree::of(&state).problems());
        let [problem] = &built.problems[..] else { panic!("{}", built.problems) };
        assert_eq!(problem.code(), Code::InvalidValue);
        assert!(problem.message().starts_with("the item `/app/menu/x` is left out: "), "{problem}");
        assert!(problem.message().contains(words), "{problem}");
        assert!(problem.fix().unwrap_or_default().ends_with(fix), "{problem}");
    }
}

#[test]
fn a_condition_on_a_path_covers_all_below_it_however_that_is_reached() {
    let (file, recent) = (MENU.under("file"), MENU.under("file").under("recent"));
    let relies_on_the_cover = Condition::new(|number: &u8, _| 10 / number > 0);
    let state = State::new([
        file.when(above(0)),
        MENU.when_or(above(1), Otherwise::Disable),
        MENU.add([item("file"), item("help")]),
        Path::at("/app/menu/file").add([item("recent").when(relies_on_the_cover)]),
        recent.add([item("one")]),
        TOOLS.add([recent.include_all("all"), file.include("recent")]),
    ])
    .unwrap();
    for (number, expected) in (0..).zip([
        ["file! help!", "", ""],
        ["file!(recent!(one!)) help!", "one!", "one! recent!(one!)"],
        ["file(recent(one)) help", "one", "one recent(one)"],
    ]) {
        let built = [&MENU, &recent, &TOOLS].map(|path| path.build(&state, &number));
        assert!(built.iter().all(|built| built.problems.is_empty()), "{built:?}");
        assert_eq!(built.map(|built| built.items.join(" ")), expected);
    }
}

#[test]
fn a_bad_condition_on_a_path_is_one_problem() {
    for (cover, expected, words) in [
        (
            MENU.under("file").when(Condition::named("absent")),
            "file",
            "`/app/menu/file` is left empty",
        ),
        (MENU.under("fil").when(above(0)), "file(a b)", "did you mean `file`?"),
        (
            Path::<String, u8>::at("/app/meun").when(above(0)),
            "file(a b)",
            "did you mean `/app/menu`?",
        ),
        (
            Path::<u8, u8>::at("/app/menu").when(above(0)),
            "file(a b)",
            "a condition on `/app/menu` is for `u8`",
        ),
    ] {
        let items = [MENU.add([item("file")]), MENU.under("file").add(["a", "b"].map(item))];
        let state = State::new([items.into(), cover]).unwrap();
        assert_eq!(MENU.build(&state, &0).items, [expected]);
        let problems = Tree::of(&state).problems();
        assert!(problems.len() == 1 && problems.to_string().contains(words), "{problems}");
        assert!(problems[0].location().unwrap().starts_with(file!()));
    }
}

#[test]
fn the_children_of_an_item_that_is_not_there_are_a_warning_however_they_are_asked_for() {
    let (pasta, nothing) = (TOOLS.under("pasta"), Contribution::default);
    let tools = || TOOLS.add([item("paste")]);
    for (path, others, is_missing) in [
        (TOOLS.under("paste"), tools(), false),
        (Path::at("/app/tools/paste"), tools(), false),
        (Path::new("/app/tools/paste"), nothing(), false),
        (pasta.clone(), tools(), true),
        (pasta.clone(), nothing(), true),
        (pasta.clone(), [tools(), pasta.add([])].into(), true),
        (pasta.clone(), pasta.add([item("lost")]), true),
        (pasta.clone(), Path::at("/app/tools/pasta").add([item("lost")]), true),
        (pasta.under("lost"), pasta.add([item("lost")]), true),
        (TOOLS.under("paste").under("deeper"), tools(), true),
        (Path::at("/app/tools/pasta"), tools(), true),
        (Path::new("/app/tools/pasta"), tools(), true),
    ] {
        let state = State::new([MENU.add([path.include_all("x")]), others]).unwrap();
        for built in [MENU.build(&state, &0), path.build(&state, &0)] {
            let found = built.problems.iter().map(|problem| (problem.code(), problem.severity()));
            let expected = is_missing.then_some((Code::MissingItem, Severity::Warning));
            assert_eq!(
                (built.items.len(), Vec::from_iter(found)),
                (0, Vec::from_iter(expected)),
                "{path:?}"
            );
        }
        assert_eq!(Tree::of(&state).problems().is_empty(), !is_missing, "{path:?}");
    }
    let state = State::new([MENU.add([pasta.include_all("x")]), tools()]).unwrap();
    assert_eq!(Tree::of(&state).problems()[0].fix(), Some("did you mean `paste`?"));
}

#[test]
fn an_include_with_the_wrong_types_is_the_one_to_blame() {
    const NUMBERS: Path<u8, u8> = Path::new("/app/numbers");
    let numbers = NUMBERS.add(["1", "2"].map(|id| Item::new(id, |_, _| 0)));
    let state =
        State::new([numbers, MENU.add([Path::at("/app/numbers").include_all("x")])]).unwrap();
    let problems = MENU.build(&state, &0).problems;
    assert!(problems.len() == 1 && problems[0].message().contains("`/app/menu/x`"), "{problems}");
    assert_eq!(problems, Tree::of(&state).problems());
}

#[test]
fn a_fault_is_reported_once_however_often_its_path_is_included() {
    let panics = || Condition::new(|_, _| std::panic::resume_unwind(Box::new("planned")));
    let below = TOOLS.under("t");
    for (bad, code) in [
        (below.add([item("x").after("absent")]), Code::MissingItem),
        (below.add([item("u")]), Code::DuplicateItem),
        (below.add([item("x").after("y"), item("y")]), Code::OrderCycle),
        (below.add([item("x").when(Condition::named("absent"))]), Code::UnknownCondition),
        (below.add([Item::try_new("x", |_, _| Err("no".into()))]), Code::BuilderFailed),
        (below.add([item("x").when(panics())]), Code::Panicked),
        (TOOLS.when(panics()), Code::Panicked),
        (Path::<u8, u8>::at("/app/tools/t").add([Item::new("x", |_, _| 1)]), Code::WrongItemType),
        (below.add([MENU.include_all("x"), MENU.include_all("y")]), Code::IncludeCycle),
    ] {
        let includes = [
            below.include_all("a"),
            below.include("u"),
            TOOLS.include_all("b"),
            TOOLS.include("t"),
        ];
        let root = [MENU.add(includes), TOOLS.add([item("t")]), below.add([item("u")]), bad];
        assert_eq!(build(root.clone(), 0).1, [code]);
        assert!(Tree::of(&State::new(root).unwrap()).problems().len() <= 1);
    }
    let orphans = [MENU.add(["a", "b"].map(|id| below.include_all(id))), below.add([item("u")])];
    assert_eq!(build(orphans, 0).1, [Code::MissingItem]);
}

#[test]
fn only_the_first_of_many_unknown_names_get_a_suggestion() {
    let defined = (0..1000).map(|n| above(0).define(format!("known-{n}")));
    let items = (0..1000).map(|n| {
        item(format!("item-{n}"))
            .when(Condition::named(format!("knwon-{n}")))
            .after(format!("itme-{}", 999 - n))
    });
    let state = State::new([defined.collect(), MENU.add(items)]).unwrap();
    let problems = MENU.build(&state, &0).problems;
    let fixes = problems.iter().filter_map(|problem| problem.fix());
    let suggested = Vec::from_iter(fixes.filter(|fix| fix.starts_with("did you mean")));
    assert_eq!(
        (problems.len(), suggested.len(), suggested[0]),
        (2000, 64, "did you mean `item-999`?")
    );
}

#[test]
fn a_caller_with_the_wrong_types_is_blamed_once() {
    let state = State::new(MENU.add(["a", "b"].map(item))).unwrap();
    let problems = Path::<u8, u8>::at("/app/menu").build(&state, &0).problems;
    assert_eq!(
        (problems.len(), problems[0].fix()),
        (1, Some("build it through its typed constant"))
    );
}
