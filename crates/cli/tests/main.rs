//! Runs the `carme` program as a user would.

mod axioms;
mod book;
mod cases;
mod deps;
mod eval;
mod files;
mod folder;
mod large;
mod limits;
mod manual;
mod objects;
mod program;
mod recheck;
mod repl;
mod reporting;
mod shipped;
mod terminal;
mod watch;
