//! For formats that describe a schema: links each element to the types that its `xsi:type` can select.

use crate::schema::{Grammar, TypeId};

/// An element's stand-in is its own type, and a type's are those that derive from it. So each link stands once.
pub(super) fn link(grammar: &mut Grammar) {
    let named = std::mem::take(&mut grammar.named);
    let mut leads_to_complex = vec![false; named.len()];
    for (index, _) in named.values().enumerate().filter(|(_, named)| !named.is_simple) {
        let mut base = Some(index);
        while let Some(index) = base.filter(|&index| !leads_to_complex[index]) {
            leads_to_complex[index] = true;
            base = named[index].base.as_ref().and_then(|base| named.get_index_of(&base.name));
        }
    }
    let derived = |index: usize| -> Vec<TypeId> {
        let all = named[index].derived.iter().filter_map(|name| named.get_index_of(name));
        all.filter(|&index| leads_to_complex[index]).map(|index| named[index].type_id).collect()
    };
    let has_derived: Vec<bool> = (0..named.len()).map(|index| !derived(index).is_empty()).collect();
    for (id, element) in grammar.types.iter_mut().enumerate() {
        let declared = element.declared.as_ref().filter(|name| !name.is_any_type());
        let Some(index) = declared.and_then(|name| named.get_index_of(name)) else { continue };
        let is_blocked = element.traits.blocked.extension && element.traits.blocked.restriction;
        if named[index].type_id == id {
            element.label =
                format!("<{}>", grammar.prefixes.element(named.get_index(index).expect("it was just found").0));
            element.xsi_types.extend(derived(index));
        } else if has_derived[index] && !is_blocked {
            element.xsi_types.push(named[index].type_id);
        }
    }
}
