//! Gives a drafted document its values, so that IDs differ and references find them.

use foldhash::{HashMap, HashSet};

use super::draft::{Drafts, MOST_RETRIES, Spot, Value};
use super::keys;
use crate::datatype::{BuiltIn, Datatype, Text};
use crate::expr::Name;
use crate::expr::name::XML_NAMESPACE;
use crate::schema::Grammar;

fn is_id(text: &Text) -> bool {
    text.datatype().and_then(Datatype::atom) == Some(BuiltIn::Id)
}

fn refers(text: &Text) -> bool {
    text.datatype().is_some_and(|datatype| datatype.uses(&|built_in| built_in == BuiltIn::IdRef))
}

/// With a `variety`, values are drawn from that number on. Without one, each is the first of its type.
pub(crate) fn assign(drafts: &mut Drafts, grammar: &Grammar, variety: Option<usize>) {
    offer_an_id(drafts, grammar);
    keys::add_fields(drafts, grammar);
    let has_keys = drafts.0.iter().any(|draft| !grammar.types[draft.declared].traits.keys.is_empty());
    let (references, others): (Vec<Spot>, Vec<Spot>) =
        drafts.spots().into_iter().partition(|&spot| refers(&drafts.value(spot).text));
    let (mut ids, mut taken) = (Vec::new(), HashSet::default());
    // A search for a value can be slow, so a type that has none is searched once.
    let mut is_barren = HashMap::<Text, bool>::default();
    let mut unwanted = Vec::new();
    for (number, spot) in others.into_iter().enumerate() {
        let value = drafts.value(spot);
        let first = variety.or((has_keys || is_id(&value.text)).then_some(0)).map_or(0, |first| first + number);
        let barren = || value.text.datatype().is_some_and(|datatype| datatype.sample(0).is_none());
        if value.given.is_none() && *is_barren.entry(value.text.clone()).or_insert_with(barren) {
            unwanted.push(spot);
            continue;
        }
        let mut made_up = (first..first + MOST_RETRIES)
            .map(|index| made_up(drafts.name(spot), &value.text, index, variety.is_some()));
        let written =
            value.given.clone().or_else(|| made_up.find(|written| !is_id(&value.text) || !taken.contains(written)));
        let written = written.unwrap_or_default();
        if is_id(&value.text) {
            taken.insert(written.clone());
            ids.push(written.clone());
        }
        drafts.set(spot, written);
    }
    for (number, spot) in references.into_iter().enumerate() {
        let Value { text, given: None, .. } = drafts.value(spot) else { continue };
        let targets = ids.iter().cycle().skip(number % ids.len().max(1)).take(ids.len().min(MOST_RETRIES));
        let target = targets.into_iter().find(|id| text.accepts(id)).cloned();
        unwanted.extend(target.is_none().then_some(spot));
        drafts.set(spot, target.unwrap_or_else(|| text.sample(0)));
    }
    if has_keys {
        unwanted.extend(keys::satisfy(drafts, grammar));
    }
    leave_out(drafts, unwanted);
}

fn offer_an_id(drafts: &mut Drafts, grammar: &Grammar) {
    let spots = drafts.spots();
    let has = |test: fn(&Text) -> bool| spots.iter().any(|&spot| test(&drafts.value(spot).text));
    if !has(refers) || has(is_id) {
        return;
    }
    for draft in &mut drafts.0 {
        if let Some(id) = grammar.types[draft.body].attributes.declared.iter().find(|attribute| is_id(&attribute.value))
        {
            return draft.attributes.push((id.name.clone(), Value::of(&id.value)));
        }
    }
}

/// Removes those of the spots that are optional attributes.
fn leave_out(drafts: &mut Drafts, mut spots: Vec<Spot>) {
    spots.sort_unstable();
    spots.dedup();
    for spot in spots.into_iter().rev() {
        if let ((element, Some(attribute)), true) = (spot, drafts.value(spot).is_optional) {
            drafts.0[element].attributes.remove(attribute);
        }
    }
}

fn made_up(name: &Name, text: &Text, index: usize, is_sample: bool) -> String {
    match (text, &*name.namespace, &*name.local) {
        (Text::Any, XML_NAMESPACE, "space") => "preserve".into(),
        (Text::Any, XML_NAMESPACE, "lang") => "en".into(),
        (Text::Any, _, local) if is_sample => format!("{local}-{index}"),
        _ => text.sample(index),
    }
}
