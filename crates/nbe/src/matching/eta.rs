//! What a function looks like modulo η.
//!
//! A stuck call that is short of arguments may compute once it has more. So its head says no more
//! about it than an abstraction's does, until it has been applied to a variable.

use crate::machine::{Machine, Outcome};
use crate::memory::{Header, Kind, Word};

impl Machine<'_> {
    /// Whether there is η, and a weak head normal form has fewer arguments than a rule or a sum takes.
    #[inline]
    pub(crate) fn is_partial(&mut self, value: Word) -> bool {
        self.has_eta && value.kind() == Kind::Rigid && value.size() < self.known(value.symbol()).expands_below as usize
    }

    /// Whether a weak head normal form is known by what it does to a variable.
    #[inline]
    pub(crate) fn is_expanded(&mut self, value: Word) -> bool {
        value.is_function() || self.is_partial(value)
    }

    /// A weak head normal form with `x => f x` turned into `f`, or `None` for a function that is no such `f`.
    pub(super) fn contract(&mut self, value: Word) -> Outcome<Option<Word>> {
        if !self.is_expanded(value) {
            return Ok(Some(value));
        }
        let [variable, body] = self.go_under(value);
        let variable = self.save(variable);
        let body = crate::grow(|| self.force(body).and_then(|body| self.contract(body)))?;
        let mut function = None;
        if let Some(body) = body.filter(|body| matches!(body.kind(), Kind::Rigid | Kind::Neutral) && body.size() > 0) {
            let (last, saved) = (body.field(body.size() - 1), self.save(body));
            if crate::grow(|| self.convert(last, self.memory.scratch[variable]))? {
                let shorter = self.without_last_argument(self.memory.scratch[saved]);
                function = self.strengthen(shorter, variable..variable + 1)?;
            }
        }
        self.memory.scratch.truncate(variable);
        Ok(function)
    }

    fn without_last_argument(&mut self, call: Word) -> Word {
        let fields: Vec<Word> = call.fields(0).take(call.size() - 1).collect();
        match (call.kind(), &fields[..]) {
            (Kind::Rigid, []) => self.known(call.symbol()).atom,
            (Kind::Neutral, &[variable]) => variable,
            (kind, _) => self.remake(Header::new(kind, fields.len(), call.header().tag()), &fields),
        }
    }
}
