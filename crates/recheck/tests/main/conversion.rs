//! Conversion: what it tells apart, and what it must not compute.

use super::*;

const PRELUDE: &str = "N : Type. z : N. s : N -> N. a : N. b : N. pair : N -> N -> N. P : N -> Type.
    def first (x : N) (y : N) := x.
    def double : N -> N. [] double z --> z [n] double (s n) --> s (s (double n)).
    def spin : N -> N. [n] spin n --> spin (s n).
    def 64 := double (double (double (double (double (double (s z)))))).";

#[test]
fn differences() {
    let rows = [
        (Accept, "#ASSERTNOT pair a b == pair b b. #ASSERTNOT pair a b == pair a a. #ASSERTNOT s a == a."),
        (Accept, "#ASSERTNOT (P a -> N) == (P b -> N). #ASSERTNOT (N -> P a) == (N -> P b)."),
        (Accept, "#ASSERTNOT (x : N => y : N => x) == (x : N => y : N => y). #ASSERTNOT N == (N -> N)."),
        (Accept, "#ASSERTNOT (x : N => s x) a == (x : N => s x) b. #ASSERTNOT (x : N => a) z == (x : N => b) z."),
        (Accept, "#ASSERT (x : N => a) a == (x : N => a) b. #ASSERT first a a == first a b."),
        (Accept, "def g (x : N) := s (s x). #ASSERTNOT g a == g b. #ASSERTNOT double a == double b."),
        (Accept, "thm t := a. #ASSERTNOT t == a. #ASSERTNOT s == (x : N => s x)."),
        (Accept, "#ASSERTNOT 64 == s 64. #ASSERTNOT pair 64 64 == pair (first 64 z) (double 64)."),
        (Accept, "def c : N. def d := s c. #ASSERTNOT d == s a. [] c --> a. #ASSERT d == s a."),
        (Accept, "def U : Type. [] U --> N -> U. u : U. R : U -> Type. r : R u. #ASSERTNOT r : R (u a)."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn endless_terms_are_left_alone() {
    let rows = [
        (Accept, "#ASSERT spin a == spin (first a b)."),
        (Accept, "#ASSERT first a (spin a) == first a (spin b)."),
        (Accept, "def g := spin a. #ASSERT g == spin a. #ASSERT spin a == g."),
        (Accept, "def l : N. [] l --> l. def k : N. [] k --> k. #ASSERT first a l == first a k."),
        (Accept, "def g : N -> N -> N. [] g _ a --> a. #ASSERT g (spin z) a == a."),
        (Accept, "def T : N -> Type. [n] T n --> T n -> N. def w : N := (h : T z => h h) (h : T z => h h)."),
        (
            Accept,
            "def L : Type. [] L --> L -> N.
             #ASSERT (y : N => (h : L => first (h h) y) (h : L => h h)) a == (h : L => first (h h) a) (h : L => h h).",
        ),
        (Accept, "def g (x : N) := spin x. #ASSERT g a == spin a. #ASSERT spin a == g a."),
        (Accept, "def L : Type. [] L --> L -> N.
             #ASSERT (y : N => (h : L => h h) (h : L => h h)) a == (y : N => (h : L => h h) (h : L => h h)) (first a b)."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn work_is_shared() {
    let rows = [
        (
            Accept,
            "def up : N -> N -> N. [t] up z t --> t [n, t] up (s n) t --> up n (pair t t).
             def down : N -> N -> N. [t] down z t --> t [n, t] down (s n) t --> (u : N := down n t) => pair u u.
             #ASSERT up 64 a == down 64 a.",
        ),
        (
            Accept,
            "def both : N -> N -> N. [] both a a --> a. def id : N -> N. [x] id x --> x.
             def twice : N -> N. [x] twice x --> both (id x) (id x).
             def run : N -> N. [] run z --> a [n] run (s n) --> twice (run n). #ASSERT run 64 == a.",
        ),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn eta() {
    let rows = [
        (Accept, "#ASSERT pair == (x : N => y : N => pair x y). #ASSERT (x : N => pair x) == pair."),
        (Accept, "#ASSERTNOT pair == (x : N => y : N => pair y x)."),
        (Accept, "def f : N -> N. [x] f x --> s x. #ASSERT f == s. #ASSERTNOT f == pair a. #ASSERTNOT f == double."),
        (Accept, "def t : (N -> N) -> N. [] t (x => s x) --> a. #ASSERT t s == a."),
        (Accept, "def t : (N -> N) -> N. [] t double --> a. #ASSERT t double == a."),
        (
            Accept,
            "def t : (N -> N) -> N. [n] t (pair n) --> z. #ASSERT t (x => pair a x) == z.
             #ASSERTNOT t (x => pair x x) == z. #ASSERTNOT t (x => pair a b) == z.",
        ),
        (Accept, "def id : (N -> N) -> N -> N. [F] id (x => F x) --> F. #ASSERT id s a == s a."),
    ];
    table(&with_eta(), PRELUDE, &rows);
}
