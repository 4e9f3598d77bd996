//! From the values that were seen, and the name that they have, to a datatype, a shape or a list.

use std::borrow::Cow;

use super::generalize::{Budget, NO_COINCIDENCE, RISK_MULTIPLIER, prior_false_alarms};
use super::meanings::{Meaning, is_keyword};
use super::options::Options;
use super::rarity::{are_rare, exceptions_to};
use super::summary::{Exceptions, Forms, Shapes, Values};
use crate::datatype::{BuiltIn, Datatype, RawFacet, Text};
use crate::expr::Name;
use crate::sorting::Sorting;

const BUILT_IN: [(Forms, BuiltIn); 8] = [
    (Forms::BOOLEAN, BuiltIn::Boolean),
    (Forms::INTEGER, BuiltIn::Integer),
    (Forms::DECIMAL, BuiltIn::Decimal),
    (Forms::DOUBLE, BuiltIn::Double),
    (Forms::DATE, BuiltIn::Date),
    (Forms::DATE_TIME, BuiltIn::DateTime),
    (Forms::TIME, BuiltIn::Time),
    (Forms::DURATION, BuiltIn::Duration),
];

/// Shapes that get a name of their own in the schema.
const LENGTH: (&str, &str) = ("length", r"0|-?[0-9]*\.?[0-9]+(cm|mm|in|pt|pc|px|em|%)");
const COLOR: (&str, &str) = ("color", "#[0-9A-Fa-f]{6}");
const DIGITS: (&str, &str) = ("digits", "[0-9]+");

const VERSION: &str = r"[0-9]+(\.[0-9]+)*";
const THREE_PART_VERSION: &str = r"[0-9]+\.[0-9]+\.[0-9]+";
/// A longer list has too many near misses that are right.
const MOST_USUAL_VALUES: usize = 24;

struct Column<'a> {
    values: &'a Values,
    shapes: Cow<'a, Shapes>,
}

impl<'a> Column<'a> {
    fn of(values: &'a Values) -> Column<'a> {
        Column { values, shapes: values.shapes() }
    }

    fn exceptions_to(&self, form: Forms) -> Option<Exceptions<'_>> {
        exceptions_to(form, &self.shapes, self.values)
    }

    fn is(&self, form: Forms) -> bool {
        self.exceptions_to(form).is_some()
    }

    /// The narrowest of those with the fewest exceptions, so that a fraction among integers is none.
    fn built_in(&self) -> Option<(Forms, BuiltIn)> {
        let exceptions = |(form, built_in): (Forms, BuiltIn)| Some((self.exceptions_to(form)?.len(), (form, built_in)));
        BUILT_IN.into_iter().filter_map(exceptions).min_by_key(|(count, _)| *count).map(|(_, found)| found)
    }
}

/// An attribute or an element with a value.
pub(super) struct Holder<'a> {
    is_attribute: bool,
    meaning: Meaning,
    own: Column<'a>,
    /// What to go by: with little evidence of its own, an attribute is taken to be like its namesakes.
    guide: Column<'a>,
}

pub(super) struct DatatypeInferrer<'a> {
    pub options: &'a Options,
    pub budget: Budget<'a>,
    /// Gives a shape its name in the schema.
    pub shape_name: &'a (dyn Fn(&str) -> Name + Sync),
}

fn pattern(source: &str) -> Option<Datatype> {
    Datatype::from(BuiltIn::Token).restrict(vec![RawFacet::Single("pattern".into(), source.into())]).ok()
}

