//! XPath's regular expressions, kept for further use. They search, capture and refer back, which XSD's never do, so
//! they are translated for `fancy_regex`. Classes of characters come from the same parser as XSD's.

use crate::datatype::leading_class;
use crate::expr::name::is_space;
use crate::phrase;
use crate::xpath::fault::{EvaluationError, Outcome};
use fancy_regex::{Regex, RegexBuilder};
use foldhash::HashMap;
use std::borrow::Cow;
use std::fmt::Write;
use std::sync::{Arc, PoisonError, RwLock};

/// Those that documents supply must not fill the memory.
const MOST_KEPT: usize = 2_000;
const LARGEST_AUTOMATON: usize = 64 << 20;

/// By their flags and their source.
#[derive(Debug, Default)]
pub(in crate::xpath) struct Regexes(RwLock<HashMap<String, Arc<Regex>>>);

impl Regexes {
    pub fn get(&self, source: &str, flags: &str, spend: impl Fn(usize) -> Outcome<()>) -> Outcome<Arc<Regex>> {
        if !flags.chars().all(|flag| "smixq".contains(flag)) {
            return Err(EvaluationError::new("FORX0001", format!("\"{flags}\" are no flags of a regular expression")));
        }
        let key = [flags, "/", source].concat();
        if let Some(known) = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return Ok(Arc::clone(known));
        }
        let wrong = |cause: &dyn std::fmt::Display| {
            EvaluationError::new(
                "FORX0002",
                format!("the regular expression \"{}\" is wrong: {cause}", phrase::excerpt(source)),
            )
        };
        let translated = translate(source, flags).map_err(|cause| wrong(&cause))?;
        spend(1_000 + translated.len())?;
        let built = RegexBuilder::new(&translated).delegate_size_limit(LARGEST_AUTOMATON).build();
        let regex = Arc::new(built.map_err(|_| wrong(&"it is too large, or its counts are"))?);
        let mut all = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if all.len() >= MOST_KEPT {
            all.clear();
        }
        all.insert(key, Arc::clone(&regex));
        Ok(regex)
    }
}

/// For the flag `x`.
fn without_spaces(source: &str) -> String {
    let (mut depth, mut is_escaped) = (0, false);
    let keeps = |&character: &char| {
        if depth <= 0 && is_space(character) {
            return false;
        }
        depth += i32::from(!is_escaped && character == '[') - i32::from(!is_escaped && character == ']');
        is_escaped = !is_escaped && character == '\\';
        true
    };
    source.chars().filter(keeps).collect()
}

fn translate(source: &str, flags: &str) -> Result<String, &'static str> {
    let mut target = String::from(if flags.contains('i') { "(?i)" } else { "" });
    if flags.contains('q') {
        return Ok(target + &fancy_regex::escape(source));
    }
    let source = if flags.contains('x') { Cow::Owned(without_spaces(source)) } else { source.into() };
    let mut rest = &*source;
    // Groups are numbered from 1, and one that captures nothing is 0.
    let (mut open, mut closed, mut groups) = (Vec::new(), Vec::new(), 0);
    let mut may_repeat = false;
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        match first {
            '?' | '*' | '+' | '{' if !may_repeat => return Err("there is nothing to repeat"),
            '?' | '*' | '+' | '{' => {
                length =
                    if first == '{' { count_length(rest).ok_or("a count is written {2}, {2,} or {2,5}")? } else { 1 };
                length += usize::from(rest[length..].starts_with('?'));
                target += &rest[..length];
            }
            '(' => {
                let captures = !rest.starts_with("(?:");
                groups += usize::from(captures);
                open.push(if captures { groups } else { 0 });
                length = if captures { 1 } else { 3 };
                target += &rest[..length];
            }
            ')' => {
                closed.push(open.pop().ok_or("a `)` closes nothing")?);
                target.push(')');
            }
            '|' => target.push('|'),
            '^' | '$' => _ = write!(target, "(?{}:{first})", if flags.contains('m') { "m" } else { "" }),
            '.' => target += if flags.contains('s') { "(?s:.)" } else { r"[^\n\r]" },
            '\\' if let Some((group, digits)) = group_number(&rest[1..], groups).filter(|(group, _)| *group > 0) => {
                if !closed.contains(&group) {
                    return Err("it refers back to a group that has not ended");
                }
                length += digits;
                _ = write!(target, r"(?:\{group})");
            }
            _ => {
                let ranges;
                (ranges, length) = leading_class(rest)?;
                write_class(&mut target, &ranges);
            }
        }
        may_repeat = !"?*+{(|".contains(first);
        rest = &rest[length..];
        if target.len() > LARGEST_AUTOMATON / 16 {
            return Err("it is too large");
        }
    }
    if open.is_empty() { Ok(target) } else { Err("a `)` is missing") }
}

fn count_length(text: &str) -> Option<usize> {
    let count = &text[1..text.find('}')?];
    let (least, most) = count.split_once(',').unwrap_or((count, count));
    let number = |digits: &str| digits.parse::<u32>().ok().filter(|_| !digits.starts_with('+'));
    (number(least)? <= if most.is_empty() { u32::MAX } else { number(most)? }).then_some(count.len() + 2)
}

/// The first digit, and as many more as give the number of a group; and how many those are.
pub(in crate::xpath) fn group_number(text: &str, groups: usize) -> Option<(usize, usize)> {
    let mut digits = text.chars().map_while(|digit| digit.to_digit(10)).map(|digit| digit as usize);
    let mut found = (digits.next()?, 1);
    while let Some(longer) = digits.next().map(|digit| found.0 * 10 + digit).filter(|&longer| longer <= groups) {
        found = (longer, found.1 + 1);
    }
    Some(found)
}

/// A negated class stays negated, since case must be ignored before the negation.
fn write_class(target: &mut String, class: &regex_syntax::hir::ClassUnicode) {
    let is_negated = class.ranges().last().is_none_or(|last| last.end() == char::MAX);
    let mut listed = class.clone();
    if is_negated {
        listed.negate();
    }
    if listed.ranges().is_empty() {
        return target.push_str("(?s:.)");
    }
    *target += if is_negated { "[^" } else { "[" };
    for range in listed.ranges() {
        _ = write!(target, r"\x{{{:x}}}-\x{{{:x}}}", u32::from(range.start()), u32::from(range.end()));
    }
    target.push(']');
}
