//! IDs and keys, which reject valid documents unless a format sees just the ones that the schema does.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::lowered::Lowered;
use crate::code::Code;
use crate::datatype::{BuiltIn, Datatype, Form, Text};
use crate::export::manifest::{Facets, Types};
use crate::expr::Name;
use crate::schema::{Atom, Dialect, ElementType, Key, KeyKind, Slot};

fn has_ids(text: &Text) -> bool {
    text.datatype().is_some_and(Datatype::has_ids)
}

/// Applies `change` to each text of a type, with the name of the attribute that it belongs to.
pub(super) fn change_texts(element: &mut ElementType, change: &mut dyn FnMut(&Text, Option<&Atom>) -> Text) {
    // What stays as it is stays shared.
    for index in 0..element.attributes.declared.len() {
        let attribute = &element.attributes.declared[index];
        let value = change(&attribute.value, Some(&Atom::Name(attribute.name.clone())));
        if value != attribute.value {
            element.attributes.declared[index].value = value;
        }
    }
    element.text = change(&element.text, None);
    if !element.is_free_form() {
        return;
    }
    for child in element.children.iter_mut() {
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
    let in_content = |element: &ElementType| {
        has_ids(&element.text)
            || element.children.iter().any(|child| matches!(&child.symbol, Atom::Value(text) if has_ids(text)))
    };
    if !types.iter().any(|element| in_content(element) || element.named_attributes().any(|(_, text)| has_ids(text))) {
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
    if stay {
        return;
    }
    let mut known = HashMap::default();
    lowered.for_each_body(|lowered, id| {
        change_texts(&mut lowered.grammar.types[id], &mut |text, _| match text {
            Text::Typed { datatype, or_empty } if datatype.has_ids() => {
                let datatype = known.entry(datatype.clone()).or_insert_with(|| without_ids(datatype)).clone();
                Text::Typed { datatype, or_empty: *or_empty }
            }
            _ => text.clone(),
        })
    });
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
    // An alternative does not know which elements have it, so none of its attributes may be taken for an ID.
    let typed: HashSet<&Name> = types
        .iter()
        .flat_map(ElementType::named_attributes)
        .filter(|(_, text)| has_ids(text))
        .map(|(name, _)| name)
        .collect();
    let mut alternatives = types.iter().flat_map(|element| &element.alternatives).map(|&id| &types[id]);
    if alternatives.any(|element| {
        element.attributes.open.is_some() || element.named_attributes().any(|(name, _)| typed.contains(name))
    }) {
        return false;
    }
    let mut kinds: HashMap<(&Atom, &Name), Option<BuiltIn>> = HashMap::default();
    for element in types.iter().filter(|element| !element.is_group()) {
        let is_id = |(_, text): &(&Name, &Text)| kind(text) == Some(Some(BuiltIn::Id));
        if element.named_attributes().filter(is_id).map(|(name, _)| name).collect::<HashSet<_>>().len() > 1 {
            return false;
        }
        for (name, text) in element.named_attributes() {
            let Some(own) = kind(text).filter(|own| own.is_none() || element.name.name().is_some()) else {
                return false;
            };
            if *kinds.entry((&element.name, name)).or_insert(own) != own {
                return false;
            }
        }
    }
    let mut models = HashSet::default();
    let children = types[1..]
        .iter()
        .filter(|element| models.insert(element.model()))
        .flat_map(|element| &element.children)
        .filter(|child| child.symbol.is_element());
    let is_open_to = |element: &ElementType, name: &Name| {
        let wild = element
            .children
            .iter()
            .filter_map(|child| child.symbol.slot()?.name.wildcard())
            .chain(&element.attributes.open);
        wild.into_iter().any(|any| any.matches(name)) && element.named_attributes().all(|(own, _)| own != name)
    };
    let mut open: Vec<(&Atom, &ElementType)> = children.map(|child| (&child.symbol, &types[child.type_id])).collect();
    let mut seen = HashSet::default();
    open.retain(|(atom, element)| {
        seen.insert((*atom, std::ptr::from_ref(*element)))
            && (element.attributes.open.is_some() || element.is_free_form())
    });
    // What nothing checks holds elements of every name.
    let meets =
        |atom: &Atom, element_type: &ElementType, element: &Atom| atom.overlaps(element) || element_type.is_unchecked();
    !kinds.iter().filter(|(_, kind)| kind.is_some()).any(|((element, name), _)| {
        open.iter().any(|(atom, element_type)| meets(atom, element_type, element) && is_open_to(element_type, name))
    })
}

/// A key's name may stand only once in XSD, so its element must be declared just once.
pub(super) fn lower_keys(lowered: &mut Lowered) {
    let types = &lowered.grammar.types;
    if types.iter().all(|element| element.traits.keys.is_empty()) {
        return;
    }
    let is_exact =
        lowered.supports.types == Types::Derived && types[1..].iter().all(|element| element.wildcard().is_none());
    // For each element: how often it is declared, and in the file of which namespace.
    let mut declarations = vec![(0, &*lowered.main); types.len()];
    for id in lowered.element_types().filter(|&id| lowered.definition(id) == id && is_exact) {
        let own = lowered.marks[id].extension.as_ref().and_then(|extension| extension.content.clone());
        for child in own.unwrap_or_else(|| types[id].content()).leaves() {
            declarations[child.type_id] = (declarations[child.type_id].0 + 1, lowered.home(id));
        }
    }
    let mut holders = HashMap::<&str, Vec<Option<&str>>>::default();
    for id in lowered.element_types() {
        let namespace = types[id].name.name().map(|name| &*name.namespace);
        let file = match declarations[id] {
            _ if lowered.marks[id].is_global => namespace,
            (1, home) => namespace.filter(|uri| !uri.is_empty()).or(Some(home)),
            _ => None,
        };
        types[id]
            .traits
            .keys
            .iter()
            .for_each(|key| holders.entry(&key.name).or_default().push(file.filter(|_| is_exact)));
    }
    let file_of = |name: &str| holders.get(name).and_then(|files| if let [file] = files[..] { file } else { None });
    let stays = |key: &&Arc<Key>| match &key.kind {
        KeyKind::Reference(other) => file_of(&key.name).is_some() && file_of(&key.name) == file_of(other),
        _ => file_of(&key.name).is_some(),
    };
    let kept: HashSet<String> =
        types.iter().flat_map(|element| &element.traits.keys).filter(stays).map(|key| key.name.clone()).collect();
    for id in lowered.element_types().filter(|_| !lowered.supports.types.are_only_shown()).collect::<Vec<_>>() {
        let lost: Vec<String> = lowered.grammar.types[id]
            .traits
            .keys
            .extract_if(.., |key| !kept.contains(&key.name))
            .map(|key| format!("`{}`", key.name))
            .collect();
        if !lost.is_empty() {
            lowered.lose_with(
                id,
                Code::LostKeys,
                format!("its keys are not checked: {}", crate::phrase::list(lost, "and")),
                None,
            );
        }
    }
}
