//! Checks that a rule preserves types.
//!
//! Wherever the left-hand side matches a well-typed term, certain equations hold between what its
//! variables stand for. The right-hand side is checked assuming those and nothing else, so it has the
//! same type at every match, under these rules and under any that are added later.
//!
//! The variables become placeholder symbols, and the equations become rules for a while. Each round
//! reads the left-hand side again under what is known so far, until it learns nothing new.

mod assumptions;
mod equations;
mod left_side;
mod rename;

use carme_nbe::{Environment, Level, Limit, Rule, Side, Stop, Value};

use self::assumptions::{Assumptions, Findings, Occurrence, Orientation};
use crate::context::Context;
use crate::error::Locate;
use crate::typing::Typer;
use crate::{Checker, Error, Problem, Result, Signature, Subject, WrittenRule};

/// One reading of a left-hand side.
struct Round<'t> {
    typer: Typer<'t>,
    assumptions: &'t Assumptions<'t>,
    position: usize,
    rule: &'t Rule,
    written: &'t WrittenRule,
    /// The type of each variable of the rule, once its pattern has been read.
    types: Vec<Option<Value>>,
    findings: Findings,
    /// The first pattern that could not be read. A later round may know enough to read it.
    obstacle: Option<Box<Error>>,
    /// The first equation that cannot hold.
    unsatisfiable: Option<Box<Error>>,
}

/// Checks the rule at `position` in its block, and returns its warning if it has one.
pub(crate) fn check(
    checker: &mut Checker,
    signature: &Signature,
    position: usize,
    rule: &Rule,
    written: &WrittenRule,
) -> Result<Option<Error>> {
    let attempt = Attempt { signature, position, rule, written };
    let mut solved = Assumptions::new(signature, rule.terms().variables);
    let (mut verdict, findings) = attempt.rounds(checker, &mut solved);
    let occurrences = [Occurrence::First].into_iter().chain(findings.has_two_types.then_some(Occurrence::Last));
    for occurrence in occurrences {
        solved.occurrence = occurrence;
        let extended = [Orientation::Shrinking, Orientation::Growing].into_iter();
        let extended = extended.filter_map(|orientation| solved.with_equations(&findings.unsolved, orientation));
        for mut assumptions in (occurrence == Occurrence::Last).then(|| solved.clone()).into_iter().chain(extended) {
            if verdict.as_ref().is_err_and(|error| !error.is_stop()) {
                verdict = attempt.retry(checker, &mut assumptions).unwrap_or(verdict);
            }
        }
    }
    let in_rule = |mut error: Box<Error>| {
        error.placeholders = Some(signature.horizon());
        if error.subject == Subject::Term {
            error.subject = Subject::Rule(position, Side::Left);
        }
        error
    };
    match verdict.map_err(in_rule)?.map(in_rule) {
        Some(warning) if signature.options().typed_left => Err(warning),
        warning => Ok(warning.map(|warning| *warning)),
    }
}

/// The steps that a rule may take for each thousand uses of an unsolved equation.
const STEPS_WITH_EQUATIONS: u64 = 5_000_000;

/// A rule's warning or lack of one, or else its error.
type Verdict = Result<Option<Box<Error>>>;

struct Attempt<'a> {
    signature: &'a Signature,
    position: usize,
    rule: &'a Rule,
    written: &'a WrittenRule,
}

impl Attempt<'_> {
    /// Reads the left-hand side until that gives no new solution.
    fn rounds(&self, checker: &mut Checker, assumptions: &mut Assumptions<'_>) -> (Verdict, Findings) {
        loop {
            let mut round = Round {
                typer: checker.typer(self.signature, assumptions),
                assumptions,
                position: self.position,
                rule: self.rule,
                written: self.written,
                types: vec![None; self.rule.terms().variables as usize],
                findings: Findings::default(),
                obstacle: None,
                unsatisfiable: None,
            };
            let verdict = round.run();
            let findings = std::mem::take(&mut round.findings);
            drop(round);
            match verdict.transpose() {
                Some(verdict) => return (verdict, findings),
                None => assumptions.solve(findings.solutions),
            }
        }
    }

    /// Tries again under further assumptions, and returns `None` if they are of no help.
    ///
    /// An unsolved equation may loop, so this has a budget. It also does without caches, through
    /// which one use of an equation could make an endless value.
    fn retry(&self, checker: &mut Checker, assumptions: &mut Assumptions<'_>) -> Option<Verdict> {
        let usual = checker.settings.clone();
        let budget =
            self.signature.options().equation_uses.map(|uses| uses.max(1).saturating_mul(STEPS_WITH_EQUATIONS));
        let budget = budget.filter(|&budget| usual.limits.steps.is_none_or(|steps| budget < steps));
        (checker.settings.limits.steps, checker.settings.tuning.caches) = (budget.or(usual.limits.steps), false);
        let (verdict, _) = self.rounds(checker, assumptions);
        checker.settings = usual;
        match verdict.as_ref().map_err(|error| &error.problem) {
            Err(Problem::Stopped(Stop::Limit(Limit::Steps))) if budget.is_some() => None,
            Ok(_) | Err(Problem::Stopped(Stop::Limit(_))) => Some(verdict),
            Err(_) => None,
        }
    }
}

impl<'t> Round<'t> {
    /// Returns `None` if it has found solutions, and otherwise the rule's warning or lack of one.
    fn run(&mut self) -> Result<Option<Option<Box<Error>>>> {
        let (terms, untyped) = (self.rule.terms(), self.context());
        let ty = self.infer_pattern(&untyped, terms.left.node());
        let ty = self.postpone(ty)?;
        let context = self.context();
        for bracket in 0..terms.brackets.len() {
            let outcome = self.read_bracket(&context, bracket).of(Subject::Rule(self.position, Side::Bracket(bracket)));
            self.postpone(outcome)?;
        }
        if !self.findings.solutions.is_empty() {
            return Ok(None);
        }
        let (Some(ty), None) = (ty, &self.obstacle) else {
            return Err(self.obstacle.take().unwrap_or_else(|| Error::new(Problem::Unknown(None))));
        };
        for (variable, annotation) in &self.written.annotations {
            let outcome = match self.types.get(variable.0 as usize) {
                Some(&Some(ty)) => self
                    .typer
                    .check_domain(&context, annotation.node())
                    .and_then(|written| self.typer.expect_annotation(&context, ty, written)),
                _ if self.rule.arity_of(*variable).is_none() => Ok(()),
                _ => self.typer.fail(&context, |_| Problem::EscapingType),
            };
            outcome.of(Subject::Annotation(self.position, *variable))?;
        }
        self.typer.check(&context, terms.right.node(), ty).of(Subject::Rule(self.position, Side::Right))?;
        Ok(Some(self.unsatisfiable.take()))
    }

    /// The rule's variables, standing for their placeholders, with the types found so far.
    fn context(&mut self) -> Context {
        let mut context = Context::EMPTY;
        for level in 0..self.types.len() {
            let placeholder = self.assumptions.placeholder(Level(level as u32));
            let placeholder = self.typer.machine.delay(placeholder.node(), Environment::EMPTY);
            let name = self.written.names.get(level).map_or("_", String::as_str);
            context = self.typer.bind(&context, name, self.types[level], placeholder);
        }
        context
    }

    /// Sets a type error aside, so that the rest of the left-hand side can still be read.
    fn postpone<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(error) if error.is_stop() => Err(error),
            Err(error) => {
                self.obstacle.get_or_insert(error);
                Ok(None)
            }
        }
    }
}
