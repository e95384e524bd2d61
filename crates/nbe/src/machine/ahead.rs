//! Takes the steps that need no frame: a definition, a β-step, or a first-order rule whose arguments
//! soon show their shapes. Most types of a library need no others, and this spares them the loop's
//! frames and turns. Nothing here collects, and giving up is always right.

use super::Machine;
use super::fold::{NEXT, NORMAL, PAYLOAD};
use crate::memory::{Kind, Word};
use crate::{Behaviour, Candidate, Decision, Shape};

/// How many steps may be taken without a look at the clock.
const STEPS: usize = 12;
/// The most places that a match may fill, and the most shapes that it may choose among.
const WIDTH: usize = 12;

impl Machine<'_> {
    /// The weak head normal form of a value, if it is near. A hot question is better served by compiled code.
    #[inline]
    pub(crate) fn run_ahead(&mut self, value: Word) -> Option<Word> {
        if self.clock.is_hot { None } else { self.reach(value, &mut { STEPS }) }
    }

    /// The next form of a value, if it is known or near.
    #[inline]
    pub(super) fn step_ahead(&mut self, value: Word) -> Option<Word> {
        self.advance(value, &mut { STEPS })
    }

    fn reach(&mut self, value: Word, steps: &mut usize) -> Option<Word> {
        let mut form = value.resolved();
        if form.is_evaluated() {
            return Some(form);
        }
        while !form.is_evaluated() {
            *steps = steps.checked_sub(1)?;
            // A step that is not on record would have its work done twice.
            form = self.advance(form, steps).filter(|&next| form.field(NEXT) == next)?.resolved();
        }
        self.memory.write(value, NORMAL, form);
        Some(form)
    }

    #[inline(always)]
    fn advance(&mut self, value: Word, steps: &mut usize) -> Option<Word> {
        let (term, cells, first) = match value.kind() {
            Kind::Delay | Kind::Indirection => return self.settle(value).ok(),
            Kind::Call | Kind::Apply if value.field(NEXT) != Word::NOTHING => return Some(value.field(NEXT)),
            Kind::Call => match self.known(value.symbol()).behaviour {
                Behaviour::Defined(body) => (body.node(), Word::empty_environment(), PAYLOAD),
                Behaviour::Plain => return self.rewrite(value, steps),
                Behaviour::Sum(_) => return None,
            },
            Kind::Apply => match value.field(PAYLOAD).resolved() {
                function if matches!(function.kind(), Kind::Lambda | Kind::Delay) => {
                    let (term, cells) = self.source(function);
                    (term, cells, PAYLOAD + 1)
                }
                _ => return None,
            },
            _ => return None,
        };
        let next = self.beta(term, cells, value.fields(first)).ok()?;
        // A function that has work to do should do it once, and not again for each application.
        if value.size() == first || term.as_abstraction().is_some() {
            self.memory.write(value, NEXT, next);
        }
        Some(next)
    }

    /// Follows the decision tree of a call for as long as each value has a symbol that the tree asks for.
    #[inline(never)]
    fn rewrite(&mut self, call: Word, steps: &mut usize) -> Option<Word> {
        let (mut places, mut filled) = ([Word::NOTHING; WIDTH], 0);
        let mut fill = |places: &mut [Word; WIDTH], object: Word, first: usize| {
            for field in object.fields(first) {
                (*places.get_mut(filled)?, filled) = (field, filled + 1);
            }
            Some(())
        };
        // With more arguments than the fewest, the loop might have fired a rule before it had them all.
        let rules = self.known(call.symbol()).rules.filter(|rules| rules.least_arity() == call.size() - PAYLOAD)?;
        let (_, mut branch) = rules.runs().first()?.tree(rules.least_arity(), self.theory)?;
        fill(&mut places, call, PAYLOAD)?;
        let Candidate { rule, variables, .. } = loop {
            let node = branch.built();
            match &node.decision {
                Decision::Switch(subject, shapes) if shapes.len() <= WIDTH => {
                    let value = self.reach(places[*subject], steps);
                    let value = value.filter(|&value| value.kind() == Kind::Rigid && !self.is_partial(value))?;
                    let seen = Shape::Symbol(value.symbol(), value.size());
                    branch = &node.children[shapes.iter().position(|&shape| shape == seen)?];
                    fill(&mut places, value, 0)?;
                }
                Decision::Try(candidate) if candidate.is_unconditional() => break candidate,
                _ => return None,
            }
        };
        self.count_firing(rule);
        let cells = variables.iter().fold(Word::empty_environment(), |cells, place| {
            self.extend(cells, place.map_or(Word::unknown(), |place| places[place]))
        });
        let next = self.expose(rule.terms().right.node(), cells, self.arguments.len()).ok()?;
        self.memory.write(call, NEXT, next);
        Some(next)
    }
}

impl Candidate {
    /// Whether the rule fires for its shape alone.
    #[inline]
    fn is_unconditional(&self) -> bool {
        self.extractions.is_empty() && self.equalities.is_empty() && self.rule.is_plain()
    }
}
