//! What the reader tells its users, and what they may ask back.

use std::ops::Range;
use std::sync::Arc;

use super::names::{NameId, Names, SpellingId};
use super::trail::{Trail, token};
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::expr::Name;
use crate::source::{FilePosition, Place, Position, Span, count_characters};
use crate::xml::dtd::{AttributeKind, Validity};

/// Takes the checked events of one document. Text may come in any number of pieces.
pub(crate) trait Sink {
    /// Whether it is worth calling [`Sink::leaves`].
    fn takes_leaves() -> bool
    where
        Self: Sized,
    {
        false
    }

    /// May take a run of the innermost element's children in one step, if white space between them means nothing.
    #[inline]
    fn leaves(&mut self, _leaves: &mut impl Leaves)
    where
        Self: Sized,
    {
    }

    /// If a DTD is the schema that the sink checks by.
    fn validity(&self) -> Option<Arc<Validity>> {
        None
    }

    /// The document breaks a rule of its DTD that only the reader can see.
    fn invalid(&mut self, _diagnostic: Diagnostic, _context: &mut Context<'_>) {}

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

/// Each kind of sink gets a copy of the fast lane. Those whose time goes elsewhere share this one.
impl Sink for &mut (dyn Sink + '_) {
    fn validity(&self) -> Option<Arc<Validity>> {
        (**self).validity()
    }

    fn invalid(&mut self, diagnostic: Diagnostic, context: &mut Context<'_>) {
        (**self).invalid(diagnostic, context);
    }

    fn instruction(&mut self, content: &str, context: &mut Context<'_>) {
        (**self).instruction(content, context);
    }

    fn comment(&mut self, content: &str, context: &mut Context<'_>) {
        (**self).comment(content, context);
    }

    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        (**self).start(tag, context)
    }

    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        (**self).text(text, context)
    }

    fn blank(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        (**self).blank(text, context)
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        (**self).end(context)
    }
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
    pub(crate) source: &'a str,
    pub(crate) normalised: &'a str,
}

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub name: NameId,
    /// Whether it comes from a default in the DTD.
    pub defaulted: bool,
    pub(crate) spelling: SpellingId,
    pub(crate) offset: usize,
    pub(crate) value: Range<usize>,
    /// Whether `value` is in the normalised text rather than in the source.
    pub(crate) normalised: bool,
}

impl Attribute {
    #[inline]
    pub(crate) fn value_in<'a>(&self, source: &'a str, normalised: &'a str) -> &'a str {
        &(if self.normalised { normalised } else { source })[self.value.clone()]
    }
}

impl<'a> Tag<'a> {
    pub fn has_attribute(&self, name: &Name, context: &Context<'_>) -> bool {
        self.attributes.iter().any(|attribute| context.names().name(attribute.name) == name)
    }

    #[inline]
    pub fn value(&self, attribute: &Attribute) -> &'a str {
        attribute.value_in(self.source, self.normalised)
    }
}

/// Text being parsed: the document's current buffer, or the value of an entity referred to from it.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a> {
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

pub(crate) struct Context<'a> {
    pub(crate) trail: &'a mut Trail,
    pub(crate) window: &'a Window<'a>,
    /// Where the event begins in the window's text.
    pub(crate) at: usize,
}

impl Context<'_> {
    #[inline]
    pub fn names(&self) -> &Names {
        &self.trail.names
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
    #[inline]
    pub fn element_position(&mut self) -> FilePosition {
        self.position_of_open(self.trail.open.len())
    }

    /// Where the start tag of the open element at `depth` stands. The root is at 1.
    #[inline]
    pub fn position_of_open(&mut self, depth: usize) -> FilePosition {
        self.trail.locate_open(self.window.buffer);
        let Trail { starts, files, .. } = &*self.trail;
        let position = starts.get(depth.wrapping_sub(1)).map_or(Position::START, |start| start.position);
        FilePosition { file: files.get(depth.wrapping_sub(1)).cloned().flatten(), position }
    }

    pub fn element_place(&mut self) -> Place {
        self.element_span().place(self.file())
    }

    /// The `<` and the name of the innermost element's start tag.
    pub fn element_span(&mut self) -> Span {
        self.span_of_open(self.trail.open.len())
    }

    /// The same for the open element at `depth`. What an entity brings has the span of the reference.
    pub fn span_of_open(&mut self, depth: usize) -> Span {
        let FilePosition { file, position } = self.position_of_open(depth);
        let width = match self.trail.starts.get(depth.wrapping_sub(1)).map(|start| start.width) {
            Some(0) => 1 + count_characters(self.trail.names.spelling(self.trail.open[depth - 1].spelling).as_bytes()),
            width => width.unwrap_or(0),
        };
        Span::new(file, position, width)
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
    pub(crate) fn declared_kind(&self, attribute: &Attribute) -> Option<&AttributeKind> {
        let list = self.trail.dtd.as_ref()?.attributes.get(&**self.path().next_back()?)?;
        Some(&list.get(self.attribute_spelling(attribute))?.kind)
    }

    #[inline]
    pub fn attribute_position(&mut self, attribute: &Attribute) -> FilePosition {
        let file = self.trail.files.last().cloned().flatten();
        FilePosition { file, position: self.trail.locate(self.window.buffer, attribute.offset) }
    }

    /// From its name to its closing quote. A default has the span of its element.
    pub fn attribute_span(&mut self, attribute: &Attribute) -> Span {
        self.trail.span(self.window.buffer, attribute.offset, |text| {
            let opening = text.find(['"', '\'']).filter(|_| !text.starts_with(['<', '&']));
            let closing = opening.and_then(|at| Some(at + 1 + text[at + 1..].find(&text[at..=at])?));
            closing.map_or_else(|| token(text), |at| &text[..=at])
        })
    }

    /// The beginning of the current tag, comment or instruction.
    pub fn event_span(&mut self) -> Span {
        self.trail.span(self.window.buffer, self.window.offset(self.at), token)
    }

    /// Of `text`, which is the current piece, without the white space around it.
    pub fn text_span(&mut self, text: &str) -> Span {
        if self.window.reference.is_some() {
            return self.event_span();
        }
        Span::of_text(None, self.trail.locate(self.window.buffer, self.at), text)
    }
}
