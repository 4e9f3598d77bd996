//! The rules of a DTD that are about how a document is written, which no sink can see.

use super::parser::Parser;
use crate::code::Code;
use crate::diagnostic::{Diagnostic, Kind};
use crate::xml::dtd::{AttributeKind, Content, Dtd};
use crate::xml::events::names::SpellingId;
use crate::xml::events::{Context, Sink, Window, token};

/// Markup in an element's content, beside its children and plain text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Markup {
    Comment,
    Instruction,
    Entity,
    /// A CDATA section or a character reference, if it is blank. Other text is the sink's affair.
    BlankData,
}

impl Parser<'_> {
    #[inline]
    pub(super) fn is_validating(&self) -> bool {
        self.trail.names.are_as_written()
    }

    /// The DTD that says what elements hold.
    fn declarations(&self) -> Option<&Dtd> {
        self.validity.as_ref()?.given.as_deref().or(self.dtd.as_deref())
    }

    /// Whether the document says that it needs no outside declarations, and its own DTD is the schema.
    #[inline]
    pub fn must_stand_alone(&self) -> bool {
        self.host.standalone && self.is_validating() && self.validity.as_ref().is_some_and(|own| own.given.is_none())
    }

    #[cold]
    pub(super) fn invalid(&mut self, window: &Window<'_>, at: usize, code: Code, text: String, sink: &mut dyn Sink) {
        let span = self.trail.span(window.buffer, window.offset(at), token);
        let diagnostic = Diagnostic::new(Kind::Described { code, text }, span, String::new(), "");
        sink.invalid(diagnostic, &mut Context { trail: &mut self.trail, window, at });
    }

    /// Called with the root open.
    pub(super) fn check_prolog(&mut self, window: &Window<'_>, at: usize, root: SpellingId, sink: &mut dyn Sink) {
        let is_given = self.validity.as_ref().is_some_and(|validity| validity.given.is_some());
        // The other faults of a DTD that the user chose are no fault of the document.
        let faults = self.dtd.iter().flat_map(|dtd| &dtd.faults).filter(|fault| fault.is_notation || !is_given);
        for fault in faults {
            let diagnostic =
                Diagnostic::described(Code::InvalidDtd, fault.message.clone(), Some(&fault.place), &self.trail.file);
            sink.invalid(diagnostic, &mut Context { trail: &mut self.trail, window, at });
        }
        let root = self.trail.names.spelling(root);
        if let Some(named) = self.doctype_name.as_ref().filter(|named| ***named != **root) {
            let message = format!("the root is <{root}>, but the DOCTYPE names <{named}>");
            self.invalid(window, at, Code::DtdViolation, message, sink);
        }
    }

    pub(super) fn check_markup(&mut self, window: &Window<'_>, at: usize, markup: Markup, sink: &mut dyn Sink) {
        let Some(name) = self.trail.open.last().map(|open| self.trail.names.spelling(open.spelling)) else { return };
        let message = match (self.declarations().and_then(|dtd| dtd.elements.get(&**name)), markup) {
            (Some(Content::Empty), _) => {
                let what = match markup {
                    Markup::Comment => "a comment",
                    Markup::Instruction => "a processing instruction",
                    Markup::Entity => "a reference to an entity",
                    Markup::BlankData => "a CDATA section",
                };
                format!("{what} is not allowed in <{name}>, which is declared EMPTY")
            }
            (Some(Content::Children(_)), Markup::BlankData) => {
                format!(
                    "<{name}> holds only elements, so its white space cannot be a CDATA section or a character reference"
                )
            }
            _ => return,
        };
        self.invalid(window, at, Code::DtdViolation, message, sink);
    }

    /// Text in an `EMPTY` element is the sink's to report, unless there is none.
    pub(super) fn check_data(&mut self, window: &Window<'_>, at: usize, text: &str, sink: &mut dyn Sink) {
        let name = self.trail.open.last().map(|open| self.trail.names.spelling(open.spelling));
        let content = name.and_then(|name| self.declarations()?.elements.get(&**name));
        if text.is_empty() || matches!(content, Some(Content::Children(_))) {
            self.check_markup(window, at, Markup::BlankData, sink);
        }
    }

    pub(super) fn check_standalone_space(&mut self, window: &Window<'_>, at: usize, sink: &mut dyn Sink) {
        let (Some(dtd), Some(open)) = (&self.dtd, self.trail.open.last()) else { return };
        let name = &**self.trail.names.spelling(open.spelling);
        if matches!(dtd.elements.get(name), Some(Content::Children(_))) && dtd.outside_elements.contains(name) {
            let cause = format!("only an outside declaration says that the white space in <{name}> is no text");
            self.not_standalone(window, at, &cause, sink);
        }
    }

    /// Before the DTD has changed the tag's attributes.
    pub(super) fn outside_effect(&self, window: &Window<'_>, element: SpellingId) -> Option<String> {
        let names = &self.trail.names;
        let list = self.dtd.as_ref()?.attributes.get(&**names.spelling(element))?;
        list.iter().filter(|(_, definition)| definition.is_outside).find_map(|(name, definition)| {
            let written = self.attributes.iter().find(|attribute| **names.spelling(attribute.spelling) == **name);
            match written.map(|attribute| attribute.value_in(window.text, &self.normalised)) {
                None if definition.default.is_some() => Some(format!("the default of @{name} is declared outside")),
                Some(value)
                    if definition.kind != AttributeKind::Text && crate::xml::dtd::collapse_spaces(value) != value =>
                {
                    Some(format!("only an outside declaration takes the spaces out of @{name}"))
                }
                _ => None,
            }
        })
    }

    /// Once for a document.
    pub(super) fn not_standalone(&mut self, window: &Window<'_>, at: usize, cause: &str, sink: &mut dyn Sink) {
        if !std::mem::replace(&mut self.has_left_standalone, true) {
            self.invalid(
                window,
                at,
                Code::DtdViolation,
                format!("the document says standalone=\"yes\", but {cause}"),
                sink,
            );
        }
    }
}
