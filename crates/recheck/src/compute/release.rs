//! Frees long chains of thunks without deep recursion.
//!
//! Freeing a thunk frees what it holds, and a list may have millions of cells. So past a small
//! depth the content is put aside, and the outermost call frees it afterwards.

use std::cell::{Cell, RefCell};

use super::value::State;

const MAX_DEPTH: usize = 32;

thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static PUT_ASIDE: RefCell<Vec<State>> = const { RefCell::new(Vec::new()) };
}

pub(super) fn release(state: State) {
    let depth = DEPTH.get();
    if depth == MAX_DEPTH {
        return PUT_ASIDE.with_borrow_mut(|states| states.push(state));
    }
    DEPTH.set(depth + 1);
    drop(state);
    if depth == 0 {
        while let Some(state) = PUT_ASIDE.with_borrow_mut(Vec::pop) {
            drop(state);
        }
    }
    DEPTH.set(depth);
}
