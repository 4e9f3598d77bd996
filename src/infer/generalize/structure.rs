//! Finds an expression with choice, nesting and repeated groups by cutting the alphabet in two or more, again and
//! again. Each cut is one that every word respects, so the result accepts them all, and no name occurs twice.

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;

use super::sample::{Sample, Set, members, set_of};
use crate::collections::IndexMap;
use crate::expr::{Occurs, Operator, Pattern, Tree};
use crate::infer::summary::Tally;
use crate::sorting::Sorting;

/// The support that each kind of restriction needs to be kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Demands {
    /// For an order.
    pub order: u64,
    /// For a name to occur at most once, and for one that repeats under other parents.
    pub once: u64,
    pub once_if_repeated_elsewhere: u64,
    /// For a name or a group to be required.
    pub required: u64,

    /// For names to exclude each other.
    pub choice: u64,
    /// For a group to repeat, or for names to come together or not at all.
    pub group: u64,
}

impl Demands {
    pub fn all(support: u64) -> Demands {
        Demands {
            order: support,
            once: support,
            once_if_repeated_elsewhere: support,
            required: support,
            choice: support,
            group: support,
        }
    }
}

/// The repetitions that show a list of pairs.
const PAIRS: u64 = 2;

/// Where a set of symbols stands in the expression.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Setting {
    /// Its symbols stand together in every word.
    Contiguous,
    /// Others may come between them.
    Shuffled,
    /// In a repeated group. No `&` may stand there: the summary cuts runs at two, which only `&` could tell.
    InLoop,
}

pub(super) struct Miner<'a> {
    sample: &'a Sample<'a>,
    demands: Demands,
    /// Whether the words were shortened in a way that keeps neighbours, but not the neighbours in a projection.
    abridged: bool,
    /// `ordered[a]` has `b` if enough words have `a` before `b`, and none has the reverse.
    ordered: Vec<Set>,
    /// The symbols that repeat under other parents.
    repeated_elsewhere: Set,
}