impl DatatypeInferrer<'_> {
    /// `namesakes` are the values of an attribute's name on all elements.
    pub fn text(&self, meaning: Meaning, values: &Values, namesakes: Option<&Values>) -> Text {
        if values.filled() == 0 {
            return Text::Any;
        }
        let stands_alone =
            !self.options.generalizes() || self.budget.evidence.units(values.tally) >= self.budget.demand(2);
        let holder = &Holder {
            is_attribute: namesakes.is_some(),
            meaning,
            own: Column::of(values),
            guide: Column::of(namesakes.filter(|_| !stands_alone).unwrap_or(values)),
        };
        let built_in = self.partial_date(holder).or_else(|| self.built_in(holder));
        let listed = || self.list(holder).filter(|_| !self.options.no_lists);
        let datatype = match built_in {
            _ if self.options.no_datatypes => listed().filter(|listed| built_in.is_none() && listed.listed().is_some()),
            Some(built_in) => Some(built_in),
            None => self.shape(holder).or_else(listed).or_else(|| self.code(holder)).or_else(|| self.token(holder)),
        };
        datatype.map_or(Text::Any, |datatype| with_gaps(datatype, values))
    }

    /// Only where no one datatype does as well.
    fn partial_date(&self, holder: &Holder<'_>) -> Option<Datatype> {
        let exceptions = holder.own.exceptions_to(Forms::PARTIAL_DATE)?;
        let is_as_good = |form: Forms| holder.own.exceptions_to(form).is_some_and(|own| own.len() <= exceptions.len());
        if is_as_good(Forms::DATE) {
            return None;
        }
        let members = [BuiltIn::GYear, BuiltIn::GYearMonth, BuiltIn::Date].map(Datatype::from);
        self.afford(Datatype::union(members.into()), exceptions, 2, holder)
    }

    /// The datatype with its exceptions beside it, if the budget affords that.
    fn afford(
        &self,
        datatype: Datatype,
        exceptions: Exceptions<'_>,
        risk_factors: i32,
        holder: &Holder<'_>,
    ) -> Option<Datatype> {
        // What the type would take, as `007` is taken for a number, shows that reading it that way loses something.
        if exceptions.iter().any(|(value, _)| datatype.accepts(value)) {
            return None;
        }
        let singletons = self.budget.evidence.singletons(exceptions.iter().map(|(_, tally)| *tally));
        let false_alarms = prior_false_alarms(risk_factors) + singletons as f64;
        if !self.budget.affords(holder.guide.values.tally, false_alarms) {
            return None;
        }
        let listed = Datatype::one_of(exceptions.iter().map(|(value, _)| (*value).to_owned()));
        Some(if exceptions.is_empty() { datatype } else { Datatype::union(vec![datatype, listed]) })
    }

    fn built_in(&self, holder: &Holder<'_>) -> Option<Datatype> {
        let (own_form, own) = holder.own.built_in()?;
        let is_number = matches!(own, BuiltIn::Integer | BuiltIn::Decimal | BuiltIn::Double);
        let is_label = holder.meaning == Meaning::Label
            || holder.own.is(Forms::DAY)
            || (has_twins(holder.own.values) && holder.meaning != Meaning::Quantity);
        if is_number && is_label {
            return None;
        }
        let guided = holder.guide.built_in().filter(|(form, _)| holder.own.shapes.lacking(*form).is_some());
        let (form, mut built_in) = guided.unwrap_or((own_form, own));
        let risk_factors = if self.options.generalizes() && holder.meaning == Meaning::Prose { 2 } else { 0 };
        if self.options.generalizes() && built_in == BuiltIn::Integer && holder.meaning == Meaning::Quantity {
            built_in = BuiltIn::Decimal;
        }
        if guided.is_none() && !self.budget.affords(holder.own.values.tally, prior_false_alarms(risk_factors + 1)) {
            return None;
        }
        let exceptions =
            holder.own.shapes.lacking(form).filter(|exceptions| are_rare(exceptions, holder.own.values))?;
        self.afford(built_in.into(), exceptions, risk_factors, holder)
    }

    fn named(&self, (name, source): (&str, &str)) -> Option<Datatype> {
        Some(Datatype::named((self.shape_name)(name), pattern(source)?))
    }

    fn shape(&self, holder: &Holder<'_>) -> Option<Datatype> {
        let shapes = [(Forms::LENGTH, LENGTH), (Forms::COLOR, COLOR)];
        let (form, shape) = shapes.into_iter().find(|(form, _)| holder.own.is(*form) && holder.guide.is(*form))?;
        self.afford(self.named(shape)?, holder.own.exceptions_to(form)?, 1, holder)
    }

    fn code(&self, holder: &Holder<'_>) -> Option<Datatype> {
        let (own, guide) = (&holder.own, &holder.guide);
        if own.is(Forms::DAY) {
            return self.afford(pattern("[0-9]{8}")?, own.exceptions_to(Forms::DAY)?, 0, holder);
        }
        if self.budget.evidence.units(guide.values.tally) < NO_COINCIDENCE {
            return None;
        }
        let of_form = |form: Forms, datatype: Datatype| {
            let exceptions = own.exceptions_to(form).filter(|_| guide.is(form))?;
            self.afford(datatype, exceptions, 2, holder)
        };
        // A version soon has a digit more, while a date with dots keeps its length.
        let is_version = holder.meaning == Meaning::Label && own.is(Forms::VERSION);
        of_form(Forms::DIGITS, self.named(DIGITS)?)
            .or_else(|| of_form(Forms::URI, BuiltIn::AnyUri.into()))
            .or_else(|| self.fixed_form(holder).filter(|_| !is_version))
            .or_else(|| self.version(holder))
    }

    /// The next one may well end in `-beta`, so it takes many.
    fn version(&self, holder: &Holder<'_>) -> Option<Datatype> {
        let of_form = |form: Forms, source: &str, risk_factors: i32| {
            let exceptions =
                holder.own.exceptions_to(form).filter(|_| holder.guide.is(form) && holder.meaning != Meaning::Prose)?;
            self.afford(pattern(source)?, exceptions, risk_factors, holder)
        };
        let is_varied = holder.own.values.distinct.as_ref().is_none_or(|all| all.len() as u64 >= NO_COINCIDENCE);
        let three_parts = of_form(Forms::THREE_PART_VERSION, THREE_PART_VERSION, 4).filter(|_| is_varied);
        three_parts.or_else(|| of_form(Forms::VERSION, VERSION, 4))
    }

    /// Identifiers, locales and paths look alike only while they come from one source, as one publisher's DOIs do.
    fn fixed_form(&self, holder: &Holder<'_>) -> Option<Datatype> {
        let (form, exceptions) = holder.own.shapes.fixed_form()?;
        let is_varied = holder.own.values.distinct.as_ref().is_none_or(|all| all.len() as u64 >= NO_COINCIDENCE);
        let is_of_one_source = holder.meaning == Meaning::Unbounded || (form.contains('/') && form.contains('.'));
        let is_locale = form == "[a-z]{2}-[A-Z]{2}" || form == "[a-z]{2}_[A-Z]{2}";
        let is_shown = is_varied && !holder.own.is(Forms::DIGITS) && holder.guide.shapes.fixed_form().is_some();
        if !is_shown || is_of_one_source || is_locale || !are_rare(&exceptions, holder.own.values) {
            return None;
        }
        self.afford(pattern(&form)?, exceptions, 2, holder)
    }

    /// A few single words show nothing: the next name may be "van Dyke". It takes words that look made by a program,
    /// and a name that does not promise text.
    fn token(&self, holder: &Holder<'_>) -> Option<Datatype> {
        let is_plain = |column: &Column<'_>| column.shapes.lacking(Forms::TOKEN).is_some_and(|odd| odd.is_empty());
        let is_mark = |(value, _): &(Box<str>, _)| !value.contains(char::is_alphanumeric);
        if holder.own.values.distinct.as_ref().is_some_and(|all| all.iter().all(is_mark)) {
            return None;
        }
        let risk_factors = match (holder.is_attribute, holder.guide.shapes.suggest(Forms::TOKEN)) {
            _ if holder.meaning == Meaning::Prose || !is_plain(&holder.own) => return None,
            _ if !holder.guide.shapes.lacking(Forms::TOKEN).is_some_and(|odd| are_rare(&odd, holder.guide.values)) => {
                return None;
            }
            (true, true) if self.options.generalizes() => 1,
            (true, true) => 2,
            (true, false) | (false, true) => 3,
            (false, false) => return None,
        };
        self.afford(BuiltIn::NmToken.into(), Vec::new(), risk_factors, holder)
    }

    fn list(&self, holder: &Holder<'_>) -> Option<Datatype> {
        let (values, evidence) = (holder.own.values, self.budget.evidence);
        let distinct = values.distinct.as_ref()?;
        let mut listed: Vec<String> = distinct.iter().map(|(value, _)| value.to_string()).collect();
        listed.order();
        let is_number = |value: &str| value.starts_with(|c: char| c.is_ascii_digit());
        let keywords = distinct.iter().filter(|(value, _)| is_keyword(value));
        let odd: Exceptions<'_> = distinct
            .iter()
            .filter(|(value, _)| !is_keyword(value) && !is_number(value))
            .map(|(value, tally)| (&**value, *tally))
            .collect();
        let is_phrase = listed.len() == 1 && listed[0].contains(' ');
        if holder.meaning == Meaning::Unbounded || keywords.count() == 0 || !are_rare(&odd, values) || is_phrase {
            return None;
        }
        if is_code(&listed) && !self.options.no_datatypes {
            let shown = evidence.weight(values.tally) >= 2.0 * listed.len() as f64;
            return self
                .afford(pattern(&format!("[A-Z]{{{}}}", listed[0].len()))?, Vec::new(), 1, holder)
                .filter(|_| shown);
        }
        let seen_in = |units: u64| distinct.iter().filter(|(_, tally)| evidence.units(*tally) == units).count() as f64;
        let (once, twice) = (seen_in(1), seen_in(2));
        // Chao's estimate of how many values the sample has missed.
        let missed = once * (once - 1.0) / (2.0 * (twice + 1.0));
        // A tight fit pays little for false alarms, and a long list with a rare value has more of those than it is worth.
        let is_long = listed.len() > MOST_USUAL_VALUES && !self.options.generalizes();
        if missed > f64::max(1.0, listed.len() as f64 / 4.0) || (is_long && once + twice > 0.0) {
            return self.usual(holder, listed);
        }
        // Values that were never seen are likelier under a name that promises text, after a lone value, and beside rare ones.
        let risk_factors =
            f64::from(u8::from(holder.meaning == Meaning::Prose)) + f64::from(u8::from(listed.len() == 1)) / 2.0;
        let unseen = RISK_MULTIPLIER.powf(risk_factors)
            * (1.0 + f64::min(listed.len() as f64, 8.0 + once + twice + seen_in(3)) / 4.0);
        let singletons = evidence.singletons(distinct.iter().map(|(_, tally)| *tally)) as f64;
        let tightness = if self.options.generalizes() { 1.0 } else { RISK_MULTIPLIER };
        let cost = self.budget.cost(singletons + unseen) / tightness;
        if evidence.units(values.tally) as f64 >= cost {
            return Some(Datatype::one_of(listed));
        }
        self.usual(holder, listed)
    }

    /// Too little evidence for a closed list, and still enough to catch its misspellings.
    fn usual(&self, holder: &Holder<'_>, listed: Vec<String>) -> Option<Datatype> {
        let is_wanted = self.options.generalizes()
            && !self.options.closed
            && listed.len() <= MOST_USUAL_VALUES
            && holder.own.values.filled() > listed.len() as u64
            && holder.own.is(Forms::TOKEN)
            && listed.iter().all(|value| !value.contains(|c: char| c.is_ascii_digit()));
        self.token(holder).filter(|_| is_wanted)?.restrict(vec![RawFacet::Usually(listed)]).ok()
    }
}

/// The datatype, and beside it what has stood for no value among these.
pub(super) fn with_gaps(datatype: Datatype, values: &Values) -> Text {
    let nulls: Vec<String> = values.nulls.iter().filter(|null| !datatype.accepts(null)).cloned().collect();
    let datatype = if nulls.is_empty() { datatype } else { Datatype::union(vec![datatype, Datatype::one_of(nulls)]) };
    Text::Typed { datatype, or_empty: values.empty.count > 0 }
}

/// Currencies and countries are a few out of many.
fn is_code(listed: &[String]) -> bool {
    let is_like_the_first =
        |value: &String| value.len() == listed[0].len() && value.bytes().all(|byte| byte.is_ascii_uppercase());
    listed.len() > 2 && (2..=3).contains(&listed[0].len()) && listed.iter().all(is_like_the_first)
}

/// Whether two values are one number, as the versions `2.2` and `2.20` are.
fn has_twins(values: &Values) -> bool {
    let distinct = || values.distinct.iter().flatten().map(|(value, _)| &**value).filter(|value| value.contains('.'));
    distinct().any(|long| distinct().any(|short| long.strip_suffix('0') == Some(short) && !short.ends_with(".0")))
}
