//! The diagnostics of an open document.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde_json::{Value, json};

use super::document::{Document, Language};
use super::inferred::Inferred;
use super::locations::Locations;
use super::positions::{IndexedText, Unit};
use super::schemas;
use super::subject::Subject;
use super::workspace::Workspace;
use crate::assist::probe::Grammars;
use crate::check::Config;
use crate::code::Code;
use crate::diagnostic::{Diagnostic, Severity};
use crate::error::Warning;
use crate::pipeline::{DiagnoseOptions, Status};

/// An editor gains nothing from more.
pub(super) const MOST: usize = 1_000;

#[derive(Default)]
pub(super) struct Report {
    pub own: Vec<Value>,
    /// Those in the files that it includes, by URI.
    pub included: BTreeMap<String, Vec<Value>>,
    /// What has no place in the document.
    pub remarks: Vec<Warning>,
}

pub(super) fn to_json(diagnostic: &Diagnostic, range: Value, locations: &mut Locations<'_>) -> Value {
    let related = diagnostic
        .related()
        .iter()
        .map(|own| json!({ "location": locations.of_span(own.span()), "message": own.message() }));
    let related: Vec<Value> = related.collect();
    let severity = match diagnostic.severity() {
        Severity::Error => 1,
        Severity::Warning => 2,
        _ => 3,
    };
    let (code, message) = (diagnostic.code().as_str(), diagnostic.to_string());
    let mut json = json!({ "range": range, "severity": severity, "code": code, "source": "sire", "message": message });
    if !related.is_empty() {
        json["relatedInformation"] = related.into();
    }
    json
}

struct Reporter<'a> {
    document: &'a Document,
    locations: Locations<'a>,
    is_own: &'a dyn Fn(Option<&str>) -> bool,
    report: Report,
}

impl Reporter<'_> {
    fn add_at(&mut self, diagnostic: &Diagnostic, offsets: &Range<usize>) {
        self.report.own.push(to_json(diagnostic, self.document.content.range(offsets), &mut self.locations));
    }

    fn add(&mut self, diagnostic: &Diagnostic) {
        if (self.is_own)(diagnostic.span().file()) {
            return self.add_at(diagnostic, &self.document.content.offsets_of(diagnostic.span()));
        }
        let mut location = self.locations.of_span(diagnostic.span());
        let json = to_json(diagnostic, location["range"].take(), &mut self.locations);
        self.report.included.entry(location["uri"].as_str().unwrap_or_default().into()).or_default().push(json);
    }

    /// What is said about the whole document stands at its root.
    fn head(&self) -> Range<usize> {
        let root = self.document.language.is_xml().then(|| self.document.markup().elements.first()).flatten();
        root.map_or(0..0, |root| root.start()..root.name.end)
    }

    /// For what has ended the check. Those in other files are one diagnostic here, with their places.
    fn add_causes(&mut self, causes: &[Diagnostic]) {
        let (own, foreign): (Vec<_>, Vec<_>) = causes.iter().partition(|cause| (self.is_own)(cause.span().file()));
        own.into_iter().for_each(|cause| self.add(cause));
        let foreign: Vec<_> = foreign.into_iter().filter(|cause| cause.is_error()).collect();
        let Some(first) = foreign.first() else { return };
        let mut json = to_json(first, self.document.content.range(&self.head()), &mut self.locations);
        let file = Path::new(first.span().file().unwrap_or_default()).file_name().unwrap_or_default().display();
        json["message"] = format!("not checked, since {file}:{}: {first}", first.span().start).into();
        let related = foreign
            .iter()
            .map(|cause| json!({ "location": self.locations.of_span(cause.span()), "message": cause.to_string() }));
        json["relatedInformation"] = related.collect();
        self.report.own.push(json);
    }

    /// The check ends at a syntax error. This adds what the document has after that, once it is patched.
    fn add_recovered(&mut self, subject: &Subject<'_>, fault: usize, wanted: &DiagnoseOptions) {
        let (markup, mut found) = (self.document.markup(), Vec::new());
        let mut draft = markup.draft(self.document.text());
        _ = draft.read(&|file| subject.is_document(Some(file)), |text| {
            let verdict;
            (found, verdict) = subject.diagnose(text, wanted);
            verdict.error.map_or(Ok(()), Err)
        });
        let patched = IndexedText::new(Arc::clone(&draft.text), Unit::default());
        // What is being typed is missing from the draft, or stands there in a form that nobody meant.
        let broken =
            markup.element_at(fault).map_or(fault, |element| if element.tag_end > fault { element.end } else { fault });
        found.retain(|own| {
            subject.is_document(own.span().file()) && !matches!(own.code(), Code::MissingId | Code::MissingKey)
        });
        for diagnostic in found.iter_mut().take(MOST) {
            let offsets = patched.offsets_of(diagnostic.span());
            let original = draft.original_offset(offsets.start)..draft.original_offset(offsets.end);
            let is_untouched = self.document.text().get(original.clone()) == draft.text.get(offsets);
            let is_whole = || markup.element_at(original.start).is_some_and(|element| element.is_whole());
            if original.start > fault && original.start >= broken && is_untouched && is_whole() {
                diagnostic.related.retain(|related| !subject.is_document(related.span().file()));
                self.add_at(diagnostic, &original);
            }
        }
    }

    fn add_warning(&mut self, warning: Warning, input: &str, severity: Severity) {
        let diagnostic = Diagnostic { severity, ..Diagnostic::of_warning(&warning, input) };
        match &warning.place {
            Some(place) if (self.is_own)(Some(&place.file)) => self.add(&diagnostic),
            _ if warning.code == Code::MissingSchema => self.add_at(&diagnostic, &self.head()),
            _ => self.report.remarks.push(warning),
        }
    }
}

