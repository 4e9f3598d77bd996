//! A datatype in JSON Schema, for the values that `to-json` prints.

use serde_json::{Map, Value, json};

use crate::datatype::{BuiltIn, Datatype, Facet, Items, Limit, Regex, Text, Variety, Zone};
use crate::records::{Kind, RecordOptions, Scalar};

/// A reader that takes numbers as doubles still has every integer of this many digits.
const MOST_EXACT_DIGITS: usize = 15;

pub(super) struct Description {
    keywords: Map<String, Value>,
    pub is_exact: bool,
}

impl Description {
    fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.keywords.insert(key.into(), value.into());
    }

    /// A later bound may be the looser one, where it comes from a count of digits.
    fn bound(&mut self, is_upper: bool, value: i128) {
        let key = if is_upper { "maximum" } else { "minimum" };
        let known = self.keywords.get(key).and_then(Value::as_number).and_then(|number| number.as_i128());
        self.set(key, json!(known.map_or(value, |known| if is_upper { known.min(value) } else { known.max(value) })));
    }

    fn length(&mut self, limit: Limit, number: usize, [least, most]: [&str; 2]) {
        if limit != Limit::MaxLength {
            self.set(least, number);
        }
        if limit != Limit::MinLength {
            self.set(most, number);
        }
    }

    fn into_value(self, datatype: &Datatype) -> Value {
        let has_infinity = datatype.json_type() == "number"
            && datatype.uses(&|built_in| matches!(built_in, BuiltIn::Float | BuiltIn::Double));
        let own = Value::Object(self.keywords);
        if has_infinity { json!({ "anyOf": [own, { "enum": ["INF", "-INF", "NaN"] }] }) } else { own }
    }
}

pub(super) fn describe(datatype: &Datatype, splits_lists: bool) -> Description {
    let mut description = Description { keywords: Map::new(), is_exact: false };
    description.set("type", datatype.json_type());
    match datatype.variety() {
        Variety::Atomic(built_in) => describe_atom(datatype, *built_in, &mut description),
        Variety::List(items) if splits_lists => describe_list(datatype, items, &mut description),
        _ => {}
    }
    description
}

fn describe_list(datatype: &Datatype, items: &Items, description: &mut Description) {
    let item = items.any_item();
    let own = describe(&item, false);
    description.is_exact = own.is_exact && items.plain_item().is_some();
    description.set("type", "array");
    description.set("items", own.into_value(&item));
    for facet in datatype.facets() {
        match facet {
            Facet::Limit(limit, number) => description.length(*limit, *number, ["minItems", "maxItems"]),
            Facet::WhiteSpace(_) => {}
            _ => description.is_exact = false,
        }
    }
}

fn describe_atom(datatype: &Datatype, built_in: BuiltIn, description: &mut Description) {
    let kind = datatype.json_type();
    let is_text = matches!(built_in.primitive(), BuiltIn::String | BuiltIn::AnyUri);
    let listed = datatype.listed().and_then(|listed| {
        let value = |literal: &String| match kind {
            "boolean" => Some(json!(matches!(literal.as_str(), "true" | "1"))),
            "integer" => literal.parse::<i64>().ok().map(Value::from),
            _ => is_text.then(|| json!(literal)),
        };
        listed.iter().filter(|literal| datatype.accepts(literal)).map(value).collect::<Option<Vec<_>>>()
    });
    if let Some(listed) = listed.filter(|listed| !listed.is_empty()) {
        description.set("enum", listed);
        description.is_exact = true;
        return;
    }
    let (least, most) = built_in.range().unwrap_or_default();
    least.into_iter().for_each(|least| description.bound(false, least));
    most.into_iter().for_each(|most| description.bound(true, most));
    let mut patterns = Vec::from_iter(built_in.pattern().filter(|_| kind == "string"));
    description.is_exact = kind != "string" || !patterns.is_empty() || built_in.takes_any_text();
    let is_whole = kind == "integer" || datatype.facets().contains(&Facet::Limit(Limit::FractionDigits, 0));
    for facet in datatype.facets() {
        match facet {
            Facet::WhiteSpace(_) => {}
            Facet::Limit(Limit::FractionDigits, 0) if kind != "integer" => description.set("multipleOf", 1),
            // Any other `multipleOf` rejects right values in a reader that takes them as doubles.
            Facet::Limit(Limit::FractionDigits, _) => description.is_exact &= is_whole,
            Facet::Limit(Limit::TotalDigits, digits) if *digits <= MOST_EXACT_DIGITS => {
                let largest = 10_i128.pow(*digits as u32) - 1;
                description.bound(true, largest);
                description.bound(false, -largest);
                description.is_exact &= is_whole;
            }
            Facet::Limit(limit, number) if is_text => description.length(*limit, *number, ["minLength", "maxLength"]),
            // Readers round long fractions, which could cross an exclusive bound.
            Facet::Bound { upper, inclusive, value }
                if built_in.primitive() == BuiltIn::Decimal
                    && let Ok(bound) = value.parse::<i64>() =>
            {
                let step = i128::from(!inclusive && is_whole);
                description.is_exact &= *inclusive || is_whole;
                description.bound(*upper, i128::from(bound) + if *upper { -step } else { step });
            }
            Facet::Pattern(regex) if kind == "string" => patterns.push(regex.portable()),
            _ => description.is_exact = false,
        }
    }
    let mut anchored = patterns.into_iter().map(|pattern| format!("^({pattern})$"));
    anchored.next().into_iter().for_each(|first| description.set("pattern", first));
    let others: Vec<Value> = anchored.map(|pattern| json!({ "pattern": pattern })).collect();
    if !others.is_empty() {
        description.set("allOf", others);
    }
}

