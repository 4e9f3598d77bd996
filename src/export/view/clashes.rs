//! Names that are distinct in XML, and would be one in generated classes.

use foldhash::{HashMap, HashSet};

use super::data::{AttributeView, NameView, Node};
use super::names::bare;
use crate::export::lower::Lowered;
use crate::schema::{ElementType, Text, TypeId};

/// Fills in `alias` and `needs_list`.
#[derive(Default)]
pub(super) struct Clashes {
    globals: Spellings,
    /// Whether any is set.
    pub is_marked: bool,
}

impl Clashes {
    pub fn global(&mut self, name: &NameView) -> Option<String> {
        self.globals.alias(&name.namespace, name).inspect(|_| self.is_marked = true)
    }

    /// Returns whether the children need a list.
    pub fn content(&mut self, lowered: &Lowered, element: &ElementType, content: &mut Node, is_mixed: bool) -> bool {
        let needs_list = !is_mixed && needs_list(content);
        self.is_marked |= rename_children(lowered, element, content, is_mixed) || needs_list;
        needs_list
    }

    /// `children` are the names of the type's children, as [`bare`] gives them.
    pub fn attributes(
        &mut self,
        element: &ElementType,
        children: &HashSet<String>,
        attributes: &mut [AttributeView],
        is_mixed: bool,
    ) {
        let mut taken = HashSet::default();
        if element.children.len() > 1 || is_mixed {
            taken.insert("content".to_owned());
        } else if element.children.is_empty() && !element.text.is_none() {
            taken.insert("value".to_owned());
        }
        let mut claim = |name: String| !children.contains(&name) && taken.insert(name);
        for attribute in attributes {
            let own = bare(&attribute.name.local);
            if !claim(own.clone()) {
                let numbered = (2..).map(|number: u32| format!("{own}Attribute{number}"));
                attribute.alias =
                    std::iter::once(format!("{own}Attribute")).chain(numbered).find(|alias| claim(bare(alias)));
                self.is_marked = true;
            }
        }
    }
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
fn rename_children(lowered: &Lowered, element: &ElementType, content: &mut Node, is_mixed: bool) -> bool {
    let class_of = |id: TypeId| -> Result<TypeId, &Text> {
        let child = &lowered.grammar.types[id];
        if child.attributes.is_none() && child.pattern.is_empty() {
            Err(&child.text)
        } else {
            Ok(lowered.definition(id))
        }
    };
    let classes: Vec<_> = element
        .children
        .iter()
        .filter(|child| child.symbol.is_element())
        .map(|child| class_of(child.type_id))
        .collect();
    if classes.iter().collect::<HashSet<_>>().len() == classes.len() && !is_mixed {
        return false;
    }
    let (mut spellings, mut pending, mut is_renamed) = (Spellings::default(), vec![content], false);
    while let Some(node) = pending.pop() {
        let is_local = node.r#type.is_some_and(|id| !lowered.marks[id].is_global);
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
