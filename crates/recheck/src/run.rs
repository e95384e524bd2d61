//! Checks modules, one command at a time: read it, type it, and let it take effect.

use std::rc::Rc;

use crate::budget::Budget;
use crate::compute::{Theory, read_back};
use crate::fault::{Fault, Reason, Result, fail};
use crate::hash::Map;
use crate::interface::{Failure, Options, Place, Summary};
use crate::read::{Command, Declaration, Lexer, Parser, decode};
use crate::rule::Rule;
use crate::scope::{Declared, Effect, Module, ModuleId, Scope, Visible};
use crate::signature::{Role, Signature, Symbol};
use crate::sources::{Origin, Source, Sources};
use crate::term::{Node, Term};
use crate::typing;

/// A failure inside an import has its place already. Any other gets that of the command at hand.
type Verdict<T> = std::result::Result<T, Failure>;

pub struct Run<'a> {
    options: &'a Options,
    budget: &'a Budget<'a>,
    sources: &'a Sources<'a>,
    signature: Signature,
    modules: Vec<Module>,
    by_origin: Map<Origin, ModuleId>,
    pub summary: Summary,
}

/// How far a module has been read.
struct Cursor<'t> {
    text: &'t str,
    /// The start of the command at hand.
    position: usize,
    title: Option<String>,
}

impl Cursor<'_> {
    fn place(&self, source: &Source) -> Place {
        let before = self.text[..self.position].replace("\r\n", "\n").replace('\r', "\n");
        let line = 1 + before.bytes().filter(|byte| *byte == b'\n').count();
        let column = 1 + before.chars().rev().take_while(|character| *character != '\n').count();
        Place { file: source.shown.clone(), line, column }
    }
}

impl<'a> Run<'a> {
    pub fn new(options: &'a Options, budget: &'a Budget<'a>, sources: &'a Sources<'a>) -> Self {
        let (signature, by_origin, summary) = Default::default();
        Run { options, budget, sources, signature, modules: Vec::new(), by_origin, summary }
    }

    /// Checks a module, unless that has been done.
    pub fn module(&mut self, source: &Source) -> Verdict<ModuleId> {
        self.budget.descend()?;
        match self.by_origin.get(&source.origin) {
            Some(module) if self.modules[*module].is_finished => return Ok(*module),
            Some(_) => fail(Reason::Import, format!("the module `{}` is a part of a cycle of imports", source.name))?,
            None => {}
        }
        let text = decode(self.sources.read(source, self.budget)?).map_err(|fault| {
            Box::new(Fault { message: format!("cannot read {}: {}", source.shown.display(), fault.message), ..*fault })
        })?;
        let id = self.modules.len();
        self.by_origin.insert(source.origin.clone(), id);
        self.modules.push(Module {
            source: source.clone(),
            symbols: Map::default(),
            effects: vec![],
            is_finished: false,
        });

        let mut cursor = Cursor { text: &text, position: 0, title: None };
        self.commands(&mut cursor, &mut Scope::new(id, &source.name)).map_err(|failure| match failure.place {
            Some(_) => failure,
            None => Failure { place: Some(cursor.place(source)), command: cursor.title.take(), ..failure },
        })?;
        self.modules[id].is_finished = true;
        self.summary.modules += 1;
        Ok(id)
    }

    fn commands(&mut self, cursor: &mut Cursor, scope: &mut Scope) -> Verdict<()> {
        loop {
            let (command, end) = match self.read_command(cursor, scope) {
                Ok(None) => return Ok(()),
                Ok(Some(read)) => read,
                // The import takes effect before the command, which is then read again.
                Err(fault) if fault.reason == Reason::NotImported => (Command::Require(fault.message), cursor.position),
                Err(fault) => return Err(fault.into()),
            };
            match command {
                Command::Require(name) => self.import(name, scope)?,
                command => self.budget.for_one_command(|| self.execute(command, scope))?,
            }
            cursor.position = end;
        }
    }

