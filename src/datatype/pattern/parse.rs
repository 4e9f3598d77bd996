//! The syntax of XSD's regular expressions (part 2, appendix F).

use regex_syntax::hir::ClassUnicode;

use super::classes;
use crate::collections::IndexMap;
use crate::expr::{Count, Occurs, Pattern, Tree};

const BARE_DASH: &str = "a `-` inside a class needs a backslash";
const DEEPEST: usize = 100;
const MOST_CLASSES: usize = 2_000;

type Parsed<T> = Result<T, &'static str>;

/// The tree, and the classes that its symbols index. An error comes with its offset.
pub(super) fn parse(source: &str) -> Result<(Pattern, Vec<ClassUnicode>), (usize, &'static str)> {
    run(Parser::new(source))
}

/// Finds the same errors as [`parse`], without the work of joining large classes.
pub(super) fn check(source: &str) -> Result<(), (usize, &'static str)> {
    run(Parser { is_only_checking: true, ..Parser::new(source) }).map(drop)
}

fn run(mut parser: Parser<'_>) -> Result<(Pattern, Vec<ClassUnicode>), (usize, &'static str)> {
    let source = parser.rest;
    let tree =
        parser.choice().and_then(|tree| if parser.rest.is_empty() { Ok(tree) } else { Err("this `)` closes nothing") });
    let offset = source.len() - parser.rest.len();
    Ok((tree.map_err(|cause| (offset, cause))?, parser.classes.into_values().collect()))
}

/// XSD 1.1 also takes a dash for itself after a range or an escape. If `source` has such dashes and no other fault,
/// this is the same pattern as XSD 1.0 writes it.
pub(crate) fn with_dashes_escaped(source: &str) -> Option<String> {
    let mut escaped = source.to_owned();
    for _ in 0..MOST_CLASSES {
        match check(&escaped) {
            Ok(()) => return (escaped != source).then_some(escaped),
            Err((after, BARE_DASH)) if !is_in_range(&escaped, after) => escaped.insert(after - 1, '\\'),
            Err(_) => break,
        }
    }
    None
}

/// Whether the dash before `after` has a bare one beside it, so that one of the two would begin or end a range.
fn is_in_range(source: &str, after: usize) -> bool {
    let before = &source[..after - 1];
    source[after..].starts_with('-') || (before.ends_with('-') && !before.ends_with("\\-"))
}

/// The character or class that one of XPath's expressions begins with, and its length as written. Ignoring
/// case widens characters and ranges, and leaves escapes such as `\p{Lu}` alone.
pub(crate) fn leading_class(source: &str, ignores_case: bool) -> Parsed<(ClassUnicode, usize)> {
    let mut parser = Parser { is_xpath: true, ignores_case, ..Parser::new(source) };
    parser.class().map(|class| (class, source.len() - parser.rest.len()))
}

struct Parser<'a> {
    /// XPath also has `\$`, and its processors take a dash anywhere in a class.
    is_xpath: bool,
    ignores_case: bool,
    is_only_checking: bool,
    rest: &'a str,
    /// By how they are written.
    classes: IndexMap<&'a str, ClassUnicode>,
    depth: usize,
}

/// What a backslash can begin.
enum Escape {
    One(char),
    Class(ClassUnicode),
}

