//! What the gateway's plugins implement.

use async_trait::async_trait;
use axum::http::{Method, StatusCode, Uri};
use axum::{extract::Request, middleware, response::Response};
use linkhost::{Provider, Providers, capability};
use std::time::{Duration, SystemTime, UNIX_EPOCH};
use std::{fmt, io, slice};

/// A step on a request's way to the routes.
#[capability]
#[async_trait]
pub trait Layer {
    /// Answers the request, or passes it on to `next`.
    async fn handle(&self, request: Request, next: Next<'_>) -> Response;
}

/// The layers that are still to come, and then the routes.
#[derive(Debug)]
pub struct Next<'a> {
    layers: slice::Iter<'a, Provider<dyn Layer>>,
    routes: middleware::Next,
}

impl<'a> Next<'a> {
    /// The whole way.
    pub fn new(layers: &'a Providers<dyn Layer>, routes: middleware::Next) -> Self {
        Self { layers: layers.iter(), routes }
    }

    /// Passes the request on.
    pub async fn run(mut self, request: Request) -> Response {
        match self.layers.next() {
            Some(layer) => layer.handle(request, self).await,
            None => self.routes.run(request).await,
        }
    }
}

/// Remembers things for a while, on behalf of other plugins.
#[capability]
pub trait Cache {
    /// Adds one to a count and returns it. The count is forgotten `lifetime` after it began.
    fn increment(&self, key: &str, lifetime: Duration) -> u64;
}

/// A place for the log.
#[capability]
pub trait Sink {
    /// Takes a record. A request that began before a reload may call this after `on_unload`.
    fn write(&self, record: &Record) -> io::Result<()>;
}

/// A request that has been answered. It displays as one line.
#[derive(Debug)]
pub struct Record {
    /// When it came.
    pub time: SystemTime,
    /// Its method.
    pub method: Method,
    /// What it asked for.
    pub uri: Uri,
    /// The answer.
    pub status: StatusCode,
}

impl fmt::Display for Record {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = self.time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64();
        // The path is the client's text, so it is quoted and escaped. A query may hold secrets.
        write!(out, "{time:.3} {} {} {:?}", self.status.as_u16(), self.method, self.uri.path())
    }
}
