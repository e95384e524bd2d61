//! Rules have to preserve types.

use super::*;

const PRELUDE: &str = "N : Type. z : N. s : N -> N. p : N -> N -> N. B : Type. b : B.
    V : N -> Type. nil : V z. cons : n : N -> V n -> V (s n). Eq : N -> N -> Type. refl : n : N -> Eq n n.
    def f : N -> N. def g : N -> N. injective i : N -> N. Is : (N -> N) -> Type.";

const BLOCKED: Verdict = refused("where its type is not expected");
const NO_TYPE: Verdict = refused("has no type outside");

#[test]
fn right_sides() {
    let rows = [
        (MISMATCH, "[] f z --> b."),
        (MISMATCH, "[] f b --> b."),
        (MISMATCH, "def T : Type. def t : T. [] T --> N [] t --> z."),
        (MISMATCH, "def T : Type. def k : T -> T. [] k N --> N."),
        (MISMATCH, "def T : Type. def k : T -> T. [] k V --> V."),
        (MISMATCH, "def k : Eq z (s z) -> V z -> V (s z). [v] k (refl _) v --> v."),
        (BLOCKED, "[x] f x z --> x."),
        (BLOCKED, "[] f (z z) --> z."),
        (BLOCKED, "[] f (x => x) --> z."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn solutions() {
    let rows = [
        (Accept, "def tail : n : N -> V (s n) -> V n. [v] tail _ (cons _ v) --> v."),
        (Accept, "def k : m : N -> n : N -> Eq (i m) (i n) -> V m -> V n. [v] k _ _ (refl _) v --> v."),
        (MISMATCH, "def k : m : N -> n : N -> Eq (f m) (f n) -> V m -> V n. [v] k _ _ (refl _) v --> v."),
        (Accept, "def k : m : N -> n : N -> (V m -> V n) -> V (s m) -> V n. [v] k _ _ (cons _) v --> v."),
        (MISMATCH, "def k : h : (N -> N) -> m : N -> Eq (h m) (h z) -> V m. [] k _ _ (refl _) --> nil."),
        (MISMATCH, "defac + [N]. def k : m : N -> n : N -> Eq (+ m n) (+ z n) -> V m. [] k _ _ (refl _) --> nil."),
        (Accept, "def k : m : N -> (h : (N -> N) -> Eq (h m) (h z)) -> V m. [] k _ (h => refl (h z)) --> nil."),
        (MISMATCH, "def k : n : N -> (x : N -> Eq n x) -> V n -> V z. [v] k _ (x => refl x) v --> v."),
        (
            Accept,
            "def T : N -> Type. [] T z --> N -> N. def k : n : N -> T n -> V n -> N. [F] k _ (x => F x) nil --> F z.",
        ),
        (
            Accept,
            "def k : h : (N -> N) -> Is (x => h x) -> V (h z) -> V (s z). is : Is (x => s x). [v] k _ is v --> v.",
        ),
        (
            Accept,
            "def k : h : (N -> N -> N) -> (x : N -> y : N -> Eq (h y x) (p x y)) -> V (h z (s z)) -> V (p (s z) z).
             [v] k _ (x => y => refl (p x y)) v --> v.",
        ),
        (
            MISMATCH,
            "def k : h : (N -> N -> N) -> (x : N -> Eq (h x x) x) -> V (h z (s z)) -> V z.
             [v] k _ (x => refl x) v --> v.",
        ),
        (MISMATCH, "def k : h : (N -> N) -> m : N -> Eq (h m) z -> V (h (s z)). [] k _ _ (refl _) --> nil."),
        (
            MISMATCH,
            "def k : h : (N -> N) -> (u : (N -> N) -> Eq (h (u z)) z) -> V (h z). [] k _ (u => refl z) --> nil.",
        ),
        (
            MISMATCH,
            "def k : h : (N -> N -> N) -> (x : N -> Eq (h x x) z) -> V (h z (s z)). [] k _ (x => refl z) --> nil.",
        ),
    ];
    table(&Options { equation_uses: Some(0), ..plain() }, PRELUDE, &rows);
}

#[test]
fn equal_results_make_equal_functions_only_with_eta() {
    let prelude = format!("{PRELUDE} def k : h : (N -> N) -> (x : N -> Eq (h x) (s x)) -> Is h -> Is (x => s x).");
    let bare = "[h, v] k h (x => refl (s x)) v --> v.";
    table(&plain(), &prelude, &[(MISMATCH, bare), (Accept, "[H, v] k (x => H x) (x => refl (s x)) v --> v.")]);
    let applied = "is : n : N -> Is (x => p n x). def l : m : N -> Is (p m) -> V m. [] l _ (is z) --> nil.";
    let short = "def l : h : (N -> N) -> (x : N -> Eq (h x) (s x)) -> Is h -> Is s. [v] l _ (x => refl (s x)) v --> v.";
    table(&with_eta(), &prelude, &[(Accept, bare), (Accept, applied), (Accept, short)]);
    table(&plain(), &prelude, &[(MISMATCH, applied)]);
}

#[test]
fn with_eta_an_abstraction_may_equal_the_call_of_a_variable() {
    let rows = [
        (
            Accept,
            "is : h : (N -> N -> N) -> Is (x => h z x). def k : m : N -> (h : (N -> N -> N) -> Is (h m)) -> V m.
             [] k _ (h => is h) --> nil.",
        ),
        (
            Accept,
            "is : Is (x => s x). def k : h : (N -> N -> N) -> Is (h z) -> V (h z z) -> V (s z). [v] k _ is v --> v.",
        ),
    ];
    table(&with_eta(), PRELUDE, &rows);
}

#[test]
fn leftover_equations() {
    let needs_one = "def k : n : N -> Eq (f n) (g n) -> V (s (f n)) -> V (s (g n)). [v] k _ (refl _) v --> v.";
    let rows = [
        (Accept, needs_one),
        (Accept, "def k : n : N -> Eq z (f n) -> V (f n). [] k _ (refl _) --> nil."),
        (Accept, "def k : n : N -> Eq n (f n) -> V (f (f n)) -> V n. [v] k _ (refl _) v --> v."),
        (Accept, "def k : n : N -> Eq (f (f n)) z -> V (f (f n)). [] k _ (refl _) --> nil."),
        (MISMATCH, "def k : m : N -> n : N -> Eq (f m) z -> V (f n). [] k _ _ (refl _) --> nil."),
        (MISMATCH, "def k : Eq (f z) z -> V (f z). def l : V (f z). [] k (refl _) --> nil [] l --> nil."),
        (MISMATCH, "def k : n : N -> Eq n (s n) -> V n -> V (s n). [v] k _ (refl _) v --> v."),
        (Accept, "def U : Type. u : U. def k : (N -> N) -> U -> N. [F] k u (x => F x) --> F z."),
        (Accept, "def k : h : (N -> N) -> Eq (h z) z -> V (h z). [] k _ (refl _) --> nil."),
        (Accept, "def h : N -> N -> N. is : Is s. def k : Is (h z) -> V (h z z) -> V (s z). [v] k is v --> v."),
        (MISMATCH, "def k : Eq (f z) z -> Is f -> Is g. [v] k (refl _) v --> v."),
        (
            Accept,
            "def down : N -> N. [] down z --> f z [n] down (s n) --> down n.
             def k : V (down (s (s (s (s z))))) -> V (down (s (s (s (s z))))). [] k nil --> nil.",
        ),
    ];
    table(&plain(), PRELUDE, &rows);
    table(&Options { equation_uses: None, ..plain() }, PRELUDE, &[(Accept, needs_one)]);
    table(&Options { equation_uses: Some(0), ..plain() }, PRELUDE, &[(MISMATCH, needs_one)]);
}

#[test]
fn an_equation_is_used_only_so_often() {
    let needs_three = "def k : n : N -> Eq n (f n) -> V (f (f (f n))) -> V n. [v] k _ (refl _) v --> v.";
    table(&Options { equation_uses: Some(2), ..plain() }, PRELUDE, &[(MISMATCH, needs_three)]);
    table(&Options { equation_uses: Some(10), ..plain() }, PRELUDE, &[(Accept, needs_three)]);
}

#[test]
fn an_equation_rewrites_its_larger_side() {
    let rows = [
        (Accept, "def k : n : N -> Eq (g n) (f (g n)) -> V (f (f (g n))) -> V (g n). [v] k _ (refl _) v --> v."),
        (Accept, "def k : n : N -> Eq (f (g n)) (g n) -> V (f (f (g n))) -> V (g n). [v] k _ (refl _) v --> v."),
    ];
    table(&Options { equation_uses: None, ..plain() }, &format!("{PRELUDE} [] f z --> z."), &rows);
}

#[test]
fn eta_expands_no_call_that_has_all_its_arguments() {
    let rows = [
        (Accept, "def U : Type. u : U. def k : (N -> N) -> U -> N. [F] k u (x => F x) --> F z."),
        (Accept, "defac + [N]. def k : n : N -> Eq n (+ n z) -> V (+ (+ n z) z) -> V n. [v] k _ (refl _) v --> v."),
    ];
    table(&with_eta(), PRELUDE, &rows);
}

#[test]
fn variables() {
    let prelude = format!("{PRELUDE} def k : n : N -> V n -> N. def l : (n : N -> V n -> N) -> N.");
    let rows = [
        (Accept, "[n : N, v : V n] k n v --> n. [v : V n, n] k n v --> n. [N : N] f N --> N."),
        (refused("written for it"), "[n : B] f n --> z."),
        (refused("written for it"), "[n, v : V z] k n v --> n."),
        (refused("no type stands"), "[n : z] f n --> z."),
        (UNKNOWN, "[n : (w : V z => N) v, v] k n v --> n."),
        (Accept, "[H] l (n => v => H n v) --> H z nil. [w] l (n => v => k n w) --> z."),
        (MISMATCH, "[H] l (n => v => H n v) --> H nil z."),
        (NO_TYPE, "[H] l (n => v => H v) --> H nil."),
        (NO_TYPE, "[w] l (n => v => k n w) --> k z w."),
        (NO_TYPE, "def c : n : N -> (V n -> N) -> N. [w] l (n => v => c n w) --> c z w."),
        (NO_TYPE, "def c : n : N -> (N -> V n) -> N. [w] l (n => v => c n w) --> c z w."),
        (
            Accept,
            "def zero (n : N) := z. def c : n : N -> (V (zero n) -> V (zero n)) -> N. [w] l (n => v => c n w) --> c z w.",
        ),
    ];
    table(&plain(), &prelude, &rows);
}

#[test]
fn brackets() {
    let prelude = format!("{PRELUDE} def k : n : N -> V n -> N. def l : (N -> N) -> N -> N.");
    let rows = [
        (Accept, "def c : m : N -> n : N -> V m -> V n. [m, v] c m {m} v --> v."),
        (Accept, "[n] l {x => n} (s n) --> n."),
        (
            Accept,
            "[n, v] k {s n} (cons n v) --> n. def w : n : N -> v : V n -> V (k n v) -> N.
             [n, m, v] w _ (cons n v) (cons m _) --> m.",
        ),
        (MISMATCH, "[] f {s b} --> z."),
        (MISMATCH, "[] l {x => b} _ --> z."),
        (refused("depends on it"), "[v] k {k z v} v --> z."),
        (Accept, "def c : N -> m : N -> V m -> V m -> N. [v] c {k z v} _ v nil --> z."),
        (Accept, "def c : V z -> (x : N -> V x) -> N. [F] c {F z} (x => F x) --> z."),
        (
            Accept,
            "def same : N -> N -> N. [n] same n {n} --> n.
             def c : m : N -> n : N -> V (same m n) -> Eq m n -> V m. [] c _ _ nil (refl _) --> nil.",
        ),
    ];
    table(&plain(), &prelude, &rows);
}

#[test]
fn conditions() {
    let prelude = format!(
        "{PRELUDE} def cast : m : N -> n : N -> (V m -> V m) -> (V n -> V n) -> V m -> V n.
         def test : n : N -> V n -> N. [] test _ nil --> z."
    );
    let fires_at_one_type =
        "#ASSERT cast z z (x => x) (x => x) nil == nil. #ASSERTNOT test _1 (cast z _1 (x => x) (x => x) nil) == z.";
    let rule = |rule: &str| format!("def _1 := s z. {rule} {fires_at_one_type}");
    let rows = [
        (Accept, &*rule("[h, v] cast _ _ h h v --> v.")),
        (Accept, &*rule("[h, v] cast _ _ h {h} v --> v.")),
        (
            Accept,
            "c : n : N -> V n. [h, n, v] cast _ _ h h v --> v [n] cast _ n _ _ _ --> c n.
                  #ASSERT cast z (s z) (x => x) (x => x) nil == c (s z).",
        ),
        (
            Accept,
            "c : n : N -> V n. [h, n] cast _ n h h _ --> c n. #ASSERT cast z (s z) (x => x) (x => x) nil == c (s z).",
        ),
        (
            Accept,
            "def k : l : N -> m : N -> n : N -> (V l -> V l) -> (V m -> V m) -> (V n -> V n) -> V l -> V n.
             [h, v] k _ _ _ h h h v --> v. #ASSERT k z (s z) z (x => x) (x => x) (x => x) nil == nil.",
        ),
        (
            MISMATCH,
            "def k : l : N -> m : N -> n : N -> (V l -> V l) -> (V m -> V m) -> V l -> V n. [h, v] k _ _ _ h h v --> v.",
        ),
        (
            Accept,
            "defac + [N]. c : n : N -> V n -> N -> N. d : m : N -> n : N -> (V m -> V m) -> (V n -> V n) -> V m -> N.
             [n, h, v] + (d _ n h h v) --> c n v. #ASSERT + z (d z z (x => x) (x => x) nil) == c z nil z.",
        ),
    ];
    table(&plain(), &prelude, &rows);
}

#[test]
fn left_sides_without_a_type() {
    const CLASH: Verdict = refused("can have no type");
    let prelude = format!("{PRELUDE} def k : (x : N -> Eq (f z) x) -> N. def l : n : N -> Eq n (s n) -> N.");
    let clashes = [
        "[] f b --> z.",
        "[] f {b} --> z.",
        "[] k (x => refl _) --> z.",
        "[] l _ (refl _) --> z.",
        "def T : Type. def t : T -> N. [] t N --> z.",
    ];
    let strict = Options { type_lhs: true, ..plain() };
    table(&plain(), &prelude, &clashes.map(|rule| (Accept, rule)));
    table(&strict, &prelude, &clashes.map(|rule| (CLASH, rule)));
    let rows = [
        (Accept, "def T : Type. t : T. [] f t --> z."),
        (Accept, "def t : n : N -> Eq n (s (f n)) -> N. [] t _ (refl _) --> z."),
        (Accept, "def t : (x : N -> Eq (f x) x) -> N. [] t (x => refl x) --> z."),
        (Accept, "def t : (x : N -> Eq (f x) z) -> N. [] t (x => refl z) --> z."),
    ];
    table(&strict, &prelude, &rows);
}

#[test]
fn a_repeated_variable_has_two_types_only_through_a_domain() {
    const CLASH: Verdict = refused("can have no type");
    let rows = [
        (CLASH, "def k : N -> B -> N. [x] k x x --> z."),
        (CLASH, "def k : N -> (N -> N) -> N. [x] k x x --> z."),
        (CLASH, "def k : (N -> N) -> (N -> B) -> N. [h] k h h --> z."),
        (CLASH, "def k : m : N -> n : N -> (V m -> N) -> (V n -> B) -> V m -> V n -> N. [h, v] k _ _ h h v v --> z."),
        (Accept, "def k : (N -> N) -> (B -> B) -> N. [h] k h h --> z."),
    ];
    table(&Options { type_lhs: true, ..plain() }, PRELUDE, &rows);
}

#[test]
fn a_bracket_may_need_a_condition() {
    let prelude = "C : Type. n : C. b : C. N : Type. z : N. B : Type. t : B.
        def E : C -> Type. [] E n --> N [] E b --> B.
        def k : c : C -> d : C -> (E c -> E c) -> (E d -> E d) -> E d -> E d -> N.
        [c, d, f, x] k c d f f x {f x} --> z.";
    let rows = [
        (Accept, "#ASSERT k b b (u => u) (u => u) t t == z."),
        (Accept, "#ASSERTNOT k n b (u => u) (u => u) t t == z."),
    ];
    table(&plain(), prelude, &rows);
}

#[test]
fn the_type_of_an_unused_variable_is_not_looked_up() {
    table(&plain(), PRELUDE, &[(Accept, "[x, y : nowhere.T] f x --> x.")]);
}
