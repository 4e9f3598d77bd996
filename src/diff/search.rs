//! One direction of a comparison.
//!
//! Where a parent's type and a child's name decide the child's type, one schema accepts all that another does exactly
//! when that holds, element by element, for each pair of types that can meet. Where a name has several types, or
//! attributes depend on a choice, the pairs are a guess. A yes then needs a proof for the chosen pairs, and a change
//! needs a document on which the two validators differ. What has neither is undecided.

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::excess::{Excess, Letter};
use super::pair::{Pair, spelled_out};
use super::report::{Answer, Change};
use super::witness::{Builder, Step};
use crate::expr::Tree;
use crate::generate::{Finite, unused_name};
use crate::matcher::{Inclusion, inclusion};
use crate::schema::{Atom, Check, Child, Dialect, ElementType, Grammar, Prefixes, Schema, Text, TypeId};
use crate::validate::Validator;
use crate::xml::{Input, ReadOptions};

/// Witnesses that may fail before the search stops looking for one that is only to confirm what is sure.
const MOST_FAILED_WITNESSES: usize = 500;

/// One schema, in the forms that a comparison needs.
pub(super) struct Side {
    finite: Finite,
    /// The types with only elements in their patterns, and last one for the document, whose one child is the root.
    flat: Vec<ElementType>,
    validator: Validator,
}

impl Side {
    pub fn new(schema: &Schema) -> Side {
        let (finite, mut read) = (Finite::new(Grammar::new(schema, None)), ReadOptions::default());
        (read.threads, read.limits.depth) = (1, usize::MAX);
        let mut flat = finite.grammar.types.clone();
        flat.iter_mut().for_each(ElementType::flatten);
        let mut document = ElementType::new(Atom::Any, "%start".into());
        document.set_content(Some(Tree::choice(finite.grammar.roots.iter().cloned().map(Tree::Leaf))));
        flat.push(document);
        Side { finite, flat, validator: Validator::new(schema, read) }
    }

    /// The one namespace of its roots and that of the other's, if they differ and neither side has the other's at all.
    pub fn moved_to<'a>(&'a self, other: &'a Side) -> Option<(&'a str, &'a str)> {
        let home = |side: &'a Side| {
            let uris = side.finite.grammar.roots.iter().map(|root| root.symbol.name().map(|name| &*name.namespace));
            let uris: IndexSet<&str> = uris.collect::<Option<_>>()?;
            uris.first().copied().filter(|uri| uris.len() == 1 && !uri.is_empty())
        };
        let (from, to) = (home(self)?, home(other)?);
        (!self.validator.tables.has_namespace(to) && !other.validator.tables.has_namespace(from)).then_some((from, to))
    }

    fn exact(&self, type_id: TypeId) -> &ElementType {
        self.finite.grammar.types.get(type_id).unwrap_or(&self.flat[type_id])
    }

    fn accepts(&self, document: &str) -> Option<bool> {
        self.validator.is_valid(&Input::bytes("witness", document)).ok()
    }
}

/// How a pair of types was first reached.
struct Origin {
    parent: usize,
    step: Option<Step>,
    /// Whether no guess led here.
    is_sure: bool,
}

pub(super) struct Findings {
    pub answer: Answer,
    pub changes: Vec<Change>,
    pub undecided: Vec<String>,
}

struct Search<'a> {
    inner: &'a Side,
    outer: &'a Side,
    builder: Builder<'a>,
    narrows: bool,
    pairs: IndexMap<(TypeId, TypeId), Origin>,
    /// How many plain differences each pair of types has.
    distances: HashMap<(TypeId, TypeId), usize>,
    changes: IndexSet<Change>,
    undecided: IndexSet<String>,
    witness: Option<String>,
    failed_witnesses: usize,
    /// Whether a sure change has only a witness that is too large.
    has_large_witness: bool,
}

