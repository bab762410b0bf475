//! The life of the process: start, reload and stop.

use crate::output::{say, say_failure};
use crate::{orders, routes};
use config::{Environment, File, FileFormat};
use gateway_api::{Layer, Sink};
use linkhost::{Applied, BoxError, Config, Event, Host, Problems};
use std::{fs, net::Ipv4Addr, path::Path, pin::pin, time::Duration};
use tokio::{net::TcpListener, select, sync::oneshot, time::timeout};

/// How long the requests in flight may hold up a stop.
const GRACE: Duration = Duration::from_secs(5);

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
        .query_order::<dyn Layer>(["gw.auth"])
        .retry_failed(Duration::from_millis(100)..Duration::from_secs(30))
        .build()?;
    // What can be known of the file is known by now, and no plugin has loaded.
    host.problems().into_result()?;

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
    // Until now, a problem was in the error of the start.
    let _problems = host.subscribe(|event| {
        if let Event::Failed { problem, .. } | Event::Problem(problem) = event {
            say(problem.to_string());
        }
    });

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
            let applied = reload(host, path, port).await;
            // Even with a bad file, as a log may have been moved away.
            if let Err(problems) = reopen_logs(host, applied.as_ref().ok()).await {
                say_failure("the logs were not reopened", problems.into());
            }
            match applied {
                Ok(applied) => say(format!("reloaded: {applied}")),
                Err(error) => say_failure("not reloaded", error),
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
    match timeout(GRACE, server).await {
        Ok(ended) => ended??,
        Err(_) => say("closing the connections whose requests have not ended"),
    }
    Ok(())
}

async fn reload(host: &Host, path: &Path, port: u16) -> Result<Applied, BoxError> {
    let new = Application::read(path)?;
    if new.port != port {
        return Err("a new `port` needs a restart".into());
    }
    Ok(host.apply(new.plugins).await?)
}

/// Builds each sink anew that the reload has left as it was.
async fn reopen_logs(host: &Host, applied: Option<&Applied>) -> Result<Applied, Problems> {
    let is_new = |id: &String| {
        applied.is_some_and(|it| it.started().contains(id) || it.replaced().contains(id))
    };
    let sinks = host.all::<dyn Sink>().map(|sink| sink.provided_by().id().to_owned());
    host.refresh(Vec::from_iter(sinks.filter(|id| !is_new(id)))).await
}

fn say_progress(event: &Event) {
    match event {
        Event::Loaded { id, .. } => say(format!("loaded {id}")),
        Event::Unloaded { id, .. } => say(format!("unloaded {id}")),
        _ => {}
    }
}