impl<'a> Miner<'a> {
    pub fn new(sample: &'a Sample<'a>, demands: Demands, abridged: bool, repeated_elsewhere: Set) -> Miner<'a> {
        let is_ordered = |a: usize, b: usize| sample.later[b] & 1 << a == 0 && sample.order(a, b) >= demands.order;
        let ordered =
            (0..sample.width()).map(|a| set_of(members(sample.later[a]).filter(|&b| is_ordered(a, b)))).collect();
        Miner { sample, demands, abridged: abridged || sample.unkept.is_some(), ordered, repeated_elsewhere }
    }

    /// `shuffled` if the words have further symbols, which will be interleaved with the result.
    pub fn mine(&self, shuffled: bool) -> Pattern {
        if self.sample.alphabet == 0 {
            return Tree::Empty;
        }
        let optional = self.sample.has_empty_word() || self.sample.size() < self.demands.required;
        let setting = if shuffled { Setting::Shuffled } else { Setting::Contiguous };
        optional_if(optional, self.build(self.sample.alphabet, setting))
    }

    /// Accepts the words' projections on `set`, but perhaps not the empty one.
    fn build(&self, set: Set, setting: Setting) -> Pattern {
        if set.count_ones() == 1 {
            // In a loop, the loop repeats.
            let demand = if self.repeated_elsewhere & set == 0 {
                self.demands.once
            } else {
                self.demands.once_if_repeated_elsewhere
            };
            let unproven = setting != Setting::InLoop && self.sample.support(set) < demand;
            let repeats = self.sample.repeated & set != 0 || unproven;
            return Tree::Leaf(set.trailing_zeros()).repeat(Occurs { optional: false, repeats });
        }
        if let Some(branches) = self.exclusive_parts(set) {
            return Tree::choice(branches.into_iter().map(|branch| self.build(branch, setting)));
        }
        if setting == Setting::InLoop && members(set).all(|symbol| self.sample.later[symbol] & set == 0) {
            return Tree::choice(members(set).map(|symbol| self.build(1 << symbol, setting)));
        }
        if let Some(blocks) = self.ordered_blocks(set) {
            return self.combine(Operator::Sequence, &blocks, setting);
        }
        if let Some(repeated) = self.repeated_group(set, setting) {
            return repeated;
        }
        if setting == Setting::InLoop {
            return Tree::choice(members(set).map(|symbol| Tree::Leaf(symbol as u32))).repeat(Occurs::PLUS);
        }
        self.combine(Operator::Interleave, &self.independent_parts(set), Setting::Shuffled)
    }

    fn combine(&self, operator: Operator, parts: &[Set], setting: Setting) -> Pattern {
        let whole = parts.iter().fold(0, |all, part| all | part);
        let may_require = setting == Setting::InLoop || self.sample.support(whole) >= self.demands.required;
        // Optional neighbours that always come together become one optional group.
        let mut groups: Vec<(Set, Vec<Set>)> = Vec::new();
        for &part in parts {
            let together = |other: Set| {
                self.sample.implies(part, other)
                    && self.sample.implies(other, part)
                    && !self.sample.implies(whole, part)
                    && self.sample.support(part) >= self.demands.group.max(self.demands.required)
            };
            let reach = if operator == Operator::Sequence { groups.len().saturating_sub(1) } else { 0 };
            match groups[reach..].iter_mut().find(|group| together(group.0)) {
                Some(group) => group.1.push(part),
                None => groups.push((part, vec![part])),
            }
        }
        let items = groups.into_iter().map(|(first, group)| {
            let tree = Tree::group(operator, group.into_iter().map(|part| self.build(part, setting)));
            optional_if(!may_require || !self.sample.implies(whole, first), tree)
        });
        let tree = Tree::group(operator, items);
        if operator == Operator::Interleave { gather_stars(&tree, may_require) } else { tree }
    }

    /// Parts that no word mixes, if independent parts would have met often enough.
    fn exclusive_parts(&self, set: Set) -> Option<Vec<Set>> {
        let parts = components(set, |symbol| self.sample.later[symbol]);
        let largest = parts.iter().copied().max_by_key(|&part| self.sample.tally(part).count)?;
        let share = self.sample.tally(largest).count as f64 / self.sample.tally(set).count.max(1) as f64;
        let expected_meetings = share * self.sample.support(set & !largest) as f64;
        (parts.len() > 1 && expected_meetings >= self.demands.order.max(self.demands.choice) as f64 / 2.0)
            .then_some(parts)
    }

    /// Blocks that every word has in this order.
    fn ordered_blocks(&self, set: Set) -> Option<Vec<Set>> {
        let mut graph = DiGraphMap::<usize, ()>::new();
        members(set).for_each(|symbol| _ = graph.add_node(symbol));
        graph.extend(members(set).flat_map(|a| members(self.sample.later[a] & set).map(move |b| (a, b))));
        let mut strong: Vec<Set> = tarjan_scc(&graph).into_iter().rev().map(set_of).collect();
        if strong.len() == 1 {
            return None;
        }
        // What each symbol precedes, by supported orders and what follows from them.
        let mut precedes: Vec<Set> = self.ordered.iter().map(|later| later & set).collect();
        for via in members(set) {
            members(set).for_each(|a| precedes[a] |= if precedes[a] & 1 << via != 0 { precedes[via] } else { 0 });
        }
        // Sorting by depth keeps the order topological, and puts unrelated components side by side.
        let mut depths: IndexMap<Set, usize> = IndexMap::default();
        for &component in &strong {
            let leads_here = |earlier: Set| members(earlier).any(|a| self.sample.later[a] & component != 0);
            let depth = depths.iter().filter(|(earlier, _)| leads_here(**earlier)).map(|(_, depth)| depth + 1).max();
            depths.insert(component, depth.unwrap_or(0));
        }
        strong.order_by_key(|component| (depths[component], component.trailing_zeros()));

        let certain = |front: Set| members(front).all(|a| precedes[a] & set & !front == set & !front);
        // Failing that, a cut at which every symbol is known to keep its side against some other.
        let likely = |front: Set| {
            members(front).all(|a| precedes[a] & !front != 0)
                && members(front).fold(front, |all, a| all | precedes[a]) == set
        };
        let fronts = || {
            strong[..strong.len() - 1]
                .iter()
                .scan(0, |front, component| Some(*front | component).inspect(|grown| *front = *grown))
        };
        let mut cuts: Vec<Set> = fronts().filter(|&front| certain(front)).collect();
        if cuts.is_empty() {
            let shown = |front: Set| {
                members(front).map(|a| members(set & !front).map(|b| self.sample.order(a, b)).sum::<u64>()).sum::<u64>()
            };
            cuts.push(fronts().filter(|&front| likely(front)).max_by_key(|&front| shown(front))?);
        }
        Some(
            std::iter::once(0)
                .chain(cuts.iter().copied())
                .zip(cuts.iter().chain([&set]))
                .map(|(before, front)| front & !before)
                .collect(),
        )
    }

    /// Two or more parts to interleave, with as little order lost between them as can be found greedily.
    fn independent_parts(&self, set: Set) -> Vec<Set> {
        let looping = set & self.sample.repeated;
        if looping != set && looping.count_ones() > 1 && self.repeated_group(looping, Setting::Shuffled).is_some() {
            return vec![looping, set & !looping];
        }
        let mut parts = components(set, |symbol| self.ordered[symbol]);
        if parts.len() > 1 {
            // Names without any order may still exclude each other.
            let alone = parts.iter().filter(|part| part.count_ones() == 1).fold(0, |all, part| all | part);
            for choice in self.exclusive_groups(alone).into_iter().filter(|&choice| choice != set) {
                parts.retain(|part| part & choice == 0);
                parts.push(choice);
            }
            parts.order_by_key(|part| (std::cmp::Reverse(part.count_ones()), part.trailing_zeros()));
            return parts;
        }
        let mut rest = set;
        loop {
            let disorder = |a: usize| {
                let (mut kept, mut mixed) = (0, 0);
                for b in members(rest) {
                    let met = self.sample.order(a, b) + self.sample.order(b, a);
                    *(if self.ordered[a] & 1 << b != 0 || self.ordered[b] & 1 << a != 0 {
                        &mut kept
                    } else {
                        &mut mixed
                    }) += met;
                }
                (mixed as f64 + 1.0) / (kept as f64 + 1e-3)
            };
            let worst =
                members(rest).map(|a| (disorder(a), a)).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |worst| worst.1);
            rest &= !(1 << worst);
            if rest.count_ones() == 1
                || self.ordered_blocks(rest).is_some()
                || components(rest, |a| self.ordered[a]).len() > 1
            {
                return vec![rest, set & !rest];
            }
        }
    }

    /// Groups of symbols that never meet, and of which every word with a symbol of `set` has one.
    fn exclusive_groups(&self, set: Set) -> Vec<Set> {
        let meets =
            |a: usize| self.sample.later[a] | set_of(members(set).filter(|&b| self.sample.later[b] & 1 << a != 0));
        let mut groups = components(set, |a| !meets(a));
        groups.retain(|&group| self.exclusive_parts(group).is_some() && self.sample.implies(set, group));
        groups
    }

    /// Cuts each word where a symbol that ends words is followed by one that begins them, and mines the pieces.
    fn repeated_group(&self, set: Set, setting: Setting) -> Option<Pattern> {
        if self.sample.repeated & set == 0
            || self.demands.group == u64::MAX
            || (self.abridged && setting == Setting::Shuffled)
        {
            return None;
        }
        let project = |word: &[u8]| word.iter().copied().filter(|&symbol| set & 1 << symbol != 0).collect::<Vec<u8>>();
        let words: Vec<(Vec<u8>, Tally)> =
            self.sample.words.iter().map(|&(word, tally)| (project(word), tally)).collect();
        let ends = |end: fn(&[u8]) -> Option<&u8>| {
            set_of(words.iter().filter_map(|(word, _)| end(word)).map(|&s| usize::from(s)))
        };
        let (firsts, lasts) = (ends(<[u8]>::first), ends(<[u8]>::last));
        // What alone begins every word and ends none begins each round too, as a key does.
        let lasts = if firsts.count_ones() == 1 && firsts & lasts == 0 { set & !firsts } else { lasts };
        let (mut pieces, mut repetitions) = (IndexMap::<&[u8], Tally>::default(), Tally::default());
        for (word, tally) in &words {
            for (index, piece) in word.chunk_by(|&a, &b| lasts & 1 << a == 0 || firsts & 1 << b == 0).enumerate() {
                pieces.entry(piece).or_default().add(*tally);
                if index > 0 {
                    repetitions.add(*tally);
                }
            }
        }
        let body = Sample::new(self.sample.width(), pieces.into_iter().collect(), None, self.sample.evidence);
        // Strict pairs are no accident, so a few rounds show them.
        let are_pairs =
            firsts.count_ones() == 1 && body.repeated == 0 && body.words.iter().all(|(piece, _)| piece.len() == 2);
        let demands =
            if are_pairs { Demands { order: 1, choice: 1, group: PAIRS, ..self.demands } } else { self.demands };
        let shown = if are_pairs { repetitions.count } else { self.sample.evidence.support(repetitions) };
        if shown < demands.group.max(1) || body.alphabet != set {
            return None;
        }
        // The pieces are looped again only if that cuts them further, so this ends.
        let tree = Miner::new(&body, demands, false, 0).build(set, Setting::InLoop).repeat(Occurs::PLUS);
        let says_nothing = tree.nullable() || tree.clone().repeat(Occurs::STAR).is_any_of();
        (!says_nothing && self.admits_unkept(&tree, set)).then_some(tree)
    }

    /// Without `&` and with no name twice, an expression accepts a word if it allows each pair of neighbours.
    fn admits_unkept(&self, tree: &Pattern, set: Set) -> bool {
        let Some(unkept) = self.sample.unkept else { return true };
        let positions = tree.positions();
        let has =
            |list: &[usize], symbol: usize| list.iter().any(|&position| positions.symbols[position] as usize == symbol);
        let inside = |end: Option<usize>| end.filter(|&symbol| set & 1 << symbol != 0);
        unkept.neighbours.as_ref().is_some_and(|neighbours| {
            neighbours.iter().all(|&(first, second)| match (inside(first), inside(second)) {
                (Some(first), Some(second)) => {
                    positions.links.iter().any(|(from, to)| has(from, first) && has(to, second))
                }
                (Some(last), None) => has(&positions.last, last),
                (None, Some(first)) => has(&positions.first, first),
                (None, None) => true,
            })
        })
    }
}

