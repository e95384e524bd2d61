//! Interprets terms into folded values, and takes those forward one step at a time.

use super::environment::look_up;
use super::{Flow, Known, Machine, Outcome, Stop};
use crate::ir::CodeId;
use crate::matching::Goal;
use crate::memory::{Header, Kind, MAX_FIELDS, Word};
use crate::{Behaviour, Limit, Node, SymbolId, View};

/// The fields of a folded value.
pub(crate) const NORMAL: usize = 0;
pub(crate) const NEXT: usize = 1;
pub(crate) const PAYLOAD: usize = 2;

impl<'t> Machine<'t> {
    /// The value of a term, in constant time.
    #[inline(always)]
    pub(crate) fn suspend(&mut self, term: Node<'t>, cells: Word) -> Word {
        if let Some(index) = term.as_variable() {
            look_up(cells, index)
        } else if let Some(symbol) = term.as_symbol() {
            self.constant(symbol)
        } else if term.as_application().is_some() && !term.is_closed() {
            self.make_delay(term, cells)
        } else {
            self.suspend_other(term, cells)
        }
    }

    /// The value of a binder, a sort or a closed application.
    #[inline(never)]
    fn suspend_other(&mut self, term: Node<'t>, cells: Word) -> Word {
        let cells = if term.is_closed() { Word::empty_environment() } else { cells };
        match term.view() {
            View::Application(..) if self.settings.tuning.caches => self.closed_value(term),
            View::Application(..) => self.make_delay(term, cells),
            View::Abstraction(_) => self.memory.make(Kind::Lambda, 0, [Word::term(term), cells]),
            View::Product(_) => self.memory.make(Kind::Product, 0, [Word::term(term), cells]),
            View::Type => Word::sort_type(),
            View::Kind => Word::sort_kind(),
            _ => Word::unknown(),
        }
    }

    #[inline(always)]
    fn make_delay(&mut self, term: Node<'t>, cells: Word) -> Word {
        self.memory.make(Kind::Delay, 0, [Word::NOTHING, Word::NOTHING, Word::term(term), cells])
    }

    #[inline(never)]
    fn closed_value(&mut self, term: Node<'t>) -> Word {
        if let Some(&root) = self.closed.get(&Word::term(term)) {
            return self.memory.roots[root as usize];
        }
        let value = self.make_delay(term, Word::empty_environment());
        let root = self.root(value);
        self.closed.insert(Word::term(term), root);
        value
    }

    /// The symbol without arguments. All its uses share one value.
    #[inline(always)]
    pub(crate) fn constant(&mut self, symbol: SymbolId) -> Word {
        match *self.known(symbol) {
            Known { reduces_from: 1.., atom, .. } => atom,
            Known { constant: root @ 1.., .. } => self.memory.roots[root as usize],
            _ => self.first_call(symbol),
        }
    }

    #[inline(never)]
    fn first_call(&mut self, symbol: SymbolId) -> Word {
        let call = self.memory.make(Kind::Call, symbol.0, [Word::NOTHING; 2]);
        self.known(symbol).constant = self.root(call);
        call
    }

    /// The domain of a product or an abstraction, if it has one.
    #[inline]
    pub(crate) fn domain(&mut self, binder: Word) -> Option<Word> {
        let domain = binder.field(0).as_binder().domain()?;
        Some(self.suspend(domain, binder.field(1)))
    }

    /// The body of a product or an interpreted abstraction, at `argument`.
    #[inline]
    pub(crate) fn enter_binder(&mut self, binder: Word, argument: Word) -> Word {
        let body = binder.field(0).as_binder().body();
        let cells = if body.is_closed() { Word::empty_environment() } else { self.extend(binder.field(1), argument) };
        self.suspend(body, cells)
    }

    /// Any value applied to one argument. Nothing is evaluated.
    pub(crate) fn open(&mut self, function: Word, argument: Word) -> Word {
        match function.kind() {
            Kind::Lambda => self.enter_binder(function, argument),
            _ => self.memory.make(Kind::Apply, 0, [Word::NOTHING, Word::NOTHING, function, argument]),
        }
    }

