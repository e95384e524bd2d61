//! Runs commands without typing them.
//!
//! Every obligation is dropped and none is discharged, so the library never counts as settled.

use std::sync::Arc;

use carme_kernel::{Declaration, Signature, Status};
use carme_nbe::{Block, Builder, SymbolId, Term};
use carme_syntax::{Form, Goal, Keyword, Name, Question, Reading};

use super::execute::{Added, Admitted, written_rule};
use super::job::{Query, Task};
use super::{Fault, Pending, Run, execute};
use crate::files::Source;
use crate::scope::{Scope, Unresolved};
use crate::world::{Declared, ModuleId, World};

fn no_type() -> Term {
    let mut builder = Builder::default();
    let elided = builder.elided();
    builder.finish().term(elided)
}

/// The counterpart of [`execute::admit`]. The questions of a loaded file are not asked.
pub(super) fn admit(
    signature: &mut Signature,
    form: &Form,
    block: &Block,
    prints: bool,
) -> Result<Admitted, Box<Fault>> {
    let query = match *form {
        Form::Declare(carme_syntax::Declaration { keyword, ty: None, body: Some(body), .. }) => {
            let (ty, body) = (no_type(), block.term(body));
            let is_opaque = keyword == Keyword::Thm;
            let declaration =
                if is_opaque { Declaration::Theorem { ty, body } } else { Declaration::Definition { ty, body } };
            return Ok(Admitted::Done(signature.admit(declaration).0.into(), None));
        }
        Form::Rules(ref rules) => {
            let rules = signature.trust_rules(rules.iter().map(|rule| written_rule(rule, block).terms))?;
            return Ok(Admitted::Done(Added { symbol: None, rules }, None));
        }
        Form::Eval(..) | Form::Infer(..) | Form::Test(..) if !prints => {
            return Ok(Admitted::Done(Added::default(), None));
        }
        Form::Eval(reduction, term) if reduction.goal != Goal::Long => Query::Reduce(reduction, block.term(term)),
        Form::Test(test, Question::Equal, terms) => Query::Compare(test, terms.map(|term| block.term(term))),
        Form::Eval(..) | Form::Infer(..) | Form::Test(..) => return Err(Box::new(Fault::Untyped)),
        _ => return execute::admit(signature, form, block, prints),
    };
    Ok(Admitted::Done(Added::default(), Some(Task::Ask(signature.clone(), Box::new(query)))))
}

pub(super) fn without_typing(task: Task) -> Option<Task> {
    (!matches!(task, Task::Discharge(_))).then_some(task)
}

impl World {
    /// The free variable that a name stands for, if the session is untyped and the name is unknown.
    /// It is the same in every module, and rules may define it.
    pub fn free_variable(&mut self, scope: &mut Scope, name: &Name) -> Option<SymbolId> {
        let is_unknown = matches!(scope.resolve(self, name), Err(Unresolved::Unknown(_)));
        let free = self.free.as_mut().filter(|_| is_unknown && name.module.is_none() && &*name.name != "_")?;
        let (symbol, interface) = free.entry(name.name.clone()).or_insert_with(|| {
            let mut signature = self.library.module();
            let symbol = signature.admit(Declaration::Symbol(Status::Definable, no_type())).0;
            let source = Source::text("", String::new(), Arc::default());
            let declared =
                Declared { name: name.name.clone(), module: ModuleId::FREE, is_private: false, source, offset: 0 };
            self.symbols.record(symbol, declared);
            (symbol, signature.seal())
        });
        scope.signature.import(interface);
        Some(*symbol)
    }
}

impl Run<'_> {
    pub(super) fn free_unknown_names(&mut self, scope: &mut Scope, pending: &mut Pending, block: &mut Block) {
        block.replace_symbols(|place| {
            let (name, known) = (&pending.names[place.0 as usize], &mut pending.symbols[place.0 as usize]);
            // A run such as `x=>x` has to stay unknown, so that it is split at its arrow.
            if known.is_none() && (pending.split.is_some() || !Reading::is_ambiguous(name.name.as_bytes())) {
                *known = self.world.free_variable(scope, name);
            }
            place
        });
    }
}
