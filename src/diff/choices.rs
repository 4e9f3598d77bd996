//! The proof for bodies whose attributes or text depend on a choice, or in which a name has several types.
//!
//! Attributes have no order, so it goes through their names: for each, both patterns are narrowed to what is left
//! without that attribute, and with each kind of value for it. What remains are words of elements and text.

use foldhash::HashMap;

use super::children::strangers;
use super::excess::{Excess, Item};
use super::side::Side;
use crate::collections::{IndexMap, IndexSet};
use crate::datatype::Text;
use crate::expr::{Name, Occurs, Operator, Tree};
use crate::matcher::{Inclusion, inclusion};
use crate::schema::{Atom, Child, ElementType};
use crate::sorting::Sorting;

/// The pairs of patterns that may be followed at once.
const MOST_CASES: usize = 3_000;

/// An element that the inner side takes, and the outer children that are compared with it.
pub(super) struct Match {
    pub item: Item,
    pub outer: Vec<Child>,
}

pub(super) enum Proof {
    Holds,
    Fails(Excess),
    Undecided,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Symbol {
    /// These are indices into the slots, the matches and the values.
    Attribute(usize),
    Element(usize),
    Value(usize),
    Text,
}

type Pattern = Tree<Symbol>;
/// Two patterns, and the attributes that led to them.
type Cases = IndexMap<(Pattern, Option<Pattern>), Vec<(Name, Text)>>;

struct Prover<'a> {
    matches: &'a [Match],
    slots: IndexSet<(Atom, Text)>,
    /// The pieces of the inner side's values.
    values: IndexSet<Text>,
    /// The names that some choice depends on.
    names: IndexSet<Name>,
}

