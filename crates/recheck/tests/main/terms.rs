//! The typing of terms, and questions.

use super::*;

const PRELUDE: &str = "A : Type. B : Type. a : A. c : A. b : B. f : A -> A. P : A -> Type. p : x : A -> P x.";

#[test]
fn typing() {
    let rows = [
        (Accept, "def q : P (f a) := p (f a). def T : A -> Type := x => P x -> A. #INFER A -> Type."),
        (Accept, "def F := A -> A. def g : F := x : A => f x. def h := g a."),
        (MISMATCH, "def q : P a := p c."),
        (MISMATCH, "thm q : B := a."),
        (MISMATCH, "#EVAL f b."),
        (MISMATCH, "def q := (x : A => (h : P x => h) (p a)) a."),
        (MISMATCH, "def T : Type := Type."),
        (refused("not a function"), "#INFER a a."),
        (refused("no type"), "d : a."),
        (refused("no type"), "d : A -> a."),
        (refused("no type"), "def d : P := p."),
        (refused("no type"), "def d := x : a => x."),
        (refused("range over types"), "d : Type -> Type."),
        (refused("range over types"), "def d := T : Type => a."),
        (refused("a kind"), "def K := Type."),
        (refused("a kind"), "#EVAL x : A => Type."),
        (refused("cannot be inferred"), "def d := x => x."),
        (refused("none is expected"), "def d : A := x => x."),
        (refused("expected domain"), "def d : A -> A := x : B => a."),
        (MISMATCH, "def d : A -> A := x : (y : A => A) b => x."),
        (UNKNOWN, "def d : A := d."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn constructions() {
    let rows = [
        (Accept, "def id (T : Type) (x : T) := x. #ASSERT id A a == a."),
        (MISMATCH, "def id (T : Type) (x : T) := x. #EVAL id Type."),
    ];
    table(&Options { coc: true, ..plain() }, PRELUDE, &rows);
}

#[test]
fn inferred_types_are_kept() {
    let prelude = format!("{PRELUDE} R : A -> A -> Type. r : x : A -> y : A -> R x y. I : (A -> A) -> Type.");
    let rows = [
        (Accept, "def g (x : A) (y : A) := r y (f x). #ASSERT g : x : A -> y : A -> R y (f x)."),
        (Accept, "def g (x : A) := r (f x). #ASSERT g : x : A -> y : A -> R (f x) y."),
        (Accept, "def g := (h : (A -> A) => x : A => p (h x)) f. #ASSERT g : x : A -> P (f x)."),
        (Accept, "i : x : A -> A -> I (y => x). def g (x : A) := i (f x). #ASSERT g : x : A -> A -> I (y => f x)."),
        (Accept, "k : x : A -> A -> B -> P x -> P x. def g (x : A) := k x. #ASSERT g a c b : P a -> P a."),
        (
            Accept,
            "defac + [A]. def T : A -> Type. [x] T x --> A -> P x. def U : A -> Type. [x] U (+ x a) --> A -> P x.
             u : x : A -> U (+ (+ x c) (+ a c)). def g (x : A) := u x a. #ASSERT g : x : A -> P (+ c (+ c x)).",
        ),
        (
            Accept,
            "def g (x : A) (y : A) (h : A -> R x y) := (u : R x y => h) (h a).
             #ASSERT g : x : A -> y : A -> (A -> R x y) -> A -> R x y.",
        ),
        (
            Accept,
            "def 2x (h : A -> A) (x : A) := h (h x).
             def g (x : A) (q : P (2x (2x f) x)) := (u : P (f (f (f (f x)))) => u) q.
             #ASSERT g : x : A -> P (2x f (2x f x)) -> P (2x f (2x f x)).",
        ),
    ];
    table(&plain(), &prelude, &rows);
}

#[test]
fn questions() {
    let rows = [
        (Accept, "#ASSERT a : A. #ASSERT (x => x) : A -> A. #ASSERT Type == Type."),
        (Accept, "#ASSERTNOT a : B. #ASSERTNOT f b : A. #ASSERTNOT (x => x) : A. #ASSERTNOT f b == f b."),
        (Accept, "#ASSERTNOT (x : A => a) == (x : B => a). #ASSERTNOT a == (x : A => a) b."),
        (FALSE, "#ASSERT a == c."),
        (FALSE, "assert a : B."),
        (FALSE, "#ASSERTNOT a == a."),
        (refused("no type"), "#CHECK a : a."),
        (MISMATCH, "#ASSERTNOT a : P b."),
        (refused("cannot be inferred"), "#ASSERTNOT f == (x => x)."),
        (refused("cannot be inferred"), "#CHECK (x => x) a : A."),
        (UNKNOWN, "#CHECKNOT missing : A."),
    ];
    table(&plain(), PRELUDE, &rows);
}

/// `F` matches a body that mentions `x` and `y`, although its normal form has neither.
#[test]
fn an_inferred_type_keeps_no_variable_of_a_pattern() {
    let prelude = "A : Type. a : A. b : A. def id (x : A) := x. P : (A -> A) -> Type.
        def same : A -> A -> A. [u] same u u --> a [] same _ _ --> b.
        def T : ((A -> A) -> A -> A -> A) -> Type. [F] T (x => y => F) --> A -> P F.
        t : f : ((A -> A) -> A -> A -> A) -> T f.";
    let rows = [
        (Accept, "def d := t (x => y => z => same (x a) y) a. #ASSERT d : P (z => b)."),
        (Accept, "def d := t (x => y => z => same (x a) (x (id a))) a. #ASSERT d : P (z => a)."),
    ];
    table(&plain(), prelude, &rows);
}
