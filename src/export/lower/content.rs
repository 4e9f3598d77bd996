//! Chooses the content model for one element: the exact one if the format can say it, or else the least widened.

use super::fitted::Fitted;
use super::lowered::Lowered;
use super::widen::counts_only;
use super::{disjoint, globals, unfold, unordered, widen};
use crate::code::Code;
use crate::export::manifest::{Counts, Groups, Interleave, Mixed, Supports, Wildcards};
use crate::export::result::Loss;
use crate::expr::{Occurs, Operator, Pattern, Tree};
use crate::matcher::{Inclusion, inclusion};
use crate::schema::{Atom, Child, ElementType, Text, TypeId};

/// A count is written out as groups within each other, and validators follow only so many.
const LONGEST_UNROLLED: usize = 90;

const LONGEST_RUN_OF_WILDCARDS: usize = 6;
const LARGEST_WITH_WITNESS: usize = 3_000;

pub(super) struct Setting<'a> {
    pub budget: usize,
    /// Types that a wildcard must stand in for.
    pub hidden: &'a [TypeId],
    pub is_bare: bool,
    /// Whether an element of another namespace can be declared globally.
    pub can_promote: &'a dyn Fn(&Child) -> bool,
}

/// Types that share a content model, and have all else that it depends on in common, share the result.
pub(super) fn lower_all(lowered: &mut Lowered, setting: &Setting<'_>) {
    let (models, mut done) =
        (lowered.grammar.first_with_model(), foldhash::HashMap::<_, (TypeId, Vec<Loss>)>::default());
    for id in lowered.element_types().filter(|&id| lowered.definition(id) == id).collect::<Vec<_>>() {
        let element = &lowered.grammar.types[id];
        let key = (models[id], element.text == Text::Any, element.is_unchecked(), lowered.home(id).to_owned());
        if let Some((first, losses)) = done.get(&key) {
            let fitted = lowered.grammar.types[*first].clone();
            lowered.grammar.types[id].share_model(&fitted);
            lowered.lose_likewise(id, losses);
        } else {
            done.insert(key, (id, lowered.recording(|lowered| lower(lowered, id, setting))));
            globals::promote_for_all(lowered, id);
        }
    }
}

fn lower(lowered: &mut Lowered, id: TypeId, setting: &Setting<'_>) {
    let element = &mut lowered.grammar.types[id];
    if element.pattern.is_empty() || (element.is_unchecked() && setting.is_bare) || lowered.marks[id].keeps_order {
        return;
    }
    let is_hidden = |child: &Child| setting.hidden.contains(&child.type_id);
    if element.children.iter().any(is_hidden) && element.wildcard().is_none() {
        element.children.push(Child::unchecked(Atom::Any));
    }
    if element.pattern.has_counts() && lower_counts(lowered, id, setting.budget) {
        return;
    }
    let element_type = &lowered.grammar.types[id];
    let shown = |symbol: u32| {
        element_type.wildcard().filter(|_| is_hidden(&element_type.children[symbol as usize])).unwrap_or(symbol)
    };
    let pattern = if setting.hidden.is_empty() {
        (*element_type.pattern).clone()
    } else {
        element_type.pattern.map(|&symbol| shown(symbol))
    };
    let fitted = fit(lowered, id, &pattern, setting);
    report(lowered, id, &pattern, &fitted, setting.hidden);
    let element = &mut lowered.grammar.types[id];
    if fitted.pattern != *element.pattern || !setting.hidden.is_empty() {
        element.set_content(Some(fitted.pattern.map(|&symbol| element.children[symbol as usize].clone())));
    }
}

/// Returns whether the model can stay as it is.
fn lower_counts(lowered: &mut Lowered, id: TypeId, budget: usize) -> bool {
    let (element, supports) = (&mut lowered.grammar.types[id], lowered.supports);
    if (supports.groups, supports.counts) == (Groups::Unordered, Counts::Any) {
        return false;
    }
    let (unrolled, is_exact) = element.pattern.unrolled(budget.min(LONGEST_UNROLLED));
    let is_clear = || element.wildcard().is_none() && unfold::is_deterministic(&unrolled);
    if supports.counts == Counts::Any && (supports.groups == Groups::Any || is_clear()) {
        return true;
    }
    element.pattern = unrolled.into();
    if !is_exact {
        lowered.lose(id, "a large count becomes `*` or `+`");
    }
    false
}

