//! The pairs of things that meet when both schemas check one document, and what each pair leads to.
//!
//! One schema accepts all that another does if no pair that can be reached has an excess. What types share makes one
//! pair: all that `xsi:type` can select for a family, and all that two wildcards look up.

use foldhash::HashSet;

use super::children::{Children, Letter};
use super::choices::{Match, Proof, prove};
use super::excess::{Demand, Excess, Item};
use super::side::{Body, BodyId, Selection, Side, Written};
use super::values::ValueComparer;
use crate::collections::IndexSet;
use crate::datatype::{BuiltIn, Condition, Literal, Scope};
use crate::expr::name::XSD_NAMESPACE;
use crate::expr::{Name, Operator, Pattern, Tree};
use crate::matcher::Inclusion;
use crate::schema::{Atom, Check, Child, Dialect, ElementType, Grammar, Key, KeyKind, TypeAlternative, TypeId};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Pair {
    /// An inner element, and outer ones of which any may take it.
    Element(TypeId, Vec<TypeId>),
    /// The same with an `xsi:type`. With the flag, only for the names that both allow.
    Family(TypeId, Vec<TypeId>, bool),
    /// With the `xsi:` attributes that led to them.
    Body(BodyId, BodyId, Vec<Name>),
    /// Two wildcards, or the like, for the names that neither rule mentions.
    Lookup(Child, Child),
}

/// What a document has between one pair and the next.
#[derive(Clone)]
pub(super) enum Link {
    Child(Child, Name),
    /// The wildcard takes this name.
    Name(Name),
    Selection(Selection, BodyId),
    Nothing,
}

pub(super) struct Successor {
    pub pair: Pair,
    pub link: Link,
    /// Whether it was chosen among several.
    pub is_guess: bool,
}

/// Each excess with what leads to the element that has it.
#[derive(Default)]
pub(super) struct Analysis {
    pub excesses: Vec<(Excess, Link)>,
    /// A word that shows one of the excesses.
    pub word: Option<Vec<Item>>,
    pub is_open: bool,
    pub notes: Vec<String>,
    pub successors: Vec<Successor>,
}

/// Given pairs of which one is enough, says which to go on with.
pub(super) type Choose<'c> = dyn FnMut(&[Pair]) -> Vec<usize> + 'c;

pub(super) struct Pairs<'a> {
    pub inner: &'a Side<'a>,
    pub outer: &'a Side<'a>,
    values: ValueComparer<'a>,
    /// The first element of each family, on each side.
    families: [Vec<TypeId>; 2],
    /// The outer side's keys that references lead to.
    referred: Vec<&'a Key>,
}

/// For each type, the first that takes the same selections.
fn first_of_family(grammar: &Grammar) -> Vec<TypeId> {
    let mut first = foldhash::HashMap::default();
    let mut of = |id: TypeId, element: &ElementType| {
        let is_own = id == grammar.lax
            || element.is_unchecked()
            || grammar.dialect != Dialect::Xsd
            || element.attributes.declared.iter().any(|own| own.name.is_xsi("type"));
        if is_own {
            id
        } else {
            *first
                .entry((element.family(), element.traits.nillable, element.traits.value_constraint.clone()))
                .or_insert(id)
        }
    };
    grammar.types.iter().enumerate().map(|(id, element)| of(id, element)).collect()
}

fn keys(grammar: &Grammar) -> impl Iterator<Item = &Key> {
    grammar.types.iter().flat_map(|element| &element.traits.keys).map(|key| &**key)
}

fn has_same_paths(one: &Key, other: &Key) -> bool {
    one.selector == other.selector && one.fields == other.fields
}

