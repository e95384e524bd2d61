//! The limits on steps, time and stack.
//!
//! Every loop that may run long calls `step`, and every recursion calls `descend`.

use std::cell::Cell;
use std::time::Instant;

use crate::fault::{Reason, Result, fail};
use crate::interface::Options;

/// The steps between two looks at the clock and at the caller.
const POLL_INTERVAL: u64 = 2048;

/// The stack that is kept back for the calls that do not recurse.
const STACK_RESERVE: usize = 64 << 10;

pub struct Budget<'a> {
    options: &'a Options,
    stop: &'a dyn Fn() -> bool,
    stack_base: usize,
    stack_allowed: usize,
    /// The steps of the whole run. The next three fields are values of this count.
    steps: Cell<u64>,
    next_poll: Cell<u64>,
    steps_end: Cell<Option<u64>>,
    fuel_end: Cell<Option<u64>>,
    deadline: Cell<Option<Instant>>,
}

#[inline(always)]
fn stack_position() -> usize {
    let local = 0u8;
    std::ptr::from_ref(&local).addr()
}

impl<'a> Budget<'a> {
    pub fn new(options: &'a Options, stop: &'a dyn Fn() -> bool) -> Self {
        Budget {
            options,
            stop,
            stack_base: stack_position(),
            stack_allowed: options.stack_bytes.saturating_sub(STACK_RESERVE),
            steps: Cell::new(0),
            next_poll: Cell::new(0),
            steps_end: Cell::new(None),
            fuel_end: Cell::new(None),
            deadline: Cell::new(None),
        }
    }

    /// Runs the check of one command, with the time and the steps that a command may take.
    pub fn for_one_command<T>(&self, work: impl FnOnce() -> T) -> T {
        self.deadline.set(self.options.timeout.and_then(|timeout| Instant::now().checked_add(timeout)));
        self.steps_end.set(self.options.max_steps.map(|steps| self.steps().saturating_add(steps)));
        self.schedule_poll();
        let outcome = work();
        self.deadline.set(None);
        self.steps_end.set(None);
        outcome
    }

    /// Runs work that fails with `OutOfFuel` after so many steps. Such calls do not nest.
    pub fn with_fuel<T>(&self, fuel: u64, work: impl FnOnce() -> T) -> T {
        self.fuel_end.set(Some(self.steps() + fuel));
        self.schedule_poll();
        let outcome = work();
        self.fuel_end.set(None);
        outcome
    }

    pub fn is_on_fuel(&self) -> bool {
        self.fuel_end.get().is_some()
    }

    pub fn steps(&self) -> u64 {
        self.steps.get()
    }

    #[inline]
    pub fn step(&self) -> Result<()> {
        self.spend(1)
    }

    #[inline]
    pub fn spend(&self, steps: usize) -> Result<()> {
        self.steps.set(self.steps() + steps as u64);
        if self.steps() > self.next_poll.get() { self.poll() } else { Ok(()) }
    }

    /// A step that also takes stack.
    #[inline]
    pub fn descend(&self) -> Result<()> {
        if stack_position().abs_diff(self.stack_base) > self.stack_allowed {
            return fail(Reason::TooDeep, "the limit on nesting was reached");
        }
        self.step()
    }

    #[cold]
    pub fn poll(&self) -> Result<()> {
        let is_past = |end: &Cell<Option<u64>>| end.get().is_some_and(|end| self.steps() > end);
        if (self.stop)() {
            return fail(Reason::Stopped, "the check was stopped");
        }
        if self.deadline.get().is_some_and(|deadline| Instant::now() >= deadline) {
            return fail(Reason::Limit, "the limit on time was reached");
        }
        if is_past(&self.steps_end) {
            return fail(Reason::Limit, "the limit on steps was reached");
        }
        if is_past(&self.fuel_end) {
            return fail(Reason::OutOfFuel, "out of fuel");
        }
        self.next_poll.set(self.steps() + POLL_INTERVAL);
        self.schedule_poll();
        Ok(())
    }

    /// Brings the next poll forward to the nearest end.
    fn schedule_poll(&self) {
        let ends = [self.steps_end.get(), self.fuel_end.get()];
        self.next_poll.set(ends.into_iter().flatten().fold(self.next_poll.get(), u64::min));
    }
}
