//! Lazy evaluation to weak head normal form.
//!
//! There are two kinds of step. `run` does β-reduction, and stops at a call of a symbol. `unfold`
//! replaces such a call by a definition's body or a rule's right-hand side. Conversion takes those
//! steps one at a time, and `force` takes all of them.

use std::rc::Rc;

use super::Machine;
use super::value::{Closure, Environment, Head, State, Thunk, Value};
use crate::fault::{Reason, Result, fail};
use crate::signature::Role;
use crate::term::{Node, SymbolId, Term};

/// What to do with a shared function before it is applied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Functions {
    /// Leave its calls as they are, for conversion to compare.
    Folded,
    /// Unfold it in its own thunk, so that all its uses share the work.
    Unfolded,
}

impl Machine<'_> {
    /// A thunk for a term, without any evaluation.
    pub fn delay(&mut self, term: Term, environment: &Environment) -> Thunk {
        let terms = &self.theory.signature.terms;
        match terms.node(term) {
            Node::Variable(index) => environment.get(index).clone(),
            Node::Symbol(_) => self.share(term),
            _ if terms.is_closed(term) => self.delay_closed(term),
            _ => Thunk::new(State::Delayed(term, environment.clone())),
        }
    }

    /// The one thunk of a closed term.
    pub fn share(&mut self, term: Term) -> Thunk {
        if let Some(thunk) = self.shared.get(&term) {
            return thunk.clone();
        }
        let thunk = self.delay_closed(term);
        self.shared.insert(term, thunk.clone());
        thunk
    }

    /// All thunks of one closed term have one identity, however far they have been evaluated.
    fn delay_closed(&self, term: Term) -> Thunk {
        let thunk = Thunk::new(match self.theory.signature.terms.node(term) {
            Node::Symbol(symbol) => State::Ready(Value::Call(Head::Symbol(symbol), [].into())),
            _ => State::Delayed(term, Environment::default()),
        });
        thunk.identity().set(u64::from(term.0) + 1);
        thunk
    }

    /// The body of a binder, with an argument for its variable.
    pub fn instantiate(&mut self, closure: &Closure, argument: Thunk) -> Result<Thunk> {
        match closure {
            Closure::Code(body, environment) => Ok(self.delay(*body, &environment.clone().with(argument))),
            Closure::Over(variable, body) => self.substitute(body, *variable, &argument),
        }
    }

    /// β-reduces `state` applied to `arguments`, and leaves a `Same` or a `Ready` in `target`.
    pub(super) fn run(
        &mut self,
        target: &Thunk,
        mut state: State,
        arguments: &[Thunk],
        functions: Functions,
    ) -> Result<()> {
        let terms = &self.theory.signature.terms;
        let base = self.arguments.len();
        self.arguments.extend(arguments.iter().rev().cloned());
        loop {
            self.theory.budget.step()?;
            let is_applied = self.arguments.len() > base;
            state = match state {
                State::Delayed(mut term, environment) => {
                    while let Node::Apply(function, argument) = terms.node(term) {
                        let argument = self.delay(argument, &environment);
                        self.arguments.push(argument);
                        term = function;
                    }
                    match terms.node(term) {
                        Node::Symbol(symbol) if self.arguments.len() > base => {
                            let arguments = self.arguments.drain(base..).rev().collect();
                            target.set(State::Ready(Value::Call(Head::Symbol(symbol), arguments)));
                            return Ok(());
                        }
                        Node::Type => State::Ready(Value::Type),
                        Node::Lambda(_, body) => State::Ready(Value::Lambda(Closure::Code(body, environment))),
                        Node::Product(domain, codomain) => {
                            let domain = self.delay(domain, &environment);
                            State::Ready(Value::Product(domain, Closure::Code(codomain, environment)))
                        }
                        _ => State::Same(self.delay(term, &environment)),
                    }
                }
                State::Applied(function, arguments) => {
                    self.arguments.extend(arguments.iter().rev().cloned());
                    State::Same(function)
                }
                _ if !is_applied => {
                    target.set(state);
                    return Ok(());
                }
                State::Same(function) => State::Ready(self.function(function, functions)?),
                State::Ready(Value::Lambda(closure)) => {
                    let argument = self.arguments.remove(self.arguments.len() - 1);
                    match closure {
                        Closure::Code(body, environment) => State::Delayed(body, environment.with(argument)),
                        Closure::Over(variable, body) => State::Same(self.substitute(&body, variable, &argument)?),
                    }
                }
                State::Ready(Value::Call(head, earlier)) => {
                    self.theory.budget.spend(earlier.len())?;
                    let arguments = earlier.iter().cloned().chain(self.arguments.drain(base..).rev());
                    State::Ready(Value::Call(head, arguments.collect()))
                }
                State::Ready(_) => return fail(Reason::Refused, "a type is applied to an argument"),
            }
        }
    }

    /// The value of a thunk that is about to be applied. A call that lacks arguments is left alone,
    /// since with them an earlier rule may match.
    fn function(&mut self, mut thunk: Thunk, functions: Functions) -> Result<Value> {
        loop {
            let value = self.expose(&mut thunk, functions)?;
            if functions == Functions::Folded || !self.may_unfold(&thunk, &value) || self.lacks_arguments(&value) {
                return Ok(value);
            }
            self.advance(&thunk, value, functions)?;
        }
    }

    /// β-reduces the head, and moves on to the thunk that holds the result.
    pub(super) fn expose(&mut self, thunk: &mut Thunk, functions: Functions) -> Result<Value> {
        loop {
            self.theory.budget.descend()?;
            match thunk.state() {
                State::Ready(value) => return Ok(value),
                State::Same(other) => *thunk = other,
                delayed => self.run(thunk, delayed, &[], functions)?,
            }
        }
    }

    /// The term without a β-redex at its head. Nothing is unfolded.
    pub fn folded(&mut self, thunk: &Thunk) -> Result<Value> {
        self.expose(&mut thunk.clone(), Functions::Folded)
    }

    /// The weak head normal form.
    pub fn force(&mut self, thunk: &Thunk) -> Result<Value> {
        self.settle(thunk)?;
        self.expose(&mut thunk.clone(), Functions::Unfolded)
    }

    /// Evaluates a thunk until it holds its weak head normal form.
    #[inline]
    pub(super) fn settle(&mut self, thunk: &Thunk) -> Result<()> {
        while !thunk.is_settled(self.epoch) {
            self.theory.budget.descend()?;
            match thunk.as_call() {
                Some((head, _)) if !self.may_reduce(head) => thunk.settle(self.epoch),
                Some((head, arguments)) => self.unfold(thunk, head, arguments, Functions::Unfolded)?,
                None => self.work_on(thunk)?,
            }
        }
        Ok(())
    }

    /// A step on a thunk that holds no call.
    #[inline(never)]
    fn work_on(&mut self, thunk: &Thunk) -> Result<()> {
        match thunk.state() {
            State::Ready(_) => thunk.settle(self.epoch),
            State::Same(other) => {
                // If only `thunk` and this variable hold it, a loop that goes through it needs no stack.
                if other.owners() > 2 {
                    self.settle(&other)?;
                }
                thunk.copy_from(&other);
            }
            delayed => self.run(thunk, delayed, &[], Functions::Unfolded)?,
        }
        Ok(())
    }

    #[inline]
    fn may_reduce(&self, head: Head) -> bool {
        match head {
            Head::Symbol(symbol) => !matches!(self.theory.signature.role(symbol), Role::Static),
            Head::Variable(_) => !self.assumptions.is_empty(),
            Head::Sum(..) | Head::Pointwise(..) => true,
        }
    }

    /// Whether `value`, which `thunk` holds, is not yet known to be in weak head normal form.
    pub(super) fn may_unfold(&self, thunk: &Thunk, value: &Value) -> bool {
        !thunk.is_settled(self.epoch) && matches!(value, Value::Call(head, _) if self.may_reduce(*head))
    }

    /// Unfolds `value`, which `thunk` holds, by one step, or else notes that it is stuck.
    pub(super) fn advance(&mut self, thunk: &Thunk, value: Value, functions: Functions) -> Result<()> {
        self.theory.budget.descend()?;
        let Value::Call(head, arguments) = value else { return Ok(()) };
        self.unfold(thunk, head, arguments, functions)
    }

    #[inline]
    fn unfold(&mut self, thunk: &Thunk, head: Head, arguments: Rc<[Thunk]>, functions: Functions) -> Result<()> {
        if let Head::Symbol(symbol) = head
            && self.rewrite(thunk, symbol, &arguments, functions)?
        {
            return Ok(());
        }
        self.unfold_without_rule(thunk, head, arguments, functions)
    }

    /// Kept out of line, so that the recursion through matching takes little stack.
    #[inline(never)]
    fn unfold_without_rule(
        &mut self,
        thunk: &Thunk,
        head: Head,
        arguments: Rc<[Thunk]>,
        functions: Functions,
    ) -> Result<()> {
        let reduct = match head {
            Head::Symbol(symbol) => match self.theory.signature.role(symbol) {
                Role::Defined(body) => Some((self.definition(body), &arguments[..])),
                Role::Sum { .. } if arguments.len() >= 2 => {
                    Some((State::Ready(Value::Call(Head::Sum(symbol, 2), arguments.clone())), &[][..]))
                }
                _ => None,
            },
            Head::Sum(symbol, count) => self.unfold_sum(symbol, arguments.split_at(count as usize))?,
            Head::Pointwise(_, arity) if arguments.len() > arity as usize => {
                Some((State::Same(arguments[0].clone()), &arguments[1..]))
            }
            Head::Pointwise(..) | Head::Variable(_) => None,
        };
        if let Some((function, further)) = reduct {
            return self.run(thunk, function, further, functions);
        }
        if let Some((right, used)) = self.find_assumption(head, &arguments)? {
            return self.run(thunk, State::Same(right), &arguments[used..], functions);
        }
        let call = Value::Call(head, arguments);
        if self.theory.options.eta && self.lacks_arguments(&call) {
            let variable = self.fresh()?;
            let body = Thunk::ready(call).applied([Thunk::variable(variable)]);
            thunk.set(State::Ready(Value::Lambda(Closure::Over(variable, body))));
        } else {
            thunk.set(State::Ready(call));
        }
        thunk.settle(self.epoch);
        Ok(())
    }

    /// A body that is not yet a function is evaluated once for all its uses.
    fn definition(&mut self, body: Term) -> State {
        match self.theory.signature.terms.node(body) {
            Node::Lambda(..) => State::Delayed(body, Environment::default()),
            _ => State::Same(self.share(body)),
        }
    }

    /// Whether this is a call with fewer arguments than one of its rules or its sum takes.
    fn lacks_arguments(&self, value: &Value) -> bool {
        let wanted = |symbol: SymbolId| match self.theory.signature.role(symbol) {
            Role::Static | Role::Defined(_) => 0,
            Role::Definable | Role::Injective => self.theory.rules.greatest_arity(symbol),
            Role::Sum { .. } => self.theory.rules.greatest_arity(symbol).max(2),
        };
        match value {
            Value::Call(Head::Symbol(symbol), arguments) => arguments.len() < wanted(*symbol),
            Value::Call(Head::Sum(symbol, count), arguments) => arguments.len() - *count as usize + 2 < wanted(*symbol),
            _ => false,
        }
    }
}
