//! From a summary to a whole schema: prefixes, roots, and a rule for each name.

use foldhash::HashSet;

use super::explain::{self, Explanation};
use super::generalize::{self, Evidence};
use super::summary::{DOCUMENT, ElementSummary, NameIndex, Summary};
use super::{Inference, Options, minimal};
use crate::error::{Error, Result, Warning};
use crate::expr::{Name, Operator, Symbol, Tree};
use crate::limits::Limits;
use crate::parallel;
use crate::schema::{Attribute, Attributes, Grammar, Prefixes, Rule, Schema, Text};
use crate::xml::ReadOptions;

/// Stands for `#any` among the names of a tree.
pub(super) const ANY: NameIndex = u32::MAX;

pub(super) struct Children {
    pub tree: Tree<NameIndex>,
    pub caveat: Option<String>,
}

pub(super) struct Learner<'a> {
    pub summary: &'a Summary,
    pub options: &'a Options,
    pub limits: &'a Limits,
}

/// A rule, with what there is to say about it.
struct Learnt {
    rule: Rule,
    warning: Option<Warning>,
    explanation: Option<Explanation>,
}

pub(super) fn schema(summary: &Summary, options: &Options, read: &ReadOptions) -> Result<Inference<Schema>> {
    let learner = Learner { summary, options, limits: &read.limits };
    let roots: Vec<Name> =
        summary.elements.keys().filter(|key| key.0 == DOCUMENT).map(|key| summary.name(key.1).clone()).collect();
    let prefixes = prefixes(summary, &roots);
    let evidence = options.generalize.then(|| Evidence::of_documents(summary, options.min_support));
    let by_name = parallel::map(&summary.by_name(), read.thread_count(), |(name, places)| {
        learner.rules(*name, places, evidence.as_ref(), &prefixes)
    });
    let learnt: Vec<Learnt> = by_name.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();

    // The first rule is the first root's. It stays even if it says nothing, since a schema needs one.
    let mut schema = Schema::new(prefixes, roots, learnt.iter().map(|each| each.rule.clone()).collect());
    let reachable: HashSet<usize> = Grammar::new(&schema, None).types.iter().filter_map(|each| each.rule).collect();
    let kept: Vec<Learnt> =
        learnt.into_iter().zip(0..).filter(|(_, index)| reachable.contains(index)).map(|(each, _)| each).collect();
    let needed = |(index, each): &(usize, &Learnt)| *index == 0 || each.rule.path.len() > 1 || !each.rule.is_implicit();
    schema.rules = kept.iter().enumerate().filter(needed).map(|(_, each)| each.rule.clone()).collect();
    if schema.start.len() == 1 {
        schema.start.clear();
    }
    let (warnings, explanations): (Vec<_>, Vec<_>) =
        kept.into_iter().map(|each| (each.warning, each.explanation)).unzip();
    Ok(Inference {
        model: schema,
        warnings: warnings.into_iter().flatten().collect(),
        explanations: explanations.into_iter().flatten().collect(),
    })
}

/// The documents' own prefixes, even unused ones, so that an exported DTD can allow their declarations.
fn prefixes(summary: &Summary, roots: &[Name]) -> Prefixes {
    let mut prefixes = Prefixes::default();
    let is_default =
        |uri: &&str| !uri.is_empty() && summary.declarations.iter().any(|each| each.0.is_empty() && *each.1 == **uri);
    if let Some(uri) = roots.iter().map(|root| &*root.namespace).find(is_default) {
        prefixes.declare("", uri);
    }
    let declared = || summary.declarations.iter().filter(|(prefix, _)| !prefix.is_empty() && **prefix != *"xml");
    declared().for_each(|(prefix, uri)| _ = prefixes.declare(prefix, uri));
    let wishes: foldhash::HashMap<&str, &str> = declared().rev().map(|(prefix, uri)| (&**uri, &**prefix)).collect();
    for (&(_, name), element) in &summary.elements {
        let own = Some(summary.name(name)).filter(|name| *name.namespace != *prefixes.default_namespace());
        let attributes =
            element.attributes.keys().map(|&name| summary.name(name)).filter(|name| !name.namespace.is_empty());
        for uri in own.into_iter().chain(attributes).map(|name| &*name.namespace) {
            prefixes.ensure(uri, wishes.get(uri).copied().unwrap_or(if uri.is_empty() { "none" } else { "ns" }));
        }
    }
    prefixes
}

