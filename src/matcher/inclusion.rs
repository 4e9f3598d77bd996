//! Whether one expression accepts all that another does, with a word to show it if not.

use foldhash::{HashMap, HashSet};

use super::automaton::{Automaton, State};
use super::term::{Cache, Term};
use crate::collections::IndexMap;
use crate::expr::{Chain, Operator, Pattern};

/// Transitions of the product automaton that one search may take.
const SEARCH_STEPS: usize = 200_000;
const PROBES: usize = 2_000;
const MAX_STATES: usize = 2_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Inclusion {
    Holds,
    /// A short word of the first expression that the second rejects.
    Fails(Vec<u32>),
    Undecided,
}

/// Whether `outer` accepts every word of `inner`. Polynomial when `outer` is a SIRE, and bounded otherwise.
pub(crate) fn inclusion(inner: &Pattern, outer: &Pattern) -> Inclusion {
    inclusion_by_class(inner, outer, &|symbol| symbol)
}

/// As [`inclusion`], where `outer` sees each symbol of `inner` as its class: a wildcard takes several names.
pub(crate) fn inclusion_by_class(inner: &Pattern, outer: &Pattern, class: &dyn Fn(u32) -> u32) -> Inclusion {
    let seen = inner.map(|&symbol| class(symbol));
    let width = inner.width().max(outer.width()).max(seen.width());
    if seen == *outer {
        return Inclusion::Holds;
    }
    let mut members: HashMap<u32, Vec<u32>> = HashMap::default();
    inner.alphabet().into_iter().for_each(|symbol| members.entry(class(symbol)).or_default().push(symbol));
    if let Some(chains) = outer.sire() {
        return outside_sire(inner, &seen, &members, &chains, width).map_or(Inclusion::Holds, Inclusion::Fails);
    }
    // A class without members gets a symbol that `inner` does not have.
    let spelled_out = |&symbol: &u32| match members.get(&symbol) {
        Some(members) => Pattern::choice(members.iter().copied().map(Pattern::Leaf)),
        None => Pattern::Leaf(if class(symbol) == symbol { symbol } else { width as u32 + symbol }),
    };
    let outer = &outer.substitute(&mut &spelled_out);
    let width = width.max(outer.width());
    if let Some(word) = probe(inner, outer, width) {
        return Inclusion::Fails(word);
    }
    if holds_by_parts(inner, outer, width) { Inclusion::Holds } else { search(inner, outer) }
}

fn shortest_with(pattern: &Pattern, wanted: &[u32]) -> Option<Vec<u32>> {
    pattern.cheapest_word(wanted, &|_| 1)
}

fn shortest_without(pattern: &Pattern, symbol: u32) -> Option<Vec<u32>> {
    shortest_with(&pattern.restrict(&|other| *other != symbol)?, &[])
}

/// A SIRE says only which symbols occur, how often, and which pairs keep their order. Each is checked on its own.
fn outside_sire(
    inner: &Pattern,
    seen: &Pattern,
    members: &HashMap<u32, Vec<u32>>,
    chains: &[Chain<u32>],
    width: usize,
) -> Option<Vec<u32>> {
    let with_pair = |first: u32, second: u32| {
        members[&first].iter().find_map(|&first| {
            let after = inner.symbols_after(first, width);
            shortest_with(inner, &[first, *members[&second].iter().find(|&&second| after.contains(second as usize))?])
        })
    };
    let counts = seen.counts();
    let allowed: HashMap<u32, _> = chains.iter().flatten().copied().collect();
    for (symbol, occurs) in &counts {
        match allowed.get(symbol) {
            None => return shortest_with(inner, &members[symbol][..1]),
            Some(allowed) if occurs.repeats && !allowed.repeats => return with_pair(*symbol, *symbol),
            Some(_) => {}
        }
    }
    for chain in chains {
        for (place, &(symbol, occurs)) in chain.iter().enumerate() {
            if !occurs.optional && counts.get(&symbol).is_none_or(|own| own.optional) {
                let unwanted: HashSet<u32> = members.get(&symbol).into_iter().flatten().copied().collect();
                return shortest_with(&inner.restrict(&|other| !unwanted.contains(other))?, &[]);
            }
            if place > 0 {
                let after = seen.symbols_after(symbol, width);
                if let Some((earlier, _)) = chain[..place].iter().find(|link| after.contains(link.0 as usize)) {
                    return with_pair(symbol, *earlier);
                }
            }
        }
    }
    None
}

