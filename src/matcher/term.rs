//! States for any expression: a state is the expression that the rest of the word must match (its derivative).
//!
//! Operands of `&` advance on their own, so an expression in which no name occurs twice never multiplies their
//! alternatives. With a repeated name every operand that could take it is followed, up to a cap.

use std::sync::Arc;

use foldhash::HashMap;

use crate::error::{Error, Result};
use crate::expr::{Count, Operator, Pattern, Tree};

/// Marks a symbol as an attribute, which may be read at any place in a sequence.
pub(super) const ATTRIBUTE: u32 = 1 << 31;
/// A word that recovery supposes is cut here, however high a count is.
const LONGEST_SUPPOSED: usize = 1_000;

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
    has_attributes: bool,
    /// Whether it is a choice of single symbols and perhaps the empty word, in which a symbol can be looked up.
    is_list: bool,
    shape: Shape,
}

#[derive(Debug)]
enum Shape {
    Symbol(u32),
    Star(Term),
    /// The count is a counter: each round lowers it.
    Counted(Term, Count),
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

fn digest_of(symbol: u32) -> u128 {
    mix(1, u128::from(symbol))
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
                let (digest, first) = (digest_of(*symbol), 1 << (symbol % 64));
                let has_attributes = symbol & ATTRIBUTE != 0;
                Term(Arc::new(Node {
                    digest,
                    shortest: 1,
                    first,
                    has_attributes,
                    is_list: false,
                    shape: Shape::Symbol(*symbol),
                }))
            }
            Tree::Counted(inner, count) => Term::counted(Term::new(inner), *count),
            Tree::Repeat(inner, occurs) => {
                let once = Term::new(inner);
                let star = Term::counted(once.clone(), Count { min: 0, max: None });
                match (occurs.optional, occurs.repeats) {
                    (true, true) => star,
                    (false, true) => Term::group(Operator::Sequence, vec![once, star]),
                    _ => Term::group(Operator::Choice, vec![once, Term::empty()]),
                }
            }
            Tree::Group(operator, items) => Term::group(*operator, items.iter().map(Term::new).collect()),
        }
    }

    /// A sequence, with a choice of counters in front spread over it, so that they can be compared.
    fn followed_by(head: Term, tail: &[Term]) -> Term {
        let join = |head: &Term| Term::group(Operator::Sequence, [std::slice::from_ref(head), tail].concat());
        match &head.0.shape {
            Shape::Group(Operator::Choice, ways) if ways.iter().any(|way| !way.counters().1.is_empty()) => {
                Term::group(Operator::Choice, ways.iter().map(join).collect())
            }
            _ => join(&head),
        }
    }

    fn empty() -> Term {
        Term::group(Operator::Sequence, Vec::new())
    }

    fn counted(once: Term, mut count: Count) -> Term {
        count.min = if once.accepts() { 0 } else { count.min };
        let (first, has_attributes) = (once.0.first, once.0.has_attributes);
        let shortest = once.0.shortest.saturating_mul(count.min as usize);
        let bounds = u128::from(count.min) << 64 | count.max.map_or(0, |max| u128::from(max) + 1);
        let digest = mix(mix(2, once.0.digest), bounds);
        let shape = match (count.min, count.max) {
            (_, Some(0)) => return Term::empty(),
            (0, None) => Shape::Star(once),
            _ => Shape::Counted(once, count),
        };
        Term(Arc::new(Node { digest, shortest, first, has_attributes, is_list: false, shape }))
    }

    /// One of the terms, if there are any. Fails if that makes more than `cap` alternatives.
    pub fn any_of(terms: Vec<Term>, cap: usize) -> Result<Option<Term>> {
        let Some(term) = (!terms.is_empty()).then(|| Term::group(Operator::Choice, terms)) else { return Ok(None) };
        match &term.0.shape {
            Shape::Group(Operator::Choice, items) if items.len() > cap => Err(too_many_states(cap)),
            _ => Ok(Some(term)),
        }
    }

    /// What is left when no more attributes come; `None` if some are needed. If `lenient`, none are.
    pub fn without_attributes(&self, lenient: bool) -> Option<Term> {
        let repeated = |inner: &Term, count: Count| match inner.without_attributes(lenient) {
            Some(inner) => Some(Term::counted(inner, count)),
            None => (count.min == 0).then(Term::empty),
        };
        match &self.0.shape {
            _ if !self.0.has_attributes => Some(self.clone()),
            Shape::Symbol(_) => lenient.then(Term::empty),
            Shape::Star(inner) => repeated(inner, Count { min: 0, max: None }),
            Shape::Counted(inner, count) => repeated(inner, *count),
            Shape::Group(Operator::Choice, items) => {
                let kept: Vec<Term> = items.iter().filter_map(|item| item.without_attributes(lenient)).collect();
                (!kept.is_empty()).then(|| Term::group(Operator::Choice, kept))
            }
            Shape::Group(operator, items) => {
                let kept: Option<Vec<Term>> = items.iter().map(|item| item.without_attributes(lenient)).collect();
                Some(Term::group(*operator, kept?))
            }
        }
    }

    /// Attributes of which at least one is needed. There are none if none is.
    pub fn needed_attributes(&self) -> Vec<u32> {
        match &self.0.shape {
            _ if self.without_attributes(false).is_some() => Vec::new(),
            Shape::Symbol(symbol) => vec![symbol & !ATTRIBUTE],
            Shape::Star(inner) | Shape::Counted(inner, _) => inner.needed_attributes(),
            Shape::Group(Operator::Choice, items) => items.iter().flat_map(Term::needed_attributes).collect(),
            Shape::Group(_, items) => {
                items.iter().map(Term::needed_attributes).find(|any| !any.is_empty()).unwrap_or_default()
            }
        }
    }

    /// The term as a sequence: a digest of all but its counters, and those.
    fn counters(&self) -> (u128, Vec<Count>) {
        let items = match &self.0.shape {
            Shape::Group(Operator::Sequence, items) => items,
            _ => std::slice::from_ref(self),
        };
        let (mut frame, mut counts) = (0, Vec::new());
        for item in items {
            frame = match &item.0.shape {
                Shape::Counted(inner, count) => {
                    counts.push(*count);
                    mix(frame, !inner.0.digest)
                }
                _ => mix(frame, item.0.digest),
            };
        }
        (frame, counts)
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
        let shortest = if operator == Operator::Choice {
            lengths.min().unwrap_or(0)
        } else {
            lengths.fold(0, usize::saturating_add)
        };
        let has_attributes = items.iter().any(|item| item.0.has_attributes);
        let first = leading(operator, &items).iter().fold(0, |mask, item| mask | item.0.first);
        let digest = items.iter().fold(3 + operator as u128, |digest, item| mix(digest, item.0.digest));
        let is_single = |item: &Term| match &item.0.shape {
            Shape::Group(_, inner) => inner.is_empty(),
            shape => matches!(shape, Shape::Symbol(_)),
        };
        let is_list = operator == Operator::Choice && items.iter().all(is_single);
        Term(Arc::new(Node { digest, shortest, first, has_attributes, is_list, shape: Shape::Group(operator, items) }))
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
                Shape::Star(inner) | Shape::Counted(inner, _) => pending.push(inner),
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
            Shape::Counted(inner, count) => {
                let once = inner.completion();
                once.repeat((count.min as usize).min(1 + LONGEST_SUPPOSED / once.len().max(1)))
            }
        }
    }

    /// The length of the shortest word that it accepts and that has only `usable` symbols.
    pub fn distance(&self, usable: &dyn Fn(u32) -> bool, known: &mut HashMap<u128, Option<u64>>) -> Option<u64> {
        if let Some(&distance) = known.get(&self.0.digest) {
            return distance;
        }
        let distance = match &self.0.shape {
            _ if self.accepts() => Some(0),
            Shape::Symbol(symbol) => usable(symbol & !ATTRIBUTE).then_some(1),
            Shape::Star(_) => Some(0),
            Shape::Counted(inner, count) => {
                inner.distance(usable, known).map(|once| once.saturating_mul(count.min.into()))
            }
            Shape::Group(Operator::Choice, items) => items.iter().filter_map(|item| item.distance(usable, known)).min(),
            Shape::Group(_, items) => {
                items.iter().try_fold(0, |sum: u64, item| Some(sum.saturating_add(item.distance(usable, known)?)))
            }
        };
        known.insert(self.0.digest, distance);
        distance
    }

    /// A shortest word after which `symbol` may come.
    pub fn way_to(&self, symbol: u32) -> Option<Vec<u32>> {
        self.find_way(symbol, &mut HashMap::default())
    }

    fn find_way(&self, symbol: u32, known: &mut HashMap<u128, Option<Vec<u32>>>) -> Option<Vec<u32>> {
        let (operator, items) = match &self.0.shape {
            Shape::Symbol(own) => return (*own == symbol).then(Vec::new),
            Shape::Star(inner) | Shape::Counted(inner, _) => return inner.find_way(symbol, known),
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

#[cold]
fn too_many_states(cap: usize) -> Error {
    Error::limit(
        format!("the expression repeats names so that more than {cap} states must be followed at once"),
        "--max-states",
    )
}

/// Drops each alternative that another one covers by having wider counters. Without that, nested counts would be
/// followed once for each way to divide the word.
fn drop_covered(ways: &mut Vec<Term>) {
    let counters: Vec<(u128, Vec<Count>)> = ways.iter().map(Term::counters).collect();
    let mut by_frame: HashMap<u128, Vec<&Vec<Count>>> = HashMap::default();
    counters
        .iter()
        .filter(|(_, counts)| !counts.is_empty())
        .for_each(|(frame, counts)| by_frame.entry(*frame).or_default().push(counts));
    let mut covered = counters.iter().map(|(frame, own)| {
        let covers =
            |other: &&Vec<Count>| *other != own && other.iter().zip(own).all(|(other, own)| other.contains(*own));
        by_frame.get(frame).is_some_and(|others| others.iter().any(covers))
    });
    ways.retain(|_| covered.next() == Some(false));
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
        let may_take =
            if symbol & ATTRIBUTE == 0 { term.0.first & (1 << (symbol % 64)) != 0 } else { term.0.has_attributes };
        if !may_take {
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
            Shape::Counted(inner, Count { min, max }) => {
                let later =
                    Term::counted(inner.clone(), Count { min: min.saturating_sub(1), max: max.map(|max| max - 1) });
                self.derive(inner, symbol, cap)?.map(|rest| Term::followed_by(rest, &[later]))
            }
            Shape::Group(_, items) if term.0.is_list => {
                items.binary_search_by_key(&digest_of(symbol), |item| item.0.digest).ok().map(|_| Term::empty())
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
        let is_attribute = symbol & ATTRIBUTE != 0;
        for (index, item) in if is_attribute { items } else { leading(operator, items) }.iter().enumerate() {
            if operator == Operator::Interleave && index > 0 && items[index - 1] == *item {
                continue;
            }
            let Some(rest) = self.derive(item, symbol, cap)? else { continue };
            let way = match operator {
                Operator::Choice => rest,
                Operator::Sequence if !is_attribute => Term::followed_by(rest, &items[index + 1..]),
                _ => Term::group(operator, [&items[..index], &[rest], &items[index + 1..]].concat()),
            };
            self.weight += if operator == Operator::Choice { 1 } else { items.len() };
            let alternatives = match &way.0.shape {
                Shape::Group(Operator::Choice, alternatives) => alternatives,
                _ => std::slice::from_ref(&way),
            };
            ways.extend(alternatives.iter().filter(|term| distinct.insert(term.0.digest)).cloned());
            if ways.len() > cap {
                return Err(too_many_states(cap));
            }
        }
        if ways.len() > 1 {
            drop_covered(&mut ways);
        }
        Ok((!ways.is_empty()).then(|| Term::group(Operator::Choice, ways)))
    }
}
