//! Turns the components into rules, each once, and puts the schema together.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::chains;
use super::components::{AttributeSet, Complex};
use super::files::SchemaFiles;
use super::index::{Index, Space};
use super::source::{Source, SourceId};
use crate::collections::IndexMap;
use crate::error::{Error, Mistakes, Result};
use crate::expr::name::{XML_NAMESPACE, XSD_NAMESPACE};
use crate::expr::{Name, Tree};
use crate::import::names::Taken;
use crate::limits::Limits;
use crate::schema::{
    Atom, Base, Check, Datatype, Dialect, Head, Part, Prefixes, Rule, Schema, Target, Text, Use, Wildcard, name_of,
};
use crate::xml::ReadOptions;

/// Rules, and the source of each.
type Rules<'a> = (Vec<Rule>, Vec<Source<'a>>);

pub(super) struct Reader<'a> {
    pub index: Index<'a>,
    pub limits: &'a Limits,
    keeps_documentation: bool,
    pub simple: HashMap<Name, Datatype>,
    /// The simple types that redefinitions have replaced.
    pub replaced_datatypes: Vec<(Datatype, Source<'a>)>,
    pub complex: HashMap<Name, Rc<Complex>>,
    pub any_type: Rc<Complex>,
    pub attribute_groups: HashMap<Name, Rc<AttributeSet>>,
    pub elements: HashMap<Name, Arc<Use>>,
    /// The complex types without a name, under the names that they were given.
    pub anonymous: IndexMap<Name, Source<'a>>,
    /// The elements that name each one as their head.
    pub members: HashMap<Name, Vec<Name>>,
    /// For each head that is referred to, what may stand in its place.
    pub substitutes: IndexMap<Name, Tree<Part>>,
    /// The elements that have a default or a fixed value and a complex type, with that type.
    pub value_constraints: Vec<(Name, Source<'a>)>,
    /// The type of each alternative, with that of its element.
    pub chosen_types: Vec<(Target, Target, Source<'a>)>,
    /// Whether any may look at values.
    pub has_assertions: bool,
    /// The documentation of global attributes.
    attribute_notes: Vec<String>,
    labels: HashMap<(Space, Name), Arc<str>>,
    taken_groups: Taken,
    taken_keys: Taken,
    pub taken_types: Taken,
    /// The components that are being read, for finding circles.
    open: Vec<SourceId>,
    /// Those that are wrong, so that each is read once.
    failed: HashMap<SourceId, Error>,
}

impl<'a> Reader<'a> {
    pub fn new(index: Index<'a>, options: &'a ReadOptions) -> Reader<'a> {
        let files = index.files.all.iter().filter(|file| file.edition.is_1_1());
        let mut asserts =
            files.flat_map(|file| file.document.root().descendants()).filter(|node| node.local() == "assert");
        Reader {
            has_assertions: asserts.any(|node| !node.get("test").is_some_and(chains::is_about_chains)),
            chosen_types: Vec::new(),
            index,
            limits: &options.limits,
            keeps_documentation: !options.skip_documentation,
            simple: HashMap::default(),
            replaced_datatypes: Vec::new(),
            complex: HashMap::default(),
            any_type: Rc::new(Complex::any_type()),
            attribute_groups: HashMap::default(),
            elements: HashMap::default(),
            anonymous: IndexMap::default(),
            members: HashMap::default(),
            substitutes: IndexMap::default(),
            attribute_notes: Vec::new(),
            value_constraints: Vec::new(),
            labels: HashMap::default(),
            taken_groups: Taken::default(),
            taken_keys: Taken::default(),
            taken_types: Taken::default(),
            open: Vec::new(),
            failed: HashMap::default(),
        }
    }

    /// The name of a group or a key in the model, which has no namespaces for those.
    pub fn label(&mut self, space: Space, name: &Name) -> Arc<str> {
        let taken = if space == Space::Key { &mut self.taken_keys } else { &mut self.taken_groups };
        Arc::clone(self.labels.entry((space, name.clone())).or_insert_with(|| taken.claim(&name.local).into()))
    }

    /// Runs `read` on a component that others are built from.
    pub fn within<T>(&mut self, source: Source<'a>, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.failed.get(&source.id()).cloned().map_or(Ok(()), Err)?;
        self.index.readable(source)?;
        if self.open.contains(&source.id()) {
            return Err(source.error(format!("`{}` is defined in terms of itself", source.word("name").unwrap_or(""))));
        }
        if self.open.len() >= self.limits.nesting() {
            return Err(Error::limit(
                format!("definitions build on each other more than {} deep", self.open.len()),
                "--max-nesting",
            )
            .at(source.node.place()));
        }
        self.open.push(source.id());
        let outcome = read(self);
        self.open.pop();
        outcome.inspect_err(|error| _ = self.failed.insert(source.id(), error.clone()))
    }

    /// It reads on after a mistake as far as it can, and leaves that in `mistakes`.
    pub fn schema(mut self, files: &'a SchemaFiles, mistakes: &mut Mistakes) -> Result<Schema> {
        let components: Vec<((Space, Name), Source<'a>)> =
            self.index.components.iter().map(|(key, source)| (key.clone(), *source)).collect();
        self.prepare(&components, files, mistakes)?;
        let count = |wanted: Space| components.iter().filter(|((space, _), _)| *space == wanted).count();
        self.complex.reserve(count(Space::Type));
        self.elements.reserve(count(Space::Element));
        // Rules are large, so they are not moved again. The room for anonymous types is a guess.
        let mut rules: Rules<'a> = (Vec::with_capacity(2 * components.len()), Vec::new());
        let mut globals = Rule::new(Head::Attributes);
        for ((space, name), source) in components {
            let first_anonymous = self.anonymous.len();
            let rule = mistakes.keep(self.component_rule(space, name, source, &mut globals))?;
            rules.extend(rule.flatten().map(|rule| (rule, source)));
            self.add_anonymous(first_anonymous, &mut rules, mistakes)?;
            if source.file.edition.wants_1_1() {
                mistakes.check()?;
            }
        }
        self.add_anonymous(0, &mut rules, mistakes)?;
        mistakes.keep(self.check_elements())?;
        mistakes.keep(self.check_type_alternatives())?;
        // What is left to check needs every component.
        mistakes.check()?;
        self.find_substitutes()?;
        self.assemble(rules, globals, files)
    }

    /// A global attribute has no rule of its own, and is added to `globals`.
    fn component_rule(
        &mut self,
        space: Space,
        name: Name,
        source: Source<'a>,
        globals: &mut Rule,
    ) -> Result<Option<Rule>> {
        self.index.readable(source)?;
        let is_built_in = *name.namespace == *XML_NAMESPACE;
        Ok(Some(match space {
            Space::Element => self.element_rule(&name, source)?,
            Space::Type if source.kind() == "simpleType" => {
                let named = self.named_simple(&name, source)?;
                if Index::is_replaced(&name, source) {
                    return Ok(None);
                }
                let meaning =
                    if let crate::datatype::Form::Named(_, meaning) = named.form() { meaning } else { &named };
                Rule { text: Text::of(meaning.clone()), ..Rule::new(Head::Type(name)) }
            }
            Space::Type => self.take_complex_rule(&name, source)?,
            Space::Group => self.group_rule(&name, source)?,
            Space::AttributeGroup if !is_built_in => self.attribute_group_rule(&name, source)?,
            Space::Attribute if !is_built_in || self.index.files.uses_xml => {
                globals.attributes.declared.push(self.global_attribute(source)?);
                if self.keeps_documentation {
                    self.attribute_notes.extend(source.comment_as_part());
                }
                return Ok(None);
            }
            Space::Notation if source.word("public").or(source.word("system")).is_none() => {
                return Err(source.error("a notation needs @public or @system"));
            }
            Space::AttributeGroup | Space::Attribute | Space::Notation | Space::Key => return Ok(None),
        }))
    }

    fn prepare(
        &mut self,
        components: &[((Space, Name), Source<'a>)],
        files: &'a SchemaFiles,
        mistakes: &mut Mistakes,
    ) -> Result<()> {
        for ((space, name), source) in components {
            match space {
                Space::Type => _ = self.taken_types.claim(&name.local),
                Space::Group | Space::AttributeGroup => _ = self.label(*space, name),
                _ => {}
            }
            for written in source.heads() {
                if let Some((head, _)) = mistakes.keep(self.index.follow(Space::Element, *source, written))? {
                    self.members.entry(head).or_default().push(name.clone());
                }
            }
            let keys = source.node.descendants().filter(|node| matches!(node.local(), "key" | "keyref" | "unique"));
            for node in keys.filter(|node| *node.name().namespace == *XSD_NAMESPACE && node.get("name").is_some()) {
                mistakes.keep(self.index.add(Space::Key, Source { node, ..*source }))?;
            }
        }
        // The defaults of a file must be right even if no type takes them.
        for file in &files.all {
            if let Some(written) = file.root().word("defaultAttributes") {
                mistakes.keep(self.index.follow(Space::AttributeGroup, file.root(), written))?;
            }
            mistakes.keep(file.default_open_content().map(|source| self.open_content(source)).transpose())?;
        }
        Ok(())
    }

    /// Adds the types from `first` on that were named but not yet read. Reading one can name more.
    fn add_anonymous(&mut self, mut first: usize, rules: &mut Rules<'a>, mistakes: &mut Mistakes) -> Result<()> {
        while let Some((name, source)) = self.anonymous.get_index(first).map(|(name, source)| (name.clone(), *source)) {
            if !self.complex.contains_key(&name) {
                rules.extend(mistakes.keep(self.take_complex_rule(&name, source))?.map(|rule| (rule, source)));
            }
            first += 1;
        }
        Ok(())
    }

    fn element_rule(&mut self, name: &Name, source: Source<'a>) -> Result<Rule> {
        let (usage, mut rule) = (self.global_element(name, source)?, Rule::new(Head::Path(vec![name.clone()])));
        rule.traits = usage.traits.clone();
        rule.substitutes = source.heads().map(|head| self.index.name(source, head)).collect::<Result<_>>()?;
        match &usage.target {
            target if source.flag("abstract") => {
                rule.children = Tree::Leaf(Part::Atom(Atom::Nothing));
                rule.traits.nillable = false;
                rule.traits.type_alternatives.clear();
                // Its type is kept for those who derive from it in an export.
                let name = match target {
                    Target::Type(name) => Some(name.clone()).filter(|name| !name.is_any_type()),
                    Target::Text(text) => text.datatype().and_then(name_of),
                };
                rule.base = name.map(|name| Base { name, extends: false });
            }
            Target::Type(name) => rule.base = Some(Base { name: name.clone(), extends: true }),
            Target::Text(text) => rule.text = text.clone(),
        }
        Ok(rule)
    }

    fn assemble(mut self, rules: Rules<'a>, globals: Rule, files: &'a SchemaFiles) -> Result<Schema> {
        let (mut rules, mut sources) = rules;
        for (head, children) in std::mem::take(&mut self.substitutes) {
            let group = Rule::new(Head::Group(self.label(Space::Element, &head)));
            rules.push(Rule { children, substitutes: vec![head.clone()], ..group });
            sources.push(self.index.components[&(Space::Element, head)]);
        }
        let mut prefixes = Prefixes::default();
        if !files.all[0].target.is_empty() && *files.all[0].target != *XML_NAMESPACE {
            prefixes.declare("", &files.all[0].target);
        }
        let start = vec![Part::Atom(Atom::Wildcard(Arc::new(Wildcard::all(Check::Strict))))];
        let mut schema = Schema {
            dialect: Dialect::Xsd,
            version: files.all[0].edition.version,
            ..Schema::new(prefixes, start, rules)
        };
        let root = files.all[0].document.root();
        schema
            .check(self.limits)
            .map_err(|(rule, error)| error.at(rule.map_or(root, |index| sources[index].node).place()))?;
        let gaps = files.gaps.iter().filter(|gap| *gap.namespace != *XSD_NAMESPACE);
        schema.warnings = gaps.map(|gap| gap.warning.clone()).chain(self.check_content(&schema, &sources)?).collect();
        chains::restore(&mut schema.rules);
        self.inline_anonymous(&mut schema.rules, &mut sources);
        for (index, source) in sources.iter().enumerate() {
            schema.rules[index].origin = source.origin();
            // A substitution group has its head's source, and the head has its own rule.
            let is_own =
                !matches!(schema.rules[index].head, Head::Group(_)) || schema.rules[index].substitutes.is_empty();
            if is_own && self.keeps_documentation {
                let is_inlined = schema.rules[index].alias().is_none();
                schema.document(index, &source.comment(is_inlined));
            }
        }
        if schema.rules.is_empty() || globals.has_attributes() {
            schema.rules.push(globals);
            schema.document(schema.rules.len() - 1, &self.attribute_notes);
        }
        schema.declare_namespaces(files.all.iter().flat_map(|file| file.document.declarations()));
        if schema.has_attributes_in_default() {
            schema.spell_default_with_prefix();
        }
        // An XSD export needs a prefix for its own namespace too.
        let (main, mut declarations) = (&files.all[0], files.all[0].document.declarations());
        if let Some((prefix, uri)) = declarations.find(|(prefix, uri)| !prefix.is_empty() && **uri == *main.target) {
            schema.prefixes.ensure(uri, prefix);
        }
        Ok(schema)
    }

    /// A global element's own type reads best as the element's rule.
    fn inline_anonymous(&self, rules: &mut Vec<Rule>, sources: &mut Vec<Source<'a>>) {
        let mut owners: HashMap<Name, Option<usize>> = HashMap::default();
        for (index, rule) in rules.iter().enumerate().filter(|(_, rule)| !rule.path().is_empty()) {
            if let Some(name) = rule.alias().filter(|name| self.anonymous.contains_key(*name)) {
                owners.entry(name.clone()).and_modify(|owner| *owner = None).or_insert(Some(index));
            }
        }
        for rule in rules.iter().filter(|rule| rule.alias().is_none()) {
            rule.base.iter().for_each(|base| _ = owners.remove(&base.name));
        }
        let mut inlined = HashSet::default();
        for index in 0..rules.len() {
            let Head::Type(name) = &rules[index].head else { continue };
            let Some(&Some(owner)) = owners.get(name) else { continue };
            // As an element's rule, these would mean the very type that they extend, which `xsi:type` could then name.
            let is_only_a_value = rules[index].text.datatype().is_some() && !rules[index].has_attributes();
            if rules[index].alias().is_some() || is_only_a_value || !rules[owner].traits.type_alternatives.is_empty() {
                continue;
            }
            let own = std::mem::replace(&mut rules[index], Rule::new(Head::Attributes));
            let Rule { head, mut traits, substitutes, .. } = rules[owner].clone();
            if !own.traits.assertions.is_empty() {
                traits.assertions = own.traits.assertions.clone();
            }
            rules[owner] = Rule { head, traits, substitutes, is_anonymous: false, ..own };
            inlined.insert(index);
        }
        let mut is_kept = (0..).map(|index| !inlined.contains(&index));
        let mut is_kept_too = is_kept.clone();
        rules.retain(|_| is_kept.next() == Some(true));
        sources.retain(|_| is_kept_too.next() == Some(true));
    }
}
