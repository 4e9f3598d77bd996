//! `serialize`, with the methods xml, text, json and adaptive. It never indents.

use super::call::string;
use super::json_xml::quoted;
use super::{Answer, Body, Call};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::{Node, NodeKind};
use crate::xpath::value::{Item, Sequence};

pub(super) static ALL: &[(&str, Body)] = &[("serialize", serialize)];

struct Writer<'w, 'c, 's, 'a> {
    call: &'w Call<'c, 's, 'a>,
    out: String,
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\r', "&#xD;")
}

fn attribute(name: &str, value: &str) -> String {
    format!("{name}=\"{}\"", escaped(value).replace('"', "&#34;").replace('\n', "&#xA;").replace('\t', "&#x9;"))
}

impl<'a> Writer<'_, '_, '_, 'a> {
    fn add(&mut self, text: &str) -> Outcome<()> {
        self.out += text;
        self.call.run.spend(1 + text.len() / 16)?;
        self.call.run.check_text(self.out.len())
    }

    fn start_tag(&mut self, element: Node<'a>, is_top: bool) -> Outcome<()> {
        let outer = element.parent().filter(|_| !is_top).map(Node::namespaces).unwrap_or_default();
        let own = element.namespaces();
        self.add(&format!("<{}", element.written_name()))?;
        for binding in own.iter().filter(|own| own.local_name() != "xml") {
            if !outer.iter().any(|other| (other.local_name(), other.value()) == (binding.local_name(), binding.value()))
            {
                let separator = if binding.local_name().is_empty() { "" } else { ":" };
                self.add(&format!(
                    " {}",
                    attribute(&format!("xmlns{separator}{}", binding.local_name()), binding.value())
                ))?;
            }
        }
        let has_default = |all: &[Node<'a>]| all.iter().any(|binding| binding.local_name().is_empty());
        self.add(if has_default(&outer) && !has_default(&own) { " xmlns=\"\"" } else { "" })?;
        element.attributes().try_for_each(|own| self.add(&format!(" {}", attribute(own.written_name(), own.value()))))
    }

    fn node(&mut self, top: Node<'a>) -> Outcome<()> {
        // Each with whether it is to be closed.
        let mut pending = vec![(top, false)];
        while let Some((node, is_end)) = pending.pop() {
            let first = pending.len();
            match node.kind() {
                _ if is_end => self.add(&format!("</{}>", node.written_name()))?,
                NodeKind::Document => pending.extend(node.children().map(|child| (child, false))),
                NodeKind::Element => {
                    self.start_tag(node, node == top)?;
                    pending.extend(node.children().map(|child| (child, false)));
                    self.add(if pending.len() > first { ">" } else { "/>" })?;
                    pending.extend((pending.len() > first).then_some((node, true)));
                }
                NodeKind::Text => self.add(&escaped(node.value()))?,
                NodeKind::Comment => self.add(&format!("<!--{}-->", node.value()))?,
                NodeKind::Instruction => {
                    self.add(&format!("<?{}?>", [node.local_name(), node.value()].join(" ").trim_end()))?
                }
                NodeKind::Attribute | NodeKind::Namespace => {
                    return Err(EvaluationError::new("SENR0001", "an attribute cannot be serialized alone"));
                }
            }
            pending[first..].reverse();
        }
        Ok(())
    }

    fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        all: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Outcome<()>,
    ) -> Outcome<()> {
        self.add(open)?;
        for (index, own) in all.into_iter().enumerate() {
            self.add(if index > 0 { "," } else { "" })?;
            write(self, own)?;
        }
        self.add(close)
    }

    fn json(&mut self, value: &Sequence<'a>) -> Outcome<()> {
        match &value[..] {
            [] => self.add("null"),
            [Item::Array(array)] => self.list(["[", "]"], &array.content, Self::json),
            [Item::Map(map)] => {
                let mut keys = foldhash::HashSet::default();
                self.list(["{", "}"], map.content.0.values(), |own, (key, value)| {
                    let key = quoted(&key.clone().into_text(), false)?;
                    own.add(&format!("{key}:"))?;
                    keys.insert(key)
                        .then_some(())
                        .ok_or_else(|| EvaluationError::new("SERE0022", "two keys have the same text"))?;
                    own.json(value)
                })
            }
            [Item::Node(node)] => {
                let mut inner = Writer { call: self.call, out: String::new() };
                inner.node(*node)?;
                self.add(&quoted(&inner.out, false)?)
            }
            [only] if only.to_double().is_some_and(f64::is_finite) || matches!(only, Item::Boolean(_)) => {
                self.add(&only.clone().into_text())
            }
            [only] if !only.is_number() && !only.is_function() => self.add(&quoted(&only.clone().into_text(), false)?),
            _ => Err(EvaluationError::new("SERE0023", "JSON has no such value")),
        }
    }

    fn adaptive(&mut self, item: &Item<'a>) -> Outcome<()> {
        let sequence = |own: &mut Self, value: &Sequence<'a>| {
            own.list(if value.len() == 1 { ["", ""] } else { ["(", ")"] }, value.iter(), Self::adaptive)
        };
        match item {
            Item::Node(node) if node.kind() == NodeKind::Attribute => {
                self.add(&attribute(node.written_name(), node.value()))
            }
            Item::Node(node) => self.node(*node),
            Item::Array(array) => self.list(["[", "]"], &array.content, sequence),
            Item::Map(map) => self.list(["map{", "}"], map.content.0.values(), |own, (key, value)| {
                own.adaptive(key)?;
                own.add(":")?;
                sequence(own, value)
            }),
            Item::Function(closure) => self.add(&format!("(anonymous-function)#{}", closure.content.arity)),
            Item::Boolean(truth) => self.add(&format!("{truth}()")),
            Item::Decimal(number, _) => self.add(&number.to_string()),
            Item::Double(number) if number.is_finite() => {
                let text = format!("{number:e}");
                self.add(&if text.contains('.') { text } else { text.replace('e', ".0e") })
            }
            _ if let Some(text) = item.as_text() => self.add(&format!("\"{}\"", text.replace('"', "\"\""))),
            _ => self.add(&format!("{}(\"{}\")", item.atomic_type(), item.clone().into_text())),
        }
    }
}

