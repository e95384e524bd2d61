//! Reads the normal form back from a value.

use super::environment::level;
use super::quote::{head_of, name_of};
use super::{Machine, Outcome, Stop, Value};
use crate::ir::CodeId;
use crate::memory::{Kind, Word};
use crate::{Builder, Index, Joint, Level, Limit, MAX_COUNT, MAX_WAITING, Part};

/// Normal forms can be millions deep, so the work to do is kept in a list. The values that wait to
/// be read are on the machine's stack, where the collector finds them.
enum Task<'t> {
    /// Reads the value on top of the stack.
    Read(Level),
    Join(Joint<'t>),
}

impl<'t> Machine<'t> {
    /// The normal form of a value, as a term under `depth` binders.
    pub fn normalise(&mut self, value: Value, depth: Level, builder: &mut Builder) -> Result<Part, Stop> {
        let word = self.word(value);
        self.ask(|machine| machine.read_back(word, depth, builder))
    }

    fn postpone(&mut self, tasks: &mut Vec<Task<'t>>, value: Word, depth: Level) {
        self.memory.spend(4);
        self.memory.push([value, Word::continuation(CodeId::HALT)]);
        tasks.push(Task::Read(depth));
    }

    fn read_back(&mut self, value: Word, depth: Level, builder: &mut Builder) -> Outcome<Part> {
        let (mut tasks, mut parts, mut nodes) = (Vec::new(), Vec::<Part>::new(), 0);
        self.postpone(&mut tasks, value, depth);
        while let Some(task) = tasks.pop() {
            match task {
                Task::Read(depth) => {
                    if self.memory.must_pause() {
                        self.check_output(builder, tasks.len(), nodes)?;
                        self.pause()?;
                    }
                    nodes += 1;
                    self.memory.pop_continuation();
                    let [value] = self.memory.pop();
                    let value = self.force(value)?;
                    parts.extend(self.read_head(value, depth, builder, &mut tasks)?);
                    continue;
                }
                Task::Join(joint) => builder.join(&mut parts, joint),
            }
            if tasks.len().is_multiple_of(4096) {
                self.check_output(builder, tasks.len(), nodes)?;
            }
        }
        Ok(parts[0])
    }

    /// The builder shares equal parts, so the `nodes` read count too: each takes room as text.
    fn check_output(&self, builder: &Builder, tasks: usize, nodes: usize) -> Result<(), Stop> {
        let bytes = (3 * (builder.bytes() + tasks * size_of::<Task<'t>>())).max(32 * nodes);
        match self.settings.limits.memory {
            Some(limit) if bytes > limit => Err(Stop::Limit(Limit::Memory)),
            _ if builder.is_full() || tasks > MAX_WAITING => Err(Stop::Limit(Limit::Size)),
            _ => Ok(()),
        }
    }

    /// Schedules the parts of a weak head normal form, and returns its head if it has one.
    fn read_head(
        &mut self,
        value: Word,
        depth: Level,
        builder: &mut Builder,
        tasks: &mut Vec<Task<'t>>,
    ) -> Outcome<Option<Part>> {
        let variable = |variable| match level(variable).filter(|&level| level < depth) {
            Some(level) => builder.variable(Index(depth.0 - 1 - level.0)),
            None => builder.elided(),
        };
        let (head, first) = match value.kind() {
            Kind::Variable => return Ok(Some(variable(value))),
            Kind::Neutral => (variable(value.field(0)), 1),
            Kind::Rigid => (head_of(builder, value), 0),
            kind => {
                let (binder, variable) = (self.binder_of(value), self.bound_variable(depth));
                let domain = self.written_domain(value);
                let (joint, body) = match kind {
                    Kind::Product => (Joint::Product(name_of(binder)), self.enter_binder(value, variable)),
                    _ => (Joint::Abstraction(name_of(binder), domain.is_some()), self.open(value, variable)),
                };
                tasks.push(Task::Join(joint));
                self.postpone(tasks, body, depth.next());
                domain.into_iter().for_each(|domain| self.postpone(tasks, domain, depth));
                return Ok(None);
            }
        };
        match value.size() - first {
            0 => {}
            1..=MAX_COUNT => tasks.push(Task::Join(Joint::Application(value.size() - first))),
            _ => return Err(Stop::Limit(Limit::Size).into()),
        }
        value.fields(first).rev().for_each(|argument| self.postpone(tasks, argument, depth));
        Ok(Some(head))
    }
}
