//! The events of one file, on their way into the merged document.

use std::path::Path;
use std::sync::Arc;

use super::{Failure, Job, NAMESPACE, Request};
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::expr::name::split_qualified;
use crate::phrase;
use crate::source::FileId;
use crate::xml::dtd::Validity;
use crate::xml::events::{Context, Sink, Tag};
use crate::xml::input::Input;
use crate::xml::locate::rebased;

/// Charged for each element of an included file, beside its text.
const COST_OF_ELEMENT: usize = 4;

enum Role {
    /// What stands around the first element of the file, or of the part of it that is read.
    Document,
    Passed,
    /// An `xi:include`, with why nothing was included.
    Include {
        failure: Option<Failure>,
        has_fallback: bool,
    },
    /// Its children take the place of what was not included.
    Fallback,
    Dropped,
}

pub(super) struct Filter<'f, 'a, 'b> {
    job: &'f mut Job<'a, 'b>,
    input: &'f Input,
    /// `None` for the main document.
    file: Option<FileId>,
    /// The document and each open element, with the folder that references in it are relative to.
    open: Vec<(Role, Option<Arc<Path>>)>,
}

pub(in crate::reader) fn attribute<'t>(tag: &Tag<'t>, written: &str, context: &Context<'_>) -> Option<&'t str> {
    tag.attributes
        .iter()
        .find(|attribute| context.attribute_spelling(attribute) == written)
        .map(|attribute| tag.value(attribute))
}

/// The innermost element's local name, if it is one of XInclude's.
pub(in crate::reader) fn xinclude_name<'c>(context: &'c Context<'_>) -> Option<&'c str> {
    let (prefix, local) = split_qualified(context.path().next_back()?)?;
    (context.names().uri(prefix) == Some(NAMESPACE)).then_some(local)
}

impl<'f, 'a, 'b> Filter<'f, 'a, 'b> {
    /// `base` is the folder that references are relative to at first.
    pub fn new(job: &'f mut Job<'a, 'b>, input: &'f Input, is_included: bool, base: Option<Arc<Path>>) -> Self {
        Filter { job, input, file: is_included.then(|| FileId::new(input.name())), open: vec![(Role::Document, base)] }
    }

    fn role(&mut self, base: &Option<Arc<Path>>, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<Role> {
        let is_cut_out = match self.open.last_mut().map(|(role, _)| role) {
            Some(Role::Document) => self.file.is_some(),
            Some(Role::Include { failure, has_fallback }) => {
                return match xinclude_name(context) {
                    Some("fallback") if !std::mem::replace(has_fallback, true) => {
                        Ok(if failure.is_some() { Role::Fallback } else { Role::Dropped })
                    }
                    Some(_) => Err(Error::ill_formed(
                        "an xi:include may hold one xi:fallback, and no other element of XInclude",
                    )),
                    None => Ok(Role::Dropped),
                };
            }
            Some(Role::Dropped) | None => return Ok(Role::Dropped),
            Some(Role::Fallback) => true,
            Some(Role::Passed) => false,
        };
        match xinclude_name(context) {
            Some("include") => Ok(Role::Include { failure: self.include(base, tag, context)?, has_fallback: false }),
            Some("fallback") => Err(Error::ill_formed("an xi:fallback may stand only in an xi:include")),
            _ => self.job.merged.start(tag, context, &self.file, is_cut_out).map(|()| Role::Passed),
        }
    }

    /// Returns why nothing was included, if a fallback can make that good.
    fn include(&mut self, base: &Option<Arc<Path>>, tag: &Tag<'_>, context: &Context<'_>) -> Result<Option<Failure>> {
        let get = |name: &str| attribute(tag, name, context);
        let (href, xpointer) = (get("href").unwrap_or(""), get("xpointer"));
        let is_text = get("parse") == Some("text");
        let fault = match get("parse") {
            Some(other) if !matches!(other, "xml" | "text") => Some("its parse must be \"xml\" or \"text\""),
            _ if href.contains('#') => Some("its href cannot have a fragment; use xpointer"),
            _ if is_text && xpointer.is_some() => Some("it cannot have an xpointer with parse=\"text\""),
            _ if !is_text && href.is_empty() && xpointer.is_none() => Some("it needs an href or an xpointer"),
            _ => None,
        };
        if let Some(fault) = fault {
            return Err(Error::ill_formed(format!("this xi:include is wrong: {fault}")));
        }
        let request =
            Request { href, is_text, xpointer, encoding: get("encoding"), own: self.input, base: base.clone() };
        let shown = if href.is_empty() { "this file".into() } else { format!("`{}`", phrase::contrast(href, href)) };
        Ok(self
            .job
            .include(&request)?
            .err()
            .map(|failure| Failure { cause: format!("{shown} was not included: {}", failure.cause), ..failure }))
    }

    fn passes_aside(&self) -> bool {
        self.passes_content() || (self.file.is_none() && self.open.len() == 1)
    }

    fn passes_content(&self) -> bool {
        matches!(self.open.last(), Some((Role::Passed | Role::Fallback, _)))
    }
}

impl Sink for Filter<'_, '_, '_> {
    fn validity(&self) -> Option<Arc<Validity>> {
        self.job.merged.receiver.validity()
    }

    /// The DTD of an included file is not the schema.
    fn invalid(&mut self, diagnostic: Diagnostic, _: &mut Context<'_>) {
        if self.file.is_none() {
            self.job.merged.invalid(diagnostic);
        }
    }

    fn instruction(&mut self, content: &str, context: &mut Context<'_>) {
        if self.passes_aside() {
            let span = context.event_span().in_file(&self.file);
            self.job.merged.aside(span, |receiver, context| receiver.instruction(content, context));
        }
    }

    fn comment(&mut self, content: &str, context: &mut Context<'_>) {
        if self.passes_aside() {
            let span = context.event_span().in_file(&self.file);
            self.job.merged.aside(span, |receiver, context| receiver.comment(content, context));
        }
    }

    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if self.file.is_some() {
            self.job.charge(
                COST_OF_ELEMENT + tag.attributes.iter().map(|attribute| tag.value(attribute).len()).sum::<usize>(),
            )?;
        }
        let outer = self.open.last().and_then(|(_, base)| base.clone());
        let base = match attribute(tag, "xml:base", context) {
            Some(reference) => rebased(outer.as_deref(), reference),
            None => outer,
        };
        let role = self.role(&base, tag, context)?;
        self.open.push((role, base));
        Ok(())
    }

    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        if self.file.is_some() {
            self.job.charge(text.len())?;
        }
        if !self.passes_content() {
            return Ok(());
        }
        self.job.merged.text(text, context.text_span(text).in_file(&self.file), context.is_escaped())
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        match self.open.pop() {
            Some((Role::Passed, _)) => self.job.merged.end(context.event_span().in_file(&self.file))?,
            Some((Role::Include { failure: Some(failure), has_fallback: false }, _)) => {
                return Err(Error::new(ErrorKind::Io, failure.cause));
            }
            Some((Role::Include { failure: Some(Failure { cause, is_refusal: true }), .. }, _)) => {
                let message = format!("the xi:fallback is read in its place, since {cause}");
                let warning = Warning::at(Code::Unreadable, context.element_place(), &message);
                self.job.session.options.log.warn(format!("{} {message}", self.input.name()), warning);
            }
            _ => {}
        }
        if self.file.is_none() && self.open.len() == 1 && std::mem::take(&mut self.job.merged.roots) == 0 {
            return Err(Error::ill_formed("after inclusion the document has no root element"));
        }
        Ok(())
    }
}
