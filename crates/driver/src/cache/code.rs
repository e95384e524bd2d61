//! Symbols and rules as bytes: a program for a stack machine that builds them again.
//!
//! The bytes depend on the terms alone. They do not depend on what else shares their block, such as
//! a proof, nor on the numbers that symbols have in one run.

use carme_kernel::{Declaration, Entry, Status};
use carme_nbe::{
    Behaviour, Builder, Index, Level, MAX_COUNT, MAX_LEAF, Node, Part, RuleTerms, SymbolId, Term, View, grow,
};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// A module, as zero for this one or a place from one on among those mentioned, and a symbol of it.
type Reference = (u32, u32);

#[derive(Serialize, Deserialize)]
enum Instruction<'c> {
    Type,
    Kind,
    Variable(u32),
    Symbol(Reference),
    /// An application or a binder of this item, by the order in which they were completed.
    Again(u32),
    Apply(usize),
    Abstraction {
        name: &'c str,
        has_domain: bool,
    },
    Product(&'c str),
    /// Ends an item. The stack holds its type, then any body or unit.
    Declare {
        name: &'c str,
        is_private: bool,
        sort: Sort,
    },
    /// Ends an item. The stack holds both sides, the contents of each bracket, and both sides of each condition.
    Rule {
        variables: u32,
        brackets: Vec<u32>,
    },
}

#[derive(Serialize, Deserialize)]
enum Sort {
    Static,
    Definable,
    Injective,
    Sum,
}

pub(crate) enum Item<'c> {
    Symbol { name: &'c str, is_private: bool, declaration: Declaration },
    Rule(RuleTerms),
}

/// Writes one item.
pub(super) struct Writer<'w, 't, F> {
    code: &'w mut Vec<u8>,
    refer: F,
    written: FxHashMap<Node<'t>, u32>,
    count: u32,
}

impl<'w, 't, F: FnMut(SymbolId) -> Option<Reference>> Writer<'w, 't, F> {
    pub fn new(code: &'w mut Vec<u8>, refer: F) -> Self {
        Self { code, refer, written: FxHashMap::default(), count: 0 }
    }

    pub fn symbol(mut self, name: &str, is_private: bool, entry: &'t Entry) -> Option<()> {
        let ty = entry.ty().node();
        let (sort, ty, body) = match (entry.behaviour(), entry.status(), ty.view()) {
            (Behaviour::Sum(unit), _, View::Product(operation)) => (Sort::Sum, operation.domain()?, unit.as_ref()),
            (Behaviour::Sum(_), ..) => return None,
            (Behaviour::Defined(body), ..) => (Sort::Definable, ty, Some(body)),
            (Behaviour::Plain, Status::Static, _) => (Sort::Static, ty, None),
            (Behaviour::Plain, Status::Definable, _) => (Sort::Definable, ty, None),
            (Behaviour::Plain, Status::Injective, _) => (Sort::Injective, ty, None),
        };
        [ty].into_iter().chain(body.map(Term::node)).try_for_each(|term| self.term(term))?;
        self.put(&Instruction::Declare { name, is_private, sort })
    }

    pub fn rule(mut self, rule: &'t RuleTerms) -> Option<()> {
        let contents = rule.brackets.iter().map(|(_, contents)| contents);
        let mut terms = [&rule.left, &rule.right].into_iter().chain(contents).chain(rule.conditions.as_flattened());
        terms.try_for_each(|term| self.term(term.node()))?;
        let brackets = rule.brackets.iter().map(|(level, _)| level.0).collect();
        self.put(&Instruction::Rule { variables: rule.variables, brackets })
    }

    fn put(&mut self, instruction: &Instruction<'_>) -> Option<()> {
        *self.code = postcard::to_extend(instruction, std::mem::take(self.code)).ok()?;
        Some(())
    }

    fn term(&mut self, node: Node<'t>) -> Option<()> {
        let instruction = match node.view() {
            View::Type => Instruction::Type,
            View::Kind => Instruction::Kind,
            View::Elided => return None,
            View::Variable(index) => Instruction::Variable(index.0),
            View::Symbol(symbol) => Instruction::Symbol((self.refer)(symbol)?),
            _ => match node.is_shared().then(|| self.written.get(&node)).flatten() {
                Some(&number) => Instruction::Again(number),
                None => grow(|| self.compound(node))?,
            },
        };
        self.put(&instruction)
    }

