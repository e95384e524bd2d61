//! Equations that are assumed while a right-hand side is typed. Each rewrites one stuck call.

use std::rc::Rc;

use super::Machine;
use super::value::{Head, Thunk};
use crate::fault::Result;

pub(super) struct Assumption {
    head: Head,
    arguments: Rc<[Thunk]>,
    right: Thunk,
    uses_left: Option<u64>,
    /// The calls that are being compared with this one. That may lead back to them, as with `f (f x)`.
    under_test: Vec<Rc<[Thunk]>>,
}

impl Machine<'_> {
    /// From now on, the call reduces to `right`.
    pub fn assume(&mut self, head: Head, arguments: Rc<[Thunk]>, right: Thunk) {
        let uses_left = self.theory.options.equation_uses;
        self.assumptions.push(Assumption { head, arguments, right, uses_left, under_test: Vec::new() });
        self.start_epoch();
    }

    /// What a stuck call is assumed to be, and how many of its arguments that accounts for.
    pub(super) fn find_assumption(&mut self, head: Head, arguments: &Rc<[Thunk]>) -> Result<Option<(Thunk, usize)>> {
        for index in 0..self.assumptions.len() {
            let assumption = &mut self.assumptions[index];
            let assumed = assumption.arguments.clone();
            if assumption.head != head
                || assumed.len() > arguments.len()
                || assumption.under_test.iter().any(|call| Rc::ptr_eq(call, arguments))
            {
                continue;
            }
            assumption.under_test.push(arguments.clone());
            let agree = self.arguments_agree(head, &assumed, &arguments[..assumed.len()]);
            let assumption = &mut self.assumptions[index];
            assumption.under_test.pop();
            if agree? && assumption.uses_left != Some(0) {
                assumption.uses_left = assumption.uses_left.map(|uses| uses - 1);
                return Ok(Some((assumption.right.clone(), assumed.len())));
            }
        }
        Ok(None)
    }
}
