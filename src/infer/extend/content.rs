//! Widens a content model to take more sequences of children, by the smallest step that helps: a count, then a place for
//! a new name, and only then an order.

use foldhash::HashMap;

use super::survey::Findings;
use crate::collections::{IndexMap, IndexSet};
use crate::expr::{Count, Name, Occurs, Operator, Tree};
use crate::limits::Limits;
use crate::matcher::{Automaton, Cache, State};
use crate::schema::{Atom, Part};
use crate::source::Place;
use crate::validate::Tables;

/// Each try compiles the model, so a large one is widened by its counts and orders alone.
const LARGEST_SEARCHED: usize = 300;

/// What a subtree could become.
type Change<'a> = &'a dyn Fn(&Tree<Part>) -> Vec<Tree<Part>>;

struct Widener<'a> {
    tree: Tree<Part>,
    names: &'a IndexSet<Name>,
    tables: &'a Tables,
    limits: &'a Limits,
}

pub(super) struct Widened<'a> {
    pub tree: Tree<Part>,
    pub changes: Vec<(Place, String)>,
    /// The names that it did not have, each with the place that first showed it.
    pub added: Vec<(&'a Name, &'a Place)>,
}

fn name_of(part: &Part) -> Option<&Name> {
    part.atom()?.name()
}

pub(super) fn widen<'a>(
    tree: Tree<Part>,
    findings: &'a Findings,
    tables: &'a Tables,
    limits: &'a Limits,
) -> Widened<'a> {
    let Findings { words, names, .. } = findings;
    let mut widener = Widener { tree, names, tables, limits };
    let mut changes = Vec::new();
    let mut added = Vec::new();
    for (word, place) in words {
        let mut note = |change: String| changes.push((place.clone(), change));
        for name in word.iter().map(|&name| &names[name as usize]) {
            if !widener.tree.leaves().filter_map(Part::atom).any(|atom| tables.takes(atom, name, true)) {
                note(format!("{} is now allowed", widener.tag(name)));
                widener.tree =
                    Tree::interleave([widener.tree, Tree::Leaf(Part::element(name.clone())).repeat(Occurs::OPTIONAL)]);
                added.push((name, place));
            }
        }
        widener.admit(word, &mut |name, change| {
            if name.is_none_or(|name| added.iter().all(|(new, _)| *new != name)) {
                note(change)
            }
        });
    }
    added.iter().for_each(|(name, _)| widener.settle(name, words));
    Widened { tree: widener.tree, changes, added }
}

/// Each tree that differs from this one in one subtree.
fn variants(tree: &Tree<Part>, change: Change<'_>) -> Vec<Tree<Part>> {
    let inner = match tree {
        Tree::Group(operator, items) => {
            let at = |index: usize| {
                variants(&items[index], change)
                    .into_iter()
                    .map(move |item| Tree::group(*operator, [&items[..index], &[item], &items[index + 1..]].concat()))
            };
            (0..items.len()).flat_map(at).collect()
        }
        Tree::Repeat(inner, _) | Tree::Counted(inner, _) if !matches!(**inner, Tree::Leaf(_)) => {
            variants(inner, change).into_iter().map(|own| own.counted(tree.split_count().1)).collect()
        }
        _ => Vec::new(),
    };
    [inner, change(tree)].concat()
}

impl<'a> Widener<'a> {
    fn tag(&self, name: &Name) -> String {
        let spelt = self.tables.grammar.prefixes.element(name);
        format!("<{}>", if spelt.starts_with('{') { &*name.local } else { &spelt })
    }

