//! Types as XSD has them: with names, shared by elements, and derived from each other where `xsi:type` needs that.

use foldhash::HashMap;
use petgraph::unionfind::UnionFind;

use super::lowered::{Extension, Lowered};
use crate::code::Code;
use crate::collections::IndexMap;
use crate::datatype::{Datatype, Text};
use crate::export::manifest::Types;
use crate::expr::name::XSD_NAMESPACE;
use crate::expr::{Name, Operator, Tree};
use crate::schema::simplify::merged;
use crate::schema::{Atom, Attribute, Base, Child, Dialect, ElementType, Head, Schema, TypeId, any_type};
use crate::sorting::Sorting;

/// Keeps the schema's own complex types, which `xsi:type` may name even if no element has them.
pub(super) fn keep_named(lowered: &mut Lowered) {
    let grammar = &mut lowered.grammar;
    let is_own = |name: &Name| *name.namespace != *XSD_NAMESPACE;
    for (name, named) in grammar.named.iter().filter(|(name, named)| named.is_simple && is_own(name)) {
        lowered.datatype_names.insert(name.clone());
        lowered.datatypes.push(Datatype::named(name.clone(), grammar.types[named.type_id].text.as_datatype()));
    }
    grammar.named.retain(|name, named| !named.is_simple && is_own(name));
    for id in 0..grammar.types.len() {
        // A listed `xsi:type` is a set of types that add nothing.
        let is_listed = |own: &Attribute| {
            own.name.is_xsi("type") && own.value.datatype().is_some_and(|datatype| datatype.listed().is_some())
        };
        let Some(index) = grammar.types[id]
            .attributes
            .declared
            .iter()
            .position(is_listed)
            .filter(|_| grammar.types[id].xsi_types.is_empty())
        else {
            continue;
        };
        let attribute = grammar.types[id].attributes.declared[index].clone();
        let scope = |prefix: &str| {
            if prefix.is_empty() { Some(grammar.prefixes.default_namespace()) } else { grammar.prefixes.uri(prefix) }
        };
        let listed = attribute.value.datatype().and_then(|datatype| datatype.listed()).into_iter().flatten();
        let Some(names) =
            listed.map(|value| crate::datatype::Scope::resolve(&scope, value)).collect::<Option<Vec<Name>>>()
        else {
            continue;
        };
        grammar.types[id].attributes.declared.remove(index);
        let (own, first) = (grammar.types[id].clone(), grammar.types.len());
        grammar.types.extend(names.iter().map(|name| ElementType { declared: Some(name.clone()), ..own.clone() }));
        (grammar.types[id].xsi_types, grammar.types[id].traits.xsi_types) =
            ((first..grammar.types.len()).collect(), names);
    }
}

pub(super) fn name_types(lowered: &mut Lowered) {
    for (name, named) in &lowered.grammar.named {
        lowered.marks[named.type_id].type_name = Some(name.clone());
    }

    for id in lowered.element_types() {
        let element = &lowered.grammar.types[id];
        let named =
            element.declared.as_ref().and_then(|name| lowered.grammar.named.get(name)).map(|named| named.type_id);
        lowered.marks[id].is_any_type = element.declared == Some(any_type()) && lowered.grammar.dialect == Dialect::Xsd;
        lowered.marks[id].definition =
            named.filter(|&named| named != id && is_alike(&lowered.grammar.types[named], element));
    }
    families(lowered).into_iter().for_each(|family| family.derive(lowered));
}

fn is_alike(one: &ElementType, other: &ElementType) -> bool {
    one.has_body_of(other) && one.traits.assertions == other.traits.assertions
}

/// Elements with `%types`, and those types. A type has one base, so elements that share one are in one family.
#[derive(Default)]
struct Family {
    heads: Vec<TypeId>,
    members: IndexMap<Name, Vec<TypeId>>,
}

fn families(lowered: &Lowered) -> Vec<Family> {
    let types = &lowered.grammar.types;
    let heads = || lowered.element_types().filter(|&id| !types[id].xsi_types.is_empty());
    let (mut sets, mut first_head) = (UnionFind::new(types.len()), HashMap::default());
    for head in heads() {
        types[head]
            .traits
            .xsi_types
            .iter()
            .for_each(|name| _ = sets.union(*first_head.entry(name).or_insert(head), head));
    }
    let mut families: IndexMap<TypeId, Family> = IndexMap::default();
    for head in heads() {
        let family = families.entry(sets.find(head)).or_default();
        family.heads.push(head);
        types[head]
            .traits
            .xsi_types
            .iter()
            .zip(&types[head].xsi_types)
            .for_each(|(name, &id)| family.members.entry(name.clone()).or_default().push(id));
    }
    families.into_values().collect()
}