    fn read_command(&mut self, cursor: &mut Cursor, scope: &Scope) -> Result<Option<(Command, usize)>> {
        let mut lexer = Lexer::new(cursor.text, cursor.position);
        let skipped = lexer.skip_blanks();
        (cursor.position, cursor.title) = (lexer.start, None);
        skipped?;
        let names = Visible { scope, modules: &self.modules, explicit_import: self.options.explicit_import };
        let mut parser = Parser::new(lexer, &mut self.signature, &names, self.budget);
        let command = parser.command();
        cursor.title = parser.title.map(str::to_owned);
        command
    }

    fn import(&mut self, name: String, scope: &mut Scope) -> Verdict<()> {
        if scope.named.contains_key(&name) {
            return Ok(());
        }
        let source = self.sources.find(&name, &self.modules[scope.own].source)?;
        let module = self.module(&source)?;
        scope.import(module, &self.modules, self.budget)?;
        scope.named.insert(name, module);
        self.modules[scope.own].effects.push(Effect::Import(module));
        Ok(())
    }

    fn theory<'t>(&'t self, scope: &'t Scope) -> Theory<'t> {
        Theory { signature: &self.signature, rules: &scope.rules, options: self.options, budget: self.budget }
    }

    fn execute(&mut self, command: Command, scope: &mut Scope) -> Result<()> {
        match command {
            Command::Declare { name, is_private, declaration } => {
                if self.modules[scope.own].symbols.contains_key(&name) {
                    return fail(Reason::Scope, format!("`{name}` is declared twice"));
                }
                let symbol = self.check_declaration(declaration, scope)?;
                let symbol = self.signature.declare(symbol)?;
                self.modules[scope.own].symbols.insert(name, Declared { symbol, is_private });
                self.summary.declarations += 1;
            }
            Command::Rules(rules) => self.add_rules(&rules, scope)?,
            Command::Infer(term) => typing::check_term(self.theory(scope), term)?,
            Command::Ask(question, demanded) => {
                let answer = typing::answer(self.theory(scope), question)?;
                if demanded == Some(!answer) {
                    return fail(Reason::Assertion, "the assertion does not hold");
                }
            }
            Command::Require(_) | Command::Ignored => {}
        }
        Ok(())
    }

    fn check_declaration(&mut self, declaration: Declaration, scope: &Scope) -> Result<Symbol> {
        let (role, of_type) = match declaration {
            Declaration::Bare(role, of_type) => {
                typing::check_declaration(self.theory(scope), of_type, None)?;
                (role, of_type)
            }
            Declaration::Definition { of_type, body } => (Role::Defined(body), self.check_body(of_type, body, scope)?),
            Declaration::Theorem { of_type, body } => (Role::Static, self.check_body(of_type, body, scope)?),
            Declaration::Sum { carrier, unit } => {
                typing::check_sum(self.theory(scope), carrier, unit)?;
                let unary = self.signature.terms.add(Node::Product(carrier, carrier))?;
                (Role::Sum { carrier, unit }, self.signature.terms.add(Node::Product(carrier, unary))?)
            }
        };
        Ok(Symbol { role, of_type })
    }

    /// Gives the type of the body, as it is written or else as it is inferred.
    fn check_body(&mut self, written: Option<Term>, body: Term, scope: &Scope) -> Result<Term> {
        match written {
            Some(of_type) => typing::check_declaration(self.theory(scope), of_type, Some(body)).map(|()| of_type),
            None => read_back(&typing::infer_body(self.theory(scope), body)?, &mut self.signature.terms, self.budget),
        }
    }

    /// No rule of a block is in force while the others are typed.
    fn add_rules(&mut self, rules: &[Rule], scope: &mut Scope) -> Result<()> {
        self.summary.rules += rules.len();
        let checked = rules.iter().map(|rule| typing::check_rule(self.theory(scope), rule));
        for rule in checked.collect::<Result<Vec<_>>>()?.into_iter().flatten().map(Rc::new) {
            // The body of a definition comes first, and always applies.
            if matches!(self.signature.role(rule.head), Role::Defined(_)) {
                continue;
            }
            scope.rules.add(rule.clone());
            self.modules[scope.own].effects.push(Effect::Rule(rule));
        }
        Ok(())
    }
}
