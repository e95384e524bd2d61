//! What may yet keep a rule from firing once its patterns have matched: conditions, its ration and brackets.

use crate::machine::{Machine, Outcome, Stop, look_up};
use crate::memory::Word;
use crate::{Index, Rule};

pub(super) enum Permit {
    /// The rule fires in this environment.
    Fire(Word),
    /// It does not match after all.
    Pass,
    /// It matches, but a bracket does not hold.
    BrokenBracket,
}

impl<'t> Machine<'t> {
    #[inline]
    pub(super) fn permit(&mut self, rule: &'t Rule, cells: Word) -> Outcome<Permit> {
        if rule.is_plain() {
            return Ok(Permit::Fire(cells));
        }
        let saved = self.save(cells);
        let permit = self.test(rule, saved)?;
        self.restore(saved);
        Ok(permit)
    }

    fn test(&mut self, rule: &'t Rule, cells: usize) -> Outcome<Permit> {
        let terms = rule.terms();
        for sides in &terms.conditions {
            let [left, right] = sides.each_ref().map(|side| self.suspend(side.node(), self.memory.scratch[cells]));
            if !crate::grow(|| self.convert(left, right))? {
                return Ok(Permit::Pass);
            }
        }
        if !self.take_ration(rule) {
            return Ok(Permit::Pass);
        }
        for (variable, contents) in &terms.brackets {
            let matched = look_up(self.memory.scratch[cells], Index(terms.variables - 1 - variable.0));
            let promised = self.suspend(contents.node(), self.memory.scratch[cells]);
            if !crate::grow(|| self.convert(matched, promised))? {
                return Ok(Permit::BrokenBracket);
            }
        }
        Ok(Permit::Fire(self.memory.scratch[cells]))
    }

    /// Whether the rule may fire once more.
    fn take_ration(&mut self, rule: &Rule) -> bool {
        rule.ration().is_none_or(|ration| {
            let used = self.rations.entry(rule).or_insert(0);
            *used += 1;
            *used <= ration
        })
    }

    /// Stops the machine for a rule that has no match in which its brackets hold, unless the settings forgive that.
    pub(super) fn break_bracket(&self, rule: &Rule) -> Outcome<()> {
        if self.settings.forgives_brackets { Ok(()) } else { Err(Stop::Bracket(rule.head()).into()) }
    }
}
