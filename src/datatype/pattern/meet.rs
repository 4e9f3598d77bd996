//! A text that several patterns match at once, by a search through the product of their position automata.

use fastrand::Rng;
use regex_syntax::hir::ClassUnicode;

use super::{Regex, classes};
use crate::collections::{IndexMap, IndexSet};

/// The positions that a count may be written out to, and the steps that a search may take.
const MOST_POSITIONS: usize = 600;
const MOST_STEPS: usize = 60_000;

/// Position 0 is the start.
struct Machine<'a> {
    classes: Vec<Option<&'a ClassUnicode>>,
    next: Vec<Vec<usize>>,
    is_final: Vec<bool>,
}

impl<'a> Machine<'a> {
    fn new(regex: &'a Regex) -> Option<Machine<'a>> {
        let tree = regex.parsed().tree.unrolled(MOST_POSITIONS).0;
        if tree.size() > 4 * MOST_POSITIONS {
            return None;
        }
        let positions = tree.positions();
        let classes = positions.symbols.iter().map(|&class| Some(&regex.parsed().classes[class as usize]));
        let classes: Vec<_> = std::iter::once(None).chain(classes).collect();
        let (mut next, mut is_final) = (vec![Vec::new(); classes.len()], vec![false; classes.len()]);
        next[0].extend(positions.first.iter().map(|position| position + 1));
        for (sources, targets) in &positions.links {
            sources.iter().for_each(|source| next[source + 1].extend(targets.iter().map(|position| position + 1)));
        }
        is_final[0] = tree.nullable();
        positions.last.iter().for_each(|position| is_final[position + 1] = true);
        Some(Machine { classes, next, is_final })
    }
}

/// A short text of at least `least` characters that all of `regexes` match.
pub(crate) fn common_sample(regexes: &[&Regex], least: usize, rng: &mut Rng) -> Option<String> {
    let machines: Vec<Machine<'_>> = regexes.iter().map(|regex| Machine::new(regex)).collect::<Option<_>>()?;
    // For each tuple of positions and length so far: the tuple before it, and the characters that lead from there.
    let mut reached = IndexMap::from_iter([((vec![0; machines.len()], 0), (0, ClassUnicode::empty()))]);
    let (mut index, mut steps) = (0, 0);
    loop {
        let (positions, length) = reached.get_index(index)?.0.clone();
        if length == least && machines.iter().zip(&positions).all(|(machine, &position)| machine.is_final[position]) {
            break;
        }
        let mut ways = vec![(Vec::new(), classes::negated(ClassUnicode::empty()))];
        for (machine, &position) in machines.iter().zip(&positions) {
            steps += ways.len() * machine.next[position].len();
            if steps > MOST_STEPS {
                return None;
            }
            let mut longer = Vec::new();
            for ((way, class), &next) in
                ways.iter().flat_map(|way| machine.next[position].iter().map(move |next| (way, next)))
            {
                let mut common = class.clone();
                common.intersect(machine.classes[next]?);
                longer.extend((!common.ranges().is_empty()).then(|| ([&way[..], &[next]].concat(), common)));
            }
            ways = longer;
        }
        rng.shuffle(&mut ways);
        for (next, class) in ways {
            reached.entry((next, least.min(length + 1))).or_insert((index, class));
        }
        index += 1;
    }
    let way = std::iter::successors(Some(index), |&index| Some(reached[index].0)).take_while(|&index| index > 0);
    let backwards: Vec<char> = way.map(|index| classes::pick(&reached[index].1, rng)).collect::<Option<_>>()?;
    Some(backwards.into_iter().rev().collect())
}

impl Regex {
    /// Whether it is known that no text matches both.
    pub fn is_disjoint_from(&self, other: &Regex) -> bool {
        let (Some(one), Some(other)) = (Machine::new(self), Machine::new(other)) else { return false };
        let (mut reached, mut index) = (IndexSet::from_iter([(0, 0)]), 0);
        while let Some(&(own, others)) = reached.get_index(index) {
            if (one.is_final[own] && other.is_final[others]) || index > MOST_STEPS {
                return false;
            }
            for (&next, &other_next) in
                one.next[own].iter().flat_map(|next| other.next[others].iter().map(move |other| (next, other)))
            {
                let mut common = one.classes[next].cloned().unwrap_or_else(ClassUnicode::empty);
                other.classes[other_next].into_iter().for_each(|class| common.intersect(class));
                reached.extend((!common.ranges().is_empty()).then_some((next, other_next)));
            }
            index += 1;
        }
        true
    }
}
