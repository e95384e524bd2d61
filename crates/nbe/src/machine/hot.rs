//! Hands work to compiled code, and does for it what it does not do itself.

use super::environment::look_up;
use super::fold::PAYLOAD;
use super::{Flow, Machine, Outcome, Stop};
use crate::compile::{self, Program, Source};
use crate::ir::{CodeId, MAX_APPLY};
use crate::matching::Goal;
use crate::memory::{Header, Kind, Word};
use crate::walk::free_indices;
use crate::{Behaviour, Node, SymbolId, View};

impl<'t> Machine<'t> {
    #[inline]
    pub(crate) fn program(&mut self) -> &mut Program<'t> {
        self.program.get_or_insert_with(|| Box::new(Program::new(self.settings.native)))
    }

    #[inline]
    pub(super) fn call_code<const N: usize>(&mut self, code: CodeId, arguments: [Word; N]) -> Flow {
        self.memory.registers.slots[..N].copy_from_slice(&arguments);
        Flow::Run(code)
    }

    /// Runs `code` with the pending arguments from `first` on.
    fn pass_arguments(&mut self, code: CodeId, first: usize) -> Flow {
        let arguments = &self.arguments[first..];
        self.memory.registers.slots[..arguments.len()].copy_from_slice(arguments);
        self.arguments.truncate(first);
        Flow::Run(code)
    }

    /// Pushes the pending arguments from `first` on, to be given to the next value returned.
    fn postpone_arguments(&mut self, first: usize) {
        let count = self.arguments.len() - first;
        if count > 0 {
            self.arguments.drain(first..).for_each(|argument| self.memory.push([argument]));
            self.memory.push([Word::integer(count), Word::continuation(CodeId::ARGUMENTS)]);
        }
    }

    /// Evaluates a call or an application by compiled code, recording nothing in it.
    pub(super) fn run_folded(&mut self, value: Word) -> Outcome<Flow> {
        let first = self.arguments.len();
        match value.kind() {
            Kind::Call => {
                self.arguments.extend(value.fields(PAYLOAD));
                self.run_call(value.symbol(), first)
            }
            Kind::Apply => {
                self.arguments.extend(value.fields(PAYLOAD + 1));
                self.run_application(value.field(PAYLOAD), first)
            }
            _ => Ok(Flow::Force(value)),
        }
    }

    fn run_call(&mut self, symbol: SymbolId, first: usize) -> Outcome<Flow> {
        let count = self.arguments.len() - first;
        self.memory.spend(1);
        if count > compile::MAX_WIDTH {
            return self.interpret_call(symbol, first);
        }
        let code = self.program().code(Source::Function(symbol, count));
        Ok(self.pass_arguments(code, first))
    }

    fn interpret_call(&mut self, symbol: SymbolId, first: usize) -> Outcome<Flow> {
        match self.known(symbol).behaviour {
            Behaviour::Defined(body) => self.interpret(body.node(), Word::empty_environment(), first),
            _ => self.start_matching(symbol, first, Goal::Evaluate),
        }
    }

    /// Evaluates a term applied to the pending arguments from `first` on, without compiling it.
    fn interpret(&mut self, term: Node<'t>, cells: Word, first: usize) -> Outcome<Flow> {
        let is_new = matches!(term.view(), View::Application(..)) || self.arguments.len() > first;
        let value = self.expose(term, cells, first)?;
        Ok(if is_new { Flow::Compute(value) } else { Flow::Force(value) })
    }

    /// Evaluates the right-hand side of a rule, applied to the pending arguments from `first` on.
    pub(crate) fn run_term(&mut self, term: Node<'t>, cells: Word, first: usize) -> Outcome<Flow> {
        let extra = self.arguments.len() - first;
        let Some(mask) = term.free_mask().filter(|_| extra <= compile::MAX_WIDTH) else {
            return self.interpret(term, cells, first);
        };
        self.arguments.splice(first..first, free_indices(mask).map(|index| look_up(cells, index)));
        let code = self.program().code(Source::Term(term, extra));
        Ok(self.pass_arguments(code, first))
    }

    /// Evaluates a value applied to the pending arguments from `first` on.
    pub(super) fn run_application(&mut self, function: Word, first: usize) -> Outcome<Flow> {
        let function = function.resolved();
        match function.kind() {
            Kind::Lambda if function.field(0).as_term().free_mask().is_some() => {
                // Relabelled in place, it is called directly from then on by whatever refers to it.
                let code = self.program().code(Source::Lambda(function.field(0).as_term(), 1));
                function.relabel(Header::new(Kind::Closure, 2, code.0));
                self.run_application(function, first)
            }
            Kind::Closure => {
                self.postpone_arguments(self.arguments.len().min(first + MAX_APPLY));
                let code = CodeId(function.header().tag() + (self.arguments.len() - first - 1) as u32);
                self.arguments.insert(first, function);
                Ok(self.pass_arguments(code, first))
            }
            Kind::Rigid
                if function.size() + self.arguments.len() - first >= self.known(function.symbol()).reduces_from =>
            {
                self.arguments.splice(first..first, function.fields(0));
                self.run_call(function.symbol(), first)
            }
            _ if function.is_evaluated() => Ok(Flow::Force(self.reduce_application(function, first)?)),
            _ => {
                self.postpone_arguments(first);
                Ok(Flow::Force(function))
            }
        }
    }

    /// Runs compiled code until it needs the machine.
    pub(super) fn run_code(&mut self, mut code: CodeId) -> Outcome<Flow> {
        while code >= CodeId::FIRST_COMPILED {
            if self.memory.stack_is_full() {
                self.memory.grow_stack().map_err(Stop::Limit)?;
                self.memory.spend_on_stack();
            }
            if self.memory.must_pause() {
                let (base, count) = (self.memory.scratch.len(), self.program().parameters(code));
                let memory = &mut *self.memory;
                memory.scratch.extend(&memory.registers.slots[..count]);
                self.pause()?;
                let memory = &mut *self.memory;
                memory.registers.slots[..count].copy_from_slice(&memory.scratch[base..]);
                memory.scratch.truncate(base);
            }
            if !self.program().is_compiled(code) && !compile::prepare(self, code) {
                return self.run_uncompiled(code);
            }
            let program = self.program.as_mut().expect("there is code");
            code = program.run(self.memory, code);
        }
        let slots = &self.memory.registers.slots;
        let (value, first) = (slots[0], self.arguments.len());
        match code {
            CodeId::BARRIER => {
                let continuation = self.memory.cross_barrier();
                self.resume(continuation, value)
            }
            CodeId::CONVERT => {
                // Two thunks have no folded form to speak of. Anything else deserves the usual care.
                let is_folded = value.kind() >= Kind::Delay || slots[1].kind() >= Kind::Delay;
                Ok(Flow::Compare(value, slots[1], if is_folded { self.settings.tuning.patience } else { 0 }))
            }
            _ if code > CodeId::FORCE => {
                let count = (code.0 - CodeId::apply(0).0) as usize;
                self.arguments.extend(&slots[1..=count]);
                if value.kind() == Kind::Rigid {
                    self.program().learn(Source::Apply(count), value.header());
                }
                self.run_application(value, first)
            }
            _ => self.resume(code, value),
        }
    }

    /// Does the work of a code that is left to the interpreter.
    fn run_uncompiled(&mut self, code: CodeId) -> Outcome<Flow> {
        let (first, count, source) =
            (self.arguments.len(), self.program().parameters(code), self.program().source(code));
        self.arguments.extend(&self.memory.registers.slots[..count]);
        self.memory.spend(1);
        match source {
            Source::Function(symbol, _) | Source::Match(symbol, _) => self.interpret_call(symbol, first),
            Source::Term(term, extra) => {
                let captured: Vec<Word> = self.arguments.drain(first..first + count - extra).collect();
                let cells = self.scatter(term, |rank| captured[rank]);
                self.interpret(term, cells, first)
            }
            _ => {
                let object = self.arguments.remove(first);
                let (term, cells) = self.source(object);
                if object.kind() == Kind::Thunk {
                    self.memory.push([object, Word::continuation(CodeId::UPDATE)]);
                    return self.interpret(term, cells, first);
                }
                Ok(Flow::Force(self.reduce_application(object, first)?))
            }
        }
    }

    /// The term of an abstraction, a product, a delayed term or a thunk, and where its variables are.
    pub(crate) fn origin(&self, value: Word) -> (Node<'t>, Option<Word>) {
        let field = if value.kind() == Kind::Delay { PAYLOAD } else { 0 };
        if let (Kind::Closure | Kind::Thunk, Some(program)) = (value.kind(), &self.program)
            && let Source::Closure(term, _) | Source::Thunk(term) = program.source(CodeId(value.header().tag()))
        {
            return (term, None);
        }
        (value.field(field).as_term(), Some(value.field(field + 1)))
    }

    /// As [`Self::origin`], with what compiled code captured turned back into an environment.
    pub(crate) fn source(&mut self, value: Word) -> (Node<'t>, Word) {
        let (term, cells) = self.origin(value);
        (term, cells.unwrap_or_else(|| self.scatter(term, |rank| value.field(rank))))
    }

    /// The domain of a product or a function, if it has one.
    pub(crate) fn written_domain(&mut self, binder: Word) -> Option<Word> {
        match binder.kind() {
            Kind::Lambda | Kind::Closure | Kind::Product => {
                let (term, cells) = self.source(binder);
                Some(self.suspend(Word::term(term).as_binder().domain()?, cells))
            }
            Kind::Abstracted => Some(binder.field(2)).filter(|&domain| domain != Word::NOTHING),
            _ => None,
        }
    }

    /// The binder of a function, for its name, or nothing.
    pub(crate) fn binder_of(&self, function: Word) -> Word {
        match function.kind() {
            Kind::Lambda | Kind::Closure | Kind::Product => Word::term(self.origin(function).0),
            Kind::Abstracted => function.field(0).field(1),
            _ => Word::NOTHING,
        }
    }
}