    /// Allocates an object whose last fields are the pending arguments from `first` on, and pops those.
    #[inline]
    pub(crate) fn gather(
        &mut self,
        kind: Kind,
        tag: u32,
        leading: impl ExactSizeIterator<Item = Word>,
        first: usize,
    ) -> Outcome<Word> {
        let caches = if kind >= Kind::Delay { PAYLOAD } else { 0 };
        let (start, size) = (caches + leading.len(), caches + leading.len() + self.arguments.len() - first);
        if size > MAX_FIELDS {
            return Err(Stop::Limit(Limit::Size).into());
        }
        let object = self.memory.allocate(Header::new(kind, size, tag));
        (0..caches).for_each(|index| object.initialise(index, Word::NOTHING));
        leading.enumerate().for_each(|(index, field)| object.initialise(caches + index, field));
        for (index, &argument) in self.arguments[first..].iter().enumerate() {
            object.initialise(start + index, argument);
        }
        self.arguments.truncate(first);
        Ok(object)
    }

    /// A symbol applied to `earlier` and the pending arguments from `first` on.
    #[inline]
    pub(crate) fn fold_call(
        &mut self,
        symbol: SymbolId,
        earlier: impl ExactSizeIterator<Item = Word>,
        first: usize,
    ) -> Outcome<Word> {
        let count = earlier.len() + self.arguments.len() - first;
        if count == 0 {
            return Ok(self.constant(symbol));
        }
        let kind = if count >= self.known(symbol).reduces_from { Kind::Call } else { Kind::Rigid };
        self.gather(kind, symbol.0, earlier, first)
    }

    /// A value applied to the pending arguments from `first` on. Nothing is reduced.
    pub(crate) fn fold_application(&mut self, function: Word, first: usize) -> Outcome<Word> {
        if self.arguments.len() == first {
            return Ok(function);
        }
        match function.kind() {
            Kind::Rigid => self.fold_call(function.symbol(), function.fields(0), first),
            Kind::Variable => self.gather(Kind::Neutral, 0, std::iter::once(function), first),
            Kind::Neutral => self.gather(Kind::Neutral, 0, function.fields(0), first),
            // A call that can do work already stays apart, or each application would do it again.
            Kind::Call if function.size() - PAYLOAD < self.known(function.symbol()).arity.max(1) => {
                self.fold_call(function.symbol(), function.fields(PAYLOAD), first)
            }
            _ => self.gather(Kind::Apply, 0, std::iter::once(function), first),
        }
    }

    /// A term applied to the pending arguments from `first` on, with its head laid bare.
    pub(crate) fn expose(&mut self, term: Node<'t>, cells: Word, first: usize) -> Outcome<Word> {
        let ((head, arguments), extra) = (term.spine(), self.arguments.len() - first);
        let count = arguments.len() + extra;
        let Some(symbol) = head.as_symbol().filter(|_| (1..MAX_FIELDS - PAYLOAD).contains(&count)) else {
            return if count == 0 { Ok(self.suspend(term, cells)) } else { self.expose_other(term, cells, first) };
        };
        // The common case goes straight into the object, which is whole before any collection.
        let is_call = count >= self.known(symbol).reduces_from;
        let (kind, mut index) = if is_call { (Kind::Call, PAYLOAD) } else { (Kind::Rigid, 0) };
        let object = self.memory.allocate(Header::new(kind, index + count, symbol.0));
        if is_call {
            object.initialise(NORMAL, Word::NOTHING);
            object.initialise(NEXT, Word::NOTHING);
        }
        for argument in arguments {
            object.initialise(index, self.suspend(argument, cells));
            index += 1;
        }
        for place in (index..index + extra).rev() {
            object.initialise(place, self.arguments.pop().unwrap_or(Word::NOTHING));
        }
        Ok(object)
    }

    #[inline(never)]
    fn expose_other(&mut self, term: Node<'t>, cells: Word, first: usize) -> Outcome<Word> {
        let ((head, arguments), extra) = (term.spine(), self.arguments.len() - first);
        for argument in arguments {
            let value = self.suspend(argument, cells);
            self.arguments.push(value);
        }
        if extra > 0 {
            self.arguments[first..].rotate_left(extra);
        }
        let function = self.suspend(head, cells);
        self.fold_application(function, first)
    }

    /// The same value as anything but a delayed term or an indirection. Nothing is reduced.
    #[inline]
    pub(crate) fn settle(&mut self, value: Word) -> Outcome<Word> {
        match value.kind() {
            Kind::Indirection => Ok(value.field(0)),
            Kind::Delay if value.field(NEXT) != Word::NOTHING => Ok(value.field(NEXT)),
            Kind::Delay => {
                let next =
                    self.expose(value.field(PAYLOAD).as_term(), value.field(PAYLOAD + 1), self.arguments.len())?;
                self.memory.write(value, NEXT, next);
                Ok(next)
            }
            _ => Ok(value),
        }
    }

