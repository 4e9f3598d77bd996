//! One element as two schemas see it, and what the first allows there that the second does not.

use foldhash::HashMap;
use indexmap::IndexSet;

use super::excess::{Excess, Letter};
use crate::expr::{Name, Pattern, Tree};
use crate::generate::OTHER_NAMESPACE;
use crate::matcher::{Inclusion, inclusion_by_class};
use crate::schema::{Atom, Check, Child, ElementType, Text, Wildcard};

/// The orders listed for one element; there can be one for each pair of names.
const MOST_ORDERS: usize = 4;

/// Both types have only elements in their patterns.
pub(super) struct Pair<'a> {
    inner: &'a ElementType,
    outer: &'a ElementType,
    pub letters: Vec<Letter<'a>>,
    /// The inner content over `letters`.
    pub content: Pattern,
    other: &'a str,
}

/// Names of their own in each namespace that the wildcards tell apart.
fn strangers<'a>(wildcards: impl Iterator<Item = &'a Wildcard>, other: &str) -> Vec<Name> {
    let mut uris = IndexSet::from([""]);
    wildcards.for_each(|wildcard| {
        uris.extend(
            wildcard
                .namespaces
                .iter()
                .map(|uri| &**uri)
                .chain((!wildcard.namespaces.is_empty()).then_some(OTHER_NAMESPACE)),
        )
    });
    uris.into_iter().map(|uri| Name::new(uri, other)).collect()
}

fn takers<'a>(side: &'a ElementType) -> impl Fn(&Name) -> Vec<&'a Child> {
    let mut named: HashMap<&Name, Vec<&Child>> = HashMap::default();
    side.children
        .iter()
        .for_each(|child| child.symbol.name().into_iter().for_each(|name| named.entry(name).or_default().push(child)));
    let wild: Vec<&Child> = side.children.iter().filter(|child| child.symbol.name().is_none()).collect();
    move |name| {
        let own = named.get(name);
        let takes = |child: &&Child| {
            child
                .symbol
                .wildcard()
                .map_or(own.is_none(), |any| any.matches(name) && (any.check != Check::New || own.is_none()))
        };
        own.into_iter().flatten().copied().chain(wild.iter().copied().filter(takes)).collect()
    }
}

