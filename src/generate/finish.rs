//! Gives a drafted document its values, so that IDs differ and references find them, and prints it.

use super::instance::{Draft, Value};
use crate::datatype::{BuiltIn, Datatype, Literal, Scope, Text};
use crate::expr::Name;
use crate::expr::name::XML_NAMESPACE;
use crate::schema::{Grammar, Prefixes};
use crate::xml::Element;

fn is_id(text: &Text) -> bool {
    text.datatype().and_then(Datatype::atom) == Some(BuiltIn::Id)
}

fn refers(text: &Text) -> bool {
    text.datatype().is_some_and(|datatype| datatype.uses(&|built_in| built_in == BuiltIn::IdRef))
}

fn values(drafts: &mut [Draft]) -> impl Iterator<Item = (&Name, &mut Value)> {
    drafts.iter_mut().flat_map(|draft| {
        draft.attributes.iter_mut().map(|(name, value)| (&*name, value)).chain([(&draft.name, &mut draft.text)])
    })
}

/// With a `variety`, values are drawn from that number on. Without one, each is the first of its type.
pub(crate) fn finish(mut drafts: Vec<Draft>, grammar: &Grammar, prefixes: &Prefixes, variety: Option<usize>) -> String {
    if values(&mut drafts).any(|(_, value)| refers(&value.text))
        && !values(&mut drafts).any(|(_, value)| is_id(&value.text))
    {
        let offers =
            |draft: &Draft| grammar.types[draft.type_id].attributes.declared.iter().find(|each| is_id(&each.value));
        if let Some((index, id)) = drafts.iter().enumerate().find_map(|(index, draft)| Some((index, offers(draft)?))) {
            drafts[index].attributes.push((id.name.clone(), Value::of(&id.value)));
        }
    }
    let has_keys = grammar.types.iter().any(|each| !each.traits.keys.is_empty());
    let mut ids = Vec::new();
    for (number, (name, value)) in
        values(&mut drafts).filter(|(_, value)| !value.text.is_none() && !refers(&value.text)).enumerate()
    {
        let index = variety.or((has_keys || is_id(&value.text)).then_some(0)).map_or(0, |first| first + number);
        let written = value.given.get_or_insert_with(|| made_up(name, &value.text, index, variety.is_some()));
        ids.extend(is_id(&value.text).then(|| written.clone()));
    }
    let (mut prefixes, mut in_values) = (prefixes.clone(), Vec::new());
    for (name, value) in values(&mut drafts) {
        let target = || ids.iter().find(|id| refers(&value.text) && value.text.accepts(id)).cloned();
        let written = value.given.take().or_else(target).unwrap_or_else(|| value.text.sample(0));
        let is_qualified =
            value.text.datatype().is_some_and(|datatype| datatype.member_for(&written, &Literal).has_qualified_names());
        let mut spell = |word: &str| {
            let Some(name) = Literal.resolve(word).filter(|name| !name.namespace.is_empty()) else {
                return word.to_owned();
            };
            prefixes.cover_attribute(&name);
            in_values.push(name.clone());
            prefixes.attribute(&name)
        };
        value.given =
            Some(if is_qualified { written.split(' ').map(&mut spell).collect::<Vec<_>>().join(" ") } else { written });
        if *name.namespace != *prefixes.default_namespace() {
            prefixes.cover_attribute(name);
        }
    }
    drafts.iter().flat_map(|draft| &draft.attributes).for_each(|(name, _)| prefixes.cover_attribute(name));
    let element = |draft: Draft| {
        let attributes =
            draft.attributes.into_iter().map(|(name, value)| (name, value.given.unwrap_or_default())).collect();
        Element { depth: draft.depth, name: draft.name, attributes, text: draft.text.given.unwrap_or_default() }
    };
    Element::document(&drafts.into_iter().map(element).collect::<Vec<_>>(), &prefixes, &in_values)
}

fn made_up(name: &Name, text: &Text, index: usize, is_sample: bool) -> String {
    match (text, &*name.namespace, &*name.local) {
        (Text::Any, XML_NAMESPACE, "space") => "preserve".into(),
        (Text::Any, XML_NAMESPACE, "lang") => "en".into(),
        (Text::Any, _, local) if is_sample => format!("{local}-{index}"),
        _ => text.sample(index),
    }
}
