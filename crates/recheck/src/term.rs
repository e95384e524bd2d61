//! Terms as they are written, with names resolved.
//!
//! All terms live in one table, where each is stored once. So equal terms have equal numbers, and
//! no term is ever freed by recursion.

use crate::budget::Budget;
use crate::fault::{Reason, Result, fail};
use crate::hash::Map;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Term(pub u32);

/// A later declaration has a greater number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId(pub u32);

/// A de Bruijn index: the number of binders between a variable and its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Index(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Type,
    Symbol(SymbolId),
    Variable(Index),
    Apply(Term, Term),
    /// The domain, if it is written, and the body.
    Lambda(Option<Term>, Term),
    Product(Term, Term),
}

#[derive(Default)]
pub struct Terms {
    /// Each node, with its reach.
    nodes: Vec<(Node, u32)>,
    numbers: Map<Node, Term>,
}

/// The tables count in 32 bits.
pub fn narrow(count: usize) -> Result<u32> {
    u32::try_from(count).or_else(|_| fail(Reason::Limit, "the limit on size was reached"))
}

impl Terms {
    pub fn add(&mut self, node: Node) -> Result<Term> {
        if let Some(term) = self.numbers.get(&node) {
            return Ok(*term);
        }
        let under_binder = |body| self.reach(body).saturating_sub(1);
        let reach = match node {
            Node::Type | Node::Symbol(_) => 0,
            Node::Variable(index) => index.0 + 1,
            Node::Apply(function, argument) => self.reach(function).max(self.reach(argument)),
            Node::Lambda(None, body) => under_binder(body),
            Node::Lambda(Some(domain), body) | Node::Product(domain, body) => {
                self.reach(domain).max(under_binder(body))
            }
        };
        let term = Term(narrow(self.nodes.len())?);
        self.nodes.push((node, reach));
        self.numbers.insert(node, term);
        Ok(term)
    }

    pub fn node(&self, term: Term) -> Node {
        self.nodes[term.0 as usize].0
    }

    /// How many binders around the term it takes to bind all its variables.
    pub fn reach(&self, term: Term) -> u32 {
        self.nodes[term.0 as usize].1
    }

    pub fn is_closed(&self, term: Term) -> bool {
        self.reach(term) == 0
    }

    /// What is left of an application without its arguments.
    pub fn head(&self, mut term: Term) -> Term {
        while let Node::Apply(function, _) = self.node(term) {
            term = function;
        }
        term
    }

    /// Each occurrence of a variable that so many binders leave free, with the number of its arguments.
    pub fn free_variables(&self, term: Term, binders: u32, budget: &Budget) -> Result<Vec<(Index, usize)>> {
        let mut found = Vec::new();
        let mut pending = vec![(term, binders, 0)];
        while let Some((term, binders, arguments)) = pending.pop() {
            budget.step()?;
            if self.reach(term) <= binders {
                continue;
            }
            match self.node(term) {
                Node::Type | Node::Symbol(_) => {}
                Node::Variable(index) => found.push((Index(index.0 - binders), arguments)),
                Node::Apply(function, argument) => {
                    pending.extend([(function, binders, arguments + 1), (argument, binders, 0)]);
                }
                Node::Lambda(None, body) => pending.push((body, binders + 1, 0)),
                Node::Lambda(Some(domain), body) | Node::Product(domain, body) => {
                    pending.extend([(domain, binders, 0), (body, binders + 1, 0)]);
                }
            }
        }
        Ok(found)
    }
}
