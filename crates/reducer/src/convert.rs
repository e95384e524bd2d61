//! Conversion, as matching needs it: by comparing weak head normal forms from the outside in, and η.

use std::rc::Rc;

use crate::tree::{BODY, HEAD, Label, Tree};
use crate::{Reducer, Result};

impl Reducer<'_> {
    pub(crate) fn convertible(&self, left: &Tree, right: &Tree) -> Result<bool> {
        if Rc::ptr_eq(left, right) || left.children.is_empty() && left.label == right.label {
            return Ok(true);
        }
        self.budget.deeper(|| self.same_weak_head(&self.weak_head(left)?, &self.weak_head(right)?))
    }

    fn same_weak_head(&self, left: &Tree, right: &Tree) -> Result<bool> {
        match (self.is_expanded(left), self.is_expanded(right)) {
            (false, false) => {}
            (true, false) | (false, true) if !self.theory.has_eta() => return Ok(false),
            _ => return self.convertible(&self.body(left)?, &self.body(right)?),
        }
        let ((head, these), (other_head, those)) = (left.spine(), right.spine());
        match (&left.label, &right.label, &head.label) {
            (Label::Product(_), Label::Product(_), _) => self.all_convertible(&left.children, &right.children),
            (Label::Application, Label::Application, &Label::Symbol(symbol))
                if self.theory.is_sum(symbol)
                    && head.label == other_head.label
                    && these.len().min(those.len()) >= 2 =>
            {
                let (wanted, offered) = (self.summands(symbol, &these[..2])?, self.summands(symbol, &those[..2])?);
                Ok(wanted.len() == offered.len()
                    && self.find(&offered, &wanted)?.is_some()
                    && self.all_convertible(&these[2..], &those[2..])?)
            }
            _ => Ok(left.label == right.label && self.all_convertible(&left.children, &right.children)?),
        }
    }

    fn all_convertible(&self, these: &[Tree], those: &[Tree]) -> Result<bool> {
        let mut same = these.len() == those.len();
        for (this, that) in these.iter().zip(those) {
            same = same && self.convertible(this, that)?;
        }
        Ok(same)
    }

    /// The body of an abstraction, or that of the η-expansion of anything else.
    pub(crate) fn body(&self, function: &Tree) -> Result<Tree> {
        if function.is_abstraction() {
            return Ok(function.children[BODY].clone());
        }
        self.apply(self.shift(function, 1)?, &[self.leaf(Label::Variable(0))?])
    }

    /// Whether a weak head normal form is known by what it does to a variable: it is an abstraction, or
    /// there is η and it has fewer arguments than a rule or a sum takes.
    pub(crate) fn is_expanded(&self, tree: &Tree) -> bool {
        let (head, arguments) = tree.spine();
        match head.label {
            Label::Symbol(symbol) => arguments.len() < self.theory.expands_below(symbol),
            _ => tree.is_abstraction(),
        }
    }

    /// The weak head normal form. If the theory has η, `x => f x` is `f`, and any other function has none.
    pub(crate) fn short_weak_head(&self, tree: &Tree) -> Result<Option<Tree>> {
        let tree = self.weak_head(tree)?;
        if !(self.theory.has_eta() && self.is_expanded(&tree)) {
            return Ok(Some(tree));
        }
        let Some(body) = self.budget.deeper(|| self.short_weak_head(&self.body(&tree)?))? else { return Ok(None) };
        let (variable, Some((last, others))) = (self.leaf(Label::Variable(0))?, body.spine().1.split_last()) else {
            return Ok(None);
        };
        if !self.convertible(last, &variable)? {
            return Ok(None);
        }
        let function = self.avoid(&self.apply(body.children[HEAD].clone(), others)?, &|index| index == 0)?;
        function.map(|function| self.rename(&function, &|index| index - 1)).transpose()
    }
}