/// Whether `outer` accepts all that `inner` does. `narrows` if `inner` is the old schema.
pub(super) fn search(inner: &Side, outer: &Side, narrows: bool) -> Findings {
    let (grammars, start) =
        ([&inner.finite.grammar, &outer.finite.grammar], (inner.flat.len() - 1, outer.flat.len() - 1));
    let (other, prefixes) = (unused_name(&grammars), both_prefixes(grammars));
    let (distances, changes, undecided) = Default::default();
    let mut search = Search {
        inner,
        outer,
        builder: Builder { inner: &inner.finite, prefixes: &prefixes, other: &other },
        narrows,
        pairs: IndexMap::from([(start, Origin { parent: 0, step: None, is_sure: true })]),
        distances,
        changes,
        undecided,
        witness: None,
        failed_witnesses: 0,
        has_large_witness: false,
    };
    let mut index = 0;
    while index < search.pairs.len() && !grammars[0].roots.is_empty() {
        search.visit(index);
        index += 1;
    }
    let mut undecided: Vec<String> = search.undecided.into_iter().collect();
    let answer = match search.witness {
        witness if (witness.is_some() || search.has_large_witness) && !search.changes.is_empty() => {
            Answer::No { witness }
        }
        _ if undecided.is_empty() && search.changes.is_empty() => Answer::Yes,
        _ => {
            undecided = undecided
                .into_iter()
                .chain(search.changes.iter().map(|change| change.element.clone()))
                .collect::<IndexSet<_>>()
                .into_iter()
                .collect();
            Answer::Undecided { elements: undecided.clone() }
        }
    };
    Findings { answer, changes: search.changes.into_iter().collect(), undecided }
}

fn both_prefixes([first, second]: [&Grammar; 2]) -> Prefixes {
    let mut prefixes = first.prefixes.clone();
    for (prefix, uri) in
        second.prefixes.declarations().filter(|(_, uri)| !uri.is_empty() && *uri != first.prefixes.default_namespace())
    {
        prefixes.ensure(uri, if prefix.is_empty() { "ns" } else { prefix });
    }
    prefixes.ensure_any(crate::expr::name::XSI_NAMESPACE);
    prefixes
}

