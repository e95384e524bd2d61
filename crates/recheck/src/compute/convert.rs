//! Decides whether two terms are convertible.
//!
//! Calls stay folded for as long as possible, since most equations in real proofs hold long before
//! either side has a normal form. With one head on both sides, the arguments are compared first.
//! That is a *gamble*: the calls may be equal though the arguments are not, and comparing those
//! may never end. So a gamble has fuel, and when it is lost the calls are unfolded after all.

use std::cmp::Ordering;

use super::Machine;
use super::evaluate::Functions;
use super::value::{Closure, Environment, Head, State, Thunk, Value};
use crate::fault::{Reason, Result, fail};
use crate::hash::Map;
use crate::signature::Role;
use crate::term::{Node, SymbolId, Term};

/// The steps that a gamble may take, together with the gambles inside it.
const FUEL: u64 = 100_000;

/// A comparison that takes fewer steps is cheaper to repeat than to remember.
const WORTH_REMEMBERING: u64 = 24;

/// An evaluation that takes fewer steps need not be shared.
const CHEAP: u64 = 200;

const MOST_REMEMBERED: usize = 1 << 20;

#[derive(Clone, Copy)]
enum Outcome {
    Decided(bool),
    /// A gamble ran out of fuel on it, and the next one need not try.
    Costly,
}

/// The outcomes of earlier comparisons, by the identities of the thunks.
#[derive(Default)]
pub(super) struct Comparisons {
    outcomes: Map<(u64, u64), Outcome>,
    identities: u64,
}

impl Comparisons {
    fn key(left: &Thunk, right: &Thunk) -> (u64, u64) {
        let (left, right) = (left.identity().get(), right.identity().get());
        (left.min(right), left.max(right))
    }

    fn recall(&self, left: &Thunk, right: &Thunk) -> Option<Outcome> {
        let key = Self::key(left, right);
        if key.0 == 0 { None } else { self.outcomes.get(&key).copied() }
    }

    fn remember(&mut self, left: &Thunk, right: &Thunk, outcome: Outcome) {
        for thunk in [left, right] {
            if thunk.identity().get() == 0 {
                self.identities += 1;
                // The identities up to 2³² are those of closed terms.
                thunk.identity().set((1 << 32) + self.identities);
            }
        }
        if self.outcomes.len() == MOST_REMEMBERED {
            self.forget();
        }
        self.outcomes.insert(Self::key(left, right), outcome);
    }

    pub fn forget(&mut self) {
        self.outcomes.clear();
    }
}

/// Where a comparison stands.
enum Progress {
    Done(bool),
    /// It comes down to this pair. Going on in a loop takes no stack along a list.
    Next(Thunk, Thunk),
}

