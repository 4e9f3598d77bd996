//! Makes one finding of each slip in each document.

use foldhash::HashMap;
use serde::ser::{Serialize, Serializer};

use super::departure::{Advice, Departure, Fact};
use super::places::{Sighting, Spotter, watches};
use crate::code::Code;
use crate::collections::IndexMap;
use crate::diagnostic::{Diagnostic, Fix, Kind, Oddity, OutlierKind};
use crate::error::Result;
use crate::fix::{Change, SourceText, text_of};
use crate::infer::generalize::counts_documents;
use crate::infer::summary::{Boundaries, DOCUMENT, NameIndex, Summary};
use crate::parallel;
use crate::phrase::excerpt;
use crate::reader::Session;
use crate::sorting::Sorting;
use crate::xml::{Input, ReadOptions};

/// In a dump, so many elements apart are taken to be of one record.
const NEAR: u64 = 10;

/// A likely mistake in a sample. It serializes as `sire outliers --output json` shows it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outlier {
    /// The name of the input.
    pub file: String,
    /// The logarithm of the odds that it is a mistake. Above 0, it is worth reporting.
    pub score: f64,
    /// How many documents do this; or how many records, or elements of a dump.
    pub showing: u64,
    /// How many do what is usual in its place.
    pub against: u64,
    /// Its place, its message and perhaps its fix.
    pub diagnostic: Diagnostic,
}

impl Serialize for Outlier {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(serde::Serialize)]
        struct Evidence {
            showing: u64,
            against: u64,
            unit: Option<&'static str>,
        }
        #[derive(serde::Serialize)]
        struct Line<'a> {
            /// A diagnostic in an included file names that itself.
            #[serde(skip_serializing_if = "Option::is_none")]
            file: Option<&'a str>,
            #[serde(flatten)]
            diagnostic: &'a Diagnostic,
            score: f64,
            evidence: Evidence,
        }
        let Outlier { showing, against, ref diagnostic, .. } = *self;
        let unit = if let Kind::Outlier(kind) = &*diagnostic.kind { Some(kind.unit) } else { None };
        let file = diagnostic.span.file().is_none().then_some(&*self.file);
        // Rounding up keeps a score above 0 there.
        let score = (self.score * 1000.0).ceil() / 1000.0;
        Line { file, diagnostic, score, evidence: Evidence { showing, against, unit } }.serialize(serializer)
    }
}

/// A departure in one document.
struct Finding {
    first: Sighting,
    score: f64,
    times: u64,
    fix: Option<Fix>,
}

/// Whether the first explains the second, where one element shows both.
fn explains(cause: &Departure, effect: &Departure) -> bool {
    match (&cause.fact, &cause.advice, &effect.fact) {
        (Fact::Child(_), Advice::Name(meant), Fact::NoChild(lacking))
        | (Fact::Attribute(_), Advice::Name(meant), Fact::NoAttribute(lacking)) => meant == lacking,
        (Fact::Child(name), _, Fact::Repeated(repeated)) => name == repeated,
        (Fact::Child(name) | Fact::Repeated(name), _, Fact::Order(first, second)) => name == first || name == second,
        // Of those that say the same, the better one stays.
        _ if cause.score < effect.score => false,
        (Fact::Order(one, other), _, Fact::Order(first, second)) => {
            [one, other].iter().any(|name| [first, second].contains(name))
        }
        (fact, _, other) => fact == other,
    }
}

/// Of each sighting that stays, its score.
fn without_consequences(sightings: &[Sighting], departures: &[Departure], counts_documents: bool) -> Vec<Option<f64>> {
    let of = |index: usize| &departures[sightings[index].departure];
    let mut scores = Vec::from_iter((0..sightings.len()).map(|index| Some(of(index).score)));
    let mut absorb = |cause: usize, effect: usize| {
        let (Some(own), Some(other)) = (scores[cause], scores[effect]) else { return false };
        (scores[cause], scores[effect]) = (Some(own.max(other)), None);
        true
    };
    let all = Vec::from_iter(0..sightings.len());
    for together in all.chunk_by(|&one, &other| sightings[one].element == sightings[other].element) {
        for &cause in together {
            for &effect in together.iter().filter(|&&effect| effect != cause && explains(of(cause), of(effect))) {
                absorb(cause, effect);
            }
        }
    }
    let mut gaps: HashMap<NameIndex, Vec<usize>> = HashMap::default();
    for &index in &all {
        if let Fact::NoChild(name) = of(index).fact {
            gaps.entry(name).or_default().push(index);
        }
    }
    for &cause in &all {
        let (Fact::Child(name), Advice::Home(_)) = (&of(cause).fact, &of(cause).advice) else { continue };
        let Some(gaps) = gaps.get_mut(name) else { continue };
        let after = gaps.partition_point(|&gap| gap < cause);
        let is_near = |&place: &usize| {
            sightings[gaps[place]].unit.abs_diff(sightings[cause].unit) <= if counts_documents { 0 } else { NEAR }
        };
        let nearest = (after.saturating_sub(1)..gaps.len().min(after + 1)).find(is_near);
        if let Some(place) = nearest.filter(|&place| absorb(cause, gaps[place])) {
            gaps.remove(place);
        }
    }
    scores
}