/// Gives the first of `ids` a body that accepts what all of `sources` do, and makes it the definition of the others.
fn unite(lowered: &mut Lowered, ids: &[TypeId], sources: &[TypeId]) -> bool {
    let all: Vec<&ElementType> = sources.iter().map(|&id| &lowered.grammar.types[id]).collect();
    let is_exact = all.iter().all(|element| is_alike(element, all[0]));
    let mut assertions = lowered.grammar.types[ids[0]].traits.assertions.clone();
    assertions.retain(|own| all.iter().all(|element| element.traits.assertions.contains(own)));
    let mut first: HashMap<&Atom, Child> = HashMap::default();
    for child in all.iter().flat_map(|element| &element.children) {
        first
            .entry(&child.symbol)
            .and_modify(|known| known.type_id *= usize::from(known.type_id == child.type_id))
            .or_insert(child.clone());
    }
    // Two types for one name become a wildcard, which is the one thing that has both.
    let agreed = |child: &Child| {
        Some(first[&child.symbol].clone())
            .filter(|one| one.type_id == child.type_id)
            .unwrap_or(Child::unchecked(Atom::Any))
    };
    let whole = merged(&all, &agreed);
    lowered.grammar.types[ids[0]].share_body(&whole);
    lowered.grammar.types[ids[0]].traits.assertions = assertions;
    ids[1..].iter().for_each(|&id| lowered.marks[id].definition = Some(ids[0]));
    is_exact
}

impl Family {
    fn derive(self, lowered: &mut Lowered) {
        let (base, mut is_exact, mut members) = (self.heads[0], true, Vec::new());
        for (name, ids) in self.members.iter().filter(|(name, _)| *name.namespace != *XSD_NAMESPACE) {
            is_exact &= unite(lowered, ids, ids);
            (lowered.marks[ids[0]].type_name, lowered.marks[ids[0]].definition) = (Some(name.clone()), None);
            members.push(ids[0]);
        }
        if members.len() < self.members.len() {
            for &head in &self.heads {
                lowered.marks[head].is_any_type = true;
                lowered.lose(head, "it may have any xsi:type, and without one it is not checked, since XSD's own types have no other common base");
            }
            return;
        }
        let concrete: Vec<TypeId> =
            self.heads.iter().copied().filter(|&id| !lowered.grammar.types[id].traits.is_abstract).collect();
        is_exact &=
            unite(lowered, &self.heads, if concrete.is_empty() { &members } else { &concrete }) || concrete.is_empty();
        is_exact &= self.heads.iter().all(|&id| lowered.grammar.types[id].xsi_types.len() == members.len())
            && [0, self.heads.len()].contains(&concrete.len());
        let types = &mut lowered.grammar.types;
        types[base].traits.is_abstract = concrete.is_empty();
        let same_content = |types: &[ElementType]| {
            members
                .iter()
                .all(|&id| (&types[id].text, types[id].content()) == (&types[base].text, types[base].content()))
        };
        let inherits = same_content(types);
        if concrete.is_empty() {
            types[base].attributes = Default::default();
            if !inherits {
                types[base].text = Text::Empty;
                types[base].set_content(Some(Tree::Empty));
            }
        }
        let keeps_attributes = |id: &TypeId| {
            types[base].attributes.declared.iter().all(|own| types[*id].attributes.declared.contains(own))
        };
        let fits = (inherits || concrete.is_empty())
            && members.iter().all(keeps_attributes)
            && types[base].attributes.open.is_none();
        if !fits {
            is_exact &= unite(lowered, &[base], &[&[base], &members[..]].concat());
        }
        for &member in &members {
            let types = &mut lowered.grammar.types;
            if !fits {
                types[member] = ElementType {
                    name: types[member].name.clone(),
                    label: types[member].label.clone(),
                    traits: Default::default(),
                    ..types[base].clone()
                };
            }
            // A type with a value cannot extend an empty one, but mixed content can.
            let is_untyped = fits && !inherits && types[member].text.datatype().is_some();
            if is_untyped {
                types[member].text = Text::Any;
            }
            let attributes = types[member]
                .attributes
                .declared
                .iter()
                .filter(|own| !types[base].attributes.declared.contains(own))
                .cloned()
                .collect();
            lowered.marks[member].extension =
                Some(Extension { base, attributes, content: (inherits || !fits).then_some(Tree::Empty) });
            if is_untyped {
                lowered.lose(
                    member,
                    "its text is not checked, since its type must have a base in common with those beside it",
                );
            }
        }
        for &head in self.heads.iter().filter(|_| !is_exact) {
            lowered.lose(
                head,
                "the types that its xsi:type names must extend its own, so each takes some of what the others do",
            );
        }
    }
}

