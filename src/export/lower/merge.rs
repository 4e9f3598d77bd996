//! For formats that have one rule for each name: merges the types of a name into one that accepts what any did.

use indexmap::{IndexMap, IndexSet};

use super::{Lowered, Marks};
use crate::expr::{Name, Pattern, Symbol, Tree};
use crate::matcher::{Inclusion, inclusion};
use crate::phrase;
use crate::schema::{Attribute, Attributes, Child, Datatype, ElementType, Text, TypeId};

pub(super) fn by_name(lowered: &mut Lowered, is_bare: bool) {
    let mut groups: IndexMap<Option<String>, Vec<TypeId>> = IndexMap::new();
    let mut merged_id = Vec::new();
    for (id, each) in lowered.grammar.types.iter().enumerate() {
        let entry = groups.entry(each.name.name().map(|name| lowered.spell(name)));
        merged_id.push(entry.index());
        entry.or_default().push(id);
    }
    let (old_types, old_marks) = (std::mem::take(&mut lowered.grammar.types), std::mem::take(&mut lowered.marks));
    let child = |old: &Child| {
        let type_id = merged_id[old.type_id];
        Child { symbol: old_types[groups[type_id][0]].name.clone(), type_id }
    };
    lowered.grammar.roots = lowered.grammar.roots.iter().map(child).collect::<IndexSet<_>>().into_iter().collect();
    for (id, (name, members)) in groups.iter().enumerate() {
        let types: Vec<&ElementType> = members.iter().map(|&member| &old_types[member]).collect();
        let mut children = IndexSet::new();
        let mut renumber = |each: &&ElementType| {
            each.pattern.map(|&symbol| children.insert_full(child(&each.children[symbol as usize])).0 as u32)
        };
        let patterns: IndexSet<Pattern> = types.iter().map(&mut renumber).collect();
        let pattern = union(&patterns, children.iter().position(|child| child.symbol == Symbol::Any), children.len());
        let merged = ElementType {
            name: types[0].name.clone(),
            rule: None,
            label: name.clone().unwrap_or_else(|| types[0].label.clone()),
            attributes: attributes(&types),
            text: types.iter().map(|each| each.text.clone()).reduce(either).unwrap_or(Text::Blank),
            children: children.into_iter().collect(),
            pattern,
        };
        let witness = patterns.iter().find_map(|own| match inclusion(&merged.pattern, own) {
            Inclusion::Holds => None,
            Inclusion::Fails(word) => Some(Some(word)),
            Inclusion::Undecided => Some(None),
        });
        let differs =
            |each: &&ElementType| each.text != merged.text || !same_attributes(&each.attributes, &merged.attributes);
        let loses = witness.is_some() || types.iter().any(differs);
        let spell = |symbol: u32| lowered.grammar.prefixes.symbol(&merged.children[symbol as usize].symbol);
        let witness = witness.flatten().map(|word| word.into_iter().map(spell).collect());
        let rules: IndexSet<usize> = members.iter().flat_map(|&member| &old_marks[member].rules).copied().collect();
        lowered.marks.push(Marks { rules: rules.into_iter().collect(), ..Marks::default() });
        lowered.grammar.types.push(merged);
        if loses {
            let labels: IndexSet<String> = types.iter().map(|each| format!("`{}`", each.label)).collect();
            let message = match is_bare {
                true => "is both the root and a child, which share one rule".into(),
                false => format!("the rules {} are merged into one", phrase::list(labels, "and")),
            };
            lowered.lose_with(id, message, witness);
        }
    }
}

/// A choice of the patterns, without those that another one covers.
fn union(patterns: &IndexSet<Pattern>, wildcard: Option<usize>, width: usize) -> Pattern {
    if patterns.len() == 1 {
        return patterns[0].clone();
    }
    // `#any` stands for the names that its own pattern does not mention, and some of those are now mentioned.
    let spelled_out = |pattern: &Pattern| {
        let own = pattern.alphabet();
        let others = (0..width as u32).filter(|symbol| Some(*symbol as usize) == wildcard || !own.contains(symbol));
        let others = Tree::choice(others.map(Tree::Leaf));
        pattern.substitute(&mut |&symbol| {
            if Some(symbol as usize) == wildcard { others.clone() } else { Tree::Leaf(symbol) }
        })
    };
    let mut kept: Vec<Pattern> = Vec::new();
    for pattern in patterns.iter().map(spelled_out) {
        if !kept.iter().any(|other| inclusion(&pattern, other) == Inclusion::Holds) {
            kept.retain(|other| inclusion(other, &pattern) != Inclusion::Holds);
            kept.push(pattern);
        }
    }
    Tree::choice(kept)
}

fn either(left: Text, right: Text) -> Text {
    match (left, right) {
        (left, right) if left == right => left,
        (
            Text::Typed { datatype: Datatype::OneOf(mut values), or_empty },
            Text::Typed { datatype: Datatype::OneOf(more), or_empty: also_empty },
        ) => {
            values = values.into_iter().chain(more).collect::<IndexSet<_>>().into_iter().collect();
            Text::Typed { datatype: Datatype::OneOf(values), or_empty: or_empty || also_empty }
        }
        _ => Text::Any,
    }
}

fn attributes(types: &[&ElementType]) -> Attributes {
    let names: IndexSet<&Name> =
        types.iter().flat_map(|each| &each.attributes.declared).map(|each| &each.name).collect();
    let merge = |name: &Name| {
        let value = |each: &&ElementType| match each.attributes.get(name) {
            Some(attribute) => Some(attribute.value.clone()),
            None => each.attributes.open.then_some(Text::Any),
        };
        Attribute {
            name: name.clone(),
            required: types.iter().all(|each| each.attributes.get(name).is_some_and(|attribute| attribute.required)),
            value: types.iter().filter_map(value).reduce(either).unwrap_or(Text::Any),
        }
    };
    Attributes { declared: names.into_iter().map(merge).collect(), open: types.iter().any(|each| each.attributes.open) }
}

fn same_attributes(own: &Attributes, merged: &Attributes) -> bool {
    own.open == merged.open && merged.declared.iter().all(|attribute| own.get(&attribute.name) == Some(attribute))
}
