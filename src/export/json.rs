//! A datatype in JSON Schema, for the values that `to-json` prints.

use serde_json::{Map, Value, json};

use crate::datatype::{BuiltIn, Datatype, Facet, Items, Limit, Text, Variety};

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

/// On one line.
pub(super) fn schema(text: &Text, splits_lists: bool, nulls: &[String]) -> String {
    let rest = text.without_nulls(nulls);
    let Text::Typed { datatype, or_empty } = rest.as_ref().unwrap_or(text) else {
        return print(&json!({ "type": if rest.is_some() { json!(["string", "null"]) } else { json!("string") } }));
    };
    let mut description = describe(datatype, splits_lists);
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
    print(&description.into_value(datatype))
}

/// With `type` first, and a space after each comma and colon.
fn print(value: &Value) -> String {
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
