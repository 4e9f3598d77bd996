//! The components of a schema by name, after redefinitions.

use std::cell::RefCell;
use std::sync::Arc;

use foldhash::HashMap;
use indexmap::Equivalent;
use indexmap::map::Entry;

use super::files::{File, SchemaFiles};
use super::overrides;
use super::source::{Source, SourceId, qualified};
use crate::collections::IndexMap;
use crate::datatype::BuiltIn;
use crate::error::{Error, Mistakes, Result};
use crate::expr::Name;
use crate::expr::name::{XML_NAMESPACE, XSD_NAMESPACE};
use crate::phrase;
use crate::reader::tree::{Document, Node};

/// Each has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Element,
    Attribute,
    Type,
    Group,
    AttributeGroup,
    Notation,
    Key,
}

impl Space {
    fn of(element: &str) -> Option<Space> {
        Some(match element {
            "element" => Space::Element,
            "attribute" => Space::Attribute,
            "simpleType" | "complexType" => Space::Type,
            "group" => Space::Group,
            "attributeGroup" => Space::AttributeGroup,
            "notation" => Space::Notation,
            _ => return None,
        })
    }

    pub fn noun(self) -> &'static str {
        ["element", "attribute", "type", "group", "attribute group", "notation", "key"][self as usize]
    }
}

/// Looks up a `(Space, Name)` without a copy of the name.
#[derive(Hash)]
struct Wanted<'n>(Space, &'n Name);

impl Equivalent<(Space, Name)> for Wanted<'_> {
    fn equivalent(&self, (space, name): &(Space, Name)) -> bool {
        self.0 == *space && self.1 == name
    }
}

pub(super) struct Index<'a> {
    pub files: &'a SchemaFiles,
    pub components: IndexMap<(Space, Name), Source<'a>>,
    /// The references by which a redefinition means what it replaces, and the name that this now has.
    originals: HashMap<SourceId, Name>,
    /// For a namespace that lacks a file, the first name that was missed. It stands for all the others.
    missed: RefCell<HashMap<Arc<str>, Error>>,
}

impl<'a> Index<'a> {
    pub fn new(files: &'a SchemaFiles, mistakes: &mut Mistakes) -> Result<Index<'a>> {
        let mut index =
            Index { files, components: IndexMap::default(), originals: HashMap::default(), missed: RefCell::default() };
        let sources = overrides::components(files)?;
        index.components.reserve(sources.len());
        for source in sources {
            mistakes.keep(match Space::of(source.kind()) {
                Some(space) if is_built_in(space, source) => Ok(()),
                Some(space) if source.word("name").is_some() => index.add(space, source),
                None if source.kind() == "override" => overrides::check(source),
                _ => Ok(()),
            })?;
        }
        for (file, redefine) in inner_first(files) {
            for source in (Source { node: redefine, file }).children() {
                mistakes.keep(files.flaws.check(source.node).and_then(|()| index.redefine(source)))?;
            }
        }
        Ok(index)
    }

    pub fn add(&mut self, space: Space, source: Source<'a>) -> Result<()> {
        match self.components.entry((space, source.global_name())) {
            Entry::Occupied(first) => Err(source.error(format!(
                "the {} `{}` is already defined at {}",
                space.noun(),
                source.global_name().local,
                first.get().node.place()
            ))),
            Entry::Vacant(place) => Ok(_ = place.insert(source)),
        }
    }

    fn redefine(&mut self, source: Source<'a>) -> Result<()> {
        let (space, name) = (Space::of(source.kind()).unwrap_or(Space::Type), source.global_name());
        let found = self
            .components
            .get_mut(&(space, name.clone()))
            .filter(|old| old.kind() == source.kind() && old.file.number != source.file.number);
        let missing = || source.error(format!("the redefined schema has no {} `{}`", space.noun(), name.local));
        let old = std::mem::replace(found.ok_or_else(missing)?, source);
        let mut former = name.clone();
        while self.components.contains_key(&(space, former.clone())) {
            former.local = format!("{}.original", former.local).into();
        }
        self.components.insert((space, former.clone()), old);
        let (attribute, places): (_, Vec<Source<'a>>) = match space {
            Space::Type => ("base", source.children().flat_map(|child| child.children().chain([child])).collect()),
            _ => (
                "ref",
                source
                    .node
                    .descendants()
                    .filter(|node| node.local() == source.kind())
                    .map(|node| Source { node, ..source })
                    .collect(),
            ),
        };
        let is_own = |place: &&Source<'a>| {
            place.word(attribute).is_some_and(|written| qualified(**place, written).is_ok_and(|other| other == name))
        };
        match places.iter().filter(is_own).collect::<Vec<_>>()[..] {
            [] if space == Space::Type => return Err(source.error("a redefined type must have itself as its base")),
            [] => {}
            [own]
                if ["minOccurs", "maxOccurs"].iter().all(|count| own.word(count).is_none_or(|value| value == "1")) =>
            {
                self.originals.insert(own.id(), former);
            }
            _ => return Err(source.error("a redefined group may refer to itself only once, and without a count")),
        }
        Ok(())
    }