impl Machine<'_> {
    pub fn convertible(&mut self, left: &Thunk, right: &Thunk) -> Result<bool> {
        if left.is(right) {
            return Ok(true);
        }
        self.theory.budget.descend()?;
        let start = self.theory.budget.steps();
        let outcome = self.compare(left.clone(), right.clone());
        if self.theory.budget.steps() - start >= WORTH_REMEMBERING {
            match &outcome {
                Ok(equal) => self.comparisons.remember(left, right, Outcome::Decided(*equal)),
                Err(fault) if fault.reason == Reason::OutOfFuel => {
                    self.comparisons.remember(left, right, Outcome::Costly);
                }
                Err(_) => {}
            }
        }
        outcome
    }

    pub(super) fn all_convertible(&mut self, left: &[Thunk], right: &[Thunk]) -> Result<bool> {
        for (left, right) in left.iter().zip(right) {
            if !self.convertible(left, right)? {
                return Ok(false);
            }
        }
        Ok(left.len() == right.len())
    }

    fn compare(&mut self, mut left: Thunk, mut right: Thunk) -> Result<bool> {
        loop {
            self.theory.budget.step()?;
            if left.is(&right) {
                return Ok(true);
            }
            match self.comparisons.recall(&left, &right) {
                Some(Outcome::Decided(equal)) => return Ok(equal),
                Some(Outcome::Costly) if self.theory.budget.is_on_fuel() => return fail(Reason::OutOfFuel, ""),
                _ => {}
            }
            match self.compare_once(left, right)? {
                Progress::Done(equal) => return Ok(equal),
                Progress::Next(next_left, next_right) => (left, right) = (next_left, next_right),
            }
        }
    }

    fn compare_once(&mut self, mut left: Thunk, mut right: Thunk) -> Result<Progress> {
        if let (State::Delayed(first, here), State::Delayed(second, there)) = (left.state(), right.state())
            && self.agree_as_written((first, &here), (second, &there))?
        {
            return Ok(Progress::Done(true));
        }
        let first = self.expose(&mut left, Functions::Folded)?;
        let second = self.expose(&mut right, Functions::Folded)?;
        if left.is(&right) {
            return Ok(Progress::Done(true));
        }
        match (self.may_unfold(&left, &first), self.may_unfold(&right, &second)) {
            (false, false) => return self.compare_stuck(first, second),
            (true, false) => left = self.catch_up(left, first)?,
            (false, true) => right = self.catch_up(right, second)?,
            (true, true) => {
                if let (Value::Call(f, these), Value::Call(g, those)) = (&first, &second)
                    && f == g
                    && these.len() == those.len()
                    && self.gamble(these, those)?
                {
                    return Ok(Progress::Done(true));
                }
                let order = self.urgency(&first).cmp(&self.urgency(&second));
                if order != Ordering::Less {
                    self.advance(&left, first, Functions::Folded)?;
                }
                if order != Ordering::Greater {
                    self.advance(&right, second, Functions::Folded)?;
                }
            }
        }
        Ok(Progress::Next(left, right))
    }

    /// Brings a call to weak head normal form, where the other side has one already.
    ///
    /// If that is cheap it is done in a copy. The call may be a part of the other side, as it is when
    /// `T` unfolds to `T -> A`, and unfolding it there would keep that side a step ahead for ever.
    fn catch_up(&mut self, thunk: Thunk, call: Value) -> Result<Thunk> {
        let start = self.theory.budget.steps();
        let mut copy = Thunk::ready(call);
        while self.theory.budget.steps() - start < CHEAP {
            let value = self.expose(&mut copy, Functions::Folded)?;
            if !self.may_unfold(&copy, &value) {
                return Ok(copy);
            }
            self.advance(&copy, value, Functions::Folded)?;
        }
        thunk.set(State::Same(copy));
        self.force(&thunk)?;
        Ok(thunk)
    }

    /// Which side to unfold: a definition before rules, and the later symbol first, since it may
    /// unfold to the earlier one.
    fn urgency(&self, value: &Value) -> Option<(bool, SymbolId)> {
        let Value::Call(Head::Symbol(symbol), _) = value else { return None };
        Some((matches!(self.theory.signature.role(*symbol), Role::Defined(_)), *symbol))
    }

    /// A short cut for terms that have not been evaluated: they are one term in one environment, or
    /// they are β-redexes of convertible parts. False says nothing.
    fn agree_as_written(&mut self, left: (Term, &Environment), right: (Term, &Environment)) -> Result<bool> {
        let terms = &self.theory.signature.terms;
        let mut pairs = left.1.thunks().zip(right.1.thunks()).take(terms.reach(left.0) as usize);
        if left.0 == right.0 && (left.1.address() == right.1.address() || pairs.all(|(this, that)| this.is(that))) {
            return Ok(true);
        }
        if !self.is_redex(left.0) || !self.is_redex(right.0) {
            return Ok(false);
        }
        let (these, those) = (self.parts(left.0, left.1), self.parts(right.0, right.1));
        Ok(these.len() == those.len() && self.gamble(&these, &those)?)
    }

    fn is_redex(&self, term: Term) -> bool {
        let terms = &self.theory.signature.terms;
        terms.head(term) != term && matches!(terms.node(terms.head(term)), Node::Lambda(..))
    }

    /// The arguments of an application, the last one first, and then its head.
    fn parts(&mut self, mut term: Term, environment: &Environment) -> Vec<Thunk> {
        let mut parts = Vec::new();
        while let Node::Apply(function, argument) = self.theory.signature.terms.node(term) {
            parts.push(self.delay(argument, environment));
            term = function;
        }
        parts.push(self.delay(term, environment));
        parts
    }

    /// True if the thunks are convertible pair by pair. False says nothing.
    fn gamble(&mut self, left: &[Thunk], right: &[Thunk]) -> Result<bool> {
        let budget = self.theory.budget;
        if budget.is_on_fuel() {
            return self.all_convertible(left, right);
        }
        let waiting = self.arguments.len();
        match budget.with_fuel(FUEL, || self.all_convertible(left, right)) {
            // The calls may not need the argument in which this happened.
            Err(fault) if matches!(fault.reason, Reason::OutOfFuel | Reason::TooDeep | Reason::Bracket) => {
                self.arguments.truncate(waiting);
                Ok(false)
            }
            outcome => outcome,
        }
    }

    /// Compares two weak head normal forms.
    fn compare_stuck(&mut self, left: Value, right: Value) -> Result<Progress> {
        Ok(match (left, right) {
            (Value::Kind, Value::Kind) | (Value::Type, Value::Type) => Progress::Done(true),
            (Value::Product(a, these), Value::Product(b, those)) => match self.convertible(&a, &b)? {
                true => self.compare_bodies(&these, &those)?,
                false => Progress::Done(false),
            },
            (Value::Lambda(these), Value::Lambda(those)) => self.compare_bodies(&these, &those)?,
            (Value::Lambda(body), call @ Value::Call(..)) | (call @ Value::Call(..), Value::Lambda(body))
                if self.theory.options.eta =>
            {
                let variable = Thunk::variable(self.fresh()?);
                let body = self.instantiate(&body, variable.clone())?;
                Progress::Next(body, Thunk::ready(call).applied([variable]))
            }
            (Value::Call(f, these), Value::Call(g, those)) if f == g && these.len() == those.len() => {
                match (these.split_last(), those.split_last()) {
                    (Some((this, these)), Some((that, those))) if !matches!(f, Head::Sum(..)) => {
                        match self.all_convertible(these, those)? {
                            true => Progress::Next(this.clone(), that.clone()),
                            false => Progress::Done(false),
                        }
                    }
                    _ => Progress::Done(self.arguments_agree(f, &these, &those)?),
                }
            }
            _ => Progress::Done(false),
        })
    }

    fn compare_bodies(&mut self, left: &Closure, right: &Closure) -> Result<Progress> {
        let variable = Thunk::variable(self.fresh()?);
        Ok(Progress::Next(self.instantiate(left, variable.clone())?, self.instantiate(right, variable)?))
    }

    /// Compares the arguments of two stuck calls of one head. Summands may come in any order.
    pub(super) fn arguments_agree(&mut self, head: Head, left: &[Thunk], right: &[Thunk]) -> Result<bool> {
        let summands = if let Head::Sum(_, count) = head { count as usize } else { 0 };
        Ok(self.all_convertible(&left[summands..], &right[summands..])?
            && self.subtract(&left[..summands], &right[..summands])?.is_some())
    }
}
