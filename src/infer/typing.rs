//! From the values that were seen, and the name that they have, to a datatype, a shape or a list.

use super::generalize::Evidence;
use super::options::Options;
use super::summary::{Forms, Values};
use crate::datatype::{BuiltIn, Datatype, RawFacet, Text};
use crate::expr::Name;
use crate::phrase::last_word;

const BUILT_IN: [(Forms, BuiltIn); 8] = [
    (Forms::BOOLEAN, BuiltIn::Boolean),
    (Forms::INTEGER, BuiltIn::Integer),
    (Forms::DECIMAL, BuiltIn::Decimal),
    (Forms::DOUBLE, BuiltIn::Double),
    (Forms::DATE, BuiltIn::Date),
    (Forms::DATE_TIME, BuiltIn::DateTime),
    (Forms::TIME, BuiltIn::Time),
    (Forms::DURATION, BuiltIn::Duration),
];

/// With fewer documents, an attribute is taken to be like its namesakes on other elements.
const LEAST_TO_STAND_ALONE: u64 = 10;
/// The weight of evidence for a datatype against namesakes that do not have it, and against a name that promises text.
const LEAST_AGAINST_NAMESAKES: f64 = 3.0;
const LEAST_AGAINST_NAME: f64 = 10.0;
const LEAST_FOR_SHAPE: f64 = 2.0;
/// Both the documents and the distinct values that show a code of fixed form.
const LEAST_FOR_CODE: u64 = 8;
/// For a token: in an attribute whose words look made by a program, and anywhere else.
const LEAST_FOR_MADE_TOKEN: f64 = 4.0;
const LEAST_FOR_TOKEN: f64 = 25.0;
/// The estimated chance that the next document has a value outside a closed list, with and without `generalize`.
const MOST_RISK_GENERALIZING: f64 = 0.06;
const MOST_RISK: f64 = 0.15;
const MOST_USUAL_VALUES: usize = 12;

/// Shapes that get a name of their own in the schema.
const LENGTH: (&str, &str) = ("length", r"0|-?[0-9]*\.?[0-9]+(cm|mm|in|pt|pc|px|em|%)");
const COLOR: (&str, &str) = ("color", "#[0-9A-Fa-f]{6}");
const DIGITS: (&str, &str) = ("digits", "[0-9]+");

/// The last words of names whose numbers are labels, and of those whose words are free text.
const CODES: [&str; 22] = [
    "version",
    "revision",
    "release",
    "code",
    "zip",
    "zipcode",
    "postcode",
    "postal",
    "phone",
    "telephone",
    "fax",
    "isbn",
    "issn",
    "ean",
    "gtin",
    "upc",
    "sku",
    "iban",
    "barcode",
    "serial",
    "pin",
    "ver",
];
const PROSE: [&str; 34] = [
    "name",
    "names",
    "surname",
    "firstname",
    "lastname",
    "title",
    "subtitle",
    "label",
    "text",
    "description",
    "comment",
    "note",
    "summary",
    "caption",
    "author",
    "editor",
    "creator",
    "publisher",
    "city",
    "street",
    "keyword",
    "message",
    "value",
    "alt",
    "first",
    "last",
    "given",
    "family",
    "path",
    "file",
    "directory",
    "href",
    "src",
    "content",
];
/// And of those that measure something, whose next value may have a fraction.
const QUANTITIES: [&str; 29] = [
    "price",
    "amount",
    "cost",
    "total",
    "rate",
    "weight",
    "width",
    "height",
    "depth",
    "x",
    "y",
    "z",
    "quantity",
    "percent",
    "distance",
    "angle",
    "scale",
    "power",
    "temperature",
    "speed",
    "ratio",
    "factor",
    "radius",
    "altitude",
    "latitude",
    "longitude",
    "frequency",
    "wavelength",
    "area",
];

/// An attribute or an element with a value.
pub(super) struct Holder<'a> {
    pub name: &'a Name,
    pub is_attribute: bool,
    pub values: &'a Values,
    /// For an attribute: the values of its name on all elements.
    pub everywhere: &'a Values,
}

