//! One step at the head of a term, and the weak head normal form that such steps lead to.

use std::rc::Rc;

use carme_nbe::{Behaviour, RuleSet, Symbol, SymbolId};
use rpds::List;

use crate::matching::Goal;
use crate::tree::{BODY, Label, Tree, as_far_as_known};
use crate::{Fired, Reducer, Result};

/// What became of a term.
pub enum Contraction {
    Step(Fired, Tree),
    /// It was a sum with fewer than two summands besides the unit.
    Collapsed(Tree),
    /// It is a weak head normal form. What matching found out about the arguments is kept.
    Stuck(Tree),
}

impl<'t> Reducer<'t> {
    /// The weak head normal form, by steps that nobody counts or sees.
    pub(crate) fn weak_head(&self, tree: &Tree) -> Result<Tree> {
        let mut current = tree.clone();
        while current.weak_head.get().is_none() {
            let (Contraction::Step(_, next) | Contraction::Collapsed(next) | Contraction::Stuck(next)) =
                self.contract(&current)?;
            current = next;
        }
        let result = as_far_as_known(&current);
        tree.weak_head.get_or_init(|| (!Rc::ptr_eq(tree, &result)).then(|| result.clone()));
        Ok(result)
    }

    pub(crate) fn contract(&self, tree: &Tree) -> Result<Contraction> {
        let (head, arguments) = tree.spine();
        let contraction = self.budget.deeper(|| match (&head.label, arguments) {
            _ if tree.is_stuck() => Ok(Contraction::Stuck(tree.clone())),
            (Label::Abstraction(_), [_, rest @ ..]) => {
                let body = self.substitute(&head.children[BODY], &arguments[..1])?;
                Ok(Contraction::Step(Fired::Beta, self.apply(body, rest)?))
            }
            (&Label::Symbol(symbol), _) => self.contract_call(symbol, tree),
            _ => Ok(Contraction::Stuck(tree.clone())),
        })?;
        if let Contraction::Stuck(stuck) = &contraction {
            stuck.mark_stuck();
        }
        Ok(contraction)
    }

    pub(crate) fn behaviour(&self, symbol: SymbolId) -> &'t Behaviour {
        self.theory.symbol(symbol).map_or(&Behaviour::Plain, Symbol::behaviour)
    }

    fn contract_call(&self, symbol: SymbolId, call: &Tree) -> Result<Contraction> {
        let arguments = call.spine().1;
        let rules = self.theory.rules(symbol).map_or(&[][..], RuleSet::rules);
        match self.behaviour(symbol) {
            Behaviour::Defined(body) => {
                let reduct = self.apply(self.import(body.node())?, arguments)?;
                return Ok(Contraction::Step(Fired::Definition(symbol), reduct));
            }
            Behaviour::Sum(_) if arguments.len() >= 2 => return self.contract_sum(symbol, rules, arguments),
            _ => {}
        }
        for rule in rules {
            let patterns = rule.arguments();
            let Some((used, rest)) = arguments.split_at_checked(patterns.len()) else { continue };
            if let Some(solution) = self.solve(rule, Goal::pairs(patterns, used, &List::new()).collect())? {
                let reduct = self.apply(self.instantiate(&rule.terms().right, &solution)?, rest)?;
                return Ok(Contraction::Step(Fired::Rule(rule.clone()), reduct));
            }
        }
        if rules.is_empty() {
            return Ok(Contraction::Stuck(call.clone()));
        }
        Ok(Contraction::Stuck(self.with_children(call, call.children.iter().map(as_far_as_known).collect())?))
    }
}
