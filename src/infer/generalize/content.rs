//! Chooses an element's content model by cross-validation.

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use super::Evidence;
use super::sample::{Sample, Unkept, WIDEST, set_of};
use super::structure::{Demands, Miner, gather_stars};
use crate::expr::{Pattern, Tree};
use crate::infer::assemble::ANY;
use crate::infer::summary::{ElementSummary, NameIndex, Pairs, Tally};
use crate::matcher::{Automaton, Cache, State};

/// Documents are left out in this many groups.
const FOLDS: usize = 6;
/// The detection rate is measured on the commonest words, up to about this many steps of the matcher.
const DETECTION_STEPS: usize = 30_000;
/// Where cross-validation starts. It cannot see the cost of a restriction that no document breaks, and the more a
/// restriction says, the likelier it is to hold by luck.
const LEAST: Demands = Demands { once: 3, required: 3, order: 5, group: 8 };
/// Markup in running text seldom has an order or a count.
const LEAST_IN_PROSE: u64 = 50;

pub(in crate::infer) fn children(element: &ElementSummary, evidence: &Evidence) -> Tree<NameIndex> {
    choose(element, evidence).0
}

/// The best content model, and its detection rate less its false alarm rate.
pub(super) fn choose(element: &ElementSummary, evidence: &Evidence) -> (Tree<NameIndex>, f64) {
    let alphabet = element.words.alphabet();
    let children = alphabet.values().map(|tally| tally.count as f64).sum();
    let open = evidence.prefers_open(alphabet.values().copied(), children, element);
    let mut named: IndexMap<NameIndex, Tally> = alphabet.clone();
    named.retain(|_, tally| !open || !evidence.is_one_off(*tally));
    let mut by_use: Vec<NameIndex> = named.keys().copied().collect();
    by_use.sort_by_key(|name| std::cmp::Reverse(named[name].count));
    let rare: HashSet<NameIndex> = by_use.into_iter().skip(WIDEST).collect();
    let names: IndexSet<NameIndex> = named.keys().copied().filter(|name| !rare.contains(name)).collect();

    let words = Words::new(element, &names);
    let shuffled = names.len() < alphabet.len();
    let (pattern, merit) = Trial::new(&words, element, evidence, shuffled).best();
    let anywhere = if open { vec![ANY] } else { named.keys().copied().filter(|name| rare.contains(name)).collect() };
    let tree = pattern.map(|&symbol| names[symbol as usize]);
    if anywhere.is_empty() {
        return (tree, merit);
    }
    (gather_stars(&Tree::interleave([tree, Tree::any_of(anywhere)]), false), merit)
}

/// The detection rate of `tree`, which accepts them, on the words of `element`.
pub(super) fn detection(tree: &Tree<NameIndex>, element: &ElementSummary, evidence: &Evidence) -> f64 {
    let names: IndexSet<NameIndex> = tree.leaves().copied().filter(|&name| name != ANY).take(WIDEST).collect();
    let pattern =
        tree.substitute(&mut |name| names.get_index_of(name).map_or(Tree::Empty, |index| Tree::Leaf(index as u32)));
    Words::new(element, &names).detection_rate(&mut Judge::new(&pattern, names.len()), evidence)
}

/// An element's words over the names that get a structure, the commonest first.
struct Words {
    width: usize,
    words: Vec<(Vec<u8>, Tally)>,
    unkept: Option<Unkept>,
}

impl Words {
    fn new(element: &ElementSummary, names: &IndexSet<NameIndex>) -> Words {
        let mut words: IndexMap<Vec<u8>, Tally> = IndexMap::new();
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

    fn detection_rate(&self, judge: &mut Judge, evidence: &Evidence) -> f64 {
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
                    caught += if judge.accepts(&altered) { 0.0 } else { (tally.count * stride as u64) as f64 };
                    steps += word.len();
                }
            }
            tried += children(entry);
            if steps > DETECTION_STEPS {
                break;
            }
        }
        let all: f64 = self.words.iter().map(children).sum();
        evidence.detection_rate(caught * all / f64::max(tried, 1.0), all)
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

