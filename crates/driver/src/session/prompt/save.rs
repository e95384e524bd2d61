//! Writes a session as a file that `carme check` accepts, wherever that file is put.
//!
//! Commands keep their text, but for the names that a file has to write differently. A module that
//! the file would not find is copied into it.

use std::path::Path;
use std::sync::Arc;

use carme_nbe::{SymbolId, grow};
use carme_syntax::{Command, Form, Name, Reading, Token, decode, parse, qualifier, tokens};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Change, Prompt};
use crate::files::{Key, Source, find_module};
use crate::run::Run;
use crate::scope::Scope;
use crate::world::{ModuleId, World};
use crate::{Diagnostic, Event, Kind, Options, Verdict};

struct Writer<'w> {
    world: &'w World,
    /// The file to be, without its text, and what would make it the same as a loaded one.
    file: Arc<Source>,
    key: Option<Key>,
    text: String,
    /// Whether each module can be imported, rather than copied.
    findable: FxHashMap<ModuleId, bool>,
    written: FxHashSet<ModuleId>,
    /// The names of the symbols that are copied, and all the names that the file declares.
    copied: FxHashMap<SymbolId, String>,
    taken: FxHashSet<String>,
}

impl Prompt {
    /// The text for a file at `path`, which has been checked as that file.
    pub fn save(&self, path: &Path) -> Result<String, Diagnostic> {
        let (session, module) = (&self.session, path.file_stem().unwrap_or_default().to_string_lossy());
        let source = |text: &str| {
            Source::text_at(&module, path.display().to_string(), text.as_bytes().into(), Some(path.to_owned()))
        };
        let own = session.scope.names.symbols().filter_map(|symbol| session.world.symbols.get(symbol));
        let own = own.filter(|declared| declared.module == ModuleId::SESSION);
        let flags = [(session.options.eta, " --eta"), (session.options.coc, " --coc")];
        let flags: String = flags.into_iter().filter_map(|(is_set, flag)| is_set.then_some(flag)).collect();
        let mut writer = Writer {
            world: &session.world,
            file: source(""),
            key: path.canonicalize().ok().map(Key::File),
            text: if flags.is_empty() { flags } else { format!("(; Check this with{flags}. ;)\n") },
            findable: FxHashMap::default(),
            written: FxHashSet::default(),
            copied: FxHashMap::default(),
            taken: own.map(|declared| declared.name.to_string()).collect(),
        };
        for change in &self.changes {
            match change {
                Change::Load(_, module) | Change::Import(_, module) => writer.module(*module)?,
                Change::Command(text, scope) => writer.commands(text, scope)?,
            }
        }
        let (mut world, mut error) = (World::new(&session.options), None);
        let mut report = |event: Event<'_>| match event {
            Event::Diagnostic(found) if found.kind != Kind::Warning => _ = error.get_or_insert_with(|| found.clone()),
            _ => {}
        };
        let mut run = Run::new(&mut world, &session.options, &mut report);
        let outcome = run.load_roots(&[source(&writer.text)]);
        if run.finish(outcome).verdict == Verdict::Accepted {
            return Ok(writer.text);
        }
        let error = error.unwrap_or_else(|| Diagnostic::new(Kind::Limit, "no verdict"));
        Err(error.note("nothing was saved, since `carme check` would not accept it"))
    }
}