impl Learner<'_> {
    pub fn symbol(&self, name: NameIndex) -> Symbol {
        if name == ANY { Symbol::Any } else { Symbol::Name(self.summary.name(name).clone()) }
    }

    /// The general rule for `name`, then those for single parents.
    fn rules(
        &self,
        name: NameIndex,
        places: &[(NameIndex, &ElementSummary)],
        evidence: Option<&Evidence>,
        prefixes: &Prefixes,
    ) -> Result<Vec<Learnt>> {
        let apart = evidence.map(|evidence| generalize::parents_apart(places, evidence)).unwrap_or_default();
        let (own, shared): (Vec<_>, Vec<_>) = places.iter().partition(|place| apart.contains(&place.0));
        let pool = ElementSummary::pooled(
            &shared.iter().map(|place: &&(NameIndex, &ElementSummary)| place.1).collect::<Vec<_>>(),
        );
        let mut rules = vec![self.rule(&[name], &pool, evidence, prefixes)?];
        for &(parent, element) in own {
            let learnt = self.rule(&[parent, name], element, evidence, prefixes)?;
            if (Rule { path: rules[0].rule.path.clone(), ..learnt.rule.clone() }) != rules[0].rule {
                rules.push(learnt);
            }
        }
        Ok(rules)
    }

    fn rule(
        &self,
        path: &[NameIndex],
        element: &ElementSummary,
        evidence: Option<&Evidence>,
        prefixes: &Prefixes,
    ) -> Result<Learnt> {
        let spell = |name: NameIndex| prefixes.element(self.summary.name(name));
        let label = path.iter().map(|&name| spell(name)).collect::<Vec<_>>().join("/");
        let place = element.words.kept.first().map(|(_, sighting)| self.summary.place(sighting.first));
        let about = |error: Error| {
            let error = Error::new(error.kind(), format!("in <{label}>, {}", error.message()));
            place.clone().into_iter().fold(error, Error::at)
        };
        let children = self.children(element, evidence).map_err(about)?;
        let text = match (element.with_text.count, evidence) {
            (0, _) => Text::Blank,
            _ if !element.words.is_empty() => Text::Any,
            (_, Some(evidence)) => generalize::text(&element.values, evidence),
            (_, None) => element.values.narrowest(),
        };
        Ok(Learnt {
            explanation: self.explain(label.clone(), element, &children.tree, &spell).map_err(about)?,
            warning: children.caveat.map(|caveat| Warning::new(format!("<{label}>: {caveat}"))),
            rule: Rule {
                path: path.iter().map(|&name| self.summary.name(name).clone()).collect(),
                attributes: self.attributes(element, evidence),
                text,
                children: children.tree.map(|&name| self.symbol(name)),
            },
        })
    }

    fn attributes(&self, element: &ElementSummary, evidence: Option<&Evidence>) -> Attributes {
        let open = evidence.is_some_and(|evidence| generalize::has_open_attributes(element, evidence));
        let may_require = evidence.is_none_or(|evidence| evidence.is_enough(element.tally));
        let declared = element.attributes.iter().map(|(&name, attribute)| Attribute {
            name: self.summary.name(name).clone(),
            required: may_require && attribute.written == element.tally.count,
            value: evidence
                .map_or_else(|| attribute.values.narrowest(), |evidence| generalize::text(&attribute.values, evidence)),
        });
        let is_worth_naming = |(_, seen): &(Attribute, &super::summary::AttributeSummary)| {
            !open || evidence.is_some_and(|evidence| !evidence.is_one_off(seen.values.tally))
        };
        Attributes {
            declared: declared.zip(element.attributes.values()).filter(is_worth_naming).map(|pair| pair.0).collect(),
            open,
        }
    }

    pub fn children(&self, element: &ElementSummary, evidence: Option<&Evidence>) -> Result<Children> {
        match evidence {
            _ if element.words.is_empty() => Ok(Children { tree: Tree::Empty, caveat: None }),
            Some(evidence) => Ok(Children { tree: generalize::children(element, evidence), caveat: None }),
            None => minimal::sire(element, self.options.algorithm, self.limits),
        }
    }

    pub fn explain(
        &self,
        label: String,
        element: &ElementSummary,
        tree: &Tree<NameIndex>,
        spell: &dyn Fn(NameIndex) -> String,
    ) -> Result<Option<Explanation>> {
        if !self.options.explain {
            return Ok(None);
        }
        let order = minimal::order(element, self.limits)?;
        let symbols = |operand: &Tree<NameIndex>| {
            operand.leaves().filter_map(|name| order.pairs.symbols.get_index_of(name)).collect()
        };
        let mut chains: Vec<Vec<usize>> = tree.operands(Operator::Interleave).iter().map(symbols).collect();
        chains.retain(|chain| !chain.is_empty());
        Ok(Some(explain::explain(label, &order, &chains, self.summary, spell)))
    }
}
