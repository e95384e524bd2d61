//! Types a left-hand side, given a value for each slot.
//!
//! This compares no types. It notes the type that is expected at each place, and an equation
//! wherever two types agree in every well-typed term that matches. The values are unknowns when the
//! rule is checked, and are what has been matched when its conditions are tested.

use super::term::{Context, infer};
use crate::compute::{Closure, Environment, Head, Machine, Thunk, Value, Variable};
use crate::fault::{Reason, Result, fail, if_well_typed};
use crate::rule::{Condition, Level, Pattern, Place, Rule, Slot};
use crate::signature::Role;
use crate::term::{SymbolId, Term};

/// Two terms that are convertible, whatever the bound variables stand for.
#[derive(Clone)]
pub struct Equation {
    pub left: Thunk,
    pub right: Thunk,
    pub bound: Vec<Variable>,
}

/// The type that a slot needs for one of its places, and the variables that are bound there.
#[derive(Clone)]
pub struct Expected {
    pub of_type: Thunk,
    pub bound: Vec<Variable>,
}

pub struct LeftSide<'r> {
    pub rule: &'r Rule,
    pub values: Vec<Thunk>,
    /// Unknown if the head is not known to take all its arguments.
    pub of_type: Option<Thunk>,
    pub places: Vec<Option<Expected>>,
    pub equations: Vec<Equation>,
    /// A part was skipped, because its type does not yet have the form that it needs.
    pub is_blocked: bool,
    /// The variables of the abstractions that have been entered, with their types.
    bound: Vec<(Variable, Option<Thunk>)>,
}

/// The term that a pattern stands for, under the bound variables.
pub fn instance(
    machine: &mut Machine,
    rule: &Rule,
    pattern: &Pattern,
    values: &[Thunk],
    bound: &[Variable],
) -> Result<Thunk> {
    let mut side = LeftSide::unvisited(rule, values);
    side.bound = bound.iter().map(|variable| (*variable, None)).collect();
    side.check(machine, pattern, None)
}

/// Whether a rule may fire with these values in its slots.
pub fn conditions_hold(machine: &mut Machine, rule: &Rule, values: &[Thunk]) -> Result<bool> {
    let side = LeftSide::new(machine, rule, values)?;
    for condition in &rule.conditions {
        match side.equation_of(machine, *condition)? {
            Some(equation) if machine.convertible(&equation.left, &equation.right)? => {}
            _ => return Ok(false),
        }
    }
    Ok(true)
}

impl<'r> LeftSide<'r> {
    pub fn new(machine: &mut Machine, rule: &'r Rule, values: &[Thunk]) -> Result<Self> {
        let mut side = LeftSide::unvisited(rule, values);
        side.of_type = side.infer(machine, &rule.left, true)?.1;
        Ok(side)
    }

    fn unvisited(rule: &'r Rule, values: &[Thunk]) -> Self {
        LeftSide {
            rule,
            values: values.to_vec(),
            of_type: None,
            places: vec![None; rule.places],
            equations: Vec::new(),
            is_blocked: false,
            bound: Vec::new(),
        }
    }

    pub fn environment(&self) -> Environment {
        Environment::of(self.values[..self.rule.scope].iter().cloned())
    }

    pub fn first_place(&self, slot: Slot) -> Option<&Expected> {
        self.places[self.rule.occurrences[slot]?.place].as_ref()
    }

    /// A slot has the type of its first place, unless that type needs a variable that is bound there.
    pub fn type_outside(&self, machine: &mut Machine, slot: Slot) -> Result<Option<Thunk>> {
        self.first_place(slot).map_or(Ok(None), |place| machine.without(&place.of_type, &place.bound))
    }

    /// The context for one of the rule's terms, which can use only variables that have a type.
    pub fn context_for(&self, machine: &mut Machine, term: Term) -> Result<Context> {
        let theory = machine.theory;
        let mut types = vec![None; self.rule.scope];
        for (index, _) in theory.signature.terms.free_variables(term, 0, theory.budget)? {
            let slot = self.rule.slot(index);
            if types[slot].is_some() {
                continue;
            }
            types[slot] = self.type_outside(machine, slot)?;
            if types[slot].is_none() {
                return fail(Reason::IllTyped, "a variable has no type outside the left-hand side");
            }
        }
        let unused = Thunk::ready(Value::Type);
        let types = Environment::of(types.into_iter().map(|of_type| of_type.unwrap_or_else(|| unused.clone())));
        Ok(Context { values: self.environment(), types })
    }

    /// The two types that a condition compares, if both are known.
    pub fn equation_of(&self, machine: &mut Machine, condition: Condition) -> Result<Option<Equation>> {
        let (place, other) = match condition {
            Condition::Repeated { first, later, .. } => (later, self.places[first].clone()),
            Condition::Bracket { place, term, .. } => {
                let inferred = self.context_for(machine, term).and_then(|context| infer(machine, &context, term));
                (place, if_well_typed(inferred)?.map(|of_type| Expected { of_type, bound: Vec::new() }))
            }
        };
        Ok(other.zip(self.places[place].clone()).map(|(left, right)| Equation {
            left: left.of_type,
            right: right.of_type,
            bound: [left.bound, right.bound].concat(),
        }))
    }

