//! Parses a command.

use super::lexer::{Token, unquoted};
use super::parser::{Local, Parser};
use crate::fault::{Reason, Result, fail};
use crate::rule::Rule;
use crate::signature::Role;
use crate::term::{Node, Term};

pub enum Command {
    Declare {
        name: String,
        is_private: bool,
        declaration: Declaration,
    },
    Rules(Vec<Rule>),
    Require(String),
    /// `#EVAL` and `#INFER`, which are typed and not run.
    Infer(Term),
    /// A question, with the answer that an assertion demands.
    Ask(Question, Option<bool>),
    /// A command that has no bearing on the verdict.
    Ignored,
}

#[derive(Clone, Copy)]
pub enum Declaration {
    /// A symbol with a type and no body.
    Bare(Role, Term),
    Definition {
        of_type: Option<Term>,
        body: Term,
    },
    Theorem {
        of_type: Option<Term>,
        body: Term,
    },
    Sum {
        carrier: Term,
        unit: Option<Term>,
    },
}

#[derive(Clone, Copy)]
pub enum Question {
    HasType(Term, Term),
    Equal(Term, Term),
}

impl<'a> Parser<'a> {
    /// The next command and the position after its dot, or nothing at the end of the text.
    pub fn command(&mut self) -> Result<Option<(Command, usize)>> {
        self.advance()?;
        let command = match self.token {
            Token::End => return Ok(None),
            Token::Directive("NAME") => return Ok(Some((Command::Ignored, self.module_header()?))),
            Token::Directive(word) => self.directive(word)?,
            Token::Require => self.directive("REQUIRE")?,
            Token::Assert => self.directive("ASSERT")?,
            Token::OpenSquare | Token::OpenBrace => {
                self.title = Some("rule");
                Command::Rules(self.rules()?)
            }
            _ => self.declaration()?,
        };
        if self.token != Token::Dot {
            return self.expected("a dot");
        }
        Ok(Some((command, self.lexer.position)))
    }

    /// `#NAME m`, whose dot may be missing. Gives the position after it.
    fn module_header(&mut self) -> Result<usize> {
        self.title = Some("#NAME");
        self.advance()?;
        let Token::Name(_) = self.token else { return self.expected("a name") };
        let after_name = self.lexer.position;
        Ok(if matches!(self.lexer.next(), Ok(Token::Dot)) { self.lexer.position } else { after_name })
    }

    fn directive(&mut self, word: &str) -> Result<Command> {
        const KNOWN: [&str; 9] =
            ["#REQUIRE", "#EVAL", "#INFER", "#CHECK", "#CHECKNOT", "#ASSERT", "#ASSERTNOT", "#PRINT", "#GDT"];
        self.title = KNOWN.into_iter().find(|known| known[1..] == *word);
        if self.title.is_none() {
            self.lexer.skip_to_dot()?;
        }
        self.advance()?;
        Ok(match word {
            "REQUIRE" => Command::Require(unquoted(self.name()?).to_owned()),
            "EVAL" | "INFER" => {
                self.evaluation_options()?;
                Command::Infer(self.term()?)
            }
            "CHECK" | "CHECKNOT" => Command::Ask(self.question()?, None),
            "ASSERT" => Command::Ask(self.question()?, Some(true)),
            "ASSERTNOT" => Command::Ask(self.question()?, Some(false)),
            "PRINT" => {
                self.expect(Token::String, "a string")?;
                Command::Ignored
            }
            "GDT" => {
                self.symbol()?;
                self.advance()?;
                Command::Ignored
            }
            _ => Command::Ignored,
        })
    }

