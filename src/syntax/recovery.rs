//! Finds all the syntax errors in a file of definitions, with a parser that stops at the first.
//!
//! Each definition that begins a line is parsed on its own. Those that fail get a harmless body, so that the mistakes in
//! the meaning of the others are found too.

use crate::error::{Error, ErrorKind, Mistakes, Result};

/// How a language lays out its definitions.
pub(crate) struct Definitions {
    /// What stands before the body, if the line begins a definition.
    pub head: fn(&str) -> Option<&str>,
    /// Whether the line opens a block of definitions, which then cannot be parsed one by one.
    pub nests: fn(&str) -> bool,
    /// What takes the place of the body of a broken definition.
    pub body: fn(&str) -> &'static str,
}

/// `text`, which `parse` has refused with `first`, with its broken definitions replaced and all lines in their places.
/// Their errors go to `mistakes`.
pub(crate) fn without_broken(
    text: &str,
    first: Error,
    language: &Definitions,
    parse: &dyn Fn(&str) -> Result<()>,
    mistakes: &mut Mistakes,
) -> Result<String> {
    if first.kind() != ErrorKind::Syntax || text.lines().any(language.nests) {
        return Err(first);
    }
    // Each with its offset, the number of lines before it, and its head.
    let (mut starts, mut offset) = (Vec::new(), 0);
    for (number, line) in text.split_inclusive('\n').enumerate() {
        starts.extend((language.head)(line).map(|head| (offset, number, head)));
        offset += line.len();
    }
    let Some(&(preamble, ..)) = starts.first() else { return Err(first) };
    let (mut mended, mut errors) = (text[..preamble].to_owned(), Vec::new());
    for (index, &(start, lines_before, head)) in starts.iter().enumerate() {
        let whole = &text[start..starts.get(index + 1).map_or(text.len(), |next| next.0)];
        // The comments before the next definition are no part of this one.
        let own = whole.trim_end().len()
            - whole
                .trim_end()
                .split_inclusive('\n')
                .rev()
                .take_while(|line| is_aside(line))
                .map(str::len)
                .sum::<usize>();
        if parse(&whole[..own]).is_ok() || errors.len() == Mistakes::MOST {
            mended.push_str(whole);
            continue;
        }
        errors.extend(parse(&("\n".repeat(lines_before) + &whole[..own])).err());
        mended.extend([head, " ", (language.body)(whole), &"\n".repeat(whole.matches('\n').count())]);
    }
    // Otherwise the definitions are not where they seem to be.
    if errors.is_empty() || (errors.len() < Mistakes::MOST && parse(&mended).is_err()) {
        return Err(first);
    }
    // The parser knows more about the first, since it has seen what follows.
    errors[0] = first;
    errors.into_iter().try_for_each(|error| mistakes.add(error)).map(|()| mended)
}

fn is_aside(line: &str) -> bool {
    let line = line.trim();
    line.is_empty() || line.starts_with("//") || line.starts_with("##") || line.starts_with("# ")
}
