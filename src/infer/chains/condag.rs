//! conDAG, the paper's Algorithm 2, with its functions `consistent` and `add_or_break`.

use fixedbitset::FixedBitSet;
use foldhash::HashSet;
use petgraph::Direction::{Incoming, Outgoing};
use petgraph::algo::toposort;
use petgraph::graphmap::DiGraphMap;

use super::first_fit::first_fit;
use super::{Order, Sets};
use crate::infer::summary::WordSet;

/// Nodes and edges visited while building the graph.
const BUDGET: u64 = 200_000_000;

/// The two halves of a broken path: `p[i]` and `q[i]` in the paper.
type Break = [Vec<usize>; 2];

struct Builder {
    graph: DiGraphMap<usize, ()>,
    /// The lists `p` and `q`.
    breaks: Vec<Break>,
    /// `apart[a]` has `b` if some break has them on different sides.
    apart: Vec<FixedBitSet>,
    steps: u64,
}

pub(super) fn chains(order: &Order, words: &WordSet) -> (Sets, Option<String>) {
    let mut builder = Builder::new(order.width());
    // Lines 3 to 5.
    for (word, _) in words.in_order() {
        builder.consistent(&word.iter().filter_map(|name| order.pairs.symbols.get_index_of(name)).collect::<Vec<_>>());
    }
    let caveat = if builder.steps > BUDGET {
        Some(format!("conDAG passed its budget of {BUDGET} steps; later words only split its chains"))
    } else {
        let (words_cap, symbols_cap) = (WordSet::MOST_WORDS, WordSet::MOST_SYMBOLS);
        words.overflow.as_ref().map(|_| {
            format!("conDAG reads at most {words_cap} distinct words or {symbols_cap} symbols; later words only split its chains")
        })
    };
    (builder.lists(order), caveat)
}

impl Builder {
    fn new(width: usize) -> Builder {
        let mut graph = DiGraphMap::new();
        (0..width).for_each(|symbol| _ = graph.add_node(symbol));
        Builder { graph, breaks: Vec::new(), apart: vec![FixedBitSet::with_capacity(width); width], steps: 0 }
    }

    fn consistent(&mut self, word: &[usize]) {
        // The lists `s` and `t` are the breaks made while reading this word.
        let own = self.breaks.len();
        // Departure: the paper's loop bound skips the last pair.
        for pair in word.windows(2) {
            if self.steps > BUDGET {
                return;
            }
            self.add_or_break(word, pair[0], pair[1]);
            for index in own..self.breaks.len() {
                for (side, other) in [(0, 1), (1, 0)] {
                    let (side, other) = (&self.breaks[index][side], &self.breaks[index][other]);
                    self.steps += (side.len() + other.len()) as u64;
                    if let Some(&last) = other.last().filter(|_| side.contains(&pair[0]) && !other.contains(&pair[1])) {
                        self.add_or_break(word, last, pair[1]);
                    }
                }
            }
        }
    }

    fn add_or_break(&mut self, word: &[usize], a: usize, b: usize) {
        if a == b || self.apart[a][b] || self.steps > BUDGET {
            return;
        }
        if self.path(b, a).is_some() {
            // Departure: paths are broken one at a time instead of being listed, which can take exponential time.
            while let Some(path) = self.path(b, a) {
                self.break_path(word, &path);
            }
        } else if self.path(a, b).is_none() && !self.would_join_a_break(a, b) {
            self.graph.add_edge(a, b, ());
        }
    }

    /// Breaks before the node of the path that the word shows first.
    fn break_path(&mut self, word: &[usize], path: &[usize]) {
        self.steps += (word.len() + path.len()) as u64 * path.len() as u64 / 8;
        let breakpoint =
            1 + word.iter().find_map(|symbol| path[1..].iter().position(|node| node == symbol)).unwrap_or(0);
        let (front, back) = path.split_at(breakpoint);
        self.graph.remove_edge(front[breakpoint - 1], back[0]);
        let sources = self.graph.neighbors_directed(front[0], Incoming).map(|beta| (beta, back[0]));
        let targets =
            self.graph.neighbors_directed(back[back.len() - 1], Outgoing).map(|gamma| (front[breakpoint - 1], gamma));
        let bridges: Vec<_> = sources.chain(targets).collect();
        self.graph.extend(bridges);
        for (side, other) in [(front, back), (back, front)] {
            side.iter().for_each(|&symbol| self.apart[symbol].extend(other.iter().copied()));
        }
        self.breaks.push([front.to_vec(), back.to_vec()]);
    }

    /// Each node that can be reached from `start`, with the index of the one before it.
    fn search(&mut self, start: usize, direction: petgraph::Direction) -> Vec<(usize, usize)> {
        let mut seen = FixedBitSet::with_capacity(self.apart.len());
        let (mut found, mut next) = (vec![(start, 0)], 0);
        while let Some(&(node, _)) = found.get(next) {
            for neighbour in self.graph.neighbors_directed(node, direction) {
                self.steps += 4;
                found.extend((!seen.put(neighbour)).then_some((neighbour, next)));
            }
            next += 1;
        }
        self.steps += 8 + self.apart.len() as u64 / 256;
        found
    }

