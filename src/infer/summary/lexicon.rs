//! What a document's names are in a summary, and how the document writes them.

use std::sync::Arc;

use super::elements::Summary;
use super::tally::{DOCUMENT, NameIndex};
use crate::collections::IndexMap;
use crate::expr::Name;
use crate::expr::name::XML_NAMESPACE;
use crate::xml::{ByName, Context, Declarations, NameId};

/// What an attribute means beyond its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Data,
    Id,
    Space,
    Hint,
    Nil,
    Type,
}

impl Role {
    fn of(name: &Name) -> Role {
        match &*name.local {
            "space" if *name.namespace == *XML_NAMESPACE => Role::Space,
            "id" | "ID" | "Id" if name.namespace.is_empty() || *name.namespace == *XML_NAMESPACE => Role::Id,
            _ if name.is_hint() => Role::Hint,
            _ if name.is_xsi("nil") => Role::Nil,
            _ if name.is_xsi("type") => Role::Type,
            _ => Role::Data,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub index: NameIndex,
    pub role: Role,
}

/// Where a name was last found, as an element and as an attribute. It is nearly always there again.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recent {
    pub element: (NameIndex, usize),
    pub attribute: (usize, usize),
}

#[derive(Default)]
pub(super) struct Lexicon {
    pub entries: ByName<Entry>,
    /// By [`Entry::index`].
    pub recent: Vec<Recent>,
    /// The entries of earlier documents, which mostly share this one's table of names.
    earlier: Vec<Option<(Name, Entry)>>,
    /// By [`Entry::index`]: how this document first wrote the name.
    spellings: Vec<Option<Arc<str>>>,
}

impl Lexicon {
    /// For a name that is not in `entries` yet. `written` is nothing where the spelling says nothing about prefixes.
    #[cold]
    pub fn add(
        &mut self,
        id: NameId,
        written: Option<Arc<str>>,
        context: &Context<'_>,
        summary: &mut Summary,
    ) -> Entry {
        let name = context.names().name(id);
        let is_same =
            |known: &Name| Arc::ptr_eq(&known.local, &name.local) && Arc::ptr_eq(&known.namespace, &name.namespace);
        let entry = match self.earlier.get(id as usize) {
            Some(Some((known, entry))) if is_same(known) => *entry,
            _ => {
                let entry = Entry { index: summary.intern(name), role: Role::of(name) };
                let nowhere = Recent { element: (DOCUMENT - 1, 0), attribute: (usize::MAX, 0) };
                self.recent.resize(summary.names.len(), nowhere);
                if !summary.documents.is_empty() {
                    self.earlier.resize(self.earlier.len().max(id as usize + 1), None);
                    self.earlier[id as usize] = Some((name.clone(), entry));
                }
                entry
            }
        };
        self.spell(entry.index, written);
        self.entries.get_or_insert_with(id, || entry)
    }

    fn spell(&mut self, name: NameIndex, written: Option<Arc<str>>) {
        self.spellings.resize(self.spellings.len().max(name as usize + 1), None);
        let spelling = &mut self.spellings[name as usize];
        *spelling = spelling.take().or(written);
    }

    /// Takes over the spellings of a later part. `names` are what its names are here.
    pub fn absorb(&mut self, part: Lexicon, names: &[NameIndex]) {
        names.iter().zip(part.spellings).for_each(|(&name, written)| self.spell(name, written));
    }

    /// Counts the document's prefixes in `summary`, and makes this ready for another.
    pub fn end_document(&mut self, declarations: Declarations, summary: &mut Summary) {
        self.entries.clear();
        let mut prefixes: IndexMap<_, u64> = declarations.into_iter().map(|pair| (pair, 0)).collect();
        let mut last: Option<(&str, &Arc<str>)> = None;
        for (name, written) in summary.names.iter().zip(&self.spellings) {
            let Some(written) = written else { continue };
            let prefix = &written[..written.len().saturating_sub(name.local.len() + 1)];
            if !last.is_some_and(|(before, uri)| Arc::ptr_eq(uri, &name.namespace) && before == prefix) {
                prefixes.insert((prefix.into(), Arc::clone(&name.namespace)), 1);
                last = Some((prefix, &name.namespace));
            }
        }
        prefixes.into_iter().for_each(|(pair, uses)| *summary.prefixes.entry(pair).or_default() += uses);
        self.spellings.iter_mut().filter(|written| written.is_some()).for_each(|written| *written = None);
    }
}
