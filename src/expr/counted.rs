//! Trees with counts such as `{2,5}`, and the ways to do without them.

use super::count::{Count, Occurs};
use super::tree::{Operator, Tree};

impl<S> Tree<S> {
    /// Uses a sign where one says the same. `count.min` must not be above `count.max`.
    pub fn counted(self, count: Count) -> Tree<S> {
        if self.is_empty() || count.max == Some(0) {
            return Tree::Empty;
        }
        if count == Count::from(count.occurs()) {
            return self.repeat(count.occurs());
        }
        match (self.split_count().1.within(count), self) {
            (Some(merged), Tree::Repeat(inner, _) | Tree::Counted(inner, _)) => inner.counted(merged),
            (_, tree) => Tree::Counted(Box::new(tree), count),
        }
    }

    /// The tree under the outermost sign or count, and that count.
    pub fn split_count(&self) -> (&Tree<S>, Count) {
        match self {
            Tree::Counted(inner, count) => (inner, *count),
            other => (other.split_repeat().0, other.split_repeat().1.into()),
        }
    }

    /// How many symbols a word can have.
    pub fn length(&self) -> Count {
        let (inner, count) = self.split_count();
        let once = match inner {
            Tree::Empty => Count { min: 0, max: Some(0) },
            Tree::Leaf(_) => Occurs::ONCE.into(),
            Tree::Group(operator, items) => {
                let join = |one: Count, other: Count| match (operator, one.max.zip(other.max)) {
                    (Operator::Choice, most) => {
                        Count { min: one.min.min(other.min), max: most.map(|(one, other)| one.max(other)) }
                    }
                    (_, most) => Count {
                        min: one.min.saturating_add(other.min),
                        max: most.and_then(|(one, other)| one.checked_add(other)),
                    },
                };
                items.iter().map(Tree::length).reduce(join).unwrap_or(count)
            }
            _ => inner.length(),
        };
        Count {
            min: once.min.saturating_mul(count.min),
            max: once.max.zip(count.max).and_then(|(own, rounds)| own.checked_mul(rounds)),
        }
    }

    /// How many symbols a word has at least, if it has any.
    pub fn least_positive_length(&self) -> u32 {
        match (self.length().min, self) {
            (0, Tree::Group(_, items)) => items.iter().map(Tree::least_positive_length).min().unwrap_or(1),
            (0, Tree::Repeat(inner, _) | Tree::Counted(inner, _)) => inner.least_positive_length(),
            (least, _) => least.max(1),
        }
    }

    pub fn has_counts(&self) -> bool {
        self.nodes().any(|tree| matches!(tree, Tree::Counted(..)))
    }
}

impl<S: Clone> Tree<S> {
    /// The tree without counts. Each is written out if that takes at most `budget` names, and is otherwise widened to a
    /// sign. Also says whether the result is exact.
    pub fn unrolled(&self, budget: usize) -> (Tree<S>, bool) {
        let mut exact = true;
        (self.unroll(budget, &mut exact), exact)
    }

    fn unroll(&self, budget: usize, exact: &mut bool) -> Tree<S> {
        match self {
            Tree::Empty | Tree::Leaf(_) => self.clone(),
            Tree::Repeat(inner, occurs) => inner.unroll(budget, exact).repeat(*occurs),
            Tree::Group(operator, items) => {
                Tree::group(*operator, items.iter().map(|item| item.unroll(budget, exact)).collect::<Vec<_>>())
            }
            Tree::Counted(inner, count) => {
                let once = inner.unroll(budget, exact);
                if once.size().saturating_mul(count.max.unwrap_or(count.min) as usize) > budget {
                    *exact = false;
                    return once.repeat(count.occurs());
                }
                // Nested, as in `(a a?)?`, so that it stays deterministic.
                let nest = |rest: Tree<S>, _| Tree::sequence([once.clone(), rest]).repeat(Occurs::OPTIONAL);
                let (copies, tail) = match count.max {
                    Some(max) => (count.min, (count.min..max).fold(Tree::Empty, nest)),
                    None => (count.min - 1, once.clone().repeat(Occurs::PLUS)),
                };
                Tree::sequence(std::iter::repeat_n(once, copies as usize).chain([tail]))
            }
        }
    }
}
