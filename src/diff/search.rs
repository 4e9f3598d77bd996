//! One direction of a comparison: goes through the pairs from the root down, and says what each one has in excess.
//!
//! Where a name has several types and none is known to hold, the nearest is a guess. A change below a guess needs a
//! document on which the two validators differ. What has neither a proof nor that is undecided.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::excess::Excess;
use super::pairs::{Analysis, Link, Pair, Pairs};
use super::report::{Answer, Change};
use super::side::{BodyId, Selection, Side, Written};
use super::simulation::Simulation;
use super::witness::{Stop, Witnesses};
use crate::collections::IndexSet;
use crate::datatype::Text;
use crate::schema::{ElementType, Model, Prefixes};

/// Witnesses that may fail before the search stops looking for one that is only to confirm what is sure.
const MOST_FAILED_WITNESSES: usize = 500;

pub(super) struct Findings {
    pub answer: Answer,
    pub changes: Vec<Change>,
    pub undecided: Vec<String>,
    pub notes: Vec<String>,
}

/// A pair, and how it was first reached.
struct Visit {
    pair: Pair,
    /// The element, as an index into the stops. The document has none.
    stop: Option<usize>,
    /// What a change in it is listed under.
    label: String,
    /// Whether no guess led here.
    is_sure: bool,
}

/// What was found for two content models, for the other elements that have them.
#[derive(Clone)]
struct Known {
    messages: Vec<String>,
    is_decided: bool,
}

struct Search<'a> {
    pairs: &'a Pairs<'a>,
    witnesses: Witnesses<'a>,
    narrows: bool,
    simulation: Simulation,
    seen: HashSet<Pair>,
    /// Families wait until the rest is done, so that a change to a type is listed under the elements that have it.
    queues: [VecDeque<Visit>; 2],
    stops: Vec<(Option<usize>, Stop)>,
    contents: HashMap<(Model, Model), Known>,
    bodies: HashSet<[(usize, Text, Model); 2]>,
    changes: IndexSet<Change>,
    undecided: IndexSet<String>,
    notes: IndexSet<String>,
    witness: Option<String>,
    failed_witnesses: usize,
    /// Whether a sure change has only a witness that is too large.
    has_large_witness: bool,
}

/// Whether `outer` accepts all that `inner` does. `narrows` if `inner` is the old schema.
pub(super) fn search<'a>(inner: &'a Side<'a>, outer: &'a Side<'a>, narrows: bool) -> Findings {
    let (pairs, prefixes) = (Pairs::new(inner, outer), both_prefixes(&inner.grammar.prefixes, &outer.grammar.prefixes));
    let mut search = Search {
        pairs: &pairs,
        witnesses: Witnesses::new(inner, outer, &prefixes),
        narrows,
        simulation: Simulation::default(),
        seen: HashSet::default(),
        queues: Default::default(),
        stops: Vec::new(),
        contents: HashMap::default(),
        bodies: HashSet::default(),
        changes: IndexSet::default(),
        undecided: IndexSet::default(),
        notes: IndexSet::default(),
        witness: None,
        failed_witnesses: 0,
        has_large_witness: false,
    };
    let pair = Pair::Body(Side::DOCUMENT, Side::DOCUMENT, Vec::new());
    search.queues[0].push_back(Visit { pair, stop: None, label: "%start".into(), is_sure: true });
    while let Some(visit) = search.queues.iter_mut().find_map(VecDeque::pop_front) {
        search.visit(&visit);
    }
    let Search { changes, mut undecided, notes, witness, has_large_witness, .. } = search;
    let answer = if (witness.is_some() || has_large_witness) && !changes.is_empty() {
        Answer::No { witness }
    } else if undecided.is_empty() && changes.is_empty() {
        Answer::Yes
    } else {
        undecided.extend(changes.iter().map(|change| change.element.clone()));
        Answer::Undecided { elements: undecided.iter().cloned().collect() }
    };
    Findings {
        answer,
        changes: changes.into_iter().collect(),
        undecided: undecided.into_iter().collect(),
        notes: notes.into_iter().collect(),
    }
}

