//! Matches a rule that mentions an associative and commutative symbol, by backtracking.
//!
//! No decision tree can do this, since a choice of summands may be undone by a later argument.

use std::ops::{Range, RangeInclusive};

use rpds::{List, RedBlackTreeMap};

use super::permit::Permit;
use super::sum::Saved;
use crate::machine::{Machine, Outcome};
use crate::memory::{Kind, Word};
use crate::{Level, Occurrence, Pattern, PatternId, Rule, SymbolId, split_sum};

/// Some patterns to be matched with some summands.
#[derive(Clone)]
struct Sum {
    symbol: SymbolId,
    /// The patterns that take one summand each.
    single: List<PatternId>,
    /// The variables, which take any number.
    variables: List<PatternId>,
    summands: Vec<Saved>,
    binders: List<Saved>,
    /// Whether this is the whole left-hand side, which may leave summands over.
    is_whole: bool,
}

#[derive(Clone)]
enum Task {
    Match(PatternId, Saved, List<Saved>),
    Sum(Sum),
}

/// A point of the search. It is persistent, so going back to one is free.
#[derive(Clone, Default)]
struct State {
    tasks: List<Task>,
    /// Sums with only variables left. They wait, as other patterns may yet bind those.
    waiting: rpds::Queue<Sum>,
    bound: RedBlackTreeMap<Level, Saved>,
    left_over: Vec<Saved>,
}

struct Search<'m, 't> {
    machine: &'m mut Machine<'t>,
    rule: &'t Rule,
    /// How many summands the whole left-hand side may leave.
    may_leave: RangeInclusive<usize>,
    /// Whether a match has been passed over for its brackets.
    has_broken_bracket: bool,
}

/// A match by which the rule fires.
struct Solution {
    cells: Saved,
    left_over: Vec<Saved>,
}

impl<'t> Machine<'t> {
    /// The environment in which the rule matches these arguments, if it does.
    pub(super) fn search_call(&mut self, rule: &'t Rule, arguments: &[Word]) -> Outcome<Option<Word>> {
        let base = self.memory.scratch.len();
        let tasks = rule
            .arguments()
            .zip(arguments)
            .map(|(pattern, &argument)| Task::Match(pattern, self.save(argument), List::new()));
        let state = State { tasks: tasks.collect(), ..State::default() };
        let solution = Search::new(self, rule, 0..=0).insist(state)?;
        let cells = solution.map(|solution| self.memory.scratch[solution.cells]);
        self.memory.scratch.truncate(base);
        Ok(cells)
    }

    /// What a rule of a sum's symbol rewrites the sum to, if it matches all of it or a part. The
    /// further arguments that the rule uses are taken out of `extra`.
    pub(super) fn search_sum(
        &mut self,
        rule: &'t Rule,
        summands: &[Saved],
        extra: &mut Vec<Saved>,
    ) -> Outcome<Option<Word>> {
        let (operands, further) = split_sum(rule.arguments());
        // A rule that matched one summand and a unit could fire on its own result for ever.
        let part = 0..=summands.len() - 2;
        if let Some(arguments) = extra.get(..further.len()) {
            let may_leave = match (operands.len(), further.len()) {
                // `+ p` stands for `+ p y`, and `y` takes what is left.
                (1, _) => usize::from(self.unit(rule.head()).is_none())..=summands.len(),
                (_, 0) => part.clone(),
                _ => 0..=0,
            };
            let mut search = Search::new(self, rule, may_leave);
            let start = search.start(summands, arguments);
            if let Some(solution) = search.insist(start)? {
                extra.drain(..further.len());
                return Ok(self.rewrite_summands(rule, solution, &[]));
            }
        }
        if !self.has_eta || further.is_empty() {
            return Ok(None);
        }
        // Modulo η, what holds of some summands at any arguments holds of them alone, in a longer sum too.
        let variables: Vec<Word> = further.map(|_| self.fresh_variable(Word::NOTHING)).collect();
        let variables: Vec<Saved> = variables.into_iter().map(|variable| self.save(variable)).collect();
        let mut search = Search::new(self, rule, part);
        let start = search.start(summands, &variables);
        Ok(search.solve(start)?.and_then(|solution| self.rewrite_summands(rule, solution, &variables)))
    }

