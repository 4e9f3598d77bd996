//! Reads JSON as F&O 3.1 asks. serde_json does not serve, since it refuses lone surrogates and hides repeated keys.

use std::fmt::Write;

use super::{Answer, Body, Call, texts};
use crate::expr::name::is_xml_char;
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{DEEPEST_VALUE, Entries, Item, MapKey, Sequence};

pub(super) static ALL: &[(&str, Body)] = &[
    ("parse-json", |call| call.optional_text(0)?.map_or(Ok(Sequence::Empty), |text| parse(call, &text, 1))),
    ("json-doc", |call| texts::file(call, "UTF-8")?.map_or(Ok(Sequence::Empty), |text| parse(call, &text, 2))),
];

pub(super) enum Json {
    Null,
    Boolean(bool),
    /// As it is written.
    Number(String),
    String(String),
    Array(Vec<Json>),
    Object(Vec<(String, Json)>),
}

pub(super) struct Reader<'r, 'c, 's, 'a> {
    call: &'r Call<'c, 's, 'a>,
    rest: &'r str,
    /// Whether special characters are given as escapes.
    pub escapes: bool,
    fallback: Option<Item<'a>>,
    duplicates: String,
}

/// As JSON writes it between quotes, if it must or should not stand there as it is.
pub(super) fn escape(character: char) -> Option<String> {
    let short = "\u{8}\u{C}\n\r\t\\".chars().zip("bfnrt\\".chars()).find(|(own, _)| *own == character);
    let is_special = character < ' ' || ('\u{7F}'..='\u{9F}').contains(&character) || !is_xml_char(character);
    short
        .map(|(_, letter)| format!("\\{letter}"))
        .or_else(|| is_special.then(|| format!("\\u{:04X}", u32::from(character))))
}

impl<'r, 'c, 's, 'a> Reader<'r, 'c, 's, 'a> {
    /// `options` is the index of that argument. The first of `policies` for repeated keys is the default.
    pub fn new(call: &'r Call<'c, 's, 'a>, text: &'r str, options: usize, policies: [&str; 3]) -> Outcome<Self> {
        let wrong = |message: &str| EvaluationError::new("FOJS0005", message);
        call.flag_option(options, "liberal")?;
        let duplicates = call.text_option(options, "duplicates")?.unwrap_or(policies[0].into()).into_owned();
        let fallback =
            call.option(options, "fallback")?.map(|own| call.needed(own.at_most_one("fallback")?)).transpose()?;
        let escapes = call.flag_option(options, "escape")?;
        match &fallback {
            _ if !policies.contains(&&*duplicates) => return Err(wrong("`duplicates` has no such value")),
            Some(other) if !other.is_function() => return Err(call.refuse(other, &"a function as its fallback")),
            Some(_) if escapes => return Err(wrong("`escape` does not go with `fallback`")),
            _ => call.run.spend(text.len())?,
        }
        call.run.check_length(text.len() / 8)?;
        Ok(Reader { call, rest: text.trim_start_matches('\u{FEFF}'), escapes, fallback, duplicates })
    }

    pub fn whole(&mut self) -> Outcome<Json> {
        let value = self.value(0)?;
        self.takes("");
        if self.rest.is_empty() { Ok(value) } else { Err(self.wrong()) }
    }

    fn wrong(&self) -> EvaluationError {
        let place = if self.rest.is_empty() {
            "it ends too early".into()
        } else {
            format!("see \"{}\"", crate::phrase::excerpt(self.rest))
        };
        EvaluationError::new("FOJS0001", format!("the text is no JSON: {place}"))
    }

