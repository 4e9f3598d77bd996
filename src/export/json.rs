//! A datatype in JSON Schema, for the values that `to-json` prints.

use serde_json::{Map, Value, json};

use crate::datatype::{BuiltIn, Datatype, Facet, Limit, Text, Variety};

pub(super) struct Description {
    pub keywords: Map<String, Value>,
    pub is_exact: bool,
}

pub(super) fn describe(datatype: &Datatype) -> Description {
    let (kind, mut keywords) = (datatype.json_type(), Map::new());
    let mut set = |key: &str, value: Value| _ = keywords.insert(key.into(), value);
    set("type", kind.into());
    let Variety::Atomic(built_in) = *datatype.variety() else { return Description { keywords, is_exact: false } };
    let is_text = matches!(built_in.primitive(), BuiltIn::String | BuiltIn::AnyUri);
    if let Some(listed) = datatype.listed().filter(|_| is_text) {
        set("enum", listed.iter().cloned().collect());
        return Description { keywords, is_exact: true };
    }
    let (least, most) = built_in.range().unwrap_or_default();
    least.into_iter().for_each(|least| set("minimum", json!(least)));
    most.into_iter().for_each(|most| set("maximum", json!(most)));
    let pattern = built_in.pattern().filter(|_| kind == "string");
    let mut is_exact = kind != "string" || pattern.is_some() || built_in.takes_any_text();
    pattern.into_iter().for_each(|pattern| set("pattern", format!("^({pattern})$").into()));
    for facet in datatype.facets() {
        match facet {
            Facet::WhiteSpace(_) => {}
            Facet::Limit(limit @ (Limit::Length | Limit::MinLength | Limit::MaxLength), length) if is_text => {
                let keys = [("minLength", Limit::MaxLength), ("maxLength", Limit::MinLength)];
                keys.into_iter().filter(|(_, other)| other != limit).for_each(|(key, _)| set(key, (*length).into()));
            }
            // Readers round long fractions, which could cross an exclusive bound.
            Facet::Bound { upper, inclusive, value }
                if built_in.primitive() == BuiltIn::Decimal
                    && let Ok(bound) = value.parse::<i64>() =>
            {
                let step = i64::from(!inclusive && kind == "integer");
                is_exact &= *inclusive || kind == "integer";
                if *upper {
                    set("maximum", bound.saturating_sub(step).into())
                } else {
                    set("minimum", bound.saturating_add(step).into())
                }
            }
            Facet::Pattern(regex) if is_text && is_portable(regex.source()) => {
                set("pattern", format!("^({})$", regex.source()).into())
            }
            _ => is_exact = false,
        }
    }
    Description {
        keywords,
        is_exact: is_exact && datatype.facets().iter().filter(|facet| matches!(facet, Facet::Pattern(_))).count() < 2,
    }
}

/// Whether a pattern means the same in XSD, ECMAScript and Python.
fn is_portable(pattern: &str) -> bool {
    let plain = pattern.replace("\\.", "").replace("\\+", "").replace("\\(", "").replace("\\)", "").replace("\\-", "_");
    plain.chars().all(|c| c.is_ascii_alphanumeric() || " []{}(),|?*+-_:/".contains(c)) && !plain.contains("-[")
}

/// On one line.
pub(super) fn schema(text: &Text) -> String {
    let Text::Typed { datatype, or_empty } = text else { return r#"{"type": "string"}"#.into() };
    let mut keywords = describe(datatype).keywords;
    if *or_empty {
        keywords.insert("type".into(), json!([datatype.json_type(), "null"]));
        keywords.get_mut("enum").and_then(Value::as_array_mut).into_iter().for_each(|values| values.push(Value::Null));
    }
    let print = |value: &Value| {
        value.as_array().map_or_else(
            || value.to_string(),
            |items| format!("[{}]", items.iter().map(Value::to_string).collect::<Vec<_>>().join(", ")),
        )
    };
    let members: Vec<String> =
        keywords.iter().rev().map(|(key, value)| format!("\"{key}\": {}", print(value))).collect();
    let own = format!("{{{}}}", members.join(", "));
    let has_infinity = datatype.json_type() == "number"
        && datatype.uses(&|built_in| matches!(built_in, BuiltIn::Float | BuiltIn::Double));
    if has_infinity { format!(r#"{{"anyOf": [{own}, {{"enum": ["INF", "-INF", "NaN"]}}]}}"#) } else { own }
}
