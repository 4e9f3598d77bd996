//! A part of the model that many types have, held once.

use std::hash::{Hash, Hasher};
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::expr::{Pattern, Tree};

/// Cheap to clone. A holder that changes it gets a copy of its own.
#[derive(Clone, Debug, Eq)]
pub(crate) struct Shared<T>(Arc<T>);

impl<T> Shared<T> {
    /// The same for all clones, and for no other value that is alive.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

/// Most types have no traits, no attributes or no children, and all those share one empty value.
macro_rules! shared_default {
    ($type:ty = $empty:expr) => {
        impl Default for Shared<$type> {
            fn default() -> Shared<$type> {
                static EMPTY: std::sync::LazyLock<Shared<$type>> = std::sync::LazyLock::new(|| $empty.into());
                EMPTY.clone()
            }
        }
    };
}
pub(super) use shared_default;

shared_default!(Pattern = Tree::Empty);

impl<T> From<T> for Shared<T> {
    fn from(value: T) -> Shared<T> {
        Shared(Arc::new(value))
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Clone> DerefMut for Shared<T> {
    fn deref_mut(&mut self) -> &mut T {
        Arc::make_mut(&mut self.0)
    }
}

impl<T: PartialEq> PartialEq for Shared<T> {
    fn eq(&self, other: &Shared<T>) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl<T: Hash> Hash for Shared<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<'a, T> IntoIterator for &'a Shared<Vec<T>> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}