    fn takes(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start_matches([' ', '\t', '\r', '\n']);
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn need(&mut self, token: &str) -> Outcome<()> {
        if self.takes(token) { Ok(()) } else { Err(self.wrong()) }
    }

    fn list<T>(&mut self, end: &str, mut member: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut members = Vec::new();
        while !self.takes(end) {
            if !members.is_empty() {
                self.need(",")?;
            }
            members.push(member(self)?);
        }
        Ok(members)
    }

    fn value(&mut self, depth: usize) -> Outcome<Json> {
        if depth >= DEEPEST_VALUE {
            return Err(EvaluationError::limit(format!("the JSON nests more than {DEEPEST_VALUE} deep")));
        }
        Ok(match () {
            _ if self.takes("null") => Json::Null,
            _ if self.takes("true") => Json::Boolean(true),
            _ if self.takes("false") => Json::Boolean(false),
            _ if self.takes("\"") => Json::String(self.string()?),
            _ if self.takes("[") => Json::Array(self.list("]", |own| own.value(depth + 1))?),
            _ if self.takes("{") => self.object(depth)?,
            _ => {
                let (number, rest) = self
                    .rest
                    .split_at(self.rest.find(|own| !"0123456789+-.eE".contains(own)).unwrap_or(self.rest.len()));
                serde_json::from_str::<serde::de::IgnoredAny>(number).map_err(|_| self.wrong())?;
                self.rest = rest;
                Json::Number(number.into())
            }
        })
    }

    fn object(&mut self, depth: usize) -> Outcome<Json> {
        let mut members = self.list("}", |own| {
            own.need("\"")?;
            let key = own.string()?;
            own.need(":")?;
            Ok((key, own.value(depth + 1)?))
        })?;
        let (mut seen, count) = (foldhash::HashSet::default(), members.len());
        if ["use-first", "reject"].contains(&&*self.duplicates) {
            members.retain(|(key, _)| seen.insert(key.clone()));
        }
        if self.duplicates == "reject" && members.len() < count {
            return Err(EvaluationError::new("FOJS0003", "an object of the JSON has a key twice"));
        }
        Ok(Json::Object(members))
    }

    /// After `\u`.
    fn code_unit(text: &str) -> Option<u16> {
        text.get(..4)
            .filter(|digits| digits.bytes().all(|own| own.is_ascii_hexdigit()))
            .and_then(|digits| u16::from_str_radix(digits, 16).ok())
    }

    /// The next character of a string, or else the surrogate that stands alone.
    fn character(&mut self) -> Outcome<Result<char, u16>> {
        let mut characters = self.rest.chars();
        let (found, length) = match (characters.next(), characters.next()) {
            (Some('\\'), Some('u')) => {
                let first = Self::code_unit(&self.rest[2..]).ok_or_else(|| self.wrong())?;
                let second = self.rest[6..].strip_prefix("\\u").and_then(Self::code_unit);
                let found =
                    char::decode_utf16([first].into_iter().chain(second)).next().and_then(Result::ok).ok_or(first);
                (found, 6 * found.map_or(1, char::len_utf16))
            }
            (Some('\\'), Some(letter)) => {
                let meant = "\"\\/bfnrt".chars().zip("\"\\/\u{8}\u{C}\n\r\t".chars()).find(|(own, _)| *own == letter);
                (Ok(meant.ok_or_else(|| self.wrong())?.1), 2)
            }
            (Some(plain), _) if plain >= ' ' && plain != '\\' => (Ok(plain), plain.len_utf8()),
            _ => return Err(self.wrong()),
        };
        self.rest = &self.rest[length..];
        Ok(found)
    }

    /// After its opening quote.
    fn string(&mut self) -> Outcome<String> {
        let mut text = String::new();
        while self.rest.strip_prefix('"').map(|rest| self.rest = rest).is_none() {
            let escaped = match self.character()? {
                Ok(plain) if !self.escapes && is_xml_char(plain) => Err(plain),
                Ok(special) => escape(special).ok_or(special),
                Err(surrogate) => Ok(format!("\\u{surrogate:04X}")),
            };
            match (escaped, &self.fallback) {
                (Err(plain), _) => text.push(plain),
                (Ok(escaped), _) if self.escapes => text += &escaped,
                (Ok(escaped), Some(fallback)) => {
                    let replacement = self.call.run.apply(fallback, vec![Item::string(escaped).into()])?;
                    replacement.iter().for_each(|item| _ = write!(text, "{}", item.clone().into_text()));
                    self.call.run.check_text(text.len())?;
                }
                (Ok(_), None) => text.push(char::REPLACEMENT_CHARACTER),
            }
        }
        Ok(text)
    }
}

fn items<'a>(json: Json) -> Answer<'a> {
    Ok(match json {
        Json::Null => Sequence::Empty,
        Json::Boolean(truth) => truth.into(),
        Json::Number(written) => Item::Double(written.parse().unwrap_or(f64::NAN)).into(),
        Json::String(text) => Item::string(text).into(),
        Json::Array(members) => Item::array(members.into_iter().map(items).collect::<Outcome<_>>()?)?.into(),
        Json::Object(members) => {
            let entry = |(key, value): (String, Json)| {
                Ok((MapKey::of(&Item::string(&*key)), (Item::string(key), items(value)?)))
            };
            Item::map(members.into_iter().map(entry).collect::<Outcome<Entries<'a>>>()?)?.into()
        }
    })
}

fn parse<'a>(call: &Call<'_, '_, 'a>, text: &str, options: usize) -> Answer<'a> {
    items(Reader::new(call, text, options, ["use-first", "use-last", "reject"])?.whole()?)
}
