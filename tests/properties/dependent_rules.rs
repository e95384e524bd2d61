//! Rules with dependent types, repeated variables and brackets, of which most are ill typed. The two checkers
//! accept the same ones, and those fire on the same calls and keep their types.

use carme_driver::Verdict;
use proptest::prelude::*;

use crate::engines::{Share, Theory};
use crate::{Choices, conclude, runner_for};

const PRELUDE: &str = "N : Type. z : N. s : N -> N. A : Type. B : Type. injective i : N -> N. def half : N -> N.
[n] half (s (s n)) --> s (half n) [] half z --> z [] half (s z) --> z.\n";

/// What an index says about a type: all, nothing, or something.
const DECODINGS: [&str; 4] = [
    "El : N -> Type.\n",
    "def El : N -> Type. [] El _ --> A.\n",
    "def El : N -> Type. [] El z --> A [] El (s z) --> B [] El (s (s _)) --> A.\n",
    "injective El : N -> Type. [] El z --> A [n] El (s n) --> B -> El n.\n",
];

const CONSTRUCTORS: &str = "any : n : N -> El n. V : N -> Type. nil : V z. cons : n : N -> V n -> V (s n).
some : n : N -> V n. Eq : N -> N -> Type. refl : n : N -> Eq n n.
Box : N -> Type. box : n : N -> (El n -> El n) -> Box n. Any : Type. hide : n : N -> (El n -> El n) -> El n -> Any.\n";

/// A type, with `#` and `%` for its indices, and terms that have it or are like one that does.
struct Family {
    ty: &'static str,
    terms: &'static [&'static str],
    /// With `?` for a number, `!` for a function, and `@` for anything else.
    patterns: &'static [&'static str],
}

const IDENTITIES: &[&str] = &["(y : El # => y)", "(y : El # => y)", "(y : El # => any #)"];

const FAMILIES: [Family; 9] = [
    Family { ty: "(El # -> El #)", terms: IDENTITIES, patterns: &["!", "!", "!", "{!}", "(y => y)", "(y => h y)"] },
    Family { ty: "El #", terms: &["(any #)"], patterns: &["@", "@", "@", "(any ?)", "{@}"] },
    Family {
        ty: "V #",
        terms: &["(some #)", "nil", "(cons z nil)"],
        patterns: &["@", "@", "nil", "(cons ? @)", "(some ?)"],
    },
    Family { ty: "(El # -> El #)", terms: IDENTITIES, patterns: &["!"] },
    Family { ty: "Eq # %", terms: &["(refl #)"], patterns: &["(refl ?)", "(refl _)", "@"] },
    Family { ty: "Box #", terms: &["(box # (y : El # => y))"], patterns: &["(box ? !)", "(box _ !)", "@"] },
    Family { ty: "Any", terms: &["(hide # (y : El # => y) (any #))"], patterns: &["(hide ? ! @)", "(hide _ ! @)"] },
    Family { ty: "(V # -> V #)", terms: &["(y : V # => y)"], patterns: &["!", "!", "(y => h y)"] },
    Family {
        ty: "(N -> El # -> El #)",
        terms: &["(x : N => y : El # => y)"],
        patterns: &["(x => h x)", "(x => !)", "!"],
    },
];

/// A family at some indices, which mention the parameters `P` and `Q`.
#[derive(Clone)]
struct Parameter(&'static Family, [&'static str; 2]);

impl Parameter {
    fn new(choices: &mut Choices<'_>, families: &'static [Family]) -> Self {
        let indices = ["P", "Q", "P", "Q", "P", "Q", "(s P)", "(s Q)", "(i P)", "(i Q)", "(half P)", "(half Q)", "z"];
        Self(&families[choices.below(families.len())], [choices.pick(&indices), choices.pick(&indices)])
    }

    fn fill(&self, text: &str) -> String {
        text.replace('#', self.1[0]).replace('%', self.1[1])
    }
}

fn pattern(choices: &mut Choices<'_>, shape: &str) -> String {
    let fill = |mark| match mark {
        '?' => choices.pick(&["j", "k", "_", "l", "z", "(s l)"]).to_owned(),
        '!' => choices.pick(&["f", "f", "f", "g"]).to_owned(),
        '@' => choices.pick(&["u", "w", "o"]).to_owned(),
        other => other.to_string(),
    };
    shape.chars().map(fill).collect()
}

/// Whether a text has a name in it.
fn mentions(text: &str, name: &str) -> bool {
    text.split(|character: char| !character.is_alphanumeric()).any(|word| word == name)
}

