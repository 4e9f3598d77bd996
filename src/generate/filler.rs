//! Chooses what stands in each element of a sample.

use fastrand::Rng;
use foldhash::HashSet;

use super::draft::{Filling, Value};
use super::instance::Instances;
use super::words::{Cover, Wish, add_random};
use crate::datatype::{BuiltIn, Text};
use crate::expr::Pattern;
use crate::schema::{Child, ElementType, Form, Model, TypeId};

/// Children whose smallest instance is larger than this are left out where that is allowed.
const LARGEST_BY_CHOICE: u64 = 1_000;
/// A full sample shows a content model again, in another place, while it has fewer elements than this.
const MOST_REPEATED: usize = 1_000;

#[derive(Clone, Default)]
pub(crate) struct Note {
    /// The elements that may stand below it by chance, beyond those that must.
    pub allowance: usize,
    /// In a full sample, the content models of its ancestors.
    around: Vec<Model>,
}

impl Note {
    pub fn allowing(allowance: usize) -> Note {
        Note { allowance, around: Vec::new() }
    }
}

pub(crate) struct Filler<'a> {
    instances: &'a Instances<'a>,
    rng: Rng,
    /// The elements that stand wherever they can, since keys need them.
    pub wanted: HashSet<TypeId>,
    /// Whether to leave out optional attributes.
    pub is_spare: bool,
    /// The content models that have been filled with all that they can hold or with what is wanted, and the types.
    opened: HashSet<Model>,
    shown: HashSet<TypeId>,
    elements: usize,
}

