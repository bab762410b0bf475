//! Choosing a resource's syntax, and the tag that names an extension.

use crate::stage::*;
use linkhost_registry::{Code, Host, ResourceId, TagChange};

actor!(
    Family,
    "lang.c",
    syntax(name = "C", scope = "source.c", suffixes("c", "h")),
    syntax(name = "C++", scope = "source.cpp", suffixes("h")),
);
actor!(
    Rival,
    "lang.rival",
    precedence = "low",
    syntax(name = "C", scope = "source.c", suffixes("h"))
);
actor!(Prose, "lang.md", syntax(name = "Markdown", scope = "text.md", suffixes("md")));
actor!(Syncer, "notes.sync", start = "on-demand");
actor!(Observer, "notes.observer", binds = "plugin.notes");

const BINDS: &str = "bind unbind";

fn tags(host: &Host, id: ResourceId) -> Vec<String> {
    host.resources().get(id).unwrap().tags().to_vec()
}

in_each_mode! {
    async fn any_resource_gets_exactly_one_syntax(stage) {
        let host = stage.builder().with::<Family>().with::<Rival>().with::<Prose>().start().await.unwrap();
        let resources = host.resources();
        let id = resources.open("untitled", &["dirty", "source.cpp", "text.md.lang/md.toc"]).await.unwrap().id();
        assert_eq!(resources.set_syntax(id, "source.c").await.unwrap().tags(), ["dirty", "source.c.lang/c"]);
        assert_eq!(stage.take_only(BINDS).len(), 3);

        host.disable("lang.c").await.unwrap();
        assert_eq!(resources.set_syntax(id, "source.c").await.unwrap().tags(), ["dirty", "source.c.lang/rival"]);

        let slip = resources.set_syntax(id, "source.cp").await.unwrap_err();
        assert_eq!((slip.code(), slip.fix()), (Code::UnknownSyntax, Some("did you mean `source.c`?")));
        for (typed, scope) in [("C++", "source.cpp"), ("markdown", "text.md"), (".md", "text.md"), ("lang.md", "text.md")] {
            let slip = resources.set_syntax(id, typed).await.unwrap_err();
            assert_eq!(slip.fix().unwrap(), format!("pass its scope, `{scope}`"));
        }
        assert_eq!(tags(&host, id), ["dirty", "source.c.lang/rival"]);
        resources.close(id).await.unwrap();
        assert_eq!(resources.set_syntax(id, "source.c").await.unwrap_err().code(), Code::UnknownResource);
    }

    async fn every_listed_choice_can_be_reached_and_replaces_one_set_by_hand(stage) {
        let host = stage.builder().with::<Family>().with::<Rival>().with::<Prose>().start().await.unwrap();
        let resources = host.resources();
        let id = resources.open_file("list.h").await.unwrap().id();
        let choices = host.syntaxes_for("list.h");
        assert_eq!(choices.len(), 3);
        for choice in choices {
            resources.retag(id, TagChange::new().adding("text.md.lang/md")).await.unwrap();
            assert_eq!(resources.switch_syntax(id, &choice.tag()).await.unwrap().tags(), [choice.tag()]);
            assert_eq!(resources.set_syntax(id, &choice.tag()).await.unwrap().tags(), [choice.tag()]);
        }
        assert_eq!(resources.switch_syntax(id, "source.cpp").await.unwrap().tags(), ["source.cpp.lang/c"]);
        assert_eq!(resources.switch_syntax(id, "lang.c").await.unwrap().tags(), ["source.c.lang/c"]);
        for (name, code) in [("lang.md", Code::UnknownSyntax), ("text.md", Code::UnknownSyntax), ("lang", Code::UnknownId)] {
            assert_eq!(resources.switch_syntax(id, name).await.unwrap_err().code(), code);
        }
    }

    async fn a_late_syntax_takes_the_open_files_that_nobody_serves_or_has_chosen_for(stage) {
        let host = stage.builder().with::<Prose>().start().await.unwrap();
        let resources = host.resources();
        let (waiting, chosen) = (resources.open_file("a.h").await.unwrap().id(), resources.open_file("b.h").await.unwrap().id());
        let no_file = resources.open("c.h", &[]).await.unwrap().id();
        resources.retag(waiting, TagChange::new().adding("dirty")).await.unwrap();
        resources.set_syntax(chosen, "text.md").await.unwrap();
        stage.take();

        host.load::<Rival>().await.unwrap();
        host.load::<Family>().await.unwrap();
        assert_eq!(stage.take_only(BINDS), ["bind lang.rival a.h"]);
        assert_eq!(tags(&host, waiting), ["dirty", "source.c.lang/rival"]);
        assert_eq!((tags(&host, chosen), tags(&host, no_file).len()), (vec!["text.md.lang/md".to_owned()], 0));

        host.disable("lang.c").await.unwrap();
        host.disable("lang.rival").await.unwrap();
        host.enable("lang.c").await.unwrap();
        assert_eq!(stage.take_only(BINDS), ["unbind lang.rival a.h", "bind lang.c a.h"]);
    }

    async fn a_syntax_that_apply_switches_on_takes_open_files_only_if_that_succeeds(stage) {
        let builder = stage.builder().with::<Family>().with::<Rival>().with::<A>();
        let host = builder.config(switched_off(&["lang.c", "lang.rival", "a"])).start().await.unwrap();
        let id = host.resources().open_file("a.h").await.unwrap().id();
        stage.fault("load a", Fault::Fail);
        host.apply(switched_off(&["lang.c"])).await.unwrap_err();
        assert_eq!(tags(&host, id), ["source.c.lang/c"]);
        host.apply(switched_off(&["lang.c", "a"])).await.unwrap();
        assert_eq!(stage.take_only(BINDS), ["bind lang.rival a.h"]);
    }

    async fn a_tag_that_names_an_extension_is_kept_as_written(stage) {
        let host = stage.builder().with::<Syncer>().with::<Observer>().start().await.unwrap();
        let resources = host.resources();
        let (dotted, slashed) = ("plugin.notes.sync.enabled", "plugin.notes/sync.enabled");
        let note = resources.open("note", &[dotted]).await.unwrap();
        assert_eq!(note.tags(), [dotted]);
        assert_eq!(running(&host), ["notes.observer", "notes.sync"]);

        resources.open("other", &[slashed]).await.unwrap();
        for (selector, found) in [("plugin.notes", 1), ("plugin.notes/sync", 2), (dotted, 2), (slashed, 2)] {
            assert_eq!(resources.matching(selector).unwrap().len(), found, "{selector}");
        }
        assert_eq!(resources.retag(note.id(), TagChange::new().adding(slashed)).await.unwrap(), note);
        assert!(resources.retag(note.id(), TagChange::new().removing(slashed)).await.unwrap().tags().is_empty());
    }
}
