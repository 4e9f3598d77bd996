//! Compares the sequences of children of two bodies.

use foldhash::{HashMap, HashSet};

use super::excess::{Bound, Excess, Item};
use super::side::Side;
use crate::collections::IndexSet;
use crate::expr::{Name, Pattern, Tree};
use crate::generate::OTHER_NAMESPACE;
use crate::matcher::{Inclusion, inclusion_by_class};
use crate::schema::{Atom, Check, ElementType, Wildcard};

/// The orders listed for one element; there can be one for each pair of names.
const MOST_ORDERS: usize = 4;
/// Finding them takes time that grows with the square of the names.
const MOST_ORDERED_NAMES: usize = 2_000;

/// A name that both sides treat as they do all others that it stands for.
pub(super) struct Letter {
    pub name: Name,
    /// Whether it stands for the names of some namespaces that neither side mentions.
    pub is_stranger: bool,
    /// The symbols that each side can take it as.
    pub inner: Vec<u32>,
    pub outer: Vec<u32>,
}

/// Both types have only elements in their patterns.
pub(super) struct Children<'a> {
    inner: &'a ElementType,
    outer: &'a ElementType,
    pub letters: Vec<Letter>,
    /// The inner content over `letters`.
    pub content: Pattern,
}

/// Names of their own in each namespace that the wildcards tell apart. The last is for all other namespaces.
pub(super) fn strangers<'a>(wildcards: impl Iterator<Item = &'a Wildcard>, other: &str) -> Vec<Name> {
    let listed: IndexSet<&str> = wildcards.flat_map(|wildcard| &wildcard.namespaces).map(|uri| &**uri).collect();
    let rest = if listed.contains("") { OTHER_NAMESPACE } else { "" };
    listed.into_iter().chain([rest]).map(|uri| Name::new(uri, other)).collect()
}

fn takers<'a>(side: &'a Side<'_>, element: &'a ElementType) -> impl Fn(&Name, bool) -> Vec<u32> {
    let (mut named, mut wild) = (HashMap::<&Name, Vec<u32>>::default(), Vec::new());
    for (child, symbol) in element.children.iter().zip(0..) {
        match child.symbol.name() {
            Some(name) => named.entry(name).or_default().push(symbol),
            None => wild.push(symbol),
        }
    }
    move |name, is_stranger| {
        let own = named.get(name);
        let takes = |symbol: &u32| {
            let child = &element.children[*symbol as usize];
            // Which of the names a wildcard then knows is compared apart.
            let stands_for_some = is_stranger && child.symbol.matches(name);
            stands_for_some || side.type_for(child, name, own.is_some()).is_some()
        };
        own.into_iter().flatten().copied().chain(wild.iter().copied().filter(takes)).collect()
    }
}

