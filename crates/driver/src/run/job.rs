//! The work that one command leaves to be done, on any thread.

use std::ops::Range;
use std::sync::Arc;

use carme_kernel::{Answer, Checker, Error, Obligation, Signature, Target};
use carme_nbe::{Limit, Stop, SymbolId, Term};
use carme_syntax::{Command, Goal, Layout, Name, Question, Reading, Reduction, Strategy, SyntaxError, Test};

use super::Pending;
use crate::cache::Notice;
use crate::files::{Chunk, Position, Source};
use crate::scope::Unresolved;
use crate::world::{ModuleId, Symbols};

/// Where a command is, and how it was read.
#[derive(Clone)]
pub(crate) struct Site {
    pub chunk: Arc<Chunk>,
    pub span: Range<usize>,
    pub module: ModuleId,
    /// Whether its result is shown.
    pub prints: bool,
    pub reading: Reading,
    /// If its arrows were split off, the runs that stayed whole because they are declared.
    pub whole_runs: Option<Arc<[Name]>>,
}

impl Site {
    pub fn new(pending: &Pending, command: &Command, module: ModuleId) -> Self {
        let (start, whole_runs) = pending.split.clone().map_or((0, None), |(start, runs)| (start, Some(runs)));
        let span = start + command.span.start..start + command.span.end;
        Self { chunk: pending.chunk.clone(), span, module, prints: false, reading: pending.reading, whole_runs }
    }

    /// A module, and no place in it.
    pub fn whole(source: Arc<Source>, module: ModuleId) -> Self {
        let chunk = Arc::new(Chunk { source, start: Position::default(), text: Vec::new() });
        Self { chunk, span: 0..0, module, prints: false, reading: Reading::Command, whole_runs: None }
    }

    /// Where the command starts in its source.
    pub fn offset(&self) -> u64 {
        self.chunk.start.offset + self.span.start as u64
    }

    pub fn text(&self) -> &[u8] {
        &self.chunk.text[self.span.clone()]
    }

    /// Calls `read` with what tells the parser to read the command as it was read.
    pub fn reread<T>(&self, read: impl FnOnce(Option<&dyn Fn(&Name) -> bool>) -> T) -> T {
        match &self.whole_runs {
            Some(runs) => read(Some(&|name| runs.contains(name))),
            None => read(None),
        }
    }
}

/// Why a command fails.
#[derive(Clone, Debug)]
pub(crate) enum Fault {
    /// The error's span is a place in the chunk.
    Syntax(SyntaxError),
    /// A name means nothing. The kernel may have said what type is needed in its place.
    Name(Name, Unresolved, Option<Box<Error>>),
    Redeclared(SymbolId),
    /// A module is missing. It is imported by a qualified name, or else by `require`.
    NoModule(Box<str>, Option<Name>),
    Cycle(Vec<ModuleId>, Option<Name>),
    Kernel(Box<Error>),
    /// An assertion got this answer.
    Assertion(Question, Answer),
    /// An untyped session was asked about a type.
    Untyped,
}

impl From<Box<Error>> for Box<Fault> {
    fn from(error: Box<Error>) -> Self {
        Box::new(Fault::Kernel(error))
    }
}

impl From<Stop> for Box<Fault> {
    fn from(stop: Stop) -> Self {
        Box::<Error>::from(stop).into()
    }
}

impl Fault {
    /// The resource that ran out, if that is all that is wrong.
    pub fn limit(&self) -> Option<Limit> {
        match self {
            Self::Kernel(error) => match error.problem {
                carme_kernel::Problem::Stopped(Stop::Limit(limit)) => Some(limit),
                _ => None,
            },
            Self::Syntax(error) => error.is_limit.then_some(Limit::Size),
            _ => None,
        }
    }
}

pub(crate) enum Query {
    Eval(Reduction, Term),
    Infer(Reduction, Term),
    /// Whether a term has a type, which is all that is left of the two above if nothing is shown.
    Type(Term),
    Test(Test, Question, [Term; 2]),
    /// Whether the types of two terms can be inferred, which is all that is left of `#CHECK` if nothing is shown.
    Types([Term; 2]),
    DecisionTree(Term),
    /// `#EVAL` in an untyped session.
    Reduce(Reduction, Term),
    /// An equation in an untyped session.
    Compare(Test, [Term; 2]),
}

pub(crate) enum Task {
    Discharge(Obligation),
    Ask(Signature, Box<Query>),
    /// Only has to be said in its turn.
    Say(Box<Remark>),
    /// Says that the module has been accepted.
    Accept,
}

/// What a command that succeeds has to say.
#[derive(Clone, Debug)]
pub(crate) enum Remark {
    Output(String),
    Warnings(Vec<Error>),
    UnknownPragma(String),
    /// What it said when its module's object was made.
    Replayed(Notice),
    Accepted,
}