    /// The right-hand side of a sum's own rule as a function of some variables, with what the match left over.
    fn rewrite_summands(&mut self, rule: &'t Rule, solution: Solution, variables: &[Saved]) -> Option<Word> {
        self.count_firing(rule);
        let right = self.suspend(rule.terms().right.node(), self.memory.scratch[solution.cells]);
        if rule.arguments().len() == 1 {
            return self.add_up(rule.head(), &solution.left_over, Kind::Call).map(|rest| self.open(right, rest));
        }
        let right = variables.iter().rfold(right, |body, &variable| {
            self.memory.make(Kind::Abstracted, 0, [self.memory.scratch[variable], body, Word::NOTHING])
        });
        let summands: Vec<Saved> = std::iter::once(self.save(right)).chain(solution.left_over).collect();
        self.add_up(rule.head(), &summands, Kind::Call)
    }
}

impl<'m, 't> Search<'m, 't> {
    fn new(machine: &'m mut Machine<'t>, rule: &'t Rule, may_leave: RangeInclusive<usize>) -> Self {
        Self { machine, rule, may_leave, has_broken_bracket: false }
    }

    /// Where a sum's own rule starts, on some summands and further arguments.
    fn start(&self, summands: &[Saved], arguments: &[Saved]) -> State {
        let (operands, further) = split_sum(self.rule.arguments());
        let whole = Sum { is_whole: true, ..self.sum(self.rule.head(), operands, summands.to_vec(), List::new()) };
        let others = further.zip(arguments).map(|(pattern, &value)| Task::Match(pattern, value, List::new()));
        State { tasks: std::iter::once(Task::Sum(whole)).chain(others).collect(), ..State::default() }
    }

    /// As [`Self::solve`], but if the rule matches and its brackets hold in no match, that is an error.
    fn insist(&mut self, state: State) -> Outcome<Option<Solution>> {
        let solution = self.solve(state)?;
        if solution.is_none() && self.has_broken_bracket {
            self.machine.break_bracket(self.rule)?;
        }
        Ok(solution)
    }

    /// Ends a search in which every pattern has matched. If a condition or a bracket fails, another choice may do.
    fn conclude(&mut self, state: State) -> Outcome<Option<Solution>> {
        let cells = (0..self.rule.terms().variables).fold(Word::empty_environment(), |cells, level| {
            let value = state.bound.get(&Level(level)).map_or(Word::unknown(), |&saved| self.word(saved));
            self.machine.extend(cells, value)
        });
        match self.machine.permit(self.rule, cells)? {
            Permit::Fire(cells) => {
                return Ok(Some(Solution { cells: self.machine.save(cells), left_over: state.left_over }));
            }
            Permit::BrokenBracket => self.has_broken_bracket = true,
            Permit::Pass => {}
        }
        Ok(None)
    }

    fn word(&self, saved: Saved) -> Word {
        self.machine.memory.scratch[saved]
    }

    fn sum(&self, symbol: SymbolId, operands: Range<PatternId>, summands: Vec<Saved>, binders: List<Saved>) -> Sum {
        let patterns = self.rule.summands(symbol, operands).into_iter();
        let (variables, single): (Vec<_>, Vec<_>) =
            patterns.partition(|&pattern| matches!(self.rule.pattern(pattern), Pattern::Variable(..)));
        let (single, variables) = (single.into_iter().collect(), variables.into_iter().collect());
        Sum { symbol, single, variables, summands, binders, is_whole: false }
    }

    /// Tries one choice, and forgets what it saved if it fails.
    fn attempt(&mut self, state: State) -> Outcome<Option<Solution>> {
        let base = self.machine.memory.scratch.len();
        let solved = crate::grow(|| self.solve(state))?;
        if solved.is_none() {
            self.machine.memory.scratch.truncate(base);
        }
        Ok(solved)
    }

    fn solve(&mut self, mut state: State) -> Outcome<Option<Solution>> {
        loop {
            self.machine.memory.spend(4);
            if self.machine.memory.must_pause() {
                self.machine.pause()?;
            }
            let Some(task) = state.tasks.first().cloned() else {
                let Some(sum) = state.waiting.peek().cloned() else { return self.conclude(state) };
                state.waiting.dequeue_mut();
                return self.share_out(state, sum);
            };
            state.tasks.drop_first_mut();
            match task {
                Task::Match(pattern, value, binders) if !self.take_apart(&mut state, pattern, value, &binders)? => {
                    return Ok(None);
                }
                Task::Match(..) => {}
                Task::Sum(sum) if sum.single.is_empty() => state.waiting.enqueue_mut(sum),
                Task::Sum(sum) => return self.choose_summand(&state, sum),
            }
        }
    }

