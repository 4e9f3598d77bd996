//! Keys, and the part of XPath that they are written in.

use std::sync::Arc;

use super::prefixes::Prefixes;
use crate::expr::Name;
use crate::expr::name::{is_local_name, is_space, split_qualified};
use crate::phrase;
use crate::source::Origin;

/// Within an element, the values of `fields` identify each element that `selector` finds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    /// No other key of the schema has it.
    pub name: String,
    pub kind: KeyKind,
    pub selector: XPath,
    pub fields: Vec<XPath>,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum KeyKind {
    Unique,
    /// Unique, and never missing.
    Key,
    /// The values must be among those of the key of this name.
    Reference(String),
}

impl KeyKind {
    pub fn keyword(&self) -> &'static str {
        match self {
            KeyKind::Unique => "unique",
            KeyKind::Key => "key",
            KeyKind::Reference(_) => "keyref",
        }
    }
}

/// Paths, of which one must match.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct XPath(pub Vec<Path>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Path {
    /// Whether it begins with `.//`.
    pub at_any_depth: bool,
    pub steps: Vec<NameTest>,
    pub attribute: Option<NameTest>,
}

/// `None` stands for any.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NameTest {
    pub namespace: Option<Arc<str>>,
    pub local: Option<Arc<str>>,
}

impl NameTest {
    pub fn matches(&self, name: &Name) -> bool {
        self.local.as_ref().is_none_or(|local| *local == name.local)
            && self.namespace.as_ref().is_none_or(|uri| *uri == name.namespace)
    }

    fn parse(text: &str, is_attribute: bool, uri: &dyn Fn(&str) -> Option<String>) -> Result<NameTest, String> {
        let (prefix, local) = match text.strip_suffix(":*") {
            _ if text == "*" => return Ok(NameTest { namespace: None, local: None }),
            Some(prefix) if is_local_name(prefix) => (prefix, None),
            _ => split_qualified(text)
                .map(|(prefix, local)| (prefix, Some(local.into())))
                .ok_or_else(|| format!("`{text}` is no step"))?,
        };
        let namespace = if prefix.is_empty() && is_attribute { Some(String::new()) } else { uri(prefix) };
        Ok(NameTest {
            namespace: Some(namespace.ok_or_else(|| format!("the prefix `{prefix}` is not declared"))?.into()),
            local,
        })
    }

    fn print(&self, prefixes: &Prefixes) -> String {
        let prefix = self.namespace.as_ref().filter(|uri| !uri.is_empty()).and_then(|uri| prefixes.prefix(uri));
        format!(
            "{}{}",
            prefix.map(|prefix| format!("{prefix}:")).unwrap_or_default(),
            self.local.as_deref().unwrap_or("*")
        )
    }
}

impl XPath {
    /// Only a field may end in an attribute. `uri` gives each prefix's namespace, and for the empty one that of elements.
    pub fn parse(text: &str, is_field: bool, uri: &dyn Fn(&str) -> Option<String>) -> Result<XPath, String> {
        let paths = text.split('|').map(|path| Path::parse(path, is_field, uri)).collect::<Result<_, _>>();
        paths
            .map(XPath)
            .map_err(|cause| format!("the path \"{}\" is not one that a key can have: {cause}", phrase::excerpt(text)))
    }

    pub fn print(&self, prefixes: &Prefixes) -> String {
        let print = |path: &Path| {
            let attribute = path.attribute.iter().map(|test| format!("@{}", test.print(prefixes)));
            let steps: Vec<String> = path.steps.iter().map(|test| test.print(prefixes)).chain(attribute).collect();
            format!(
                "{}{}",
                if path.at_any_depth { ".//" } else { "" },
                if steps.is_empty() { ".".into() } else { steps.join("/") }
            )
        };
        self.0.iter().map(print).collect::<Vec<_>>().join(" | ")
    }

    pub fn namespaces(&self) -> impl Iterator<Item = &Arc<str>> {
        let tests = self.0.iter().flat_map(|path| path.steps.iter().chain(&path.attribute));
        tests.filter_map(|test| test.namespace.as_ref()).filter(|uri| !uri.is_empty())
    }
}

impl Path {
    fn parse(text: &str, is_field: bool, uri: &dyn Fn(&str) -> Option<String>) -> Result<Path, String> {
        fn after<'a>(step: &'a str, first: &str, second: &str) -> Option<&'a str> {
            Some(
                step.strip_prefix(first)?
                    .trim_start_matches(is_space)
                    .strip_prefix(second)?
                    .trim_start_matches(is_space),
            )
        }
        let text = text.trim_matches(is_space);
        let below = after(text, ".", "//");
        let mut path = Path { at_any_depth: below.is_some(), steps: Vec::new(), attribute: None };
        for step in below.unwrap_or(text).split('/').map(|step| step.trim_matches(is_space)) {
            match after(step, "@", "").or(after(step, "attribute", "::")) {
                _ if path.attribute.is_some() => return Err("nothing can follow an attribute".into()),
                Some(test) if is_field => path.attribute = Some(NameTest::parse(test, true, uri)?),
                Some(_) => return Err("a selector finds elements, not attributes".into()),
                None if step == "." => {}
                None => path.steps.push(NameTest::parse(after(step, "child", "::").unwrap_or(step), false, uri)?),
            }
        }
        Ok(path)
    }
}
