//! The life of the process: start, reload and stop.

use crate::{orders, routes, say};
use config::{Environment, File, FileFormat};
use gateway_api::Layer;
use linkhost_registry::{Applied, Config, Event, Host};
use linkhost_sdk::BoxError;
use std::{fs, net::Ipv4Addr, path::Path, pin::pin, time::Duration};
use tokio::{net::TcpListener, select, sync::oneshot, time::timeout};

/// How long the requests in flight may hold up a stop.
const GRACE: Duration = Duration::from_secs(10);

#[derive(serde::Deserialize)]
struct Application {
    port: u16,
    #[serde(flatten)]
    plugins: Config,
}

impl Application {
    fn read(path: &Path) -> Result<Self, BoxError> {
        // Given the path, `config` would decode a file that is not UTF-8 lossily.
        let text = fs::read_to_string(path).map_err(|error| format!("{path:?}: {error}"))?;
        let layered = config::Config::builder()
            .add_source(File::from_str(text.trim_start_matches('\u{feff}'), FileFormat::Yaml))
            .add_source(Environment::with_prefix("GATEWAY").separator("__").try_parsing(true))
            .build()
            .map_err(|error| format!("{path:?}: {error}"))?;
        Ok(layered.try_deserialize()?)
    }
}

pub(crate) async fn run(path: &Path) -> Result<(), BoxError> {
    let Application { port, plugins } = Application::read(path)?;
    let host = Host::builder()
        .on_tokio()
        .config(plugins)
        .enabled_by_default(false)
        .strict()
        .require("gw.auth")
        .query_order::<dyn Layer>(["gw.auth", "gw.limit", "gw.cache"])
        .subscribe(|event| {
            if let Event::Failed { problem, .. } | Event::Problem(problem) = event {
                say(problem.to_string());
            }
        })
        .build()?;

    let served = serve(&host, path, port).await;
    let _progress = host.subscribe(say_progress);
    let stopped = host.shutdown().await;
    served?;
    stopped?;
    say("stopped");
    Ok(())
}

/// Starts the plugins, and answers requests until it is told to stop.
async fn serve(host: &Host, path: &Path, port: u16) -> Result<(), BoxError> {
    // This comes first: until then, a signal would kill the process.
    let (mut reload_orders, stop) = orders::listen()?;
    let mut stop = pin!(stop);

    let progress = host.subscribe(say_progress);
    select! {
        started = host.start() => started?,
        () = &mut stop => return Ok(()),
    }
    drop(progress);

    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
        .await
        .map_err(|error| format!("cannot listen on port {port}: {error}"))?;
    say(format!("listening on {}", listener.local_addr()?));
    let (open, closed) = oneshot::channel::<()>();
    let server = axum::serve(listener, routes::all(host.clone()));
    let server =
        tokio::spawn(server.with_graceful_shutdown(async { _ = closed.await }).into_future());

    let reloads = async {
        while reload_orders.recv().await.is_some() {
            match reload(host, path, port).await {
                Ok(applied) => say(format!("reloaded: {applied}")),
                Err(error) => say(format!("not reloaded: {error}")),
            }
        }
        // That nobody can ask for another is no reason to stop.
        std::future::pending().await
    };
    // A reload that is dropped half way is taken back.
    select! {
        () = reloads => {}
        () = stop => {}
    }

    // The requests in flight end first, as they need the plugins.
    drop(open);
    Ok(timeout(GRACE, server).await.map_err(|_| "some requests did not end in time")???)
}

async fn reload(host: &Host, path: &Path, port: u16) -> Result<Applied, BoxError> {
    let new = Application::read(path)?;
    if new.port != port {
        return Err("a new `port` needs a restart".into());
    }
    Ok(host.apply(new.plugins).await?)
}

fn say_progress(event: &Event) {
    match event {
        Event::Loaded { id, .. } => say(format!("loaded {id}")),
        Event::Unloaded { id, .. } => say(format!("unloaded {id}")),
        _ => {}
    }
}
