//! Chooses the content model for one element: the exact one if the format can say it, or else the least widened.

use foldhash::HashMap;

use super::widen::counts_only;
use super::{Lowered, disjoint, unfold, unordered, widen};
use crate::export::manifest::{Groups, Interleave, Mixed, Supports, Wildcards};
use crate::expr::{Occurs, Operator, Pattern, Symbol, Tree};
use crate::matcher::{Inclusion, inclusion};
use crate::schema::{Child, Grammar, Schema, Text, TypeId};

pub(super) struct Setting<'a> {
    pub budget: usize,
    /// Types that a wildcard must stand in for.
    pub hidden: &'a [TypeId],
    /// How many types each name has.
    pub types_of: &'a HashMap<Symbol, usize>,
    pub schema: &'a Schema,
}

/// A pattern that accepts at least what the given one does, and why it may accept more.
pub(super) struct Fitted {
    pub pattern: Pattern,
    pub reason: Option<String>,
}

impl Fitted {
    pub fn exact(pattern: Pattern) -> Fitted {
        Fitted { pattern, reason: None }
    }

    pub fn wider(pattern: Pattern, reason: impl Into<String>) -> Fitted {
        Fitted { pattern, reason: Some(reason.into()) }
    }
}

pub(super) fn lower(lowered: &mut Lowered, id: TypeId, setting: &Setting<'_>) {
    let supports = lowered.supports;
    let each = &mut lowered.grammar.types[id];
    if each.pattern.is_empty() || (each.is_unchecked() && setting.schema.is_bare()) {
        return;
    }
    let is_hidden = |child: &Child| setting.hidden.contains(&child.type_id);
    if each.children.iter().any(is_hidden) && each.wildcard().is_none() {
        each.children.push(Child { symbol: Symbol::Any, type_id: Grammar::UNCHECKED });
    }
    let each = &lowered.grammar.types[id];
    let wildcard = each.wildcard();
    let shown = |symbol: u32| wildcard.filter(|_| is_hidden(&each.children[symbol as usize])).unwrap_or(symbol);
    let pattern = each.pattern.map(|&symbol| shown(symbol));

    let foreign: Vec<&Child> = each
        .children
        .iter()
        .filter(|child| child.symbol.name().is_some_and(|name| lowered.is_foreign(id, name)))
        .collect();
    let fitter = Fitter {
        supports,
        budget: setting.budget,
        has_foreign: !foreign.is_empty(),
        can_promote: foreign.iter().all(|child| setting.types_of[&child.symbol] == 1),
    };
    let mut fitted = match wildcard {
        Some(_) if supports.wildcards == Wildcards::None => {
            let reason = "`#any` cannot be expressed, so elements that have no rule are rejected, and the others may \
                          come in any order and number";
            Fitted::wider(Tree::any_of(0..each.children.len() as u32), reason)
        }
        _ if each.text == Text::Any && supports.mixed == Mixed::Free => {
            Fitted::wider(Tree::any_of(pattern.alphabet()), "order and counts cannot be kept beside text")
        }
        Some(wildcard) if supports.wildcards == Wildcards::Inclusive => fitter.fit_inclusive(&pattern, wildcard),
        _ => fitter.fit(&pattern, wildcard),
    };

    // What the export's wildcard lets through, in the symbols of the schema's pattern.
    let covered = |&symbol: &u32| supports.wildcards == Wildcards::Inclusive || Some(shown(symbol)) == wildcard;
    let covered = Tree::choice((0..each.children.len() as u32).filter(covered).map(Tree::Leaf));
    let covered = covered.repeat(if supports.groups == Groups::Unordered { Occurs::STAR } else { Occurs::ONCE });
    if wildcard.is_some() && (covered.size() > 1 || pattern != each.pattern) {
        fitted.reason.get_or_insert_with(|| "a wildcard cannot leave out the names beside it".into());
    }
    if let Some(reason) = fitted.reason {
        let meaning = fitted
            .pattern
            .substitute(&mut |&symbol| if Some(symbol) == wildcard { covered.clone() } else { Tree::Leaf(symbol) });
        let spell = |symbol: u32| lowered.grammar.prefixes.symbol(&each.children[symbol as usize].symbol);
        let drops_names = fitted.pattern.alphabet().len() < pattern.alphabet().len();
        let must_report =
            drops_names || (wildcard.is_some() && supports.wildcards != Wildcards::Exact && covered.size() > 1);
        match inclusion(&meaning, &each.pattern) {
            Inclusion::Fails(word) => lowered.lose_with(id, reason, Some(word.into_iter().map(spell).collect())),
            Inclusion::Holds if !must_report && (wildcard.is_none() || supports.wildcards != Wildcards::None) => {}
            _ => lowered.lose(id, reason),
        }
    }
    let each = &mut lowered.grammar.types[id];
    let (pattern, alphabet) = fitted.pattern.indexed();
    each.children = alphabet.into_iter().map(|symbol| each.children[symbol as usize].clone()).collect();
    each.pattern = pattern;
}

