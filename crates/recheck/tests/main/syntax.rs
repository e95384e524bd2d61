//! Tokens, the forms of commands, and encodings.

use super::*;

const PRELUDE: &str = "A : Type. a : A. P : A -> Type. def f : A -> A.";

#[test]
fn tokens() {
    let rows = [
        (Accept, r"0 : A. a'?!*~&^@=$%/<|\-+ : A. ==> : A. Types : A. #EVAL f ==>."),
        (Accept, "{|a|} : A. {|any. (; ⟦⟧|} : A. {||} : A. {|x->y|} : A. #ASSERTNOT a == {|a|}."),
        (Accept, "(; one (; two ;) \" ;) b(;;):\tA.\r\n#EVAL b.(; last ;)"),
        (Accept, r#"#PRINT "a dot. \" and \\". #EVAL m.a. #EVAL {|m|}.a."#),
        (Accept, "b' : A. c : P b'.d : A. #EVAL d."),
        (Fail(Cause::Syntax, "comment"), "(; (; ;)"),
        (Fail(Cause::Syntax, "string"), r#"#PRINT "open\"."#),
        (Fail(Cause::Syntax, "quoted"), "{|open : A."),
        (Fail(Cause::Syntax, "quoted"), "{|two\rlines|} : A."),
        (Fail(Cause::Syntax, "character"), "é : A."),
        (Fail(Cause::Syntax, "`#`"), "# EVAL a."),
        (NO_SYNTAX, "def Type : A."),
        (UNKNOWN, "#EVAL b."),
        (UNKNOWN, "#EVAL m.b."),
        (UNKNOWN, "#EVAL (x : A => x) x."),
        (Fail(Cause::Scope, "twice"), "def a : A."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn arrows_without_spaces() {
    let rows = [
        (Accept, "def k : A->A->A := x=>y=>x. #ASSERT k a (f a) == a."),
        (Accept, "g : A->x:A->P x. #ASSERT g : A -> x : A -> P x."),
        (Accept, "g : Type. h : m.A->m.g. i : (A)->(x : A)->Type."),
        (Accept, "def k : A->A->A := x =>y => x."),
        (Accept, "def k : A->A->A := x=>y => x."),
        (Accept, "g : A->x : A -> A->x : A -> P x. #ASSERT g a a a a : P a."),
        (Accept, "[x] f x-->x. #ASSERT f a == a."),
        (Accept, "A->A : Type. b : A->A. c : m.A->A. #ASSERTNOT b : A -> A. #ASSERT c : A->A."),
        (Accept, "def g : A -> A := a->b : A => a->b."),
        (Accept, "g : u->x : A -> A. #ASSERT g : A -> A."),
        (UNKNOWN, "g : A->B."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn binders() {
    let rows = [
        (Accept, "g : (x : A) -> P x. #ASSERT g : x : A -> P x."),
        (Accept, "g : (x : A -> P x) -> A. h : (x : A => P x) a -> A."),
        (Accept, "#ASSERT ((x : A := f a) => f x) == f (f a)."),
        (Accept, "#ASSERT (a : A => _ : A => a) (f a) a == f m.a."),
        (Accept, "#ASSERT (x : A => (x : A => x) (f x)) == (y : A => f y)."),
        (Accept, "def g (x : A) (p : P x) : P x := p. #ASSERT g : x : A -> P x -> P x."),
        (NO_SYNTAX, "#EVAL x : A."),
        (NO_SYNTAX, "#EVAL (x : A) => x."),
        (NO_SYNTAX, "#EVAL (x : A := a)."),
        (NO_SYNTAX, "#EVAL f a => a."),
        (NO_SYNTAX, "#EVAL A -> ."),
        (NO_SYNTAX, "#EVAL (a."),
        (NO_SYNTAX, "#EVAL f {a}."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn commands() {
    let rows = [
        (Accept, "#NAME m\nb : A. #NAME m. #EVAL b."),
        (Accept, "b : A := a. #ASSERT a == b."),
        (Accept, "injective : A. injective g : A -> A. [] g injective --> a. def h := injective."),
        (Accept, "private def b := a. private thm c := a. private d : A. [] d --> b. #ASSERT d == a."),
        (Accept, "#CHECKSUM this.is (not read. b : A. #GDT f. assert b : A. require m. #REQUIRE m."),
        (Accept, "#EVAL[WHNF,3,CBV] a. #INFER[LONG] a. #EVAL[CBN,SNF] a. #CHECK a == f a. #CHECKNOT a == a."),
        (Accept, "{one} [] f a --> a {m.two} [x] f (f x) --> x."),
        (Fail(Cause::Syntax, "one kind"), "#EVAL[SNF,WHNF] a."),
        (Fail(Cause::Syntax, "one kind"), "#EVAL[CBN,CBSV] a."),
        (Fail(Cause::Syntax, "one kind"), "#INFER[1,2] a."),
        (Fail(Cause::Syntax, "LONG"), "#EVAL[LONG,2] a."),
        (Fail(Cause::Syntax, "LONG"), "#EVAL[CBV,LONG] a."),
        (Fail(Cause::Syntax, "unknown option"), "#EVAL[FAST] a."),
        (Fail(Cause::Syntax, "dot"), "b : A"),
        (Fail(Cause::Syntax, "dot"), "#UNKNOWN b"),
        (NO_SYNTAX, "#NAME."),
        (NO_SYNTAX, "b := a."),
        (NO_SYNTAX, "def b."),
        (NO_SYNTAX, "thm b : A."),
        (NO_SYNTAX, "injective b : A := a."),
        (NO_SYNTAX, "defacu + [A]."),
        (NO_SYNTAX, "#PRINT a."),
        (NO_SYNTAX, "#CHECK a."),
        (NO_SYNTAX, "[x y] f x --> x."),
        (NO_SYNTAX, "[x : A )] f x --> x."),
        (NO_SYNTAX, "{} [] f a --> a."),
        (NO_SYNTAX, "[] f a."),
        (UNKNOWN, "#GDT g."),
    ];
    table(&plain(), PRELUDE, &rows);
}

#[test]
fn encodings() {
    let text = "\u{feff}{|ÿ|} : Type. a : {|ÿ|}.";
    let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let latin1 = b"{|\xff|} : Type. a : {|\xc3\xbf|}.";
    for bytes in [text.as_bytes(), &little, &big, latin1] {
        assert_eq!(check_text(&plain(), bytes), Ok(Summary { modules: 1, declarations: 2, rules: 0 }));
    }
    for bytes in [&little[..little.len() - 1], b"\xff\xfe\x00\xd8"] {
        let failure = check_text(&plain(), bytes).unwrap_err();
        assert_eq!((failure.cause, failure.message.starts_with("cannot read m: ")), (Cause::Unreadable, true));
    }
}

#[test]
fn a_failure_names_its_command() {
    for (command, title) in [("def b : A := A.", "b"), ("[] a --> a.", "rule"), ("assert a : Type.", "#ASSERT")] {
        let failure = check_text(&plain(), format!("A : Type.\n(; é ;) a : A. {command}")).unwrap_err();
        let place = failure.place.unwrap();
        assert_eq!((place.file.to_str(), place.line, place.column), (Some("m"), 2, 16));
        assert_eq!(failure.command.as_deref(), Some(title));
    }
}