/// Whether `outer` accepts all that `inner` does, given that it does with each attribute and child taken on its own.
pub(super) fn prove(
    sides: [&Side<'_>; 2],
    [inner, outer]: [&ElementType; 2],
    matches: &[Match],
    settled: &[Name],
) -> Proof {
    let slots = || inner.children.iter().chain(&outer.children).filter_map(|child| child.symbol.slot());
    let mut names: IndexSet<Name> = slots().filter_map(|slot| slot.name.name()).cloned().collect();
    let wildcards: Vec<_> = slots().filter_map(|slot| slot.name.wildcard()).map(|wildcard| &**wildcard).collect();
    if !wildcards.is_empty() {
        let open = || inner.attributes.open.iter().chain(&outer.attributes.open).map(|open| &**open);
        let declared =
            inner.attributes.declared.iter().chain(&outer.attributes.declared).map(|attribute| &attribute.name);
        names.extend(declared.chain(wildcards.iter().copied().chain(open()).flat_map(|any| &any.except)).cloned());
        // Two of each, so that "once" and "more than once" differ.
        for other in [sides[0].instances.other.to_owned(), format!("{}-too", sides[0].instances.other)] {
            names.extend(strangers(wildcards.iter().copied().chain(open()), &other));
        }
    }
    names.retain(|name| !settled.contains(name) && !name.is_hint());
    let mut prover = Prover { matches, slots: IndexSet::default(), values: IndexSet::default(), names };
    let places_text = [inner, outer]
        .iter()
        .any(|element| element.children.iter().any(|child| matches!(child.symbol, Atom::Text | Atom::Value(_))));
    let Some(own) = prover.pattern(sides[0], inner, true, places_text) else { return Proof::Holds };
    let theirs = prover.pattern(sides[1], outer, false, places_text);
    prover.prove(own, theirs)
}

impl Prover<'_> {
    /// Values that differ only in how they are written get one symbol, so that more of the two patterns is the same.
    fn slot(&mut self, name: Atom, value: &Text) -> Pattern {
        let slot = (name, value.clone());
        let is_same = |(name, text): &(Atom, Text)| *name == slot.0 && text.covers(value) && value.covers(text);
        let known = self.slots.get_index_of(&slot).or_else(|| self.slots.iter().position(is_same));
        Tree::Leaf(Symbol::Attribute(known.unwrap_or_else(|| self.slots.insert_full(slot).0)))
    }

    /// The inner side comes first, since its values are the symbols of both.
    fn pattern(
        &mut self,
        side: &Side<'_>,
        element: &ElementType,
        is_inner: bool,
        places_text: bool,
    ) -> Option<Pattern> {
        let mut elements = HashMap::<&Child, Vec<Pattern>>::default();
        for (index, own) in self.matches.iter().enumerate() {
            for child in if is_inner { &own.item.takers } else { &own.outer } {
                elements.entry(child).or_default().push(Tree::Leaf(Symbol::Element(index)));
            }
        }
        let by_name = element.attributes.by_name();
        let mut parts = Vec::new();
        for name in self.names.clone() {
            let has_slot =
                || element.children.iter().filter_map(|child| child.symbol.slot()).any(|slot| slot.name.matches(&name));
            let (value, optional) = match by_name.get(&name) {
                Some(own) => (own.value.clone(), !own.required),
                None if let Some(value) = side.undeclared(&element.attributes, &name).filter(|_| !has_slot()) => {
                    (value, true)
                }
                None => continue,
            };
            parts.push(self.slot(Atom::Name(name), &value).repeat(Occurs { optional, repeats: false }));
        }
        let is_any_text = element.text == Text::Any;
        let content = element.pattern.substitute_some(&mut |&symbol| {
            let child = &element.children[symbol as usize];
            match &child.symbol {
                Atom::Attribute(slot) if slot.name.name().is_some_and(Name::is_hint) => Some(Tree::Empty),
                Atom::Attribute(slot) => Some(self.slot(slot.name.clone(), &slot.value)),
                Atom::Text => Some(self.text(is_inner)),
                Atom::Value(text) => self.value(text, is_inner),
                _ => elements.get(child).cloned().map(Tree::choice),
            }
        })?;
        parts.push(match &element.text {
            _ if !places_text || element.text.is_none() => content,
            _ if is_any_text => Tree::interleave([self.text(is_inner).repeat(Occurs::STAR), content]),
            typed => Tree::sequence([content, self.value(typed, is_inner)?]),
        });
        Some(Tree::sequence(parts))
    }

    /// On the outer side, text also takes every value.
    fn text(&self, is_inner: bool) -> Pattern {
        let values = (0..if is_inner { 0 } else { self.values.len() }).map(Symbol::Value);
        Tree::choice([Symbol::Text].into_iter().chain(values).map(Tree::Leaf))
    }

    fn value(&mut self, text: &Text, is_inner: bool) -> Option<Pattern> {
        let is_blank = |piece: &Text| Text::Blank.covers(piece);
        let mut ways: Vec<Pattern> = Vec::new();
        if is_inner {
            for piece in text.pieces() {
                ways.push(if is_blank(&piece) {
                    Tree::Empty
                } else {
                    Tree::Leaf(Symbol::Value(self.values.insert_full(piece).0))
                });
            }
        } else {
            let covered = self.values.iter().enumerate().filter(|(_, piece)| text.covers(piece));
            ways.extend(covered.map(|(index, _)| Tree::Leaf(Symbol::Value(index))));
            ways.extend(text.covers(&Text::Blank).then_some(Tree::Empty));
            ways.extend(text.takes_any_text().then(|| Tree::any_of([Symbol::Text])));
        }
        (!ways.is_empty()).then(|| Tree::choice(ways))
    }

    fn prove(&self, inner: Pattern, outer: Option<Pattern>) -> Proof {
        let mut type_alternatives = Cases::default();
        self.add(&mut type_alternatives, inner, outer, Vec::new());
        for name in &self.names {
            let mut next = Cases::default();
            for ((inner, outer), chosen) in type_alternatives {
                let is_about =
                    |symbol: &Symbol| matches!(symbol, Symbol::Attribute(index) if self.slots[*index].0.matches(name));
                if inner.leaves().chain(outer.iter().flat_map(Tree::leaves)).any(is_about) {
                    self.split(name, &inner, outer.as_ref(), &chosen, &mut next);
                } else {
                    next.entry((inner, outer)).or_insert(chosen);
                }
                if next.len() > MOST_CASES {
                    return Proof::Undecided;
                }
            }
            type_alternatives = next;
        }
        let mut proof = Proof::Holds;
        for ((inner, outer), attributes) in type_alternatives {
            let without_attributes = |pattern: &Pattern| pattern.restrict(&|symbol| !is_attribute(symbol));
            let Some(inner) = without_attributes(&inner) else { continue };
            let (own, symbols) = inner.indexed();
            let theirs = outer.as_ref().and_then(without_attributes).and_then(|outer| {
                outer.substitute_some(&mut |symbol| symbols.get_index_of(symbol).map(|index| Tree::Leaf(index as u32)))
            });
            let word = match theirs.map(|theirs| inclusion(&own, &theirs)) {
                Some(Inclusion::Holds) => continue,
                Some(Inclusion::Undecided) => {
                    proof = Proof::Undecided;
                    continue;
                }
                Some(Inclusion::Fails(word)) => word,
                None => own.cheapest_word(&[], &|_| 1).unwrap_or_default(),
            };
            let (mut children, mut text) = (Vec::new(), None);
            for symbol in word {
                match symbols[symbol as usize] {
                    Symbol::Element(index) => children.push(self.matches[index].item.clone()),
                    Symbol::Value(index) => text = Some(self.values[index].clone()),
                    _ => text = Some(Text::Any),
                }
            }
            return Proof::Fails(Excess::Combination { attributes, children, text });
        }
        proof
    }

    fn split(
        &self,
        name: &Name,
        inner: &Pattern,
        outer: Option<&Pattern>,
        chosen: &[(Name, Text)],
        type_alternatives: &mut Cases,
    ) {
        let slot =
            |symbol: &Symbol| if let Symbol::Attribute(index) = symbol { Some(&self.slots[*index]) } else { None };
        let values_in = |pattern: &'_ Pattern| -> IndexSet<Text> {
            pattern
                .leaves()
                .filter_map(slot)
                .filter(|(own, _)| own.matches(name))
                .map(|(_, value)| value.clone())
                .collect()
        };
        let absent = |pattern: &Pattern| {
            pattern.restrict(&|symbol| slot(symbol).is_none_or(|(own, _)| own.name() != Some(name)))
        };
        if let Some(inner) = absent(inner) {
            self.add(type_alternatives, inner, outer.and_then(absent), chosen.to_vec());
        }
        let allowed = outer.map(values_in).unwrap_or_default();
        for value in values_in(inner) {
            let taken = |symbol: &Symbol| slot(symbol).is_some_and(|(own, text)| own.matches(name) && *text == value);
            let Some(inner) = inner.without_one(&taken).as_ref().and_then(absent) else { continue };
            let is_whole = allowed.iter().all(|text| text.covers(&value));
            let mut seen = IndexSet::default();
            for piece in if is_whole { vec![value.clone()] } else { value.pieces() } {
                let covering: Vec<&Text> = allowed.iter().filter(|text| text.covers(&piece)).collect();
                let takes = |symbol: &Symbol| {
                    slot(symbol).is_some_and(|(own, text)| own.matches(name) && covering.contains(&text))
                };
                if seen.insert(covering.clone()) {
                    let outer = outer.and_then(|outer| absent(&outer.without_one(&takes)?));
                    self.add(type_alternatives, inner.clone(), outer, [chosen, &[(name.clone(), piece)]].concat());
                }
            }
        }
    }

    /// Leaves out what the two have in common, and the case itself if nothing else remains.
    fn add(
        &self,
        type_alternatives: &mut Cases,
        inner: Pattern,
        outer: Option<Pattern>,
        mut chosen: Vec<(Name, Text)>,
    ) {
        let (mut inner, mut outer) = (normal(&inner), outer.as_ref().map(normal));
        if outer.as_ref().is_some_and(|outer| plainly_covers(outer, &inner)) {
            return;
        }
        if let Some(theirs) = &outer {
            let (own_items, their_items) = (inner.operands(Operator::Sequence), theirs.operands(Operator::Sequence));
            let common: Vec<&Pattern> = own_items
                .iter()
                .filter(|item| {
                    their_items.contains(item) && self.stands_apart(item, &inner) && self.stands_apart(item, theirs)
                })
                .collect();
            for item in &common {
                let (pattern, symbols) = item.indexed();
                for symbol in pattern.cheapest_word(&[], &|_| 1).into_iter().flatten() {
                    let Symbol::Attribute(index) = symbols[symbol as usize] else { continue };
                    chosen.extend(self.slots[index].0.name().map(|name| (name.clone(), self.slots[index].1.clone())));
                }
            }
            let rest = |items: &[Pattern]| Tree::sequence(items.iter().filter(|item| !common.contains(item)).cloned());
            (inner, outer) = (rest(own_items), Some(rest(their_items)));
        }
        type_alternatives.entry((inner, outer)).or_insert(chosen);
    }

    /// Whether `item` has only attributes with names that the rest of `whole` cannot take.
    fn stands_apart(&self, item: &Pattern, whole: &Pattern) -> bool {
        let atom =
            |symbol: &Symbol| if let Symbol::Attribute(index) = symbol { Some(&self.slots[*index].0) } else { None };
        let names: Option<Vec<&Name>> = item.leaves().map(|symbol| atom(symbol)?.name()).collect();
        names.is_some_and(|names| {
            whole.leaves().filter_map(atom).filter(|atom| names.iter().any(|name| atom.matches(name))).count()
                == names.len()
        })
    }
}