    fn path(&mut self, from: usize, to: usize) -> Option<Vec<usize>> {
        if self.graph.contains_edge(from, to) {
            return Some(vec![from, to]);
        }
        let found = self.search(from, Outgoing);
        let end = found.iter().position(|&(node, _)| node == to)?;
        let mut path: Vec<usize> = std::iter::successors(Some(end), |&index| (index > 0).then(|| found[index].1))
            .map(|index| found[index].0)
            .collect();
        path.reverse();
        Some(path)
    }

    /// Whether the edge `a → b` would make a path from one side of a break to the other.
    fn would_join_a_break(&mut self, a: usize, b: usize) -> bool {
        if self.breaks.is_empty() {
            return false;
        }
        let later: FixedBitSet = self.search(b, Outgoing).into_iter().map(|(node, _)| node).collect();
        let earlier = self.search(a, Incoming);
        self.steps += (earlier.len() * later.len() / 256) as u64;
        earlier.iter().any(|&(node, _)| !self.apart[node].is_disjoint(&later))
    }

    /// Lines 6 to 8.
    fn lists(&self, order: &Order) -> Sets {
        let mut lists = Sets::new();
        let mut owner: Vec<Option<usize>> = vec![None; order.width()];
        let sorted = toposort(&self.graph, None).expect("no edge is added against a path");
        let mut steps = 0;
        while steps <= BUDGET / 8 && owner.contains(&None) {
            steps += (self.graph.node_count() + self.graph.edge_count()) as u64;
            let path = self.best_path(&sorted, &owner);
            // Line 7: the shorter list gives up the symbols that it shares.
            let fresh: Vec<usize> = path.iter().copied().filter(|&symbol| owner[symbol].is_none()).collect();
            // Line 8: it joins a list with which it shared symbols, unless they hold a forbidden pair.
            // Departure: nor if they hold a cycle.
            let mut tried = HashSet::default();
            let mut sharing = path.iter().filter_map(|&symbol| owner[symbol]).filter(|&list| tried.insert(list));
            let host = sharing.find(|&list| first_fit(order, lists[list].iter().chain(&fresh).copied()).len() == 1);
            // Departure: a path itself can hold a forbidden pair or a cycle, and is then split.
            for part in first_fit(order, fresh) {
                let list = host.unwrap_or(lists.len());
                lists.resize(lists.len().max(list + 1), Vec::new());
                part.iter().for_each(|&symbol| owner[symbol] = Some(list));
                lists[list].extend(part);
            }
        }
        lists.extend(first_fit(order, (0..order.width()).filter(|&symbol| owner[symbol].is_none())));
        lists
    }

    /// Departure from line 6, which lists all paths, of which there can be exponentially many: the next path from a
    /// source to a destination is the one with the most symbols that are in no list yet, and then the longest.
    fn best_path(&self, sorted: &[usize], owner: &[Option<usize>]) -> Vec<usize> {
        let mut best: Vec<((usize, usize), Option<usize>)> = vec![((0, 0), None); owner.len()];
        for &node in sorted.iter().rev() {
            let next = self.graph.neighbors(node).max_by_key(|&next| (best[next].0, std::cmp::Reverse(next)));
            let (fresh, length) = next.map_or((0, 0), |next| best[next].0);
            best[node] = ((fresh + usize::from(owner[node].is_none()), length + 1), next);
        }
        let start = (0..owner.len()).rev().max_by_key(|&node| best[node].0);
        std::iter::successors(start, |&node| best[node].1).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Builder;

    fn read(alphabet: &str, words: &[&str]) -> (Vec<String>, Vec<[String; 2]>) {
        let letters: Vec<char> = alphabet.chars().collect();
        let mut builder = Builder::new(letters.len());
        for word in words {
            builder
                .consistent(&word.chars().map(|c| letters.iter().position(|&l| l == c).unwrap()).collect::<Vec<_>>());
        }
        let spell = |symbols: &[usize]| symbols.iter().map(|&symbol| letters[symbol]).collect::<String>();
        let mut edges: Vec<_> = builder.graph.all_edges().map(|(from, to, ())| spell(&[from, to])).collect();
        edges.sort();
        (edges, builder.breaks.iter().map(|[p, q]| [spell(p), spell(q)]).collect())
    }

    #[test]
    fn breaks_at_the_papers_breakpoint() {
        let (edges, breaks) = read("βabcdγ", &["βabcdγ", "cda"]);
        assert_eq!(edges, ["ab", "bγ", "cd", "dγ", "βa", "βc"]);
        assert_eq!(breaks, [["ab", "cd"]]);
    }

    #[test]
    fn builds_the_papers_graph_for_its_running_example() {
        let (edges, breaks) = read("abcd", &["abcd", "aadbc", "bdd"]);
        assert_eq!(edges, ["ab", "ad", "bc"]);
        assert_eq!(breaks, [["bc", "d"]]);
    }

    #[test]
    fn carries_an_order_across_a_break_within_one_word() {
        let (edges, breaks) = read("acb", &["acab"]);
        assert_eq!(edges, ["ab", "cb"]);
        assert_eq!(breaks, [["a", "c"]]);
    }
}
