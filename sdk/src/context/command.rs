//! The typed ends of a call of a command.

use crate::{Code, Problem};
use linkhost_core::__private::to_json;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

/// What the command `id` is handed.
pub fn command_argument(id: &str, argument: impl Serialize) -> Result<Value, Problem> {
    to_json(argument).map_err(|error| {
        Problem::failure(
            Code::InvalidValue,
            format!("writing the argument of `{id}`"),
            error.into(),
        )
    })
}

/// What the caller of the command `id` gets.
pub fn command_result<R: DeserializeOwned>(id: &str, result: Value) -> Result<R, Problem> {
    serde_json::from_value(result).map_err(|error| {
        Problem::failure(Code::InvalidValue, format!("reading the result of `{id}`"), error.into())
            .with_fix("ask for the type that it gives, or for `serde_json::Value` to take any")
    })
}