    /// Matches the top of a pattern, and adds tasks for the rest of it.
    fn take_apart(
        &mut self,
        state: &mut State,
        pattern: PatternId,
        value: Saved,
        binders: &List<Saved>,
    ) -> Outcome<bool> {
        let shape = self.rule.pattern(pattern);
        let (mut arguments, sum) = match shape {
            Pattern::Variable(variable, over, occurrence) => {
                let Some(value) = self.extract(over, value, binders)? else { return Ok(false) };
                return self.bind(state, *variable, *occurrence, value);
            }
            Pattern::Symbol(symbol, arguments) => {
                let is_sum = arguments.len() >= 2 && self.machine.theory.is_sum(*symbol);
                (arguments.clone(), is_sum.then_some(*symbol))
            }
            Pattern::Bound(_, arguments) => (arguments.clone(), None),
            Pattern::Abstraction(body) => (*body..*body + 1, None),
        };
        let mut subject = crate::grow(|| self.machine.force(self.machine.memory.scratch[value]))?;
        if let Pattern::Abstraction(body) = *shape {
            let [variable, opened] = self.machine.go_under(subject).map(|word| self.machine.save(word));
            state.tasks.push_front_mut(Task::Match(body, opened, binders.push_front(variable)));
            return Ok(self.machine.has_eta || subject.is_function());
        }
        // With a unit, anything is a sum.
        if let Some(symbol) = sum.filter(|_| arguments.len() == 2) {
            let subject = self.machine.save(subject);
            let summands = self.machine.summands(symbol, &[subject])?;
            state.tasks.push_front_mut(Task::Sum(self.sum(symbol, arguments, summands, binders.clone())));
            return Ok(true);
        }
        if self.machine.has_eta {
            let Some(short) = self.machine.contract(subject)? else { return Ok(false) };
            subject = short;
        }
        let bound = |index: crate::Index| binders.iter().nth(index.0 as usize).map(|&saved| self.word(saved));
        let first = match (shape, subject.kind()) {
            (Pattern::Symbol(symbol, _), Kind::Rigid) if subject.symbol() == *symbol => 0,
            (Pattern::Bound(index, _), Kind::Variable) if bound(*index) == Some(subject) => subject.size(),
            (Pattern::Bound(index, _), Kind::Neutral) if bound(*index) == Some(subject.field(0)) => 1,
            _ => return Ok(false),
        };
        if subject.size() - first != arguments.len() {
            return Ok(false);
        }
        let fields: Vec<Saved> = subject.fields(first).map(|field| self.machine.save(field)).collect();
        let mut whole = None;
        if let Some(symbol) = sum {
            let (operands, summands);
            ((operands, arguments), summands) = (split_sum(arguments), self.machine.summands(symbol, &fields[..2])?);
            whole = Some(Task::Sum(self.sum(symbol, operands, summands, binders.clone())));
        }
        let parts = arguments.rev().zip(fields.into_iter().rev());
        let parts = parts.map(|(pattern, field)| Task::Match(pattern, field, binders.clone()));
        parts.chain(whole).for_each(|task| state.tasks.push_front_mut(task));
        Ok(true)
    }

    /// A value as a function of the binders `over`, if it can do without the others.
    fn extract(&mut self, over: &[crate::Index], value: Saved, binders: &List<Saved>) -> Outcome<Option<Saved>> {
        let binders: Vec<Word> = binders.iter().map(|&saved| self.word(saved)).collect();
        let over: Vec<Word> = over.iter().map(|index| binders[index.0 as usize]).collect();
        let without: Vec<Word> = binders.iter().copied().filter(|binder| !over.contains(binder)).collect();
        Ok(self.machine.extract(self.word(value), &over, &without)?.map(|value| self.machine.save(value)))
    }

    /// Gives a variable the value at one of its places, if that agrees with the others.
    fn bind(&mut self, state: &mut State, variable: Level, occurrence: Occurrence, value: Saved) -> Outcome<bool> {
        let earlier = state.bound.get(&variable).copied();
        if earlier.is_none() || occurrence.is_first {
            state.bound.insert_mut(variable, value);
        }
        earlier.map_or(Ok(true), |earlier| self.machine.same_saved(earlier, value))
    }

