//! For formats that have one rule for each name: merges the types of a name into one that accepts what any did.

use indexmap::{IndexMap, IndexSet};

use super::lowered::Lowered;
use crate::matcher::{Inclusion, inclusion};
use crate::phrase;
use crate::schema::simplify::merged;
use crate::schema::{Attributes, Child, ElementType, TypeId};

/// Returns whether all the types of each name had the same attributes and text.
pub(super) fn by_name(lowered: &mut Lowered, is_bare: bool) -> bool {
    let (mut groups, mut merged_id) = (IndexMap::<Option<String>, Vec<TypeId>>::new(), Vec::new());
    lowered.grammar.types.truncate(lowered.element_types().end);
    for (id, each) in lowered.grammar.types.iter().enumerate() {
        let entry = groups.entry(each.name.name().map(|name| lowered.spell(name)));
        merged_id.push(entry.index());
        entry.or_default().push(id);
    }
    let (old, mut were_alike) = (std::mem::take(&mut lowered.grammar.types), true);
    let child = |before: &Child| {
        let type_id = merged_id[before.type_id];
        Child { symbol: old[groups[type_id][0]].name.clone(), type_id }
    };
    lowered.grammar.roots = lowered.grammar.roots.iter().map(child).collect::<IndexSet<_>>().into_iter().collect();
    for (id, (name, members)) in groups.iter().enumerate() {
        let types: Vec<&ElementType> = members.iter().map(|&member| &old[member]).collect();
        let whole =
            ElementType { label: name.clone().unwrap_or_else(|| types[0].label.clone()), ..merged(&types, &child) };
        let numbers: foldhash::HashMap<&Child, u32> = whole.children.iter().zip(0..).collect();
        let witness = types.iter().filter(|_| types.len() > 1).find_map(|own| {
            match inclusion(
                &whole.pattern,
                &own.content().map(|before| numbers.get(&child(before)).copied().unwrap_or(numbers.len() as u32)),
            ) {
                Inclusion::Holds => None,
                Inclusion::Fails(word) => Some(Some(word)),
                Inclusion::Undecided => Some(None),
            }
        });
        let differs =
            types.iter().any(|each| each.text != whole.text || !same_attributes(&each.attributes, &whole.attributes));
        let (loses, spell) = (witness.is_some() || differs, |symbol: u32| {
            lowered.grammar.prefixes.symbol(&whole.children[symbol as usize].symbol)
        });
        let witness = witness.flatten().map(|word| word.into_iter().map(spell).collect());
        were_alike &= !differs;
        lowered.grammar.types.push(whole);
        if loses {
            let labels: IndexSet<String> = types.iter().map(|each| format!("`{}`", each.label)).collect();
            let message = match is_bare {
                true => "is both the root and a child, which share one rule".into(),
                false => format!("the rules {} are merged into one", phrase::list(labels, "and")),
            };
            lowered.lose_with(id, message, witness);
        }
    }
    were_alike
}

fn same_attributes(own: &Attributes, merged: &Attributes) -> bool {
    own.open == merged.open && own.by_name() == merged.by_name()
}
