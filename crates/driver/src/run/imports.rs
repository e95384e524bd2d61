//! Finds the modules that a command needs.

use std::sync::Arc;

use carme_syntax::{Command, Form, Name};

use super::{Fault, Flow, Frame, Pending, Run, Site};
use crate::Options;
use crate::files::{Source, Stream};
use crate::scope::Scope;

/// Modules further down a chain of imports are not read ahead, or each would hold its share of memory.
const READ_AHEAD_DEPTH: usize = 32;

/// The modules that a command imports, each with the name that does so unless it is `require`.
pub(crate) fn needs<'p>(
    command: &'p Command,
    names: &'p [Name],
    options: &Options,
) -> impl Iterator<Item = (&'p str, Option<&'p Name>)> + use<'p> {
    let required = if let Ok(Form::Require(module)) = &command.form { Some((&**module, None)) } else { None };
    let qualified = if options.explicit_import { &[] } else { &command.qualified[..] };
    let names = qualified.iter().map(|name| &names[name.0 as usize]);
    required.into_iter().chain(names.filter_map(|name| Some((name.module.as_deref()?, Some(name)))))
}

impl Run<'_> {
    /// Imports what the next command needs, or returns a module that has to be loaded for that.
    pub(super) fn import_for_next(&mut self, scope: &mut Scope, pending: &Pending) -> Flow<Option<Frame>> {
        let Some(command) = pending.commands.front() else { return Ok(None) };
        for (module, name) in needs(command, &pending.names, self.options) {
            if scope.knows(self.world, module) {
                continue;
            }
            let fault = match self.finder.find(module, &pending.chunk.source, self.options) {
                None => Fault::NoModule(module.into(), name.cloned()),
                Some(Err(error)) => return self.give_up(error),
                Some(Ok(source)) => match self.world.by_key.get(&source.key) {
                    None => return Ok(Some(self.open(source))),
                    Some(&id) if self.is_importable(id) => {
                        self.materialise(id)?;
                        scope.import(self.world, module, id);
                        self.record_import(&Site::new(pending, command, scope.module), module, id);
                        continue;
                    }
                    Some(&id) => {
                        let chain = self.importers.iter().map(|frame| frame.scope.module).chain([scope.module]);
                        Fault::Cycle(chain.skip_while(|&other| other != id).chain([id]).collect(), name.cloned())
                    }
                },
            };
            scope.imports.insert(module.into(), None);
            let site = Site::new(pending, command, scope.module);
            self.reject(scope, &site, &fault)?;
        }
        Ok(None)
    }

    pub(super) fn read_ahead(&self, stream: &mut Stream) {
        if let Some(pool) = self.pool.as_ref().filter(|_| self.importers.len() < READ_AHEAD_DEPTH) {
            stream.read_ahead(pool.threads(), 2 * pool.size());
        }
    }

    pub(super) fn can_prefetch(&self) -> bool {
        self.pool.as_ref().is_some_and(|pool| self.prefetched.len() < 4 * pool.size())
    }

    /// Starts to parse a module that will be needed soon.
    pub(super) fn prefetch(&mut self, source: &Arc<Source>) {
        if self.look_ahead(source) {
            return;
        }
        if let Some(pool) = self.pool.as_ref().filter(|_| !self.world.by_key.contains_key(&source.key)) {
            let stream = self.prefetched.entry(source.key.clone()).or_insert_with(|| Stream::new(source.clone()));
            stream.read_ahead(pool.threads(), 2);
        }
    }

    pub(super) fn prefetch_imports(&mut self, scope: &Scope, pending: &Pending) {
        let mut seen = Vec::new();
        for command in &pending.commands {
            for (module, _) in needs(command, &pending.names, self.options) {
                if self.can_prefetch() && seen.len() < 8 && !seen.contains(&module) && !scope.knows(self.world, module)
                {
                    seen.push(module);
                    if let Some(Ok(source)) = self.finder.find(module, &pending.chunk.source, self.options) {
                        self.prefetch(&source);
                    }
                }
            }
        }
    }
}
