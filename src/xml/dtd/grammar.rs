//! The syntax of a DOCTYPE and of single declarations, after their parameter entities have been replaced.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{char, multispace0, multispace1, one_of};
use nom::combinator::{cut, eof, opt, recognize, value, verify};
use nom::error::{ContextError, ErrorKind, ParseError, context};
use nom::multi::{many0, separated_list1};
use nom::sequence::{delimited, preceded, terminated};
use nom::{Offset, Parser};

use super::{AttributeKind, Content, ExternalId};
use crate::error::Error;
use crate::expr::name::{is_local_name, is_name_char, is_name_start};
use crate::expr::{Occurs, Operator, Tree};

/// What was expected, and the text that stood there.
#[derive(Debug)]
struct Expected<'a> {
    at: &'a str,
    what: Option<&'static str>,
}

impl<'a> ParseError<&'a str> for Expected<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        Expected { at, what: None }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl<'a> ContextError<&'a str> for Expected<'a> {
    fn add_context(at: &'a str, what: &'static str, inner: Self) -> Self {
        if inner.what.is_some() { inner } else { Expected { at, what: Some(what) } }
    }
}

type Parsed<'a, T> = nom::IResult<&'a str, T, Expected<'a>>;

/// Commits to `parser`: if it fails, `what` was expected.
fn need<'a, T>(
    what: &'static str,
    parser: impl Parser<&'a str, Output = T, Error = Expected<'a>>,
) -> impl Parser<&'a str, Output = T, Error = Expected<'a>> {
    cut(context(what, parser))
}

fn run<'a, T>(text: &'a str, what: &str, parsed: Parsed<'a, T>) -> Result<T, (usize, Error)> {
    let (at, expected) = match parsed {
        Ok((_, output)) => return Ok(output),
        Err(nom::Err::Error(failure) | nom::Err::Failure(failure)) => (text.offset(failure.at), failure.what),
        Err(nom::Err::Incomplete(_)) => (text.len(), None),
    };
    Err((at, Error::ill_formed(format!("{what} is malformed: expected {}", expected.unwrap_or("something else here")))))
}

fn space(input: &str) -> Parsed<'_, &str> {
    need("white space", multispace1).parse(input)
}

fn token(input: &str) -> Parsed<'_, &str> {
    take_while1(is_name_char).parse(input)
}

fn name(input: &str) -> Parsed<'_, &str> {
    verify(token, |token: &str| token.starts_with(is_name_start)).parse(input)
}

fn colonless_name(input: &str) -> Parsed<'_, &str> {
    need("a name without a colon", verify(token, is_local_name)).parse(input)
}

fn literal(input: &str) -> Parsed<'_, &str> {
    let (rest, quote) = one_of("\"'").parse(input)?;
    terminated(take_till(|c| c == quote), char(quote)).parse(rest)
}

fn close(input: &str) -> Parsed<'_, ()> {
    value((), (multispace0, need("`>`", (char('>'), eof)))).parse(input)
}

fn public_id(input: &str) -> Parsed<'_, &str> {
    let allowed = |id: &str| id.chars().all(|c| c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c));
    let identifier = need("a public identifier of plain characters, in quotes", verify(literal, allowed));
    preceded((tag("PUBLIC"), space), identifier).parse(input)
}

fn external_id(input: &str) -> Parsed<'_, ExternalId> {
    (alt((value(None, tag("SYSTEM")), public_id.map(Some))), space, need("a file name in quotes", literal))
        .map(|(public, _, system)| ExternalId { system: system.into(), public: public.map(String::from) })
        .parse(input)
}

pub(crate) struct Doctype<'a> {
    pub name: &'a str,
    pub external: Option<ExternalId>,
    pub internal_subset: Option<&'a str>,
}

/// The length of the DOCTYPE at the start of `text`, if it ends there.
pub(crate) fn doctype_length(text: &str) -> Option<usize> {
    let (mut at, mut in_subset) = (1, false);
    loop {
        at += text[at..].find(['"', '\'', '[', ']', '<', '>'])?;
        let rest = &text[at..];
        at += match rest.as_bytes()[0] {
            b'>' if !in_subset => return Some(at + 1),
            quote @ (b'"' | b'\'') => rest[1..].find(char::from(quote))? + 2,
            b'<' if rest.starts_with("<!--") => rest[4..].find("-->")? + 7,
            b'<' if rest.starts_with("<?") => rest[2..].find("?>")? + 4,
            bracket @ (b'[' | b']') => {
                in_subset = bracket == b'[';
                1
            }
            _ => 1,
        };
    }
}