pub(super) fn diagnose(
    workspace: &Workspace,
    inferred: &Inferred,
    document: &Document,
    cancel: &Arc<AtomicBool>,
) -> Report {
    let name = document.input(&document.content.text).name().to_owned();
    let plain = |causes: Vec<Diagnostic>| {
        let is_own = |file: Option<&str>| {
            file.is_none_or(|file| Some(workspace.read.identity(Path::new(file))) == document.real_path)
        };
        let mut reporter = Reporter {
            document,
            locations: Locations::new(workspace, &name),
            is_own: &is_own,
            report: Report::default(),
        };
        reporter.add_causes(&causes);
        reporter.report
    };
    let subject = match document.language {
        Language::Unknown => return Report::default(),
        Language::Config => {
            let error = document.path.as_ref().and_then(|path| Config::parse(document.text(), path).err());
            return plain(error.map(|error| Diagnostic::of_error(&error, &name)).unwrap_or_default());
        }
        _ => Subject::new(workspace, document),
    };
    match subject {
        Err(error) => plain(Diagnostic::of_error(&error, &name)),
        Ok(subject) if document.language != Language::Xml => {
            plain(schemas::diagnose(workspace, &subject.open, document))
        }
        Ok(mut subject) => {
            subject.cancel = Some(Arc::clone(cancel));
            of_xml(workspace, inferred, &subject)
        }
    }
}

fn of_xml(workspace: &Workspace, inferred: &Inferred, subject: &Subject<'_>) -> Report {
    let (document, input) = (subject.document, subject.input_name());
    let wanted = DiagnoseOptions { max_errors: Some(MOST as u64), ..DiagnoseOptions::default() };
    let (found, verdict) = subject.diagnose(&document.content.text, &wanted);
    let is_own = |file: Option<&str>| subject.is_document(file);
    let mut reporter =
        Reporter { document, locations: Locations::new(workspace, &input), is_own: &is_own, report: Report::default() };
    found.iter().take(MOST).for_each(|diagnostic| reporter.add(diagnostic));
    reporter.add_causes(&verdict.diagnostics);
    let omitted = verdict.omitted + found.len().saturating_sub(MOST) as u64;
    if omitted > 0 {
        let message = format!("{omitted} further findings are not shown; `sire check` has them all");
        reporter.add_at(&Diagnostic::of_warning(&Warning::new(Code::LimitExceeded, message), ""), &reporter.head());
    }
    for log in [&subject.log, &subject.open.project.read.log] {
        log.take_warnings().into_iter().for_each(|warning| reporter.add_warning(warning, &input, Severity::Warning));
        log.take_notes().into_iter().for_each(|note| reporter.add_warning(note, &input, Severity::Information));
    }
    let fault =
        verdict.diagnostics.first().filter(|fault| verdict.status == Status::IllFormed && is_own(fault.span().file()));
    if let Some(fault) = fault {
        reporter.add_recovered(subject, document.content.offset_of(fault.span().start), &wanted);
    }
    // The schema may be there at the next check, and no file that was read would show that.
    if verdict.error.as_ref().is_some_and(|error| error.code() == Code::MissingSchema) || !subject.open.is_current() {
        workspace.forget_projects();
    }
    if let Some(folder) = workspace.folder_of(document).filter(|_| verdict.lacks_schema) {
        inferred.prepare(subject, folder);
    }
    if !is_own(None) {
        reporter.report.included.clear();
    }
    reporter.report
}
