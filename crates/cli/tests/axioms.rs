//! `carme axioms`

use crate::folder::Folder;

const LOGIC: &str = "prop : Type. def proof : prop -> Type. p : prop. q : prop.
    imp : prop -> prop -> prop. and : prop -> prop -> prop.
    [a, b] proof (imp a b) --> proof a -> proof b [a] proof (and a _) --> proof a.
    private cheat : proof p. unused : proof q. thm lemma : proof p := cheat. #PRINT \"silent\".";

#[track_caller]
fn axioms(main: &str, symbol: &str) -> Vec<String> {
    let late = "[] logic.proof logic.p --> logic.proof logic.q.";
    let folder = Folder::with(&[("logic.dk", LOGIC), ("late.dk", late), ("main.dk", main)]);
    let run = folder.run(&format!("axioms -j2 main.dk {symbol}"));
    assert_eq!((run.status, &*run.stderr), (Some(0), ""));
    assert_eq!(run, folder.run(&format!("axioms -j1 main.dk {symbol}")));
    run.stdout.lines().map(Into::into).collect()
}

const BASIS: [&str; 4] = [
    "logic.prop : Type.",
    "def logic.proof : logic.prop -> Type.",
    "logic.p : logic.prop.",
    "def logic.cheat : logic.proof logic.p.",
];

#[test]
fn opaque_proofs_hide_nothing() {
    let main = "thm one := logic.lemma. def two := one. thm three : logic.proof logic.p := two. #EVAL two.";
    for symbol in ["three", "main.three", "logic.lemma", "logic.cheat"] {
        assert_eq!(axioms(main, symbol), BASIS);
    }
}

#[test]
fn a_rule_counts_if_it_could_fire() {
    let listed = axioms("thm t : logic.proof (logic.imp logic.q logic.q) := x => x.", "t");
    let rules: Vec<_> = listed.iter().filter(|line| line.starts_with('[')).collect();
    assert_eq!(rules, ["[a, b] logic.proof (logic.imp a b) --> logic.proof a -> logic.proof b."]);
}

#[test]
fn rules_with_the_same_sides_are_told_apart() {
    let listed = axioms("A : Type. a : A. def c : A. [] c --> a. def d : A. [] d --> c. [x] c --> a. thm t := d.", "t");
    assert_eq!(listed[3..], ["[] c --> a.", "def d : A.", "[] d --> c.", "[x] c --> a."]);
}

#[test]
fn a_rule_counts_only_once_it_is_in_force() {
    let main = "thm before := logic.lemma. require late. thm after := logic.lemma.";
    assert_eq!(axioms(main, "before"), BASIS);
    let more = ["logic.q : logic.prop.", BASIS[3], "[] logic.proof logic.p --> logic.proof logic.q."];
    assert_eq!(axioms(main, "after"), [&BASIS[..3], &more].concat());
}

#[test]
fn assumptions_are_written_as_commands() {
    let lines = [
        "N : Type.",
        "z : N.",
        "w : N.",
        "defac or [N].",
        "defacu plus [N, z].",
        "injective {|f|} : N -> N -> N -> N -> N.",
        "[x] {|f|} x {x} _ _ --> or w x.",
        // With `y` as the unit, this fires on terms that have no sum.
        "[x, y] {|f|} (plus x y) _ _ _ --> x.",
    ];
    assert_eq!(axioms(&format!("{} def t := {{|f|}}.", lines.join("\n")), "t"), lines);
    assert_eq!(axioms(&lines.join("\n"), "{|f|}"), lines);
}

#[test]
fn a_deep_proof_is_followed() {
    let main = format!("N : Type. s : N -> N. z : N. thm t : N := {}z{}.", "s (".repeat(100_000), ")".repeat(100_000));
    assert_eq!(axioms(&main, "t"), ["N : Type.", "s : N -> N.", "z : N."]);
}

#[test]
fn nothing_is_listed_for_a_bad_question_or_a_bad_proof() {
    let folder = Folder::with(&[("logic.dk", LOGIC), ("bad.dk", "thm t : logic.proof logic.q := logic.lemma.")]);
    for (arguments, status, message) in [
        ("bad.dk t", 1, "bad.dk:1:32"),
        ("logic.dk lema", 1, "did you mean `lemma`?"),
        ("logic.dk bad.t", 1, "logic.dk does not import `bad`"),
        ("logic.dk (", 2, "is not a name"),
        ("logic.dk ", 2, "is not a name"),
        ("absent.dk t", 2, "cannot read absent.dk"),
        (". t", 2, "one file"),
    ] {
        let run = folder.run(&format!("axioms -j2 {arguments}"));
        assert_eq!((run.status, &*run.stdout), (Some(status), ""), "{run}");
        assert!(run.stderr.contains(message), "{run}");
    }
}

#[test]
fn a_rule_is_listed_with_its_condition_and_rests_on_it() {
    let text = "Code : Type. El : Code -> Type. {|;)|} : Code -> Code.
        def cast : c : Code -> d : Code -> (El c -> El c) -> (El ({|;)|} d) -> El ({|;)|} d)) -> El c -> El ({|;)|} d).
        [f, x] cast _ _ f f x --> x.";
    let listed = Folder::with(&[("input.dk", text)]).run("axioms input.dk cast").stdout;
    let rule = "[_2, _1, f, x] cast _1 _2 f f x --> x. (; if El _1 -> El _1 == El ({|; )|} _2) -> El ({|; )|} _2) ;)";
    assert_eq!(listed.lines().last(), Some(rule));
    assert_eq!(Folder::with(&[("again.dk", &listed)]).run("check again.dk").status, Some(0));
}
