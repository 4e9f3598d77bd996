//! Compiles each schema once, whichever thread first needs it, and keeps those that were used last.

use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::HashSet;

use super::cache::Cache;
use super::options::Options;
use super::references::{Named, Reference};
use super::requests::{Missing, Request, Requests, not_found};
use crate::code::Code;
use crate::error::{Result, Warning};
use crate::reader::Session;
use crate::schema::Schema;
use crate::source::Place;
use crate::validate::Validator;
use crate::xml::dtd::Dtd;
use crate::xml::{Input, ReadOptions, Refusal, folder_of};

/// Each document can have a DTD of its own, so only the latest are kept.
const KEPT_DTDS: usize = 32;
/// The element types of all the schemas that are kept, at about a kilobyte each; and what any schema counts as.
const KEPT_TYPES: usize = 40_000;
const LEAST_WEIGHT: usize = 100;

type Compiled = Result<Arc<Validator>>;

/// A document's own schemas, compiled.
#[derive(Clone)]
pub(super) struct Loaded {
    pub validator: Arc<Validator>,
    /// Whether [`Options::with`] is among them, since XSDs must be joined.
    pub has_with: bool,
}

pub(super) struct Validators<'a> {
    session: &'a Session<'a>,
    requests: Requests<'a>,
    options: &'a Options,
    kept: &'a Kept,
}

/// What has been compiled so far.
#[derive(Default)]
pub(super) struct Kept {
    /// Whether a validator remembers its schema, for the documentation and the rules in that.
    has_schemas: bool,
    by_entry: Cache<usize, Result<Request>>,
    by_references: Cache<Named, Result<(Request, Missing)>>,
    by_namespace: Cache<Arc<str>, Result<Option<Request>>>,
    by_request: Cache<Request, Result<Loaded>>,
    by_dtd: Mutex<Vec<(Arc<Dtd>, Arc<Validator>)>>,
    with: OnceLock<Compiled>,
    any: OnceLock<Arc<Validator>>,
}

impl Kept {
    #[cfg(feature = "lsp")]
    pub fn with_schemas() -> Kept {
        Kept { has_schemas: true, ..Kept::default() }
    }
}

fn may_be_xsd(path: Option<&Path>) -> bool {
    let extension = path.and_then(Path::extension);
    extension.is_none_or(|own| ["sire", "rng", "rnc", "dtd", "sch"].iter().all(|other| own != *other))
}

