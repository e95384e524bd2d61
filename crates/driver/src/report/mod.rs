//! Turns faults into diagnostics, which are text and places but not yet a layout.

mod decision_tree;
mod diagnostic;
mod explain;
mod names;
mod rule;
mod snippet;
mod typing;

pub(crate) use decision_tree::decision_trees;
pub use diagnostic::{Diagnostic, Kind, Label};
pub(crate) use explain::Explainer;
pub(crate) use rule::RuleText;
