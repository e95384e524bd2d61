//! Draws consequences from the equations of a left-hand side.
//!
//! An *unknown* is a variable that stands for what a slot will match. Whatever is concluded here has
//! to hold for every match, and under any rules that may be added later.

use super::left_side::Equation;
use crate::compute::{Head, Machine, Thunk, Value, Variable};
use crate::fault::Result;
use crate::hash::Map;
use crate::signature::Role;
use crate::term::narrow;

/// The unknowns that are not solved, each with the number of arguments that it takes on the left.
pub type Unknowns = Map<Variable, usize>;

pub struct Solution {
    pub unknown: Variable,
    pub value: Thunk,
}

#[derive(Default)]
pub struct Consequences {
    /// The first that was found. With one, the other fields are incomplete.
    pub solution: Option<Solution>,
    /// Neither solved nor refuted.
    pub leftovers: Vec<Equation>,
    /// An equation cannot hold. It has been dropped, since it must not excuse anything.
    pub has_clash: bool,
}

/// The promise of `injective` is about well-typed calls, so it is used only if the equations `are_typed`.
pub fn simplify(
    machine: &mut Machine,
    unknowns: &Unknowns,
    pending: Vec<Equation>,
    are_typed: bool,
) -> Result<Consequences> {
    let mut simplifier = Simplifier { unknowns, pending, are_typed, found: Consequences::default(), pointwise: None };
    simplifier.pending.reverse();
    while let Some(equation) = simplifier.pending.pop() {
        machine.theory.budget.step()?;
        simplifier.take(machine, equation)?;
        if simplifier.found.solution.is_some() {
            return Ok(simplifier.found);
        }
    }
    Ok(Consequences { solution: simplifier.pointwise, ..simplifier.found })
}

struct Simplifier<'u> {
    unknowns: &'u Unknowns,
    pending: Vec<Equation>,
    are_typed: bool,
    found: Consequences,
    /// A weaker solution, for when there is no other.
    pointwise: Option<Solution>,
}

impl Simplifier<'_> {
    fn take(&mut self, machine: &mut Machine, equation: Equation) -> Result<()> {
        if machine.convertible(&equation.left, &equation.right)? {
            return Ok(());
        }
        let (left, right) = (machine.force(&equation.left)?, machine.force(&equation.right)?);
        if self.decompose(machine, (&left, &right), &equation)? {
            return Ok(());
        }
        let are_rigid = is_rigid(machine, self.unknowns, &left) && is_rigid(machine, self.unknowns, &right);
        // Rules never turn a type into a kind.
        if are_rigid || is_kind(machine, &left)? != is_kind(machine, &right)? {
            self.found.has_clash = true;
        } else if !self.solve(machine, &left, &equation.right, &equation.bound)?
            && !self.solve(machine, &right, &equation.left, &equation.bound)?
        {
            if self.refutes(machine, &equation.left, &equation.right, &equation.bound)?
                || self.refutes(machine, &equation.right, &equation.left, &equation.bound)?
            {
                self.found.has_clash = true;
            } else {
                self.found.leftovers.push(equation);
            }
        }
        Ok(())
    }

    /// Replaces an equation by those between its parts, if its heads are the same and injective.
    fn decompose(&mut self, machine: &mut Machine, sides: (&Value, &Value), equation: &Equation) -> Result<bool> {
        let mut bound = equation.bound.clone();
        let mut bind = |machine: &mut Machine| machine.fresh().inspect(|fresh| bound.push(*fresh)).map(Thunk::variable);
        let is_function = |value: &Value| match value {
            Value::Lambda(_) => true,
            // A bare unknown is better solved than applied.
            Value::Call(Head::Variable(variable), _) if self.unknowns.contains_key(variable) => false,
            _ => machine.theory.options.eta && matches!(value, Value::Call(..)),
        };
        let parts = match sides {
            (Value::Product(a, these), Value::Product(b, those)) => {
                let variable = bind(machine)?;
                let codomains = (machine.instantiate(these, variable.clone())?, machine.instantiate(those, variable)?);
                vec![(a.clone(), b.clone()), codomains]
            }
            (Value::Lambda(_), other) | (other, Value::Lambda(_)) if is_function(other) => {
                let variable = bind(machine)?;
                vec![(equation.left.applied([variable.clone()]), equation.right.applied([variable]))]
            }
            (Value::Call(f, these), Value::Call(g, those))
                if f == g && these.len() == those.len() && self.is_injective(machine, sides.0) =>
            {
                these.iter().cloned().zip(those.iter().cloned()).collect()
            }
            _ => return Ok(false),
        };
        machine.theory.budget.spend(parts.len() * bound.len())?;
        self.pending.extend(parts.into_iter().rev().map(|(left, right)| Equation {
            left,
            right,
            bound: bound.clone(),
        }));
        Ok(true)
    }

    fn is_injective(&self, machine: &Machine, value: &Value) -> bool {
        match value {
            Value::Call(Head::Symbol(symbol), _) if machine.theory.signature.role(*symbol) == Role::Injective => {
                self.are_typed
            }
            _ => is_rigid(machine, self.unknowns, value),
        }
    }

    /// Solves `X y… ≡ t` by `X := y… => t`, where the `y` are distinct bound variables, and `t` needs
    /// neither `X` nor any other bound variable.
    fn solve(&mut self, machine: &mut Machine, side: &Value, other: &Thunk, bound: &[Variable]) -> Result<bool> {
        let Value::Call(Head::Variable(unknown), arguments) = side else { return Ok(false) };
        let Some(arity) = self.unknowns.get(unknown) else { return Ok(false) };
        let mut parameters = Vec::new();
        for argument in arguments.iter() {
            match machine.contracted(argument)? {
                Value::Call(Head::Variable(variable), none)
                    if none.is_empty() && bound.contains(&variable) && !parameters.contains(&variable) =>
                {
                    parameters.push(variable);
                }
                _ => return Ok(false),
            }
        }
        let others = bound.iter().filter(|variable| !parameters.contains(variable));
        let Some(body) = machine.without(other, &others.chain([unknown]).copied().collect::<Vec<_>>())? else {
            return Ok(false);
        };
        let (unknown, value) = (*unknown, machine.abstracted(&parameters, body)?);
        if machine.theory.options.eta || arguments.len() <= *arity {
            self.found.solution = Some(Solution { unknown, value });
        } else {
            // Without η, a function that is not matched as an abstraction need not be one.
            let value = Thunk::call(Head::Pointwise(unknown, narrow(arguments.len())?), [value]);
            self.pointwise.get_or_insert(Solution { unknown, value });
        }
        Ok(true)
    }

    /// Whether `side` has a variable for good that `other` can never have: a bound one that `other`
    /// does not need, or the unknown that `other` is.
    fn refutes(&self, machine: &mut Machine, side: &Thunk, other: &Thunk, bound: &[Variable]) -> Result<bool> {
        let mut impossible = Vec::new();
        for variable in bound {
            if machine.without(other, &[*variable])?.is_some() {
                impossible.push(*variable);
            }
        }
        if let Value::Call(Head::Variable(unknown), none) = machine.force(other)?
            && none.is_empty()
            && self.unknowns.contains_key(&unknown)
        {
            impossible.push(unknown);
        }
        let mut pending = vec![side.clone()];
        while let Some(part) = pending.pop() {
            machine.theory.budget.step()?;
            if !machine.mentions(&part, &impossible)? {
                continue;
            }
            let value = machine.force(&part)?;
            let is_rigid = is_rigid(machine, self.unknowns, &value);
            if let Value::Call(Head::Variable(variable), arguments) = &value
                && impossible.contains(variable)
                && (is_rigid || arguments.is_empty())
            {
                return Ok(true);
            }
            if is_rigid {
                pending.extend(machine.children(&value)?);
            }
        }
        Ok(false)
    }
}

