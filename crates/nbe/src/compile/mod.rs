//! Compiles hot symbols and terms: first to the intermediate form, then to closures, and at last,
//! given a backend, to machine code.
//!
//! Code belongs to one machine and dies with it. So it may inline any definition and embed any
//! symbol, and a rule that is added or taken back later never meets it.

mod closures;
mod emit;
mod lower;
mod program;
mod services;

pub(crate) use program::{Program, Source};

use crate::ir::CodeId;
use crate::machine::Machine;

/// The most arguments that a compiled call takes. Wider ones are interpreted.
pub(crate) const MAX_WIDTH: usize = 64;

/// Compiles a code that is about to run, or returns `false` if it is left to the interpreter.
pub(crate) fn prepare(machine: &mut Machine<'_>, id: CodeId) -> bool {
    if machine.program().needs_lowering(id) {
        let code = lower::lower(machine, id);
        machine.program().define(id, code);
    }
    machine.program().compile_closures(id)
}
