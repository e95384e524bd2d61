//! Finds the earliest rule that matches a call.
//!
//! A rule is matched in stages, cheapest first: the shape of the arguments, the repeated
//! variables, the sums, the conditions, the brackets.

use std::cell::Cell;
use std::rc::Rc;

use super::evaluate::Functions;
use super::sum_matching::SumProblem;
use super::value::{Environment, Head, State, Thunk, Value, Variable};
use super::{BrokenBracket, Machine};
use crate::fault::{Reason, Result, fail};
use crate::rule::{Level, Pattern, Rule, Slot};
use crate::term::{Node, SymbolId, Term};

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
    /// Shared by the copies of a match: whether one was passed over for its brackets.
    has_broken_bracket: Option<Rc<Cell<bool>>>,
}

impl Match<'_> {
    #[inline]
    pub fn start(&mut self, slots: usize) {
        self.slots.clear();
        self.slots.resize_with(slots, || None);
        self.repeated.clear();
        self.sums.clear();
    }

    /// Nothing reads the slot of a variable that is listed and never matched.
    fn value(&self, slot: Slot) -> Thunk {
        self.slots[slot].clone().unwrap_or_else(|| Thunk::ready(Value::Type))
    }

    fn values(&self) -> impl Iterator<Item = Thunk> {
        (0..self.slots.len()).map(|slot| self.value(slot))
    }

    pub fn environment(&self, rule: &Rule) -> Environment {
        Environment::of(self.values().take(rule.scope))
    }
}

impl<'a> Machine<'a> {
    /// Puts the right-hand side of the earliest rule that matches in `target`, if there is one.
    #[inline]
    pub(super) fn rewrite(
        &mut self,
        target: &Thunk,
        head: SymbolId,
        arguments: &[Thunk],
        functions: Functions,
    ) -> Result<bool> {
        let mut found = self.spare_matches.pop().unwrap_or_default();
        let mut has_fired = false;
        for rule in self.theory.rules.of(head) {
            self.theory.budget.step()?;
            let Pattern::Symbol(_, patterns) = &*rule.left else { continue };
            let Some((matched, further)) = arguments.split_at_checked(patterns.len()) else { continue };
            if !self.heads_agree(patterns, matched)? {
                continue;
            }
            found.start(rule.occurrences.len());
            if self.match_all(patterns, matched, &[], &mut found)? && self.fires(rule, &mut found)? {
                self.fire(target, rule, &mut found, further, functions)?;
                has_fired = true;
                break;
            }
        }
        found.start(0);
        self.spare_matches.push(found);
        Ok(has_fired)
    }

    /// A quick look at the first argument that the patterns inspect, which turns most rules away.
    #[inline]
    fn heads_agree(&mut self, patterns: &[Pattern], arguments: &[Thunk]) -> Result<bool> {
        match patterns.iter().zip(arguments).find(|(pattern, _)| !matches!(pattern, Pattern::Variable { .. })) {
            Some((Pattern::Symbol(symbol, _), argument)) => {
                self.settle(argument)?;
                Ok(argument.head().is_none_or(|head| head == Head::Symbol(*symbol)))
            }
            _ => Ok(true),
        }
    }

    #[inline(never)]
    fn fire(
        &mut self,
        target: &Thunk,
        rule: &Rule,
        found: &mut Match,
        further: &[Thunk],
        functions: Functions,
    ) -> Result<()> {
        if further.is_empty()
            && let Some(call) = self.build_call(rule.right, rule, found, &mut None)?
        {
            target.set(State::Ready(call));
            return Ok(());
        }
        let right = match self.theory.signature.terms.node(rule.right) {
            Node::Variable(index) => State::Same(found.value(rule.slot(index))),
            _ => State::Delayed(rule.right, found.environment(rule)),
        };
        found.start(0);
        self.run(target, right, further, functions)
    }

    /// Most right-hand sides are nests of calls. Building those at once spares an environment,
    /// which would also keep all that was matched alive.
    fn build_call(
        &mut self,
        mut term: Term,
        rule: &Rule,
        found: &Match,
        environment: &mut Option<Environment>,
    ) -> Result<Option<Value>> {
        self.theory.budget.descend()?;
        let terms = &self.theory.signature.terms;
        let (Node::Apply(..), Node::Symbol(symbol)) = (terms.node(term), terms.node(terms.head(term))) else {
            return Ok(None);
        };
        let base = self.arguments.len();
        while let Node::Apply(function, argument) = terms.node(term) {
            let argument = match terms.node(argument) {
                Node::Variable(index) => found.value(rule.slot(index)),
                _ if terms.is_closed(argument) => self.delay(argument, &Environment::default()),
                _ => match self.build_call(argument, rule, found, environment)? {
                    Some(call) => Thunk::ready(call),
                    None => self.delay(argument, environment.get_or_insert_with(|| found.environment(rule))),
                },
            };
            self.arguments.push(argument);
            term = function;
        }
        Ok(Some(Value::Call(Head::Symbol(symbol), self.arguments.drain(base..).rev().collect())))
    }