/// Whether the head of a weak head normal form stays, whatever is matched and whatever rules are added.
fn is_rigid(machine: &Machine, unknowns: &Unknowns, value: &Value) -> bool {
    match value {
        Value::Call(Head::Symbol(symbol), _) => machine.theory.signature.role(*symbol) == Role::Static,
        Value::Call(Head::Variable(variable), _) => !unknowns.contains_key(variable),
        Value::Call(Head::Sum(..) | Head::Pointwise(..), _) => false,
        Value::Kind | Value::Type | Value::Product(..) | Value::Lambda(_) => true,
    }
}

/// Whether this is `… -> Type`. No definition is a kind, so nothing has to be unfolded.
fn is_kind(machine: &mut Machine, value: &Value) -> Result<bool> {
    let mut value = value.clone();
    while let Value::Product(_, codomain) = &value {
        let variable = Thunk::variable(machine.fresh()?);
        let codomain = machine.instantiate(codomain, variable)?;
        value = machine.folded(&codomain)?;
    }
    Ok(matches!(value, Value::Type))
}

/// Makes a leftover equation a temporary rule. Its left side is one that is not rigid, and the
/// larger one if there is a choice, so that rewriting tends to end.
pub fn assume(machine: &mut Machine, unknowns: &Unknowns, equation: &Equation) -> Result<()> {
    if machine.convertible(&equation.left, &equation.right)? {
        return Ok(());
    }
    let mut best = None;
    for (side, other) in [(&equation.left, &equation.right), (&equation.right, &equation.left)] {
        let (value, size) = (machine.force(side)?, size(machine, side)?);
        if !is_rigid(machine, unknowns, &value) && best.as_ref().is_none_or(|(_, _, best)| size > *best) {
            best = Some((value, other, size));
        }
    }
    if let Some((Value::Call(head, arguments), right, _)) = best {
        machine.assume(head, arguments, right.clone());
    }
    Ok(())
}

/// The number of nodes in a term as it stands, counted only so far.
fn size(machine: &mut Machine, thunk: &Thunk) -> Result<usize> {
    const LARGE: usize = 1000;
    let (mut pending, mut size) = (vec![thunk.clone()], 0);
    while let Some(part) = pending.pop().filter(|_| size < LARGE) {
        let value = machine.folded(&part)?;
        pending.extend(machine.children(&value)?);
        size += 1;
    }
    Ok(size)
}
