//! What a module leaves for its importers, and what it sees of others.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::budget::Budget;
use crate::fault::{Reason, Result, fail};
use crate::hash::Map;
use crate::read::Names;
use crate::rule::Rule;
use crate::signature::RulesInForce;
use crate::sources::Source;
use crate::term::SymbolId;

/// An index into the modules of the run.
pub type ModuleId = usize;

pub struct Module {
    pub source: Source,
    pub symbols: Map<String, Declared>,
    /// Its imports and its rules, in the order in which they stand.
    pub effects: Vec<Effect>,
    pub is_finished: bool,
}

pub struct Declared {
    pub symbol: SymbolId,
    pub is_private: bool,
}

pub enum Effect {
    Import(ModuleId),
    Rule(Rc<Rule>),
}

/// The view from a module that is being checked.
pub struct Scope {
    pub own: ModuleId,
    pub rules: RulesInForce,
    /// The modules that it imports itself, by name.
    pub named: Map<String, ModuleId>,
    /// All that it imports, directly or not.
    imported: BTreeSet<ModuleId>,
}

impl Scope {
    pub fn new(own: ModuleId, name: &str) -> Scope {
        let named = [(name.to_owned(), own)].into_iter().collect();
        Scope { own, rules: RulesInForce::default(), named, imported: BTreeSet::new() }
    }

    /// Puts the rules of a module and of its imports in force. Those that arrive twice count once.
    pub fn import(&mut self, module: ModuleId, modules: &[Module], budget: &Budget) -> Result<()> {
        if !self.imported.insert(module) {
            return Ok(());
        }
        for effect in &modules[module].effects {
            budget.descend()?;
            match effect {
                Effect::Import(inner) => self.import(*inner, modules, budget)?,
                Effect::Rule(rule) => self.rules.add(rule.clone()),
            }
        }
        Ok(())
    }
}

pub struct Visible<'a> {
    pub scope: &'a Scope,
    pub modules: &'a [Module],
    pub explicit_import: bool,
}

impl Visible<'_> {
    /// Under `--explicit-import` a name imports nothing, but may mean a module that came with another.
    fn module(&self, name: &str) -> Result<ModuleId> {
        if let Some(module) = self.scope.named.get(name) {
            return Ok(*module);
        }
        if !self.explicit_import {
            return fail(Reason::NotImported, name);
        }
        let mut namesakes = self.scope.imported.iter().filter(|module| self.modules[**module].source.name == name);
        match (namesakes.next(), namesakes.next()) {
            (Some(module), None) => Ok(*module),
            (Some(_), Some(_)) => fail(Reason::Import, format!("`{name}` could mean either of two imported modules")),
            (None, _) => fail(Reason::Import, format!("the module `{name}` has not been imported")),
        }
    }
}

impl Names for Visible<'_> {
    fn own(&self, name: &str) -> Option<SymbolId> {
        self.modules[self.scope.own].symbols.get(name).map(|declared| declared.symbol)
    }

    fn qualified(&self, module_name: &str, name: &str) -> Result<Option<SymbolId>> {
        let module = self.module(module_name)?;
        match self.modules[module].symbols.get(name) {
            Some(declared) if declared.is_private && module != self.scope.own => {
                fail(Reason::Scope, format!("`{module_name}.{name}` is private"))
            }
            declared => Ok(declared.map(|declared| declared.symbol)),
        }
    }
}
