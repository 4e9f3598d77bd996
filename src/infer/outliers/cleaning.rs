//! Makes a summary what it would be if its outliers were mended, so that the rest of their documents still counts.

use foldhash::{HashMap, HashSet};

use super::departure::{Advice, Departure, Fact};
use super::profile::{Profile, extents};
use crate::collections::IndexSet;
use crate::infer::summary::{DOCUMENT, ElementSummary, NameIndex, Summary, Tally, Values};
use crate::sorting::Sorting;

pub(in crate::infer) fn leave_out(summary: &mut Summary, departures: &[Departure]) {
    let mut parents: HashMap<NameIndex, Vec<NameIndex>> = HashMap::default();
    summary.elements.keys().for_each(|&(parent, name)| parents.entry(name).or_default().push(parent));
    let mut profiles: HashMap<NameIndex, Profile> = HashMap::default();
    let mut in_order = Vec::from_iter(departures);
    // A name that is mended may fill a gap, and a child that is removed may have been what broke an order.
    in_order.order_by_key(|own| match own.fact {
        Fact::Child(_) | Fact::Attribute(_) | Fact::Text => 0,
        Fact::Repeated(_) => 1,
        _ => 2,
    });
    for departure in &in_order {
        let (name, all) = (departure.name, parents.get(&departure.name).map_or(&[][..], |all| all));
        let places = || all.iter().map(|&parent| (parent, name));
        let usual = profiles.entry(name).or_insert_with(|| {
            Profile::of(&ElementSummary::pooled(&Vec::from_iter(places().map(|place| &summary.elements[&place]))))
        });
        for place in places().filter(|(parent, _)| departure.parent.is_none_or(|own| own == *parent)) {
            mend(&mut summary.elements[&place], departure, usual);
        }
    }
    for departure in in_order {
        if let Fact::Child(child) = departure.fact {
            let meant = if let Advice::Name(meant) = departure.advice { Some(meant) } else { None };
            let mut places = parents
                .get(&departure.name)
                .into_iter()
                .flatten()
                .filter_map(|&parent| summary.elements.get(&(parent, departure.name)));
            if !places.any(|element| element.words.alphabet().contains_key(&child)) {
                summary.rename((departure.name, child), meant);
            }
        }
    }
    drop_unreachable(summary);
}

fn mend(element: &mut ElementSummary, departure: &Departure, usual: &Profile) {
    let meant = if let Advice::Name(meant) = departure.advice { Some(meant) } else { None };
    match departure.fact {
        Fact::Child(child) => {
            let rename = |word: &[NameIndex]| {
                // Beside the right name, it would be a second one.
                let meant = meant.filter(|meant| !word.contains(meant) || usual.repeated.contains_key(meant));
                word.iter().filter_map(|&name| if name == child { meant } else { Some(name) }).collect()
            };
            element.rewrite_words(rename, false);
            element.words.overflow.iter_mut().for_each(|pairs| pairs.remove(child));
        }
        Fact::NoChild(child) => element.rewrite_words(
            |word| if word.contains(&child) { word.into() } else { inserted(word, &[child], usual) },
            true,
        ),
        Fact::Repeated(child) => element.rewrite_words(
            |word| if count(word, child) > 1 { moved(word, child, 1, usual) } else { word.into() },
            false,
        ),
        Fact::Order(first, second) => element.rewrite_words(|word| reordered(word, first, second, usual), false),
        Fact::Attribute(name) => {
            let removed = element.attributes.shift_remove(&name);
            if let Some((removed, right)) = removed.zip(meant.and_then(|meant| element.attributes.get_mut(&meant))) {
                right.values.pool(&removed.values);
            }
        }
        Fact::NoAttribute(name) => {
            if let Some(attribute) = element.attributes.get_mut(&name) {
                (attribute.written, attribute.first_missing) = (element.tally.count, None);
            }
        }
        Fact::Text => {
            let childless = std::mem::take(&mut element.values).tally;
            element.values.add_empty(childless);
            (element.with_text, element.gaps_with_text) = (Tally::default(), 0);
        }
        Fact::Value(attribute, ref value) => {
            let values: Option<&mut Values> = match attribute {
                Some(name) => element.attributes.get_mut(&name).map(|own| &mut own.values),
                None => Some(&mut element.values),
            };
            values.into_iter().for_each(|values| values.forget(&|own, _| own == &**value));
        }
    }
}

