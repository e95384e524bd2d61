//! Parses a block of rules.
//!
//! ```text
//! rule    = [{name}] [x [: term], …] pattern --> term
//! pattern = x => pattern | simple+
//! simple  = x | m.x | _ | {term} | (pattern)
//! ```

use super::lexer::{Lexer, Token};
use super::parser::{Local, Parser};
use crate::fault::{Reason, Result, fail};
use crate::rule::{Bracket, Condition, Level, Occurrence, Pattern, Place, Rule, Slot};
use crate::term::Term;

/// A variable in a rule's list, and where its type is written.
struct Listed<'a> {
    name: &'a str,
    annotation: Option<Lexer<'a>>,
}

/// What has been found in a left-hand side so far.
#[derive(Default)]
struct Left {
    occurrences: Vec<Option<Occurrence>>,
    places: usize,
    brackets: Vec<Bracket>,
    conditions: Vec<Condition>,
    /// The number of abstractions around the pattern that is being read.
    binders: usize,
}

impl Left {
    fn new_slot(&mut self) -> Slot {
        self.occurrences.push(None);
        self.occurrences.len() - 1
    }

    fn new_place(&mut self) -> Place {
        self.places += 1;
        self.places - 1
    }

    /// Notes the places of variables, once their arguments are known.
    fn note(&mut self, pattern: &Pattern) -> Result<()> {
        let Pattern::Variable { slot, place, arguments } = pattern else { return Ok(()) };
        match self.occurrences[*slot] {
            None => self.occurrences[*slot] = Some(Occurrence { place: *place, arity: arguments.len() }),
            Some(first) if first.arity == arguments.len() => {
                self.conditions.push(Condition::Repeated { slot: *slot, first: first.place, later: *place });
            }
            Some(_) => return fail(Reason::Refused, "a variable takes two different numbers of arguments"),
        }
        Ok(())
    }
}

fn apply(function: &mut Pattern, argument: Pattern) -> Result<()> {
    match (function, argument) {
        (Pattern::Symbol(_, arguments) | Pattern::Bound(_, arguments), argument) => arguments.push(argument),
        (Pattern::Variable { arguments, .. }, Pattern::Bound(level, none))
            if none.is_empty() && !arguments.contains(&level) =>
        {
            arguments.push(level);
        }
        (Pattern::Variable { .. }, _) => {
            return fail(Reason::Refused, "a rule's variable takes only distinct bound variables");
        }
        _ => return fail(Reason::Refused, "an abstraction or a bracket takes no arguments in a pattern"),
    }
    Ok(())
}

impl<'a> Parser<'a> {
    pub(super) fn rules(&mut self) -> Result<Vec<Rule>> {
        let mut rules = Vec::new();
        while matches!(self.token, Token::OpenSquare | Token::OpenBrace) {
            rules.push(self.rule()?);
        }
        Ok(rules)
    }

    fn rule(&mut self) -> Result<Rule> {
        if self.eat(Token::OpenBrace)? {
            let (Token::Name(_) | Token::Qualified(..)) = self.token else { return self.expected("a name") };
            self.advance()?;
            self.expect(Token::CloseBrace, "`}`")?;
        }
        let listed = self.listed_variables()?;
        self.depth = listed.len();
        self.show_variables(&listed, |_| true);

        let mut found = Left { occurrences: vec![None; listed.len()], ..Left::default() };
        let left = self.pattern(&mut found)?;
        let Pattern::Symbol(head, _) = left else {
            return fail(Reason::Refused, "a left-hand side has to start with a symbol");
        };
        self.expect(Token::LongArrow, "`-->`")?;
        let right = self.term()?;

        let annotations = self.annotations(&listed, &found.occurrences)?;
        let Left { occurrences, places, brackets, conditions, .. } = found;
        let (scope, last_argument) = (listed.len(), None);
        Ok(Rule {
            head,
            left: left.into(),
            right,
            last_argument,
            occurrences,
            scope,
            places,
            brackets,
            annotations,
            conditions,
        })
    }

