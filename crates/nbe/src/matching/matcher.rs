//! Compiles each node of a decision tree to a closure, and runs the tree on a call.
//!
//! The places of a match are a frame of the machine's stack: the arguments beyond those that the
//! tree looks at, then the others, then whatever the decisions have added.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;

use super::decision_tree::{Branch, Decision, Place, Shape};
use super::permit::Permit;
use super::rule_set::Run;
use crate::ir::CodeId;
use crate::machine::{Flow, Machine, Outcome};
use crate::memory::{Header, Kind, Word};
use crate::{Behaviour, Rule, RuleSet, SymbolId};

/// What a match is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// To return the call's next form, folded.
    Step,
    /// To return its weak head normal form.
    Evaluate,
}

/// A match in progress.
#[derive(Clone, Copy)]
pub(crate) struct Matching<'t> {
    branch: &'t Branch,
    /// The rules to try if this tree has none that matches.
    later: &'t [Arc<Run>],
    pub(super) symbol: SymbolId,
    goal: Goal,
    /// Where the frame starts, and where its first place is.
    bottom: usize,
    base: usize,
    /// How many arguments the tree looks at.
    arity: usize,
    /// How many equalities of the current candidate are known to hold.
    progress: usize,
}

/// What a decision comes to.
pub(crate) enum Verdict {
    Child(usize),
    /// The machine has to do this first, and return to the same decision.
    Wait(Flow),
    /// The candidate's rule fires in this environment.
    Fire(Word),
    /// The decision is not one that a closure makes.
    Machine,
}

pub(crate) type Compiled = Box<dyn for<'t> Fn(&mut Machine<'t>, &Matching<'t>) -> Outcome<Verdict> + Send + Sync>;

pub(super) fn compile(decision: &Decision, has_eta: bool) -> Compiled {
    match *decision {
        Decision::Stuck | Decision::Search(_) => Box::new(|_, _| Ok(Verdict::Machine)),
        Decision::Switch(subject, ref shapes) => compile_switch(subject, shapes, has_eta),
        Decision::Open(subject) => Box::new(move |machine, matching| {
            machine.push_opened(machine.memory.peek(matching.base + subject));
            Ok(Verdict::Child(0))
        }),
        Decision::Try(_) => Box::new(|machine, matching| machine.try_candidate(matching)),
    }
}

fn compile_switch(subject: Place, shapes: &[Shape], has_eta: bool) -> Compiled {
    let (mut symbols, mut bound, mut abstraction) = (FxHashMap::default(), Vec::new(), None);
    for (child, &shape) in shapes.iter().enumerate() {
        match shape {
            Shape::Symbol(symbol, arguments) => {
                _ = symbols.insert(Header::new(Kind::Rigid, arguments, symbol.0), child)
            }
            Shape::Bound(place, arguments) => bound.push((place, arguments, child)),
            Shape::Abstraction => abstraction = Some(child),
        }
    }
    let otherwise = shapes.len();
    Box::new(move |machine, matching| {
        let mut value = machine.memory.peek(matching.base + subject).resolved();
        if !value.is_evaluated() {
            let Some(form) = machine.run_ahead(value) else { return Ok(Verdict::Wait(Flow::Force(value))) };
            value = form;
        }
        if has_eta {
            let Some(short) = machine.contract(value)? else { return Ok(Verdict::Child(otherwise)) };
            value = short;
        }
        let applied = |variable: Word, count: usize| {
            let mut cases = bound.iter();
            let case = cases.find(|&&(place, arguments, _)| {
                arguments == count && machine.memory.peek(matching.base + place) == variable
            });
            case.map(|&(_, _, child)| child)
        };
        let (child, first) = match value.kind() {
            Kind::Rigid => (symbols.get(&value.header()).copied(), 0),
            Kind::Variable => (applied(value, 0), value.size()),
            Kind::Neutral => (applied(value.field(0), value.size() - 1), 1),
            Kind::Product => (None, 0),
            _ => {
                abstraction.inspect(|_| machine.push_opened(value));
                (abstraction, value.size())
            }
        };
        child.inspect(|_| value.fields(first).for_each(|field| machine.memory.push([field])));
        Ok(Verdict::Child(child.unwrap_or(otherwise)))
    })
}

impl<'t> Machine<'t> {
    /// Matches a call whose arguments are the pending ones from `first` on.
    pub(crate) fn start_matching(&mut self, symbol: SymbolId, first: usize, goal: Goal) -> Outcome<Flow> {
        let known = *self.known(symbol);
        let count = self.arguments.len() - first;
        if matches!(known.behaviour, Behaviour::Sum(_)) && count >= 2 {
            return Ok(goal.deliver(self.reduce_sum(symbol, first)?));
        }
        self.match_runs(symbol, known.rules.map_or(&[], RuleSet::runs), first, goal)
    }

    /// Matches a call with the first of some runs that has a rule for so many arguments.
    #[inline]
    fn match_runs(&mut self, symbol: SymbolId, runs: &'t [Arc<Run>], first: usize, goal: Goal) -> Outcome<Flow> {
        let (count, mut later) = (self.arguments.len() - first, runs.iter());
        let Some((arity, branch)) = later.find_map(|run| run.tree(count, self.theory)) else {
            return Ok(Flow::Return(self.stuck(symbol, first)?));
        };
        let bottom = self.memory.height();
        for &argument in self.arguments[first + arity..].iter().chain(&self.arguments[first..first + arity]) {
            self.memory.push([argument]);
        }
        self.arguments.truncate(first);
        self.continue_matching(Matching {
            branch,
            later: later.as_slice(),
            symbol,
            goal,
            bottom,
            base: bottom + count - arity,
            arity,
            progress: 0,
        })
    }

