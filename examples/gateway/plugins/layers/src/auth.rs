use async_trait::async_trait;
use axum::extract::Request;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use gateway_api::{Layer, Next};
use linkhost::{BoxError, Validate, extension};
use secrecy::{ExposeSecret, SecretString};
use std::sync::Arc;
use subtle::ConstantTimeEq;

#[derive(serde::Deserialize)]
struct Options {
    token: SecretString,
    /// Paths that need no token.
    #[serde(default)]
    public: Vec<String>,
}

impl Validate for Options {
    fn validate(&self) -> Result<(), BoxError> {
        let token = self.token.expose_secret();
        if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err("`token` must be ASCII, without spaces, and not empty".into());
        }
        Ok(())
    }
}

/// Turns away requests that lack the bearer token.
#[extension(
    id = "gw.auth",
    name = "Auth",
    capabilities(Layer),
    settings = Options,
    constructor = |cx| cx.settings().map(Self),
)]
struct Auth(Arc<Options>);

#[async_trait]
impl Layer for Auth {
    async fn handle(&self, request: Request, next: Next<'_>) -> Response {
        let is_public = self.0.public.iter().any(|path| path == request.uri().path());
        let token = self.0.token.expose_secret().as_bytes();
        // `==` stops at the first wrong byte, so its time would tell how much of a guess is right.
        if is_public || bearer(&request).is_some_and(|given| given.as_bytes().ct_eq(token).into()) {
            return next.run(request).await;
        }
        (StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, "Bearer")]).into_response()
    }
}

fn bearer(request: &Request) -> Option<&str> {
    let value = request.headers().get(header::AUTHORIZATION)?.to_str().ok()?;
    let (scheme, token) = value.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim_start())
}
