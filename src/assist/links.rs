//! The IDs and keys of a document, and the references to them.

use std::sync::Arc;

use super::draft::Draft;
use super::probe::Grammars;
use crate::datatype::Datatype;
use crate::error::Result;
use crate::expr::name::XML_NAMESPACE;
use crate::source::FilePosition;
use crate::validate::{Checker, KeyUse, Reporter, Tables};
use crate::xml::dtd::Validity;
use crate::xml::{Context, Sink, Tag};

/// A value that identifies an element, or that refers to one.
pub(crate) struct Link {
    /// The number of its key, or `None` for an ID.
    pub key: Option<usize>,
    pub is_reference: bool,
    /// Where the attribute or the element begins that has it, or that has it somewhere within.
    pub position: FilePosition,
    /// The local name of the attribute or element that holds the value.
    pub holder: String,
    pub value: String,
    /// Equal for those that link.
    pub identity: Vec<String>,
}

/// As far as the draft can be read.
pub(crate) fn links(grammars: &dyn Grammars, draft: &mut Draft) -> Vec<Link> {
    let mut links = Vec::new();
    _ = draft.read(&|file| grammars.is_document(Some(file)), |text| {
        links.clear();
        grammars.for_each(text, &mut |validator, session, input| {
            validator.check(&mut drop, 0, |checker| {
                checker.keep_key_uses();
                let mut sink = Collector { checker, tables: &validator.tables, links: &mut links, text: None };
                let outcome = session.read_dyn(input, &mut sink);
                links.extend(checker.key_uses().into_iter().flat_map(of_key));
                outcome.map(drop)
            })
        })
    });
    links
}

fn local(written: &str) -> String {
    written.rsplit([':', '/', '@']).next().unwrap_or(written).into()
}

/// One for each field.
fn of_key(KeyUse { key, is_reference, position, fields, canonical }: KeyUse) -> impl Iterator<Item = Link> {
    fields.into_iter().map(move |(path, value)| Link {
        key: Some(key),
        is_reference,
        position: position.clone(),
        holder: local(&path),
        value,
        identity: canonical.clone(),
    })
}

struct Collector<'p, 'c> {
    checker: &'p mut Checker<'c, Reporter<'c>>,
    tables: &'c Tables,
    links: &'p mut Vec<Link>,
    /// The innermost element's text so far, if that is an ID or a reference.
    text: Option<(&'c Datatype, String)>,
}

impl Collector<'_, '_> {
    fn add(&mut self, ids: Vec<(String, bool)>, holder: &str, position: FilePosition) {
        self.links.extend(ids.into_iter().map(|(value, defines)| {
            let identity = vec![value.clone()];
            Link {
                key: None,
                is_reference: !defines,
                position: position.clone(),
                holder: local(holder),
                value,
                identity,
            }
        }));
    }

    fn ids(&self, datatype: &Datatype, value: &str, context: &Context<'_>) -> Vec<(String, bool)> {
        let mut ids = Vec::new();
        datatype.each_id(value, &self.tables.here(context), &mut |id, defines| ids.push((id.into(), defines)));
        ids
    }
}

impl Sink for Collector<'_, '_> {
    fn validity(&self) -> Option<Arc<Validity>> {
        self.checker.validity()
    }

    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        self.checker.start(tag, context)?;
        let is_checked = self.checker.checked_depth().is_some();
        for attribute in tag.attributes {
            let text = is_checked.then(|| self.checker.attribute_text(attribute, tag, context)).flatten();
            let (name, value) = (context.names().name(attribute.name), tag.value(attribute).trim_ascii());
            let ids = match text.and_then(|text| text.datatype()).filter(|datatype| datatype.has_ids()) {
                Some(datatype) => self.ids(datatype, value, context),
                None if *name.local == *"id" && (name.namespace.is_empty() || *name.namespace == *XML_NAMESPACE) => {
                    vec![(value.into(), true)]
                }
                // TEI, SVG and XHTML refer to an ID by a URI.
                None => value
                    .split_ascii_whitespace()
                    .filter_map(|word| Some((word.strip_prefix('#')?.into(), false)))
                    .collect(),
            };
            if !ids.is_empty() {
                let (holder, position) =
                    (context.attribute_spelling(attribute).to_owned(), context.attribute_position(attribute));
                self.add(ids, &holder, position);
            }
        }
        let datatype = is_checked.then(|| self.checker.innermost_type().text.datatype()).flatten();
        self.text = datatype.filter(|datatype| datatype.has_ids()).map(|datatype| (datatype, String::new()));
        Ok(())
    }

    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.text.iter_mut().for_each(|(_, so_far)| so_far.push_str(text));
        self.checker.text(text, context)
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        if let Some((datatype, text)) = self.text.take() {
            let holder = context.path().next_back().cloned().unwrap_or_default();
            self.add(self.ids(datatype, &text, context), &holder, context.element_position());
        }
        self.checker.end(context)
    }
}
