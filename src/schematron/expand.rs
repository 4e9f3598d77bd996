//! Puts in what `<include>`, `is-a` and `<extends>` stand for.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::source::{Content, Element};
use crate::error::{Error, ErrorKind, Result};
use crate::expr::name::is_name_char;
use crate::reader::tree::Document;
use crate::source::{DEEPEST_SCHEMA, IncludeStack};
use crate::xml::{Location, Locator, ReadOptions, folder_of};

/// Includes and abstract parts can multiply a small file.
const MOST_BYTES: usize = 256 << 20;
/// How many abstract rules may extend each other in a row.
const LONGEST_ANCESTRY: usize = 32;

/// Counts what is put in.
#[derive(Default)]
pub(super) struct Growth(usize);

impl Growth {
    pub fn add(&mut self, bytes: usize, cause: &Element) -> Result<()> {
        self.0 += bytes;
        if self.0 > MOST_BYTES {
            let message = "the rules grow past 256 MiB when their includes and abstract parts are put in";
            return Err(Error::new(ErrorKind::Limit, message).at(cause.place()));
        }
        Ok(())
    }
}

struct Includer<'a> {
    locator: Locator<'a>,
    open: IncludeStack<(PathBuf, Option<String>)>,
    growth: Growth,
    stylesheets: foldhash::HashSet<PathBuf>,
}

pub(crate) fn include_all(schema: &mut Element, options: &ReadOptions) -> Result<()> {
    Includer {
        locator: Locator::new(options),
        open: IncludeStack::new(None),
        growth: Growth::default(),
        stylesheets: Default::default(),
    }
    .resolve(schema)
}

impl Includer<'_> {
    fn resolve(&mut self, parent: &mut Element) -> Result<()> {
        for content in std::mem::take(&mut parent.content) {
            match content {
                Content::Element(link) if link.is("include") => match self.target(&link)? {
                    // A whole schema cannot stand in another, so its parts are meant.
                    whole if whole.is("schema") => parent.content.extend(whole.content),
                    part => parent.content.push(Content::Element(part)),
                },
                Content::Element(link) if link.is("extends") && link.get("href").is_some() => {
                    parent.content.extend(self.target(&link)?.content);
                }
                Content::Element(link) if matches!(link.instruction(), Some("include" | "import")) => {
                    let declarations = self.declarations(&link)?;
                    parent.content.extend(declarations.into_iter().map(Content::Element));
                }
                Content::Element(mut child) => {
                    crate::xpath::with_stack(|| self.resolve(&mut child))?;
                    parent.content.push(Content::Element(child));
                }
                text => parent.content.push(text),
            }
        }
        Ok(())
    }

    /// Those of a stylesheet, each with what it inherits from that. A second inclusion of one file brings none.
    fn declarations(&mut self, link: &Element) -> Result<Vec<Element>> {
        let stylesheet = self.target(link)?;
        if !matches!(stylesheet.instruction(), Some("stylesheet" | "transform")) {
            return Err(link.error(format!("{} is no stylesheet", stylesheet.file)));
        }
        if !self.stylesheets.insert(self.locator.options.identity(Path::new(&*stylesheet.file))) {
            return Ok(Vec::new());
        }
        let is_inherited =
            |local: &str| ["xpath-default-namespace", "expand-text", "default-collation"].contains(&local);
        let mut declarations: Vec<Element> =
            stylesheet.children().filter(|own| own.instruction().is_some()).cloned().collect();
        for own in &mut declarations {
            let inherited = stylesheet
                .attributes
                .iter()
                .filter(|(name, _)| is_inherited(&name.local) && own.get(&name.local).is_none());
            own.attributes.extend(Vec::from_iter(inherited.cloned()));
        }
        Ok(declarations)
    }

    fn target(&mut self, link: &Element) -> Result<Element> {
        let written = link.need("href")?.trim();
        let (file, id) = written.split_once('#').map_or((written, None), |(file, id)| (file, Some(id)));
        let own = Path::new(&*link.file);
        let location = Location { system: file.into(), public: None, base: Some(folder_of(own)), trusted: true };
        let unreadable = |cause| Error::new(ErrorKind::Io, format!("cannot read {written}: {cause}")).at(link.place());
        let path = if file.is_empty() {
            own.into()
        } else {
            self.locator.resolve_part(&location, None)?.map_err(unreadable)?.path
        };
        let identity = (self.locator.options.identity(&path), id.map(str::to_owned));
        if self.open.enter(identity, DEEPEST_SCHEMA).is_err() {
            return Err(
                link.error(format!("{written} includes itself, or includes nest more than {DEEPEST_SCHEMA} deep"))
            );
        }
        let document = Document::read(&self.locator.options.input(&path), self.locator.options)?;
        let has_id = |node: &crate::reader::tree::Node<'_>| {
            node.attributes().any(|(name, value)| &*name.local == "id" && Some(value) == id)
        };
        let node = if id.is_none() { Some(document.root()) } else { document.root().descendants().find(has_id) };
        let mut target =
            Element::of(node.ok_or_else(|| link.error(format!("{} has no element with that id", path.display())))?);
        // Reading costs more than what is kept of it.
        self.growth.add(target.size() + (16 << 10), link)?;
        if target.is("include") {
            target = self.target(&target)?;
        }
        self.resolve(&mut target)?;
        self.open.leave();
        match (target.keyword(), target.instruction()) {
            (None, None) => Err(link.error(format!("{written} holds <{}>, which is no Schematron", target.name.local))),
            _ => Ok(target),
        }
    }
}