impl<'a> Filler<'a> {
    pub fn new(instances: &'a Instances<'a>, seed: u64) -> Filler<'a> {
        Filler {
            instances,
            rng: Rng::with_seed(seed),
            wanted: Default::default(),
            is_spare: false,
            opened: Default::default(),
            shown: Default::default(),
            elements: 0,
        }
    }

    /// Children share what is left of the allowance, and with none left the smallest instance follows. So it ends.
    pub fn random(&mut self, declared: TypeId, note: Note) -> Filling<Note> {
        let instances = self.instances;
        let has_room = note.allowance > 0;
        let is_own = !instances.grammar.types[declared].traits.is_abstract && self.rng.u8(..3) > 0;
        let mut forms = if has_room && !is_own { instances.forms(declared) } else { Vec::new() };
        forms.retain(|form| instances.sizes.of_content(form.type_id).is_some_and(|size| size <= LARGEST_BY_CHOICE));
        let form = self.rng.choice(forms).unwrap_or_else(|| instances.smallest_form(declared));
        let element = &instances.grammar.types[form.type_id];

        let mut word = Vec::new();
        let pattern = self.modest(element).filter(|_| has_room && !element.is_unchecked());
        pattern.iter().for_each(|pattern| add_random(pattern, note.allowance, &mut self.rng, &mut word));
        let is_wanted = |child: &Child| self.wanted.contains(&child.type_id);
        let is_recursive = note.around.contains(&element.model());
        let has_wanted = !self.wanted.is_empty()
            && !is_recursive
            && self.elements < MOST_REPEATED
            && element.children.iter().any(is_wanted);
        if pattern.is_none() || has_wanted {
            let chosen: HashSet<&Child> = word.iter().map(|&symbol| &element.children[symbol as usize]).collect();
            word = self.cover(element, &|child| match (has_wanted && is_wanted(child), chosen.contains(child)) {
                (true, _) => Wish { times: 1, weight: 100 },
                (_, is_chosen) => Wish { times: is_chosen.into(), weight: 1 },
            });
        }

        let mut filling = self.filling(declared, &form, &word, &note);
        let types = &instances.grammar.types;
        let inner = filling.children.iter().filter(|child| !types[child.type_id].pattern.is_empty()).count();
        let share = note.allowance.saturating_sub(word.len()) / inner.max(1);
        filling.children.iter_mut().for_each(|child| child.note.allowance = share);
        if !self.is_spare {
            // Some dozens of attributes make no good example.
            let odds = 2 + element.attributes.declared.len() as u32 / 8;
            add_optional(element, &mut filling, &mut || self.rng.u32(..odds) == 0);
        }
        filling
    }

    /// All that the element can have at once. A content model that has been shown is left small once the sample is
    /// large, and always within itself.
    pub fn full(&mut self, declared: TypeId, note: Note) -> Filling<Note> {
        let instances = self.instances;
        let is_usable = |form: &Form| instances.sizes.of_content(form.type_id).is_some();
        let mut forms = instances.forms(declared).into_iter().filter(is_usable).peekable();
        let first = forms.peek().cloned();
        let form = forms.find(|form| !self.shown.contains(&form.type_id)).or(first);
        let Some(form) = form.filter(|form| !note.around.contains(&instances.grammar.types[form.type_id].model()))
        else {
            return self.smallest(declared, &note);
        };
        let element = &instances.grammar.types[form.type_id];
        let is_new = self.opened.insert(element.model());
        if !is_new && !element.pattern.is_empty() && self.elements >= MOST_REPEATED {
            let mut filling = self.smallest(declared, &note);
            if filling.body == Some(form.type_id) && self.shown.insert(form.type_id) {
                add_optional(element, &mut filling, &mut || true);
            }
            return filling;
        }
        self.shown.insert(form.type_id);
        let word = self.cover(element, &|child| {
            let is_shown = child.symbol.name().is_none() || self.shown.contains(&child.type_id);
            let is_modest = instances.sizes.of_child(child).is_some_and(|size| size <= LARGEST_BY_CHOICE);
            let is_wildcard = child.symbol.is_element() && child.symbol.name().is_none();
            Wish { times: (is_modest && !is_wildcard).into(), weight: if is_shown { 1 } else { 10 } }
        });
        let mut filling = self.filling(declared, &form, &word, &note);
        add_optional(element, &mut filling, &mut || true);
        filling
    }

    fn smallest(&self, declared: TypeId, note: &Note) -> Filling<Note> {
        let mut filling: Filling<Note> = self.instances.smallest(declared);
        filling.children.iter_mut().for_each(|child| child.note = note.clone());
        filling
    }

    /// The pattern without the children that would make the sample huge.
    fn modest(&self, element: &ElementType) -> Option<Pattern> {
        let size = |symbol: u32| self.instances.sizes.of_child(&element.children[symbol as usize]);
        element.pattern.restrict(&|&symbol| size(symbol).is_some_and(|size| size <= LARGEST_BY_CHOICE))
    }

    /// A word with as many of the wished children as can stand together.
    pub fn cover(&self, element: &ElementType, wish: &dyn Fn(&Child) -> Wish) -> Vec<u32> {
        let cost = |symbol: u32| self.instances.cost(&element.children[symbol as usize]);
        let mut cover =
            Cover { wishes: element.children.iter().map(wish).collect(), cost: &cost, word: Vec::new(), granted: 0 };
        cover.add(self.instances.possible(element).as_ref().unwrap_or(&element.pattern));
        cover.word
    }

    fn filling(&mut self, declared: TypeId, form: &Form, word: &[u32], note: &Note) -> Filling<Note> {
        let element = &self.instances.grammar.types[form.type_id];
        let mut filling: Filling<Note> = self.instances.with_word(declared, form, word);
        for child in &mut filling.children {
            child.note.around = [&note.around[..], &[element.model()]].concat();
        }
        self.elements += filling.children.len();
        if element.text == Text::Any && filling.text.given.is_none() && !form.nil {
            filling.text = Value::of(&element.text);
        }
        filling
    }
}

pub(crate) fn add_optional<N>(element: &ElementType, filling: &mut Filling<N>, is_chosen: &mut dyn FnMut() -> bool) {
    // An entity would need a DTD.
    let needs_entity =
        |text: &Text| text.datatype().is_some_and(|datatype| datatype.uses(&|built_in| built_in == BuiltIn::Entity));
    let present: HashSet<_> = filling.attributes.iter().map(|(name, _)| name.clone()).collect();
    for attribute in &element.attributes.declared {
        let is_free =
            !present.contains(&attribute.name) && !attribute.name.is_hint() && !needs_entity(&attribute.value);
        if is_free && is_chosen() {
            filling.attributes.push((attribute.name.clone(), Value::optional(&attribute.value)));
        }
    }
}
