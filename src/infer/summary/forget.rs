//! A summary as it would be without some of its documents, as far as that is known: what one of them alone showed.

use super::elements::{ElementSummary, Summary};
use super::tally::Tally;

impl Summary {
    pub fn without(&self, is_left_out: &dyn Fn(u32) -> bool) -> Summary {
        let is_forgotten = |tally: Tally| tally.only_document().is_some_and(is_left_out);
        let mut rest = self.clone();
        rest.elements.retain(|_, element| !is_forgotten(element.tally));
        for element in rest.elements.values_mut() {
            for attribute in element.attributes.values_mut() {
                if attribute.only_missing_in().is_some_and(is_left_out) {
                    attribute.written += element.tally.count - attribute.values.tally.count;
                }
            }
            element.forget(&is_forgotten);
        }
        rest
    }
}

impl ElementSummary {
    fn forget(&mut self, is_forgotten: &dyn Fn(Tally) -> bool) {
        self.words.kept.retain(|_, sighting| !is_forgotten(sighting.tally));
        self.values.forget(is_forgotten);
        if is_forgotten(self.with_text) {
            self.with_text = Tally::default();
        }
        self.attributes.retain(|_, attribute| !is_forgotten(attribute.values.tally));
        self.attributes.values_mut().for_each(|attribute| attribute.values.forget(is_forgotten));
    }
}