impl<'a> Search<'a> {
    fn pair(&self, (inner, outer): (TypeId, TypeId)) -> Pair<'a> {
        Pair::new(&self.inner.flat[inner], &self.outer.flat[outer], self.builder.other)
    }

    fn visit(&mut self, index: usize) {
        let Some((&types, origin)) = self.pairs.get_index(index) else { return };
        let (pair, own, theirs) = (self.pair(types), self.inner.exact(types.0), self.outer.exact(types.1));
        let exactness = |each: &&ElementType| (each.name.name().is_some(), each.label.matches('/').count());
        let element =
            [own, theirs].into_iter().max_by_key(exactness).map(|each| each.label.clone()).unwrap_or_default();
        let is_sure = origin.is_sure;
        let ((mut excesses, is_open), (verdict, mut of_children)) = (pair.attributes_and_text(), pair.children());
        of_children.retain(|excess| index > 0 || matches!(excess, Excess::Child(_)));
        excesses.extend(of_children);
        let mut is_decided = !is_open && verdict != Inclusion::Undecided && self.keeps_constraints(own, theirs);
        for excess in &excesses {
            if self.confirm(index, excess, &pair, is_sure && !own.is_free_form()) {
                let message = excess.describe(self.narrows, index == 0, self.builder.prefixes, &pair.letters);
                self.changes.insert(Change { element: element.clone(), message, narrows: self.narrows });
            } else {
                is_decided &= matches!(excess, Excess::MoreOrders);
            }
        }
        if let (Inclusion::Fails(word), None, 1..) = (&verdict, &self.witness, index) {
            self.confirm(index, &Excess::Children(word.clone()), &pair, false);
        }
        let (mut chosen, mut has_guessed) = (Vec::new(), false);
        let used = pair.content.alphabet();
        for letter in pair.letters.iter().zip(0..).filter(|(_, number)| used.contains(number)).map(|(letter, _)| letter)
        {
            has_guessed |= letter.outer.len() > 1;
            is_decided &= self.agree_on_new(letter);
            for &child in &letter.inner {
                let counterparts = self.counterparts(child, letter);
                for theirs in counterparts.iter().filter(|theirs| !self.outer.flat[theirs.type_id].is_unchecked()) {
                    let step = Some(Step { child: child.clone(), name: letter.name.clone() });
                    let is_sure = is_sure && letter.outer.len() == 1 && self.agree_on_new(letter);
                    self.pairs.entry((child.type_id, theirs.type_id)).or_insert(Origin {
                        parent: index,
                        step,
                        is_sure,
                    });
                }
                chosen.push((vec![child], counterparts));
            }
        }
        if excesses.is_empty() && (has_guessed || theirs.is_free_form()) {
            is_decided &= proves(own, theirs, chosen);
        }
        self.undecided.extend((!is_decided).then_some(element));
    }

    /// What `#new` takes depends on all the names of its schema.
    fn agree_on_new(&self, letter: &Letter<'_>) -> bool {
        let is_new = |children: &[&Child]| {
            !children.is_empty()
                && children.iter().all(|child| child.symbol.wildcard().is_some_and(|any| any.check == Check::New))
        };
        let knows =
            |side: &Side, name: &crate::expr::Name| side.validator.tables.is_element(side.validator.tables.known(name));
        !is_new(&letter.outer)
            || (is_new(&letter.inner)
                && self.outer.validator.tables.element_names().all(|name| knows(self.inner, name)))
    }

    /// Keys and IDs are compared only as they are written.
    fn keeps_constraints(&self, own: &ElementType, theirs: &ElementType) -> bool {
        let ids = |side: &Side, each: &ElementType| {
            let texts =
                each.named_attributes().map(|(name, text)| (Some(name.clone()), text)).chain([(None, &each.text)]);
            let typed = texts
                .filter_map(|(name, text)| Some((name, text.datatype().filter(|datatype| datatype.has_ids())?.atom())));
            typed.filter(|_| side.finite.grammar.dialect != Dialect::RelaxNg).collect::<Vec<_>>()
        };
        let own_ids = ids(self.inner, own);
        let may_have = |name: &Option<crate::expr::Name>| {
            name.as_ref()
                .is_none_or(|name| own.attributes.open.is_some() || own.named_attributes().any(|each| each.0 == name))
        };
        theirs.traits.keys.iter().all(|key| own.traits.keys.contains(key))
            && ids(self.outer, theirs).iter().all(|id| own_ids.contains(id) || !may_have(&id.0))
    }

    /// The outer children that an inner one is compared with.
    fn counterparts(&mut self, child: &Child, letter: &Letter<'a>) -> Vec<&'a Child> {
        let (own, outer) = (&self.inner.flat[child.type_id], &self.outer.flat);
        let kept = |test: &dyn Fn(&ElementType) -> bool| {
            letter.outer.iter().copied().filter(|theirs| test(&outer[theirs.type_id])).collect::<Vec<_>>()
        };
        let mut candidates = kept(&ElementType::is_unchecked);
        if candidates.is_empty() {
            candidates = Some(kept(&|theirs| theirs.label == own.label))
                .filter(|namesakes| !namesakes.is_empty())
                .unwrap_or_else(|| letter.outer.clone());
        }
        if candidates.len() > 1 {
            let distances: Vec<usize> =
                candidates.iter().map(|theirs| self.distance((child.type_id, theirs.type_id))).collect();
            let least = distances.iter().copied().min().unwrap_or(0);
            candidates = candidates
                .into_iter()
                .zip(distances)
                .filter(|(_, distance)| *distance == least)
                .map(|(theirs, _)| theirs)
                .collect();
            candidates.truncate(if least == 0 { usize::MAX } else { 1 });
        }
        candidates
    }

    fn distance(&mut self, types: (TypeId, TypeId)) -> usize {
        if !self.distances.contains_key(&types) {
            let pair = self.pair(types);
            self.distances.insert(types, pair.attributes_and_text().0.len() + pair.children().1.len());
        }
        self.distances[&types]
    }

    /// Whether the excess is a real change. The first that a document shows gives the witness.
    fn confirm(&mut self, index: usize, excess: &Excess<'_>, pair: &Pair<'_>, is_sure: bool) -> bool {
        if is_sure
            && (self.witness.is_some()
                || self.failed_witnesses > MOST_FAILED_WITNESSES
                || matches!(excess, Excess::MoreOrders))
        {
            return true;
        }
        let origins = std::iter::successors(Some(&self.pairs[index]), |origin| {
            origin.step.as_ref().map(|_| &self.pairs[origin.parent])
        });
        let mut way: Vec<Step> = origins.filter_map(|origin| origin.step.clone()).collect();
        way.reverse();
        let document = match excess {
            Excess::Child(letter) if index == 0 => {
                let letter = &pair.letters[*letter as usize];
                self.builder.document(&[Step { child: letter.inner[0].clone(), name: letter.name.clone() }], None)
            }
            _ => self.builder.document(&way, Some((excess, pair))),
        };
        self.has_large_witness |= is_sure && document.is_none();
        let shown =
            document.filter(|text| self.inner.accepts(text) == Some(true) && self.outer.accepts(text) == Some(false));
        self.failed_witnesses += usize::from(shown.is_none());
        let is_real = is_sure || shown.is_some();
        self.witness = self.witness.take().or(shown);
        is_real
    }
}

