//! Compiles the evaluator's hot code to machine code, through Cranelift.
//!
//! Each [`Code`] becomes one function, which ends in a tail call through a table indexed by code.
//! The tops of the heap and of the stack, and the first arguments, stay in registers from one to the
//! next. A code that has not been compiled has the way out as its entry, so the closures and the
//! machine take over wherever this tier stops, on the same heap.
//!
//! This crate is a part of `carme`, and its interface follows the checker's needs. Programs should
//! depend on `carme-driver`.

mod builder;
mod executable;
mod runtime;
mod state;
#[cfg(all(test, target_arch = "x86_64", unix))]
mod tests;
mod translate;

use carme_nbe::ir::{Backend, Code, CodeId};
use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{Function, Signature};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};

use crate::builder::{calls_only_entries, signature};
use crate::executable::{Compiler, Pages};

/// Starts a compiler for one machine, or returns `None` if this platform is not supported or
/// refuses executable memory.
pub fn backend() -> Option<Box<dyn Backend>> {
    Some(Box::new(Compiler::new(Assembler::new()?)?))
}

/// Turns Cranelift functions into code that can be run.
struct Assembler {
    isa: OwnedTargetIsa,
    context: Context,
    pages: Pages,
}

impl Assembler {
    fn new() -> Option<Self> {
        // Elsewhere new code needs instruction caches flushed, or another calling convention.
        if !cfg!(all(target_arch = "x86_64", unix)) {
            return None;
        }
        let mut flags = settings::builder();
        // Lowering has done what Cranelift's optimiser would, and that takes as long as all the rest.
        flags.set("opt_level", "none").ok()?;
        flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
        flags.set("unwind_info", "false").ok()?;
        // Tail calls need these.
        flags.enable("preserve_frame_pointers").ok()?;
        // A frame that is larger than a page must not step over the guard page.
        flags.enable("enable_probestack").ok()?;
        flags.set("probestack_strategy", "inline").ok()?;
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        Some(Self { isa, context: Context::new(), pages: Pages::default() })
    }

    /// The address of the function that `build` makes, if it has the signature `expected`, calls
    /// nothing but entries of the table, and can run wherever it is put.
    fn assemble(&mut self, expected: &Signature, build: impl FnOnce(&mut Function)) -> Option<usize> {
        self.context.clear();
        build(&mut self.context.func);
        if self.context.func.signature != *expected || !calls_only_entries(&self.context.func) {
            return None;
        }
        let outcome = self.context.compile(&*self.isa, &mut ControlPlane::default());
        debug_assert!(outcome.is_ok(), "{:?}", outcome.err());
        let compiled = outcome.ok().filter(|compiled| compiled.buffer.relocs().is_empty())?;
        self.pages.add(compiled.code_buffer(), compiled.buffer.alignment as usize)
    }

    /// The same for an entry of the table.
    fn entry(&mut self, build: impl FnOnce(&mut Function)) -> Option<usize> {
        self.assemble(&signature(), build)
    }

    fn compile(&mut self, id: CodeId, code: &Code) -> Option<usize> {
        self.entry(|function| translate::translate(function, id, code))
    }
}
