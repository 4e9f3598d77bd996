//! The rules of all places, before they are put together as a schema.

use foldhash::{HashMap, HashSet};

use super::generalize::{
    Budget, Data, NO_COINCIDENCE, Names, Opening, RISK_MULTIPLIER, Vocabulary, prior_false_alarms,
};
use super::learner::Learner;
use super::minimal::Children;
use super::options::Options;
use super::places::{self, Place};
use super::summary::{DOCUMENT, ElementSummary, NameIndex, Summary, Tally, Values};
use super::typing::DatatypeInferrer;
use crate::error::{Error, Result};
use crate::expr::Name;
use crate::limits::Limits;
use crate::parallel;
use crate::schema::Rule;

pub(super) struct Draft<'a> {
    pub roots: Vec<NameIndex>,
    /// With `New`, any element that has a rule may be a root.
    pub roots_opening: Opening,
    pub places: Vec<Place<'a>>,
    /// For each place.
    pub rules: Vec<Rule>,
    pub children: Vec<Children>,
    vocabulary: Option<Vocabulary>,
}

impl<'a> Draft<'a> {
    /// Shapes of values get their names in `namespace`.
    pub fn learn(
        summary: &'a Summary,
        options: &Options,
        budget: Budget<'_>,
        namespace: &str,
        limits: &Limits,
        threads: usize,
    ) -> Result<Draft<'a>> {
        let may_open = options.generalizes() && !options.closed;
        let data = if may_open { Data::find(summary, budget.evidence) } else { Data::default() };
        let mut places = places::divide(summary, &data, options.generalizes().then_some(budget));
        settle_nil(summary, &mut places);
        let mut attribute_values: HashMap<NameIndex, Values> = HashMap::default();
        for (&name, attribute) in summary.elements.values().flat_map(|element| &element.attributes) {
            attribute_values.entry(name).or_default().pool(&attribute.values);
        }
        let shape_name = |wish: &str| {
            let mut names = std::iter::successors(Some(wish.to_owned()), |taken| Some(format!("{taken}_")));
            let is_free = |name: &String| !summary.names.contains(&Name::new(namespace, &format!("<{name}")));
            Name::new(namespace, &names.find(is_free).unwrap_or_default())
        };
        let elements: Vec<_> = places.iter().map(|place| (place.name, &*place.element)).collect();
        let learner = Learner {
            summary,
            options,
            limits,
            budget,
            datatype_inferrer: DatatypeInferrer { options, budget, shape_name: &shape_name },
            vocabulary: options
                .generalizes()
                .then(|| Vocabulary::new(summary, &elements, &data, budget, options.closed)),
            attribute_values,
            inline: if options.generalizes() { inline_elements(summary, &places) } else { HashSet::default() },
            has_ids: !options.no_datatypes && shows_ids(summary, budget),
        };
        let numbered: Vec<(usize, &Place<'_>)> = places.iter().enumerate().collect();
        let learn = |&(index, place): &(usize, &Place<'_>)| {
            learner.rule(index, place).map_err(|error| about(error, summary, place))
        };
        let (rules, children) = parallel::map(&numbered, threads, learn).into_iter().collect::<Result<_>>()?;

        Ok(Draft {
            roots: summary.elements.keys().filter(|(parent, _)| *parent == DOCUMENT).map(|(_, name)| *name).collect(),
            roots_opening: if may_open { roots_opening(summary, budget) } else { Opening::Closed },
            rules,
            children,
            vocabulary: learner.vocabulary,
            places,
        })
    }

    /// With `generalize`: the names of a place's children, and of its attributes.
    pub fn names(&self, place: usize) -> Option<(&Names, &Names)> {
        self.vocabulary.as_ref().map(|vocabulary| (&vocabulary.children[place], &vocabulary.attributes[place]))
    }
}

pub(super) fn about(error: Error, summary: &Summary, place: &Place<'_>) -> Error {
    let name = summary.name(place.name).local.trim_start_matches('<');
    let error = Error::new(error.kind(), format!("in <{name}>, {}", error.message()));
    match place.element.words.kept.first() {
        Some((_, sighting)) => error.at(summary.place(sighting.first)),
        None => error,
    }
}

/// Where documents use `xsi:nil` as XSD forbids, it is an attribute like any other. Elements and their types must agree.
fn settle_nil(summary: &Summary, places: &mut [Place<'_>]) {
    let is_typed = |place: &Place<'_>| !place.element.types.is_empty() || summary.type_name(place.name).is_some();
    let are_typed_odd = places.iter().any(|place| is_typed(place) && place.element.has_odd_nil);
    for place in places.iter_mut().filter(|place| place.element.has_odd_nil || (are_typed_odd && is_typed(place))) {
        let element = place.element.to_mut();
        element.has_odd_nil = true;
        element.values.add_empty(std::mem::take(&mut element.nil));
    }
}

fn inline_elements(summary: &Summary, places: &[Place<'_>]) -> HashSet<NameIndex> {
    let prose: HashSet<NameIndex> =
        places.iter().filter(|place| place.element.is_running_text()).map(|place| place.name).collect();
    let is_inline = |parents: &[(NameIndex, &ElementSummary)]| {
        let count = |is_in_prose: bool| {
            parents
                .iter()
                .filter(|(parent, _)| prose.contains(parent) == is_in_prose)
                .map(|(_, own)| own.tally.count)
                .sum::<u64>()
        };
        count(true) > count(false)
    };
    summary.by_name().into_iter().filter(|(_, parents)| is_inline(parents)).map(|(name, _)| name).collect()
}

/// Whether many values of attributes called `id` have had the chance to clash, and most have not.
fn shows_ids(summary: &Summary, budget: Budget<'_>) -> bool {
    let attributes = summary.elements.values().flat_map(|element| element.attributes.values());
    let ids = attributes.filter(|attribute| attribute.is_called_id);
    let unique: Tally =
        ids.clone().filter(|attribute| !attribute.is_no_id).map(|attribute| attribute.values.tally).sum();
    let all: u64 = ids.map(|attribute| attribute.values.tally.count).sum();
    let had_company = unique.count as f64 >= RISK_MULTIPLIER * f64::from(unique.documents());
    had_company && unique.count >= budget.demand(3).max(NO_COINCIDENCE) && 2 * unique.count > all
}

/// Where documents keep bringing new roots, they are fragments, and any element with a rule may be one.
fn roots_opening(summary: &Summary, budget: Budget<'_>) -> Opening {
    let roots = summary.elements.iter().filter(|((parent, _), _)| *parent == DOCUMENT).map(|(_, root)| root.tally);
    let all: Tally = roots.clone().sum();
    let singletons = budget.evidence.singletons(roots) as f64;
    if !budget.last_resort().affords(all, singletons + prior_false_alarms(-2)) {
        Opening::Any
    } else if budget.evidence.counts_documents && !budget.affords(all, singletons - 1.0) {
        Opening::New
    } else {
        Opening::Closed
    }
}
