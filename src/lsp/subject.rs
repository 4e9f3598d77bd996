//! An open XML document as `check` would read it: on its own, or within the document that includes it.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, RwLock};

use super::document::Document;
use super::workspace::{OpenProject, Workspace};
use crate::assist::probe::{Grammars, Job};
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::pipeline::{DiagnoseOptions, Verdict};
use crate::reader::Session;
use crate::validate::Validator;
use crate::xml::{Input, Log, ReadOptions};

/// Gives the validator for a document that has no grammar.
pub(super) type Fallback<'a> = &'a dyn Fn(&Subject<'_>, &Input) -> Option<Arc<Validator>>;

pub(super) struct Subject<'a> {
    pub document: &'a Document,
    pub open: Arc<OpenProject>,
    whole: Option<PathBuf>,
    pub log: Log,
    pub cancel: Option<Arc<AtomicBool>>,
    pub fallback: Option<Fallback<'a>>,
}

impl<'a> Subject<'a> {
    pub fn new(workspace: &Workspace, document: &'a Document) -> Result<Subject<'a>> {
        let open = workspace.project_of(document)?;
        Ok(Subject {
            document,
            whole: open.whole_of(document),
            open,
            log: Log::default(),
            cancel: None,
            fallback: None,
        })
    }

    /// The name of what is read.
    pub fn input_name(&self) -> String {
        self.reading(&self.document.content.text).0.name().into()
    }

    /// With `text` in the place of the document's own.
    fn reading(&self, text: &Arc<str>) -> (Input, ReadOptions) {
        let mut read =
            ReadOptions { log: self.log.clone(), cancel: self.cancel.clone(), ..self.open.project.read.clone() };
        let Some((whole, own)) = self.whole.as_ref().zip(self.document.real_path.clone()) else {
            return (self.document.input(text), read);
        };
        read.files = read.files.overlaid(Arc::new(RwLock::new([(own, Arc::clone(text))].into())));
        (read.input(whole), read)
    }

    pub fn diagnose(&self, text: &Arc<str>, wanted: &DiagnoseOptions) -> (Vec<Diagnostic>, Verdict) {
        let (input, read) = self.reading(text);
        self.open.project.diagnose(&input, &read, wanted)
    }
}

impl Grammars for Subject<'_> {
    fn for_each(&self, text: &Arc<str>, job: Job<'_>) -> Result<()> {
        let (input, read) = self.reading(text);
        if self.open.project.for_each_grammar(&input, &read, job)? {
            return Ok(());
        }
        let lenient = ReadOptions { skips_unread_entities: true, ..read };
        let validator = self.fallback.and_then(|fallback| fallback(self, &input));
        validator.map_or(Ok(()), |validator| job(&validator, &Session::new(&lenient), &input))
    }

    fn is_document(&self, file: Option<&str>) -> bool {
        let is_own_file =
            |file: &str| Some(self.open.project.read.identity(Path::new(file))) == self.document.real_path;
        match file {
            None => self.whole.is_none(),
            Some(file) => {
                file == self.document.uri || self.document.path.as_deref() == Some(Path::new(file)) || is_own_file(file)
            }
        }
    }
}
