//! Functions on strings.

use std::borrow::Cow;

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};
use unicode_normalization::UnicodeNormalization;

use super::call::{integer, part_of, string};
use super::sequences::positions;
use super::{Answer, Body, Call};
use crate::datatype::BuiltIn;
use crate::expr::name::{collapse, is_xml_char};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{Item, Sequence};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
pub(super) const NO_PART_OF_A_URI: &AsciiSet =
    &CONTROLS.add(b' ').add(b'<').add(b'>').add(b'"').add(b'{').add(b'}').add(b'|').add(b'\\').add(b'^').add(b'`');

pub(super) static ALL: &[(&str, Body)] = &[
    ("string", |call| string(call.item(0)?.map(|item| call.run.text_of(item)).unwrap_or_default())),
    ("normalize-space", normalize_space),
    ("string-length", |call| integer(call.text(0)?.chars().count())),
    ("concat", concat),
    ("contains", |call| test(call, |text, part| text.contains(part))),
    ("starts-with", |call| test(call, |text, part| text.starts_with(part))),
    ("ends-with", |call| test(call, |text, part| text.ends_with(part))),
    ("substring", substring),
    ("substring-before", |call| beside(call, true)),
    ("substring-after", |call| beside(call, false)),
    ("upper-case", |call| recased(call, u8::is_ascii_lowercase, str::to_uppercase)),
    ("lower-case", |call| recased(call, u8::is_ascii_uppercase, str::to_lowercase)),
    ("translate", translate),
    ("string-join", string_join),
    ("compare", |call| Ok(order(call)?.map(Item::integer).into())),
    ("codepoint-equal", |call| Ok(order(call)?.map(|order| Item::Boolean(order == 0)).into())),
    ("string-to-codepoints", string_to_codepoints),
    ("codepoints-to-string", codepoints_to_string),
    ("normalize-unicode", normalize_unicode),
    ("encode-for-uri", |call| escaped(call, RESERVED)),
    ("iri-to-uri", |call| escaped(call, NO_PART_OF_A_URI)),
    ("escape-html-uri", |call| escaped(call, CONTROLS)),
    ("default-collation", |_| string(Call::default_collation())),
    ("xsl:value-of", value_of),
    ("contains-token", contains_token),
    ("default-language", |_| Ok(Item::Text("en".into(), BuiltIn::Language).into())),
    ("collation-key", |call| {
        Ok(Item::Binary(call.collated(call.needed_text(0)?, 1)?.as_bytes().into(), BuiltIn::Base64Binary).into())
    }),
];

#[inline]
fn test<'a>(call: &Call<'_, '_, 'a>, holds: fn(&str, &str) -> bool) -> Answer<'a> {
    Ok(holds(&call.collated(call.text(0)?, 2)?, &call.collated(call.text(1)?, 2)?).into())
}

fn contains_token<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let token = call.collated(call.needed_text(1)?, 2)?;
    for item in call.atoms(0)? {
        if call.collated(call.as_text(item)?, 2)?.split_ascii_whitespace().any(|own| own == token.trim_ascii()) {
            return Ok(true.into());
        }
    }
    Ok(false.into())
}

fn normalize_space<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    match call.text(0)? {
        Cow::Borrowed(text) => string(collapse(text)),
        Cow::Owned(text) => string(collapse(&text).into_owned()),
    }
}

fn joined<'a>(
    call: &Call<'_, '_, 'a>,
    texts: impl Iterator<Item = Outcome<Cow<'a, str>>>,
    separator: &str,
) -> Outcome<String> {
    let mut whole = String::new();
    for (index, text) in texts.enumerate() {
        whole += if index > 0 { separator } else { "" };
        whole += &text?;
        call.run.check_text(whole.len())?;
    }
    call.run.spend(whole.len() / 16).map(|()| whole)
}

fn concat<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let text = |index: usize| Ok(call.item(index)?.map(|item| call.run.text_of(item)).unwrap_or_default());
    string(joined(call, (0..call.arguments.len()).map(text), "")?)
}

fn string_join<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let separator = if call.has(1) { call.needed_text(1)? } else { "".into() };
    string(joined(call, call.values(0)?.iter().map(|item| Ok(call.run.text_of(item.clone()))), &separator)?)
}

fn value_of<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let texts = call.values(0)?;
    Ok(Item::Untyped(joined(call, texts.iter().map(|item| Ok(call.run.text_of(item.clone()))), &call.text(1)?)?.into())
        .into())
}

fn substring<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let text = call.text(0)?;
    let wanted = positions(call, text.len())?;
    part_of(text, |text| {
        let offset = |characters: usize| text.char_indices().nth(characters).map_or(text.len(), |(offset, _)| offset);
        &text[offset(wanted.start)..offset(wanted.end)]
    })
}

fn beside<'a>(call: &Call<'_, '_, 'a>, is_before: bool) -> Answer<'a> {
    let text = call.without_collation(2)?.text(0)?;
    let mark = call.text(1)?;
    part_of(text, |text| text.split_once(&*mark).map_or("", |(before, after)| if is_before { before } else { after }))
}

fn recased<'a>(call: &Call<'_, '_, 'a>, changes: fn(&u8) -> bool, change: fn(&str) -> String) -> Answer<'a> {
    let text = call.text(0)?;
    if text.bytes().all(|byte| byte.is_ascii() && !changes(&byte)) { string(text) } else { string(change(&text)) }
}

fn translate<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (text, from, to) = (call.text(0)?, call.needed_text(1)?, call.needed_text(2)?);
    call.run.spend(text.len() * from.len() / 16)?;
    let replaced = |old: char| {
        from.chars().position(|character| character == old).map_or(Some(old), |place| to.chars().nth(place))
    };
    string(text.chars().filter_map(replaced).collect::<String>())
}

fn order(call: &Call<'_, '_, '_>) -> Outcome<Option<i8>> {
    let both = call.optional_text(0)?.zip(call.optional_text(1)?);
    both.map(|(left, right)| Ok(call.collated(left, 2)?.cmp(&call.collated(right, 2)?) as i8)).transpose()
}

fn string_to_codepoints<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let text = call.text(0)?;
    call.run.check_length(text.len())?;
    call.run.spend(text.len())?;
    Ok(text.chars().map(|character| Item::integer(u32::from(character))).collect::<Sequence<'_>>())
}

fn codepoints_to_string<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let character = |item: Item<'a>| {
        let code = call.run.integer_of(item, call.name)?;
        let found = u32::try_from(code).ok().and_then(char::from_u32).filter(|&found| is_xml_char(found));
        found.ok_or_else(|| EvaluationError::new("FOCH0001", format!("{code} is no character of XML")))
    };
    string(call.atoms(0)?.into_iter().map(character).collect::<Outcome<String>>()?)
}

fn normalize_unicode<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let Some(text) = call.optional_text(0)? else { return string("") };
    let form = if call.has(1) { call.needed_text(1)?.trim().to_uppercase() } else { "NFC".into() };
    string(match &*form {
        "" => text.into_owned(),
        "NFC" => text.nfc().collect(),
        "NFD" => text.nfd().collect(),
        "NFKC" => text.nfkc().collect(),
        "NFKD" => text.nfkd().collect(),
        _ => return Err(EvaluationError::new("FOCH0003", format!("there is no normalization form \"{form}\""))),
    })
}

fn escaped<'a>(call: &Call<'_, '_, 'a>, set: &'static AsciiSet) -> Answer<'a> {
    let text = utf8_percent_encode(&call.text(0)?, set).to_string();
    call.run.check_text(text.len())?;
    string(text)
}
