//! From the occurrences of one element to its rule.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::explain::{self, Explanation};
use super::generalize::{self, Budget, Names, Opening, Vocabulary, prior_false_alarms};
use super::meanings::Meaning;
use super::minimal::{self, Children};
use super::options::Options;
use super::places::Place;
use super::summary::{AttributeSummary, ElementSummary, NameIndex, Summary, Values};
use super::typing::DatatypeInferrer;
use crate::error::Result;
use crate::expr::name::XSI_NAMESPACE;
use crate::expr::{Name, Operator, Tree};
use crate::limits::Limits;
use crate::schema::{Atom, Attribute, Attributes, Check, Head, Part, Rule, Text, Wildcard};

pub(super) struct Learner<'a> {
    pub summary: &'a Summary,
    pub options: &'a Options,
    pub limits: &'a Limits,
    pub budget: Budget<'a>,
    pub datatype_inferrer: DatatypeInferrer<'a>,
    /// With `generalize`.
    pub vocabulary: Option<Vocabulary>,
    /// The values of each attribute name on all elements.
    pub attribute_values: HashMap<NameIndex, Values>,
    /// Whether attributes called `id` are taken for IDs where no document says otherwise.
    pub has_ids: bool,
    /// With `generalize`: the elements that mostly stand in running text, whose few words say little of the next.
    pub inline: HashSet<NameIndex>,
}

impl Learner<'_> {
    /// `index` is the place's number. The rule has the head of a general one.
    pub fn rule(&self, index: usize, place: &Place<'_>) -> Result<(Rule, Children)> {
        let (element, name) = (&*place.element, self.summary.name(place.name));
        let children = match &self.vocabulary {
            None if element.words.is_empty() => Children { tree: Tree::Empty, caveat: None },
            Some(vocabulary) => Children {
                tree: generalize::children(element, &vocabulary.children[index], Some(vocabulary), self.budget),
                caveat: None,
            },
            None => minimal::sire(element, self.options.algorithm, self.limits)?,
        };
        let mut rule =
            Rule::new(self.summary.type_name(place.name).map_or_else(|| Head::Path(vec![name.clone()]), Head::Type));
        let meaning = if self.inline.contains(&place.name) { Meaning::Prose } else { Meaning::of(name) };
        rule.text = self.text(meaning, element, !children.tree.is_empty());
        let new = || match self.vocabulary.as_ref().map(|vocabulary| vocabulary.children[index].opening) {
            None | Some(Opening::Any) => Atom::Any,
            Some(opening) => Atom::Wildcard(wildcard(opening, name)),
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
            rule.traits.xsi_types = element.types.iter().filter_map(|&own| self.summary.type_name(own)).collect();
            rule.traits.is_abstract = element.tally.count == 0;
        }
        Ok((rule, children))
    }

    fn text(&self, meaning: Meaning, element: &ElementSummary, has_children: bool) -> Text {
        if element.with_text.count > 0 {
            return if has_children { Text::Any } else { self.datatype_inferrer.text(meaning, &element.values, None) };
        }
        let was_always_nil = element.nil.count > 0 && element.nil.count == element.tally.count;
        let may_get_text = was_always_nil || !self.budget.last_resort().affords(element.tally, prior_false_alarms(-1));
        if (self.vocabulary.is_some() && may_get_text) || (element.has_kept_space && !has_children) {
            Text::Any
        } else {
            Text::Blank
        }
    }

    fn is_required(&self, name: NameIndex, attribute: &AttributeSummary, element: &ElementSummary) -> bool {
        let evidence = self.budget.evidence;
        let least = self.vocabulary.as_ref().map_or(0, |vocabulary| {
            let is_optional_elsewhere = vocabulary.optional.contains(&name);
            self.budget.demand(1 + i32::from(is_optional_elsewhere))
        });
        attribute.written >= element.tally.count
            && evidence.support(element.tally) >= evidence.min_support.unwrap_or(least)
    }

    /// They are declared in the order of `names`.
    fn attributes(&self, element: &ElementSummary, names: Option<&Names>, owner: &Name) -> Attributes {
        let listed: Vec<NameIndex> = match names {
            Some(names) => names.listed.keys().copied().collect(),
            None => element.attributes.keys().copied().collect(),
        };
        let declared = listed.into_iter().map(|index| {
            let (name, attribute) = (self.summary.name(index), &element.attributes[&index]);
            let value = if name.is_xsi("type") {
                Text::Any
            } else if self.has_ids && attribute.is_called_id && !attribute.is_no_id {
                Text::of(crate::datatype::BuiltIn::Id)
            } else {
                self.datatype_inferrer.text(Meaning::of(name), &attribute.values, Some(&self.attribute_values[&index]))
            };
            Attribute::new(name.clone(), self.is_required(index, attribute, element), value)
        });
        Attributes {
            declared: declared.collect(),
            open: names.filter(|names| names.is_open()).map(|names| wildcard(names.opening, owner)),
        }
    }
}

fn wildcard(opening: Opening, owner: &Name) -> Arc<Wildcard> {
    let mut namespaces =
        if opening == Opening::Foreign { vec![owner.namespace.clone(), Arc::default()] } else { Vec::new() };
    namespaces.dedup();
    let check = if opening == Opening::Any { Check::Skip } else { Check::New };
    Arc::new(Wildcard { namespaces, ..Wildcard::all(check) })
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
