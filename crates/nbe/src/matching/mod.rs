//! Finds the rule that a call matches.

pub(crate) mod decision_tree;
mod eta;
mod higher_order;
mod matcher;
mod permit;
mod rule_set;
mod search;
mod sum;

pub(crate) use matcher::{Goal, Matching};
pub use rule_set::RuleSet;