fn optional_if(optional: bool, tree: Pattern) -> Pattern {
    if optional && !tree.nullable() { tree.repeat(Occurs::OPTIONAL) } else { tree }
}

/// `a* & b* & c*` reads better as `(a | b | c)*`. If that is all there is, `+` can say that something must come.
pub(super) fn gather_stars(tree: &Pattern, required: bool) -> Pattern {
    let (stars, others): (Vec<&Pattern>, Vec<&Pattern>) =
        tree.operands(Operator::Interleave).iter().partition(|tree| tree.is_any_of());
    let occurs = Occurs { optional: !(required && others.is_empty()), repeats: true };
    let gathered =
        Tree::choice(stars.into_iter().flat_map(Tree::leaves).map(|&symbol| Tree::Leaf(symbol))).repeat(occurs);
    Tree::interleave(others.into_iter().cloned().chain([gathered]))
}

/// The parts of `set` that `linked` connects, in either direction.
fn components(set: Set, linked: impl Fn(usize) -> Set) -> Vec<Set> {
    let mut parts: Vec<Set> = Vec::new();
    for symbol in members(set) {
        let touched = linked(symbol) & set | 1 << symbol;
        let joined = parts.extract_if(.., |part| *part & touched != 0).fold(touched, |all, part| all | part);
        parts.push(joined);
    }
    parts.order_by_key(|part| part.trailing_zeros());
    parts
}
