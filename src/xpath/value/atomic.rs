//! The atomic types.

use std::fmt;

use crate::datatype::BuiltIn;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atomic {
    Any,
    Untyped,
    Numeric,
    YearMonthDuration,
    DayTimeDuration,
    Of(BuiltIn),
}

const OWN: [(Atomic, &str); 5] = [
    (Atomic::Numeric, "numeric"),
    (Atomic::Any, "anyAtomicType"),
    (Atomic::Untyped, "untypedAtomic"),
    (Atomic::YearMonthDuration, "yearMonthDuration"),
    (Atomic::DayTimeDuration, "dayTimeDuration"),
];

impl From<BuiltIn> for Atomic {
    fn from(built_in: BuiltIn) -> Atomic {
        match built_in {
            BuiltIn::AnyAtomicType => Atomic::Any,
            BuiltIn::YearMonthDuration => Atomic::YearMonthDuration,
            BuiltIn::DayTimeDuration => Atomic::DayTimeDuration,
            _ => Atomic::Of(built_in),
        }
    }
}

impl Atomic {
    pub(in crate::xpath) fn named(local: &str) -> Option<Atomic> {
        let is_atomic = |built_in: &BuiltIn| {
            !matches!(built_in, BuiltIn::AnySimpleType | BuiltIn::Error) && built_in.item().is_none()
        };
        let own = OWN.iter().find(|(_, name)| *name == local).map(|(atomic, _)| *atomic);
        own.or_else(|| BuiltIn::named(local).filter(is_atomic).map(Atomic::Of))
    }

    pub(in crate::xpath) fn derives_from(self, base: Atomic) -> bool {
        match (self, base) {
            (_, Atomic::Any) | (Atomic::YearMonthDuration | Atomic::DayTimeDuration, Atomic::Of(BuiltIn::Duration)) => {
                true
            }
            (Atomic::Of(own), Atomic::Numeric) => {
                matches!(own.primitive(), BuiltIn::Decimal | BuiltIn::Double | BuiltIn::Float)
            }
            (Atomic::Of(own), Atomic::Of(base)) => own.derives_from(base),
            _ => self == base,
        }
    }

    pub(super) fn is_duration(self) -> bool {
        self.derives_from(Atomic::Of(BuiltIn::Duration))
    }
}

impl fmt::Display for Atomic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let own = OWN.iter().find(|(atomic, _)| atomic == self).map_or("", |(_, name)| name);
        write!(f, "xs:{}", if let Atomic::Of(built_in) = self { built_in.keyword() } else { own })
    }
}
