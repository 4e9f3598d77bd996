//! Assertions and type alternatives.

use std::sync::Arc;

use super::reader::Reader;
use super::source::Source;
use crate::datatype::{BuiltIn, Condition, Datatype};
use crate::error::Result;
use crate::expr::name::collapse;
use crate::schema::{Methods, Target, TypeAlternative};
use crate::xpath::{self, Purpose};

impl Source<'_> {
    /// What a prefix stands for in its XPath. The empty one is that of element names.
    pub fn xpath_namespace(self, prefix: &str) -> Option<Arc<str>> {
        if !prefix.is_empty() {
            return self.node.uri(prefix).map(Arc::from);
        }
        match self.word("xpathDefaultNamespace").or(self.file.root().word("xpathDefaultNamespace")) {
            None | Some("##local") => Some(Arc::default()),
            Some("##targetNamespace") => Some(Arc::clone(&self.file.target)),
            Some("##defaultNamespace") => self.node.uri("").map(Arc::from),
            Some(uri) => Some(uri.into()),
        }
    }

    pub fn condition(self, purpose: Purpose) -> Result<Arc<Condition>> {
        // Saxon and Xerces each have an attribute for it.
        let own = self.node.attributes().find(|(name, _)| *name.local == *"message").map(|(_, text)| text.to_owned());
        let message = own.unwrap_or_else(|| self.documentation().join(" "));
        let message = Some(collapse(&message).into_owned()).filter(|message| !message.is_empty());
        let test = self.node.get("test").unwrap_or("");
        xpath::condition(test, message, purpose, &|prefix| self.xpath_namespace(prefix))
            .map_err(|cause| self.error(cause))
    }

    pub fn assertions(self) -> Result<Vec<Arc<Condition>>> {
        self.children()
            .filter(|child| child.kind() == "assert")
            .map(|source| source.condition(Purpose::Asserting))
            .collect()
    }
}

impl<'a> Reader<'a> {
    pub fn type_alternatives(&mut self, element: Source<'a>, declared: &Target) -> Result<Vec<TypeAlternative>> {
        let mut type_alternatives: Vec<TypeAlternative> = Vec::new();
        for source in element.children().filter(|child| child.kind() == "alternative") {
            if type_alternatives.last().is_some_and(|last| last.condition.is_none()) {
                return Err(source.error("only the last <alternative> may be without @test"));
            }
            let condition = source.word("test").map(|_| source.condition(Purpose::Choosing)).transpose()?;
            let target = self.given_type(source, element)?;
            let target = target.ok_or_else(|| source.error("<alternative> needs @type or a type of its own"))?;
            self.chosen_types.push((target.clone(), declared.clone(), source));
            type_alternatives.push(TypeAlternative { condition, target });
        }
        Ok(type_alternatives)
    }

    /// Once all types are known.
    pub fn check_type_alternatives(&mut self) -> Result<()> {
        for (chosen, declared, source) in std::mem::take(&mut self.chosen_types) {
            let is_error =
                matches!(&chosen, Target::Text(text) if text.datatype() == Some(&Datatype::from(BuiltIn::Error)));
            if !is_error && !self.derives(&chosen, &declared, Methods::default(), source)? {
                return Err(source.error("the type of an <alternative> must derive from the element's own"));
            }
        }
        Ok(())
    }
}
