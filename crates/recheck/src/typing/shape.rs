//! What a rule has to look like, whatever its types. Most of it is about sums, where a careless rule
//! would rewrite a static symbol or would not match its own left-hand side.

use super::left_side::instance;
use crate::compute::{Environment, Machine, Theory, Thunk, Variable};
use crate::fault::{Reason, Result, fail};
use crate::rule::{Condition, Occurrence, Pattern, Rule, Slot};
use crate::signature::Role;
use crate::term::{SymbolId, Term};

fn refuse<T>(message: &str) -> Result<T> {
    fail(Reason::Refused, message)
}

/// Gives the rule back with its sums flat and without units.
pub fn check_shape(theory: Theory, rule: &Rule) -> Result<Rule> {
    if theory.signature.role(rule.head) == Role::Static {
        return refuse("a static symbol takes no rules");
    }
    if theory.signature.is_sum(rule.head) && rule.arity() == 0 {
        return refuse("an associative and commutative symbol cannot be rewritten on its own");
    }
    if theory.options.left_linear && rule.conditions.iter().any(|it| matches!(it, Condition::Repeated { .. })) {
        return refuse("the left-hand side repeats a variable");
    }
    for term in rule.brackets.iter().map(|bracket| bracket.term).chain([rule.right]) {
        check_variables(theory, rule, term)?;
    }
    let left = Flattener::new(theory, rule)?.pattern(&rule.left, Position::Top)?;
    Ok(Rule { left: left.into(), ..rule.clone() })
}

/// Makes `+ p y --> r y` of `+ p --> r`, and nothing of any other rule.
pub fn extend_partial_sum(theory: Theory, rule: &Rule) -> Result<Option<Rule>> {
    let Pattern::Symbol(symbol, arguments) = &*rule.left else { return Ok(None) };
    let ([first], true) = (arguments.as_slice(), theory.signature.is_sum(*symbol)) else { return Ok(None) };
    let (slot, place) = (rule.occurrences.len(), rule.places);
    let mut rule = Rule { last_argument: Some(slot), places: place + 1, ..rule.clone() };
    rule.occurrences.push(Some(Occurrence { place, arity: 0 }));
    let last = Pattern::Variable { slot, place, arguments: Vec::new() };
    let summands = Flattener::new(theory, &rule)?.summands(*symbol, first, &last)?;
    Ok(Some(Rule { left: Pattern::Sum { symbol: *symbol, summands, further: Vec::new() }.into(), ..rule }))
}

fn check_variables(theory: Theory, rule: &Rule, term: Term) -> Result<()> {
    for (index, arguments) in theory.signature.terms.free_variables(term, 0, theory.budget)? {
        match rule.occurrences[rule.slot(index)] {
            None => return refuse("a variable is used that the left-hand side does not match"),
            Some(first) if arguments < first.arity && !theory.options.eta => {
                return refuse("a variable has fewer arguments than on the left");
            }
            Some(_) => {}
        }
    }
    Ok(())
}

fn unknowns(machine: &mut Machine, rule: &Rule) -> Result<Vec<Thunk>> {
    rule.occurrences.iter().map(|_| machine.fresh().map(Thunk::variable)).collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Top,
    Argument,
    /// In a summand, at any depth.
    UnderSum,
}

struct Flattener<'a> {
    machine: Machine<'a>,
    rule: &'a Rule,
    unknowns: Vec<Thunk>,
    bound: Vec<Variable>,
}

impl<'a> Flattener<'a> {
    fn new(theory: Theory<'a>, rule: &'a Rule) -> Result<Self> {
        let mut machine = Machine::new(theory);
        let unknowns = unknowns(&mut machine, rule)?;
        Ok(Flattener { machine, rule, unknowns, bound: Vec::new() })
    }

    fn pattern(&mut self, pattern: &Pattern, position: Position) -> Result<Pattern> {
        let theory = self.machine.theory;
        theory.budget.descend()?;
        Ok(match *pattern {
            Pattern::Variable { slot, place, ref arguments } => {
                Pattern::Variable { slot, place, arguments: arguments.clone() }
            }
            Pattern::Bracket { .. } if position == Position::UnderSum => return refuse("a bracket stands under a sum"),
            Pattern::Bracket { slot, place } => Pattern::Bracket { slot, place },
            Pattern::Symbol(symbol, ref arguments) if theory.signature.is_sum(symbol) => {
                self.sum(symbol, arguments, position)?
            }
            Pattern::Symbol(symbol, ref arguments) => Pattern::Symbol(symbol, self.arguments(arguments, position)?),
            Pattern::Bound(level, ref arguments) => Pattern::Bound(level, self.arguments(arguments, position)?),
            Pattern::Lambda(ref body) => {
                self.bound.push(self.machine.fresh()?);
                let body = self.pattern(body, position)?;
                self.bound.pop();
                Pattern::Lambda(Box::new(body))
            }
            Pattern::Sum { .. } => unreachable!("the parser writes a sum as a symbol with arguments"),
        })
    }

    fn arguments(&mut self, arguments: &[Pattern], position: Position) -> Result<Vec<Pattern>> {
        let position = if position == Position::Top { Position::Argument } else { position };
        arguments.iter().map(|argument| self.pattern(argument, position)).collect()
    }

