//! The pieces of a schema on one line: expressions, datatypes, attributes and qualities.

use super::condition;
use super::layout::quote;
use crate::datatype::{Datatype, Facet, Form, Text};
use crate::expr::{Name, Notation, Occurs, Operator, Tree};
use crate::schema::{Atom, Attribute, KeyKind, Part, Prefixes, Rule, Target, Traits, ValueConstraint, Wildcard};

/// Prints `tree` on one line.
pub(crate) fn print_tree<S>(tree: &Tree<S>, notation: Notation, spell: &dyn Fn(&S) -> String) -> String {
    print_operand(tree, Some(Operator::Choice), notation, spell)
}

/// `within` is the operator around the tree, or `None` under a repeat.
fn print_operand<S>(
    tree: &Tree<S>,
    within: Option<Operator>,
    notation: Notation,
    spell: &dyn Fn(&S) -> String,
) -> String {
    match tree {
        Tree::Empty => "()".into(),
        Tree::Leaf(symbol) => escape(spell(symbol), notation),
        Tree::Repeat(inner, occurs) => match print_operand(inner, None, notation, spell) {
            // Text is always optional and may always go on.
            text if text == "#text" && *occurs == Occurs::STAR => text,
            operand => operand + occurs.sign(),
        },
        Tree::Counted(inner, count) => match print_operand(inner, None, notation, spell) {
            operand if inner.split_count().1 == Occurs::ONCE.into() => format!("{operand}{count}"),
            operand => format!("({operand}){count}"),
        },
        Tree::Group(operator, items) => {
            let separator = match operator {
                Operator::Choice => " | ",
                Operator::Interleave => " & ",
                Operator::Sequence => " ",
            };
            let items: Vec<_> =
                items.iter().map(|item| print_operand(item, Some(*operator), notation, spell)).collect();
            let text = items.join(if notation == Notation::Chars { separator.trim() } else { separator });
            if within.is_some_and(|within| within <= *operator) { text } else { format!("({text})") }
        }
    }
}

fn escape(symbol: String, notation: Notation) -> String {
    // Two slashes would begin a comment.
    let reserved = notation == Notation::Chars && symbol.len() == 1 && "()?*+&|,\\/".contains(&symbol);
    if reserved || symbol == "ε" || symbol.starts_with("ε<") { format!("\\{symbol}") } else { symbol }
}

fn joined(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

/// Writes names with a schema's prefixes.
#[derive(Clone, Copy)]
pub(crate) struct Printer<'a> {
    prefixes: &'a Prefixes,
    most_values: usize,
}

