//! One type for several.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::Losses;
use crate::datatype::Text;
use crate::expr::{Name, Pattern, Tree};
use crate::matcher::{Inclusion, inclusion};
use crate::schema::{Atom, Attribute, Attributes, Child, ElementType, Grammar, Traits, TypeId};

/// Merged types can be exponentially many. Past this number, all the types of a name become one.
const MOST_MERGED: usize = 2_000;
/// Comparing each pair of content models to drop the covered ones is worth it for this many.
const MOST_COMPARED: usize = 24;

/// A type that accepts all that the given ones do, which must have only elements in their patterns. It has the first
/// one's name and label. `child` says what each of their children becomes.
pub(crate) fn merged(types: &[&ElementType], child: &dyn Fn(&Child) -> Child) -> ElementType {
    let mut children = IndexSet::new();
    let patterns: IndexSet<Pattern> = types
        .iter()
        .map(|each| each.pattern.map(|&symbol| children.insert_full(child(&each.children[symbol as usize])).0 as u32))
        .collect();
    let children: Vec<Child> = children.into_iter().collect();
    let pattern = union(&patterns, &children);
    let own_text =
        |each: &&ElementType| if each.traits.preset.is_some() { each.text.or(&Text::Blank) } else { each.text.clone() };
    let text = types.iter().map(own_text).reduce(|one, other| one.or(&other)).unwrap_or_default();
    let mut merged = ElementType {
        rules: types.iter().flat_map(|each| &each.rules).copied().collect::<IndexSet<_>>().into_iter().collect(),
        traits: Traits { nillable: types.iter().any(|each| each.traits.nillable), ..Traits::default() },
        attributes: attributes(types).into(),
        declared: types[0].declared.clone().filter(|_| types.iter().all(|each| each.declared == types[0].declared)),
        text: if text.datatype().is_some() && !pattern.is_empty() { Text::Any } else { text },
        ..ElementType::new(types[0].name.clone(), types[0].label.clone())
    };
    merged.set_content(Some(pattern.map(|&symbol| children[symbol as usize].clone())));
    merged
}

/// A choice of the patterns, without those that another one covers.
fn union(patterns: &IndexSet<Pattern>, children: &[Child]) -> Pattern {
    // `#any` stands for the names that its own pattern does not mention, and some of those are now mentioned.
    let spelled_out = |pattern: &Pattern| {
        let own: HashSet<&Atom> = pattern.leaves().map(|&symbol| &children[symbol as usize].symbol).collect();
        let is_other = |symbol: &u32| {
            children[*symbol as usize].symbol == Atom::Any || !own.contains(&children[*symbol as usize].symbol)
        };
        let others = || Tree::choice((0..children.len() as u32).filter(is_other).map(Tree::Leaf));
        pattern.substitute(&mut |&symbol| {
            if children[symbol as usize].symbol == Atom::Any { others() } else { Tree::Leaf(symbol) }
        })
    };
    let covers = |outer: &Pattern, inner: &Pattern| {
        patterns.len() <= MOST_COMPARED && inclusion(inner, outer) == Inclusion::Holds
    };
    let mut kept: Vec<Pattern> = Vec::new();
    for pattern in patterns.iter().map(spelled_out) {
        if !kept.iter().any(|other| covers(other, &pattern)) {
            kept.retain(|other| !covers(&pattern, other));
            kept.push(pattern);
        }
    }
    Tree::choice(kept)
}

