//! `carme recheck` and `carme check --recheck`.

use std::io::Write;
use std::process::Stdio;

use crate::folder::Folder;
use crate::program::{Transcript, carme, confined, entries, is_dk, repository};

const LOGIC: &str = "prop : Type. proof : prop -> Type. p : prop. q : prop. given : proof p.\n";
const WRONG: &str = "(; é ;)\r\n\rrequire logic.  thm bad : logic.proof logic.q :=\n  logic.given.";
/// The first checker does not run the question of an import, and the second does.
const SPINS: &str = "A : Type. b : A. def a : A. [] a --> a.\n#CHECK a == b.";

fn library() -> Folder {
    let good = "thm good : logic.proof logic.p := logic.given. #EVAL logic.p.";
    Folder::with(&[("logic.dk", LOGIC), ("good.dk", good), ("wrong.dk", WRONG), ("spins.dk", SPINS)])
}

#[test]
fn alone_it_gives_a_verdict_and_no_results() {
    let expected = "status: 0\n--- stderr\naccepted: 2 modules, 6 declarations, 0 rules\n";
    assert_eq!(library().run("recheck good.dk").to_string(), expected);
}

#[test]
fn it_ignores_the_flags_for_speed_and_objects() {
    let folder = library();
    for flags in ["-e -j3 --native always --timings", "--cache objects --recheck"] {
        assert_eq!(folder.run(&format!("recheck {flags} good.dk")), folder.run("recheck good.dk"));
    }
    assert_eq!(folder.list("."), ["good.dk", "logic.dk", "spins.dk", "wrong.dk"]);
}

