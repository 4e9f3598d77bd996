//! What the reader tells its users, and what they may ask back.

use std::ops::Range;
use std::sync::Arc;

use super::names::{NameId, Names, SpellingId};
use crate::error::{Place, Position, Result};
use crate::xml::dtd::{AttributeKind, Dtd, Validity};
use crate::xml::options::Log;

/// Takes the checked events of one document. Text may come in any number of pieces.
pub(crate) trait Sink {
    /// Whether it is worth calling [`Sink::leaves`].
    const TAKES_LEAVES: bool = false;

    /// May take a run of the innermost element's children in one step, if white space between them means nothing.
    #[inline]
    fn leaves(&mut self, _leaves: &mut impl Leaves) {}

    /// If a DTD is the schema that the sink checks by.
    fn validity(&self) -> Option<Arc<Validity>> {
        None
    }

    /// The document breaks a rule of its DTD that only the reader can see.
    fn invalid(&mut self, _place: Place, _message: String, _context: &mut Context<'_>) {}

    /// What stands between `<?` and `?>`.
    fn instruction(&mut self, _content: &str, _context: &mut Context<'_>) {}

    fn comment(&mut self, _content: &str, _context: &mut Context<'_>) {}

    /// The element is already the innermost one of `context`.
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()>;
    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()>;
    /// As [`Sink::text`], for a piece that is known to be plain white space.
    #[inline]
    fn blank(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.text(text, context)
    }

    /// The element is still the innermost one of `context`.
    fn end(&mut self, context: &mut Context<'_>) -> Result<()>;
}

/// A run of elements that have no attributes and only plain text, which most elements are.
pub(crate) trait Leaves {
    /// Gives `take` each one's name and text, with the parent's context. Where it returns false it must have changed
    /// nothing, and the events go on as usual from that element.
    fn take_while(&mut self, take: impl FnMut(NameId, &str, &Context<'_>) -> bool);
}

/// A sink that can have runs of the innermost element's children read on other threads.
pub(crate) trait Split: Sink {
    type Part: Sink + Send;

    /// A sink for a later run of children, if the innermost element allows that.
    fn fork(&self) -> Option<Self::Part>;
    /// If not, the part's text is read again in order.
    fn can_join(&mut self, _part: &Self::Part) -> bool {
        true
    }

    /// Has the same effect as if the part's events had come here.
    fn join(&mut self, part: Self::Part, context: &mut Context<'_>) -> Result<()>;
}

pub(crate) struct Tag<'a> {
    pub name: NameId,
    /// Without the namespace declarations, unless names are kept as written.
    pub attributes: &'a [Attribute],
    pub(in crate::xml) source: &'a str,
    pub(in crate::xml) normalised: &'a str,
}

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub name: NameId,
    /// Whether it comes from a default in the DTD.
    pub defaulted: bool,
    pub(in crate::xml) spelling: SpellingId,
    pub(in crate::xml) offset: usize,
    pub(in crate::xml) value: Range<usize>,
    /// Whether `value` is in the normalised text rather than in the source.
    pub(in crate::xml) normalised: bool,
}

impl Attribute {
    #[inline]
    pub(in crate::xml) fn value_in<'a>(&self, source: &'a str, normalised: &'a str) -> &'a str {
        &(if self.normalised { normalised } else { source })[self.value.clone()]
    }
}

impl<'a> Tag<'a> {
    #[inline]
    pub fn value(&self, attribute: &Attribute) -> &'a str {
        attribute.value_in(self.source, self.normalised)
    }
}

/// Text being parsed: the document's current buffer, or the value of an entity referred to from it.
#[derive(Clone, Copy)]
pub(in crate::xml) struct Window<'a> {
    pub text: &'a str,
    pub buffer: &'a str,
    /// For an entity, the offset in `buffer` of the outermost reference.
    pub reference: Option<usize>,
    /// Whether nothing follows `text`.
    pub complete: bool,
    /// Whether the text at hand is a character reference or a CDATA section.
    pub escaped: bool,
}

impl Window<'_> {
    /// The offset in the buffer that stands for `at` in the text.
    #[inline]
    pub fn offset(&self, at: usize) -> usize {
        self.reference.unwrap_or(at)
    }
}

#[derive(Clone, Debug)]
pub(in crate::xml) struct Open {
    pub spelling: SpellingId,
    pub scope: usize,
    pub serial: u64,
    pub offset: usize,
}

/// The open elements, and the means to turn offsets into positions. Lines are counted only when someone asks, and
/// once for each buffer.
#[derive(Clone, Debug)]
pub(in crate::xml) struct Trail {
    pub file: Arc<str>,
    pub names: Names,
    pub open: Vec<Open>,
    /// The positions of the outermost open elements, as far as they were worked out.
    pub positions: Vec<Position>,
    pub dtd: Option<Arc<Dtd>>,
    /// Where the events come from several files: what knows those, and the positions that the offsets stand for.
    pub included: Option<Log>,
    pub pinned: Vec<Position>,
    origin: Position,
    cursor: (usize, Position),
}

impl Trail {
    pub fn new(file: &str, names: Names) -> Trail {
        Trail {
            file: file.into(),
            names,
            open: Vec::new(),
            positions: Vec::new(),
            dtd: None,
            included: None,
            pinned: Vec::new(),
            origin: Position::START,
            cursor: (0, Position::START),
        }
    }

    /// The position of the buffer's first byte.
    pub fn origin(&self) -> Position {
        self.origin
    }

    pub fn begin_buffer_at(&mut self, origin: Position) {
        (self.origin, self.cursor) = (origin, (0, origin));
    }

    pub fn locate(&mut self, buffer: &str, offset: usize) -> Position {
        self.locate_open(buffer);
        self.seek(buffer, offset)
    }

    pub fn place(&mut self, buffer: &str, offset: usize) -> Place {
        let position = self.locate(buffer, offset);
        Place::at(&*self.file, position)
    }

    pub fn locate_open(&mut self, buffer: &str) {
        while let Some(open) = self.open.get(self.positions.len()) {
            let position = self.seek(buffer, open.offset);
            self.positions.push(position);
        }
    }

    fn seek(&mut self, buffer: &str, offset: usize) -> Position {
        if let Some(&pinned) = self.pinned.get(offset) {
            return pinned;
        }
        let (from, start) = if self.cursor.0 <= offset { self.cursor } else { (0, self.origin) };
        self.cursor = (offset, start.after(&buffer.as_bytes()[from..offset]));
        self.cursor.1
    }
}

pub(crate) struct Context<'a> {
    pub(in crate::xml) trail: &'a mut Trail,
    pub(in crate::xml) window: &'a Window<'a>,
    /// Where the event begins in the window's text.
    pub(in crate::xml) at: usize,
}

impl Context<'_> {
    #[inline]
    pub fn names(&self) -> &Names {
        &self.trail.names
    }

