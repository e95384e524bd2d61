//! What a session needs of a run, which then has no pool.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use carme_kernel::Checker;
use carme_nbe::{Block, Interrupt, Limit, Rule, Stop, Term};
use carme_syntax::Reading;

use super::{Flow, Frame, Halt, Pending, Run, Site};
use crate::Diagnostic;
use crate::files::{Chunk, Source, Stream};
use crate::scope::Scope;
use crate::world::{Labelled, ModuleId, World};

/// How often a run that waits for a computation looks at its interrupts.
const POLL: Duration = Duration::from_millis(5);

impl Run<'_> {
    /// Makes interrupts take effect at once for the session's own commands and questions.
    pub fn be_impatient(&mut self) {
        self.is_impatient = true;
    }

    /// Uses a checker for a command of `module`. A checker heeds no interrupt while it collects or
    /// frees a large heap, so an impatient run gives it a thread, which it can leave to wind down.
    pub fn compute<T: Send + 'static, E: From<Stop> + Send + 'static>(
        &mut self,
        module: ModuleId,
        work: impl FnOnce(&mut Checker) -> Result<T, E> + Send + 'static,
    ) -> Result<T, E> {
        if !self.is_impatient || module != ModuleId::SESSION {
            return work(&mut self.checker);
        }
        let (mut settings, cancel, (sender, receiver)) =
            (self.checker.settings.clone(), Interrupt::default(), channel());
        settings.limits.interrupts = vec![cancel.clone()];
        _ = std::thread::Builder::new().spawn(move || {
            let mut checker = Checker::default();
            checker.settings = settings;
            _ = sender.send(work(&mut checker));
        });
        loop {
            let limit = match receiver.recv_timeout(POLL) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Timeout) => self.stop_reason(),
                // The system had no room for the thread.
                Err(RecvTimeoutError::Disconnected) => Some(Limit::Memory),
            };
            if let Some(limit) = limit {
                cancel.raise();
                return Err(Stop::Limit(limit).into());
            }
        }
    }

    pub fn parts(&mut self) -> (&mut Checker, &mut World) {
        (&mut self.checker, self.world)
    }

    /// Ends the run with this error.
    pub fn refuse<T>(&mut self, diagnostic: Diagnostic) -> Flow<T> {
        self.give_up(diagnostic)
    }

    /// Runs the commands of a text.
    pub fn read_commands(&mut self, scope: &mut Scope, source: Arc<Source>) -> Flow<()> {
        let frame = Frame { scope: scope.clone(), stream: Stream::new(source), pending: Vec::new(), prints: true };
        *scope = self.read(frame)?.scope;
        Ok(())
    }

    /// Parses a term and resolves its names, importing the modules that they need.
    pub fn read_term(&mut self, scope: &mut Scope, chunk: Arc<Chunk>) -> Flow<(Term, Site)> {
        let batch = Reading::Term.parse(&chunk.text, None);
        let stream = Stream::new(Source::text("", String::new(), Arc::default()));
        let pending = vec![Pending::new(chunk, batch, Reading::Term)];
        *scope = self.read(Frame { scope: scope.clone(), stream, pending, prints: true })?.scope;
        self.term.take().ok_or(Halt::Ended)
    }

    /// The module of a source, which is checked in silence unless it has been.
    pub fn load_module(&mut self, source: Arc<Source>) -> Flow<ModuleId> {
        if let Some(&module) = self.world.by_key.get(&source.key) {
            return Ok(module);
        }
        let frame = self.open(source);
        let frame = self.read(frame)?;
        let module = frame.scope.module;
        self.close(frame).map(|()| module)
    }

    /// Comes before the names of a command are resolved. Outside a session it does nothing.
    pub(super) fn prepare_names(&mut self, scope: &mut Scope, pending: &mut Pending, block: &mut Block) {
        if self.world.rules.is_some() && scope.module == ModuleId::SESSION {
            self.world.symbols.follow(scope);
        }
        if self.world.free.is_some() {
            self.free_unknown_names(scope, pending, block);
        }
    }

    /// Keeps what it takes to show rules as they were written.
    pub(super) fn label_rules(&mut self, scope: &Scope, written: &[carme_syntax::Rule], added: &[Arc<Rule>]) {
        let Some(rules) = &mut self.world.rules else { return };
        for (rule, written) in added.iter().zip(written) {
            let (label, names) = (written.label.clone(), written.names.clone());
            let labelled = Labelled { rule: rule.clone(), label, names, module: scope.module };
            rules.insert(Arc::as_ptr(rule).addr(), Arc::new(labelled));
        }
    }
}
