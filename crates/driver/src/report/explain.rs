//! Explains each kind of fault.

use std::ops::Range;

use carme_kernel::Answer;
use carme_nbe::Limit;
use carme_syntax::{MAX_NESTING, Name, Place, Question, Root, Token, decode, qualifier, tokens};

use super::{Diagnostic, Kind, Label};
use crate::Options;
use crate::run::{Fault, Site};
use crate::scope::Scope;
use crate::world::World;

/// How many modules of an import cycle are listed.
const SHOWN_MODULES: usize = 12;

/// Explains what is wrong with one command.
pub(crate) struct Explainer<'e> {
    pub(super) world: &'e World,
    options: &'e Options,
    pub(super) site: &'e Site,
}

impl<'e> Explainer<'e> {
    pub fn new(world: &'e World, options: &'e Options, site: &'e Site) -> Self {
        Self { world, options, site }
    }

    /// The bytes of a place in the chunk.
    pub(super) fn find(&self, place: Place<'_>) -> Option<Range<usize>> {
        let site = self.site;
        let span = site.reread(|is_declared| site.reading.locate(site.text(), is_declared, place))?;
        Some(site.span.start + span.start..site.span.start + span.end)
    }

    /// Points at a place, or else at the whole command.
    pub(super) fn at(&self, place: Place<'_>, message: impl Into<String>) -> Label {
        self.site.chunk.label(self.find(place).unwrap_or(self.site.span.clone()), message)
    }

    fn at_command(&self, message: &str) -> Label {
        self.site.chunk.label(self.site.span.clone(), message)
    }

    /// What to call the command, and a label on its first words.
    fn command(&self) -> (String, Label) {
        let (text, start) = (self.site.text(), self.site.span.start);
        let (name, end) = match tokens(text).find(|(kind, _)| !kind.starts_declaration()) {
            _ if self.site.reading == carme_syntax::Reading::Term => ("this term".to_owned(), text.len()),
            Some((Token::OpenSquare | Token::OpenCurly, _)) | None => ("this block of rules".to_owned(), text.len()),
            Some((Token::Name, span)) => (format!("`{}`", decode(&text[span.clone()])), span.end),
            Some((_, span)) => (format!("this `{}`", decode(&text[span])), text.len()),
        };
        (name, self.site.chunk.label(start..start + end, ""))
    }

    /// The scope, which is that before the command, improves some messages.
    pub fn fault(&self, scope: Option<&Scope>, fault: &Fault) -> Diagnostic {
        let import =
            |name: &Option<Name>| self.at(name.as_ref().map_or(Place::Subterm(Root::Name, &[]), Place::Use), "");
        match fault {
            Fault::Syntax(error) => {
                let diagnostic =
                    Diagnostic::new(if error.is_limit { Kind::Limit } else { Kind::Syntax }, &error.message);
                diagnostic.label(self.site.chunk.label(error.span.clone(), &error.advice))
            }
            Fault::Name(name, why, hint) => self.unresolved(scope, name, *why, hint.as_deref()),
            Fault::Redeclared(earlier) => {
                let earlier = self.world.symbols.get(*earlier);
                Diagnostic::new(
                    Kind::Scope,
                    format!("`{}` is declared twice", earlier.map_or("", |earlier| &earlier.name)),
                )
                .label(self.at(Place::Subterm(Root::Name, &[]), "declared again here"))
                .label(earlier.and_then(|earlier| earlier.label("first declared here")))
            }
            Fault::NoModule(module, name) => {
                let bundled = carme_stdlib::MODULES.iter().map(|(name, _)| (*name, (*name).to_owned()));
                Diagnostic::new(Kind::Import, format!("there is no module `{}`", qualifier(module)))
                    .label(import(name))
                    .note(format!(
                        "{module}.dk is not beside this file, in a folder given with -I, or in the working directory"
                    ))
                    .note(if module.starts_with("std") {
                        super::names::suggest(module, bundled)
                    } else {
                        String::new()
                    })
            }
            Fault::Cycle(modules, name) => {
                let mut names: Vec<&str> =
                    modules.iter().map(|&module| &*self.world.module(module).source.module).collect();
                if names.len() > SHOWN_MODULES {
                    names.splice(SHOWN_MODULES / 2..names.len() - SHOWN_MODULES / 2, ["…"]);
                }
                Diagnostic::new(Kind::Import, "this import closes a cycle")
                    .label(import(name))
                    .note(format!("each imports the next: {}", names.join(" → ")))
            }
            Fault::Kernel(error) => self.kernel(error),
            Fault::Untyped => {
                Diagnostic::new(Kind::Type, "this needs types, and --untyped turns them off").label(self.at_command(""))
            }
            Fault::Assertion(question, Answer::Yes) => {
                let reason = if *question == Question::Equal {
                    "the two terms are convertible"
                } else {
                    "the term has this type"
                };
                Diagnostic::new(Kind::Assertion, "this assertion does not hold").label(self.at_command(reason))
            }
            Fault::Assertion(_, Answer::IllTyped(error)) => {
                let reason = self.kernel(error);
                Diagnostic {
                    kind: Kind::Assertion,
                    message: format!("this assertion does not hold: {}", reason.message),
                    ..reason
                }
            }
            Fault::Assertion(_, Answer::Different(difference)) => {
                let [left, right] = difference.each_ref().map(|part| self.show(None, part));
                Diagnostic::new(Kind::Assertion, "this assertion does not hold")
                    .label(self.at_command("the two terms are not convertible"))
                    .note(format!("they differ at: `{left}` against `{right}`"))
            }
        }
    }

    pub(super) fn limit(&self, limit: Limit) -> Diagnostic {
        let (options, (command, label)) = (self.options, self.command());
        let (what, advice) = match limit {
            Limit::Steps => {
                (format!("took more than {} steps", options.max_steps.unwrap_or(0)), "--max-steps sets this limit")
            }
            Limit::Time => {
                (format!("took more than {:?}", options.timeout.unwrap_or_default()), "--timeout sets this limit")
            }
            Limit::Memory => {
                let bytes = crate::memory::limit(options.max_memory);
                let advice = if Some(bytes) == crate::memory::ceiling() {
                    "--max-memory sets this limit, up to a third of what `ulimit -v` allows"
                } else {
                    "--max-memory sets this limit"
                };
                (format!("needs more than {} MB of memory", bytes >> 20), advice)
            }
            Limit::Interrupt => ("was interrupted".to_owned(), ""),
            _ => (format!("makes a term too large to handle, such as one nested over {MAX_NESTING} deep"), ""),
        };
        Diagnostic::new(Kind::Limit, format!("no verdict: {command} {what}")).label(label).note(advice)
    }

    pub fn skipped(&self) -> Diagnostic {
        let (command, label) = self.command();
        Diagnostic::new(Kind::Warning, format!("{command} was not checked"))
            .label(label)
            .note("after an error a command gets only a few steps, since it may no longer terminate")
    }

    pub fn unknown_pragma(&self, word: &str) -> Diagnostic {
        let (start, known) =
            (self.site.span.start, ["EVAL", "INFER", "CHECK", "CHECKNOT", "ASSERT", "ASSERTNOT", "PRINT", "REQUIRE"]);
        Diagnostic::new(Kind::Warning, format!("unknown command `#{word}`"))
            .label(self.site.chunk.label(start..start + 1 + word.len(), "this is ignored, up to its dot"))
            .note(super::names::suggest(word, known.into_iter().map(|known| (known, format!("#{known}")))))
    }
}
