//! Chooses an element's content model by cross-validation.

use foldhash::{HashMap, HashSet};

use super::budget::{Budget, RISK_MULTIPLIER};
use super::evidence::{Evidence, NO_COINCIDENCE};
use super::sample::{Sample, Set, Unkept, WIDEST, members, set_of};
use super::structure::{Demands, Miner, gather_stars};
use super::vocabulary::{Names, Vocabulary};
use crate::collections::{IndexMap, IndexSet};
use crate::expr::{Occurs, Operator, Pattern, Tree};
use crate::infer::summary::{ElementSummary, NameIndex, Pairs, Tally};
use crate::matcher::{Automaton, Cache, State};
use crate::sorting::Sorting;

/// Stands for new names among the names of a tree.
pub(in crate::infer) const NEW: NameIndex = u32::MAX;
/// Documents are left out in this many groups.
pub(in crate::infer) const FOLDS: usize = 6;
/// The detection rate is measured on the commonest words, up to about this many steps of the matcher.
const DETECTION_STEPS: usize = 30_000;
/// The share of mistakes that a pair of parentheses must catch to be worth reading.
const COST_OF_PARENTHESES: f64 = 0.03;

pub(in crate::infer) fn of_words(element: &ElementSummary, budget: Budget<'_>, closed: bool) -> Tree<NameIndex> {
    children(element, &Names::of_words(element, budget, closed), None, budget)
}

pub(in crate::infer) fn children(
    element: &ElementSummary,
    names: &Names,
    vocabulary: Option<&Vocabulary>,
    budget: Budget<'_>,
) -> Tree<NameIndex> {
    if element.words.is_empty() {
        return Tree::any_of(names.is_open().then_some(NEW));
    }
    let mut by_use: Vec<NameIndex> = names.listed.keys().copied().collect();
    by_use.order_by_key(|name| std::cmp::Reverse(names.listed[name].count));
    let with_structure = if names.is_loose && budget.evidence.min_support.is_none() { 0 } else { WIDEST };
    let free: HashSet<NameIndex> = by_use.into_iter().skip(with_structure).collect();
    let structured: IndexSet<NameIndex> = names.listed.keys().copied().filter(|name| !free.contains(name)).collect();
    let words = Words::new(element, &structured);
    let shuffled = structured.len() < element.words.alphabet().len();
    let among =
        |all: &HashSet<NameIndex>| set_of((0..structured.len()).filter(|&symbol| all.contains(&structured[symbol])));
    let repeated = vocabulary.map_or(0, |vocabulary| among(&vocabulary.repeated));
    let mut pattern = Trial::new(&words, element, budget, shuffled, repeated).best();
    if names.is_list {
        pattern = pattern.repeat(Occurs::PLUS);
    }
    // Where no one name is required, a new one may be all that there is.
    if names.is_open() && pattern.counts().values().all(|count| count.optional) && !pattern.nullable() {
        pattern = gather_stars(&pattern.repeat(Occurs::OPTIONAL), false);
    }
    let tree = pattern.map(|&symbol| structured[symbol as usize]);
    let anywhere = names
        .listed
        .keys()
        .filter(|name| free.contains(*name))
        .chain(&names.borrowed)
        .copied()
        .chain(names.is_open().then_some(NEW));
    match Tree::any_of(anywhere) {
        Tree::Empty => tree,
        anywhere => gather_stars(&Tree::interleave([tree, anywhere]), false),
    }
}

/// An element's words over the names that get a structure, the commonest first.
struct Words {
    width: usize,
    words: Vec<(Vec<u8>, Tally)>,
    unkept: Option<Unkept>,
}

impl Words {
    fn new(element: &ElementSummary, names: &IndexSet<NameIndex>) -> Words {
        let mut words: IndexMap<Vec<u8>, Tally> = IndexMap::default();
        let kept = element.words.in_order().into_iter().map(|(word, sighting)| (word, sighting.tally));
        for (word, tally) in kept.chain([(&[][..], element.values.tally)]).filter(|(_, tally)| tally.count > 0) {
            let projected = word.iter().filter_map(|name| names.get_index_of(name)).map(|symbol| symbol as u8);
            words.entry(projected.collect()).or_default().add(tally);
        }
        words.sort_by_key(|_, tally| std::cmp::Reverse(tally.count));
        let unkept = element.words.overflow.as_deref().map(|pairs| unkept(pairs, names));
        Words { width: names.len(), words: words.into_iter().collect(), unkept }
    }

    fn sample<'a>(&'a self, evidence: &'a Evidence, keep: impl Fn(usize) -> bool) -> Sample<'a> {
        let words = self.words.iter().enumerate().filter(|(index, _)| keep(*index));
        Sample::new(
            self.width,
            words.map(|(_, (word, tally))| (word.as_slice(), *tally)).collect(),
            self.unkept.as_ref(),
            evidence,
        )
    }