impl<'a> Pairs<'a> {
    pub fn new(inner: &'a Side<'a>, outer: &'a Side<'a>) -> Pairs<'a> {
        let names: HashSet<&String> = keys(outer.grammar)
            .filter_map(|key| if let KeyKind::Reference(name) = &key.kind { Some(name) } else { None })
            .collect();
        Pairs {
            inner,
            outer,
            values: ValueComparer::new(inner, outer),
            families: [inner, outer].map(|side| first_of_family(side.grammar)),
            referred: keys(outer.grammar).filter(|key| names.contains(&key.name)).collect(),
        }
    }

    pub fn analyse(&self, pair: &Pair, choose: &mut Choose<'_>) -> Analysis {
        let mut analysis = Analysis::default();
        match pair {
            Pair::Element(inner, outer) => self.element(*inner, outer, choose, &mut analysis),
            Pair::Family(inner, outer, is_lenient) => self.family(*inner, outer, *is_lenient, choose, &mut analysis),
            Pair::Lookup(inner, outer) => self.lookup(inner, outer, &mut analysis),
            Pair::Body(inner, outer, settled) => {
                analysis = self.values(*inner, *outer, settled);
                self.content(*inner, *outer, settled, choose, &mut analysis);
            }
        }
        analysis
    }

    /// Whether an outer type takes whatever an inner one does, with no ID or key that depends on its being checked.
    fn takes_all(&self, inner: TypeId, outer: TypeId) -> bool {
        let hides_ids = self.inner.has_references && self.outer.has_references;
        let hides_keys = self.inner.key_places.passes(inner) && keys(self.outer.grammar).next().is_some();
        self.outer.grammar.types[outer].is_unchecked()
            && (self.inner.grammar.types[inner].is_unchecked() || !(hides_ids || hides_keys))
    }

    /// Which of `xsi:type` and `xsi:nil` have a meaning of their own to either side.
    fn reads(&self, inner: TypeId, outer: &[TypeId]) -> (bool, bool) {
        let all = outer.iter().map(|&id| self.outer.reads(id));
        all.fold(self.inner.reads(inner), |(types, nil), own| (types || own.0, nil || own.1))
    }

    fn element(&self, inner: TypeId, outer: &[TypeId], choose: &mut Choose<'_>, analysis: &mut Analysis) {
        if outer.iter().any(|&id| self.takes_all(inner, id)) {
            return;
        }
        if self.type_alternatives(inner, outer, analysis) {
            return;
        }
        let reads_type = self.reads(inner, outer).0;
        self.select(
            inner,
            outer,
            if reads_type { Written::Absent } else { Written::Ordinary },
            false,
            choose,
            analysis,
        );
        outer.iter().for_each(|&id| self.keys(inner, id, analysis));
        if reads_type {
            let family =
                Pair::Family(self.families[0][inner], outer.iter().map(|&id| self.families[1][id]).collect(), false);
            analysis.successors.push(Successor { pair: family, link: Link::Nothing, is_guess: false });
        }
    }

    /// Cases are compared by their tests as written. Returns whether the element never keeps its own type.
    fn type_alternatives(&self, inner: TypeId, outer: &[TypeId], analysis: &mut Analysis) -> bool {
        let own = &self.inner.grammar.types[inner];
        let mut follow = |case: TypeId, outer: Vec<TypeId>| {
            // Whether a document can get to the case is up to its test.
            let is_possible = self.inner.grammar.outcomes(inner).contains(&case);
            let successor = Successor { pair: Pair::Element(case, outer), link: Link::Nothing, is_guess: true };
            analysis.successors.extend(is_possible.then_some(successor));
        };
        let is_same = |(own, theirs): (&TypeAlternative, &TypeAlternative)| match (&own.condition, &theirs.condition) {
            (Some(own), Some(theirs)) => own.has_test_of(theirs),
            (own, theirs) => own == theirs,
        };
        let has_same_tests = |theirs: &&ElementType| {
            theirs.type_alternatives.len() == own.type_alternatives.len()
                && own.traits.type_alternatives.iter().zip(&theirs.traits.type_alternatives).all(is_same)
        };

        let mut others = outer.iter().map(|&id| &self.outer.grammar.types[id]);
        if others.clone().all(|theirs| theirs.type_alternatives.is_empty()) {
            own.type_alternatives.iter().for_each(|&case| follow(case, outer.to_vec()));
        } else if let Some(theirs) = others.find(has_same_tests) {
            own.type_alternatives
                .iter()
                .zip(&theirs.type_alternatives)
                .for_each(|(&case, &other)| follow(case, vec![other]));
        } else {
            analysis.is_open = true;
            return true;
        }
        own.traits.type_alternatives.last().is_some_and(|last| last.condition.is_none())
    }

    /// Whether the outer side may refuse something by a test, or by letting a name go before a wildcard.
    fn has_further_demands(&self, inner: &ElementType, outer: &ElementType) -> bool {
        let is_made = |theirs: &Condition| inner.traits.assertions.iter().any(|own| own.has_test_of(theirs));
        let inheritable = |element: &'_ ElementType| -> HashSet<Name> {
            element.attributes.declared.iter().filter(|own| own.is_inheritable).map(|own| own.name.clone()).collect()
        };
        let symbols = |element: &'_ ElementType| element.content().map(|child| child.symbol.clone());
        let goes_by_priority = self.outer.grammar.is_1_1() && outer.has_contested_wildcard();

        outer.traits.assertions.iter().any(|theirs| !is_made(theirs))
            || (self.outer.tables.has_type_alternatives && inheritable(inner) != inheritable(outer))
            || (goes_by_priority && !(self.inner.grammar.is_1_1() && symbols(inner) == symbols(outer)))
    }

    fn family(
        &self,
        inner: TypeId,
        outer: &[TypeId],
        is_lenient: bool,
        choose: &mut Choose<'_>,
        analysis: &mut Analysis,
    ) {
        let own = &self.inner.grammar.types[inner];
        let is_xsd = [self.inner, self.outer].map(|side| side.grammar.dialect == Dialect::Xsd);
        let is_plain = |grammar: &Grammar, element: &ElementType| {
            element.declared.as_ref().is_some_and(|name| grammar.is_simple(name) || name.is_any_type())
        };
        for written in self.inner.type_names(inner) {
            let name = Literal.resolve(&written);
            let is_own_type = is_xsd[0] && name.is_some() && name == own.declared;
            let is_built_in = name
                .as_ref()
                .is_some_and(|name| *name.namespace == *XSD_NAMESPACE && BuiltIn::named(&name.local).is_some());
            let declares_it = |&id: &TypeId| is_xsd[1] && self.outer.grammar.types[id].declared == name;
            let allows_it = |&id: &TypeId| {
                name.as_ref()
                    .and_then(|name| self.outer.grammar.xsi_type(&self.outer.grammar.types[id], name))
                    .is_some()
            };
            // Other kinds of schema have no built-in types, and are not expected to list what narrows a value.
            let is_left_out = is_built_in && is_xsd[0] != is_xsd[1] && (is_xsd[0] || outer.iter().any(allows_it));
            if is_left_out || (is_own_type && outer.iter().all(declares_it)) {
                continue;
            }
            let may_lack = is_lenient || is_own_type || (is_xsd == [true, false] && is_plain(self.inner.grammar, own));
            self.select(inner, outer, Written::Value(written), may_lack, choose, analysis);
        }
    }

    /// Pairs the bodies that the elements have with this `xsi:type`. With `may_lack`, the outer side need have none.
    fn select(
        &self,
        inner: TypeId,
        outer: &[TypeId],
        type_name: Written,
        may_lack: bool,
        choose: &mut Choose<'_>,
        analysis: &mut Analysis,
    ) {
        let mut nils = vec![Written::Ordinary];
        if self.reads(inner, outer).1 {
            let values =
                ["true", "false", "1", "0", self.inner.instances.other].map(|value| Written::Value(value.into()));
            nils = [Written::Absent].into_iter().chain(values).collect();
        }
        let mut seen = IndexSet::default();
        for nil in nils {
            let selection = Selection { type_name: type_name.clone(), nil };
            let Some(own) = self.inner.body(inner, &selection) else { continue };
            let theirs = outer.iter().filter_map(|&id| self.outer.body(id, &selection));
            let ways: Vec<Pair> = theirs.map(|theirs| Pair::Body(own, theirs, selection.settled())).collect();
            let link = Link::Selection(selection.clone(), own);
            if ways.is_empty() {
                analysis.excesses.extend((!may_lack).then_some((Excess::Selection(selection), link)));
                return;
            }
            let chosen = if ways.len() > 1 { choose(&ways).first().copied() } else { Some(0) };
            analysis.is_open |= chosen.is_none();
            if let Some(pair) = chosen.map(|index| &ways[index]).filter(|&pair| seen.insert(pair.clone())) {
                analysis.successors.push(Successor { pair: pair.clone(), link, is_guess: ways.len() > 1 });
            }
        }
    }

    /// Keys are compared by their paths.
    fn keys(&self, inner: TypeId, outer: TypeId, analysis: &mut Analysis) {
        let (own, theirs) = (&self.inner.grammar.types[inner], &self.outer.grammar.types[outer]);
        let target = |side: &'a Side<'a>, name: &str| keys(side.grammar).find(|key| key.name == name);
        let implies = |own: &Key, theirs: &Key| {
            has_same_paths(own, theirs)
                && match (&own.kind, &theirs.kind) {
                    (KeyKind::Reference(own), KeyKind::Reference(theirs)) => target(self.inner, own)
                        .zip(target(self.outer, theirs))
                        .is_some_and(|(own, theirs)| has_same_paths(own, theirs)),
                    (KeyKind::Reference(_), _) | (_, KeyKind::Reference(_)) => false,
                    (own, theirs) => *own == KeyKind::Key || *theirs == KeyKind::Unique,
                }
        };
        for key in theirs.traits.keys.iter().filter(|key| !own.traits.keys.iter().any(|own| implies(own, key))) {
            analysis.excesses.push((Excess::Key(key.name.clone(), true), Link::Nothing));
        }
        for key in own.traits.keys.iter().filter(|key| !matches!(key.kind, KeyKind::Reference(_))) {
            let is_kept = theirs.traits.keys.iter().any(|other| has_same_paths(other, key));
            if !is_kept && self.referred.iter().any(|other| has_same_paths(other, key)) {
                analysis.excesses.push((Excess::Key(key.name.clone(), false), Link::Nothing));
            }
        }
        let hides_from_keys = theirs.is_unchecked() && self.inner.key_places.passes(inner) && !self.referred.is_empty();
        if own.is_unchecked() != theirs.is_unchecked()
            && (hides_from_keys || (own.is_unchecked() && self.outer.key_places.passes(outer)))
        {
            analysis.excesses.push((Excess::Identity { attribute: None, demand: Demand::OtherPaths }, Link::Nothing));
        }
    }

    fn lookup(&self, inner: &Child, outer: &Child, analysis: &mut Analysis) {
        let check = |child: &Child| child.symbol.wildcard().map_or(Check::Skip, |any| any.check);
        let mut names = IndexSet::default();
        for (side, child) in [(self.inner, inner), (self.outer, outer)] {
            match check(child) {
                Check::Lax | Check::Strict => names.extend(side.grammar.globals.keys().cloned()),
                Check::New => names.extend(side.tables.element_names().cloned()),
                Check::Skip => {}
            }
        }
        let wildcards = [inner, outer].into_iter().filter_map(|child| child.symbol.wildcard());
        let strangers = super::children::strangers(wildcards.map(|any| &**any), self.inner.instances.other);
        let matches =
            |name: &Name| [inner, outer].iter().all(|child| child.symbol == Atom::Any || child.symbol.matches(name));
        for name in strangers.iter().chain(&names).filter(|name| matches(name)) {
            let link = Link::Name(name.clone());
            let own = self
                .inner
                .type_for(inner, name, false)
                .filter(|&id| self.inner.instances.sizes.of_element(id).is_some());
            match (own, self.outer.type_for(outer, name, false)) {
                (Some(own), Some(theirs)) => analysis.successors.push(Successor {
                    pair: Pair::Element(own, vec![theirs]),
                    link,
                    is_guess: false,
                }),
                (Some(_), None) => analysis.excesses.push((Excess::Element, link)),
                // A near miss of this name may still be new to the inner side.
                (None, None) if check(outer) == Check::New && check(inner) == Check::New => {
                    analysis.is_open |= !self.inner.tables.is_element(self.inner.tables.known(name));
                }
                (None, _) if strangers.contains(name) && check(outer) != Check::Skip => {
                    analysis.successors.extend(self.undeclared(link))
                }
                (None, _) => {}
            }
        }
    }

    /// For an element that has no declaration, and is valid by its `xsi:type` alone.
    fn undeclared(&self, link: Link) -> Option<Successor> {
        let pair = Pair::Family(self.inner.grammar.lax, vec![self.outer.grammar.lax], true);
        let are_xsd = [self.inner, self.outer].iter().all(|side| side.grammar.dialect == Dialect::Xsd);
        are_xsd.then_some(Successor { pair, link, is_guess: false })
    }

    pub fn values(&self, inner: BodyId, outer: BodyId, settled: &[Name]) -> Analysis {
        let (inner, outer) = (self.inner.get(inner), self.outer.get(outer));
        let values = self.values.compare(&inner, &outer, settled);
        let is_open = values.is_open || self.has_further_demands(&inner.exact, &outer.exact);
        let excesses = values.excesses.into_iter().map(|excess| (excess, Link::Nothing)).collect();
        Analysis { excesses, is_open, notes: values.notes, ..Analysis::default() }
    }

    /// Adds to an analysis of the values.
    pub fn content(
        &self,
        inner: BodyId,
        outer: BodyId,
        settled: &[Name],
        choose: &mut Choose<'_>,
        analysis: &mut Analysis,
    ) {
        let is_document = inner == Side::DOCUMENT;
        let (inner, outer) = (self.inner.get(inner), self.outer.get(outer));
        if inner.flat.matches_nothing()
            || (inner.flat.pattern.is_empty() && outer.flat.pattern.is_empty() && !outer.is_free_form)
        {
            return;
        }
        let children = Children::new([self.inner, self.outer], &inner.flat, &outer.flat);
        let (verdict, mut excesses) = children.compare();
        excesses.retain(|excess| !is_document || matches!(excess, Excess::Child(_)));
        analysis.excesses.extend(excesses.into_iter().map(|excess| (excess, Link::Nothing)));
        analysis.is_open |= verdict == Inclusion::Undecided;
        if let (Inclusion::Fails(word), false) = (&verdict, is_document) {
            analysis.word = Some(children.items(word));
        }
        let used: HashSet<u32> = children.content.leaves().copied().collect();
        let letters = || {
            children
                .letters
                .iter()
                .zip(0..)
                .filter(|(letter, number)| used.contains(number) && !letter.outer.is_empty())
        };
        let needs_proof = outer.is_free_form || letters().any(|(letter, _)| letter.outer.len() > 1);
        let mut matches = Vec::new();
        for (letter, number) in letters() {
            for &symbol in &letter.inner {
                let child = &inner.flat.children[symbol as usize];
                let counterparts = self.counterparts(child, letter, &outer, choose, analysis);
                if needs_proof {
                    let item = Item { takers: vec![child.clone()], ..children.item(number) };
                    matches.push(Match {
                        item,
                        outer: counterparts
                            .iter()
                            .map(|&symbol| outer.flat.children[symbol as usize].clone())
                            .collect(),
                    });
                }
            }
        }
        if is_document && self.inner.grammar.open_root && self.outer.grammar.open_root {
            let link = Link::Child(Child::unchecked(Atom::Any), Name::plain(self.inner.instances.other));
            analysis.successors.extend(self.undeclared(link));
        }
        // Which attributes and children go together can be compared only where each of them is allowed.
        analysis.is_open |=
            outer.is_free_form && !analysis.excesses.is_empty() && inner.exact.pattern != outer.exact.pattern;
        if needs_proof && analysis.excesses.is_empty() {
            match prove([self.inner, self.outer], [&inner.exact, &outer.exact], &matches, settled) {
                Proof::Holds => {}
                Proof::Fails(excess) if !is_document => analysis.excesses.push((excess, Link::Nothing)),
                _ => analysis.is_open = true,
            }
        }
    }

    /// The outer symbols that an inner child is compared with. Adds the pairs for them.
    fn counterparts(
        &self,
        child: &Child,
        letter: &Letter,
        outer: &Body,
        choose: &mut Choose<'_>,
        analysis: &mut Analysis,
    ) -> Vec<u32> {
        let depends_on_name = |child: &Child| child.symbol.wildcard().is_some_and(|any| any.check != Check::Skip);
        let own = self.inner.grammar.type_for(child, &letter.name).unwrap_or(Grammar::UNCHECKED);
        let type_of = |symbol: u32| {
            self.outer
                .grammar
                .type_for(&outer.flat.children[symbol as usize], &letter.name)
                .unwrap_or(Grammar::UNCHECKED)
        };
        let pair = |&symbol: &u32| match &outer.flat.children[symbol as usize] {
            theirs if letter.is_stranger && (depends_on_name(child) || depends_on_name(theirs)) => {
                Pair::Lookup(child.clone(), theirs.clone())
            }
            _ => Pair::Element(own, vec![type_of(symbol)]),
        };
        let mut ways: Vec<(Vec<u32>, Pair)> = letter.outer.iter().map(|symbol| (vec![*symbol], pair(symbol))).collect();
        let is_guess = ways.len() > 1;
        // One element with several forms may be several elements to the other side.
        if is_guess
            && !letter.is_stranger
            && self.inner.reads(own) != (false, false)
            && always_stand_together(&outer.flat.pattern, &letter.outer)
        {
            ways =
                vec![(letter.outer.clone(), Pair::Element(own, letter.outer.iter().copied().map(type_of).collect()))];
        }
        let chosen = if ways.len() > 1 {
            choose(&ways.iter().map(|(_, pair)| pair.clone()).collect::<Vec<_>>())
        } else {
            vec![0]
        };
        let link = Link::Child(child.clone(), letter.name.clone());
        analysis.successors.extend(chosen.iter().map(|&index| Successor {
            pair: ways[index].1.clone(),
            link: link.clone(),
            is_guess,
        }));
        chosen.into_iter().flat_map(|index| ways[index].0.clone()).collect()
    }
}

/// Whether each place that has one of the symbols is a choice among all of them.
fn always_stand_together(pattern: &Pattern, symbols: &[u32]) -> bool {
    let has = |items: &[Pattern], symbol: &u32| items.contains(&Tree::Leaf(*symbol));
    let is_whole = |tree: &&Pattern| matches!(tree, Tree::Group(Operator::Choice, items) if symbols.iter().all(|symbol| has(items, symbol)));
    pattern.nodes().filter(is_whole).count() * symbols.len()
        == pattern.leaves().filter(|symbol| symbols.contains(symbol)).count()
}
