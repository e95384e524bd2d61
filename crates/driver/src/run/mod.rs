//! Reads modules in order, and has their commands checked.
//!
//! One thread walks the imports depth first, resolves names and extends signatures. With a pool it
//! is *optimistic*: it admits each command at once, leaves the check to a worker, and takes the
//! outcomes in order. If one is a failure, all that came after it rested on a false premise. The run
//! then starts again without a pool, skipping the checks that had passed. So whatever a user sees is
//! what one thread would have shown.

mod execute;
mod imports;
mod job;
mod observe;
mod pool;
mod recover;
mod reuse;
mod schedule;
mod session;
mod untyped;

use std::collections::VecDeque;
use std::sync::Arc;

use carme_kernel::Checker;
use carme_nbe::{Limit, SymbolId, Term};
use carme_syntax::{Batch, Command, Name, Reading};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::execute::Added;
pub(crate) use self::imports::needs;
pub(crate) use self::job::{Fault, Site};
use self::job::{Job, Task};
use self::pool::Pool;
use self::reuse::Lead;
use crate::axioms::Trace;
use crate::cache::{Cache, Store};
use crate::files::{Chunk, Finder, Key, Source, Stamp, Stream};
use crate::memory::Watchdog;
use crate::scope::Scope;
use crate::world::World;
use crate::{Diagnostic, Event, Kind, Options, Summary, Verdict};

/// Why a run cannot go on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Halt {
    /// It has said why: a limit, an unreadable file or too many errors.
    Ended,
    /// It was optimistic about a command that has failed.
    Misled,
}

pub(crate) type Flow<T> = Result<T, Halt>;

/// What a run that was misled had done by then.
#[derive(Default)]
pub(crate) struct Verified {
    jobs: u64,
    warnings: usize,
    stamps: FxHashMap<Key, Stamp>,
    store: Option<Store>,
    finder: Finder,
}

/// Commands that wait their turn.
pub(crate) struct Pending {
    chunk: Arc<Chunk>,
    commands: VecDeque<Command>,
    names: Vec<Name>,
    /// What each of the names has been found to mean.
    symbols: Vec<Option<SymbolId>>,
    reading: Reading,
    /// If this is a command read again with its arrows split off: where it starts in the chunk, and
    /// the runs that stayed whole because they are declared.
    split: Option<(usize, Arc<[Name]>)>,
}

impl Pending {
    pub fn new(chunk: Arc<Chunk>, batch: Batch, reading: Reading) -> Self {
        let symbols = vec![None; batch.names.len()];
        Self { chunk, commands: batch.commands.into(), names: batch.names, symbols, reading, split: None }
    }
}

/// A module that is being read.
pub(crate) struct Frame {
    pub scope: Scope,
    pub stream: Stream,
    /// The last of these comes first.
    pub pending: Vec<Pending>,
    /// Whether its commands show their results.
    pub prints: bool,
}

pub(crate) struct Run<'r> {
    world: &'r mut World,
    options: &'r Options,
    report: &'r mut dyn FnMut(Event<'_>),
    checker: Checker,
    pool: Option<Pool>,
    cache: Option<Cache>,
    trace: Option<Trace>,
    /// The modules that wait for an import, outermost first.
    importers: Vec<Frame>,
    roots: FxHashSet<Key>,
    finder: Finder,
    /// Streams that are being parsed before their modules are needed.
    prefetched: FxHashMap<Key, Stream>,
    /// Symbols that have lost their body or some rules to an error.
    broken: FxHashSet<SymbolId>,
    /// How many jobs have been seen to their end, and what an earlier attempt has verified.
    finished: u64,
    verified: Verified,
    summary: Summary,
    /// The verdict, once it cannot be that all is well.
    failure: Option<Verdict>,
    /// The last term that was read on its own.
    term: Option<(Term, Site)>,
    is_impatient: bool,
    memory_alarm: carme_nbe::Interrupt,
    _watchdog: Watchdog,
}

