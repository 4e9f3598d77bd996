//! States for any expression: a state is the expression that the rest of the word must match (its derivative).
//!
//! Operands of `&` advance on their own, so an expression in which no name occurs twice never multiplies their
//! alternatives. With a repeated name every operand that could take it is followed, up to a cap.

use std::sync::Arc;

use foldhash::HashMap;

use crate::error::{Error, Result};
use crate::expr::{Operator, Pattern, Tree};

/// The cache is emptied when its terms hold this many operands.
const CACHE_WEIGHT: usize = 200_000;

#[derive(Clone, Debug)]
pub(crate) struct Term(Arc<Node>);

#[derive(Debug)]
struct Node {
    /// A 128-bit digest of the structure, which stands for it in comparisons. States then need no shared table, so
    /// they outlive any cache and threads need no lock.
    digest: u128,
    /// The length of the shortest word.
    shortest: usize,
    /// Bit `s % 64` is set if symbol `s` may come first.
    first: u64,
    shape: Shape,
}

#[derive(Debug)]
enum Shape {
    Symbol(u32),
    Star(Term),
    /// A sequence of nothing is the empty word.
    Group(Operator, Vec<Term>),
}

fn mix(state: u128, input: u128) -> u128 {
    const ODD: u128 = 0x2360_ED05_1FC6_5DA4_4385_DF64_9FCC_F645;
    let mut mixed = state.wrapping_mul(ODD).rotate_left(29) ^ input;
    for _ in 0..2 {
        mixed = (mixed ^ (mixed >> 64)).wrapping_mul(ODD);
    }
    mixed ^ (mixed >> 64)
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        self.0.digest == other.0.digest
    }
}

impl Eq for Term {}

impl std::hash::Hash for Term {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.digest.hash(state);
    }
}

impl Term {
    pub fn new(pattern: &Pattern) -> Term {
        match pattern {
            Tree::Empty => Term::empty(),
            Tree::Leaf(symbol) => {
                let (digest, first) = (mix(1, u128::from(*symbol)), 1 << (symbol % 64));
                Term(Arc::new(Node { digest, shortest: 1, first, shape: Shape::Symbol(*symbol) }))
            }
            Tree::Repeat(inner, occurs) => {
                let once = Term::new(inner);
                let (digest, first) = (mix(2, once.0.digest), once.0.first);
                let star = Term(Arc::new(Node { digest, shortest: 0, first, shape: Shape::Star(once.clone()) }));
                match (occurs.optional, occurs.repeats) {
                    (true, true) => star,
                    (false, true) => Term::group(Operator::Sequence, vec![once, star]),
                    _ => Term::group(Operator::Choice, vec![once, Term::empty()]),
                }
            }
            Tree::Group(operator, items) => Term::group(*operator, items.iter().map(Term::new).collect()),
        }
    }

    fn empty() -> Term {
        Term::group(Operator::Sequence, Vec::new())
    }

    /// A choice needs at least one operand.
    fn group(operator: Operator, operands: Vec<Term>) -> Term {
        let mut items = Vec::with_capacity(operands.len());
        for operand in operands {
            match &operand.0.shape {
                Shape::Group(inner, nested) if *inner == operator => items.extend(nested.iter().cloned()),
                Shape::Group(_, nested) if nested.is_empty() && operator != Operator::Choice => {}
                _ => items.push(operand),
            }
        }
        if operator != Operator::Sequence {
            items.sort_unstable_by_key(|item| item.0.digest);
        }
        if operator == Operator::Choice {
            items.dedup();
        }
        if items.len() == 1 {
            return items.swap_remove(0);
        }
        let operator = if items.is_empty() { Operator::Sequence } else { operator };
        let lengths = items.iter().map(|item| item.0.shortest);
        let shortest = if operator == Operator::Choice { lengths.min().unwrap_or(0) } else { lengths.sum() };
        let first = leading(operator, &items).iter().fold(0, |mask, item| mask | item.0.first);
        let digest = items.iter().fold(3 + operator as u128, |digest, item| mix(digest, item.0.digest));
        Term(Arc::new(Node { digest, shortest, first, shape: Shape::Group(operator, items) }))
    }

    #[inline]
    pub fn accepts(&self) -> bool {
        self.0.shortest == 0
    }

    /// The symbols that may come next, in order.
    pub fn expected(&self) -> Vec<u32> {
        let mut symbols = Vec::new();
        let mut visited = foldhash::HashSet::default();
        let mut pending = vec![self];
        while let Some(term) = pending.pop() {
            match &term.0.shape {
                Shape::Symbol(symbol) => symbols.push(*symbol),
                _ if !visited.insert(term.0.digest) => {}
                Shape::Star(inner) => pending.push(inner),
                Shape::Group(operator, items) => pending.extend(leading(*operator, items)),
            }
        }
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }

