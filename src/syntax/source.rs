//! Runs the pest grammar, and turns its failures into a person's words.

use std::ops::Range;

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};
use pest::iterators::{Pair, Pairs};

use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::is_name_char;
use crate::limits::Limits;
use crate::phrase;
use crate::source::{FileId, Lines, Place, Span};
pub(super) use generated::Rule as Token;

mod generated {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammars/sire.pest"]
    #[grammar = "../grammars/chars.pest"]
    pub struct Grammar;
}

const LONGEST_WORD: usize = 200;

pub(super) type Node<'a> = Pair<'a, Token>;

pub(super) fn first(mut nodes: Pairs<'_, Token>) -> Node<'_> {
    nodes.next().expect("the grammar puts a node here")
}

/// A name or a character without its escaping backslash.
pub(super) fn spelling<'a>(node: &Node<'a>) -> &'a str {
    node.as_str().strip_prefix('\\').unwrap_or(node.as_str())
}

pub(super) struct Source<'a> {
    file: FileId,
    pub text: &'a str,
    lines: Lines<'a>,
}

impl<'a> Source<'a> {
    pub fn new(name: &str, text: &'a str) -> Source<'a> {
        Source { file: FileId::new(name), text, lines: Lines::new(text) }
    }

    pub fn place(&self, offset: usize) -> Place {
        Place::at(self.file.name(), self.lines.position(offset))
    }

    /// Of its first word.
    pub fn span(&self, node: &Node<'_>) -> Span {
        let word = node.as_str().split_ascii_whitespace().next().unwrap_or("");
        let characters = word.chars().take_while(|character| !"=[(".contains(*character)).take(LONGEST_WORD).count();
        Span::new(Some(self.file.clone()), self.lines.position(node.as_span().start()), characters.max(1) as u64)
    }

    pub fn locate(&self, error: Error, offset: usize) -> Error {
        let line_start = self.text[..offset].rfind('\n').map_or(0, |newline| newline + 1);
        error.at(self.place(offset)).with_source_line(self.text[line_start..].lines().next().unwrap_or(""))
    }

    pub fn error(&self, node: &Node<'_>, message: impl Into<String>) -> Error {
        self.locate(Error::new(ErrorKind::Syntax, message).over(&self.span(node), ""), node.as_span().start())
    }

    /// The error for a text without a rule for any element.
    pub fn rootless(&self) -> Error {
        let cause = if self.text.trim().is_empty() { "the text is empty" } else { "there is no root" };
        self.locate(
            Error::new(ErrorKind::Syntax, format!("{cause}; expected a rule for an element, or an expression")),
            self.text.trim_end().len(),
        )
    }

    /// Checks the nesting and returns the comments.
    pub fn outline(&self, token: Token, limits: &Limits) -> Result<Vec<Range<usize>>> {
        let mut comments = Vec::new();
        let mut depth = 0usize;
        for node in first(self.parse(token)?).into_inner() {
            let span = node.as_span();
            match node.as_rule() {
                Token::comment => comments.push(span.start()..span.end()),
                Token::close | Token::close_brace => depth = depth.saturating_sub(1),
                Token::open | Token::open_brace if depth < limits.nesting() => depth += 1,
                Token::open | Token::open_brace => {
                    let what = format!("parentheses nest more than {depth} deep");
                    return Err(self.locate(Error::limit(what, "--max-nesting"), span.start()));
                }
                _ => {}
            }
        }
        Ok(comments)
    }

    pub fn parse(&self, token: Token) -> Result<Pairs<'a, Token>> {
        generated::Grammar::parse(token, self.text).map_err(|error| {
            let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
            match error.variant {
                ErrorVariant::ParsingError { positives, .. } => self.unexpected(offset, &positives),
                ErrorVariant::CustomError { message } => self.locate(Error::new(ErrorKind::Limit, message), offset),
            }
        })
    }