fn fit(lowered: &Lowered, id: TypeId, pattern: &Pattern, setting: &Setting<'_>) -> Fitted {
    let (element, supports) = (&lowered.grammar.types[id], lowered.supports);
    let foreign: Vec<&Child> = element
        .children
        .iter()
        .filter(|child| child.symbol.name().is_some_and(|name| lowered.is_foreign(id, name)))
        .collect();
    let fitter = Fitter {
        supports,
        budget: setting.budget,
        needs_groups: foreign.iter().any(|child| !lowered.marks[child.type_id].is_global),
        can_promote: foreign.iter().all(|child| lowered.marks[child.type_id].is_global || (setting.can_promote)(child)),
        element,
    };
    match element.wildcard() {
        Some(_) if supports.wildcards == Wildcards::None => {
            let reason = "`#any` cannot be expressed, so elements that have no rule are rejected, and the others may \
                          come in any order and number";
            Fitted::wider(Tree::any_of(0..element.children.len() as u32), reason)
        }
        _ if element.text == Text::Any
            && supports.mixed == Mixed::Free
            && pattern.is_any_of()
            && pattern.is_single_occurrence() =>
        {
            Fitted::exact(Tree::any_of(pattern.alphabet()))
        }
        _ if element.text == Text::Any && supports.mixed == Mixed::Free => {
            Fitted::wider(Tree::any_of(pattern.alphabet()), "order and counts cannot be kept beside text")
        }
        Some(wildcard) if supports.wildcards == Wildcards::Inclusive => fitter.fit_inclusive(pattern, wildcard),
        wildcard => fitter.fit(pattern, wildcard),
    }
}

/// Says what `fitted` lets through that the type does not. `pattern` is the type's, with `#any` for what is hidden.
fn report(lowered: &mut Lowered, id: TypeId, pattern: &Pattern, fitted: &Fitted, hidden: &[TypeId]) {
    if fitted.misleads_libxml2 {
        lowered.lose(
            id,
            "xmllint may misjudge documents here, since an interleaving that it cannot follow is too large to unfold",
        );
    }
    let (element, supports) = (&lowered.grammar.types[id], lowered.supports);
    let wildcard = element.wildcard();
    // What the export's wildcard lets through, in the symbols of the schema's pattern.
    let covered = |&symbol: &u32| {
        supports.wildcards == Wildcards::Inclusive
            || Some(symbol) == wildcard
            || hidden.contains(&element.children[symbol as usize].type_id)
    };
    let covered = Tree::choice((0..element.children.len() as u32).filter(covered).map(Tree::Leaf));
    let covered = covered.repeat(if supports.groups == Groups::Unordered { Occurs::STAR } else { Occurs::ONCE });
    let takes_names = wildcard.is_some() && (covered.size() > 1 || *pattern != *element.pattern);
    let Some(mut reason) =
        fitted.reason.clone().or_else(|| takes_names.then(|| "a wildcard cannot leave out the names beside it".into()))
    else {
        return;
    };
    if supports.groups == Groups::Unordered && lowered.is_json && element.has_telling_order() {
        reason += " (--ordered keeps the sequence)";
    }
    let meaning = fitted
        .pattern
        .substitute(&mut |&symbol| if Some(symbol) == wildcard { covered.clone() } else { Tree::Leaf(symbol) });
    let spell = |symbol: u32| lowered.grammar.prefixes.symbol(&element.children[symbol as usize].symbol);
    let drops_names = fitted.pattern.alphabet().len() < pattern.alphabet().len();
    let must_report =
        drops_names || (wildcard.is_some() && supports.wildcards != Wildcards::Exact && covered.size() > 1);
    // Finding a witness can take seconds in a huge model, and the reason says enough there.
    let is_huge = meaning.size() + element.pattern.size() > LARGEST_WITH_WITNESS && meaning != *element.pattern;
    match if is_huge { Inclusion::Undecided } else { inclusion(&meaning, &element.pattern) } {
        Inclusion::Fails(word) => {
            lowered.lose_with(id, Code::LossyExport, reason, Some(word.into_iter().map(spell).collect()))
        }
        Inclusion::Holds if !must_report && (wildcard.is_none() || supports.wildcards != Wildcards::None) => {}
        _ => lowered.lose(id, reason),
    }
}