/// Finds what each named type adds to its base. A restriction cannot be said with the lowered models, so where
/// `xsi:type` may need one, the type becomes an extension that adds nothing.
pub(super) fn find_extensions(lowered: &mut Lowered) {
    let mut has_unblocked = false;
    let (named, types) = (lowered.grammar.named.clone(), &lowered.grammar.types);
    let in_use: foldhash::HashSet<&Name> = types
        .iter()
        .filter(|element| element.name.name().is_some())
        .filter_map(|element| element.declared.as_ref())
        .collect();
    let bases = |name: &Name| {
        std::iter::successors(named[name].base.as_ref(), |base| named.get(&base.name)?.base.as_ref())
            .filter(|base| named.contains_key(&base.name))
    };
    let mut order: Vec<(&Name, &Base, bool)> = named
        .keys()
        .filter_map(|name| Some((name, bases(name).next()?, bases(name).any(|base| in_use.contains(&base.name)))))
        .collect();
    order.order_by_key(|(name, ..)| bases(name).count());
    let mut inherited: HashMap<TypeId, Vec<Name>> = HashMap::default();
    for (name, base, is_needed) in order {
        let (id, base_id) = (named[name].type_id, named[&base.name].type_id);
        let (own, theirs) = (&lowered.grammar.types[id], &lowered.grammar.types[base_id]);
        let mut taken = inherited
            .get(&base_id)
            .cloned()
            .unwrap_or_else(|| theirs.attributes.declared.iter().map(|attribute| attribute.name.clone()).collect());
        let mut attributes: Vec<Attribute> =
            own.attributes.declared.iter().filter(|attribute| !taken.contains(&attribute.name)).cloned().collect();
        let (whole, start) = (own.content(), theirs.content());
        let rest = whole
            .operands(Operator::Sequence)
            .strip_prefix(start.operands(Operator::Sequence))
            .map(|rest| Tree::sequence(rest.iter().cloned()));
        let content = match rest.filter(|rest| {
            rest.is_empty() || theirs.text == Text::Empty || !(rest.interleaves() || start.interleaves())
        }) {
            Some(rest) if base.extends => (theirs.text != Text::Empty || own.text == Text::Empty).then_some(rest),
            _ if !is_needed => continue,
            _ if base.extends => {
                lowered.lose(id, "it no longer derives from its base, so an xsi:type that names it is rejected");
                continue;
            }
            _ => {
                attributes.clear();
                lowered.lose_with(
                    id,
                    Code::LostRestriction,
                    format!("as a restriction it takes all that its base {} does", base.name.local),
                    None,
                );
                if !std::mem::replace(&mut has_unblocked, true) {
                    // It is written as an extension, which an element that allows the restriction must not block.
                    lowered
                        .grammar
                        .types
                        .iter_mut()
                        .for_each(|element| element.traits.blocked.extension &= element.traits.blocked.restriction);
                }
                Some(Tree::Empty)
            }
        };
        taken.extend(attributes.iter().map(|attribute| attribute.name.clone()));
        inherited.insert(id, taken);
        lowered.marks[id].extension = Some(Extension { base: base_id, attributes, content });
    }
}

/// Elements with equal attributes and content share one definition.
pub(super) fn share_definitions(lowered: &mut Lowered, schema: &Schema) {
    let mut first = HashMap::default();
    // Equal models and lists get one number, and a shared one is looked at once.
    let (mut models, mut model_numbers) = (HashMap::default(), HashMap::default());
    let (mut lists, mut list_numbers) = (HashMap::default(), HashMap::default());
    for id in lowered.element_types() {
        let element = &lowered.grammar.types[id];
        let model = *model_numbers
            .entry(element.model())
            .or_insert_with(|| *models.entry((&element.pattern, &element.children)).or_insert(id));
        let list = *list_numbers
            .entry(element.attributes.address())
            .or_insert_with(|| *lists.entry(&element.attributes).or_insert(id));
        lowered.marks[id].model = model;
        lowered.marks[id].list = list;
        let marks = &lowered.marks[id];
        let is_a_base = !element.xsi_types.is_empty() && lowered.supports.types == Types::Derived;
        if marks.definition.is_none() && marks.type_name.is_none() && !is_a_base {
            let own_type = element.rules.iter().find(|&&rule| matches!(schema.rules[rule].head, Head::Type(_)));
            let key = (
                lowered.home(id).to_owned(),
                own_type,
                list,
                &element.text,
                model,
                &element.alternatives,
                element.traits.is_abstract,
                &element.traits.assertions,
                marks.is_any_type,
            );
            lowered.marks[id].definition = Some(*first.entry(key).or_insert(id)).filter(|&other| other != id);
        }
    }
}
