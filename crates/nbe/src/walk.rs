//! Visits the parts of a term.

use rustc_hash::FxHashSet;

use crate::{Index, Node, SymbolId, View};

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

    /// The free variables, however far out they are bound, in no particular order and perhaps repeated.
    pub fn free_variables(self) -> Vec<Index> {
        let mut free = Vec::new();
        collect_free(self, 0, &mut FxHashSet::default(), &mut free);
        free
    }
}

/// The indices in a mask of free variables, from the innermost out.
pub(crate) fn free_indices(mut mask: u64) -> impl Iterator<Item = Index> + Clone {
    std::iter::from_fn(move || {
        let index = (mask != 0).then(|| Index(mask.trailing_zeros()));
        mask &= mask.wrapping_sub(1);
        index
    })
}

/// Adds the free variables of a term that is under `depth` binders.
fn collect_free<'t>(term: Node<'t>, depth: u32, seen: &mut FxHashSet<(Node<'t>, u32)>, free: &mut Vec<Index>) {
    if let Some(mask) = term.free_mask() {
        return free.extend(free_indices(mask.checked_shr(depth).unwrap_or(0)));
    }
    if !seen.insert((term, depth)) {
        return;
    }
    crate::grow(|| match term.view() {
        View::Variable(index) => free.extend(index.0.checked_sub(depth).map(Index)),
        View::Application(head, arguments) => {
            arguments.chain([head]).for_each(|child| collect_free(child, depth, seen, free))
        }
        View::Abstraction(binder) | View::Product(binder) => {
            binder.domain().into_iter().for_each(|domain| collect_free(domain, depth, seen, free));
            collect_free(binder.body(), depth + 1, seen, free);
        }
        _ => {}
    });
}
