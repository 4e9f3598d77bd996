//! The leaves of a content model.

use std::sync::Arc;

use crate::collections::IndexSet;
use crate::datatype::Text;
use crate::expr::Name;
use crate::source::Origin;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    Name(Name),
    /// `#any`: an element whose name the rule does not mention.
    Any,
    Wildcard(Arc<Wildcard>),
    /// Text in this place only. It always stands under a star.
    Text,
    /// A value in one branch of a choice.
    Value(Text),
    /// An attribute that depends on a choice.
    Attribute(Arc<Slot>),
    /// `#nothing`, which nothing matches.
    Nothing,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    /// A name or a wildcard.
    pub name: Atom,
    pub value: Text,
    /// What it stands for where it is left out.
    pub default: Option<String>,
    pub origin: Origin,
}

/// The names of some namespaces, or of all but some.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Wildcard {
    pub namespaces: Vec<Arc<str>>,
    /// Whether `namespaces` are the ones allowed, rather than the ones left out.
    pub only: bool,
    pub except: Vec<Name>,
    /// Whether it also leaves out the names in the content that it stands in. A body has those in `except`.
    pub not_siblings: bool,
    pub check: Check,
}

/// What becomes of whatever a wildcard matches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Check {
    #[default]
    Skip,
    /// It is checked by its rule, if it has one.
    Lax,
    /// It must have a rule.
    Strict,
    /// It is skipped, but its name may be neither in the schema nor a near miss of one that is.
    New,
}

impl Check {
    pub const ALL: [Check; 4] = [Check::Skip, Check::Lax, Check::Strict, Check::New];

    pub fn keyword(self) -> &'static str {
        ["skip", "lax", "strict", "new"][self as usize]
    }
}

impl Atom {
    pub fn name(&self) -> Option<&Name> {
        if let Atom::Name(name) = self { Some(name) } else { None }
    }

    pub fn wildcard(&self) -> Option<&Arc<Wildcard>> {
        if let Atom::Wildcard(wildcard) = self { Some(wildcard) } else { None }
    }

    pub fn slot(&self) -> Option<&Slot> {
        if let Atom::Attribute(slot) = self { Some(slot) } else { None }
    }

    pub fn is_element(&self) -> bool {
        matches!(self, Atom::Name(_) | Atom::Any | Atom::Wildcard(_))
    }

    /// For a name or a wildcard.
    pub fn matches(&self, name: &Name) -> bool {
        self.name() == Some(name) || self.wildcard().is_some_and(|wildcard| wildcard.matches(name))
    }

    /// Whether some element matches both.
    pub fn overlaps(&self, other: &Atom) -> bool {
        match (self, other) {
            (Atom::Name(name), other) | (other, Atom::Name(name)) => {
                other.matches(name) && other.wildcard().is_none_or(|wildcard| wildcard.check != Check::New)
            }
            (Atom::Wildcard(one), Atom::Wildcard(other)) => !one.intersection(other).is_void(),
            _ => self.is_element() && other.is_element(),
        }
    }
}

impl Wildcard {
    /// Every name.
    pub fn all(check: Check) -> Wildcard {
        Wildcard { check, ..Wildcard::default() }
    }

    pub fn has_namespace(&self, namespace: &str) -> bool {
        self.namespaces.iter().any(|listed| **listed == *namespace) == self.only
    }

    pub fn matches(&self, name: &Name) -> bool {
        self.has_namespace(&name.namespace) && !self.except.contains(name)
    }

    /// Whether what it takes is checked by the rule for its name.
    pub fn looks_up(&self) -> bool {
        matches!(self.check, Check::Lax | Check::Strict)
    }

    pub fn is_void(&self) -> bool {
        self.only && self.namespaces.is_empty()
    }

    pub fn takes_all_names(&self) -> bool {
        !self.only && self.namespaces.is_empty() && self.except.is_empty() && !self.not_siblings
    }

    /// The names of both, with this one's check.
    pub fn intersection(&self, other: &Wildcard) -> Wildcard {
        self.combine(other, |own, theirs| own && theirs)
    }

    /// The names of either, with this one's check.
    pub fn union(&self, other: &Wildcard) -> Wildcard {
        self.combine(other, |own, theirs| own || theirs)
    }

    /// Whether it has all the names of `other`.
    pub fn contains(&self, other: &Wildcard) -> bool {
        other.combine(self, |theirs, own| theirs && !own).is_void()
            && !self.except.iter().any(|name| other.matches(name))
    }

    /// The namespaces for which `keep` holds, given whether each side has them. Single names can only be left out.
    pub fn combine(&self, other: &Wildcard, keep: impl Fn(bool, bool) -> bool) -> Wildcard {
        let only = !keep(!self.only, !other.only);
        let listed: IndexSet<&Arc<str>> = self.namespaces.iter().chain(&other.namespaces).collect();
        let namespaces =
            listed.into_iter().filter(|uri| keep(self.has_namespace(uri), other.has_namespace(uri)) == only);
        let mut combined = Wildcard { namespaces: namespaces.cloned().collect(), only, ..Wildcard::all(self.check) };
        combined.not_siblings = !keep(!self.not_siblings, !other.not_siblings) && keep(true, true);
        for name in self.except.iter().chain(&other.except) {
            if combined.matches(name) && !keep(self.matches(name), other.matches(name)) {
                combined.except.push(name.clone());
            }
        }
        combined
    }
}
