//! Finds the earliest rule that matches a call.
//!
//! A rule is matched in stages, cheapest first: the shape of the arguments, the repeated
//! variables, the sums, the conditions. Only then are its brackets checked.

use super::evaluate::Functions;
use super::sum_matching::SumProblem;
use super::value::{Environment, Head, State, Thunk, Value, Variable};
use super::{BrokenBracket, Machine};
use crate::fault::{Reason, Result, fail};
use crate::rule::{Level, Pattern, Rule, Slot};
use crate::term::SymbolId;

/// A match under way.
#[derive(Clone, Default)]
pub(super) struct Match<'r> {
    /// Values keep no domains, so it makes no difference which place of a variable fills its slot.
    pub slots: Vec<Option<Thunk>>,
    /// What stands at two places of one variable, not yet compared.
    repeated: Vec<(Thunk, Thunk)>,
    pub sums: Vec<SumProblem<'r>>,
    /// The summands that a sum's own rule leaves alone.
    pub untouched: Vec<Thunk>,
}

impl Match<'_> {
    pub fn start(&mut self, slots: usize) {
        self.slots.clear();
        self.slots.resize(slots, None);
        self.repeated.clear();
        self.sums.clear();
    }

    /// Nothing reads the slot of a variable that is listed and never matched.
    fn values(&self) -> impl Iterator<Item = Thunk> {
        self.slots.iter().map(|slot| slot.clone().unwrap_or_else(|| Thunk::ready(Value::Type)))
    }

    pub fn environment(&self, rule: &Rule) -> Environment {
        Environment::of(self.values().take(rule.scope))
    }
}