    /// The share of mistakes that are caught, where any child can be dropped, doubled or swapped with its neighbour.
    fn detection_rate(&self, judge: &mut Judge) -> f64 {
        let children = |(word, tally): &(Vec<u8>, Tally)| word.len() as f64 * tally.count as f64;
        let (mut caught, mut tried, mut steps) = (0.0, 0.0, 0);
        let mut altered = Vec::new();
        for entry @ (word, tally) in &self.words {
            // In a long word, every so many places stand for all.
            let stride = 1 + word.len() * word.len() / (DETECTION_STEPS / 8);
            for at in (0..word.len()).step_by(stride) {
                let (symbol, next) = (word[at], word.get(at + 1).filter(|&&next| next != word[at]));
                let swap = next.map(|&next| [next, symbol]);
                let changes =
                    [Some((&[][..], 1)), Some((&[symbol, symbol][..], 1)), swap.as_ref().map(|swap| (&swap[..], 2))];
                for (replacement, replaced) in changes.into_iter().flatten() {
                    altered.clear();
                    altered.extend(word[..at].iter().chain(replacement).chain(&word[at + replaced..]));
                    caught += if judge.accepts_word(&altered) { 0.0 } else { (tally.count * stride as u64) as f64 };
                    steps += word.len();
                }
            }
            tried += children(entry);
            if steps > DETECTION_STEPS {
                break;
            }
        }
        caught / (3.0 * f64::max(tried, 1.0))
    }
}

fn unkept(pairs: &Pairs, names: &IndexSet<NameIndex>) -> Unkept {
    let symbol = |own: usize| names.get_index_of(&pairs.name(own));
    let known: Vec<(usize, usize)> = (0..pairs.symbols.len()).filter_map(|own| Some((own, symbol(own)?))).collect();
    let select = |test: &dyn Fn(usize) -> bool| set_of(known.iter().filter(|pair| test(pair.0)).map(|pair| pair.1));
    let always = select(&|own| pairs.symbols[own].words.count == pairs.words);
    // Where the orders were too many to keep, any may have occurred.
    let count = |a: usize, b: usize| if pairs.symbols.len() > Pairs::WIDEST { 1 } else { pairs.count(a, b) };
    let orders = known.iter().flat_map(|a| known.iter().map(move |b| (a.1, b.1, count(a.0, b.0))));
    let neighbours = || pairs.neighbours.iter().map(|&(a, b)| (a.and_then(symbol), b.and_then(symbol))).collect();
    Unkept {
        orders: orders.filter(|&(first, second, count)| first != second && count > 0).collect(),
        repeated: select(&|own| pairs.symbols[own].repeats),
        presences: known.iter().map(|pair| always | 1 << pair.1).chain([always]).collect(),
        neighbours: pairs.has_all_neighbours().then(neighbours),
    }
}

pub(in crate::infer) struct Judge {
    automaton: Automaton,
    state: State<()>,
    cache: Cache,
}

impl Judge {
    pub fn new(pattern: &Pattern, width: usize) -> Judge {
        Judge {
            automaton: Automaton::new(pattern, width, usize::MAX),
            state: State::default(),
            cache: Cache::default(),
        }
    }

    pub fn accepts(&mut self, word: impl Iterator<Item = u32>) -> bool {
        self.automaton.matches(&mut self.state, &mut self.cache, word) == Ok(true)
    }

    fn accepts_word(&mut self, word: &[u8]) -> bool {
        self.accepts(word.iter().map(|&symbol| u32::from(symbol)))
    }
}

/// The sample without some documents, and the words that only those have, each with its document.
struct Fold<'a> {
    training: Sample<'a>,
    held_out: Vec<(usize, &'a [u8])>,
}

struct Trial<'a> {
    words: &'a Words,
    element: &'a ElementSummary,
    budget: Budget<'a>,
    shuffled: bool,
    repeated_elsewhere: Set,
    whole: Sample<'a>,
    folds: Vec<Fold<'a>>,
    detection_rates: HashMap<Pattern, f64>,
}