/// As [`doctype_length`], for an internal subset that may be broken in any way: it ends at the first `]>` that is
/// followed by a tag or a comment.
pub(crate) fn skipped_doctype_length(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        at += text[at..].find(['"', '\'', '[', '>'])? + 1;
        match text.as_bytes()[at - 1] {
            b'>' => return Some(at),
            b'[' => break,
            quote => at += text[at..].find(char::from(quote))? + 1,
        }
    }
    text[at..].match_indices(']').find_map(|(bracket, _)| {
        let (before, after) = (&text[..at + bracket], &text[at + bracket + 1..]);
        let after = after.trim_ascii_start().strip_prefix('>').filter(|_| !before.ends_with(']'))?;
        let next = after.trim_ascii_start().strip_prefix('<')?;
        (next.starts_with(is_name_start) || next.starts_with("!--") || next.starts_with('?'))
            .then(|| text.offset(after))
    })
}

/// Parses a whole DOCTYPE. An error comes with its offset.
pub(crate) fn doctype(text: &str) -> Result<Doctype<'_>, (usize, Error)> {
    fn subset(input: &str) -> Parsed<'_, &str> {
        let (rest, _) = char('[').parse(input)?;
        let (inside, after) = rest.split_at(rest.rfind(']').unwrap_or(rest.len()));
        value(inside, need("`]`", char(']'))).parse(after)
    }
    let head = (tag("<!DOCTYPE"), space, need("the root element's name", name));
    let parsed = (head, opt(preceded(multispace1, external_id)), multispace0, opt(subset), close).parse(text);
    run(text, "the DOCTYPE", parsed).map(|((_, _, name), external, _, internal_subset, ())| Doctype {
        name,
        external,
        internal_subset,
    })
}

pub(super) enum Declaration<'a> {
    Element(&'a str, Content),
    Attributes(&'a str, Vec<RawAttribute<'a>>),
    Entity { name: &'a str, parameter: bool, value: RawEntity<'a> },
    Notation(&'a str),
}

pub(super) struct RawAttribute<'a> {
    pub name: &'a str,
    pub kind: AttributeKind,
    /// `#REQUIRED`, `#IMPLIED`, `#FIXED` or nothing.
    pub keyword: &'a str,
    pub default: Option<&'a str>,
}

pub(super) enum RawEntity<'a> {
    Literal(&'a str),
    External(ExternalId),
    /// With its notation.
    Unparsed(&'a str),
}

/// Parses one declaration, from `<!` to `>`. It recurses once for each open parenthesis.
pub(super) fn declaration(text: &str) -> Result<Declaration<'_>, (usize, Error)> {
    let kinds = alt((
        preceded((tag("<!ELEMENT"), space), element),
        preceded((tag("<!ATTLIST"), space), attribute_list),
        preceded((tag("<!ENTITY"), space), entity),
        preceded((tag("<!NOTATION"), space), notation),
    ));
    let parsed = terminated(need("<!ELEMENT, <!ATTLIST, <!ENTITY or <!NOTATION", kinds), close).parse(text);
    run(text, "this declaration", parsed)
}

fn element(input: &str) -> Parsed<'_, Declaration<'_>> {
    let models = alt((
        value(Content::Empty, tag("EMPTY")),
        value(Content::Any, tag("ANY")),
        mixed,
        (group, occurs).map(|(tree, occurs)| Content::Children(tree.repeat(occurs))),
    ));
    (need("an element name", name), space, need("EMPTY, ANY or a content model in parentheses", models))
        .map(|(name, _, content)| Declaration::Element(name, content))
        .parse(input)
}

fn bar(input: &str) -> Parsed<'_, char> {
    delimited(multispace0, char('|'), multispace0).parse(input)
}

fn mixed(input: &str) -> Parsed<'_, Content> {
    let names = many0(preceded(bar, need("an element name", name)).map(String::from));
    let (rest, names) = delimited((char('('), multispace0, tag("#PCDATA")), names, multispace0).parse(input)?;
    let (rest, _) = if names.is_empty() {
        need("`|` or `)`", recognize((char(')'), opt(char('*'))))).parse(rest)?
    } else {
        need("`|` or `)*`", tag(")*")).parse(rest)?
    };
    Ok((rest, Content::Mixed(names)))
}

fn occurs(input: &str) -> Parsed<'_, Occurs> {
    recognize(opt(one_of("?*+"))).map(Occurs::from_sign).parse(input)
}

fn particle(input: &str) -> Parsed<'_, Tree<String>> {
    let atom = need("an element name or `(`", alt((name.map(|name| Tree::Leaf(name.into())), group)));
    delimited(multispace0, (atom, occurs), multispace0).map(|(tree, occurs)| tree.repeat(occurs)).parse(input)
}

