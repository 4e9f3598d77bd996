//! Functions with regular expressions.

use std::ops::Range;
use std::sync::Arc;

use fancy_regex::{Captures, Regex};

use super::call::string;
use super::{Answer, Body, Call};
use crate::expr::Name;
use crate::sorting::Sorting;
use crate::xpath::compile::{FUNCTION_NAMESPACE, group_number};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::Construction;
use crate::xpath::value::{Item, Sequence};

pub(super) static ALL: &[(&str, Body)] = &[
    ("analyze-string", analyze_string),
    ("op:segments", segments),
    ("matches", matches),
    ("replace", replace),
    ("tokenize", tokenize),
];

fn too_hard(_: fancy_regex::Error) -> EvaluationError {
    EvaluationError::limit("a regular expression takes too many steps")
}

/// The second argument, with the flags at `index`, for a search in `text`.
fn regex(call: &Call<'_, '_, '_>, index: usize, text: &str) -> Outcome<(Arc<Regex>, bool)> {
    let flags = if call.has(index) { call.needed_text(index)? } else { "".into() };
    let regex = call.run.program.regexes.get(&call.needed_text(1)?, &flags, text, |steps| call.run.spend(steps))?;
    if !matches!(call.name, "matches" | "op:segments") && regex.is_match("").map_err(too_hard)? {
        return Err(EvaluationError::new(
            "FORX0003",
            format!("the regular expression of `{}` matches an empty text", call.name),
        ));
    }
    Ok((regex, flags.contains('q')))
}

fn matches<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let text = call.text(0)?;
    Ok(regex(call, 2, &text)?.0.is_match(&*text).map_err(too_hard)?.into())
}

fn replace<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (text, replacement) = (call.text(0)?, call.needed_text(2)?);
    let (regex, is_literal) = regex(call, 3, &text)?;
    if !is_literal {
        expand(&replacement, None, &mut String::new())?;
    }
    let (mut result, mut done) = (String::new(), 0);
    for captures in regex.captures_iter(&*text) {
        let captures = captures.map_err(too_hard)?;
        let whole = captures.get(0).map_or(done..done, |whole| whole.range());
        result += &text[done..whole.start];
        call.run.check_text(result.len() + replacement.len() * whole.len())?;
        call.run.spend(4 + replacement.len())?;
        if is_literal {
            result += &replacement
        } else {
            expand(&replacement, Some(&captures), &mut result)?
        }
        done = whole.end;
    }
    string(result + &text[done..])
}

fn expand(mut replacement: &str, captures: Option<&Captures<'_, str>>, result: &mut String) -> Outcome<()> {
    let wrong =
        || EvaluationError::new("FORX0004", r"in a replacement, `$` needs a digit after it, and `\` a `$` or a `\`");
    while let Some(at) = replacement.find(['$', '\\']) {
        let rest = &replacement[at + 1..];
        *result += &replacement[..at];
        let length = if replacement[at..].starts_with('$') {
            let (group, digits) = group_number(rest, captures.map_or(0, |all| all.len() - 1)).ok_or_else(wrong)?;
            *result += captures.and_then(|all| all.get(group)).map_or("", |found| found.as_str());
            digits
        } else {
            result.push(rest.chars().next().filter(|next| "$\\".contains(*next)).ok_or_else(wrong)?);
            1
        };
        replacement = &rest[length..];
    }
    *result += replacement;
    Ok(())
}

fn tokenize<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let text = call.text(0)?;
    call.run.check_length(text.len() / 2)?;
    call.run.spend(text.len())?;
    let token = |token: &str| Item::string(token.to_owned());
    if !call.has(1) {
        return Ok(text.split_ascii_whitespace().map(token).collect());
    }
    let (regex, _) = regex(call, 2, &text)?;
    if text.is_empty() {
        return Ok(Sequence::Empty);
    }
    let (mut tokens, mut done) = (Sequence::Empty, 0);
    for separator in regex.find_iter(&*text) {
        let separator = separator.map_err(too_hard)?;
        tokens.push(token(&text[done..separator.start()]));
        done = separator.end();
    }
    tokens.push(token(&text[done..]));
    Ok(tokens)
}

/// If it matches, it has the ranges of its groups, with the whole first.
type Part = (Range<usize>, Vec<Option<Range<usize>>>);

fn parts(call: &Call<'_, '_, '_>, text: &str) -> Outcome<Vec<Part>> {
    let (mut parts, mut done) = (Vec::new(), 0);
    for captures in regex(call, 2, text)?.0.captures_iter(text) {
        let groups: Vec<Option<Range<usize>>> =
            captures.map_err(too_hard)?.iter().map(|group| group.map(|own| own.range())).collect();
        let whole = groups[0].clone().unwrap_or(done..done);
        call.run.spend(16 * groups.len())?;
        call.run.check_length(parts.len())?;
        parts.extend((done < whole.start).then(|| (done..whole.start, Vec::new())));
        done = whole.end;
        parts.push((whole, groups));
    }
    parts.extend((done < text.len()).then(|| (done..text.len(), Vec::new())));
    Ok(parts)
}

/// For `xsl:analyze-string`: an array for each part, with its text and then the texts of its groups.
fn segments<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let text = call.text(0)?;
    let item = |range: Range<usize>| call.run.spend(range.len()).map(|()| Item::string(text[range].to_owned()));
    let segment = |(whole, groups): Part| {
        Item::array(vec![
            item(whole)?.into(),
            groups.into_iter().map(|group| item(group.unwrap_or(0..0))).collect::<Outcome<_>>()?,
        ])
    };
    parts(call, &text)?.into_iter().map(segment).collect()
}

fn analyze_string<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let text = call.text(0)?;
    let parts = parts(call, &text)?;
    let root = call.run.built(|tree| {
        let open = |tree: &mut Construction<'a>, local: &str| tree.open(&Name::new(FUNCTION_NAMESPACE, local), local);
        open(tree, "analyze-string-result");
        for (whole, groups) in parts {
            open(tree, if groups.is_empty() { "non-match" } else { "match" });
            let (mut done, mut ends) = (whole.start, vec![whole.end]);
            let mut groups: Vec<(usize, Range<usize>)> =
                groups.into_iter().enumerate().skip(1).filter_map(|(number, own)| Some((number, own?))).collect();
            groups.order_by_key(|(number, range)| (range.start, *number));
            for (number, range) in groups {
                while let Some(end) = ends.pop_if(|end| *end < range.end) {
                    tree.text(&text[done..end.max(done)]);
                    tree.close();
                    done = end.max(done);
                }
                tree.text(&text[done..range.start.max(done)]);
                done = range.start.max(done);
                open(tree, "group");
                tree.attribute(&Name::plain("nr"), "nr", &number.to_string());
                ends.push(range.end);
            }
            for end in ends.into_iter().rev() {
                tree.text(&text[done..end.max(done)]);
                tree.close();
                done = end.max(done);
            }
        }
        tree.close();
        Ok(())
    })?;
    Ok(Item::Node(root).into())
}
