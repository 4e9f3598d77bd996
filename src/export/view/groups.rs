//! Puts the names of groups and types back where a lowered type still spells one out.

use foldhash::{HashMap, HashSet};

use crate::datatype::Text;
use crate::export::lower::Lowered;
use crate::export::manifest::{Content, Definitions};
use crate::expr::{Folded, Folder, Occurs, Tree};
use crate::schema::{Atom, Attribute, Child, Dialect, ElementType, TypeId};
use crate::sorting::Sorting;

/// xmlschema counts a reference as a level of nesting, and follows only so many.
const DEEPEST_WITH_REFERENCES: usize = 4;

/// What can be referred to by name: content without attributes, and attributes without content.
#[derive(Default)]
pub(super) struct Groups {
    pub models: Vec<(TypeId, Tree<Child>)>,
    /// The longest first.
    lists: Vec<TypeId>,
}

/// A type's attributes, with references.
pub(super) struct Referring {
    pub lists: Vec<TypeId>,
    pub attributes: Vec<Attribute>,
}

impl Groups {
    pub fn new(lowered: &Lowered) -> Groups {
        let (mut groups, types) = (Groups::default(), &lowered.grammar.types);
        let is_free = lowered.supports.content == Content::Free;
        for id in
            (lowered.element_types().end..types.len()).filter(|_| lowered.supports.definitions == Definitions::Named)
        {
            let element = &types[id];
            let is_at_home = |name: &crate::expr::Name| !lowered.is_foreign(id, name);
            if element.attributes.is_none() {
                // Where text may stand anywhere, it has left the content models that use the group.
                let elements = element.content().project(|child| child.symbol != Atom::Text);
                let fits = |child: &Child| {
                    is_free
                        || (child
                            .symbol
                            .name()
                            .is_some_and(|name| is_at_home(name) || lowered.marks[child.type_id].is_global))
                };
                let bare =
                    if let (inner, Occurs::OPTIONAL) = elements.split_repeat() { inner.clone() } else { elements };
                groups
                    .models
                    .extend((bare.leaves().all(fits) && (is_free || !bare.interleaves())).then_some((id, bare)));
            } else if element.attributes.open.is_none()
                && (is_free || element.attributes.declared.iter().all(|own| is_at_home(&own.name)))
            {
                groups.lists.push(id);
            }
        }
        groups.lists.order_by_key(|&id| std::cmp::Reverse(types[id].attributes.declared.len()));
        groups
    }

    /// `is_group` if these are the attributes of a group, which must not refer to itself.
    pub fn refer(&self, lowered: &Lowered, attributes: &[Attribute], is_group: bool) -> Referring {
        let mut left: HashMap<&crate::expr::Name, &Attribute> =
            attributes.iter().map(|attribute| (&attribute.name, attribute)).collect();
        let mut lists = Vec::new();
        for &id in self.lists.iter().filter(|_| !attributes.is_empty()) {
            let list = &lowered.grammar.types[id].attributes.declared;
            let is_smaller = list.len() < attributes.len() || !is_group;
            if is_smaller
                && list.len() <= left.len()
                && list.iter().all(|attribute| left.get(&attribute.name) == Some(&attribute))
            {
                list.iter().for_each(|attribute| _ = left.remove(&attribute.name));
                lists.push(id);
            }
        }
        Referring {
            lists,
            attributes: attributes.iter().filter(|attribute| left.contains_key(&attribute.name)).cloned().collect(),
        }
    }
}

pub(super) fn fold(
    lowered: &Lowered,
    folder: &Folder<'_, Child>,
    content: &Tree<Child>,
    is_group: bool,
) -> Tree<Folded<Child>> {
    let is_free = lowered.supports.content == Content::Free;
    match is_group {
        true if is_free => folder.fold_inside(content),
        false if is_free || (!content.interleaves() && content.depth() <= DEEPEST_WITH_REFERENCES) => {
            folder.fold(content)
        }
        _ => content.map(|child| Folded::Leaf(child.clone())),
    }
}

/// The named types that RELAX NG writes once for all their elements: each by the first element that has it.
pub(super) fn shared_types(lowered: &Lowered) -> HashSet<TypeId> {
    let is_wanted = lowered.supports.definitions == Definitions::Named
        && lowered.supports.content == Content::Free
        && lowered.grammar.dialect != Dialect::RelaxNg;
    let is_complex = |element: &ElementType| {
        element.declared.is_some()
            && element.rules.len() > usize::from(element.label.ends_with(|c| c != '>'))
            && !element.is_unchecked()
    };
    let has_body = |element: &ElementType| {
        !element.pattern.is_empty()
            || element.text == Text::Blank
            || element.attributes.declared.iter().any(|own| !own.name.is_xsi("type"))
    };
    lowered
        .element_types()
        .filter(|&id| {
            is_wanted
                && lowered.definition(id) == id
                && lowered.grammar.types[id].alternatives.is_empty()
                && is_complex(&lowered.grammar.types[id])
                && has_body(&lowered.grammar.types[id])
        })
        .collect()
}
