//! Why an element's children fall into several chains.

use std::fmt;

use super::chains::Order;
use super::summary::{NameIndex, Summary};
use crate::phrase;
use crate::source::Place;

/// The pairs among this many chains are explained; their number grows with the square.
const MOST_CHAINS: usize = 64;

/// The evidence behind one rule. It prints as `sire infer --explain` does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// The rule's head; empty for a sample of words.
    pub element: String,
    /// How many times the element was seen.
    pub sample_size: u64,
    /// The names in each operand of the outermost `&`.
    pub chains: Vec<Vec<String>>,
    /// One for each pair of the first 64 chains.
    pub separations: Vec<Separation>,
}

/// Why two chains are not one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Separation {
    /// Indices into [`Explanation::chains`].
    pub chains: (usize, usize),
    /// Orders that no one chain can keep: mostly both orders of one pair. Empty if the two chains could be one.
    pub cycle: Vec<Precedence>,
}

/// An order that the sample shows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Precedence {
    /// The name that came first.
    pub first: String,
    /// The name that came later.
    pub second: String,
    /// The first element or word that shows it. Kept for the first 256 child names of an element.
    pub place: Option<Place>,
    /// How many show it; 1 for names whose place is not kept.
    pub count: u64,
}

pub(super) fn explain(
    element: String,
    order: &Order,
    chains: &[Vec<usize>],
    summary: &Summary,
    spell: &dyn Fn(NameIndex) -> String,
) -> Explanation {
    let name = |symbol: usize| spell(order.pairs.name(symbol));
    let precedence = |(&first, &second): (&usize, &usize)| Precedence {
        first: name(first),
        second: name(second),
        place: order.pairs.spot(first, second).map(|spot| summary.place(spot)),
        count: order.pairs.count(first, second),
    };
    let separation = |(left, right): (usize, usize)| {
        let cycle = order.cycle(&chains[left], &chains[right]).unwrap_or_default();
        Separation {
            chains: (left, right),
            cycle: cycle.iter().zip(cycle.iter().cycle().skip(1)).map(precedence).collect(),
        }
    };
    let explained = chains.len().min(MOST_CHAINS);
    Explanation {
        element,
        sample_size: order.words,
        chains: chains.iter().map(|chain| chain.iter().map(|&symbol| name(symbol)).collect()).collect(),
        separations: (0..explained)
            .flat_map(|left| (left + 1..explained).map(move |right| (left, right)))
            .map(separation)
            .collect(),
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.element.as_str() {
            "" => write!(f, "{}", phrase::count(self.sample_size, "word"))?,
            element => write!(f, "{element}: {}", phrase::count(self.sample_size, "occurrence"))?,
        }
        if self.chains.is_empty() {
            return writeln!(f, ", no children");
        }
        let sizes: Vec<String> = self.chains.iter().map(|chain| chain.len().to_string()).collect();
        writeln!(f, ", chain sizes {}", sizes.join(" "))?;
        for (number, chain) in (1..).zip(&self.chains) {
            writeln!(f, "  chain {number}: {}", chain.join(" "))?;
        }
        for Separation { chains: (left, right), cycle } in &self.separations {
            let verdict =
                if cycle.is_empty() { "could be one, but this method keeps them apart" } else { "cannot be one:" };
            writeln!(f, "  chains {} and {} {verdict}", left + 1, right + 1)?;
            for Precedence { first, second, place, count } in cycle {
                match place {
                    Some(place) => {
                        writeln!(f, "    {place}: {first} before {second} ({})", phrase::count(*count, "time"))?
                    }
                    None => writeln!(f, "    {first} before {second}")?,
                }
            }
        }
        if self.chains.len() > MOST_CHAINS {
            writeln!(f, "  only the pairs among the first {MOST_CHAINS} chains are shown")?;
        }
        Ok(())
    }
}
