//! Every engine gives the same answers about generated theories, and those answers obey the laws of conversion.

use carme_driver::Verdict;
use proptest::prelude::*;

use crate::engines::{Checked, Share, Theory};
use crate::theories::{Generator, Scope, Type, abstraction, unary};
use crate::{Choices, conclude, runner_for};

const CASES: u32 = 24;

/// Tries a law on theories that all the engines accept. It returns whether it got to an answer.
fn in_theories(law: impl Fn(&Theory, &mut Generator<'_>, &[u8]) -> Checked<bool>) {
    let (accepted, decided) = (Share::default(), Share::default());
    let inputs = (Choices::exactly(1200), Choices::exactly(800), any::<bool>());
    let outcome = runner_for(CASES).run(&inputs, |(for_theory, for_terms, eta)| {
        let mut generator = Generator::new(Choices::new(&for_theory), eta);
        let theory = generator.theory();
        if accepted.count(theory.agree("")?.verdict == Verdict::Accepted) {
            generator.choices = Choices::new(&for_terms);
            decided.count(law(&theory, &mut generator, &for_terms)?);
        }
        Ok(())
    });
    conclude(outcome);
    accepted.expect("theories accepted", 70..=100);
    decided.expect("cases decided", 80..=100);
}

/// The free variables of the terms that are asked about.
fn variables() -> Scope {
    vec![("v".to_owned(), Type::N), ("k".to_owned(), unary())]
}

fn close(term: &str) -> String {
    abstraction(&variables(), term.to_owned())
}

fn equation(left: &str, right: &str) -> String {
    format!("{} == {}", close(left), close(right))
}

fn any_type(generator: &mut Generator<'_>) -> Type {
    generator.choices.pick(&[Type::N, Type::N, unary()])
}

/// Terms that are alike: one, that one in disguise, and two that differ from it in one choice each.
fn kin(generator: &mut Generator<'_>, bytes: &[u8], ty: &Type) -> Vec<String> {
    let term = |bytes: &[u8]| {
        let mut generator = generator.clone();
        generator.choices = Choices::new(bytes);
        generator.term(ty, &variables(), 3)
    };
    let (changes, bytes) = bytes[bytes.len() / 2..].split_at(4);
    let variant = |change: &[u8]| {
        let mut bytes = bytes.to_vec();
        bytes[usize::from(change[0]) / 16] ^= change[1];
        term(&bytes)
    };
    let mut terms = vec![term(bytes), variant(&changes[..2]), variant(&changes[2..])];
    terms.push(generator.disguise(terms[0].clone(), ty, &variables()));
    terms
}

#[test]
fn conversion_is_an_equivalence() {
    let equal = Share::default();
    in_theories(|theory, generator, bytes| {
        let ty = any_type(generator);
        let terms = kin(generator, bytes, &ty);
        let questions: Vec<String> =
            terms.iter().flat_map(|left| terms.iter().map(|right| equation(left, right))).collect();
        let Some(answers) = theory.answers(&questions)? else { return Ok(false) };
        // In an equivalence, two terms are related just when they are related to the same ones.
        let rows: Vec<&[bool]> = answers.chunks(terms.len()).collect();
        for (position, &holds) in answers.iter().enumerate() {
            let is_same_row = rows[position / terms.len()] == rows[position % terms.len()];
            prop_assert_eq!(holds, is_same_row, "{}", theory.show(&questions[position]));
        }
        prop_assert!(answers[terms.len() - 1], "{}", theory.show(&questions[terms.len() - 1]));
        equal.count(answers[terms.len() + 2]);
        Ok(true)
    });
    equal.expect("variants equal", 5..=95);
}

#[test]
fn conversion_is_a_congruence() {
    in_theories(|theory, generator, bytes| {
        let ty = any_type(generator);
        let mut terms = kin(generator, bytes, &ty);
        // A term and what it computes to look less alike than any of these.
        let normal = theory.ask(&format!("#EVAL {}.\n", close(&terms[0]))).results.pop();
        let Some(normal) = normal else { return Ok(false) };
        let mut theory = theory.clone();
        theory.text += &format!("def normal : N -> {} -> {ty} := {normal}.\n", unary());
        terms.push("(normal v k)".to_owned());
        let scope = [variables(), vec![("HOLE".to_owned(), ty); 3]].concat();
        let context = generator.term(&Type::N, &scope, 3);
        let questions = terms[1..].iter().flat_map(|other| {
            [equation(&terms[0], other), equation(&context.replace("HOLE", &terms[0]), &context.replace("HOLE", other))]
        });
        let questions: Vec<String> = questions.collect();
        let Some(answers) = theory.answers(&questions)? else { return Ok(false) };
        for (questions, answers) in questions.chunks(2).zip(answers.chunks(2)) {
            prop_assert!(answers != [true, false], "{}", theory.show(&questions.join("\n")));
        }
        Ok(true)
    });
}

#[test]
fn a_left_hand_side_matches_its_instances() {
    in_theories(|theory, generator, _| {
        let rules = generator.rules.clone();
        let claims = rules.iter().take(8).map(|rule| {
            let (left, right) = generator.instance(rule, &variables(), 1);
            format!("#ASSERT {}.\n", equation(&left, &right))
        });
        theory.hold(&claims.collect::<String>())
    });
}

#[test]
fn a_step_keeps_the_type() {
    in_theories(|theory, generator, _| {
        let ty = any_type(generator);
        let term = close(&generator.term(&ty, &variables(), 4));
        let steps = 1 + generator.choices.below(8);
        let counted = ["CBN", "CBV", "CBSV"].map(|strategy| format!("{steps},{strategy}"));
        // Modulo η a match may make an abstraction whose domain nobody wrote, and a redex of it has no type to infer.
        let counted = counted.iter().map(String::as_str).filter(|_| !theory.eta);
        let ways: Vec<&str> =
            ["SNF", "CBN", "CBV", "LONG"].into_iter().take(3 + usize::from(theory.eta)).chain(counted).collect();
        theory.keep_types(&term, &format!("N -> {} -> {ty}", unary()), &ways)
    });
}

#[test]
fn ill_typed_terms_are_told_from_others() {
    let typed = Share::default();
    in_theories(|theory, generator, _| {
        let questions = (0..6).map(|_| {
            generator.errs = generator.choices.one_in(2);
            let ty = any_type(generator);
            format!("{} : N -> {} -> {ty}", close(&generator.term(&ty, &variables(), 3)), unary())
        });
        let answers = theory.answers(&questions.collect::<Vec<String>>())?;
        Ok(answers.inspect(|answers| answers.iter().for_each(|&holds| _ = typed.count(holds))).is_some())
    });
    typed.expect("terms well typed", 50..=95);
}