impl<'a> Trial<'a> {
    fn new(
        words: &'a Words,
        element: &'a ElementSummary,
        budget: Budget<'a>,
        shuffled: bool,
        repeated_elsewhere: Set,
    ) -> Trial<'a> {
        let evidence = budget.evidence;
        let mut documents = IndexSet::default();
        let mut document_of = |(index, (_, tally)): (usize, &(Vec<u8>, Tally))| {
            let document = if evidence.counts_documents { tally.first_document as usize } else { index };
            evidence.is_one_off(*tally).then(|| documents.insert_full(document).0)
        };
        let owners: Vec<Option<usize>> = words.words.iter().enumerate().map(&mut document_of).collect();
        let fold = |number: usize| {
            let is_held_out = |index: usize| owners[index].filter(|owner| owner % FOLDS == number);
            let held_out =
                words.words.iter().enumerate().filter_map(|(index, (word, _))| Some((is_held_out(index)?, &word[..])));
            Fold {
                held_out: held_out.collect(),
                training: words.sample(evidence, |index| is_held_out(index).is_none()),
            }
        };
        let folds = (0..documents.len().min(FOLDS)).filter(|_| evidence.min_support.is_none()).map(fold).collect();
        Trial {
            words,
            element,
            budget,
            shuffled,
            repeated_elsewhere,
            whole: words.sample(evidence, |_| true),
            folds,
            detection_rates: HashMap::default(),
        }
    }

    fn mine(&self, sample: &Sample<'_>, way: Way) -> Pattern {
        let pattern =
            Miner::new(sample, way.demands, self.element.words.abridged, self.repeated_elsewhere).mine(self.shuffled);
        if way.is_flat {
            gather_stars(&Tree::from_chains(pattern.wider_chains()), !pattern.nullable())
        } else {
            pattern
        }
    }

    /// The model that is mined this way, with its merit; unless that cannot beat `bar`.
    fn run(&mut self, way: Way, bar: f64) -> Option<(Pattern, f64)> {
        let pattern = self.mine(&self.whole, way);
        let measure = |pattern: &Pattern| self.words.detection_rate(&mut Judge::new(pattern, self.words.width));
        let mut merit = *self.detection_rates.entry(pattern.clone()).or_insert_with_key(measure)
            - COST_OF_PARENTHESES * parentheses(&pattern, None) as f64;
        // Each child can be dropped, doubled or swapped.
        let observed: u64 = members(self.whole.alphabet).map(|symbol| self.whole.support(1 << symbol)).sum();
        // A document that is odd here is likely to be rejected elsewhere too.
        let cost_of_alarm = self.budget.cost(1.0 / RISK_MULTIPLIER) / (3 * observed.max(1)) as f64;
        for fold in &self.folds {
            if merit <= bar {
                return None;
            }
            let mut judge = Judge::new(&self.mine(&fold.training, way), self.words.width);
            // A name that the fold lacks fails under every model, so it is left out of the comparison.
            let known = |word: &[u8]| {
                word.iter().copied().filter(|&s| fold.training.alphabet & 1 << s != 0).collect::<Vec<u8>>()
            };
            let alarms: HashSet<usize> =
                fold.held_out.iter().filter(|(_, word)| !judge.accepts_word(&known(word))).map(|each| each.0).collect();
            merit -= cost_of_alarm * alarms.len() as f64;
        }
        (merit > bar).then_some((pattern, merit))
    }

    /// Leaving documents out cannot show the cost of a restriction that none of them breaks, so each needs support.
    fn least_demands(&self) -> Demands {
        let Sample { later, repeated, alphabet, .. } = &self.whole;
        // Where some names come in either order, the order of the others is likelier to be a habit than a rule.
        let is_shuffled = members(!repeated & alphabet)
            .any(|one| members(later[one] & !repeated).any(|other| later[other] & 1 << one != 0));
        // Where most names repeat, one that does so elsewhere has only been too rare to do so here.
        let is_bag = 2 * repeated.count_ones() >= alphabet.count_ones();
        let risk_of_once = i32::from(is_bag);
        Demands {
            order: self.budget.demand(if is_shuffled { 2 } else { 0 }),
            once: self.budget.demand(risk_of_once),
            once_if_repeated_elsewhere: self.budget.demand(risk_of_once + 1),
            required: self.budget.demand(1),
            choice: self.budget.demand(1),
            group: self.budget.demand(1).max(NO_COINCIDENCE),
        }
    }

    /// Counts rest on each name's own evidence. Orders and groups concern several, so they are tried as a whole.
    fn best(mut self) -> Pattern {
        if let Some(least) = self.budget.evidence.min_support {
            return self.mine(&self.whole, Way { demands: Demands::all(least.max(1)), is_flat: false });
        }
        let least = self.least_demands();
        let size = self.whole.size();
        let orders = std::iter::successors(Some(least.order), |level| level.checked_mul(RISK_MULTIPLIER as u64))
            .take_while(|&level| level <= size)
            .take(FOLDS)
            .chain([u64::MAX]);
        let mut best = (Tree::Empty, f64::NEG_INFINITY);
        for order in orders {
            for (group, is_flat) in [(u64::MAX, true), (u64::MAX, false), (least.group, false)] {
                let way = Way { demands: Demands { order, group, ..least }, is_flat };
                best = self.run(way, best.1 + 1e-12).unwrap_or(best);
            }
        }
        best.0
    }
}

/// How to mine.
#[derive(Clone, Copy)]
struct Way {
    demands: Demands,
    /// Whether to widen the result to a SIRE.
    is_flat: bool,
}

/// The pairs that a pattern is printed with, but for those around a plain list of names.
fn parentheses(pattern: &Pattern, within: Option<Operator>) -> usize {
    match pattern.split_repeat() {
        (Tree::Group(operator, items), occurs) => {
            let is_list = *operator == Operator::Choice
                && occurs.repeats
                && items.iter().all(|item| matches!(item, Tree::Leaf(_)));
            let is_bracketed = !occurs.sign().is_empty() || within.is_some_and(|within| within > *operator);
            usize::from(is_bracketed && !is_list)
                + items.iter().map(|item| parentheses(item, Some(*operator))).sum::<usize>()
        }
        _ => 0,
    }
}
