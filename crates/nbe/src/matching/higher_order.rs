//! Matching under binders: getting rid of bound variables, and abstracting over them.
//!
//! The variables are fresh objects, so none can be captured. Everything here works on values, and
//! keeps the parts that do not mention them as they are, with whatever work has been done on those.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::sum::Saved;
use crate::Index;
use crate::machine::{Machine, Outcome, PAYLOAD, look_up};
use crate::memory::{Header, Kind, Word};

impl Machine<'_> {
    /// A fresh variable for a pattern to bind, and a function applied to it.
    pub(super) fn go_under(&mut self, function: Word) -> [Word; 2] {
        let variable = self.memory.make(Kind::Variable, 0, [Word::NOTHING, self.binder_of(function), function]);
        [variable, self.open(function, variable)]
    }

    /// `subject` as a function of the variables `over`, if it can do without those in `without`.
    /// They were all made by [`Self::go_under`].
    pub(super) fn extract(&mut self, subject: Word, over: &[Word], without: &[Word]) -> Outcome<Option<Word>> {
        let base = self.memory.scratch.len();
        self.memory.scratch.extend(over.iter().chain(without));
        let end = self.memory.scratch.len();
        let mut extracted = self.strengthen(subject, base + over.len()..end)?;
        for variable in (base..base + over.len()).rev() {
            let Some(body) = extracted.map(|body| self.save(body)) else { break };
            // Without η the function is always applied, so nobody sees its domain.
            let opened = if self.has_eta { self.memory.scratch[variable].field(2).resolved() } else { Word::unknown() };
            let domain = self.domain_without(opened, variable..end)?;
            let fields = [self.memory.scratch[variable], self.restore(body), domain];
            extracted = Some(self.memory.make(Kind::Abstracted, 0, fields));
        }
        self.memory.scratch.truncate(base);
        Ok(extracted)
    }

    /// The domain of a function, or nothing if it has none or cannot do without some saved variables.
    /// Conversion ignores domains, so one is never a reason not to match.
    fn domain_without(&mut self, function: Word, without: Range<Saved>) -> Outcome<Word> {
        let Some(domain) = self.written_domain(function) else { return Ok(Word::NOTHING) };
        Ok(crate::grow(|| self.strengthen(domain, without))?.unwrap_or(Word::NOTHING))
    }

    /// Whether the value, as it stands, mentions one of some saved variables.
    fn mentions(&mut self, value: Word, variables: Range<Saved>) -> bool {
        let variables = &self.memory.scratch[variables];
        let Some(oldest) = variables
            .iter()
            .copied()
            .reduce(|oldest, other| if self.memory.is_older(oldest, other) { oldest } else { other })
        else {
            return false;
        };
        let all_young = variables.iter().all(|&variable| variable == oldest || self.memory.is_older(oldest, variable));
        let (mut pending, mut seen) = (vec![value], FxHashSet::default());
        while let Some(value) = pending.pop() {
            if all_young && self.memory.is_older(value, oldest) || !seen.insert(value) {
                continue;
            }
            match value.kind() {
                Kind::Variable if variables.contains(&value) => return true,
                Kind::Variable | Kind::Blackhole | Kind::Environment => {}
                Kind::Rigid | Kind::Neutral | Kind::Indirection => pending.extend(value.fields(0)),
                Kind::Abstracted => pending.extend(value.fields(1).filter(|&part| part != Word::NOTHING)),
                Kind::Call | Kind::Apply => pending.extend(value.fields(PAYLOAD)),
                _ => match self.origin(value) {
                    (_, None) => pending.extend(value.fields(0)),
                    (term, Some(cells)) => {
                        pending.extend(term.free_variables().into_iter().map(|index| look_up(cells, index)));
                    }
                },
            }
        }
        false
    }

    /// An equal value that mentions none of some saved variables, if there is one. Only the parts
    /// that do mention them are evaluated.
    pub(super) fn strengthen(&mut self, value: Word, without: Range<Saved>) -> Outcome<Option<Word>> {
        if !self.mentions(value, without.clone()) {
            return Ok(Some(value));
        }
        let mut value = crate::grow(|| self.force(value))?;
        if self.is_partial(value) {
            let saved = self.save(value);
            let short = crate::grow(|| self.contract(value))?;
            value = self.restore(saved);
            let Some(short) = short else { return self.strengthen_binder(value, without) };
            value = short;
        }
        match value.kind() {
            Kind::Variable if self.memory.scratch[without.clone()].contains(&value) => Ok(None),
            Kind::Variable => Ok(Some(value)),
            Kind::Rigid if value.size() == 0 => Ok(Some(value)),
            Kind::Rigid | Kind::Neutral => {
                let header = value.header();
                Ok(self.strengthen_all(value.fields(0), without)?.map(|parts| self.remake(header, &parts)))
            }
            _ => self.strengthen_binder(value, without),
        }
    }

    /// The same for a product or a function.
    fn strengthen_binder(&mut self, binder: Word, without: Range<Saved>) -> Outcome<Option<Word>> {
        let (name, saved) = (self.binder_of(binder), self.save(binder));
        let is_product = binder.kind() == Kind::Product;
        let domain = self.domain_without(binder, without.clone())?;
        let (binder, variable) = (self.restore(saved), self.fresh_variable(name));
        if is_product && domain == Word::NOTHING {
            return Ok(None);
        }
        let body = if is_product { self.enter_binder(binder, variable) } else { self.open(binder, variable) };
        let (variable, domain) = (self.save(variable), self.save(domain));
        let body = crate::grow(|| self.strengthen(body, without))?;
        let (domain, variable) = (self.restore(domain), self.restore(variable));
        Ok(body.map(|body| {
            let function = self.memory.make(Kind::Abstracted, 0, [variable, body, domain]);
            if is_product { self.product_of(name.as_binder().name(), domain, function) } else { function }
        }))
    }

    fn strengthen_all(
        &mut self,
        parts: impl Iterator<Item = Word>,
        without: Range<Saved>,
    ) -> Outcome<Option<Vec<Word>>> {
        let base = self.memory.scratch.len();
        self.memory.scratch.extend(parts);
        for saved in base..self.memory.scratch.len() {
            self.memory.spend(1);
            let Some(part) = crate::grow(|| self.strengthen(self.memory.scratch[saved], without.clone()))? else {
                self.memory.scratch.truncate(base);
                return Ok(None);
            };
            self.memory.scratch[saved] = part;
        }
        Ok(Some(self.memory.scratch.split_off(base)))
    }

    pub(super) fn remake(&mut self, header: Header, fields: &[Word]) -> Word {
        let object = self.memory.allocate(header);
        fields.iter().enumerate().for_each(|(index, &field)| object.initialise(index, field));
        object
    }

    /// `x : domain -> codomain x`
    fn product_of(&mut self, name: &str, domain: Word, codomain: Word) -> Word {
        let mut builder = crate::Builder::default();
        let [innermost, second] = [0, 1].map(|index| builder.variable(Index(index)));
        let body = builder.application(second, &[innermost]);
        let product = builder.product(name, second, body);
        let term = self.keep(builder.finish().term(product));
        let cells = self.extend(Word::empty_environment(), domain);
        let cells = self.extend(cells, codomain);
        self.suspend(term, cells)
    }

    /// The value with `argument` in the place of `variable`. Nothing is evaluated or collected.
    pub(crate) fn substitute(&mut self, value: Word, variable: Word, argument: Word) -> Outcome<Word> {
        self.substitute_shared(value, variable, &mut FxHashMap::from_iter([(variable, argument)]))
    }

    fn substitute_shared(&mut self, value: Word, variable: Word, done: &mut FxHashMap<Word, Word>) -> Outcome<Word> {
        if self.memory.is_older(value, variable) {
            return Ok(value);
        }
        if let Some(&result) = done.get(&value) {
            return Ok(result);
        }
        // Which fields are values or environments.
        let fields = match value.kind() {
            Kind::Variable | Kind::Blackhole => return Ok(value),
            Kind::Abstracted if value.field(0) == variable => return Ok(value),
            Kind::Abstracted => 1..3,
            Kind::Lambda | Kind::Product => 1..2,
            Kind::Closure if self.origin(value).1.is_some() => 1..2,
            Kind::Delay => PAYLOAD + 1..PAYLOAD + 2,
            Kind::Call | Kind::Apply => PAYLOAD..value.size(),
            _ => 0..value.size(),
        };
        // Only closed values are cyclic, so one that is met again on the way down stays as it is.
        done.insert(value, value);
        if done.len().is_multiple_of(4096) {
            self.check_limits()?;
        }
        let mut parts: Vec<Word> = value.fields(0).collect();
        for index in fields {
            if parts[index] != Word::NOTHING {
                parts[index] = crate::grow(|| self.substitute_shared(parts[index], variable, done))?;
            }
        }
        if parts.iter().copied().eq(value.fields(0)) {
            return Ok(value);
        }
        let first = self.arguments.len();
        // What was stuck on the variable may not be stuck any more.
        let result = match value.kind() {
            Kind::Indirection => parts[0],
            Kind::Rigid => {
                self.arguments.extend(parts);
                self.fold_call(value.symbol(), std::iter::empty(), first)?
            }
            Kind::Neutral => {
                self.arguments.extend(&parts[1..]);
                self.fold_application(parts[0], first)?
            }
            kind => {
                if kind >= Kind::Delay {
                    parts[..PAYLOAD].fill(Word::NOTHING);
                }
                self.remake(value.header(), &parts)
            }
        };
        done.insert(value, result);
        Ok(result)
    }
}
