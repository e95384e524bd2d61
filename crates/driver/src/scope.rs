//! What names mean at one point of a module.

use std::sync::Arc;

use carme_kernel::Signature;
use carme_nbe::SymbolId;
use carme_syntax::Name;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::names::Names;
use crate::world::{ModuleId, World};

pub(crate) type Map<K, V> = im::GenericHashMap<K, V, FxBuildHasher, im::shared_ptr::DefaultSharedPtr>;

/// The state of a module between two commands. Cloning it takes a snapshot in constant time.
#[derive(Clone)]
pub(crate) struct Scope {
    pub module: ModuleId,
    pub signature: Signature,
    /// The module's symbols, and in a session those of its loaded files. A name whose declaration
    /// failed has none, and its uses are skipped.
    pub names: Names,
    /// The modules that it imports directly, and likewise those that it failed to.
    pub imports: Map<Arc<str>, Option<ModuleId>>,
    /// Once it is complete, some of the modules below it, if names may refer to those without importing them.
    pub below: Map<Arc<str>, Option<ModuleId>>,
    /// Whether it or one of its imports has an error.
    pub is_tainted: bool,
}

/// Why a name means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unresolved {
    /// Its module, which is this one, does not declare it.
    Unknown(ModuleId),
    Private(SymbolId),
    NotImported,
    /// Its module is imported only by way of others, which bring in both of these under that name.
    Ambiguous([ModuleId; 2]),
    /// An error has been reported for its declaration or its import.
    Failed,
}

impl Scope {
    /// Whether `module` is this one, or one that it has tried to import.
    pub fn knows(&self, world: &World, module: &str) -> bool {
        *world.module(self.module).source.module == *module || self.imports.contains_key(module)
    }

    pub fn import(&mut self, world: &World, name: &str, module: ModuleId) {
        if let Some((scope, interface)) = &world.module(module).complete {
            self.signature.import(interface);
            self.is_tainted |= scope.is_tainted;
            self.imports.insert(name.into(), Some(module));
        }
    }

    /// Notes its imports and what the deepest of them has noted, so that a search skips a long chain.
    pub fn note_modules_below(&mut self, world: &World) {
        let scopes = self.imports.values().filter_map(|&module| world.scope(module?));
        let deepest = scopes.max_by_key(|scope| (scope.below.len(), scope.module.0));
        self.below = deepest.map(|scope| scope.below.clone()).unwrap_or_default();
        self.below.extend(self.imports.clone());
    }

    pub fn resolve(&self, world: &World, name: &Name) -> Result<SymbolId, Unresolved> {
        let scope = match name.module.as_deref() {
            Some(module) if *module != *world.module(self.module).source.module => self.imported(world, module)?,
            _ => self,
        };
        let symbol = scope.names.get(&name.name).ok_or(Unresolved::Unknown(scope.module))?.ok_or(Unresolved::Failed)?;
        let is_private =
            world.symbols.get(symbol).is_some_and(|declared| declared.is_private && declared.module != self.module);
        if is_private { Err(Unresolved::Private(symbol)) } else { Ok(symbol) }
    }

    /// The module of this name that is imported directly, or else the only one that is by way of others.
    fn imported<'w>(&self, world: &'w World, name: &str) -> Result<&'w Self, Unresolved> {
        let module = match self.imports.get(name) {
            Some(&module) => module,
            None if world.has_namesakes(name) => {
                let mut modules = self.scopes_below(world).filter_map(|scope| *scope.imports.get(name)?);
                let first = modules.next().ok_or(Unresolved::NotImported)?;
                if let Some(second) = modules.find(|&other| other != first) {
                    return Err(Unresolved::Ambiguous([first, second]));
                }
                Some(first)
            }
            None => {
                let mut scopes = std::iter::once(self).chain(self.scopes_below(world));
                let found = scopes.find_map(|scope| scope.imports.get(name).or_else(|| scope.below.get(name)));
                *found.ok_or(Unresolved::NotImported)?
            }
        };
        module.and_then(|module| world.scope(module)).ok_or(Unresolved::Failed)
    }

    /// The scopes of all the modules that it imports, directly or not, each once.
    fn scopes_below<'s>(&'s self, world: &'s World) -> impl Iterator<Item = &'s Self> {
        let (mut last, mut pending, mut seen) = (self, Vec::<ModuleId>::new(), FxHashSet::default());
        std::iter::from_fn(move || {
            pending.extend(last.imports.values().flatten().filter(|&&module| seen.insert(module)));
            last = world.scope(pending.pop()?)?;
            Some(last)
        })
    }
}