/// Tries the words that differ in a count or in one order, which a search finds late when many symbols are required.
fn probe(inner: &Pattern, outer: &Pattern, width: usize) -> Option<Vec<u32>> {
    let automaton = Automaton::new(outer, width, MAX_STATES);
    let (mut state, mut cache) = (State::default(), Cache::default());
    let symbols: Vec<u32> = inner.alphabet().into_iter().take(PROBES).collect();
    let alone = symbols.iter().flat_map(|&symbol| [shortest_with(inner, &[symbol]), shortest_without(inner, symbol)]);
    let pairs = symbols.iter().map(|&first| {
        let second = inner.symbols_after(first, width).difference(&outer.symbols_after(first, width)).next()?;
        shortest_with(inner, &[first, second as u32])
    });
    let words = std::iter::once(shortest_with(inner, &[])).chain(alone).chain(pairs).flatten();
    words
        .filter(|word| automaton.matches(&mut state, &mut cache, word.iter().copied()) == Ok(false))
        .min_by_key(Vec::len)
}

/// Where the operands of `outer` share no symbol, each needs to accept only its own share of every word.
fn holds_by_parts(inner: &Pattern, outer: &Pattern, width: usize) -> bool {
    let ((own, own_count), (theirs, their_count)) = (inner.split_count(), outer.split_count());
    if theirs != outer && their_count.contains(own_count) && inclusion(own, theirs) == Inclusion::Holds {
        return true;
    }
    let Pattern::Group(operator @ (Operator::Interleave | Operator::Sequence), parts) = outer else { return false };
    let alphabets: Vec<HashSet<u32>> = parts.iter().map(|part| part.leaves().copied().collect()).collect();
    let owner: HashMap<u32, usize> =
        alphabets.iter().enumerate().flat_map(|(index, symbols)| symbols.iter().map(move |&s| (s, index))).collect();
    let disjoint = owner.len() == alphabets.iter().map(HashSet::len).sum::<usize>();
    let in_order =
        |symbol: u32| inner.symbols_after(symbol, width).ones().all(|s| owner[&(s as u32)] >= owner[&symbol]);
    disjoint
        && inner.leaves().all(|symbol| owner.contains_key(symbol))
        && (*operator == Operator::Interleave || inner.alphabet().into_iter().all(in_order))
        && parts
            .iter()
            .zip(&alphabets)
            .all(|(part, own)| inclusion(&inner.project(|s| own.contains(s)), part) == Inclusion::Holds)
}

/// Breadth-first search of the product automaton.
fn search(inner: &Pattern, outer: &Pattern) -> Inclusion {
    let mut cache = Cache::default();
    // Each pair of states, with the pair and the symbol that led to it.
    let mut visited = IndexMap::from_iter([((Term::new(inner), Term::new(outer)), (0, 0))]);
    let word_to = |visited: &IndexMap<(Term, Term), (usize, u32)>, mut index: usize| {
        let mut word = Vec::new();
        while index > 0 {
            word.push(visited[index].1);
            index = visited[index].0;
        }
        word.reverse();
        word
    };
    let (mut index, mut steps) = (0, 0);
    let step_cost = 1 + (inner.size() + outer.size()).min(inner.width() * 4) / 32;
    while let Some(((left, right), _)) = visited.get_index(index).map(|(pair, way)| (pair.clone(), *way)) {
        if left.accepts() && !right.accepts() {
            return Inclusion::Fails(word_to(&visited, index));
        }
        for symbol in if left == right { Vec::new() } else { left.expected() } {
            steps += step_cost;
            match (cache.step(&left, symbol, MAX_STATES), cache.step(&right, symbol, MAX_STATES)) {
                (Ok(Some(left)), Ok(None)) => {
                    return Inclusion::Fails([word_to(&visited, index), vec![symbol], left.completion()].concat());
                }
                (Ok(Some(left)), Ok(Some(right))) if steps <= SEARCH_STEPS => {
                    visited.entry((left, right)).or_insert((index, symbol));
                }
                _ => return Inclusion::Undecided,
            }
        }
        index += 1;
    }
    Inclusion::Holds
}
