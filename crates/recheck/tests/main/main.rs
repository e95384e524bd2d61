//! Small inputs, and what should come of each.
//!
//! A table has a prelude and rows. Each row is checked on its own, after the prelude, and a row that
//! is rejected has to fail in its last line.

mod conversion;
mod limits;
mod modules;
mod rule_typing;
mod rules;
mod sums;
mod syntax;
mod terms;

use carme_recheck::{Cause, Failure, Input, Options, Summary, check};

#[derive(Clone, Copy, Debug)]
enum Verdict {
    Accept,
    /// The cause, and a part of the message.
    Fail(Cause, &'static str),
}

use Verdict::{Accept, Fail};

const NO_SYNTAX: Verdict = Fail(Cause::Syntax, "");
const UNKNOWN: Verdict = Fail(Cause::Scope, "unknown name");
const MISMATCH: Verdict = Fail(Cause::Type, "does not have the expected type");
const FALSE: Verdict = Fail(Cause::Assertion, "does not hold");

const fn refused(message: &'static str) -> Verdict {
    Fail(Cause::Type, message)
}

/// The limit on steps turns a loop into a failed test.
fn plain() -> Options {
    Options { max_steps: Some(1_000_000), ..Options::default() }
}

fn with_eta() -> Options {
    Options { eta: true, ..plain() }
}

fn check_text(options: &Options, text: impl Into<Vec<u8>>) -> Result<Summary, Failure> {
    check(&[Input::Text { module: "m".into(), text: text.into() }], options, &|| false)
}

#[track_caller]
fn table(options: &Options, prelude: &str, rows: &[(Verdict, &str)]) {
    let mut wrong = Vec::new();
    for (verdict, row) in rows {
        let text = format!("{prelude}\n{row}");
        let outcome = check_text(options, text.as_str());
        let is_right = match (verdict, &outcome) {
            (Accept, Ok(_)) => true,
            (Fail(cause, message), Err(failure)) => {
                let line = failure.place.as_ref().map(|place| place.line);
                failure.cause == *cause && failure.message.contains(message) && line == Some(text.lines().count())
            }
            _ => false,
        };
        if !is_right {
            wrong.push(format!("{row}\n  expected {verdict:?}\n  found {outcome:?}"));
        }
    }
    assert!(wrong.is_empty(), "\n{}", wrong.join("\n"));
}