#[test]
fn an_error_has_its_file_and_line() {
    let folder = library();
    let Transcript { status, stderr, .. } = folder.run("recheck good.dk wrong.dk");
    assert!(status == Some(1) && stderr.contains("wrong.dk:3:17") && stderr.contains("thm bad"), "{stderr}");
    let Transcript { status, stdout, .. } = folder.run("recheck --format json wrong.dk");
    assert!(status == Some(1) && stdout.contains(r#""kind":"type""#) && stdout.contains(r#""line":3"#), "{stdout}");
    assert!(stdout.lines().last().unwrap().contains(r#""verdict":"rejected""#), "{stdout}");
    assert_eq!(folder.run("recheck absent.dk").status, Some(2));
}

#[test]
fn beside_the_first_it_changes_no_acceptance_and_no_rejection() {
    let folder = library();
    for arguments in ["-j1 good.dk", "-j2 good.dk", "-j1 wrong.dk", "-j2 wrong.dk"] {
        assert_eq!(folder.run(&format!("check --recheck {arguments}")), folder.run(&format!("check {arguments}")));
    }
    // A rejection does not wait for the second checker, which would never get there.
    folder.write("late.dk", "require spins. def wrong := spins.b spins.b.");
    assert_eq!(folder.run("check --recheck -j2 late.dk").status, Some(1));
}

#[test]
fn a_limit_in_the_second_gives_no_verdict() {
    let folder = library();
    folder.write("user.dk", "require spins.");
    assert_eq!(folder.run("check user.dk").status, Some(0));
    for command in ["check --recheck -j1", "check --recheck -j2", "recheck"] {
        for limit in ["--max-steps 10000", "--timeout 0.05"] {
            let Transcript { status, stderr, .. } = folder.run(&format!("{command} {limit} user.dk"));
            let is_explained =
                stderr.contains("the second checker gave up on `#CHECK`") && stderr.contains("spins.dk:2:1");
            assert!(status == Some(3) && is_explained && !stderr.contains("bug"), "{stderr}");
        }
    }
}

#[test]
fn a_refusal_by_the_second_alone_names_the_command_and_asks_for_a_report() {
    // These rules are not confluent, and the two checkers get to different normal forms.
    let text = "N : Type. a : N. b : N. V : N -> Type. v : V b. def f : N -> N -> N.
        [x, y] f x y --> a [x] f x --> y => b. def apply (g : N -> N) := g a.
        thm disputed : V (apply (f a)) := v.";
    let folder = Folder::with(&[("input.dk", text)]);
    assert_eq!(folder.run("check input.dk").status, Some(0));
    for flags in ["-j1", "-j2", "--cache objects", "--cache objects"] {
        let Transcript { status, stderr, .. } = folder.run(&format!("check --recheck {flags} input.dk"));
        let parts = ["only the second checker refuses `disputed`", "input.dk:3:9", "please report it"];
        assert!(status == Some(3) && parts.iter().all(|part| stderr.contains(part)), "{stderr}");
    }
}

#[test]
fn both_read_what_can_be_read_only_once() {
    let piped: &[&[&str]] = if cfg!(unix) { &[&["--stdin", "m"], &["/dev/stdin"]] } else { &[&["--stdin", "m"]] };
    let folder = library();
    for (command, arguments) in [&["check", "--recheck"][..], &["recheck"]]
        .into_iter()
        .flat_map(|command| piped.iter().map(move |arguments| (command, arguments)))
    {
        for (text, status) in [("def it := logic.given.", 0), (WRONG, 1)] {
            let mut program = carme(folder.path());
            program.args(command).args(*arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
            let mut child = program.spawn().unwrap();
            child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
            let transcript = Transcript::from(child.wait_with_output().unwrap());
            assert_eq!(transcript.status, Some(status), "{command:?} {arguments:?}\n{transcript}");
        }
    }
}

#[test]
fn a_folder_stands_for_the_same_files_in_both() {
    let folder = Folder::with(&[
        ("tree/logic.DK", LOGIC),
        ("tree/use.dk", "def it := logic.given."),
        ("tree/.hidden/wrong.dk", WRONG),
        ("tree/_build/wrong.dk", WRONG),
        ("elsewhere/more.dk", "A : Type."),
    ]);
    #[cfg(unix)]
    for (target, link) in [("../elsewhere", "linked"), (".", "loop"), ("use.dk", "twin.dk"), ("nowhere", ".#use.dk")] {
        std::os::unix::fs::symlink(target, folder.path().join("tree").join(link)).unwrap();
    }
    let modules = if cfg!(unix) { "accepted: 3 modules" } else { "accepted: 2 modules" };
    for command in ["check", "recheck", "check --recheck"] {
        let transcript = folder.run(&format!("{command} tree"));
        assert!(transcript.stderr.starts_with(modules), "{command}\n{transcript}");
        assert_eq!(folder.run(&format!("{command} -I tree tree/_build")).status, Some(1), "{command}");
    }
}

#[test]
fn input_past_its_limits_gives_no_verdict() {
    let deep = format!("A : Type. a : A. s : A -> A. def b := {}a{}.", "s (".repeat(400_000), ")".repeat(400_000));
    let swells = "A : Type. a : A. s : A -> A. def f : A -> A. [x] f x --> f (s x). #ASSERT f a == a.";
    let dives = "A : Type. a : A. def f : A -> A. def g : A -> A. [] g a --> a [x] f x --> g (f x). #ASSERT f a == a.";
    let folder = Folder::with(&[("deep.dk", &deep), ("swells.dk", swells), ("dives.dk", dives)]);
    for file in ["deep.dk", "swells.dk", "dives.dk"] {
        let transcript =
            Transcript::of(confined(folder.path(), 2_000_000).args(["recheck", "--max-memory", "50M", file]));
        assert!(transcript.status == Some(3) && transcript.stderr.contains("gave up"), "{file}\n{transcript:.2000}");
    }
}

#[test]
fn the_examples_and_the_standard_library_pass_both() {
    let mut command = carme(repository(""));
    command.args(["check", "--recheck", "stdlib/src", "examples/reflection/trinomial.dk"]);
    let transcript = Transcript::of(command.args(entries(&repository("examples"), is_dk)));
    assert_eq!(transcript.status, Some(0), "{transcript}");
}
