//! Rewrite rules and their patterns.
//!
//! A match fills *slots*: one for each listed variable, then one for each wildcard and each bracket.
//! A *place* is one occurrence of a slot in the left-hand side. Places are numbered from the left.

use std::rc::Rc;

use crate::term::{Index, SymbolId, Term};

pub type Slot = usize;
pub type Place = usize;

/// A variable that an abstraction of the pattern binds, counted from the outermost.
pub type Level = usize;

/// Freeing a pattern recurses, but takes less stack than building it did.
pub enum Pattern {
    /// A variable of the rule or a wildcard, applied to distinct bound variables.
    Variable {
        slot: Slot,
        place: Place,
        arguments: Vec<Level>,
    },
    Bracket {
        slot: Slot,
        place: Place,
    },
    Symbol(SymbolId, Vec<Pattern>),
    Bound(Level, Vec<Pattern>),
    Lambda(Box<Pattern>),
    /// Flat and without units. The parser writes a sum as `Symbol`, and `typing::shape` makes this of it.
    Sum {
        symbol: SymbolId,
        summands: Vec<Pattern>,
        further: Vec<Pattern>,
    },
}

/// The first place of a slot, and the number of arguments that it takes at every place.
#[derive(Clone, Copy)]
pub struct Occurrence {
    pub place: Place,
    pub arity: usize,
}

#[derive(Clone)]
pub struct Bracket {
    pub slot: Slot,
    pub place: Place,
    pub term: Term,
}

/// A claim that the type expected at a place is the type of the term that has to stand there.
#[derive(Clone, Copy, PartialEq)]
pub enum Condition {
    Repeated { slot: Slot, first: Place, later: Place },
    Bracket { slot: Slot, place: Place, term: Term },
}

#[derive(Clone)]
pub struct Rule {
    pub head: SymbolId,
    pub left: Rc<Pattern>,
    pub right: Term,
    /// Where `+ p y --> r y` was made of `+ p --> r`: the slot of `y`, to which `right` is applied.
    pub last_argument: Option<Slot>,
    /// For each slot. A listed variable need not occur.
    pub occurrences: Vec<Option<Occurrence>>,
    /// The number of listed variables. They are in the scope of the rule's terms, the first one outermost.
    pub scope: usize,
    pub places: usize,
    pub brackets: Vec<Bracket>,
    /// The types that are written for variables.
    pub annotations: Vec<(Slot, Term)>,
    /// The parser lists every candidate, in the order of the later place. Typing keeps those that are needed.
    pub conditions: Vec<Condition>,
}

impl Rule {
    /// The slot that a free variable of one of the rule's terms stands for.
    pub fn slot(&self, index: Index) -> Slot {
        self.scope - 1 - index.0 as usize
    }

    /// The number of arguments that the head takes on the left.
    pub fn arity(&self) -> usize {
        match &*self.left {
            Pattern::Sum { further, .. } => 2 + further.len(),
            Pattern::Symbol(_, arguments) => arguments.len(),
            _ => 0,
        }
    }
}