    /// A shortest word that it accepts.
    pub fn completion(&self) -> Vec<u32> {
        match &self.0.shape {
            _ if self.accepts() => Vec::new(),
            Shape::Symbol(symbol) => vec![*symbol],
            Shape::Group(Operator::Choice, items) => {
                let shortest = items.iter().filter(|item| item.0.shortest == self.0.shortest);
                shortest.map(Term::completion).min().unwrap_or_default()
            }
            Shape::Group(operator, items) => {
                let mut parts: Vec<_> = items.iter().map(Term::completion).collect();
                if *operator == Operator::Interleave {
                    parts.sort();
                }
                parts.concat()
            }
            Shape::Star(_) => Vec::new(),
        }
    }

    /// A shortest word after which `symbol` may come.
    pub fn way_to(&self, symbol: u32) -> Option<Vec<u32>> {
        self.find_way(symbol, &mut HashMap::default())
    }

    fn find_way(&self, symbol: u32, known: &mut HashMap<u128, Option<Vec<u32>>>) -> Option<Vec<u32>> {
        let (operator, items) = match &self.0.shape {
            Shape::Symbol(own) => return (*own == symbol).then(Vec::new),
            Shape::Star(inner) => return inner.find_way(symbol, known),
            Shape::Group(operator, items) => (*operator, items),
        };
        if let Some(way) = known.get(&self.0.digest) {
            return way.clone();
        }
        let mut ways = items.iter().map(|item| item.find_way(symbol, known)).enumerate();
        let way = if operator == Operator::Sequence {
            let found = ways.find_map(|(index, way)| Some((index, way?)));
            found.map(|(index, way)| items[..index].iter().flat_map(Term::completion).chain(way).collect())
        } else {
            ways.filter_map(|(_, way)| way).min_by(|a, b| (a.len(), a).cmp(&(b.len(), b)))
        };
        known.insert(self.0.digest, way.clone());
        way
    }
}

/// The operands that can take the first symbol.
fn leading(operator: Operator, items: &[Term]) -> &[Term] {
    match items.iter().position(|item| operator == Operator::Sequence && !item.accepts()) {
        Some(required) => &items[..=required],
        None => items,
    }
}

/// Steps already taken. One cache serves any number of expressions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cache {
    steps: HashMap<(u128, u32), Option<Term>>,
    weight: usize,
}

impl Cache {
    /// The state after `symbol`, or `None` if it may not come. Fails if a choice grows past `cap` alternatives.
    #[inline]
    pub fn step(&mut self, term: &Term, symbol: u32, cap: usize) -> Result<Option<Term>> {
        if self.weight > CACHE_WEIGHT {
            *self = Cache::default();
        }
        self.derive(term, symbol, cap)
    }

    fn derive(&mut self, term: &Term, symbol: u32, cap: usize) -> Result<Option<Term>> {
        if term.0.first & (1 << (symbol % 64)) == 0 {
            return Ok(None);
        }
        if let Some(known) = self.steps.get(&(term.0.digest, symbol)) {
            return Ok(known.clone());
        }
        let next = match &term.0.shape {
            Shape::Symbol(own) if *own != symbol => return Ok(None),
            Shape::Symbol(_) => Some(Term::empty()),
            Shape::Star(inner) => {
                self.derive(inner, symbol, cap)?.map(|rest| Term::group(Operator::Sequence, vec![rest, term.clone()]))
            }
            Shape::Group(operator, items) => self.derive_group(*operator, items, symbol, cap)?,
        };
        self.weight += 4;
        self.steps.insert((term.0.digest, symbol), next.clone());
        Ok(next)
    }

    fn derive_group(&mut self, operator: Operator, items: &[Term], symbol: u32, cap: usize) -> Result<Option<Term>> {
        let mut ways: Vec<Term> = Vec::new();
        let mut distinct = foldhash::HashSet::default();
        for (index, item) in leading(operator, items).iter().enumerate() {
            if operator == Operator::Interleave && index > 0 && items[index - 1] == *item {
                continue;
            }
            let Some(rest) = self.derive(item, symbol, cap)? else { continue };
            let way = match operator {
                Operator::Choice => rest,
                Operator::Sequence => Term::group(operator, [&[rest], &items[index + 1..]].concat()),
                Operator::Interleave => Term::group(operator, [&items[..index], &[rest], &items[index + 1..]].concat()),
            };
            self.weight += if operator == Operator::Choice { 1 } else { items.len() };
            let alternatives = match &way.0.shape {
                Shape::Group(Operator::Choice, alternatives) => alternatives,
                _ => std::slice::from_ref(&way),
            };
            ways.extend(alternatives.iter().filter(|each| distinct.insert(each.0.digest)).cloned());
            if ways.len() > cap {
                let what =
                    format!("the expression repeats names so that more than {cap} states must be followed at once");
                return Err(Error::limit(what, "--max-states"));
            }
        }
        Ok((!ways.is_empty()).then(|| Term::group(Operator::Choice, ways)))
    }
}