fn is_attribute(symbol: &Symbol) -> bool {
    matches!(symbol, Symbol::Attribute(_))
}

/// Whether `outer` has the shape of `inner`, with at most more branches and wider counts.
fn plainly_covers(outer: &Pattern, inner: &Pattern) -> bool {
    match (outer, inner) {
        _ if outer == inner => true,
        (_, Tree::Group(Operator::Choice, branches)) => branches.iter().all(|branch| plainly_covers(outer, branch)),
        (Tree::Group(Operator::Choice, branches), _) => branches.iter().any(|branch| plainly_covers(branch, inner)),
        (Tree::Group(operator, items), Tree::Group(own_operator, own_items)) => {
            operator == own_operator
                && items.len() == own_items.len()
                && items.iter().zip(own_items).all(|(item, own)| plainly_covers(item, own))
        }
        (Tree::Repeat(body, occurs), Tree::Repeat(own_body, own)) => {
            (occurs.optional || !own.optional) && (occurs.repeats || !own.repeats) && plainly_covers(body, own_body)
        }
        _ => false,
    }
}

/// With attributes in front, and with those and the branches of a choice in a fixed order.
fn normal(pattern: &Pattern) -> Pattern {
    let order = |item: &Pattern| item.leaves().copied().collect::<Vec<_>>();
    match pattern {
        Tree::Empty | Tree::Leaf(_) => pattern.clone(),
        Tree::Repeat(..) | Tree::Counted(..) => normal(pattern.split_count().0).counted(pattern.split_count().1),
        Tree::Group(Operator::Choice, items) => {
            let mut items: Vec<Pattern> = items.iter().map(normal).collect();
            items.order_by_key(order);
            items.dedup();
            Tree::choice(items)
        }
        Tree::Group(operator, items) => {
            let (mut attributes, mut rest) = (Vec::new(), Vec::new());
            for item in items.iter().map(normal) {
                let (own, others): (Vec<Pattern>, Vec<Pattern>) =
                    item.operands(Operator::Sequence).iter().cloned().partition(|part| part.leaves().all(is_attribute));
                attributes.extend(own);
                rest.push(Tree::sequence(others));
            }
            attributes.order_by_key(order);
            if *operator == Operator::Interleave {
                rest.order_by_key(order);
            }
            Tree::sequence(attributes.into_iter().chain([Tree::group(*operator, rest)]))
        }
    }
}
