//! One direction of a comparison. A parent's type and a child's name decide the child's type, so one schema accepts
//! all that another does exactly when that holds, element by element, for each pair of types that can meet.

use indexmap::{IndexMap, IndexSet};

use super::excess::Excess;
use super::pair::Pair;
use super::{Answer, Change};
use crate::expr::{Name, Symbol, Tree};
use crate::generate::{Filling, Finite, Planned, build, unused_name};
use crate::matcher::Inclusion;
use crate::schema::{Attributes, ElementType, Grammar, Prefixes, Text, TypeId};
use crate::xml::Element;

/// Stands for the document, whose one child is the root.
const DOCUMENT: TypeId = usize::MAX;

struct Search<'a> {
    inner: &'a Finite,
    outer: &'a Finite,
    documents: [ElementType; 2],
    /// A name that neither schema has.
    other: Name,
    /// Each pair of types, with the pair and the symbol that first led to it.
    pairs: IndexMap<(TypeId, TypeId), (usize, u32)>,
}

/// Whether `outer` accepts all that `inner` does. `narrows` if `inner` is the old schema.
pub(super) fn search(inner: &Finite, outer: &Finite, narrows: bool) -> (Answer, Vec<Change>) {
    if inner.grammar.roots.is_empty() {
        return (Answer::Yes, Vec::new());
    }
    let mut search = Search {
        inner,
        outer,
        documents: [document(&inner.grammar), document(&outer.grammar)],
        other: unused_name(&[&inner.grammar, &outer.grammar]),
        pairs: IndexMap::from([((DOCUMENT, DOCUMENT), (0, 0))]),
    };
    let prefixes = both_prefixes(&inner.grammar, &outer.grammar);
    let (mut changes, mut undecided, mut witness) = (IndexSet::new(), IndexSet::new(), None);
    let mut index = 0;
    while index < search.pairs.len() {
        let (pair, element) = (search.pair(index), search.label(index));
        let (verdict, mut excesses) = pair.children();
        excesses.retain(|excess| index > 0 || matches!(excess, Excess::Child(_)));
        let own: Vec<Excess<'_>> = pair.attributes(&search.other).into_iter().chain(pair.text()).collect();
        let word = if let Inclusion::Fails(word) = &verdict { Some(word) } else { None };
        if witness.is_none() && (word.is_some() || !own.is_empty()) {
            let elements = search.witness(index, word.filter(|_| own.is_empty()), own.first());
            witness = Some(elements.map(|elements| Element::document(&elements, &prefixes)));
        }
        for excess in own.iter().chain(&excesses) {
            changes.insert(Change {
                element: element.clone(),
                message: excess.describe(narrows, index == 0, &prefixes),
                narrows,
            });
        }
        undecided.extend((verdict == Inclusion::Undecided).then_some(element));
        let step = |symbol: u32| match pair.children[symbol as usize] {
            (Some(own), Some(theirs)) if !outer.grammar.types[theirs.type_id].is_unchecked() => {
                Some(((own.type_id, theirs.type_id), (index, symbol)))
            }
            _ => None,
        };
        for (types, way) in pair.content.alphabet().into_iter().filter_map(step).collect::<Vec<_>>() {
            search.pairs.entry(types).or_insert(way);
        }
        index += 1;
    }
    let answer = match witness {
        Some(witness) => Answer::No { witness },
        None if undecided.is_empty() => Answer::Yes,
        None => Answer::Undecided { elements: undecided.into_iter().collect() },
    };
    (answer, changes.into_iter().collect())
}

fn document(grammar: &Grammar) -> ElementType {
    ElementType {
        name: Symbol::Any,
        rule: None,
        label: "%start".into(),
        attributes: Attributes::default(),
        text: Text::Blank,
        pattern: Tree::choice((0..grammar.roots.len() as u32).map(Tree::Leaf)),
        children: grammar.roots.clone(),
    }
}

fn both_prefixes(first: &Grammar, second: &Grammar) -> Prefixes {
    let mut prefixes = first.prefixes.clone();
    for (prefix, uri) in second.prefixes.declarations().filter(|(_, uri)| !uri.is_empty()) {
        prefixes.ensure(uri, if prefix.is_empty() { "ns" } else { prefix });
    }
    prefixes
}

impl Search<'_> {
    fn types(&self, index: usize) -> [&ElementType; 2] {
        match self.pairs.get_index(index).map(|entry| *entry.0) {
            Some((inner, outer)) if inner != DOCUMENT => {
                [&self.inner.grammar.types[inner], &self.outer.grammar.types[outer]]
            }
            _ => self.documents.each_ref(),
        }
    }

    fn pair(&self, index: usize) -> Pair<'_> {
        let [inner, outer] = self.types(index);
        Pair::new(inner, outer)
    }

    /// The more exact of the two rules' heads.
    fn label(&self, index: usize) -> String {
        let exactness = |each: &&ElementType| (each.name != Symbol::Any, each.label.matches('/').count());
        self.types(index).into_iter().max_by_key(exactness).map(|each| each.label.clone()).unwrap_or_default()
    }

    /// The smallest way down to a pair, whose element then has the children `word` or shows `excess`.
    fn witness(&self, target: usize, word: Option<&Vec<u32>>, excess: Option<&Excess<'_>>) -> Option<Vec<Element>> {
        let way: Vec<usize> =
            std::iter::successors(Some(target), |&index| (index > 0).then(|| self.pairs[index].0)).collect();
        // The note on an element is its place in `way`, if it lies on it.
        let children = |step: usize| -> Option<Vec<Planned<Option<usize>>>> {
            let pair = self.pair(way[step]);
            let type_of =
                |symbol: u32| pair.children[symbol as usize].0.map_or(Grammar::UNCHECKED, |child| child.type_id);
            let mut onward = step.checked_sub(1).map(|next| (self.pairs[way[next]].1, next));
            let word = match onward {
                Some((symbol, _)) => {
                    pair.content.cheapest_word(&[symbol], &|symbol| self.inner.size(type_of(symbol)))?
                }
                None => word?.clone(),
            };
            let plan = |symbol: u32| Planned {
                name: pair.symbols[symbol as usize].name().unwrap_or(&self.other).clone(),
                type_id: type_of(symbol),
                note: onward.take_if(|onward| onward.0 == symbol).map(|onward| onward.1),
            };
            Some(word.into_iter().map(plan).collect())
        };
        let fill = |type_id: TypeId, step: Option<usize>| {
            let mut filling = self.inner.smallest(type_id, &self.other);
            if let Some(children) = step.and_then(children) {
                filling.children = children;
            }
            excess.filter(|_| step == Some(0)).into_iter().for_each(|excess| show(excess, &mut filling));
            filling
        };
        build(children(way.len() - 1)?.pop()?, fill).ok()
    }
}

/// The smallest instance already lacks every attribute that it may.
fn show<N>(excess: &Excess<'_>, filling: &mut Filling<N>) {
    match excess {
        Excess::Attribute { name, value, .. } | Excess::Value { attribute: Some(name), value, .. } => {
            filling.attributes.retain(|attribute| attribute.0 != *name);
            filling.attributes.push((name.clone(), value.clone()));
        }
        Excess::Value { attribute: None, value, .. } => filling.text.clone_from(value),
        _ => {}
    }
}
