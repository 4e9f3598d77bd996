//! The mistakes in a schema that is open.

use std::path::{Path, PathBuf};

use super::document::{Document, Language};
use super::workspace::{OpenProject, Workspace};
use crate::diagnostic::Diagnostic;
use crate::schema::Schema;
use crate::xml::{Input, Log, ReadOptions, folder_of};

const MOST_FILES_SEEN: usize = 20_000;
/// So many schemas that may include it are tried.
const MOST_TRIED: usize = 6;

/// Also returns the files that it has led to.
fn load(input: &Input, name: &str, read: &ReadOptions) -> (Vec<Diagnostic>, Vec<PathBuf>) {
    let read = ReadOptions { log: Log::default(), ..read.clone() };
    let found = match Schema::load(input, &read) {
        Ok(schema) => {
            schema.validation_warnings().iter().map(|warning| Diagnostic::of_warning(warning, name)).collect()
        }
        Err(error) => Diagnostic::of_error(&error, name),
    };
    (found, read.log.files())
}

fn errors(found: &[Diagnostic]) -> usize {
    found.iter().filter(|diagnostic| diagnostic.is_error()).count()
}

/// A part of another schema need not stand alone. It reaches no further than the workspace.
pub(super) fn diagnose(workspace: &Workspace, open: &OpenProject, document: &Document) -> Vec<Diagnostic> {
    let (input, folder) = (document.input(&document.content.text), workspace.folder_of(document));
    let own_folder = document.path.as_deref().map(|path| folder_of(path).to_path_buf());
    let confinement = Some(folder.iter().cloned().chain(own_folder).collect());
    let read = ReadOptions { confinement, schematron: has_rules(document), ..open.project.read.clone() };
    let (mut best, _) = load(&input, input.name(), &read);
    let is_own = |diagnostic: &Diagnostic| {
        diagnostic.span().file().is_none_or(|file| Some(read.identity(Path::new(file))) == document.real_path)
    };
    let may_be_part = errors(&best) > 0 && document.language != Language::Sire;
    let Some((folder, path)) = folder.zip(document.real_path.clone()).filter(|_| may_be_part) else { return best };
    for whole in includers(open, &folder, &path, &read) {
        let (mut found, files) = load(&whole, "", &ReadOptions { schematron: false, ..read.clone() });
        if files.iter().any(|file| read.identity(file) == path) && errors(&found) <= errors(&best) {
            found.retain(|diagnostic| {
                diagnostic.is_error() || (diagnostic.span().file().is_some() && is_own(diagnostic))
            });
            best = found;
        }
        if errors(&best) == 0 {
            break;
        }
    }
    best
}

fn has_rules(document: &Document) -> bool {
    document.text().contains("http://purl.oclc.org/dsdl/schematron")
}

/// The schemas that mention its file, and those that mention theirs.
fn includers(open: &OpenProject, folder: &Path, part: &Path, read: &ReadOptions) -> Vec<Input> {
    let is_schema = |path: &&Path| {
        matches!(Language::of(path, ""), Language::XmlSchema | Language::OtherSchema) && read.identity(path) != part
    };
    let found = open.project.config().first_documents(folder, MOST_FILES_SEEN);
    let schemas = found.iter().filter_map(Input::path).filter(is_schema).map(|path| read.input(path));
    let mut others: Vec<(String, Input)> = schemas.filter_map(|input| Some((input.read_text().ok()?, input))).collect();
    let (mut chain, mut next) = (vec![Input::file(part)], 0);
    while let Some(inner) = chain.get(next).filter(|_| chain.len() <= MOST_TRIED) {
        let name = inner.path().and_then(Path::file_name).unwrap_or_default().to_string_lossy().into_owned();
        chain.extend(others.extract_if(.., |(text, _)| text.contains(&name)).map(|(_, input)| input));
        next += 1;
    }
    chain.into_iter().skip(1).take(MOST_TRIED).collect()
}
