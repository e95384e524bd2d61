//! The typing rules. `t ⇒ A` infers a type, and `t ⇐ A` checks one.

use std::iter::Enumerate;

use carme_nbe::{
    Arguments, Binder, Builder, Environment, Machine, Node, Product, Step, SymbolId, Value, View, clear_table, grow,
};
use rustc_hash::FxHashMap;

use crate::context::{Context, Contexts};
use crate::error::Locate;
use crate::{Error, Problem, Result, Signature};

/// What has been worked out about nodes, each in some context.
#[derive(Default)]
pub(crate) struct Memo {
    /// The types of shared terms.
    types: FxHashMap<(usize, u32), Value>,
    /// For the domain of a binder, the context of its body and the value of the domain.
    scopes: FxHashMap<(usize, u32), (Context, Value)>,
}

impl Memo {
    pub fn clear(&mut self) {
        clear_table(&mut self.types);
        clear_table(&mut self.scopes);
    }
}

/// Types terms with one machine.
pub(crate) struct Typer<'t> {
    pub machine: Machine<'t>,
    pub signature: &'t Signature,
    pub builder: &'t mut Builder,
    pub memo: Option<&'t mut Memo>,
    pub contexts: Contexts<'t>,
}

impl<'t> Typer<'t> {
    /// Γ ⊢ t ⇒ A
    #[inline(always)]
    pub fn infer(&mut self, context: &Context, term: Node<'t>) -> Result<Value> {
        if let Some(index) = term.as_variable() {
            match self.contexts.type_of(context, index) {
                Some(Some(ty)) => Ok(ty),
                Some(None) => self.fail(context, |_| Problem::EscapingType),
                None => self.fail(context, |_| Problem::Unknown(None)),
            }
        } else if let Some(symbol) = term.as_symbol() {
            self.infer_symbol(context, symbol)
        } else {
            self.infer_compound(context, term)
        }
    }

    fn infer_compound(&mut self, context: &Context, term: Node<'t>) -> Result<Value> {
        let key = term.is_shared().then(|| (term.key(), if term.is_closed() { 0 } else { context.id() }));
        if let (Some(key), Some(memo)) = (&key, &self.memo)
            && let Some(&ty) = memo.types.get(key)
        {
            return Ok(ty);
        }
        let ty = grow(|| match term.as_application() {
            Some((function, arguments)) => self.infer_application(context, function, arguments),
            None => self.infer_other(context, term),
        })?;
        if let (Some(key), Some(memo)) = (key, &mut self.memo) {
            memo.types.insert(key, ty);
        }
        Ok(ty)
    }

    #[inline(never)]
    fn infer_other(&mut self, context: &Context, term: Node<'t>) -> Result<Value> {
        match term.view() {
            View::Type => Ok(Value::KIND),
            View::Product(binder) => self.infer_product(context, binder),
            View::Abstraction(_) => self.infer_abstraction(context, term),
            _ => self.fail(context, |_| Problem::Unknown(None)),
        }
    }

    /// ```text
    ///  c : A in the signature
    /// ────────────────────────
    ///        Γ ⊢ c ⇒ A
    /// ```
    #[inline]
    pub fn infer_symbol(&mut self, context: &Context, symbol: SymbolId) -> Result<Value> {
        match self.signature.entry(symbol) {
            Some(entry) => Ok(self.machine.delay(entry.ty().node(), Environment::EMPTY)),
            None => self.fail(context, |_| Problem::Unknown(None)),
        }
    }

    /// ```text
    /// Γ ⊢ f ⇒ Πx:A. B    Γ ⊢ a ⇐ A
    /// ─────────────────────────────
    ///       Γ ⊢ f a ⇒ B[a/x]
    /// ```
    #[inline(always)]
    fn infer_application(&mut self, context: &Context, head: Node<'t>, arguments: Arguments<'t>) -> Result<Value> {
        let (last, mut arguments) = (arguments.len() - 1, arguments.enumerate());
        // Where `next` is the function's type as a product, `ty` is not looked at.
        let (mut ty, mut next) = match self.declared_product(head) {
            Some(product) => (Value::KIND, Some(product)),
            None if head.as_abstraction().is_some() => {
                let (ty, used) = self.infer_redex(context, head, arguments.clone())?;
                arguments.nth(used - 1);
                (ty, None)
            }
            None => (self.infer(context, head).at(Step::Head)?, None),
        };
        for (position, argument) in arguments {
            let step = Step::Argument(position as u32);
            let product = next.map_or_else(|| self.expect_product(context, ty).at(step), Ok)?;
            self.check_argument(context, argument, product).at(step)?;
            next = if position < last {
                self.machine.next_product(product, argument, context.environment())
            } else {
                None
            };
            if next.is_none() {
                ty = self.machine.instantiate_with(product, argument, context.environment());
            }
        }
        Ok(ty)
    }

