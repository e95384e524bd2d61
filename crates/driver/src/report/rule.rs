//! Writes a rule in its author's names.

use carme_nbe::{Index, Node, RuleTerms, Term};
use rustc_hash::FxHashSet;

/// The parts of a rule as text.
pub(crate) struct RuleText {
    variables: Vec<String>,
    pub left: String,
    right: String,
    pub conditions: Vec<[String; 2]>,
}

impl RuleText {
    /// Takes the names of the rule's variables, and a way to print a term among names.
    pub fn new(terms: &RuleTerms, names: &[String], print: impl Fn(Node<'_>, &[&str]) -> String) -> Self {
        let mut names = name_wildcards(terms, names);
        let variables = names.iter().filter(|&name| name != "_").cloned().collect();
        let print =
            |term: &Term, names: &[String]| print(term.node(), &names.iter().map(String::as_str).collect::<Vec<_>>());
        let mut in_conditions = names.clone();
        for (level, contents) in &terms.brackets {
            let contents = print(contents, &names);
            (names[level.0 as usize], in_conditions[level.0 as usize]) =
                (format!("{{{contents}}}"), format!("({contents})"));
        }
        let conditions = terms.conditions.iter().map(|sides| sides.each_ref().map(|side| print(side, &in_conditions)));
        let [left, right] = [&terms.left, &terms.right].map(|side| print(side, &names));
        Self { variables, left, right, conditions: conditions.collect() }
    }

    /// The rule and then `end`. Conditions have no syntax, so they follow in a comment.
    pub fn command(&self, end: &str) -> String {
        let rule = format!("[{}] {} --> {}{end}", self.variables.join(", "), self.left, self.right);
        if self.conditions.is_empty() {
            return rule;
        }
        let conditions: Vec<String> = self.conditions.iter().map(|sides| sides.join(" == ")).collect();
        // A quoted name may hold the marks of a comment.
        format!("{rule} (; if {} ;)", conditions.join(" and ").replace(";)", "; )").replace("(;", "( ;"))
    }
}

/// The names, with a new one for each wildcard that a condition speaks of.
fn name_wildcards(terms: &RuleTerms, names: &[String]) -> Vec<String> {
    let used = terms.conditions.as_flattened().iter().flat_map(|side| side.node().free_variables());
    let mut used: FxHashSet<usize> = used.map(|Index(index)| names.len() - 1 - index as usize).collect();
    terms.brackets.iter().for_each(|(level, _)| _ = used.remove(&(level.0 as usize)));
    let mut unused = (1..).map(|number| format!("_{number}")).filter(|name| !names.contains(name));
    let mut named = names.to_vec();
    // The leftmost wildcard has the highest level.
    for level in (0..names.len()).rev().filter(|level| names[*level] == "_" && used.contains(level)) {
        named[level] = unused.next().unwrap_or_default();
    }
    named
}
