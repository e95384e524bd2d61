//! From bytes to commands whose names are resolved.

mod command;
mod encoding;
mod lexer;
mod parser;
mod rule;

pub use command::{Command, Declaration, Question};
pub use encoding::decode;
pub use lexer::Lexer;
pub use parser::{Names, Parser};
