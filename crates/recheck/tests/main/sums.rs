//! Associative and commutative symbols.

use super::*;

const PRELUDE: &str = "A : Type. e : A. a : A. b : A. c : A. s : A -> A. t : A -> A. u : A -> A.
    defac + [A]. defacu * [A, e]. defac & [A -> A].
    def f : A -> A. def g : A -> A -> A. def h : (A -> A) -> A.";

#[test]
fn declarations() {
    let rows = [
        (Accept, "def d := s e. defacu o [A, d]. #ASSERT o (s e) a == a. #ASSERT o : A -> A -> A."),
        (refused("no type"), "defac o [a]."),
        (refused("range over types"), "defac o [Type]."),
        (MISMATCH, "defacu o [A, s]."),
        (refused("definable"), "defacu o [A, s (f a)]."),
        (refused("definable"), "defacu o [A, + a b]."),
        (refused("definable"), "defacu o [A -> A, x => f x]."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn conversion() {
    let rows = [
        (Accept, "#ASSERT + a (+ b c) == + (+ c a) b. #ASSERT * e (* a e) == a. #ASSERT * e e == e."),
        (Accept, "#ASSERTNOT + a (+ a b) == + a (+ b b). #ASSERTNOT + a a == + a (+ a a). #ASSERTNOT + a e == a."),
        (Accept, "#ASSERTNOT + a b == * a b. #ASSERTNOT + a (* b c) == + a (+ b c)."),
        (Accept, "#ASSERT & s t a == & t s a. #ASSERTNOT & s t a == & t s b. #ASSERTNOT & s t a == & s u a."),
        (Accept, "defac o [A]. #ASSERTNOT o a == (x : A => o a x)."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn matching() {
    let rows = [
        (
            Accept,
            "[x, r] f (+ (s x) r) --> g x r. #ASSERT f (+ a (+ (s b) c)) == g b (+ c a). #ASSERTNOT f (s b) == g b e.",
        ),
        (Accept, "[r] f (* a r) --> s r. #ASSERT f a == s e. #ASSERT f (* b a) == s b. #ASSERTNOT f b == s b."),
        (Accept, "[] f (+ a b) --> c. #ASSERT f (+ b a) == c. #ASSERTNOT f (+ a (+ b b)) == c."),
        (Accept, "[x] f (+ x x) --> x. #ASSERT f (+ (+ a b) (+ b a)) == + a b. #ASSERTNOT f (+ a (+ a a)) == a."),
        (Accept, "[x, r] g x (+ x r) --> r. #ASSERT g (+ a b) (+ b (+ c a)) == c. #ASSERTNOT g (+ a a) (+ a c) == c."),
        (Accept, "[x, r] f (+ (s x) (+ (t x) r)) --> x. #ASSERT f (+ (s a) (+ (s b) (t b))) == b."),
        (
            Accept,
            "[x, y, z] g (+ x y) (+ x z) --> x. #ASSERT g (+ a (+ b c)) (+ b e) == b. #ASSERTNOT g (+ a b) (+ c e) == a.",
        ),
        (Accept, "[x] f (* (s x) e) --> x. #ASSERT f (s a) == a."),
        (Accept, "[x] f (& s t x) --> x. #ASSERT f (& t s a) == a. #ASSERTNOT f (& u s a) == a."),
        (Accept, "[] f (& s t a) --> a. #ASSERTNOT f (& t s b) == a."),
        (Accept, "[F, r] h (x => + (s (F x)) (+ (F x) r)) --> F r. #ASSERT h (x => + (t x) (+ a (s (t x)))) == t a."),
        (Accept, "[x] h (+ x) --> x. #ASSERT h (+ a) == a."),
        (Accept, "[x] f (* a (+ b x)) --> x. #ASSERT f (* (+ c b) a) == c."),
        (Accept, "[F] h (& s (x => t (F x))) --> F a. #ASSERT h (& (x => t (u x)) s) == u a."),
        (Accept, "def k : A -> A. [] k _ --> e. [] f (* a (k _)) --> b. #ASSERTNOT f a == b."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn own_rules() {
    let rows = [
        (Accept, "[] + a a --> b. #ASSERT + a (+ c a) == + b c. #ASSERT + a a == b. #ASSERTNOT + a c == + b c."),
        (Accept, "[] + a b --> c. [] + a b --> e. #ASSERT + b a == c."),
        (Accept, "[x] * x x --> x. #ASSERT * a (* b a) == * b a. #ASSERTNOT * a b == a."),
        (Accept, "[x, y] * (s x) y --> s (* x y). #ASSERT * (s a) (s b) == s (s (* a b))."),
        (Accept, "[x] * x e --> x. #ASSERTNOT * a b == a."),
        (Accept, "[] + a --> x => s x. #ASSERT + b a == s b. #ASSERT + a == (x : A => s x)."),
        (Accept, "[] & s t a --> b. #ASSERT & t s a == b. #ASSERTNOT & t (& s u) a == b."),
        (Accept, "[] & s t --> u. #ASSERT & t s a == u a. #ASSERT & t (& s s) a == & u s a."),
        (MISMATCH, "[] + a --> a."),
        (Accept, "[] + a a --> b. #ASSERT + a (+ c (+ c (+ c a))) == + b (+ c (+ c c))."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn the_earliest_rule_wins_where_a_sum_gets_its_argument_late() {
    let prelude = format!("{PRELUDE} [] & s t a --> b [] & s t --> u. [] f b --> c.");
    let rows = [
        (Accept, "def k := & s t. #ASSERT f (k a) == c. #ASSERT k b == u b."),
        (
            Accept,
            "def k : ((A -> A) -> A -> A) -> A. [F] k (x => & u (F x)) --> F s a.
             #ASSERT f (k (x => & u (& x t))) == c.",
        ),
    ];
    table(&plain(), &prelude, &rows);
}

#[test]
fn refusals() {
    const COLLAPSES: Verdict = refused("no sum");
    let rows = [
        (refused("on its own"), "[] + --> g."),
        (COLLAPSES, "[r] * a r --> * b r."),
        (COLLAPSES, "[x, y] * x y --> x."),
        (COLLAPSES, "[x] * x x --> s x."),
        (COLLAPSES, "[] * a e --> b."),
        (COLLAPSES, "[] * a --> s."),
        (refused("match the unit"), "defacu o [A, s e]. [x] f (o a (s x)) --> x."),
        (refused("another symbol"), "[x, y] f (+ a (* x y)) --> x."),
        (refused("under a sum"), "[] f (+ a (s {b})) --> a."),
        (refused("under a sum"), "[] + {a} --> s."),
        (refused("further arguments"), "defacu o [A -> A, s]. [x] f (o t u x) --> x."),
        (refused("not expected"), "def T : Type. def k : T -> A. [x, y] k (* x y) --> x."),
        (COLLAPSES, "[x, y, z] * x (* y z) --> s x."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn eta() {
    let rows = [
        (Accept, "#ASSERT + a == (x : A => + x a). #ASSERTNOT + a == + b. #ASSERT * e == (x : A => x)."),
        (Accept, "#ASSERT & (x : A => & s t x) u == & s (& t u)."),
        (Accept, "[x] & s t x --> x. #ASSERT & t s == (x : A => x). #ASSERT & u (& s u) == & (& u u) s."),
        (Accept, "[] + a --> s. #ASSERT + b a == s b."),
        (refused("partial sum"), "[] h (+ a) --> a."),
        (refused("abstraction"), "[F] h (& s (x => F x)) --> a."),
        (Accept, "defacu o [A -> A, x => x]. [] h (o s (x => x)) --> a. #ASSERT h s == a."),
        (
            Accept,
            "defac o [A -> A -> A]. [x] h (o g g x) --> x. #ASSERT h (o g g a) == a. #ASSERTNOT h (x => + a x) == a.",
        ),
    ];
    table(&with_eta(), PRELUDE, &rows);
}

#[test]
fn a_variable_may_take_its_arguments_in_two_orders() {
    let prelude = "A : Type. a : A. p : A -> A -> A. defac + [A].
        def h : (A -> A -> A) -> A. [F] h (x => y => + (F x y) (F y x)) --> a.";
    let rows = [
        (Accept, "#ASSERT h (x => y => + (p x y) (p y x)) == a."),
        (Accept, "#ASSERTNOT h (x => y => + (p x y) (p x x)) == a."),
        (Accept, "#ASSERTNOT h (x => y => + (p x y) (p y y)) == a."),
    ];
    table(&plain(), prelude, &rows);
}
