//! Matches sums, by trying the ways to share the summands out among the patterns.
//!
//! Sums wait until the rest of the left-hand side has matched. Then one summand pattern at a time
//! takes its share, and the one with the fewest choices goes first.

use std::rc::Rc;

use super::Machine;
use super::matching::Match;
use super::value::{Head, Thunk, Value, Variable};
use crate::fault::Result;
use crate::hash::Set;
use crate::rule::{Pattern, Rule};
use crate::term::SymbolId;

/// The patterns and the summands of one sum that are not yet paired.
#[derive(Clone)]
pub(super) struct SumProblem<'r> {
    symbol: SymbolId,
    patterns: Vec<&'r Pattern>,
    summands: Rc<[Thunk]>,
    bound: Rc<[Variable]>,
    /// For the sum that its own rule rewrites: how many summands may be left over.
    pub may_leave: Option<usize>,
}

impl<'r> SumProblem<'r> {
    pub fn new(symbol: SymbolId, patterns: &'r [Pattern], summands: Vec<Thunk>, bound: &[Variable]) -> Self {
        let patterns = patterns.iter().collect();
        SumProblem { symbol, patterns, summands: summands.into(), bound: bound.into(), may_leave: None }
    }

    /// How often this very variable, with these arguments, is among the patterns.
    fn copies(&self, pattern: &Pattern) -> usize {
        let key = |pattern| match pattern {
            &Pattern::Variable { slot, ref arguments, .. } => Some((slot, arguments)),
            _ => None,
        };
        self.patterns.iter().filter(|other| key(other) == key(pattern)).count()
    }

    fn choice(&self, pattern: &Pattern, found: &Match) -> Choice {
        match pattern {
            Pattern::Variable { slot, .. } if found.slots[*slot].is_some() => Choice::Known,
            Pattern::Variable { .. } => match self.copies(pattern) {
                copies if copies == self.patterns.len() && self.may_leave.is_none() => Choice::Remainder,
                copies => Choice::Any(std::cmp::Reverse(copies)),
            },
            _ => Choice::One,
        }
    }
}

/// What a summand pattern may take, from the fewest choices to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Choice {
    /// A variable that has a value takes the summands of that value.
    Known,
    /// The last variable takes what is left.
    Remainder,
    /// A pattern that is no variable takes one summand.
    One,
    /// A variable may take any part. The more copies it has, the fewer parts will do.
    Any(std::cmp::Reverse<usize>),
}

/// A pattern that is about to take its share, and the rest of its problem.
struct Turn<'r> {
    rule: Option<&'r Rule>,
    pattern: &'r Pattern,
    problem: SumProblem<'r>,
}

