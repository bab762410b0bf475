//! The linter for a browser or node, with the same rules as the command.

#![cfg(target_arch = "wasm32")]

use linkhost::{Host, block_on};
use linter_api::{Rule, findings};
use wasm_bindgen::prelude::{JsError, wasm_bindgen};

linkhost::link_extensions!();

/// Gives a line for each finding in a Markdown text.
#[wasm_bindgen]
pub fn check(text: &str) -> Result<Vec<String>, JsError> {
    // No rule waits for anything. If one did, this would be an `async fn`, and use `.await`.
    let host = block_on(Host::builder().strict().start())?;
    let found = findings(text, &host.all::<dyn Rule>());
    block_on(host.shutdown())?;
    Ok(found)
}
