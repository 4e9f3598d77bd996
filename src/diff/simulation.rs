//! Which pairs hold, for where a name has several types. All are taken to hold until one of their excesses, or a pair
//! that they need, shows otherwise. What is left at the end does hold, recursion included.

use std::collections::VecDeque;

use super::pairs::{Pair, Pairs};
use crate::collections::IndexSet;

#[derive(Default)]
struct Entry {
    has_failed: bool,
    is_queued: bool,
    /// The pairs that fail with it, and those that must then look for another.
    dependents: Vec<usize>,
    choosers: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Simulation {
    pairs: IndexSet<Pair>,
    entries: Vec<Entry>,
    queue: VecDeque<usize>,
    distances: foldhash::HashMap<usize, usize>,
}

impl Simulation {
    pub fn holds(&mut self, pairs: &Pairs<'_>, pair: &Pair) -> bool {
        let wanted = self.number(pair);
        while let Some(number) = self.queue.pop_front() {
            self.entries[number].is_queued = false;
            if !self.entries[number].has_failed {
                self.check(pairs, number);
            }
        }
        !self.entries[wanted].has_failed
    }

    /// How many differences a pair has of its own, with those of its bodies.
    pub fn distance(&mut self, pairs: &Pairs<'_>, pair: &Pair) -> usize {
        let number = self.number(pair);
        if let Some(known) = self.distances.get(&number) {
            return *known;
        }
        let analysis = pairs.analyse(pair, &mut |ways| (0..ways.len()).collect());
        let bodies =
            analysis.successors.iter().filter(|next| matches!((pair, &next.pair), (Pair::Element(..), Pair::Body(..))));
        let distance = analysis.excesses.len() + bodies.map(|next| self.distance(pairs, &next.pair)).sum::<usize>();
        self.distances.insert(number, distance);
        distance
    }

    fn number(&mut self, pair: &Pair) -> usize {
        self.pairs.get_index_of(pair).unwrap_or_else(|| {
            self.entries.push(Entry { is_queued: true, ..Entry::default() });
            self.queue.push_back(self.pairs.len());
            self.pairs.insert_full(pair.clone()).0
        })
    }

    fn check(&mut self, pairs: &Pairs<'_>, number: usize) {
        let analysis = pairs.analyse(&self.pairs[number].clone(), &mut |ways| {
            let numbers: Vec<usize> = ways.iter().map(|way| self.number(way)).collect();
            let standing: Vec<usize> =
                (0..ways.len()).filter(|&index| !self.entries[numbers[index]].has_failed).collect();
            standing.iter().for_each(|&index| self.entries[numbers[index]].choosers.push(number));
            standing
        });
        if analysis.is_open || !analysis.excesses.is_empty() {
            return self.fail(number);
        }
        for successor in &analysis.successors {
            let needed = self.number(&successor.pair);
            if self.entries[needed].has_failed {
                return self.fail(number);
            }
            if self.entries[needed].choosers.last() != Some(&number) {
                self.entries[needed].dependents.push(number);
            }
        }
    }

    fn fail(&mut self, number: usize) {
        let mut pending = vec![number];
        while let Some(number) = pending.pop() {
            let entry = std::mem::replace(&mut self.entries[number], Entry { has_failed: true, ..Entry::default() });
            pending.extend(entry.dependents);
            for chooser in entry.choosers {
                if !self.entries[chooser].is_queued {
                    self.entries[chooser].is_queued = true;
                    self.queue.push_back(chooser);
                }
            }
        }
    }
}
