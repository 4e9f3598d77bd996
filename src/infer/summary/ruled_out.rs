//! What the values so far have ruled out, so that the reader of a later part need not find it out again.

use super::elements::Summary;
use super::tally::NameIndex;
use super::values::Values;
use crate::expr::Name;

/// By parent, name and attribute.
#[derive(Debug, Default)]
pub(super) struct RuledOut(foldhash::HashMap<(Name, Name, Option<Name>), Values>);

impl RuledOut {
    pub fn of(summary: &Summary) -> RuledOut {
        let mut ruled_out = RuledOut::default();
        for (&(parent, name), element) in &summary.elements {
            let Some(parent) = summary.names.get_index(parent as usize) else { continue };
            let attributes =
                element.attributes.iter().map(|(&name, attribute)| (Some(summary.name(name)), &attribute.values));
            for (attribute, values) in attributes.chain([(None, &element.values)]) {
                ruled_out
                    .0
                    .insert((parent.clone(), summary.name(name).clone(), attribute.cloned()), values.uncounted());
            }
        }
        ruled_out
    }

    /// What the values at a place start from. The numbers are those of `names`.
    pub fn start(
        &self,
        names: &Summary,
        (parent, name): (NameIndex, NameIndex),
        attribute: Option<NameIndex>,
    ) -> Values {
        let name_of = |index: NameIndex| names.names.get_index(index as usize).cloned();
        let known = || self.0.get(&(name_of(parent)?, name_of(name)?, attribute.and_then(name_of))).cloned();
        (!self.0.is_empty()).then(known).flatten().unwrap_or_default()
    }
}
