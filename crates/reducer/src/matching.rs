//! Matches the left-hand side of one rule, by working through a list of goals.
//!
//! Only sums offer a choice, and each choice is tried on a copy of the whole problem. Variables wait
//! until every shape has been seen, because binding one may take a normal form or a conversion.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};

use carme_nbe::{Index, Level, Occurrence, Pattern, PatternId, Rule, Stop, SymbolId, Term, split_sum};
use rpds::List;

use crate::tree::{DOMAIN, Label, Tree, as_far_as_known};
use crate::{Reducer, Result};

/// The functions that a pattern has gone under, innermost first.
type Binders = List<Tree>;

/// Something to match under some binders of the pattern.
#[derive(Clone)]
pub enum Goal {
    Term { pattern: PatternId, subject: Tree, binders: Binders },
    Sum(SumGoal),
}

#[derive(Clone)]
pub struct SumGoal {
    symbol: SymbolId,
    patterns: Vec<PatternId>,
    summands: Vec<Tree>,
    binders: Binders,
    may_leave: RangeInclusive<usize>,
    /// The patterns that have been given some of its summands.
    served: Vec<PatternId>,
}

#[derive(Clone)]
pub struct Solution {
    /// The value of each variable of the rule, by level. One that takes arguments is an abstraction.
    values: Vec<Option<Tree>>,
    /// The summands that a rule on part of a sum did not touch.
    pub left_over: Vec<Tree>,
}

#[derive(Clone)]
struct Problem<'r> {
    rule: &'r Rule,
    goals: VecDeque<Goal>,
    solution: Solution,
    /// Whether a match has been passed over for its brackets.
    has_broken_bracket: &'r Cell<bool>,
}

impl Goal {
    pub fn pairs(patterns: Range<PatternId>, subjects: &[Tree], binders: &Binders) -> impl Iterator<Item = Self> {
        let goal =
            |(pattern, subject): (_, &Tree)| Self::Term { pattern, subject: subject.clone(), binders: binders.clone() };
        patterns.zip(subjects).map(goal)
    }

    /// The operands of a sum's own rule, which may leave some summands over.
    pub fn whole_sum(rule: &Rule, summands: Vec<Tree>, may_leave: RangeInclusive<usize>) -> Self {
        let patterns = rule.summands(rule.head(), split_sum(rule.arguments()).0);
        Self::Sum(SumGoal {
            symbol: rule.head(),
            patterns,
            summands,
            binders: List::new(),
            may_leave,
            served: Vec::new(),
        })
    }
}

impl Problem<'_> {
    fn is_variable(&self, pattern: PatternId) -> bool {
        matches!(self.rule.pattern(pattern), Pattern::Variable(..))
    }

    /// The variable that a pattern is, if it has no arguments.
    fn plain(&self, pattern: PatternId) -> Option<Level> {
        match self.rule.pattern(pattern) {
            Pattern::Variable(variable, over, _) if over.is_empty() => Some(*variable),
            _ => None,
        }
    }

    /// Its value, if it has one yet.
    fn value_of(&self, pattern: PatternId) -> Option<Tree> {
        self.solution.values[self.plain(pattern)?.0 as usize].clone()
    }

    /// Adds goals. Those with a shape go to the front, in their order, and the others to the back.
    fn add(&mut self, goals: impl IntoIterator<Item = Goal>) {
        let (variables, shapes): (Vec<_>, Vec<_>) = goals.into_iter().partition(|goal| match goal {
            Goal::Term { pattern, .. } => self.is_variable(*pattern),
            Goal::Sum(sum) => sum.patterns.iter().all(|&pattern| self.is_variable(pattern)),
        });
        self.goals.extend(variables);
        shapes.into_iter().rev().for_each(|goal| self.goals.push_front(goal));
    }
}

