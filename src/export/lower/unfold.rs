//! The same language without interleaving, by way of its minimal automaton.
//!
//! The deterministic form is Brüggemann-Klein and Wood's ("One-unambiguous regular languages", 1998), which exists
//! for every SIRE. Their construction copies all that follows each branch; this one writes a shared tail once.

use std::collections::BTreeMap;

use foldhash::HashMap;
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use petgraph::unionfind::UnionFind;

use crate::collections::{IndexMap, IndexSet};
use crate::expr::{Occurs, Operator, Pattern, Tree};
use crate::matcher::Dfa;

/// libxml2 refuses a content model that nests more than 128 deep.
const DEEPEST: usize = 100;
/// Transitions that an automaton may have for each name of the budget, and in all.
const MOVES_PER_NAME: usize = 16;
const MOST_MOVES: usize = 1 << 20;
/// A transition costs about as much as its pattern is large, so large patterns get fewer.
const WORK_PER_NAME: usize = 800;

/// How large a content model may be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Room {
    pub names: usize,
    pub nesting: usize,
}

impl Room {
    /// Whether `pattern` is deterministic and shallow enough.
    pub fn admits(self, pattern: &Pattern) -> bool {
        is_deterministic(pattern) && nesting(pattern) <= self.nesting
    }
}

/// Groups within each other. A repeated group counts twice, since a format may have to wrap it.
fn nesting(pattern: &Pattern) -> usize {
    match pattern.split_count() {
        (Tree::Group(_, items), count) => {
            1 + usize::from(count.occurs().repeats) + items.iter().map(nesting).max().unwrap_or(0)
        }
        _ => 0,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Obstacle {
    TooLarge,
    TooDeep,
    Ambiguous,
}

impl Obstacle {
    pub fn describe(self, budget: usize) -> String {
        match self {
            Obstacle::TooLarge => {
                format!("the exact content model is larger than the budget of {budget} names (--budget)")
            }
            Obstacle::TooDeep => "the exact content model nests more deeply than some validators can follow".into(),
            Obstacle::Ambiguous => "no deterministic content model says exactly this".into(),
        }
    }
}

type Unfolded = Result<Pattern, Obstacle>;

pub(super) fn is_deterministic(pattern: &Pattern) -> bool {
    let is_plain = !pattern.interleaves() && pattern.depth() <= DEEPEST;
    is_plain && (pattern.is_single_occurrence() || pattern.positions().is_deterministic(None))
}

/// A deterministic expression that fits the room.
pub(super) fn within(pattern: &Pattern, room: Room) -> Unfolded {
    Some(deterministic(pattern, room.names)?).filter(|found| nesting(found) <= room.nesting).ok_or(Obstacle::TooDeep)
}

/// A deterministic expression of at most `budget` names, or the pattern itself if it is one.
fn deterministic(pattern: &Pattern, budget: usize) -> Unfolded {
    if is_deterministic(pattern) {
        return Ok(pattern.clone());
    }
    if let Some(chains) =
        pattern.sire().filter(|chains| chains.iter().all(|chain| matches!(chain[..], [(_, Occurs::STAR)])))
    {
        return Ok(Tree::any_of(chains.into_iter().map(|chain| chain[0].0)));
    }
    // Keeping the structure around an interleaving gives a smaller and more readable result.
    let by_parts = match pattern {
        Tree::Repeat(inner, occurs) => deterministic(inner, budget).map(|inner| inner.repeat(*occurs)).ok(),
        Tree::Group(operator, items) if *operator != Operator::Interleave && pattern.is_single_occurrence() => {
            let parts: Result<Vec<Pattern>, Obstacle> = items.iter().map(|item| deterministic(item, budget)).collect();
            parts.map(|parts| Tree::group(*operator, parts)).ok()
        }
        _ => None,
    };
    let fits = |unfolded: &Pattern| unfolded.size() <= budget.max(pattern.size()) && is_deterministic(unfolded);
    match by_parts.filter(fits) {
        Some(unfolded) => Ok(unfolded),
        None => Unfolder { names_left: budget }.whole(&automaton(pattern, budget)?, 0, 0).and_then(shallow),
    }
}

/// An expression without interleaving, deterministic or not.
pub(super) fn any(pattern: &Pattern, budget: usize) -> Unfolded {
    match deterministic(pattern, budget) {
        Err(Obstacle::Ambiguous) => eliminate_states(&automaton(pattern, budget)?, budget).and_then(shallow),
        other => other,
    }
}

fn automaton(pattern: &Pattern, budget: usize) -> Result<Dfa, Obstacle> {
    let affordable = budget.saturating_mul(WORK_PER_NAME) / pattern.size().max(1);
    let max_moves = budget.saturating_mul(MOVES_PER_NAME).min(affordable).min(MOST_MOVES);
    (pattern.alphabet().len() <= budget).then(|| Dfa::minimal(pattern, max_moves)).flatten().ok_or(Obstacle::TooLarge)
}

fn shallow(pattern: Pattern) -> Unfolded {
    if pattern.depth() <= DEEPEST { Ok(pattern) } else { Err(Obstacle::TooDeep) }
}

/// Sorts operands into groups, so that no two groups share a symbol.
pub(super) fn overlapping(items: &[Pattern]) -> Vec<Vec<&Pattern>> {
    overlapping_by(items, &|symbol| symbol)
}

/// The same, where symbols of one `kind` count as one.
pub(super) fn overlapping_by<'a>(items: &'a [Pattern], kind: &dyn Fn(u32) -> u32) -> Vec<Vec<&'a Pattern>> {
    let (mut groups, mut first_holder) = (UnionFind::new(items.len()), HashMap::default());
    for (index, item) in items.iter().enumerate() {
        item.leaves().for_each(|symbol| _ = groups.union(*first_holder.entry(kind(*symbol)).or_insert(index), index));
    }
    let mut parts: IndexMap<usize, Vec<&Pattern>> = IndexMap::default();
    items.iter().enumerate().for_each(|(index, item)| parts.entry(groups.find(index)).or_default().push(item));
    parts.into_values().collect()
}