    /// Tries the first of the patterns that take one summand on each summand in turn.
    fn choose_summand(&mut self, state: &State, mut sum: Sum) -> Outcome<Option<Solution>> {
        let Some(&pattern) = sum.single.first() else { return Ok(None) };
        sum.single.drop_first_mut();
        for position in 0..sum.summands.len() {
            let (mut state, mut rest) = (state.clone(), sum.clone());
            let summand = rest.summands.remove(position);
            state.tasks.push_front_mut(Task::Sum(rest));
            state.tasks.push_front_mut(Task::Match(pattern, summand, sum.binders.clone()));
            if let Some(solved) = self.attempt(state)? {
                return Ok(Some(solved));
            }
        }
        Ok(None)
    }

    /// Shares the summands out among the variables, starting with one that is bound if there is one.
    fn share_out(&mut self, mut state: State, mut sum: Sum) -> Outcome<Option<Solution>> {
        let plain = |pattern: PatternId| match self.rule.pattern(pattern) {
            Pattern::Variable(variable, over, _) if over.is_empty() => Some(*variable),
            _ => None,
        };
        let mut variables: Vec<PatternId> = sum.variables.iter().copied().collect();
        let value_of = |pattern| plain(pattern).and_then(|variable| state.bound.get(&variable).copied());
        let position = variables.iter().position(|&pattern| value_of(pattern).is_some());
        if variables.is_empty() {
            let fits =
                if sum.is_whole { self.may_leave.contains(&sum.summands.len()) } else { sum.summands.is_empty() };
            if sum.is_whole {
                state.left_over = sum.summands;
            }
            return if fits { self.attempt(state) } else { Ok(None) };
        }
        let pattern = variables.remove(position.unwrap_or(0));
        let copies =
            1 + variables.iter().filter(|&&other| plain(other).is_some() && plain(other) == plain(pattern)).count();
        let takes_all = variables.is_empty() && !sum.is_whole;
        sum.variables = variables.into_iter().collect();
        if let Some(value) = value_of(pattern) {
            let Some([taken, rest]) = self.machine.take_value_away(sum.symbol, &sum.summands, value)? else {
                return Ok(None);
            };
            state.tasks.push_front_mut(Task::Sum(Sum { summands: rest, ..sum.clone() }));
            if let Pattern::Variable(_, _, Occurrence { is_first: true, .. }) = self.rule.pattern(pattern)
                && let Some(here) = self.machine.add_up(sum.symbol, &taken, Kind::Call)
            {
                state.tasks.push_front_mut(Task::Match(pattern, self.machine.save(here), sum.binders));
            }
            return self.attempt(state);
        }
        // Equal summands are interchangeable, so a choice is how many to take from each class.
        let classes = if takes_all { vec![std::mem::take(&mut sum.summands)] } else { self.classes(&sum.summands)? };
        let most: Vec<usize> = classes.iter().map(|class| class.len() / copies).collect();
        let mut counts = most.clone();
        loop {
            let parts = classes.iter().zip(&counts).map(|(class, &count)| class.split_at(count));
            let taken: Vec<Saved> = parts.clone().flat_map(|(taken, _)| taken).copied().collect();
            if let Some(value) = self.machine.add_up(sum.symbol, &taken, Kind::Call) {
                let mut state = state.clone();
                let summands = parts.flat_map(|(_, rest)| rest).copied().collect();
                state.tasks.push_front_mut(Task::Sum(Sum { summands, ..sum.clone() }));
                state.tasks.push_front_mut(Task::Match(pattern, self.machine.save(value), sum.binders.clone()));
                if let Some(solved) = self.attempt(state)? {
                    return Ok(Some(solved));
                }
            }
            let Some(digit) = counts.iter().rposition(|&count| count > 0).filter(|_| !takes_all) else {
                return Ok(None);
            };
            counts[digit] -= 1;
            counts[digit + 1..].copy_from_slice(&most[digit + 1..]);
        }
    }

    fn classes(&mut self, summands: &[Saved]) -> Outcome<Vec<Vec<Saved>>> {
        let mut classes: Vec<Vec<Saved>> = Vec::new();
        'summands: for &summand in summands {
            for class in &mut classes {
                if self.machine.same_saved(class[0], summand)? {
                    class.push(summand);
                    continue 'summands;
                }
            }
            classes.push(vec![summand]);
        }
        Ok(classes)
    }
}
