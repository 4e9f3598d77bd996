//! Names that are distinct in XML, and would be one in generated classes.

use foldhash::{HashMap, HashSet};

use super::data::{NameView, Node, Type};
use super::names::bare;

/// Fills in `alias` and `needs_list`, and returns whether any is set.
pub(super) fn mark(types: &mut [Type]) -> bool {
    let class_of = |each: &Type| if each.plain { each.text.source.clone() } else { each.definition.to_string() };
    let classes: Vec<Class> = types.iter().map(|each| Class { name: class_of(each), is_local: !each.global }).collect();
    let (mut globals, mut is_marked) = (Spellings::default(), false);
    for each in types.iter_mut() {
        each.needs_list = needs_list(&each.own.content) && !each.mixed;
        each.alias = each.name.as_ref().filter(|_| each.global).and_then(|name| globals.alias(&name.namespace, name));
        rename_attributes(each);
        is_marked |= rename_children(each, &classes) || each.needs_list || each.alias.is_some();
        is_marked |= each.own.attributes.iter().any(|own| own.alias.is_some());
    }
    is_marked
}

struct Class {
    name: String,
    is_local: bool,
}

#[derive(Default)]
struct Spellings(HashMap<(String, String), HashSet<String>>);

impl Spellings {
    /// A name for one that is new, and clashes with an earlier one.
    fn alias(&mut self, package: &str, name: &NameView) -> Option<String> {
        let known = self.0.entry((package.into(), bare(&name.local))).or_default();
        (known.insert(name.qualified.clone()) && known.len() > 1)
            .then(|| format!("{}{}", bare(&name.local), known.len()))
    }
}

/// Local elements get methods of their own only in a list where their classes cannot tell them apart, and xjc refuses
/// a name for a method that it does not make. It looks only at the first declaration.
fn rename_children(each: &mut Type, classes: &[Class]) -> bool {
    let distinct: HashSet<&str> =
        each.children.iter().filter_map(|child| Some(&*classes[child.r#type?].name)).collect();
    if distinct.len() == each.children.len() && !each.mixed {
        return false;
    }
    let (mut spellings, mut pending, mut is_renamed) = (Spellings::default(), vec![&mut each.own.content], false);
    while let Some(node) = pending.pop() {
        let is_local = node.r#type.is_some_and(|id| classes[id].is_local);
        node.alias = node.name.as_ref().filter(|_| is_local).and_then(|name| spellings.alias("", name));
        is_renamed |= node.alias.is_some();
        pending.extend(node.items.iter_mut().rev());
    }
    is_renamed
}

/// xjc makes one list by itself where a name stands twice outside repeated groups, and fails where it does inside them.
fn needs_list(content: &Node) -> bool {
    let (mut anywhere, mut outside) = (HashSet::default(), HashSet::default());
    let (mut recurs, mut pending) = (false, vec![(content, false)]);
    while let Some((node, is_inside)) = pending.pop() {
        if let Some(name) = &node.name {
            if !is_inside && !outside.insert(&name.qualified) {
                return false;
            }
            recurs |= !anywhere.insert(bare(&name.local));
        }
        pending.extend(node.items.iter().map(|item| (item, is_inside || node.repeats)));
    }
    recurs && !content.repeats
}

fn rename_attributes(each: &mut Type) {
    let mut taken: HashSet<String> =
        each.children.iter().filter_map(|child| Some(bare(&child.name.as_ref()?.local))).collect();
    if each.children.len() > 1 || each.mixed {
        taken.insert("content".into());
    } else if each.children.is_empty() && each.text.kind != "none" {
        taken.insert("value".into());
    }
    for attribute in &mut each.own.attributes {
        let own = bare(&attribute.name.local);
        if !taken.insert(own.clone()) {
            let mut aliases = (1..).map(|number: u32| {
                format!("{own}Attribute{}", if number > 1 { number.to_string() } else { String::new() })
            });
            attribute.alias = aliases.find(|alias| taken.insert(bare(alias)));
        }
    }
}