struct Fitter {
    supports: Supports,
    budget: usize,
    /// Whether some child is declared in another file, and whether all those can be declared globally.
    has_foreign: bool,
    can_promote: bool,
}

impl Fitter {
    fn fit(&self, pattern: &Pattern, wildcard: Option<u32>) -> Fitted {
        let Supports { groups, interleave, nesting, .. } = self.supports;
        let room = unfold::Room { names: self.budget, nesting: nesting.unwrap_or(usize::MAX) };
        let whole = pattern.sire().filter(|chains| chains.len() > 1 && !pattern.is_any_of()).map(Tree::from_chains);
        let may_use_all =
            |pattern: &Pattern| interleave == Interleave::Once && wildcard.is_none() && is_once_each(pattern);
        match (groups, interleave, whole) {
            (Groups::Unordered, ..) => Fitted::wider(
                unordered::lower(pattern, wildcard),
                "the format has no order, so only the counts are kept",
            ),
            (Groups::None, Interleave::Any | Interleave::Disjoint | Interleave::Sire, _) => {
                Fitted::wider(Tree::from_chains(widen::chains(pattern)), "the format can say only what a SIRE can")
            }
            (Groups::None, ..) => {
                Fitted::wider(counts_only(pattern), "the format has no order, so only the counts are kept")
            }
            (Groups::Any, Interleave::Any, _) => Fitted::exact(pattern.clone()),
            (Groups::Any, Interleave::Disjoint, _) => disjoint::fit(pattern, self.budget),
            (_, Interleave::Any | Interleave::Disjoint | Interleave::Sire, Some(sire)) => Fitted::exact(sire),
            (_, _, Some(sire)) if may_use_all(&sire) && !self.has_foreign && counts_only(&sire) == sire => {
                Fitted::exact(sire)
            }
            (Groups::Any, ..) if !pattern.interleaves() => Fitted::exact(pattern.clone()),
            _ => unfold::within(pattern, room).map(Fitted::exact).unwrap_or_else(|obstacle| {
                let widened = match interleave {
                    Interleave::Any | Interleave::Disjoint | Interleave::Sire => {
                        Tree::from_chains(widen::chains(pattern))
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
            let rest = Occurs { optional: items[head..].iter().all(Tree::nullable), repeats: true };
            Tree::sequence(items[..head].iter().cloned().chain([Tree::Leaf(wildcard).repeat(rest)]))
        };
        let first = items.iter().position(|item| item.interleaves() || item.leaves().any(|&leaf| leaf == wildcard));
        let pattern = (1..=first.unwrap_or(0)).rev().map(opened).find(is_clear).unwrap_or_else(|| opened(0));
        Fitted::wider(pattern, "a wildcard cannot leave out the names beside it, so those are not checked")
    }
}

fn is_once_each(pattern: &Pattern) -> bool {
    pattern.counts().values().all(|occurs| !occurs.repeats)
}
