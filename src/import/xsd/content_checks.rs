//! The constraints on whole content models: one type for each name, no ambiguity, and restrictions that restrict.

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::attributes::keeps_fixed;
use super::components::Content;
use super::index::Space;
use super::reader::Reader;
use super::source::Source;
use crate::code::Code;
use crate::datatype::BuiltIn;
use crate::error::{Mistakes, Result, Warning};
use crate::expr::{Name, Tree};
use crate::matcher::{Inclusion, inclusion};
use crate::schema::{Atom, Bodies, Check, Head, Methods, Part, Schema, Target, Use, Wildcard};

/// Finding an ambiguity takes time that grows with the square of a content model. It is only a warning.
const LARGEST_SEARCHED: usize = 3_000;

/// A wildcard that only several of the base's cover together, as a choice of what it has in common with each.
fn split_by_wildcards(part: &Part, base: Option<&Tree<Part>>) -> Tree<Part> {
    let Part::Atom(Atom::Wildcard(own)) = part else { return Tree::Leaf(part.clone()) };
    let theirs = || base.into_iter().flat_map(Tree::leaves).filter_map(|part| part.atom()?.wildcard());
    let together = theirs().map(|wildcard| Wildcard::clone(wildcard)).reduce(|one, other| one.union(&other));
    if theirs().any(|wildcard| wildcard.contains(own)) || !together.is_some_and(|together| together.contains(own)) {
        return Tree::Leaf(part.clone());
    }
    let pieces = theirs().map(|wildcard| own.intersection(wildcard)).filter(|piece| !piece.is_void());
    Tree::choice(pieces.map(|piece| Tree::Leaf(Part::Atom(Atom::Wildcard(Arc::new(piece))))))
}

/// In XSD 1.1, a name goes before a wildcard.
fn compete(one: &Atom, other: &Atom, source: Source<'_>) -> bool {
    one.overlaps(other) && (!source.is_1_1() || one.name().is_some() == other.name().is_some())
}

/// In an `<all>`, any two children can be the next.
fn check_all(tree: &Tree<Part>, source: Source<'_>) -> Result<()> {
    let atoms: Vec<&Atom> = tree.leaves().filter_map(Part::atom).collect();
    for (index, atom) in atoms.iter().enumerate() {
        if atoms[..index].iter().any(|earlier| compete(earlier, atom, source)) {
            let shown = atom.name().map_or_else(|| "an element".into(), |name| format!("<{}>", name.local));
            return Err(source.error(format!("{shown} can match two of the children of this <all>")));
        }
    }
    Ok(())
}

