//! One type for several.

use std::sync::Arc;

use foldhash::HashSet;

use crate::collections::{IndexMap, IndexSet};
use crate::datatype::Text;
use crate::expr::{Name, Pattern, Tree};
use crate::matcher::{Inclusion, inclusion};
use crate::schema::{Atom, Attribute, Attributes, Child, ElementType, Traits};

/// Comparing each pair of content models to drop the covered ones is worth it for this many, of this size.
const MOST_COMPARED: usize = 24;
const LARGEST_COMPARED: usize = 300;

/// A type that accepts all that the given ones do, which must have only elements in their patterns. It has the first
/// one's name and label. `child` says what each of their children becomes.
pub(crate) fn merged(types: &[&ElementType], child: &dyn Fn(&Child) -> Child) -> ElementType {
    let (mut children, mut models) = (IndexSet::<Child>::default(), HashSet::default());
    let mut patterns = IndexSet::<Pattern>::default();
    for element in types.iter().filter(|element| models.insert(element.model())) {
        let numbers: Vec<u32> = element.children.iter().map(|own| children.insert_full(child(own)).0 as u32).collect();
        patterns.insert(element.pattern.map(|&symbol| numbers[symbol as usize]));
    }
    let children: Vec<Child> = children.into_iter().collect();
    let (pattern, used) = union(patterns.into_iter().collect(), &children).indexed();
    let own_text = |element: &&ElementType| {
        if element.traits.value_constraint.is_some() { element.text.or(&Text::Blank) } else { element.text.clone() }
    };
    let text = Text::any_of(&types.iter().map(own_text).collect::<Vec<_>>()).unwrap_or_default();
    let distinct = |list: fn(&ElementType) -> &Vec<usize>| {
        Vec::from_iter(types.iter().flat_map(|element| list(element)).copied().collect::<IndexSet<_>>())
    };
    ElementType {
        rules: distinct(|element| &element.rules),
        xsi_types: if types.iter().all(|element| element.traits.xsi_types.is_empty()) {
            distinct(|element| &element.xsi_types)
        } else {
            Vec::new()
        },
        traits: Traits { nillable: types.iter().any(|element| element.traits.nillable), ..Traits::default() }.shared(),
        attributes: attributes(types).into(),
        declared: types[0]
            .declared
            .clone()
            .filter(|_| types.iter().all(|element| element.declared == types[0].declared)),
        text: if text.datatype().is_some() && !pattern.is_empty() { Text::Any } else { text },
        pattern: pattern.into(),
        children: Vec::from_iter(used.into_iter().map(|symbol| children[symbol as usize].clone())).into(),
        is_merged: true,
        ..ElementType::new(types[0].name.clone(), types[0].label.clone())
    }
}

/// A choice of the patterns, without those that another one covers.
fn union(mut patterns: Vec<Pattern>, children: &[Child]) -> Pattern {
    // `#any` stands for the names that its own pattern does not mention, and some of those are now mentioned.
    let is_any = |symbol: &u32| children[*symbol as usize].symbol == Atom::Any;
    for pattern in patterns.iter_mut().filter(|pattern| pattern.leaves().any(is_any)) {
        let own: HashSet<&Atom> = pattern.leaves().map(|&symbol| &children[symbol as usize].symbol).collect();
        let is_other = |symbol: &u32| is_any(symbol) || !own.contains(&children[*symbol as usize].symbol);
        let others = || Tree::choice((0..children.len() as u32).filter(is_other).map(Tree::Leaf));
        *pattern = pattern.substitute(&mut |symbol| if is_any(symbol) { others() } else { Tree::Leaf(*symbol) });
    }
    let covers = |outer: &Pattern, inner: &Pattern| {
        let symbols: HashSet<&u32> = outer.leaves().take(LARGEST_COMPARED + 1).collect();
        outer.size() <= LARGEST_COMPARED
            && inner.leaves().all(|symbol| symbols.contains(symbol))
            && inclusion(inner, outer) == Inclusion::Holds
    };
    let (are_few, mut kept) = (patterns.len() <= MOST_COMPARED, Vec::<Pattern>::new());
    for pattern in patterns {
        // Among many, the first is mostly the base that the others restrict.
        if kept.iter().take(if are_few { usize::MAX } else { 1 }).any(|other| covers(other, &pattern)) {
            continue;
        }
        kept.retain(|other| !are_few || !covers(&pattern, other));
        kept.push(pattern);
    }
    Tree::choice(kept)
}

fn attributes(types: &[&ElementType]) -> Attributes {
    let mut by_name = IndexMap::<&Name, Vec<&Attribute>>::default();
    for attribute in types.iter().flat_map(|element| &element.attributes.declared) {
        by_name.entry(&attribute.name).or_default().push(attribute);
    }
    let open: Vec<&Attributes> =
        types.iter().map(|element| &*element.attributes).filter(|list| list.open.is_some()).collect();
    let merge = |(name, all): (&Name, Vec<&Attribute>)| {
        let takes_unnamed = |list: &&Attributes| {
            list.open.as_ref().is_some_and(|open| open.matches(name))
                && list.declared.iter().all(|own| own.name != *name)
        };
        let is_everywhere = all.len() == types.len();
        let is_free = !is_everywhere && open.iter().any(takes_unnamed);
        Attribute {
            name: name.clone(),
            is_inheritable: false,
            origin: all[0].origin.clone(),
            required: is_everywhere && all.iter().all(|attribute| attribute.required),
            value: Text::any_of(all.iter().map(|attribute| &attribute.value)).filter(|_| !is_free).unwrap_or(Text::Any),
            value_constraint: all[0].value_constraint.clone().filter(|_| {
                is_everywhere && all.iter().all(|attribute| attribute.value_constraint == all[0].value_constraint)
            }),
        }
    };
    let wildcard = open.iter().filter_map(|list| list.open.as_deref().cloned()).reduce(|one, other| one.union(&other));
    Attributes { declared: by_name.into_iter().map(merge).collect(), open: wildcard.map(Arc::new) }
}