fn both_prefixes(first: &Prefixes, second: &Prefixes) -> Prefixes {
    let mut prefixes = first.clone();
    for (prefix, uri) in second.declarations().filter(|(_, uri)| !uri.is_empty() && *uri != first.default_namespace()) {
        prefixes.ensure(uri, if prefix.is_empty() { "ns" } else { prefix });
    }
    prefixes.ensure_any(crate::expr::name::XSI_NAMESPACE);
    prefixes
}

impl Search<'_> {
    fn visit(&mut self, visit: &Visit) {
        let Pair::Body(inner, outer, settled) = &visit.pair else {
            let analysis = self.pairs.analyse(&visit.pair, &mut |ways| choose(self.pairs, &mut self.simulation, ways));
            self.take(visit, analysis, false);
            return;
        };
        let (own, theirs) = (self.pairs.inner.get(*inner), self.pairs.outer.get(*outer));
        let identity = [&own, &theirs].map(|body| body.exact.body());
        let is_selected = visit.label.starts_with('<')
            && !own.exact.pattern.is_empty()
            && self.pairs.outer.key_places.is_empty()
            && theirs.exact.traits.assertions.is_empty();
        if !self.bodies.insert(identity) && is_selected {
            return;
        }
        let mut analysis = self.pairs.values(*inner, *outer, settled);
        if own.is_free_form || theirs.is_free_form {
            self.pairs.content(
                *inner,
                *outer,
                settled,
                &mut |ways| choose(self.pairs, &mut self.simulation, ways),
                &mut analysis,
            );
            self.take(visit, analysis, own.is_free_form);
            return;
        }
        self.take(visit, analysis, false);
        let models = (own.exact.model(), theirs.exact.model());
        if let Some(Known { messages, is_decided }) = self.contents.get(&models).cloned() {
            messages.into_iter().for_each(|message| self.add_change(visit, message));
            self.undecided.extend((!is_decided).then(|| visit.label.clone()));
            return;
        }
        let mut analysis = Analysis::default();
        self.pairs.content(
            *inner,
            *outer,
            settled,
            &mut |ways| choose(self.pairs, &mut self.simulation, ways),
            &mut analysis,
        );
        let known = self.take(visit, analysis, false);
        if visit.is_sure || (known.is_decided && known.messages.is_empty()) {
            self.contents.insert(models, known);
        }
    }

    fn add_change(&mut self, visit: &Visit, message: String) {
        self.changes.insert(Change { element: visit.label.clone(), message, narrows: self.narrows });
    }

    /// `is_widened` if the excesses were found on a wider type than the inner side has.
    fn take(&mut self, visit: &Visit, analysis: Analysis, is_widened: bool) -> Known {
        let mut known = Known { messages: Vec::new(), is_decided: !analysis.is_open };
        for (excess, link) in &analysis.excesses {
            let stop = self.follow(visit.stop, link);
            let is_xsd = [self.pairs.inner, self.pairs.outer]
                .iter()
                .all(|side| side.grammar.dialect == crate::schema::Dialect::Xsd);
            let is_certain = excess.is_certain() || (is_xsd && matches!(excess, Excess::Selection(_)));
            if self.confirm(stop, excess, visit.is_sure && is_certain && !is_widened) {
                let message =
                    excess.describe(self.narrows, stop.map(|stop| &self.stops[stop].1.name), self.witnesses.prefixes);
                self.add_change(visit, message.clone());
                known.messages.push(message);
            } else {
                known.is_decided &= matches!(excess, Excess::MoreOrders);
            }
        }
        if let (Some(word), None) = (analysis.word, &self.witness) {
            self.confirm(visit.stop, &Excess::Children(word), false);
        }
        self.undecided.extend((!known.is_decided).then(|| visit.label.clone()));
        self.notes
            .extend(analysis.notes.iter().filter(|_| visit.is_sure).map(|note| format!("{}: {note}", visit.label)));
        for successor in analysis.successors {
            if self.seen.insert(successor.pair.clone()) {
                let label = self.label(&successor.pair, &successor.link).unwrap_or_else(|| visit.label.clone());
                let (stop, is_sure) = (self.follow(visit.stop, &successor.link), visit.is_sure && !successor.is_guess);
                let queue = usize::from(matches!(successor.pair, Pair::Family(..)));
                self.queues[queue].push_back(Visit { pair: successor.pair, stop, label, is_sure });
            }
        }
        known
    }

    /// `None` where it is that of the pair before.
    fn label(&self, pair: &Pair, link: &Link) -> Option<String> {
        let (inner, outer) = (&self.pairs.inner.grammar.types, &self.pairs.outer.grammar.types);
        let both: [&ElementType; 2] = match (pair, link) {
            (Pair::Element(own, theirs), _) => [&inner[*own], &outer[theirs[0]]],
            (Pair::Body(own, theirs, _), Link::Selection(Selection { type_name: Written::Value(written), .. }, _)) => {
                let source = |side: &Side<'_>, body: BodyId| side.get(body).source;
                let both = [&inner[source(self.pairs.inner, *own)], &outer[source(self.pairs.outer, *theirs)]];
                let named = both.into_iter().find(|element| {
                    element.label.ends_with('>')
                        && element.declared.as_ref().is_some_and(|name| name.expanded() == *written)
                });
                return named.map(|element| element.label.clone());
            }
            _ => return None,
        };
        let exactness = |element: &&ElementType| (element.name.name().is_some(), element.label.matches('/').count());
        both.into_iter().max_by_key(exactness).map(|element| element.label.clone())
    }

    /// The element that a link leads to, or the same one with what the link says about it.
    fn follow(&mut self, from: Option<usize>, link: &Link) -> Option<usize> {
        let next = match (link, from.map(|stop| self.stops[stop].clone())) {
            (Link::Child(child, name), _) => (from, Stop { child: child.clone(), name: name.clone(), form: None }),
            (Link::Name(name), Some((parent, stop))) => (parent, Stop { name: name.clone(), ..stop }),
            (Link::Selection(selection, body), Some((parent, stop))) => {
                (parent, Stop { form: Some((selection.clone(), *body)), ..stop })
            }
            _ => return from,
        };
        self.stops.push(next);
        Some(self.stops.len() - 1)
    }

    /// Whether the excess is a real change. The first that a document shows gives the witness.
    fn confirm(&mut self, stop: Option<usize>, excess: &Excess, is_sure: bool) -> bool {
        let has_tried_enough = self.witness.is_some() || self.failed_witnesses > MOST_FAILED_WITNESSES;
        if is_sure && (has_tried_enough || matches!(excess, Excess::MoreOrders)) {
            return true;
        }
        let upward = std::iter::successors(stop, |&stop| self.stops[stop].0);
        let mut way: Vec<Stop> = upward.map(|stop| self.stops[stop].1.clone()).collect();
        way.reverse();
        let shown = match self.witnesses.find(&way, excess) {
            Ok(shown) => shown,
            Err(_) => {
                self.has_large_witness |= is_sure;
                None
            }
        };
        self.failed_witnesses += usize::from(shown.is_none());
        let is_real = is_sure || shown.is_some();
        self.witness = self.witness.take().or(shown);
        is_real
    }
}

/// Those that hold. Failing that, those without a difference of their own, or the one with fewest.
fn choose(pairs: &Pairs<'_>, simulation: &mut Simulation, ways: &[Pair]) -> Vec<usize> {
    let holding: Vec<usize> = (0..ways.len()).filter(|&index| simulation.holds(pairs, &ways[index])).collect();
    if !holding.is_empty() {
        return holding;
    }
    let is_namesake = |index: &usize| match &ways[*index] {
        Pair::Element(own, theirs) => {
            pairs.inner.grammar.types[*own].label == pairs.outer.grammar.types[theirs[0]].label
        }
        _ => false,
    };
    let mut candidates: Vec<usize> = (0..ways.len()).filter(is_namesake).collect();
    if candidates.is_empty() {
        candidates.extend(0..ways.len());
    }
    if candidates.len() > 1 {
        let distances: HashMap<usize, usize> =
            candidates.iter().map(|&index| (index, simulation.distance(pairs, &ways[index]))).collect();
        let least = distances.values().copied().min().unwrap_or(0);
        candidates.retain(|index| distances[index] == least);
        candidates.truncate(if least == 0 { usize::MAX } else { 1 });
    }
    candidates
}