    /// The types are skipped for now, since their scope depends on the left-hand side.
    fn listed_variables(&mut self) -> Result<Vec<Listed<'a>>> {
        self.expect(Token::OpenSquare, "`[`")?;
        let mut listed = Vec::new();
        while !self.eat(Token::CloseSquare)? {
            if !listed.is_empty() {
                self.expect(Token::Comma, "`,` or `]`")?;
            }
            let name = self.name()?;
            let annotation = (self.token == Token::Colon).then(|| self.lexer.clone());
            while annotation.is_some() && !matches!(self.token, Token::Comma | Token::CloseSquare | Token::End) {
                self.advance()?;
            }
            listed.push(Listed { name, annotation });
        }
        Ok(listed)
    }

    fn show_variables(&mut self, listed: &[Listed<'a>], is_visible: impl Fn(Slot) -> bool) {
        let visible = listed.iter().enumerate().filter(|(slot, _)| is_visible(*slot));
        self.locals = visible.map(|(slot, variable)| (variable.name, Local::Term(slot))).collect();
    }

    /// A variable's type sees the variables that are listed or matched before it. The type of one
    /// that is never matched says nothing about the rule, and is dropped.
    fn annotations(&mut self, listed: &[Listed<'a>], occurrences: &[Option<Occurrence>]) -> Result<Vec<(Slot, Term)>> {
        let resume = (self.lexer.clone(), self.token);
        let mut annotations = Vec::new();
        for (slot, variable) in listed.iter().enumerate() {
            let Some(lexer) = &variable.annotation else { continue };
            self.budget.spend(listed.len())?;
            let is_matched_before = |other: Slot| {
                occurrences[other].zip(occurrences[slot]).is_some_and(|(other, own)| other.place < own.place)
            };
            self.show_variables(listed, |other| other < slot || is_matched_before(other));
            self.ignores_unknown_names = occurrences[slot].is_none();
            self.lexer = lexer.clone();
            self.advance()?;
            let annotation = self.term()?;
            if !matches!(self.token, Token::Comma | Token::CloseSquare) {
                return self.expected("`,` or `]`");
            }
            annotations.extend(occurrences[slot].map(|_| (slot, annotation)));
        }
        self.ignores_unknown_names = false;
        (self.lexer, self.token) = resume;
        Ok(annotations)
    }

    fn pattern(&mut self, found: &mut Left) -> Result<Pattern> {
        let pattern = self.open_pattern(found)?;
        found.note(&pattern)?;
        Ok(pattern)
    }

    /// A pattern that may yet get more arguments, as `F x` does in `(F x) y`.
    fn open_pattern(&mut self, found: &mut Left) -> Result<Pattern> {
        self.budget.descend()?;
        if let Some(name) = self.binder_name()? {
            self.expect(Token::FatArrow, "`=>`, since an abstraction in a pattern takes no type")?;
            let level: Level = found.binders;
            found.binders += 1;
            let body = self.with_local(name, Local::Pattern(level), |parser| parser.pattern(found))?;
            found.binders -= 1;
            return Ok(Pattern::Lambda(Box::new(body)));
        }
        let Some(mut pattern) = self.simple_pattern(found)? else { return self.expected("a pattern") };
        while let Some(argument) = self.simple_pattern(found)? {
            found.note(&argument)?;
            apply(&mut pattern, argument)?;
        }
        Ok(pattern)
    }

    fn simple_pattern(&mut self, found: &mut Left) -> Result<Option<Pattern>> {
        self.split_unknown_run()?;
        let variable = |slot, found: &mut Left| Pattern::Variable { slot, place: found.new_place(), arguments: vec![] };
        let pattern = match self.token {
            Token::Open => {
                self.advance()?;
                let pattern = self.open_pattern(found)?;
                self.expect(Token::Close, "`)`")?;
                return Ok(Some(pattern));
            }
            Token::OpenBrace => {
                self.advance()?;
                let term = self.term()?;
                self.expect(Token::CloseBrace, "`}`")?;
                let (slot, place) = (found.new_slot(), found.new_place());
                found.brackets.push(Bracket { slot, place, term });
                found.conditions.push(Condition::Bracket { slot, place, term });
                return Ok(Some(Pattern::Bracket { slot, place }));
            }
            Token::Name("_") => variable(found.new_slot(), found),
            Token::Name(name) => match self.locals.get(name) {
                Some(Local::Term(slot)) => variable(*slot, found),
                Some(Local::Pattern(level)) => Pattern::Bound(*level, Vec::new()),
                None => Pattern::Symbol(self.symbol()?, Vec::new()),
            },
            Token::Qualified(..) => Pattern::Symbol(self.symbol()?, Vec::new()),
            _ => return Ok(None),
        };
        self.advance()?;
        Ok(Some(pattern))
    }
}