impl Machine<'_> {
    pub(super) fn rewrite(
        &mut self,
        head: SymbolId,
        arguments: &[Thunk],
        functions: Functions,
    ) -> Result<Option<State>> {
        let mut found = Match::default();
        for rule in self.theory.rules.of(head) {
            self.theory.budget.step()?;
            let Pattern::Symbol(_, patterns) = &rule.left else { continue };
            let Some((matched, further)) = arguments.split_at_checked(patterns.len()) else { continue };
            found.start(rule.occurrences.len());
            if self.match_all(patterns, matched, &[], &mut found)? && self.fires(rule, &mut found)? {
                let right = State::Delayed(rule.right, found.environment(rule));
                drop(found);
                return self.run(right, further, functions).map(Some);
            }
        }
        Ok(None)
    }

    /// The stages that follow the shape.
    pub(super) fn fires<'r>(&mut self, rule: &'r Rule, found: &mut Match<'r>) -> Result<bool> {
        if !self.complete(Some(rule), found)? {
            return Ok(false);
        }
        for bracket in &rule.brackets {
            let promised = self.delay(bracket.term, &found.environment(rule));
            if !found.slots[bracket.slot].as_ref().map_or(Ok(false), |actual| self.convertible(actual, &promised))? {
                return match self.broken_bracket {
                    BrokenBracket::IsError => fail(Reason::Bracket, "a rule fired, but its bracket does not hold"),
                    BrokenBracket::Waits => Ok(false),
                };
            }
        }
        Ok(true)
    }

    /// Settles all that the shape has left open, and the conditions of the rule if there is one.
    pub(super) fn complete<'r>(&mut self, rule: Option<&'r Rule>, found: &mut Match<'r>) -> Result<bool> {
        if !self.repeats_agree(found)? {
            return Ok(false);
        }
        match rule {
            _ if !found.sums.is_empty() => self.match_sums(rule, found),
            Some(rule) if !rule.conditions.is_empty() => {
                crate::typing::conditions_hold(self, rule, &found.values().collect::<Vec<_>>())
            }
            _ => Ok(true),
        }
    }

    pub(super) fn repeats_agree(&mut self, found: &mut Match) -> Result<bool> {
        for (first, later) in found.repeated.drain(..) {
            if !self.convertible(&first, &later)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether a pattern of a rule with so many slots, under the bound variables, matches a term.
    pub fn matches(&mut self, pattern: &Pattern, slots: usize, bound: &[Variable], thunk: &Thunk) -> Result<bool> {
        let mut found = Match::default();
        found.start(slots);
        Ok(self.match_one(pattern, thunk, bound, &mut found)? && self.complete(None, &mut found)?)
    }

    pub(super) fn match_all<'r>(
        &mut self,
        patterns: &'r [Pattern],
        thunks: &[Thunk],
        bound: &[Variable],
        found: &mut Match<'r>,
    ) -> Result<bool> {
        if patterns.len() != thunks.len() {
            return Ok(false);
        }
        for (pattern, thunk) in patterns.iter().zip(thunks) {
            match pattern {
                Pattern::Variable { slot, .. } if bound.is_empty() => fill(*slot, thunk.clone(), found),
                _ if !self.match_one(pattern, thunk, bound, found)? => return Ok(false),
                _ => {}
            }
        }
        Ok(true)
    }

    /// `bound` has a fresh variable for each abstraction of the pattern that has been entered.
    pub(super) fn match_one<'r>(
        &mut self,
        pattern: &'r Pattern,
        thunk: &Thunk,
        bound: &[Variable],
        found: &mut Match<'r>,
    ) -> Result<bool> {
        self.theory.budget.descend()?;
        let (head, patterns) = match pattern {
            Pattern::Symbol(symbol, patterns) => (Head::Symbol(*symbol), patterns),
            Pattern::Bound(level, patterns) => (Head::Variable(bound[*level]), patterns),
            Pattern::Variable { slot, arguments, .. } => {
                return self.match_variable(*slot, arguments, thunk, bound, found);
            }
            Pattern::Bracket { slot, .. } => {
                fill(*slot, thunk.clone(), found);
                return Ok(true);
            }
            Pattern::Lambda(body) => return self.match_abstraction(body, thunk, bound, found),
            Pattern::Sum { symbol, summands, further } => {
                return self.match_sum(*symbol, (summands, further), thunk, bound, found);
            }
        };
        match self.contracted(thunk)? {
            Value::Call(actual, arguments) if actual == head => self.match_all(patterns, &arguments, bound, found),
            _ => Ok(false),
        }
    }

    fn match_variable(
        &mut self,
        slot: Slot,
        arguments: &[Level],
        thunk: &Thunk,
        bound: &[Variable],
        found: &mut Match,
    ) -> Result<bool> {
        self.theory.budget.spend(bound.len())?;
        let others = bound.iter().enumerate().filter(|(level, _)| !arguments.contains(level));
        if self.needs(thunk, &others.map(|(_, variable)| *variable).collect::<Vec<_>>())? {
            return Ok(false);
        }
        fill(slot, thunk.clone().abstracted(arguments.iter().map(|level| bound[*level])), found);
        Ok(true)
    }

    fn match_abstraction<'r>(
        &mut self,
        body: &'r Pattern,
        thunk: &Thunk,
        bound: &[Variable],
        found: &mut Match<'r>,
    ) -> Result<bool> {
        if !self.theory.options.eta && !matches!(self.force(thunk)?, Value::Lambda(_)) {
            return Ok(false);
        }
        let variable = self.fresh()?;
        self.match_one(body, &thunk.applied([Thunk::variable(variable)]), &[bound, &[variable]].concat(), found)
    }

    /// The weak head normal form, η-contracted if η is on.
    #[inline]
    pub fn contracted(&mut self, thunk: &Thunk) -> Result<Value> {
        let value = self.force(thunk)?;
        if self.theory.options.eta && matches!(value, Value::Lambda(_)) {
            return Ok(self.contract(thunk)?.unwrap_or(value));
        }
        Ok(value)
    }

    /// `h a…`, if the function is `x => h a… x` and nothing else in it needs `x`.
    fn contract(&mut self, function: &Thunk) -> Result<Option<Value>> {
        self.theory.budget.descend()?;
        let variable = self.fresh()?;
        let body = function.applied([Thunk::variable(variable)]);
        let Value::Call(head, arguments) = self.contracted(&body)? else { return Ok(None) };
        let Some((last, others)) = arguments.split_last() else { return Ok(None) };
        let is_summand = matches!(head, Head::Sum(_, count) if others.len() < count as usize);
        if is_summand || head == Head::Variable(variable) || !self.convertible(last, &Thunk::variable(variable))? {
            return Ok(None);
        }
        for argument in others {
            if self.needs(argument, &[variable])? {
                return Ok(None);
            }
        }
        Ok(Some(Value::Call(head, others.into())))
    }
}

fn fill(slot: Slot, thunk: Thunk, found: &mut Match) {
    match &found.slots[slot] {
        None => found.slots[slot] = Some(thunk),
        Some(first) => found.repeated.push((first.clone(), thunk)),
    }
}