fn attributes(types: &[&ElementType]) -> Attributes {
    let lists: Vec<_> = types.iter().map(|each| each.attributes.by_name()).collect();
    let names: IndexSet<&Name> =
        types.iter().flat_map(|each| &each.attributes.declared).map(|each| &each.name).collect();
    let merge = |name: &Name| {
        let is_open = |each: &ElementType| each.attributes.open.as_ref().is_some_and(|open| open.matches(name));
        let values = types.iter().zip(&lists).filter_map(|(each, list)| {
            list.get(name).map(|own| own.value.clone()).or(is_open(each).then_some(Text::Any))
        });
        let required = lists.iter().all(|list| list.get(name).is_some_and(|attribute| attribute.required));
        let presets: Vec<_> =
            lists.iter().map(|list| list.get(name).and_then(|attribute| attribute.preset.as_ref())).collect();
        let preset = presets[0].filter(|_| presets.iter().all(|other| *other == presets[0])).cloned();
        Attribute {
            preset,
            ..Attribute::new(name.clone(), required, values.reduce(|one, other| one.or(&other)).unwrap_or(Text::Any))
        }
    };
    let open =
        types.iter().filter_map(|each| each.attributes.open.as_deref().cloned()).reduce(|one, other| one.union(&other));
    Attributes { declared: names.into_iter().map(merge).collect(), open: open.map(Arc::new) }
}

impl Grammar {
    /// Merges the types that one name has in one content model, as the subset construction does.
    pub fn decide_by_name(&mut self, losses: &mut Losses) {
        let originals = self.types.clone();
        let mut sets: IndexSet<Vec<TypeId>> = IndexSet::new();
        let mut decide = |children: &[Child], is_open: &dyn Fn(&Name) -> bool, types: &mut Vec<ElementType>| {
            let mut by_name: HashMap<&Name, Vec<TypeId>> = HashMap::default();
            children.iter().for_each(|child| {
                child.symbol.name().into_iter().for_each(|name| by_name.entry(name).or_default().push(child.type_id))
            });
            let mut decided = |child: &Child| {
                let Some((name, mut set)) = child.symbol.name().map(|name| (name, by_name[name].clone())) else {
                    return child.clone();
                };
                if set.len() > 1 && sets.len() >= MOST_MERGED {
                    set = (0..originals.len()).filter(|&id| originals[id].name.matches(name)).collect();
                }
                set.extend(is_open(name).then_some(Grammar::UNCHECKED));
                set.sort_unstable();
                set.dedup();
                if set.len() == 1 {
                    return child.clone();
                }
                let (index, is_new) = sets.insert_full(set);
                if is_new {
                    let members: Vec<&ElementType> = sets[index].iter().map(|&id| &originals[id]).collect();
                    let whole = if members.iter().any(|each| each.is_unchecked()) {
                        originals[Grammar::UNCHECKED].clone()
                    } else {
                        merged(&members, &Child::clone)
                    };
                    let whole = ElementType { name: child.symbol.clone(), label: self.prefixes.element(name), ..whole };
                    losses.add(&whole, format!("its {} definitions in one place are merged into one", members.len()));
                    types.push(whole);
                }
                Child { type_id: originals.len() + index, ..child.clone() }
            };
            children.iter().map(&mut decided).collect::<Vec<Child>>()
        };
        let mut types = std::mem::take(&mut self.types);
        let roots = decide(&self.roots, &|_| false, &mut types);
        let mut next = 0;
        while next < types.len() {
            let each = &types[next];
            // In a merged type, a name that one member has may be `#any` to another.
            let has_any = next >= originals.len() && each.wildcard().is_some();
            let (pattern, before) = (each.pattern.clone(), each.children.clone());
            let children = decide(&before, &|_| has_any, &mut types);
            if children != *before {
                types[next].set_content(Some(without_twins(&pattern.map(|&symbol| children[symbol as usize].clone()))));
            }
            next += 1;
        }
        (self.types, self.roots) = (types, roots.into_iter().collect::<IndexSet<_>>().into_iter().collect());
    }
}

/// `a | a` as `a`.
fn without_twins(tree: &Tree<Child>) -> Tree<Child> {
    match tree {
        Tree::Group(operator @ crate::expr::Operator::Choice, items) => {
            Tree::group(*operator, items.iter().map(without_twins).collect::<IndexSet<_>>())
        }
        Tree::Group(operator, items) => Tree::group(*operator, items.iter().map(without_twins).collect::<Vec<_>>()),
        Tree::Repeat(..) | Tree::Counted(..) => without_twins(tree.split_count().0).counted(tree.split_count().1),
        _ => tree.clone(),
    }
}
