//! What the last word of a name says about its values.

use crate::expr::Name;
use crate::phrase::last_word;

const LABELS: &str = "\
    version revision release code zip zipcode postcode postal phone telephone fax isbn issn ean gtin upc sku iban \
    barcode serial pin ver cd plz ein ssn tin npi duns fips cik naics";
const PROSE: &str = "\
    name names surname firstname lastname title subtitle label text description comment note summary caption \
    author editor creator publisher city street keyword message value alt first last given family path file \
    directory href src content";
const QUANTITIES: &str = "\
    price amount cost total rate weight width height depth x y z quantity percent distance angle scale power \
    temperature speed ratio factor radius altitude latitude longitude frequency wavelength area";
const IDENTIFIERS: &str = "\
    id ids idno identifier doi ref key handle";
const MARKS: &str = "\
    prefix suffix delimiter separator";
const LOCALES: &str = "\
    lang language locale culture";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    /// Its numbers are labels.
    Label,
    /// Its words are free text.
    Prose,
    /// It measures something, so its next value may have a fraction.
    Quantity,
    /// Its values are a few out of very many, however often they recur.
    Unbounded,
    Unknown,
}

impl Meaning {
    pub fn of(name: &Name) -> Meaning {
        let word = last_word(&name.local);
        let is_in = |list: &str| list.split(' ').any(|listed| listed == word);
        if is_in(LABELS) || word.ends_with("version") {
            Meaning::Label
        } else if is_in(PROSE) || is_in(MARKS) {
            Meaning::Prose
        } else if is_in(QUANTITIES) {
            Meaning::Quantity
        } else if is_in(IDENTIFIERS) || is_in(LOCALES) {
            Meaning::Unbounded
        } else {
            Meaning::Unknown
        }
    }
}

/// Whether a value could be one of a format's own words, as a path, a sentence, a number, a mark or a locale cannot.
pub(super) fn is_keyword(value: &str) -> bool {
    value.starts_with(char::is_alphabetic) && value.matches(' ').count() <= 1 && !is_path(value) && !is_locale(value)
}

fn is_locale(value: &str) -> bool {
    let is_code = |part: &str, case: fn(&u8) -> bool| part.len() == 2 && part.as_bytes().iter().all(case);
    value.split_once(['-', '_']).is_some_and(|(language, region)| {
        is_code(language, u8::is_ascii_lowercase) && is_code(region, u8::is_ascii_uppercase)
    })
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
