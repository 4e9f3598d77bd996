//! The values that a text has under a datatype.

use std::rc::Rc;

use super::{Atomic, Item, Sequence};
use crate::datatype::{BuiltIn, Datatype, Scope, Variety};
use crate::expr::Name;
use crate::expr::name::split_qualified;
use crate::phrase;
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::{Node, NodeKind, Typing};

/// The namespaces of a node.
struct Around<'a>(Node<'a>);

impl Scope for Around<'_> {
    fn resolve(&self, written: &str) -> Option<Name> {
        let (prefix, local) = split_qualified(written)?;
        let element = self.0.ancestors_and_self().find(|node| node.kind() == NodeKind::Element)?;
        let binding = element.namespaces().into_iter().find(|binding| binding.local_name() == prefix);
        Some(Name::new(binding.map(Node::value).or(prefix.is_empty().then_some(""))?, local))
    }

    fn is_1_1(&self) -> bool {
        true
    }
}

impl<'a> Node<'a> {
    /// `name` is that of one of XSD's own types.
    pub(in crate::xpath) fn is_of_type(self, name: &str) -> bool {
        match (self.typing(), name) {
            (_, "anyType") | (Typing::Value(_), "anySimpleType") => true,
            (Typing::Untyped, "untyped") => self.kind() == NodeKind::Element,
            (Typing::Untyped, "untypedAtomic" | "anyAtomicType" | "anySimpleType") => {
                self.kind() == NodeKind::Attribute
            }
            (Typing::Value(datatype), _) => {
                datatype.atom().zip(Atomic::named(name)).is_some_and(|(own, base)| Atomic::from(own).derives_from(base))
            }
            _ => false,
        }
    }

    pub(in crate::xpath) fn values_as(self, typing: &Typing) -> Outcome<Sequence<'a>> {
        match typing {
            Typing::Untyped => Ok(Item::Node(self).atomized().into()),
            Typing::Value(datatype) => values_of(self.value(), datatype, &Around(self)),
            Typing::Empty | Typing::Nil => Ok(Sequence::Empty),
            Typing::Elements => Err(EvaluationError::new(
                "FOTY0012",
                format!("<{}> holds only elements, and has no value", self.written_name()),
            )),
        }
    }
}

pub(in crate::xpath) fn values_of<'a>(text: &'a str, datatype: &Datatype, scope: &dyn Scope) -> Outcome<Sequence<'a>> {
    let member = datatype.member_for(text, scope);
    let not_of_type = || EvaluationError::new("FORG0001", format!("\"{}\" is not of its type", phrase::excerpt(text)));
    let built_in = match member.variety() {
        Variety::Atomic(built_in) => *built_in,
        Variety::Union(_) => return Err(not_of_type()),
        Variety::List(items) => {
            let item = items.any_item();
            let mut all = Sequence::Empty;
            for word in text.split_ascii_whitespace() {
                all.append(values_of(word, &item, scope)?);
            }
            return Ok(all);
        }
    };
    let value = member.white_space().apply(text);
    let item = match built_in {
        BuiltIn::AnySimpleType | BuiltIn::AnyAtomicType => Item::Untyped(value),
        BuiltIn::Error => return Err(not_of_type()),
        BuiltIn::QName | BuiltIn::Notation => {
            let prefix = split_qualified(&value).map_or("", |(prefix, _)| prefix);
            Item::QName(Rc::new((scope.resolve(&value).ok_or_else(not_of_type)?, prefix.into())))
        }
        _ if built_in.derives_from(BuiltIn::String) => Item::Text(value, built_in),
        _ => Item::Untyped(value).cast(Atomic::from(built_in))?,
    };
    Ok(item.into())
}