impl Reducer<'_> {
    /// A match in which the rule's conditions and brackets hold. If only a bracket is in the way, that is an error.
    pub(crate) fn solve(&self, rule: &Rule, goals: Vec<Goal>) -> Result<Option<Solution>> {
        let solution = Solution { values: vec![None; rule.terms().variables as usize], left_over: Vec::new() };
        let has_broken_bracket = &Cell::new(false);
        match self.attempt(Problem { rule, goals: VecDeque::new(), solution, has_broken_bracket }, goals)? {
            None if has_broken_bracket.get() => Err(Stop::Bracket(rule.head())),
            solution => Ok(solution),
        }
    }

    /// One of a rule's terms at a match. A variable that is not on the left is nowhere else either.
    pub(crate) fn instantiate(&self, term: &Term, solution: &Solution) -> Result<Tree> {
        let values =
            solution.values.iter().rev().map(|value| value.clone().map_or_else(|| self.leaf(Label::Elided), Ok));
        self.substitute(&self.import(term.node())?, &values.collect::<Result<Vec<Tree>>>()?)
    }

    /// Solves a problem with some more goals.
    fn attempt(&self, mut problem: Problem<'_>, goals: Vec<Goal>) -> Result<Option<Solution>> {
        let rule = problem.rule;
        problem.add(goals);
        while let Some(goal) = problem.goals.pop_front() {
            self.budget.spend(1)?;
            let (pattern, subject, binders) = match goal {
                Goal::Term { pattern, subject, binders } => (pattern, subject, binders),
                Goal::Sum(sum) => return self.budget.deeper(|| self.share_out(problem, sum)),
            };
            let holds = match rule.pattern(pattern) {
                Pattern::Variable(Level(level), over, occurrence) => match self.extract(&subject, over, &binders)? {
                    Some(value) => self.bind(&mut problem.solution.values[*level as usize], *occurrence, value)?,
                    None => false,
                },
                _ => self.take_apart(rule, pattern, &subject, &binders)?.map(|parts| problem.add(parts)).is_some(),
            };
            if !holds {
                return Ok(None);
            }
        }
        let (solution, terms) = (problem.solution, rule.terms());
        for [left, right] in &terms.conditions {
            if !self.convertible(&self.instantiate(left, &solution)?, &self.instantiate(right, &solution)?)? {
                return Ok(None);
            }
        }
        for (Level(level), contents) in &terms.brackets {
            if let Some(matched) = &solution.values[*level as usize]
                && !self.convertible(matched, &self.instantiate(contents, &solution)?)?
            {
                problem.has_broken_bracket.set(true);
                return Ok(None);
            }
        }
        Ok(Some(solution))
    }

    /// The goals for the parts of a pattern, if the subject has its shape.
    fn take_apart(
        &self,
        rule: &Rule,
        pattern: PatternId,
        subject: &Tree,
        binders: &Binders,
    ) -> Result<Option<Vec<Goal>>> {
        let sum = |symbol, operands, parts: &[Tree]| {
            let (patterns, summands) = (rule.summands(symbol, operands), self.summands(symbol, parts)?);
            Ok(Goal::Sum(SumGoal {
                symbol,
                patterns,
                summands,
                binders: binders.clone(),
                may_leave: 0..=0,
                served: Vec::new(),
            }))
        };
        let (label, patterns) = match rule.pattern(pattern).clone() {
            Pattern::Abstraction(pattern) => {
                let subject = if self.theory.has_eta() { as_far_as_known(subject) } else { self.weak_head(subject)? };
                if !subject.is_abstraction() && !self.theory.has_eta() {
                    return Ok(None);
                }
                let (body, binders) = (self.body(&subject)?, binders.push_front(subject));
                return Ok(Some(vec![Goal::Term { pattern, subject: body, binders }]));
            }
            // With a unit, anything is a sum.
            Pattern::Symbol(symbol, operands) if self.theory.is_sum(symbol) && operands.len() == 2 => {
                return Ok(Some(vec![sum(symbol, operands, &[self.weak_head(subject)?])?]));
            }
            Pattern::Symbol(symbol, patterns) => (Label::Symbol(symbol), patterns),
            Pattern::Bound(index, patterns) => (Label::Variable(index.0 as usize), patterns),
            Pattern::Variable(..) => return Ok(None),
        };
        let Some(subject) = self.short_weak_head(subject)? else { return Ok(None) };
        let (head, arguments) = subject.spine();
        Ok(match label {
            _ if head.label != label || arguments.len() != patterns.len() => None,
            Label::Symbol(symbol) if self.theory.is_sum(symbol) && arguments.len() > 2 => {
                let (operands, further) = split_sum(patterns);
                let further = Goal::pairs(further, &arguments[2..], binders);
                Some(std::iter::once(sum(symbol, operands, &arguments[..2])?).chain(further).collect())
            }
            _ => Some(Goal::pairs(patterns, arguments, binders).collect()),
        })
    }

    /// Solves `F x y = subject` with `F := x => y => subject`, if it can do without the other binders.
    fn extract(&self, subject: &Tree, over: &[Index], binders: &Binders) -> Result<Option<Tree>> {
        let Some(mut value) = self.confine(&as_far_as_known(subject), over, binders.len())? else { return Ok(None) };
        for (outer, &Index(index)) in over.iter().enumerate().rev() {
            let function = binders.iter().nth(index as usize).filter(|function| function.is_abstraction());
            let mut children = vec![value];
            if let Some(domain) = function.and_then(|function| function.children.get(DOMAIN)) {
                children.extend(self.confine(
                    &self.shift(domain, index as usize + 1)?,
                    &over[..outer],
                    binders.len(),
                )?);
            }
            value = self
                .node(function.map_or(Label::Abstraction("x".into()), |function| function.label.clone()), children)?;
        }
        Ok(Some(value))
    }

    /// A term that is under `depth` binders as one that is under only those in `over`, if it needs no others.
    fn confine(&self, term: &Tree, over: &[Index], depth: usize) -> Result<Option<Tree>> {
        if depth == 0 {
            return Ok(Some(term.clone()));
        }
        let parameter = |index| over.iter().rev().position(|argument| argument.0 as usize == index);
        let term = self.avoid(term, &|index| index < depth && parameter(index).is_none())?;
        term.map(|term| self.rename(&term, &|index| parameter(index).unwrap_or_else(|| index - depth + over.len())))
            .transpose()
    }

    /// Gives a variable the value at one of its places, if that agrees with the others.
    fn bind(&self, slot: &mut Option<Tree>, occurrence: Occurrence, value: Tree) -> Result<bool> {
        let agrees = slot.as_ref().map_or(Ok(true), |earlier| self.convertible(earlier, &value))?;
        if slot.is_none() || occurrence.is_first {
            *slot = Some(value);
        }
        Ok(agrees)
    }

    /// Gives one of the patterns of a sum its summands, in every way, and goes on with the rest.
    fn share_out(&self, mut problem: Problem<'_>, mut sum: SumGoal) -> Result<Option<Solution>> {
        let count = sum.summands.len();
        let _copies = self.budget.lease((count + problem.goals.len()) * size_of::<Goal>())?;
        // The pattern that leaves the fewest choices goes first.
        let next = (sum.patterns.iter().position(|&pattern| !problem.is_variable(pattern)))
            .or_else(|| sum.patterns.iter().position(|&pattern| problem.value_of(pattern).is_some()))
            .or_else(|| (!sum.patterns.is_empty()).then_some(0));
        let Some(pattern) = next.map(|position| sum.patterns.remove(position)) else {
            problem.solution.left_over.append(&mut sum.summands);
            return if sum.may_leave.contains(&count) { self.attempt(problem, Vec::new()) } else { Ok(None) };
        };
        let choices: Box<dyn Iterator<Item = Vec<bool>>> = match problem.value_of(pattern) {
            Some(value) => {
                let value = self.shift(&value, sum.binders.len())?;
                // Summands that came from this very sum are looked for as they stand, and any others reduced.
                let is_own = sum.served.iter().any(|&other| problem.plain(other) == problem.plain(pattern));
                let wanted = self.summands(sum.symbol, &[if is_own { value } else { self.weak_head(&value)? }])?;
                Box::new(self.find(&sum.summands, &wanted)?.into_iter())
            }
            None if !problem.is_variable(pattern) => {
                Box::new((0..count).map(|chosen| (0..count).map(|position| position == chosen).collect()))
            }
            None if sum.patterns.is_empty() && *sum.may_leave.end() == 0 => {
                Box::new(std::iter::once(vec![true; count]))
            }
            None => Box::new(subsets(count)),
        };
        sum.served.push(pattern);
        for is_taken in choices {
            self.budget.spend(count)?;
            let select = |wanted| -> Vec<Tree> {
                let marked = sum.summands.iter().zip(&is_taken);
                marked.filter(|&(_, &is_taken)| is_taken == wanted).map(|(summand, _)| summand.clone()).collect()
            };
            let Some(subject) = self.add_up(sum.symbol, &select(true))? else { continue };
            let rest = SumGoal { summands: select(false), ..sum.clone() };
            let goals = vec![Goal::Term { pattern, subject, binders: sum.binders.clone() }, Goal::Sum(rest)];
            if let Some(solution) = self.attempt(problem.clone(), goals)? {
                return Ok(Some(solution));
            }
        }
        Ok(None)
    }
}

/// Every subset of so many things, counting down in binary from all of them.
fn subsets(count: usize) -> impl Iterator<Item = Vec<bool>> {
    std::iter::successors(Some(vec![true; count]), |subset| {
        let (mut next, last) = (subset.clone(), subset.iter().rposition(|&is_member| is_member)?);
        next[last] = false;
        next[last + 1..].fill(true);
        Some(next)
    })
}
