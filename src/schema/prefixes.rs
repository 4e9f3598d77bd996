//! A schema's namespace declarations, and names written with them.

use foldhash::HashMap;
use indexmap::IndexMap;

use crate::expr::name::XML_NAMESPACE;
use crate::expr::{Name, Symbol};

/// Prefixes and their URIs, in order of declaration. The empty prefix is the default for element names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Prefixes {
    uris: IndexMap<String, String>,
    first_prefix: HashMap<String, String>,
}

impl Prefixes {
    /// Returns false, and changes nothing, if the prefix is taken.
    pub fn declare(&mut self, prefix: &str, uri: &str) -> bool {
        if self.uris.contains_key(prefix) {
            return false;
        }
        self.uris.insert(prefix.into(), uri.into());
        if !prefix.is_empty() {
            self.first_prefix.entry(uri.into()).or_insert_with(|| prefix.into());
        }
        true
    }

    /// Makes sure that `uri` has a prefix: `wish`, with a number after it if that is taken.
    pub fn ensure(&mut self, uri: &str, wish: &str) {
        if self.prefix(uri).is_none() && !self.declare(wish, uri) {
            let mut number = 2;
            while !self.declare(&format!("{wish}{number}"), uri) {
                number = number.max(self.uris.len() / 2) + 1;
            }
        }
    }

    pub fn declarations(&self) -> impl Iterator<Item = (&str, &str)> {
        self.uris.iter().map(|(prefix, uri)| (prefix.as_str(), uri.as_str()))
    }

    pub fn default_namespace(&self) -> &str {
        self.uris.get("").map_or("", String::as_str)
    }

    pub fn uri(&self, prefix: &str) -> Option<&str> {
        if prefix == "xml" { Some(XML_NAMESPACE) } else { self.uris.get(prefix).map(String::as_str) }
    }

    /// The first prefix, other than the default, that stands for `uri`.
    pub fn prefix(&self, uri: &str) -> Option<&str> {
        if uri == XML_NAMESPACE { Some("xml") } else { self.first_prefix.get(uri).map(String::as_str) }
    }

    pub fn element(&self, name: &Name) -> String {
        self.spell(name, self.default_namespace())
    }

    pub fn attribute(&self, name: &Name) -> String {
        self.spell(name, "")
    }

    pub fn symbol(&self, symbol: &Symbol) -> String {
        symbol.name().map_or_else(|| "#any".into(), |name| self.element(name))
    }

    /// `<name>`, for a message.
    pub fn tag(&self, symbol: &Symbol) -> String {
        symbol.name().map_or_else(|| "an element of another name".into(), |name| format!("<{}>", self.element(name)))
    }

    /// A namespace that has no prefix is written out: `{uri}local`.
    fn spell(&self, name: &Name, unprefixed: &str) -> String {
        match self.prefix(&name.namespace) {
            _ if *name.namespace == *unprefixed => name.local.to_string(),
            Some(prefix) => format!("{prefix}:{}", name.local),
            None => format!("{{{}}}{}", name.namespace, name.local),
        }
    }
}