/// Where one may go from an orbit: (symbol, state) pairs, and whether the word may end.
type Exits = (Vec<(u32, usize)>, bool);

/// The orbits as a graph without cycles. Node 0 is the end, and every edge leads to a lower node.
struct Dag {
    edges: Vec<Vec<(Pattern, usize)>>,
    /// The nearest node that all ways from a node pass.
    meets: Vec<usize>,
    /// For each state: what is read within its orbit, and the node that comes then.
    entries: HashMap<usize, (Pattern, usize)>,
}

struct Unfolder {
    names_left: usize,
}

impl Unfolder {
    fn spend(&mut self, names: usize) -> Result<(), Obstacle> {
        self.names_left = self.names_left.checked_sub(names).ok_or(Obstacle::TooLarge)?;
        Ok(())
    }

    /// The language from `start`. Symbols that lead from every accepting state to one place make an outer loop.
    fn whole(&mut self, dfa: &Dfa, start: usize, depth: usize) -> Unfolded {
        let accepting: Vec<usize> = (0..dfa.moves.len()).filter(|&state| dfa.accepting[state]).collect();
        let is_consistent =
            |step: &&(u32, usize)| accepting.iter().all(|&state| dfa.moves[state].binary_search(step).is_ok());
        let loops: Vec<(u32, usize)> = dfa.moves[accepting[0]].iter().filter(is_consistent).copied().collect();
        let mut cut = dfa.clone();
        accepting.iter().for_each(|&state| cut.moves[state].retain(|step| loops.binary_search(step).is_err()));
        let orbits = orbits(&cut);
        if loops.is_empty() && orbits.len() == 1 && !cut.moves[0].is_empty() {
            return Err(Obstacle::Ambiguous);
        }
        let starts: Vec<usize> = loops.iter().map(|step| step.1).chain([start]).collect();
        let dag = self.dag(&cut, &orbits, &starts, depth)?;
        let mut rounds = Vec::new();
        for (symbols, state) in by_target(&loops) {
            self.spend(symbols.size())?;
            rounds.push(join(symbols, self.onward(&dag, state, depth)?));
        }
        Ok(join(self.onward(&dag, start, depth)?, Tree::choice(rounds).repeat(Occurs::STAR)))
    }

