//! One element as two schemas see it, and what the first allows there that the second does not.

use indexmap::IndexSet;

use super::excess::Excess;
use crate::expr::{Name, Pattern, Symbol, Tree};
use crate::matcher::{Inclusion, inclusion_by_class};
use crate::schema::{Child, ElementType, Text};

/// The orders listed for one element; there can be one for each pair of names.
const MOST_ORDERS: usize = 4;

pub(super) struct Pair<'a> {
    inner: &'a ElementType,
    outer: &'a ElementType,
    /// The names of both sides, then `#any` for all others.
    pub symbols: IndexSet<Symbol>,
    /// For each symbol, the child that each side takes it as.
    pub children: Vec<(Option<&'a Child>, Option<&'a Child>)>,
    /// The inner content over `symbols`.
    pub content: Pattern,
}

impl<'a> Pair<'a> {
    pub fn new(inner: &'a ElementType, outer: &'a ElementType) -> Pair<'a> {
        let named = inner
            .children
            .iter()
            .chain(&outer.children)
            .map(|child| child.symbol.clone())
            .filter(|s| *s != Symbol::Any);
        let symbols: IndexSet<Symbol> = named.chain([Symbol::Any]).collect();
        let takes = |side: &'a ElementType| {
            let mut children = vec![side.wildcard().map(|index| &side.children[index as usize]); symbols.len()];
            side.children.iter().for_each(|child| children[number(&symbols, child) as usize] = Some(child));
            children
        };
        let children: Vec<_> = takes(inner).into_iter().zip(takes(outer)).collect();
        let is_other = |symbol: &u32| children[*symbol as usize].0.is_some_and(|child| child.symbol == Symbol::Any);
        let others = Tree::choice((0..symbols.len() as u32).rev().filter(is_other).map(Tree::Leaf));
        let content = inner.pattern.substitute(&mut |&index| match &inner.children[index as usize] {
            Child { symbol: Symbol::Any, .. } => others.clone(),
            child => Tree::Leaf(number(&symbols, child)),
        });
        Pair { inner, outer, symbols, children, content }
    }

    /// The symbol as the outer side sees it.
    fn class(&self, symbol: u32) -> u32 {
        self.children[symbol as usize].1.map_or(symbol, |child| number(&self.symbols, child))
    }

    /// `other` is a name that neither side has.
    pub fn attributes(&self, other: &Name) -> Vec<Excess<'a>> {
        let (inner, outer) = (&self.inner.attributes, &self.outer.attributes);
        let names: IndexSet<&Name> =
            inner.declared.iter().chain(&outer.declared).map(|each| &each.name).chain([other]).collect();
        let mut excesses = Vec::new();
        for name in names {
            let (own, theirs) = (inner.get(name), outer.get(name));
            if theirs.is_some_and(|each| each.required) && !own.is_some_and(|each| each.required) {
                excesses.push(Excess::NoAttribute(name.clone()));
            }
            let own = own.map(|each| &each.value).or(inner.open.then_some(&Text::Any));
            excesses.extend(match (own, theirs.map(|each| &each.value).or(outer.open.then_some(&Text::Any))) {
                (None, _) => None,
                (Some(own), None) => {
                    Some(Excess::Attribute { name: name.clone(), value: own.sample(0), is_other: name == other })
                }
                (Some(own), Some(theirs)) => Excess::value(Some(name), own, theirs),
            });
        }
        excesses
    }

    pub fn text(&self) -> Option<Excess<'a>> {
        Excess::value(None, &self.inner.text, &self.outer.text)
    }

    /// Whether the outer side accepts every sequence of children, and if not, the plain reasons.
    pub fn children(&self) -> (Inclusion, Vec<Excess<'a>>) {
        let outer = self.outer.pattern.map(|&index| number(&self.symbols, &self.outer.children[index as usize]));
        let answer = inclusion_by_class(&self.content, &outer, &|symbol| self.class(symbol));
        let Inclusion::Fails(word) = &answer else { return (answer, Vec::new()) };
        let symbol = |index: u32| self.symbols[index as usize].clone();
        let seen = self.content.map(|&symbol| self.class(symbol));
        let (own, theirs) = (seen.counts(), outer.counts());
        let mut excesses = Vec::new();
        for (&index, occurs) in &own {
            match theirs.get(&index) {
                None => excesses.push(Excess::Child(symbol(index))),
                Some(allowed) if occurs.repeats && !allowed.repeats => excesses.push(Excess::Repeated(symbol(index))),
                Some(_) => {}
            }
        }
        let may_lack = |index: &&u32| !theirs[*index].optional && own.get(*index).is_none_or(|own| own.optional);
        excesses.extend(theirs.keys().filter(may_lack).map(|&index| Excess::NoChild(symbol(index))));

        let width = self.symbols.len();
        let orders = own.keys().filter(|first| theirs.contains_key(*first)).flat_map(|&first| {
            let mut later = seen.symbols_after(first, width);
            later.difference_with(&outer.symbols_after(first, width));
            let later = later.into_ones().map(|second| second as u32);
            later.filter(move |&second| second != first).map(move |second| (first, second))
        });
        let mut orders = orders.filter(|(_, second)| theirs.contains_key(second));
        excesses.extend(
            orders.by_ref().take(MOST_ORDERS).map(|(first, second)| Excess::Order(symbol(first), symbol(second))),
        );
        excesses.extend(orders.next().map(|_| Excess::MoreOrders));
        if excesses.is_empty() {
            excesses.push(Excess::Children(word.iter().copied().map(symbol).collect()));
        }
        (answer, excesses)
    }
}

fn number(symbols: &IndexSet<Symbol>, child: &Child) -> u32 {
    symbols.get_index_of(&child.symbol).unwrap_or(0) as u32
}