fn findings(spotter: &mut Spotter<'_>, departures: &[Departure], input: &Input) -> Vec<Finding> {
    let scores = without_consequences(&spotter.sightings, departures, spotter.counts_documents);
    let mut grouped: IndexMap<(u64, usize), (Finding, Vec<Change>)> = IndexMap::default();
    for (mut sighting, score) in spotter.sightings.drain(..).zip(scores) {
        let (Some(score), key) = (score, (sighting.unit, sighting.departure)) else { continue };
        let change = sighting.change.take();
        let (finding, changes) = grouped
            .entry(key)
            .or_insert((Finding { first: sighting, score, times: spotter.times[&key], fix: None }, Vec::new()));
        finding.score = finding.score.max(score);
        changes.extend(change);
    }
    let text = grouped.values().any(|(_, changes)| !changes.is_empty()).then(|| text_of(input)).flatten();
    let source = text.as_deref().map(SourceText::new);
    let with_fix = |(finding, changes): (Finding, Vec<Change>)| Finding {
        fix: source.as_ref().and_then(|source| source.fix_all(&changes)),
        ..finding
    };
    grouped.into_values().map(with_fix).collect()
}

/// Its code, and what there is to say of it.
fn describe(departure: &Departure, summary: &Summary) -> (Code, Oddity) {
    let element = |name: NameIndex| format!("<{}>", summary.name(name).local.trim_start_matches('<'));
    let attribute = |name: NameIndex| format!("@{}", summary.name(name).local);
    let name = |own: NameIndex, spell: &dyn Fn(NameIndex) -> String| {
        let with_namespace = |name: NameIndex| match &*summary.name(name).namespace {
            "" => format!("{} without a namespace", spell(name)),
            namespace => format!("{} of {namespace}", spell(name)),
        };
        match departure.advice {
            Advice::Name(meant) if spell(meant) == spell(own) => {
                Oddity::Name { spelt: with_namespace(own), meant: Some(with_namespace(meant)), home: None }
            }
            Advice::Name(meant) => Oddity::Name { spelt: spell(own), meant: Some(spell(meant)), home: None },
            Advice::Home(home) => Oddity::Name { spelt: spell(own), meant: None, home: Some(element(home)) },
            _ => Oddity::Name { spelt: spell(own), meant: None, home: None },
        }
    };
    match (&departure.fact, &departure.advice) {
        (&Fact::Child(own), &Advice::Name(meant)) if element(own) == element(meant) => {
            (Code::WrongNamespace, name(own, &element))
        }
        (&Fact::Child(own), _) if departure.name == DOCUMENT => (Code::UnknownRoot, name(own, &element)),
        (&Fact::Child(own), Advice::Home(_)) => (Code::UnexpectedElement, name(own, &element)),
        (&Fact::Child(own), _) => (Code::UnknownElement, name(own, &element)),
        (&Fact::Attribute(own), _) => (Code::UnknownAttribute, name(own, &attribute)),
        (&Fact::NoChild(own), _) => (Code::MissingElement, Oddity::Missing(element(own))),
        (&Fact::NoAttribute(own), _) => (Code::MissingAttribute, Oddity::Missing(attribute(own))),
        (&Fact::Repeated(own), _) => (Code::RepeatedElement, Oddity::Repeated(element(own))),
        (&Fact::Order(first, second), _) => (Code::WrongOrder, Oddity::Order(element(first), element(second))),
        (Fact::Text, _) => (Code::UnexpectedText, Oddity::Text),
        (Fact::Value(holder, value), advice) => {
            let usual = match advice {
                Advice::Value(meant) => format!("\"{}\"", excerpt(meant)),
                Advice::Form(form) => (*form).into(),
                _ => if value.is_empty() { "a value" } else { "other values" }.into(),
            };
            (Code::InvalidValue, Oddity::Value { attribute: holder.map(attribute), value: value.to_string(), usual })
        }
    }
}

pub(in crate::infer) fn locate(
    summary: &Summary,
    departures: &[Departure],
    inputs: &[Input],
    read: &ReadOptions,
    boundaries: Boundaries,
) -> Result<Vec<Outlier>> {
    let (session, watches, counts_documents) =
        (Session::new(read), watches(summary, departures), counts_documents(summary));
    let spot = |input: &Input| {
        let new = || Spotter::new(summary, departures, &watches, boundaries.clone(), counts_documents);
        let mut spotter = new();
        if session.read_small(input, &mut spotter).is_err() {
            spotter = new();
            session.read(input, &mut spotter)?;
        }
        Result::Ok((findings(&mut spotter, departures, input), spotter.counts))
    };
    let (mut found, mut totals) = (Vec::new(), vec![(0, 0); departures.len()]);
    let inputs = if departures.is_empty() { &[] } else { inputs };
    parallel::for_each_in_order(inputs, read.thread_count(), spot, |input, outcome| {
        let (findings, counts) = outcome?;
        found.extend(findings.into_iter().map(|finding| (input.name().to_owned(), finding)));
        counts
            .into_iter()
            .for_each(|(index, own)| totals[index] = (totals[index].0 + own.showing, totals[index].1 + own.against));
        Result::Ok(())
    })?;
    let unit = match (counts_documents, summary.has_records) {
        (false, _) => "element",
        (true, true) => "record",
        (true, false) => "document",
    };
    let outlier = |(file, Finding { first, score, times, fix }): (String, Finding)| {
        let (departure, (showing, against)) = (&departures[first.departure], totals[first.departure]);
        let (code, oddity) = describe(departure, summary);
        let parent =
            departure.parent.filter(|&parent| parent != DOCUMENT && summary.type_name(departure.name).is_none());
        let under = parent.map(|parent| format!(" under <{}>", summary.name(parent).local)).unwrap_or_default();
        let kind =
            OutlierKind { code, oddity, element: format!("<{}>{under}", first.written), showing, against, unit, times };
        let diagnostic =
            Diagnostic { fix: fix.map(Box::new), ..Diagnostic::new(Kind::Outlier(kind), first.span, first.path, "") };
        Outlier { file, score, showing, against, diagnostic }
    };
    let mut outliers: Vec<Outlier> = found.into_iter().map(outlier).collect();
    outliers.order_by(|one, other| other.score.total_cmp(&one.score));
    Ok(outliers)
}
