//! Follows the checker through a document, and works out the edits that would mend its diagnostics.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use super::change::{Change, Tags};
use super::reorder;
use super::slips::{Slip, nearest};
use super::text::{Obstacle, SourceText};
use crate::code::Code;
use crate::diagnostic::{Cause, Diagnostic, Fix, Holder, Kind, Named, Repair};
use crate::error::Result;
use crate::expr::Name;
use crate::expr::name::is_blank;
use crate::matcher::Cache;
use crate::reader::Session;
use crate::schema::TypeId;
use crate::source::{Position, Span};
use crate::validate::{Checker, ContentRun, Reporter, Tables, Validator};
use crate::xml::dtd::Validity;
use crate::xml::{Context, Input, Sink, Tag};

/// A choice among names reads all the siblings again, so there is a bound on choices times siblings.
const MOST_STEPS: usize = 20_000_000;

/// What may mend one diagnostic.
pub(crate) struct Proposal {
    pub code: Code,
    pub start: Position,
    pub cause: Cause,
    /// If there are several, only checking the document with each can tell which was meant.
    pub alternatives: Vec<Fix>,
}

#[derive(Default)]
pub(crate) struct Proposals {
    pub all: Vec<Proposal>,
    /// Where there would be a fix, if that text could be edited.
    pub obstacles: BTreeSet<(Obstacle, Span)>,
}

/// Whether it is worth reading the document again for this.
pub(crate) fn may_have_fix(diagnostic: &Diagnostic) -> bool {
    match &*diagnostic.kind {
        Kind::InvalidValue { correction, .. } => correction.is_some(),
        Kind::UnknownRoot { .. }
        | Kind::UnexpectedChild { .. }
        | Kind::UnknownAttribute { .. }
        | Kind::Content { .. } => true,
        _ => false,
    }
}

/// `text` is that of `input`. Errors past the first `most` may get no proposal.
pub(crate) fn propose(
    validator: &Validator,
    session: &Session<'_>,
    (input, text): (&Input, &str),
    most: u64,
    proposals: &mut Proposals,
) -> Result<()> {
    validator.check(&mut drop, most, |checker| {
        let mut proposer = Proposer {
            checker,
            tables: &validator.tables,
            source: SourceText::new(text),
            open: Vec::new(),
            near: HashMap::default(),
            cache: Cache::default(),
            steps: 0,
            proposals,
        };
        session.read_dyn(input, &mut proposer).map(drop)
    })
}

struct Element {
    named: Named,
    tags: Tags,
    /// What the checker has against its name.
    objection: Option<Box<Diagnostic>>,
}

struct Open<'a> {
    element: Element,
    runs: Vec<ContentRun<'a>>,
    children: Vec<Element>,
    has_text: bool,
    /// The first thing that is wrong with the order or the number of its children.
    disorder: Option<Diagnostic>,
}

struct Proposer<'p, 'c> {
    checker: &'p mut Checker<'c, Reporter<'c>>,
    tables: &'c Tables,
    source: SourceText<'p>,
    open: Vec<Open<'c>>,
    /// The children of a type that a name may be a slip for.
    near: HashMap<(Vec<TypeId>, Name), Vec<&'c Name>>,
    cache: Cache,
    steps: usize,
    proposals: &'p mut Proposals,
}

/// With the prefix that `old` is written with.
fn written_like(old: &Named, new: &Name) -> String {
    format!("{}{}", old.written.strip_suffix(&*old.name.local).unwrap_or(""), new.local)
}