    fn evaluation_options(&mut self) -> Result<()> {
        if !self.eat(Token::OpenSquare)? {
            return Ok(());
        }
        let (mut target, mut strategy, mut steps) = (None, None, None);
        loop {
            let option = self.name()?;
            let kind = match option {
                "SNF" | "WHNF" | "LONG" => &mut target,
                "CBN" | "CBV" | "CBSV" => &mut strategy,
                _ if option.bytes().all(|byte| byte.is_ascii_digit()) => &mut steps,
                _ => return fail(Reason::Syntax, format!("unknown option `{option}`")),
            };
            if kind.replace(option).is_some() {
                return fail(Reason::Syntax, "two options of one kind");
            }
            if !self.eat(Token::Comma)? {
                break;
            }
        }
        if target == Some("LONG") && strategy.or(steps).is_some() {
            return fail(Reason::Syntax, "`LONG` takes no strategy and no number of steps");
        }
        self.expect(Token::CloseSquare, "`]`")
    }

    fn question(&mut self) -> Result<Question> {
        let left = self.application()?;
        if self.eat(Token::Colon)? {
            return Ok(Question::HasType(left, self.term()?));
        }
        self.expect(Token::Equals, "`:` or `==`")?;
        Ok(Question::Equal(left, self.term()?))
    }

    fn declaration(&mut self) -> Result<Command> {
        let is_private = self.eat(Token::Private)?;
        let has_keyword = match self.token {
            Token::Def | Token::Thm | Token::Defac | Token::Defacu => true,
            Token::Name("injective") => matches!(self.lexer.clone().next()?, Token::Name(_)),
            _ => false,
        };
        let keyword = has_keyword.then_some(self.token);
        if has_keyword {
            self.advance()?;
        }
        let name = self.name()?;
        self.title = Some(name);
        let declaration = match keyword {
            Some(keyword @ (Token::Defac | Token::Defacu)) => self.sum(keyword)?,
            _ => match (keyword, self.type_and_body()?) {
                (None, (Some(of_type), None)) if !is_private => Declaration::Bare(Role::Static, of_type),
                (None | Some(Token::Def), (Some(of_type), None)) => Declaration::Bare(Role::Definable, of_type),
                (Some(Token::Name(_)), (Some(of_type), None)) => Declaration::Bare(Role::Injective, of_type),
                (None, (of_type @ Some(_), Some(body))) | (Some(Token::Def), (of_type, Some(body))) => {
                    Declaration::Definition { of_type, body }
                }
                (Some(Token::Thm), (of_type, Some(body))) => Declaration::Theorem { of_type, body },
                _ => return fail(Reason::Syntax, "this kind of declaration lacks a type or a body, or takes no body"),
            },
        };
        Ok(Command::Declare { name: name.to_owned(), is_private, declaration })
    }

    fn sum(&mut self, keyword: Token) -> Result<Declaration> {
        self.expect(Token::OpenSquare, "`[`")?;
        let carrier = self.term()?;
        let mut unit = None;
        if keyword == Token::Defacu {
            self.expect(Token::Comma, "`,`")?;
            unit = Some(self.term()?);
        }
        self.expect(Token::CloseSquare, "`]`")?;
        Ok(Declaration::Sum { carrier, unit })
    }

    /// `(x : A) … : B := t`, where every part is optional. The parameters abstract the type and the body.
    fn type_and_body(&mut self) -> Result<(Option<Term>, Option<Term>)> {
        let mut domains = Vec::new();
        while self.eat(Token::Open)? {
            let name = self.name()?;
            self.expect(Token::Colon, "`:`")?;
            domains.push(self.term()?);
            self.expect(Token::Close, "`)`")?;
            self.locals.insert(name, Local::Term(self.depth));
            self.depth += 1;
        }
        let mut of_type = if self.eat(Token::Colon)? { Some(self.term()?) } else { None };
        let mut body = if self.eat(Token::Defines)? { Some(self.term()?) } else { None };
        for domain in domains.into_iter().rev() {
            of_type = of_type.map(|codomain| self.add(Node::Product(domain, codomain))).transpose()?;
            body = body.map(|body| self.add(Node::Lambda(Some(domain), body))).transpose()?;
        }
        Ok((of_type, body))
    }
}
