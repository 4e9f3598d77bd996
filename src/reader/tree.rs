//! A whole document in memory, for schemas that are written in XML.

use std::ops::Range;
use std::sync::Arc;

use super::Session;
use crate::error::{Error, ErrorKind, Result};
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, XSD_NAMESPACE, is_blank};
use crate::source::{FileId, Place, Position, Span};
use crate::xml::events::{ByName, Context, NameId, Sink, Tag};
use crate::xml::input::Input;
use crate::xml::options::ReadOptions;

/// No schema is this large, and a document that is given in its place can be larger than memory.
const MOST_BYTES: usize = 256 << 20;
/// Elements that a schema may have open at once, for each level of `Limits::nesting`.
const DEPTH_PER_LEVEL: usize = 2;

#[derive(Debug, Default)]
pub(crate) struct Document {
    pub file: FileId,
    /// In document order.
    elements: Vec<Stored>,
    names: Vec<Name>,
    attributes: Vec<StoredAttribute>,
    bindings: Vec<Binding>,
    /// All the values and texts.
    strings: String,
}

/// A range of indices. [`MOST_BYTES`] keeps them small.
#[derive(Clone, Copy, Debug, Default)]
struct Extent(u32, u32);

impl Extent {
    fn new(range: Range<usize>) -> Extent {
        Extent(range.start as u32, range.end as u32)
    }

    fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }
}

#[derive(Debug)]
struct Stored {
    name: u32,
    position: Position,
    /// The characters of its `<` and its name.
    width: u32,
    attributes: Extent,
    /// The [`digest`] of each of those.
    digests: u32,
    /// Its own text, without white space that stands alone beside children.
    text: Extent,
    /// The root is its own.
    parent: u32,
    /// How much of its parent's text stands before it.
    offset: u32,
    /// The innermost binding in scope.
    scope: Option<u32>,
    /// The first element after its descendants.
    end: u32,
}

#[derive(Debug)]
struct StoredAttribute {
    name: u32,
    digest: u32,
    value: Extent,
}

/// One bit, which tells most local names apart. Readers mostly ask for attributes that are not there.
#[inline]
fn digest(local: &str) -> u32 {
    let byte = |index: usize| local.as_bytes().get(index).copied().map_or(0, usize::from);
    1 << ((local.len() + byte(0) + 3 * byte(1)) % 32)
}

#[derive(Clone, Debug)]
struct Binding {
    prefix: Arc<str>,
    uri: Arc<str>,
    outer: Option<u32>,
}

impl Document {
    pub fn read(input: &Input, options: &ReadOptions) -> Result<Document> {
        // A schema's DOCTYPE is its own affair, whatever the options say about documents.
        let log = &options.log;
        let options = ReadOptions {
            dtd: None,
            no_dtd: false,
            concatenated: false,
            xinclude: false,
            log: Default::default(),
            ..options.clone()
        };
        let document = Document::with_room_for(input);
        let deepest = DEPTH_PER_LEVEL * options.limits.nesting();
        let mut builder = Builder {
            document,
            names: ByName::default(),
            open: Vec::new(),
            text: String::new(),
            deepest,
            skips_documentation: options.skip_documentation,
        };
        Session::trusting(&options).read(input, &mut builder)?;
        options.log.files().iter().for_each(|file| log.add_file(file));
        let mut document = builder.document;
        document.strings.shrink_to_fit();
        document.attributes.shrink_to_fit();
        document.elements.shrink_to_fit();
        Ok(document)
    }

    /// Growing would copy. Room that stays unused costs nothing, since its pages are never touched.
    fn with_room_for(input: &Input) -> Document {
        let bytes = input.size().map_or(0, |size| size.min(1 << 20) as usize);
        Document {
            file: FileId::new(input.name()),
            elements: Vec::with_capacity(bytes / 48),
            attributes: Vec::with_capacity(bytes / 24),
            strings: String::with_capacity(bytes / 2),
            ..Document::default()
        }
    }

