//! Resolves the names of a command, adds what it declares, and submits what is left to check.

use std::cell::{LazyCell, RefCell};
use std::sync::Arc;

use carme_kernel::{Admission, Checker, Declaration, Opacity, Signature, Status, WrittenRule};
use carme_nbe::{Block, Limit, MAX_LEAF, Rule, RuleTerms, Stop, SymbolId, Term};
use carme_syntax::{Command, Form, Keyword, Name, Reading, SyntaxError, Test};
use rustc_hash::FxHashMap;

use super::job::{Job, Query, Remark, Task};
use super::{Fault, Flow, Pending, Run, Site, untyped};
use crate::Monitor;
use crate::scope::{Scope, Unresolved};
use crate::world::Declared;

/// How many symbols a run may have. The numbers above are for the variables of a rule, and the hole.
const MAX_SYMBOLS: u32 = MAX_LEAF / 2;
/// Stands for a name that means nothing.
const HOLE: SymbolId = SymbolId(MAX_LEAF - 1);
/// How many steps the walking thread spends on a check of its own before it makes sure of its premises.
const GLANCE: u64 = 1 << 20;

/// The kernel's form of a declaration, unless its type has to be inferred.
pub(super) fn declaration(declared: &carme_syntax::Declaration, block: &Block) -> Option<Declaration> {
    let (ty, body) = (block.term(declared.ty?), declared.body.map(|body| block.term(body)));
    Some(match (declared.keyword, body) {
        (Keyword::Sum, unit) => Declaration::Sum { ty, unit },
        (Keyword::Thm, Some(body)) => Declaration::Theorem { ty, body },
        (_, Some(body)) => Declaration::Definition { ty, body },
        (Keyword::Def, None) => Declaration::Symbol(Status::Definable, ty),
        (Keyword::Static, None) if declared.is_private => Declaration::Symbol(Status::Definable, ty),
        (Keyword::Injective, None) => Declaration::Symbol(Status::Injective, ty),
        (Keyword::Static | Keyword::Thm, None) => Declaration::Symbol(Status::Static, ty),
    })
}

pub(super) fn written_rule(rule: &carme_syntax::Rule, block: &Block) -> WrittenRule {
    let terms = |parts: &[(_, _)]| parts.iter().map(|&(level, part)| (level, block.term(part))).collect();
    let (left, right, variables) = (block.term(rule.left), block.term(rule.right), rule.names.len() as u32);
    let sides = RuleTerms { brackets: terms(&rule.brackets), ..RuleTerms::plain(variables, left, right) };
    WrittenRule { terms: sides, names: rule.names.clone(), annotations: terms(&rule.annotations) }
}

/// What a command has added to its signature.
#[derive(Default)]
pub(crate) struct Added {
    pub symbol: Option<SymbolId>,
    /// Its rules, as typing has amended them.
    pub rules: Vec<Arc<Rule>>,
}

impl From<SymbolId> for Added {
    fn from(symbol: SymbolId) -> Self {
        Self { symbol: Some(symbol), rules: Vec::new() }
    }
}

/// What a command has added, and what is left to do for it.
type Effect = (Added, Option<Task>);

/// What has become of a command.
pub(super) enum Admitted {
    /// It has taken effect, and this may be left to do.
    Done(Added, Option<Task>),
    /// Only checking it tells what it adds. Later commands need that, so it cannot be left to a worker.
    Withheld(Withheld),
}

#[derive(Clone)]
pub(super) enum Withheld {
    /// A definition or a theorem without a type.
    Body(Opacity, Term),
    Rules(carme_kernel::Untyped),
}

impl Withheld {
    /// Checks the command, and extends the signature if it passes.
    pub fn add(&self, checker: &mut Checker, signature: &mut Signature) -> Result<Effect, Box<Fault>> {
        Ok(match self {
            Self::Body(opacity, body) => (checker.define(signature, *opacity, body)?.into(), None),
            Self::Rules(block) => {
                let (rules, warnings) = checker.add_rules(signature, block)?;
                let task = (!warnings.is_empty()).then(|| Task::Say(Box::new(Remark::Warnings(warnings))));
                (Added { symbol: None, rules }, task)
            }
        })
    }
}

