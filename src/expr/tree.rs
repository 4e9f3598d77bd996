//! The normalised tree of a regular expression with interleaving, over any kind of symbol.

use std::hash::Hash;
use std::slice::Iter;

use super::count::{Count, Occurs};
use crate::collections::IndexSet;

/// Ordered from the loosest binding to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Operator {
    Choice,
    Interleave,
    Sequence,
}

/// Build with [`Tree::group`] and [`Tree::repeat`]. They keep `Empty` at the top only, a repeat never directly in a
/// repeat, and a group at two or more items, none of them a group with the same operator.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tree<S> {
    Empty,
    Leaf(S),
    Repeat(Box<Tree<S>>, Occurs),
    /// With a count that no sign can say.
    Counted(Box<Tree<S>>, Count),
    Group(Operator, Vec<Tree<S>>),
}

/// A tree whose symbols are indices into an alphabet kept beside it.
pub(crate) type Pattern = Tree<u32>;

/// A sequence of symbols with one operator each.
pub(crate) type Chain<S> = Vec<(S, Occurs)>;

impl<S> Tree<S> {
    pub fn group(operator: Operator, operands: impl IntoIterator<Item = Tree<S>>) -> Tree<S> {
        Tree::normalised_group(operator, operands.into_iter().collect())
    }

    // Apart from `group`, so that it is not compiled again for each kind of iterator.
    #[inline(never)]
    fn normalised_group(operator: Operator, mut items: Vec<Tree<S>>) -> Tree<S> {
        let optional = operator == Operator::Choice && items.iter().any(Tree::is_empty);
        items.retain(|item| !item.is_empty());
        let is_nested = |item: &Tree<S>| matches!(item, Tree::Group(inner, _) if *inner == operator);
        if items.len() > 1 && items.iter().any(is_nested) {
            let room = items.iter().map(|item| item.operands(operator).len()).sum();
            for item in std::mem::replace(&mut items, Vec::with_capacity(room)) {
                match item {
                    Tree::Group(inner, nested) if inner == operator => items.extend(nested),
                    other => items.push(other),
                }
            }
        }
        let tree = if items.len() > 1 { Tree::Group(operator, items) } else { items.pop().unwrap_or(Tree::Empty) };
        tree.repeat(Occurs { optional, repeats: false })
    }

    pub fn sequence(operands: impl IntoIterator<Item = Tree<S>>) -> Tree<S> {
        Tree::group(Operator::Sequence, operands)
    }

    pub fn interleave(operands: impl IntoIterator<Item = Tree<S>>) -> Tree<S> {
        Tree::group(Operator::Interleave, operands)
    }

    pub fn choice(operands: impl IntoIterator<Item = Tree<S>>) -> Tree<S> {
        Tree::group(Operator::Choice, operands)
    }

    /// `(a | b | c)*`
    pub fn any_of(symbols: impl IntoIterator<Item = S>) -> Tree<S> {
        Tree::choice(symbols.into_iter().map(Tree::Leaf)).repeat(Occurs::STAR)
    }

    pub fn from_chains(chains: impl IntoIterator<Item = Chain<S>>) -> Tree<S> {
        let link = |(symbol, occurs): (S, Occurs)| Tree::Leaf(symbol).repeat(occurs);
        Tree::interleave(chains.into_iter().map(|chain| Tree::sequence(chain.into_iter().map(link))))
    }

    pub fn repeat(self, occurs: Occurs) -> Tree<S> {
        match self {
            Tree::Empty => Tree::Empty,
            Tree::Repeat(inner, before) => Tree::Repeat(inner, before.union(occurs)),
            other if occurs == Occurs::ONCE => other,
            Tree::Counted(inner, count) if count.min <= 1 => inner.counted(Count {
                min: count.min * u32::from(!occurs.optional),
                max: count.max.filter(|_| !occurs.repeats),
            }),
            other => Tree::Repeat(Box::new(other), occurs),
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Tree::Empty)
    }

    /// Whether it accepts the empty word.
    pub fn nullable(&self) -> bool {
        match self {
            Tree::Empty => true,
            Tree::Leaf(_) => false,
            Tree::Repeat(inner, occurs) => occurs.optional || inner.nullable(),
            Tree::Counted(inner, count) => count.min == 0 || inner.nullable(),
            Tree::Group(Operator::Choice, items) => items.iter().any(Tree::nullable),
            Tree::Group(_, items) => items.iter().all(Tree::nullable),
        }
    }