impl<'a> Validators<'a> {
    pub fn new(session: &'a Session<'a>, options: &'a Options, kept: &'a Kept) -> Validators<'a> {
        Validators { session, requests: Requests(session), options, kept }
    }

    /// It accepts all that is well-formed.
    pub fn any(&self) -> &Arc<Validator> {
        self.kept.any.get_or_init(|| {
            let mut validator = Validator::new(&Schema::of_anything(), self.session.options.clone());
            validator.takes_anything = true;
            Arc::new(validator)
        })
    }

    /// Those of [`Options::with`], if there are any.
    pub fn with(&self) -> Option<Compiled> {
        let compile =
            || self.compile(self.options.with.iter().map(|input| (input.clone(), self.session.options.clone())));
        (!self.options.with.is_empty()).then(|| self.kept.with.get_or_init(compile).clone())
    }

    pub fn of_entry(&self, index: usize) -> Result<Loaded> {
        self.of_request(self.kept.by_entry.get(index, || self.requests.of_entry(&self.options.config, index))?)
    }

    pub fn of_namespace(&self, namespace: &Arc<str>) -> Result<Option<Loaded>> {
        let request = self.kept.by_namespace.get(Arc::clone(namespace), || self.requests.of_namespace(namespace))?;
        request.map(|request| self.of_request(request)).transpose()
    }

    /// An inner hint that cannot be followed gets a warning. Wildcards then decide about its elements.
    pub fn with_inner_hints(&self, named: Named, mut inner: Vec<(Reference, Place)>) -> Result<Loaded> {
        let outer = self.of_references(&named)?;
        let is_new = |reference: &Reference| {
            reference.namespace.as_ref().is_none_or(|uri| !outer.validator.tables.has_namespace(uri))
        };
        let warn = |place: &Place, message: String| {
            self.session.options.log.warn(message.clone(), Warning::at(Code::MissingSchema, place.clone(), message));
        };
        inner.retain(|(reference, _)| !named.references.contains(reference));
        let mut found = Vec::new();
        for (reference, place) in inner {
            match self.requests.locate(&reference, &named)? {
                Ok(_) => found.push((reference, place)),
                Err(refusal) if is_new(&reference) => {
                    warn(&place, not_found(&reference, &refusal, &named).message().into())
                }
                Err(_) => {}
            }
        }
        let joined = |hints: &[(Reference, Place)]| {
            let references = named.references.iter().chain(hints.iter().map(|(reference, _)| reference));
            self.of_references(&Named { references: references.cloned().collect(), ..named.clone() })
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

    pub fn of_references(&self, named: &Named) -> Result<Loaded> {
        let (request, missing) = self.kept.by_references.get(named.clone(), || self.requests.of_references(named))?;
        if let Some((reference, refusal)) =
            missing.first().filter(|_| request.files.is_empty() && !named.is_beside_doctype)
        {
            return Err(not_found(reference, refusal, named));
        }
        let loaded = self.of_request(request)?;
        // A hint is not needed for a namespace that another schema imports.
        let is_covered = |reference: &Reference| {
            reference.namespace.as_ref().is_some_and(|uri| loaded.validator.tables.has_namespace(uri))
        };
        for (reference, refusal) in missing.iter().filter(|(reference, _)| !is_covered(reference)) {
            if !reference.is_schematron || !matches!(refusal, Refusal::Remote) {
                return Err(not_found(reference, refusal, named));
            }
            // Editors name remote rules beside a grammar, and catalogs seldom have them.
            let message =
                format!("the Schematron rules in {} are not run; map them with --catalog", reference.location);
            self.session.options.log.warn(message.clone(), Warning::new(Code::RulesNotRun, message));
        }
        Ok(loaded)
    }

    fn of_request(&self, request: Request) -> Result<Loaded> {
        if request.files.is_empty() {
            return Ok(Loaded { validator: Arc::clone(self.any()), has_with: false });
        }
        self.kept.by_request.get(request.clone(), || {
            let types = |validator: &Validator| validator.tables.grammar.types.len().max(LEAST_WEIGHT);
            let weight = |own: &Loaded| types(&own.validator) + own.validator.others.iter().map(types).sum::<usize>();
            self.kept.by_request.trim(KEPT_TYPES, |loaded| loaded.as_ref().map_or(LEAST_WEIGHT, weight));
            self.load(request)
        })
    }

    fn load(&self, request: Request) -> Result<Loaded> {
        let (Request { files, mut confinement, params }, read) = (request, self.session.options);
        let has_with = files.iter().any(|file| may_be_xsd(Some(&file.path)))
            && self.options.with.iter().any(|input| may_be_xsd(input.path()));
        let with = if has_with { &self.options.with[..] } else { &[] };
        // The user named these, so their folders may be read.
        let named = with.iter().filter_map(|input| input.path().map(|path| folder_of(path).to_path_buf()));
        confinement.iter_mut().for_each(|folders| folders.extend(named.clone()));
        let confined = ReadOptions { confinement, ..read.clone() };
        let own = files.into_iter().map(|file| {
            let (schematron, phase) = (file.is_schematron || read.schematron, read.phase.clone().or(file.phase));
            read.log.add_file(&file.path);
            let params = [&params[..], &read.params].concat();
            (read.input(&file.path), ReadOptions { schematron, phase, params, ..confined.clone() })
        });
        let validator = self.compile(own.chain(with.iter().map(|input| (input.clone(), confined.clone()))))?;
        if !has_with {
            self.compare_with_others(&validator);
        }
        Ok(Loaded { validator, has_with })
    }

    pub fn of_doctype(&self, dtd: &Arc<Dtd>) -> Arc<Validator> {
        let mut known = self.kept.by_dtd.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, validator)) =
            known.iter().rev().find(|(own, _)| Arc::ptr_eq(own, dtd) || own.declares_the_same(dtd))
        {
            return Arc::clone(validator);
        }
        let validator = self.finish(Validator::of_doctype(
            dtd,
            self.options.root.as_deref(),
            self.session.options.clone(),
            self.kept.has_schemas,
        ));
        self.compare_with_others(&validator);
        if known.len() == KEPT_DTDS {
            known.remove(0);
        }
        known.push((Arc::clone(dtd), Arc::clone(&validator)));
        validator
    }

    fn compare_with_others(&self, validator: &Validator) {
        if let Some(Ok(with)) = self.with() {
            validator.warn_of_misspelt_steps(Some(&with));
        }
    }

    fn compile(&self, inputs: impl Iterator<Item = (Input, ReadOptions)>) -> Compiled {
        let (schemas, read) = (Schema::load_each(&Vec::from_iter(inputs))?, self.session.options);
        for warning in schemas.iter().flat_map(Schema::validation_warnings) {
            read.log.warn(warning.to_string(), warning.clone());
        }
        let with_root =
            |schema: Schema| self.options.root.iter().try_fold(schema, |schema, root| schema.with_root(root));
        let schemas: Vec<Schema> = schemas.into_iter().map(with_root).collect::<Result<_>>()?;
        let validator = Validator::all(&schemas, read.clone());
        Ok(self.finish(if self.kept.has_schemas { validator.remembering(schemas) } else { validator }))
    }

    fn finish(&self, validator: Validator) -> Arc<Validator> {
        let validator = if self.options.strict { validator.strict() } else { validator };
        let validator = if self.options.svrl { validator.with_svrl() } else { validator };
        Arc::new(if self.options.check_ids { validator.checking_ids() } else { validator })
    }
}
