//! Raw memory: the layout of terms and values, the heap, the stack and the collector.
//!
//! This is the only module of the crate with `unsafe` code. The rest of the crate owes it one thing:
//! a [`Word`] kept across [`Memory::collect`] must be kept in a root, and read again afterwards.
//! Debug builds poison what a collection frees and check every header, so a stale word fails loudly.
//! No word leaves the crate: other crates hold indices of roots.
#![allow(unsafe_code)]

mod collect;
mod heap;
mod node;
mod space;
mod stack;
mod weak_pairs;
mod word;

#[cfg(test)]
mod tests;

pub(crate) use collect::Collection;
pub(crate) use heap::Memory;
pub use heap::{Backend, Registers};
pub use node::{Arguments, Binder, Node, Term, View};
pub(crate) use node::{HEADER_WORDS, Words, layout};
pub(crate) use word::{Atom, MAX_FIELDS, Word};
pub use word::{Header, Kind};

#[cfg(not(target_pointer_width = "64"))]
compile_error!("the heap packs a header and a pointer into the same 64-bit word");
