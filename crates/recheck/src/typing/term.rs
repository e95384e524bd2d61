//! Types terms. `Γ ⊢ t ⇒ A` infers a type, and `Γ ⊢ t ⇐ A` checks one.

use crate::compute::{Closure, Environment, Machine, Thunk, Value, Variable};
use crate::fault::{Reason, Result, fail};
use crate::term::{Index, Node, Term};

/// Γ: the type of each variable, and the value that stands for it in types.
#[derive(Clone, Default)]
pub struct Context {
    pub values: Environment,
    pub types: Environment,
}

impl Context {
    fn with(&self, variable: Variable, of_type: Thunk) -> Context {
        Context { values: self.values.clone().with(Thunk::variable(variable)), types: self.types.clone().with(of_type) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Type,
    Kind,
}

/// A closed term has one type in every context, so it is typed once.
pub fn infer(machine: &mut Machine, context: &Context, term: Term) -> Result<Thunk> {
    machine.theory.budget.descend()?;
    let signature = machine.theory.signature;
    let is_remembered = signature.terms.is_closed(term) && !matches!(signature.terms.node(term), Node::Symbol(_));
    if is_remembered && let Some(known) = machine.closed_types.get(&term) {
        return Ok(known.clone());
    }
    let inferred = match signature.terms.node(term) {
        Node::Type => Thunk::ready(Value::Kind),
        Node::Variable(index) => context.types.get(index).clone(),
        Node::Symbol(symbol) => machine.share(signature.type_of(symbol)),
        Node::Apply(function, argument) => infer_application(machine, context, function, argument)?,
        Node::Product(domain, codomain) => infer_product(machine, context, domain, codomain)?,
        Node::Lambda(Some(domain), body) => infer_abstraction(machine, context, domain, body)?,
        Node::Lambda(None, _) => {
            return fail(Reason::Refused, "the type of an abstraction without a domain cannot be inferred");
        }
    };
    if is_remembered {
        machine.closed_types.insert(term, inferred.clone());
    }
    Ok(inferred)
}

/// ```text
/// Γ ⊢ f ⇒ (x : A -> B)    Γ ⊢ a ⇐ A
/// ─────────────────────────────────
///         Γ ⊢ f a ⇒ B[a/x]
/// ```
fn infer_application(machine: &mut Machine, context: &Context, function: Term, argument: Term) -> Result<Thunk> {
    let function_type = infer(machine, context, function)?;
    let Value::Product(domain, codomain) = machine.force(&function_type)? else {
        return fail(Reason::IllTyped, "an argument is given to something that is not a function");
    };
    check(machine, context, argument, &domain)?;
    let argument = machine.delay(argument, &context.values);
    machine.instantiate(&codomain, argument)
}

/// ```text
/// Γ ⊢ A ⇐ Type    Γ, x : A ⊢ B ⇒ s
/// ────────────────────────────────
///       Γ ⊢ (x : A -> B) ⇒ s
/// ```
fn infer_product(machine: &mut Machine, context: &Context, domain: Term, codomain: Term) -> Result<Thunk> {
    let domain = check_domain(machine, context, domain)?;
    let inner = context.with(machine.fresh()?, domain);
    Ok(Thunk::ready(match infer_sort(machine, &inner, codomain)? {
        Sort::Type => Value::Type,
        Sort::Kind => Value::Kind,
    }))
}

/// ```text
/// Γ ⊢ A ⇐ Type    Γ, x : A ⊢ t ⇒ B    B is not Kind
/// ─────────────────────────────────────────────────
///          Γ ⊢ (x : A => t) ⇒ (x : A -> B)
/// ```
fn infer_abstraction(machine: &mut Machine, context: &Context, domain: Term, body: Term) -> Result<Thunk> {
    let domain = check_domain(machine, context, domain)?;
    let variable = machine.fresh()?;
    let codomain = infer_not_kind(machine, &context.with(variable, domain.clone()), body)?;
    Ok(Thunk::ready(Value::Product(domain, Closure::Over(variable, codomain))))
}

/// ```text
/// Γ ⊢ t ⇒ A    A ≡ B
/// ──────────────────
///     Γ ⊢ t ⇐ B
/// ```
pub fn check(machine: &mut Machine, context: &Context, term: Term, expected: &Thunk) -> Result<()> {
    if let Node::Lambda(domain, body) = machine.theory.signature.terms.node(term) {
        return check_abstraction(machine, context, domain, body, expected);
    }
    let inferred = infer(machine, context, term)?;
    if !machine.convertible(&inferred, expected)? {
        return fail(Reason::IllTyped, "a term does not have the expected type");
    }
    Ok(())
}

/// ```text
/// Γ ⊢ A' ⇐ Type    A' ≡ A    Γ, x : A' ⊢ t ⇐ B           Γ, x : A ⊢ t ⇐ B
/// ────────────────────────────────────────────      ───────────────────────────
///      Γ ⊢ (x : A' => t) ⇐ (x : A -> B)             Γ ⊢ (x => t) ⇐ (x : A -> B)
/// ```
fn check_abstraction(
    machine: &mut Machine,
    context: &Context,
    written: Option<Term>,
    body: Term,
    expected: &Thunk,
) -> Result<()> {
    machine.theory.budget.descend()?;
    let Value::Product(mut domain, codomain) = machine.force(expected)? else {
        return fail(Reason::IllTyped, "a function stands where none is expected");
    };
    if let Some(written) = written {
        let written = check_domain(machine, context, written)?;
        if !machine.convertible(&written, &domain)? {
            return fail(Reason::IllTyped, "an abstraction does not have the expected domain");
        }
        domain = written;
    }
    let inner = context.with(machine.fresh()?, domain);
    let codomain = machine.instantiate(&codomain, inner.values.get(Index(0)).clone())?;
    check(machine, &inner, body, &codomain)
}

/// A domain has the type `Type`. In the calculus of constructions it may have the type `Kind`.
pub fn check_domain(machine: &mut Machine, context: &Context, domain: Term) -> Result<Thunk> {
    if infer_sort(machine, context, domain)? == Sort::Kind && !machine.theory.options.coc {
        return fail(Reason::IllTyped, "a variable cannot range over types");
    }
    Ok(machine.delay(domain, &context.values))
}

pub fn infer_sort(machine: &mut Machine, context: &Context, term: Term) -> Result<Sort> {
    let inferred = infer(machine, context, term)?;
    match machine.force(&inferred)? {
        Value::Type => Ok(Sort::Type),
        Value::Kind => Ok(Sort::Kind),
        _ => fail(Reason::IllTyped, "a term that is no type stands where a type is expected"),
    }
}

/// Infers the type of a term that must not be a kind. Nothing reduces to `Kind`, so no evaluation is needed.
pub fn infer_not_kind(machine: &mut Machine, context: &Context, term: Term) -> Result<Thunk> {
    let inferred = infer(machine, context, term)?;
    if inferred.is_kind() {
        return fail(Reason::IllTyped, "a kind cannot stand here");
    }
    Ok(inferred)
}
