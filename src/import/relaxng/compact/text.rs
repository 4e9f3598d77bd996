//! From characters to a parse tree: escapes, nesting, places, and pest's failures in a person's words.

use std::cell::Cell;

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};
use pest::iterators::{Pair, Pairs};

use crate::collections::IndexSet;
use crate::error::{Error, Result};
use crate::expr::name::{is_name_char, is_xml_char};
use crate::import::relaxng::syntax::Spot;
use crate::limits::Limits;
use crate::phrase;
use crate::source::{FileId, Position};

pub(super) use generated::Rule as Token;

mod generated {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammars/compact.pest"]
    pub struct Grammar;
}

pub(super) type Node<'a> = Pair<'a, Token>;

pub(super) struct Source {
    file: FileId,
    text: String,
    /// The last offset that was placed. Most come in order.
    cursor: Cell<(usize, Position)>,
}

impl Source {
    pub fn new(file: &str, written: &str) -> Result<Source> {
        let written = written.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
        let mut source =
            Source { file: FileId::new(file), text: String::new(), cursor: Cell::new((0, Position::START)) };
        let mut rest = written.as_str();
        while let Some(next) = rest.chars().next() {
            let escape = rest.strip_prefix("\\x").and_then(|after| after.trim_start_matches('x').strip_prefix('{'));
            let (character, after) = match escape.map(|inside| inside.split_once('}').unwrap_or(("", ""))) {
                Some((digits, after)) => (
                    u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+')).and_then(char::from_u32),
                    after,
                ),
                None => (Some(next), &rest[next.len_utf8()..]),
            };
            match character.filter(|&character| is_xml_char(character)) {
                Some('\n') if escape.is_some() => source.text.push('\u{FFFE}'),
                Some('\r') => source.text.push('\u{FFFF}'),
                Some(character) => source.text.push(character),
                None => return Err(source.spot(source.text.len()).error("this is no character that XML allows")),
            }
            rest = after;
        }
        Ok(source)
    }

    pub fn spot(&self, offset: usize) -> Spot {
        let (from, start) = Some(self.cursor.get()).filter(|(from, _)| *from <= offset).unwrap_or((0, Position::START));
        let position = start.after(&self.text.as_bytes()[from..offset]);
        self.cursor.set((offset, position));
        let width = self.text[offset..].chars().take_while(|&character| is_name_char(character)).count().max(1);
        Spot { file: self.file.clone(), position, width: width as u64 }
    }

    pub fn parse(&self, limits: &Limits) -> Result<Pairs<'_, Token>> {
        let mut depth = 0usize;
        for node in self.run(Token::outline)?.flatten() {
            match node.as_rule() {
                Token::closing => depth = depth.saturating_sub(1),
                Token::opening if depth < limits.nesting() => depth += 1,
                Token::opening => {
                    let error = Error::limit(format!("brackets nest more than {depth} deep"), "--max-nesting");
                    return Err(error.at(self.spot(node.as_span().start()).place()));
                }
                _ => {}
            }
        }
        self.run(Token::file)
    }

    fn run(&self, token: Token) -> Result<Pairs<'_, Token>> {
        generated::Grammar::parse(token, &self.text).map_err(|error| {
            let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
            let rest = &self.text[offset..];
            let length = rest
                .find(|c| !is_name_char(c))
                .unwrap_or(rest.len())
                .max(rest.chars().next().map_or(0, char::len_utf8));
            let found = if rest.is_empty() {
                "but the text ends here".into()
            } else {
                format!("found `{}`", phrase::excerpt(&rest[..length]))
            };
            let message = match error.variant {
                ErrorVariant::ParsingError { positives, .. } => {
                    let expected: IndexSet<&str> = positives.into_iter().filter_map(describe).collect();
                    if expected.is_empty() {
                        format!("expected something else, {found}")
                    } else {
                        format!("expected {}, {found}", phrase::list(expected, "or"))
                    }
                }
                ErrorVariant::CustomError { message } => message,
            };
            let line = self.text[self.text[..offset].rfind('\n').map_or(0, |newline| newline + 1)..]
                .lines()
                .next()
                .unwrap_or("");
            self.spot(offset).error(message).with_source_line(line)
        })
    }
}

fn describe(token: Token) -> Option<&'static str> {
    Some(match token {
        Token::EOI => "the end",
        Token::pattern | Token::particle | Token::excepted => "a pattern",
        Token::components | Token::define | Token::start => "a definition",
        Token::names | Token::name_item | Token::word | Token::identifier => "a name",
        Token::literal | Token::segment => "a string",
        Token::assign | Token::equals => "`=`",
        Token::connector => "`,`, `|`, `&`",
        Token::open_brace => "`{`",
        Token::close_brace => "`}`",
        Token::close => "`)`",
        Token::close_bracket => "`]`",
        _ => return None,
    })
}

pub(super) fn literal(node: Node<'_>) -> String {
    let inside = |segment: Node<'_>| {
        let text = segment.as_str();
        let quotes = if text.len() >= 6 && (text.starts_with("\"\"\"") || text.starts_with("'''")) { 3 } else { 1 };
        text[quotes..text.len() - quotes].replace('\u{FFFE}', "\n").replace('\u{FFFF}', "\r")
    };
    node.into_inner().map(inside).collect()
}
