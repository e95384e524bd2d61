//! Finds out whether a term depends on some variables.
//!
//! A term *mentions* a variable that occurs in it as it stands, and *needs* one that occurs in its
//! normal form. A term that leaves the scope of a variable is evaluated until it does not mention it.

use super::Machine;
use super::value::{Closure, Environment, Head, State, Thunk, Value, Variable};
use crate::fault::Result;
use crate::hash::Map;
use crate::term::Term;

/// The tables hold on to their thunks, so that no address is used again.
struct Search<'v> {
    variables: &'v [Variable],
    oldest: Variable,
    mentioning: Map<usize, (Thunk, bool)>,
    cleared: Map<usize, (Thunk, Thunk)>,
}

impl<'v> Search<'v> {
    fn new(variables: &'v [Variable]) -> Option<Self> {
        let oldest = *variables.iter().min()?;
        Some(Search { variables, oldest, mentioning: Map::default(), cleared: Map::default() })
    }

    fn is_wanted(&self, head: Head) -> bool {
        matches!(head, Head::Variable(variable) if self.variables.contains(&variable))
    }
}

impl Machine<'_> {
    /// A reduct that mentions none of the variables, unless the term needs one.
    pub fn without(&mut self, thunk: &Thunk, variables: &[Variable]) -> Result<Option<Thunk>> {
        Search::new(variables).map_or_else(|| Ok(Some(thunk.clone())), |mut search| self.clear(thunk, &mut search))
    }

    pub fn mentions(&self, thunk: &Thunk, variables: &[Variable]) -> Result<bool> {
        Search::new(variables).map_or(Ok(false), |mut search| self.search_thunk(thunk, &mut search))
    }

    /// The arguments, or the domain and the body, of a value. A bound variable becomes a fresh one.
    pub fn children(&mut self, value: &Value) -> Result<Vec<Thunk>> {
        let (domain, body) = match value {
            Value::Kind | Value::Type => return Ok(Vec::new()),
            Value::Call(_, arguments) => return Ok(arguments.to_vec()),
            Value::Lambda(body) => (None, body),
            Value::Product(domain, codomain) => (Some(domain.clone()), codomain),
        };
        let variable = Thunk::variable(self.fresh()?);
        Ok(domain.into_iter().chain([self.instantiate(body, variable)?]).collect())
    }

    /// Evaluates only the parts that mention one of the variables.
    fn clear(&mut self, thunk: &Thunk, search: &mut Search) -> Result<Option<Thunk>> {
        self.theory.budget.descend()?;
        if !self.search_thunk(thunk, search)? {
            return Ok(Some(thunk.clone()));
        }
        if let Some((_, cleared)) = search.cleared.get(&thunk.address()) {
            return Ok(Some(cleared.clone()));
        }
        let value = match self.force(thunk)? {
            Value::Call(head, _) if search.is_wanted(head) => None,
            Value::Call(head, arguments) => {
                let cleared = arguments.iter().map(|argument| self.clear(argument, search));
                cleared.collect::<Result<Option<_>>>()?.map(|cleared| Value::Call(head, cleared))
            }
            Value::Lambda(body) => self.clear_closure(&body, search)?.map(Value::Lambda),
            Value::Product(domain, codomain) => match self.clear(&domain, search)? {
                Some(domain) => self.clear_closure(&codomain, search)?.map(|body| Value::Product(domain, body)),
                None => None,
            },
            sort => Some(sort),
        };
        let Some(cleared) = value.map(Thunk::ready) else { return Ok(None) };
        search.cleared.insert(thunk.address(), (thunk.clone(), cleared.clone()));
        Ok(Some(cleared))
    }

    fn clear_closure(&mut self, closure: &Closure, search: &mut Search) -> Result<Option<Closure>> {
        let variable = self.fresh()?;
        let body = self.instantiate(closure, Thunk::variable(variable))?;
        Ok(self.clear(&body, search)?.map(|body| Closure::Over(variable, body)))
    }

    fn search_thunk(&self, thunk: &Thunk, search: &mut Search) -> Result<bool> {
        if thunk.youngest() < search.oldest {
            return Ok(false);
        }
        if let Some((_, is_found)) = search.mentioning.get(&thunk.address()) {
            return Ok(*is_found);
        }
        self.theory.budget.descend()?;
        let is_found = match thunk.state() {
            State::Delayed(term, environment) => self.search_term(term, 0, &environment, search)?,
            State::Applied(function, arguments) => {
                self.search_thunk(&function, search)? || self.search_all(&arguments, search)?
            }
            State::Same(other) => self.search_thunk(&other, search)?,
            State::Ready(Value::Kind | Value::Type) => false,
            State::Ready(Value::Lambda(body)) => self.search_closure(&body, search)?,
            State::Ready(Value::Product(domain, codomain)) => {
                self.search_thunk(&domain, search)? || self.search_closure(&codomain, search)?
            }
            State::Ready(Value::Call(head, arguments)) => {
                search.is_wanted(head) || self.search_all(&arguments, search)?
            }
        };
        search.mentioning.insert(thunk.address(), (thunk.clone(), is_found));
        Ok(is_found)
    }

    fn search_all(&self, thunks: &[Thunk], search: &mut Search) -> Result<bool> {
        for thunk in thunks {
            if self.search_thunk(thunk, search)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn search_closure(&self, closure: &Closure, search: &mut Search) -> Result<bool> {
        match closure {
            Closure::Code(body, environment) => self.search_term(*body, 1, environment, search),
            Closure::Over(_, body) => self.search_thunk(body, search),
        }
    }

    /// Searches a term that stands under so many more binders than its environment covers.
    fn search_term(&self, term: Term, binders: u32, environment: &Environment, search: &mut Search) -> Result<bool> {
        for (index, _) in self.theory.signature.terms.free_variables(term, binders, self.theory.budget)? {
            if self.search_thunk(environment.get(index), search)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
