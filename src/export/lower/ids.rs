//! IDs and keys, which reject valid documents unless a format sees just the ones that the schema does.

use foldhash::{HashMap, HashSet};

use super::lowered::Lowered;
use crate::datatype::{BuiltIn, Datatype, Form, Text};
use crate::export::manifest::{Facets, Types};
use crate::expr::Name;
use crate::schema::{Atom, Dialect, ElementType, KeyKind, Slot};

fn has_ids(text: &Text) -> bool {
    text.datatype().is_some_and(Datatype::has_ids)
}

/// Applies `change` to each text of a type, with the name of the attribute that it belongs to.
pub(super) fn change_texts(each: &mut ElementType, change: &mut dyn FnMut(&Text, Option<&Atom>) -> Text) {
    // What stays as it is stays shared.
    for index in 0..each.attributes.declared.len() {
        let attribute = &each.attributes.declared[index];
        let value = change(&attribute.value, Some(&Atom::Name(attribute.name.clone())));
        if value != attribute.value {
            each.attributes.declared[index].value = value;
        }
    }
    each.text = change(&each.text, None);
    if !each.is_free_form() {
        return;
    }
    for child in each.children.iter_mut() {
        match &child.symbol {
            Atom::Value(text) => child.symbol = Atom::Value(change(text, None)),
            Atom::Attribute(slot) => {
                child.symbol =
                    Atom::Attribute(Slot { value: change(&slot.value, Some(&slot.name)), ..(**slot).clone() }.into())
            }
            _ => {}
        }
    }
}

pub(super) fn lower(lowered: &mut Lowered, sees_all: bool) {
    let (types, is_checked) = (&lowered.grammar.types, lowered.grammar.dialect != Dialect::RelaxNg);
    let in_content = |each: &ElementType| {
        has_ids(&each.text)
            || each.children.iter().any(|child| matches!(&child.symbol, Atom::Value(text) if has_ids(text)))
    };
    if !types.iter().any(|each| in_content(each) || each.named_attributes().any(|(_, text)| has_ids(text))) {
        return;
    }
    let are_as_in_dtds = || !types.iter().any(in_content) && are_attributes_as_in_dtds(types);
    let stay = match lowered.supports.facets {
        Facets::Any => true,
        Facets::Xsd => sees_all && is_checked,
        Facets::Dtd => sees_all && is_checked && are_as_in_dtds(),
        // Jing refuses a schema whose IDs a DTD could not have.
        Facets::RelaxNg => (sees_all || !is_checked) && are_as_in_dtds(),
        Facets::None | Facets::Json => false,
    };
    if is_checked && !stay {
        lowered.lose_at_root("IDs are not checked to be unique, nor references to have a target, here or below");
    } else if !stay {
        lowered.lose_at_root("IDs and references become plain names, here or below, so nothing can check them");
    } else if is_checked && lowered.supports.facets == Facets::RelaxNg {
        lowered.lose_at_root("not every RELAX NG validator checks IDs and the references to them");
    }
    lowered.datatypes.iter_mut().filter(|_| !stay).for_each(|datatype| *datatype = without_ids(datatype));
    for each in lowered.grammar.types.iter_mut().filter(|_| !stay) {
        change_texts(each, &mut |text, _| match text {
            Text::Typed { datatype, or_empty } => Text::Typed { datatype: without_ids(datatype), or_empty: *or_empty },
            _ => text.clone(),
        });
    }
}

fn without_ids(datatype: &Datatype) -> Datatype {
    datatype.with_built_ins(&|built_in| {
        if matches!(built_in, BuiltIn::Id | BuiltIn::IdRef) { BuiltIn::NcName } else { built_in }
    })
}

/// Whether the names of an element and an attribute decide if it is an ID, a reference, or neither.
fn are_attributes_as_in_dtds(types: &[ElementType]) -> bool {
    let kind = |text: &Text| match text {
        _ if !has_ids(text) => Some(None),
        Text::Typed { datatype, or_empty: false } if let Form::BuiltIn(built_in) = datatype.unnamed().form() => {
            Some(Some(*built_in))
        }
        _ => None,
    };
    let mut kinds: HashMap<(&Atom, &Name), Option<BuiltIn>> = HashMap::default();
    for each in types.iter().filter(|each| !each.is_group()) {
        let is_id = |(_, text): &(&Name, &Text)| kind(text) == Some(Some(BuiltIn::Id));
        if each.named_attributes().filter(is_id).map(|(name, _)| name).collect::<HashSet<_>>().len() > 1 {
            return false;
        }
        for (name, text) in each.named_attributes() {
            let Some(own) = kind(text).filter(|own| own.is_none() || each.name.name().is_some()) else { return false };
            if *kinds.entry((&each.name, name)).or_insert(own) != own {
                return false;
            }
        }
    }
    let children = types[1..].iter().flat_map(|each| &each.children).filter(|child| child.symbol.is_element());
    let is_open_to = |each: &ElementType, name: &Name| {
        let wild =
            each.children.iter().filter_map(|child| child.symbol.slot()?.name.wildcard()).chain(&each.attributes.open);
        wild.into_iter().any(|any| any.matches(name)) && each.named_attributes().all(|(own, _)| own != name)
    };
    let mut open: Vec<(&Atom, &ElementType)> = children
        .map(|child| (&child.symbol, &types[child.type_id]))
        .filter(|(_, each)| each.attributes.open.is_some() || each.is_free_form())
        .collect::<Vec<_>>();
    let mut seen = HashSet::default();
    open.retain(|(atom, each)| seen.insert((*atom, std::ptr::from_ref(*each))));
    // What nothing checks holds elements of every name.
    let meets = |atom: &Atom, each: &ElementType, element: &Atom| atom.overlaps(element) || each.is_unchecked();
    !kinds.iter().filter(|(_, kind)| kind.is_some()).any(|((element, name), _)| {
        open.iter().any(|(atom, each)| meets(atom, each, element) && is_open_to(each, name))
    })
}

/// XSD can have a key on a global element, which is declared just once.
pub(super) fn lower_keys(lowered: &mut Lowered) {
    let is_exact = lowered.supports.types == Types::Derived
        && lowered.grammar.types[1..].iter().all(|each| each.wildcard().is_none());
    let stays = |id: usize| {
        is_exact
            && lowered.marks[id].is_global
            && lowered.grammar.types[id].name.name().is_some_and(|name| name.namespace == lowered.main)
    };
    let kept: HashSet<String> = lowered
        .element_types()
        .filter(|&id| stays(id))
        .flat_map(|id| &lowered.grammar.types[id].traits.keys)
        .map(|key| key.name.clone())
        .collect();
    for id in lowered.element_types().filter(|_| lowered.supports.types != Types::Shown).collect::<Vec<_>>() {
        let is_lost = |key: &mut std::sync::Arc<crate::schema::Key>| {
            !kept.contains(&key.name) || matches!(&key.kind, KeyKind::Reference(other) if !kept.contains(other))
        };
        let lost: Vec<String> = lowered.grammar.types[id]
            .traits
            .keys
            .extract_if(.., is_lost)
            .map(|key| format!("`{}`", key.name))
            .collect();
        if !lost.is_empty() {
            lowered.lose(id, format!("its keys are not checked: {}", crate::phrase::list(lost, "and")));
        }
    }
}
