//! One document's names, each checked and stored once, and the namespace bindings in scope.

use std::sync::Arc;

use fearless_simd::Simd;

use super::padded::{Padded, SLOTS};
use crate::collections::{IndexMap, IndexSet};
use crate::error::{Error, Result};
use crate::expr::Name;
use crate::expr::name::{COLON_RULE, XML_NAMESPACE, XMLNS_NAMESPACE, is_name, split_qualified};
use crate::limits::Limits;
use crate::phrase;
use crate::xml::vectors::Block;

/// Each distinct (prefix, URI) that a document declares, in order of appearance.
pub(crate) type Declarations = Vec<(Arc<str>, Arc<str>)>;
/// A name as written in the document, with its prefix.
pub(crate) type SpellingId = u32;
/// A namespace and a local name. The numbers are dense, so tables can be indexed by them.
pub(crate) type NameId = u32;
type PrefixId = u32;
type UriId = u32;

const NO_PREFIX: PrefixId = 0;
const XML_PREFIX: PrefixId = 1;
const NO_NAMESPACE: UriId = 0;
const UNBOUND: UriId = u32::MAX;
const NO_MEANINGS: [(UriId, NameId); 2] = [(UNBOUND - 1, 0); 2];
const MOST_RECYCLED: usize = 2_000;

