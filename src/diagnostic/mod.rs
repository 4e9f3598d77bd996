//! Findings as data. `kind` says what can be wrong, `wording` puts that into English, and the rest are views.

mod fix;
mod json;
mod kind;
mod outlier;
mod summary;
mod violation;
mod wording;

use std::sync::Arc;

pub(crate) use fix::Repair;
pub use fix::{Edit, Fix};
pub(crate) use kind::{
    Cause, ChildFault, Conflict, ErrorReason, Hint, Holder, KeyFault, Kind, Mismatch, Named, NilFault, TextFault,
    TypeAdvice, TypeFault,
};
pub(crate) use outlier::{Oddity, OutlierKind};
pub use summary::{Summary, SummaryLine};
pub use violation::Violation;

use crate::code::Code;
use crate::collections::IndexSet;
use crate::error::{Error, Warning};
use crate::source::{FileId, Place, Position, Span};

/// How much a finding matters. For a Schematron assertion, its `flag` or `role` says so.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The document is invalid.
    #[default]
    Error,
    /// The document is valid all the same.
    Warning,
    /// Likewise.
    Information,
}

impl Severity {
    /// `error`, `warning` or `info`.
    pub fn keyword(self) -> &'static str {
        ["error", "warning", "info"][self as usize]
    }
}

/// One finding about a document or a schema. It prints as its message, and serializes as `--output json` shows it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub(crate) kind: Box<Kind>,
    pub(crate) severity: Severity,
    pub(crate) span: Span,
    pub(crate) path: String,
    /// As [`Violation::rule`].
    pub(crate) rule: String,
    pub(crate) expected: Expected,
    pub(crate) related: Vec<Related>,
    pub(crate) fix: Option<Box<Fix>>,
}

/// What the schema would have taken.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Expected {
    pub names: Arc<[String]>,
    /// How many were cut off.
    pub more: usize,
}

/// Another place that bears on a [`Diagnostic`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    pub(crate) span: Span,
    pub(crate) relation: Relation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Declaration,
    FirstUse,
}

impl Related {
    /// Where it is.
    pub fn span(&self) -> &Span {
        &self.span
    }
}

impl Expected {
    /// Lists are cut here, so that a rule with thousands of names does not swell every finding.
    const MOST: usize = 100;

    pub fn of<T>(items: impl ExactSizeIterator<Item = T>, spell: impl Fn(T) -> String) -> Expected {
        let more = items.len().saturating_sub(Expected::MOST);
        let names: IndexSet<String> = items.take(Expected::MOST).map(spell).collect();
        Expected { names: names.into_iter().collect(), more }
    }

    pub fn one(name: String) -> Expected {
        Expected { names: [name].into(), more: 0 }
    }
}

impl Diagnostic {
    /// An error.
    pub(crate) fn new(kind: Kind, span: Span, path: String, rule: &str) -> Diagnostic {
        Diagnostic {
            kind: Box::new(kind),
            severity: Severity::Error,
            span,
            path,
            rule: rule.into(),
            expected: Expected::default(),
            related: Vec::new(),
            fix: None,
        }
    }

    pub(crate) fn expecting(self, expected: Expected) -> Diagnostic {
        Diagnostic { expected, ..self }
    }

    pub(crate) fn declared_at(mut self, declaration: Option<&Span>) -> Diagnostic {
        self.related.extend(declaration.map(|span| Related { span: span.clone(), relation: Relation::Declaration }));
        self
    }

    pub(crate) fn first_used_at(mut self, span: Span) -> Diagnostic {
        self.related.insert(0, Related { span, relation: Relation::FirstUse });
        self
    }

    /// One that is worded already. `document` is the file that a span need not name.
    pub(crate) fn described(code: Code, text: String, place: Option<&Place>, document: &str) -> Diagnostic {
        let file = place.filter(|place| place.file != document).map(|place| FileId::new(&place.file));
        let position = place.and_then(|place| place.position);
        let span = Span::new(file, position.unwrap_or(Position::START), u64::from(position.is_some()));
        Diagnostic::new(Kind::Described { code, text }, span, String::new(), "")
    }

    /// An error that has stopped the work on the document of this name, as findings about that.
    pub fn of_error(error: &Error, document: &str) -> Vec<Diagnostic> {
        let finding = |error: &Error| {
            let mut diagnostic = Diagnostic::described(error.code(), error.message().into(), error.place(), document);
            diagnostic.span.end = error.end().unwrap_or(diagnostic.span.end);
            diagnostic
        };
        [error].into_iter().chain(error.others()).map(finding).collect()
    }

    /// The same for a warning.
    pub fn of_warning(warning: &Warning, document: &str) -> Diagnostic {
        let diagnostic = Diagnostic::described(warning.code, warning.message.clone(), warning.place.as_ref(), document);
        Diagnostic { severity: Severity::Warning, ..diagnostic }
    }

    /// What kind of finding it is.
    pub fn code(&self) -> Code {
        self.kind.code()
    }

    /// Only an error makes a document invalid.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The name, attribute or text at fault. For something missing, the name of its parent.
    pub fn span(&self) -> &Span {
        &self.span
    }

    /// As [`Violation::path`]. It is empty where the document could not be read.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The declaration in the schema, and the first use of an ID or a key that is repeated.
    pub fn related(&self) -> &[Related] {
        &self.related
    }

    /// Under [`DiagnoseOptions::propose_fixes`](crate::DiagnoseOptions::propose_fixes), if one repair is clearly right.
    pub fn fix(&self) -> Option<&Fix> {
        self.fix.as_deref()
    }

    /// The id of the Schematron assertion that failed, or else that of its rule.
    pub fn id(&self) -> Option<&str> {
        if let Kind::Rule { id, .. } = &*self.kind { id.as_deref() } else { None }
    }

    /// The test of the assertion that failed, in Schematron or in the grammar.
    pub fn test(&self) -> Option<&str> {
        if let Kind::Rule { test, .. } | Kind::Assertion { test, .. } = &*self.kind { Some(test) } else { None }
    }
}
