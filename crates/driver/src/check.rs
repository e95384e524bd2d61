//! Checks files and folders from start to end.

use std::sync::Arc;

use crate::files::{Source, list_sources};
use crate::run::{Flow, Halt, Run};
use crate::world::World;
use crate::{Diagnostic, Input, Options, recheck};

/// What a check has to say. Events come in the same order for any number of threads.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'e> {
    /// The result of a command such as `#EVAL`, without a final newline.
    Output(&'e str),
    /// An error or a warning.
    Diagnostic(&'e Diagnostic),
    /// The module in this file has been accepted, with all that it imports.
    Accepted(&'e str),
    /// The module in this file is about to be accepted on the strength of its object.
    Reused(&'e str),
}

/// How a check ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Verdict {
    /// Everything was accepted.
    Accepted,
    /// Something was rejected.
    Rejected,
    /// An input could not be read, or the object beside it could not be written.
    Unreadable,
    /// A limit was reached, or the check was interrupted, before anything was rejected.
    #[default]
    Undecided,
}

/// What a check came to.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// How it ended.
    pub verdict: Verdict,
    /// The modules that it read, imports included.
    pub modules: usize,
    /// Those of them that were not checked, because their objects applied.
    pub reused: usize,
    /// The symbols that they declare.
    pub declarations: usize,
    /// Their rules.
    pub rules: usize,
    /// The errors that it reported.
    pub errors: usize,
    /// The warnings that it reported.
    pub warnings: usize,
}

/// Checks some inputs and what they import, each module once.
pub fn check(inputs: &[Input], options: &Options, report: &mut dyn FnMut(Event<'_>)) -> Summary {
    let roots = match list_sources(inputs) {
        Ok(roots) => roots,
        Err(error) => return refuse(&error, report),
    };
    if options.recheck {
        return recheck::beside(inputs, &roots, options, report, |report| check_roots(&roots, options, report));
    }
    check_roots(&roots, options, report)
}

fn check_roots(roots: &[Arc<Source>], options: &Options, report: &mut dyn FnMut(Event<'_>)) -> Summary {
    let (world, summary) = run_to_end(options, report, |run| {
        run.use_objects();
        run.load_roots(roots)
    });
    // Freeing a large library takes a while, and nobody needs to wait for that.
    if summary.declarations > 1000 {
        _ = std::thread::Builder::new().spawn(move || drop(world));
    }
    summary
}

/// Ends a check whose inputs cannot be read.
pub(crate) fn refuse(error: &Diagnostic, report: &mut dyn FnMut(Event<'_>)) -> Summary {
    report(Event::Diagnostic(error));
    Summary { verdict: Verdict::Unreadable, errors: 1, ..Summary::default() }
}

/// Has a run with threads do some work, and if that is misled, one without.
pub(crate) fn run_to_end(
    options: &Options,
    report: &mut dyn FnMut(Event<'_>),
    mut work: impl FnMut(&mut Run<'_>) -> Flow<()>,
) -> (World, Summary) {
    let mut world = World::new(options);
    let mut run = Run::new(&mut world, options, report);
    run.use_threads(options.thread_count());
    let mut outcome = work(&mut run);
    if let Err(Halt::Misled) = outcome {
        let verified = run.into_verified();
        world = World::new(options);
        run = Run::new(&mut world, options, report);
        run.skip(verified);
        outcome = work(&mut run);
    }
    let summary = run.finish(outcome);
    (world, summary)
}
