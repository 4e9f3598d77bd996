//! Narrows a schema to the documents with one root.

use super::body::Bodies;
use super::grammar::Grammar;
use super::model::Schema;
use super::rule::Part;
use crate::collections::IndexSet;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Name, Tree};
use crate::phrase;

fn name_of(part: &Part) -> Option<&Name> {
    part.atom()?.name()
}

impl Schema {
    /// The schema for only those documents whose root is called `root`. That is a name as the schema writes it, or a
    /// local name that only one namespace has. It may be any of the schema's elements.
    ///
    /// ```
    /// let schema: sire::Schema = "%start list | item  list = item*".parse()?;
    /// assert_eq!(schema.with_root("list")?.to_string(), "%start list\n\nlist = item*\n");
    /// # Ok::<(), sire::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the schema has no such element, or several.
    pub fn with_root(mut self, root: &str) -> Result<Schema> {
        let refuse = |why: String| Error::new(ErrorKind::Usage, why);
        if self.without_grammar.is_some() {
            return Ok(self);
        }
        if self.is_bare() {
            return Err(refuse(
                "a bare expression takes a root of any name, so --root needs a schema with rules".into(),
            ));
        }
        let start = Bodies::new(&self).spell_out(&Tree::choice(self.roots().into_iter().map(Tree::Leaf)));
        let roots: Vec<Part> = start.iter().flat_map(Tree::leaves).cloned().collect();
        let heads = self.rules.iter().filter_map(|rule| if let [name] = rule.path() { Some(name) } else { None });
        let with_rule: Vec<Part> = heads.cloned().map(Part::element).collect();
        let held: Vec<Part> = self.rules.iter().flat_map(|rule| rule.children.leaves()).cloned().collect();

        let written = |name: &Name| self.prefixes.element(name);
        for parts in [roots, with_rule, held] {
            let names = || parts.iter().filter_map(name_of);
            let is_spelt = |name: &&Name| written(name) == root || self.prefixes.attribute(name) == root;
            let mut meant: IndexSet<&Name> = names().filter(|name| written(name) == root).collect();
            if meant.is_empty() {
                meant = names().filter(|name| is_spelt(name) || *name.local == *root).collect();
            }
            if meant.len() > 1 {
                let choices = phrase::list(meant.into_iter().map(written), "or");
                return Err(refuse(format!("several elements are called <{root}>; for --root, write {choices}")));
            }
            if let Some(&name) = meant.first() {
                let start: IndexSet<&Part> = parts.iter().filter(|part| name_of(part) == Some(name)).collect();
                self.start = start.into_iter().cloned().collect();
                return Ok(self);
            }
        }
        let roots = Grammar::new(&self, None).roots;
        let names: IndexSet<String> = roots.iter().filter_map(|root| root.symbol.name()).map(written).collect();
        let advice = match phrase::closest(root, names.iter().map(String::as_str)) {
            Some(index) => format!("did you mean <{}>?", names[index]),
            None => format!("its roots are {}", phrase::list(names.iter().map(|name| format!("<{name}>")), "and")),
        };
        Err(refuse(format!("the schema has no element <{}>; {advice}", phrase::excerpt(root))))
    }
}
