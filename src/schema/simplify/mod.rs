//! Takes out of a grammar what a consumer cannot handle. Each step keeps every document valid, and says where it lets
//! more through.

mod alternatives;
mod decide;
mod flatten;
mod instances;
mod merge;
mod prune;
mod type_alternatives;
mod wildcards;

pub(crate) use instances::InstanceForms;
pub(crate) use merge::merged;

use super::grammar::{ElementType, Grammar};
use crate::code::Code;
use crate::expr::name::XSI_NAMESPACE;

/// What a step gave up, and in which rule.
pub(crate) struct Lost {
    pub code: Code,
    pub label: String,
    pub message: String,
}

#[derive(Default)]
pub(crate) struct Losses(pub Vec<Lost>);

impl Losses {
    pub fn add(&mut self, element: &ElementType, message: impl Into<String>) {
        self.add_coded(element, Code::LossyExport, message);
    }

    pub fn add_coded(&mut self, element: &ElementType, code: Code, message: impl Into<String>) {
        if !element.is_group() {
            self.0.push(Lost { code, label: element.label.clone(), message: message.into() });
        }
    }
}

impl Grammar {
    /// The grammar that gives documents their shape in JSON. A parent's type and a child's name decide the child's type.
    pub fn shape_for_json(&mut self, losses: &mut Losses) {
        self.forget_type_alternatives(losses);
        let looks_up = self.children().any(|child| child.symbol.looks_up());
        self.keeps_globals = looks_up;
        self.spell_out_instances(InstanceForms::ForJson, losses);
        if self.types.iter().flat_map(ElementType::named_attributes).any(|(name, _)| *name.namespace == *XSI_NAMESPACE)
        {
            self.prefixes.ensure_any(XSI_NAMESPACE);
        }
        self.prune();
        self.simplify_wildcards(None, losses);
        self.flatten(losses);
        self.merge_alternatives(losses);
        self.prune();
        self.decide_by_name(losses);
        self.prune();
    }
}
