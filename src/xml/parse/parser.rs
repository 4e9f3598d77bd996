//! The state of one document's parse, and the checks on elements that both lanes share.

use std::sync::Arc;

use crate::code::Code;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::phrase;
use crate::source::{Place, Position};
use crate::xml::dtd::reference::Expansion;
use crate::xml::dtd::{self, AttributeKind, Dtd, Host, Library, Validity};
use crate::xml::events::names::{ListEffect, Names, SpellingId};
use crate::xml::events::{Attribute, Context, Open, Sink, Tag, Trail, Window, token};
use crate::xml::input::Input;
use crate::xml::locate::{Loaded, Location, folder_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    /// Nothing was read, so the XML declaration may come.
    Start,
    /// Only white space was read.
    Blank,
    Prolog,
    /// The root has begun; it has ended if no element is open.
    Body,
}

#[derive(Clone)]
pub(crate) struct Parser<'a> {
    pub library: &'a Library<'a>,
    pub limits: Limits,
    /// Off only in the tests that hold the two lanes equal.
    pub uses_fast_lane: bool,
    pub host: Host,
    /// What the first declaration names, which holds for the whole file.
    pub encoding: Option<String>,
    /// How many documents came before this one in the file.
    pub earlier_documents: u64,
    pub trail: Trail,
    pub phase: Phase,

    pub dtd: Option<Arc<Dtd>>,
    pub doctype_name: Option<String>,
    pub doctype_position: Option<Position>,
    pub validity: Option<Arc<Validity>>,
    /// Whether it was reported that the document does not stand alone, as it says.
    pub has_left_standalone: bool,
    /// Whether to leave warnings to a later reading.
    pub is_quiet: bool,
    /// Whether the DOCTYPE or the root is called `html`, which earns errors a hint.
    pub html: bool,
    pub expansion: Expansion,
    pub loaded: foldhash::HashMap<Location, Loaded>,
    /// The current tag's attributes, and those of their values that differ from the source.
    pub attributes: Vec<Attribute>,
    pub normalised: String,
    /// End tags may not close this many outermost elements: they began outside the entity or the part being read.
    pub floor: usize,
    /// The fewest elements that were open since this was last reset.
    pub low_water: usize,
    /// Whether this reads a part of the document on speculation.
    pub forked: bool,
    /// Whether a root may have been cut out of the text, for being ill-formed.
    pub may_lack_root: bool,
    serial: u64,
}