    /// Writes the children of a node, and returns the instruction that joins them.
    fn compound(&mut self, node: Node<'t>) -> Option<Instruction<'t>> {
        let instruction = match node.view() {
            view @ (View::Abstraction(binder) | View::Product(binder)) => {
                binder.domain().into_iter().chain([binder.body()]).try_for_each(|child| self.term(child))?;
                match view {
                    View::Product(_) => Instruction::Product(binder.name()),
                    _ => Instruction::Abstraction { name: binder.name(), has_domain: binder.domain().is_some() },
                }
            }
            _ => {
                let (head, arguments) = node.spine();
                [head].into_iter().chain(arguments).try_for_each(|child| self.term(child))?;
                Instruction::Apply(arguments.len())
            }
        };
        if node.is_shared() {
            self.written.insert(node, self.count);
        }
        self.count += 1;
        Some(instruction)
    }
}

/// Reads the items of some code in turn.
pub(crate) struct Reader<'c> {
    code: &'c [u8],
    builder: Builder,
    stack: Vec<Part>,
    compounds: Vec<Part>,
}

impl<'c> Reader<'c> {
    pub fn new(code: &'c [u8]) -> Self {
        Self { code, builder: Builder::default(), stack: Vec::new(), compounds: Vec::new() }
    }

    pub fn is_at_end(&self) -> bool {
        self.code.is_empty()
    }

    /// The next item, or `None` if the code is malformed.
    pub fn item(&mut self, resolve: impl Fn(Reference) -> Option<SymbolId>) -> Option<Item<'c>> {
        loop {
            let instruction;
            (instruction, self.code) = postcard::take_from_bytes(self.code).ok()?;
            let part = match instruction {
                Instruction::Type => self.builder.sort_type(),
                Instruction::Kind => self.builder.sort_kind(),
                Instruction::Variable(MAX_LEAF..) => return None,
                Instruction::Variable(index) => self.builder.variable(Index(index)),
                Instruction::Symbol(reference) => self.builder.symbol(resolve(reference)?),
                Instruction::Again(number) => self.builder.reuse(*self.compounds.get(number as usize)?),
                Instruction::Declare { name, is_private, sort } => {
                    return Some(Item::Symbol { name, is_private, declaration: self.declaration(sort)? });
                }
                Instruction::Rule { variables, brackets } => return self.rule(variables, brackets).map(Item::Rule),
                compound => {
                    let part = self.compound(&compound)?;
                    self.compounds.push(part);
                    part
                }
            };
            self.stack.push(part);
        }
    }

    fn compound(&mut self, instruction: &Instruction<'_>) -> Option<Part> {
        match *instruction {
            Instruction::Apply(count) => {
                let first = self.stack.len().checked_sub(count)?.checked_sub(1)?;
                let (head, arguments) = (self.stack[first], &self.stack[first + 1..]);
                let fits = self.builder.arity(head) + count <= MAX_COUNT;
                let application = fits.then(|| self.builder.application(head, arguments));
                self.stack.truncate(first);
                application
            }
            Instruction::Abstraction { name, has_domain } => {
                let body = self.stack.pop()?;
                let domain = if has_domain { Some(self.stack.pop()?) } else { None };
                Some(self.builder.abstraction(name, domain, body))
            }
            Instruction::Product(name) => {
                let (body, domain) = (self.stack.pop()?, self.stack.pop()?);
                Some(self.builder.product(name, domain, body))
            }
            _ => None,
        }
    }

    /// The terms on the stack, from the bottom up.
    fn terms(&mut self) -> impl Iterator<Item = Term> {
        let block = self.builder.finish();
        self.compounds.clear();
        self.stack.drain(..).map(move |part| block.term(part))
    }

    fn declaration(&mut self, sort: Sort) -> Option<Declaration> {
        let mut terms = self.terms();
        let ty = terms.next()?;
        Some(match (sort, terms.next()) {
            (Sort::Sum, unit) => Declaration::Sum { ty, unit },
            (_, Some(body)) => Declaration::Definition { ty, body },
            (Sort::Static, None) => Declaration::Symbol(Status::Static, ty),
            (Sort::Definable, None) => Declaration::Symbol(Status::Definable, ty),
            (Sort::Injective, None) => Declaration::Symbol(Status::Injective, ty),
        })
    }

    fn rule(&mut self, variables: u32, brackets: Vec<u32>) -> Option<RuleTerms> {
        let mut terms = self.terms();
        let (left, right) = (terms.next()?, terms.next()?);
        let brackets = brackets.into_iter().map(|level| Some((Level(level), terms.next()?))).collect::<Option<_>>()?;
        let sides: Vec<Term> = terms.collect();
        let (conditions, []) = sides.as_chunks() else { return None };
        Some(RuleTerms { variables, left, right, brackets, conditions: conditions.to_vec() })
    }
}