    pub fn root(&self) -> Node<'_> {
        Node { document: self, index: 0 }
    }

    /// An element and all below it as a document of their own, with the namespaces that are in scope there.
    pub fn cut_out(&self, root: Node<'_>) -> Document {
        self.copy(root, &|_| true)
    }

    /// The same, with only those elements below that are kept, and whose ancestors are.
    pub fn copy(&self, root: Node<'_>, is_kept: &dyn Fn(Node<'_>) -> bool) -> Document {
        let (file, names, bindings) = (self.file.clone(), self.names.clone(), self.bindings.clone());
        let mut part = Document { file, names, bindings, ..Document::default() };
        part.add_copy(root, 0, is_kept);
        part
    }

    fn add_copy(&mut self, node: Node<'_>, parent: usize, is_kept: &dyn Fn(Node<'_>) -> bool) {
        let (index, stored, first) = (self.elements.len(), node.stored(), self.attributes.len());
        for attribute in &node.document.attributes[stored.attributes.range()] {
            let value = self.store(&node.document.strings[attribute.value.range()]);
            self.attributes.push(StoredAttribute { value, ..*attribute });
        }
        let (attributes, text) = (Extent::new(first..self.attributes.len()), self.store(node.text()));
        self.elements.push(Stored { attributes, text, parent: parent as u32, ..*stored });
        node.children().filter(|&child| is_kept(child)).for_each(|child| self.add_copy(child, index, is_kept));
        self.elements[index].end = self.elements.len() as u32;
    }

    /// Those of its elements and attributes.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.names.iter()
    }

    /// Each (prefix, URI) that it declares, in order.
    pub fn declarations(&self) -> impl Iterator<Item = (&str, &str)> {
        self.bindings.iter().map(|binding| (&*binding.prefix, &*binding.uri))
    }

    fn store(&mut self, text: &str) -> Extent {
        self.strings.push_str(text);
        Extent::new(self.strings.len() - text.len()..self.strings.len())
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node<'a> {
    document: &'a Document,
    index: usize,
}

impl<'a> Node<'a> {
    fn stored(self) -> &'a Stored {
        &self.document.elements[self.index]
    }

    /// The number of the first element after its descendants.
    fn end(self) -> usize {
        self.stored().end as usize
    }

    /// Its number in document order.
    pub fn index(self) -> usize {
        self.index
    }

    pub fn name(self) -> &'a Name {
        &self.document.names[self.stored().name as usize]
    }

    pub fn local(self) -> &'a str {
        &self.name().local
    }

    pub fn text(self) -> &'a str {
        &self.document.strings[self.stored().text.range()]
    }

    /// Its text and that of all below it, in the order of the document.
    pub fn whole_text(self) -> String {
        let mut whole = String::new();
        for (text, child) in self.content() {
            whole += text;
            whole += &child.map(Node::whole_text).unwrap_or_default();
        }
        whole
    }

    /// Each child with the text before it, and then the text after the last.
    pub fn content(self) -> impl Iterator<Item = (&'a str, Option<Node<'a>>)> {
        let (own, mut done) = (self.text(), 0);
        self.children().map(Some).chain([None]).map(move |child| {
            let Some(child) = child else { return (own.get(done..).unwrap_or(""), None) };
            let start = std::mem::replace(&mut done, child.stored().offset as usize);
            // White space that stands alone is not stored, but it does part words.
            (own.get(start..done).unwrap_or(" "), Some(child))
        })
    }

    /// The (prefix, URI) pairs in scope, the innermost first.
    pub fn bindings(self) -> impl Iterator<Item = (&'a Arc<str>, &'a Arc<str>)> {
        let binding = move |index: u32| &self.document.bindings[index as usize];
        let in_scope = std::iter::successors(self.stored().scope.map(binding), move |inner| inner.outer.map(binding));
        in_scope.map(|binding| (&binding.prefix, &binding.uri))
    }

    pub fn attributes(self) -> impl Iterator<Item = (&'a Name, &'a str)> {
        let Document { names, attributes, strings, .. } = self.document;
        attributes[self.stored().attributes.range()]
            .iter()
            .map(|own| (&names[own.name as usize], &strings[own.value.range()]))
    }

    /// The value of the attribute of this name in no namespace.
    #[inline]
    pub fn get(self, local: &str) -> Option<&'a str> {
        let wanted = digest(local);
        if self.stored().digests & wanted == 0 { None } else { self.find_attribute(local, wanted) }
    }

    #[inline(never)]
    fn find_attribute(self, local: &str, wanted: u32) -> Option<&'a str> {
        let Document { names, attributes, strings, .. } = self.document;
        let is_meant = |name: &Name| *name.local == *local && name.namespace.is_empty();
        let mut own = attributes[self.stored().attributes.range()].iter();
        let found = own.find(|own| own.digest == wanted && is_meant(&names[own.name as usize]))?;
        Some(&strings[found.value.range()])
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> + Clone {
        let (end, at) = (self.end(), move |index: usize| Node { index, ..self });
        let first = Some(self.index + 1).filter(|&index| index < end).map(at);
        std::iter::successors(first, move |node| Some(node.end()).filter(|&index| index < end).map(at))
    }

    pub fn document(self) -> &'a Document {
        self.document
    }

    /// From its parent up to the root.
    pub fn ancestors(self) -> impl Iterator<Item = Node<'a>> {
        let parent = |node: &Node<'a>| (node.index > 0).then(|| Node { index: node.stored().parent as usize, ..*node });
        std::iter::successors(parent(&self), parent)
    }

    /// Its later siblings.
    pub fn following(self) -> impl Iterator<Item = Node<'a>> {
        let end = Node { index: self.stored().parent as usize, ..self }.end();
        let next =
            move |node: &Node<'a>| Some(node.end()).filter(|&index| index < end).map(|index| Node { index, ..self });
        std::iter::successors(next(&self), next)
    }

    /// Itself, and all below it.
    pub fn descendants(self) -> impl Iterator<Item = Node<'a>> {
        (self.index..self.end()).map(move |index| Node { index, ..self })
    }

    /// What `prefix` stands for here. The empty prefix always stands for something, if only for no namespace.
    pub fn uri(self, prefix: &str) -> Option<&'a str> {
        let found = self.bindings().find(|(own, _)| ***own == *prefix).map(|(_, uri)| &**uri);
        found.or((prefix == "xml").then_some(XML_NAMESPACE)).or(prefix.is_empty().then_some(""))
    }

    pub fn position(self) -> Position {
        self.stored().position
    }

    pub fn place(self) -> Place {
        Place::at(self.document.file.name(), self.stored().position)
    }

    pub fn span(self) -> Span {
        Span::new(Some(self.document.file.clone()), self.stored().position, self.width())
    }

    pub fn width(self) -> u64 {
        self.stored().width.into()
    }

    /// An error in the schema, placed here.
    #[cold]
    pub fn error(self, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, message).over(&self.span(), "")
    }
}

