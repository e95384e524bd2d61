//! Sums: applications of an associative and commutative symbol.
//!
//! The weak head normal form of a sum is nested to the right, and its summands are weak head normal
//! forms that are neither sums nor the unit. They are in no particular order.

use crate::machine::{Machine, Outcome, PAYLOAD};
use crate::memory::{Kind, Word};
use crate::{Behaviour, SymbolId};

/// A value that is kept in the machine's scratch roots, by its position there.
pub(super) type Saved = usize;

/// Whether a value is the sum of two others, reduced or not.
fn is_sum(symbol: SymbolId, value: Word) -> bool {
    let form = (value.kind(), value.symbol(), value.size());
    form == (Kind::Call, symbol, PAYLOAD + 2) || form == (Kind::Rigid, symbol, 2)
}

impl Machine<'_> {
    pub(super) fn unit(&mut self, symbol: SymbolId) -> Option<Word> {
        match self.known(symbol).behaviour {
            Behaviour::Sum(Some(unit)) => Some(self.suspend(unit.node(), Word::empty_environment())),
            _ => None,
        }
    }

    pub(super) fn same_saved(&mut self, left: Saved, right: Saved) -> Outcome<bool> {
        crate::grow(|| self.convert(self.memory.scratch[left], self.memory.scratch[right]))
    }

    /// Evaluates and saves the summands of some saved values, from left to right.
    pub(super) fn summands(&mut self, symbol: SymbolId, values: &[Saved]) -> Outcome<Vec<Saved>> {
        let unit = self.unit(symbol).map(|unit| self.save(unit));
        let (mut pending, mut summands): (Vec<Saved>, _) = (values.iter().rev().copied().collect(), Vec::new());
        while let Some(saved) = pending.pop() {
            self.memory.spend(4);
            if self.memory.must_pause() {
                self.pause()?;
            }
            let value = self.summand(symbol, self.memory.scratch[saved])?;
            if is_sum(symbol, value) {
                pending.extend(value.fields(value.size() - 2).rev().map(|part| self.save(part)));
                continue;
            }
            let summand = self.save(value);
            if !unit.map_or(Ok(false), |unit| self.same_saved(summand, unit))? {
                summands.push(summand);
            }
        }
        Ok(summands)
    }

    /// An operand of a sum as a further sum, or else as an η-short weak head normal form. An inner sum
    /// is not reduced first: its summands get their chance with all the others.
    fn summand(&mut self, symbol: SymbolId, operand: Word) -> Outcome<Word> {
        let is_compiled_sum = operand.kind() == Kind::Thunk
            && matches!(self.origin(operand).0.spine(), (head, operands) if head.as_symbol() == Some(symbol) && operands.len() == 2);
        let mut value = if is_compiled_sum { self.thaw(operand)? } else { self.settle(operand)? };
        if !is_sum(symbol, value) {
            value = crate::grow(|| self.force(value))?;
        }
        if is_sum(symbol, value) || !self.has_eta {
            return Ok(value);
        }
        let saved = self.save(value);
        let short = crate::grow(|| self.contract(value))?;
        let value = self.restore(saved);
        Ok(short.unwrap_or(value))
    }

    /// The sum of some summands, or `None` for no summands and no unit. If `kind` is `Call`, rules
    /// will be tried on it.
    pub(super) fn add_up(&mut self, symbol: SymbolId, summands: &[Saved], kind: Kind) -> Option<Word> {
        let Some((&last, others)) = summands.split_last() else { return self.unit(symbol) };
        Some(others.iter().rev().fold(self.memory.scratch[last], |sum, &summand| {
            let summand = self.memory.scratch[summand];
            match kind {
                Kind::Call => self.memory.make(kind, symbol.0, [Word::NOTHING, Word::NOTHING, summand, sum]),
                _ => self.memory.make(kind, symbol.0, [summand, sum]),
            }
        }))
    }

    /// The next form of a sum whose two or more arguments are the pending ones from `first` on.
    pub(super) fn reduce_sum(&mut self, symbol: SymbolId, first: usize) -> Outcome<Word> {
        let base = self.memory.scratch.len();
        self.memory.scratch.extend(self.arguments.drain(first..));
        let mut extra: Vec<Saved> = (base + 2..self.memory.scratch.len()).collect();
        let summands = self.summands(symbol, &[base, base + 1])?;
        let rules = self.known(symbol).rules.filter(|_| summands.len() >= 2).map_or(&[][..], |rules| rules.rules());
        let mut reduct = None;
        for rule in rules {
            reduct = self.search_sum(rule, &summands, &mut extra)?;
            if reduct.is_some() {
                break;
            }
        }
        let is_stuck = reduct.is_none() && summands.len() >= 2;
        let sum = reduct.or_else(|| self.add_up(symbol, &summands, Kind::Rigid)).unwrap_or(Word::unknown());
        self.arguments.extend(extra.iter().map(|&saved| self.memory.scratch[saved]));
        self.memory.scratch.truncate(base);
        if is_stuck {
            self.gather(Kind::Rigid, symbol.0, sum.fields(0), first)
        } else {
            self.fold_application(sum, first)
        }
    }

    /// Whether two stuck sums, with the same symbol and as many further arguments, are convertible.
    pub(crate) fn same_sum(&mut self, left: Word, right: Word) -> Outcome<bool> {
        let (symbol, size, base) = (left.symbol(), left.size(), self.memory.scratch.len());
        self.memory.scratch.extend([left, right].into_iter().chain(left.fields(0)).chain(right.fields(0)));
        let (these, those) = (base + 2, base + 2 + size);
        let wanted = self.summands(symbol, &[these, these + 1])?;
        let offered = self.summands(symbol, &[those, those + 1])?;
        let mut same = wanted.len() == offered.len() && self.take_away(&offered, &wanted)?.is_some();
        for argument in 2..size {
            same = same && self.same_saved(these + argument, those + argument)?;
        }
        if !same {
            self.differ(self.memory.scratch[base], self.memory.scratch[base + 1])?;
        }
        self.memory.scratch.truncate(base);
        Ok(same)
    }

    /// Splits `summands` into one for each of `wanted` and the rest, if they are all there.
    pub(super) fn take_away(&mut self, summands: &[Saved], wanted: &[Saved]) -> Outcome<Option<[Vec<Saved>; 2]>> {
        let (mut taken, mut rest) = (Vec::new(), std::collections::VecDeque::from(summands.to_vec()));
        for &wanted in wanted {
            let mut position = 0;
            while position < rest.len() && !self.same_saved(wanted, rest[position])? {
                position += 1;
            }
            let Some(summand) = rest.remove(position) else { return Ok(None) };
            taken.push(summand);
        }
        Ok(Some([taken, rest.into()]))
    }

    /// The same for the summands of a value. They are looked for as they stand, which finds those that
    /// came from the very sum that is being rewritten, and then as what their sum reduces to.
    pub(super) fn take_value_away(
        &mut self,
        symbol: SymbolId,
        summands: &[Saved],
        value: Saved,
    ) -> Outcome<Option<[Vec<Saved>; 2]>> {
        let wanted = self.summands(symbol, &[value])?;
        let parts = self.take_away(summands, &wanted)?;
        if parts.is_some() || wanted.len() < 2 {
            return Ok(parts);
        }
        let reduced = crate::grow(|| self.force(self.memory.scratch[value]))?;
        let reduced = self.save(reduced);
        let wanted = self.summands(symbol, &[reduced])?;
        self.take_away(summands, &wanted)
    }
}
