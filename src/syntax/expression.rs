//! Parse trees to expressions, content and datatypes.

use indexmap::IndexSet;

use super::source::{Node, Source, Token, first};
use crate::error::Result;
use crate::expr::name::{collapse, is_xml_char};
use crate::expr::{Name, Occurs, Operator, Symbol, Tree};
use crate::phrase;
use crate::schema::{Datatype, Text};

pub(super) type Resolve<'r> = &'r dyn Fn(&Node<'_>) -> Result<Name>;

/// The inner nodes that are not punctuation.
pub(super) fn parts(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    use Token::{ampersand, at, bar, close, close_bracket, comma, equals, open};
    node.into_inner()
        .filter(|part| ![ampersand, at, bar, close, close_bracket, comma, equals, open].contains(&part.as_rule()))
}

/// Skips the levels of the grammar, and the parentheses, that hold just one thing.
fn unwrap(mut node: Node<'_>) -> Node<'_> {
    while matches!(node.as_rule(), Token::choice | Token::interleave | Token::sequence | Token::term) {
        let mut inner = parts(node.clone());
        match (inner.next(), inner.next()) {
            (Some(only), None) => node = only,
            _ => break,
        }
    }
    node
}

pub(super) fn tree(source: &Source<'_>, node: Node<'_>, resolve: Resolve<'_>) -> Result<Tree<Symbol>> {
    let node = unwrap(node);
    let operator = match node.as_rule() {
        Token::choice | Token::char_choice => Operator::Choice,
        Token::interleave | Token::char_interleave => Operator::Interleave,
        Token::sequence | Token::char_sequence => Operator::Sequence,
        Token::term | Token::char_term => {
            let (atom, occurs) = split_term(node);
            return Ok(tree(source, atom, resolve)?.repeat(occurs));
        }
        Token::name | Token::character => return Ok(Tree::Leaf(Symbol::Name(resolve(&node)?))),
        Token::keyword if keyword(&node) == "any" => return Ok(Tree::Leaf(Symbol::Any)),
        Token::keyword => {
            let place = match text_type(source, &node, false)? {
                Text::Any => "the whole content of an element, or one operand of its outermost `&`",
                _ => "the whole content of an element, or the type of an attribute",
            };
            return Err(source.error(&node, format!("`#{}` can only be {place}", keyword(&node))));
        }
        _ => return Ok(Tree::Empty),
    };
    let mut items = Vec::new();
    for part in parts(node) {
        items.push(tree(source, part, resolve)?);
    }
    Ok(Tree::group(operator, items))
}

fn split_term(term: Node<'_>) -> (Node<'_>, Occurs) {
    let mut inner = parts(term);
    let atom = inner.next().expect("a term begins with an atom");
    (atom, inner.fold(Occurs::ONCE, |occurs, sign| occurs.union(Occurs::from_sign(sign.as_str()))))
}

/// The right side of a rule: the text that it allows, and its children.
pub(super) fn content(source: &Source<'_>, node: Node<'_>, resolve: Resolve<'_>) -> Result<(Text, Tree<Symbol>)> {
    let top = unwrap(node);
    let whole = top.as_rule() != Token::interleave;
    let (mut text, mut operands) = (Text::Blank, Vec::new());
    let mut pending = vec![top];
    while let Some(operand) = pending.pop().map(unwrap) {
        let (atom, occurs) = if operand.as_rule() == Token::term {
            split_term(operand.clone())
        } else {
            (operand.clone(), Occurs::ONCE)
        };
        match (operand.as_rule(), atom.as_rule()) {
            (Token::interleave, _) => pending.extend(parts(operand).collect::<Vec<_>>().into_iter().rev()),
            (_, Token::keyword) if keyword(&atom) == "text" && text == Text::Any => {
                return Err(source.error(&atom, "`#text` stands twice in this rule; once allows text everywhere"));
            }
            (_, Token::keyword) if keyword(&atom) == "text" => text = Text::Any,
            (_, Token::keyword) if keyword(&atom) != "any" && whole => {
                text = text_type(source, &atom, occurs.optional)?;
                if occurs.repeats {
                    return Err(source.error(&atom, "a datatype cannot repeat; only `?` may follow it"));
                }
            }
            _ => operands.push(tree(source, operand, resolve)?),
        }
    }
    Ok((text, Tree::interleave(operands)))
}

fn keyword<'a>(node: &Node<'a>) -> &'a str {
    &first(node.clone().into_inner()).as_str()[1..]
}

pub(super) fn text_type(source: &Source<'_>, node: &Node<'_>, or_empty: bool) -> Result<Text> {
    let datatype = match keyword(node) {
        "text" => return Ok(Text::Any),
        "any" => return Err(source.error(node, "`#any` is an element; for any value write `#text` or nothing")),
        "oneOf" => {
            let values = parts(node.clone()).skip(1).map(|value| Ok(collapse(&string(source, &value)?).into_owned()));
            Datatype::OneOf(values.collect::<Result<IndexSet<_>>>()?.into_iter().collect())
        }
        word => Datatype::BUILT_IN.into_iter().find(|each| each.keyword() == word).ok_or_else(|| {
            let known: Vec<&str> = Datatype::BUILT_IN.iter().map(Datatype::keyword).chain(["oneOf", "text"]).collect();
            let advice = match phrase::closest(word, known.iter().copied()) {
                Some(index) => format!("did you mean `#{}`?", known[index]),
                None => format!("expected {}", phrase::list(known.iter().map(|each| format!("`#{each}`")), "or")),
            };
            source.error(node, format!("unknown datatype `#{}`; {advice}", phrase::excerpt(word)))
        })?,
    };
    Ok(Text::Typed { datatype, or_empty })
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