impl<'a> Reader<'a> {
    pub fn check_content(&mut self, schema: &Schema, sources: &[Source<'a>]) -> Result<Vec<Warning>> {
        let (mut bodies, mut warnings, mut mistakes) = (Bodies::new(schema), Vec::new(), Mistakes::default());
        for (index, (rule, &source)) in schema.rules.iter().zip(sources).enumerate() {
            if source.kind() == "group"
                && let Some((original, _)) = self.restricted_original(Space::Group, &source.global_name(), source)
            {
                let base = bodies.of_group(&self.label(Space::Group, &original));
                mistakes.keep(self.check_restriction(
                    bodies.of_rule(index).tree.as_deref(),
                    base.tree.as_deref(),
                    source,
                ))?;
            }
            let (Head::Type(name), "complexType") = (&rule.head, source.kind()) else { continue };
            if let Some(base) = rule.base.as_ref().filter(|base| !base.extends) {
                let (own, theirs) = (bodies.of_rule(index), bodies.of_type(&base.name));
                mistakes.keep(self.check_restriction(own.tree.as_deref(), theirs.tree.as_deref(), source))?;
            }
            if rule.children.is_empty() {
                continue;
            }
            // In XSD 1.1, the body also has the names that a wildcard leaves out as its siblings.
            let body = (source.is_1_1() || !rule.has_plain_children()).then(|| bodies.of_rule(index));
            if let Some(tree) = body.as_ref().map_or(Some(&rule.children), |body| body.closed_tree()) {
                warnings.extend(mistakes.keep(self.check_model(tree, source))?.flatten().map(|cause| {
                    Warning::at(
                        Code::AmbiguousContent,
                        source.node.place(),
                        format!("the content of `{}` is ambiguous: {cause}", name.local),
                    )
                }));
            }
        }
        for (name, source) in self.value_constraints.clone() {
            let is_mixed = matches!(self.complex_named(&name, source)?.content, Content::Elements { .. });
            if is_mixed && !bodies.of_type(&name).tree.as_deref().is_some_and(Tree::nullable) {
                mistakes.add(
                    source.error("an element with a default or a fixed value must be able to do without children"),
                )?;
            }
        }
        mistakes.and(Ok(warnings))
    }

    fn usage(&self, part: &Part) -> Option<Arc<Use>> {
        match part {
            Part::Typed(_, usage) => Some(Arc::clone(usage)),
            Part::Atom(Atom::Name(name)) => self.elements.get(name).cloned(),
            _ => None,
        }
    }

    /// Returns what makes the model ambiguous, if anything does.
    fn check_model(&self, tree: &Tree<Part>, source: Source<'a>) -> Result<Option<String>> {
        let (mut first, mut has_competitors) = (HashMap::<&Name, &Part>::with_capacity(24), false);
        for part in tree.leaves() {
            let Some(name) = part.atom().and_then(Atom::name) else {
                has_competitors = true;
                continue;
            };
            let Some(other) = first.insert(name, part) else { continue };
            let typing = |part: &Part| {
                self.usage(part).map(|usage| (usage.target.clone(), usage.traits.type_alternatives.clone()))
            };
            if typing(part) != typing(other) {
                return Err(source
                    .error(format!("two elements named `{}` have different types in this content model", name.local)));
            }
            has_competitors = true;
        }
        let wildcards = source.is_1_1().then(|| tree.leaves().filter_map(|part| part.atom()?.wildcard()));
        for wildcard in wildcards.into_iter().flatten().filter(|any| any.looks_up()) {
            for (&name, &part) in first.iter().filter(|(name, _)| wildcard.matches(name)) {
                let both = self.usage(part).zip(self.elements.get(name));
                if both.is_some_and(|(local, global)| local.traits.type_alternatives != global.traits.type_alternatives)
                {
                    return Err(
                        source.error("a wildcard finds other alternatives for an element than it has in this content")
                    );
                }
            }
        }
        if !has_competitors || tree.size() > LARGEST_SEARCHED {
            return Ok(None);
        }
        if source.is_1_1() && tree.interleaves() {
            return check_all(tree, source).map(|()| None);
        }
        let (pattern, atoms) = tree.map(|part| part.atom().cloned().unwrap_or(Atom::Nothing)).indexed();
        let atom = |symbol: u32| &atoms[symbol as usize];
        // A count such as `a{2} a` decides by itself. Where it is too large to write out, nothing is claimed.
        let (pattern, true) = pattern.unrolled(64) else { return Ok(None) };
        let competitors =
            pattern.positions().competitors(&|symbol| atom(symbol).wildcard().is_some(), &|one, other| {
                compete(atom(one), atom(other), source)
            });
        let show =
            |symbol: u32| atom(symbol).name().map_or_else(|| "an element".into(), |name| format!("<{}>", name.local));
        Ok(competitors.map(|(_, other)| format!("{} can match in two places, and both are followed", show(other))))
    }

    /// XSD 1.0 compares the two models part by part. This compares their languages, as XSD 1.1 does, which allows more.
    fn check_restriction(
        &mut self,
        own: Option<&Tree<Part>>,
        base: Option<&Tree<Part>>,
        source: Source<'a>,
    ) -> Result<()> {
        let Some(own) = own.filter(|&own| Some(own) != base) else { return Ok(()) };
        let own = own.substitute(&mut |part| split_by_wildcards(part, base));
        let ((pattern, parts), mut covered) = (own.indexed(), HashMap::<&Part, Vec<Tree<u32>>>::default());
        for theirs in base.into_iter().flat_map(Tree::leaves) {
            let mut symbols = Vec::new();
            for (part, symbol) in parts.iter().zip(0..) {
                symbols.extend(self.restricts(part, theirs, source)?.then_some(Tree::Leaf(symbol)));
            }
            covered.insert(theirs, symbols);
        }
        let allowed = base.and_then(|base| {
            base.substitute_some(&mut |part| {
                Some(covered[part].clone()).filter(|symbols| !symbols.is_empty()).map(Tree::choice)
            })
        });
        let word = match allowed.map(|allowed| inclusion(&pattern, &allowed)) {
            Some(Inclusion::Fails(word)) => word,
            None => pattern.cheapest_word(&[], &|_| 1).unwrap_or_default(),
            Some(_) => return Ok(()),
        };
        let spell =
            |symbol: &u32| parts[*symbol as usize].atom().and_then(Atom::name).map_or("#any", |name| &name.local);
        let children = crate::phrase::excerpt(&word.iter().map(spell).collect::<Vec<_>>().join(" "));
        Err(source.error(format!(
            "this is no restriction: its base does not allow the children `{children}`, or not with these types"
        )))
    }

    fn restricts(&mut self, part: &Part, base: &Part, source: Source<'a>) -> Result<bool> {
        match (part.atom(), base.atom()) {
            (Some(Atom::Name(name)), Some(Atom::Wildcard(any))) => return Ok(any.matches(name)),
            (Some(Atom::Wildcard(own)), Some(Atom::Wildcard(any))) => {
                return Ok(any.contains(own) && (own.check >= any.check || **any == Wildcard::all(Check::Lax)));
            }
            (own, theirs) if own != theirs => return Ok(false),
            _ => {}
        }
        let Some((own, theirs)) = self.usage(part).zip(self.usage(base)) else { return Ok(true) };
        let datatype = if let Target::Text(text) = &theirs.target { text.as_datatype() } else { BuiltIn::Token.into() };
        Ok((theirs.traits.nillable || !own.traits.nillable)
            && own.traits.type_alternatives == theirs.traits.type_alternatives
            && own.traits.blocked.or(theirs.traits.blocked) == own.traits.blocked
            && keeps_fixed(own.traits.value_constraint.as_ref(), theirs.traits.value_constraint.as_ref(), &datatype)
            && self.derives(&own.target, &theirs.target, Methods { extension: true, restriction: false }, source)?)
    }
}