fn serialize<'a>(call: &Call<'_, '_, 'a>) -> Answer<'a> {
    let (items, options) = (call.all(0)?, if call.has(1) && !call.all(1)?.is_empty() { 1 } else { 2 });
    let (method, separator) = (call.text_option(options, "method")?, call.text_option(options, "item-separator")?);
    call.flag_option(options, "indent")?;
    let has_declaration = call.option(options, "omit-xml-declaration")?.is_some()
        && !call.flag_option(options, "omit-xml-declaration")?;
    let mut writer = Writer { call, out: String::new() };
    match method.as_deref().unwrap_or("xml") {
        "json" => writer.json(&items)?,
        "adaptive" => {
            for (index, item) in items.iter().enumerate() {
                writer.add(if index > 0 { separator.as_deref().unwrap_or("\n") } else { "" })?;
                writer.adaptive(item)?;
            }
        }
        method @ ("xml" | "text") => {
            writer.add(if has_declaration && method == "xml" {
                "<?xml version=\"1.0\" encoding=\"UTF-8\"?>"
            } else {
                ""
            })?;
            let items = items.without_functions()?;
            for (index, item) in items.iter().enumerate() {
                let are_values = index > 0 && item.node().or(items[index - 1].node()).is_none();
                writer.add(separator.as_deref().filter(|_| index > 0).unwrap_or(if are_values { " " } else { "" }))?;
                match item.node() {
                    _ if method == "text" => writer.add(&item.clone().into_text())?,
                    Some(node) => writer.node(node)?,
                    None => writer.add(&escaped(&item.clone().into_text()))?,
                }
            }
        }
        other => return Err(EvaluationError::new("SEPM0016", format!("the method \"{other}\" is not supported"))),
    }
    let last = match call.text_option(options, "encoding")?.map(|name| name.to_ascii_uppercase()).as_deref() {
        Some("US-ASCII") => '\u{7F}',
        Some("ISO-8859-1") => '\u{FF}',
        _ => return string(writer.out),
    };
    let written = |character: char| match method.as_deref() {
        _ if character <= last => character.to_string(),
        Some("json") => character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04X}")).collect(),
        None | Some("xml") => format!("&#x{:x};", u32::from(character)),
        Some(_) => character.to_string(),
    };
    let text: String = writer.out.chars().map(written).collect();
    call.run.check_text(text.len())?;
    string(text)
}