    /// Goes on with the innermost match, now that what it waited for has come to `value`.
    pub(crate) fn resume_matching(&mut self, value: Word) -> Outcome<Flow> {
        let mut matching = self.matchings.pop().expect("the frame is a match's");
        if let Decision::Try(_) = matching.branch.decision() {
            matching.progress += 1;
            if value != Word::answer(true) {
                self.memory.truncate(matching.base + matching.branch.places);
                (matching.branch, matching.progress) = (&matching.branch.children()[0], 0);
            }
        }
        self.continue_matching(matching)
    }

    fn continue_matching(&mut self, mut matching: Matching<'t>) -> Outcome<Flow> {
        loop {
            let node = matching.branch.built();
            let child = match ((node.code)(self, &matching)?, &node.decision) {
                (Verdict::Child(child), _) => child,
                (Verdict::Wait(flow), _) => {
                    self.matchings.push(matching);
                    self.memory.push([Word::continuation(CodeId::MATCH)]);
                    return Ok(flow);
                }
                (Verdict::Fire(cells), Decision::Try(candidate)) => {
                    return self.fire(&candidate.rule, cells, &matching);
                }
                (_, Decision::Search(rule)) => {
                    let count = rule.arguments().len();
                    let arguments: Vec<Word> =
                        (0..count).map(|place| self.memory.peek(matching.base + place)).collect();
                    match self.search_call(rule, &arguments)? {
                        Some(cells) => return self.fire(rule, cells, &matching),
                        None => 0,
                    }
                }
                _ => {
                    let first = self.leave_frame(&matching, 0);
                    return self.match_runs(matching.symbol, matching.later, first, matching.goal);
                }
            };
            (matching.branch, matching.progress) = (&node.children[child], 0);
        }
    }

    /// Pops the frame, and makes pending the arguments that follow the first `used`.
    fn leave_frame(&mut self, matching: &Matching<'t>, used: usize) -> usize {
        let first = self.arguments.len();
        let positions = (matching.base + used..matching.base + matching.arity).chain(matching.bottom..matching.base);
        self.arguments.extend(positions.map(|position| self.memory.peek(position)));
        self.memory.truncate(matching.bottom);
        first
    }

    pub(super) fn stuck(&mut self, symbol: SymbolId, first: usize) -> Outcome<Word> {
        if self.arguments.len() == first {
            return Ok(self.known(symbol).atom);
        }
        self.gather(Kind::Rigid, symbol.0, std::iter::empty(), first)
    }

    fn fire(&mut self, rule: &'t Rule, cells: Word, matching: &Matching<'t>) -> Outcome<Flow> {
        self.count_firing(rule);
        let first = self.leave_frame(matching, rule.arguments().len());
        let right = rule.terms().right.node();
        match matching.goal {
            Goal::Step => Ok(Flow::Return(self.expose(right, cells, first)?)),
            Goal::Evaluate => self.run_term(right, cells, first),
        }
    }

    #[inline]
    pub(crate) fn count_firing(&self, rule: &Rule) {
        if self.settings.counts_firings {
            rule.firings().fetch_add(1, Ordering::Relaxed);
        }
    }

    fn push_opened(&mut self, function: Word) {
        let opened = self.go_under(function);
        self.memory.push(opened);
    }

    fn try_candidate(&mut self, matching: &Matching<'t>) -> Outcome<Verdict> {
        let Decision::Try(candidate) = matching.branch.decision() else { return Ok(Verdict::Machine) };
        let at = |machine: &Self, place: Place| machine.memory.peek(matching.base + place);
        let added = matching.base + matching.branch.places;
        for extraction in &candidate.extractions[self.memory.height() - added..] {
            let words = |places: &[Place]| places.iter().map(|&place| at(self, place)).collect::<Vec<Word>>();
            let (subject, over, without) =
                (at(self, extraction.subject), words(&extraction.over), words(&extraction.without));
            match self.extract(subject, &over, &without)? {
                Some(value) => self.memory.push([value]),
                None => {
                    self.memory.truncate(added);
                    return Ok(Verdict::Child(0));
                }
            }
        }
        if let Some(&(left, right)) = candidate.equalities.get(matching.progress) {
            return Ok(Verdict::Wait(Flow::Compare(at(self, left), at(self, right), self.settings.tuning.patience)));
        }
        let cells = candidate.variables.iter().fold(Word::empty_environment(), |cells, place| {
            self.extend(cells, place.map_or(Word::unknown(), |place| at(self, place)))
        });
        match self.permit(&candidate.rule, cells)? {
            Permit::Fire(cells) => return Ok(Verdict::Fire(cells)),
            Permit::BrokenBracket => self.break_bracket(&candidate.rule)?,
            Permit::Pass => {}
        }
        self.memory.truncate(added);
        Ok(Verdict::Child(0))
    }

    /// Makes a root of a word, until it or one saved before it is restored.
    pub(super) fn save(&mut self, word: Word) -> usize {
        self.memory.scratch.push(word);
        self.memory.scratch.len() - 1
    }

    pub(super) fn restore(&mut self, saved: usize) -> Word {
        let word = self.memory.scratch[saved];
        self.memory.scratch.truncate(saved);
        word
    }
}

impl Goal {
    fn deliver(self, value: Word) -> Flow {
        match self {
            Self::Step => Flow::Return(value),
            Self::Evaluate => Flow::Force(value),
        }
    }
}
