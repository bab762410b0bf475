//! What is served, and a request's way through the plugins.

use crate::say;
use axum::extract::{Path, Request, State};
use axum::{Router, middleware, response::Response, routing::get};
use gateway_api::{Layer, Next, Record, Sink};
use linkhost_registry::Host;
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

    let response = Next::new(&plugins.all::<dyn Layer>(), routes).run(request).await;

    let record = Record { time, method, uri, status: response.status() };
    for sink in &plugins.all::<dyn Sink>() {
        if let Err(error) = sink.write(&record) {
            say(format!("{} lost a line: {error}", sink.provided_by().id()));
        }
    }
    response
}
