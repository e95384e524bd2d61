//! Finding modules, and what one sees of another.

use std::fs;
use std::path::PathBuf;

use super::*;

const BUNDLED: &[(&str, &str)] = &[
    ("base", "A : Type. a : A. b : A. def f : A. private hidden : A. def shown := hidden. def own := base.hidden."),
    ("to_a", "[] base.f --> base.a."),
    ("to_b", "[] base.f --> base.b."),
    ("through", "require to_a."),
    ("unaware", "#ASSERTNOT base.f == base.a."),
];

fn options() -> Options {
    Options { bundled: BUNDLED, ..plain() }
}

#[test]
fn imports() {
    let rows = [
        (Accept, "#ASSERT base.shown == base.own."),
        (Accept, "#ASSERTNOT base.f == base.a. require through. #ASSERT base.f == base.a."),
        (Accept, "require to_a. require unaware."),
        (Accept, "require to_b. require through. require to_b. #ASSERT base.f == base.b."),
        (Accept, "[] base.f --> base.b. #REQUIRE {|to_a|}. #ASSERT base.f == base.b."),
        (Fail(Cause::Scope, "private"), "#EVAL base.hidden."),
        (Fail(Cause::Scope, "private"), "[] base.hidden --> base.a."),
        (UNKNOWN, "require base. #EVAL a."),
        (Fail(Cause::Import, "no module"), "#EVAL nowhere.a."),
    ];
    table(&options(), "", &rows);
}

/// A folder of files that is removed afterwards.
struct Folder(PathBuf);

impl Folder {
    fn new(name: &str, files: &[(&str, &str)]) -> Folder {
        let root = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("recheck-{name}-{}", std::process::id()));
        for (path, text) in files {
            fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            fs::write(root.join(path), text).unwrap();
        }
        Folder(root)
    }

    fn check(&self, options: Options, include: &[&str], paths: &[&str]) -> Result<Summary, Failure> {
        let inputs: Vec<_> = paths.iter().map(|path| Input::Path(self.0.join(path))).collect();
        let include = include.iter().map(|path| self.0.join(path)).collect();
        check(&inputs, &Options { include, ..options }, &|| false)
    }

    fn modules(&self, include: &[&str], paths: &[&str]) -> Result<usize, Cause> {
        self.check(options(), include, paths).map(|summary| summary.modules).map_err(|failure| failure.cause)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).unwrap();
    }
}

#[test]
fn search_order() {
    let folder = Folder::new(
        "order",
        &[
            ("one/base.dk", "One : Type."),
            ("two/base.dk", "Two : Type."),
            ("two/beside.dk", "x : base.Two."),
            ("main/wants_one.dk", "x : base.One. require to_a."),
            ("main/wants_bundled.dk", "x : base.A."),
            ("main/wants_path.dk", "require {|../one/base|}."),
        ],
    );
    assert_eq!(folder.modules(&["one"], &["two/beside.dk"]), Ok(2));
    assert_eq!(folder.modules(&["one", "two"], &["main/wants_one.dk"]), Ok(4));
    assert_eq!(folder.modules(&["two", "one"], &["main/wants_one.dk"]), Err(Cause::Scope));
    assert_eq!(folder.modules(&[], &["main/wants_bundled.dk", "one"]), Ok(3));
    assert_eq!(folder.modules(&[], &["two/beside.dk", "one/../two/base.dk"]), Ok(2));
    assert_eq!(folder.modules(&[], &["main/wants_path.dk"]), Err(Cause::Import));
}

#[test]
fn folders() {
    let folder = Folder::new(
        "folders",
        &[
            ("all/main.dk", "x : deep.A."),
            ("all/below/deep.dk", "A : Type."),
            ("all/.hidden/bad.dk", "?"),
            ("all/_build/bad.dk", "?"),
            ("all/notes.txt", "?"),
            ("other/deep.dk", "A : Type."),
            ("empty/proof.lp", ""),
        ],
    );
    assert_eq!(folder.modules(&[], &["all"]), Ok(2));
    assert_eq!(folder.modules(&[], &["all/main.dk", "all/below", "all"]), Ok(2));
    assert_eq!(folder.modules(&[], &["all/main.dk"]), Err(Cause::Import));
    assert_eq!(folder.modules(&[], &["all/main.dk", "all/below", "other"]), Err(Cause::Import));
    for path in ["absent.dk", "empty", "empty/proof.lp"] {
        assert_eq!(folder.modules(&[], &["all/notes.txt", path]), Err(Cause::Unreadable));
    }
}

#[cfg(unix)]
#[test]
fn a_broken_link_is_unreadable_unless_it_is_an_editors_lock() {
    let folder = Folder::new("links", &[("locked/a.dk", ""), ("broken/a.dk", "")]);
    for link in ["locked/.#a.dk", "broken/b.dk"] {
        std::os::unix::fs::symlink("nowhere", folder.0.join(link)).unwrap();
    }
    assert_eq!(folder.modules(&[], &["locked"]), Ok(1));
    assert_eq!(folder.modules(&[], &["broken"]), Err(Cause::Unreadable));
}

#[test]
fn a_long_file_is_read_to_its_end() {
    let folder = Folder::new("long", &[("long.dk", &format!("A : Type.{}a : B.", " ".repeat(1 << 20)))]);
    assert_eq!(folder.modules(&[], &["long.dk"]), Err(Cause::Scope));
}

#[test]
fn the_summary_counts_what_is_imported() {
    let summary = check_text(&options(), "require to_a. def g : base.A. [] g --> base.a [] g --> base.b.");
    assert_eq!(summary, Ok(Summary { modules: 3, declarations: 8, rules: 3 }));
}

#[test]
fn a_failure_lies_in_the_module_that_has_it() {
    let files = [
        ("ping.dk", "require pong."),
        ("pong.dk", "\nx : ping.A."),
        ("user.dk", "require bad."),
        ("bad.dk", "\n\nx : y."),
    ];
    let folder = Folder::new("failure", &files);
    for (root, cause, file, line) in [("ping.dk", Cause::Import, "pong.dk", 2), ("user.dk", Cause::Scope, "bad.dk", 3)]
    {
        let failure = folder.check(options(), &[], &[root]).unwrap_err();
        let place = failure.place.unwrap();
        assert_eq!((failure.cause, place.file, place.line), (cause, folder.0.join(file), line));
    }
}

#[test]
fn explicit_imports() {
    let folder = Folder::new(
        "explicit",
        &[
            ("left/value.dk", "A : Type."),
            ("left/by_left.dk", "require value."),
            ("right/value.dk", "A : Type."),
            ("right/by_right.dk", "require value."),
            ("none.dk", "x : value.A."),
            ("one.dk", "require by_left. x : value.A."),
            ("both.dk", "require by_left. x : value.A. require by_right. y : value.A."),
        ],
    );
    let run = |path| folder.check(Options { explicit_import: true, ..plain() }, &["left", "right"], &[path]);
    assert_eq!(run("one.dk"), Ok(Summary { modules: 3, declarations: 2, rules: 0 }));
    assert!(run("none.dk").unwrap_err().message.contains("not been imported"));
    let failure = run("both.dk").unwrap_err();
    assert_eq!((failure.cause, failure.command.as_deref()), (Cause::Import, Some("y")));
}
