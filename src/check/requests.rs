//! From what a document or an entry names to the files that are to be loaded.

use std::path::{Path, PathBuf};

use super::config::Config;
use super::references::{Named, Reference};
use crate::code::Code;
use crate::error::{Error, ErrorKind, Result};
use crate::reader::Session;
use crate::sorting::Sorting;
use crate::xml::{Location, Refusal, Url, folder_of};

/// The folders that a schema may refer to besides the allowed ones, if a document or a server chose it.
type Confinement = Option<Vec<PathBuf>>;

/// Schemas, and how to read them.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Request {
    pub files: Vec<SchemaFile>,
    pub confinement: Confinement,
    pub params: Vec<(String, String)>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct SchemaFile {
    pub path: PathBuf,
    /// Whether its Schematron is asked for, which may be that within a grammar.
    pub is_schematron: bool,
    pub phase: Option<String>,
}

/// The references that lead to no file.
pub(super) type Missing = Vec<(Reference, Refusal)>;

pub(super) struct Requests<'a>(pub &'a Session<'a>);

impl Requests<'_> {
    pub fn of_entry(&self, config: &Config, index: usize) -> Result<Request> {
        let entry = &config.entries[index];
        let mut request = Request { params: entry.params.clone(), ..Request::default() };
        for written in &entry.schemas {
            let missing = |message: String| {
                Error::new(ErrorKind::Io, message).coded(Code::MissingSchema).at(config.place(written))
            };
            let mut path = config.folder.join(written);
            let has_scheme =
                written.split_once(':').is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains('/'));
            match (self.0.options.files.exists(&path), has_scheme) {
                (true, _) => {}
                (false, false) => {
                    return Err(missing(format!(
                        "the schema {} is not there; paths are relative to this file",
                        path.display()
                    )));
                }
                (false, true) => {
                    let location = Location { system: written.clone(), trusted: true, ..Location::default() };
                    let unread =
                        |refusal| missing(format!("the schema `{written}` was not read: {refusal}; run `sire fetch`"));
                    let found = self.0.locator().resolve_part(&location, None)?.map_err(unread)?;
                    request.confinement = request.confinement.or((!found.trusted).then(Vec::new));
                    path = found.path;
                }
            }
            // With one file, a phase or a parameter can only be meant for the rules in that.
            let is_schematron = entry.schemas.len() == 1 && (entry.phase.is_some() || !entry.params.is_empty());
            request.files.push(SchemaFile { path: self.plain_path(&path), is_schematron, phase: entry.phase.clone() });
        }
        Ok(self.with_own_folders(request))
    }

    pub fn of_references(&self, named: &Named) -> Result<(Request, Missing)> {
        let (mut request, mut missing) = (Request::default(), Missing::new());
        for reference in &named.references {
            match self.locate(reference, named)? {
                Ok((path, folders)) => {
                    let (is_schematron, phase) = (reference.is_schematron, reference.phase.clone());
                    add_file(&mut request.files, SchemaFile { path: self.plain_path(&path), is_schematron, phase });
                    folders.into_iter().for_each(|folders| request.confinement.get_or_insert_default().extend(folders));
                }
                Err(refusal) => missing.push((reference.clone(), refusal)),
            }
        }
        Ok((self.with_own_folders(request), missing))
    }

    /// The schema that a catalog or the map gives for a namespace.
    pub fn of_namespace(&self, namespace: &str) -> Result<Option<Request>> {
        let location = Location { system: namespace.into(), ..Location::default() };
        let found = self.0.locator().resolve(&location, None)?.ok().filter(|found| found.trusted);
        let is_schema = |path: &PathBuf| {
            path.extension().is_some_and(|own| ["xsd", "rng", "rnc", "sire", "sch"].iter().any(|known| own == *known))
        };
        let file = found
            .map(|found| found.path)
            .filter(is_schema)
            .map(|path| SchemaFile { path: self.plain_path(&path), ..SchemaFile::default() });
        Ok(file.map(|file| Request { files: vec![file], ..Request::default() }))
    }

    /// A schema that is trusted may refer to its neighbours, even beside one that is not.
    fn with_own_folders(&self, mut request: Request) -> Request {
        if let Some(folders) = &mut request.confinement {
            let folder = |file: &SchemaFile| self.0.options.files.real_path(&file.path)?.parent().map(Path::to_owned);
            folders.extend(request.files.iter().filter_map(folder));
            folders.order();
            folders.dedup();
        }
        request
    }

    /// The file, and how far it may reach.
    pub fn locate(&self, reference: &Reference, named: &Named) -> Result<Result<(PathBuf, Confinement), Refusal>> {
        let location =
            |system: &str| Location { system: system.into(), base: named.folder.clone(), ..Location::default() };
        let resolve = |system: &str, folder: Option<&Path>| self.0.locator().resolve(&location(system), folder);
        // What all documents may reach is the same for all of them, and so is compiled once.
        if let Ok(found) = self.0.locator().resolve_part(&location(&reference.location), None)? {
            return Ok(Ok((found.path, (!found.trusted).then(Vec::new))));
        }
        let refusal = match resolve(&reference.location, named.folder.as_deref())? {
            Ok(found) => {
                return Ok(Ok((
                    found.path,
                    Some(named.folder.iter().filter_map(|own| self.0.options.files.real_path(own)).collect()),
                )));
            }
            Err(refusal) => refusal,
        };
        let listed =
            reference.namespace.as_deref().filter(|uri| !uri.is_empty()).map(|uri| resolve(uri, None)).transpose()?;
        Ok(listed.and_then(Result::ok).filter(|found| found.trusted).map(|found| (found.path, None)).ok_or(refusal))
    }

    /// One name for a file however it was reached, since reports show it and any thread may be the first to ask. A link
    /// keeps its own name, so that what the file refers to is found beside the link.
    fn plain_path(&self, file: &Path) -> PathBuf {
        // The locator knows a fetched file by how its path begins.
        if self.0.locator().is_stored(Some(file)) {
            return file.into();
        }
        let files = &self.0.options.files;
        let (Some(folder), Some(name)) = (files.real_path(&folder_of(file)), file.file_name()) else {
            return file.into();
        };
        let here = files.identity(Path::new("."));
        // What shares only the root with the current folder reads better in full.
        let mut shared = here.ancestors().enumerate().filter(|(up, ancestor)| *up == 0 || ancestor.parent().is_some());
        match shared.find_map(|(up, ancestor)| Some((up, folder.strip_prefix(ancestor).ok()?))) {
            Some((up, below)) => std::iter::repeat_n("..", up).collect::<PathBuf>().join(below).join(name),
            None => folder.join(name),
        }
    }
}

