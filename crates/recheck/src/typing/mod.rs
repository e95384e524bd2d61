//! The typing rules: for terms, for commands and for rewrite rules.

mod command;
mod equations;
mod left_side;
mod rule;
mod shape;
mod term;

pub use command::{answer, check_declaration, check_sum, check_term, infer_body};
pub use left_side::conditions_hold;
pub use rule::check_rule;
