//! Lets a module's object stand in for its source, and has objects made of those that are checked.
//!
//! What a module says before an import depends only on the imports before that. So an object is
//! followed one import at a time, and if one turns out to have changed, the source takes over
//! without repeating what has been said. Everything comes in the same order as without objects.

use std::sync::Arc;

use carme_syntax::Form;

use super::job::{Job, Remark, Task};
use super::{Added, Flow, Frame, Run, Site};
use crate::cache::{Cache, Directory, Draft, Item, Notice, Reader, Replay, Stage, Store};
use crate::files::{Chunk, Source};
use crate::scope::Scope;
use crate::world::{Declared, ModuleId, World};
use crate::{Diagnostic, Event, Kind, Monitor};

/// Where following an object has led.
pub(super) enum Lead {
    /// This module has to be loaded first.
    Import(Box<Frame>),
    End,
    /// No object applies.
    Source,
}

impl Run<'_> {
    /// Heeds `Options::objects`. The world has to be empty.
    pub fn use_objects(&mut self) {
        self.cache = self.verified.store.take().or_else(|| Store::new(self.options)).map(Cache::new);
    }

    fn draft(&mut self, module: ModuleId) -> Option<(&mut Draft, &mut Directory)> {
        self.cache.as_mut()?.draft(module)
    }

    fn set_stage(&mut self, module: ModuleId, stage: Stage) -> Option<Stage> {
        self.cache.as_mut()?.stages.insert(module, stage)
    }

    fn start_draft(&mut self, module: ModuleId, replayed: u64) -> Lead {
        let draft = Draft::new(module, replayed, self.finished >= self.verified.jobs);
        self.set_stage(module, Stage::Drafting(Box::new(draft)));
        Lead::Source
    }

    /// Starts to look for a module's object, and returns whether there may be one.
    pub(super) fn look_ahead(&mut self, source: &Arc<Source>) -> bool {
        let both = self.cache.as_mut().zip(self.pool.as_ref());
        both.is_some_and(|(cache, pool)| cache.store.look_ahead(source, pool.threads()))
    }

    fn resolve_import(&mut self, name: &str, importer: &Source) -> Option<Arc<Source>> {
        self.finder.find(name, importer, self.options)?.ok()
    }

    /// Follows a module's object as far as it goes.
    pub(super) fn follow(&mut self, frame: &Frame) -> Flow<Lead> {
        let (module, source) = (frame.scope.module, &frame.stream.source);
        let Some(cache) = &mut self.cache else { return Ok(Lead::Source) };
        let mut replay = match cache.stages.remove(&module) {
            Some(Stage::Replaying(replay)) => replay,
            Some(stage) => {
                cache.stages.insert(module, stage);
                return Ok(Lead::Source);
            }
            None => match cache.store.find(source).filter(|object| !(frame.prints && object.record.is_muted)) {
                Some(object) => {
                    for import in &object.record.imports {
                        self.resolve_import(&import.name, source).inspect(|import| _ = self.look_ahead(import));
                    }
                    Replay { object, imports: Vec::new(), notices: 0 }
                }
                None => return Ok(self.start_draft(module, 0)),
            },
        };
        let object = replay.object.clone();
        for import in &object.record.imports[replay.imports.len()..] {
            self.replay_notices(frame, &mut replay, import.offset)?;
            let Some(found) = self.resolve_import(&import.name, source) else {
                return Ok(self.start_draft(module, import.offset));
            };
            let Some(&id) = self.world.by_key.get(&found.key) else {
                self.set_stage(module, Stage::Replaying(replay));
                return Ok(Lead::Import(Box::new(self.open(found))));
            };
            let identity = self.cache.as_ref().and_then(|cache| cache.directory.identity(id));
            if identity.is_none_or(|identity| identity.hash != import.hash) {
                return Ok(self.start_draft(module, import.offset));
            }
            replay.imports.push(id);
        }
        self.replay_notices(frame, &mut replay, u64::MAX)?;
        self.summary.reused += 1;
        self.summary.declarations += object.record.offsets.len();
        self.summary.rules += object.record.rules;
        self.set_stage(module, Stage::Reused(replay));
        Ok(Lead::End)
    }

    fn replay_notices(&mut self, frame: &Frame, replay: &mut Replay, end: u64) -> Flow<()> {
        while let Some((_, notice)) = replay.object.record.notices.get(replay.notices).filter(|(at, _)| *at < end) {
            replay.notices += 1;
            if frame.prints || matches!(notice, Notice::Warning(_)) {
                let site = Site::whole(frame.stream.source.clone(), frame.scope.module);
                _ = self.submit(Job { task: Task::Say(Box::new(Remark::Replayed(notice.clone()))), site })?;
            }
        }
        Ok(())
    }

    pub(super) fn record_text(&mut self, module: ModuleId, chunk: &Chunk) {
        if let Some((draft, _)) = self.draft(module) {
            draft.text(chunk);
        }
    }

    pub(super) fn record_import(&mut self, site: &Site, name: &str, import: ModuleId) {
        if let Some((draft, directory)) = self.draft(site.module) {
            match directory.identity(import) {
                Some(identity) => draft.import(name, identity, site.offset()),
                None => draft.spoil(),
            }
        }
    }

    pub(super) fn record_command(&mut self, scope: &Scope, site: &Site, form: &Form, added: &Added, name: &str) {
        if let Some((draft, directory)) = self.draft(site.module).filter(|_| !scope.is_tainted)
            && draft.command(directory, scope, site, form, added, name).is_none()
        {
            draft.spoil();
        }
    }

    /// Keeps a result or a warning, and returns whether the user has yet to see it.
    pub(super) fn record_notice(&mut self, site: &Site, event: Event<'_>) -> bool {
        self.draft(site.module).is_none_or(|(draft, _)| draft.notice(site, event))
    }

    /// Ends a module, so that others can import it. One whose object applies is left unbuilt.
    pub(super) fn seal(&mut self, scope: Scope) {
        let Some(Cache { stages, directory, .. }) = &mut self.cache else { return self.world.seal(scope) };
        let module = scope.module;
        match stages.get_mut(&module) {
            Some(Stage::Reused(replay)) => return directory.identify(module, replay.object.record.identity()),
            Some(Stage::Drafting(draft)) if !scope.is_tainted => {
                if let Some(identity) = draft.seal(&self.world.module(module).source.module) {
                    directory.identify(module, identity);
                }
            }
            _ => {}
        }
        self.world.seal(scope);
    }

    /// Sees to the object of a module that has been accepted, with all that it imports.
    pub(super) fn file_object(&mut self, site: &Site) {
        let Some(Cache { stages, store, .. }) = &mut self.cache else { return };
        let (source, is_input) = (&site.chunk.source, self.roots.contains(&site.chunk.source.key));
        if let Some(Stage::Reused(replay)) = stages.get(&site.module) {
            if is_input {
                store.refresh(source, &replay.object);
            }
            (self.report)(Event::Reused(&source.shown));
        } else if let Some(Stage::Drafting(draft)) = stages.remove(&site.module)
            && let Some(object) = draft.finish(&source.module, store)
        {
            store.save(source, &object, is_input);
        }
    }

    /// Says so if an object could not be written. This comes last, so that it hides no rejection.
    pub(super) fn report_unwritten(&mut self) {
        if let Some(failure) = self.cache.as_mut().and_then(|cache| cache.store.failure.take()) {
            self.emit(&failure);
        }
    }

    /// Whether a module has been read to its end, or its object has.
    pub(super) fn is_importable(&self, module: ModuleId) -> bool {
        self.world.scope(module).is_some()
            || self.cache.as_ref().is_some_and(|cache| matches!(cache.stages.get(&module), Some(Stage::Reused(_))))
    }

    /// Builds the symbols and rules of a module whose object applies, and of those below it.
    pub(super) fn materialise(&mut self, module: ModuleId) -> Flow<()> {
        let Some(Cache { stages, directory, .. }) = &mut self.cache else { return Ok(()) };
        let mut path = vec![(module, 0)];
        while let Some((module, next)) = path.pop() {
            let (Some(Stage::Reused(replay)), None) = (stages.get(&module), self.world.scope(module)) else { continue };
            if let Some(&import) = replay.imports.get(next) {
                path.extend([(module, next + 1), (import, 0)]);
            } else if build(self.world, directory, module, replay, self.options.monitor.as_deref()).is_none() {
                let message = format!("the object of {} is malformed", self.world.module(module).source.shown);
                let note = "its checksum is right, so it was written like that; delete it";
                return self.give_up(Diagnostic::new(Kind::Unreadable, message).note(note));
            }
        }
        Ok(())
    }
}