    /// The stages that follow the shape.
    pub(super) fn fires<'r>(&mut self, rule: &'r Rule, found: &mut Match<'r>) -> Result<bool> {
        if found.repeated.is_empty() && found.sums.is_empty() && rule.conditions.is_empty() && rule.brackets.is_empty()
        {
            return Ok(true);
        }
        let has_broken_bracket = Rc::new(Cell::new(false));
        found.has_broken_bracket = Some(has_broken_bracket.clone());
        let fires = self.complete(Some(rule), found)?;
        if !fires && has_broken_bracket.get() && self.broken_bracket == BrokenBracket::IsError {
            return fail(Reason::Bracket, "a rule fired, but its bracket does not hold");
        }
        Ok(fires)
    }

    /// Settles all that the shape has left open, and the conditions and brackets of the rule if there is one.
    pub(super) fn complete<'r>(&mut self, rule: Option<&'r Rule>, found: &mut Match<'r>) -> Result<bool> {
        if !self.repeats_agree(found)? {
            return Ok(false);
        }
        if !found.sums.is_empty() {
            return self.match_sums(rule, found);
        }
        let Some(rule) = rule else { return Ok(true) };
        if !rule.conditions.is_empty()
            && !crate::typing::conditions_hold(self, rule, &found.values().collect::<Vec<_>>())?
        {
            return Ok(false);
        }
        for bracket in &rule.brackets {
            let promised = self.delay(bracket.term, &found.environment(rule));
            if !self.convertible(&found.value(bracket.slot), &promised)? {
                found.has_broken_bracket.iter().for_each(|flag| flag.set(true));
                return Ok(false);
            }
        }
        Ok(true)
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
            Pattern::Bracket { slot, .. } => return self.match_variable(*slot, &[], thunk, bound, found),
            Pattern::Lambda(body) => return self.match_abstraction(body, thunk, bound, found),
            Pattern::Sum { symbol, summands, further } => {
                return self.match_sum(*symbol, (summands, further), thunk, bound, found);
            }
        };
        self.settle(thunk)?;
        let call = match thunk.as_call() {
            None if self.theory.options.eta => self.contract(thunk)?,
            call => call,
        };
        match call {
            Some((actual, arguments)) if actual == head => self.match_all(patterns, &arguments, bound, found),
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
        let others: Vec<Variable> = others.map(|(_, variable)| *variable).collect();
        let Some(body) = self.without(thunk, &others)? else { return Ok(false) };
        let parameters: Vec<Variable> = arguments.iter().map(|level| bound[*level]).collect();
        fill(slot, self.abstracted(&parameters, body)?, found);
        Ok(true)
    }

    fn match_abstraction<'r>(
        &mut self,
        body: &'r Pattern,
        thunk: &Thunk,
        bound: &[Variable],
        found: &mut Match<'r>,
    ) -> Result<bool> {
        match self.force(thunk)? {
            Value::Lambda(_) => {}
            Value::Call(..) if self.theory.options.eta => {}
            _ => return Ok(false),
        }
        let variable = self.fresh()?;
        self.match_one(body, &thunk.applied([Thunk::variable(variable)]), &[bound, &[variable]].concat(), found)
    }

    /// The weak head normal form, η-contracted if η is on.
    pub fn contracted(&mut self, thunk: &Thunk) -> Result<Value> {
        let call = if self.theory.options.eta { self.contract(thunk)? } else { None };
        call.map_or_else(|| self.force(thunk), |(head, arguments)| Ok(Value::Call(head, arguments)))
    }

    /// `h a…`, if the function is `x => h a… x` and nothing else in it needs `x`.
    fn contract(&mut self, function: &Thunk) -> Result<Option<(Head, Rc<[Thunk]>)>> {
        let Value::Lambda(_) = self.force(function)? else { return Ok(None) };
        self.theory.budget.descend()?;
        let variable = self.fresh()?;
        let body = function.applied([Thunk::variable(variable)]);
        let Value::Call(head, arguments) = self.contracted(&body)? else { return Ok(None) };
        let Some((last, others)) = arguments.split_last() else { return Ok(None) };
        let is_summand = matches!(head, Head::Sum(_, count) if others.len() < count as usize);
        if is_summand || head == Head::Variable(variable) || !self.convertible(last, &Thunk::variable(variable))? {
            return Ok(None);
        }
        let others = others.iter().map(|argument| self.without(argument, &[variable]));
        Ok(others.collect::<Result<Option<_>>>()?.map(|others| (head, others)))
    }
}

fn fill(slot: Slot, thunk: Thunk, found: &mut Match) {
    match &found.slots[slot] {
        None => found.slots[slot] = Some(thunk),
        Some(first) => found.repeated.push((first.clone(), thunk)),
    }
}