struct Judge {
    automaton: Automaton,
    state: State<()>,
    cache: Cache,
}

impl Judge {
    fn new(pattern: &Pattern, width: usize) -> Judge {
        Judge {
            automaton: Automaton::new(pattern, width, usize::MAX),
            state: State::default(),
            cache: Cache::default(),
        }
    }

    fn accepts(&mut self, word: &[u8]) -> bool {
        self.automaton.matches(&mut self.state, &mut self.cache, word.iter().map(|&symbol| u32::from(symbol)))
            == Ok(true)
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
    evidence: &'a Evidence,
    shuffled: bool,
    whole: Sample<'a>,
    folds: Vec<Fold<'a>>,
    detection_rates: HashMap<Pattern, f64>,
}

impl<'a> Trial<'a> {
    fn new(words: &'a Words, element: &'a ElementSummary, evidence: &'a Evidence, shuffled: bool) -> Trial<'a> {
        let mut documents = IndexSet::new();
        let mut document_of = |(index, (_, tally)): (usize, &(Vec<u8>, Tally))| {
            let document = if evidence.totals.is_some() { tally.first_document as usize } else { index };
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
            evidence,
            shuffled,
            whole: words.sample(evidence, |_| true),
            folds,
            detection_rates: HashMap::default(),
        }
    }

    fn mine(&self, sample: &Sample<'_>, demands: Demands) -> Pattern {
        Miner::new(sample, demands, self.element.words.abridged).mine(self.shuffled)
    }

    /// The model for these demands, with its detection rate less its false alarm rate; unless it cannot beat `bar`.
    fn run(&mut self, demands: Demands, bar: f64) -> Option<(Pattern, f64)> {
        let pattern = self.mine(&self.whole, demands);
        let measure =
            |pattern: &Pattern| self.words.detection_rate(&mut Judge::new(pattern, self.words.width), self.evidence);
        let mut merit = *self.detection_rates.entry(pattern.clone()).or_insert_with_key(measure);
        for fold in &self.folds {
            if merit <= bar {
                return None;
            }
            let mut judge = Judge::new(&self.mine(&fold.training, demands), self.words.width);
            // A name that the fold lacks fails under every model, so it is left out of the comparison.
            let known = |word: &[u8]| {
                word.iter().copied().filter(|&s| fold.training.alphabet & 1 << s != 0).collect::<Vec<u8>>()
            };
            let alarms: HashSet<usize> =
                fold.held_out.iter().filter(|(_, word)| !judge.accepts(&known(word))).map(|each| each.0).collect();
            merit -= self.evidence.false_alarm_rate(alarms.len() as f64, self.element);
        }
        (merit > bar).then_some((pattern, merit))
    }

    /// Raises one demand at a time, and keeps what does better.
    fn best(mut self) -> (Pattern, f64) {
        let mut demands = match self.evidence.min_support {
            Some(least) => Demands::all(least.max(1)),
            None if self.element.with_text.count > 0 => Demands::all(LEAST_IN_PROSE),
            None => LEAST,
        };
        let mut best = self.run(demands, f64::NEG_INFINITY).unwrap_or((Tree::Empty, 0.0));
        if self.evidence.min_support.is_some() {
            return best;
        }
        let size = self.whole.size();
        let levels: Vec<u64> = std::iter::successors(Some(demands.once * 3), |level| Some(level * 3))
            .take_while(|&level| level <= size)
            .take(5)
            .chain([u64::MAX])
            .collect();
        let raises: [fn(&mut Demands, u64); 4] = [
            |d, level| d.group = level,
            |d, level| d.order = level,
            |d, level| d.once = level,
            |d, level| d.required = level,
        ];
        for raise in raises {
            let start = demands;
            for &level in &levels {
                let mut tried = start;
                raise(&mut tried, level);
                if let Some(better) = self.run(tried, best.1 + 1e-12) {
                    (best, demands) = (better, tried);
                }
            }
        }
        best
    }
}
