//! Why something is rejected, as data.

use carme_nbe::{Flaw, Level, RuleTerms, Side, Step, Stop, SymbolId, Term};

/// The outcome of a check.
pub type Result<T> = std::result::Result<T, Box<Error>>;

/// A problem, and where it is.
#[derive(Clone, Debug)]
pub struct Error {
    /// What is wrong.
    pub problem: Problem,
    /// In which of the terms that the kernel was given.
    pub subject: Subject,
    /// The way from the subterm at fault up to that term.
    pub path: Vec<Step>,
    /// The variables in scope there, outermost first. In a rule, the rule's own come first.
    pub context: Vec<Local>,
    /// In a rule, excerpts show the variable of level `l` as the symbol `l` places after this one.
    pub placeholders: Option<SymbolId>,
}

/// One of the terms of a declaration, a question or a block of rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// The type that is declared or asked about. For a sum, the type of its summands.
    Type,
    /// The term that is defined or asked about. For a sum, its unit.
    Term,
    /// The second term of an equation.
    Other,
    /// A term of the rule at this place in its block.
    Rule(usize, Side),
    /// The type written for a variable of the rule at this place in its block.
    Annotation(usize, Level),
}

/// A variable in scope.
#[derive(Clone, Debug)]
pub struct Local {
    /// Its name, which may be empty.
    pub name: String,
    /// Its type, under the variables before it. Only the innermost few have one.
    pub ty: Option<Excerpt>,
}

/// A term for a message: not normalised, and cut short if it is large.
#[derive(Clone, Debug)]
pub struct Excerpt {
    /// The term, in the error's context.
    pub term: Term,
    /// The names of the variables beyond that context, innermost first.
    pub strays: Vec<String>,
}

/// What is wrong.
#[derive(Clone, Debug)]
pub enum Problem {
    /// The evaluator gave no answer, so this says nothing about types.
    Stopped(Stop),
    /// A term has one type where another is needed.
    Mismatch {
        /// The type needed.
        expected: Excerpt,
        /// The type that it has.
        found: Excerpt,
        /// The parts of the two where they first differ.
        difference: [Excerpt; 2],
    },
    /// The type written for a variable is not the one that its place gives it.
    Annotation {
        /// The type that its place gives it.
        expected: Excerpt,
        /// The parts of that and of the written one where they first differ.
        difference: [Excerpt; 2],
    },
    /// An argument is given to a term of this type, which is not a product.
    NotFunction(Excerpt),
    /// A term of this type stands where a type or a kind is needed.
    NotSort(Excerpt),
    /// A kind stands where only a type may.
    KindAsDomain,
    /// A kind is defined, or is the body of an abstraction.
    KindAsTerm,
    /// An abstraction without a domain stands where no type is known.
    NoDomain,
    /// An abstraction stands where this type is needed, which is not a product.
    UnexpectedAbstraction(Excerpt),
    /// A symbol or a variable is not in scope. The type needed in its place may be known.
    Unknown(Option<Excerpt>),
    /// The terms of a rule do not make one.
    Malformed(Flaw),
    /// A rule is for a static symbol.
    StaticHead(SymbolId),
    /// A rule for an associative and commutative symbol takes no arguments.
    BareSum,
    /// A variable occurs twice in a left-hand side, and the options forbid it.
    NotLinear,
    /// A rule uses a variable that has no type: it is not matched, or its type depends on a variable
    /// that only its pattern binds.
    EscapingType,
    /// A bracket uses a variable whose type uses that bracket.
    CircularBracket,
    /// A sum with a unit, which matches anything, stands in a pattern at this type of another kind.
    SumAtOtherType(Excerpt),
    /// A sum's unit computes to a term with this definable symbol in it.
    DefinableUnit(SymbolId),
    /// A left-hand side uses a sum in a way that matching could not honour.
    SumPattern(Misuse),
    /// With units for some of its variables a sum's rule rewrites a single term. These are its two
    /// sides then.
    Collapse([Excerpt; 2]),
    /// A rule preserves types only under its conditions. This is a warning.
    Conditional(RuleTerms),
    /// A left-hand side has a type only if these terms are equal, which they cannot be.
    Unsatisfiable([Excerpt; 2]),
}

/// What a left-hand side may not do with a sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misuse {
    /// A summand that is no variable can match the unit.
    MatchesUnit,
    /// A summand is a sum of another symbol that has a unit.
    NestedUnit,
    /// A bracket stands under a sum.
    Bracket,
    /// A sum with a unit is applied to further arguments.
    Applied,
    /// Modulo η, a sum's symbol has fewer than two arguments.
    Partial,
    /// Modulo η, a summand is an abstraction.
    Abstraction,
}

impl Error {
    pub(crate) fn new(problem: Problem) -> Box<Self> {
        Box::new(Self { problem, subject: Subject::Term, path: Vec::new(), context: Vec::new(), placeholders: None })
    }

    /// Whether a resource ran out, or a computation would never end.
    pub(crate) fn is_limit(&self) -> bool {
        matches!(self.problem, Problem::Stopped(Stop::Limit(_) | Stop::Loop))
    }

    /// Whether the evaluator stopped, so that there is no verdict on types.
    pub fn is_stop(&self) -> bool {
        matches!(self.problem, Problem::Stopped(_))
    }
}

impl From<Stop> for Box<Error> {
    #[cold]
    fn from(stop: Stop) -> Self {
        Error::new(Problem::Stopped(stop))
    }
}

/// Records where an error is, as it travels outwards.
pub(crate) trait Locate: Sized {
    fn edit(self, edit: impl FnOnce(&mut Error)) -> Self;

    #[inline]
    fn at(self, step: Step) -> Self {
        self.edit(|error| error.path.push(step))
    }

    #[inline]
    fn of(self, subject: Subject) -> Self {
        self.edit(|error| error.subject = subject)
    }
}

impl<T> Locate for Result<T> {
    #[inline]
    fn edit(mut self, edit: impl FnOnce(&mut Error)) -> Self {
        if let Err(error) = &mut self {
            edit(error);
        }
        self
    }
}
