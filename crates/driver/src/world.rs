//! The modules that have been loaded, and the names of their symbols.

use std::sync::Arc;

use carme_kernel::{Interface, Library};
use carme_nbe::{Rule, SymbolId};
use carme_syntax::Spelling;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::Options;
use crate::files::{Key, Source};
use crate::names::Names;
use crate::scope::{Map, Scope};

/// A place in [`World::modules`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ModuleId(pub u32);

impl ModuleId {
    /// The module of a session, which is the first of its world.
    pub const SESSION: Self = Self(0);
    /// What the free variables of an untyped session belong to. It is no place in the list.
    pub const FREE: Self = Self(u32::MAX);
}

pub(crate) struct Module {
    pub source: Arc<Source>,
    /// What it has come to, once its last command has been read.
    pub complete: Option<(Scope, Interface)>,
}

/// What the kernel does not know about a symbol.
pub(crate) struct Declared {
    pub name: SmolStr,
    pub module: ModuleId,
    pub is_private: bool,
    /// The text that declares it, and where its command starts there.
    pub source: Arc<Source>,
    pub offset: u64,
}

/// What the kernel does not know about a rule.
pub(crate) struct Labelled {
    /// Holding the rule keeps its address, which is its key, from being used again.
    pub rule: Arc<Rule>,
    pub label: Option<String>,
    /// The names of its variables, by level.
    pub names: Vec<String>,
    pub module: ModuleId,
}

/// The declaration of each symbol. It only grows, and any thread may read it.
#[derive(Clone, Default)]
pub(crate) struct Declarations(Arc<boxcar::Vec<Option<Declared>>>);

impl Declarations {
    fn get(&self, symbol: SymbolId) -> Option<&Declared> {
        self.0.get(symbol.0 as usize)?.as_ref()
    }

    /// The name of a symbol, or nothing.
    pub fn name(&self, symbol: SymbolId) -> &str {
        self.get(symbol).map_or("", |declared| &declared.name)
    }
}

/// What is known of symbols, and how they are written.
#[derive(Clone, Default)]
pub(crate) struct Symbols {
    all: Declarations,
    /// In a session, the names that need no module.
    bare: Option<Names>,
}

impl Symbols {
    pub fn get(&self, symbol: SymbolId) -> Option<&Declared> {
        self.all.get(symbol)
    }

    /// Names the latest symbol. Those of failed commands go without.
    pub fn record(&self, symbol: SymbolId, declared: Declared) {
        (self.all.0.count()..symbol.0 as usize).for_each(|_| _ = self.all.0.push(None));
        self.all.0.push(Some(declared));
    }

    /// Whether both are of one world.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.all.0, &other.all.0)
    }

    /// Spells symbols as this scope of a session allows.
    pub fn follow(&mut self, scope: &Scope) {
        self.bare = Some(scope.names.clone());
    }

    /// How a symbol is written in the module `from`.
    pub fn spell(&self, symbol: SymbolId, from: ModuleId) -> Spelling<'_> {
        let Some(Declared { name, module, source, .. }) = self.get(symbol) else { return Spelling::local("?") };
        let is_foreign = match self.bare.as_ref().filter(|_| from == ModuleId::SESSION) {
            Some(_) if matches!(*module, ModuleId::SESSION | ModuleId::FREE) => return Spelling::local(name),
            Some(bare) => bare.get(name) != Some(Some(symbol)),
            None => *module != from,
        };
        Spelling { name, module: Some(&source.module), is_foreign }
    }
}

pub(crate) struct World {
    pub library: Library,
    pub symbols: Symbols,
    pub modules: Vec<Module>,
    pub by_key: Map<Key, ModuleId>,
    has_explicit_imports: bool,
    /// The module that complete ones have imported by each name, or `None` if there are several.
    imported_as: FxHashMap<Arc<str>, Option<ModuleId>>,
    /// In a session, each rule by its address.
    pub rules: Option<Map<usize, Arc<Labelled>>>,
    /// In an untyped session, the free variables. Each is a symbol in a module of its own.
    pub free: Option<FxHashMap<SmolStr, (SymbolId, Interface)>>,
}

impl World {
    pub fn new(options: &Options) -> Self {
        let library = Library::new(options.kernel());
        Self {
            library,
            symbols: Symbols::default(),
            modules: Vec::new(),
            by_key: Map::default(),
            has_explicit_imports: options.explicit_import,
            imported_as: FxHashMap::default(),
            rules: None,
            free: None,
        }
    }

    /// Starts a module.
    pub fn open(&mut self, source: Arc<Source>) -> Scope {
        let id = ModuleId(self.modules.len() as u32);
        self.by_key.insert(source.key.clone(), id);
        self.modules.push(Module { source, complete: None });
        self.empty_scope(id)
    }

    /// The scope of a module before its first command.
    pub fn empty_scope(&self, module: ModuleId) -> Scope {
        let (signature, names) = (self.library.module(), Names::new(&self.symbols.all));
        Scope { module, signature, names, imports: Map::default(), below: Map::default(), is_tainted: false }
    }

    /// Ends a module, so that others can import it.
    pub fn seal(&mut self, mut scope: Scope) {
        if self.has_explicit_imports {
            scope.note_modules_below(self);
        }
        for (name, &module) in scope.imports.iter().filter(|(_, module)| module.is_some()) {
            self.imported_as.entry(name.clone()).or_insert(module).take_if(|known| Some(*known) != module);
        }
        let (id, interface) = (scope.module, scope.signature.clone().seal());
        self.modules[id.0 as usize].complete = Some((scope, interface));
    }

    /// Whether different modules have been imported by this name.
    pub fn has_namesakes(&self, name: &str) -> bool {
        self.imported_as.get(name) == Some(&None)
    }

    pub fn module(&self, id: ModuleId) -> &Module {
        &self.modules[id.0 as usize]
    }

    /// The final scope of a module that is complete.
    pub fn scope(&self, id: ModuleId) -> Option<&Scope> {
        self.module(id).complete.as_ref().map(|(scope, _)| scope)
    }
}
