//! An element of one of a schema's files, with what it takes from that file.

use std::sync::Arc;

use super::files::File;
use crate::error::{Error, Result};
use crate::expr::Name;
use crate::expr::name::split_qualified;
use crate::phrase;
use crate::reader::tree::{Document, Node};
use crate::source::Origin;

/// An element of one of the files.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub node: Node<'a>,
    pub file: &'a File,
}

/// The number of its file, the document that it is written in, and its number there.
pub(super) type SourceId = (usize, *const Document, usize);

impl<'a> Source<'a> {
    pub fn id(self) -> SourceId {
        (self.file.number, self.node.document(), self.node.index())
    }

    pub fn is_1_1(self) -> bool {
        self.file.edition.is_1_1()
    }

    pub fn require_1_1(self, what: impl std::fmt::Display) -> Result<()> {
        self.file.edition.require_1_1(self.node, what)
    }

    /// The names of the heads of its substitution groups.
    pub fn heads(self) -> impl Iterator<Item = &'a str> {
        self.word("substitutionGroup").into_iter().flat_map(str::split_ascii_whitespace)
    }

    pub fn kind(self) -> &'a str {
        self.node.local()
    }

    #[inline]
    pub fn word(self, attribute: &str) -> Option<&'a str> {
        self.node.get(attribute).map(str::trim_ascii)
    }

    #[inline]
    pub fn flag(self, attribute: &str) -> bool {
        matches!(self.word(attribute), Some("true" | "1"))
    }

    /// Without annotations.
    pub fn children(self) -> impl Iterator<Item = Source<'a>> + Clone {
        self.node.children().filter(|node| node.local() != "annotation").map(move |node| Source { node, ..self })
    }

    pub fn child(self, kinds: &[&str]) -> Option<Source<'a>> {
        self.children().find(|child| kinds.contains(&child.kind()))
    }

    /// Whether `block` or `final`, or else the file's default for it, has `method`.
    pub fn bars(self, attribute: &str, method: &str) -> bool {
        let default =
            || self.file.document.root().get(if attribute == "block" { "blockDefault" } else { "finalDefault" });
        self.word(attribute)
            .or_else(default)
            .is_some_and(|list| list.split_ascii_whitespace().any(|each| each == method || each == "#all"))
    }

    pub fn global_name(self) -> Name {
        Name { namespace: self.file.target.clone(), local: self.word("name").unwrap_or("").into() }
    }

    /// The name of a local element or attribute.
    pub fn local_name(self, default: &str) -> Result<Name> {
        let local = self.word("name").unwrap_or("");
        let Some(namespace) = self.word("targetNamespace") else {
            let is_qualified = self.word("form").or_else(|| self.file.root().word(default)) == Some("qualified");
            return Ok(if is_qualified { self.global_name() } else { Name::plain(local) });
        };
        if self.word("form").is_some() {
            return Err(self.error("@targetNamespace and @form cannot stand together"));
        }
        let within_type = self.node.ancestors().take_while(|node| node.local() != "complexType");
        let base = within_type.filter(|node| node.local() == "restriction").find_map(|node| node.get("base"));
        let restricts = base.is_some_and(|base| qualified(self, base.trim_ascii()) != Ok(crate::schema::any_type()));
        if *namespace != *self.file.target && !restricts {
            return Err(self.error("only a restriction can declare something for another namespace"));
        }
        Ok(Name::new(namespace, local))
    }

    pub fn origin(self) -> Origin {
        self.node.span().into()
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        self.node.error(message)
    }
}

pub(super) fn qualified(from: Source<'_>, written: &str) -> Result<Name> {
    let (prefix, local) = split_qualified(written)
        .ok_or_else(|| from.error(format!("\"{}\" is no qualified name", phrase::excerpt(written))))?;
    let bound = from.node.bindings().find(|(own, _)| ***own == *prefix).map(|(_, uri)| uri);
    // A shared namespace saves a copy, and compares by its address.
    let namespace = match bound.map(|uri| &**uri).or_else(|| from.node.uri(prefix)) {
        None => return Err(from.error(format!("the prefix of `{written}` is not declared"))),
        Some(uri) if *uri == *from.file.target || (uri.is_empty() && from.file.is_chameleon) => {
            from.file.target.clone()
        }
        Some(uri) => bound.map_or_else(|| uri.into(), Arc::clone),
    };
    Ok(Name { namespace, local: local.into() })
}

impl File {
    pub fn root(&self) -> Source<'_> {
        Source { node: self.document.root(), file: self }
    }

    pub fn default_open_content(&self) -> Option<Source<'_>> {
        self.root()
            .children()
            .take_while(|source| source.word("name").is_none())
            .find(|source| source.kind() == "defaultOpenContent")
    }
}
