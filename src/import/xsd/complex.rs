//! Complex types.

use std::rc::Rc;
use std::sync::Arc;

use super::components::{Complex, Content};
use super::index::{Index, Space};
use super::reader::Reader;
use super::source::Source;
use crate::datatype::Datatype;
use crate::error::{Mistakes, Result};
use crate::expr::Name;
use crate::schema::{Base, Head, Methods, Rule, Target, Text, Traits, any_type};

pub(super) fn blocked(source: Source<'_>) -> Methods {
    Methods { extension: source.bars("block", "extension"), restriction: source.bars("block", "restriction") }
}

impl<'a> Reader<'a> {
    pub fn complex_named(&mut self, name: &Name, from: Source<'a>) -> Result<Rc<Complex>> {
        if let Some(known) = if name.is_any_type() { Some(&self.any_type) } else { self.complex.get(name) } {
            return Ok(Rc::clone(known));
        }
        match self.anonymous.get(name) {
            Some(&source) => self.complex_type(name, source),
            None => self.complex_type(name, self.index.get(Space::Type, name, from)?),
        }
    }

    /// The rule of a type, which can be taken once, and not while another type is being read.
    pub fn take_complex_rule(&mut self, name: &Name, source: Source<'a>) -> Result<Rule> {
        self.complex_type(name, source)?;
        let complex = self.complex.get_mut(name).and_then(Rc::get_mut).expect("no type is being read");
        Ok(std::mem::replace(&mut complex.rule, Rule::new(Head::Attributes)))
    }

    fn complex_type(&mut self, name: &Name, source: Source<'a>) -> Result<Rc<Complex>> {
        if let Some(known) = self.complex.get(name) {
            return Ok(Rc::clone(known));
        }
        let mut complex = self.within(source, |reader| reader.define(name, source))?;
        if source.word("name").is_some() {
            complex.blocked = blocked(source);
            let (is_abstract, blocked) = (source.flag("abstract"), complex.blocked);
            complex.rule.traits = Traits { is_abstract, blocked, ..Traits::clone(&complex.rule.traits) }.shared();
        }
        complex.rule.is_anonymous = source.word("name").is_none() || Index::is_replaced(name, source);
        complex.rule.is_complex = complex.rule.is_datatype();
        Ok(Rc::clone(self.complex.entry(name.clone()).or_insert(Rc::new(complex))))
    }

    /// A wrong base does not hide the mistakes in the attributes, nor do those hide the ones in the content.
    fn define(&mut self, name: &Name, source: Source<'a>) -> Result<Complex> {
        let wrapper = source.child(&["simpleContent", "complexContent"]);
        let step = wrapper.and_then(|wrapper| wrapper.children().next()).unwrap_or(source);
        let (mut mistakes, mut particle) = (Mistakes::default(), step.child(&["group", "all", "choice", "sequence"]));
        let complex = self.derive(name, (source, wrapper, step), &mut particle);
        if complex.is_err() {
            mistakes.keep(self.attribute_set(step))?;
            mistakes.keep(particle.map(|unread| self.particle(unread, true)).transpose())?;
        }
        mistakes.and(complex)
    }

