//! Makes up values. Candidates come from the type's form and from its facets, and the check has the last word.

use fastrand::Rng;

use super::builtin::BuiltIn;
use super::condition::Condition;
use super::definition::{Datatype, Facet, Limit, Variety};
use super::pattern::{Regex, common_sample};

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
        if attempt > 1 {
            candidates.extend(self.between_bounds(number));
            candidates.extend(self.with_other_endings(number));
            candidates.extend(self.edges());
            candidates.extend(self.conditions().into_iter().flat_map(Condition::telling_values));
        }
        // The search is slow, and what it finds is less like what people write.
        if attempt >= TRIES / 8 && attempt.is_multiple_of(5) {
            candidates.extend(self.of_all_patterns(least + attempt / 10 * usize::from(index > 0), &mut rng));
        }
        candidates.extend((attempt + 1 == TRIES).then(String::new));
        candidates
    }

    /// Numbers inside a narrow range, with more and more digits.
    fn between_bounds(&self, number: usize) -> Vec<String> {
        let bound = |wanted: bool| {
            self.facets().iter().rev().find_map(|facet| match facet {
                Facet::Bound { upper, value, .. } if *upper == wanted => value.parse::<f64>().ok(),
                _ => None,
            })
        };
        let (low, high) = match (bound(false), bound(true)) {
            (None, None) => return Vec::new(),
            (Some(low), Some(high)) => (low, high),
            (Some(low), None) => (low, low + 200.0),
            (None, Some(high)) => (high - 200.0, high),
        };
        // Steps of the golden ratio never come back to the same place.
        let share = (0.5 + number as f64 * 0.618_034).fract();
        let value = low + (high - low) * share;
        (0..30).map(|digits| format!("{value:.digits$}")).collect()
    }

    /// Patterns on dates and times mostly ask for a zone or a fraction.
    fn with_other_endings(&self, number: usize) -> Vec<String> {
        let Some(built_in) = self.atom().filter(|built_in| built_in.parts().is_some()) else { return Vec::new() };
        let bounds = self.facets().iter().filter(|facet| matches!(facet, Facet::Bound { .. })).filter_map(Facet::value);
        let values = std::iter::once(plain(built_in, number)).chain(bounds.flat_map(|bound| neighbours(&bound)));
        values.flat_map(|value| ["", "Z", "+01:00", ".000Z", ".500"].map(|ending| format!("{value}{ending}"))).collect()
    }

    fn of_all_patterns(&self, least: usize, rng: &mut Rng) -> Option<String> {
        let form = self.atom().and_then(form_of).and_then(|source| Regex::new(&source).ok());
        let own =
            self.facets().iter().filter_map(|facet| if let Facet::Pattern(regex) = facet { Some(regex) } else { None });
        let own: Vec<&Regex> = own.collect();
        if own.is_empty() {
            return None;
        }
        common_sample(&own.into_iter().chain(&form).collect::<Vec<_>>(), least, rng)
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
                    edges.extend(neighbours(value));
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

/// `text` with one of its numbers one higher or lower, or with a digit more.
fn neighbours(text: &str) -> Vec<String> {
    let (mut found, mut start) = (vec![format!("{text}1")], 0);
    for digits in text.split(|character: char| !character.is_ascii_digit()) {
        let (before, after, width) = (&text[..start], &text[start + digits.len()..], digits.len());
        let near = digits.parse::<u64>().into_iter().flat_map(|number| [number.checked_add(1), number.checked_sub(1)]);
        found.extend(near.flatten().map(|number| format!("{before}{number:0width$}{after}")));
        start += digits.len() + after.chars().next().map_or(0, char::len_utf8);
    }
    found
}

/// A pattern for most of a type's values, and for few others.
fn form_of(built_in: BuiltIn) -> Option<String> {
    const ZONE: &str = r"(Z|[+\-]0[0-9]:[03]0)?";
    Some(match built_in {
        BuiltIn::Float => return BuiltIn::Double.pattern(),
        _ if built_in.range().is_some() => return BuiltIn::Integer.pattern(),
        BuiltIn::Token => r"(\S+( \S+)*)?".into(),
        BuiltIn::Language => "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*".into(),
        BuiltIn::NmToken => r"\c+".into(),
        BuiltIn::Name => r"\i\c*".into(),
        _ if built_in.derives_from(BuiltIn::NcName) || built_in == BuiltIn::QName => r"[\i-[:]][\c-[:]]*".into(),
        BuiltIn::Duration => r"-?P(\d+Y)?(\d+M)?(\d+D(T\d+H)?|\d+[YM]|T(\d+H)?(\d+M)?\d+(H|M|(\.\d+)?S))".into(),
        BuiltIn::GYear => format!("[1-9][0-9]{{3}}{ZONE}"),
        BuiltIn::GYearMonth => format!("[1-9][0-9]{{3}}-(0[1-9]|1[0-2]){ZONE}"),
        BuiltIn::HexBinary => "([0-9a-fA-F]{2})*".into(),
        BuiltIn::Base64Binary => "([A-Za-z0-9+/]{4})*([A-Za-z0-9+/][AQgw]==|[A-Za-z0-9+/]{2}[AEIM]=)?".into(),
        _ => return built_in.pattern(),
    })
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
        BuiltIn::Duration | BuiltIn::DayTimeDuration => format!("P{}D", index + 1),
        BuiltIn::YearMonthDuration => format!("P{}M", index + 1),
        BuiltIn::DateTimeStamp => plain(BuiltIn::DateTime, index) + "Z",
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
