//! Reads the files that a schema includes, and keeps what is to be said about them all.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::syntax::{Definition, Kind, Pattern, Spot};
use crate::collections::IndexSet;
use crate::error::{Error, ErrorKind, Mistakes, Result};
use crate::schema::Atom;
use crate::schema::documentation::{labelled, value_label};
use crate::schematron;
use crate::source::{DEEPEST_SCHEMA, IncludeFault, IncludeStack, MOST_SCHEMA_BYTES, MOST_SCHEMA_READS};
use crate::xml::{Input, Location, Locator, ReadOptions, Refusal, folder_of};

/// Reads one file, given the namespace that it inherits.
pub(super) type Notation = fn(&Input, &str, &mut Loader<'_>) -> Result<Pattern>;

pub(super) struct Loader<'a> {
    pub options: &'a ReadOptions,
    locator: Locator<'a>,
    notation: Notation,
    open: IncludeStack<PathBuf>,
    reads: usize,
    bytes: u64,
    /// The patterns that are open, over all open files.
    pub depth: usize,
    pub declarations: IndexSet<(String, String)>,
    pub schematron: Vec<schematron::Element>,
    /// The documentation of attributes and values, until the element or the definition around them takes it.
    pub attribute_notes: Vec<String>,
    /// The label of the attribute whose value is being read.
    pub attribute: Option<String>,
    pub mistakes: Mistakes,
    /// Whether a mistake has cost definitions, which would then seem undefined.
    pub has_lost_definitions: bool,
}

impl<'a> Loader<'a> {
    pub fn new(input: &Input, notation: Notation, options: &'a ReadOptions) -> Loader<'a> {
        let open = IncludeStack::new(input.path().map(|path| options.identity(path)));
        let (locator, declarations) = (Locator::new(options), IndexSet::default());
        Loader {
            options,
            locator,
            notation,
            open,
            reads: 0,
            bytes: 0,
            depth: 0,
            declarations,
            schematron: Vec::new(),
            attribute_notes: Vec::new(),
            attribute: None,
            mistakes: Mistakes::default(),
            has_lost_definitions: false,
        }
    }

    pub fn descend(&mut self, at: &Spot) -> Result<()> {
        self.depth += 1;
        match 2 * self.options.limits.nesting() {
            deepest if self.depth > deepest => {
                Err(Error::limit(format!("patterns nest more than {deepest} deep"), "--max-nesting").at(at.place()))
            }
            _ => Ok(()),
        }
    }

    /// A wrong pattern becomes `notAllowed`, which breaks no restriction. `depth` is the one before it was read.
    pub fn recover(&mut self, pattern: Result<Pattern>, depth: usize, at: &Spot) -> Result<Pattern> {
        self.depth = depth;
        Ok(self.mistakes.keep(pattern)?.unwrap_or_else(|| at.holds(Kind::NotAllowed)))
    }

    pub fn recover_definitions(&mut self, definitions: Result<Vec<Definition>>) -> Result<Vec<Definition>> {
        self.has_lost_definitions |= definitions.is_err();
        Ok(self.mistakes.keep(definitions)?.unwrap_or_default())
    }

    /// Until `attribute` is cleared, values belong to this attribute.
    pub fn note_attribute(&mut self, names: &[Atom], documentation: &[String]) {
        self.attribute = names.iter().find_map(Atom::name).map(|name| format!("@{}", name.local));
        if let Some(label) = self.attribute.as_ref().filter(|_| !documentation.is_empty()) {
            self.attribute_notes.push(labelled(label, &documentation.join(" ")));
        }
    }

    /// For a pattern that has no rule of its own, and is the `value` if it is one.
    pub fn note_pattern(&mut self, value: Option<&str>, documentation: &[String]) {
        if documentation.is_empty() {
            return;
        }
        let label = value.map(|value| value_label(self.attribute.as_deref(), value)).or(self.attribute.clone());
        let text = documentation.join(" ");
        self.attribute_notes.push(label.map_or_else(|| text.clone(), |label| labelled(&label, &text)));
    }

    /// `own`, and the notes on attributes from number `first` on.
    pub fn with_notes(&mut self, mut own: Vec<String>, first: usize) -> Vec<String> {
        own.extend(self.attribute_notes.drain(first..));
        own
    }

    pub fn read(&mut self, href: &str, base: Option<Arc<Path>>, namespace: &str, at: &Spot) -> Result<Pattern> {
        if href.contains('#') {
            return Err(at.error("a reference to a file cannot have a fragment"));
        }
        let location =
            |system: &str| Location { system: system.into(), public: None, base: base.clone(), trusted: true };
        let found = match self.locator.resolve(&location(href), None)? {
            Err(Refusal::Remote) if !self.locator.is_stored(base.as_deref()) => {
                self.locator.resolve(&location(href.rsplit('/').next().unwrap_or(href)), None)?
            }
            found => found,
        };
        let is_own = found.as_ref().is_ok_and(|found| !self.locator.is_stored(Some(&found.path)));
        let found = if is_own { found } else { self.locator.resolve_part(&location(href), None)? };
        let path = found
            .map_err(|refusal| Error::new(ErrorKind::Io, format!("{href} cannot be read: {refusal}")).at(at.place()))?
            .path;
        let (input, identity) = (self.options.input(&path), self.options.identity(&path));
        (self.reads, self.bytes) = (self.reads + 1, self.bytes + input.size().unwrap_or(0));
        let entered = self.open.enter(identity, DEEPEST_SCHEMA + 1);
        if entered == Err(IncludeFault::Loop) {
            return Err(at.error(format!("{href} includes itself")));
        }
        if self.reads > MOST_SCHEMA_READS || self.bytes > MOST_SCHEMA_BYTES || entered.is_err() {
            let message = format!(
                "files are included over {MOST_SCHEMA_READS} times, over {DEEPEST_SCHEMA} deep, or with over 128 MiB in all"
            );
            return Err(Error::new(ErrorKind::Limit, message).at(at.place()));
        }
        let pattern = (self.notation)(&input, namespace, self);
        self.open.leave();
        pattern
    }
}

pub(super) fn base_of(input: &Input) -> Option<Arc<Path>> {
    input.path().map(folder_of)
}
