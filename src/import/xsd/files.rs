//! Finds the documents that make up a schema.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;

use super::edition::Edition;
use super::read_ahead::{Parsed, ReadAhead};
use super::structure::{self, Flaws};
use crate::code::Code;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::expr::name::{XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};
use crate::reader::tree::{Document, Node};
use crate::source::MOST_XSD_FILES;
use crate::xml::{Input, Location, Locator, Refusal, folder_of};

pub(super) struct File {
    pub number: usize,
    pub document: Rc<Document>,
    /// Its own target namespace, or else that of the file that includes it.
    pub target: Arc<str>,
    /// Whether it takes that from the including file.
    pub is_chameleon: bool,
    /// Whether it is given or imported, and not only a part of others.
    pub is_entry: bool,
    pub edition: Rc<Edition>,
    /// For each `<include>`, `<redefine>` and `<override>`, by its number in the document, the file that it names.
    pub parts: HashMap<usize, usize>,
    folder: Option<Arc<Path>>,
}

impl File {
    fn new(number: usize, document: Rc<Document>, target: Arc<str>, edition: &Rc<Edition>) -> File {
        let is_chameleon = *target != *target_of(&document);
        let edition = Rc::clone(edition);
        File {
            number,
            document,
            target,
            is_chameleon,
            is_entry: true,
            edition,
            parts: HashMap::default(),
            folder: None,
        }
    }
}

pub(super) struct SchemaFiles {
    pub all: Vec<File>,
    /// What could not be read. That is an error only if something in it is needed.
    pub gaps: Vec<Gap>,
    /// Whether the attributes of the `xml` namespace belong to the schema. Their declarations are always at hand.
    pub uses_xml: bool,
    pub flaws: Flaws,
}

pub(super) struct Gap {
    pub namespace: Arc<str>,
    pub warning: Warning,
    is_remote: bool,
}

/// The file that an `<import>` or its like names, or why that cannot be had.
type Lookup = Result<Result<PathBuf, Refusal>>;

struct Loader<'a, 'scope, 'env> {
    locator: Locator<'a>,
    read_ahead: ReadAhead<'scope, 'env>,
    /// Those that were made and not yet followed, in order.
    lookups: VecDeque<Lookup>,
    /// How many of the files they were made for.
    files_looked_through: usize,
    edition: &'a Rc<Edition>,
    files: SchemaFiles,
    documents: HashMap<PathBuf, Rc<Document>>,
    /// Large standards name each file many times, and asking the system costs a call for each step of the path.
    identities: HashMap<PathBuf, PathBuf>,
    numbers: HashMap<(PathBuf, Arc<str>), usize>,
    /// For each namespace, the name of the first file that was imported for it.
    imported: HashMap<Arc<str>, Vec<Rc<Document>>>,
}

fn target_of(document: &Document) -> &str {
    document.root().get("targetNamespace").map_or("", str::trim_ascii)
}

fn admit(document: Document, edition: &Edition, flaws: &mut Flaws) -> Result<Document> {
    let document = edition.select(document)?;
    structure::check(document.root(), edition, flaws).map(|()| document)
}

pub(super) fn closed(documents: Vec<Document>, edition: &Rc<Edition>) -> Result<SchemaFiles> {
    let mut flaws = Flaws::default();
    let file = |(number, document): (usize, Document)| {
        let target = target_of(&document).into();
        Ok(File::new(number, Rc::new(admit(document, edition, &mut flaws)?), target, edition))
    };
    Ok(SchemaFiles {
        all: documents.into_iter().enumerate().map(file).collect::<Result<_>>()?,
        gaps: Vec::new(),
        uses_xml: true,
        flaws,
    })
}

/// A document that no other one has to refer to.
pub(super) struct Main {
    pub document: Document,
    /// Its canonical path, if it is a whole file.
    pub identity: Option<PathBuf>,
    pub folder: Option<Arc<Path>>,
    pub is_in_wsdl: bool,
}

