//! Takes the checker through a draft, and asks it a question at the marked tag.

use std::sync::Arc;

use super::cursor::MARK;
use super::draft::Draft;
use crate::error::{Error, ErrorKind, Result};
use crate::reader::Session;
use crate::validate::{Checker, Reporter, Validator};
use crate::xml::dtd::Validity;
use crate::xml::{Attribute, Context, Input, Leaves, Sink, Tag};

pub(crate) type Job<'j> = &'j mut dyn FnMut(&Validator, &Session<'_>, &Input) -> Result<()>;

/// The grammars of one document.
pub(crate) trait Grammars {
    /// Calls `job` for each, with the input that has `text` as the document, or as a part of itself.
    fn for_each(&self, text: &Arc<str>, job: Job<'_>) -> Result<()>;

    /// Whether the document is the file of this name. `None` is the input itself.
    fn is_document(&self, file: Option<&str>) -> bool;
}

/// It gets the marked tag without its mark, which the checker has not had yet.
pub(super) type Question<'q, T> =
    &'q dyn for<'c> Fn(&Validator, &mut Checker<'c, Reporter<'c>>, &Tag<'_>, &mut Context<'_>) -> Result<T>;

/// One answer for each grammar that reaches the mark.
pub(super) fn ask<T>(grammars: &dyn Grammars, draft: &mut Draft, question: Question<'_, T>) -> Vec<T> {
    let read = |text: &Arc<str>| {
        let mut answers = Vec::new();
        grammars.for_each(text, &mut |validator, session, input| {
            let mut answer = None;
            let outcome = validator.check(&mut drop, 0, |checker| {
                let mut at_mark = |checker: &mut _, tag: &Tag<'_>, context: &mut Context<'_>| {
                    answer = question(validator, checker, tag, context).ok();
                };
                session.read(input, &mut Probe { checker, at_mark: &mut at_mark })
            });
            answer.map_or(outcome.map(drop), |answer| {
                answers.push(answer);
                Ok(())
            })
        })?;
        Ok(answers)
    };
    draft.read(&|file| grammars.is_document(Some(file)), read).unwrap_or_default()
}

type AtMark<'p, 'c> = &'p mut dyn FnMut(&mut Checker<'c, Reporter<'c>>, &Tag<'_>, &mut Context<'_>);

struct Probe<'p, 'c> {
    checker: &'p mut Checker<'c, Reporter<'c>>,
    at_mark: AtMark<'p, 'c>,
}

impl Sink for Probe<'_, '_> {
    fn takes_leaves() -> bool {
        true
    }

    fn leaves(&mut self, leaves: &mut impl Leaves) {
        self.checker.leaves(leaves);
    }

    fn validity(&self) -> Option<Arc<Validity>> {
        self.checker.validity()
    }

    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let is_mark = |attribute: &Attribute| context.attribute_spelling(attribute) == MARK;
        if !tag.attributes.iter().any(is_mark) {
            return self.checker.start(tag, context);
        }
        let written: Vec<Attribute> =
            tag.attributes.iter().filter(|own| !is_mark(own) && !own.defaulted).cloned().collect();
        (self.at_mark)(self.checker, &Tag { attributes: &written, ..*tag }, context);
        Err(Error::new(ErrorKind::Usage, "the cursor is reached"))
    }

    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.checker.text(text, context)
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.checker.end(context)
    }
}
