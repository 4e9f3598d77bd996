//! The tables that are the same for all documents, such as those of a code list.

use std::borrow::Cow;
use std::sync::{Arc, PoisonError, RwLock};

use foldhash::{HashMap, HashSet};

use super::expr::{Expr, Form};
use super::{Program, Use};
use crate::xpath::tree::Tree;
use crate::xpath::value::Bucket;

/// For each key, the places of the items that have it.
pub(in crate::xpath) type Places<'a> = HashMap<Cow<'a, str>, Vec<u32>>;
/// For each value of an `xsl:key`, the indices of its nodes.
pub(in crate::xpath) type KeyTable = HashMap<Bucket, Vec<u32>>;

#[derive(Clone, Debug)]
pub(in crate::xpath) struct Lasting {
    pub places: Arc<Places<'static>>,
    pub has_numbers: bool,
    /// The items by their indices, unless only their keys are wanted.
    pub nodes: Option<(Arc<Tree>, Arc<[u32]>)>,
}

type Shared<K, V> = RwLock<HashMap<K, V>>;

/// `None` stands for a table that depends on the document.
#[derive(Debug, Default)]
pub(in crate::xpath) struct Tables {
    searches: Shared<usize, Option<Lasting>>,
    keys: Shared<(usize, u64), Option<Arc<KeyTable>>>,
}

fn kept<K: std::hash::Hash + Eq, V: Clone>(map: &Shared<K, V>, key: K, make: impl FnOnce() -> V) -> V {
    if let Some(known) = map.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
        return known.clone();
    }
    // Making it may ask for other tables, so no lock is held.
    let made = make();
    map.write().unwrap_or_else(PoisonError::into_inner).entry(key).or_insert(made).clone()
}

impl Tables {
    pub fn search(&self, number: usize, make: impl FnOnce() -> Option<Lasting>) -> Option<Lasting> {
        kept(&self.searches, number, make)
    }

    pub fn key(&self, place: (usize, u64), make: impl FnOnce() -> Option<Arc<KeyTable>>) -> Option<Arc<KeyTable>> {
        kept(&self.keys, place, make)
    }
}

impl Program {
    /// Whether nothing that these refer to depends on the document that is checked. Their own focus is not looked at.
    pub(in crate::xpath) fn is_the_same_everywhere<'e>(&self, all: impl IntoIterator<Item = &'e Expr>) -> bool {
        let (mut pending, mut seen) = (Vec::from_iter(all.into_iter().cloned()), HashSet::default());
        while let Some(mut expr) = pending.pop() {
            match &*expr.form {
                Form::Global(number) if seen.insert(Use::Global(*number)) => {
                    let value = &self.globals[*number].1;
                    if value.needs.focus() || value.needs.root {
                        return false;
                    }
                    pending.push(value.clone());
                }
                Form::Defined(number, _) if seen.insert(Use::Function(*number)) => {
                    pending.push(self.functions[*number].body.clone())
                }
                Form::Shared(number) => pending.push(self.shared[*number].clone()),
                Form::Lambda(..) => return false,
                Form::Call(function, _)
                    if function.name.starts_with("current") || ["key", "generate-id"].contains(&function.name) =>
                {
                    return false;
                }
                _ => {}
            }
            expr.form.for_operands(|operand, _| pending.push(std::mem::replace(operand, Expr::context())));
        }
        true
    }
}
