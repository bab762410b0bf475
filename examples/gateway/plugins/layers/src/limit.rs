use async_trait::async_trait;
use axum::extract::Request;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use gateway_api::{Cache, Layer, Next};
use linkhost::{BoxError, Context, Provider, extension};
use std::{num::NonZeroU32, sync::Arc, time::Duration};

#[derive(serde::Deserialize)]
struct Options {
    requests: u64,
    seconds: NonZeroU32,
}

/// Lets so many requests through in so many seconds.
#[extension(
    id = "gw.limit",
    name = "Rate limit",
    capabilities(Layer),
    requires(dyn Cache),
    order = -1,
    settings = Options,
    constructor = Self::new,
)]
struct Limit {
    options: Arc<Options>,
    /// The count is kept there, so that a change of the limit does not reset it.
    cache: Provider<dyn Cache>,
}

impl Limit {
    fn new(cx: &Context) -> Result<Self, BoxError> {
        Ok(Self { options: cx.settings()?, cache: cx.require()? })
    }
}

#[async_trait]
impl Layer for Limit {
    async fn handle(&self, request: Request, next: Next<'_>) -> Response {
        let Options { requests, seconds } = *self.options;
        if self.cache.increment("gw.limit", Duration::from_secs(seconds.get().into())) <= requests {
            return next.run(request).await;
        }
        (StatusCode::TOO_MANY_REQUESTS, [(header::RETRY_AFTER, seconds.to_string())])
            .into_response()
    }
}
