//! Decides whether two values are equal up to computation.
//!
//! Definitions stay folded for as long as possible, because most equations in real proofs hold long
//! before either side reaches a normal form. With the same head on both sides we gamble that the
//! arguments are equal. Otherwise, or if the gamble is lost, we unfold one step and look again.

use super::clock::STEP;
use super::fold::PAYLOAD;
use super::identical::{BLINK, GLANCE, STARE};
use super::{Flow, Machine, Outcome};
use crate::Behaviour;
use crate::compile::Source;
use crate::ir::CodeId;
use crate::memory::{Kind, Word};

/// A comparison that took fewer steps than this is cheaper to repeat than to remember.
const WORTH_REMEMBERING: u64 = 24;
/// Once a question is hot, each unfolding takes this much more patience.
const HASTE: usize = 50;

/// A comparison of arguments that may be abandoned.
pub(super) struct Gamble {
    /// The height of the stack, with the gamble's frame on top.
    pub height: usize,
    pub deadline: u64,
    started: u64,
    wasted_before: u64,
    scratch: usize,
    matchings: usize,
}

fn answer(answer: bool) -> Outcome<Flow> {
    Ok(Flow::Return(Word::answer(answer)))
}

impl Machine<'_> {
    #[inline]
    pub(super) fn compare(&mut self, left: Word, right: Word, patience: usize) -> Outcome<Flow> {
        if left == right
            || (left.kind(), right.kind()) == (Kind::Delay, Kind::Delay)
                && left.fields(PAYLOAD).eq(right.fields(PAYLOAD))
        {
            return answer(true);
        }
        let (left, right) = (self.settle(left)?, self.settle(right)?);
        if left == right {
            return answer(true);
        }
        if left.is_evaluated() || right.is_evaluated() || patience == 0 {
            return self.compare_eagerly(left, right, patience);
        }
        if self.settings.tuning.caches {
            if let Some(known) = self.memory.compared.get(left, right) {
                return if known { answer(true) } else { self.differ(left, right) };
            }
            let now = Word::integer(self.memory.allocated() as usize);
            self.memory.push([left, right, now, Word::continuation(CodeId::REMEMBER)]);
        }
        let (left, right) = (self.thaw(left)?, self.thaw(right)?);
        match (left.kind(), right.kind()) {
            (Kind::Call, Kind::Call) if (left.symbol(), left.size()) == (right.symbol(), right.size()) => {
                self.gamble(left, right, patience)
            }
            (Kind::Apply, Kind::Apply) if self.identical(left, right, GLANCE) => answer(true),
            _ => self.unfold(left, right, patience),
        }
    }

    /// The folded form of a compiled thunk.
    pub(crate) fn thaw(&mut self, value: Word) -> Outcome<Word> {
        if value.kind() != Kind::Thunk {
            return Ok(value);
        }
        let (term, cells) = self.source(value);
        self.expose(term, cells, self.arguments.len())
    }

    #[inline]
    fn compare_eagerly(&mut self, left: Word, right: Word, patience: usize) -> Outcome<Flow> {
        let (left, right, patience_word) = (left.resolved(), right.resolved(), Word::integer(patience));
        match (left.is_evaluated(), right.is_evaluated()) {
            (true, true) => self.compare_normal_forms(left, right, patience),
            (false, false) if self.is_in_bulk() => {
                let code = self.program().code(Source::Compare);
                Ok(self.call_code(code, [left, right]))
            }
            (false, false) if self.blink(left, right) => answer(true),
            (false, _) => {
                self.memory.push([right, patience_word, Word::continuation(CodeId::NEW_LEFT)]);
                self.force_for_comparison(left, patience)
            }
            (true, false) => {
                self.memory.push([left, patience_word, Word::continuation(CodeId::NEW_RIGHT)]);
                self.force_for_comparison(right, patience)
            }
        }
    }

    /// After many pairs in a row that were not the same term, a hot question is taken to be about two
    /// large normal forms, and compiled code compares them.
    #[inline]
    fn is_in_bulk(&self) -> bool {
        self.clock.blinks > self.settings.tuning.patience
    }

    fn blink(&mut self, left: Word, right: Word) -> bool {
        let is_same = self.identical(left, right, BLINK);
        self.clock.blinks = if is_same { 0 } else { self.clock.blinks + usize::from(self.clock.is_hot) };
        is_same
    }

    /// A call that patience has run out on is most likely a loop's, and nobody else's. Keeping it
    /// to record its result would keep alive all that the loop walks over.
    fn force_for_comparison(&mut self, value: Word, patience: usize) -> Outcome<Flow> {
        if patience == 0 && self.clock.is_hot && value.size() > PAYLOAD {
            self.run_folded(value)
        } else {
            Ok(Flow::Force(value))
        }
    }

    #[inline]
    fn compare_normal_forms(&mut self, left: Word, right: Word, patience: usize) -> Outcome<Flow> {
        if left == right {
            return answer(true);
        }
        match (left.kind(), right.kind()) {
            _ if self.has_eta && (self.is_expanded(left) || self.is_expanded(right)) => {
                Ok(self.compare_bodies(left, right, patience))
            }
            (Kind::Rigid, Kind::Rigid) if left.header() == right.header() => {
                if left.size() >= 2 && matches!(self.known(left.symbol()).behaviour, Behaviour::Sum(_)) {
                    return answer(self.same_sum(left, right)?);
                }
                Ok(self.compare_fields(left, right, 0, patience))
            }
            (Kind::Neutral, Kind::Neutral) if left.size() == right.size() && left.field(0) == right.field(0) => {
                Ok(self.compare_fields(left, right, 1, patience))
            }
            (Kind::Product, Kind::Product) => {
                let variable = self.fresh_variable(left.field(0));
                let bodies = (self.enter_binder(left, variable), self.enter_binder(right, variable));
                let domains = [left, right].map(|product| self.domain(product).unwrap_or(Word::unknown()));
                if self.glance(domains[0], domains[1]) {
                    return if self.glance(bodies.0, bodies.1) {
                        answer(true)
                    } else {
                        Ok(Flow::Compare(bodies.0, bodies.1, patience))
                    };
                }
                self.memory.push([bodies.0, bodies.1, Word::integer(patience), Word::continuation(CodeId::NEXT_PAIR)]);
                Ok(Flow::Compare(domains[0], domains[1], patience))
            }
            _ if left.is_function() && right.is_function() => Ok(self.compare_bodies(left, right, patience)),
            _ => self.differ(left, right),
        }
    }

    fn compare_bodies(&mut self, left: Word, right: Word, patience: usize) -> Flow {
        let variable = self.fresh_variable(self.binder_of(if left.is_function() { left } else { right }));
        Flow::Compare(self.open(left, variable), self.open(right, variable), patience)
    }

    /// Answers no, and keeps the reason for [`Machine::difference`].
    pub(crate) fn differ(&mut self, left: Word, right: Word) -> Outcome<Flow> {
        if self.gambles.is_empty() && self.matchings.is_empty() {
            self.memory.scratch[..2].copy_from_slice(&[left, right]);
        }
        answer(false)
    }

    /// Compares from left to right. The last pair takes no frame, so a long list takes no stack.
    #[inline]
    fn compare_fields(&mut self, left: Word, right: Word, first: usize, patience: usize) -> Flow {
        if self.is_in_bulk() && left.is_evaluated() && left.size() > first {
            self.program().learn(Source::Compare, left.header());
        }
        let mut pairs = left.fields(first).zip(right.fields(first)).filter(|(left, right)| left != right).rev();
        self.memory.spend(1);
        let Some(mut earliest) = pairs.next() else { return Flow::Return(Word::answer(true)) };
        for pair in pairs {
            self.memory.push([earliest.0, earliest.1, Word::integer(patience), Word::continuation(CodeId::NEXT_PAIR)]);
            earliest = pair;
        }
        Flow::Compare(earliest.0, earliest.1, patience)
    }

    fn gamble(&mut self, left: Word, right: Word, patience: usize) -> Outcome<Flow> {
        let now = self.memory.allocated();
        let fuel = match self.gambles.last() {
            // An inner gamble leaves the outer one something to go on with. The share shrinks with
            // the depth, so that a long chain of gambles that all succeed does not starve.
            Some(outer) => {
                let remaining = outer.deadline.saturating_sub(now);
                remaining - remaining / (4 + self.gambles.len() as u64)
            }
            // All lost gambles together cost at most a constant plus the useful work.
            None => {
                let earned = self.settings.tuning.fuel.saturating_mul(STEP).saturating_add(self.clock.useful(now));
                earned.saturating_sub(self.clock.wasted) / 2
            }
        };
        if fuel < WORTH_REMEMBERING * STEP {
            // A glance allocates nothing, but the gamble around it has to pay for it.
            self.memory.spend(if self.gambles.is_empty() { 0 } else { GLANCE / 8 });
            return if self.identical(left, right, GLANCE) { answer(true) } else { self.unfold(left, right, patience) };
        }
        self.memory.push([left, right, Word::integer(patience), Word::continuation(CodeId::GAMBLE)]);
        self.gambles.push(Gamble {
            height: self.memory.height(),
            deadline: now.saturating_add(fuel),
            started: now,
            wasted_before: self.clock.wasted,
            scratch: self.memory.scratch.len(),
            matchings: self.matchings.len(),
        });
        self.set_alarm();
        Ok(self.compare_fields(left, right, PAYLOAD, patience))
    }

    /// Drops what the innermost gamble was doing. Nothing is overwritten before it is finished, so
    /// the values that it was evaluating are as they were.
    pub(super) fn abandon_gamble(&mut self) -> Flow {
        let gamble = self.gambles.last_mut().expect("there is a gamble");
        gamble.deadline = u64::MAX;
        self.memory.truncate(gamble.height);
        self.memory.scratch.truncate(gamble.scratch);
        self.matchings.truncate(gamble.matchings);
        self.arguments.clear();
        Flow::Return(Word::unknown())
    }

    /// Which of two folded values to step: a β-redex comes first, then a plain definition, and of two
    /// alike the later one.
    #[inline]
    pub(super) fn urgency(&mut self, value: Word) -> (u8, u32) {
        match value.kind() {
            Kind::Call if matches!(self.known(value.symbol()).behaviour, Behaviour::Defined(_)) => {
                (1, value.symbol().0)
            }
            Kind::Call => (0, value.symbol().0),
            _ => (2, 0),
        }
    }

    /// Steps the side that is likelier to turn into the other, or both.
    fn unfold(&mut self, left: Word, right: Word, patience: usize) -> Outcome<Flow> {
        let patience = Word::integer(patience.saturating_sub(if self.clock.is_hot { HASTE } else { 1 }));
        let [first, second] = [left, right].map(|value| self.urgency(value));
        let (stepped, other, continuation) = match first.cmp(&second) {
            std::cmp::Ordering::Greater => (left, right, CodeId::NEW_LEFT),
            std::cmp::Ordering::Less => (right, left, CodeId::NEW_RIGHT),
            std::cmp::Ordering::Equal => (left, right, CodeId::STEP_RIGHT),
        };
        self.memory.spend(1);
        self.memory.push([other, patience, Word::continuation(continuation)]);
        self.step(stepped)
    }

    #[inline]
    pub(super) fn resume_comparison(&mut self, continuation: CodeId, value: Word) -> Outcome<Flow> {
        if let CodeId::NEW_LEFT | CodeId::NEW_RIGHT | CodeId::STEP_RIGHT = continuation {
            let [other, patience] = self.memory.pop();
            return match continuation {
                CodeId::NEW_LEFT => self.compare(value, other, patience.as_integer()),
                CodeId::NEW_RIGHT => self.compare(other, value, patience.as_integer()),
                _ => {
                    self.memory.push([value, patience, Word::continuation(CodeId::NEW_RIGHT)]);
                    Ok(Flow::Step(other))
                }
            };
        }
        let [left, right, number] = self.memory.pop();
        let (holds, now) = (value == Word::answer(true), self.memory.allocated());
        match continuation {
            CodeId::NEXT_PAIR if holds => Ok(Flow::Compare(left, right, number.as_integer())),
            CodeId::NEXT_PAIR => answer(false),
            CodeId::REMEMBER => {
                let is_alive = left != Word::NOTHING && right != Word::NOTHING;
                if is_alive && (!holds || now - number.as_integer() as u64 >= WORTH_REMEMBERING * STEP) {
                    self.memory.compared.insert(left, right, holds);
                }
                answer(holds)
            }
            _ => {
                let gamble = self.gambles.pop().expect("the frame is a gamble's");
                if !holds {
                    self.clock.wasted = gamble.wasted_before + (now - gamble.started);
                }
                self.set_alarm();
                let budget = if self.gambles.is_empty() { STARE } else { GLANCE };
                if holds || value == Word::unknown() && self.identical(left, right, budget) {
                    return answer(true);
                }
                self.unfold(left, right, number.as_integer())
            }
        }
    }
}
