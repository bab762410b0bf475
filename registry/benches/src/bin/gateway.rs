//! A request through the gateway example's own router and layers, without a socket or a log.

#[path = "../../../../examples/gateway/src/routes.rs"]
mod routes;

use axum::extract::{Path, Request, State};
use axum::{Router, body::Body, middleware, response::Response, routing::get};
use gateway_api::{Layer, Next, Record};
use gateway_layers as _;
use linkhost::Providers;
use linkhost::{Config, Host, block_on};
use linkhost_benches::{compare, report, time_each};
use serde_json::json;
use std::{hint::black_box, sync::Arc, time::SystemTime};
use tower_service::Service;

mod output {
    pub(crate) fn say(message: impl AsRef<str>) {
        panic!("{}", message.as_ref());
    }
}

/// The example's router, with the layers in a list that is fixed at the start.
fn by_hand(layers: Providers<dyn Layer>) -> Router {
    async fn through_layers(
        State(layers): State<Arc<Providers<dyn Layer>>>,
        request: Request,
        routes: middleware::Next,
    ) -> Response {
        let (time, method, uri) =
            (SystemTime::now(), request.method().clone(), request.uri().clone());
        let response = Next::new(&layers, routes).run(request).await;
        black_box(Record { time, method, uri, status: response.status() });
        response
    }
    Router::new()
        .route("/health", get("ok\n"))
        .route("/hello/{name}", get(async |Path(name): Path<String>| format!("Hello, {name}.\n")))
        .layer(middleware::from_fn_with_state(Arc::new(layers), through_layers))
}

fn time_requests(router: &mut Router) -> f64 {
    time_each(1000, || {
        let request = Request::get("/hello/you").header("authorization", "Bearer token");
        let response = block_on(router.call(request.body(Body::empty()).unwrap())).unwrap();
        assert!(response.status().is_success());
        response
    })
}

fn main() {
    let mut config = Config::default();
    config.set_settings("gw.auth", json!({ "token": "token" }));
    config.set_settings("gw.limit", json!({ "requests": u32::MAX, "seconds": 1 }));
    config.set_settings("gw.cache", json!({ "seconds": 10 }));
    let builder = Host::builder().config(config).strict();
    let builder = builder.query_order::<dyn Layer>(["gw.auth", "gw.limit", "gw.cache"]);
    let host = block_on(builder.start()).unwrap();
    let (mut ours, mut peer) =
        (routes::all(host.clone()).with_state(()), by_hand(host.all()).with_state(()));
    let pair = compare(501, || time_requests(&mut ours), || time_requests(&mut peer));
    report("a request through the gateway's three layers", "the same layers in a fixed list", pair);
}
