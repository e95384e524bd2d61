//! Takes a step at the head of a term without making a value of it. That costs no more than an
//! environment, but leaves no record, so it suits only work that is small and not shared.

use super::Machine;
use super::environment::look_up;
use crate::memory::{Kind, Word};
use crate::{Behaviour, Node};

/// What stands at the head of a term.
#[derive(Clone, Copy)]
pub(super) struct Function<'t> {
    /// As [`Machine::urgency`] has it.
    pub urgency: (u8, u32),
    /// The term and the environment of a definition or an abstraction.
    redex: Option<(Node<'t>, Word)>,
}

impl<'t> Machine<'t> {
    /// What the head of a term is, if that shows without making a value of the term.
    #[inline(always)]
    pub(super) fn function(&mut self, term: Node<'t>, cells: Word) -> Option<Function<'t>> {
        let stuck = Function { urgency: (0, 0), redex: None };
        let head = term.spine().0;
        if let Some(symbol) = head.as_symbol() {
            let Behaviour::Defined(body) = self.known(symbol).behaviour else { return Some(stuck) };
            Some(Function { urgency: (1, symbol.0), redex: Some((body.node(), Word::empty_environment())) })
        } else if let Some(index) = head.as_variable() {
            match look_up(cells, index) {
                value if value.kind() == Kind::Variable => Some(stuck),
                value if value.kind() == Kind::Lambda => {
                    Some(Function { urgency: (2, 0), redex: Some((value.field(0).as_term(), value.field(1))) })
                }
                _ => None,
            }
        } else {
            Some(if head == term { stuck } else { Function { urgency: (2, 0), redex: Some((head, cells)) } })
        }
    }

    /// The body of a function at the arguments of `term`, if it has an abstraction for each.
    #[inline(always)]
    pub(super) fn enter_function(
        &mut self,
        function: Function<'t>,
        term: Node<'t>,
        cells: Word,
    ) -> Option<(Node<'t>, Word)> {
        let (mut body, mut inner) = function.redex?;
        for argument in term.spine().1 {
            let binder = body.as_abstraction()?;
            let argument = self.suspend(argument, cells);
            (body, inner) = (binder.body(), self.extend(inner, argument));
        }
        Some((body, inner))
    }
}
