//! The syntax tree of one command. It is flat, and refers to text only through tokens.

use std::ops::Range;

use crate::{Keyword, Question, Test};

/// The place of a token in its command.
pub(crate) type At = u32;

/// A term: the tokens from one place to another, of which the first is applied to the rest. Or,
/// with no end, a place in the [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(8))]
pub(crate) struct Id(u32, At);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Syntax {
    /// A name or `Type`.
    Leaf(At),
    Apply(Id, Id),
    /// The variable, if there is one, the domain and the body.
    Product(Option<At>, Id, Id),
    Abstraction(At, Option<Id>, Id),
    Bracket(Id),
    /// `x : A` and perhaps `:= t`, in front of a closing parenthesis. An arrow has to follow.
    Annotated(At, Id, Option<Id>),
    /// A term in the place of a binder's variable.
    NotVariable(Id),
}

/// An arrow, with the type before it if that comes after a colon.
#[derive(Clone, Copy)]
pub(crate) enum Link {
    Arrow(Option<Id>),
    FatArrow(Option<Id>),
}

/// A term up to the end of an arrow: its first token, the application that it starts with, and the rest.
#[derive(Clone, Copy)]
pub(crate) struct Prefix {
    pub start: At,
    pub first: Id,
    pub link: Link,
}

#[derive(Default)]
pub(crate) struct Tree {
    nodes: Vec<Syntax>,
    /// Those whose bodies the parser is reading.
    pub prefixes: Vec<Prefix>,
}

impl Id {
    #[inline]
    pub fn leaf(token: At) -> Self {
        Self(token, token + 1)
    }

    /// An application of leaves alone. There has to be one.
    #[inline]
    pub fn leaves(tokens: Range<At>) -> Self {
        Self(tokens.start, tokens.end)
    }

    /// The tokens of the term, if it is made of leaves alone.
    #[inline]
    pub fn as_leaves(self) -> Option<Range<At>> {
        (self.1 != 0).then_some(self.0..self.1)
    }
}

impl Tree {
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.prefixes.clear();
    }

    #[inline]
    pub fn add(&mut self, syntax: Syntax) -> Id {
        self.nodes.push(syntax);
        Id(self.nodes.len() as u32 - 1, 0)
    }

    #[inline]
    pub fn get(&self, Id(first, end): Id) -> Syntax {
        match end.checked_sub(1) {
            None => self.nodes[first as usize],
            Some(last) if last == first => Syntax::Leaf(last),
            Some(last) => Syntax::Apply(Id(first, last), Id::leaf(last)),
        }
    }

    /// Pushes the arguments of a term, last first, and returns its head.
    #[inline]
    pub fn unwind(&self, mut term: Id, arguments: &mut Vec<Id>) -> Id {
        while let Syntax::Apply(function, argument) = self.get(term) {
            arguments.push(argument);
            term = function;
        }
        term
    }

    /// Calls `visit` on each term inside `term`, and on that.
    pub fn walk(&self, term: Id, mut visit: impl FnMut(Id, Syntax)) {
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            visit(term, self.get(term));
            match self.get(term) {
                Syntax::Leaf(_) => {}
                Syntax::Bracket(inner) | Syntax::NotVariable(inner) => pending.push(inner),
                Syntax::Apply(first, second) | Syntax::Product(_, first, second) => pending.extend([second, first]),
                Syntax::Abstraction(_, domain, body) => pending.extend([body].into_iter().chain(domain)),
                Syntax::Annotated(_, ty, value) => pending.extend(value.into_iter().chain([ty])),
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Sentence {
    Declare {
        is_private: bool,
        keyword: Keyword,
        name: At,
        ty: Option<Id>,
        body: Option<Id>,
    },
    Rules(Vec<RuleSyntax>),
    Require(At),
    /// `#EVAL` or `#INFER`, with its options.
    Reduce(Vec<At>, Id),
    Test(Test, Question, [Id; 2]),
    Print(At),
    DecisionTree(At),
    Ignored,
    UnknownPragma,
    Term(Id),
}

#[derive(Clone, Debug)]
pub(crate) struct RuleSyntax {
    pub label: Option<At>,
    pub variables: Vec<(At, Option<Id>)>,
    pub left: Id,
    pub right: Id,
}
