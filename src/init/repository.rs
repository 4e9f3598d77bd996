//! The files of a repository, and trials of drafts on them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::draft::Draft;
use crate::check::{self, Config, FILE_NAME};
use crate::code::Code;
use crate::collections::IndexSet;
use crate::diagnostic::Severity;
use crate::error::Result;
use crate::expr::Name;
use crate::pipeline::{DiagnoseOptions, Event, Verdict};
use crate::reader::Session;
use crate::xml::{Input, Log, ReadOptions, Supplier, Url, Wanted};

pub(super) struct Repository<'a> {
    pub folder: &'a Path,
    read: &'a ReadOptions,
    /// All that git does not ignore, be they XML or not, as [`Repository::relative`] gives them.
    pub files: Vec<String>,
    pub documents: Vec<Document>,
    /// The schemas that are no XML.
    pub schemas_in_text: Vec<Input>,
}

pub(super) struct Document {
    pub input: Input,
    /// If the document can be read that far.
    pub root: Option<Name>,
    pub has_xinclude: bool,
    pub has_external_entities: bool,
    /// Whether any file that it includes in either way is there.
    pub has_parts: bool,
}

/// A reference to a schema, a DTD or a part of one that leads to no file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Unresolved {
    pub system: String,
    pub public: Option<String>,
}

impl Unresolved {
    pub fn can_be_fetched(&self) -> bool {
        Url::parse(&self.system).is_some()
    }
}

/// What a trial says of an input that is no part of another.
pub(super) struct Outcome {
    pub input: Input,
    pub verdict: Verdict,
    pub has_unknown_root: bool,
}

#[derive(Debug, Default)]
struct Recorder(Mutex<IndexSet<Unresolved>>);

impl Supplier for Recorder {
    fn supply(&self, wanted: &Wanted<'_>) -> Option<PathBuf> {
        let unresolved = Unresolved { system: wanted.system.into(), public: wanted.public.map(String::from) };
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(unresolved);
        None
    }
}

fn describe(input: &Input, session: &Session<'_>) -> Document {
    let prolog = session.prolog(input).ok();
    let dtd = prolog.as_ref().and_then(|prolog| prolog.dtd.as_ref());
    let has_external_entities = dtd.is_some_and(|dtd| !session.entity_files(input, dtd).is_empty());
    let inclusions = session.included_files(input);
    Document {
        input: input.clone(),
        root: prolog.map(|prolog| prolog.root),
        has_xinclude: inclusions.is_some(),
        has_external_entities,
        has_parts: has_external_entities || inclusions.is_some_and(|files| !files.is_empty()),
    }
}

impl<'a> Repository<'a> {
    pub fn open(folder: &'a Path, read: &'a ReadOptions) -> Result<Repository<'a>> {
        let mut repository =
            Repository { folder, read, files: Vec::new(), documents: Vec::new(), schemas_in_text: Vec::new() };
        let widest = Draft { checks_schemas: true, external_entities: true, ..Draft::default() };
        let mut files = Vec::new();
        let found = repository
            .config(&widest)?
            .documents_and_files([folder], false, &mut |path| files.push(repository.relative(path)));
        let (schemas_in_text, inputs): (Vec<Input>, Vec<Input>) =
            found.inputs.into_iter().partition(Input::is_schema_in_text);
        (repository.files, repository.schemas_in_text) = (files, schemas_in_text);
        let options = repository.reading(&widest)?;
        let session = Session::new(&options);
        let Ok(()) = crate::parallel::for_each_in_order(
            &inputs,
            read.thread_count(),
            |input| describe(input, &session),
            |_, document| {
                repository.documents.push(document);
                Ok::<(), std::convert::Infallible>(())
            },
        );
        Ok(repository)
    }

    /// With slashes.
    pub fn relative(&self, path: &Path) -> String {
        let steps = path.strip_prefix(self.folder).unwrap_or(path).iter().map(|step| step.to_string_lossy());
        Vec::from_iter(steps).join("/")
    }

    pub fn name_of(&self, input: &Input) -> String {
        input.path().map(|path| self.relative(path)).unwrap_or_default()
    }

    /// What a check would be given.
    pub fn inputs(&self, draft: &Draft) -> Vec<Input> {
        let schemas = self.schemas_in_text.iter().filter(|_| draft.checks_schemas);
        let all = self.documents.iter().map(|document| &document.input).chain(schemas);
        all.filter(|input| !draft.broken.contains_key(&self.name_of(input))).cloned().collect()
    }

    fn config(&self, draft: &Draft) -> Result<Config> {
        Config::parse(&draft.to_string(), &self.folder.join(FILE_NAME))
    }

    /// A trial goes on where a schema is missing, so that it finds what else is wrong.
    fn checking(&self, draft: &Draft) -> Result<check::Options> {
        let config = self.config(&Draft { warns_of_missing: true, ..draft.clone() })?;
        Ok(check::Options { config, skips_included: true, ..check::Options::default() })
    }

    fn silent(&self) -> ReadOptions {
        ReadOptions { log: Log::default(), ..self.read.clone() }
    }

    /// As a document is read for a fallback.
    pub fn reading(&self, draft: &Draft) -> Result<ReadOptions> {
        Ok(ReadOptions { skips_unread_entities: true, ..self.config(draft)?.applied_to(&self.silent()) })
    }

    pub fn unresolved(&self, draft: &Draft, inputs: &[Input]) -> Result<Vec<Unresolved>> {
        let (recorder, mut read) = (Arc::new(Recorder::default()), self.silent());
        read.mapping.supplier = Some(recorder.clone());
        check::load_all_named(inputs, &self.checking(draft)?, &read);
        Ok(recorder.0.lock().unwrap_or_else(PoisonError::into_inner).drain(..).collect())
    }

    pub fn needing_fallbacks(&self, draft: &Draft, inputs: Vec<Input>) -> Result<Vec<Input>> {
        let needs = check::need_fallbacks(&inputs, &self.checking(draft)?, &self.silent());
        Ok(inputs.into_iter().zip(needs).filter_map(|(input, needs)| needs.then_some(input)).collect())
    }

    pub fn trial(&self, draft: &Draft, inputs: &[Input]) -> Result<Vec<Outcome>> {
        let (mut outcomes, mut has_unknown_root) = (Vec::new(), false);
        let wanted = DiagnoseOptions { max_errors: Some(1), ..DiagnoseOptions::default() };
        check::diagnose(inputs, &self.checking(draft)?, &self.silent(), &wanted, |input, event| match event {
            Event::Diagnostic(own) => {
                has_unknown_root |= own.code() == Code::UnknownRoot && own.severity() == Severity::Error
            }
            Event::Verdict(verdict) => {
                outcomes.push(Outcome {
                    input: input.clone(),
                    verdict,
                    has_unknown_root: std::mem::take(&mut has_unknown_root),
                });
            }
            _ => {}
        });
        Ok(outcomes)
    }
}