fn count(word: &[NameIndex], name: NameIndex) -> usize {
    word.iter().filter(|&&own| own == name).count()
}

/// From 0 to 1: how unusual it is that the first comes before the second.
fn strain(first: NameIndex, second: NameIndex, usual: &Profile) -> f64 {
    let times = |pair: (NameIndex, NameIndex)| usual.orders.get(&pair).map_or(0.0, |tally| tally.count as f64);
    let against = times((second, first));
    against / (1.0 + against + times((first, second)))
}

/// `run` is one name, perhaps repeated. It goes where it fits the usual orders best.
fn inserted(word: &[NameIndex], run: &[NameIndex], usual: &Profile) -> Vec<NameIndex> {
    let mut cost: f64 = word.iter().map(|&other| strain(run[0], other, usual)).sum();
    let mut best = (cost, 0);
    for (place, &other) in word.iter().enumerate() {
        cost += strain(other, run[0], usual) - strain(run[0], other, usual);
        if cost < best.0 - 1e-9 {
            best = (cost, place + 1);
        }
    }
    [&word[..best.1], run, &word[best.1..]].concat()
}

fn moved(word: &[NameIndex], name: NameIndex, times: usize, usual: &Profile) -> Vec<NameIndex> {
    let rest: Vec<NameIndex> = word.iter().copied().filter(|&own| own != name).collect();
    inserted(&rest, &vec![name; times], usual)
}

/// Moves the one of the two whose move leaves the word more usual.
fn reordered(word: &[NameIndex], first: NameIndex, second: NameIndex, usual: &Profile) -> Vec<NameIndex> {
    let shows_it = |word: &[NameIndex]| word.iter().skip_while(|&&own| own != first).any(|&own| own == second);
    if !shows_it(word) {
        return word.into();
    }
    let whole_strain = |word: &Vec<NameIndex>| {
        let extents = extents(word);
        let pairs = extents.iter().flat_map(|one| {
            extents
                .iter()
                .filter(move |other| one.0 != other.0 && one.1.0 < other.1.1)
                .map(move |other| (*one.0, *other.0))
        });
        pairs.map(|(one, other)| strain(one, other, usual)).sum::<f64>()
    };
    // If neither move helps, the two change places.
    let mut swapped = word.to_vec();
    let mut names = std::iter::repeat_n(second, count(word, second)).chain(std::iter::repeat(first));
    swapped.iter_mut().filter(|own| [first, second].contains(own)).for_each(|own| *own = names.next().unwrap_or(first));
    let moves = [first, second].map(|name| moved(word, name, count(word, name).min(2), usual));
    let choices = moves.into_iter().filter(|word| !shows_it(word)).chain([swapped]);
    choices.min_by(|one, other| whole_strain(one).total_cmp(&whole_strain(other))).unwrap_or_default()
}

fn drop_unreachable(summary: &mut Summary) {
    let mut children: HashMap<NameIndex, Vec<NameIndex>> = HashMap::default();
    summary.elements.keys().for_each(|&(parent, name)| children.entry(parent).or_default().push(name));
    let (mut reached, mut next) = (IndexSet::from_iter([DOCUMENT]), 0);
    while let Some(parent) = reached.get_index(next) {
        reached.extend(children.remove(parent).into_iter().flatten());
        next += 1;
    }
    let reached: HashSet<NameIndex> = reached.into_iter().collect();
    summary.elements.retain(|(parent, _), _| reached.contains(parent));
}