/// A file that is named as a grammar and for its rules is read once. Rules are run once for each phase.
fn add_file(files: &mut Vec<SchemaFile>, file: SchemaFile) {
    let is_same = |known: &&mut SchemaFile| {
        known.path == file.path && (known.phase == file.phase || known.is_schematron != file.is_schematron)
    };
    match files.iter_mut().find(is_same) {
        Some(known) if file.is_schematron => *known = file,
        Some(_) => {}
        None => files.push(file),
    }
}

pub(super) fn not_found(reference: &Reference, refusal: &Refusal, named: &Named) -> Error {
    let cure = match refusal {
        Refusal::Outside(_) => ", or give the schema in sire.yaml",
        Refusal::Remote if Url::parse(&reference.location).is_none() => "; `map` in sire.yaml can do that too",
        Refusal::Remote => "; run `sire fetch`, map it with --catalog, or give a local copy in sire.yaml",
        _ => "; correct the path, map it with --catalog, or give the schema in sire.yaml",
    };
    let folder = named.folder.as_ref().filter(|_| matches!(refusal, Refusal::Missing));
    let from = folder.map(|folder| format!(" (from {})", folder.display())).unwrap_or_default();
    Error::new(ErrorKind::Io, format!("the schema `{}`{from} was not read: {refusal}{cure}", reference.location))
        .coded(Code::MissingSchema)
}