impl<'a> Parser<'a> {
    pub fn new(library: &'a Library<'a>, input: &Input, names: Names) -> Parser<'a> {
        Parser {
            library,
            limits: library.locator.options.limits,
            uses_fast_lane: true,
            host: Host { folder: input.path().map(folder_of), ..Host::default() },
            encoding: None,
            earlier_documents: 0,
            trail: Trail::new(input.name(), names),
            phase: Phase::Start,
            dtd: None,
            doctype_name: None,
            doctype_position: None,
            validity: None,
            has_left_standalone: false,
            is_quiet: false,
            html: false,
            expansion: Expansion::new(),
            loaded: foldhash::HashMap::default(),
            attributes: Vec::new(),
            normalised: String::new(),
            floor: 0,
            low_water: 0,
            forked: false,
            may_lack_root: false,
            serial: 0,
        }
    }

    #[inline]
    pub fn depth(&self) -> usize {
        self.trail.open.len()
    }

    /// Parses `buffer`, leaves its unfinished end in it, and says whether to go on. `more` is what the decoder said.
    pub fn advance(&mut self, buffer: &mut String, more: Result<bool>, sink: &mut impl Sink) -> Result<bool> {
        let used = self.feed(buffer, more == Ok(false), sink)?;
        buffer.drain(..used);
        more.map_err(|error| error.at(Place::at(&*self.trail.file, self.trail.origin().after(buffer.as_bytes()))))
    }

    /// Parses the whole tokens in `buffer` and returns their length. The next buffer must begin with the rest.
    pub fn feed(&mut self, buffer: &str, complete: bool, sink: &mut impl Sink) -> Result<usize> {
        let window = Window { text: buffer, buffer, reference: None, complete, escaped: false };
        let used = self.parse(&window, sink).map_err(|error| self.hinted(error))?;
        if complete {
            self.check_end(&window)?;
        } else {
            let origin = self.trail.locate(buffer, used);
            self.trail.begin_buffer_at(origin);
            self.expansion.read += used as u64;
        }
        Ok(used)
    }

    pub fn parse(&mut self, window: &Window<'_>, sink: &mut impl Sink) -> Result<usize> {
        let mut at = 0;
        while at < window.text.len() {
            if self.uses_fast_lane && self.depth() > 0 && !self.must_stand_alone() {
                at = self.fast_lane(window, at, sink)?;
            }
            match self.general_lane(window, at, sink)? {
                Some(next) => at = next,
                None => break,
            }
        }
        Ok(at)
    }

    fn hinted(&self, error: Error) -> Error {
        let applies = self.html && error.kind() == crate::ErrorKind::IllFormed;
        if applies {
            error.with_remark("this looks like HTML, which is not XML; convert it to XHTML first")
        } else {
            error
        }
    }

    fn check_end(&mut self, window: &Window<'_>) -> Result<()> {
        let message = match self.innermost(window) {
            Some((name, line)) => {
                format!(
                    "the file ends before <{name}> from line {line} is closed; it may be cut short, or lack </{name}>"
                )
            }
            None if self.phase == Phase::Body || self.may_lack_root => return Ok(()),
            None if self.phase == Phase::Prolog => "the file ends before any root element; it may be cut short".into(),
            None => "the file is empty; an XML document needs a root element".into(),
        };
        let code = if self.depth() > 0 { Code::MismatchedTag } else { Code::IllFormed };
        let error = self.ill_formed(window, window.text.len(), message).coded(code);
        Err(self.hinted(error))
    }

    /// The innermost open element's name and line.
    pub fn innermost(&mut self, window: &Window<'_>) -> Option<(String, u64)> {
        self.trail.locate_open(window.buffer);
        let name = phrase::excerpt(self.trail.names.spelling(self.trail.open.last()?.spelling));
        Some((name, self.trail.starts.last()?.position.line))
    }

    #[cold]
    pub fn placed(&mut self, window: &Window<'_>, at: usize, error: Error) -> Error {
        // A token that passes a limit may be cut short by the buffer.
        if error.kind() != crate::ErrorKind::IllFormed {
            return error.at(self.trail.place(window.buffer, window.offset(at)));
        }
        error.over(&self.trail.span(window.buffer, window.offset(at), token), &self.trail.file)
    }

    #[cold]
    pub fn ill_formed(&mut self, window: &Window<'_>, at: usize, message: impl Into<String>) -> Error {
        self.placed(window, at, Error::ill_formed(message))
    }

    #[inline(always)]
    pub fn emit_blank(&mut self, window: &Window<'_>, at: usize, text: &str, sink: &mut impl Sink) -> Result<()> {
        sink.blank(text, &mut Context { trail: &mut self.trail, window, at })
            .map_err(|error| self.placed_at_element(window, error))
    }

    #[inline(always)]
    pub fn emit_text(
        &mut self,
        window: &Window<'_>,
        at: usize,
        text: &str,
        sink: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        sink.text(text, &mut Context { trail: &mut self.trail, window, at })
            .map_err(|error| self.placed_at_element(window, error))
    }

    #[cold]
    fn placed_at_element(&mut self, window: &Window<'_>, error: Error) -> Error {
        error.at(Context { trail: &mut self.trail, window, at: 0 }.element_place())
    }

    /// Opens the element whose tag begins at `at`, with the attributes in `self.attributes`.
    #[inline(always)]
    pub fn open_element(
        &mut self,
        window: &Window<'_>,
        at: usize,
        spelling: SpellingId,
        sink: &mut (impl Sink + ?Sized),
    ) -> Result<()> {
        let depth = self.depth() + 1;
        if depth > self.limits.depth {
            return Err(self.too_deep(window, at));
        }
        self.serial += 1;
        let scope = self.trail.names.scope();
        let entry = &mut self.trail.names.spellings[spelling as usize];
        entry.last_depth = depth;
        if !self.attributes.is_empty() || matches!(entry.attribute_list, None | Some(ListEffect::Defaults(_))) {
            self.check_attributes(window, at, spelling)?;
        }
        let name = self.trail.names.element(spelling).map_err(|error| self.placed(window, at, error))?;
        self.trail.open.push(Open { spelling, scope, serial: self.serial, offset: window.offset(at) });
        let tag = Tag { name, attributes: &self.attributes, source: window.text, normalised: &self.normalised };
        sink.start(&tag, &mut Context { trail: &mut self.trail, window, at })
            .map_err(|error| self.placed_at_element(window, error))
    }

    #[cold]
    fn too_deep(&mut self, window: &Window<'_>, at: usize) -> Error {
        let what = format!("elements nest more than {} deep", self.limits.depth);
        self.placed(window, at, Error::limit(what, "--max-depth"))
    }

    #[inline(always)]
    pub fn close_element(&mut self, window: &Window<'_>, at: usize, sink: &mut (impl Sink + ?Sized)) -> Result<()> {
        sink.end(&mut Context { trail: &mut self.trail, window, at })
            .map_err(|error| self.placed_at_element(window, error))?;
        if let Some(open) = self.trail.open.pop() {
            self.trail.names.leave_scope(open.scope);
        }
        self.trail.starts.truncate(self.depth());
        self.low_water = self.low_water.min(self.depth());
        Ok(())
    }

    /// Applies the DTD and the namespace declarations, and resolves the other attributes' names.
    fn check_attributes(&mut self, window: &Window<'_>, at: usize, element: SpellingId) -> Result<()> {
        let mut declares = false;
        for index in 0..self.attributes.len() {
            let spelling = &mut self.trail.names.spellings[self.attributes[index].spelling as usize];
            declares |= spelling.declares.is_some();
            if std::mem::replace(&mut spelling.last_tag, self.serial) == self.serial {
                return Err(self.attribute_fault(window, index, "stands twice in this tag; remove one"));
            }
        }
        match self.list_effect(element) {
            ListEffect::Nothing => {}
            ListEffect::Tokens(list) => self.collapse_tokens(window, list),
            ListEffect::Defaults(list) => {
                self.collapse_tokens(window, list);
                declares |= self.add_defaults(window, at, list).map_err(|error| self.placed(window, at, error))?;
            }
        }
        if declares {
            self.bind_namespaces(window)?;
        }
        for index in 0..self.attributes.len() {
            match self.trail.names.attribute(self.attributes[index].spelling, self.serial) {
                Ok((name, false)) => self.attributes[index].name = name,
                Ok(_) => {
                    return Err(self.attribute_fault(
                        window,
                        index,
                        "repeats another's namespace and name; remove one",
                    ));
                }
                Err(error) => return Err(self.placed(window, self.attributes[index].offset, error)),
            }
        }
        if self.is_validating() && self.attributes.len() > 1 { self.check_expanded_names(window) } else { Ok(()) }
    }

    /// Names that are kept as written do not show that two prefixes stand for one namespace.
    fn check_expanded_names(&mut self, window: &Window<'_>) -> Result<()> {
        let mut seen = foldhash::HashSet::default();
        let is_repeated = |attribute: &Attribute| {
            self.trail.names.expanded(attribute.spelling).is_some_and(|name| !seen.insert(name))
        };
        let repeated = self.attributes.iter().position(is_repeated);
        drop(seen);
        match repeated {
            Some(index) => Err(self.attribute_fault(window, index, "repeats another's namespace and name; remove one")),
            None => Ok(()),
        }
    }

    #[cold]
    fn attribute_fault(&mut self, window: &Window<'_>, index: usize, fault: &str) -> Error {
        let Attribute { spelling, offset, .. } = self.attributes[index];
        self.ill_formed(window, offset, format!("the attribute `{}` {fault}", self.trail.names.spelling(spelling)))
    }

    fn bind_namespaces(&mut self, window: &Window<'_>) -> Result<()> {
        for index in 0..self.attributes.len() {
            let attribute = &self.attributes[index];
            if let Some(prefix) = self.trail.names.spellings[attribute.spelling as usize].declares {
                let (uri, offset) = (attribute.value_in(window.text, &self.normalised), attribute.offset);
                self.trail
                    .names
                    .bind(prefix, uri, self.host.xml11)
                    .map_err(|error| self.placed(window, offset, error))?;
            }
        }
        let spellings = &self.trail.names.spellings;
        if !self.is_validating() {
            self.attributes.retain(|attribute| spellings[attribute.spelling as usize].declares.is_none());
        }
        Ok(())
    }

    #[inline]
    fn list_effect(&mut self, element: SpellingId) -> ListEffect {
        let spelling = &mut self.trail.names.spellings[element as usize];
        *spelling.attribute_list.get_or_insert_with(|| {
            match self.dtd.as_ref().and_then(|dtd| dtd.attributes.get_full(&*spelling.text)) {
                Some((index, _, list)) if list.values().any(|definition| definition.default.is_some()) => {
                    ListEffect::Defaults(index)
                }
                Some((index, _, list)) if list.values().any(|definition| definition.kind != AttributeKind::Text) => {
                    ListEffect::Tokens(index)
                }
                _ => ListEffect::Nothing,
            }
        })
    }

    fn collapse_tokens(&mut self, window: &Window<'_>, list: usize) {
        let Some(dtd) = &self.dtd else { return };
        for attribute in &mut self.attributes {
            let spelling = &mut self.trail.names.spellings[attribute.spelling as usize];
            let is_token = match spelling.token_in {
                Some((known, is_token)) if known == list => is_token,
                _ => {
                    let declared = dtd.attributes[list].get(&*spelling.text);
                    spelling
                        .token_in
                        .insert((list, declared.is_some_and(|definition| definition.kind != AttributeKind::Text)))
                        .1
                }
            };
            if !is_token {
                continue;
            }
            let value = attribute.value_in(window.text, &self.normalised);
            let has_double_space = value.as_bytes().array_windows().any(|pair| pair == b"  ");
            if has_double_space || value.starts_with(' ') || value.ends_with(' ') {
                let (start, collapsed) = (self.normalised.len(), dtd::collapse_spaces(value));
                self.normalised.push_str(&collapsed);
                (attribute.value, attribute.normalised) = (start..self.normalised.len(), true);
            }
        }
    }

    /// Returns whether a default declares a namespace.
    fn add_defaults(&mut self, window: &Window<'_>, at: usize, list: usize) -> Result<bool> {
        let Some(dtd) = &self.dtd else { return Ok(false) };
        let (list, names) = (&dtd.attributes[list], &mut self.trail.names);
        let mut declares = false;
        // Going through a long list for every element is work that the input did not pay for.
        self.expansion.charge(list.len() / 4, window.offset(at), &self.limits)?;
        for (name, default) in list.iter().filter_map(|(name, definition)| Some((name, definition.default.as_ref()?))) {
            let spelling = names.intern(name)?;
            if names.spellings[spelling as usize].last_tag != self.serial {
                self.expansion.charge(name.len() + default.len(), window.offset(at), &self.limits)?;
                declares |= names.spellings[spelling as usize].declares.is_some();
                let value = self.normalised.len()..self.normalised.len() + default.len();
                self.normalised.push_str(default);
                let offset = window.offset(at);
                self.attributes.push(Attribute { name: 0, defaulted: true, spelling, offset, value, normalised: true });
            }
        }
        Ok(declares)
    }

    /// After an error: goes on at `position`, with only the outermost `depth` elements open and the bindings of `scope`.
    pub fn resume(&mut self, depth: usize, scope: usize, position: Position) {
        self.trail.open.truncate(depth);
        self.trail.starts.truncate(depth);
        self.trail.names.leave_scope(scope);
        self.trail.begin_buffer_at(position);
        self.expansion.leave_all();
        self.floor = 0;
    }

    /// A parser for a later run of the innermost element's children.
    pub fn fork(&self) -> Parser<'a> {
        Parser { floor: self.depth(), forked: true, expansion: Expansion::for_part(), ..self.clone() }
    }

    /// For a fork: whether all of `text`, which ends at `end`, parses cleanly.
    pub fn feed_part(&mut self, text: &str, end: Position, sink: &mut impl Sink) -> bool {
        let window = Window { text, buffer: text, reference: None, complete: false, escaped: false };
        let is_clean = self.parse(&window, sink) == Ok(text.len());
        self.trail.begin_buffer_at(end);
        self.expansion.read += text.len() as u64;
        is_clean
    }

    /// Moves past what `fork` has read, unless it began elsewhere or comes near a limit.
    pub fn skip_to_end_of(&mut self, fork: &Parser<'_>) -> bool {
        let innermost = |parser: &Parser<'_>| parser.trail.open.last().map(|open| open.serial);
        let same_place = self.depth() == fork.floor && fork.depth() == fork.floor && innermost(self) == innermost(fork);
        if !same_place || !self.expansion.covers_a_part(&self.limits) || !self.trail.names.absorb(&fork.trail.names) {
            return false;
        }
        self.trail.begin_buffer_at(fork.trail.origin());
        self.expansion.read += fork.expansion.read;
        self.expansion.added += fork.expansion.added;
        true
    }
}
