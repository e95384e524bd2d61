//! What other crates may ask of a machine. They hold its values by the places of their roots.

use super::identical::is_atom;
use super::{Machine, Stop, environment};
use crate::memory::{Kind, Word};
use crate::{Binder, Level, Node, SymbolId, Term};

/// A lazy value. It means something only to the machine that returned it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(u32);

/// The values of a term's free variables. Extending one leaves it intact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Environment(u32);

impl Environment {
    /// The environment of closed terms.
    pub const EMPTY: Self = Self(0);
}

impl Value {
    /// `Type`
    pub const TYPE: Self = Self(1);
    /// `Kind`
    pub const KIND: Self = Self(2);
}

/// A product type.
#[derive(Clone, Copy)]
pub struct Product<'t> {
    /// The product as it was written.
    pub binder: Binder<'t>,
    environment: Environment,
}

impl<'t> Product<'t> {
    /// A closed term, if it is a product.
    #[inline]
    pub fn closed(term: Node<'t>) -> Option<Self> {
        Some(Self { binder: term.as_product()?, environment: Environment::EMPTY })
    }
}

/// The head of a stuck application.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    /// A symbol.
    Symbol(SymbolId),
    /// A free variable.
    Variable(Level),
}

/// A weak head normal form.
pub enum Form<'t> {
    /// `Type`
    Type,
    /// `Kind`
    Kind,
    /// A product.
    Product(Product<'t>),
    /// A function, with its binder unless matching made it.
    Abstraction(Option<Binder<'t>>),
    /// An application that does not reduce, perhaps to no arguments.
    Stuck(Head, Vec<Value>),
    /// Something that no well-typed term evaluates to.
    Nonsense,
}

impl<'t> Machine<'t> {
    #[inline]
    fn hold(&mut self, word: Word) -> Value {
        Value(self.root(word))
    }

    #[inline]
    pub(super) fn word(&self, value: Value) -> Word {
        let word = self.memory.roots[value.0 as usize];
        assert!(word.kind() != Kind::Environment, "a value of another machine");
        word
    }

    #[inline]
    fn cells(&self, environment: Environment) -> Word {
        let word = self.memory.roots[environment.0 as usize];
        assert!(word.kind() == Kind::Environment, "an environment of another machine");
        word
    }

    /// The value of a term. Nothing is evaluated yet.
    #[inline]
    pub fn delay(&mut self, term: Node<'t>, environment: Environment) -> Value {
        let word = self.suspend(term, self.cells(environment));
        self.hold(word)
    }

    /// As [`Self::delay`], for a term that was made while the machine was running.
    pub fn delay_owned(&mut self, term: Term, environment: Environment) -> Value {
        let term = self.keep(term);
        self.delay(term, environment)
    }

    /// Keeps a term for as long as the machine lives.
    pub(crate) fn keep(&mut self, term: Term) -> Node<'t> {
        let node = Word::term(term.node());
        self.kept.push(term);
        node.as_term()
    }

    /// The free variable of this level.
    #[inline]
    pub fn variable(&mut self, level: Level) -> Value {
        if self.variables.len() <= level.0 as usize {
            self.make_variables(level);
        }
        self.variables[level.0 as usize].0
    }

    fn make_variables(&mut self, level: Level) {
        while self.variables.len() <= level.0 as usize {
            let outer = self.variables.last().map_or(Environment::EMPTY, |&(_, environment)| environment);
            let variable = self.memory.make(Kind::Variable, 0, [Word::integer(self.variables.len()), Word::NOTHING]);
            let variable = self.hold(variable);
            let environment = self.bind(outer, variable);
            self.variables.push((variable, environment));
        }
    }

    /// The environment in which each variable below `depth` stands for itself.
    #[inline]
    pub fn identity(&mut self, depth: Level) -> Environment {
        let Some(innermost) = depth.0.checked_sub(1) else { return Environment::EMPTY };
        self.variable(Level(innermost));
        self.variables[innermost as usize].1
    }

    /// The environment with one more variable.
    pub fn bind(&mut self, environment: Environment, value: Value) -> Environment {
        let cells = self.extend(self.cells(environment), self.word(value));
        Environment(self.root(cells))
    }

    /// `function argument`. Nothing is evaluated yet.
    pub fn apply(&mut self, function: Value, argument: Value) -> Value {
        let word = self.open(self.word(function), self.word(argument));
        self.hold(word)
    }

    /// The codomain of a product at `argument`.
    #[inline]
    pub fn instantiate(&mut self, product: Product<'t>, argument: Value) -> Value {
        let cells = self.extend(self.cells(product.environment), self.word(argument));
        let word = self.suspend(product.binder.body(), cells);
        self.hold(word)
    }

    /// The codomain of a product at the innermost value of `inner`. If the product is written in the
    /// rest of that environment, it is used as it is, so that terms in both are seen to be the same.
    #[inline]
    pub fn instantiate_in(&mut self, product: Product<'t>, inner: Environment) -> Value {
        let (outer, inner) = (self.cells(product.environment), self.cells(inner));
        let is_same =
            inner != Word::empty_environment() && (inner.field(1) == outer || product.binder.node().is_closed());
        let cells = if is_same { inner } else { self.extend(outer, inner.field(0)) };
        let word = self.suspend(product.binder.body(), cells);
        self.hold(word)
    }

    /// The codomain of a product at the value of `argument`, which is not made if it is not needed.
    #[inline(always)]
    pub fn instantiate_with(&mut self, product: Product<'t>, argument: Node<'t>, environment: Environment) -> Value {
        let body = product.binder.body();
        let cells = if body.is_closed() {
            Word::empty_environment()
        } else {
            self.bind_argument(product, argument, environment)
        };
        let word = self.suspend(body, cells);
        self.hold(word)
    }

    /// The same as a product, if it is written as one. This spares making a value of it.
    #[inline(always)]
    pub fn next_product(
        &mut self,
        product: Product<'t>,
        argument: Node<'t>,
        environment: Environment,
    ) -> Option<Product<'t>> {
        let binder = product.binder.body().as_product()?;
        if binder.node().is_closed() {
            return Some(Product { binder, environment: Environment::EMPTY });
        }
        let cells = self.bind_argument(product, argument, environment);
        Some(self.product(binder, cells))
    }

    #[inline(always)]
    fn bind_argument(&mut self, product: Product<'t>, argument: Node<'t>, environment: Environment) -> Word {
        let is_needed = product.binder.body().may_use_innermost();
        let argument = if is_needed { self.suspend(argument, self.cells(environment)) } else { Word::unknown() };
        self.extend(self.cells(product.environment), argument)
    }

    #[inline(always)]
    fn product(&mut self, binder: Binder<'t>, cells: Word) -> Product<'t> {
        Product { binder, environment: Environment(self.root(cells)) }
    }

    /// The type of a product's argument.
    pub fn domain_of(&mut self, product: Product<'t>) -> Value {
        let cells = self.cells(product.environment);
        let word = product.binder.domain().map_or(Word::unknown(), |domain| self.suspend(domain, cells));
        self.hold(word)
    }

    /// Whether that is convertible with `ty` at a glance. Only a yes means anything.
    #[inline(always)]
    pub fn is_plainly_domain(&mut self, product: Product<'t>, ty: Value) -> bool {
        let (Some(domain), ty) = (product.binder.domain(), self.word(ty)) else { return false };
        is_atom(domain, ty) || !self.memory.must_pause() && self.glance_at(domain, self.cells(product.environment), ty)
    }

    /// Evaluates a value to its weak head normal form, for which the result stands.
    ///
    /// # Errors
    /// Here and below, if the machine stops.
    #[inline]
    pub fn evaluate(&mut self, value: Value) -> Result<Value, Stop> {
        let word = self.head_form(value)?;
        Ok(self.hold(word))
    }

    /// The value as a product, if it evaluates to one.
    #[inline]
    pub fn as_product(&mut self, value: Value) -> Result<Option<Product<'t>>, Stop> {
        let word = self.head_form(value)?;
        Ok((word.kind() == Kind::Product).then(|| self.product(word.field(0).as_binder(), word.field(1))))
    }

    #[inline(always)]
    fn head_form(&mut self, value: Value) -> Result<Word, Stop> {
        match self.word(value).resolved() {
            known if known.is_evaluated() => Ok(known),
            word if let Some(form) = (!self.memory.must_pause()).then(|| self.run_ahead(word)).flatten() => Ok(form),
            word => self.ask(|machine| machine.force(word)),
        }
    }

    /// Evaluates a value and takes it apart.
    pub fn form(&mut self, value: Value) -> Result<Form<'t>, Stop> {
        let value = self.evaluate(value)?;
        if let Some(product) = self.as_product(value)? {
            return Ok(Form::Product(product));
        }
        let word = self.word(value);
        let level = |variable: Word| environment::level(variable).map(Head::Variable);
        let (head, first) = match word.kind() {
            _ if word == Word::sort_type() => return Ok(Form::Type),
            _ if word == Word::sort_kind() => return Ok(Form::Kind),
            Kind::Rigid => (self.theory.symbol(word.symbol()).map(|_| Head::Symbol(word.symbol())), 0),
            Kind::Variable => (level(word), word.size()),
            Kind::Neutral => (level(word.field(0)), 1),
            _ => {
                let binder = Some(self.binder_of(word)).filter(|&binder| binder != Word::NOTHING);
                return Ok(Form::Abstraction(binder.map(Word::as_binder)));
            }
        };
        Ok(head.map_or(Form::Nonsense, |head| {
            Form::Stuck(head, word.fields(first).map(|field| self.hold(field)).collect())
        }))
    }

    /// Whether the value is `Kind`. No other value reduces to that, so nothing is evaluated.
    #[inline]
    pub fn is_kind(&self, value: Value) -> bool {
        self.word(value) == Word::sort_kind()
    }

    /// Whether two values are equal up to computation.
    #[inline(always)]
    pub fn convertible(&mut self, left: Value, right: Value) -> Result<bool, Stop> {
        let (left, right) = (self.word(left), self.word(right));
        if left == right || !self.memory.must_pause() && self.glance(left, right) {
            return Ok(true);
        }
        self.ask(|machine| machine.convert(left, right))
    }

    /// The two parts that made the last call of [`Self::convertible`] answer no.
    pub fn difference(&mut self) -> (Value, Value) {
        (self.hold(self.memory.scratch[0]), self.hold(self.memory.scratch[1]))
    }
}