    /// The tree under the outermost repeat, and that repeat.
    pub fn split_repeat(&self) -> (&Tree<S>, Occurs) {
        match self {
            Tree::Repeat(inner, occurs) => (inner, *occurs),
            other => (other, Occurs::ONCE),
        }
    }

    /// The operands when read as an application of `operator`: the tree itself if it is something else.
    pub fn operands(&self, operator: Operator) -> &[Tree<S>] {
        match self {
            Tree::Empty if operator != Operator::Choice => &[],
            Tree::Group(own, items) if *own == operator => items,
            other => std::slice::from_ref(other),
        }
    }

    fn subtrees(&self) -> &[Tree<S>] {
        match self {
            Tree::Empty | Tree::Leaf(_) => &[],
            Tree::Repeat(inner, _) | Tree::Counted(inner, _) => std::slice::from_ref(inner),
            Tree::Group(_, items) => items,
        }
    }

    /// Every subtree, from left to right, parents first.
    pub fn nodes(&self) -> impl Iterator<Item = &Tree<S>> {
        Nodes { next: Some(self), siblings: [].iter(), outer: Vec::new() }
    }

    pub fn leaves(&self) -> impl Iterator<Item = &S> {
        self.nodes().filter_map(|tree| if let Tree::Leaf(symbol) = tree { Some(symbol) } else { None })
    }

    pub fn size(&self) -> usize {
        self.leaves().count()
    }

    /// The most groups that are open at once.
    pub fn depth(&self) -> usize {
        usize::from(matches!(self, Tree::Group(..))) + self.subtrees().iter().map(Tree::depth).max().unwrap_or(0)
    }

    pub fn interleaves(&self) -> bool {
        self.nodes().any(|tree| matches!(tree, Tree::Group(Operator::Interleave, _)))
    }

    /// Puts a tree in the place of each leaf.
    pub fn substitute<T>(&self, replace: &mut dyn FnMut(&S) -> Tree<T>) -> Tree<T> {
        match self {
            Tree::Empty => Tree::Empty,
            Tree::Leaf(symbol) => replace(symbol),
            Tree::Repeat(inner, occurs) => inner.substitute(replace).repeat(*occurs),
            Tree::Counted(inner, count) => inner.substitute(replace).counted(*count),
            Tree::Group(operator, items) => Tree::group(*operator, items.iter().map(|item| item.substitute(replace))),
        }
    }

    /// As [`Tree::substitute`], where `None` stands for a tree that accepts nothing.
    pub fn substitute_some<T>(&self, replace: &mut dyn FnMut(&S) -> Option<Tree<T>>) -> Option<Tree<T>> {
        match self {
            Tree::Empty => Some(Tree::Empty),
            Tree::Leaf(symbol) => replace(symbol),
            Tree::Repeat(..) | Tree::Counted(..) => {
                let (inner, count) = self.split_count();
                inner
                    .substitute_some(replace)
                    .map(|tree| tree.counted(count))
                    .or((count.min == 0).then_some(Tree::Empty))
            }
            Tree::Group(Operator::Choice, items) => {
                let kept: Vec<_> = items.iter().filter_map(|item| item.substitute_some(replace)).collect();
                (!kept.is_empty()).then(|| Tree::choice(kept))
            }
            Tree::Group(operator, items) => {
                let kept: Option<Vec<_>> = items.iter().map(|item| item.substitute_some(replace)).collect();
                kept.map(|items| Tree::group(*operator, items))
            }
        }
    }

    /// As [`Tree::substitute`], up to the first error.
    pub fn try_substitute<T, E>(&self, mut replace: impl FnMut(&S) -> Result<Tree<T>, E>) -> Result<Tree<T>, E> {
        let mut failure = None;
        let tree = self.substitute(&mut |symbol| match failure {
            None => replace(symbol).map_err(|error| failure = Some(error)).unwrap_or(Tree::Empty),
            Some(_) => Tree::Empty,
        });
        failure.map_or(Ok(tree), Err)
    }

    pub fn map<T>(&self, mut rename: impl FnMut(&S) -> T) -> Tree<T> {
        self.substitute(&mut |symbol| Tree::Leaf(rename(symbol)))
    }
}

/// It allocates only for a group within a group.
struct Nodes<'a, S> {
    next: Option<&'a Tree<S>>,
    /// What is left of the innermost group, and of those around it.
    siblings: Iter<'a, Tree<S>>,
    outer: Vec<Iter<'a, Tree<S>>>,
}

impl<'a, S> Iterator for Nodes<'a, S> {
    type Item = &'a Tree<S>;

