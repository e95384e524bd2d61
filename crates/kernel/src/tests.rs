//! Checks that no `.dk` text can reach, because names are resolved before the kernel sees a term.

use carme_nbe::{Builder, RuleTerms, SymbolId, Term};

use crate::{Checker, Declaration, Library, Options, Problem, Signature, Status, WrittenRule};

fn symbol(id: SymbolId) -> Term {
    let mut builder = Builder::default();
    let part = builder.symbol(id);
    builder.finish().term(part)
}

/// A library with one type, which has no element.
fn falsity() -> (Library, Signature, Term) {
    let (library, mut builder) = (Library::new(Options::default()), Builder::default());
    let (mut signature, sort) = (library.module(), builder.sort_type());
    let (id, obligation) = signature.admit(Declaration::Symbol(Status::Static, builder.finish().term(sort)));
    Checker::default().discharge(obligation).unwrap();
    (library, signature, symbol(id))
}

#[test]
fn a_theorem_sees_neither_itself_nor_what_follows() {
    for ahead in [0, 1] {
        let (library, mut signature, ty) = falsity();
        let body = symbol(SymbolId(signature.horizon().0 + ahead));
        let (_, theorem) = signature.admit(Declaration::Theorem { ty: ty.clone(), body });
        let (_, axiom) = signature.admit(Declaration::Symbol(Status::Static, ty));
        Checker::default().discharge(axiom).unwrap();
        assert!(matches!(Checker::default().discharge(theorem).unwrap_err().problem, Problem::Unknown(_)));
        assert!(!library.is_settled());
    }
}

#[test]
fn a_symbol_that_is_not_declared_takes_no_rule() {
    let (_, mut signature, right) = falsity();
    let terms = RuleTerms::plain(0, symbol(signature.horizon()), right);
    let outcome = signature.admit_rules(vec![WrittenRule { terms, names: Vec::new(), annotations: Vec::new() }]);
    assert!(outcome.is_err_and(|error| matches!(error.problem, Problem::Unknown(_))));
}
