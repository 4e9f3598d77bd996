//! Which of the things that are not supported an assertion may come to.

use foldhash::{HashMap, HashSet};

use super::source::Element;
use crate::code::Code;
use crate::error::Warning;
use crate::source::Place;
use crate::xpath::Use;

/// What an expression belongs to.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    #[default]
    Rules,
    Global(usize),
    Function(usize),
}

#[derive(Default)]
pub(super) struct Reach {
    /// That of what is being compiled.
    pub owner: Owner,
    uses: HashMap<Owner, HashSet<Owner>>,
    unsupported: Vec<(Owner, String, Place)>,
}

impl Reach {
    pub fn add_uses(&mut self, uses: impl Iterator<Item = Use>, element: &Element) {
        for own in uses {
            match own {
                Use::Global(number) => _ = self.uses.entry(self.owner).or_default().insert(Owner::Global(number)),
                Use::Function(number) => _ = self.uses.entry(self.owner).or_default().insert(Owner::Function(number)),
                Use::Extension(name) => self.add_unsupported(format!("the function {name}()"), element),
            }
        }
    }

    pub fn add_unsupported(&mut self, what: String, element: &Element) {
        self.unsupported.push((self.owner, what, element.place()));
    }

    pub fn warnings(mut self) -> impl Iterator<Item = Warning> {
        let (mut reached, mut pending) = (HashSet::default(), vec![Owner::Rules]);
        while let Some(owner) = pending.pop() {
            reached.insert(owner);
            pending.extend(self.uses.remove(&owner).into_iter().flatten());
        }
        self.unsupported.into_iter().filter(move |(owner, ..)| reached.contains(owner)).map(|(_, what, place)| {
            Warning::at(
                Code::RulesNotRun,
                place,
                format!("{what} is not supported; an assertion that comes to it fails with an error"),
            )
        })
    }
}
