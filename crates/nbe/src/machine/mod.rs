//! The machine and its state.
//!
//! Most terms of a library are evaluated once or never, and their equations hold long before any
//! normal form. So a question starts *cold*: terms are interpreted into folded values, which remember
//! every form that they pass through. If it goes on for long it turns *hot*: what it evaluates is
//! compiled, and makes plain thunks. Both kinds of value live in one heap and mix freely.

mod ahead;
mod clock;
mod convert;
mod data;
mod environment;
mod fold;
mod hot;
mod identical;
mod quote;
mod read_back;
mod redex;
mod run;
mod values;

#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

pub(crate) use environment::look_up;
pub(crate) use fold::PAYLOAD;
pub use quote::Quoted;
pub(crate) use run::{Flow, Halt, Outcome};
pub use values::{Environment, Form, Head, Product, Value};

use crate::compile::Program;
use crate::matching::Matching;
use crate::memory::{Memory, Word};
use crate::{Behaviour, Limit, RuleSet, Settings, SymbolId, Term, Theory};

/// Why a machine gave no answer. It should be asked nothing more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// A resource ran out.
    Limit(Limit),
    /// A value was needed to compute itself.
    Loop,
    /// A rule of this symbol matched, but one of its brackets did not hold.
    Bracket(SymbolId),
}

/// What a machine has looked up about a symbol.
#[derive(Clone, Copy)]
pub(crate) struct Known<'t> {
    pub id: SymbolId,
    pub atom: Word,
    pub behaviour: &'t Behaviour,
    pub rules: Option<&'t RuleSet>,
    /// With fewer arguments than this, the symbol is rigid.
    pub reduces_from: usize,
    /// With fewer arguments than this, reducing it does no work worth sharing.
    pub arity: usize,
    /// As [`Theory::expands_below`].
    pub expands_below: u32,
    /// The root of the symbol as a value, or 0.
    pub constant: u32,
}

/// The memory of a machine, which one thread reuses for one machine after another.
pub struct Workspace {
    memory: Box<Memory>,
    /// Where each symbol is in [`Machine::known`]. Stale entries are harmless, so it is never wiped.
    places: Vec<u32>,
    /// The roots of the values of closed terms.
    closed: FxHashMap<Word, u32>,
    /// Arguments in transit. No collection happens while there are any.
    arguments: Vec<Word>,
    /// The variable of each level, and the environment of all the variables up to it.
    variables: Vec<(Value, Environment)>,
}

impl Default for Workspace {
    fn default() -> Self {
        Self {
            memory: Memory::new(),
            places: Vec::new(),
            closed: FxHashMap::default(),
            arguments: Vec::new(),
            variables: Vec::new(),
        }
    }
}

/// An evaluator for one theory. Its values die with it, so none outlives a change to the rules.
pub struct Machine<'t> {
    pub(crate) memory: &'t mut Memory,
    places: &'t mut Vec<u32>,
    closed: &'t mut FxHashMap<Word, u32>,
    pub(crate) arguments: &'t mut Vec<Word>,
    pub(crate) theory: &'t dyn Theory,
    pub(crate) settings: &'t Settings,
    pub(crate) has_eta: bool,
    known: Vec<Known<'t>>,
    variables: &'t mut Vec<(Value, Environment)>,
    kept: Vec<Term>,
    clock: clock::Clock,
    gambles: Vec<convert::Gamble>,
    pub(crate) matchings: Vec<Matching<'t>>,
    /// How often each rationed rule has fired.
    pub(crate) rations: FxHashMap<*const crate::Rule, u64>,
    program: Option<Box<Program<'t>>>,
}

impl<'t> Machine<'t> {
    /// Starts a machine. This takes constant time.
    pub fn new(workspace: &'t mut Workspace, theory: &'t dyn Theory, settings: &'t Settings) -> Self {
        let Workspace { memory, places, closed, arguments, variables } = workspace;
        memory.empty();
        memory.roots.extend([Word::empty_environment(), Word::sort_type(), Word::sort_kind()]);
        memory.scratch.extend([Word::unknown(); 2]);
        crate::clear_table(closed);
        arguments.clear();
        variables.clear();
        let mut machine = Self {
            memory,
            places,
            closed,
            arguments,
            theory,
            settings,
            has_eta: theory.has_eta(),
            // Enough for most commands, and small enough for the allocator's quick path.
            known: Vec::with_capacity(18),
            variables,
            kept: Vec::new(),
            clock: clock::Clock::new(settings),
            gambles: Vec::new(),
            matchings: Vec::new(),
            rations: FxHashMap::default(),
            program: None,
        };
        machine.set_alarm();
        machine
    }

    #[inline]
    pub(crate) fn root(&mut self, word: Word) -> u32 {
        self.memory.roots.push(word);
        self.memory.roots.len() as u32 - 1
    }

    #[inline(always)]
    pub(crate) fn known(&mut self, id: SymbolId) -> &mut Known<'t> {
        let place = self.places.get(id.0 as usize).map_or(usize::MAX, |&place| place as usize);
        let place = if self.known.get(place).is_some_and(|known| known.id == id) { place } else { self.look_up(id) };
        &mut self.known[place]
    }

    #[inline(never)]
    fn look_up(&mut self, id: SymbolId) -> usize {
        let symbol = self.theory.symbol(id);
        if symbol.is_none() {
            if let Some(place) = self.known.iter().position(|known| known.id == id) {
                return place;
            }
        } else {
            if self.places.len() <= id.0 as usize {
                self.places.resize(id.0 as usize + 1, 0);
            }
            self.places[id.0 as usize] = self.known.len() as u32;
        }
        let behaviour = symbol.map_or(&Behaviour::Plain, |symbol| symbol.behaviour());
        let rules = if matches!(behaviour, Behaviour::Defined(_)) { None } else { self.theory.rules(id) };
        let least = rules.map_or(usize::MAX, RuleSet::least_arity);
        let (reduces_from, arity) = match behaviour {
            Behaviour::Plain => (least, least),
            Behaviour::Defined(_) => (0, symbol.map_or(0, |symbol| symbol.abstractions.into())),
            Behaviour::Sum(_) => (least.min(2), least.min(2)),
        };
        let expands_below = if self.has_eta { self.theory.expands_below(id) as u32 } else { 0 };
        let atom = symbol.map_or(Word::unknown(), |symbol| Word::atom(&symbol.atom));
        self.known.push(Known { id, atom, behaviour, rules, reduces_from, arity, expands_below, constant: 0 });
        self.known.len() - 1
    }

    /// Runs a question from outside, which starts cold and with its own fuel.
    #[inline(never)]
    fn ask<T>(&mut self, question: impl FnOnce(&mut Self) -> Outcome<T>) -> Result<T, Stop> {
        self.clock.begin_question(self.memory.allocated());
        self.set_alarm();
        question(self).map_err(|halt| {
            self.memory.truncate(0);
            self.memory.scratch.truncate(2);
            self.gambles.clear();
            self.matchings.clear();
            self.arguments.clear();
            match halt {
                Halt::Stop(stop) => stop,
                Halt::OutOfFuel => unreachable!("a gamble catches its own lack of fuel"),
            }
        })
    }
}
