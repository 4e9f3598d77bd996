//! How often something may occur: by a sign, or by a count such as `{2,5}`.

/// How often something may occur.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Occurs {
    pub optional: bool,
    pub repeats: bool,
}

impl Occurs {
    pub const ONCE: Occurs = Occurs { optional: false, repeats: false };
    pub const OPTIONAL: Occurs = Occurs { optional: true, repeats: false };
    pub const STAR: Occurs = Occurs { optional: true, repeats: true };
    pub const PLUS: Occurs = Occurs { optional: false, repeats: true };

    pub fn from_sign(sign: &str) -> Occurs {
        Occurs { optional: matches!(sign, "?" | "*"), repeats: matches!(sign, "*" | "+") }
    }

    pub fn sign(self) -> &'static str {
        match (self.optional, self.repeats) {
            (false, false) => "",
            (true, false) => "?",
            (true, true) => "*",
            (false, true) => "+",
        }
    }

    pub fn union(self, other: Occurs) -> Occurs {
        Occurs { optional: self.optional || other.optional, repeats: self.repeats || other.repeats }
    }
}

/// From `min` to `max` times, where `None` is no end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Count {
    pub min: u32,
    pub max: Option<u32>,
}

impl Count {
    /// The tightest sign that allows as much.
    pub fn occurs(self) -> Occurs {
        Occurs { optional: self.min == 0, repeats: self.max != Some(1) }
    }

    pub fn contains(self, other: Count) -> bool {
        self.min <= other.min && self.max.is_none_or(|max| other.max.is_some_and(|own| own <= max))
    }

    /// The one count that says the same as this one inside `outer`, if the totals leave no gap.
    pub(super) fn within(self, outer: Count) -> Option<Count> {
        let fewest_rounds = u64::from(outer.min);
        let reach = if outer.min == 0 { Some(0) } else { self.max.map(|max| u64::from(max) * fewest_rounds) };
        let next = u64::from(self.min) * (fewest_rounds + 1);
        if outer.max != Some(outer.min) && reach.is_some_and(|reach| next > reach + 1) {
            return None;
        }
        let max = match self.max.zip(outer.max) {
            Some((own, rounds)) => Some(own.checked_mul(rounds)?),
            None => None,
        };
        Some(Count { min: self.min.checked_mul(outer.min)?, max })
    }
}

impl From<Occurs> for Count {
    fn from(occurs: Occurs) -> Count {
        Count { min: u32::from(!occurs.optional), max: (!occurs.repeats).then_some(1) }
    }
}

impl std::fmt::Display for Count {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.max {
            Some(max) if max == self.min => write!(f, "{{{max}}}"),
            Some(max) => write!(f, "{{{},{max}}}", self.min),
            None => write!(f, "{{{},}}", self.min),
        }
    }
}
