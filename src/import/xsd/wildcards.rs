//! Wildcards, and open content.

use std::sync::Arc;

use super::components::{Complex, Content, DeclaredOpenContent, DeclaredWildcard};
use super::index::Space;
use super::reader::Reader;
use super::source::{Source, qualified};
use crate::collections::IndexSet;
use crate::error::Result;
use crate::expr::name::XML_NAMESPACE;
use crate::schema::{Check, OpenContent, Text, Wildcard};

impl<'a> Reader<'a> {
    pub fn wildcard(&self, source: Source<'a>) -> Result<Wildcard> {
        self.declared_wildcard(source).map(|declared| declared.whole)
    }

    pub fn declared_wildcard(&self, source: Source<'a>) -> Result<DeclaredWildcard> {
        let check = Check::ALL.into_iter().find(|check| Some(check.keyword()) == source.word("processContents"));
        let (list, only) = match (source.word("namespace"), source.word("notNamespace")) {
            (Some(_), Some(_)) => return Err(source.error("@namespace and @notNamespace cannot stand together")),
            (None, Some(list)) => (list, false),
            (None | Some("##any"), None) => ("", false),
            (Some("##other"), None) => ("##targetNamespace ##local", false),
            (Some(list), None) => (list, true),
        };
        let uri = |word: &str| match word {
            "##targetNamespace" => Arc::clone(&source.file.target),
            "##local" => Arc::default(),
            _ => word.into(),
        };
        let namespaces = list.split_ascii_whitespace().map(uri).collect::<IndexSet<_>>().into_iter().collect();
        let mut wildcard = Wildcard { namespaces, only, ..Wildcard::all(check.unwrap_or(Check::Strict)) };

        let space = if source.kind() == "any" { Space::Element } else { Space::Attribute };
        let (mut except, mut defined) = (IndexSet::default(), None);
        for word in source.word("notQName").into_iter().flat_map(str::split_ascii_whitespace) {
            match word {
                "##definedSibling" if space == Space::Element => wildcard.not_siblings = true,
                "##defined" => {
                    let is_own = |uri: &str| self.index.files.uses_xml || uri != XML_NAMESPACE;
                    let components =
                        self.index.components.keys().filter(|(own, name)| *own == space && is_own(&name.namespace));
                    defined = Some(components.map(|(_, name)| name.clone()).collect());
                }
                _ => {
                    let name = qualified(source, word)?;
                    if !wildcard.matches(&name) {
                        return Err(
                            source.error(format!("@notQName has `{word}`, whose namespace is not allowed anyway"))
                        );
                    }
                    except.insert(name);
                }
            }
        }
        wildcard.except.extend(except);
        Ok(DeclaredWildcard::new(wildcard, defined))
    }

    /// `None` for the mode `none`.
    pub fn open_content(&self, source: Source<'a>) -> Result<Option<DeclaredOpenContent>> {
        match (source.word("mode"), source.child(&["any"])) {
            (Some("none"), None) => Ok(None),
            (Some("none"), Some(_)) => Err(source.error("open content of the mode none cannot have <any>")),
            (_, None) => Err(source.error("open content needs <any>")),
            (mode, Some(any)) => Ok(Some(DeclaredOpenContent {
                wildcard: self.declared_wildcard(any)?,
                is_suffix: mode == Some("suffix"),
            })),
        }
    }

    /// Once its other content is known. `step` is the element that holds that.
    pub fn add_open_content(&self, complex: &mut Complex, base: &Complex, step: Source<'a>) -> Result<()> {
        let applies = |default: &Source<'a>| match complex.content {
            Content::Empty => default.flag("appliesToEmpty"),
            Content::Simple(_) => false,
            Content::Elements { .. } => true,
        };
        let source = step.child(&["openContent"]).or_else(|| step.file.default_open_content().filter(applies));
        let own = source.map(|source| self.open_content(source)).transpose()?.flatten();
        let inherited = base.open.as_ref().filter(|_| complex.extends);
        complex.open = inherited.cloned();

        let Some(mut own) = own else { return Ok(()) };
        if let Some(inherited) = inherited {
            if own.is_suffix && !inherited.is_suffix {
                return Err(
                    step.error("the base has open content anywhere, which an extension cannot limit to a suffix")
                );
            }
            own.wildcard = own.wildcard.union(&inherited.wildcard);
        }
        match complex.content {
            Content::Simple(_) => return Err(step.error("a type with simple content cannot have open content")),
            Content::Empty => complex.content = Content::Elements { mixed: false, all: None },
            Content::Elements { .. } => {}
        }
        if complex.rule.text == Text::Empty {
            complex.rule.text = Text::Blank;
        }
        let says_more = !own.wildcard.whole.is_void() && Some(&own) != inherited;
        complex.rule.open =
            says_more.then(|| OpenContent { wildcard: Arc::new(own.wildcard.whole.clone()), is_suffix: own.is_suffix });
        complex.open = Some(own);
        Ok(())
    }
}