fn group(input: &str) -> Parsed<'_, Tree<String>> {
    let (rest, first) = preceded(char('('), particle).parse(input)?;
    let (separator, operator) = if rest.starts_with('|') { ('|', Operator::Choice) } else { (',', Operator::Sequence) };
    let closing = need("`)`, or the same separator as before in this group", char(')'));
    let (rest, others) = terminated(many0(preceded(char(separator), particle)), closing).parse(rest)?;
    Ok((rest, Tree::group(operator, std::iter::once(first).chain(others))))
}

fn attribute_list(input: &str) -> Parsed<'_, Declaration<'_>> {
    (need("an element name", name), many0(attribute))
        .map(|(name, list)| Declaration::Attributes(name, list))
        .parse(input)
}

fn enumeration<'a>(
    item: fn(&'a str) -> Parsed<'a, &'a str>,
) -> impl Parser<&'a str, Output = Vec<String>, Error = Expected<'a>> {
    let values = separated_list1(bar, need("a value", item).map(String::from));
    delimited((char('('), multispace0), values, (multispace0, need("`|` or `)`", char(')'))))
}

fn attribute(input: &str) -> Parsed<'_, RawAttribute<'_>> {
    const TOKENS: [&str; 7] = ["ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS"];
    let kind = alt((
        value(AttributeKind::Text, tag("CDATA")),
        preceded((tag("NOTATION"), space), enumeration(name)).map(AttributeKind::Notation),
        token.map_opt(|word| TOKENS.into_iter().find(|known| *known == word).map(AttributeKind::Token)),
        enumeration(token).map(AttributeKind::OneOf),
    ));
    let default = alt((
        alt((tag("#REQUIRED"), tag("#IMPLIED"))).map(|keyword| (keyword, None)),
        (recognize(opt((tag("#FIXED"), space))).map(str::trim_end), literal.map(Some)),
    ));
    let kind = need("an attribute type such as CDATA", kind);
    let default = need("#REQUIRED, #IMPLIED, #FIXED or a default in quotes", default);
    (multispace1, name, space, kind, space, default)
        .map(|(_, name, _, kind, _, (keyword, default))| RawAttribute { name, kind, keyword, default })
        .parse(input)
}

fn entity(input: &str) -> Parsed<'_, Declaration<'_>> {
    let (rest, (percent, name, _)) = (opt((char('%'), space)), colonless_name, space).parse(input)?;
    let values = alt((literal.map(RawEntity::Literal), external_id.map(RawEntity::External)));
    let (mut rest, mut value) = need("a value in quotes, SYSTEM or PUBLIC", values).parse(rest)?;
    if percent.is_none() && matches!(value, RawEntity::External(_)) {
        let notation;
        (rest, notation) = opt((multispace1, tag("NDATA"), space, colonless_name)).parse(rest)?;
        value = notation.map_or(value, |(.., name)| RawEntity::Unparsed(name));
    }
    Ok((rest, Declaration::Entity { name, parameter: percent.is_some(), value }))
}

fn notation(input: &str) -> Parsed<'_, Declaration<'_>> {
    let identifier = alt((value((), (public_id, opt((multispace1, literal)))), value((), external_id)));
    (colonless_name, space, need("SYSTEM or PUBLIC", identifier))
        .map(|(name, ..)| Declaration::Notation(name))
        .parse(input)
}

/// A parameter entity's text as a part of a content model, if it is one. `#PCDATA` is left out.
pub(crate) fn content_model(text: &str, max_nesting: usize) -> Option<Tree<String>> {
    let text =
        format!("({})", text.trim_ascii().trim_start_matches("#PCDATA").trim_ascii_start().trim_start_matches('|'));
    let parsed = (nesting(&text) <= max_nesting).then(|| terminated(group, eof).parse(&text).ok())?;
    parsed.map(|(_, tree)| tree)
}

/// The attributes that a parameter entity's text defines, if that is what it does.
pub(crate) fn attribute_names(text: &str) -> Option<Vec<String>> {
    let text = format!(" {text}");
    let (_, list) = terminated(many0(attribute), (multispace0, eof)).parse(&text).ok()?;
    Some(list.into_iter().map(|raw_attribute| raw_attribute.name.into()).collect())
}

/// The most parentheses that are open at once.
pub(super) fn nesting(text: &str) -> usize {
    let step = |depth: &mut usize, byte: u8| {
        *depth = (*depth + usize::from(byte == b'(')).saturating_sub(usize::from(byte == b')'));
        Some(*depth)
    };
    text.bytes().scan(0, step).max().unwrap_or(0)
}
