//! Builds a term again in another block, keeping what it shares.

use rustc_hash::FxHashMap;

use super::{Builder, Part};
use crate::memory::layout;
use crate::{Node, SymbolId, View};

impl Builder {
    /// Copies a term of any block.
    pub fn copy(&mut self, node: Node<'_>) -> Part {
        self.copy_with(node, &mut |builder, symbol| builder.symbol(symbol))
    }

    /// Copies a term, putting closed terms in the place of its symbols.
    pub fn copy_with(&mut self, node: Node<'_>, symbol: &mut dyn FnMut(&mut Self, SymbolId) -> Part) -> Part {
        self.copy_shared(node, symbol, &mut FxHashMap::default(), &mut Vec::new())
    }

    fn copy_shared<'t>(
        &mut self,
        node: Node<'t>,
        symbol: &mut dyn FnMut(&mut Self, SymbolId) -> Part,
        copied: &mut FxHashMap<Node<'t>, Part>,
        parts: &mut Vec<Part>,
    ) -> Part {
        match node.view() {
            View::Type => return self.sort_type(),
            View::Kind => return self.sort_kind(),
            View::Elided => return self.elided(),
            View::Variable(index) => return self.variable(index),
            View::Symbol(id) => return symbol(self, id),
            _ => {}
        }
        if let Some(&part) = copied.get(&node) {
            return self.reuse(part);
        }
        let part = crate::grow(|| match node.view() {
            View::Abstraction(binder) | View::Product(binder) => {
                let domain = binder.domain().map(|domain| self.copy_shared(domain, symbol, copied, parts));
                let body = self.copy_shared(binder.body(), symbol, copied, parts);
                let is_product = matches!(node.view(), View::Product(_));
                let tag = if is_product { layout::PRODUCT } else { layout::ABSTRACTION };
                self.binder(tag, binder.name(), domain, body)
            }
            _ => {
                let (first, (head, arguments)) = (parts.len(), node.spine());
                for child in std::iter::once(head).chain(arguments) {
                    let part = self.copy_shared(child, symbol, copied, parts);
                    parts.push(part);
                }
                let part = self.application(parts[first], &parts[first + 1..]);
                parts.truncate(first);
                part
            }
        });
        if node.is_shared() {
            copied.insert(node, part);
        }
        part
    }
}
