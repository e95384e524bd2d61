//! Turns a closed thunk back into a term, without evaluating it. That is how an inferred type
//! outlives its machine.

use super::value::{Closure, Environment, Head, State, Thunk, Value, Variable};
use crate::budget::Budget;
use crate::fault::{Reason, Result, fail};
use crate::hash::Map;
use crate::term::{Index, Node, Term, Terms};

struct Reader<'a> {
    terms: &'a mut Terms,
    budget: &'a Budget<'a>,
    /// The depth at which each variable is bound.
    levels: Map<Variable, u32>,
    /// What has been read with the present `levels`, by address and depth.
    done: Map<(usize, u32), Term>,
}

pub fn read_back(thunk: &Thunk, terms: &mut Terms, budget: &Budget) -> Result<Term> {
    Reader { terms, budget, levels: Map::default(), done: Map::default() }.thunk(thunk, 0)
}

/// `depth` is always the number of binders around the term that is being made.
impl Reader<'_> {
    fn thunk(&mut self, thunk: &Thunk, depth: u32) -> Result<Term> {
        self.budget.descend()?;
        // This covers every thunk that a machine empties when it ends.
        if let Some(term) = thunk.closed_term().or_else(|| self.done.get(&(thunk.address(), depth)).copied()) {
            return Ok(term);
        }
        let term = match thunk.state() {
            State::Delayed(term, environment) => self.term(term, &environment, 0, depth)?,
            State::Applied(function, arguments) => {
                let function = self.thunk(&function, depth)?;
                self.applied(function, &arguments, depth)?
            }
            State::Same(other) => self.thunk(&other, depth)?,
            State::Ready(value) => self.value(&value, depth)?,
        };
        self.done.insert((thunk.address(), depth), term);
        Ok(term)
    }

    fn value(&mut self, value: &Value, depth: u32) -> Result<Term> {
        let (node, arguments): (Node, &[Thunk]) = match value {
            Value::Type => (Node::Type, &[]),
            Value::Product(domain, body) => {
                (Node::Product(self.thunk(domain, depth)?, self.closure(body, depth)?), &[])
            }
            Value::Lambda(body) => (Node::Lambda(None, self.closure(body, depth)?), &[]),
            Value::Call(Head::Symbol(symbol), arguments) => (Node::Symbol(*symbol), arguments),
            Value::Call(Head::Variable(variable), arguments) => match self.levels.get(variable) {
                Some(level) => (Node::Variable(Index(depth - level - 1)), arguments),
                None => return fail(Reason::Refused, "this type is not closed"),
            },
            Value::Call(Head::Sum(symbol, count), arguments) => {
                let (summands, further) = arguments.split_at(*count as usize);
                let symbol = self.terms.add(Node::Symbol(*symbol))?;
                let mut sum = self.thunk(&summands[0], depth)?;
                for summand in summands[1..].chunks(1) {
                    let partial = self.terms.add(Node::Apply(symbol, sum))?;
                    sum = self.applied(partial, summand, depth)?;
                }
                return self.applied(sum, further, depth);
            }
            Value::Kind | Value::Call(Head::Pointwise(..), _) => {
                return fail(Reason::Refused, "this type has no syntax");
            }
        };
        let head = self.terms.add(node)?;
        self.applied(head, arguments, depth)
    }

    fn applied(&mut self, mut function: Term, arguments: &[Thunk], depth: u32) -> Result<Term> {
        for argument in arguments {
            let argument = self.thunk(argument, depth)?;
            function = self.terms.add(Node::Apply(function, argument))?;
        }
        Ok(function)
    }

    fn closure(&mut self, closure: &Closure, depth: u32) -> Result<Term> {
        match closure {
            Closure::Code(body, environment) => self.term(*body, environment, 1, depth + 1),
            Closure::Over(variable, body) => {
                let (hidden, done) = (self.levels.insert(*variable, depth), std::mem::take(&mut self.done));
                let body = self.thunk(body, depth + 1)?;
                self.levels.remove(variable);
                self.levels.extend(hidden.map(|level| (*variable, level)));
                self.done = done;
                Ok(body)
            }
        }
    }

    /// A term that stands under so many more binders than its environment covers.
    fn term(&mut self, term: Term, environment: &Environment, binders: u32, depth: u32) -> Result<Term> {
        self.budget.descend()?;
        if self.terms.reach(term) <= binders {
            return Ok(term);
        }
        let node = self.terms.node(term);
        let mut part = |term, more| self.term(term, environment, binders + more, depth + more);
        let node = match node {
            Node::Variable(index) => return self.thunk(environment.get(Index(index.0 - binders)), depth),
            Node::Apply(function, argument) => Node::Apply(part(function, 0)?, part(argument, 0)?),
            Node::Lambda(_, body) => Node::Lambda(None, part(body, 1)?),
            Node::Product(domain, codomain) => Node::Product(part(domain, 0)?, part(codomain, 1)?),
            Node::Type | Node::Symbol(_) => node,
        };
        self.terms.add(node)
    }
}
