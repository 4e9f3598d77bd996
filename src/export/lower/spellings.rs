//! For formats that match names as they are written: an element for each way that documents write a name.

use foldhash::HashMap;

use super::lowered::Lowered;
use crate::expr::{Name, Tree};
use crate::schema::{Atom, Attribute, Child, ElementType, Schema, TypeId};

pub(super) fn lower(lowered: &mut Lowered, schema: &Schema) {
    let grammar = &lowered.grammar;
    let names = grammar
        .types
        .iter()
        .flat_map(|element| element.named_attributes().map(|(name, _)| name).chain(element.name.name()));
    if names
        .filter(|name| !name.is_hint())
        .any(|name| !name.namespace.is_empty() && grammar.prefixes.prefix(&name.namespace) != Some("xml"))
    {
        lowered.lose_at_root("namespaces are not checked, here or below; documents must use the schema's prefixes");
    }
    // A name without a namespace is written as it stands, even with a colon in it.
    let others = |name: &Name| {
        let prefixes = schema
            .spellings
            .iter()
            .filter(|extra_prefix| extra_prefix.uri.as_deref() == Some(&name.namespace))
            .map(|extra_prefix| &extra_prefix.prefix);
        prefixes
            .map(|prefix| Name::plain(&format!("{prefix}{}{}", if prefix.is_empty() { "" } else { ":" }, name.local)))
            .collect::<Vec<_>>()
    };
    if schema.spellings.iter().all(|spelling| spelling.uri.is_none()) {
        return;
    }
    let (grammar, mut twins) = (&mut lowered.grammar, HashMap::<TypeId, Vec<Child>>::default());
    for id in 0..grammar.types.len() {
        let mut more = Vec::new();
        for attribute in grammar.types[id].attributes.declared.iter_mut() {
            let own = grammar.prefixes.attribute(&attribute.name);
            for name in
                others(&attribute.name).into_iter().filter(|name| name.local.contains(':') && *name.local != *own)
            {
                attribute.required = false;
                more.push(Attribute { name, ..attribute.clone() });
            }
        }
        grammar.types[id].attributes.declared.extend(more);
        for symbol in grammar.types[id].name.name().map(others).into_iter().flatten().map(Atom::Name) {
            twins.entry(id).or_default().push(Child::new(symbol.clone(), grammar.types.len()));
            grammar.types.push(ElementType { name: symbol, ..grammar.types[id].clone() });
        }
    }
    grammar.replace_children(&mut |child| {
        Some(Tree::choice(
            [child].into_iter().chain(twins.get(&child.type_id).into_iter().flatten()).cloned().map(Tree::Leaf),
        ))
    });
    grammar.prune();
}
