//! The shape of rules, and matching.

use super::*;

const PRELUDE: &str = "A : Type. a : A. b : A. s : A -> A. pair : A -> A -> A. lam : (A -> A) -> A.
    def first (x : A) (y : A) := x.
    def f : A -> A -> A. def g : (A -> A) -> A. def h : (A -> A -> A) -> A -> A -> A.
    def two : (A -> A) -> (A -> A) -> A.";

const BROKEN: Verdict = refused("bracket does not hold");

#[test]
fn shapes() {
    let rows = [
        (Accept, "[x, y] ((f (x)) y) --> y. [F] h (x => y => (F x) y) --> x => y => F y x."),
        (Accept, "[x, unused : nothing] f x _ --> x."),
        (refused("static"), "[x] s x --> x."),
        (refused("static"), "thm t := a. [] f a a --> a [] t --> a."),
        (refused("start with a symbol"), "[x] x --> a."),
        (refused("does not match"), "[x, y] f x a --> y."),
        (refused("does not match"), "[x, y] f x {y} --> x."),
        (refused("distinct bound"), "[F] f (F a) --> s."),
        (refused("distinct bound"), "[F] h (x => y => F x x) --> f."),
        (refused("distinct bound"), "[F] g (x => F (x a)) --> a."),
        (refused("different numbers"), "[F] two (x => F x) F --> a."),
        (refused("fewer arguments"), "[F] g (x => F x) --> lam F."),
        (refused("takes no arguments"), "[] f ((x => x) a) --> s."),
        (NO_SYNTAX, "[] g (x : A => x) --> a."),
        (NO_SYNTAX, "[] f Type --> s."),
        (UNKNOWN, "[] f _ --> _."),
        (Fail(Cause::Scope, "its pattern binds"), "[] g (x => {x}) --> a."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn left_linearity() {
    let rows = [(Accept, "[x] f x {x} --> x [] f _ _ --> a."), (refused("repeats"), "[x] f x x --> x.")];
    table(&Options { left_linear: true, ..plain() }, PRELUDE, &rows);
}

#[test]
fn first_order() {
    let rows = [
        (Accept, "[x] f (s x) a --> x. #ASSERT f (first (s b) a) a == b. #ASSERTNOT f (s b) b == b."),
        (Accept, "[] f a _ --> a [] f _ _ --> b. #ASSERT f a b == a. #ASSERT f b b == b."),
        (Accept, "[] f a a --> a [] f a --> y => b. def k := f a. #ASSERT s (k a) == s a. #ASSERT k b == b."),
        (Accept, "[x] f x x --> x. #ASSERT f a (first a b) == a. #ASSERTNOT f a b == a."),
        (Accept, "[x] f (f x a) b --> x. #ASSERT f (f b a) b == b."),
        (Accept, "[] first a b --> b. #ASSERT first a b == a."),
        (
            Accept,
            "[x, y] f x y --> pair (s y) (lam (w => pair w x)). #ASSERT f a b == pair (s b) (lam (w => pair w a)).",
        ),
        (
            Accept,
            "[] f a a --> a [] f a --> y => b. def k := f a. def is : A -> A. [] is a --> a. #ASSERT is (k a) == a.",
        ),
        (Accept, "[] g s --> a. #ASSERT g s == a. #ASSERTNOT g (x => s x) == a."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn higher_order() {
    let rows = [
        (Accept, "[F] g (x => s (F x)) --> F (F a). #ASSERT g (x => s (pair x b)) == pair (pair a b) b."),
        (Accept, "[F] g (x => F x) --> a. #ASSERTNOT g s == a."),
        (Accept, "[] h (x => y => x) _ _ --> a. #ASSERT h first b b == a. #ASSERTNOT h (x => y => y) b b == a."),
        (Accept, "[F, u, v] h (x => y => F y x) u v --> F u v. #ASSERT h (x => y => pair x y) a b == pair b a."),
        (
            Accept,
            "[] g (x => _) --> a. #ASSERT g (x => s (first b x)) == a. #ASSERT g (x => lam (y => first y x)) == a.
             #ASSERTNOT g (x => x) == a. #ASSERTNOT g (x => pair b (s x)) == a. #ASSERTNOT g (x => f x b) == a.
             #ASSERTNOT g (x => lam (y => first x y)) == a.",
        ),
        (
            Accept,
            "[F] two (x => F x) (y => F y) --> a.
             #ASSERT two (x => s x) (y => s y) == a. #ASSERTNOT two (x => s x) (y => y) == a.",
        ),
        (
            Accept,
            "[F] g (x => lam (y => F x y)) --> lam (y => F y (F y a)).
             #ASSERT g (x => lam (y => first (f y x) b)) == lam (y => f (f a y) y).",
        ),
        (Accept, "[F] g (x => s (F x)) --> F a. [] f a b --> b. #ASSERT g (x => first (s (f x b)) x) == b."),
        (
            Accept,
            "def k : (A -> A) -> A. [F] k (y => F y) --> lam (y => F y). [] g (x => _) --> a.
             #ASSERT g (x => k (y => first y x)) == a. #ASSERTNOT g (x => k (y => x)) == a.",
        ),
        (
            Accept,
            "def k : ((A -> A) -> A -> A) -> A. [F] k (u => x => F u x) --> F (y => F s y) a.
             #ASSERT k (u => x => u (pair x b)) == s (pair (pair a b) b).",
        ),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn brackets() {
    let prelude = format!("{PRELUDE} [x] f x {{s x}} --> x.");
    let rows = [
        (Accept, "#ASSERT f a (s (first a b)) == a."),
        (Accept, "#ASSERT first a (f a a) == first a b."),
        (Accept, "[] g (x => {a}) --> a. #ASSERTNOT g (x => x) == a."),
        (BROKEN, "#ASSERT f a b == a."),
        (BROKEN, "#ASSERTNOT f a b == a."),
        (BROKEN, "#CHECK f a b == a."),
    ];
    table(&plain(), &prelude, &rows);
}
