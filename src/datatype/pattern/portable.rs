//! A pattern in the syntax that ECMAScript and Python share, with each class spelt out.

use std::fmt::Write;

use regex_syntax::hir::ClassUnicode;

use super::{Regex, classes};
use crate::expr::{Count, Occurs, Operator, Pattern, Tree};

impl Regex {
    /// It is not anchored. Characters beyond U+FFFF stand as they are, which ECMAScript reads right with its flag `u`.
    pub fn portable(&self) -> String {
        let mut text = String::new();
        self.write(&self.parsed().tree, Some(Operator::Choice), &mut text);
        text
    }

    /// `within` is the operator around the tree, or `None` under a count.
    fn write(&self, tree: &Pattern, within: Option<Operator>, text: &mut String) {
        let needs_group = match tree {
            Tree::Leaf(_) => false,
            Tree::Group(Operator::Choice, _) => within != Some(Operator::Choice),
            _ => within.is_none(),
        };
        text.extend(needs_group.then_some('('));
        match tree {
            Tree::Empty => {}
            Tree::Leaf(class) => write_class(&self.parsed().classes[*class as usize], text),
            Tree::Repeat(..) | Tree::Counted(..) => {
                let (inner, count) = tree.split_count();
                self.write(inner, None, text);
                let occurs: Occurs = count.occurs();
                *text += &if count == Count::from(occurs) { occurs.sign().into() } else { count.to_string() };
            }
            Tree::Group(operator, items) => {
                for (index, item) in items.iter().enumerate() {
                    text.extend((index > 0 && *operator == Operator::Choice).then_some('|'));
                    self.write(item, Some(*operator), text);
                }
            }
        }
        text.extend(needs_group.then_some(')'));
    }
}

fn write_class(class: &ClassUnicode, text: &mut String) {
    let others = classes::negated(class.clone());
    let is_negated =
        class.ranges().is_empty() || (!others.ranges().is_empty() && others.ranges().len() < class.ranges().len());
    if let [only] = class.ranges()
        && only.start() == only.end()
    {
        return write_character(only.start(), r"\^$.|?*+()[]{}", text);
    }
    *text += if is_negated { "[^" } else { "[" };
    for range in if is_negated { &others } else { class }.ranges() {
        write_character(range.start(), r"\^-[]", text);
        if range.end() != range.start() {
            text.push('-');
            write_character(range.end(), r"\^-[]", text);
        }
    }
    text.push(']');
}

fn write_character(character: char, reserved: &str, text: &mut String) {
    match character {
        _ if reserved.contains(character) => text.extend(['\\', character]),
        ' '..='~' | '\u{10000}'.. => text.push(character),
        _ => _ = write!(text, "\\u{:04X}", u32::from(character)),
    }
}
