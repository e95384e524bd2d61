//! Rules with sums anywhere in them, of which many have to be refused. The two checkers refuse the same
//! ones, and one that is accepted rewrites its instances, units and all.

use carme_driver::Verdict;
use proptest::prelude::*;

use crate::engines::{Share, Theory};
use crate::{Choices, conclude, runner_for};

const PRELUDE: &str = "N : Type. e : N. a : N. hit : N. s : N -> N. t : N -> N. p : N -> N -> N. fun : (N -> N) -> N.
def nil := e. def later : N. def f : N -> N.\n";

/// A pattern as it is written, and as a term.
type Texts = [String; 2];

struct Generator<'c> {
    choices: Choices<'c>,
    /// Those of `+`, `*` and `&`, which is a sum of functions.
    units: [Option<&'static str>; 3],
    /// A sum that is not to be used.
    avoided: &'static str,
    binders: usize,
}

fn same(text: &str) -> Texts {
    [text.to_owned(), text.to_owned()]
}

fn call(head: &str, arguments: &[Texts]) -> Texts {
    [0, 1].map(|side| format!("({head} {})", arguments.iter().map(|texts| &*texts[side]).collect::<Vec<_>>().join(" ")))
}

impl Generator<'_> {
    fn number(&mut self, depth: usize, bound: Option<&str>) -> Texts {
        let inner = |generator: &mut Self| generator.number(depth - 1, bound);
        match self.choices.below(if depth == 0 { 8 } else { 18 }) {
            0..=2 => same(self.choices.pick(&["X", "Y", "Z"])),
            3 => same(self.choices.pick(&["a", "e"])),
            4 => same(self.units[self.choices.below(2)].filter(|unit| !unit.contains([':', 'l'])).unwrap_or("a")),
            5 => same(bound.unwrap_or("a")),
            6 => same(&bound.map_or_else(|| "X".to_owned(), |bound| format!("(H {bound})"))),
            7 if self.choices.one_in(4) => ["{a}".to_owned(), "a".to_owned()],
            7 => same("Y"),
            8 | 9 => call("s", &[inner(self)]),
            10 => call("p", &[inner(self), inner(self)]),
            11 | 12 => call("fun", &[self.function(depth - 1, bound)]),
            13 => call("&", &[self.function(depth - 1, bound), self.function(0, bound), self.number(0, bound)]),
            _ => {
                let symbol = self.choices.pick(&["+", "*"]);
                if symbol == self.avoided { inner(self) } else { self.sum(symbol, depth - 1, bound) }
            }
        }
    }

    /// The term has the summands in another order and grouping.
    fn sum(&mut self, symbol: &str, depth: usize, bound: Option<&str>) -> Texts {
        let summands: Vec<Texts> = (0..self.choices.pick(&[2, 2, 3]))
            .map(|_| if symbol == "&" { self.function(depth, bound) } else { self.number(depth, bound) })
            .collect();
        [0, 1].map(|side| self.choices.sum(symbol, summands.iter().map(|texts| texts[side].clone()).collect()))
    }

    fn function(&mut self, depth: usize, bound: Option<&str>) -> Texts {
        match self.choices.below(if depth == 0 { 4 } else { 9 }) {
            0 | 1 => same(self.choices.pick(&["s", "t"])),
            2 | 3 => same(self.choices.pick(&["F", "G"])),
            4 => call("p", &[self.number(depth - 1, bound)]),
            5 => call("*", &[same("a")]),
            6 => self.sum("&", depth - 1, bound),
            _ => {
                self.binders += 1;
                let name = format!("x{}", self.binders);
                let [written, term] = self.number(depth - 1, Some(&name));
                [format!("({name} => {written})"), format!("({name} : N => {term})")]
            }
        }
    }

    fn declarations(&self) -> String {
        let declare = |((symbol, ty), unit): ((&str, &str), Option<&str>)| match unit {
            Some(unit) => format!("defacu {symbol} [{ty}, {unit}].\n"),
            None => format!("defac {symbol} [{ty}].\n"),
        };
        [("+", "N"), ("*", "N"), ("&", "N -> N")].into_iter().zip(self.units).map(declare).collect()
    }

    /// A term with values for the variables of the patterns.
    fn instance(&mut self, term: &str) -> String {
        let numbers =
            ["a", "(s a)", "(+ a (s a))", "(* a a)", "e", self.units[0].unwrap_or("a"), self.units[1].unwrap_or("a")];
        let functions = ["s", "(& s t)", self.units[2].unwrap_or("t"), "(x : N => + x a)", "(x : N => x)"];
        let values = [&numbers[..], &numbers, &numbers, &functions, &functions, &functions];
        with_values(term, values.map(|options| self.choices.pick(options)))
    }
}

fn with_values(term: &str, values: [&str; 6]) -> String {
    format!("(X : N => Y : N => Z : N => F : (N -> N) => G : (N -> N) => H : (N -> N) => {term}) {}", values.join(" "))
}

fn try_rules(rule: impl Fn(&mut Generator<'_>) -> (String, Vec<String>)) {
    let accepted = Share::default();
    let outcome = runner_for(64).run(&(Choices::exactly(200), any::<bool>()), |(bytes, eta)| {
        let mut choices = Choices::new(&bytes);
        let numbers =
            [None, Some("e"), Some("e"), Some("nil"), Some("(s e)"), Some("(p e e)"), Some("(fun (x : N => e))")];
        let first = if choices.one_in(40) { Some("(s later)") } else { choices.pick(&numbers) };
        let units = [first, choices.pick(&numbers[..5]), choices.pick(&[None, None, Some("t"), Some("(x : N => x)")])];
        let mut generator = Generator { choices, units, avoided: "", binders: 0 };
        let (rule, equations) = rule(&mut generator);
        let text = format!("{PRELUDE}{}[X, Y, Z, F, G, H] {rule}.\n", generator.declarations());
        let theory = Theory::new(text, eta);
        if accepted.count(theory.agree("")?.verdict == Verdict::Accepted) {
            theory.hold(&equations.iter().map(|equation| format!("#ASSERT {equation}.\n")).collect::<String>())?;
        }
        Ok(())
    });
    conclude(outcome);
    accepted.expect("rules accepted", 20..=95);
}

#[test]
fn a_pattern_with_sums_is_refused_or_matches_its_instances() {
    try_rules(|generator| {
        let [written, term] =
            if generator.choices.one_in(3) { generator.number(3, None) } else { generator.sum("+", 2, None) };
        let equations = (0..4).map(|_| format!("{} == hit", generator.instance(&format!("f {term}"))));
        (format!("f {written} --> hit"), equations.collect())
    });
}

#[test]
fn a_rule_of_a_sum_is_refused_or_holds_with_units_for_its_variables() {
    try_rules(|generator| {
        generator.avoided = "+";
        let [written, term] = generator.sum("+", 1, None);
        let used = ["X", "Y"].map(|name| if written.contains(name) { name } else { "a" });
        let right = generator.choices.pick(&["hit", "a", "e", "X", "(s X)", "(s (+ X Y))", "(+ hit Y)"]);
        let right = right.replace('X', used[0]).replace('Y', used[1]);
        // Where a variable is also inside a summand, the instance may match in another way too.
        let is_flat = !["(s ", "(p ", "(* ", "(fun ", "(& "].iter().any(|head| written.contains(head));
        let equation = generator.units[0]
            .filter(|_| is_flat)
            .map(|unit| [&term, &right].map(|side| with_values(side, [unit, unit, unit, "s", "s", "s"])).join(" == "));
        (format!("{written} --> {right}"), equation.into_iter().collect())
    });
}