impl Machine<'_> {
    /// Matches any further arguments, and puts the summands off.
    pub(super) fn match_sum<'r>(
        &mut self,
        symbol: SymbolId,
        (patterns, further): (&'r [Pattern], &'r [Pattern]),
        thunk: &Thunk,
        bound: &[Variable],
        found: &mut Match<'r>,
    ) -> Result<bool> {
        let summands = if further.is_empty() {
            self.summands(symbol, thunk)?
        } else {
            let Value::Call(Head::Sum(own, count), arguments) = self.contracted(thunk)? else { return Ok(false) };
            let (summands, arguments) = arguments.split_at(count as usize);
            if own != symbol || !self.match_all(further, arguments, bound, found)? {
                return Ok(false);
            }
            summands.to_vec()
        };
        found.sums.push(SumProblem::new(symbol, patterns, summands, bound));
        Ok(true)
    }

    /// Gives one pattern its share, and completes the match from there.
    pub(super) fn match_sums<'r>(&mut self, rule: Option<&'r Rule>, found: &mut Match<'r>) -> Result<bool> {
        self.theory.budget.descend()?;
        let mut best = None;
        for (which, problem) in found.sums.iter().enumerate() {
            if problem.patterns.is_empty() {
                return self.close_sum(rule, which, found);
            }
            for (index, pattern) in problem.patterns.iter().enumerate() {
                self.theory.budget.step()?;
                let candidate = (problem.choice(pattern, found), which, index);
                best = Some(best.map_or(candidate, |best| candidate.min(best)));
            }
        }
        let Some((choice, which, index)) = best else { return self.complete(rule, found) };
        let mut problem = found.sums.remove(which);
        let copies = problem.copies(problem.patterns[index]);
        let turn = Turn { rule, pattern: problem.patterns.remove(index), problem };
        match choice {
            Choice::Known => self.take_known(&turn, found),
            Choice::One => self.take_one(&turn, found),
            Choice::Remainder if copies == 1 => self.take(&turn, turn.problem.summands.to_vec(), Vec::new(), found),
            Choice::Remainder | Choice::Any(_) => self.take_any(&turn, choice, copies, found),
        }
    }

    /// Ends a problem whose patterns have all had their share.
    fn close_sum<'r>(&mut self, rule: Option<&'r Rule>, which: usize, found: &mut Match<'r>) -> Result<bool> {
        let problem = found.sums.remove(which);
        if problem.may_leave.is_some() {
            found.untouched = problem.summands.to_vec();
        }
        Ok(problem.summands.len() <= problem.may_leave.unwrap_or(0) && self.complete(rule, found)?)
    }

    fn take_known<'r>(&mut self, turn: &Turn<'r>, found: &mut Match<'r>) -> Result<bool> {
        let Pattern::Variable { slot, arguments, .. } = turn.pattern else { return Ok(false) };
        let Some(function) = &found.slots[*slot] else { return Ok(false) };
        let value = function.applied(arguments.iter().map(|level| Thunk::variable(turn.problem.bound[*level])));
        let share = self.summands(turn.problem.symbol, &value)?;
        let Some(left) = self.subtract(&turn.problem.summands, &share)? else { return Ok(false) };
        found.sums.push(SumProblem { summands: left.into(), ..turn.problem.clone() });
        self.complete(turn.rule, found)
    }

    fn take_one<'r>(&mut self, turn: &Turn<'r>, found: &mut Match<'r>) -> Result<bool> {
        let summands = &turn.problem.summands;
        let mut tried = Set::default();
        for (index, summand) in summands.iter().enumerate() {
            let left = || summands[..index].iter().chain(&summands[index + 1..]).cloned().collect();
            if tried.insert(summand.address()) && self.try_share(turn, summand, left, found)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tries the parts of the sum that a variable could take so many times, the largest first.
    fn take_any<'r>(&mut self, turn: &Turn<'r>, choice: Choice, copies: usize, found: &mut Match<'r>) -> Result<bool> {
        let classes = self.equal_summands(&turn.problem.summands)?;
        let most: Vec<usize> = classes.iter().map(|class| class.len() / copies).collect();
        let mut counts = most.clone();
        loop {
            let (mut share, mut left) = (Vec::new(), Vec::new());
            for (class, count) in classes.iter().zip(&counts) {
                share.extend_from_slice(&class[..*count]);
                left.extend_from_slice(&class[*count..]);
            }
            if self.take(turn, share, left, found)? {
                return Ok(true);
            }
            // Count down, as an odometer does. For the last variable only the largest part can do.
            match counts.iter().position(|count| *count > 0) {
                Some(digit) if choice != Choice::Remainder => {
                    counts[digit] -= 1;
                    counts[..digit].copy_from_slice(&most[..digit]);
                }
                _ => return Ok(false),
            }
        }
    }

    fn equal_summands(&mut self, summands: &[Thunk]) -> Result<Vec<Vec<Thunk>>> {
        let mut classes: Vec<Vec<Thunk>> = Vec::new();
        'summands: for summand in summands {
            for class in &mut classes {
                if self.convertible(&class[0], summand)? {
                    class.push(summand.clone());
                    continue 'summands;
                }
            }
            classes.push(vec![summand.clone()]);
        }
        Ok(classes)
    }

    /// Tries a share for a variable. It may be empty only if there is a unit.
    fn take<'r>(
        &mut self,
        turn: &Turn<'r>,
        share: Vec<Thunk>,
        left: Vec<Thunk>,
        found: &mut Match<'r>,
    ) -> Result<bool> {
        self.theory.budget.spend(1 + turn.problem.summands.len())?;
        if share.is_empty() && self.theory.signature.unit(turn.problem.symbol).is_none() {
            return Ok(false);
        }
        let share = self.sum(turn.problem.symbol, share)?;
        self.try_share(turn, &share, || left.into(), found)
    }

    /// Goes on with a copy of the match, which takes the place of `found` only if it succeeds.
    fn try_share<'r>(
        &mut self,
        turn: &Turn<'r>,
        share: &Thunk,
        left: impl FnOnce() -> Rc<[Thunk]>,
        found: &mut Match<'r>,
    ) -> Result<bool> {
        let mut attempt = found.clone();
        if !self.match_one(turn.pattern, share, &turn.problem.bound, &mut attempt)?
            || !self.repeats_agree(&mut attempt)?
        {
            return Ok(false);
        }
        self.theory.budget.spend(turn.problem.summands.len())?;
        attempt.sums.push(SumProblem { summands: left(), ..turn.problem.clone() });
        let is_complete = self.complete(turn.rule, &mut attempt)?;
        if is_complete {
            *found = attempt;
        }
        Ok(is_complete)
    }
}
