//! What the machine computes with.
//!
//! A *thunk* is a shared cell that holds a term under evaluation. Its content is only ever replaced
//! by a reduct, so all who hold it gain from the work, and it always stands for the same term up
//! to conversion. Values keep no domains of abstractions, since conversion ignores them.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::release::release;
use crate::term::{Index, SymbolId, Term};

/// A free variable. Each is made once, and a younger one has a greater number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub(super) u32);

/// Older than every variable.
const NO_VARIABLE: Variable = Variable(0);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Head {
    Symbol(SymbolId),
    Variable(Variable),
    /// So many of the call's first arguments are summands.
    Sum(SymbolId, u32),
    /// A rule's variable that is known only by its results. Given so many further arguments, it is
    /// the function that stands as the call's first argument.
    Pointwise(Variable, u32),
}

#[derive(Clone)]
pub enum Value {
    Kind,
    Type,
    Product(Thunk, Closure),
    Lambda(Closure),
    /// It may yet reduce, unless its thunk is settled.
    Call(Head, Rc<[Thunk]>),
}

/// What stands under a binder.
#[derive(Clone)]
pub enum Closure {
    Code(Term, Environment),
    /// The thunk as a function of a variable that is free nowhere else. See `Machine::bind`.
    Over(Variable, Thunk),
}

#[derive(Clone)]
pub(super) enum State {
    Delayed(Term, Environment),
    /// A function and its arguments, of which there is at least one.
    Applied(Thunk, Rc<[Thunk]>),
    /// It has reduced to another thunk.
    Same(Thunk),
    /// No β-redex is left at the head.
    Ready(Value),
}

/// A span of time in which the rules and assumptions stay the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Epoch(u32);

impl Epoch {
    const NEVER: Epoch = Epoch(0);
    pub const FIRST: Epoch = Epoch(1);

    pub fn next(self) -> Epoch {
        Epoch(self.0 + 1)
    }
}

#[derive(Clone)]
pub struct Thunk(Rc<Content>);

struct Content {
    state: RefCell<State>,
    /// No younger variable occurs in it. Reduction brings in no variables, so that stays true.
    youngest: Variable,
    /// The epoch in which it was found to be in weak head normal form.
    settled: Cell<Epoch>,
    /// Its number in the table of comparisons, or 0 as long as it needs none.
    identity: Cell<u64>,
}

impl Drop for Content {
    fn drop(&mut self) {
        release(std::mem::replace(self.state.get_mut(), State::Ready(Value::Type)));
    }
}

impl Thunk {
    #[inline]
    pub(super) fn new(state: State) -> Thunk {
        let youngest = match &state {
            State::Delayed(_, environment) => environment.youngest(),
            State::Applied(function, arguments) => youngest_among(function.youngest(), arguments),
            State::Same(thunk) => thunk.youngest(),
            State::Ready(value) => value.youngest(),
        };
        let (settled, identity) = (Cell::new(Epoch::NEVER), Cell::new(0));
        Thunk(Rc::new(Content { state: RefCell::new(state), youngest, settled, identity }))
    }

    pub fn ready(value: Value) -> Thunk {
        Thunk::new(State::Ready(value))
    }

    pub fn call(head: Head, arguments: impl IntoIterator<Item = Thunk>) -> Thunk {
        Thunk::ready(Value::Call(head, arguments.into_iter().collect()))
    }

    pub fn variable(variable: Variable) -> Thunk {
        Thunk::call(Head::Variable(variable), [])
    }

    pub fn applied(&self, arguments: impl IntoIterator<Item = Thunk>) -> Thunk {
        let arguments: Rc<[Thunk]> = arguments.into_iter().collect();
        if arguments.is_empty() { self.clone() } else { Thunk::new(State::Applied(self.clone(), arguments)) }
    }

    /// Whether this is the sort `Kind` itself.
    pub fn is_kind(&self) -> bool {
        matches!(*self.0.state.borrow(), State::Ready(Value::Kind))
    }

    #[inline]
    pub(super) fn state(&self) -> State {
        self.0.state.borrow().clone()
    }

    #[inline]
    pub(super) fn head(&self) -> Option<Head> {
        if let State::Ready(Value::Call(head, _)) = &*self.0.state.borrow() { Some(*head) } else { None }
    }

