//! Finds and compiles each schema once, whichever thread first needs it.

use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::{HashMap, HashSet};

use super::options::Options;
use super::references::{Named, Reference};
use crate::code::Code;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::reader::Session;
use crate::schema::Schema;
use crate::source::Place;
use crate::validate::Validator;
use crate::xml::dtd::Dtd;
use crate::xml::{Location, ReadOptions, Refusal, folder_of};

/// Each document can have a DTD of its own, so only the latest are kept.
const KEPT_DTDS: usize = 32;

type Compiled = Result<Arc<Validator>>;

struct Cache<K>(Mutex<HashMap<K, Arc<OnceLock<Compiled>>>>);

impl<K: Hash + Eq> Cache<K> {
    fn new() -> Cache<K> {
        Cache(Mutex::default())
    }

    fn get(&self, key: K, compile: impl FnOnce() -> Compiled) -> Compiled {
        let cell = Arc::clone(self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default());
        cell.get_or_init(compile).clone()
    }
}

/// The folders that a schema may refer to besides the allowed ones, if a document chose it.
type Confinement = Option<Vec<PathBuf>>;

/// Schemas, and how to read them.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Request {
    files: Vec<SchemaFile>,
    confinement: Confinement,
    /// Whether another validator has [`Options::with`] already.
    is_alone: bool,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct SchemaFile {
    path: PathBuf,
    /// Whether a document asks for its Schematron, which may be that within a grammar.
    is_schematron: bool,
    phase: Option<String>,
}

pub(super) struct Validators<'a> {
    session: &'a Session<'a>,
    options: &'a Options,
    by_entry: Cache<usize>,
    by_references: Cache<Named>,
    by_files: Cache<Request>,
    by_dtd: Mutex<Vec<(Arc<Dtd>, Arc<Validator>)>>,
    any: OnceLock<Arc<Validator>>,
}