    /// How many names of the word it takes, and one more if it takes the whole.
    fn reach(&self, tree: &Tree<Part>, word: &[u32]) -> usize {
        let (pattern, parts) = tree.project(|part| part.atom().is_some_and(Atom::is_element)).indexed();
        let (automaton, mut state, mut cache) = (
            Automaton::general(&pattern, parts.len(), self.limits.states, |_| false),
            State::<()>::default(),
            Cache::default(),
        );
        automaton.start(&mut state);
        let mut feed = |name: &Name| {
            let is_unnamed = !parts.iter().any(|part| name_of(part) == Some(name));
            let is_taken = |part: &Part| part.atom().is_some_and(|atom| self.tables.takes(atom, name, is_unnamed));
            let symbols: Vec<u32> =
                (0..parts.len() as u32).filter(|&symbol| is_taken(&parts[symbol as usize])).collect();
            automaton.feed_any(&mut state, &mut cache, &symbols) == Ok(true)
        };
        let taken = word.iter().take_while(|&&name| feed(&self.names[name as usize])).count();
        taken + usize::from(taken == word.len() && automaton.accepts(&state))
    }

    fn accepts(&self, tree: &Tree<Part>, word: &[u32]) -> bool {
        self.reach(tree, word) > word.len()
    }

    fn admit(&mut self, word: &[u32], note: &mut dyn FnMut(Option<&'a Name>, String)) {
        if self.accepts(&self.tree, word) {
            return;
        }
        if self.tree.has_counts() {
            let times = |part: &Part| {
                word.iter().filter(|&&own| name_of(part) == Some(&self.names[own as usize])).count() as u32
            };
            let wider = wider_counts(&self.tree, &times);
            if wider != self.tree {
                note(None, "a count is now wider".into());
                self.tree = wider;
            }
        }
        self.widen_counts(word, note);
        while !self.accepts(&self.tree, word) {
            if self.loosen_one_part(word, note) {
                return;
            }
            let mut candidates = word
                .iter()
                .map(|&name| &self.names[name as usize])
                .collect::<IndexSet<_>>()
                .into_iter()
                .filter_map(|name| Some((name, self.freed(name)?)));
            let first = candidates.next();
            let best = candidates.take(LARGEST_SEARCHED).chain(first).max_by_key(|(_, tree)| self.reach(tree, word));
            let Some((name, tree)) = best else {
                let is_element = |part: &Part| part.atom().is_some_and(Atom::is_element);
                let elements = Tree::any_of(self.tree.project(is_element).alphabet());
                self.tree = if self.tree.leaves().all(is_element) {
                    elements
                } else {
                    // The old content stays a branch, for the attributes and values in it.
                    Tree::choice([self.tree.clone(), elements])
                };
                return note(None, "its children may now come in any order and number".into());
            };
            self.tree = tree;
            note(Some(name), format!("{} may now stand anywhere", self.tag(name)));
        }
    }

    /// The counts that every model for this word must allow.
    fn widen_counts(&mut self, word: &[u32], note: &mut dyn FnMut(Option<&'a Name>, String)) {
        let mut times: HashMap<&Name, usize> = HashMap::default();
        word.iter().for_each(|&name| *times.entry(&self.names[name as usize]).or_default() += 1);
        let (pattern, parts) = self.tree.indexed();
        for (symbol, own) in pattern.counts() {
            let Some(name) = name_of(&parts[symbol as usize]) else { continue };
            let seen = times.get(name).copied().unwrap_or(0);
            let needed = Occurs { optional: seen == 0 && !own.optional, repeats: seen > 1 && !own.repeats };
            if needed != Occurs::ONCE {
                self.tree = self.tree.substitute(&mut |part| {
                    Tree::Leaf(part.clone()).repeat(if name_of(part) == Some(name) { needed } else { Occurs::ONCE })
                });
                note(
                    self.names.get(name),
                    format!(
                        "{} {}",
                        self.tag(name),
                        if needed.optional { "is now optional" } else { "may now repeat" }
                    ),
                );
            }
        }
    }

    fn loosen_one_part(&mut self, word: &[u32], note: &mut dyn FnMut(Option<&'a Name>, String)) -> bool {
        let as_interleave = |tree: &Tree<Part>| match tree {
            Tree::Group(Operator::Choice, items) => {
                vec![Tree::interleave(items.iter().map(|item| item.clone().repeat(Occurs::OPTIONAL)))]
            }
            _ => Vec::new(),
        };
        let steps: [(Change<'_>, &str); 3] = [
            (&|tree| vec![tree.clone().repeat(Occurs::OPTIONAL)], "a part of its content is now optional"),
            (
                &|tree| {
                    if matches!(tree.split_repeat().0, Tree::Leaf(_)) {
                        vec![tree.clone().repeat(Occurs::PLUS)]
                    } else {
                        Vec::new()
                    }
                },
                "a child may now repeat",
            ),
            (&as_interleave, "the branches of a choice may now occur together"),
        ];
        for (step, change) in steps.into_iter().filter(|_| self.tree.size() <= LARGEST_SEARCHED) {
            if let Some(tree) = variants(&self.tree, step).into_iter().find(|tree| self.accepts(tree, word)) {
                self.tree = tree;
                note(None, change.into());
                return true;
            }
        }
        false
    }

    /// The model with this name taken out of its order, unless it has none.
    fn freed(&self, name: &Name) -> Option<Tree<Part>> {
        let (pattern, parts) = self.tree.indexed();
        let symbol = parts.iter().position(|part| name_of(part) == Some(name))?;
        let alone = Tree::Leaf(parts[symbol].clone()).repeat(pattern.counts()[&(symbol as u32)]);
        let is_free = self.tree.operands(Operator::Interleave).contains(&alone);
        (!is_free).then(|| Tree::interleave([self.tree.project(|part| *part != parts[symbol]), alone]))
    }

    /// Moves a new name from beside the model into it, at the last place where all the words allow it.
    fn settle(&mut self, name: &Name, words: &IndexMap<Vec<u32>, Place>) {
        let is_own =
            |operand: &Tree<Part>| matches!(operand.split_repeat().0, Tree::Leaf(part) if name_of(part) == Some(name));
        let (own, rest): (Vec<Tree<Part>>, Vec<Tree<Part>>) =
            self.tree.operands(Operator::Interleave).iter().cloned().partition(is_own);
        let (Some(own), true) = (own.first(), self.tree.size() <= LARGEST_SEARCHED) else { return };
        let places = |index: usize| {
            let items = rest[index].operands(Operator::Sequence);
            let with =
                move |at: usize| Tree::sequence([&items[..at], std::slice::from_ref(own), &items[at..]].concat());
            let rest = &rest;
            (0..=items.len())
                .rev()
                .map(move |at| Tree::interleave([&rest[..index], &[with(at)], &rest[index + 1..]].concat()))
        };
        // Beside names that have no order, a new one has none either.
        let ordered =
            (0..rest.len()).filter(|&index| rest.len() == 1 || rest[index].operands(Operator::Sequence).len() > 1);
        let found = ordered.flat_map(places).find(|tree| words.keys().all(|word| self.accepts(tree, word)));
        self.tree = found.unwrap_or_else(|| self.tree.clone());
    }
}

/// Stretches each name's own count to the `times` that it occurs.
fn wider_counts(tree: &Tree<Part>, times: &dyn Fn(&Part) -> u32) -> Tree<Part> {
    match tree {
        Tree::Group(operator, items) => {
            Tree::group(*operator, items.iter().map(|item| wider_counts(item, times)).collect::<Vec<_>>())
        }
        Tree::Counted(inner, Count { min, max }) if let Tree::Leaf(part) = &**inner => {
            (**inner).clone().counted(Count { min: times(part).min(*min), max: max.map(|max| max.max(times(part))) })
        }
        Tree::Repeat(inner, Occurs::OPTIONAL) => wider_counts(inner, times).repeat(Occurs::OPTIONAL),
        _ => tree.clone(),
    }
}
