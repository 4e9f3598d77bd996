//! A schema's namespace declarations, and names written with them.

use foldhash::HashMap;

use super::atom::{Atom, Check};
use crate::collections::IndexMap;
use crate::datatype::{Datatype, Literal, Scope};
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};
use crate::phrase;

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

    /// As [`Prefixes::ensure`], with a prefix that is made from the URI.
    pub fn ensure_any(&mut self, uri: &str) {
        const FILLERS: [&str; 16] = [
            "http",
            "https",
            "urn",
            "www",
            "com",
            "org",
            "net",
            "ns",
            "xmlns",
            "schema",
            "schemas",
            "xsd",
            "namespace",
            "html",
            "dtd",
            "elements",
        ];
        let is_telling = |word: &&str| {
            word.len() > 1
                && word.bytes().all(|byte| byte.is_ascii_alphabetic())
                && !FILLERS.contains(word)
                && !word.starts_with("xml")
        };
        let lower = uri.to_ascii_lowercase();
        let wish = match uri {
            "" => "none",
            XSI_NAMESPACE => "xsi",
            XSD_NAMESPACE => "xs",
            _ => lower.rsplit(|c: char| !c.is_ascii_alphanumeric()).find(is_telling).unwrap_or("ns"),
        };
        self.ensure(uri, wish);
    }

    /// Makes sure that an attribute's name can be written.
    pub fn cover_attribute(&mut self, name: &Name) {
        if !name.namespace.is_empty() {
            self.ensure_any(&name.namespace);
        }
    }

    pub fn without_default(&self) -> Prefixes {
        let mut prefixes = self.clone();
        prefixes.uris.shift_remove("");
        prefixes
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

    /// A value of the model as a document would write it, which differs where it has qualified names.
    pub fn value(&self, literal: &str, datatype: &Datatype) -> String {
        if !datatype.member_for(literal, &Literal).has_qualified_names() {
            return literal.into();
        }
        let spell = |word: &str| Literal.resolve(word).map_or_else(|| word.into(), |name| self.attribute(&name));
        literal.split(' ').map(spell).collect::<Vec<_>>().join(" ")
    }

    /// A leaf in short, without its type or its namespaces.
    pub fn symbol(&self, atom: &Atom) -> String {
        match atom {
            Atom::Name(name) => self.element(name),
            Atom::Any => "#any".into(),
            Atom::Wildcard(wildcard) => format!("#{}", wildcard.check.keyword()),
            Atom::Text | Atom::Value(_) => "#text".into(),
            Atom::Attribute(slot) => {
                format!("@{}", slot.name.name().map_or_else(|| "*".into(), |name| self.attribute(name)))
            }
            Atom::Nothing => "#nothing".into(),
        }
    }

    /// `<name>`, for a message.
    pub fn tag(&self, atom: &Atom) -> String {
        match atom {
            Atom::Name(name) => format!("<{}>", self.element(name)),
            Atom::Wildcard(wildcard) if wildcard.check == Check::New => "an element of a new name".into(),
            Atom::Wildcard(wildcard) if wildcard.only => {
                let quoted = |uri: &std::sync::Arc<str>| {
                    if uri.is_empty() { "no namespace".into() } else { format!("\"{uri}\"") }
                };
                format!("an element of {}", phrase::list(wildcard.namespaces.iter().map(quoted), "or"))
            }
            Atom::Wildcard(wildcard) if !wildcard.namespaces.is_empty() => "an element of another namespace".into(),
            Atom::Wildcard(wildcard) if wildcard.check == Check::Strict => "a declared element".into(),
            Atom::Wildcard(wildcard) if wildcard.except.is_empty() => "an element".into(),
            Atom::Any | Atom::Wildcard(_) => "any other element".into(),
            Atom::Text => "text".into(),
            Atom::Value(_) => "a value".into(),
            Atom::Attribute(_) => self.symbol(atom),
            Atom::Nothing => "content that the schema allows (it allows none)".into(),
        }
    }

    /// A namespace that has no prefix is written out: `{uri}local`.
    fn spell(&self, name: &Name, unprefixed: &str) -> String {
        if *name.namespace == *unprefixed {
            return String::from(&*name.local);
        }
        match self.prefix(&name.namespace) {
            Some(prefix) => [prefix, ":", &name.local].concat(),
            None => format!("{{{}}}{}", name.namespace, name.local),
        }
    }
}
