//! Why a piece of work ended early. A fault becomes a `Failure` once the command at fault is known.

use crate::interface::{Cause, Failure};

/// The fault is boxed because results are passed around far more often than they fail.
pub type Result<T> = std::result::Result<T, Box<Fault>>;

#[derive(Debug)]
pub struct Fault {
    pub reason: Reason,
    pub message: String,
}

/// Finer than `Cause`, since the checker recovers from some faults and must not recover from others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Syntax,
    Scope,
    Import,
    /// The parser met a module that is not imported yet. The message is its name.
    NotImported,
    /// A term does not have the type that it needs. This alone makes the answer to a question `NO`.
    IllTyped,
    /// Something is not allowed, though it might have a type.
    Refused,
    /// A rule fired, and its bracket does not hold.
    Bracket,
    Assertion,
    Unreadable,
    /// A gamble has used up its fuel.
    OutOfFuel,
    TooDeep,
    Limit,
    Stopped,
}

#[cold]
pub fn fail<T>(reason: Reason, message: impl Into<String>) -> Result<T> {
    Err(Box::new(Fault { reason, message: message.into() }))
}

/// `None` if the work met a type error. Every other fault is passed on.
pub fn if_well_typed<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(fault) if fault.reason == Reason::IllTyped => Ok(None),
        outcome => outcome.map(Some),
    }
}

impl From<Box<Fault>> for Failure {
    fn from(fault: Box<Fault>) -> Failure {
        let cause = match fault.reason {
            Reason::Syntax => Cause::Syntax,
            Reason::Scope => Cause::Scope,
            Reason::Import | Reason::NotImported => Cause::Import,
            Reason::IllTyped | Reason::Refused | Reason::Bracket => Cause::Type,
            Reason::Assertion => Cause::Assertion,
            Reason::Unreadable => Cause::Unreadable,
            Reason::OutOfFuel | Reason::TooDeep | Reason::Limit => Cause::Limit,
            Reason::Stopped => Cause::Stopped,
        };
        Failure { cause, message: fault.message, place: None, command: None }
    }
}