/// Extends the signature as far as that takes no checking.
pub(super) fn admit(
    signature: &mut Signature,
    form: &Form,
    block: &Block,
    prints: bool,
) -> Result<Admitted, Box<Fault>> {
    let only = |task| Ok(Admitted::Done(Added::default(), task));
    let query = match *form {
        Form::Declare(carme_syntax::Declaration { keyword, ty: None, body: Some(body), .. }) => {
            let opacity = if keyword == Keyword::Thm { Opacity::Opaque } else { Opacity::Transparent };
            return Ok(Admitted::Withheld(Withheld::Body(opacity, block.term(body))));
        }
        Form::Declare(ref declared) => {
            let Some(declaration) = declaration(declared, block) else { return only(None) };
            let (symbol, obligation) = signature.admit(declaration);
            return Ok(Admitted::Done(symbol.into(), Some(Task::Discharge(obligation))));
        }
        Form::Rules(ref rules) => {
            return Ok(match signature.admit_rules(rules.iter().map(|rule| written_rule(rule, block)).collect())? {
                Admission::Owed(obligation) => {
                    let added = Added { symbol: None, rules: obligation.rules().cloned().collect() };
                    Admitted::Done(added, Some(Task::Discharge(obligation)))
                }
                Admission::Withheld(block) => Admitted::Withheld(Withheld::Rules(block)),
            });
        }
        Form::Print(ref text) if prints => return only(Some(Task::Say(Box::new(Remark::Output(text.clone()))))),
        Form::UnknownPragma(ref word) => return only(Some(Task::Say(Box::new(Remark::UnknownPragma(word.clone()))))),
        Form::Eval(reduction, term) if prints => Some(Query::Eval(reduction, block.term(term))),
        Form::Infer(reduction, term) if prints => Some(Query::Infer(reduction, block.term(term))),
        Form::Eval(_, term) | Form::Infer(_, term) | Form::Term(term) => Some(Query::Type(block.term(term))),
        // A question that nobody hears the answer to matters only if it is malformed.
        Form::Test(Test::Check | Test::CheckNot, carme_syntax::Question::Equal, terms) if !prints => {
            Some(Query::Types(terms.map(|term| block.term(term))))
        }
        Form::Test(test, question, terms) => Some(Query::Test(test, question, terms.map(|term| block.term(term)))),
        Form::DecisionTree(symbol) if prints => Some(Query::DecisionTree(block.term(symbol))),
        Form::DecisionTree(_) | Form::Print(_) | Form::Require(_) | Form::Ignored => None,
    };
    only(query.map(|query| Task::Ask(signature.clone(), Box::new(query))))
}

/// The name to report: the first that the command uses, of those whose failure is news if there are any.
fn first_unresolved(
    site: &Site,
    names: &[Name],
    unresolved: FxHashMap<usize, Unresolved>,
) -> Option<(Name, Unresolved)> {
    // A batch numbers its names as they come, so one of this command alone has them in order.
    let order = LazyCell::new(|| {
        let alone = site.reread(|is_declared| site.reading.parse(site.text(), is_declared));
        alone.names.into_iter().zip(0..).collect::<FxHashMap<Name, usize>>()
    });
    let rank = |&(place, why): &(usize, Unresolved)| (why == Unresolved::Failed, order.get(&names[place]), place);
    unresolved.into_iter().min_by_key(rank).map(|(place, why)| (names[place].clone(), why))
}