impl<'r> Run<'r> {
    pub fn new(world: &'r mut World, options: &'r Options, report: &'r mut dyn FnMut(Event<'_>)) -> Self {
        let (mut checker, memory_alarm) = (Checker::default(), carme_nbe::Interrupt::default());
        checker.settings = options.settings();
        checker.settings.limits.interrupts.push(memory_alarm.clone());
        Self {
            world,
            options,
            report,
            pool: None,
            cache: None,
            trace: None,
            importers: Vec::new(),
            roots: FxHashSet::default(),
            finder: Finder::default(),
            prefetched: FxHashMap::default(),
            broken: FxHashSet::default(),
            finished: 0,
            verified: Verified::default(),
            summary: Summary::default(),
            failure: None,
            term: None,
            is_impatient: false,
            _watchdog: Watchdog::start(checker.settings.limits.memory.unwrap_or(usize::MAX), memory_alarm.clone()),
            memory_alarm,
            checker,
        }
    }

    pub fn use_threads(&mut self, threads: usize) {
        let pool = || Pool::new(threads, &self.checker.settings, &self.world.symbols, self.options.monitor.clone());
        self.pool = (threads > 1).then(pool).flatten();
        self.monitor().inspect(|monitor| monitor.expect_threads(self.pool.as_ref().map_or(0, Pool::size)));
    }

    pub fn into_verified(self) -> Verified {
        let stamps = self.world.modules.iter().map(|module| (module.source.key.clone(), module.source.stamp));
        let store = self.cache.map(|cache| cache.store);
        Verified {
            jobs: self.finished,
            warnings: self.summary.warnings,
            stamps: stamps.collect(),
            store,
            finder: self.finder,
        }
    }

    /// Takes on trust, and in silence, what an earlier attempt has verified and reported.
    pub fn skip(&mut self, mut verified: Verified) {
        (self.summary.warnings, self.finder) = (verified.warnings, std::mem::take(&mut verified.finder));
        self.verified = verified;
    }

    /// Checks the modules that the user named, and shows their results.
    pub fn load_roots(&mut self, roots: &[Arc<Source>]) -> Flow<()> {
        self.finder.note_inputs(roots);
        self.roots.extend(roots.iter().map(|root| root.key.clone()));
        self.monitor().inspect(|monitor| monitor.begin(roots));
        let mut upcoming = roots.iter().skip(1);
        for root in roots {
            while self.can_prefetch()
                && let Some(source) = upcoming.next()
            {
                self.prefetch(source);
            }
            if !self.world.by_key.contains_key(&root.key) {
                let frame = self.open(root.clone());
                let frame = self.read(frame)?;
                self.close(frame)?;
            }
        }
        self.drain()
    }

    /// Checks one module in silence, and notes in `trace` what each command mentions.
    pub fn trace(&mut self, root: &Arc<Source>, trace: Trace) -> (Flow<()>, Option<Trace>) {
        self.trace = Some(trace);
        let outcome = self.load_module(root.clone()).and_then(|_| self.drain());
        (outcome, self.trace.take())
    }

    /// Runs a frame to the end of its text, loading its imports on the way.
    pub fn read(&mut self, mut frame: Frame) -> Flow<Frame> {
        let depth = self.importers.len();
        loop {
            if let Some(import) = self.advance(&mut frame)? {
                self.importers.push(std::mem::replace(&mut frame, import));
            } else if self.importers.len() > depth
                && let Some(importer) = self.importers.pop()
            {
                self.close(std::mem::replace(&mut frame, importer))?;
            } else {
                return Ok(frame);
            }
        }
    }

    /// Executes commands to the end of the module, or until one needs another module loaded first.
    fn advance(&mut self, frame: &mut Frame) -> Flow<Option<Frame>> {
        match self.follow(frame)? {
            Lead::Import(import) => return Ok(Some(*import)),
            Lead::End => return Ok(None),
            Lead::Source => {}
        }
        loop {
            let Some(pending) = frame.pending.last_mut() else {
                if !self.refill(frame)? {
                    return Ok(None);
                }
                continue;
            };
            if let Some(import) = self.import_for_next(&mut frame.scope, pending)? {
                return Ok(Some(import));
            }
            match pending.commands.pop_front() {
                Some(command) => {
                    let again = self.execute(&mut frame.scope, pending, command, frame.prints)?;
                    frame.pending.extend(again);
                }
                None => _ = frame.pending.pop(),
            }
        }
    }

    fn refill(&mut self, frame: &mut Frame) -> Flow<bool> {
        self.read_ahead(&mut frame.stream);
        let next = frame.stream.next();
        let source = &frame.stream.source;
        if self.finished < self.verified.jobs
            && !self.verified.stamps.get(&source.key).is_some_and(|&stamp| source.is_unchanged_since(stamp))
        {
            return self.give_up(Diagnostic::new(
                Kind::Unreadable,
                format!("{} changed while it was being checked", source.shown),
            ));
        }
        match next {
            Ok(None) => Ok(false),
            Ok(Some((chunk, batch))) => {
                self.record_text(frame.scope.module, &chunk);
                let pending = Pending::new(chunk, batch, Reading::Command);
                self.prefetch_imports(&frame.scope, &pending);
                frame.pending.push(pending);
                Ok(true)
            }
            Err(error) => self.give_up(Diagnostic::unreadable(&source.shown, &error)),
        }
    }

    fn open(&mut self, source: Arc<Source>) -> Frame {
        self.summary.modules += 1;
        let mut stream = self.prefetched.remove(&source.key).unwrap_or_else(|| Stream::new(source.clone()));
        // The same file may have been prefetched under another name.
        if stream.source.shown != source.shown {
            stream = Stream::new(source.clone());
        }
        let prints = self.roots.contains(&source.key);
        self.monitor().filter(|_| !prints).inspect(|monitor| monitor.add_import(&source));
        Frame { scope: self.world.open(stream.source.clone()), stream, pending: Vec::new(), prints }
    }

    fn close(&mut self, frame: Frame) -> Flow<()> {
        let (module, is_tainted) = (frame.scope.module, frame.scope.is_tainted);
        self.seal(frame.scope);
        let site = Site::whole(frame.stream.source, module);
        if is_tainted { Ok(()) } else { self.submit(Job { task: Task::Accept, site }).map(drop) }
    }

    /// The limit that stops the whole run, if one does.
    fn stop_reason(&self) -> Option<Limit> {
        self.checker.settings.limits.interrupts.iter().find_map(carme_nbe::Interrupt::reason)
    }

    pub fn finish(mut self, outcome: Flow<()>) -> Summary {
        self.report_unwritten();
        let is_proved = outcome.is_ok() && self.world.library.is_settled();
        let verdict = self.failure.unwrap_or(if is_proved { Verdict::Accepted } else { Verdict::Undecided });
        Summary { verdict, ..self.summary }
    }
}