    fn sum(&mut self, symbol: SymbolId, arguments: &[Pattern], position: Position) -> Result<Pattern> {
        let (theory, is_inside) = (self.machine.theory, position != Position::Top);
        let [first, second, further @ ..] = arguments else {
            if is_inside && theory.options.eta {
                return refuse("with η, a partial sum is not a pattern");
            }
            return Ok(Pattern::Symbol(symbol, self.arguments(arguments, position)?));
        };
        if is_inside && !further.is_empty() && theory.signature.unit(symbol).is_some() {
            return refuse("a sum with a unit is applied to further arguments inside a pattern");
        }
        let summands = self.summands(symbol, first, second)?;
        Ok(Pattern::Sum { symbol, summands, further: self.arguments(further, position)? })
    }

    fn summands(&mut self, symbol: SymbolId, first: &Pattern, second: &Pattern) -> Result<Vec<Pattern>> {
        let (mut pending, mut summands) = (vec![second, first], Vec::new());
        while let Some(summand) = pending.pop() {
            match summand {
                Pattern::Symbol(inner, two) if *inner == symbol && two.len() == 2 => pending.extend(two.iter().rev()),
                summand => summands.extend(self.summand(symbol, summand)?),
            }
        }
        Ok(summands)
    }

    /// Nothing, if the summand is the unit.
    fn summand(&mut self, symbol: SymbolId, summand: &Pattern) -> Result<Option<Pattern>> {
        let theory = self.machine.theory;
        let summand = self.pattern(summand, Position::UnderSum)?;
        match &summand {
            Pattern::Variable { .. } => return Ok(Some(summand)),
            Pattern::Sum { symbol: other, .. } if theory.signature.unit(*other).is_some() => {
                return refuse("a summand pattern is a sum of another symbol with a unit");
            }
            _ => {}
        }
        let unit = theory.signature.unit(symbol);
        if unit.is_some() && !has_variables(theory, &summand, self.bound.len())? {
            let term = instance(&mut self.machine, self.rule, &summand, &self.unknowns, &self.bound)?;
            if self.machine.is_unit(symbol, &term)? {
                return Ok(None);
            }
        }
        if theory.options.eta && matches!(summand, Pattern::Lambda(_)) {
            return refuse("with η, an abstraction is not a summand pattern");
        }
        let Some(unit) = unit else { return Ok(Some(summand)) };
        let unit = self.machine.share(unit);
        if self.machine.matches(&summand, self.unknowns.len(), &self.bound, &unit)? {
            return refuse("a summand pattern can match the unit");
        }
        Ok(Some(summand))
    }
}

/// Whether a pattern has a variable of the rule, or one of the `outer` ones that are bound around it.
fn has_variables(theory: Theory, pattern: &Pattern, outer: usize) -> Result<bool> {
    let mut pending = vec![pattern];
    while let Some(pattern) = pending.pop() {
        theory.budget.step()?;
        match pattern {
            Pattern::Variable { .. } | Pattern::Bracket { .. } => return Ok(true),
            Pattern::Bound(level, _) if *level < outer => return Ok(true),
            Pattern::Symbol(_, arguments) | Pattern::Bound(_, arguments) => pending.extend(arguments),
            Pattern::Lambda(body) => pending.push(body),
            Pattern::Sum { summands, further, .. } => pending.extend(summands.iter().chain(further)),
        }
    }
    Ok(false)
}

/// With units for its variables, a sum's own rule may *collapse* to one summand or none. It would
/// then be about a term that is no sum, so it must say nothing new there.
///
/// False if the rule has collapsed as it is written, so that nothing is left of it.
pub fn check_collapses(theory: Theory, rule: &Rule) -> Result<bool> {
    let (Pattern::Sum { summands, .. }, Some(unit)) = (&*rule.left, theory.signature.unit(rule.head)) else {
        return Ok(true);
    };
    let slot_of = |summand: &Pattern| if let Pattern::Variable { slot, .. } = summand { Some(*slot) } else { None };
    let variables: Vec<Slot> = summands.iter().filter_map(slot_of).collect();
    let machine = &mut Machine::new(theory);
    // Every collapse is an instance of one in which all variables, or all but one, are the unit.
    for kept in variables.iter().copied().map(Some).chain([None]) {
        theory.budget.spend(summands.len())?;
        let emptied: Vec<Slot> = variables.iter().copied().filter(|slot| Some(*slot) != kept).collect();
        if summands.len() - emptied.len() >= 2 {
            continue;
        }
        let mut values = unknowns(machine, rule)?;
        emptied.into_iter().for_each(|slot| values[slot] = machine.share(unit));
        let left = instance(machine, rule, &rule.left, &values, &[])?;
        let right = machine.delay(rule.right, &Environment::of(values[..rule.scope].iter().cloned()));
        let right = right.applied(rule.last_argument.map(|slot| values[slot].clone()));
        if !machine.convertible(&left, &right)? {
            return refuse("with units for its variables, the rule rewrites a term that is no sum");
        }
    }
    Ok(summands.len() >= 2)
}