    /// Whether `source` is a component that a redefinition has replaced, and that now goes by `name`.
    pub fn is_replaced(name: &Name, source: Source<'a>) -> bool {
        source.word("name").is_some_and(|own| *own != *name.local)
    }

    /// The name that a reference stands for.
    pub fn name(&self, from: Source<'a>, written: &str) -> Result<Name> {
        if let Some(original) = self.originals.get(&from.id()) {
            return Ok(original.clone());
        }
        let name = qualified(from, written)?;
        let is_imported = |node: Node<'_>| {
            node.local() == "import" && node.get("namespace").map_or("", str::trim_ascii) == &*name.namespace
        };
        let is_known = name.namespace == from.file.target || [XSD_NAMESPACE, XML_NAMESPACE].contains(&&*name.namespace);
        // What overrides is written in another document than that of its file.
        let imports = |document: &Document| {
            document.root().children().take_while(|node| Space::of(node.local()).is_none()).any(is_imported)
        };
        if !is_known && !imports(from.node.document()) && !imports(&from.file.document) {
            let namespace = if name.namespace.is_empty() {
                "no namespace".into()
            } else {
                format!("the namespace \"{}\"", name.namespace)
            };
            return Err(from.error(format!("`{written}` is in {namespace}, which this file does not import")));
        }
        Ok(name)
    }

    pub fn find(&self, space: Space, name: &Name) -> Option<Source<'a>> {
        self.components.get(&Wanted(space, name)).copied()
    }

    /// As [`Index::find`], with an error at `from` if there is none.
    pub fn get(&self, space: Space, name: &Name, from: Source<'a>) -> Result<Source<'a>> {
        self.find(space, name).ok_or_else(|| {
            let is_meant = |node: &Node<'_>| node.attributes().any(|(_, value)| *value == *name.local);
            let mut tops = self.files.all.iter().flat_map(|file| file.document.root().children()).filter(is_meant);
            // Its definition may be one that could not be read.
            if let Some(error) = tops.find_map(|node| self.files.flaws.check(node).err()) {
                return error;
            }
            let is_later =
                *name.namespace == *XSD_NAMESPACE && BuiltIn::named(&name.local).is_some_and(BuiltIn::is_of_1_1);
            if is_later && let Err(error) = from.require_1_1(format_args!("the type {}", name.local)) {
                return error;
            }
            let own = self
                .components
                .keys()
                .filter(|(other, known)| *other == space && known.namespace == name.namespace)
                .map(|(_, known)| &*known.local);
            let built_in =
                BuiltIn::ALL.iter().map(|built_in| built_in.keyword()).filter(|_| *name.namespace == *XSD_NAMESPACE);
            let known: Vec<&str> = own.chain(built_in.map(|keyword| -> &str { keyword })).collect();
            let gap = self.files.gaps.iter().find(|gap| gap.namespace == name.namespace);
            let advice = match gap {
                Some(gap) => format!("; {}", gap.warning.message),
                None => phrase::closest(&name.local, known.iter().copied())
                    .map(|index| format!("; did you mean `{}`?", known[index]))
                    .unwrap_or_default(),
            };
            let error =
                from.error(format!("the {} `{}` is not defined{advice}", space.noun(), phrase::excerpt(&name.local)));
            if gap.is_some() {
                self.missed.borrow_mut().entry(name.namespace.clone()).or_insert(error).clone()
            } else {
                error
            }
        })
    }

    /// Fails if the element is too badly written to be read.
    pub fn readable(&self, source: Source<'a>) -> Result<()> {
        self.files.flaws.check(source.node)
    }

    pub fn follow(&self, space: Space, from: Source<'a>, written: &str) -> Result<(Name, Source<'a>)> {
        let name = self.name(from, written)?;
        self.get(space, &name, from).map(|source| (name, source))
    }
}

/// The schema for schemas, and the one for `xsi`, describe what every schema has already.
fn is_built_in(space: Space, source: Source<'_>) -> bool {
    match (space, source.word("name")) {
        (Space::Type, Some(name)) if *source.file.target == *XSD_NAMESPACE => {
            name == "anyType" || BuiltIn::named(name).is_some_and(|built_in| source.is_1_1() || !built_in.is_of_1_1())
        }
        (Space::Attribute, Some(_)) => source.global_name().is_of_instances(),
        _ => false,
    }
}

/// Each `<redefine>`, after those of the files that it builds on.
fn inner_first(files: &SchemaFiles) -> Vec<(&File, Node<'_>)> {
    let mut graph = petgraph::graphmap::DiGraphMap::<usize, ()>::new();
    graph.extend(files.all.iter().flat_map(|file| file.parts.values().map(|&part| (file.number, part))));
    let order = petgraph::algo::kosaraju_scc(&graph).into_iter().flatten().map(|number| &files.all[number]);
    order
        .flat_map(|file| {
            file.document.root().children().filter(|node| node.local() == "redefine").map(move |node| (file, node))
        })
        .collect()
}