pub(crate) type Outcome = Result<Option<Box<Remark>>, Box<Fault>>;

pub(crate) struct Job {
    pub task: Task,
    pub site: Site,
}

impl Task {
    pub fn run(self, checker: &mut Checker, symbols: &Symbols, module: ModuleId) -> Outcome {
        let remark = match self {
            Self::Discharge(obligation) => {
                Some(checker.discharge(obligation)?).filter(|all| !all.is_empty()).map(Remark::Warnings)
            }
            Self::Ask(signature, query) => {
                Asking { checker, signature: &signature, symbols, module }.answer(&query)?.map(Remark::Output)
            }
            Self::Say(remark) => Some(*remark),
            Self::Accept => Some(Remark::Accepted),
        };
        Ok(remark.map(Box::new))
    }
}

/// What a test prints when its question has this answer.
fn conclude(test: Test, question: Question, answer: Answer) -> Result<Option<&'static str>, Box<Fault>> {
    let is_expected = matches!(answer, Answer::Yes) == matches!(test, Test::Check | Test::Assert);
    match test {
        Test::Check | Test::CheckNot => Ok(Some(if is_expected { "YES" } else { "NO" })),
        _ if is_expected => Ok(None),
        _ => Err(Box::new(Fault::Assertion(question, answer))),
    }
}

struct Asking<'a> {
    checker: &'a mut Checker,
    signature: &'a Signature,
    symbols: &'a Symbols,
    module: ModuleId,
}

impl Asking<'_> {
    fn answer(&mut self, query: &Query) -> Result<Option<String>, Box<Fault>> {
        let signature = self.signature;
        Ok(match query {
            Query::Type(term) => self.checker.infer(signature, term).map(|_| None)?,
            Query::Types([left, right]) => self.checker.have_one_type(signature, left, right).map(|_| None)?,
            Query::Eval(reduction, term) => {
                let ty = self.checker.infer(signature, term)?;
                Some(self.show(*reduction, term, &ty)?)
            }
            Query::Infer(reduction, term) => {
                let (ty, mut builder) = (self.checker.infer(signature, term)?, carme_nbe::Builder::default());
                let sort = builder.sort_type();
                Some(self.show(*reduction, &ty, &builder.finish().term(sort))?)
            }
            &Query::Test(test, question, [ref left, ref right]) => {
                let answer = match question {
                    Question::HasType => self.checker.has_type(signature, left, right)?,
                    Question::Equal => self.checker.are_equal(signature, left, right)?,
                };
                conclude(test, question, answer)?.map(str::to_owned)
            }
            // Only a long form looks at the type.
            Query::Reduce(reduction, term) => Some(self.show(*reduction, term, term)?),
            Query::Compare(test, [left, right]) => {
                let answer = self.checker.are_convertible(signature, left, right)?;
                conclude(*test, Question::Equal, answer)?.map(|word| format!("{word} (untyped)"))
            }
            Query::DecisionTree(symbol) => {
                Some(crate::report::decision_trees(signature, symbol, self.symbols, self.module))
            }
        })
    }

    /// Reduces and prints a term that has the type `ty`. Any sort will do for another.
    fn show(&mut self, reduction: Reduction, term: &Term, ty: &Term) -> Result<String, Box<Fault>> {
        let reduct = match reduction {
            Reduction { goal: Goal::Long, .. } => self.checker.long_form(self.signature, term, ty)?,
            Reduction { goal, strategy: None, steps: None } => self.checker.reduce(
                self.signature,
                term,
                if goal == Goal::Normal { Target::Normal } else { Target::WeakHead },
            )?,
            Reduction { goal, strategy, steps } => {
                let target =
                    if goal == Goal::Normal { carme_reducer::Target::Normal } else { carme_reducer::Target::WeakHead };
                let strategy = match strategy {
                    None | Some(Strategy::Name) => carme_reducer::Strategy::ByName,
                    Some(Strategy::Value) => carme_reducer::Strategy::ByValue,
                    Some(Strategy::StrongValue) => carme_reducer::Strategy::ByStrongValue,
                };
                carme_reducer::reduce(
                    self.signature,
                    term.node(),
                    target,
                    strategy,
                    steps,
                    &self.checker.settings.limits,
                    None,
                )?
            }
        };
        let room = self.checker.settings.limits.memory.map_or(usize::MAX, |bytes| bytes / 32);
        let spell = |symbol| self.symbols.spell(symbol, self.module);
        let printed = carme_syntax::print_whole(reduct.node(), &spell, Layout::Classic, room);
        printed.ok_or_else(|| Stop::Limit(Limit::Memory).into())
    }
}