impl<'a> Pair<'a> {
    /// `other` is a local name that neither side has.
    pub fn new(inner: &'a ElementType, outer: &'a ElementType, other: &'a str) -> Pair<'a> {
        let atoms = || inner.children.iter().chain(&outer.children).map(|child| &child.symbol);
        let wildcards = || atoms().filter_map(Atom::wildcard).map(|wildcard| &**wildcard);
        let known = atoms().filter_map(Atom::name).chain(wildcards().flat_map(|wildcard| &wildcard.except)).cloned();
        let names: IndexSet<Name> = strangers(wildcards(), other).into_iter().chain(known).collect();
        let (own, theirs) = (takers(inner), takers(outer));
        let letter = |name: Name| {
            let inner = own(&name);
            let shown = if *name.local == *other {
                inner.first().map_or(Atom::Any, |child| child.symbol.clone())
            } else {
                Atom::Name(name.clone())
            };
            Letter { inner, outer: theirs(&name), shown, name }
        };
        let letters: Vec<Letter<'a>> = names.into_iter().map(letter).collect();
        let content = spelled_out(inner, letters.iter().map(|letter| &letter.inner)).unwrap_or(Tree::Empty);
        Pair { inner, outer, letters, content, other }
    }

    /// Also returns whether some two values could not be compared.
    pub fn attributes_and_text(&self) -> (Vec<Excess<'a>>, bool) {
        let (inner, outer) = (&self.inner.attributes, &self.outer.attributes);
        let wildcards = || inner.open.iter().chain(&outer.open).map(|open| &**open);
        let declared = inner
            .declared
            .iter()
            .chain(&outer.declared)
            .map(|each| &each.name)
            .chain(wildcards().flat_map(|open| &open.except));
        let names: IndexSet<Name> =
            declared.filter(|name| !name.is_hint()).cloned().chain(strangers(wildcards(), self.other)).collect();
        let (own_list, their_list, mut excesses) = (inner.by_name(), outer.by_name(), Vec::new());
        let checks = |side: &crate::schema::Attributes| side.open.as_ref().map(|open| open.check);
        let mut is_open =
            checks(inner).zip(checks(outer)).is_some_and(|(own, theirs)| theirs != Check::Skip && own != theirs);
        let mut compare = |attribute: Option<&Name>, own: &'a Text, theirs: &'a Text| {
            let excess = Excess::value(attribute, own, theirs);
            is_open |= excess.is_none() && !theirs.covers(own);
            excess
        };
        for name in names {
            let (own, theirs) = (own_list.get(&name), their_list.get(&name));
            if theirs.is_some_and(|each| each.required) && !own.is_some_and(|each| each.required) {
                excesses.push(Excess::NoAttribute(name.clone()));
            }
            let by_wildcard = |side: &crate::schema::Attributes| {
                side.open.as_ref().filter(|open| open.matches(&name)).map(|_| &Text::Any)
            };
            excesses.extend(
                match (
                    own.map(|each| &each.value).or(by_wildcard(inner)),
                    theirs.map(|each| &each.value).or(by_wildcard(outer)),
                ) {
                    (None, _) => None,
                    (Some(text), None) => Some(Excess::Attribute { is_other: *name.local == *self.other, name, text }),
                    (Some(own), Some(theirs)) => compare(Some(&name), own, theirs),
                },
            );
        }
        excesses.extend(compare(None, &self.inner.text, &self.outer.text));
        (excesses, is_open)
    }

    /// Whether the outer side accepts every sequence of names, and if not, the plain reasons.
    pub fn children(&self) -> (Inclusion, Vec<Excess<'a>>) {
        // Letters that the outer side cannot tell apart form a class, which goes by the number of the first.
        let class = |(letter, index): (&'_ Letter<'a>, u32), firsts: &mut HashMap<Vec<&'a Child>, u32>| {
            if letter.outer.is_empty() { index } else { *firsts.entry(letter.outer.clone()).or_insert(index) }
        };
        let mut seen = HashMap::default();
        let classes: Vec<u32> = self.letters.iter().zip(0..).map(|pair| class(pair, &mut seen)).collect();
        let none = Vec::new();
        let takers = self
            .letters
            .iter()
            .zip(&classes)
            .zip(0..)
            .map(|((letter, &class), index)| if class == index { &letter.outer } else { &none });
        let outer = spelled_out(self.outer, takers).unwrap_or(Tree::Leaf(self.letters.len() as u32));
        let answer = inclusion_by_class(&self.content, &outer, &|letter| {
            classes.get(letter as usize).copied().unwrap_or(letter)
        });
        let Inclusion::Fails(word) = &answer else { return (answer, Vec::new()) };
        let mut members: HashMap<u32, u32> = HashMap::default();
        self.content.leaves().for_each(|&letter| _ = members.entry(classes[letter as usize]).or_insert(letter));
        let member = |class: u32| members.get(&class).copied().unwrap_or(class);
        let seen = self.content.map(|&letter| classes[letter as usize]);
        let (own, theirs) = (seen.counts(), outer.counts());
        let mut excesses = Vec::new();
        for (&class, occurs) in &own {
            match theirs.get(&class) {
                None => excesses.push(Excess::Child(member(class))),
                Some(allowed) if occurs.repeats && !allowed.repeats => excesses.push(Excess::Repeated(member(class))),
                Some(_) => {}
            }
        }
        let may_lack = |class: &&u32| {
            (**class as usize) < classes.len()
                && !theirs[*class].optional
                && own.get(*class).is_none_or(|own| own.optional)
        };
        excesses.extend(theirs.keys().filter(may_lack).map(|&class| Excess::NoChild(class)));
        let width = self.letters.len() + 1;
        let orders = own.keys().filter(|first| theirs.contains_key(*first)).flat_map(|&first| {
            let mut later = seen.symbols_after(first, width);
            later.difference_with(&outer.symbols_after(first, width));
            later
                .into_ones()
                .map(|second| second as u32)
                .filter(move |&second| second != first)
                .map(move |second| (first, second))
        });
        let mut orders = orders.filter(|(_, second)| theirs.contains_key(second));
        excesses.extend(
            orders.by_ref().take(MOST_ORDERS).map(|(first, second)| Excess::Order(member(first), member(second))),
        );
        excesses.extend(orders.next().map(|_| Excess::MoreOrders));
        // What holds for a class need not hold for the member that stands for it.
        let by_letter = self.content.counts();
        excesses.retain(|excess| match *excess {
            Excess::Repeated(letter) => by_letter[&letter].repeats,
            Excess::Order(first, second) => self.content.symbols_after(first, width).contains(second as usize),
            _ => true,
        });
        if excesses.iter().all(|excess| matches!(excess, Excess::MoreOrders)) {
            excesses.push(Excess::Children(word.clone()));
        }
        (answer, excesses)
    }
}

/// A type's pattern over letters, given the children that each letter can be.
pub(super) fn spelled_out<'a>(side: &ElementType, takers: impl Iterator<Item = &'a Vec<&'a Child>>) -> Option<Pattern> {
    let mut letters: HashMap<&Child, Vec<Pattern>> = HashMap::default();
    takers.zip(0..).for_each(|(children, letter)| {
        children.iter().for_each(|child| letters.entry(child).or_default().push(Tree::Leaf(letter)))
    });
    side.pattern.substitute_some(&mut |&symbol| letters.get(&side.children[symbol as usize]).cloned().map(Tree::choice))
}