    #[inline]
    pub(super) fn as_call(&self) -> Option<(Head, Rc<[Thunk]>)> {
        match &*self.0.state.borrow() {
            State::Ready(Value::Call(head, arguments)) => Some((*head, arguments.clone())),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn set(&self, state: State) {
        self.0.settled.set(Epoch::NEVER);
        self.0.state.replace(state);
    }

    /// Takes over the content of a thunk that this one has reduced to.
    pub(super) fn copy_from(&self, other: &Thunk) {
        self.set(other.state());
        self.0.settled.set(other.0.settled.get());
    }

    pub(super) fn is_settled(&self, epoch: Epoch) -> bool {
        self.0.settled.get() == epoch
    }

    pub(super) fn settle(&self, epoch: Epoch) {
        self.0.settled.set(epoch);
    }

    pub(super) fn youngest(&self) -> Variable {
        self.0.youngest
    }

    pub(super) fn identity(&self) -> &Cell<u64> {
        &self.0.identity
    }

    /// The closed term that it was made for, if that gave it its identity.
    pub(super) fn closed_term(&self) -> Option<Term> {
        u32::try_from(self.identity().get().checked_sub(1)?).ok().map(Term)
    }

    pub(super) fn owners(&self) -> usize {
        Rc::strong_count(&self.0)
    }

    /// Tells thunks apart, as long as they are alive.
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    /// Whether the two are known to be one term, without a look inside.
    pub(super) fn is(&self, other: &Thunk) -> bool {
        let identity = self.identity().get();
        self.address() == other.address() || (identity != 0 && identity == other.identity().get())
    }
}

fn youngest_among(variable: Variable, thunks: &[Thunk]) -> Variable {
    thunks.iter().map(Thunk::youngest).fold(variable, Variable::max)
}

impl Value {
    fn youngest(&self) -> Variable {
        match self {
            Value::Kind | Value::Type => NO_VARIABLE,
            Value::Product(domain, codomain) => domain.youngest().max(codomain.youngest()),
            Value::Lambda(body) => body.youngest(),
            Value::Call(head, arguments) => {
                let own = if let Head::Variable(variable) = head { *variable } else { NO_VARIABLE };
                youngest_among(own, arguments)
            }
        }
    }
}

impl Closure {
    fn youngest(&self) -> Variable {
        match self {
            Closure::Code(_, environment) => environment.youngest(),
            Closure::Over(_, body) => body.youngest(),
        }
    }
}

/// A thunk for each variable of a term, the innermost first.
#[derive(Clone, Default)]
pub struct Environment(Option<Rc<Binding>>);

struct Binding {
    thunk: Thunk,
    outer: Environment,
    youngest: Variable,
}

impl Drop for Binding {
    /// A loop, where the derived code would recurse along the list.
    fn drop(&mut self) {
        let mut next = self.outer.0.take();
        while let Some(mut binding) = next.and_then(Rc::into_inner) {
            next = binding.outer.0.take();
        }
    }
}

impl Environment {
    pub fn with(self, thunk: Thunk) -> Environment {
        let youngest = self.youngest().max(thunk.youngest());
        Environment(Some(Rc::new(Binding { thunk, outer: self, youngest })))
    }

    /// The last thunk is the innermost.
    pub fn of(thunks: impl IntoIterator<Item = Thunk>) -> Environment {
        thunks.into_iter().fold(Environment::default(), Environment::with)
    }

    pub fn get(&self, index: Index) -> &Thunk {
        self.thunks().nth(index.0 as usize).expect("the parser binds every variable")
    }

    pub(super) fn thunks(&self) -> impl Iterator<Item = &Thunk> {
        std::iter::successors(self.0.as_deref(), |binding| binding.outer.0.as_deref()).map(|binding| &binding.thunk)
    }

    pub(super) fn split(&self) -> Option<(&Thunk, &Environment)> {
        self.0.as_ref().map(|binding| (&binding.thunk, &binding.outer))
    }

    pub(super) fn youngest(&self) -> Variable {
        self.0.as_ref().map_or(NO_VARIABLE, |binding| binding.youngest)
    }

    pub(super) fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |binding| Rc::as_ptr(binding).addr())
    }
}
