//! The second checker of carme.

mod interface;

pub use interface::{Cause, Failure, Input, Options, Place, Summary};

/// Checks the inputs and what they import, up to the first failure.
pub fn check(_inputs: &[Input], _options: &Options, _stop: &dyn Fn() -> bool) -> Result<Summary, Failure> {
    Err(Failure {
        cause: Cause::Limit,
        message: "the second checker gives no verdict yet".into(),
        place: None,
        command: None,
    })
}
