//! Past a limit there is no verdict, and no crash.

use std::cell::Cell;
use std::time::Duration;

use super::*;

const PRELUDE: &str = "N : Type. z : N. s : N -> N. V : N -> Type. v : V z.
    def spin : N -> N. [n] spin n --> spin n.
    def dive : N -> N. [] dive z --> z [n] dive (s n) --> dive (dive (s n)).
    def double : N -> N. [] double z --> z [n] double (s n) --> s (s (double n)).
    def 16x (n : N) := double (double (double (double n))).";

#[test]
fn steps() {
    const STEPS: Verdict = Fail(Cause::Limit, "steps");
    let rows = [
        (STEPS, "#ASSERTNOT spin z == z."),
        (STEPS, "#CHECK v : V (spin z)."),
        (STEPS, "def f : V (spin z) -> N. [] f v --> z."),
        (STEPS, "def ones : N. [] ones --> s ones. defacu + [N, z]. #ASSERT ones == + (s (s ones)) (spin z)."),
        (Accept, "#EVAL spin z."),
        (Accept, &"#ASSERTNOT 16x (s z) == 16x (s (s z)). ".repeat(20)),
    ];
    table(&Options { max_steps: Some(5000), ..plain() }, PRELUDE, &rows);
}

#[test]
fn a_small_limit_on_steps_is_kept() {
    let prelude = "N : Type. z : N. def twice (f : N -> N) (x : N) := f (f x). def id (x : N) := x.";
    let rows = [
        (Accept, "#ASSERT id z == z."),
        (Fail(Cause::Limit, "steps"), "#ASSERT twice (twice (twice (twice (twice id)))) z == z."),
    ];
    table(&Options { max_steps: Some(150), ..plain() }, prelude, &rows);
}

#[test]
fn time() {
    let options = Options { timeout: Some(Duration::from_millis(20)), max_steps: Some(1 << 28), ..plain() };
    let failure = check_text(&options, format!("{PRELUDE} #ASSERTNOT spin z == z.")).unwrap_err();
    assert_eq!((failure.cause, failure.message.contains("time")), (Cause::Limit, true));
    for ample in [Duration::from_secs(86_400), Duration::MAX] {
        let rows = [(Accept, "#ASSERTNOT 16x (16x (s z)) == s (16x (16x (s z))).")];
        table(&Options { timeout: Some(ample), ..plain() }, PRELUDE, &rows);
    }
}

#[test]
fn the_caller_can_stop_it() {
    let long_term = format!("#EVAL {}.", "z ".repeat(50_000));
    let needless_work = "def zero (n : N) := z. #ASSERT zero (spin z) == zero (spin (s z)).";
    for command in ["#ASSERTNOT spin z == z.", &long_term, needless_work] {
        let polls = Cell::new(0);
        let input = Input::Text { module: "m".into(), text: format!("{PRELUDE} {command}").into() };
        let failure = check(&[input], &plain(), &|| polls.replace(polls.get() + 1) >= 10).unwrap_err();
        assert_eq!((failure.cause, polls.get()), (Cause::Stopped, 11));
    }
}

/// Runs on a stack that is no larger than the checker is told.
fn on_small_stack(rows: &[(Verdict, &str)]) {
    let options = Options { stack_bytes: 256 << 10, max_steps: Some(20_000_000), ..plain() };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(options.stack_bytes);
        thread.spawn_scoped(scope, || table(&options, PRELUDE, rows)).unwrap().join().unwrap();
    });
}

#[test]
fn nesting() {
    const DEEP: Verdict = Fail(Cause::Limit, "nesting");
    let nested = |open: &str| format!("{}z{}", open.repeat(10_000), ")".repeat(10_000));
    on_small_stack(&[
        (DEEP, "#ASSERTNOT dive (s z) == z."),
        (DEEP, &format!("#EVAL {}.", nested("s ("))),
        (DEEP, &format!("#EVAL {}N.", "N -> ".repeat(10_000))),
        (DEEP, &format!("#EVAL s {}.", "z ".repeat(10_000))),
        (DEEP, &format!("[] spin ({}) --> z.", nested("s ("))),
    ]);
}

/// One stage may get through a depth at which the next has to give up, and free what it holds.
#[test]
fn no_depth_overflows_the_stack() {
    let options = Options { stack_bytes: 2 << 20, ..plain() };
    let check_depths = || {
        let causes = [100, 1000, 2000, 3000, 4500, 7000, 10_000, 30_000].map(|depth| {
            let pattern = format!("{}z{}", "s (".repeat(depth), ")".repeat(depth));
            check_text(&options, format!("{PRELUDE} defac + [N]. [] + ({pattern}) --> s.")).err().map(|it| it.cause)
        });
        assert!(causes.iter().flatten().all(|cause| *cause == Cause::Limit));
        assert_eq!((causes[0], causes[7]), (None, Some(Cause::Limit)));
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(options.stack_bytes).spawn_scoped(scope, check_depths).unwrap();
    });
}

#[test]
fn long_computations_need_no_stack() {
    let large = "def large := 16x (16x (16x (double (double (s z))))).";
    let down =
        "def if : N -> N -> N. [x] if z x --> x. def down : N -> N. [] down z --> z [n] down (s n) --> if z (down n).";
    let copy = "def copy : N -> N. [] copy z --> z [n] copy (s n) --> s (copy n).";
    on_small_stack(&[
        (Accept, &format!("{large} {copy} #ASSERT copy large == large.")),
        (Accept, &format!("{large} {copy} def up (n : N) := s n. #ASSERT up (copy large) == up large.")),
        (Accept, &format!("{large} #ASSERT large == double (double (16x (16x (16x (s z))))).")),
        (Accept, &format!("{large} {down} #ASSERT down large == z.")),
    ]);
}

#[test]
fn many_variables_need_no_stack() {
    let unused: String = (0..20_000).map(|number| format!(", x{number}")).collect();
    on_small_stack(&[(Accept, &format!("def f : N -> N. [n{unused}] f n --> s n. #ASSERT f z == s z."))]);
}