impl Parser<'_> {
    fn new(rest: &str) -> Parser<'_> {
        Parser {
            rest,
            classes: IndexMap::default(),
            depth: 0,
            is_xpath: false,
            ignores_case: false,
            is_only_checking: false,
        }
    }

    fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.peek().inspect(|character| self.rest = &self.rest[character.len_utf8()..])
    }

    fn take(&mut self, mark: &str) -> bool {
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn nested<T>(&mut self, inner: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        let parsed = if self.depth > DEEPEST { Err("it nests more than 100 deep") } else { inner(self) };
        self.depth -= 1;
        parsed
    }

    fn choice(&mut self) -> Parsed<Pattern> {
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while !matches!(self.peek(), None | Some('|' | ')')) {
                let atom = self.atom()?;
                pieces.push(atom.counted(self.count()?));
            }
            branches.push(Tree::sequence(pieces));
            if !self.take("|") {
                return Ok(Tree::choice(branches));
            }
        }
    }

    fn count(&mut self) -> Parsed<Count> {
        if let Some(sign) = ["?", "*", "+"].into_iter().find(|sign| self.take(sign)) {
            return Ok(Occurs::from_sign(sign).into());
        }
        if !self.take("{") {
            return Ok(Occurs::ONCE.into());
        }
        const FORM: &str = "a count is written {2}, {2,} or {2,5}";
        let min = self.number().ok_or(FORM)?;
        let max = if self.take(",") { self.number() } else { Some(min) };
        match max {
            _ if !self.take("}") => Err(FORM),
            Some(max) if max < min => Err("the count's first number is above its second"),
            _ => Ok(Count { min, max }),
        }
    }

    fn number(&mut self) -> Option<u32> {
        let digits;
        (digits, self.rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX))
    }

    fn atom(&mut self) -> Parsed<Pattern> {
        let start = self.rest;
        if self.take("(") {
            let inner = self.nested(Parser::choice)?;
            return if self.take(")") { Ok(inner) } else { Err("a `)` is missing") };
        }
        let class = self.class()?;
        match self.classes.insert_full(&start[..start.len() - self.rest.len()], class).0 {
            index @ ..MOST_CLASSES => Ok(Tree::Leaf(index as u32)),
            _ => Err("it has more than 2,000 different characters and classes"),
        }
    }

    fn class(&mut self) -> Parsed<ClassUnicode> {
        Ok(match self.next() {
            Some('[') => self.nested(Parser::group)?,
            Some('.') => classes::negated(classes::of(&[('\n', '\n'), ('\r', '\r')])),
            Some('\\') => match self.escape()? {
                Escape::One(character) => self.range(character, character),
                Escape::Class(class) => class,
            },
            Some('?' | '*' | '+' | '{') | None => {
                return Err("there is nothing to repeat; write the character with a backslash");
            }
            Some(']' | '}') => return Err("this bracket closes nothing; write it with a backslash"),
            Some(character) => self.range(character, character),
        })
    }

    fn range(&self, from: char, to: char) -> ClassUnicode {
        let mut class = classes::of(&[(from, to)]);
        if self.ignores_case {
            class.case_fold_simple();
        }
        class
    }

    /// What follows a `[`, with its `]`.
    fn group(&mut self) -> Parsed<ClassUnicode> {
        const UNCLOSED: &str = "a `]` is missing";
        let (is_negated, mut ranges, mut is_first) = (self.take("^"), Vec::new(), true);
        while is_first || !(self.rest.starts_with(']') || self.rest.starts_with("-[")) {
            let is_dash = self.rest.starts_with('-');
            let member = self.member()?;
            let is_last = self.rest.starts_with(']') || self.rest.starts_with("-[");
            if is_dash && !is_first && !is_last && (!self.is_xpath || self.rest.is_empty()) {
                return Err(if self.rest.is_empty() { UNCLOSED } else { BARE_DASH });
            }
            let begins_range = !is_dash
                && !is_last
                && self.rest.starts_with('-')
                && !self.rest.starts_with("-]")
                && !self.rest.starts_with("--[");
            let added = match member {
                Escape::One(from) if begins_range && self.take("-") => {
                    match (self.rest.starts_with('-'), self.member()?) {
                        (false, Escape::One(to)) if from <= to => self.range(from, to),
                        _ => return Err("a range must lead from one character up to another"),
                    }
                }
                Escape::One(character) => self.range(character, character),
                Escape::Class(class) => class,
            };
            if !self.is_only_checking {
                ranges.extend_from_slice(added.ranges());
            }
            is_first = false;
        }
        let mut class = ClassUnicode::new(ranges);
        if is_negated {
            class.negate();
        }
        if self.take("-[") {
            class.difference(&self.nested(Parser::group)?);
        }
        if self.take("]") { Ok(class) } else { Err(UNCLOSED) }
    }

    fn member(&mut self) -> Parsed<Escape> {
        match self.next().ok_or("a `]` is missing")? {
            '\\' => self.escape(),
            '[' | ']' => Err("a class cannot be empty, and a bracket inside one needs a backslash"),
            character => Ok(Escape::One(character)),
        }
    }

    fn escape(&mut self) -> Parsed<Escape> {
        let letter = self.next().ok_or("it ends in a backslash")?;
        let class = match letter {
            'n' => return Ok(Escape::One('\n')),
            'r' => return Ok(Escape::One('\r')),
            't' => return Ok(Escape::One('\t')),
            _ if "\\|.?*+(){}-[]^".contains(letter) => return Ok(Escape::One(letter)),
            '$' if self.is_xpath => return Ok(Escape::One(letter)),
            'p' | 'P' => {
                let name;
                (name, self.rest) = self
                    .rest
                    .strip_prefix('{')
                    .and_then(|rest| rest.split_once('}'))
                    .ok_or("a property is written \\p{Lu}")?;
                classes::property(name)
                    .or_else(|| classes::later_block(name).filter(|_| self.is_xpath))
                    .ok_or("there is no such category or block")?
            }
            'd' | 'D' | 'w' | 'W' if self.is_only_checking => return Ok(Escape::Class(ClassUnicode::empty())),
            _ => classes::shorthand(letter.to_ascii_lowercase()).ok_or("XSD has no such escape")?,
        };
        Ok(Escape::Class(if letter.is_ascii_uppercase() { classes::negated(class) } else { class }))
    }
}
