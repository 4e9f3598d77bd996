//! Content models, and the elements in them.

use std::sync::Arc;

use super::attributes::value_constraint;
use super::complex::blocked;
use super::components::Content;
use super::index::Space;
use super::reader::Reader;
use super::source::Source;
use crate::datatype::BuiltIn;
use crate::error::{Mistakes, Result};
use crate::expr::{Count, Name, Occurs, Operator, Tree};
use crate::schema::{Atom, Head, Key, KeyKind, Methods, Part, Rule, Target, Text, Traits, Use, XPath, any_type};

fn count(source: Source<'_>) -> Result<Count> {
    // No document that can be read has more children than this counts.
    let number = |word: &str| word.trim_start_matches(['+', '-']).parse::<u32>().unwrap_or(u32::MAX);
    let (min, max) = (source.word("minOccurs").map_or(1, number), source.word("maxOccurs").map_or(1, number));
    if min > max {
        return Err(source.error("@minOccurs is greater than @maxOccurs"));
    }
    Ok(Count { min, max: Some(max).filter(|&max| max < u32::MAX) })
}

fn nothing() -> Tree<Part> {
    Tree::Leaf(Part::Atom(Atom::Nothing))
}

impl<'a> Reader<'a> {
    pub fn is_all(&self, particle: Source<'a>) -> Result<bool> {
        Ok(match particle.word("ref").filter(|_| particle.kind() == "group") {
            Some(written) => self.index.follow(Space::Group, particle, written)?.1.child(&["all"]).is_some(),
            None => particle.kind() == "all",
        })
    }

    /// `is_whole` if it is all the content of a type or a group, or stands in an `<all>`.
    pub fn particle(&mut self, source: Source<'a>, is_whole: bool) -> Result<Tree<Part>> {
        self.index.readable(source)?;
        let times = count(source)?;
        let is_once = times.max == Some(1) || (times.max == Some(0) && source.is_1_1());
        if self.is_all(source)? && (!is_whole || !is_once) {
            return Err(source.error("<all> must be a type's whole content, and occur at most once"));
        }
        let once = match (source.kind(), source.word("ref")) {
            ("group", Some(written)) => {
                Tree::Leaf(Part::Group(self.label(Space::Group, &self.index.name(source, written)?)))
            }
            ("element", Some(written)) => self.reference(source, written)?,
            ("element", None) => {
                let name = source.local_name("elementFormDefault")?;
                Tree::Leaf(Part::Typed(Atom::Name(name), Arc::new(self.element(source, None)?)))
            }
            ("any", _) => Some(self.wildcard(source)?)
                .filter(|any| !any.is_void())
                .map_or_else(nothing, |any| Tree::Leaf(Part::Atom(Atom::Wildcard(Arc::new(any))))),
            (kind, _) => {
                let items = source.children().filter_map(|child| self.item(child, kind == "all").transpose());
                let items = Mistakes::gather(items)?;
                match kind {
                    "choice" if items.is_empty() && source.children().next().is_none() && count(source)?.min > 0 => {
                        nothing()
                    }
                    "choice" => Tree::choice(items),
                    _ => Tree::group(if kind == "all" { Operator::Interleave } else { Operator::Sequence }, items),
                }
            }
        };
        Ok(once.counted(times))
    }

    /// A particle within another. `None` if it may not occur at all.
    fn item(&mut self, source: Source<'a>, is_in_all: bool) -> Result<Option<Tree<Part>>> {
        self.index.readable(source)?;
        let times = count(source)?;
        if is_in_all && times.max.is_none_or(|most| most > 1) {
            source.require_1_1("an element that repeats in <all>")?;
        }
        if is_in_all && source.kind() == "group" && !(times == Occurs::ONCE.into() && self.is_all(source)?) {
            return Err(source.error("a group in <all> must itself be an <all>, and occur exactly once"));
        }
        Ok(Some(self.particle(source, is_in_all)?).filter(|_| times.max != Some(0)))
    }

    pub fn group_rule(&mut self, name: &Name, source: Source<'a>) -> Result<Rule> {
        let children = source.children().next().map_or(Ok(Tree::Empty), |model| self.particle(model, true))?;
        Ok(Rule { children, ..Rule::new(Head::Group(self.label(Space::Group, name))) })
    }

    fn reference(&mut self, from: Source<'a>, written: &str) -> Result<Tree<Part>> {
        let (name, source) = self.index.follow(Space::Element, from, written)?;
        if !self.members.contains_key(&name) && !source.flag("abstract") {
            return Ok(Tree::Leaf(Part::element(name)));
        }
        // What may stand in for it depends on types, which may be the ones that are being read.
        self.substitutes.entry(name.clone()).or_insert(Tree::Empty);
        Ok(Tree::Leaf(Part::Group(self.label(Space::Element, &name))))
    }

    /// Fills in the substitution groups, once all types are known.
    pub fn find_substitutes(&mut self) -> Result<()> {
        for index in 0..self.substitutes.len() {
            let Some(head) = self.substitutes.get_index(index).map(|(head, _)| head.clone()) else { break };
            let source = self.index.components[&(Space::Element, head.clone())];
            let usage = self.global_element(&head, source)?;
            let (mut names, mut pending) = (Vec::new(), vec![head.clone()]);
            // An element can have several heads in one group.
            let mut seen = foldhash::HashSet::default();
            while let Some(name) = pending.pop() {
                if !seen.insert(name.clone()) {
                    continue;
                }
                let member = self.index.get(Space::Element, &name, source)?;
                let own = self.global_element(&name, member)?;
                pending.extend(self.members.get(&name).into_iter().flatten().rev().cloned());
                let may_stand_in = name == head
                    || (!source.bars("block", "substitution") && self.substitutes_for(&own.target, &usage, member)?);
                names.extend((may_stand_in && !member.flag("abstract")).then(|| Tree::Leaf(Part::element(name))));
            }
            self.substitutes[index] = if names.is_empty() { nothing() } else { Tree::choice(names) };
        }
        Ok(())
    }