/// For each child, the first one that a name could confuse it with; `None` for an attribute.
fn kinds(element: &ElementType) -> Vec<Option<u32>> {
    let mut sets = petgraph::unionfind::UnionFind::<usize>::new(element.children.len());
    let mut first = foldhash::HashMap::default();
    for (index, child) in element.children.iter().enumerate() {
        sets.union(*first.entry(&child.symbol).or_insert(index), index);
        if child.symbol.wildcard().is_some() {
            let competitors = element
                .children
                .iter()
                .enumerate()
                .filter(|(_, other)| other.symbol.is_element() && child.symbol.overlaps(&other.symbol));
            competitors.for_each(|(other, _)| _ = sets.union(index, other));
        }
    }
    element
        .children
        .iter()
        .enumerate()
        .map(|(index, child)| child.symbol.slot().is_none().then(|| sets.find(index) as u32))
        .collect()
}

struct Fitter<'a> {
    element: &'a ElementType,
    supports: Supports,
    budget: usize,
    /// Whether some child is a local element of another file, and whether all those can be declared globally.
    needs_groups: bool,
    can_promote: bool,
}

impl Fitter<'_> {
    fn fit(&self, pattern: &Pattern, wildcard: Option<u32>) -> Fitted {
        let Supports { groups, interleave, nesting, .. } = self.supports;
        let room = unfold::Room { names: self.budget, nesting: nesting.unwrap_or(usize::MAX) };
        let whole = pattern.sire().filter(|chains| chains.len() > 1 && !pattern.is_any_of()).map(Tree::from_chains);
        let has_only_names = self.element.children.iter().all(|child| child.symbol.name().is_some());
        let may_use_all = |pattern: &Pattern| interleave == Interleave::Once && has_only_names && is_once_each(pattern);
        match (groups, interleave, whole) {
            (Groups::Unordered, ..) => {
                let lower =
                    if self.supports.counts == Counts::Any { unordered::lower_with_counts } else { unordered::lower };
                Fitted::wider(lower(pattern, wildcard), "the format has no order, so only the counts are kept")
            }
            (Groups::None, Interleave::Any | Interleave::Disjoint | Interleave::Sire, _) => {
                Fitted::wider(Tree::from_chains(pattern.wider_chains()), "the format can say only what a SIRE can")
            }
            (Groups::None, ..) => {
                Fitted::wider(counts_only(pattern), "the format has no order, so only the counts are kept")
            }
            (Groups::Any, Interleave::Any, _) => Fitted::exact(pattern.clone()),
            (Groups::Any, Interleave::Disjoint, _) => disjoint::fit(pattern, self.budget, &kinds(self.element)),
            (_, Interleave::Any | Interleave::Disjoint | Interleave::Sire, Some(sire)) => Fitted::exact(sire),
            (_, _, Some(sire)) if may_use_all(&sire) && !self.needs_groups && counts_only(&sire) == sire => {
                Fitted::exact(sire)
            }
            (Groups::Any, ..) if !pattern.interleaves() => Fitted::exact(pattern.clone()),
            _ => unfold::within(pattern, room).map(Fitted::exact).unwrap_or_else(|obstacle| {
                let widened = match interleave {
                    Interleave::Any | Interleave::Disjoint | Interleave::Sire => {
                        Tree::from_chains(pattern.wider_chains())
                    }
                    _ if may_use_all(pattern) && self.can_promote => counts_only(pattern),
                    _ => widen::deterministic(pattern, room),
                };
                Fitted::wider(widened, obstacle.describe(self.budget))
            }),
        }
    }

    /// For a wildcard that competes with every name: where it might, it takes over all that follows.
    fn fit_inclusive(&self, pattern: &Pattern, wildcard: u32) -> Fitted {
        let fitted = self.fit(pattern, Some(wildcard));
        let is_clear =
            |pattern: &Pattern| !pattern.interleaves() && pattern.positions().is_deterministic(Some(wildcard));
        if self.supports.groups != Groups::Deterministic || is_clear(&fitted.pattern) {
            return fitted;
        }
        let items = fitted.pattern.operands(Operator::Sequence);
        let opened = |head: usize| {
            let rest = Tree::Leaf(wildcard).counted(Tree::sequence(items[head..].to_vec()).length());
            Tree::sequence(items[..head].iter().cloned().chain([rest.unrolled(LONGEST_RUN_OF_WILDCARDS).0]))
        };
        let first = items.iter().position(|item| item.interleaves() || item.leaves().any(|&leaf| leaf == wildcard));
        let pattern = (1..=first.unwrap_or(0)).rev().map(opened).find(is_clear).unwrap_or_else(|| opened(0));
        Fitted::wider(pattern, "a wildcard cannot leave out the names beside it, so those are not checked")
    }
}

fn is_once_each(pattern: &Pattern) -> bool {
    pattern.counts().values().all(|occurs| !occurs.repeats)
}
