//! What the parser returns.

use std::ops::Range;

use carme_nbe::{Block, Level, Part, SymbolId};
use smol_str::SmolStr;

/// The commands of some text.
pub struct Batch {
    /// The commands, in order. One that is malformed does not spoil the next.
    pub commands: Vec<Command>,
    /// The names that the commands' symbols stand for.
    pub names: Vec<Name>,
    /// Whether the text ends inside a comment, a string or a quoted name, which more text may close.
    pub is_cut: bool,
}

/// A name that is not bound.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    /// The module in front of the dot, without any quotes.
    pub module: Option<SmolStr>,
    /// The name as it is written, with any quotes.
    pub name: SmolStr,
}

/// One command.
pub struct Command {
    /// Its bytes in the text, with the dot.
    pub span: Range<usize>,
    /// What it says.
    pub form: Result<Form, SyntaxError>,
    /// Its terms. Their symbols are places in [`Batch::names`].
    pub block: Block,
    /// The qualified names that no earlier command of the batch has used.
    pub qualified: Vec<SymbolId>,
}

/// Why some text is not a command.
#[derive(Clone, Debug)]
pub struct SyntaxError {
    /// The bytes at fault.
    pub span: Range<usize>,
    /// What is wrong.
    pub message: String,
    /// What to write instead, or nothing.
    pub advice: String,
    /// Whether the text may be right, and is only too large to read.
    pub is_limit: bool,
}

impl SyntaxError {
    pub(crate) fn new(span: Range<usize>, message: impl Into<String>, advice: impl Into<String>) -> Self {
        Self { span, message: message.into(), advice: advice.into(), is_limit: false }
    }
}

/// What a command says.
#[derive(Clone, Debug)]
pub enum Form {
    /// A new symbol.
    Declare(Declaration),
    /// A block of rules.
    Rules(Vec<Rule>),
    /// An import.
    Require(SmolStr),
    /// `#EVAL`
    Eval(Reduction, Part),
    /// `#INFER`
    Infer(Reduction, Part),
    /// `#CHECK`, `#ASSERT` or the opposite of one.
    Test(Test, Question, [Part; 2]),
    /// `#PRINT`
    Print(String),
    /// `#GDT`, with a term that is one symbol.
    DecisionTree(Part),
    /// `#NAME`
    Ignored,
    /// Any other `#WORD`.
    UnknownPragma(String),
    /// A term on its own, which only [`crate::Reading::Term`] reads.
    Term(Part),
}

/// A new symbol. Its parameters have been turned into binders.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// Its place in [`Batch::names`].
    pub name: SymbolId,
    /// Whether other modules are barred from naming it.
    pub is_private: bool,
    /// What sort of symbol it is.
    pub keyword: Keyword,
    /// Its type, or that of the summands of a sum.
    pub ty: Option<Part>,
    /// Its body, or the unit of a sum.
    pub body: Option<Part>,
}

/// How a declaration starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    /// With the name.
    Static,
    /// `def`
    Def,
    /// `injective`
    Injective,
    /// `thm`
    Thm,
    /// `defac` or `defacu`
    Sum,
}

/// A rule. Its wildcards and brackets are variables too, and come before the named ones.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The name in braces in front of it.
    pub label: Option<String>,
    /// The names of the variables, by level.
    pub names: Vec<String>,
    /// The types written for those that the left-hand side uses.
    pub annotations: Vec<(Level, Part)>,
    /// The left-hand side.
    pub left: Part,
    /// The right-hand side.
    pub right: Part,
    /// The variable and the contents of each bracket.
    pub brackets: Vec<(Level, Part)>,
}

/// The options of `#EVAL` and `#INFER`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reduction {
    /// How far to go.
    pub goal: Goal,
    /// In which order.
    pub strategy: Option<Strategy>,
    /// At most how many steps.
    pub steps: Option<u64>,
}

/// How far to reduce.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Goal {
    /// `SNF`
    #[default]
    Normal,
    /// `WHNF`
    WeakHead,
    /// `LONG`
    Long,
}

/// An order of reduction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// `CBN`
    Name,
    /// `CBV`
    Value,
    /// `CBSV`
    StrongValue,
}

/// What to do with the answer to a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// Print it.
    Check,
    /// Print its opposite.
    CheckNot,
    /// Demand that it is yes.
    Assert,
    /// Demand that it is no.
    AssertNot,
}

/// A question about two terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    /// `t : A`
    HasType,
    /// `t == u`
    Equal,
}