    /// `step` is the extension or restriction within `wrapper`, or else the type itself. `particle` is taken when it is read.
    fn derive(
        &mut self,
        name: &Name,
        (source, wrapper, step): (Source<'a>, Option<Source<'a>>, Source<'a>),
        particle: &mut Option<Source<'a>>,
    ) -> Result<Complex> {
        let base =
            step.word("base").map_or_else(|| Ok(Target::Type(any_type())), |written| self.target(step, written))?;
        let extends = step.kind() == "extension";
        let mut own = self.attribute_set(step)?;
        let takes_defaults = source.word("defaultAttributesApply").is_none() || source.flag("defaultAttributesApply");
        if let Some(written) = source.file.root().word("defaultAttributes").filter(|_| takes_defaults) {
            self.add_group(&mut own, source.file.root(), written)?;
        }
        let mut complex = Complex {
            rule: Rule::new(Head::Type(name.clone())),
            blocked: Methods::default(),
            base: base.clone(),
            extends,
            attributes: own,
            content: Content::Empty,
            open: None,
        };
        complex.rule.traits = Traits { assertions: step.assertions()?, ..Traits::default() }.shared();
        let is_simple = wrapper.is_some_and(|wrapper| wrapper.kind() == "simpleContent");
        let base_name = match base {
            Target::Type(name) => name,
            Target::Text(text) if is_simple && extends => {
                self.check_not_final(&text.as_datatype(), step)?;
                complex.attributes.write(complex.attributes.open.as_ref(), &mut complex.rule);
                (complex.content, complex.rule.text) = (Content::Simple(text.as_datatype()), text);
                return Ok(complex);
            }
            Target::Text(_) => {
                return Err(step.error("a complex type can have a simple base only in <simpleContent><extension>"));
            }
        };
        let inherited = self.complex_named(&base_name, step)?;
        if self.index.find(Space::Type, &base_name).is_some_and(|base| base.bars("final", step.kind())) {
            return Err(step.error(format!("`{}` is final, and allows no {}", base_name.local, step.kind())));
        }
        complex.rule.base = (extends || !base_name.is_any_type()).then_some(Base { name: base_name, extends });
        let is_mixed = |holder: Source<'a>| holder.word("mixed").map(|_| holder.flag("mixed"));
        let (outer, inner) = (is_mixed(source), wrapper.and_then(is_mixed));
        if source.is_1_1() && outer.is_some_and(|outer| outer != inner.unwrap_or(outer && !is_simple)) {
            return Err(source.error("@mixed contradicts the content of this type"));
        }
        if is_simple {
            self.simple_content(&mut complex, &inherited, step)?;
        } else {
            self.complex_content(&mut complex, &inherited, (step, particle.take()), inner.or(outer).unwrap_or(false))?;
            self.add_open_content(&mut complex, &inherited, step)?;
        }
        self.inherit_attributes(&mut complex, &inherited, step)?;
        Ok(complex)
    }

    fn simple_content(&mut self, complex: &mut Complex, base: &Complex, step: Source<'a>) -> Result<()> {
        let inner = step.child(&["simpleType"]).map(|inner| self.simple_type(inner)).transpose()?;
        let as_target = |datatype: &Datatype| Target::Text(Text::of(datatype.clone()));
        let start = match (&base.content, inner) {
            (Content::Simple(datatype), None) => datatype.clone(),
            (Content::Simple(datatype), Some(inner))
                if self.derives(&as_target(&inner), &as_target(datatype), Methods::default(), step)? =>
            {
                inner
            }
            (Content::Elements { mixed: true, .. }, Some(inner)) => inner,
            (Content::Simple(_), Some(_)) => {
                return Err(step.error("the <simpleType> here must derive from the base type's own"));
            }
            _ => return Err(step.error("the base of <simpleContent> must have simple content")),
        };
        let datatype = self.restricted(&start, step)?;
        if !complex.extends {
            complex.rule.text = Text::of(datatype.clone());
        }
        complex.content = Content::Simple(datatype);
        Ok(())
    }

    fn complex_content(
        &mut self,
        complex: &mut Complex,
        base: &Complex,
        (step, particle): (Source<'a>, Option<Source<'a>>),
        mixed: bool,
    ) -> Result<()> {
        let says_nothing = |particle: Source<'a>| {
            let is_bare = particle.kind() != "group" && particle.children().next().is_none();
            particle.word("maxOccurs") == Some("0")
                || (is_bare && (particle.kind() != "choice" || particle.word("minOccurs") == Some("0")))
        };
        if let Some(particle) = particle {
            complex.rule.children = self.particle(particle, true)?;
        }
        let is_all = particle.map_or(Ok(false), |particle| self.is_all(particle))?;
        let all = particle.filter(|_| is_all).map(|particle| u32::from(particle.word("minOccurs") != Some("0")));
        let own =
            if particle.is_none_or(says_nothing) && !mixed { Content::Empty } else { Content::Elements { mixed, all } };
        let adds_elements = !complex.rule.children.is_empty();
        let fault = match (&base.content, &own, complex.extends) {
            (_, Content::Empty, true) | (Content::Empty, _, true) => None,
            (Content::Simple(_), ..) => Some("a type with simple content cannot be given elements, or lose its value"),
            (Content::Elements { mixed: theirs, .. }, _, true) if *theirs != mixed => {
                Some("an extension must be mixed exactly if its base is")
            }
            (Content::Elements { all: theirs, .. }, _, true) if adds_elements && *theirs != all => {
                Some("<all> can extend or be extended only by another <all>, with the same @minOccurs")
            }
            (Content::Elements { .. }, _, true) if adds_elements && is_all => {
                step.require_1_1("<all> that extends another")?;
                complex.rule.interleaves_base = true;
                None
            }
            (Content::Empty | Content::Elements { mixed: false, .. }, _, false) if mixed => {
                Some("a restriction cannot be mixed unless its base is")
            }
            _ => None,
        };
        if let Some(fault) = fault {
            return Err(step.error(fault));
        }
        let inherits_text = complex.extends && (own == Content::Empty || base.content != Content::Empty);
        complex.rule.text = match own {
            _ if inherits_text => Text::Blank,
            Content::Empty => Text::Empty,
            _ if mixed => Text::Any,
            _ => Text::Blank,
        };
        complex.content = if inherits_text { base.content.clone() } else { own };
        Ok(())
    }

    fn inherit_attributes(&mut self, complex: &mut Complex, base: &Complex, step: Source<'a>) -> Result<()> {
        let own = &mut complex.attributes;
        if complex.extends {
            let open = own
                .open
                .as_ref()
                .map(|open| base.attributes.open.as_ref().map_or_else(|| open.clone(), |theirs| open.union(theirs)));
            own.write(open.as_ref(), &mut complex.rule);
            own.open = open.or_else(|| base.attributes.open.clone());
            return base.attributes.all.values().try_for_each(|declared| own.add(declared, step));
        }
        if complex.rule.base.is_some() {
            self.check_restricted_attributes(own, &base.attributes, step)?;
        }
        own.write(own.open.as_ref(), &mut complex.rule);
        for (name, declared) in &base.attributes.all {
            match own.prohibited.contains(name) {
                _ if own.all.contains_key(name) => {}
                true if declared.attribute.required => {
                    return Err(step.error(format!(
                        "the attribute `{}` is required in the base, and cannot be prohibited",
                        name.local
                    )));
                }
                true => {}
                false => {
                    own.add(declared, step)?;
                    complex.rule.attributes.declared.push(declared.attribute.clone());
                }
            }
        }
        complex.rule.attributes.open = own.wildcard().cloned().filter(|open| !open.is_void()).map(Arc::new);
        Ok(())
    }
}
