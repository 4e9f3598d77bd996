//! Names as a document would write them, with the declarations that it still needs for them.

use std::cell::RefCell;

use foldhash::HashMap;

use crate::datatype::{Datatype, Literal, Scope};
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, XSI_NAMESPACE, is_name_char, split_qualified};
use crate::schema::Prefixes;
use crate::xml::{Context, escape};

pub(super) struct Speller<'a> {
    /// Prefixes and URIs, the innermost last.
    pub bindings: Vec<(String, String)>,
    /// That of the element around, which its children will have too if they can.
    parent_prefix: String,
    schema: &'a Prefixes,
    text: &'a str,
    /// The prefix that the document has for a namespace elsewhere.
    usual: RefCell<HashMap<String, Option<&'a str>>>,
}

pub(super) struct Spelt {
    pub name: String,
    /// A prefix and its URI.
    pub binding: Option<(String, String)>,
}

impl Spelt {
    /// With a space before it, or nothing.
    pub fn declaration(&self) -> String {
        let declare = |(prefix, uri): &(String, String)| {
            format!(" xmlns{}{prefix}=\"{}\"", if prefix.is_empty() { "" } else { ":" }, escape(uri))
        };
        self.binding.as_ref().map(declare).unwrap_or_default()
    }
}

impl<'a> Speller<'a> {
    /// `context` is at the marked tag, and `text` is the whole document.
    pub fn new(schema: &'a Prefixes, text: &'a str, context: &Context<'_>) -> Speller<'a> {
        // Under a DTD, a name has its prefix in it, and no namespace.
        let is_as_written = context.names().is_as_written();
        let in_scope =
            context.names().in_scope().filter(|_| !is_as_written).map(|(prefix, uri)| (prefix.into(), uri.into()));
        let bindings = [("xml".into(), XML_NAMESPACE.into())].into_iter().chain(in_scope).collect();
        let parent_prefix =
            context.path().nth_back(1).and_then(|name| name.split_once(':')).map_or("", |(prefix, _)| prefix).into();
        Speller { bindings, parent_prefix, schema, text, usual: RefCell::default() }
    }

    fn uri(&self, prefix: &str) -> Option<&str> {
        let bound = self.bindings.iter().rev().find(|(own, _)| own == prefix);
        bound.map(|(_, uri)| uri.as_str()).or(prefix.is_empty().then_some(""))
    }

    pub fn resolve(&self, written: &str) -> Option<Name> {
        let (prefix, local) = split_qualified(written)?;
        Some(Name::new(self.uri(prefix)?, local))
    }

    fn usual_prefix(&self, uri: &str) -> Option<&'a str> {
        let declared = |at: usize| {
            let before = self.text[..at].strip_suffix(['"', '\''])?.trim_end().strip_suffix('=')?.trim_end();
            let attribute = &before[before.trim_end_matches(is_name_char).len()..];
            self.text[at + uri.len()..].strip_prefix(['"', '\''])?;
            attribute.strip_prefix("xmlns:").or((attribute == "xmlns").then_some(""))
        };
        let search = || memchr::memmem::find_iter(self.text.as_bytes(), uri).find_map(declared);
        *self.usual.borrow_mut().entry(uri.into()).or_insert_with(search)
    }

    pub fn spell(&self, name: &Name, is_attribute: bool) -> Spelt {
        let uri = &*name.namespace;
        let written =
            |prefix: &str| if prefix.is_empty() { name.local.to_string() } else { format!("{prefix}:{}", name.local) };
        let suits = |prefix: &&str| !is_attribute || !prefix.is_empty();
        let mut bound = [&*self.parent_prefix, ""]
            .into_iter()
            .chain(self.bindings.iter().map(|(prefix, _)| prefix.as_str()))
            .filter(suits);
        if let Some(prefix) =
            bound.find(|prefix| self.uri(prefix) == Some(uri)).or((is_attribute && uri.is_empty()).then_some(""))
        {
            return Spelt { name: written(prefix), binding: None };
        }
        let of_schema =
            if uri == self.schema.default_namespace() && !is_attribute { Some("") } else { self.schema.prefix(uri) };
        let wishes = [
            uri.is_empty().then_some(""),
            self.usual_prefix(uri).filter(|_| !uri.is_empty()),
            (uri == XSI_NAMESPACE).then_some("xsi"),
            of_schema,
        ];
        let is_free = |prefix: &&str| prefix.is_empty() || self.uri(prefix).is_none();
        let prefix = wishes.into_iter().flatten().filter(suits).find(is_free).map(String::from).unwrap_or_else(|| {
            (1..).map(|number| format!("ns{number}")).find(|prefix| self.uri(prefix).is_none()).unwrap_or_default()
        });
        Spelt { name: written(&prefix), binding: Some((prefix, uri.into())) }
    }

    /// A value of the schema, in which a qualified name is expanded.
    pub fn spell_value(&self, literal: &str, datatype: &Datatype) -> Spelt {
        let is_name = datatype.member_for(literal, &Literal).has_qualified_names();
        let Some(name) = is_name.then(|| Literal.resolve(literal)).flatten() else {
            return Spelt { name: literal.into(), binding: None };
        };
        // A new default namespace would change the element's own name.
        Some(self.spell(&name, false))
            .filter(|spelt| spelt.binding.is_none())
            .unwrap_or_else(|| self.spell(&name, true))
    }
}