    // A copy for each of its many callers would take long to compile.
    #[inline(never)]
    fn next(&mut self) -> Option<&'a Tree<S>> {
        let tree = self.next.take().or_else(|| self.siblings.next()).or_else(|| {
            self.siblings = self.outer.pop()?;
            self.siblings.next()
        })?;
        match tree {
            Tree::Empty | Tree::Leaf(_) => {}
            Tree::Repeat(inner, _) | Tree::Counted(inner, _) => self.next = Some(inner),
            Tree::Group(_, items) => {
                let rest = std::mem::replace(&mut self.siblings, items.iter());
                if rest.len() > 0 {
                    self.outer.push(rest);
                }
            }
        }
        Some(tree)
    }
}

impl<S: Clone + Eq + Hash> Tree<S> {
    /// The distinct symbols, in order of appearance.
    pub fn alphabet(&self) -> IndexSet<S> {
        self.leaves().cloned().collect()
    }

    pub fn indexed(&self) -> (Pattern, IndexSet<S>) {
        let mut alphabet = IndexSet::default();
        (self.map(|symbol| alphabet.insert_full(symbol.clone()).0 as u32), alphabet)
    }

    pub fn is_single_occurrence(&self) -> bool {
        let mut seen = foldhash::HashSet::default();
        self.leaves().all(|symbol| seen.insert(symbol))
    }

    /// The words with every symbol but the kept ones erased.
    pub fn project(&self, keep: impl Fn(&S) -> bool) -> Tree<S> {
        self.substitute(&mut |symbol| if keep(symbol) { Tree::Leaf(symbol.clone()) } else { Tree::Empty })
    }

    /// The words that use only allowed symbols, if there are any.
    pub fn restrict(&self, allowed: &dyn Fn(&S) -> bool) -> Option<Tree<S>> {
        self.substitute_some(&mut |symbol| allowed(symbol).then(|| Tree::Leaf(symbol.clone())))
    }

    /// The words that have a `taken` symbol, with one such symbol erased. This is how an attribute is matched.
    pub fn without_one(&self, taken: &dyn Fn(&S) -> bool) -> Option<Tree<S>> {
        let either = |ways: IndexSet<Tree<S>>| (!ways.is_empty()).then(|| Tree::choice(ways));
        match self {
            Tree::Empty => None,
            Tree::Leaf(symbol) => taken(symbol).then_some(Tree::Empty),
            Tree::Repeat(..) | Tree::Counted(..) => {
                let (inner, count) = self.split_count();
                let rest = Count { min: count.min.saturating_sub(1), max: count.max.map(|max| max - 1) };
                Some(Tree::sequence([inner.without_one(taken)?, inner.clone().counted(rest)]))
            }
            Tree::Group(Operator::Choice, items) => {
                either(items.iter().filter_map(|item| item.without_one(taken)).collect())
            }
            Tree::Group(operator, items) => {
                let at = |index: usize| {
                    let rest = items[index].without_one(taken)?;
                    Some(Tree::group(*operator, [&items[..index], &[rest], &items[index + 1..]].concat()))
                };
                either((0..items.len()).filter_map(at).collect())
            }
        }
    }

    /// The chains, if it is written as an RRE.
    pub fn chains(&self) -> Option<Vec<Chain<S>>> {
        self.operands(Operator::Interleave).iter().map(Tree::chain).collect()
    }

    fn chain(&self) -> Option<Chain<S>> {
        let link = |tree: &Tree<S>| match tree.split_repeat() {
            (Tree::Leaf(symbol), occurs) => Some((symbol.clone(), occurs)),
            _ => None,
        };
        self.operands(Operator::Sequence).iter().map(link).collect()
    }

    /// The chains of a SIRE with this language. Besides SIREs it knows that `(a | b)*` is `a* & b*`.
    pub fn sire(&self) -> Option<Vec<Chain<S>>> {
        let mut chains = Vec::new();
        for operand in self.operands(Operator::Interleave) {
            if let Some(chain) = operand.chain() {
                chains.push(chain);
            } else if operand.is_any_of() {
                chains.extend(operand.leaves().map(|symbol| vec![(symbol.clone(), Occurs::STAR)]));
            } else {
                return None;
            }
        }
        self.is_single_occurrence().then_some(chains)
    }

    /// Whether it has the form `(a | b | c)*`.
    pub fn is_any_of(&self) -> bool {
        let (inner, occurs) = self.split_repeat();
        let is_leaf = |tree: &Tree<S>| matches!(tree.split_repeat().0, Tree::Leaf(_));
        occurs == Occurs::STAR && inner.operands(Operator::Choice).iter().all(is_leaf)
    }
}
