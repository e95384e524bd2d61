//! Writes a rule as its author did.

use carme_nbe::{Node, Rule, Term};

/// The rule without its dot, given the names of its variables and a way to print a term among names.
pub(crate) fn rule_text(rule: &Rule, names: &[String], print: impl Fn(Node<'_>, &[&str]) -> String) -> String {
    let (terms, mut context) = (rule.terms(), names.iter().map(String::as_str).collect::<Vec<_>>());
    let variables: Vec<&str> = context.iter().copied().filter(|&name| name != "_").collect();
    let bracket = |(_, contents): &(_, Term)| format!("{{{}}}", print(contents.node(), &context));
    let brackets: Vec<String> = terms.brackets.iter().map(bracket).collect();
    terms.brackets.iter().zip(&brackets).for_each(|((level, _), text)| context[level.0 as usize] = text);
    let [left, right] = [&terms.left, &terms.right].map(|side| print(side.node(), &context));
    format!("[{}] {left} --> {right}", variables.join(", "))
}