    /// The value of a term, as anything but a delayed term. Nothing is reduced.
    #[inline]
    pub(super) fn bare(&mut self, term: Node<'t>, cells: Word) -> Option<Word> {
        if term.is_closed() {
            let shared = self.suspend(term, cells);
            return self.settle(shared).ok();
        }
        self.expose(term, cells, self.arguments.len()).ok()
    }

    /// Applies an abstraction to some arguments, by as many β-steps as fit.
    #[inline]
    pub(super) fn beta(
        &mut self,
        mut term: Node<'t>,
        mut cells: Word,
        mut arguments: impl Iterator<Item = Word>,
    ) -> Outcome<Word> {
        while let Some(binder) = term.as_abstraction()
            && let Some(argument) = arguments.next()
        {
            (term, cells) = (binder.body(), self.extend(cells, argument));
        }
        let first = self.arguments.len();
        arguments.for_each(|argument| self.arguments.push(argument));
        self.expose(term, cells, first)
    }

    /// Returns the next form of a value to the frame on top. A weak head normal form is its own.
    #[inline]
    pub(crate) fn step(&mut self, value: Word) -> Outcome<Flow> {
        let first = self.arguments.len();
        let next = match value.kind() {
            Kind::Delay | Kind::Indirection => return Ok(Flow::Return(self.settle(value)?)),
            Kind::Call | Kind::Apply if value.field(NEXT) != Word::NOTHING => {
                return Ok(Flow::Return(value.field(NEXT)));
            }
            Kind::Call => match self.known(value.symbol()).behaviour {
                Behaviour::Defined(body) if value.size() == PAYLOAD || body.node().as_abstraction().is_some() => {
                    self.beta(body.node(), Word::empty_environment(), value.fields(PAYLOAD))?
                }
                Behaviour::Defined(_) => {
                    let constant = self.constant(value.symbol());
                    self.memory.push([value, Word::continuation(CodeId::REAPPLY)]);
                    return Ok(Flow::Step(constant));
                }
                _ => {
                    self.memory.push([value, Word::continuation(CodeId::RECORD)]);
                    self.arguments.extend(value.fields(PAYLOAD));
                    return self.start_matching(value.symbol(), first, Goal::Step);
                }
            },
            Kind::Apply => {
                let function = value.field(PAYLOAD).resolved();
                if !function.is_evaluated() {
                    self.memory.push([value, Word::continuation(CodeId::REAPPLY)]);
                    return Ok(Flow::Step(function));
                }
                if function.kind() == Kind::Lambda {
                    self.beta(function.field(0).as_term(), function.field(1), value.fields(PAYLOAD + 1))?
                } else {
                    self.arguments.extend(value.fields(PAYLOAD + 1));
                    self.reduce_application(function, first)?
                }
            }
            _ => return Ok(Flow::Force(value)),
        };
        self.memory.write(value, NEXT, next);
        Ok(Flow::Return(next))
    }

    /// Finishes the step of a call or an application whose function has become `function`.
    pub(crate) fn reapply(&mut self, value: Word, function: Word) -> Outcome<Word> {
        let first = self.arguments.len();
        self.arguments.extend(value.fields(PAYLOAD + usize::from(value.kind() == Kind::Apply)));
        let next = self.fold_application(function, first)?;
        self.memory.write(value, NEXT, next);
        Ok(next)
    }

    /// A weak head normal form applied to the pending arguments from `first` on, after one step.
    pub(crate) fn reduce_application(&mut self, function: Word, first: usize) -> Outcome<Word> {
        match function.kind() {
            Kind::Lambda | Kind::Closure => {
                let (term, cells) = self.source(function);
                let arguments = self.arguments.split_off(first);
                self.beta(term, cells, arguments.into_iter())
            }
            Kind::Abstracted => {
                let argument = self.arguments.remove(first);
                let body = self.substitute(function.field(1), function.field(0), argument)?;
                self.fold_application(body, first)
            }
            // Only an ill-typed term applies a product. It stays as it is, under a head of its own.
            Kind::Product => self.gather(Kind::Rigid, Word::unknown().symbol().0, std::iter::once(function), first),
            _ => self.fold_application(function, first),
        }
    }
}