    /// The type of a symbol, if it is written as a product. This spares making a value of it.
    #[inline(always)]
    fn declared_product(&self, head: Node<'t>) -> Option<Product<'t>> {
        Product::closed(self.signature.entry(head.as_symbol()?)?.ty().node())
    }

    /// Checks a term against the domain of a product, which mostly need not be made a value either.
    #[inline(always)]
    fn check_argument(&mut self, context: &Context, term: Node<'t>, product: Product<'t>) -> Result<()> {
        if term.as_abstraction().is_some() {
            let expected = self.machine.domain_of(product);
            return self.check(context, term, expected);
        }
        let found = self.infer(context, term);
        if found.as_ref().is_ok_and(|&found| self.machine.is_plainly_domain(product, found)) {
            return Ok(());
        }
        let expected = self.machine.domain_of(product);
        self.expect_inferred(context, expected, found)
    }

    /// ```text
    /// Γ ⊢ A ⇐ Type    Γ, x:A ⊢ B ⇒ s    s is Type or Kind
    /// ────────────────────────────────────────────────────
    ///                  Γ ⊢ Πx:A. B ⇒ s
    /// ```
    #[inline(never)]
    fn infer_product(&mut self, context: &Context, binder: Binder<'t>) -> Result<Value> {
        let (inner, _) = self.enter(context, binder)?;
        self.infer_sort(&inner, binder.body()).at(Step::Body)
    }

    /// ```text
    /// Γ ⊢ A ⇐ Type    Γ, x:A ⊢ t ⇒ B    B is not Kind
    /// ────────────────────────────────────────────────
    ///              Γ ⊢ λx:A. t ⇒ Πx:A. B
    /// ```
    /// Nested abstractions are taken together, so that `B` is turned back into a term only once.
    #[inline(never)]
    fn infer_abstraction(&mut self, context: &Context, term: Node<'t>) -> Result<Value> {
        let binders: Vec<Binder<'t>> = term.abstractions().collect();
        let (inner, ty) = self.infer_body(context, term, binders.len())?;
        let mut product = self.machine.quote(ty, inner.depth(), self.builder)?;
        for (name, domain) in binders.into_iter().rev().filter_map(|binder| Some((binder.name(), binder.domain()?))) {
            let domain = self.builder.copy(domain);
            product = self.builder.product(name, domain, product);
        }
        Ok(self.machine.delay_owned(self.builder.finish().term(product), context.environment()))
    }

    /// The premises of that rule for `count` nested abstractions: the context of the body, and its type.
    fn infer_body(&mut self, context: &Context, term: Node<'t>, count: usize) -> Result<(Context, Value)> {
        let under = |count| move |error: &mut Error| error.path.extend(std::iter::repeat_n(Step::Body, count));
        let (mut inner, mut body) = (*context, term);
        for (outer, binder) in term.abstractions().take(count).enumerate() {
            (inner, body) = (self.enter(&inner, binder).edit(under(outer))?.0, binder.body());
        }
        Ok((inner, self.infer_object(&inner, body).edit(under(count))?))
    }

    /// ```text
    /// Γ ⊢ A ⇐ Type    Γ, x:A ⊢ t ⇒ B    B is not Kind    Γ ⊢ a ⇐ A
    /// ─────────────────────────────────────────────────────────────
    ///                   Γ ⊢ (λx:A. t) a ⇒ B[a/x]
    /// ```
    /// This follows from the rules for abstractions and applications, and spares making the product.
    /// It takes an argument for each nested abstraction, and also returns how many that was.
    #[inline(never)]
    fn infer_redex(
        &mut self,
        context: &Context,
        function: Node<'t>,
        arguments: Enumerate<Arguments<'t>>,
    ) -> Result<(Value, usize)> {
        let count = function.abstractions().take(arguments.len()).count();
        let (inner, ty) = self.infer_body(context, function, count).at(Step::Head)?;
        let (mut environment, mut body) = (context.environment(), function);
        for (binder, (position, argument)) in function.abstractions().zip(arguments) {
            let Some(domain) = binder.domain() else { return self.fail(context, |_| Problem::NoDomain) };
            let expected = self.machine.delay(domain, environment);
            self.check(context, argument, expected).at(Step::Argument(position as u32))?;
            let argument = self.machine.delay(argument, context.environment());
            (environment, body) = (self.machine.bind(environment, argument), binder.body());
        }
        if let Some(ty) = self.declared_result(body, environment) {
            return Ok((ty, count));
        }
        let ty = self.quote(ty, inner.depth())?;
        Ok((self.machine.delay_owned(ty, environment), count))
    }

    /// The type of a well-typed application of a symbol, if substituting in the declared type gives it.
    fn declared_result(&mut self, term: Node<'t>, environment: Environment) -> Option<Value> {
        let (head, mut arguments) = term.as_application()?;
        let (first, last) = (self.declared_product(head)?, arguments.next_back()?);
        let product =
            arguments.try_fold(first, |product, argument| self.machine.next_product(product, argument, environment))?;
        Some(self.machine.instantiate_with(product, last, environment))
    }

    /// Γ ⊢ t ⇐ A
    #[inline(always)]
    pub fn check(&mut self, context: &Context, term: Node<'t>, expected: Value) -> Result<()> {
        if let Some(binder) = term.as_abstraction() {
            return grow(|| self.check_abstraction(context, binder, expected));
        }
        let found = self.infer(context, term);
        self.expect_inferred(context, expected, found)
    }

    /// ```text
    /// Γ ⊢ A' ⇐ Type    A' ≡ A    Γ, x:A ⊢ t ⇐ B
    /// ──────────────────────────────────────────
    ///          Γ ⊢ λx:A'. t ⇐ Πx:A. B
    /// ```
    fn check_abstraction(&mut self, context: &Context, binder: Binder<'t>, expected: Value) -> Result<()> {
        let product = self.expect_function_type(context, expected)?;
        let inner = if binder.domain().is_some() {
            let (inner, written) = self.enter(context, binder)?;
            if !self.machine.is_plainly_domain(product, written) {
                let expected = self.machine.domain_of(product);
                self.expect_annotation(context, expected, written).at(Step::Domain)?;
            }
            inner
        } else {
            let domain = self.machine.domain_of(product);
            self.assume(context, binder.name(), domain).0
        };
        let codomain = self.machine.instantiate_in(product, inner.environment());
        self.check(&inner, binder.body(), codomain).at(Step::Body)
    }

    /// Checks that a variable may range over `domain`, and returns its value.
    pub fn check_domain(&mut self, context: &Context, domain: Node<'t>) -> Result<Value> {
        if self.infer_sort(context, domain)? == Value::KIND && !self.signature.options().coc {
            return self.fail(context, |_| Problem::KindAsDomain);
        }
        Ok(self.machine.delay(domain, context.environment()))
    }

    /// The sort of a type or a kind.
    pub fn infer_sort(&mut self, context: &Context, term: Node<'t>) -> Result<Value> {
        let ty = self.infer(context, term).map_err(|error| self.show_expected(context, error, Value::TYPE))?;
        if self.machine.is_kind(ty) {
            Ok(Value::KIND)
        } else if self.machine.convertible(Value::TYPE, ty)? {
            Ok(Value::TYPE)
        } else {
            self.fail(context, |typer| Problem::NotSort(typer.excerpt(ty, context.depth())))
        }
    }

    /// The type of a term that is not a kind.
    pub fn infer_object(&mut self, context: &Context, term: Node<'t>) -> Result<Value> {
        let ty = self.infer(context, term)?;
        if self.machine.is_kind(ty) { self.fail(context, |_| Problem::KindAsTerm) } else { Ok(ty) }
    }

    /// Checks the domain of a binder, and returns the context of its body and the value of the domain.
    /// Binders that agree get the very same context, so their bodies share what is known about it.
    fn enter(&mut self, context: &Context, binder: Binder<'t>) -> Result<(Context, Value)> {
        let Some(domain) = binder.domain() else { return self.fail(context, |_| Problem::NoDomain) };
        let key = (domain.key(), context.id());
        let may_recur = domain.is_shared() || domain.as_application().is_none();
        if let Some(&known) = self.memo.as_ref().filter(|_| may_recur).and_then(|memo| memo.scopes.get(&key))
            && self.contexts.variables(&known.0).next().is_some_and(|variable| variable.name == binder.name())
        {
            return Ok(known);
        }
        let domain = self.check_domain(context, domain).at(Step::Domain)?;
        let inner = self.assume(context, binder.name(), domain).0;
        if let (Some(memo), true) = (&mut self.memo, may_recur) {
            memo.scopes.insert(key, (inner, domain));
        }
        Ok((inner, domain))
    }

    /// The context with a fresh variable of type `ty`, and that variable.
    #[inline]
    pub fn assume(&mut self, context: &Context, name: &'t str, ty: Value) -> (Context, Value) {
        let variable = self.machine.variable(context.depth());
        (self.bind(context, name, Some(ty), variable), variable)
    }

    /// The context with a variable that stands for `value`.
    #[inline]
    pub fn bind(&mut self, context: &Context, name: &'t str, ty: Option<Value>, value: Value) -> Context {
        self.contexts.extend(context, name, ty, self.machine.bind(context.environment(), value))
    }
}
