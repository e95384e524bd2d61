//! Checks that a rule preserves types, and finds the conditions that it needs for that.

use super::equations::{Unknowns, assume, simplify};
use super::left_side::{Equation, LeftSide};
use super::shape::{check_collapses, check_shape, extend_partial_sum};
use super::term::{check, check_domain, infer};
use crate::compute::{BrokenBracket, Head, Machine, Theory, Thunk, Value, Variable};
use crate::fault::{Reason, Result, fail, if_well_typed};
use crate::rule::{Bracket, Condition, Rule, Slot};
use crate::signature::Role;
use crate::term::{Node, Term};

/// Gives the rules that come into force for a written one. A rule for a partial sum is also a rule
/// for the whole sum, which has no other types to preserve.
pub fn check_rule(theory: Theory, written: &Rule) -> Result<Vec<Rule>> {
    let rule = check_shape(theory, written)?;
    let extended = extend_partial_sum(theory, written)?;
    let conditions = check_types(theory, &rule)?;
    let mut rules = Vec::new();
    for rule in [rule].into_iter().chain(extended) {
        if check_collapses(theory, &rule)? {
            rules.push(Rule { conditions: conditions.clone(), ..rule });
        }
    }
    Ok(rules)
}

/// Gives the conditions under which the rule preserves types.
fn check_types(theory: Theory, rule: &Rule) -> Result<Vec<Condition>> {
    let mut candidates = rule.conditions.clone();
    // A bracket such as `{x => x}` has no type of its own, and is checked against that of its place.
    candidates.retain(|candidate| !matches!(candidate, Condition::Bracket { term, .. } if lacks_domain(theory, *term)));

    check_brackets_are_not_circular(theory, rule)?;
    if theory.options.type_lhs && Solved::new(theory, rule, &certain(theory, rule, &candidates)?)?.has_clash {
        return fail(Reason::Refused, "the left-hand side can have no type");
    }

    // A type that is written for a variable has no bearing on the conditions, so it may use all of them.
    let whole_rule = |conditions: &[Condition]| {
        let mut solved = Solved::new(theory, rule, conditions)?;
        solved.check_annotations()?;
        solved.check_terms()
    };
    match whole_rule(&[]) {
        Err(fault) if fault.reason == Reason::IllTyped && !candidates.is_empty() => {
            whole_rule(&candidates)?;
            needed_conditions(theory, rule, candidates)
        }
        outcome => outcome.map(|()| Vec::new()),
    }
}

/// The candidates that hold at every match. One of them may show that another does.
fn certain(theory: Theory, rule: &Rule, candidates: &[Condition]) -> Result<Vec<Condition>> {
    let mut certain = Vec::new();
    loop {
        let (Solved { mut machine, side, .. }, known) = (Solved::new(theory, rule, &certain)?, certain.len());
        for candidate in candidates {
            if !certain.contains(candidate) && is_certain(&mut machine, &side, *candidate)? {
                certain.push(*candidate);
            }
        }
        if certain.len() == known {
            return Ok(certain);
        }
    }
}

/// If a slot has not, a solution that was found at one of its types may be ill typed at another.
fn has_one_type(machine: &mut Machine, side: &LeftSide, slot: Slot, conditions: &[Condition]) -> Result<bool> {
    machine.theory.budget.spend(side.rule.conditions.len())?;
    for candidate in &side.rule.conditions {
        let (Condition::Repeated { slot: own, .. } | Condition::Bracket { slot: own, .. }) = *candidate;
        if own == slot && !conditions.contains(candidate) && !is_certain(machine, side, *candidate)? {
            return Ok(false);
        }
    }
    Ok(side.type_outside(machine, slot)?.is_some())
}

/// Whether a condition holds at every match.
fn is_certain(machine: &mut Machine, side: &LeftSide, condition: Condition) -> Result<bool> {
    if let Condition::Bracket { slot, place, term } = condition
        && lacks_domain(machine.theory, term)
    {
        return Ok(if_well_typed(check_bracket(machine, side, &Bracket { slot, place, term }))?.is_some());
    }
    let Some(Equation { left, right, .. }) = side.equation_of(machine, condition)? else { return Ok(false) };
    Ok(machine.convertible(&left, &right)? || must_agree(machine, &left, &right)?)
}