struct Builder {
    document: Document,
    names: ByName<usize>,
    /// Each open element, and where its text begins in `text`.
    open: Vec<(usize, usize)>,
    text: String,
    deepest: usize,
    skips_documentation: bool,
}

impl Builder {
    fn name(&mut self, name: NameId, context: &Context<'_>) -> usize {
        self.names.get_or_insert_with(name, || {
            self.document.names.push(context.names().name(name).clone());
            self.document.names.len() - 1
        })
    }

    /// The documentation of a test is its message, and is always kept.
    fn is_in_skipped_documentation(&self) -> bool {
        let [.., (owner, _), _, (index, _)] = self.open[..] else { return false };
        let name = |index| Node { document: &self.document, index }.name();
        *name(index).local == *"documentation"
            && *name(index).namespace == *XSD_NAMESPACE
            && !matches!(&*name(owner).local, "assert" | "assertion" | "alternative")
    }

    fn check_size(&self) -> Result<()> {
        let Document { elements, attributes, strings, .. } = &self.document;
        match size_of_val(&elements[..]) + size_of_val(&attributes[..]) + strings.len() + self.text.len() {
            ..=MOST_BYTES => Ok(()),
            _ => Err(Error::new(ErrorKind::Limit, "this file needs over 256 MiB of memory; is it really a schema?")),
        }
    }
}

impl Sink for Builder {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        if self.open.len() >= self.deepest {
            return Err(Error::limit(format!("the schema nests more than {} deep", self.deepest), "--max-nesting"));
        }
        let mut scope = self.open.last().and_then(|&(parent, _)| self.document.elements[parent].scope);
        for (prefix, uri) in context.new_bindings() {
            self.document.bindings.push(Binding { prefix, uri, outer: scope });
            scope = Some(self.document.bindings.len() as u32 - 1);
        }
        let (first, mut digests) = (self.document.attributes.len(), 0);
        for attribute in tag.attributes {
            let (name, value) = (self.name(attribute.name, context), self.document.store(tag.value(attribute)));
            let digest = digest(&self.document.names[name].local);
            digests |= digest;
            self.document.attributes.push(StoredAttribute { name: name as u32, digest, value });
        }
        let (name, attributes) =
            (self.name(tag.name, context) as u32, Extent::new(first..self.document.attributes.len()));
        let (parent, offset) = self.open.last().map_or((0, 0), |&(parent, start)| (parent, self.text.len() - start));
        self.open.push((self.document.elements.len(), self.text.len()));
        let Span { start: position, end: name_end, .. } = context.element_span();
        let width = (name_end.column - position.column) as u32;
        self.document.elements.push(Stored {
            name,
            position,
            width,
            attributes,
            digests,
            text: Extent::default(),
            parent: parent as u32,
            offset: offset as u32,
            scope,
            end: 0,
        });
        self.check_size()
    }

    fn text(&mut self, text: &str, _: &mut Context<'_>) -> Result<()> {
        if self.skips_documentation && self.is_in_skipped_documentation() {
            return Ok(());
        }
        self.text.push_str(text);
        self.check_size()
    }

    fn end(&mut self, _: &mut Context<'_>) -> Result<()> {
        let Some((index, start)) = self.open.pop() else { return Ok(()) };
        let end = self.document.elements.len();
        if end == index + 1 || !is_blank(&self.text[start..]) {
            self.document.elements[index].text = self.document.store(&self.text[start..]);
        }
        self.document.elements[index].end = end as u32;
        self.text.truncate(start);
        Ok(())
    }
}
