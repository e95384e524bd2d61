//! Replaces a free variable in a thunk.
//!
//! Only the parts that hold the variable are copied, and a shared part is copied once. The copies
//! are not settled, since what was stuck on the variable may now reduce.

use super::Machine;
use super::value::{Closure, Environment, Head, State, Thunk, Value, Variable};
use crate::budget::Budget;
use crate::fault::Result;
use crate::hash::Map;

/// Nothing is evaluated or freed during a substitution, so addresses can serve as keys.
struct Substitution<'a> {
    variable: Variable,
    replacement: &'a Thunk,
    budget: &'a Budget<'a>,
    thunks: Map<usize, Option<Thunk>>,
    environments: Map<usize, Option<Environment>>,
}

impl Machine<'_> {
    pub fn substitute(&mut self, thunk: &Thunk, variable: Variable, replacement: &Thunk) -> Result<Thunk> {
        let mut substitution = Substitution {
            variable,
            replacement,
            budget: self.theory.budget,
            thunks: Map::default(),
            environments: Map::default(),
        };
        Ok(substitution.thunk(thunk)?.unwrap_or_else(|| thunk.clone()))
    }

    /// `body` as a function of a variable that may stay in use. The binder gets a variable of its own,
    /// so that it captures nothing when the function is applied.
    pub fn bind(&mut self, variable: Variable, body: &Thunk) -> Result<Closure> {
        let own = self.fresh()?;
        Ok(Closure::Over(own, self.substitute(body, variable, &Thunk::variable(own))?))
    }

    /// `x₁ => … => xₙ => body`
    pub fn abstracted(&mut self, variables: &[Variable], mut body: Thunk) -> Result<Thunk> {
        for variable in variables.iter().rev() {
            body = Thunk::ready(Value::Lambda(self.bind(*variable, &body)?));
        }
        Ok(body)
    }
}

/// Each function gives `None` where nothing changes.
impl Substitution<'_> {
    fn thunk(&mut self, thunk: &Thunk) -> Result<Option<Thunk>> {
        if thunk.youngest() < self.variable {
            return Ok(None);
        }
        if let Some(copy) = self.thunks.get(&thunk.address()) {
            return Ok(copy.clone());
        }
        self.budget.descend()?;
        let copy = match thunk.state() {
            State::Delayed(term, environment) => {
                self.environment(&environment)?.map(|environment| Thunk::new(State::Delayed(term, environment)))
            }
            State::Applied(function, arguments) => match (self.thunk(&function)?, self.all(&arguments)?) {
                (None, None) => None,
                (f, xs) => Some(f.unwrap_or(function).applied(xs.unwrap_or_else(|| arguments.to_vec()))),
            },
            State::Same(other) => self.thunk(&other)?,
            State::Ready(Value::Kind | Value::Type) => None,
            State::Ready(Value::Lambda(body)) => self.closure(&body)?.map(|body| Thunk::ready(Value::Lambda(body))),
            State::Ready(Value::Product(domain, codomain)) => match (self.thunk(&domain)?, self.closure(&codomain)?) {
                (None, None) => None,
                (a, b) => Some(Thunk::ready(Value::Product(a.unwrap_or(domain), b.unwrap_or(codomain)))),
            },
            State::Ready(Value::Call(head, arguments)) if head == Head::Variable(self.variable) => {
                Some(self.replacement.applied(self.all(&arguments)?.unwrap_or_else(|| arguments.to_vec())))
            }
            State::Ready(Value::Call(head, arguments)) => self.all(&arguments)?.map(|copies| Thunk::call(head, copies)),
        };
        self.thunks.insert(thunk.address(), copy.clone());
        Ok(copy)
    }

    fn all(&mut self, arguments: &[Thunk]) -> Result<Option<Vec<Thunk>>> {
        self.budget.spend(arguments.len())?;
        let mut copies = Vec::with_capacity(arguments.len());
        let mut has_changed = false;
        for argument in arguments {
            let copy = self.thunk(argument)?;
            has_changed |= copy.is_some();
            copies.push(copy.unwrap_or_else(|| argument.clone()));
        }
        Ok(has_changed.then_some(copies))
    }

    /// The replacement cannot be captured: the variable of a binder is free nowhere else.
    fn closure(&mut self, closure: &Closure) -> Result<Option<Closure>> {
        Ok(match closure {
            Closure::Code(body, environment) => {
                self.environment(environment)?.map(|environment| Closure::Code(*body, environment))
            }
            Closure::Over(variable, _) if *variable == self.variable => None,
            Closure::Over(variable, body) => self.thunk(body)?.map(|body| Closure::Over(*variable, body)),
        })
    }

    fn environment(&mut self, environment: &Environment) -> Result<Option<Environment>> {
        let Some((thunk, outer)) = environment.split().filter(|_| environment.youngest() >= self.variable) else {
            return Ok(None);
        };
        if let Some(copy) = self.environments.get(&environment.address()) {
            return Ok(copy.clone());
        }
        self.budget.descend()?;
        let copy = match (self.thunk(thunk)?, self.environment(outer)?) {
            (None, None) => None,
            (first, rest) => Some(rest.unwrap_or_else(|| outer.clone()).with(first.unwrap_or_else(|| thunk.clone()))),
        };
        self.environments.insert(environment.address(), copy.clone());
        Ok(copy)
    }
}