impl<'a> Validators<'a> {
    pub fn new(session: &'a Session<'a>, options: &'a Options) -> Validators<'a> {
        Validators {
            session,
            options,
            by_entry: Cache::new(),
            by_references: Cache::new(),
            by_files: Cache::new(),
            by_dtd: Default::default(),
            any: Default::default(),
        }
    }

    /// It accepts all that is well-formed.
    pub fn any(&self) -> &Arc<Validator> {
        self.any.get_or_init(|| {
            let mut validator = Validator::new(&Schema::of_anything(), self.session.options.clone());
            validator.takes_anything = true;
            Arc::new(validator)
        })
    }

    pub fn of_entry(&self, index: usize) -> Compiled {
        self.by_entry.get(index, || {
            let schemas = &self.options.config.entries[index].schemas;
            if let Some((path, place)) = schemas.iter().find(|(path, _)| !self.session.options.files.exists(path)) {
                let message = format!("the schema {} is not there; paths are relative to this file", path.display());
                return Err(Error::new(ErrorKind::Io, message).coded(Code::MissingSchema).at(place.clone()));
            }
            self.of_files(Request {
                files: schemas
                    .iter()
                    .map(|(path, _)| SchemaFile { path: path.clone(), ..SchemaFile::default() })
                    .collect(),
                ..Request::default()
            })
        })
    }

    /// An inner hint that cannot be followed gets a warning. Wildcards then decide about its elements.
    pub fn with_inner_hints(&self, named: Named, mut inner: Vec<(Reference, Place)>) -> Compiled {
        let outer = self.of_references(named.clone())?;
        let is_new =
            |reference: &Reference| reference.namespace.as_ref().is_none_or(|uri| !outer.tables.has_namespace(uri));
        let warn = |place: &Place, message: String| {
            self.session.options.log.warn(message.clone(), Warning::at(Code::MissingSchema, place.clone(), message));
        };
        inner.retain(|(reference, _)| !named.references.contains(reference));
        let mut found = Vec::new();
        for (reference, place) in inner {
            match self.locate(&reference, &named)? {
                Ok(_) => found.push((reference, place)),
                Err(refusal) if is_new(&reference) => {
                    warn(&place, not_found(&reference, &refusal, &named).message().into())
                }
                Err(_) => {}
            }
        }
        let joined = |hints: &[(Reference, Place)]| {
            let references = named.references.iter().chain(hints.iter().map(|(reference, _)| reference));
            self.of_references(Named { references: references.cloned().collect(), ..named.clone() })
        };
        joined(&found).or_else(|_| {
            // Two schemas for one namespace may well declare the same.
            let mut namespaces = HashSet::default();
            let (first, later): (Vec<_>, Vec<_>) = found
                .into_iter()
                .partition(|(reference, _)| is_new(reference) && namespaces.insert(reference.namespace.clone()));
            for (reference, place) in later {
                warn(
                    &place,
                    format!("the schema `{}` is not used, since its namespace has one already", reference.location),
                );
            }
            joined(&first)
        })
    }

    fn of_references(&self, named: Named) -> Compiled {
        self.by_references.get(named.clone(), || {
            let mut files: Vec<SchemaFile> = Vec::new();
            let mut confinement: Confinement = None;
            let mut missing = Vec::new();
            for reference in &named.references {
                match self.locate(reference, &named)? {
                    Ok((path, folders)) => {
                        let file =
                            SchemaFile { path, is_schematron: reference.is_schematron, phase: reference.phase.clone() };
                        add_file(&mut files, file);
                        folders.into_iter().for_each(|folders| confinement.get_or_insert_default().extend(folders));
                    }
                    Err(refusal) => missing.push((reference, refusal)),
                }
            }
            if let Some((reference, refusal)) = missing.first().filter(|_| files.is_empty() && !named.is_beside_doctype)
            {
                return Err(not_found(reference, refusal, &named));
            }
            // A schema that a catalog gives may still refer to its neighbours.
            if let Some(folders) = &mut confinement {
                folders.extend(
                    files.iter().filter_map(|file| {
                        self.session.options.files.real_path(&file.path)?.parent().map(Path::to_owned)
                    }),
                );
                folders.sort();
                folders.dedup();
            }
            let is_alone = named.is_beside_doctype;
            let validator = self.of_files(Request { files, confinement, is_alone })?;
            // A hint is not needed for a namespace that another schema imports.
            let is_covered = |reference: &Reference| {
                reference.namespace.as_ref().is_some_and(|uri| validator.tables.has_namespace(uri))
            };
            for (reference, refusal) in missing.iter().filter(|(reference, _)| !is_covered(reference)) {
                if !reference.is_schematron || !matches!(refusal, Refusal::Remote) {
                    return Err(not_found(reference, refusal, &named));
                }
                // Editors name remote rules beside a grammar, and catalogs seldom have them.
                let message =
                    format!("the Schematron rules in {} are not run; map them with --catalog", reference.location);
                self.session.options.log.warn(message.clone(), Warning::new(Code::RulesNotRun, message));
            }
            Ok(validator)
        })
    }

    /// The file, and how far it may reach.
    fn locate(&self, reference: &Reference, named: &Named) -> Result<Result<(PathBuf, Confinement), Refusal>> {
        let resolve = |system: &str, folder: Option<&Path>| {
            let location = Location { system: system.into(), public: None, base: named.folder.clone(), trusted: false };
            self.session.locator().resolve(&location, folder)
        };
        // What all documents may reach is the same for all of them, and so is compiled once.
        if let Ok(found) = resolve(&reference.location, None)? {
            return Ok(Ok((found.path, (!found.trusted).then(Vec::new))));
        }
        let refusal = match resolve(&reference.location, named.folder.as_deref())? {
            Ok(found) => {
                return Ok(Ok((
                    found.path,
                    Some(named.folder.iter().filter_map(|own| self.session.options.files.real_path(own)).collect()),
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
        let files = &self.session.options.files;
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

    pub fn of_files(&self, request: Request) -> Compiled {
        let plain = |file: &SchemaFile| SchemaFile { path: self.plain_path(&file.path), ..file.clone() };
        let request = Request { files: request.files.iter().map(plain).collect(), ..request };
        self.by_files.get(request.clone(), || {
            let schemas = self.load(request)?;
            if schemas.is_empty() {
                return Ok(Arc::clone(self.any()));
            }
            Ok(self.finish(Validator::all(&schemas, self.session.options.clone())))
        })
    }

    pub fn of_doctype(&self, dtd: &Arc<Dtd>) -> Compiled {
        let mut known = self.by_dtd.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, validator)) =
            known.iter().rev().find(|(own, _)| Arc::ptr_eq(own, dtd) || own.declares_the_same(dtd))
        {
            return Ok(Arc::clone(validator));
        }
        let read = self.session.options;
        let mut validator = Validator::of_doctype(dtd, self.options.root.as_deref(), read.clone());
        validator.others =
            self.load(Request::default())?.iter().map(|schema| Validator::alone(schema, read.clone())).collect();
        validator.warn_of_misspelt_steps();
        let validator = self.finish(validator);
        if known.len() == KEPT_DTDS {
            known.remove(0);
        }
        known.push((Arc::clone(dtd), Arc::clone(&validator)));
        Ok(validator)
    }

    fn load(&self, request: Request) -> Result<Vec<Schema>> {
        let (Request { files, mut confinement, is_alone }, read) = (request, self.session.options);
        // The user named these, so their folders may be read.
        let named = self.options.with.iter().filter_map(|input| input.path().map(folder_of));
        confinement.iter_mut().for_each(|folders| folders.extend(named.clone().map(|folder| folder.to_path_buf())));
        let confined = ReadOptions { confinement, ..read.clone() };
        let own = files.into_iter().map(|file| {
            let (schematron, phase) = (file.is_schematron || read.schematron, read.phase.clone().or(file.phase));
            (read.input(&file.path), ReadOptions { schematron, phase, ..confined.clone() })
        });
        let with = self.options.with.iter().filter(|_| !is_alone).map(|input| (input.clone(), confined.clone()));
        let schemas = Schema::load_each(&Vec::from_iter(own.chain(with)))?;
        for warning in schemas.iter().flat_map(Schema::validation_warnings) {
            read.log.warn(warning.to_string(), warning.clone());
        }
        let with_root =
            |schema: Schema| self.options.root.iter().try_fold(schema, |schema, root| schema.with_root(root));
        schemas.into_iter().map(with_root).collect()
    }

    fn finish(&self, validator: Validator) -> Arc<Validator> {
        let validator = if self.options.strict { validator.strict() } else { validator };
        let validator = if self.options.svrl { validator.with_svrl() } else { validator };
        Arc::new(if self.options.check_ids { validator.checking_ids() } else { validator })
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

fn not_found(reference: &Reference, refusal: &Refusal, named: &Named) -> Error {
    let cure = match refusal {
        Refusal::Outside(_) => ", or give the schema in sire.yaml",
        Refusal::Remote => "; map it with --catalog, or give a local copy in sire.yaml",
        _ => "; correct the path, map it with --catalog, or give the schema in sire.yaml",
    };
    let folder = named.folder.as_ref().filter(|_| matches!(refusal, Refusal::Missing));
    let from = folder.map(|folder| format!(" (from {})", folder.display())).unwrap_or_default();
    Error::new(ErrorKind::Io, format!("the schema `{}`{from} was not read: {refusal}{cure}", reference.location))
        .coded(Code::MissingSchema)
}
