//! Calls a command's typed handler with untyped arguments.

use crate::context::link::Running;
use crate::{BoxError, Code, Context, Problem};
use linkhost_core::__private::{instance_of, to_json};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use std::any::{Any, type_name};

/// A command's handler, as a descriptor stores it.
pub type Handler = for<'a> fn(&'a dyn Any, &'a Context, Value) -> Running<'a>;

/// `Argument` is `()` or a tuple of the one argument's type.
#[diagnostic::on_unimplemented(
    message = "this function cannot handle a command of `{T}`",
    label = "has the wrong signature",
    note = "a handler is an `async fn(&self, cx: &Context) -> Result<R, E>`, with one more argument if it needs one; that and `R` are serde types"
)]
pub trait HandlerFn<'a, T, Argument> {
    /// Reads the argument, and calls the function.
    fn start(self, this: &'a T, cx: &'a Context, argument: Value) -> Result<Running<'a>, Problem>;
}

impl<'a, T: 'a, F, Work, R, E> HandlerFn<'a, T, ()> for F
where
    F: FnOnce(&'a T, &'a Context) -> Work,
    Work: Future<Output = Result<R, E>> + Send + 'a,
    R: Serialize,
    E: Into<BoxError>,
{
    fn start(self, this: &'a T, cx: &'a Context, argument: Value) -> Result<Running<'a>, Problem> {
        if !argument.is_null() {
            return Err(Problem::new(Code::InvalidValue, "the command takes no argument")
                .with_fix("pass `()`"));
        }
        Ok(finish(self(this, cx)))
    }
}

impl<'a, T: 'a, F, A, Work, R, E> HandlerFn<'a, T, (A,)> for F
where
    F: FnOnce(&'a T, &'a Context, A) -> Work,
    A: DeserializeOwned,
    Work: Future<Output = Result<R, E>> + Send + 'a,
    R: Serialize,
    E: Into<BoxError>,
{
    fn start(self, this: &'a T, cx: &'a Context, argument: Value) -> Result<Running<'a>, Problem> {
        let is_left_out = argument.is_null();
        let argument = serde_path_to_error::deserialize(argument)
            .map_err(|error| unfit_argument(error.into(), is_left_out, type_name::<A>()))?;
        Ok(finish(self(this, cx, argument)))
    }
}

fn unfit_argument(error: BoxError, is_left_out: bool, type_name: &str) -> Problem {
    let problem = match is_left_out {
        true => Problem::new(Code::InvalidValue, "the command needs an argument"),
        false => Problem::failure(Code::InvalidValue, "reading the command's argument", error),
    };
    problem.with_fix(format!("pass a value that reads as `{type_name}`"))
}

fn finish<'a, R: Serialize, E: Into<BoxError>>(
    work: impl Future<Output = Result<R, E>> + Send + 'a,
) -> Running<'a> {
    Box::pin(async {
        let failed = |error: E| Problem::failure(Code::CommandFailed, "the command", error.into());
        to_json(work.await.map_err(failed)?).map_err(|error| {
            Problem::failure(Code::InvalidValue, "writing the command's result", error.into())
        })
    })
}

/// Starts `handler` on `this`, which is a `T`.
pub fn run_handler<'a, T: 'static, Argument, F: HandlerFn<'a, T, Argument>>(
    handler: F,
    this: &'a dyn Any,
    cx: &'a Context,
    argument: Value,
) -> Running<'a> {
    let this = instance_of(this).expect("a handler is called on its own extension");
    let started = handler.start(this, cx, argument);
    started.unwrap_or_else(|problem| Box::pin(std::future::ready(Err(problem))))
}
