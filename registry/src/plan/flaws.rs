//! The words for what keeps an extension from running in one host.

use super::Rules;
use linkhost_rules::version;
use linkhost_sdk::{Code, Manifest, Problem};

pub(super) fn api_mismatch(manifest: &Manifest, rules: &Rules) -> Option<Problem> {
    let wanted = version::parse_api(manifest.api()?).ok()?;
    let offered = rules.api.as_ref().filter(|offered| !version::api_accepts(offered, &wanted))?;
    let message = format!(
        "was written for version {wanted} of the application's API, and this is version {offered}"
    );
    let older = if wanted < *offered { "the extension" } else { "the application" };
    Some(Problem::new(Code::IncompatibleVersion, message).with_fix(format!("update {older}")))
}

pub(crate) fn cannot_run(id: &str, reason: &Problem) -> Problem {
    let message = format!("the application requires `{id}`, which cannot run");
    Problem::new(Code::RequiredExtension, message).because(reason.clone())
}