/// The abstract pattern that `instance` names, with its parameters put in.
pub(super) fn instantiate(instance: &Element, schema: &Element, growth: &mut Growth) -> Result<Element> {
    let name = instance.need("is-a")?.trim();
    let found = schema.all("pattern").find(|pattern| pattern.is_abstract() && pattern.id() == Some(name));
    let mut pattern = found.ok_or_else(|| instance.error(format!("there is no abstract pattern `{name}`")))?.clone();
    instance.allow(&["param"], &[])?;
    growth.add(pattern.size(), instance)?;
    // Those of the abstract pattern are defaults. All stay in the result, for its diagnostics.
    let parameters: Vec<Element> =
        instance.all("param").chain(pattern.all("param").filter(|own| own.get("value").is_some())).cloned().collect();
    pattern.content.retain(|own| !matches!(own, Content::Element(child) if child.is("param")));
    substitute(&mut pattern, &values_of(&parameters)?, growth)?;
    pattern.content.extend(parameters.into_iter().map(Content::Element));
    pattern.attributes.retain(|(name, _)| !matches!(&*name.local, "id" | "abstract"));
    pattern.attributes.splice(..0, instance.attributes.iter().cloned());
    pattern.content.splice(..0, instance.all("title").cloned().map(Content::Element));
    Ok(pattern)
}

/// The first of each name counts.
fn values_of(parameters: &[Element]) -> Result<HashMap<&str, &str>> {
    parameters.iter().rev().map(|parameter| Ok((parameter.need("name")?.trim(), parameter.need("value")?))).collect()
}

pub(super) fn with_parameters<'e>(
    element: &'e Element,
    parameters: &[Element],
    growth: &mut Growth,
) -> Result<Cow<'e, Element>> {
    let mut element = Cow::Borrowed(element);
    if !parameters.is_empty() {
        substitute(element.to_mut(), &values_of(parameters)?, growth)?;
    }
    Ok(element)
}

fn substitute(element: &mut Element, parameters: &HashMap<&str, &str>, growth: &mut Growth) -> Result<()> {
    for index in 0..element.attributes.len() {
        let written = std::mem::take(&mut element.attributes[index].1);
        let mut pieces = written.split('$');
        let mut value = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (name, rest) = piece
                .split_at(piece.find(|character| !is_name_char(character) || character == ':').unwrap_or(piece.len()));
            let put_in = parameters.get(name).map_or(["$", piece], |given| [given, rest]);
            growth.add(put_in[0].len(), element)?;
            value.extend(put_in);
        }
        element.attributes[index].1 = value;
    }
    for content in &mut element.content {
        if let Content::Element(child) = content {
            substitute(child, parameters, growth)?;
        }
    }
    Ok(())
}

/// The abstract rules that the rules of one pattern can extend.
pub(super) struct Ancestry<'a> {
    pub pattern: &'a Element,
    /// Those of the whole schema, each with the `<pattern>` or the `<rules>` that holds it.
    pub elsewhere: &'a HashMap<&'a str, (&'a Element, &'a Element)>,
}

impl<'a> Ancestry<'a> {
    /// The children of `rule`, with those of the rules that it extends in their places.
    pub fn flatten(&self, rule: &'a Element, depth: usize, growth: &mut Growth) -> Result<Vec<&'a Element>> {
        rule.allow(&["let", "assert", "report", "extends"], &["variable"])?;
        let mut all = Vec::new();
        for child in rule.children() {
            if !child.is("extends") {
                all.push(child);
                continue;
            }
            let name = child.need("rule")?.trim();
            let own = self.pattern.all("rule").find(|element| element.is_abstract() && element.id() == Some(name));
            let extended = match (own, self.elsewhere.get(name)) {
                (Some(own), _) => own,
                // HL7's rule sets chain abstract rules across patterns.
                (None, Some((other, holder))) if holder.is("rules") || rule.is_abstract() => other,
                (None, Some(_)) => {
                    let cure = "move it into this one, or into a <rules> of the schema";
                    return Err(child.error(format!("the abstract rule `{name}` is in another pattern; {cure}")));
                }
                (None, None) => return Err(child.error(format!("there is no abstract rule `{name}`"))),
            };
            if depth >= LONGEST_ANCESTRY {
                return Err(child.error(format!("the rule `{name}` extends itself")));
            }
            growth.add(extended.size(), child)?;
            all.extend(self.flatten(extended, depth + 1, growth)?);
        }
        Ok(all)
    }
}
