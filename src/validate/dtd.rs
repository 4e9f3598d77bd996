//! A DTD as XML means it: names match as they are written, and `xmlns` is an attribute like any other.

use std::sync::Arc;

use super::Validator;
use crate::collections::IndexSet;
use crate::datatype::{BuiltIn, Datatype, Text};
use crate::expr::{Name, Tree};
use crate::schema::{Atom, Attribute, DtdSource, Grammar, Head, Part, Prefixes, Rule, Schema, ValueConstraint};
use crate::xml::ReadOptions;
use crate::xml::dtd::{AttributeDefinition, AttributeKind, Content, Dtd, Validity};

impl DtdSource {
    /// With the roots that `model` has now.
    pub fn as_written(&self, model: &Schema) -> Schema {
        let start = model.roots();
        let roots: IndexSet<&Name> = start.iter().filter_map(|part| part.atom()?.name()).collect();
        let mut written: Vec<(usize, &str)> = self
            .names
            .iter()
            .filter_map(|(written, name)| Some((roots.get_index_of(name)?, written.as_str())))
            .collect();
        written.sort_unstable();
        as_written(&self.given, written.into_iter().map(|(_, name)| name))
    }

    /// As [`DtdSource::as_written`], with the DTD's comments and its other declarations.
    pub fn documented(&self, model: &Schema) -> Schema {
        let mut written = Schema { dtd: model.dtd.clone(), ..self.as_written(model) };
        document(&mut written, &self.given);
        written
    }

    pub fn validity(&self) -> Arc<Validity> {
        Arc::new(Validity { given: Some(self.given.clone()) })
    }
}

impl Validator {
    /// For documents whose own DTD declares what this one does.
    pub(crate) fn of_doctype(dtd: &Dtd, root: Option<&str>, options: ReadOptions, remembers: bool) -> Validator {
        let roots = dtd.elements.keys().map(String::as_str);
        let roots = roots.filter(|name| root.is_none_or(|root| *name == root || name.ends_with(&format!(":{root}"))));
        let mut schema = as_written(dtd, roots);
        let validator = Validator::of_grammar(Grammar::new(&schema, None), options);
        let schema = remembers.then(|| {
            document(&mut schema, dtd);
            schema
        });
        Validator { schema, ..validator }.reading_with(Arc::new(Validity { given: None }))
    }
}

fn document(schema: &mut Schema, dtd: &Dtd) {
    for (index, name) in dtd.elements.keys().enumerate() {
        schema.document(index, dtd.comments.get(name).as_slice());
    }
}

fn as_written<'a>(dtd: &Dtd, roots: impl Iterator<Item = &'a str>) -> Schema {
    let any: Arc<str> = "ANY".into();
    // An element that is not declared is valid nowhere.
    let declared = |name: &String| dtd.elements.contains_key(name).then(|| Part::element(Name::plain(name)));
    let mut rules = Vec::new();
    for ((name, content), origin) in dtd.elements.iter().zip(&dtd.origins) {
        let mut rule = Rule { origin: origin.clone(), ..Rule::new(Head::Path(vec![Name::plain(name)])) };
        (rule.text, rule.children) = match content {
            Content::Empty => (Text::Empty, Tree::Empty),
            Content::Any => (Text::Any, Tree::Leaf(Part::Group(Arc::clone(&any)))),
            Content::Mixed(names) => {
                (Text::Any, Tree::any_of(names.iter().filter_map(declared).collect::<IndexSet<_>>()))
            }
            Content::Children(tree) => {
                let possible = tree.substitute_some(&mut |name| declared(name).map(Tree::Leaf));
                (Text::Blank, possible.unwrap_or(Tree::Leaf(Part::Atom(Atom::Nothing))))
            }
        };
        let attributes = dtd.attributes.get(name).into_iter().flatten();
        rule.attributes.declared =
            attributes.map(|(name, definition)| attribute(Name::plain(name), definition)).collect();
        rules.push(rule);
    }
    rules
        .push(Rule { children: Tree::any_of(dtd.elements.keys().filter_map(declared)), ..Rule::new(Head::Group(any)) });
    let mut start: Vec<Part> = roots.map(|root| Part::element(Name::plain(root))).collect();
    if start.is_empty() {
        start.push(Part::Atom(Atom::Nothing));
    }
    Schema::new(Prefixes::default(), start, rules)
}

/// A default that is not of the attribute's type is left out.
pub(crate) fn attribute(name: Name, definition: &AttributeDefinition) -> Attribute {
    let value = match &definition.kind {
        AttributeKind::Text => Text::Any,
        AttributeKind::OneOf(values) | AttributeKind::Notation(values) => {
            Text::of(Datatype::one_of(values.iter().cloned()))
        }
        AttributeKind::Token(keyword) => BuiltIn::named(keyword).map_or(Text::Any, Text::of),
    };
    let default = definition.default.clone().filter(|default| value.accepts(default));
    let value_constraint = default.map(|value| ValueConstraint { value, fixed: definition.fixed });
    Attribute {
        name,
        required: definition.required,
        value,
        value_constraint,
        is_inheritable: false,
        origin: definition.origin.clone(),
    }
}
