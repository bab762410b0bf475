//! Extensions that list the others and run their commands.

use crate::stage::*;
use linkhost_registry::{Code, Problem, Status, block_on};
use linkhost_sdk::{Context, extension};
use serde_json::Value;

#[extension(
    id = "palette",
    name = "Palette",
    command(id = "palette.pick", title = "Pick", run = Self::pick),
    command(id = "palette.loop", title = "Loop", run = Self::again)
)]
#[derive(Default)]
struct Palette;

impl Palette {
    async fn pick(&self, cx: &Context, title: String) -> Result<Value, Problem> {
        let chosen = cx.commands().into_iter().find(|command| command.title() == title);
        cx.run_command(chosen.as_ref().map_or(&title, |command| command.id()), ()).await
    }

    async fn again(&self, cx: &Context) -> Result<(), Problem> {
        cx.run_command("palette.loop", ()).await
    }
}

fn root_code(problem: &Problem) -> Code {
    problem.causes().last().unwrap_or(problem).code()
}

in_each_mode! {
    async fn a_palette_is_an_ordinary_extension(stage) {
        let host = stage.builder().with::<Palette>().with::<Viewer>().start().await.unwrap();
        assert_eq!(host.run_command::<String>("palette.pick", "Show").await.unwrap(), "viewer");
        stage.until("drop viewer").await;
        assert_eq!(stage.take_only("load command unload"), ["load viewer", "command viewer", "unload viewer"]);

        let slip = host.run_command::<()>("palette.pick", "viewer.shw").await.unwrap_err();
        assert!(slip.to_string().contains("did you mean `viewer.show`?"), "{slip}");
        let endless = host.run_command::<()>("palette.loop", ()).await.unwrap_err();
        assert_eq!(root_code(&endless), Code::Reentrant);
    }

    async fn a_task_that_a_load_spawns_can_run_a_command_at_once(stage) {
        let own = stage.clone();
        stage.on("load a", move |cx| {
            let (stage, context) = (own.clone(), cx.clone());
            cx.spawn(async move {
                stage.note(format!("got {}", context.run_command::<String>("viewer.show", ()).await?));
                Ok(())
            });
        });
        let host = chain(&stage).with::<Viewer>().start().await.unwrap();
        stage.until("got viewer").await;
        host.shutdown().await.unwrap();
    }

    async fn stopping_the_caller_cancels_its_command_and_lets_the_other_stop(stage) {
        let host = stage.builder().with::<A>().with::<Viewer>().start().await.unwrap();
        stage.fault("command viewer", Fault::Hang);
        let (cx, own) = (context_of(&host, "a"), context_of(&host, "a"));
        cx.spawn(async move { Ok(own.run_command("viewer.show", ()).await?) });
        stage.until("command viewer").await;
        host.unload("a").await.unwrap();
        stage.until("drop viewer").await;
        assert_eq!(cx.run_command::<()>("viewer.show", ()).await.unwrap_err().code(), Code::Unloaded);
    }

    async fn a_hook_is_refused_whether_or_not_the_other_is_running(stage) {
        let own = stage.clone();
        stage.on("load a", move |cx| {
            let refusal = block_on(cx.run_command::<String>("viewer.show", ())).unwrap_err();
            own.note(format!("got {} {}", refusal.code(), refusal.fix().unwrap().contains("cx.spawn")));
        });
        let host = stage.builder().with::<A>().with::<Viewer>().start().await.unwrap();
        let _hold = host.hold("viewer").await.unwrap();
        host.restart("a").await.unwrap();
        assert_eq!(stage.take_only("got command"), ["got Reentrant true"; 2]);
    }

    async fn the_very_first_load_can_list_everything(stage) {
        let own = stage.clone();
        stage.on("load a", move |cx| {
            let infos = Vec::from_iter(cx.infos().iter().map(|info| format!("{} {}", info.id(), info.status())));
            own.note(format!("saw {} and {}", infos.join(", "), cx.commands()[0].id()));
        });
        let builder = stage.builder().with::<A>().with::<Viewer>().with::<Z>();
        let host = builder.config(switched_off(&["z"])).start().await.unwrap();
        assert_eq!(stage.take_only("saw"), ["saw a starting, viewer dormant, z disabled and viewer.show"]);
        assert_eq!(context_of(&host, "a").infos()[0].status(), Status::Running);
    }
}
