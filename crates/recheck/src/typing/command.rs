//! Types declarations, and answers questions.

use super::term::{Context, check, check_domain, infer, infer_not_kind, infer_sort};
use crate::compute::{Head, Machine, Theory, Thunk, Value};
use crate::fault::{Reason, Result, fail, if_well_typed};
use crate::hash::Map;
use crate::read::Question;
use crate::signature::Role;
use crate::term::Term;

/// The type of a symbol has a sort, and a body has that type.
pub fn check_declaration(theory: Theory, of_type: Term, body: Option<Term>) -> Result<()> {
    let (machine, context) = (&mut Machine::new(theory), &Context::default());
    infer_sort(machine, context, of_type)?;
    let expected = machine.share(of_type);
    body.map_or(Ok(()), |body| check(machine, context, body, &expected))
}

/// The type of a body that has none written. The thunk is good only for reading back.
pub fn infer_body(theory: Theory, body: Term) -> Result<Thunk> {
    infer_not_kind(&mut Machine::new(theory), &Context::default(), body)
}

pub fn check_term(theory: Theory, term: Term) -> Result<()> {
    infer(&mut Machine::new(theory), &Context::default(), term).map(drop)
}

pub fn check_sum(theory: Theory, carrier: Term, unit: Option<Term>) -> Result<()> {
    let (machine, context) = (&mut Machine::new(theory), &Context::default());
    let carrier = check_domain(machine, context, carrier)?;
    let Some(unit) = unit else { return Ok(()) };
    check(machine, context, unit, &carrier)?;

    // A unit that later rules could change might become a call of a static symbol, which a rule
    // of the sum would then rewrite.
    let mut pending = vec![machine.share(unit)];
    let mut seen = Map::default();
    while let Some(part) = pending.pop() {
        theory.budget.step()?;
        if seen.insert(part.address(), part.clone()).is_some() {
            continue;
        }
        let value = machine.force(&part)?;
        if let Value::Call(Head::Symbol(symbol) | Head::Sum(symbol, _), _) = value
            && theory.signature.role(symbol) != Role::Static
        {
            return fail(Reason::Refused, "the normal form of a unit holds a definable symbol");
        }
        pending.extend(machine.children(&value)?);
    }
    Ok(())
}

/// Only a type error gives the answer no. A limit, or a type that cannot be inferred, is a fault.
pub fn answer(theory: Theory, question: Question) -> Result<bool> {
    let (machine, context) = (&mut Machine::new(theory), &Context::default());
    match question {
        Question::HasType(term, of_type) => {
            infer_sort(machine, context, of_type)?;
            let expected = machine.share(of_type);
            Ok(if_well_typed(check(machine, context, term, &expected))?.is_some())
        }
        Question::Equal(left, right) => {
            let Some(left_type) = if_well_typed(infer(machine, context, left))? else { return Ok(false) };
            let Some(right_type) = if_well_typed(infer(machine, context, right))? else { return Ok(false) };
            let (left, right) = (machine.delay(left, &context.values), machine.delay(right, &context.values));
            Ok(machine.convertible(&left_type, &right_type)? && machine.convertible(&left, &right)?)
        }
    }
}