    fn bound_variables(&self) -> Vec<Variable> {
        self.bound.iter().map(|(variable, _)| *variable).collect()
    }

    /// Visits a pattern where a type is expected, and gives the term that it stands for. Without a
    /// type, nothing is learnt from the pattern.
    fn check(&mut self, machine: &mut Machine, pattern: &Pattern, mut expected: Option<Thunk>) -> Result<Thunk> {
        machine.theory.budget.descend()?;
        machine.theory.budget.spend(self.bound.len())?;
        match pattern {
            Pattern::Variable { slot, place, arguments } => {
                self.note(machine, *place, arguments, expected)?;
                return Ok(
                    self.values[*slot].applied(arguments.iter().map(|level| Thunk::variable(self.bound[*level].0)))
                );
            }
            Pattern::Bracket { slot, place } => {
                self.note(machine, *place, &[], expected)?;
                return Ok(self.values[*slot].clone());
            }
            Pattern::Lambda(body) => return self.check_abstraction(machine, body, expected),
            // Any term is a sum of one summand, so a match does not show that it has the sum's type.
            Pattern::Sum { symbol, .. } if machine.theory.signature.unit(*symbol).is_some() => {
                if let Some((own, wanted)) = carrier(machine, *symbol).zip(expected.as_ref())
                    && !machine.convertible(&own, wanted)?
                {
                    (self.is_blocked, expected) = (true, None);
                }
            }
            _ => {}
        }
        let (instance, inferred) = self.infer(machine, pattern, expected.is_some())?;
        if let Some((left, right)) = inferred.zip(expected) {
            self.equations.push(Equation { left, right, bound: self.bound_variables() });
        }
        Ok(instance)
    }

    /// Where `F y z` has the type `C`, `F` has the type `y : A -> z : B -> C`.
    fn note(
        &mut self,
        machine: &mut Machine,
        place: Place,
        arguments: &[Level],
        expected: Option<Thunk>,
    ) -> Result<()> {
        let Some(mut of_type) = expected else { return Ok(()) };
        for level in arguments.iter().rev() {
            let (variable, Some(domain)) = self.bound[*level].clone() else { return Ok(()) };
            of_type = Thunk::ready(Value::Product(domain, machine.bind(variable, &of_type)?));
        }
        self.places[place] = Some(Expected { of_type, bound: self.bound_variables() });
        Ok(())
    }

    fn check_abstraction(&mut self, machine: &mut Machine, body: &Pattern, expected: Option<Thunk>) -> Result<Thunk> {
        let variable = machine.fresh()?;
        let (domain, codomain) = self.as_product(machine, expected)?.unzip();
        let codomain =
            codomain.map(|codomain| machine.instantiate(&codomain, Thunk::variable(variable))).transpose()?;
        self.bound.push((variable, domain));
        let body = self.check(machine, body, codomain)?;
        self.bound.pop();
        machine.abstracted(&[variable], body)
    }

    /// The term that a call or a sum stands for, and its type if `is_typed`.
    fn infer(&mut self, machine: &mut Machine, pattern: &Pattern, is_typed: bool) -> Result<(Thunk, Option<Thunk>)> {
        let (head, head_type, arguments) = match pattern {
            Pattern::Symbol(symbol, arguments) => {
                let of_type = machine.share(machine.theory.signature.type_of(*symbol));
                (Thunk::call(Head::Symbol(*symbol), []), Some(of_type), arguments)
            }
            Pattern::Bound(level, arguments) => {
                let (variable, of_type) = self.bound[*level].clone();
                (Thunk::variable(variable), of_type, arguments)
            }
            Pattern::Sum { symbol, summands, further } => {
                let of_type = carrier(machine, *symbol).filter(|_| is_typed);
                let summands = summands.iter().map(|summand| self.check(machine, summand, of_type.clone()));
                let summands = summands.collect::<Result<_>>()?;
                (machine.sum(*symbol, summands)?, of_type, further)
            }
            _ => return fail(Reason::Refused, "a left-hand side has to start with a symbol"),
        };
        let mut of_type = head_type.filter(|_| is_typed);
        let mut instances = Vec::new();
        for argument in arguments {
            let (domain, codomain) = self.as_product(machine, of_type)?.unzip();
            let instance = self.check(machine, argument, domain)?;
            of_type = codomain.map(|codomain| machine.instantiate(&codomain, instance.clone())).transpose()?;
            instances.push(instance);
        }
        Ok((head.applied(instances), of_type))
    }

    fn as_product(&mut self, machine: &mut Machine, of_type: Option<Thunk>) -> Result<Option<(Thunk, Closure)>> {
        let Some(of_type) = of_type else { return Ok(None) };
        let Value::Product(domain, codomain) = machine.force(&of_type)? else {
            self.is_blocked = true;
            return Ok(None);
        };
        Ok(Some((domain, codomain)))
    }
}

/// The type of a sum's summands.
fn carrier(machine: &mut Machine, symbol: SymbolId) -> Option<Thunk> {
    let Role::Sum { carrier, .. } = machine.theory.signature.role(symbol) else { return None };
    Some(machine.share(carrier))
}