    fn unexpected(&self, offset: usize, tokens: &[Token]) -> Error {
        let mut expected: Vec<&str> = Vec::new();
        for words in tokens.iter().flat_map(|&token| describe(token)) {
            if !expected.contains(words) {
                expected.push(words);
            }
        }
        let rest = &self.text[offset..];
        let word_length = rest.find(|c| !is_name_char(c) && c != '%').unwrap_or(rest.len());
        let found = &rest[..word_length.max(rest.chars().next().map_or(0, char::len_utf8))];
        let hint = match found {
            _ if self.text.trim_start().starts_with('<') && self.text[..offset].trim().lines().count() <= 1 => {
                "; this looks like XML, not a .sire schema"
            }
            "#" => "; a comment begins with `//`",
            "%start" | "%namespace" | "%dialect" => "; directives come before the first rule",
            "\"" if tokens.contains(&Token::string) => "; this string is not closed on its line",
            "'" => "; strings take double quotes",
            "{" => "; a count is written {2}, {2,} or {2,5}",
            _ => "",
        };
        let begins_rule = word_length > 0 && rest[word_length..].trim_start().starts_with(['=', '[', '/']);
        let begins_rule =
            begins_rule && expected.contains(&"a name") && !rest[word_length..].trim_start().starts_with("//");
        if expected.contains(&"`)`") && (begins_rule || rest.is_empty()) {
            expected = vec!["`)`"];
        }
        let message = match found {
            "" if self.text.trim().is_empty() => "the text is empty; expected a rule or an expression".into(),
            _ if let Some(sign) = [":=", "::=", "->"].into_iter().find(|sign| rest.starts_with(sign)) => {
                wrong_sign(sign)
            }
            "" if expected.is_empty() => "the text ends too early".into(),
            _ if expected.is_empty() => format!("`{}` cannot stand here{hint}", phrase::excerpt(found)),
            _ if begins_rule => format!("expected {} before the rule for `{found}`", phrase::list(expected, "or")),
            "" => format!("expected {}, but the text ends here", phrase::list(expected, "or")),
            _ => format!("expected {}, found `{}`{hint}", phrase::list(expected, "or"), phrase::excerpt(found)),
        };
        // Where something is unfinished, point just after the last thing written rather than at a later line.
        let offset = if rest.is_empty() || (begins_rule && !found.starts_with(':')) {
            self.text[..offset].trim_end().len()
        } else {
            offset
        };
        self.locate(Error::new(ErrorKind::Syntax, message), offset)
    }
}

fn describe(token: Token) -> &'static [&'static str] {
    match token {
        Token::EOI => &["the end"],
        Token::namespace | Token::namespace_word => &["`%namespace`"],
        Token::start | Token::start_word => &["`%start`"],
        Token::spellings | Token::spellings_word => &[],
        Token::dialect | Token::dialect_word => &["`%dialect`"],
        // What only the larger language has would bury what is likely meant.
        Token::quality | Token::quality_word | Token::usage | Token::facets | Token::name_set | Token::open_brace => {
            &[]
        }
        Token::group_name | Token::type_name | Token::globals_word | Token::any_type | Token::open_attribute => &[],
        Token::else_word | Token::siblings_word => &[],
        Token::condition => &["a test in double quotes"],
        Token::target => &["a type such as `<T>`"],
        Token::close_brace => &["`}`"],
        Token::close_angle => &["`>`"],
        Token::facet => &["a facet such as `maxLength 35`"],
        Token::number => &["a number"],
        Token::exclusion | Token::not_word => &["`not`"],
        Token::wildcard | Token::wildcard_word => &["a wildcard such as `#lax`"],
        Token::rule | Token::path | Token::name | Token::element => &["a name"],
        Token::attributes => &["`[`"],
        Token::attribute | Token::any_attribute | Token::at => &["an attribute such as `@id`"],
        Token::value | Token::keyword | Token::word | Token::one_of | Token::list_word | Token::union_word => {
            &["a datatype such as `#integer`"]
        }
        Token::string => &["a string in double quotes"],
        Token::operator | Token::sign => &["`?`", "`*`", "`+`"],
        Token::optional => &["`?`"],
        Token::open => &["`(`"],
        Token::close => &["`)`"],
        Token::close_bracket => &["`]`"],
        Token::equals => &["`=`"],
        Token::comma => &["`,`"],
        Token::bar => &["`|`"],
        Token::ampersand => &["`&`"],
        Token::char_choice | Token::char_interleave | Token::char_sequence | Token::char_term | Token::character => {
            &["a symbol", "`(`"]
        }
        _ => &["a name", "`(`"],
    }
}

/// For what other notations put between the head of a rule and its content.
pub(super) fn wrong_sign(sign: &str) -> String {
    format!("a rule is written with `=`, not `{sign}`")
}
