//! Evaluates sums: a sum is the multiset of its reduced summands, flat and without units.

use super::Machine;
use super::matching::Match;
use super::sum_matching::SumProblem;
use super::value::{Head, State, Thunk, Value};
use crate::fault::Result;
use crate::rule::{Pattern, Rule};
use crate::term::{SymbolId, narrow};

impl Machine<'_> {
    /// Any term, seen as a sum of this symbol. The unit has no summands, and most terms have one.
    pub(super) fn summands(&mut self, symbol: SymbolId, thunk: &Thunk) -> Result<Vec<Thunk>> {
        if let Value::Call(Head::Sum(own, count), summands) = self.contracted(thunk)?
            && own == symbol
            && count as usize == summands.len()
        {
            self.theory.budget.spend(summands.len())?;
            return Ok(summands.to_vec());
        }
        Ok(if self.is_unit(symbol, thunk)? { Vec::new() } else { vec![thunk.clone()] })
    }

    pub fn is_unit(&mut self, symbol: SymbolId, thunk: &Thunk) -> Result<bool> {
        let Some(unit) = self.theory.signature.unit(symbol) else { return Ok(false) };
        let unit = self.share(unit);
        self.convertible(thunk, &unit)
    }

    /// The term with these summands. There may be none only if the symbol has a unit.
    pub fn sum(&mut self, symbol: SymbolId, summands: Vec<Thunk>) -> Result<Thunk> {
        Ok(match (summands.as_slice(), self.theory.signature.unit(symbol)) {
            ([], Some(unit)) => self.share(unit),
            ([only], _) => only.clone(),
            _ => Thunk::call(Head::Sum(symbol, narrow(summands.len())?), summands),
        })
    }

    /// What is left of `whole` without `part`, if each of those summands has its own match there.
    pub(super) fn subtract(&mut self, whole: &[Thunk], part: &[Thunk]) -> Result<Option<Vec<Thunk>>> {
        self.theory.budget.spend(whole.len())?;
        let mut left = whole.to_vec();
        // Going backwards makes equal sums in equal order take linear time.
        'part: for summand in part.iter().rev() {
            for index in (0..left.len()).rev() {
                if self.convertible(summand, &left[index])? {
                    left.remove(index);
                    continue 'part;
                }
            }
            return Ok(None);
        }
        Ok(Some(left))
    }

    /// One step on a sum with further arguments: flattening if there is any to do, or else a rule.
    /// Gives a function and the arguments to apply it to.
    pub(super) fn unfold_sum<'t>(
        &mut self,
        symbol: SymbolId,
        (summands, further): (&[Thunk], &'t [Thunk]),
    ) -> Result<Option<(State, &'t [Thunk])>> {
        let mut flat = Vec::with_capacity(summands.len());
        let mut is_flat = true;
        for summand in summands {
            self.theory.budget.step()?;
            let own = self.summands(symbol, summand)?;
            is_flat &= own.len() == 1;
            flat.extend(own);
        }
        let reduct = match is_flat {
            true => self.rewrite_sum(symbol, summands, further)?,
            false => Some((flat, further)),
        };
        let Some((summands, further)) = reduct else { return Ok(None) };
        let function = match summands.len() {
            0 | 1 => State::Same(self.sum(symbol, summands)?),
            count => State::Ready(Value::Call(Head::Sum(symbol, narrow(count)?), summands.into())),
        };
        Ok(Some((function, further)))
    }

    /// The summands and the further arguments after the earliest rule that matches.
    fn rewrite_sum<'t>(
        &mut self,
        symbol: SymbolId,
        summands: &[Thunk],
        further: &'t [Thunk],
    ) -> Result<Option<(Vec<Thunk>, &'t [Thunk])>> {
        for rule in self.theory.rules.of(symbol) {
            self.theory.budget.spend(summands.len())?;
            let Pattern::Sum { summands: patterns, further: further_patterns, .. } = &*rule.left else { continue };
            // Any two or more summands may be rewritten, unless the rule is about their sum at certain arguments.
            let part = Some(summands.len() - 2);
            if let Some((matched, further)) = further.split_at_checked(further_patterns.len()) {
                let mut found = start(rule, patterns, summands, part.filter(|_| matched.is_empty()));
                if self.match_all(further_patterns, matched, &[], &mut found)? && self.fires(rule, &mut found)? {
                    let right = self.delay(rule.right, &found.environment(rule));
                    found.untouched.push(right.applied(rule.last_argument.and_then(|slot| found.slots[slot].take())));
                    return Ok(Some((found.untouched, further)));
                }
            }
            // With η, what holds of a sum at any arguments holds of that sum alone.
            if self.theory.options.eta && !further_patterns.is_empty() {
                let variables = further_patterns.iter().map(|_| self.fresh()).collect::<Result<Vec<_>>>()?;
                let any: Vec<Thunk> = variables.iter().copied().map(Thunk::variable).collect();
                let mut found = start(rule, patterns, summands, part);
                if self.match_all(further_patterns, &any, &[], &mut found)? && self.complete(Some(rule), &mut found)? {
                    let right = self.delay(rule.right, &found.environment(rule));
                    found.untouched.push(self.abstracted(&variables, right)?);
                    return Ok(Some((found.untouched, further)));
                }
            }
        }
        Ok(None)
    }
}

/// A match of a sum's own rule that has its summands still to share out.
fn start<'r>(rule: &Rule, patterns: &'r [Pattern], summands: &[Thunk], may_leave: Option<usize>) -> Match<'r> {
    let (mut found, mut problem) = (Match::default(), SumProblem::new(rule.head, patterns, summands.to_vec(), &[]));
    found.start(rule.occurrences.len());
    problem.may_leave = may_leave;
    found.sums.push(problem);
    found
}