#[test]
fn a_rule_that_is_accepted_keeps_types() {
    let [accepted, disputed, conditional, fired] = <[Share; 4]>::default();
    let outcome = runner_for(400).run(&(Choices::exactly(120), any::<bool>()), |(bytes, eta)| {
        let choices = &mut Choices::new(&bytes);
        // A variable that is repeated at the types of two functions is what calls for a condition.
        let twins = choices.pick(&[&[][..], &[], &[3, 3], &[3, 5], &[5, 3], &[7, 7], &[8, 8], &[3, 3, 3]]);
        let twins =
            twins.iter().zip(["P", "Q", "(s P)"]).map(|(&family, index)| Parameter(&FAMILIES[family], [index; 2]));
        let mut parameters: Vec<Parameter> = twins.collect();
        let families = if parameters.is_empty() { &FAMILIES[..] } else { &FAMILIES[..3] };
        (0..1 + choices.below(3)).for_each(|_| parameters.push(Parameter::new(choices, families)));
        choices.shuffle(&mut parameters);
        let result = Parameter::new(choices, &FAMILIES[..3]);
        let types: Vec<String> = parameters.iter().chain([&result]).map(|part| part.fill(part.0.ty)).collect();
        // A bracket for an index would be an error where typing does not force it.
        let mut patterns = vec![choices.pick(&["j", "j", "_", "z", "(s j)"]).to_owned()];
        patterns.push(choices.pick(&["k", "k", "k", "_", "j", "(s k)"]).to_owned());
        for Parameter(family, _) in &parameters {
            let shape = choices.pick(family.patterns);
            patterns.push(pattern(choices, shape));
        }
        let left = patterns.join(" ");
        let rights: &[&str] = match result.0.ty {
            "El #" => &["u", "w", "o", "f u", "g w", "h u", "h z u", "any j", "f (any k)", "f (any l)"],
            "V #" => &["u", "w", "o", "f u", "h w", "some j", "some l", "cons j u", "cons l w", "nil"],
            _ => &["f", "f", "g", "y => h y", "h z", "y => f (g y)", "y => u"],
        };
        let variables = ["j", "k", "l", "f", "g", "h", "u", "w", "o"];
        let is_bound = |right: &&&str| variables.iter().all(|name| !mentions(right, name) || mentions(&left, name));
        let rights: Vec<&str> = rights.iter().filter(is_bound).copied().chain(["y => y"]).collect();
        let right = choices.pick(&rights[..(rights.len() - 1).max(1)]);
        let declaration = format!("def r : P : N -> Q : N -> {}.\n", types.join(" -> "));
        let rule = format!("[{}] r {left} --> {right}.\n", variables.join(", "));
        let text = [PRELUDE, choices.pick(&DECODINGS), CONSTRUCTORS, &declaration, &rule].concat();
        let theory = Theory::new(text, eta);
        // The language leaves some choices open, and either checker may miss what the other finds: how to use
        // unsolved equations as rules, whether a call of `El` is taken apart before a solution makes it reduce, and
        // which of two contradictory equations is solved. That has to be rare, and to be all that they ever differ in.
        if disputed.count(theory.ask("").verdict != theory.second_opinion()) {
            let plain = Theory { text: theory.text.replace("injective El", "def El"), assumes: false, ..theory };
            let is_contradictory = plain.ask("").warnings.iter().any(|warning| warning.contains("can have no type"));
            return if is_contradictory { Ok(()) } else { plain.agree("").map(drop) };
        }
        let report = theory.agree("")?;
        if !accepted.count(report.verdict == Verdict::Accepted) {
            return Ok(());
        }
        conditional.count(report.warnings.iter().any(|warning| warning.contains("condition")));

        for _ in 0..4 {
            let [m, n] = [(); 2].map(|()| choices.pick(&["z", "z", "(s z)", "(s (s z))"]));
            let close = |text: String| text.replace('P', m).replace('Q', n);
            let arguments: Vec<String> =
                parameters.iter().map(|part| close(part.fill(choices.pick(part.0.terms)))).collect();
            let (call, ty) = (format!("r {m} {n} {}", arguments.join(" ")), close(result.fill(result.0.ty)));
            // Either the call is ill typed, or it breaks the promise of a bracket.
            if theory.ask(&format!("#ASSERT {call} : {ty}.\n#EVAL {call}.\n")).verdict != Verdict::Accepted {
                continue;
            }
            theory.keep_types(&call, &ty, &["SNF", "WHNF", "CBN"])?;
            let guesses = result.0.terms.iter().map(|term| close(result.fill(term))).chain(arguments);
            let answers =
                theory.answers(&guesses.map(|guess| format!("{call} == {guess}")).collect::<Vec<String>>())?;
            fired.count(answers.is_some_and(|answers| answers.contains(&true)));
        }
        Ok(())
    });
    conclude(outcome);
    accepted.expect("rules accepted", 5..=60);
    disputed.expect("rules that only one checker accepts", 0..=1);
    conditional.expect("accepted rules with a condition", 5..=60);
    fired.expect("calls seen to fire", 10..=90);
}
