//! Visits the parts of a term.

use rustc_hash::FxHashSet;

use crate::{Node, SymbolId, View};

impl Node<'_> {
    /// Each distinct subterm, once, in no particular order.
    pub fn subterms(self) -> impl Iterator<Item = Self> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![self]);
        std::iter::from_fn(move || {
            let node = std::iter::from_fn(|| pending.pop()).find(|node| seen.insert(node.key()))?;
            match node.view() {
                View::Application(head, arguments) => pending.extend(arguments.chain([head])),
                View::Abstraction(binder) | View::Product(binder) => {
                    pending.extend(binder.domain().into_iter().chain([binder.body()]));
                }
                _ => {}
            }
            Some(node)
        })
    }

    /// Likewise each symbol.
    pub fn symbols(self) -> impl Iterator<Item = SymbolId> {
        self.subterms().filter_map(Self::as_symbol)
    }
}