/// What an element's attribute list can change, with the list's index in the DTD.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ListEffect {
    Nothing,
    /// Spaces collapse in the values of some attributes.
    Tokens(usize),
    /// That, or some attributes have defaults.
    Defaults(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Spelling {
    pub text: Arc<str>,
    pub padded: Padded,
    prefix: PrefixId,
    /// The prefix that it binds when it is an attribute: it is `xmlns` or `xmlns:…`.
    pub declares: Option<PrefixId>,
    /// What it last meant as an element and as an attribute; it rarely changes.
    meanings: [(UriId, NameId); 2],
    /// The serial number of the last tag that had it as an attribute.
    pub last_tag: u64,
    /// The depth at which it was last an element.
    pub last_depth: usize,
    /// What the DTD does to its attributes, once that was looked up.
    pub attribute_list: Option<ListEffect>,
    /// As an attribute: the list in the DTD where it was last looked up, and whether it is a token there.
    pub token_in: Option<(usize, bool)>,
}

/// The markup that was read last, by which the next name is foreseen.
#[derive(Clone, Copy)]
pub(crate) struct After(usize);

impl After {
    #[inline(always)]
    pub fn start_of(element: SpellingId) -> After {
        After(element as usize * 2 % SLOTS)
    }

    #[inline(always)]
    pub fn end_of(element: SpellingId) -> After {
        After((element as usize * 2 + 1) % SLOTS)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Names {
    ids: foldhash::HashMap<Arc<str>, SpellingId>,
    pub(crate) spellings: Vec<Spelling>,
    /// A guess for each [`Padded::slot`], which saves most look-ups in `ids`.
    recent: Box<[SpellingId; SLOTS]>,
    /// For each [`After`], the element that came next last time.
    followers: Box<[SpellingId; SLOTS]>,
    /// Each with the serial number of the last tag that had it as an attribute.
    names: IndexMap<Name, u64>,
    uris: IndexSet<Arc<str>>,
    /// Each with its current binding.
    prefixes: IndexMap<Arc<str>, UriId>,
    shadowed: Vec<(PrefixId, UriId)>,
    declarations: IndexSet<(PrefixId, UriId)>,
    /// For a DTD, which knows no namespaces: each name is in none, and has its prefix in its local part.
    as_written: bool,
    max_count: usize,
    max_size: usize,
}

impl Names {
    pub fn new(limits: &Limits) -> Names {
        const USUAL: usize = 32;
        Names {
            ids: foldhash::HashMap::with_capacity_and_hasher(USUAL, Default::default()),
            spellings: Vec::with_capacity(USUAL),
            recent: Box::new([0; SLOTS]),
            followers: Box::new([0; SLOTS]),
            names: IndexMap::with_capacity_and_hasher(USUAL, Default::default()),
            uris: [Arc::default(), XML_NAMESPACE.into()].into_iter().collect(),
            prefixes: [(Arc::default(), NO_NAMESPACE), ("xml".into(), 1)].into_iter().collect(),
            shadowed: Vec::new(),
            declarations: IndexSet::default(),
            as_written: false,
            max_count: limits.names,
            max_size: limits.name_size,
        }
    }

    /// Only before the first name of a document.
    pub(crate) fn keep_as_written(&mut self, as_written: bool) {
        if self.as_written != as_written {
            self.as_written = as_written;
            self.spellings.iter_mut().for_each(|spelling| spelling.meanings = NO_MEANINGS);
        }
    }

    #[inline]
    pub(crate) fn are_as_written(&self) -> bool {
        self.as_written
    }

    /// Makes the table of a whole document ready for another, which probably has the same names. A large one is not
    /// worth keeping.
    pub(crate) fn recycled(mut self) -> Option<Names> {
        if self.count().max(self.uris.len()) > MOST_RECYCLED {
            return None;
        }
        self.declarations.clear();
        self.names.values_mut().for_each(|last_tag| *last_tag = 0);
        for spelling in &mut self.spellings {
            (spelling.last_tag, spelling.token_in) = (0, None);
            // The next document forgets this too, if it has a DTD.
            spelling.attribute_list = Some(ListEffect::Nothing);
        }
        Some(self)
    }

    pub fn name(&self, id: NameId) -> &Name {
        self.names.get_index(id as usize).expect("ids come from this table").0
    }

    #[inline]
    pub fn spelling(&self, id: SpellingId) -> &Arc<str> {
        &self.spellings[id as usize].text
    }

    pub(crate) fn declarations(&self) -> Declarations {
        let prefix = |id: PrefixId| self.prefixes.get_index(id as usize).expect("ids come from this table").0;
        self.declarations.iter().map(move |&(id, uri)| (prefix(id).clone(), self.uris[uri as usize].clone())).collect()
    }

    pub(crate) fn find(&self, text: &str) -> Option<&Spelling> {
        self.ids.get(text).map(|&id| &self.spellings[id as usize])
    }

    /// The name, if it was interned lately.
    #[inline(always)]
    pub(crate) fn recall(&self, name: Padded) -> Option<SpellingId> {
        let id = self.recent[name.slot()];
        (self.spellings.get(id as usize)?.padded == name).then_some(id)
    }

    /// The name that followed last time and its length, if `block` begins with it. Records repeat their order, and this
    /// answer need not wait for the end of the name to be found and hashed.
    #[inline(always)]
    pub(crate) fn foresee<V: Simd>(&self, simd: V, block: Block<V>, after: After) -> Option<(SpellingId, usize)> {
        let id = self.followers[after.0 % SLOTS];
        let Spelling { text, padded, .. } = self.spellings.get(id as usize)?;
        (Padded::cut(simd, block, text.len())? == *padded).then_some((id, text.len()))
    }

    #[inline(always)]
    pub(crate) fn note_follower(&mut self, after: After, id: SpellingId) {
        self.followers[after.0 % SLOTS] = id;
    }

    pub(crate) fn intern(&mut self, text: &str) -> Result<SpellingId> {
        let id = match self.ids.get(text) {
            Some(&id) => id,
            None => self.add_spelling(text)?,
        };
        self.recent[self.spellings[id as usize].padded.slot()] = id;
        Ok(id)
    }

    fn count(&self) -> usize {
        self.spellings.len().max(self.names.len()).max(self.declarations.len())
    }

    fn check_count(&self, count: usize) -> Result<()> {
        let what = || format!("the document has more than {} distinct names", self.max_count);
        if count > self.max_count { Err(Error::limit(what(), "--max-names")) } else { Ok(()) }
    }

    fn check_size(&self, what: &str, text: &str) -> Result<()> {
        let what = || format!("{what} is longer than {} bytes", self.max_size);
        if text.len() > self.max_size { Err(Error::limit(what(), "--max-name-size")) } else { Ok(()) }
    }

    #[cold]
    fn add_spelling(&mut self, text: &str) -> Result<SpellingId> {
        self.check_size("a name", text)?;
        self.check_count(self.spellings.len() + 1)?;
        let Some((prefix, local)) = split_qualified(text) else {
            let rule = if is_name(text) {
                COLON_RULE
            } else {
                "a name begins with a letter or `_`, and goes on with letters, digits, `-`, `_` or `.`"
            };
            return Err(Error::ill_formed(format!("`{}` is not an XML name: {rule}", phrase::excerpt(text))));
        };
        let declares = match (prefix, local) {
            ("", "xmlns") => Some(NO_PREFIX),
            ("xmlns", prefix) => Some(self.prefix_id(prefix)),
            _ => None,
        };
        let (text, prefix): (Arc<str>, _) = (text.into(), self.prefix_id(prefix));
        let id = self.spellings.len() as SpellingId;
        self.ids.insert(Arc::clone(&text), id);

        self.spellings.push(Spelling {
            padded: Padded::new(&text),
            text,
            prefix,
            declares,
            meanings: NO_MEANINGS,
            last_tag: 0,
            last_depth: 0,
            attribute_list: None,
            token_in: None,
        });
        Ok(id)
    }

    fn prefix_id(&mut self, prefix: &str) -> PrefixId {
        let known = if prefix.is_empty() { Some(0) } else { self.prefixes.get_index_of(prefix) };
        known.unwrap_or_else(|| self.prefixes.insert_full(prefix.into(), UNBOUND).0) as PrefixId
    }

    fn uri_id(&mut self, uri: &str) -> UriId {
        self.uris.get_index_of(uri).unwrap_or_else(|| self.uris.insert_full(uri.into()).0) as UriId
    }

    #[inline]
    pub(crate) fn element(&mut self, id: SpellingId) -> Result<NameId> {
        let spelling = &self.spellings[id as usize];
        let uri = self.prefixes[spelling.prefix as usize];
        if spelling.meanings[0].0 == uri { Ok(spelling.meanings[0].1) } else { self.resolve(id, 0, uri) }
    }

    /// As [`Names::element`], if the name means what it last did and the DTD adds no attribute to it.
    #[inline(always)]
    pub(crate) fn plain_element(&mut self, id: SpellingId, depth: usize) -> Option<NameId> {
        let spelling = &mut self.spellings[id as usize];
        spelling.last_depth = depth;
        let (uri, name) = spelling.meanings[0];
        let has_no_defaults = matches!(spelling.attribute_list, Some(ListEffect::Nothing | ListEffect::Tokens(_)));
        (has_no_defaults && uri == self.prefixes[spelling.prefix as usize]).then_some(name)
    }

    /// Also returns whether the tag numbered `serial` already has an attribute of this name.
    #[inline]
    pub(crate) fn attribute(&mut self, id: SpellingId, serial: u64) -> Result<(NameId, bool)> {
        let spelling = &self.spellings[id as usize];
        let uri = if spelling.prefix == NO_PREFIX { NO_NAMESPACE } else { self.prefixes[spelling.prefix as usize] };
        let name = if spelling.meanings[1].0 == uri { spelling.meanings[1].1 } else { self.resolve(id, 1, uri)? };
        Ok((name, std::mem::replace(&mut self.names[name as usize], serial) == serial))
    }

    #[cold]
    fn resolve(&mut self, id: SpellingId, role: usize, uri: UriId) -> Result<NameId> {
        let text = &self.spellings[id as usize].text;
        let local = match text.split_once(':') {
            Some(("xmlns", _)) if self.as_written && role == 1 => Arc::clone(text),
            Some(("xmlns", _)) => return Err(Error::ill_formed("an element cannot have the prefix `xmlns`")),
            Some((prefix, _)) if uri == UNBOUND => {
                let message = format!("the prefix `{prefix}` of `{text}` is not declared; add xmlns:{prefix}=\"URI\"");
                return Err(Error::ill_formed(message));
            }
            Some((_, local)) if !self.as_written => local.into(),
            _ => Arc::clone(text),
        };
        let namespace = Arc::clone(&self.uris[if self.as_written { NO_NAMESPACE } else { uri } as usize]);
        let entry = self.names.entry(Name { namespace, local });
        let name = entry.index() as NameId;
        entry.or_insert(0);
        self.check_count(self.names.len())?;
        self.spellings[id as usize].meanings[role] = (uri, name);
        Ok(name)
    }

    /// What `prefix` stands for now.
    pub fn uri(&self, prefix: &str) -> Option<&str> {
        self.uris.get_index(*self.prefixes.get(prefix)? as usize).map(|uri| &**uri)
    }

    pub(crate) fn is_as_written(&self) -> bool {
        self.as_written
    }

    /// Each prefix that is bound, and the empty one, with what it stands for.
    pub(crate) fn in_scope(&self) -> impl Iterator<Item = (&str, &str)> {
        self.prefixes.keys().filter_map(|prefix| Some((&**prefix, self.uri(prefix)?)))
    }

    /// Makes `prefix` stand for `uri`, unless it does.
    pub(crate) fn rebind(&mut self, prefix: &str, uri: &str) -> Result<()> {
        if self.uri(prefix) == Some(uri) {
            return Ok(());
        }
        let prefix = self.prefix_id(prefix);
        self.bind(prefix, uri, false)
    }

    /// For a prefixed attribute, its namespace and its local name, also where names are kept as written.
    pub(crate) fn expanded(&self, id: SpellingId) -> Option<(u32, &str)> {
        let spelling = Some(&self.spellings[id as usize])
            .filter(|spelling| spelling.prefix != NO_PREFIX && spelling.declares.is_none())?;
        Some((self.prefixes[spelling.prefix as usize], spelling.text.split_once(':')?.1))
    }

    /// An element's name as the document would write it here, if a prefix or the default namespace lets it.
    pub fn write(&self, name: &Name) -> Option<String> {
        if self.uri("").unwrap_or("") == &*name.namespace {
            return Some(name.local.to_string());
        }
        let is_bound = |prefix: &&Arc<str>| !name.namespace.is_empty() && self.uri(prefix) == Some(&name.namespace);
        self.prefixes.keys().find(is_bound).map(|prefix| format!("{prefix}:{}", name.local))
    }

    /// The (prefix, URI) bindings that were made since `mark`.
    pub(super) fn bound_since(&self, mark: usize) -> impl Iterator<Item = (Arc<str>, Arc<str>)> {
        self.shadowed[mark..].iter().filter_map(|&(prefix, _)| {
            let (prefix, &uri) = self.prefixes.get_index(prefix as usize)?;
            Some((Arc::clone(prefix), Arc::clone(self.uris.get_index(uri as usize)?)))
        })
    }

    /// Forgets what the DTD does to each element, since another DTD takes over.
    pub(crate) fn forget_dtd(&mut self) {
        self.spellings.iter_mut().for_each(|spelling| (spelling.attribute_list, spelling.token_in) = (None, None));
    }

    /// A mark to [`Names::leave_scope`] by.
    #[inline]
    pub(crate) fn scope(&self) -> usize {
        self.shadowed.len()
    }

    #[inline]
    pub(crate) fn leave_scope(&mut self, mark: usize) {
        while self.shadowed.len() > mark {
            let Some((prefix, uri)) = self.shadowed.pop() else { break };
            self.prefixes[prefix as usize] = uri;
        }
    }

    pub(crate) fn bind(&mut self, prefix: PrefixId, uri: &str, xml11: bool) -> Result<()> {
        self.check_size("a namespace", uri)?;
        if uri == XMLNS_NAMESPACE || self.prefixes.get_index_of("xmlns") == Some(prefix as usize) {
            return Err(Error::ill_formed("the prefix `xmlns` and its namespace are reserved and cannot be declared"));
        }
        if (prefix == XML_PREFIX) != (uri == XML_NAMESPACE) {
            return Err(Error::ill_formed(format!("the prefix `xml` and {XML_NAMESPACE} belong to each other alone")));
        }
        if uri.is_empty() && prefix != NO_PREFIX {
            if xml11 {
                self.shadowed.push((prefix, std::mem::replace(&mut self.prefixes[prefix as usize], UNBOUND)));
                return Ok(());
            }
            return Err(Error::ill_formed("a prefix cannot be bound to an empty namespace; remove the declaration"));
        }
        let uri = self.uri_id(uri);
        self.shadowed.push((prefix, std::mem::replace(&mut self.prefixes[prefix as usize], uri)));
        self.declarations.insert((prefix, uri));
        self.check_count(self.declarations.len())
    }

    /// Takes over what a copy of this table has learnt. Returns false, and changes nothing, if the limit is near.
    pub(crate) fn absorb(&mut self, copy: &Names) -> bool {
        if self.count() + copy.count() > self.max_count {
            return false;
        }
        for spelling in &copy.spellings {
            if let Ok(id) = self.intern(&spelling.text) {
                self.spellings[id as usize].last_depth = spelling.last_depth;
            }
        }
        copy.names.keys().for_each(|name| _ = self.names.entry(name.clone()).or_insert(0));
        for (prefix, uri) in copy.declarations() {
            let declaration = (self.prefix_id(&prefix), self.uri_id(&uri));
            self.declarations.insert(declaration);
        }
        true
    }
}

/// Remembers something for each [`NameId`] of one document.
#[derive(Clone, Debug)]
pub(crate) struct ByName<T>(Vec<Option<T>>);

impl<T> Default for ByName<T> {
    fn default() -> ByName<T> {
        ByName(Vec::with_capacity(32))
    }
}

impl<T: Copy> ByName<T> {
    #[inline]
    pub fn get_or_insert_with(&mut self, id: NameId, compute: impl FnOnce() -> T) -> T {
        match self.0.get(id as usize) {
            Some(Some(known)) => *known,
            _ => self.insert(id as usize, compute),
        }
    }

    #[cold]
    fn insert(&mut self, index: usize, compute: impl FnOnce() -> T) -> T {
        self.0.resize(self.0.len().max(index + 1), None);
        *self.0[index].insert(compute())
    }

    #[inline]
    pub fn get(&self, id: NameId) -> Option<T> {
        self.0.get(id as usize).copied().flatten()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
