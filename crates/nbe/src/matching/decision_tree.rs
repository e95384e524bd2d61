//! Turns a symbol's rules into a decision tree.
//!
//! Each test is the leftmost one that the earliest remaining rule needs, so no argument is forced
//! for the sake of a later rule. A branch is built when a call first reaches it, because the whole
//! tree can be exponentially larger than the rules.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rpds::ListSync;
use rustc_hash::FxHashMap;

use super::matcher::{self, Compiled};
use crate::{Index, Level, Pattern, PatternId, Rule, SymbolId, Theory};

/// Where a matcher keeps a value. The arguments come first, and each decision may add more.
pub type Place = usize;

/// What a weak head normal form has to look like.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// This symbol with so many arguments, which go into the next places.
    Symbol(SymbolId, usize),
    /// The variable in this place with so many arguments, which go into the next places.
    Bound(Place, usize),
    /// An abstraction. A fresh variable and the body go into the next two places.
    Abstraction,
}

/// A value that a variable of a rule matches under binders. The result goes into the next place.
#[derive(Clone, Debug)]
pub struct Extraction {
    /// The value.
    pub subject: Place,
    /// The variables to abstract it over, outermost first.
    pub over: Vec<Place>,
    /// The variables that it must not need.
    pub without: Vec<Place>,
}

/// What is left to do once the shape of a rule has been found.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// The rule.
    pub rule: Arc<Rule>,
    /// These must succeed.
    pub extractions: Vec<Extraction>,
    /// Then these pairs must be convertible, and at last the rule's conditions must hold.
    pub equalities: Vec<(Place, Place)>,
    /// The place of each variable of the rule, by level.
    pub variables: Vec<Option<Place>>,
}

/// One node of a tree.
#[derive(Debug)]
pub enum Decision {
    /// No rule matches.
    Stuck,
    /// Evaluates a value. There is a child for each shape, and a last one for anything else.
    Switch(Place, Vec<Shape>),
    /// Applies a value to a fresh variable, as [`Shape::Abstraction`] does. Modulo η this cannot fail.
    Open(Place),
    /// Fires a rule, or goes on to the only child.
    Try(Candidate),
    /// Fires a rule that matches modulo associativity and commutativity, or goes on to the only child.
    Search(Arc<Rule>),
}

/// An abstraction that a pattern has gone under.
#[derive(Clone, Copy)]
struct Opened {
    function: Place,
    variable: Place,
    body: Place,
}

#[derive(Clone)]
struct Test {
    subject: Place,
    pattern: PatternId,
    /// Innermost first.
    binders: ListSync<Opened>,
}

/// A rule that may still match.
#[derive(Clone)]
struct Row {
    rule: Arc<Rule>,
    /// The shapes not yet seen, leftmost first.
    tests: ListSync<Test>,
    /// The occurrences of variables seen so far.
    occurrences: ListSync<Test>,
}

/// The rows of a branch, each with its position among those of the parent.
type Numbered = Vec<(usize, Row)>;

enum Rows {
    Ready(ListSync<Row>),
    /// Those that need this shape, and those that accept any.
    Merge(Numbered, Arc<Numbered>),
}

/// A decision tree.
pub struct Branch {
    rows: Rows,
    /// How many places are filled on arrival.
    pub(crate) places: usize,
    has_eta: bool,
    built: OnceLock<Built>,
}

pub(crate) struct Built {
    pub decision: Decision,
    pub children: Vec<Branch>,
    pub code: Compiled,
}

impl Drop for Built {
    fn drop(&mut self) {
        crate::grow(|| self.children.clear());
    }
}

impl Row {
    /// Matches `patterns` against the places from `first` on.
    fn expect(&mut self, patterns: Range<PatternId>, first: Place, binders: &ListSync<Opened>) {
        for (offset, pattern) in patterns.enumerate().rev() {
            let test = Test { subject: first + offset, pattern, binders: binders.clone() };
            match self.rule.pattern(pattern) {
                Pattern::Variable(..) => self.occurrences.push_front_mut(test),
                _ => self.tests.push_front_mut(test),
            }
        }
    }

    fn shape(&self, test: &Test) -> Shape {
        match self.rule.pattern(test.pattern) {
            Pattern::Symbol(symbol, arguments) => Shape::Symbol(*symbol, arguments.len()),
            Pattern::Bound(index, arguments) => {
                let binder = test.binders.iter().nth(index.0 as usize).expect("patterns are in scope");
                Shape::Bound(binder.variable, arguments.len())
            }
            _ => Shape::Abstraction,
        }
    }

    /// The row after `test` has passed, with the parts of its subject in the places from `first` on.
    fn passed(&self, test: &Test, first: Place) -> Self {
        let mut row = self.clone();
        let earlier: Vec<Test> = self.tests.iter().take_while(|other| other.subject != test.subject).cloned().collect();
        (0..=earlier.len()).for_each(|_| _ = row.tests.drop_first_mut());
        match *self.rule.pattern(test.pattern) {
            Pattern::Symbol(_, ref arguments) | Pattern::Bound(_, ref arguments) => {
                row.expect(arguments.clone(), first, &test.binders);
            }
            Pattern::Abstraction(body) => {
                let opened = Opened { function: test.subject, variable: first, body: first + 1 };
                row.expect(body..body + 1, opened.body, &test.binders.push_front(opened));
            }
            Pattern::Variable(..) => {}
        }
        earlier.into_iter().rev().for_each(|test| row.tests.push_front_mut(test));
        row
    }