pub(super) struct Typist<'a> {
    pub options: &'a Options,
    pub evidence: &'a Evidence,
    /// Gives a shape its name in the schema.
    pub shape_name: &'a (dyn Fn(&str) -> Name + Sync),
}

fn pattern(source: &str) -> Option<Datatype> {
    Datatype::from(BuiltIn::Token).restrict(vec![RawFacet::Single("pattern".into(), source.into())]).ok()
}

fn is_path(value: &str) -> bool {
    let has_extension = value.rsplit_once('.').is_some_and(|(stem, end)| {
        stem.contains(char::is_alphabetic) && (2..=4).contains(&end.len()) && end.starts_with(char::is_alphabetic)
    });
    let is_media_type =
        ["text/", "image/", "application/", "audio/", "video/"].iter().any(|kind| value.starts_with(kind))
            && value.matches('/').count() == 1;
    (value.contains(['/', '\\', '$']) || has_extension) && !is_media_type
}

impl Typist<'_> {
    pub fn text(&self, holder: &Holder<'_>) -> Text {
        let word = last_word(&holder.name.local);
        let built_in = self.built_in(holder, &word);
        let listed = || self.list(holder, &word).filter(|_| !self.options.no_lists);
        let datatype = match built_in {
            _ if self.options.no_datatypes => listed().filter(|listed| built_in.is_none() && listed.listed().is_some()),
            Some(built_in) => Some(built_in.into()),
            None => {
                self.shape(holder).or_else(listed).or_else(|| self.code(holder)).or_else(|| self.token(holder, &word))
            }
        };
        datatype.map_or(Text::Any, |datatype| Text::Typed { datatype, or_empty: holder.values.empty > 0 })
    }

    /// What to go by: with little evidence of its own, an attribute is taken to be like its namesakes.
    fn guide<'a>(&self, holder: &Holder<'a>) -> &'a Values {
        let is_few = self.evidence.units(holder.values.tally) < LEAST_TO_STAND_ALONE;
        if self.options.generalize && is_few { holder.everywhere } else { holder.values }
    }

    fn built_in(&self, holder: &Holder<'_>, word: &str) -> Option<BuiltIn> {
        let narrowest =
            |values: &Values| BUILT_IN.into_iter().find(|(form, _)| values.are(*form)).map(|(_, built_in)| built_in);
        let own = narrowest(holder.values)?;
        let is_number = matches!(own, BuiltIn::Integer | BuiltIn::Decimal | BuiltIn::Double);
        let is_label = CODES.contains(&word)
            || word.ends_with("version")
            || holder.values.are(Forms::DAY)
            || (has_twins(holder.values) && !QUANTITIES.contains(&word));
        match narrowest(self.guide(holder)) {
            _ if is_number && is_label => None,
            _ if self.options.generalize
                && PROSE.contains(&word)
                && self.evidence.weight(holder.values.tally) < LEAST_AGAINST_NAME =>
            {
                None
            }
            Some(BuiltIn::Integer) if self.options.generalize && QUANTITIES.contains(&word) => Some(BuiltIn::Decimal),
            Some(wider) => Some(wider),
            None => (self.evidence.weight(holder.values.tally) >= LEAST_AGAINST_NAMESAKES).then_some(own),
        }
    }

    fn shape(&self, holder: &Holder<'_>) -> Option<Datatype> {
        let (_, (name, source)) = [(Forms::LENGTH, LENGTH), (Forms::COLOR, COLOR)]
            .into_iter()
            .find(|(form, _)| holder.values.are(*form) && self.guide(holder).are(*form))?;
        (self.evidence.weight(self.guide(holder).tally) >= LEAST_FOR_SHAPE)
            .then(|| Some(Datatype::named((self.shape_name)(name), pattern(source)?)))?
    }

    fn code(&self, holder: &Holder<'_>) -> Option<Datatype> {
        let values = self.guide(holder);
        let is_varied = values.distinct.as_ref().is_none_or(|distinct| distinct.len() as u64 >= LEAST_FOR_CODE);
        let is_shown = self.evidence.units(values.tally) >= LEAST_FOR_CODE;
        match values.fixed_form() {
            _ if holder.values.tally.count == holder.values.empty => None,
            Some(form) if (is_varied && is_shown && !values.are(Forms::DIGITS)) || values.are(Forms::DAY) => {
                pattern(&form)
            }
            _ if values.are(Forms::DIGITS) && is_shown => {
                Some(Datatype::named((self.shape_name)(DIGITS.0), pattern(DIGITS.1)?))
            }
            _ => (values.are(Forms::URI) && is_shown).then(|| BuiltIn::AnyUri.into()),
        }
    }

    /// A few single words show nothing: the next name may be "van Dyke". It takes words that look made by a program,
    /// and a name that does not promise text.
    fn token(&self, holder: &Holder<'_>, word: &str) -> Option<Datatype> {
        let values = self.guide(holder);
        let least = match (holder.is_attribute, values.are(Forms::TOKEN)) {
            _ if PROSE.contains(&word) || !values.possible.has(Forms::TOKEN) => return None,
            (true, true) => LEAST_FOR_MADE_TOKEN,
            (true, false) | (false, true) => LEAST_FOR_TOKEN,
            (false, false) => return None,
        };
        (holder.values.tally.count > holder.values.empty && self.evidence.weight(values.tally) >= least)
            .then(|| BuiltIn::NmToken.into())
    }

    fn list(&self, holder: &Holder<'_>, word: &str) -> Option<Datatype> {
        let (own, evidence) = (holder.values.distinct.as_ref().filter(|own| !own.is_empty())?, self.evidence);
        let mut listed: Vec<String> = own.iter().map(|(value, _)| value.to_string()).collect();
        listed.sort();
        let is_wordy = |value: &String| value.matches(' ').count() > usize::from(listed.len() > 1) || is_path(value);
        if listed.iter().any(is_wordy)
            || listed
                .iter()
                .all(|value| value.starts_with(|c: char| c.is_ascii_digit()) && !value.contains(char::is_alphabetic))
        {
            return None;
        }
        // Currencies and countries are a few out of many.
        let is_code = listed.len() > 2
            && listed.iter().all(|value| {
                value.len() == listed[0].len()
                    && (2..=3).contains(&value.len())
                    && value.bytes().all(|byte| byte.is_ascii_uppercase())
            });
        if is_code
            && self.evidence.weight(holder.values.tally) >= 2.0 * listed.len() as f64
            && !self.options.no_datatypes
        {
            return pattern(&holder.values.fixed_form()?);
        }
        let (units, surprises) =
            (evidence.units(holder.values.tally), evidence.surprises(own.iter().map(|(_, tally)| *tally)));
        // Values that were never seen are likelier under a name that promises text, after a lone value, and in a long list.
        let prior = if PROSE.contains(&word) { 4.0 } else { 1.0 } * if listed.len() == 1 { 2.0 } else { 1.0 };
        let risk = (surprises as f64 + prior * (1.0 + listed.len() as f64 / 4.0)) / units as f64;
        if risk <= if self.options.generalize { MOST_RISK_GENERALIZING } else { MOST_RISK } {
            return Some(Datatype::one_of(listed));
        }
        let is_wanted = self.options.generalize
            && !self.options.closed
            && listed.len() <= MOST_USUAL_VALUES
            && holder.values.tally.count > listed.len() as u64
            && !PROSE.contains(&word)
            && holder.values.are(Forms::TOKEN);
        let base = self
            .token(holder, word)
            .filter(|_| is_wanted && listed.iter().all(|value| !value.contains(|c: char| c.is_ascii_digit())))?;
        base.restrict(vec![RawFacet::Usually(listed)]).ok()
    }
}

/// Whether two values are one number, as the versions `2.2` and `2.20` are.
fn has_twins(values: &Values) -> bool {
    let distinct = || values.distinct.iter().flatten().map(|(value, _)| &**value).filter(|value| value.contains('.'));
    distinct().any(|long| distinct().any(|short| long.strip_suffix('0') == Some(short) && !short.ends_with(".0")))
}