impl Writer<'_> {
    /// Whether the file finds this very module, with no help from `-I` or the working directory.
    fn is_findable(&mut self, module: ModuleId) -> bool {
        if let Some(&known) = self.findable.get(&module) {
            return known;
        }
        let (world, source) = (self.world, &self.world.module(module).source);
        let is_it = |found: Arc<Source>| {
            found.key == source.key && (found.is_bundled() || found.folder() == self.file.folder())
        };
        let mut imports = world.scope(module).into_iter().flat_map(|scope| scope.imports.values().flatten());
        let is_findable = source.module != self.file.module
            && Some(&source.key) != self.key.as_ref()
            && find_module(&source.module, &self.file, &Options::default()).and_then(Result::ok).is_some_and(is_it)
            && imports.all(|&import| grow(|| self.is_findable(import)));
        self.findable.insert(module, is_findable);
        is_findable
    }

    fn module(&mut self, module: ModuleId) -> Result<(), Diagnostic> {
        let (world, source) = (self.world, &self.world.module(module).source);
        let Some(scope) = world.scope(module).filter(|_| self.written.insert(module)) else { return Ok(()) };
        if self.is_findable(module) {
            self.text += &format!("require {}.\n", qualifier(&source.module));
            return Ok(());
        }
        if !source.is_unchanged_since(source.stamp) {
            let error = Diagnostic::new(Kind::Unreadable, format!("{} has changed since it was loaded", source.shown));
            return Err(error.note("nothing was saved; `:reload` first"));
        }
        let mut text = Vec::new();
        source.read(0, usize::MAX, &mut text).map_err(|error| Diagnostic::unreadable(&source.shown, &error))?;
        grow(|| self.commands(decode(&text).trim_start_matches('\u{feff}').trim(), scope))?;
        self.text.push('\n');
        Ok(())
    }

    /// Writes some commands and the comments around them, each after the modules that it imports.
    fn commands(&mut self, text: &str, scope: &Scope) -> Result<(), Diagnostic> {
        let mut end = 0;
        for Command { span, form, .. } in parse(text.as_bytes()).commands {
            let (world, command) = (self.world, &text[span.clone()]);
            let is_declared = |name: &Name| scope.resolve(world, name).is_ok();
            let uses = Reading::Command.uses(command.as_bytes(), Some(&is_declared));
            let required = if let Ok(Form::Require(module)) = &form { Some(&**module) } else { None };
            self.text += &text[end..span.start];
            for module in required.into_iter().chain(uses.iter().filter_map(|(_, name)| name.module.as_deref())) {
                scope.imports.get(module).copied().flatten().map_or(Ok(()), |module| self.module(module))?;
            }
            if required.is_none() {
                self.command(command, scope, uses);
            }
            end = span.end;
        }
        self.text += &text[end..];
        self.text.push('\n');
        Ok(())
    }

    fn command(&mut self, text: &str, scope: &Scope, mut uses: Vec<(std::ops::Range<usize>, Name)>) {
        if scope.module != ModuleId::SESSION
            && let Some((Token::Name, span)) = tokens(text.as_bytes()).find(|(kind, _)| !kind.starts_declaration())
        {
            uses.insert(0, (span.clone(), Name { module: None, name: text[span].into() }));
        }
        // What lies between the uses holds every bound name, so no name found there is safe from capture.
        let starts = [0].into_iter().chain(uses.iter().map(|(span, _)| span.end));
        let ends = uses.iter().map(|(span, _)| span.start).chain([text.len()]);
        let gaps: Vec<&str> = starts.zip(ends).map(|(start, end)| &text[start..end]).collect();
        let between = gaps.join(" ").replace("=>", " ");
        let bound: FxHashSet<&[u8]> = tokens(between.as_bytes()).map(|(_, span)| &between.as_bytes()[span]).collect();
        self.text += gaps[0];
        for ((span, name), gap) in uses.iter().zip(&gaps[1..]) {
            let written = &text[span.clone()];
            let spelt = scope.resolve(self.world, name).ok().and_then(|symbol| self.spell(symbol, written, &bound));
            self.text += spelt.as_deref().unwrap_or(written);
            self.text += gap;
        }
    }

    fn spell(&mut self, symbol: SymbolId, written: &str, bound: &FxHashSet<&[u8]>) -> Option<String> {
        let declared = self.world.symbols.get(symbol)?;
        let name = match declared.module {
            ModuleId::SESSION => &*declared.name,
            module if self.is_findable(module) => {
                return Some(format!("{}.{}", qualifier(&declared.source.module), declared.name));
            }
            _ => self.copied.entry(symbol).or_insert_with(|| {
                let mut name = declared.name.to_string();
                while !self.taken.insert(name.clone()) {
                    name.insert(name.strip_suffix("|}").unwrap_or(&name).len(), '\'');
                }
                name
            }),
        };
        let may_be_hidden = name != written && bound.contains(name.as_bytes());
        Some(if may_be_hidden { format!("{}.{name}", qualifier(&self.file.module)) } else { name.to_owned() })
    }
}