/// Whether the outer type takes each inner word in full: its elements as the `chosen` children, and its attributes and
/// text in the same places. That asks more than validation does, which lets attributes come in any order.
fn proves<'a>(
    own: &'a ElementType,
    theirs: &'a ElementType,
    mut chosen: Vec<(Vec<&'a Child>, Vec<&'a Child>)>,
) -> bool {
    let in_choice = |name: &crate::expr::Name| {
        theirs.children.iter().filter_map(|child| child.symbol.slot()).any(|slot| slot.name.matches(name))
    };
    let has_text_in_choice = theirs.children.iter().any(|child| matches!(child.symbol, Atom::Text | Atom::Value(_)));
    if own.attributes.declared.iter().any(|each| in_choice(&each.name)) || (has_text_in_choice && !own.text.is_none()) {
        return false;
    }
    let each = own;
    let covers = |outer: &&Child, inner: &Atom| match (&outer.symbol, inner) {
        (Atom::Attribute(outer), Atom::Attribute(inner)) => {
            (outer.name == inner.name || inner.name.name().is_some_and(|name| outer.name.matches(name)))
                && outer.value.covers(&inner.value)
        }
        (Atom::Value(outer), Atom::Value(inner)) => outer.covers(inner),
        (outer, _) => *outer == Atom::Text && inner.slot().is_none(),
    };
    // What the outer type allows in any place has been compared already.
    let is_settled = |child: &Child| match child.symbol.slot() {
        Some(slot) => slot.name.name().map_or(theirs.attributes.open.is_some(), |name| !in_choice(name)),
        None => !child.symbol.is_element() && (theirs.text == Text::Any || !has_text_in_choice),
    };
    let rest = each.children.iter().filter(|child| !child.symbol.is_element() && !is_settled(child));
    chosen.extend(
        rest.map(|child| (vec![child], theirs.children.iter().filter(|outer| covers(outer, &child.symbol)).collect())),
    );
    let mut own = each.clone();
    own.set_content(Some(each.content().project(|child| !is_settled(child))));
    let inner = spelled_out(&own, chosen.iter().map(|(inner, _)| inner));
    inner
        .zip(spelled_out(theirs, chosen.iter().map(|(_, outer)| outer)))
        .is_some_and(|(inner, outer)| inclusion(&inner, &outer) == Inclusion::Holds)
}
