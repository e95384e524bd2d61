//! The second checker of carme: it takes `.dk` text to a verdict, and shares no code with the first.
//!
//! ```
//! use carme_recheck::{Cause, Input, Options, check};
//!
//! let theory = "Nat : Type. zero : Nat. succ : Nat -> Nat.
//!     def double : Nat -> Nat.
//!     [] double zero --> zero
//!     [n] double (succ n) --> succ (succ (double n)).
//!     Is : Nat -> Type. itself : n : Nat -> Is n.";
//! let with = |proof: &str| {
//!     let input = Input::Text { module: "nat".into(), text: format!("{theory}\n{proof}").into() };
//!     check(&[input], &Options::default(), &|| false)
//! };
//!
//! let summary = with("thm two : Is (double (succ zero)) := itself (succ (succ zero)).").unwrap();
//! assert_eq!((summary.declarations, summary.rules), (7, 2));
//!
//! let failure = with("thm one : Is (double (succ zero)) := itself (succ zero).").unwrap_err();
//! assert_eq!(failure.cause, Cause::Type);
//! assert_eq!(failure.command.as_deref(), Some("one"));
//! assert_eq!(failure.place.unwrap().line, 6);
//! ```
//!
//! # The way of a command
//!
//! 1. `sources` finds the text of a module, and `run` takes it one command at a time.
//! 2. `read` parses the command into a `term` or a `rule`, and resolves its names in a `scope`.
//! 3. `typing` checks it. `typing/term.rs` has the rules of the calculus, and is the place to start.
//! 4. Where two types have to agree, it asks `compute`, a lazy machine that evaluates, matches and converts.
//! 5. `run` adds what was accepted to the `signature`.
//!
//! All of them answer to one `budget`. Past a limit there is no verdict: [`Cause::Limit`] is not a rejection.

mod budget;
mod compute;
mod fault;
mod hash;
mod interface;
mod read;
mod rule;
mod run;
mod scope;
mod signature;
mod sources;
mod term;
mod typing;

pub use interface::{Cause, Failure, Input, Options, Place, Summary};

/// Checks the inputs and all that they import, up to the first failure.
///
/// `stop` is polled every few thousand steps, and while reading. Once it says true, the check ends
/// with [`Cause::Stopped`]. That is also the only limit on memory.
pub fn check(inputs: &[Input], options: &Options, stop: &dyn Fn() -> bool) -> Result<Summary, Failure> {
    let budget = budget::Budget::new(options, stop);
    let sources = sources::Sources::new(inputs, options, &budget)?;
    let mut run = run::Run::new(options, &budget, &sources);
    for source in &sources.roots {
        run.module(source)?;
    }
    Ok(run.summary)
}
