//! Which elements and attributes are declared at the top of their file, for other files to refer to.

use foldhash::{HashMap, HashSet};

use super::lowered::Lowered;
use crate::collections::IndexMap;
use crate::export::manifest::Interleave;
use crate::expr::{Name, Operator};
use crate::phrase;
use crate::schema::{Atom, Attribute, Check, Child, TypeId};

/// How many types each name has as a root or a child.
pub(super) fn declarations(lowered: &Lowered) -> HashMap<Atom, usize> {
    let children: HashSet<&Child> = lowered.grammar.children().chain(&lowered.grammar.roots).collect();
    let mut counts = HashMap::default();
    children.into_iter().for_each(|child| *counts.entry(child.symbol.clone()).or_default() += 1);
    counts
}

/// Makes global what other files use, as a person would. With `exact`, only attributes, which lose nothing by it.
pub(super) fn declare(lowered: &mut Lowered, exact: bool) {
    let (mut attributes, mut foreign) =
        (IndexMap::<&Name, Option<&Attribute>>::default(), IndexMap::<&Name, TypeId>::default());
    let (mut looks_up, mut models) = (false, HashSet::default());
    for id in lowered.element_types().filter(|&id| lowered.definition(id) == id) {
        let element = &lowered.grammar.types[id];
        for own in element.attributes.declared.iter().filter(|own| lowered.is_foreign(id, &own.name)) {
            let known = attributes.entry(&own.name).or_insert(Some(own));
            *known = known.filter(|known| known.value == own.value);
        }
        if !models.insert((element.model(), lowered.home(id))) {
            continue;
        }
        for child in &element.children {
            looks_up |= child.symbol.wildcard().is_some_and(|any| any.check != Check::Skip);
            child
                .symbol
                .name()
                .filter(|name| lowered.is_foreign(id, name))
                .into_iter()
                .for_each(|name| _ = foreign.entry(name).or_insert(child.type_id));
        }
    }
    lowered.grammar.roots.iter().filter_map(|root| root.symbol.name()).for_each(|name| _ = foreign.shift_remove(name));
    // A wildcard that checks would find the new global elements.
    let promoted: Vec<TypeId> = foreign.into_values().filter(|_| !exact && !looks_up).collect();
    lowered.global_attributes = attributes.into_values().flatten().cloned().collect();
    promoted.iter().for_each(|&id| lowered.marks[id].is_global = true);
    if !promoted.is_empty() {
        let names = phrase::list(
            promoted.iter().map(|&id| lowered.grammar.prefixes.tag(&lowered.grammar.types[id].name)),
            "and",
        );
        lowered.lose_at_root(format!("elements of other namespaces are declared globally, so they may also be the root (--exact avoids that): {names}"));
    }
}

/// XSD 1.0's `xs:all` can refer to another namespace's element only if that is declared globally.
pub(super) fn promote_for_all(lowered: &mut Lowered, id: TypeId) {
    let element = &lowered.grammar.types[id];
    if lowered.supports.interleave != Interleave::Once || element.pattern.operands(Operator::Interleave).len() < 2 {
        return;
    }
    for child in &element.children.clone() {
        if child.symbol.name().is_some_and(|name| lowered.is_foreign(id, name))
            && !std::mem::replace(&mut lowered.marks[child.type_id].is_global, true)
        {
            let parent = &lowered.grammar.types[id].label;
            lowered.lose(
                child.type_id,
                format!("is declared globally to keep the counts in <{parent}>, so it may also be the root"),
            );
        }
    }
}
