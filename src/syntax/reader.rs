//! What is known while a schema's parse tree is read. `value` and `content` add the methods for each kind of node.

use foldhash::HashMap;

use super::source::wrong_sign;
use super::source::{Node, Source, spelling};
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::{COLON_RULE, split_qualified};
use crate::limits::Limits;
use crate::schema::{Datatype, Prefixes};

pub(super) struct Reader<'a> {
    pub source: &'a Source<'a>,
    pub limits: &'a Limits,
    pub prefixes: Prefixes,
    pub version: crate::XsdVersion,
    /// The content of each type that has no attributes and no qualities, and so may be a datatype.
    pub plain_types: HashMap<Name, Node<'a>>,
    /// Those that were looked at; `None` for one that is no datatype.
    pub datatypes: HashMap<Name, Option<Datatype>>,
    /// How many datatypes are being read, one within the other.
    pub depth: usize,
}

impl Reader<'_> {
    /// The name of an element or a type.
    pub fn element(&self, node: &Node<'_>) -> Result<Name> {
        self.name(node, self.prefixes.default_namespace())
    }

    pub fn name(&self, node: &Node<'_>, unprefixed: &str) -> Result<Name> {
        let text = spelling(node).trim_start_matches(['<', '\\']).trim_end_matches('>');
        let fault = match split_qualified(text) {
            Some(("", local)) => return Ok(Name::new(unprefixed, local)),
            Some((prefix, local)) => match self.prefixes.uri(prefix) {
                Some(uri) => return Ok(Name::new(uri, local)),
                None => format!("unknown prefix `{prefix}`; declare it with `%namespace {prefix} \"URI\"`"),
            },
            // After another rule, the colons of `a := b` are read as the head of a rule.
            None if matches!(text, ":" | "::") => wrong_sign(&format!("{text}=")),
            None => format!("`{text}` is no qualified name: {COLON_RULE}"),
        };
        Err(self.source.error(node, fault))
    }
}
