//! Which occurrences of a name share a rule.

use std::borrow::Cow;

use super::generalize::{Budget, Data, parents_apart};
use super::summary::{DOCUMENT, ElementSummary, NameIndex, Summary};

/// The occurrences that one rule is learnt from, which may be written under several parents.
pub(super) struct Place<'a> {
    pub name: NameIndex,
    /// None for the general rule.
    pub parents: Vec<NameIndex>,
    pub element: Cow<'a, ElementSummary>,
}

type Under<'a> = (NameIndex, &'a ElementSummary);

/// Each name's general rule comes first, then those for single parents.
pub(super) fn divide<'a>(summary: &'a Summary, data: &Data, budget: Option<Budget<'_>>) -> Vec<Place<'a>> {
    let mut all = Vec::new();
    for (name, mut places) in summary.by_name() {
        places.retain(|&(parent, _)| !data.has(parent, name));
        if places.is_empty() {
            continue;
        }
        let place = |parents: Vec<NameIndex>, members: &[Under<'a>]| Place {
            name,
            parents,
            element: ElementSummary::pooled(&members.iter().map(|member| member.1).collect::<Vec<_>>()),
        };
        if summary.type_name(name).is_some() {
            all.push(place(Vec::new(), &places));
            continue;
        }
        let (general, other_kind) = records_and_leaves(places);
        let apart = budget.map(|budget| parents_apart(&general, budget)).unwrap_or_default();
        let among = |is_member: &dyn Fn(&NameIndex) -> bool| -> Vec<Under<'a>> {
            general.iter().copied().filter(|(parent, _)| is_member(parent)).collect()
        };
        all.push(place(Vec::new(), &among(&|parent| !apart.iter().any(|parents| parents.contains(parent)))));
        for parents in &apart {
            all.push(place(parents.clone(), &among(&|parent| parents.contains(parent))));
        }
        all.extend(
            (!other_kind.is_empty()).then(|| place(other_kind.iter().map(|each| each.0).collect(), &other_kind)),
        );
    }
    all
}

/// A name may be a record under some parents and hold a value under others. Then those of the root's kind, or else of
/// the kind with more parents, come first.
fn records_and_leaves(places: Vec<Under<'_>>) -> (Vec<Under<'_>>, Vec<Under<'_>>) {
    let is_record = |place: &Under<'_>| !place.1.words.is_empty();
    let has_text = |place: &Under<'_>| place.1.holds_text();
    let (records, leaves) =
        (places.iter().filter(|place| is_record(place)).count(), places.iter().filter(|place| has_text(place)).count());
    // Running text has markup in some places and happens to have none in others.
    if records == 0 || leaves == 0 || places.iter().any(|place| is_record(place) && has_text(place)) {
        return (places, Vec::new());
    }
    let leaves_lead = places.iter().find(|place| place.0 == DOCUMENT).map_or(leaves > records, has_text);
    places.into_iter().partition(|place| if leaves_lead { !is_record(place) } else { !has_text(place) })
}