/// Admits the contents of an object on trust. Its imports have been built.
fn build(
    world: &mut World,
    directory: &mut Directory,
    module: ModuleId,
    replay: &Replay,
    monitor: Option<&Monitor>,
) -> Option<()> {
    let (record, source) = (&replay.object.record, world.module(module).source.clone());
    let mentioned = record.mentioned.iter().map(|hash| directory.module(hash));
    let mentioned: Vec<ModuleId> = [Some(module)].into_iter().chain(mentioned).collect::<Option<_>>()?;
    let (mut scope, mut reader) = (world.empty_scope(module), Reader::new(&replay.object.code));
    let (mut imports, mut offsets) = (record.imports.iter().zip(&replay.imports).peekable(), record.offsets.iter());
    let mut rules = 0;
    loop {
        while let Some((import, &id)) = imports.next_if(|(import, _)| import.rules <= rules) {
            scope.import(world, &import.name, id);
        }
        if reader.is_at_end() {
            world.seal(scope);
            return Some(());
        }
        match reader.item(|(number, position)| directory.symbol(*mentioned.get(number as usize)?, position))? {
            Item::Symbol { name, is_private, declaration } => {
                let (source, offset) = (source.clone(), *offsets.next()?);
                let (symbol, obligation) = scope.signature.admit(declaration);
                obligation.trust();
                directory.declare(module, symbol);
                world.symbols.record(symbol, Declared { name: name.into(), module, is_private, source, offset });
                scope.names.insert(name, Some(symbol));
            }
            Item::Rule(rule) => {
                let added = scope.signature.trust_rules([rule]).ok()?;
                monitor.inspect(|monitor| monitor.add_rules(&added, &source, (0, rules)));
                rules += 1;
            }
        }
    }
}
