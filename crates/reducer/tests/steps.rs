//! Where counted reductions stop, what an observer sees, and how the reducer bears depth and limits.

#[path = "../../nbe/src/notation.rs"]
mod notation;

use std::time::Duration;

use Strategy::{ByName, ByStrongValue, ByValue};
use Target::{Normal, WeakHead};
use carme_nbe::{Interrupt, Limit, Limits, Stop};
use carme_reducer::{Fired, Strategy, Target, reduce};
use notation::Written;

const CONTEXT: &str = "u w";
const NUMBERS: &str = "def 1 := S 0. def 2 := S 1. def 3 := S 2. def five := plus 2 3. def alias := v. def B := A.
    [x] plus x 0 --> x. [x] plus 0 x --> x. [x y] plus (S x) (S y) --> plus x (S (S y)).
    [F a] apply (x => F x) a --> F a. [F] constant (x => F) --> F. [x] same x x --> x.";

fn run(rules: &str, text: &str, how: (Target, Strategy, Option<u64>), limits: &Limits) -> Result<String, Stop> {
    let mut theory = Written::new(rules);
    let term = theory.term(CONTEXT, text);
    reduce(&theory, term.node(), how.0, how.1, how.2, limits, None).map(|reduct| theory.show(CONTEXT, &reduct))
}

/// Checks the term after one step, after two, and so on.
#[track_caller]
fn assert_steps(rules: &str, text: &str, target: Target, strategy: Strategy, expected: &[&str]) {
    let after = |steps| run(rules, text, (target, strategy, Some(steps)), &Limits::default()).unwrap();
    assert_eq!(after(0), text);
    assert_eq!((1..=expected.len() as u64).map(after).collect::<Vec<_>>(), expected);
}

#[track_caller]
fn assert_normal_form(rules: &str, text: &str, expected: &str) {
    for strategy in [ByName, ByValue, ByStrongValue] {
        assert_eq!(run(rules, text, (Normal, strategy, None), &Limits::default()).as_deref(), Ok(expected));
    }
}

#[test]
fn what_matching_computes_is_not_counted() {
    let expected = ["plus 2 3", "plus 1 (S (S 2))", "plus 0 (S (S (S 2)))", "S (S (S 2))", "S (S (S 2))"];
    assert_steps(NUMBERS, "five", WeakHead, ByName, &expected);
    assert_steps(NUMBERS, "plus 0 2", WeakHead, ByName, &["S 1"]);
    assert_steps(NUMBERS, "plus alias 2", WeakHead, ByName, &["plus v (S 1)"]);
    assert_steps(NUMBERS, "plus alias 2", Normal, ByName, &["plus v (S (S 0))"]);
    assert_steps(NUMBERS, "same 1 (S 0)", WeakHead, ByName, &["1"]);
    assert_steps(NUMBERS, "same (S 0) 1", WeakHead, ByName, &["S 0"]);
}

#[test]
fn by_value_the_arguments_come_first() {
    let expected = ["plus (S 0) 2", "plus (S 0) (S 1)", "plus (S 0) (S (S 0))", "plus 0 (S (S (S 0)))", "S (S (S 0))"];
    assert_steps(NUMBERS, "plus 1 2", Normal, ByValue, &expected);
    assert_steps(NUMBERS, "c 1 1 1", WeakHead, ByValue, &["c (S 0) 1 1", "c (S 0) (S 0) 1"]);
    assert_steps(NUMBERS, "x : B => 1", WeakHead, ByValue, &["x : B => 1"]);
}

#[test]
fn by_strong_value_a_domain_comes_before_its_use() {
    let expected = ["(y : B => f y y) ((x : A => x) a)", "(y : B => f y y) a", "(y : A => f y y) a", "f a a", "f a a"];
    assert_steps(NUMBERS, "(y : B => f y y) ((x : B => x) a)", Normal, ByStrongValue, &expected);
    assert_steps(NUMBERS, "x : B => 1", WeakHead, ByStrongValue, &["x : A => 1", "x : A => 1"]);
    assert_steps("[] A --> x : A -> A.", "A", Normal, ByStrongValue, &["x : A -> A", "x : (x : A -> A) -> A"]);
}

#[test]
fn the_first_argument_and_the_domain_are_normalised_last() {
    assert_steps(NUMBERS, "c 1 1 1", Normal, ByName, &["c 1 (S 0) 1", "c 1 (S 0) (S 0)", "c (S 0) (S 0) (S 0)"]);
    assert_steps(NUMBERS, "x : B => 1", Normal, ByName, &["x : B => S 0", "x : A => S 0"]);
    assert_steps(NUMBERS, "x : B -> B", Normal, ByValue, &["x : B -> A", "x : A -> A"]);
}

#[test]
fn each_beta_is_a_step() {
    assert_steps(NUMBERS, "(x => y => c x y) u w", WeakHead, ByName, &["(y => c u y) w", "c u w"]);
    assert_steps(NUMBERS, "apply (y : N => S y) 0", WeakHead, ByName, &["(y : N => S y) 0", "S 0"]);
}