    fn onward(&mut self, dag: &Dag, state: usize, depth: usize) -> Unfolded {
        let (within, node) = &dag.entries[&state];
        self.spend(within.size())?;
        Ok(join(within.clone(), self.between(dag, *node, 0, depth)?))
    }

    fn dag(&mut self, dfa: &Dfa, orbits: &[Vec<usize>], starts: &[usize], depth: usize) -> Result<Dag, Obstacle> {
        let mut orbit_of = vec![0; dfa.moves.len()];
        orbits.iter().enumerate().for_each(|(index, orbit)| orbit.iter().for_each(|&state| orbit_of[state] = index));
        let leaving = |state: usize| {
            dfa.moves[state].iter().filter(|step| orbit_of[step.1] != orbit_of[state]).copied().collect()
        };
        let exits: Vec<Exits> = (0..dfa.moves.len()).map(|state| (leaving(state), dfa.accepting[state])).collect();
        let is_gate = |state: &usize| exits[*state] != (Vec::new(), false);
        let mut is_entry = vec![false; dfa.moves.len()];
        exits
            .iter()
            .flat_map(|exit| &exit.0)
            .map(|step| &step.1)
            .chain(starts)
            .for_each(|&state| is_entry[state] = true);

        let mut dag = Dag { edges: vec![Vec::new()], meets: vec![0], entries: HashMap::default() };
        let mut nodes: IndexSet<Exits> = IndexSet::from_iter([(Vec::new(), true)]);
        for orbit in orbits {
            let mut gates = orbit.iter().copied().filter(is_gate).map(|gate| &exits[gate]);
            let own = gates.next().ok_or(Obstacle::Ambiguous)?;
            if gates.any(|other| other != own) {
                return Err(Obstacle::Ambiguous);
            }
            let node = nodes.get_index_of(own).unwrap_or_else(|| {
                dag.add(own, &nodes);
                nodes.insert_full(own.clone()).0
            });
            for &entry in orbit.iter().filter(|&&state| is_entry[state]) {
                let index = |state: usize| orbit.iter().position(|&member| member == state);
                let inside = |&state: &usize| {
                    dfa.moves[state].iter().filter_map(|step| Some((step.0, index(step.1)?))).collect()
                };
                let own =
                    Dfa { moves: orbit.iter().map(inside).collect(), accepting: orbit.iter().map(is_gate).collect() };
                let within = match own.moves[..] {
                    [ref loops] => Tree::any_of(loops.iter().map(|step| step.0)),
                    _ if depth > DEEPEST => return Err(Obstacle::TooDeep),
                    _ => {
                        let (own, start) = own.minimised_from(index(entry).unwrap_or(0));
                        let within = self.whole(&own, start, depth + 1)?;
                        // It is paid for where it is used, but trying many must not be free.
                        self.names_left += within.size().saturating_sub(1);
                        within
                    }
                };
                dag.entries.insert(entry, (within, node));
            }
        }
        Ok(dag)
    }

    /// All the ways from one node to another that they must pass.
    fn between(&mut self, dag: &Dag, mut from: usize, to: usize, depth: usize) -> Unfolded {
        if depth > DEEPEST {
            return Err(Obstacle::TooDeep);
        }
        let mut whole = Tree::Empty;
        while from != to {
            let mut ways = Vec::new();
            for (label, next) in &dag.edges[from] {
                self.spend(label.size())?;
                ways.push(join(label.clone(), self.between(dag, *next, dag.meets[from], depth + 1)?));
            }
            whole = join(whole, Tree::choice(ways));
            from = dag.meets[from];
        }
        Ok(whole)
    }
}

