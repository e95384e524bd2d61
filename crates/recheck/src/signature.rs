//! The symbols of all modules, and the rules that one module sees.

use std::rc::Rc;

use crate::fault::Result;
use crate::hash::Map;
use crate::rule::Rule;
use crate::term::{SymbolId, Term, Terms, narrow};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Takes no rules. A theorem is static too.
    Static,
    Definable,
    /// Definable, and injective by its author's promise.
    Injective,
    /// The body comes before any rule, so no rule of such a symbol ever fires.
    Defined(Term),
    Sum {
        carrier: Term,
        unit: Option<Term>,
    },
}

pub struct Symbol {
    pub role: Role,
    pub of_type: Term,
}

#[derive(Default)]
pub struct Signature {
    pub terms: Terms,
    symbols: Vec<Symbol>,
}

impl Signature {
    pub fn declare(&mut self, symbol: Symbol) -> Result<SymbolId> {
        let id = SymbolId(narrow(self.symbols.len())?);
        self.symbols.push(symbol);
        Ok(id)
    }

    pub fn role(&self, symbol: SymbolId) -> Role {
        self.symbols[symbol.0 as usize].role
    }

    pub fn type_of(&self, symbol: SymbolId) -> Term {
        self.symbols[symbol.0 as usize].of_type
    }

    pub fn is_sum(&self, symbol: SymbolId) -> bool {
        matches!(self.role(symbol), Role::Sum { .. })
    }

    pub fn unit(&self, symbol: SymbolId) -> Option<Term> {
        match self.role(symbol) {
            Role::Sum { unit, .. } => unit,
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct RulesInForce {
    /// The rules of each head, earliest first, and the greatest of their arities.
    by_head: Map<SymbolId, (Vec<Rc<Rule>>, usize)>,
}

impl RulesInForce {
    pub fn add(&mut self, rule: Rc<Rule>) {
        let (rules, arity) = self.by_head.entry(rule.head).or_default();
        *arity = rule.arity().max(*arity);
        rules.push(rule);
    }

    pub fn of(&self, head: SymbolId) -> &[Rc<Rule>] {
        self.by_head.get(&head).map_or(&[], |(rules, _)| rules)
    }

    pub fn greatest_arity(&self, head: SymbolId) -> usize {
        self.by_head.get(&head).map_or(0, |(_, arity)| *arity)
    }
}
