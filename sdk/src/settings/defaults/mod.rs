//! What a type that is `Default + Serialize` gets besides serde's rules: configured values go over
//! its defaults, at any depth.
//!
//! serde does not tell a type's shape, so this module finds it out by experiment. No other does, and a
//! type that is only `Deserialize` is never put through it.

mod aliases;
mod disguises;
mod overlay;
mod probe;

pub(super) use disguises::disguises;

use super::unknown::unknown_keys;
use super::values::{at, children};
use super::{codec::WHAT, unknown::Outcome};
use crate::settings::codec::Codec;
use crate::settings::reader::Reading;
use crate::settings::rejection::Rejection;
use crate::{Problem, Settings};
use aliases::Respelt;
use linkhost_core::__private::catch;
use overlay::Overlay;
use probe::Probe;
use serde_json::{Value, json};

/// The defaults as they serialise, or `null` for a type that has none.
pub(super) fn defaults(codec: &Codec) -> Result<Value, Problem> {
    catch(WHAT, || codec.defaults().map_or(Value::Null, |defaults| defaults.effective().clone()))
}

pub(super) fn read_over(codec: &Codec, defaults: Settings, given: &Value) -> Outcome {
    if given.is_null() || (given == &json!({}) && defaults.effective().is_object()) {
        return (Ok(defaults), Vec::new());
    }
    let probe = Probe { codec, defaults: defaults.effective(), given };
    let respelt = Respelt::by(&probe);
    let probe = Probe { given: &respelt.given, ..probe };
    let mut source = Overlay(&probe).laid();
    let settings = match probe.read_repaired(&mut source) {
        Ok(settings) => settings,
        Err(Rejection { path, complaint }) => {
            return (Err(Rejection { path: respelt.as_given(&path), complaint }), Vec::new());
        }
    };

    let reading = Reading::default();
    let was_accepted = codec.read_noting(&source, &reading).is_ok();
    // What the type writes is a key of its own, even if it does not read it.
    let shown = settings.effective();
    let is_suspect = |path: &[String]| at(probe.given, path).is_some() && at(shown, path).is_none();
    let mut unknown = unknown_keys(codec, &source, reading, was_accepted, is_suspect);
    for key in &mut unknown {
        let table = key.path.split_last().and_then(|(_, table)| at(shown, table));
        if key.known.is_empty() {
            key.known.extend(table.into_iter().flat_map(children).map(|(key, _)| key));
        }
        key.path = respelt.as_given(&key.path);
    }
    (Ok(settings), unknown)
}
