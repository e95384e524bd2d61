//! Reads a left-hand side, for the types of its variables and the equations that its typing implies.

use carme_nbe::{Behaviour, Binder, Environment, Index, Level, Node, Step, SymbolId, Value, View, grow};

use super::Round;
use super::assumptions::Occurrence;
use crate::context::Context;
use crate::error::Locate;
use crate::{Problem, Result};

impl<'t> Round<'t> {
    /// The type of a symbol or a bound variable applied to patterns.
    pub(super) fn infer_pattern(&mut self, context: &Context, pattern: Node<'t>) -> Result<Value> {
        let (head, arguments) = pattern.spine();
        let mut ty = match self.typer.infer(context, head) {
            outcome if arguments.len() > 0 => outcome.at(Step::Head)?,
            outcome => outcome?,
        };
        for (position, argument) in arguments.enumerate() {
            let step = Step::Argument(position as u32);
            let product = self.typer.expect_product(context, ty).at(step)?;
            let domain = self.typer.machine.domain_of(product);
            self.descend(step, context, argument, domain)?;
            ty = self.typer.machine.instantiate_with(product, argument, context.environment());
        }
        Ok(ty)
    }

    /// Checks a child pattern, and completes the path of whatever is first found wrong with it.
    fn descend(&mut self, step: Step, context: &Context, pattern: Node<'t>, expected: Value) -> Result<()> {
        let before = [self.obstacle.is_some(), self.unsatisfiable.is_some()];
        let outcome = grow(|| self.check_pattern(context, pattern, expected));
        self.postpone(outcome).at(step)?;
        for (error, is_older) in [&mut self.obstacle, &mut self.unsatisfiable].into_iter().zip(before) {
            error.iter_mut().filter(|_| !is_older).for_each(|error| error.path.push(step));
        }
        Ok(())
    }

    fn check_pattern(&mut self, context: &Context, pattern: Node<'t>, expected: Value) -> Result<()> {
        let (head, arguments) = pattern.spine();
        match head.view() {
            View::Abstraction(binder) => return self.check_abstraction(context, binder, expected),
            View::Variable(index) => {
                if let Some(variable) = self.rule.variable_at(index, context.depth().0 - self.types.len() as u32) {
                    return self.check_variable(context, variable, pattern, expected);
                }
            }
            // With a unit, a sum matches a term of any type, so its type cannot be assumed.
            View::Symbol(symbol) if arguments.len() == 2 => {
                if let Some(Behaviour::Sum(Some(_))) = self.typer.signature.entry(symbol).map(|entry| entry.behaviour())
                {
                    let ty = self.typer.infer_symbol(context, symbol)?;
                    let operation = self.typer.expect_product(context, ty)?;
                    let summand = self.typer.machine.domain_of(operation);
                    if !self.typer.machine.convertible(expected, summand)? {
                        let depth = context.depth();
                        return self
                            .typer
                            .fail(context, |typer| Problem::SumAtOtherType(typer.excerpt(expected, depth)));
                    }
                }
            }
            _ => {}
        }
        let found = self.infer_pattern(context, pattern)?;
        self.equate(context, expected, found)
    }

    /// Modulo η an abstraction matches any term, so here too the type has to be known already.
    fn check_abstraction(&mut self, context: &Context, binder: Binder<'t>, expected: Value) -> Result<()> {
        let product = self.typer.expect_function_type(context, expected)?;
        let domain = self.typer.machine.domain_of(product);
        let (inner, variable) = self.typer.assume(context, binder.name(), domain);
        let codomain = self.typer.machine.instantiate(product, variable);
        self.descend(Step::Body, &inner, binder.body(), codomain)
    }

    /// `F x y` at type `T` gives `F` the type `Πx. Πy. T`, unless that needs another bound variable.
    fn check_variable(&mut self, context: &Context, variable: Level, pattern: Node<'t>, expected: Value) -> Result<()> {
        let depth = context.depth();
        let indices = pattern.spine().1.filter_map(|argument| match argument.view() {
            View::Variable(index) => Some(index),
            _ => None,
        });
        let indices: Vec<Index> = indices.collect();
        let ty = if depth.0 as usize == self.types.len() {
            Some(expected)
        } else {
            self.quantify(context, &indices, expected)?
        };
        match (self.types[variable.0 as usize], ty) {
            (Some(earlier), Some(ty)) => {
                if !self.relate_types(context, earlier, ty)? {
                    self.findings.has_two_types = true;
                    if self.assumptions.occurrence == Occurrence::Last {
                        self.types[variable.0 as usize] = Some(ty);
                    }
                }
            }
            (None, _) => self.types[variable.0 as usize] = ty,
            (Some(_), None) => {}
        }
        Ok(())
    }

    /// The product of `body` over some bound variables, if that is closed.
    fn quantify(&mut self, context: &Context, over: &[Index], body: Value) -> Result<Option<Value>> {
        let mut parts = Vec::new();
        for count in 0..=over.len() {
            let ty = over.get(count).map_or(Some(body), |&index| self.typer.contexts.type_of(context, index).flatten());
            let Some(ty) = ty else { return Ok(None) };
            let Some(term) = self.close(ty, context.depth(), &over[..count], |_, _| true)? else { return Ok(None) };
            parts.push(term);
        }
        let builder = &mut *self.typer.builder;
        let parts: Vec<_> = parts.iter().map(|term| builder.copy(term.node())).collect();
        let product = parts.into_iter().rev().reduce(|body, domain| builder.product("", domain, body));
        let product = product.map(|product| builder.finish().term(product));
        Ok(product.map(|product| self.typer.machine.delay_owned(product, Environment::EMPTY)))
    }

    /// A rule fires only if a bracket is convertible with what it matched, so the two are equal.
    pub(super) fn read_bracket(&mut self, context: &Context, bracket: usize) -> Result<()> {
        let (variable, contents) = &self.rule.terms().brackets[bracket];
        let Some(expected) = self.types[variable.0 as usize] else {
            return self.typer.fail(context, |_| Problem::EscapingType);
        };
        if self.is_circular(context, *variable, contents.node())? {
            return self.typer.fail(context, |_| Problem::CircularBracket);
        }
        let matched = self.typer.machine.delay(self.assumptions.placeholder(*variable).node(), Environment::EMPTY);
        let promised = self.typer.machine.delay(contents.node(), context.environment());
        if let View::Abstraction(_) = contents.node().view() {
            self.typer.check(context, contents.node(), expected)?;
        } else {
            let found = self.typer.infer(context, contents.node())?;
            self.relate_types(context, expected, found)?;
        }
        self.equate(context, matched, promised)
    }

    /// Whether a bracket uses a variable whose type uses the bracket.
    fn is_circular(&mut self, context: &Context, bracket: Level, contents: Node<'t>) -> Result<bool> {
        let used = (0..u64::BITS).filter(|index| contents.free_mask().is_some_and(|mask| mask >> index & 1 == 1));
        for index in used {
            let Some(Some(ty)) = self.typer.contexts.type_of(context, Index(index)) else { continue };
            let ty = self.typer.quote(ty, context.depth())?;
            if ty.node().symbols().any(|symbol| symbol == SymbolId(self.typer.signature.horizon().0 + bracket.0)) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
