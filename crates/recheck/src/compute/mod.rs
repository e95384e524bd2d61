//! The machine: lazy evaluation, matching and conversion.
//!
//! These call one another, since a rule is chosen by evaluating its arguments and comparing them.
//! A machine lasts for one command, so nothing that it has computed outlives the rules in force.

mod assumptions;
mod convert;
mod evaluate;
mod matching;
mod read_back;
mod release;
mod substitute;
mod sum;
mod sum_matching;
mod value;
mod variables;

pub use read_back::read_back;
pub use value::{Closure, Environment, Head, Thunk, Value, Variable};

use crate::budget::Budget;
use crate::fault::Result;
use crate::hash::Map;
use crate::interface::Options;
use crate::signature::{RulesInForce, Signature};
use crate::term::{Term, narrow};
use assumptions::Assumption;
use convert::Comparisons;
use matching::Match;
use value::{Epoch, State};

/// What a command is checked against.
#[derive(Clone, Copy)]
pub struct Theory<'a> {
    pub signature: &'a Signature,
    pub rules: &'a RulesInForce,
    pub options: &'a Options,
    pub budget: &'a Budget<'a>,
}

/// What follows when a rule matches but its bracket does not hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BrokenBracket {
    IsError,
    /// While the equations of a left-hand side are being solved, the bracket may yet come to hold.
    Waits,
}

pub struct Machine<'a> {
    pub theory: Theory<'a>,
    /// The arguments that wait for a function, the first one on top.
    arguments: Vec<Thunk>,
    /// Empty, and kept for their memory.
    #[expect(clippy::vec_box, reason = "a boxed match takes little stack, and matching recurses deeply")]
    spare_matches: Vec<Box<Match<'a>>>,
    /// One thunk for each closed term that is worth evaluating only once.
    shared: Map<Term, Thunk>,
    /// The types that have been inferred for closed terms.
    pub closed_types: Map<Term, Thunk>,
    comparisons: Comparisons,
    assumptions: Vec<Assumption>,
    broken_bracket: BrokenBracket,
    epoch: Epoch,
    variables: usize,
}

impl<'a> Machine<'a> {
    pub fn new(theory: Theory<'a>) -> Self {
        Machine {
            theory,
            arguments: Vec::new(),
            spare_matches: Vec::new(),
            shared: Map::default(),
            closed_types: Map::default(),
            comparisons: Comparisons::default(),
            assumptions: Vec::new(),
            broken_bracket: BrokenBracket::IsError,
            epoch: Epoch::FIRST,
            variables: 0,
        }
    }

    /// A variable that is younger than all others.
    pub fn fresh(&mut self) -> Result<Variable> {
        self.variables += 1;
        narrow(self.variables).map(Variable)
    }

    pub fn set_broken_bracket(&mut self, meaning: BrokenBracket) {
        self.broken_bracket = meaning;
        self.start_epoch();
    }

    /// Forgets which terms are stuck and which differ, since more may now reduce.
    fn start_epoch(&mut self) {
        self.epoch = self.epoch.next();
        self.comparisons.forget();
    }
}

impl Drop for Machine<'_> {
    /// The value of a constant may hold that constant, and counting references would never free it.
    fn drop(&mut self) {
        self.shared.values().for_each(|thunk| thunk.set(State::Ready(Value::Type)));
    }
}
