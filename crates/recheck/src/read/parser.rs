//! Parses terms, and resolves their names on the way.
//!
//! ```text
//! term        = x [: application] => term | x : application -> term | (x : application) -> term
//!             | (x : application := term) => term | application [-> term]
//! application = atom+
//! atom        = Type | x | m.x | (term)
//! ```

use super::lexer::{Lexer, Token, first_arrow};
use crate::budget::Budget;
use crate::fault::{Reason, Result, fail};
use crate::hash::Map;
use crate::rule::Level;
use crate::signature::Signature;
use crate::term::{Index, Node, SymbolId, Term, narrow};

/// The symbols that a module may name.
pub trait Names {
    fn own(&self, name: &str) -> Option<SymbolId>;

    /// Fails if the module is not imported, or if the symbol is private to it.
    fn qualified(&self, module: &str, name: &str) -> Result<Option<SymbolId>>;
}

#[derive(Clone, Copy)]
pub(super) enum Local {
    /// Bound by a term or listed by a rule, under so many binders.
    Term(usize),
    /// Bound by a pattern.
    Pattern(Level),
}

/// Reads one command.
pub struct Parser<'a> {
    pub(super) lexer: Lexer<'a>,
    /// The first token that is not used up.
    pub(super) token: Token<'a>,
    pub(super) signature: &'a mut Signature,
    pub(super) budget: &'a Budget<'a>,
    names: &'a dyn Names,
    pub(super) locals: Map<&'a str, Local>,
    /// The number of binders around the term that is being read.
    pub(super) depth: usize,
    /// Set where a term is read for its syntax alone.
    pub(super) ignores_unknown_names: bool,
    /// What to call the command in a failure, as far as that is known.
    pub title: Option<&'a str>,
}

impl<'a> Parser<'a> {
    pub fn new(lexer: Lexer<'a>, signature: &'a mut Signature, names: &'a dyn Names, budget: &'a Budget<'a>) -> Self {
        let (token, locals) = (Token::End, Map::default());
        Parser { lexer, token, signature, budget, names, locals, depth: 0, ignores_unknown_names: false, title: None }
    }

    // Tokens

    pub(super) fn advance(&mut self) -> Result<()> {
        self.budget.step()?;
        self.token = self.lexer.next()?;
        Ok(())
    }

    pub(super) fn eat(&mut self, token: Token) -> Result<bool> {
        let is_there = self.token == token;
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    pub(super) fn expect(&mut self, token: Token, what: &str) -> Result<()> {
        self.split_unknown_run()?;
        if self.eat(token)? { Ok(()) } else { self.expected(what) }
    }

    pub(super) fn expected<T>(&self, what: &str) -> Result<T> {
        fail(Reason::Syntax, format!("expected {what}"))
    }

    pub(super) fn name(&mut self) -> Result<&'a str> {
        let Token::Name(name) = self.token else { return self.expected("a name") };
        self.advance()?;
        Ok(name)
    }

    // Names

    fn is_known(&self, name: &str) -> bool {
        self.locals.contains_key(name) || self.names.own(name).is_some()
    }

    /// A run with an arrow in it is a name only if it is declared or bound.
    pub(super) fn split_unknown_run(&mut self) -> Result<()> {
        let splits = match self.token {
            Token::Name(name) => first_arrow(name).is_some() && !self.is_known(name),
            Token::Qualified(module, name) => {
                first_arrow(name).is_some() && self.names.qualified(module, name)?.is_none()
            }
            _ => false,
        };
        if splits {
            self.token = self.lexer.split()?;
        }
        Ok(())
    }