impl<'a> Children<'a> {
    pub fn new(sides: [&Side<'_>; 2], inner: &'a ElementType, outer: &'a ElementType) -> Children<'a> {
        let atoms = || inner.children.iter().chain(&outer.children).map(|child| &child.symbol);
        let wildcards = || atoms().filter_map(Atom::wildcard).map(|wildcard| &**wildcard);
        let known: IndexSet<&Name> =
            atoms().filter_map(Atom::name).chain(wildcards().flat_map(|wildcard| &wildcard.except)).collect();
        let (own, theirs) = (takers(sides[0], inner), takers(sides[1], outer));
        let is_strict = |symbol: &u32| {
            inner.children[*symbol as usize].symbol.wildcard().is_some_and(|any| any.check == Check::Strict)
        };

        let strangers = strangers(wildcards(), sides[0].instances.other);
        let class_of = |name: &Name| {
            strangers.iter().position(|stranger| stranger.namespace == name.namespace).unwrap_or(strangers.len() - 1)
        };
        let mut letters = Vec::new();
        for (class, name) in strangers.iter().enumerate() {
            let mut letter =
                Letter { name: name.clone(), is_stranger: true, inner: own(name, true), outer: theirs(name, true) };
            // `#strict` takes only what it knows, so one of those names must stand for the class.
            if letter.inner.iter().any(is_strict) {
                match sides[0].instances.smallest_global(&|name| class_of(name) == class && !known.contains(name)) {
                    Some(global) if letter.inner.iter().all(is_strict) => letter.name = global.clone(),
                    Some(_) => {}
                    None => letter.inner.retain(|symbol| !is_strict(symbol)),
                }
            }
            letters.push(letter);
        }
        for name in known {
            let mut takers = own(name, false);
            let is_possible = |symbol: &u32| {
                let type_id = sides[0].grammar.type_for(&inner.children[*symbol as usize], name);
                type_id.is_some_and(|id| sides[0].instances.sizes.of_element(id).is_some())
            };
            takers.retain(is_possible);
            letters.push(Letter { name: name.clone(), is_stranger: false, inner: takers, outer: theirs(name, false) });
        }
        let content = spelled_out(inner, letters.iter().map(|letter| &letter.inner[..])).unwrap_or(Tree::Empty);
        Children { inner, outer, letters, content }
    }

    pub fn item(&self, letter: u32) -> Item {
        let Letter { name, is_stranger, inner, outer } = &self.letters[letter as usize];
        let takers: Vec<_> = inner.iter().map(|&symbol| self.inner.children[symbol as usize].clone()).collect();
        let wildcard = || takers.first().or(outer.first().map(|&symbol| &self.outer.children[symbol as usize]));
        let shown = if *is_stranger {
            wildcard().map_or(Atom::Any, |child| child.symbol.clone())
        } else {
            Atom::Name(name.clone())
        };
        Item { name: name.clone(), shown, takers }
    }

    pub fn items(&self, word: &[u32]) -> Vec<Item> {
        word.iter().map(|&letter| self.item(letter)).collect()
    }

    /// Whether the outer side accepts every sequence of names, and if not, the plain reasons.
    pub fn compare(&self) -> (Inclusion, Vec<Excess>) {
        // Letters that the outer side cannot tell apart form a class, which goes by the number of the first.
        let mut firsts = HashMap::<&[u32], u32>::default();
        let mut classes = Vec::new();
        for (letter, index) in self.letters.iter().zip(0..) {
            classes.push(if letter.outer.is_empty() { index } else { *firsts.entry(&letter.outer).or_insert(index) });
        }
        let leads = self.letters.iter().zip(&classes).zip(0..);
        let takers = leads.map(|((letter, &class), index)| if class == index { &letter.outer[..] } else { &[] });
        let outer = spelled_out(self.outer, takers).unwrap_or(Tree::Leaf(self.letters.len() as u32));
        let answer = inclusion_by_class(&self.content, &outer, &|letter| {
            classes.get(letter as usize).copied().unwrap_or(letter)
        });
        let Inclusion::Fails(word) = &answer else { return (answer, Vec::new()) };
        let mut excesses = self.reasons(&classes, &outer);
        excesses.extend(self.counts(&classes, &outer, word));
        if excesses.iter().all(|excess| matches!(excess, Excess::MoreOrders)) {
            excesses.push(Excess::Children(self.items(word)));
        } else {
            excesses.extend(self.further_reason(&classes, &outer, &excesses, word));
        }
        (answer, excesses)
    }

    /// The bounds other than 0 and 1 that `outer` sets on a name, and the inner side does not keep. `word` is refused.
    fn counts(&self, classes: &[u32], outer: &Pattern, word: &[u32]) -> Vec<Excess> {
        if !outer.has_counts() && outer.is_single_occurrence() {
            return Vec::new();
        }
        let (mut excesses, theirs) = (Vec::new(), outer.counts());
        let is_alone = |letter: &u32| classes.iter().filter(|&&class| class == classes[*letter as usize]).count() == 1;
        let repeats = |letter: &u32| theirs.get(letter).is_some_and(|occurs| occurs.repeats);
        for letter in self.content.alphabet().into_iter().filter(repeats).take(MOST_ORDERED_NAMES).filter(is_alone) {
            let [own, allowed] = [&self.content, outer].map(|pattern| pattern.project(|&other| other == letter));
            let excess = |bound: Bound| Excess::Count { item: self.item(letter), bound, shown_by: self.items(word) };
            let most = allowed.length().max.filter(|&most| own.length().max.is_none_or(|own| own > most));
            let least = Some(allowed.least_positive_length()).filter(|&least| own.least_positive_length() < least);
            excesses.extend(most.map(Bound::Most).into_iter().chain(least.map(Bound::Least)).map(excess));
        }
        excesses
    }

    /// What is still refused when the names that `known` are about are left out on both sides.
    fn further_reason(&self, classes: &[u32], outer: &Pattern, known: &[Excess], word: &[u32]) -> Option<Excess> {
        let mut named = HashSet::default();
        for excess in known {
            match excess {
                Excess::Child(item) | Excess::NoChild(item) | Excess::Repeated(item) | Excess::Count { item, .. } => {
                    named.insert(&item.name);
                }
                Excess::Order(first, second) => named.extend([&first.name, &second.name]),
                _ => return None,
            }
        }
        let class_of = |letter: u32| classes.get(letter as usize).copied().unwrap_or(letter);
        let letters = self.letters.iter().zip(0..).filter(|(letter, _)| named.contains(&letter.name));
        let explained: HashSet<u32> = letters.map(|(_, letter)| class_of(letter)).collect();
        // A word with a name that is gone has its reason.
        let content = self.content.restrict(&|&letter| !self.letters[letter as usize].outer.is_empty());
        let [own, allowed] = [content.as_ref().unwrap_or(&self.content), outer]
            .map(|pattern| pattern.project(|&letter| !explained.contains(&class_of(letter))));
        let Inclusion::Fails(rest) = inclusion_by_class(&own, &allowed, &class_of) else { return None };
        Some(Excess::OtherChildren { items: self.items(&rest), shown_by: self.items(word) })
    }

    /// The names, repetitions and orders that `outer`, a pattern over classes, does not allow.
    fn reasons(&self, classes: &[u32], outer: &Pattern) -> Vec<Excess> {
        let mut members: HashMap<u32, u32> = HashMap::default();
        self.content.leaves().for_each(|&letter| _ = members.entry(classes[letter as usize]).or_insert(letter));
        let member = |class: u32| members.get(&class).copied().unwrap_or(class);
        let seen = self.content.map(|&letter| classes[letter as usize]);
        // What holds for a class need not hold for the member that stands for it, so that is checked by letter.
        let (own, theirs, by_letter) = (seen.counts(), outer.counts(), self.content.counts());
        let mut excesses = Vec::new();
        for &class in own.keys() {
            match theirs.get(&class) {
                None => excesses.push(Excess::Child(self.item(member(class)))),
                Some(allowed) if by_letter[&member(class)].repeats && !allowed.repeats => {
                    excesses.push(Excess::Repeated(self.item(member(class))))
                }
                Some(_) => {}
            }
        }
        for (&class, occurs) in &theirs {
            if (class as usize) < classes.len() && !occurs.optional && own.get(&class).is_none_or(|own| own.optional) {
                excesses.push(Excess::NoChild(self.item(class)));
            }
        }
        if outer.is_any_of() {
            return excesses;
        }
        let width = self.letters.len() + 1;
        let shared: HashSet<u32> = own.keys().copied().filter(|class| theirs.contains_key(class)).collect();
        let orders = own.keys().filter(|first| shared.contains(first)).take(MOST_ORDERED_NAMES).flat_map(|&first| {
            let mut later = seen.symbols_after(first, width);
            later.difference_with(&outer.symbols_after(first, width));
            later.into_ones().map(move |second| (first, second as u32))
        });
        let mut orders = orders.filter(|(first, second)| second != first && shared.contains(second));
        for (first, second) in orders.by_ref().take(MOST_ORDERS).map(|(first, second)| (member(first), member(second)))
        {
            if self.content.symbols_after(first, width).contains(second as usize) {
                excesses.push(Excess::Order(self.item(first), self.item(second)));
            }
        }
        excesses.extend(orders.next().map(|_| Excess::MoreOrders));
        excesses
    }
}

/// A type's pattern over letters, given the symbols that each letter can be.
fn spelled_out<'a>(element: &ElementType, takers: impl Iterator<Item = &'a [u32]>) -> Option<Pattern> {
    let mut letters = vec![Vec::new(); element.children.len()];
    for (symbols, letter) in takers.zip(0..) {
        symbols.iter().for_each(|&symbol| letters[symbol as usize].push(letter));
    }
    element.pattern.substitute_some(&mut |&symbol| {
        let own = &letters[symbol as usize];
        (!own.is_empty()).then(|| Tree::choice(own.iter().copied().map(Tree::Leaf)))
    })
}
