//! Scores the candidates of a whole sample, and joins those that are one slip.

use foldhash::{HashMap, HashSet};

use super::candidates;
use super::departure::{Advice, Departure, Fact};
use super::odds::Clues;
use crate::collections::IndexMap;
use crate::infer::generalize::counts_documents;
use crate::infer::summary::{NameIndex, Summary};
use crate::sorting::Sorting;

/// The departures with a score above `least_score`, the best first.
pub(in crate::infer) fn find(summary: &Summary, least_score: f64) -> Vec<Departure> {
    let mut departures = scored(&candidates::of(summary), counts_documents(summary));
    link_consequences(&mut departures);
    departures.retain(|departure| departure.score > least_score);
    departures.order_by(|one, other| other.score.total_cmp(&one.score));
    departures
}

fn scored(found: &[(Departure, Clues)], counts_documents: bool) -> Vec<Departure> {
    let is_lone_name =
        |own: &Departure| counts_documents && own.units == 1 && matches!(own.fact, Fact::Child(_) | Fact::Attribute(_));
    let mut rare_names: HashMap<u32, HashSet<(NameIndex, &Fact)>> = HashMap::default();
    for (own, _) in found.iter().filter(|(own, _)| own.parent.is_none() && is_lone_name(own)) {
        rare_names.entry(own.tally.first_document).or_default().insert((own.name, &own.fact));
    }
    let mut pooled_scores: HashMap<(NameIndex, &Fact), f64> = HashMap::default();
    let mut departures = Vec::new();
    for (own, clues) in found {
        let others = rare_names.get(&own.tally.first_document).filter(|_| own.units == 1);
        let other_rare_names =
            others.map_or(0, |all| all.len() - usize::from(all.contains(&(own.name, &own.fact)))) as u64;
        let score = Clues { other_rare_names, ..*clues }.score(found.len());
        // Those under all parents come first.
        let pooled = pooled_scores.entry((own.name, &own.fact)).or_insert(f64::NEG_INFINITY);
        if score > *pooled {
            departures.push(Departure { score, ..own.clone() });
            *pooled = if own.parent.is_none() { score } else { *pooled };
        }
    }
    departures
}

/// A misspelt or misplaced name leaves a gap, and a child that is moved or doubled breaks several orders. What one
/// document does in these ways is one slip, which has the best score of them.
fn link_consequences(departures: &mut [Departure]) {
    let mut by_cause: IndexMap<(u32, u64, NameIndex, bool), Vec<usize>> = IndexMap::default();
    let key = |own: &Departure, name: NameIndex| {
        (own.tally.first_document, own.units, name, matches!(own.fact, Fact::Attribute(_) | Fact::NoAttribute(_)))
    };
    for (index, own) in departures.iter().enumerate() {
        if let (Fact::Child(_) | Fact::Attribute(_), Advice::Name(name))
        | (Fact::Child(name), Advice::Home(_))
        | (Fact::Repeated(name), _) = (&own.fact, &own.advice)
        {
            by_cause.entry(key(own, *name)).or_default().push(index);
        }
    }
    for index in 0..departures.len() {
        let own = &departures[index];
        let (names, is_order) = match own.fact {
            Fact::NoChild(name) | Fact::NoAttribute(name) => (vec![name], false),
            Fact::Order(first, second) => (vec![first, second], true),
            _ => continue,
        };
        let explains = |cause: &&usize| match (&departures[**cause].fact, &departures[**cause].advice) {
            (Fact::Repeated(_) | Fact::Order(..), _) => is_order && departures[**cause].name == own.name,
            (_, Advice::Name(_)) => !is_order && departures[**cause].name == own.name,
            _ => !is_order,
        };
        match names.iter().filter_map(|&name| by_cause.get(&key(own, name))).flatten().find(explains).copied() {
            Some(cause) => {
                let score = own.score.max(departures[cause].score);
                (departures[cause].score, departures[index].score, departures[index].is_consequence) =
                    (score, score, true);
            }
            None if is_order => names.iter().for_each(|&name| by_cause.entry(key(own, name)).or_default().push(index)),
            None => {}
        }
    }
}

/// About how many findings they make.
pub(in crate::infer) fn count(departures: &[Departure]) -> u64 {
    let mut known = HashSet::default();
    let causes = departures.iter().filter(|own| !own.is_consequence && known.insert((own.name, &own.fact)));
    causes.map(|own| own.units).sum()
}
