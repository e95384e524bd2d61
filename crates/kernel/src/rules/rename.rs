//! The few things that rule typing does to terms as syntax.

use carme_nbe::{Builder, Index, Node, Part, SymbolId, Term, View, grow};
use rustc_hash::FxHashMap;

/// The term under binders for the variables `over`, outermost first, if it has no others.
pub(super) fn rename(builder: &mut Builder, term: &Term, over: &[Index]) -> Option<Term> {
    if term.node().is_closed() {
        return Some(term.clone());
    }
    let places: FxHashMap<Index, u32> = over.iter().rev().copied().zip(0..).collect();
    let variable = &|index| places.get(&index).copied();
    let part = Rewrite { variable, ..Rewrite::new(builder) }.copy(term.node(), 0);
    let block = builder.finish();
    part.map(|part| block.term(part))
}

/// The term without the domains of its abstractions, which patterns do not have.
pub(super) fn as_pattern(term: &Term) -> Term {
    let builder = &mut Builder::default();
    let part = Rewrite { keeps_domains: false, ..Rewrite::new(builder) }.copy(term.node(), 0);
    part.map_or_else(|| term.clone(), |part| builder.finish().term(part))
}

/// A closed term with a rule's `count` variables in the place of their placeholders, which start at `first`.
pub(super) fn with_variables(term: &Term, first: SymbolId, count: u32) -> Term {
    let builder = &mut Builder::default();
    let symbol = &|SymbolId(symbol)| Some(count - 1 - symbol.checked_sub(first.0)?);
    let part = Rewrite { symbol, ..Rewrite::new(builder) }.copy(term.node(), 0);
    part.map_or_else(|| term.clone(), |part| builder.finish().term(part))
}

struct Rewrite<'r, 't> {
    builder: &'r mut Builder,
    /// The new index of each free variable that may stay.
    variable: &'r dyn Fn(Index) -> Option<u32>,
    /// The index of the free variable that is to replace a symbol, if one is.
    symbol: &'r dyn Fn(SymbolId) -> Option<u32>,
    keeps_domains: bool,
    done: FxHashMap<(Node<'t>, u32), Part>,
}

impl<'r, 't> Rewrite<'r, 't> {
    /// One that changes nothing.
    fn new(builder: &'r mut Builder) -> Self {
        let (variable, symbol) = (&|Index(index)| Some(index), &|_| None);
        Self { builder, variable, symbol, keeps_domains: true, done: FxHashMap::default() }
    }

    fn copy(&mut self, node: Node<'t>, depth: u32) -> Option<Part> {
        if let Some(&part) = self.done.get(&(node, depth)) {
            return Some(self.builder.reuse(part));
        }
        let part = grow(|| match node.view() {
            View::Variable(Index(index)) if index >= depth => {
                Some(self.builder.variable(Index((self.variable)(Index(index - depth))? + depth)))
            }
            View::Symbol(symbol) if let Some(index) = (self.symbol)(symbol) => {
                Some(self.builder.variable(Index(index + depth)))
            }
            View::Application(head, arguments) => {
                let head = self.copy(head, depth)?;
                let arguments: Vec<Part> =
                    arguments.map(|argument| self.copy(argument, depth)).collect::<Option<_>>()?;
                Some(self.builder.application(head, &arguments))
            }
            View::Abstraction(binder) => {
                let domain = match binder.domain().filter(|_| self.keeps_domains) {
                    Some(domain) => Some(self.copy(domain, depth)?),
                    None => None,
                };
                let body = self.copy(binder.body(), depth + 1)?;
                Some(self.builder.abstraction(binder.name(), domain, body))
            }
            View::Product(binder) => {
                let (domain, body) = (self.copy(binder.domain()?, depth)?, self.copy(binder.body(), depth + 1)?);
                Some(self.builder.product(binder.name(), domain, body))
            }
            _ => Some(self.builder.copy(node)),
        })?;
        self.done.insert((node, depth), part);
        Some(part)
    }
}