    pub fn global_element(&mut self, name: &Name, source: Source<'a>) -> Result<Arc<Use>> {
        if let Some(known) = self.elements.get(name) {
            return Ok(Arc::clone(known));
        }
        let usage = Arc::new(self.within(source, |reader| {
            let mut inherited = None;
            for written in source.heads() {
                let (name, head) = reader.index.follow(Space::Element, source, written)?;
                inherited.get_or_insert(reader.global_element(&name, head)?.target.clone());
            }
            reader.element(source, inherited)
        })?);
        self.elements.insert(name.clone(), Arc::clone(&usage));
        Ok(usage)
    }

    /// The type that an element or an alternative names or holds. One without a name is called after `element`.
    pub fn given_type(&mut self, source: Source<'a>, element: Source<'a>) -> Result<Option<Target>> {
        Ok(Some(match (source.word("type"), source.child(&["simpleType", "complexType"])) {
            (Some(_), Some(_)) => {
                return Err(source.error(format!("an {} cannot have both @type and a type of its own", source.kind())));
            }
            (Some(written), None) => self.target(source, written)?,
            (None, Some(inner)) if inner.kind() == "simpleType" => Target::Text(Text::of(self.simple_type(inner)?)),
            (None, Some(inner)) => {
                let name = Name::new(&source.file.target, &self.taken_types.claim(element.word("name").unwrap_or("")));
                self.anonymous.insert(name.clone(), inner);
                Target::Type(name)
            }
            (None, None) => return Ok(None),
        }))
    }

    fn element(&mut self, source: Source<'a>, inherited: Option<Target>) -> Result<Use> {
        let target = self.given_type(source, source)?.or(inherited).unwrap_or_else(|| Target::Type(any_type()));
        // A complex type may still be open, so its value is checked later.
        let datatype = if let Target::Text(text) = &target { text.as_datatype() } else { BuiltIn::String.into() };
        if !source.is_1_1() && datatype.atom() == Some(BuiltIn::Notation) && datatype.listed().is_none() {
            return Err(source.error("NOTATION can be used only with an enumeration"));
        }
        let keys = source.children().filter(|child| matches!(child.kind(), "key" | "keyref" | "unique"));
        let keys = Mistakes::gather(keys.map(|key| self.key(key)))?;
        let traits = Traits {
            nillable: source.flag("nillable"),
            value_constraint: value_constraint(source, &datatype)?,
            blocked: blocked(source),
            keys,
            type_alternatives: self.type_alternatives(source, &target)?,
            ..Traits::default()
        };
        if let (Some(_), Target::Type(name)) = (&traits.value_constraint, &target) {
            self.value_constraints.push((name.clone(), source));
        }
        Ok(Use { target, traits: traits.shared(), origin: source.origin() })
    }

    /// The checks on elements that need their complex types.
    pub fn check_elements(&mut self) -> Result<()> {
        for (name, source) in self.value_constraints.clone() {
            match &self.complex_named(&name, source)?.content {
                Content::Simple(datatype) => _ = value_constraint(source, datatype)?,
                Content::Elements { mixed: true, .. } => {}
                _ => return Err(source.error("an element with a default or a fixed value must hold text")),
            }
        }
        let globals = self.index.components.iter().filter(|(key, _)| key.0 == Space::Element);
        let memberships =
            globals.flat_map(|(key, &source)| source.heads().map(move |head| (key.1.clone(), source, head)));
        for (name, source, written) in memberships.collect::<Vec<_>>() {
            let (head_name, head) = self.index.follow(Space::Element, source, written)?;
            let (own, theirs) = (self.global_element(&name, source)?, self.global_element(&head_name, head)?);
            let barred =
                Methods { extension: head.bars("final", "extension"), restriction: head.bars("final", "restriction") };
            if !self.derives(&own.target, &theirs.target, barred, source)? {
                return Err(source.error(format!("to stand in for `{written}`, this element's type must derive from that one's, in a way that it allows")));
            }
        }
        Ok(())
    }

    fn key(&mut self, source: Source<'a>) -> Result<Arc<Key>> {
        if let Some(written) = source.word("ref") {
            let (_, definition) = self.index.follow(Space::Key, source, written)?;
            if definition.kind() != source.kind() {
                return Err(source.error(format!(
                    "`{written}` is a <{}>, and no <{}>",
                    definition.kind(),
                    source.kind()
                )));
            }
            // It may stand within something that is too badly written to be read.
            definition.node.ancestors().try_for_each(|node| self.index.readable(Source { node, ..definition }))?;
            return self.key(definition);
        }
        let kind = match source.word("refer") {
            Some(written) => KeyKind::Reference(
                self.label(Space::Key, &self.index.follow(Space::Key, source, written)?.0).to_string(),
            ),
            None if source.kind() == "key" => KeyKind::Key,
            None => KeyKind::Unique,
        };
        let path = |child: Source<'a>| {
            let uri = |prefix: &str| child.xpath_namespace(prefix).as_deref().map(String::from);
            XPath::parse(child.word("xpath").unwrap_or(""), child.kind() == "field", &uri)
                .map_err(|cause| child.error(cause))
        };
        let mut fields: Vec<XPath> = source.children().map(path).collect::<Result<_>>()?;
        Ok(Arc::new(Key {
            name: self.label(Space::Key, &source.global_name()).to_string(),
            kind,
            origin: source.origin(),
            selector: fields.remove(0),
            fields,
        }))
    }
}
