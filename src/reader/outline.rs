//! What a document refers to below its prolog: location hints, namespaces, and the files that it includes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;
use memchr::memmem;

use super::include;
use super::session::Session;
use crate::collections::{IndexMap, IndexSet};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::sorting::Sorting;
use crate::source::FilePosition;
use crate::xml::dtd::Dtd;
use crate::xml::events::names::Names;
use crate::xml::locate::rebased;
use crate::xml::{Context, Flavor, Input, Location, NameId, Sink, Tag, folder_of};

/// Each may cost the loading of a schema.
const MOST_HINTS: usize = 1_000;
/// What the names of both hints end in.
const HINT: &str = "chemaLocation";
const LONGEST_SEARCHED: usize = 64 << 20;
const INCLUSIONS: [&str; 2] = [":include", "<include"];

#[derive(Default)]
pub(crate) struct Outline {
    /// Each different one below the root, with where it first stands.
    pub hints: IndexMap<(Name, String), FilePosition>,
    /// Those of its elements, of its attributes that have one, and of the types that it names.
    pub namespaces: HashSet<Arc<str>>,
    seen: HashSet<NameId>,
}

/// Gathers the `href` of each `xi:include` for XML, with the folder that it is relative to.
struct Inclusions {
    /// For the document and each open element: its folder, and whether it is an `xi:include` or lies in one.
    open: Vec<(Option<Arc<Path>>, bool)>,
    found: IndexSet<Location>,
}

impl Session<'_> {
    /// Reads all of the document, so it also fails if that is ill-formed.
    pub fn outline(&self, input: &Input) -> Result<Outline> {
        let mut outline = Outline::default();
        self.read_dyn(input, &mut outline).map(|_| outline)
    }

    /// A search of the text, which spares most documents a second parsing. The root has `on_root` hints.
    pub fn may_have_hints_below_root(&self, input: &Input, on_root: usize) -> bool {
        occurs(input, &[HINT], on_root + 1) || (self.options.xinclude && occurs(input, &INCLUSIONS, 1))
    }

    /// The files that its own `xi:include`s name as XML, up to any syntax error. `None` if it has no such element.
    pub fn included_files(&self, input: &Input) -> Option<Vec<PathBuf>> {
        let home = input.path().map(folder_of);
        let mut inclusions = Inclusions { open: vec![(home.clone(), false)], found: Default::default() };
        if occurs(input, &INCLUSIONS, 1) {
            _ = self.read_plain(input, Names::new(&self.options.limits), &mut (&mut inclusions as &mut dyn Sink), None);
        }
        let resolve = |location: &Location| Some(self.locator().resolve(location, home.as_deref()).ok()?.ok()?.path);
        (!inclusions.found.is_empty()).then(|| inclusions.found.iter().filter_map(resolve).collect())
    }

    /// The files of the external entities that it refers to, itself or through others.
    pub fn entity_files(&self, input: &Input, dtd: &Dtd) -> Vec<PathBuf> {
        let home = input.path().map(folder_of);
        let mut unused: Vec<(String, &Location)> =
            dtd.external_entities().map(|(name, own)| (format!("&{name};"), own)).collect();
        let (mut pending, mut found) = (vec![input.clone()], Vec::new());
        while let Some(holder) = pending.pop().filter(|_| !unused.is_empty()) {
            let text = holder.read_whole(Flavor::Document, LONGEST_SEARCHED).unwrap_or_default();
            for (_, location) in unused.extract_if(.., |(reference, _)| text.contains(&**reference)) {
                if let Ok(Ok(file)) = self.locator().resolve(location, home.as_deref()) {
                    pending.push(self.options.input(&file.path));
                    found.push(file.path);
                }
            }
        }
        found.order();
        found
    }
}

/// Whether the text of a document has these words so many times in all.
fn occurs(input: &Input, words: &[&str], times: usize) -> bool {
    let Ok(mut decoder) = input.bounded_decoder(Flavor::Document, None, Some(&crate::Limits::default())) else {
        return false;
    };
    let (mut text, mut found) = (String::new(), 0);
    let shortest = words.iter().map(|word| word.len()).min().unwrap_or(1);
    loop {
        let has_more = decoder.fill(&mut text) == Ok(true);
        found += words.iter().map(|word| memmem::find_iter(text.as_bytes(), word).count()).sum::<usize>();
        if found >= times || !has_more {
            return found >= times;
        }
        // What is kept is too short to hold a whole word.
        text.drain(..text.ceil_char_boundary(text.len().saturating_sub(shortest - 1)));
    }
}

impl Sink for Outline {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if self.seen.insert(tag.name) {
            self.namespaces.insert(Arc::clone(&context.names().name(tag.name).namespace));
        }
        for attribute in tag.attributes {
            let (name, value) = (context.names().name(attribute.name), tag.value(attribute));
            let prefix = || value.trim_ascii().split_once(':').map_or("", |(prefix, _)| prefix);
            if name.is_xsi("type") {
                self.namespaces.insert(context.names().uri(prefix()).unwrap_or_default().into());
            } else if name.is_hint() && context.depth() > 1 {
                self.hints.entry((name.clone(), value.into())).or_insert_with(|| context.attribute_position(attribute));
            } else if !name.namespace.is_empty() {
                self.namespaces.insert(Arc::clone(&name.namespace));
            }
        }
        if self.hints.len() > MOST_HINTS {
            let message =
                format!("it has more than {MOST_HINTS} different location hints; give its schemas in sire.yaml");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(())
    }

    fn text(&mut self, _: &str, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }
}

impl Sink for Inclusions {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        let get = |written: &str| include::attribute(tag, written, context);
        let (outer, is_within) = self.open.last().cloned().unwrap_or_default();
        let base = get("xml:base").map_or(outer.clone(), |reference| rebased(outer.as_deref(), reference));
        let is_inclusion = include::xinclude_name(context) == Some("include");
        if is_inclusion && !is_within {
            let href = get("href").filter(|_| get("parse") != Some("text"));
            self.found.insert(Location {
                system: href.unwrap_or_default().into(),
                base: base.clone(),
                ..Location::default()
            });
        }
        self.open.push((base, is_within || is_inclusion));
        Ok(())
    }

    fn text(&mut self, _: &str, _: &mut Context<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &mut Context<'_>) -> Result<()> {
        self.open.pop();
        Ok(())
    }
}