pub(super) fn schema(text: &Text, options: &RecordOptions, date_formats: bool) -> Value {
    let rest = text.without_nulls(&options.nulls);
    let Text::Typed { datatype, or_empty } = rest.as_ref().unwrap_or(text) else {
        return json!({ "type": if rest.is_some() { json!(["string", "null"]) } else { json!("string") } });
    };
    let mut description = describe(datatype, options.split_lists);
    if let Some((format, _)) = date_format(text, options).filter(|(_, accepts_all)| *accepts_all || date_formats) {
        description.set("format", format);
        // A code generator would put the pattern on a date, which fails when it runs.
        if date_formats {
            description.keywords.retain(|key, _| key != "pattern" && key != "allOf");
        }
    }
    if *or_empty || rest.is_some() {
        let kind = description.keywords["type"].clone();
        description.set("type", json!([kind, "null"]));
        description
            .keywords
            .get_mut("enum")
            .and_then(Value::as_array_mut)
            .into_iter()
            .for_each(|values| values.push(Value::Null));
    }
    description.into_value(datatype)
}

/// Its `format`, and whether that accepts all its values. RFC 3339 has only years of four digits, no hour 24, no time zone
/// after a date, and one after every time.
fn date_format(text: &Text, options: &RecordOptions) -> Option<(&'static str, bool)> {
    let scalar = Some(Scalar::of(text, options)).filter(|scalar| !scalar.is_split)?;
    let (format, zone, odd_forms): (_, _, &[&str]) = match scalar.kind {
        Kind::Date => ("date", (Zone::Prohibited, ".*[Z:].*"), &[]),
        Kind::Timestamp { .. } => ("date-time", (Zone::Required, ".*T[0-9:.]*"), &[".*T24.*"]),
        _ => return None,
    };
    let rest = text.without_nulls(&options.nulls);
    let datatype = rest.as_ref().unwrap_or(text).datatype()?;
    let excludes = |form: &str| {
        let form = Regex::new(form).expect("it is a constant");
        datatype.facets().iter().any(|facet| matches!(facet, Facet::Pattern(own) if own.is_disjoint_from(&form)))
    };
    let has_bound = |is_upper: bool| {
        let has_plain_year = |value: &str| value.find('-') == Some(4);
        datatype.facets().iter().any(
            |facet| matches!(facet, Facet::Bound { upper, value, .. } if *upper == is_upper && has_plain_year(value)),
        )
    };
    let has_right_zone = datatype.facets().contains(&Facet::Zone(zone.0))
        || scalar.kind == (Kind::Timestamp { is_utc: true })
        || excludes(zone.1);
    let has_plain_years = || (has_bound(false) || excludes("-.*")) && (has_bound(true) || excludes("[0-9]{5}.*"));
    Some((format, has_right_zone && has_plain_years() && odd_forms.iter().all(|form| excludes(form))))
}

pub(super) fn format_rejects_some(text: &Text, options: &RecordOptions) -> bool {
    date_format(text, options).is_some_and(|(_, accepts_all)| !accepts_all)
}

/// On one line, with `type` first, and a space after each comma and colon.
pub(super) fn print(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", items.iter().map(print).collect::<Vec<_>>().join(", ")),
        Value::Object(members) => {
            let members: Vec<String> =
                members.iter().rev().map(|(key, value)| format!("\"{key}\": {}", print(value))).collect();
            format!("{{{}}}", members.join(", "))
        }
        _ => value.to_string(),
    }
}
