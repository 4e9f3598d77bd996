//! XPath's regular expressions, kept for further use. They search, capture and refer back, which XSD's never do, so
//! they are translated for `fancy_regex`. Classes of characters come from the same parser as XSD's.

use std::borrow::Cow;
use std::fmt::Write;
use std::sync::{Arc, PoisonError, RwLock};

use fancy_regex::{Regex, RegexBuilder};
use foldhash::HashMap;
use regex_syntax::hir::ClassUnicode;

use super::counts::{self, Count};
use crate::datatype::leading_class;
use crate::expr::name::is_space;
use crate::phrase;
use crate::xpath::fault::{EvaluationError, Outcome};

/// Those that documents supply must not fill the memory.
const MOST_KEPT: usize = 2_000;
const LARGEST_AUTOMATON: usize = 64 << 20;
const MOST_BACKTRACKING: usize = 1_000_000;
/// A count that is not written out may give back its characters one by one.
const MOST_BACKTRACKING_OF_COUNTS: usize = 200_000_000;

/// The flags and the source, and what the translation takes from the text.
type Key = (String, usize, bool);

#[derive(Debug, Default)]
pub(in crate::xpath) struct Regexes(RwLock<HashMap<Key, Outcome<Arc<Regex>>>>);

/// What a translation depends on, besides the source.
#[derive(Clone, Copy)]
struct Setting<'a> {
    flags: &'a str,
    /// No text is longer.
    longest: usize,
    /// Whether the text ends in a line feed, after which no line begins.
    ends_in_newline: bool,
    /// A larger count is kept in a counter.
    most_written_out: u32,
}

impl Regexes {
    /// The expression, for a search in `text`.
    pub fn get(
        &self,
        source: &str,
        flags: &str,
        text: &str,
        spend: impl Fn(usize) -> Outcome<()>,
    ) -> Outcome<Arc<Regex>> {
        if !flags.chars().all(|flag| "smixq".contains(flag)) {
            return Err(EvaluationError::new("FORX0001", format!("\"{flags}\" are no flags of a regular expression")));
        }
        let is_spaced = flags.contains('x') && !flags.contains('q');
        let compact = if is_spaced { Cow::Owned(without_spaces(source)) } else { source.into() };
        let longest = counts::longest_alike(&compact, text.len());
        let ends_in_newline = flags.contains('m') && text.ends_with('\n');
        let key = ([flags, "/", source].concat(), longest, ends_in_newline);
        if let Some(known) = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return known.clone();
        }
        let setting = Setting { flags, longest, ends_in_newline, most_written_out: counts::MOST_WRITTEN_OUT };
        let built = build(&compact, setting).map_err(|cause| {
            let message = format!("the regular expression \"{}\" is wrong: {cause}", phrase::excerpt(source));
            EvaluationError::new("FORX0002", message)
        });
        spend(1_000 + built.as_ref().map_or(0, |regex| regex.as_str().len()))?;
        let built = built.map(Arc::new);
        let mut all = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if all.len() >= MOST_KEPT {
            all.clear();
        }
        all.insert(key, built.clone());
        built
    }
}

fn build(source: &str, setting: Setting<'_>) -> Result<Regex, &'static str> {
    // Small counts can nest to a large one.
    for most_written_out in [setting.most_written_out, 1] {
        let translated = translate(source, Setting { most_written_out, ..setting })?;
        let backtracking =
            if counts::has_counter(&translated) { MOST_BACKTRACKING_OF_COUNTS } else { MOST_BACKTRACKING };
        let mut builder = RegexBuilder::new(&translated);
        if let Ok(regex) = builder.delegate_size_limit(LARGEST_AUTOMATON).backtrack_limit(backtracking).build() {
            return Ok(regex);
        }
    }
    Err("it is too large")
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

fn translate(source: &str, setting: Setting<'_>) -> Result<String, &'static str> {
    let has = |flag: char| setting.flags.contains(flag);
    let case = if has('i') { "i" } else { "" };
    if has('q') {
        return Ok(format!("(?{case}:{})", fancy_regex::escape(source)));
    }
    let (mut target, mut rest) = (String::new(), source);
    // Groups are numbered from 1, and one that captures nothing is 0. Each open one comes with its start in `target`.
    let (mut open, mut closed, mut groups) = (Vec::new(), Vec::new(), 0);
    // Where in `target` the atom begins that a count would repeat.
    let mut atom = None;
    while let Some(first) = rest.chars().next() {
        let (mut length, mut start) = (first.len_utf8(), target.len());
        match first {
            '?' | '*' | '+' | '{' => {
                let repeated = target.split_off(atom.ok_or("there is nothing to repeat")?);
                let count;
                (count, length) = Count::parse(rest).ok_or("a count is written {2}, {2,} or {2,5}")?;
                target += &count.within(setting.longest).repeat(&repeated, setting.most_written_out);
            }
            '(' => {
                let captures = !rest.starts_with("(?:");
                groups += usize::from(captures);
                open.push((if captures { groups } else { 0 }, start));
                length = if captures { 1 } else { 3 };
                target += &rest[..length];
            }
            ')' => {
                let group;
                (group, start) = open.pop().ok_or("a `)` closes nothing")?;
                closed.push(group);
                target.push(')');
            }
            '|' => target.push('|'),
            '^' if setting.ends_in_newline => target += r"(?m:^(?!\z)|\A)",
            '^' | '$' => _ = write!(target, "(?{}:{first})", if has('m') { "m" } else { "" }),
            '.' => target += if has('s') { r"[\x00-\x{10ffff}]" } else { r"[^\n\r]" },
            '\\' if let Some((group, digits)) = group_number(&rest[1..], groups).filter(|(group, _)| *group > 0) => {
                if !closed.contains(&group) {
                    return Err("it refers back to a group that has not ended");
                }
                length += digits;
                _ = write!(target, r"(?{case}:\{group})");
            }
            _ => {
                let ranges;
                (ranges, length) = leading_class(rest, has('i'))?;
                write_class(&mut target, &ranges);
            }
        }
        atom = (!"?*+{(|".contains(first)).then_some(start);
        rest = &rest[length..];
        if target.len() > LARGEST_AUTOMATON / 16 {
            return Err("it is too large");
        }
    }
    if open.is_empty() { Ok(target) } else { Err("a `)` is missing") }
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

fn write_class(target: &mut String, class: &ClassUnicode) {
    if class.ranges().is_empty() {
        return target.push_str(r"[^\x00-\x{10ffff}]");
    }
    target.push('[');
    for range in class.ranges() {
        _ = write!(target, r"\x{{{:x}}}-\x{{{:x}}}", u32::from(range.start()), u32::from(range.end()));
    }
    target.push(']');
}