pub(super) fn load(
    mains: Vec<Main>,
    edition: &Rc<Edition>,
    locator: Locator<'_>,
    read_ahead: ReadAhead<'_, '_>,
) -> Result<SchemaFiles> {
    let options = locator.options;
    let files = SchemaFiles { all: Vec::new(), gaps: Vec::new(), uses_xml: true, flaws: Flaws::default() };
    let mut loader = Loader {
        locator,
        read_ahead,
        lookups: VecDeque::new(),
        files_looked_through: 0,
        edition,
        files,
        documents: HashMap::default(),
        identities: HashMap::default(),
        numbers: HashMap::default(),
        imported: HashMap::default(),
    };
    let is_set = mains.len() > 1;
    for Main { document, identity, folder, .. } in mains {
        let document = admit(document, edition, &mut loader.files.flaws)?;
        let (target, document) = (Arc::from(target_of(&document)), Rc::new(document));
        let is_repeated = identity.as_ref().is_some_and(|path| loader.documents.contains_key(path));
        if is_repeated || (is_set && loader.is_copy(&target, &document) && identity.is_none()) {
            continue;
        }
        if let Some(path) = identity {
            loader.documents.insert(path.clone(), Rc::clone(&document));
            loader.numbers.insert((path, Arc::clone(&target)), loader.files.all.len());
        }
        loader.add(document, target, folder);
    }
    let (mut next, mut lacks_a_file) = (0, false);
    while let Some(document) = loader.files.all.get(next).map(|file| Rc::clone(&file.document)) {
        for node in references(&document) {
            loader.look_ahead();
            let lookup = loader.lookups.pop_front().expect("each reference was looked up");
            if let Err(error) = lookup.and_then(|found| loader.follow(next, node, found)) {
                loader.files.flaws.mistakes.add(error)?;
                lacks_a_file = true;
            }
        }
        next += 1;
    }
    // Each name that such a file declares would seem undefined.
    if lacks_a_file {
        loader.files.flaws.mistakes.check()?;
    }
    if loader.files.all.iter().all(|file| *file.target != *XML_NAMESPACE) {
        loader.files.uses_xml = loader.files.all.iter().any(|file| refers_to_xml_namespace(&file.document));
        let built_in = Document::read(&Input::bytes("the built-in xml.xsd", include_str!("xml.xsd")), options)?;
        loader.add(Rc::new(built_in), XML_NAMESPACE.into(), None);
    }
    let SchemaFiles { all, mut gaps, uses_xml, mut flaws } = loader.files;
    gaps.retain(|gap| !gap.is_remote || all.iter().all(|file| file.target != gap.namespace));
    for Gap { warning: Warning { place, message, code }, .. } in gaps.iter().filter(|gap| gap.is_remote) {
        flaws
            .mistakes
            .add(place.clone().into_iter().fold(Error::new(ErrorKind::Io, message).coded(*code), Error::at))?;
    }
    if gaps.iter().any(|gap| gap.is_remote) {
        flaws.mistakes.check()?;
    }
    Ok(SchemaFiles { all, gaps, uses_xml, flaws })
}

fn refers_to_xml_namespace(document: &Document) -> bool {
    document.root().descendants().any(|node| match node.local() {
        "import" => node.get("namespace").map(str::trim_ascii) == Some(XML_NAMESPACE),
        "attribute" | "attributeGroup" => node.get("ref").is_some_and(|name| name.trim_ascii().starts_with("xml:")),
        _ => false,
    })
}

fn references(document: &Document) -> impl Iterator<Item = Node<'_>> {
    document.root().children().filter(|node| matches!(node.local(), "include" | "import" | "redefine" | "override"))
}

fn imported_namespace(node: Node<'_>) -> Option<&str> {
    (node.local() == "import").then(|| node.get("namespace").map_or("", str::trim_ascii))
}

