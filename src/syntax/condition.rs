//! Tests in XPath, both ways. They use the schema's prefixes, but for those that follow them in braces.

use std::sync::Arc;

use super::expression::{parts, string};
use super::layout::quote;
use super::reader::Reader;
use super::source::{Node, Token};
use crate::datatype::Condition;
use crate::error::Result;
use crate::schema::{ExtraPrefix, Prefixes};
use crate::xpath::{self, Purpose};

impl Reader<'_> {
    pub fn condition(&self, node: &Node<'_>, purpose: Purpose) -> Result<Arc<Condition>> {
        let of_kind = |token: Token| parts(node.clone()).filter(move |part| part.as_rule() == token);
        let strings: Vec<String> =
            of_kind(Token::string).map(|node| string(self.source, &node)).collect::<Result<_>>()?;
        let own: Vec<ExtraPrefix> = of_kind(Token::spelling).map(|node| self.spelling(node)).collect::<Result<_>>()?;
        let namespace = |prefix: &str| match own.iter().find(|extra_prefix| extra_prefix.prefix == prefix) {
            Some(extra_prefix) => extra_prefix.uri.as_deref().map(Arc::from),
            None => self.prefixes.uri(prefix).map(Arc::from),
        };
        xpath::condition(&strings[0], strings.get(1).cloned(), purpose, &namespace)
            .map_err(|cause| self.source.error(node, cause))
    }
}

pub(super) fn print(condition: &Condition, prefixes: &Prefixes) -> String {
    let differs =
        |(prefix, uri): &&(String, Arc<str>)| prefixes.uri(prefix).or(xpath::implied_namespace(prefix)) != Some(uri);
    let binding = |(prefix, uri): &(String, Arc<str>)| format!("{prefix} {}", quote(uri)).trim_ascii_start().to_owned();
    let bindings: Vec<String> = condition.bindings.iter().filter(differs).map(binding).collect();

    let mut text = quote(&condition.test);
    if !bindings.is_empty() {
        text += &format!("{{{}}}", bindings.join(", "));
    }
    if let Some(message) = &condition.message {
        text += &format!(" else {}", quote(message));
    }
    text
}