impl Dag {
    fn add(&mut self, (steps, accepts): &Exits, nodes: &IndexSet<Exits>) {
        // Where the exits include all those of a next node, an empty edge to it replaces them: `a? b? c?` is not a tree.
        let next_nodes = steps.iter().map(|step| self.entries[&step.1].1).chain([0]);
        let is_part = |node: &usize| {
            let (theirs, they_accept) = &nodes[*node];
            (*accepts || !they_accept) && theirs.iter().all(|step| steps.binary_search(step).is_ok())
        };
        let shared = next_nodes.filter(is_part).max_by_key(|&node| (nodes[node].1, nodes[node].0.len()));
        let own: Vec<(u32, usize)> = steps
            .iter()
            .filter(|step| shared.is_none_or(|node| nodes[node].0.binary_search(step).is_err()))
            .copied()
            .collect();
        let edge = |(symbols, state): (Pattern, usize)| {
            (join(symbols, self.entries[&state].0.clone()), self.entries[&state].1)
        };
        let edges: Vec<(Pattern, usize)> =
            by_target(&own).map(edge).chain(shared.map(|node| (Tree::Empty, node))).collect();
        let meet = |mut left: usize, mut right: usize| {
            while left != right {
                if left > right { left = self.meets[left] } else { right = self.meets[right] }
            }
            left
        };
        self.meets.push(edges.iter().map(|edge| edge.1).reduce(meet).unwrap_or(0));
        self.edges.push(edges);
    }
}

/// The strongly connected components; no transition leads to a later one.
fn orbits(dfa: &Dfa) -> Vec<Vec<usize>> {
    let mut graph = DiGraphMap::<usize, ()>::new();
    (0..dfa.moves.len()).for_each(|state| _ = graph.add_node(state));
    graph.extend(dfa.moves.iter().enumerate().flat_map(|(state, moves)| moves.iter().map(move |step| (state, step.1))));
    tarjan_scc(&graph)
}

/// For each target, the choice of the symbols that lead there.
fn by_target(steps: &[(u32, usize)]) -> impl Iterator<Item = (Pattern, usize)> {
    let mut symbols: IndexMap<usize, Vec<Pattern>> = IndexMap::default();
    steps.iter().for_each(|&(symbol, target)| symbols.entry(target).or_default().push(Tree::Leaf(symbol)));
    symbols.into_iter().map(|(target, symbols)| (Tree::choice(symbols), target))
}

/// A sequence, with `e e*` written `e+`.
fn join(left: Pattern, right: Pattern) -> Pattern {
    if let Some((Tree::Repeat(body, Occurs::STAR), rest)) = right.operands(Operator::Sequence).split_first()
        && let Some(head) = left.operands(Operator::Sequence).strip_suffix(body.operands(Operator::Sequence))
    {
        return Tree::sequence(
            head.iter().cloned().chain([body.clone().repeat(Occurs::PLUS)]).chain(rest.iter().cloned()),
        );
    }
    Tree::sequence([left, right])
}

/// The textbook way from an automaton to an expression.
fn eliminate_states(dfa: &Dfa, budget: usize) -> Unfolded {
    let (start, end) = (dfa.moves.len(), dfa.moves.len() + 1);
    let mut edges: BTreeMap<(usize, usize), Pattern> = BTreeMap::from([((start, 0), Tree::Empty)]);
    for (state, moves) in dfa.moves.iter().enumerate() {
        edges.extend(by_target(moves).map(|(symbols, target)| ((state, target), symbols)));
        edges.extend(dfa.accepting[state].then_some(((state, end), Tree::Empty)));
    }
    for state in (0..start).rev() {
        let around = edges.remove(&(state, state)).unwrap_or(Tree::Empty).repeat(Occurs::STAR);
        let onward: Vec<_> = edges.extract_if((state, 0)..=(state, end), |_, _| true).collect();
        for ((source, _), before) in edges.extract_if(.., |edge, _| edge.1 == state).collect::<Vec<_>>() {
            for ((_, target), after) in &onward {
                let way = join(join(before.clone(), around.clone()), after.clone());
                let ways = Tree::choice(edges.remove(&(source, *target)).into_iter().chain([way]));
                edges.insert((source, *target), shallow(ways)?);
            }
            if edges.values().map(Tree::size).sum::<usize>() > budget {
                return Err(Obstacle::TooLarge);
            }
        }
    }
    Ok(edges.remove(&(start, end)).unwrap_or(Tree::Empty))
}