    pub fn place(&self, position: Position) -> Place {
        let (included, position) = self.trail.included.as_ref().map_or((None, position), |log| log.locate(position));
        Place::at(included.as_deref().unwrap_or(&self.trail.file), position)
    }

    /// The name of the document's own file.
    pub fn file(&self) -> &str {
        &self.trail.file
    }

    /// The (prefix, URI) pairs that the innermost element declares.
    pub fn new_bindings(&self) -> impl Iterator<Item = (Arc<str>, Arc<str>)> {
        self.trail.names.bound_since(self.trail.open.last().map_or(0, |open| open.scope))
    }

    /// All the (prefix, URI) pairs in scope.
    pub fn bindings(&self) -> impl Iterator<Item = (Arc<str>, Arc<str>)> {
        self.trail.names.bound_since(0)
    }

    pub fn has_unparsed_entity(&self, name: &str) -> bool {
        self.trail.dtd.as_ref().is_some_and(|dtd| dtd.unparsed.contains(name))
    }

    /// Whether the current piece of text was written as a character reference or a CDATA section. That is how white
    /// space is marked as data.
    #[inline]
    pub fn is_escaped(&self) -> bool {
        self.window.escaped
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.trail.open.len()
    }

    /// The open elements' names as written, from the root down.
    pub fn path(&self) -> impl DoubleEndedIterator<Item = &Arc<str>> {
        self.trail.open.iter().map(|open| self.trail.names.spelling(open.spelling))
    }

    /// The path of the first `depth` open elements, and of a child below them.
    pub fn path_to(&self, depth: usize, child: Option<&str>) -> String {
        self.path().take(depth).map(|name| &**name).chain(child).flat_map(|name| ["/", name]).collect()
    }

    /// Where the innermost element's start tag stands.
    pub fn element_position(&mut self) -> Position {
        self.position_of_open(self.trail.open.len())
    }

    /// Where the start tag of the open element at `depth` stands. The root is at 1.
    pub fn position_of_open(&mut self, depth: usize) -> Position {
        self.trail.locate_open(self.window.buffer);
        self.trail.positions.get(depth.wrapping_sub(1)).copied().unwrap_or(Position::START)
    }

    pub fn attribute_spelling(&self, attribute: &Attribute) -> &str {
        self.trail.names.spelling(attribute.spelling)
    }

    /// `ID`, `IDREFS` and so on, if the DTD says so of this attribute of the innermost element.
    #[inline]
    pub fn declared_type(&self, attribute: &Attribute) -> Option<&'static str> {
        if let AttributeKind::Token(name) = self.declared_kind(attribute)? { Some(name) } else { None }
    }

    #[inline]
    pub(in crate::xml) fn declared_kind(&self, attribute: &Attribute) -> Option<&AttributeKind> {
        let list = self.trail.dtd.as_ref()?.attributes.get(&**self.path().next_back()?)?;
        Some(&list.get(self.attribute_spelling(attribute))?.kind)
    }

    pub fn attribute_position(&mut self, attribute: &Attribute) -> Position {
        self.trail.locate(self.window.buffer, attribute.offset)
    }

    /// Where the byte `skip` bytes into the current piece of text stands.
    pub fn text_position(&mut self, skip: usize) -> Position {
        self.trail.locate(self.window.buffer, self.window.offset(self.at + skip))
    }
}
