//! Untyped normalisation by evaluation for the λΠ-calculus modulo rewriting.
//!
//! A [`Machine`] turns [`Term`]s into lazy values, compares them and reads them back. It knows no
//! types, and on an ill-typed term it gives an answer or a [`Stop`], like on any other.
//!
//! ```
//! use carme_nbe::{Builder, Environment, Index, Level, Machine, RuleSet, Settings, Symbol, SymbolId, Theory, Workspace};
//!
//! struct Pure;
//! impl Theory for Pure {
//!     fn symbol(&self, _: SymbolId) -> Option<&Symbol> { None }
//!     fn rules(&self, _: SymbolId) -> Option<&RuleSet> { None }
//!     fn has_eta(&self) -> bool { false }
//! }
//!
//! let mut builder = Builder::default();
//! let x = builder.variable(Index(0));
//! let identity = builder.abstraction("x", None, x);
//! let redex = builder.application(identity, &[identity]);
//! let block = builder.finish();
//! let (identity, redex) = (block.term(identity), block.term(redex));
//!
//! let (mut workspace, settings) = (Workspace::default(), Settings::default());
//! let mut machine = Machine::new(&mut workspace, &Pure, &settings);
//! let left = machine.delay(redex.node(), Environment::EMPTY);
//! let right = machine.delay(identity.node(), Environment::EMPTY);
//! assert_eq!(machine.convertible(left, right), Ok(true));
//! ```
//!
//! This crate is a part of `carme`, and its interface follows the checker's needs. Programs should
//! depend on `carme-driver`.

mod build;
mod compile;
mod grow;
pub mod ir;
mod machine;
mod matching;
mod memory;
#[cfg(test)]
mod notation;
mod rule;
mod settings;
mod symbol;
mod walk;

// The notation is shared with the reducer's tests, so it names this crate as they do.
#[cfg(test)]
extern crate self as carme_nbe;

pub use build::{Block, Builder, Joint, MAX_COUNT, MAX_LEAF, MAX_WAITING, Part};
pub use grow::grow;
pub use machine::{Environment, Form, Head, Machine, Product, Quoted, Stop, Value, Workspace};
pub use matching::RuleSet;
pub use matching::decision_tree::{Branch, Candidate, Decision, Extraction, Place, Shape};
pub use memory::{Arguments, Binder, Node, Term, View};
pub use rule::{Flaw, Malformed, Occurrence, Pattern, PatternId, Rule, RuleTerms, Side, Step, split_sum};
pub use settings::{Interrupt, Limit, Limits, Native, Settings, Tuning};
pub use symbol::{Behaviour, Index, Level, Symbol, SymbolId, Theory};

/// Empties a table in time proportional to its contents, whatever it held before.
pub fn clear_table<K, V>(table: &mut rustc_hash::FxHashMap<K, V>) {
    if table.capacity() > 1024.max(16 * table.len()) {
        *table = rustc_hash::FxHashMap::default();
    } else if !table.is_empty() {
        table.clear();
    }
}
