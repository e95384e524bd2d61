//! Has jobs done, here or by the pool, and reports their outcomes in order.

use carme_nbe::Limit;

use super::job::{Job, Remark, Task};
use super::pool::Patience;
use super::{Fault, Flow, Halt, Run, Site};
use crate::cache::Notice;
use crate::report::Explainer;
use crate::scope::Scope;
use crate::{Diagnostic, Event, Kind, Monitor, Summary, Verdict};

impl Run<'_> {
    /// Returns the job's fault if it is done at once and has one.
    pub(super) fn submit(&mut self, job: Job) -> Flow<Result<(), Box<Fault>>> {
        if let Some(pool) = &mut self.pool {
            return if pool.submit(job, self.summary.clone()) {
                self.collect(Patience::UntilRoom).map(Ok)
            } else {
                Ok(Ok(()))
            };
        }
        self.finished += 1;
        if self.finished <= self.verified.jobs {
            if let Task::Discharge(obligation) = job.task {
                obligation.trust();
            }
            self.note_checked(&job.site);
            return Ok(Ok(()));
        }
        let watched = self.monitor().zip(Some(&job.site));
        let (task, symbols, module) = (job.task, self.world.symbols.clone(), job.site.module);
        let outcome =
            Monitor::time(watched, || self.compute(module, move |checker| task.run(checker, &symbols, module)));
        self.note_checked(&job.site);
        Ok(outcome.map(|remark| remark.into_iter().for_each(|remark| self.say(&job.site, &remark))))
    }

    /// Waits for every job so far, after which nothing rests on optimism.
    pub(super) fn drain(&mut self) -> Flow<()> {
        self.collect(Patience::UntilDone)
    }

    fn collect(&mut self, patience: Patience) -> Flow<()> {
        while let Some(((site, then), outcome)) = self.pool.as_mut().and_then(|pool| pool.next(patience)) {
            match outcome {
                Ok(remark) => remark.into_iter().for_each(|remark| self.say(&site, &remark)),
                Err(fault) => {
                    // If the process as a whole ran out of memory, a later job may be to blame.
                    let is_final = fault
                        .limit()
                        .is_some_and(|limit| limit != Limit::Memory || self.memory_alarm.reason().is_none());
                    self.pool = None;
                    if !is_final {
                        return Err(Halt::Misled);
                    }
                    self.summary = Summary { warnings: self.summary.warnings, ..then };
                    return self.give_up(Explainer::new(self.world, self.options, &site).fault(None, &fault));
                }
            }
            self.finished += 1;
            self.note_checked(&site);
        }
        Ok(())
    }

    fn say(&mut self, site: &Site, remark: &Remark) {
        let explainer = Explainer::new(self.world, self.options, site);
        let warnings = match remark {
            Remark::Output(text) => {
                if site.prints && self.record_notice(site, Event::Output(text)) {
                    (self.report)(Event::Output(text));
                }
                return;
            }
            Remark::Replayed(Notice::Output(text)) => return (self.report)(Event::Output(text)),
            Remark::Replayed(Notice::Warning(warning)) => return self.emit(&warning.in_file(&site.chunk.source.shown)),
            Remark::Accepted => {
                self.file_object(site);
                return (self.report)(Event::Accepted(&site.chunk.source.shown));
            }
            Remark::UnknownPragma(word) => vec![explainer.unknown_pragma(word)],
            Remark::Warnings(errors) => {
                errors.iter().map(|error| Diagnostic { kind: Kind::Warning, ..explainer.kernel(error) }).collect()
            }
        };
        for warning in &warnings {
            if self.record_notice(site, Event::Diagnostic(warning)) {
                self.emit(warning);
            }
        }
    }

    pub(super) fn emit(&mut self, diagnostic: &Diagnostic) {
        let verdict = Some(diagnostic.kind.verdict()).filter(|&verdict| verdict != Verdict::Accepted);
        *if verdict.is_some() { &mut self.summary.errors } else { &mut self.summary.warnings } += 1;
        self.failure = self.failure.or(verdict);
        (self.report)(Event::Diagnostic(diagnostic));
    }

    /// Ends the run with this error, unless a job before it has one.
    pub(super) fn give_up<T>(&mut self, diagnostic: Diagnostic) -> Flow<T> {
        self.drain()?;
        self.emit(&diagnostic);
        Err(Halt::Ended)
    }

    /// Reports a command's fault. From here on each command is checked before the next is read.
    pub(super) fn reject(&mut self, scope: &mut Scope, site: &Site, fault: &Fault) -> Flow<()> {
        self.drain()?;
        self.pool = None;
        let was_tainted = std::mem::replace(&mut scope.is_tainted, true);
        let explainer = Explainer::new(self.world, self.options, site);
        let diagnostic = match fault.limit() {
            Some(Limit::Steps) if was_tainted => explainer.skipped(),
            Some(_) => return self.give_up(explainer.fault(Some(scope), fault)),
            None if self.failure.is_some() && self.is_consequence(fault) => return Ok(()),
            None => explainer.fault(Some(scope), fault),
        };
        self.emit(&diagnostic);
        if self.options.max_errors.is_some_and(|most| self.summary.errors >= most.get()) {
            Err(Halt::Ended)
        } else {
            Ok(())
        }
    }
}
