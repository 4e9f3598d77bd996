//! Parse trees to expressions over any kind of leaf, and to strings.

use super::source::{Node, Source, Token};
use crate::error::Result;
use crate::expr::name::is_xml_char;
use crate::expr::{Count, Occurs, Operator, Tree};

/// The inner nodes that are not punctuation.
pub(super) fn parts(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    use Token::{ampersand, at, bar, close, close_angle, close_brace, close_bracket, comma, equals, open, open_brace};
    let marks = [ampersand, at, bar, close, close_angle, close_brace, close_bracket, comma, equals, open, open_brace];
    node.into_inner().filter(move |part| !marks.contains(&part.as_rule()))
}

/// Skips the levels of the grammar, and the parentheses, that hold just one thing.
pub(super) fn unwrap(mut node: Node<'_>) -> Node<'_> {
    while matches!(node.as_rule(), Token::choice | Token::interleave | Token::sequence | Token::term) {
        let mut inner = parts(node.clone());
        match (inner.next(), inner.next()) {
            (Some(only), None) => node = only,
            _ => break,
        }
    }
    node
}

/// Judges the operands of a sequence or an interleaving. One that repeats stands there twice.
pub(super) type Judge<'j, 'a, S> = &'j dyn Fn(&[(Node<'a>, &Tree<S>)]) -> Result<()>;

pub(super) fn tree<'a, S>(
    source: &Source<'_>,
    node: Node<'a>,
    leaf: &mut dyn FnMut(Node<'a>) -> Result<Tree<S>>,
    judge: Judge<'_, 'a, S>,
) -> Result<Tree<S>> {
    let node = unwrap(node);
    let operator = match node.as_rule() {
        Token::choice | Token::char_choice => Operator::Choice,
        Token::interleave | Token::char_interleave => Operator::Interleave,
        Token::sequence | Token::char_sequence => Operator::Sequence,
        Token::term | Token::char_term => {
            let mut inner = parts(node.clone());
            let mut term = tree(source, inner.next().expect("a term begins with an atom"), leaf, judge)?;
            let mut counts = 0;
            for sign in inner {
                let count = count(source, &sign)?;
                counts += usize::from(sign.as_str().starts_with('{'));
                if counts > 1 {
                    return Err(source.error(&sign, "a second count needs parentheses, as in `(a{2}){3}`"));
                }
                if count.occurs().repeats {
                    judge(&[(node.clone(), &term), (node.clone(), &term)])?;
                }
                term = term.counted(count);
            }
            return Ok(term);
        }
        Token::empty | Token::char_empty => return Ok(Tree::Empty),
        _ => return leaf(node),
    };
    let mut items = Vec::new();
    for part in parts(node.clone()) {
        items.push(tree(source, part, leaf, judge)?);
    }
    if operator != Operator::Choice {
        judge(&parts(node).zip(&items).collect::<Vec<_>>())?;
    }
    Ok(Tree::group(operator, items))
}

fn count(source: &Source<'_>, sign: &Node<'_>) -> Result<Count> {
    let Some(numbers) = sign.as_str().strip_prefix('{') else { return Ok(Occurs::from_sign(sign.as_str()).into()) };
    let numbers = numbers.trim_end_matches('}');
    let number = |text: &str| {
        text.trim().parse::<u32>().map_err(|_| source.error(sign, format!("a count is at most {}", u32::MAX)))
    };
    let (min, max) = numbers.split_once(',').unwrap_or((numbers, numbers));
    match (number(min)?, (!max.trim().is_empty()).then(|| number(max)).transpose()?) {
        (min, Some(max)) if max < min => Err(source.error(sign, "the count's first number is above its second")),
        (min, max) => Ok(Count { min, max }),
    }
}

pub(super) fn string(source: &Source<'_>, node: &Node<'_>) -> Result<String> {
    let quoted = node.as_str();
    let mut characters = quoted[1..quoted.len() - 1].chars();
    let mut value = String::new();
    while let Some(character) = characters.next() {
        value.push(match (character, (character == '\\').then(|| characters.next()).flatten()) {
            (_, Some('n')) => '\n',
            (_, Some('r')) => '\r',
            (_, Some('t')) => '\t',
            (_, Some(escaped @ ('"' | '\\'))) => escaped,
            (_, Some('u')) if let Some((control, rest)) = control_character(characters.as_str()) => {
                characters = rest.chars();
                control
            }
            (_, Some(other)) => {
                let other = other.escape_debug();
                return Err(source.error(node, format!("unknown escape `\\{other}`; write a backslash as `\\\\`")));
            }
            (plain, None) if is_xml_char(plain) => plain,
            (plain, None) => {
                return Err(source.error(node, format!("U+{:04X} cannot occur in XML", u32::from(plain))));
            }
        });
    }
    Ok(value)
}

/// The character that `text` begins with, as in `{1b}`, and what follows. It is one that only XML 1.1 has.
fn control_character(text: &str) -> Option<(char, &str)> {
    let (digits, rest) = text.strip_prefix('{')?.split_once('}')?;
    let code = u8::from_str_radix(digits, 16).ok().filter(|code| (1..0x20).contains(code))?;
    Some((code.into(), rest))
}