impl<'a> Printer<'a> {
    pub fn new(prefixes: &'a Prefixes) -> Printer<'a> {
        Printer { prefixes, most_values: usize::MAX }
    }

    /// For messages, where a list of thousands of values would swell each one.
    pub fn brief(prefixes: &'a Prefixes) -> Printer<'a> {
        Printer { prefixes, most_values: 100 }
    }

    /// `#integer?`, `#oneOf("a", "b")`, `#text`, or `()` for no text.
    pub fn text(self, text: &Text) -> String {
        match text {
            Text::Empty => "#empty".into(),
            Text::Blank => "()".into(),
            Text::Any => "#text".into(),
            Text::Typed { datatype, or_empty } => self.datatype(datatype) + if *or_empty { "?" } else { "" },
        }
    }

    fn values<'v>(self, values: impl ExactSizeIterator<Item = &'v String>) -> String {
        let more = (values.len() > self.most_values).then(|| "…".into());
        format!("oneOf({})", joined(values.take(self.most_values).map(|value| quote(value)).chain(more)))
    }

    pub fn datatype(self, datatype: &Datatype) -> String {
        match datatype.form() {
            Form::BuiltIn(built_in) => format!("#{}", built_in.keyword()),
            Form::OneOf(values) => format!("#{}", self.values(values.iter())),
            Form::Named(name, _) => self.type_name(name),
            Form::Restricted(base, facets) => {
                format!("{}{{{}}}", self.datatype(base), joined(facets.iter().map(|facet| self.facet(facet))))
            }
            Form::List(items) => format!("#list({})", print_tree(items, Notation::Names, &|item| self.datatype(item))),
            Form::Union(members) => format!("#union({})", joined(members.iter().map(|member| self.datatype(member)))),
        }
    }

    fn facet(self, facet: &Facet) -> String {
        let value = facet.value().unwrap_or_default();
        let digits = value.strip_prefix('-').unwrap_or(&value);
        let is_number =
            digits.splitn(2, '.').all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit()));
        match facet {
            Facet::Enumeration(listed) => self.values(listed.literals.iter()),
            Facet::Usually(known) => self.values(known.iter()).replacen("oneOf", "usually", 1),
            Facet::Assertion(assertion) => {
                format!("assertion {}", condition::print(&assertion.condition, self.prefixes))
            }
            Facet::Except(excepted) => format!("except {}", self.datatype(excepted)),
            _ => format!("{} {}", facet.keyword(), if is_number { value.clone() } else { quote(&value) }),
        }
    }

    fn type_name(self, name: &Name) -> String {
        if name.is_any_type() { "#anyType".into() } else { format!("<{}>", self.prefixes.element(name)) }
    }

    /// `spell` writes the names that are left out.
    fn wildcard(self, wildcard: &Wildcard, spell: impl Fn(&Name) -> String) -> String {
        let namespaces =
            wildcard.namespaces.iter().map(|uri| format!("{}{}", if wildcard.only { "" } else { "not " }, quote(uri)));
        let names = wildcard.except.iter().map(|name| format!("not {}", spell(name)));
        let members = joined(namespaces.chain(names).chain(wildcard.not_siblings.then(|| "not #siblings".into())));
        format!("#{}{}", wildcard.check.keyword(), if members.is_empty() { members } else { format!("{{{members}}}") })
    }

    pub fn atom(self, atom: &Atom) -> String {
        match atom {
            Atom::Wildcard(wildcard) => self.wildcard(wildcard, |name| self.prefixes.element(name)),
            Atom::Value(text) => self.text(text),
            Atom::Attribute(slot) => {
                let name = match &slot.name {
                    Atom::Wildcard(wildcard) => {
                        format!("@{}", self.wildcard(wildcard, |name| self.prefixes.attribute(name)))
                    }
                    _ => self.prefixes.symbol(atom),
                };
                match (&slot.value, &slot.default) {
                    (Text::Any, None) => name,
                    (value, None) => format!("{name}<{}>", self.inside_angles(value)),
                    (value, Some(default)) => {
                        format!("{name}<{} %default {}>", self.inside_angles(value), quote(default))
                    }
                }
            }
            _ => self.prefixes.symbol(atom),
        }
    }

    fn inside_angles(self, text: &Text) -> String {
        match text {
            Text::Typed { datatype, or_empty: false } if let Form::Named(name, _) = datatype.form() => {
                escape(self.prefixes.element(name), Notation::Names)
            }
            _ => self.text(text),
        }
    }

    fn target(self, target: &Target) -> String {
        match target {
            Target::Type(name) if !name.is_any_type() => escape(self.prefixes.element(name), Notation::Names),
            Target::Type(name) => self.type_name(name),
            Target::Text(text) => self.inside_angles(text),
        }
    }

    pub fn part(self, part: &Part) -> String {
        match part {
            Part::Atom(atom) => self.atom(atom),
            Part::Group(name) => format!("${name}"),
            Part::Typed(atom, usage) => {
                let target = self.target(&usage.target);
                format!("{}<{}>", self.atom(atom), [vec![target], self.traits(&usage.traits)].concat().join(" "))
            }
        }
    }

    /// The operands of the outermost `&` of a rule's content.
    pub fn operands(self, rule: &Rule) -> Vec<String> {
        let spell = |part: &Part| self.part(part);
        let mut operands = Vec::new();
        if rule.text != Text::Blank || rule.children.is_empty() {
            operands.push(self.text(&rule.text));
        }
        let items = rule.children.operands(Operator::Interleave);
        let base = rule.base.as_ref().filter(|base| base.extends).map(|base| self.type_name(&base.name));
        let within = match operands.len() + items.len() {
            2.. => Operator::Interleave,
            _ if rule.interleaves_base => Operator::Interleave,
            _ if base.is_some() => Operator::Sequence,
            _ => Operator::Choice,
        };
        operands.extend(items.iter().map(|item| print_operand(item, Some(within), Notation::Names, &spell)));
        match (base, &operands[..]) {
            (None, _) => operands,
            (Some(base), _) if rule.interleaves_base => [vec![base], operands].concat(),
            (Some(base), [only]) => vec![if only == "()" { base } else { format!("{base} {only}") }],
            (Some(base), _) => vec![format!("{base} ({})", operands.join(" & "))],
        }
    }

    pub fn attributes(self, rule: &Rule) -> Vec<String> {
        let open = rule.attributes.open.iter().map(|open| match rule.attributes.is_wide_open() {
            true => "@*".into(),
            false => format!("@{}", self.wildcard(open, |name| self.prefixes.attribute(name))),
        });
        let declared = rule.attributes.declared.iter().map(|attribute| self.attribute(attribute));
        rule.lists.iter().map(|name| format!("${name}")).chain(declared).chain(open).collect()
    }

    fn attribute(self, attribute: &Attribute) -> String {
        let name =
            format!("@{}{}", self.prefixes.attribute(&attribute.name), if attribute.required { "" } else { "?" });
        let value = match &attribute.value {
            Text::Any => None,
            Text::Blank => Some(self.datatype(&Text::Blank.as_datatype())),
            text => Some(self.text(text)),
        };
        let qualities = [
            attribute.value_constraint.as_ref().map(value_constraint),
            attribute.is_inheritable.then(|| "%inheritable".into()),
        ];
        [name].into_iter().chain(value).chain(qualities.into_iter().flatten()).collect::<Vec<_>>().join(" ")
    }

    pub fn qualities(self, rule: &Rule) -> Vec<String> {
        let base = rule
            .base
            .iter()
            .filter(|base| !base.extends)
            .map(|base| format!("%restricts {}", self.type_name(&base.name)));
        let anonymous = rule.is_anonymous.then(|| "%anonymous".into());
        let head = rule
            .substitutes
            .iter()
            .map(|head| format!("%substitutes {}", escape(self.prefixes.element(head), Notation::Names)));
        let open = rule.open.iter().map(|open| {
            let wildcard = self.wildcard(&open.wildcard, |name| self.prefixes.element(name));
            format!("%{} {wildcard}", if open.is_suffix { "suffix" } else { "open" })
        });
        anonymous.into_iter().chain(base).chain(head).chain(open).chain(self.traits(&rule.traits)).collect()
    }

    fn traits(self, traits: &Traits) -> Vec<String> {
        let methods = [(traits.blocked.extension, " extension"), (traits.blocked.restriction, " restriction")];
        let blocked: String = methods.into_iter().filter(|method| method.0).map(|method| method.1).collect();
        let xsi_types: String =
            traits.xsi_types.iter().map(|name| format!(" <{}>", self.prefixes.element(name))).collect();
        let simple = [
            traits.is_abstract.then(|| "%abstract".into()),
            traits.nillable.then(|| "%nillable".into()),
            traits.value_constraint.as_ref().map(value_constraint),
            (!blocked.is_empty()).then(|| format!("%block{blocked}")),
            (!xsi_types.is_empty()).then(|| format!("%types{xsi_types}")),
        ];
        let keys = traits.keys.iter().map(|key| {
            let paths =
                joined([&key.selector].into_iter().chain(&key.fields).map(|path| quote(&path.print(self.prefixes))));
            let referred = if let KeyKind::Reference(name) = &key.kind { format!(" {name}") } else { String::new() };
            format!("%{} {}({paths}){referred}", key.kind.keyword(), key.name)
        });
        let type_alternatives = traits.type_alternatives.iter().map(|case| match &case.condition {
            Some(test) => format!("%when {} <{}>", condition::print(test, self.prefixes), self.target(&case.target)),
            None => format!("%otherwise <{}>", self.target(&case.target)),
        });
        let assertions =
            traits.assertions.iter().map(|assertion| format!("%assert {}", condition::print(assertion, self.prefixes)));
        simple.into_iter().flatten().chain(keys).chain(type_alternatives).chain(assertions).collect()
    }
}

fn value_constraint(value_constraint: &ValueConstraint) -> String {
    format!("%{} {}", if value_constraint.fixed { "fixed" } else { "default" }, quote(&value_constraint.value))
}
