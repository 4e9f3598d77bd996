//! From the occurrences of one element to its rule.

use std::sync::Arc;

use foldhash::HashMap;

use super::explain::{self, Explanation};
use super::generalize::{self, Evidence, Names, Vocabulary};
use super::minimal::{self, Children};
use super::options::Options;
use super::places::Place;
use super::summary::{AttributeSummary, ElementSummary, NameIndex, Summary, Values};
use super::typing::{Holder, Typist};
use crate::error::Result;
use crate::expr::name::XSI_NAMESPACE;
use crate::expr::{Name, Operator, Tree};
use crate::limits::Limits;
use crate::schema::{Atom, Attribute, Attributes, Check, Head, Part, Rule, Text, Wildcard};

/// The support that makes an attribute required with `generalize`, and one that other elements may lack.
const REQUIRED: u64 = 3;
const REQUIRED_IF_OPTIONAL_ELSEWHERE: u64 = 10;

pub(super) struct Learner<'a> {
    pub summary: &'a Summary,
    pub options: &'a Options,
    pub limits: &'a Limits,
    pub evidence: &'a Evidence,
    pub typist: Typist<'a>,
    /// With `generalize`.
    pub vocabulary: Option<Vocabulary>,
    /// The values of each attribute name on all elements.
    pub attribute_values: HashMap<NameIndex, Values>,
    /// Whether attributes called `id` are taken for IDs where no document says otherwise.
    pub has_ids: bool,
}

impl Learner<'_> {
    /// `index` is the place's number. The rule has the head of a general one.
    pub fn rule(&self, index: usize, place: &Place<'_>) -> Result<(Rule, Children)> {
        let (element, name) = (&*place.element, self.summary.name(place.name));
        let children = match &self.vocabulary {
            _ if element.words.is_empty() => Children { tree: Tree::Empty, caveat: None },
            Some(vocabulary) => Children {
                tree: generalize::children(element, &vocabulary.children[index], Some(vocabulary), self.evidence),
                caveat: None,
            },
            None => minimal::sire(element, self.options.algorithm, self.limits)?,
        };
        let mut rule =
            Rule::new(self.summary.type_name(place.name).map_or_else(|| Head::Path(vec![name.clone()]), Head::Type));
        rule.text = match element.with_text.count {
            0 if self.options.generalize && element.nil.count > 0 && element.nil.count == element.tally.count => {
                Text::Any
            }
            0 => Text::Blank,
            _ if !element.words.is_empty() => Text::Any,
            _ => self.typist.text(&Holder {
                name,
                is_attribute: false,
                values: &element.values,
                everywhere: &element.values,
            }),
        };
        let new = || {
            self.vocabulary
                .as_ref()
                .map_or(Atom::Any, |vocabulary| Atom::Wildcard(new_names(&vocabulary.children[index], name)))
        };
        rule.children = children.tree.map(|&child| {
            if child == generalize::NEW { Part::Atom(new()) } else { Part::element(self.summary.name(child).clone()) }
        });
        rule.attributes =
            self.attributes(element, self.vocabulary.as_ref().map(|vocabulary| &vocabulary.attributes[index]), name);
        if element.has_odd_nil {
            rule.attributes.declared.push(Attribute::new(Name::new(XSI_NAMESPACE, "nil"), false, Text::Any));
        }
        if !rule.path().is_empty() {
            let is_nillable_as =
                |&own: &NameIndex| self.summary.elements.get(&(place.name, own)).is_some_and(|typed| typed.is_nillable);
            rule.traits.nillable =
                !element.has_odd_nil && (element.is_nillable || element.types.iter().any(is_nillable_as));
            rule.traits.stand_ins = element.types.iter().filter_map(|&own| self.summary.type_name(own)).collect();
            rule.traits.is_abstract = element.tally.count == 0;
        }
        Ok((rule, children))
    }

    fn is_required(&self, name: NameIndex, attribute: &AttributeSummary, element: &ElementSummary) -> bool {
        let least = match &self.vocabulary {
            None => 0,
            Some(vocabulary) if vocabulary.optional.contains(&name) => REQUIRED_IF_OPTIONAL_ELSEWHERE,
            Some(_) => REQUIRED,
        };
        attribute.written == element.tally.count
            && self.evidence.support(element.tally) >= self.evidence.min_support.unwrap_or(least)
    }

    fn attributes(&self, element: &ElementSummary, names: Option<&Names>, owner: &Name) -> Attributes {
        let listed =
            element.attributes.iter().filter(|(name, _)| names.is_none_or(|names| names.listed.contains_key(*name)));
        let declared = listed.map(|(&index, attribute)| {
            let name = self.summary.name(index);
            let holder = Holder {
                name,
                is_attribute: true,
                values: &attribute.values,
                everywhere: &self.attribute_values[&index],
            };
            let value = match name.is_xsi("type") {
                true => Text::Any,
                false if self.has_ids && attribute.is_called_id && !attribute.is_no_id => {
                    Text::of(crate::datatype::BuiltIn::Id)
                }
                false => self.typist.text(&holder),
            };
            Attribute::new(name.clone(), self.is_required(index, attribute, element), value)
        });
        Attributes {
            declared: declared.collect(),
            open: names.filter(|names| names.is_open).map(|names| new_names(names, owner)),
        }
    }
}

fn new_names(names: &Names, owner: &Name) -> Arc<Wildcard> {
    let mut namespaces = if names.are_foreign { vec![owner.namespace.clone(), Arc::default()] } else { Vec::new() };
    namespaces.dedup();
    Arc::new(Wildcard { namespaces, ..Wildcard::all(Check::New) })
}

pub(super) fn explanation(
    label: String,
    element: &ElementSummary,
    tree: &Tree<NameIndex>,
    summary: &Summary,
    limits: &Limits,
    spell: &dyn Fn(NameIndex) -> String,
) -> Result<Explanation> {
    let order = minimal::order(element, limits)?;
    let symbols = |operand: &Tree<NameIndex>| {
        operand.leaves().filter_map(|name| order.pairs.symbols.get_index_of(name)).collect()
    };
    let mut chains: Vec<Vec<usize>> = tree.operands(Operator::Interleave).iter().map(symbols).collect();
    chains.retain(|chain| !chain.is_empty());
    Ok(explain::explain(label, &order, &chains, summary, spell))
}