/// Whether convertible terms of these types have one type. Only the domains of abstractions can make a
/// difference, and a static symbol heads the type of no abstraction.
fn must_agree(machine: &mut Machine, left: &Thunk, right: &Thunk) -> Result<bool> {
    machine.theory.budget.descend()?;
    let signature = machine.theory.signature;
    let is_static = |of_type: &Value| matches!(of_type, Value::Call(Head::Symbol(symbol), _) if signature.role(*symbol) == Role::Static);
    match (machine.force(left)?, machine.force(right)?) {
        (Value::Product(this, these), Value::Product(that, those)) if machine.convertible(&this, &that)? => {
            let variable = Thunk::variable(machine.fresh()?);
            let (left, right) =
                (machine.instantiate(&these, variable.clone())?, machine.instantiate(&those, variable)?);
            must_agree(machine, &left, &right)
        }
        (left, right) => Ok(is_static(&left) || is_static(&right)),
    }
}

/// Drops each candidate in turn, if the rule's terms check without it. Those that are certain stay,
/// since they keep the rule from no match, and another might have to stand in for them.
fn needed_conditions(theory: Theory, rule: &Rule, mut conditions: Vec<Condition>) -> Result<Vec<Condition>> {
    let suffice = |conditions: &[Condition]| {
        let outcome = Solved::new(theory, rule, conditions).and_then(|mut solved| solved.check_terms());
        if_well_typed(outcome).map(|outcome| outcome.is_some())
    };
    if suffice(&[])? {
        return Ok(Vec::new());
    }
    let (certain, mut index) = (certain(theory, rule, &conditions)?, 0);
    while index < conditions.len() {
        let dropped = conditions.remove(index);
        if certain.contains(&dropped) || !suffice(&conditions)? {
            conditions.insert(index, dropped);
            index += 1;
        }
    }
    Ok(conditions)
}

fn lacks_domain(theory: Theory, mut term: Term) -> bool {
    while let Node::Lambda(Some(_), body) = theory.signature.terms.node(term) {
        term = body;
    }
    matches!(theory.signature.terms.node(term), Node::Lambda(None, _))
}

/// A machine in which brackets wait, and an unknown for each slot.
fn start<'a>(theory: Theory<'a>, rule: &Rule) -> Result<(Machine<'a>, Vec<Variable>, Vec<Thunk>)> {
    let mut machine = Machine::new(theory);
    machine.set_broken_bracket(BrokenBracket::Waits);
    let unknowns = rule.occurrences.iter().map(|_| machine.fresh()).collect::<Result<Vec<_>>>()?;
    let values = unknowns.iter().copied().map(Thunk::variable).collect();
    Ok((machine, unknowns, values))
}

/// A left-hand side whose equations are solved or assumed, with the machine that assumes them.
struct Solved<'a> {
    machine: Machine<'a>,
    side: LeftSide<'a>,
    has_clash: bool,
}

impl<'a> Solved<'a> {
    /// A solution may let a type compute further, so after each the left-hand side is typed anew.
    fn new(theory: Theory<'a>, rule: &'a Rule, conditions: &[Condition]) -> Result<Self> {
        let (mut machine, variables, mut values) = start(theory, rule)?;
        let arities = rule.occurrences.iter().map(|first| first.map_or(0, |first| first.arity));
        let mut unknowns: Unknowns = variables.iter().copied().zip(arities).collect();
        let (mut side, found) = loop {
            let mut side = LeftSide::new(&mut machine, rule, &values)?;
            let mut equations = std::mem::take(&mut side.equations);
            for bracket in &rule.brackets {
                // Until it has a type, a bracket is not evaluated and vouches for nothing, least of all for itself.
                if if_well_typed(check_bracket(&mut machine, &side, bracket))?.is_some() {
                    let right = machine.delay(bracket.term, &side.environment());
                    equations.push(Equation { left: values[bracket.slot].clone(), right, bound: Vec::new() });
                }
            }
            for condition in conditions {
                equations.extend(side.equation_of(&mut machine, *condition)?);
            }
            let mut are_typed = true;
            for slot in (0..variables.len()).filter(|slot| !unknowns.contains_key(&variables[*slot])) {
                are_typed &= has_one_type(&mut machine, &side, slot, conditions)?;
            }
            let found = simplify(&mut machine, &unknowns, equations, are_typed)?;
            let Some(solution) = &found.solution else { break (side, found) };
            unknowns.remove(&solution.unknown);
            for value in &mut values {
                *value = machine.substitute(value, solution.unknown, &solution.value)?;
            }
        };
        for equation in &found.leftovers {
            assume(&mut machine, &unknowns, equation)?;
        }
        if side.is_blocked {
            side = LeftSide::new(&mut machine, rule, &values)?;
        }
        machine.set_broken_bracket(BrokenBracket::IsError);
        Ok(Solved { machine, side, has_clash: found.has_clash })
    }

