//! How each argument and result crosses. Both sides of a call ask for the same codec on the same
//! token, so a type that cannot cross gives one error.

use super::message::{Draft, Incoming, Outgoing, Reply};
use crate::__private::abandon;
use crate::Problem;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::any::Any;
use std::path::{Path, PathBuf};

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be sent to another process",
    label = "not a serde type",
    note = "derive `serde::Serialize` and `serde::Deserialize` for it, and own what is inside it",
    note = "to pass an object with methods, use `Handle<dyn Trait>` and mark the trait `#[capability(remote)]`"
)]
pub trait Argument<'a, Received>: Serialize {
    /// Gives what the callee holds. A reference to that coerces to a reference to `Self`.
    fn read(message: &'a Incoming, index: usize) -> Result<Received, Problem>;
}

macro_rules! arguments {
    ($([$($bounds:tt)*] $sent:ty => $received:ty;)+) => {$(
        #[diagnostic::do_not_recommend]
        impl<'a, $($bounds)*> Argument<'a, $received> for $sent {
            fn read(message: &'a Incoming, index: usize) -> Result<$received, Problem> {
                message.read(index)
            }
        }
    )+};
}

arguments! {
    [T: Serialize + Deserialize<'a>] T => T;
    [T: Serialize + Deserialize<'a>] [T] => Vec<T>;
    [] str => &'a str;
    [] Path => PathBuf;
}

#[derive(Debug)]
pub struct ArgumentCodec<'a, Sent: ?Sized, Received> {
    pub write: fn(&mut Outgoing, &Sent) -> Result<(), Problem>,
    pub read: fn(&'a Incoming, usize) -> Result<Received, Problem>,
}

/// The codec of an argument of type `T` or `&T`.
pub fn argument<'a, T: Argument<'a, Received> + ?Sized, Received>() -> ArgumentCodec<'a, T, Received>
{
    ArgumentCodec { write: Outgoing::write, read: T::read }
}

/// The codec of a `&[u8]` or a `Vec<u8>`.
pub fn bytes<'a>() -> ArgumentCodec<'a, [u8], &'a [u8]> {
    ArgumentCodec { write: Outgoing::write_bytes, read: Incoming::read_bytes }
}

#[diagnostic::on_unimplemented(
    message = "a remote method cannot return `{Self}`",
    label = "cannot come back from another process",
    note = "return a `Result<T, E>` of owned serde types, with `impl From<linkhost_sdk::Problem> for E`, so that a crash or a time-out can be reported; `Problem` itself will do as `E`"
)]
pub trait Returned: Sized {
    fn write(self) -> Reply;
    fn read(reply: Result<Incoming, Problem>) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T, E> Returned for Result<T, E>
where
    T: Serialize + DeserializeOwned + 'static,
    E: Serialize + DeserializeOwned + From<Problem>,
{
    /// The error if there is one, and otherwise an empty value and then the result.
    fn write(self) -> Reply {
        let mut draft = Draft::default();
        let can_be_dropped = draft.add(|message| match &self {
            Err(error) => message.write(error),
            Ok(value) => {
                message.write_bytes(&[])?;
                match (value as &dyn Any).downcast_ref::<Vec<u8>>() {
                    Some(bytes) => message.write_bytes(bytes),
                    None => message.write(value),
                }
            }
        });
        if !can_be_dropped {
            abandon(self);
        }
        draft.finish()
    }

    fn read(reply: Result<Incoming, Problem>) -> Self {
        let reply = reply?;
        if !reply.read_bytes(0)?.is_empty() {
            return Err(reply.read(0)?);
        }
        let mut value = None;
        if let Some(bytes) = (&mut value as &mut dyn Any).downcast_mut::<Option<Vec<u8>>>() {
            *bytes = Some(reply.read_bytes(1)?.to_vec());
        }
        Ok(value.map_or_else(|| reply.read(1), Ok)?)
    }
}

#[allow(missing_docs)]
impl Incoming {
    /// The error in a method's result, for a report in which its type is not known.
    pub fn error_text(&self) -> Result<Option<String>, Problem> {
        if self.read_bytes(0)?.is_empty() {
            return Ok(None);
        }
        let as_problem = self.read::<Problem>(0).map(|problem| problem.message().to_owned());
        as_problem
            .or_else(|_| self.read::<serde_json::Value>(0).map(|error| error.to_string()))
            .map(Some)
    }
}

#[derive(Debug)]
pub struct ReturnCodec<R> {
    pub write: fn(R) -> Reply,
    pub read: fn(Result<Incoming, Problem>) -> R,
}

/// The codec of a method's result.
pub fn returned<R: Returned>() -> ReturnCodec<R> {
    ReturnCodec { write: R::write, read: R::read }
}

#[diagnostic::on_unimplemented(
    message = "a `#[one_way]` method cannot return `{Self}`",
    label = "no answer comes back",
    note = "return `Result<(), E>`, where `E` is `Problem` or a serde type with `From<Problem>`"
)]
pub trait Unanswered: Returned {}

#[diagnostic::do_not_recommend]
impl<E: Serialize + DeserializeOwned + From<Problem>> Unanswered for Result<(), E> {}

/// The codec of a one-way method's result.
pub fn unanswered<R: Unanswered>() -> ReturnCodec<R> {
    returned()
}
