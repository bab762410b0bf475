use async_trait::async_trait;
use axum::body::{Body, Bytes, HttpBody, to_bytes};
use axum::extract::Request;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use gateway_api::{Cache, Layer, Next};
use linkhost::{BoxError, Context, extension};
use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const MOST_PAGES: usize = 1024;
const MOST_BYTES: usize = 64 * 1024;

#[derive(serde::Deserialize)]
struct Options {
    /// How long an answer is repeated.
    seconds: u32,
}

/// Repeats recent answers to `GET`, and keeps counts for other plugins.
#[extension(
    id = "gw.cache",
    name = "Cache",
    capabilities(Layer, Cache),
    settings = Options,
    constructor = Self::new,
)]
struct Memory {
    options: Arc<Options>,
    pages: Expiring<Response<Bytes>>,
    counts: Expiring<u64>,
}

/// Values by key, each with the time at which it expires.
type Expiring<T> = Mutex<HashMap<String, (Instant, T)>>;

impl Memory {
    fn new(cx: &Context) -> Result<Self, BoxError> {
        Ok(Self { options: cx.settings()?, pages: Mutex::default(), counts: Mutex::default() })
    }

    fn recall(&self, uri: &str) -> Option<Response<Bytes>> {
        let pages = self.pages.lock().unwrap();
        let (expiry, page) = pages.get(uri)?;
        (Instant::now() < *expiry).then(|| page.clone())
    }

    fn remember(&self, uri: String, page: Response<Bytes>) {
        let (mut pages, now) = (self.pages.lock().unwrap(), Instant::now());
        pages.retain(|_, (expiry, _)| now < *expiry);
        if pages.len() < MOST_PAGES {
            pages.insert(uri, (now + Duration::from_secs(self.options.seconds.into()), page));
        }
    }
}

#[async_trait]
impl Layer for Memory {
    async fn handle(&self, request: Request, next: Next<'_>) -> Response {
        if request.method() != Method::GET {
            return next.run(request).await;
        }
        let uri = request.uri().to_string();
        if let Some(page) = self.recall(&uri) {
            return ([("x-cache", "hit")], page.map(Body::from)).into_response();
        }
        let response = next.run(request).await;
        let is_small = response.size_hint().upper().is_some_and(|size| size <= MOST_BYTES as u64);
        if response.status() != StatusCode::OK || !is_small {
            return response;
        }
        let (head, body) = response.into_parts();
        let Ok(body) = to_bytes(body, MOST_BYTES).await else {
            return StatusCode::INTERNAL_SERVER_ERROR.into_response();
        };
        let page = Response::from_parts(head, body);
        self.remember(uri, page.clone());
        page.map(Body::from)
    }
}

impl Cache for Memory {
    fn increment(&self, key: &str, lifetime: Duration) -> u64 {
        let (mut counts, now) = (self.counts.lock().unwrap(), Instant::now());
        counts.retain(|_, (expiry, _)| now < *expiry);
        let (_, count) = counts.entry(key.to_owned()).or_insert((now + lifetime, 0));
        *count += 1;
        *count
    }
}
