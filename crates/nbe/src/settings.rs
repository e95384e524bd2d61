//! Limits, which decide whether there is a verdict, and tuning, which decides only how soon.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::Duration;

use crate::ir::Backend;

/// A resource that ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The number of steps.
    Steps,
    /// The time.
    Time,
    /// The memory.
    Memory,
    /// The depth or the width of a term.
    Size,
    /// Somebody asked the machine to stop.
    Interrupt,
}

/// A way to stop machines from another thread or from a signal handler. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicU8>);

impl Interrupt {
    /// Stops each machine within a millisecond or so.
    pub fn raise(&self) {
        self.0.store(1, Ordering::Relaxed);
    }

    /// The same, because the process as a whole has too much memory.
    pub fn raise_for_memory(&self) {
        self.0.store(2, Ordering::Relaxed);
    }

    /// Lets machines run again.
    pub fn reset(&self) {
        self.0.store(0, Ordering::Relaxed);
    }

    /// The reason to stop, if there is one.
    pub fn reason(&self) -> Option<Limit> {
        [None, Some(Limit::Interrupt), Some(Limit::Memory)][usize::from(self.0.load(Ordering::Relaxed))]
    }
}

/// What one machine may use.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    /// Steps. A step is about one reduction: the machine counts 32 bytes allocated as one, and
    /// charges reductions that allocate nothing as well.
    pub steps: Option<u64>,
    /// Elapsed time.
    pub time: Option<Duration>,
    /// Bytes of heap and stack.
    pub memory: Option<usize>,
    /// Any of these stops the machine.
    pub interrupts: Vec<Interrupt>,
}

/// How a machine spends its effort, in steps. No verdict depends on these.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// What a comparison may waste on gambles before it has done any useful work.
    pub fuel: u64,
    /// The work after which a question is taken for a computation, and what it runs is compiled.
    pub warm_up: u64,
    /// How many unfoldings deep a comparison goes one step at a time, before it just evaluates.
    pub patience: usize,
    /// A fixed distance between collections. Zero collects at every opportunity.
    pub collect_every: Option<u64>,
    /// Whether to remember the values of closed terms, types, and the outcome of comparisons.
    pub caches: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { fuel: 100_000, warm_up: 30_000, patience: 10_000, collect_every: None, caches: true }
    }
}

/// A compiler to machine code, and when to call it.
#[derive(Clone, Copy, Debug)]
pub struct Native {
    /// Starts the compiler, or returns `None` where it does not work.
    pub backend: fn() -> Option<Box<dyn Backend>>,
    /// How often a code runs as closures first.
    pub threshold: u32,
}

/// Everything that a machine is configured by.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// When to give up.
    pub limits: Limits,
    /// How to go about it.
    pub tuning: Tuning,
    /// Whether to generate machine code.
    pub native: Option<Native>,
    /// Whether to keep [`crate::Rule::firings`] up to date, which slows computation down.
    pub counts_firings: bool,
    /// Whether a rule whose bracket does not hold just fails to match, where it would stop the machine.
    pub forgives_brackets: bool,
}