    /// A variable has the type that is written for it.
    fn check_annotations(&mut self) -> Result<()> {
        let Solved { machine, side, .. } = self;
        for (slot, annotation) in &side.rule.annotations {
            let context = side.context_for(machine, *annotation)?;
            let written = check_domain(machine, &context, *annotation)?;
            let Some(place) = side.first_place(*slot) else { return blocked() };
            if !machine.convertible(&written, &place.of_type)? {
                return fail(Reason::IllTyped, "a variable does not have the type that is written for it");
            }
        }
        Ok(())
    }

    /// Brackets are well typed, and the right-hand side has the type of the left.
    fn check_terms(&mut self) -> Result<()> {
        let Solved { machine, side, .. } = self;
        for bracket in &side.rule.brackets {
            check_bracket(machine, side, bracket)?;
        }
        let Some(of_type) = side.of_type.as_ref().filter(|_| !side.is_blocked) else { return blocked() };
        let context = side.context_for(machine, side.rule.right)?;
        check(machine, &context, side.rule.right, of_type)
    }
}

fn check_bracket(machine: &mut Machine, side: &LeftSide, bracket: &Bracket) -> Result<()> {
    let context = side.context_for(machine, bracket.term)?;
    match &side.places[bracket.place] {
        Some(place) if lacks_domain(machine.theory, bracket.term) => {
            check(machine, &context, bracket.term, &place.of_type)
        }
        Some(_) => infer(machine, &context, bracket.term).map(drop),
        None => blocked(),
    }
}

fn blocked<T>() -> Result<T> {
    fail(Reason::IllTyped, "a function, an argument or a sum stands in a left-hand side where its type is not expected")
}

/// A bracket must not use a variable whose type depends on that bracket, even by way of others.
fn check_brackets_are_not_circular(theory: Theory, rule: &Rule) -> Result<()> {
    if rule.brackets.is_empty() {
        return Ok(());
    }
    let (mut machine, unknowns, values) = start(theory, rule)?;
    let side = LeftSide::new(&mut machine, rule, &values)?;
    let mut depends_on: Vec<Vec<Slot>> = vec![Vec::new(); unknowns.len()];
    for (slot, others) in depends_on.iter_mut().enumerate() {
        let Some(place) = side.first_place(slot) else { continue };
        for (other, unknown) in unknowns.iter().enumerate() {
            theory.budget.step()?;
            others.extend(machine.mentions(&place.of_type, &[*unknown])?.then_some(other));
        }
    }
    for bracket in &rule.brackets {
        let used = theory.signature.terms.free_variables(bracket.term, 0, theory.budget)?;
        depends_on[bracket.slot] = used.into_iter().map(|(index, _)| rule.slot(index)).collect();
    }
    for bracket in &rule.brackets {
        let mut is_seen = vec![false; unknowns.len()];
        let mut pending = depends_on[bracket.slot].clone();
        while let Some(slot) = pending.pop() {
            theory.budget.step()?;
            if slot == bracket.slot {
                return fail(Reason::Refused, "a bracket uses a variable whose type depends on it");
            }
            if !std::mem::replace(&mut is_seen[slot], true) {
                pending.extend(&depends_on[slot]);
            }
        }
    }
    Ok(())
}
