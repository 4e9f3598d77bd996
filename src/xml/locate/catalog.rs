//! OASIS XML catalogs, which map public identifiers and URLs to local files.
//!
//! The reader needs catalogs to read a document, so they are read with the bare tokenizer, and of their DOCTYPE
//! only the internal entities count.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::{HashMap, HashSet};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use quick_xml::NsReader;
use quick_xml::events::Event;
use quick_xml::name::ResolveResult;

use super::url::local_path;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::collapse;
use crate::sorting::Sorting;
use crate::source::{Place, Position};
use crate::xml::input::{Flavor, Input};
use crate::xml::options::{ReadOptions, SYSTEM_CATALOG};

const LARGEST_FILE: usize = 16 << 20;
/// The catalogs that one look-up may visit.
const MOST_FILES: usize = 1_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Key {
    Public,
    /// A system identifier or a URI. Catalogs in the wild do not keep the two apart.
    Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Action {
    Exact,
    Rewrite,
    Suffix,
    Delegate,
    Next,
}

/// Each kind of entry: its element, the attribute that it matches by, and the one that it leads to.
const KINDS: [(&str, &str, &str, Key, Action); 11] = [
    ("public", "publicId", "uri", Key::Public, Action::Exact),
    ("system", "systemId", "uri", Key::Address, Action::Exact),
    ("uri", "name", "uri", Key::Address, Action::Exact),
    ("rewriteSystem", "systemIdStartString", "rewritePrefix", Key::Address, Action::Rewrite),
    ("rewriteURI", "uriStartString", "rewritePrefix", Key::Address, Action::Rewrite),
    ("systemSuffix", "systemIdSuffix", "uri", Key::Address, Action::Suffix),
    ("uriSuffix", "uriSuffix", "uri", Key::Address, Action::Suffix),
    ("delegatePublic", "publicIdStartString", "catalog", Key::Public, Action::Delegate),
    ("delegateSystem", "systemIdStartString", "catalog", Key::Address, Action::Delegate),
    ("delegateURI", "uriStartString", "catalog", Key::Address, Action::Delegate),
    ("nextCatalog", "catalog", "catalog", Key::Address, Action::Next),
];

#[derive(Debug)]
struct Entry {
    key: Key,
    action: Action,
    matched: String,
    /// What it leads to, as it is written. Of a system's thousands of entries, few are ever followed.
    reference: String,
    base: Arc<Path>,
    /// For a public identifier: whether it counts even beside a system identifier.
    is_preferred: bool,
}

/// What the catalogs have for an identifier.
pub(super) enum Listing {
    File(PathBuf),
    /// An entry for this very identifier names a file that is not there.
    Dangling(PathBuf),
    None,
}

impl Entry {
    /// `None` if it is no local file.
    fn target(&self) -> Option<PathBuf> {
        join(&self.base, &self.reference)
    }

    fn applies(&self, key: Key, identifier: &str) -> bool {
        match self.action {
            Action::Next => false,
            _ if self.key != key => false,
            Action::Exact => identifier == self.matched,
            Action::Suffix => identifier.ends_with(&self.matched),
            Action::Rewrite | Action::Delegate => identifier.starts_with(&self.matched),
        }
    }
}

/// Catalog files, each read when it is first needed.
#[derive(Debug, Default)]
pub(super) struct Catalogs {
    entries: Mutex<HashMap<PathBuf, Arc<[Entry]>>>,
    /// Asking the system costs a call for each step of a path, and each part of a schema is looked up.
    identities: Mutex<HashMap<PathBuf, PathBuf>>,
}

impl Catalogs {
    /// The file for an address or a public identifier. Each catalog is asked for both before those that it names as next.
    /// A broken one among those of `options` is an error; one that they lead to is passed over, as the standard asks.
    /// If the address `is_a_file` that can be read, the system's catalog is not asked: it is large, and lists URLs.
    pub fn look_up(
        &self,
        options: &ReadOptions,
        address: &str,
        public: Option<&str>,
        is_a_file: bool,
    ) -> Result<Listing> {
        let (roots, mut listing) = (&options.catalogs, Listing::None);
        let is_asked = |root: &&PathBuf| !is_a_file || root.as_os_str() != SYSTEM_CATALOG;
        let has_system = !address.is_empty() && unwrapped(address).is_none();
        let mut wanted = vec![(Key::Address, normalized(&collapse(address)))];
        let public = public.map(|id| unwrapped(id).unwrap_or_else(|| id.into()));
        wanted.extend(public.into_iter().chain(unwrapped(address)).map(|id| (Key::Public, collapse(&id).into_owned())));
        let mut pending: Vec<PathBuf> = roots.iter().filter(is_asked).rev().cloned().collect();
        let mut visited = HashSet::default();
        while let Some(file) = pending.pop().filter(|_| visited.len() < MOST_FILES) {
            if !visited.insert(self.identity(&file, options)) {
                continue;
            }
            let entries = match self.entries(&file, options) {
                Ok(entries) => entries,
                Err(error) if roots.contains(&file) => return Err(error),
                Err(_) => continue,
            };
            let mut further = Vec::new();
            for (key, identifier) in &wanted {
                let mut found: Vec<&Entry> = entries.iter().filter(|entry| entry.applies(*key, identifier)).collect();
                found.retain(|entry| entry.target().is_some());
                found.retain(|entry| *key == Key::Address || entry.is_preferred || !has_system);
                found.order_by_key(|entry| (entry.action, std::cmp::Reverse(entry.matched.len())));
                let target = match found.first() {
                    Some(entry) if entry.action == Action::Rewrite => rewrite(entry, identifier),
                    Some(entry) if entry.action < Action::Delegate => entry.target(),
                    _ => None,
                };
                match target {
                    Some(path) if options.files.is_file(&path) => return Ok(Listing::File(path)),
                    Some(path) if found[0].action == Action::Exact => listing = Listing::Dangling(path),
                    _ => {}
                }
                further.extend(found.into_iter().filter(|entry| entry.action == Action::Delegate));
            }
            further.extend(entries.iter().filter(|entry| entry.action == Action::Next));
            pending.extend(further.iter().rev().filter_map(|entry| entry.target()));
        }
        Ok(listing)
    }

    fn identity(&self, file: &Path, options: &ReadOptions) -> PathBuf {
        let mut known = self.identities.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(file.into()).or_insert_with(|| options.identity(file)).clone()
    }

    fn entries(&self, file: &Path, options: &ReadOptions) -> Result<Arc<[Entry]>> {
        let mut known = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        if !known.contains_key(file) {
            known.insert(file.to_owned(), read(file, &options.input(file))?.into());
        }
        Ok(Arc::clone(&known[file]))
    }
}

/// The public identifier that a `urn:publicid:` stands for (RFC 3151).
fn unwrapped(urn: &str) -> Option<String> {
    const PREFIX: &str = "urn:publicid:";
    let rest =
        urn.get(..PREFIX.len()).filter(|start| start.eq_ignore_ascii_case(PREFIX)).map(|_| &urn[PREFIX.len()..])?;
    let spelt = rest.replace('+', " ").replace(':', "//").replace(';', "::");
    Some(percent_encoding::percent_decode_str(&spelt).decode_utf8_lossy().into_owned())
}

/// With the characters escaped that a URI cannot have (XML Catalogs 1.1, 6.3).
fn normalized(address: &str) -> String {
    const ESCAPED: &AsciiSet =
        &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\').add(b'^').add(b'`').add(b'{').add(b'|').add(b'}');
    utf8_percent_encode(address, ESCAPED).collect()
}

/// What a catalog leads to is trusted, so an identifier may not climb out of the folder that it is rewritten to.
fn rewrite(entry: &Entry, identifier: &str) -> Option<PathBuf> {
    let rest = percent_encoding::percent_decode_str(&identifier[entry.matched.len()..]).decode_utf8_lossy();
    let mut path = entry.target()?.into_os_string();
    path.push(&*rest);
    (!rest.split(['/', '\\']).any(|step| step == "..")).then(|| path.into())
}

fn read(file: &Path, input: &Input) -> Result<Vec<Entry>> {
    let text = input.read_whole(Flavor::Document, LARGEST_FILE)?;
    let mut reader = NsReader::from_str(&text);
    // Elements of another namespace than the root's are passed over, with all that they hold.
    let mut own_namespace = None;
    // The base of each open element and whether it prefers public identifiers, after those of the file.
    let mut bases = vec![(Arc::<Path>::from(file), true)];
    let mut entities = Entities::default();
    let (mut entries, mut has_root) = (Vec::new(), false);
    loop {
        let offset = (reader.buffer_position() as usize).min(text.len());
        let broken = |why: &dyn std::fmt::Display| {
            let place = Place::at(input.name(), Position::START.after(&text.as_bytes()[..offset]));
            Error::new(ErrorKind::Syntax, format!("this is no XML catalog: {why}")).at(place)
        };
        let (resolved, event) = reader.read_resolved_event().map_err(|cause| broken(&cause))?;
        let namespace = match resolved {
            ResolveResult::Bound(namespace) => Some(namespace.into_inner().to_owned()),
            ResolveResult::Unbound => Some(String::new()),
            ResolveResult::Unknown(_) => None,
        };
        let (tag, opens) = match event {
            Event::Start(tag) => (tag, true),
            Event::Empty(tag) => (tag, false),
            Event::DocType(doctype) => {
                entities = Entities::declared_in(&doctype);
                continue;
            }
            Event::End(_) if bases.len() > 1 => {
                bases.pop();
                continue;
            }
            Event::Eof if has_root && bases.len() == 1 => return Ok(entries),
            Event::Eof => return Err(broken(&"it ends before a whole <catalog> element")),
            _ => continue,
        };
        let name = tag.local_name().into_inner();
        if !std::mem::replace(&mut has_root, true) && name != "catalog" {
            return Err(broken(&"its root is not <catalog>"));
        }
        if *own_namespace.get_or_insert_with(|| namespace.clone()) != namespace {
            if opens {
                reader.read_to_end(tag.name()).map_err(|cause| broken(&cause))?;
            }
            continue;
        }
        let (outer, prefers_public) = &bases[bases.len() - 1];
        let attributes = Vec::from_iter(tag.attributes().with_checks(false).flatten());
        let attribute = |name: &str| {
            let found = attributes.iter().find(|attribute| attribute.key.into_inner() == name)?;
            Some(collapse(&entities.expand(&found.value)?).into_owned())
        };
        let is_preferred = attribute("prefer").map_or(*prefers_public, |preference| preference != "system");
        let base =
            attribute("xml:base").and_then(|base| join(outer, &base)).map_or_else(|| Arc::clone(outer), Arc::from);
        if let Some(&(_, by, to, key, action)) = KINDS.iter().find(|kind| kind.0 == name) {
            let (matched, reference) = attribute(by)
                .zip(attribute(to))
                .ok_or_else(|| broken(&format_args!("<{name}> needs the attributes `{by}` and `{to}`")))?;
            let matched =
                if key == Key::Public { unwrapped(&matched).unwrap_or(matched) } else { normalized(&matched) };
            entries.push(Entry { key, action, matched, reference, base: Arc::clone(&base), is_preferred });
        }
        bases.extend(opens.then_some((base, is_preferred)));
    }
}

/// The internal entities of a catalog, each with its references to earlier ones replaced.
#[derive(Default)]
struct Entities(HashMap<String, String>);

impl Entities {
    /// They stand for parts of addresses, so this also stops a bomb.
    const LONGEST_VALUE: usize = 4_096;

    fn declared_in(doctype: &str) -> Entities {
        let mut entities = Entities::default();
        for declaration in doctype.split("<!ENTITY").skip(1) {
            let Some((name, rest)) = declaration.trim_start().split_once(char::is_whitespace) else { continue };
            let quoted = |quote: char| rest.trim_start().strip_prefix(quote)?.split(quote).next();
            if let Some(value) = quoted('"').or(quoted('\'')).and_then(|value| entities.expand(value)) {
                entities.0.entry(name.into()).or_insert(value.into_owned());
            }
        }
        entities
    }

    fn expand<'t>(&self, text: &'t str) -> Option<Cow<'t, str>> {
        let mut length = 0;
        let resolve = |name: &str| {
            let value = self.0.get(name).map(String::as_str).or(quick_xml::escape::resolve_xml_entity(name))?;
            length += value.len();
            (length <= Entities::LONGEST_VALUE).then_some(value)
        };
        quick_xml::escape::unescape_with(text, resolve).ok()
    }
}

/// A reference is relative to the base's folder, which is the base itself if that ends in a slash.
fn join(base: &Path, reference: &str) -> Option<PathBuf> {
    let is_folder = base.as_os_str().as_encoded_bytes().ends_with(b"/");
    Some(if is_folder { base } else { base.parent()? }.join(local_path(&reference.replace('\\', "/"))?))
}
