//! Words of a content model: a random one, and one that has as many of the wanted symbols as it can.

use fastrand::Rng;

use super::draft::MOST_ELEMENTS;
use crate::expr::{Operator, Pattern, Tree};

/// Appends a random word. Once `word` has reached `limit`, only what is required is added.
pub(super) fn add_random(pattern: &Pattern, limit: usize, rng: &mut Rng, word: &mut Vec<u32>) {
    match pattern {
        Tree::Empty => {}
        Tree::Leaf(symbol) => word.push(*symbol),
        Tree::Repeat(inner, occurs) => {
            if !occurs.optional || (word.len() < limit && rng.u8(..3) > 0) {
                add_random(inner, limit, rng, word);
                // A round that adds nothing must not be tried for ever in deeply nested repeats.
                let mut before = 0;
                while occurs.repeats && (before + 1..limit).contains(&word.len()) && rng.bool() {
                    before = word.len();
                    add_random(inner, limit, rng, word);
                }
            }
        }
        Tree::Counted(inner, count) => {
            let more = if word.len() < limit { rng.u32(..3) } else { 0 };
            for _ in 0..count.min.saturating_add(more).min(count.max.unwrap_or(u32::MAX)) {
                let before = word.len();
                add_random(inner, limit, rng, word);
                if (word.len() == before && inner.nullable()) || word.len() > MOST_ELEMENTS {
                    break;
                }
            }
        }
        Tree::Group(Operator::Choice, items) => {
            add_random(&items[rng.u32(..items.len() as u32) as usize], limit, rng, word)
        }
        Tree::Group(Operator::Sequence, items) => items.iter().for_each(|item| add_random(item, limit, rng, word)),
        Tree::Group(Operator::Interleave, items) => {
            let (start, mut lanes, mut turns) = (word.len(), Vec::new(), Vec::new());
            for (lane, item) in items.iter().enumerate() {
                lanes.push(word.len());
                add_random(item, limit, rng, word);
                turns.resize(word.len() - start, lane);
            }
            rng.shuffle(&mut turns);
            let next = |lane: usize| {
                lanes[lane] += 1;
                word[lanes[lane] - 1]
            };
            let shuffled: Vec<u32> = turns.into_iter().map(next).collect();
            word[start..].copy_from_slice(&shuffled);
        }
    }
}

/// How much a symbol is wanted.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wish {
    pub times: u8,
    /// What speaks for the branch of a choice that has it.
    pub weight: u32,
}

pub(super) struct Cover<'a> {
    /// For each symbol.
    pub wishes: Vec<Wish>,
    pub cost: &'a dyn Fn(u32) -> u64,
    pub word: Vec<u32>,
    pub granted: usize,
}

impl Cover<'_> {
    fn weight(&self, pattern: &Pattern) -> u64 {
        let wishes = pattern.leaves().map(|&symbol| self.wishes[symbol as usize]);
        wishes.filter(|wish| wish.times > 0).map(|wish| u64::from(wish.weight)).sum()
    }

    pub fn add(&mut self, pattern: &Pattern) {
        if self.weight(pattern) == 0 {
            return self.word.extend(pattern.cheapest_word(&[], &self.cost).unwrap_or_default());
        }
        match pattern {
            Tree::Empty => {}
            Tree::Leaf(symbol) => {
                self.wishes[*symbol as usize].times -= 1;
                self.granted += 1;
                self.word.push(*symbol);
            }
            Tree::Group(Operator::Choice, items) => {
                let best = items.iter().rev().max_by_key(|item| self.weight(item));
                best.into_iter().for_each(|item| self.add(item));
            }
            Tree::Group(_, items) => items.iter().for_each(|item| self.add(item)),
            Tree::Repeat(..) | Tree::Counted(..) => {
                let (inner, count) = pattern.split_count();
                // With no end to the rounds, each branch can have its own.
                let branches =
                    if count.max.is_none() { inner.operands(Operator::Choice) } else { std::slice::from_ref(inner) };
                let mut rounds = 0;
                for branch in branches {
                    let mut before = None;
                    while count.max != Some(rounds) && self.weight(branch) > 0 && before != Some(self.granted) {
                        before = Some(self.granted);
                        self.add(branch);
                        rounds += 1;
                    }
                }
                while rounds < count.min && !inner.nullable() && self.word.len() <= MOST_ELEMENTS {
                    self.add(inner);
                    rounds += 1;
                }
            }
        }
    }
}