    fn candidate(&self, places: usize) -> Candidate {
        let mut candidate = Candidate {
            rule: self.rule.clone(),
            extractions: Vec::new(),
            equalities: Vec::new(),
            variables: vec![None; self.rule.terms().variables as usize],
        };
        let occurrences = self.occurrences.iter().filter_map(|test| match self.rule.pattern(test.pattern) {
            Pattern::Variable(Level(variable), arguments, occurrence) => Some((occurrence, variable, arguments, test)),
            _ => None,
        });
        let mut occurrences: Vec<_> = occurrences.collect();
        occurrences.sort_by_key(|(occurrence, ..)| occurrence.rank);
        for (_, variable, arguments, test) in occurrences {
            let extraction = extraction(test, arguments);
            let mut place = extraction.subject;
            if !extraction.over.is_empty() || !extraction.without.is_empty() {
                place = places + candidate.extractions.len();
                candidate.extractions.push(extraction);
            }
            match &mut candidate.variables[*variable as usize] {
                Some(first) => candidate.equalities.push((*first, place)),
                unbound => *unbound = Some(place),
            }
        }
        candidate
    }
}

fn extraction(test: &Test, arguments: &[Index]) -> Extraction {
    let binders: Vec<Opened> = test.binders.iter().copied().collect();
    let mut allowed = vec![false; binders.len()];
    arguments.iter().for_each(|index| allowed[index.0 as usize] = true);
    let without = binders.iter().zip(allowed).filter(|(_, allowed)| !allowed);
    let without = without.map(|(binder, _)| binder.variable).collect();
    let mut over: Vec<Place> = arguments.iter().map(|index| binders[index.0 as usize].variable).collect();
    // In `x => F x` the function that was opened is `F` already.
    let mut subject = test.subject;
    for binder in &binders {
        if binder.body != subject || over.pop_if(|last| *last == binder.variable).is_none() {
            break;
        }
        subject = binder.function;
    }
    Extraction { subject, over, without }
}

impl Branch {
    pub(crate) fn root(rules: &[Arc<Rule>], arity: usize, theory: &dyn Theory) -> Self {
        let rows = rules.iter().filter(|rule| rule.arguments().len() <= arity).map(|rule| {
            let (tests, occurrences) = (ListSync::new_sync(), ListSync::new_sync());
            let mut row = Row { rule: rule.clone(), tests, occurrences };
            if !rule.has_sum() {
                row.expect(rule.arguments(), 0, &ListSync::new_sync());
            }
            row
        });
        Self { rows: Rows::Ready(rows.collect()), places: arity, has_eta: theory.has_eta(), built: OnceLock::new() }
    }

    /// What to do here.
    pub fn decision(&self) -> &Decision {
        &self.built().decision
    }

    /// Where to go next.
    pub fn children(&self) -> &[Self] {
        &self.built().children
    }

    /// How many places are filled on arrival.
    pub fn places(&self) -> usize {
        self.places
    }

    #[inline]
    pub(crate) fn built(&self) -> &Built {
        self.built.get_or_init(|| {
            let (decision, children) = self.decide();
            Built { code: matcher::compile(&decision, self.has_eta), decision, children }
        })
    }

    fn child(&self, rows: Rows, added: usize) -> Self {
        Self { rows, places: self.places + added, has_eta: self.has_eta, built: OnceLock::new() }
    }

    fn decide(&self) -> (Decision, Vec<Self>) {
        let rows = match &self.rows {
            Rows::Ready(rows) => rows.clone(),
            Rows::Merge(specific, general) => {
                let mut rows: Vec<&(usize, Row)> = specific.iter().chain(general.iter()).collect();
                rows.sort_by_key(|(position, _)| *position);
                rows.into_iter().map(|(_, row)| row.clone()).collect()
            }
        };
        let (Some(first), Some(rest)) = (rows.first(), rows.drop_first()) else {
            return (Decision::Stuck, Vec::new());
        };
        match first.tests.first() {
            None if first.rule.has_sum() => {
                (Decision::Search(first.rule.clone()), vec![self.child(Rows::Ready(rest), 0)])
            }
            None => (Decision::Try(first.candidate(self.places)), vec![self.child(Rows::Ready(rest), 0)]),
            Some(test) if self.has_eta && first.shape(test) == Shape::Abstraction => {
                let rows = rest.push_front(first.passed(test, self.places));
                (Decision::Open(test.subject), vec![self.child(Rows::Ready(rows), 2)])
            }
            Some(test) => self.switch(&rows, test.subject),
        }
    }

    fn switch(&self, rows: &ListSync<Row>, subject: Place) -> (Decision, Vec<Self>) {
        let mut cases: Vec<(Shape, Numbered)> = Vec::new();
        let mut case_of = FxHashMap::default();
        let mut general = Numbered::new();
        for (position, row) in rows.iter().enumerate() {
            let test = row.tests.iter().find(|test| test.subject == subject).map(|test| (test, row.shape(test)));
            match test.filter(|(_, shape)| !(self.has_eta && *shape == Shape::Abstraction)) {
                Some((test, shape)) => {
                    let case = *case_of.entry(shape).or_insert_with(|| {
                        cases.push((shape, Vec::new()));
                        cases.len() - 1
                    });
                    cases[case].1.push((position, row.passed(test, self.places)));
                }
                None => general.push((position, row.clone())),
            }
        }
        let general = Arc::new(general);
        let shapes = cases.iter().map(|(shape, _)| *shape).collect();
        let children = cases.into_iter().map(|(shape, rows)| {
            let added = match shape {
                Shape::Symbol(_, arguments) | Shape::Bound(_, arguments) => arguments,
                Shape::Abstraction => 2,
            };
            self.child(Rows::Merge(rows, general.clone()), added)
        });
        let otherwise = self.child(Rows::Merge(Vec::new(), general.clone()), 0);
        (Decision::Switch(subject, shapes), children.chain([otherwise]).collect())
    }
}
