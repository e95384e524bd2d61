//! Turns the inputs of a run, and the names of modules, into sources.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use walkdir::{DirEntry, WalkDir};

use super::Source;
use crate::{Diagnostic, Kind, Options};

/// Something to check.
#[derive(Clone, Debug)]
pub struct Input(pub(crate) Given);

#[derive(Clone, Debug)]
pub(crate) enum Given {
    Path(PathBuf),
    Text(String, Arc<[u8]>),
}

impl Input {
    /// A file, or a folder that stands for the `.dk` files in and below it, but for those in hidden folders
    /// and in `_build`.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self(Given::Path(path.into()))
    }

    /// A module that is in no file.
    pub fn text(module: impl Into<String>, text: impl AsRef<[u8]>) -> Self {
        Self(Given::Text(module.into(), text.as_ref().into()))
    }
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// The sources that some inputs stand for, in order.
pub(crate) fn list_sources(inputs: &[Input]) -> Result<Vec<Arc<Source>>, Diagnostic> {
    let mut sources = Vec::new();
    for Input(input) in inputs {
        match input {
            Given::Text(module, text) => sources.push(Source::text(module, format!("{module}.dk"), text.clone())),
            Given::Path(folder) if folder.is_dir() => {
                let files = list_folder(folder)?;
                if files.is_empty() {
                    return Err(Diagnostic::new(
                        Kind::Unreadable,
                        format!("there is no .dk file in {}", folder.display()),
                    ));
                }
                sources.extend(files.into_iter().map(open).collect::<Result<Vec<_>, _>>()?);
            }
            Given::Path(path) if has_extension(path, "lp") => {
                let error = Diagnostic::new(
                    Kind::Unreadable,
                    format!("{} is a Lambdapi file, and not a .dk file", path.display()),
                );
                return Err(error.note("convert it with `lambdapi export -o dk FILE.lp > FILE.dk`"));
            }
            Given::Path(path) => sources.push(open(path.clone())?),
        }
    }
    Ok(sources)
}

fn open(path: PathBuf) -> Result<Arc<Source>, Diagnostic> {
    Source::file(&path).map_err(|error| Diagnostic::unreadable(path.display(), &error))
}

pub(super) fn list_folder(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut files = Vec::new();
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().as_encoded_bytes();
        entry.depth() == 0 || !entry.file_type().is_dir() || !(name.starts_with(b".") || name == b"_build")
    };
    for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_wanted) {
        match entry {
            Ok(entry) if entry.file_type().is_file() && has_extension(entry.path(), "dk") => {
                files.push(entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned());
            }
            Ok(_) => {}
            Err(error) => {
                // A link that leads in a circle or nowhere hides no file, unless it is named like
                // one. Editors mark a file that is open with such a link, `.#FILE`.
                let path = error.path().unwrap_or(folder);
                let is_lock = path.file_name().and_then(OsStr::to_str).is_some_and(|name| name.starts_with(".#"));
                let is_harmless = path.is_symlink() && !path.is_dir() && (is_lock || !has_extension(path, "dk"));
                if let Some(cause) = error.io_error().filter(|_| !is_harmless) {
                    return Err(Diagnostic::unreadable(path.display(), cause));
                }
            }
        }
    }
    Ok(files)
}

/// The files that may hold a module, in the order in which they are tried.
pub(super) fn candidates<'c>(
    name: &'c str,
    importer: &'c Source,
    include: &'c [PathBuf],
) -> impl Iterator<Item = PathBuf> {
    let folders = importer.folder().into_iter().chain(include.iter().map(PathBuf::as_path)).chain([Path::new("")]);
    let may_be_file = !importer.is_bundled() && !name.contains(std::path::is_separator);
    folders
        .filter(move |_| may_be_file)
        .flat_map(move |folder| ["dk", "DK", "Dk", "dK"].map(|extension| folder.join(format!("{name}.{extension}"))))
}

/// Looks for modules. It gives the same answer each time that it is asked, whatever has become of the files.
#[derive(Default)]
pub(crate) struct Finder {
    /// For importers that are bundled or not and are in some folder, what each name has led to.
    answers: FxHashMap<(bool, Option<PathBuf>, SmolStr), Found>,
    /// The files that need no second look, by their paths as they were spelt.
    inputs: FxHashMap<OsString, Arc<Source>>,
}

type Found = Option<Result<Arc<Source>, Diagnostic>>;

impl Finder {
    pub fn note_inputs(&mut self, inputs: &[Arc<Source>]) {
        self.inputs.extend(inputs.iter().filter_map(|input| Some((input.regular_file()?.into(), input.clone()))));
    }

    /// As [`find_module`].
    pub fn find(&mut self, name: &str, importer: &Source, options: &Options) -> Found {
        let question = (importer.is_bundled(), importer.folder().map(Path::to_owned), name.into());
        let search = || {
            let first = candidates(name, importer, &options.include).next();
            match first.and_then(|path| self.inputs.get(&path.into_os_string())) {
                Some(input) => Some(Ok(input.clone())),
                None => find_module(name, importer, options),
            }
        };
        self.answers.entry(question).or_insert_with(search).clone()
    }
}

/// Looks for a module beside its importer, in the folders to include, in the working directory and in the
/// bundled library. A bundled module imports only bundled ones.
pub(crate) fn find_module(name: &str, importer: &Source, options: &Options) -> Found {
    options.footprint.as_ref().inspect(|footprint| footprint.seek(name, importer, &options.include));
    if let Some(path) = candidates(name, importer, &options.include).find(|path| path.is_file()) {
        return Some(open(path));
    }
    let &(name, text) = carme_stdlib::MODULES.iter().find(|(module, _)| *module == name)?;
    Some(Ok(Source::bundled(name, text)))
}
