//! Makes up values. Candidates come from the type's form and from its facets, and the check has the last word.

use fastrand::Rng;

use super::builtin::BuiltIn;
use super::definition::{Datatype, Facet, Limit, Variety};

const TRIES: usize = 40;
const LONGEST: usize = 1 << 20;

impl Datatype {
    /// The `index`th of a run of accepted values, which differ as far as can be arranged. `None` if none was found.
    pub fn sample(&self, index: usize) -> Option<String> {
        (0..TRIES).flat_map(|attempt| self.candidates(index, attempt)).find(|value| self.accepts(value))
    }

    fn candidates(&self, index: usize, attempt: usize) -> Vec<String> {
        let number = if attempt.is_multiple_of(2) { index + attempt / 2 } else { index % 7 + attempt / 2 };
        if let Some(listed) = self.listed() {
            return listed.get_index((index + attempt) % listed.len().max(1)).cloned().into_iter().collect();
        }
        if let (Some(Facet::Usually(known)), 0) = (self.facets().last(), attempt) {
            return known.get(index % known.len().max(1)).cloned().into_iter().collect();
        }
        let mut rng = Rng::with_seed((index * TRIES + attempt) as u64);
        let least = self.facets().iter().filter_map(least_length).max().unwrap_or(0).min(LONGEST);
        let mut candidates = match self.variety() {
            Variety::Atomic(built_in) => vec![plain(*built_in, number), of_length(*built_in, least.max(1), number)],
            Variety::Union(members) => members
                .iter()
                .cycle()
                .skip(number % members.len().max(1))
                .take(members.len())
                .filter_map(|member| member.sample(number))
                .take(1)
                .collect(),
            Variety::List(items) => {
                let types: Vec<&Datatype> =
                    match (items.plain_item(), items.tree.indexed().0.cheapest_word(&[], &|_| 1)) {
                        (Some(item), _) => vec![item; least.max(1)],
                        (None, word) => {
                            word.into_iter().flatten().map(|symbol| &items.types[symbol as usize]).collect()
                        }
                    };
                let word = |(offset, item): (usize, &Datatype)| {
                    item.sample(number + offset).map(|value| value.replace(' ', ""))
                };
                types
                    .into_iter()
                    .enumerate()
                    .map(word)
                    .collect::<Option<Vec<_>>>()
                    .map(|words| words.join(" "))
                    .into_iter()
                    .collect()
            }
        };
        for facet in self.facets() {
            if let Facet::Pattern(regex) = facet {
                candidates.extend(regex.sample(&mut rng, if attempt < TRIES / 2 { 2 } else { least.max(attempt / 2) }));
            }
        }
        candidates.extend(if attempt > 1 { self.edges() } else { Vec::new() });
        candidates.extend((attempt + 1 == TRIES).then(String::new));
        candidates
    }

    /// Values at and just beyond each of its limits.
    pub(super) fn edges(&self) -> Vec<String> {
        let Some(built_in) = self.atom() else { return Vec::new() };
        let (least, most) = built_in.range().unwrap_or_default();
        let mut edges: Vec<String> =
            least.into_iter().chain(most).flat_map(|end| [end, end - 1, end + 1]).map(|end| end.to_string()).collect();
        for facet in self.facets() {
            match facet {
                Facet::Bound { value, .. } => {
                    edges.push(value.clone());
                    let steps = [1.0, -1.0, 0.5, -0.5, 0.001, -0.001];
                    edges.extend(
                        value.parse::<f64>().into_iter().flat_map(|bound| steps.map(|step| (bound + step).to_string())),
                    );
                    let year =
                        value.get(..4).and_then(|year| year.parse::<i32>().ok()).filter(|_| built_in.parts().is_some());
                    edges.extend(
                        year.into_iter()
                            .flat_map(|year| [year - 1, year + 1])
                            .map(|year| format!("{year:04}{}", &value[4..])),
                    );
                }
                Facet::Usually(known) => {
                    edges.extend(known.iter().flat_map(|each| [each.clone(), each.to_uppercase(), format!("{each}s")]))
                }
                Facet::Limit(limit, number) if *number < LONGEST => {
                    edges.extend([*number, number + 1, number.saturating_sub(1)].map(|length| match limit {
                        Limit::TotalDigits => "1".repeat(length),
                        Limit::FractionDigits => format!("0.{}", "1".repeat(length)),
                        _ => of_length(built_in, length, 0),
                    }));
                }
                _ => {}
            }
        }
        edges
    }
}

fn least_length(facet: &Facet) -> Option<usize> {
    if let Facet::Limit(Limit::Length | Limit::MinLength, least) = facet { Some(*least) } else { None }
}

fn of_length(built_in: BuiltIn, length: usize, number: usize) -> String {
    match built_in {
        BuiltIn::HexBinary => format!("{:02X}", number % 256).repeat(length),
        BuiltIn::Base64Binary => "AAAA".repeat(length / 3) + ["", "AA==", "AAA="][length % 3],
        _ => (0..length)
            .map(|place| char::from(b'a' + (number / 26_usize.pow(place.min(6) as u32) % 26) as u8))
            .collect(),
    }
}

/// A value that lies in no narrower type, as far as can be.
fn plain(built_in: BuiltIn, index: usize) -> String {
    let (year, month, day) = (2000 + index / 336, 1 + index % 12, 1 + index / 12 % 28);
    let fraction = if index < 1440 { String::new() } else { format!(".{index}") };
    let time = format!("{:02}:{:02}:00{fraction}", index % 24, index / 24 % 60);
    match built_in {
        _ if built_in.takes_any_text() => format!("text {index}"),
        BuiltIn::Boolean => ["true", "false", "1", "0"][index % 4].into(),
        BuiltIn::NonPositiveInteger | BuiltIn::NegativeInteger => format!("-{}", index + 2),
        _ if built_in.range().is_some() => (index + 2).to_string(),
        BuiltIn::Decimal => format!("{index}.5"),
        BuiltIn::Float | BuiltIn::Double => format!("{}.5E3", index + 1),
        BuiltIn::Duration => format!("P{}D", index + 1),
        BuiltIn::Date => format!("{year}-{month:02}-{day:02}"),
        BuiltIn::DateTime => format!("{year}-{month:02}-{day:02}T{time}"),
        BuiltIn::Time => time,
        BuiltIn::GYearMonth => format!("{}-{month:02}", 2000 + index / 12),
        BuiltIn::GYear => (2000 + index).to_string(),
        BuiltIn::GMonthDay => format!("--{month:02}-{day:02}"),
        BuiltIn::GMonth => format!("--{month:02}"),
        BuiltIn::GDay => format!("---{:02}", 1 + index % 28),
        BuiltIn::HexBinary | BuiltIn::Base64Binary => of_length(built_in, 1 + index % 5, index),
        BuiltIn::Language => {
            if index == 0 {
                "en".into()
            } else {
                format!("en-x{index}")
            }
        }
        BuiltIn::AnyUri => format!("urn:example:{index}"),
        BuiltIn::NmToken => format!("{index}n"),
        _ => format!("n{index}"),
    }
}
