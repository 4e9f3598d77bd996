//! Functions that read a file as text, or a text as XML.

use std::path::Path;

use super::{Answer, Body, Call};
use crate::expr::name::is_xml_char;
use crate::xpath::compile::Form;
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{Item, Sequence};

pub(super) static ALL: &[(&str, Body)] = &[
    ("unparsed-text", |call| Ok(text(call)?.map(Item::string).into())),
    ("unparsed-text-lines", lines),
    ("unparsed-text-available", |call| {
        text(call)
            .map(|own| own.is_some())
            .or_else(|error| if error.is_limit() { Err(error) } else { Ok(false) })
            .map(Sequence::from)
    }),
    ("parse-xml", |call| parse(call, false)),
    ("parse-xml-fragment", |call| parse(call, true)),
];

/// The file that the second argument names. The first is that of the expression.
pub(super) fn file(call: &Call<'_, '_, '_>, encoding: &str) -> Outcome<Option<String>> {
    let Some(reference) = call.optional_text(1)? else { return Ok(None) };
    let (own_file, is_literal) = (call.text(0)?, matches!(*call.arguments[1].form, Form::Text(_)));
    let bytes = call.run.host.load_bytes(reference.trim(), Some(Path::new(&*own_file)), is_literal);
    let bytes = bytes.map_err(|cause| EvaluationError::new("FOUT1170", cause))?;
    call.run.spend(1_000 + bytes.len() / 4)?;
    let decoded = encoding_rs::Encoding::for_label(encoding.as_bytes())
        .map(|own| own.decode(&bytes))
        .filter(|(.., is_wrong)| !is_wrong);
    let (text, ..) = decoded.ok_or_else(|| {
        EvaluationError::new("FOUT1190", format!("{reference} is no text in the encoding {encoding}"))
    })?;
    Ok(Some(text.into_owned()))
}

fn text(call: &Call<'_, '_, '_>) -> Outcome<Option<String>> {
    let text = file(call, &if call.has(2) { call.needed_text(2)? } else { "UTF-8".into() })?;
    match text.iter().flat_map(|text| text.chars()).find(|&own| !is_xml_char(own)) {
        Some(wrong) => Err(EvaluationError::new(
            "FOUT1190",
            format!("the file has U+{:04X}, which is no character of XML", u32::from(wrong)),
        )),
        None => Ok(text),
    }
}

fn lines<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let text = text(call)?.unwrap_or_default().replace("\r\n", "\n").replace('\r', "\n");
    call.run.check_length(text.lines().count())?;
    Ok(text.lines().map(|line| Item::string(line.to_owned())).collect())
}

fn parse<'a>(call: &Call<'_, '_, 'a>, is_fragment: bool) -> Answer<'a> {
    let Some(text) = call.optional_text(1)? else { return Ok(Sequence::Empty) };
    let wrong = |cause: String| EvaluationError::new("FODC0006", cause);
    // The text is decoded already, whatever its declaration says.
    let declared = text
        .strip_prefix("<?xml")
        .filter(|rest| rest.starts_with([' ', '\t', '\r', '\n']))
        .and_then(|rest| rest.split_once("?>"));
    let is_right = |own: &str| {
        if is_fragment { own.contains("encoding") && !own.contains("standalone") } else { own.contains("version") }
    };
    if declared.is_some_and(|(declaration, _)| !is_right(declaration)) {
        return Err(wrong("the XML declaration is wrong".into()));
    }
    let content = declared.map_or(&*text, |(_, rest)| rest);
    call.run.spend(1_000 + text.len())?;
    let tree = call
        .run
        .host
        .parse(&if is_fragment { format!("<fragment>{content}</fragment>") } else { content.into() })
        .map_err(wrong)?;
    let holder = if is_fragment { tree.root().children().next() } else { Some(tree.root()) };
    let document = call.run.built(|copy| {
        copy.set_file(&call.text(0)?);
        copy.open_document();
        holder.iter().flat_map(|holder| holder.children()).for_each(|child| _ = copy.copy(child));
        Ok(())
    })?;
    Ok(Item::Node(document).into())
}