impl Loader<'_, '_, '_> {
    fn add(&mut self, document: Rc<Document>, target: Arc<str>, folder: Option<Arc<Path>>) {
        self.files.all.push(File { folder, ..File::new(self.files.all.len(), document, target, self.edition) });
    }

    /// Looks up the references of each file that was added, and has what they name parsed in the meantime.
    fn look_ahead(&mut self) {
        while let Some(file) = self.files.all.get(self.files_looked_through) {
            let (from, document) = (file.number, Rc::clone(&file.document));
            for node in references(&document) {
                let lookup = match imported_namespace(node) {
                    Some(uri) if uri == target_of(&document) => {
                        Err(node.error("a schema cannot import its own namespace; use <include>"))
                    }
                    namespace => self.find(from, node.get("schemaLocation").map(str::trim_ascii), namespace),
                };
                if let Ok(Ok(path)) = &lookup {
                    let identity = self.identity(path);
                    if !self.documents.contains_key(&identity) {
                        self.read_ahead.order(path, &identity);
                    }
                }
                self.lookups.push_back(lookup);
            }
            self.files_looked_through += 1;
        }
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        self.identities.entry(path.into()).or_insert_with(|| self.locator.options.identity(path)).clone()
    }

    /// By the location, by its last step beside the schema, and for an import by its namespace in the catalogs.
    fn find(&self, from: usize, written: Option<&str>, namespace: Option<&str>) -> Lookup {
        let location = |system: &str, file: usize| Location {
            system: system.into(),
            public: None,
            base: self.files.all[file].folder.clone(),
            trusted: true,
        };
        let resolve = |system: &str, file: usize| {
            Ok(self.locator.resolve(&location(system, file), None)?.map(|found| found.path))
        };
        let mut found: Result<PathBuf, Refusal> =
            written.map_or(Ok(Err(Refusal::Missing)), |written| resolve(written, from))?;
        // What was fetched has its parts under their own URLs, and a namesake beside it is another file.
        let is_fetched = self.locator.is_stored(self.files.all[from].folder.as_deref());
        if let (Err(Refusal::Remote), Some(name), false) =
            (&found, written.and_then(|url| url.rsplit('/').next()), is_fetched)
        {
            found = resolve(name, from)?.or(resolve(name, 0)?).or(found);
        }
        if let Some(uri) = namespace.filter(|uri| found.is_err() && uri.contains(':') && !uri.starts_with("file:")) {
            found = resolve(uri, from)?.or(found);
        }
        let is_built_in = namespace.is_some_and(|uri| [XML_NAMESPACE, XSI_NAMESPACE, XSD_NAMESPACE].contains(&uri));
        match written.filter(|_| !is_built_in && (found.is_err() || self.locator.is_stored(found.as_deref().ok()))) {
            Some(written) => {
                Ok(self.locator.resolve_part(&location(written, from), None)?.map(|part| part.path).or(found))
            }
            None => Ok(found),
        }
    }

    fn follow(&mut self, from: usize, node: Node<'_>, found: Result<PathBuf, Refusal>) -> Result<()> {
        let is_import = node.local() == "import";
        let namespace = imported_namespace(node).map_or_else(|| Arc::clone(&self.files.all[from].target), Arc::from);
        let path = match (found, node.get("schemaLocation").map(str::trim_ascii)) {
            (Ok(path), _) => path,
            (Err(_), None) => return Ok(()),
            (Err(_), _) if [XML_NAMESPACE, XSI_NAMESPACE].contains(&&*namespace) => return Ok(()),
            (Err(refusal), Some(written)) => {
                if matches!(refusal, Refusal::Outside(_)) {
                    return Err(
                        Error::new(ErrorKind::Io, format!("{written} cannot be read: {refusal}")).at(node.place())
                    );
                }
                let is_url = matches!(refusal, Refusal::Remote);
                // The types of XSD's own namespace are built in, and most schemas that import it want no more.
                let is_remote = is_url && *namespace != *XSD_NAMESPACE;
                let cure = if is_url { "; put a copy beside the schema, or map it with --catalog" } else { "" };
                let message = format!("{written} cannot be read: {refusal}{cure}");
                if !is_import && (is_remote || node.children().any(|child| child.local() != "annotation")) {
                    return Err(Error::new(ErrorKind::Io, message).at(node.place()));
                }
                self.files.gaps.push(Gap {
                    namespace,
                    warning: Warning::at(Code::MissingSchema, node.place(), message),
                    is_remote,
                });
                return Ok(());
            }
        };
        let identity = self.identity(&path);
        let document = self.document(&path, &identity)?;
        let theirs = target_of(&document);
        if *theirs != *namespace && (is_import || !theirs.is_empty()) {
            let show =
                |uri: &str| if uri.is_empty() { "no namespace".into() } else { format!("the namespace \"{uri}\"") };
            return Err(node.error(format!(
                "{} is for {}, but here it must be for {}",
                path.display(),
                show(theirs),
                show(&namespace)
            )));
        }
        let number = match self.numbers.get(&(identity.clone(), Arc::clone(&namespace))).copied() {
            Some(known) => known,
            None if is_import && self.is_copy(&namespace, &document) => return Ok(()),
            None if self.files.all.len() == MOST_XSD_FILES => {
                return Err(node.error(format!("the schema has more than {MOST_XSD_FILES} files")));
            }
            None => {
                self.numbers.insert((identity, Arc::clone(&namespace)), self.files.all.len());
                self.add(document, namespace, Some(folder_of(&path)));
                let number = self.files.all.len() - 1;
                self.files.all[number].is_entry = false;
                number
            }
        };
        self.files.all[number].is_entry |= is_import;
        if !is_import {
            self.files.all[from].parts.insert(node.index(), number);
        }
        Ok(())
    }

    /// Standards often ship one namespace several times. Other validators read only the first file for it, so a file
    /// that declares the same again is passed over.
    fn is_copy(&mut self, namespace: &Arc<str>, document: &Rc<Document>) -> bool {
        let earlier = self.imported.entry(Arc::clone(namespace)).or_default();
        let first = document.root().children().find(|node| node.get("name").is_some());
        let declares = |other: &Rc<Document>, own: Node<'_>| {
            other.root().children().any(|node| (node.local(), node.get("name")) == (own.local(), own.get("name")))
        };
        let is_copy = first.is_some_and(|own| earlier.iter().any(|other| declares(other, own)));
        earlier.push(Rc::clone(document));
        is_copy
    }

    fn document(&mut self, path: &Path, identity: &Path) -> Result<Rc<Document>> {
        if let Some(known) = self.documents.get(identity) {
            return Ok(Rc::clone(known));
        }
        let Parsed { document, is_flawless } = self.read_ahead.take(path, identity)?;
        let document =
            Rc::new(if is_flawless { document } else { admit(document, self.edition, &mut self.files.flaws)? });
        self.documents.insert(identity.into(), Rc::clone(&document));
        Ok(document)
    }
}