    /// Takes the name of a binder, if one starts here. The token after it is then `:` or `=>`.
    pub(super) fn binder_name(&mut self) -> Result<Option<&'a str>> {
        if self.is_run_to_split()? {
            self.split_unknown_run()?;
        }
        if !self.is_before_binding()? {
            return Ok(None);
        }
        let name = self.name()?;
        self.split_unknown_run()?;
        Ok(Some(name))
    }

    fn is_before_binding(&self) -> Result<bool> {
        if !matches!(self.token, Token::Name(_)) {
            return Ok(false);
        }
        Ok(match self.lexer.clone().next()? {
            Token::Colon | Token::FatArrow => true,
            Token::Name(run) => run.starts_with("=>") && !self.is_known(run),
            _ => false,
        })
    }

    /// `A->x : B` may bind `A->x`, or only `x`. It is the former if there is no `A`, or if the command
    /// goes on to use that name.
    fn is_run_to_split(&self) -> Result<bool> {
        let Token::Name(run) = self.token else { return Ok(false) };
        let Some((start, end)) = first_arrow(run) else { return Ok(false) };
        if !self.is_before_binding()? {
            return Ok(true);
        }
        let (first, arrow) = (&run[..start], &run[start..end]);
        if arrow == "->" && !matches!(first, "" | "Type") && !self.is_known(first) {
            return Ok(false);
        }
        let mut lexer = self.lexer.clone();
        let mut previous = Token::End;
        loop {
            self.budget.step()?;
            let token = lexer.next()?;
            if previous == self.token && !matches!(token, Token::Colon | Token::FatArrow) {
                return Ok(false);
            }
            if matches!(token, Token::Dot | Token::End) {
                return Ok(true);
            }
            previous = token;
        }
    }

    /// Reads something while a name has a local meaning.
    pub(super) fn with_local<T>(
        &mut self,
        name: &'a str,
        local: Local,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let hidden = self.locals.insert(name, local);
        let outcome = read(self);
        match hidden {
            Some(hidden) => self.locals.insert(name, hidden),
            None => self.locals.remove(name),
        };
        outcome
    }

    /// The symbol that the current token names.
    pub(super) fn symbol(&self) -> Result<SymbolId> {
        let (symbol, name) = match self.token {
            Token::Name(name) => (self.names.own(name), name),
            Token::Qualified(module, name) => (self.names.qualified(module, name)?, name),
            _ => return self.expected("a name"),
        };
        symbol.map_or_else(|| fail(Reason::Scope, format!("unknown name `{name}`")), Ok)
    }

    // Terms

    pub(super) fn add(&mut self, node: Node) -> Result<Term> {
        self.signature.terms.add(node)
    }

    pub(super) fn term(&mut self) -> Result<Term> {
        self.budget.descend()?;
        if let Some(name) = self.binder_name()? {
            let domain = if self.eat(Token::Colon)? { Some(self.application()?) } else { None };
            return self.binder(name, domain);
        }
        if !self.eat(Token::Open)? {
            let left = self.application()?;
            return self.arrow(left);
        }
        let inner = match self.binder_name()? {
            None => self.term()?,
            Some(name) if self.token != Token::Colon => self.binder(name, None)?,
            Some(name) => {
                self.advance()?;
                let domain = self.application()?;
                if matches!(self.token, Token::Close | Token::Defines) {
                    return self.parenthesised_binder(name, domain);
                }
                self.binder(name, Some(domain))?
            }
        };
        self.expect(Token::Close, "`)`")?;
        let left = self.arguments(inner)?;
        self.arrow(left)
    }

    /// What follows `x` or `x : A`.
    fn binder(&mut self, name: &'a str, domain: Option<Term>) -> Result<Term> {
        let node = match domain {
            Some(domain) if self.eat(Token::Arrow)? => Node::Product(domain, self.body(name)?),
            _ => {
                self.expect(Token::FatArrow, "`->` or `=>`")?;
                Node::Lambda(domain, self.body(name)?)
            }
        };
        self.add(node)
    }

    /// What follows `(x : A` in a product or a local definition.
    fn parenthesised_binder(&mut self, name: &'a str, domain: Term) -> Result<Term> {
        if self.eat(Token::Close)? {
            self.expect(Token::Arrow, "`->`")?;
            let codomain = self.body(name)?;
            return self.add(Node::Product(domain, codomain));
        }
        self.advance()?;
        let value = self.term()?;
        self.expect(Token::Close, "`)`")?;
        self.expect(Token::FatArrow, "`=>`")?;
        let body = self.body(name)?;
        let function = self.add(Node::Lambda(Some(domain), body))?;
        self.add(Node::Apply(function, value))
    }

    fn arrow(&mut self, left: Term) -> Result<Term> {
        if !self.eat(Token::Arrow)? {
            return Ok(left);
        }
        // No name is empty, so nothing can refer to this binder.
        let codomain = self.body("")?;
        self.add(Node::Product(left, codomain))
    }

    fn body(&mut self, name: &'a str) -> Result<Term> {
        self.with_local(name, Local::Term(self.depth), |parser| {
            parser.depth += 1;
            let body = parser.term();
            parser.depth -= 1;
            body
        })
    }

    pub(super) fn application(&mut self) -> Result<Term> {
        match self.atom()? {
            Some(function) => self.arguments(function),
            None => self.expected("a term"),
        }
    }

    fn arguments(&mut self, mut function: Term) -> Result<Term> {
        while let Some(argument) = self.atom()? {
            function = self.add(Node::Apply(function, argument))?;
        }
        Ok(function)
    }

    fn atom(&mut self) -> Result<Option<Term>> {
        self.split_unknown_run()?;
        let node = match self.token {
            Token::Open => {
                self.advance()?;
                let term = self.term()?;
                self.expect(Token::Close, "`)`")?;
                return Ok(Some(term));
            }
            Token::Type => Node::Type,
            Token::Name(name) => match self.locals.get(name) {
                Some(Local::Term(level)) => Node::Variable(Index(narrow(self.depth - level)? - 1)),
                Some(Local::Pattern(_)) => {
                    return fail(Reason::Scope, "a bracket cannot use a variable that its pattern binds");
                }
                None if self.ignores_unknown_names => Node::Type,
                None => Node::Symbol(self.symbol()?),
            },
            Token::Qualified(..) if self.ignores_unknown_names => Node::Type,
            Token::Qualified(..) => Node::Symbol(self.symbol()?),
            _ => return Ok(None),
        };
        self.advance()?;
        self.add(node).map(Some)
    }
}
