//! Builds documents from a grammar. Samples and witnesses both begin from the smallest instance of each type.

use crate::error::{Error, ErrorKind, Result};
use crate::expr::{Name, Pattern, Symbol};
use crate::schema::{Child, Grammar, Text, TypeId};
use crate::xml::Element;

/// A schema such as `a = b b  b = c c …` has only huge documents.
const MOST_ELEMENTS: u64 = 1_000_000;

/// A grammar without the types that have no finite instance.
pub(crate) struct Finite {
    pub grammar: Grammar,
    sizes: Vec<Option<u64>>,
}

/// An element that is yet to be written. `N` is what the caller wants to know about it then.
pub(crate) struct Planned<N> {
    pub name: Name,
    pub type_id: TypeId,
    pub note: N,
}

/// What stands in an element.
pub(crate) struct Filling<N> {
    pub attributes: Vec<(Name, String)>,
    pub text: String,
    pub children: Vec<Planned<N>>,
}

impl Finite {
    pub fn new(mut grammar: Grammar) -> Finite {
        let sizes = grammar.smallest_sizes();
        for each in &mut grammar.types {
            let is_finite = |symbol: &u32| sizes[each.children[*symbol as usize].type_id].is_some();
            // A type for which nothing is left is itself in no pattern now.
            each.pattern = each.pattern.restrict(&is_finite).unwrap_or(Pattern::Empty);
        }
        grammar.roots.retain(|root| sizes[root.type_id].is_some());
        Finite { grammar, sizes }
    }

    /// The elements in the type's smallest instance.
    pub fn size(&self, type_id: TypeId) -> u64 {
        self.sizes[type_id].unwrap_or(u64::MAX)
    }

    /// `other` is the name for whatever `#any` matches.
    pub fn plan<N>(child: &Child, other: &Name, note: N) -> Planned<N> {
        Planned { name: child.symbol.name().unwrap_or(other).clone(), type_id: child.type_id, note }
    }

    pub fn smallest<N: Default>(&self, type_id: TypeId, other: &Name) -> Filling<N> {
        let each = &self.grammar.types[type_id];
        let word = each.pattern.cheapest_word(&[], &|symbol| self.size(each.children[symbol as usize].type_id));
        let required = each.attributes.declared.iter().filter(|attribute| attribute.required);
        let child = |symbol: u32| Finite::plan(&each.children[symbol as usize], other, N::default());
        Filling {
            attributes: required.map(|attribute| (attribute.name.clone(), attribute.value.sample(0))).collect(),
            text: if each.text == Text::Any { String::new() } else { each.text.sample(0) },
            children: word.into_iter().flatten().map(child).collect(),
        }
    }
}

/// Lists the elements from `root` down, asking `fill` for each in document order.
pub(crate) fn build<N>(root: Planned<N>, mut fill: impl FnMut(TypeId, N) -> Filling<N>) -> Result<Vec<Element>> {
    let (mut elements, mut pending) = (Vec::new(), vec![(0, root)]);
    while let Some((depth, Planned { name, type_id, note })) = pending.pop() {
        let Filling { attributes, text, children } = fill(type_id, note);
        elements.push(Element { depth, name, attributes, text });
        pending.extend(children.into_iter().rev().map(|child| (depth + 1, child)));
        if (elements.len() + pending.len()) as u64 > MOST_ELEMENTS {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("the document would have more than {MOST_ELEMENTS} elements"),
            ));
        }
    }
    Ok(elements)
}

/// A name without a namespace that no element or attribute of the grammars has.
pub(crate) fn unused_name(grammars: &[&Grammar]) -> Name {
    let types = || grammars.iter().flat_map(|grammar| &grammar.types);
    let attributes = types().flat_map(|each| &each.attributes.declared).map(|attribute| &attribute.name);
    let used: foldhash::HashSet<&Name> =
        types().map(|each| &each.name).filter_map(Symbol::name).chain(attributes).collect();
    let mut names = std::iter::once("other".into()).chain((2..).map(|number| format!("other{number}")));
    Name::plain(&names.find(|name: &String| !used.contains(&Name::plain(name))).unwrap_or_default())
}
