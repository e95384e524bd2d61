//! Goes on after an error, so that one run reports each independent error and no avalanche.

use carme_kernel::{Answer, Declaration, Error, Excerpt, Problem, Status};
use carme_nbe::{Block, SymbolId, View};
use carme_syntax::{Form, Keyword, Token, decode, tokens};

use super::execute::{Admitted, admit, declaration};
use super::{Fault, Run};
use crate::scope::{Scope, Unresolved};

/// The steps that a command gets after an error. With a rule or a body missing, it may never end.
const TAINTED_BUDGET: u64 = 20_000_000;

impl Run<'_> {
    pub(super) fn set_budget(&mut self, scope: &Scope) {
        let budget = scope.is_tainted.then_some(TAINTED_BUDGET);
        self.checker.settings.limits.steps = self.options.max_steps.into_iter().chain(budget).min();
    }

    /// What the kernel says about a command in which some name means nothing.
    pub(super) fn type_of_hole(&mut self, scope: &Scope, form: &Form, block: &Block) -> Option<Box<Error>> {
        let limit =
            self.checker.settings.limits.steps.replace(self.options.max_steps.unwrap_or(u64::MAX).min(TAINTED_BUDGET));
        let mut signature = scope.signature.clone();
        let outcome = admit(&mut signature, form, block, false).and_then(|admitted| match admitted {
            Admitted::Done(_, None) => Ok(()),
            Admitted::Done(_, Some(task)) => task.run(&mut self.checker, &self.world.symbols, scope.module).map(drop),
            Admitted::Withheld(withheld) => withheld.add(&mut self.checker, &mut signature).map(drop),
        });
        self.checker.settings.limits.steps = limit;
        match *outcome.err()? {
            Fault::Kernel(error) | Fault::Assertion(_, Answer::IllTyped(error)) => Some(error),
            _ => None,
        }
    }

    /// Keeps what can be kept of a command that failed: a symbol stays declared at its type.
    pub(super) fn recover(&mut self, scope: &mut Scope, form: &Form, block: &Block) -> Option<SymbolId> {
        if let Form::Rules(rules) = form {
            for rule in rules {
                if let View::Symbol(head) = block.term(rule.left).node().spine().0.view() {
                    self.broken.insert(head);
                }
            }
        }
        let Form::Declare(declared) = form else { return None };
        let fallback = match declaration(declared, block)? {
            Declaration::Definition { ty, .. } => Declaration::Symbol(Status::Definable, ty),
            Declaration::Theorem { ty, .. } => Declaration::Symbol(Status::Static, ty),
            Declaration::Symbol(..) | Declaration::Sum { .. } => return None,
        };
        self.set_budget(scope);
        let (symbol, obligation) = scope.signature.admit(fallback);
        self.checker.discharge(obligation).ok()?;
        self.broken.extend((declared.keyword == Keyword::Def).then_some(symbol));
        Some(symbol)
    }

    /// Notes the names that a command which does not parse seems to declare.
    pub(super) fn recover_text(scope: &mut Scope, text: &[u8]) {
        let (mut previous, mut all) = (None::<(Token, usize)>, tokens(text).peekable());
        while let Some((kind, span)) = all.next() {
            let is_declared = previous.is_none_or(|(before, end)| {
                let starts_line = text[end..span.start].iter().any(|byte| b"\r\n".contains(byte));
                before.starts_declaration() || starts_line && all.peek().is_some_and(|(next, _)| *next == Token::Colon)
            });
            if kind == Token::Name
                && is_declared
                && let name = decode(&text[span.clone()])
                && scope.names.get(&name).is_none()
            {
                scope.names.insert(&name, None);
            }
            previous = Some((kind, span.end));
        }
    }

    /// Whether a fault may well be due to an error that has been reported.
    pub(super) fn is_consequence(&self, fault: &Fault) -> bool {
        let is_stuck = |part: &Excerpt| matches!(part.term.node().spine().0.view(), View::Symbol(head) if self.broken.contains(&head));
        match fault {
            Fault::Name(_, why, _) => *why == Unresolved::Failed,
            Fault::Assertion(_, Answer::Different(difference)) => difference.iter().any(is_stuck),
            Fault::Kernel(error) | Fault::Assertion(_, Answer::IllTyped(error)) => match &error.problem {
                Problem::Mismatch { difference, .. } | Problem::Annotation { difference, .. } => {
                    difference.iter().any(is_stuck)
                }
                Problem::NotFunction(ty) | Problem::NotSort(ty) | Problem::UnexpectedAbstraction(ty) => is_stuck(ty),
                _ => false,
            },
            _ => false,
        }
    }
}