impl Run<'_> {
    /// Executes a command whose imports are in place, or returns it read in another way.
    pub(super) fn execute(
        &mut self,
        scope: &mut Scope,
        pending: &mut Pending,
        mut command: Command,
        prints: bool,
    ) -> Flow<Option<Pending>> {
        let site = Site { prints, ..Site::new(pending, &command, scope.module) };
        if let Some(limit) = self.stop_reason().or((scope.signature.horizon().0 >= MAX_SYMBOLS).then_some(Limit::Size))
        {
            return self.reject(scope, &site, &Box::<Fault>::from(Stop::Limit(limit))).map(|()| None);
        }
        self.prepare_names(scope, pending, &mut command.block);
        let unresolved = self.resolve(scope, pending, &mut command.block);
        if (!unresolved.is_empty() || command.form.is_err())
            && pending.split.is_none()
            && Reading::is_ambiguous(site.text())
        {
            return Ok(Some(self.split_arrows(scope, &site)));
        }
        let form = match command.form {
            Ok(form) => form,
            Err(error) => {
                let start = site.span.start - command.span.start;
                let fault =
                    Fault::Syntax(SyntaxError { span: start + error.span.start..start + error.span.end, ..error });
                self.reject(scope, &site, &fault)?;
                Self::recover_text(scope, site.text());
                return Ok(None);
            }
        };
        let name =
            if let Form::Declare(declared) = &form { Some(&pending.names[declared.name.0 as usize]) } else { None };
        if let Some(Some(earlier)) = name.and_then(|name| scope.names.get(&name.name))
            && self.world.symbols.get(earlier).is_none_or(|earlier| earlier.module == scope.module)
        {
            return self.reject(scope, &site, &Fault::Redeclared(earlier)).map(|()| None);
        }
        let before = self.pool.is_none().then(|| scope.signature.clone());
        let outcome = match first_unresolved(&site, &pending.names, unresolved) {
            None => self.perform(scope, &site, &form, &command.block)?,
            Some((name, why)) => {
                self.drain()?;
                let hint = self.type_of_hole(scope, &form, &command.block);
                Err(Box::new(Fault::Name(name, why, hint)))
            }
        };
        let added = match outcome {
            Ok(added) => added,
            Err(fault) => {
                scope.signature = before.unwrap_or_else(|| scope.signature.clone());
                self.reject(scope, &site, &fault)?;
                self.recover(scope, &form, &command.block).map(Added::from).unwrap_or_default()
            }
        };
        let (symbol, declared) = (added.symbol, name.map_or("", |name| &*name.name));
        self.record_command(scope, &site, &form, &added, declared);
        self.trace.iter_mut().for_each(|trace| trace.command(scope, (&form, &command.block), &added, declared));
        match (&form, name) {
            (Form::Declare(declared), Some(Name { name, .. })) => {
                self.summary.declarations += 1;
                if let Some(symbol) = symbol {
                    let (source, offset) = (site.chunk.source.clone(), site.offset());
                    let (module, is_private) = (scope.module, declared.is_private);
                    self.world
                        .symbols
                        .record(symbol, Declared { name: name.clone(), module, is_private, source, offset });
                }
                scope.names.insert(name, symbol);
                pending.symbols[declared.name.0 as usize] = symbol;
            }
            (Form::Rules(rules), _) => self.summary.rules += rules.len(),
            // The name of a module may now mean another, or either of two.
            (Form::Require(_), _) if self.options.explicit_import => pending.symbols.fill(None),
            _ => {}
        }
        Ok(None)
    }

    /// Puts symbols in the place of names, and returns the places of the names that mean nothing.
    fn resolve(&self, scope: &Scope, pending: &mut Pending, block: &mut Block) -> FxHashMap<usize, Unresolved> {
        let (Pending { symbols, names, .. }, mut unresolved) = (pending, FxHashMap::default());
        block.replace_symbols(|SymbolId(place)| {
            let place = place as usize;
            symbols[place].unwrap_or_else(|| match scope.resolve(self.world, &names[place]) {
                Ok(symbol) => *symbols[place].insert(symbol),
                Err(why) => {
                    unresolved.insert(place, why);
                    HOLE
                }
            })
        });
        unresolved
    }

    fn split_arrows(&self, scope: &Scope, site: &Site) -> Pending {
        let whole_runs = RefCell::new(Vec::new());
        let is_declared = |name: &Name| {
            let is_declared =
                !matches!(scope.resolve(self.world, name), Err(Unresolved::Unknown(_) | Unresolved::NotImported));
            whole_runs.borrow_mut().extend(is_declared.then(|| name.clone()));
            is_declared
        };
        let batch = site.reading.parse(site.text(), Some(&is_declared));
        Pending {
            split: Some((site.span.start, whole_runs.take().into())),
            ..Pending::new(site.chunk.clone(), batch, site.reading)
        }
    }

    /// Carries out a command whose names all mean something.
    fn perform(
        &mut self,
        scope: &mut Scope,
        site: &Site,
        form: &Form,
        block: &Block,
    ) -> Flow<Result<Added, Box<Fault>>> {
        self.set_budget(scope);
        if let Form::Term(term) = form {
            self.term = Some((block.term(*term), site.clone()));
            return Ok(Ok(Added::default()));
        }
        let admit = if self.world.free.is_some() { untyped::admit } else { admit };
        let admitted = match admit(&mut scope.signature, form, block, site.prints) {
            Ok(Admitted::Done(added, task)) => Ok((added, task)),
            Ok(Admitted::Withheld(withheld)) => self.check_now(site, &mut scope.signature, withheld)?,
            Err(fault) => Err(fault),
        };
        let (added, task) = match admitted {
            Ok(admitted) => admitted,
            Err(fault) => return Ok(Err(fault)),
        };
        if let Form::Rules(written) = form {
            self.label_rules(scope, written, &added.rules);
            self.monitor().inspect(|monitor| monitor.add_rules(&added.rules, &site.chunk.source, (site.offset(), 0)));
        }
        let task = if self.world.free.is_some() { task.and_then(untyped::without_typing) } else { task };
        let Some(task) = task else { return Ok(Ok(added)) };
        Ok(self.submit(Job { task, site: site.clone() })?.map(|()| added))
    }

    /// Checks a command on this thread. What came before may have yet to be checked, and if it is wrong
    /// this may never end. So once it has taken a while, it waits for that and starts again.
    fn check_now(
        &mut self,
        site: &Site,
        signature: &mut Signature,
        withheld: Withheld,
    ) -> Flow<Result<Effect, Box<Fault>>> {
        let (limit, watched) = (self.checker.settings.limits.steps, self.monitor().zip(Some(site)));
        if self.pool.is_some() && limit.is_none_or(|steps| steps > GLANCE) {
            self.checker.settings.limits.steps = Some(GLANCE);
            let outcome = Monitor::time(watched, || withheld.add(&mut self.checker, signature));
            self.checker.settings.limits.steps = limit;
            if !outcome.as_ref().is_err_and(|fault| fault.limit() == Some(Limit::Steps)) {
                return Ok(outcome);
            }
            self.drain()?;
        }
        let mut extended = signature.clone();
        let add = move |checker: &mut Checker| Ok((withheld.add(checker, &mut extended)?, extended));
        Ok(Monitor::time(watched, || self.compute(site.module, add)).map(|(outcome, extended)| {
            *signature = extended;
            outcome
        }))
    }
}