#[test]
fn the_observer_sees_what_fired_and_the_whole_term() {
    let mut theory = Written::new(NUMBERS);
    let (term, alias) = (theory.term(CONTEXT, "y => c ((x => plus x 0) y) alias"), theory.id("alias"));
    let mut seen = Vec::new();
    let mut observer = |fired, whole| {
        let cause = match fired {
            Fired::Beta => "beta".to_owned(),
            Fired::Definition(symbol) => format!("alias: {}", symbol == alias),
            Fired::Rule(rule) => theory.show("x", &rule.terms().left),
        };
        seen.push(format!("{cause}, {}", theory.show(CONTEXT, &whole)));
    };
    reduce(&theory, term.node(), Normal, ByName, None, &Limits::default(), Some(&mut observer)).unwrap();
    let expected = ["alias: true, y => c ((x => plus x 0) y) v", "beta, y => c (plus y 0) v", "plus x 0, y => c y v"];
    assert_eq!(seen, expected);
}

#[test]
fn a_variable_matches_only_what_can_do_without_the_other_binders() {
    assert_normal_form(NUMBERS, "y => constant (x => (k => c y u) x)", "y => c y u");
    assert_normal_form(NUMBERS, "constant (x => y : x => y)", "y => y");
    assert_normal_form(NUMBERS, "constant (x => c x)", "constant (x => c x)");
    assert_normal_form("[F] f (x => y => F y x) --> F a b.", "f (p => q => c p q w)", "c b a w");
}

#[test]
fn matching_is_modulo_eta_only_if_the_theory_is() {
    let rules = format!("{NUMBERS} [y] f (c y) --> y.");
    for (text, reduct) in [("apply S u", "S u"), ("f (x => c u x)", "u")] {
        assert_normal_form(&rules, text, text);
        assert_normal_form(&format!("eta. {rules}"), text, reduct);
    }
    assert_normal_form(&format!("eta. {rules}"), "f (x => c x x)", "f (x => c x x)");
}

#[test]
fn a_rule_applies_to_part_of_a_sum() {
    assert_normal_form("sum add. [] add a b --> c.", "add (add b u) (add w a)", "add c (add u w)");
    assert_normal_form("sum add e. [x] add x x --> e.", "add (add u w) (add e u)", "w");
    assert_normal_form("sum add e. [x y] f (add (s x) y) --> c x y.", "f (s u)", "c u e");
    assert_normal_form("sum add. [] add (s z) --> s.", "add (add u w) (s z)", "s (add u w)");
    assert_normal_form("sum add. [x] add a b x --> x.", "c (add b a u) (add u (add a b) w)", "c u (add u (add a b) w)");
}

#[test]
fn a_bracket_that_does_not_hold_is_an_error() {
    let rules = format!("{NUMBERS} [x y] g x y --> x if y := S x.");
    assert_normal_form(&rules, "g 0 1", "0");
    let expected = Err(Stop::Bracket(Written::new(&rules).id("g")));
    assert_eq!(run(&rules, "g 0 2", (WeakHead, ByName, Some(1)), &Limits::default()), expected);
}

#[test]
fn deep_terms_take_no_native_stack() {
    let nested = |opening: &str, core: &str| format!("{}{core}{}", opening.repeat(100_000), ")".repeat(100_000));
    assert_normal_form(NUMBERS, &nested("(x => x) (", "u"), "u");
    assert_normal_form(NUMBERS, &nested("plus 0 (", "u"), "u");
    assert_normal_form(NUMBERS, &nested("plus u (", "S w"), &nested("plus u (", "S w"));
    assert_normal_form(NUMBERS, &format!("apply (y => {}) u", nested("S (", "S y")), &nested("S (", "S u"));
    let sum = nested("add u (", "S w");
    assert_eq!(run("sum add.", &sum, (Normal, ByName, None), &Limits::default()), Ok(sum));
    assert_normal_form(&format!("[x] f ({}) --> x.", nested("S (", "x")), &format!("f ({})", nested("S (", "u")), "u");
    let [left, right] = ["1", "S 0"].map(|core| nested("x => x (", core));
    assert_normal_form(&format!("{NUMBERS} [x] alike x x --> yes."), &format!("alike ({left}) ({right})"), "yes");
}

#[test]
fn limits_stop_even_the_steps_that_are_not_counted() {
    let rules = "[x] spin x --> spin x. [x] swell x --> swell (s x). [] dive --> f dive. [] ones --> s ones.
        [] f z --> z. sum add. [] heap --> add a heap.";
    let interrupt = Interrupt::default();
    interrupt.raise();
    let none = Limits::default;
    for (limits, limit, texts) in [
        (Limits { steps: Some(10_000), ..none() }, Limit::Steps, &["spin z", "dive", "heap"][..]),
        (Limits { time: Some(Duration::from_millis(1)), ..none() }, Limit::Time, &["spin z"]),
        (Limits { interrupts: vec![interrupt], ..none() }, Limit::Interrupt, &["spin z"]),
        (Limits { memory: Some(1 << 20), ..none() }, Limit::Memory, &["swell z", "dive", "heap"]),
    ] {
        for text in texts {
            assert_eq!(run(rules, &format!("f ({text})"), (Normal, ByName, Some(1)), &limits), Err(Stop::Limit(limit)));
        }
        assert_eq!(run(rules, "ones", (Normal, ByValue, None), &limits), Err(Stop::Limit(limit)));
    }
}
