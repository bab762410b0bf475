//! What is served, and a request's way through the plugins.

use crate::output::say;
use axum::extract::{Path, Request, State};
use axum::response::{IntoResponse, Response};
use axum::{Router, http::StatusCode, middleware, routing::get};
use gateway_api::{Layer, Next, Record, Sink};
use linkhost::{Host, Problem, Snapshot};
use std::time::SystemTime;

pub(crate) fn all(host: Host) -> Router {
    Router::new()
        .route("/health", get("ok\n"))
        .route("/hello/{name}", get(async |Path(name): Path<String>| format!("Hello, {name}.\n")))
        .layer(middleware::from_fn_with_state(host, through_plugins))
}

async fn through_plugins(
    State(host): State<Host>,
    request: Request,
    routes: middleware::Next,
) -> Response {
    // With one snapshot, a request has the old plugins or the new ones, never some of each.
    let plugins = host.snapshot();
    let (time, method, uri) = (SystemTime::now(), request.method().clone(), request.uri().clone());

    let response = match outage(&plugins, uri.path()) {
        Some(outage) => outage,
        None => Next::new(&plugins.all::<dyn Layer>(), routes).run(request).await,
    };

    let record = Record { time, method, uri, status: response.status() };
    for sink in &plugins.all::<dyn Sink>() {
        if let Err(error) = sink.write(&record) {
            say(format!("{} lost a line: {error}", sink.provided_by().id()));
        }
    }
    response
}

/// No request is served without a layer that it should have passed. `/health` tells of any plugin
/// that is down, and does so ahead of the layers, as one of them is a cache.
fn outage(plugins: &Snapshot, path: &str) -> Option<Response> {
    let problems = plugins.health().err()?;
    let is_a_layer =
        |id: &str| plugins.info(id).is_ok_and(|info| info.capabilities().contains(&"Layer"));
    let mut down = problems.iter().filter_map(Problem::extension);
    (path == "/health" || down.any(is_a_layer))
        .then(|| (StatusCode::SERVICE_UNAVAILABLE, "a plugin is down\n").into_response())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn no_request_is_served_while_a_layer_is_down() {
        let entries =
            serde_json::json!({ "extensions": { "gw.auth": { "settings": { "token": "t" } } } });
        let builder = Host::builder().on_tokio().enabled_by_default(false).require("gw.auth");
        let host = builder.config(serde_json::from_value(entries).unwrap()).start().await.unwrap();
        assert!(outage(&host.snapshot(), "/hello/you").is_none());
        host.unload("gw.auth").await.unwrap();
        let response = outage(&host.snapshot(), "/hello/you").unwrap();
        assert_eq!(response.status(), StatusCode::SERVICE_UNAVAILABLE);
    }
}