impl<'c> Proposer<'_, 'c> {
    fn add(&mut self, diagnostic: &Diagnostic, alternatives: Result<Vec<Fix>, Obstacle>) {
        match alternatives {
            Ok(none) if none.is_empty() => {}
            Ok(alternatives) => {
                let (code, start, cause) = (diagnostic.code(), diagnostic.span.start, diagnostic.kind.cause());
                self.proposals.all.push(Proposal { code, start, cause, alternatives });
            }
            Err(obstacle) => _ = self.proposals.obstacles.insert((obstacle, diagnostic.span.clone())),
        }
    }

    fn rename(&mut self, element: &Element, candidates: &[&Name]) {
        let fix = |name: &&Name| {
            self.source.fix(&Change::ElementName(element.tags.clone(), written_like(&element.named, name))).transpose()
        };
        if let Some(diagnostic) = &element.objection {
            self.add(diagnostic, candidates.iter().filter_map(fix).collect());
        }
    }

    /// An element that the schema has elsewhere is more likely misplaced than misspelt.
    fn worst_slip(&self, name: &Name) -> Slip {
        if self.tables.is_element(self.tables.known(name)) { Slip::Case } else { Slip::Twice }
    }

    fn near_children(&mut self, runs: &[ContentRun<'c>], name: &Name) -> Vec<&'c Name> {
        let (globals, worst) = (&self.tables.grammar.globals, self.worst_slip(name));
        let find = || {
            let atoms = || runs.iter().flat_map(|run| run.element_type().children.iter()).map(|child| &child.symbol);
            let declared = atoms()
                .filter(|atom| atom.looks_up())
                .flat_map(|atom| globals.keys().filter(|global| atom.matches(global)));
            nearest(name, atoms().filter_map(|atom| atom.name()).chain(declared), worst)
        };
        self.near.entry((runs.iter().map(|run| run.type_id).collect(), name.clone())).or_insert_with(find).clone()
    }

    /// Of several names, those count with which the content gets furthest.
    fn rename_children(&mut self, parent: &Open<'c>) {
        let mut near =
            |child: &Element| child.objection.as_ref().map(|_| self.near_children(&parent.runs, &child.named.name));
        let candidates: Vec<Option<Vec<&Name>>> = parent.children.iter().map(&mut near).collect();
        let likely = |(child, own): (&'_ Element, &Option<Vec<&'c Name>>)| match own {
            Some(own) => own.first().map(|&name| name.clone()),
            None => Some(child.named.name.clone()),
        };
        let mut word: Vec<Option<Name>> = parent.children.iter().zip(&candidates).map(likely).collect();
        for (index, own) in candidates.into_iter().enumerate() {
            let Some(mut own) = own else { continue };
            if own.len() > 1 && self.steps < MOST_STEPS {
                self.steps += own.len() * word.len();
                let mut progress = |name: &&Name| {
                    word[index] = Some((*name).clone());
                    parent.runs.iter().map(|run| run.progress(word.iter().flatten(), &mut self.cache)).max()
                };
                let reached: Vec<Option<usize>> = own.iter().map(&mut progress).collect();
                let mut is_best = reached.iter().map(|own| Some(own) == reached.iter().max());
                own.retain(|_| is_best.next() == Some(true));
                word[index] = Some(own[0].clone());
            }
            self.rename(&parent.children[index], &own);
        }
    }

    /// The children change places, and all that stands between them stays.
    fn reorder(&mut self, parent: &Open<'c>) -> Result<Vec<Fix>, Obstacle> {
        let names: Vec<&Name> = parent.children.iter().map(|child| &child.named.name).collect();
        let Some(order) = reorder::order(&parent.runs, &names, &mut self.cache) else { return Ok(Vec::new()) };
        let moves = order.into_iter().enumerate().filter(|(place, index)| place != index);
        let edits = moves
            .map(|(place, index)| self.source.replacing(&parent.children[place].tags, &parent.children[index].tags));
        Ok(vec![Fix {
            repair: Repair::Reorder(parent.element.named.written.to_string()),
            edits: edits.collect::<Result<_, _>>()?,
        }])
    }

    fn rename_attribute(
        &self,
        span: &Span,
        attribute: &Named,
        tag: &Tag<'_>,
        context: &Context<'_>,
    ) -> Result<Vec<Fix>, Obstacle> {
        let find = |name: &Name| tag.attributes.iter().find(|own| context.names().name(own.name) == name);
        let Some(value) = find(&attribute.name).filter(|own| !own.defaulted).map(|own| tag.value(own)) else {
            return Ok(Vec::new());
        };
        // The misspelt attribute may be the one that would have selected another type.
        let element = context.names().name(tag.name);
        let parent_types =
            self.open.last().into_iter().flat_map(|parent| &parent.runs).map(|run| &run.element_type().children[..]);
        let places = parent_types.chain(self.open.is_empty().then_some(&self.tables.grammar.roots[..])).flatten();
        let ids = places.filter(|child| child.symbol.name() == Some(element)).map(|child| child.type_id);
        let types: Vec<TypeId> = ids.chain(self.checker.current().map(|(_, type_id)| type_id)).collect();
        let all = || types.iter().flat_map(|&type_id| self.tables.grammar.types[type_id].named_attributes());
        let mut near = nearest(&attribute.name, all().map(|(name, _)| name), Slip::Twice);
        near.retain(|name| find(name).is_none_or(|own| own.defaulted));
        near.retain(|name| {
            all().any(|(own, text)| {
                own == *name
                    && (text.accepts_in(value, &self.tables.here(context))
                        || text
                            .datatype()
                            .is_some_and(|datatype| datatype.correction(value, &self.tables.here(context)).is_some()))
            })
        });
        let rename =
            |name: &Name| Change::AttributeName(span.clone(), attribute.written.clone(), written_like(attribute, name));
        near.into_iter().filter_map(|name| self.source.fix(&rename(name)).transpose()).collect()
    }
}

impl Sink for Proposer<'_, '_> {
    fn validity(&self) -> Option<Arc<Validity>> {
        self.checker.validity()
    }

    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        self.checker.start(tag, context)?;
        let written = context.path().next_back().cloned().unwrap_or_default();
        let tags = Tags { written: Arc::clone(&written), start: context.element_span(), end: context.element_span() };
        let named = Named { name: context.names().name(tag.name).clone(), written };
        let mut element = Element { named, tags, objection: None };
        for diagnostic in self.checker.sink.drain().collect::<Vec<_>>() {
            match (&*diagnostic.kind, self.open.last_mut()) {
                (Kind::UnknownRoot { .. } | Kind::UnexpectedChild { .. }, _) => {
                    element.objection = Some(Box::new(diagnostic))
                }
                (Kind::Content { .. }, Some(parent)) => parent.note_disorder(diagnostic),
                (Kind::UnknownAttribute { attribute, .. }, _) => {
                    self.add(&diagnostic, self.rename_attribute(&diagnostic.span, attribute, tag, context));
                }
                (
                    Kind::InvalidValue {
                        holder: Holder::Attribute(attribute, _), value, correction: Some(meant), ..
                    },
                    _,
                ) => {
                    let change = Change::AttributeValue(
                        diagnostic.span.clone(),
                        attribute.written.clone(),
                        value.clone(),
                        meant.clone(),
                    );
                    self.add(&diagnostic, self.source.fix(&change).map(Vec::from_iter));
                }
                _ => {}
            }
        }
        let runs = self.checker.content_runs();
        self.open.push(Open { element, runs, children: Vec::new(), has_text: false, disorder: None });
        Ok(())
    }

    fn text(&mut self, text: &str, context: &mut Context<'_>) -> Result<()> {
        self.open.last_mut().into_iter().for_each(|open| open.has_text |= !is_blank(text));
        self.checker.text(text, context)
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.checker.end(context)?;
        let Some(mut open) = self.open.pop() else { return Ok(()) };
        open.element.tags.end = context.event_span();
        for diagnostic in self.checker.sink.drain().collect::<Vec<_>>() {
            match &*diagnostic.kind {
                Kind::Content { .. } => open.note_disorder(diagnostic),
                Kind::InvalidValue { holder: Holder::Element(_), value, correction: Some(meant), .. } => {
                    let change = Change::Text(open.element.tags.clone(), value.clone(), meant.clone());
                    self.add(&diagnostic, self.source.fix(&change).map(Vec::from_iter));
                }
                _ => {}
            }
        }
        // The order is judged once the names are right. In running text it has a meaning that no schema knows.
        let proposed = self.proposals.all.len();
        if open.children.iter().any(|child| child.objection.is_some()) {
            self.rename_children(&open);
        }
        if let Some(diagnostic) =
            open.disorder.as_ref().filter(|_| self.proposals.all.len() == proposed && !open.has_text)
        {
            let alternatives = self.reorder(&open);
            self.add(diagnostic, alternatives);
        }
        match self.open.last_mut() {
            Some(parent) if parent.runs.is_empty() => {}
            Some(parent) => parent.children.push(open.element),
            None => {
                let (name, roots) = (&open.element.named.name, self.tables.grammar.roots.iter());
                self.rename(
                    &open.element,
                    &nearest(name, roots.filter_map(|root| root.symbol.name()), self.worst_slip(name)),
                );
            }
        }
        Ok(())
    }
}

impl Open<'_> {
    /// A child that is out of place tells more than one that is missing.
    fn note_disorder(&mut self, diagnostic: Diagnostic) {
        if self.disorder.as_ref().is_none_or(|first| first.code() == Code::MissingElement) {
            self.disorder = Some(diagnostic);
        }
    }
}
