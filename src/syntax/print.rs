//! The canonical form: spaces, no commas, the fewest parentheses, and long rules wrapped at `&`.

use std::fmt;

use crate::expr::{Expr, Notation, Operator, Symbol, Tree};
use crate::schema::{Attribute, Datatype, Item, Notes, Rule, Schema, Text};

const LINE_WIDTH: usize = 100;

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
        Tree::Repeat(inner, occurs) => print_operand(inner, None, notation, spell) + occurs.sign(),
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
    if reserved || symbol == "ε" { format!("\\{symbol}") } else { symbol }
}

fn quote(value: &str) -> String {
    let escaped = value.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", escaped.replace('\n', "\\n").replace('\r', "\\r").replace('\t', "\\t"))
}

/// `#integer?`, `#oneOf("a", "b")`, `#text`, or `()` for no text.
pub(crate) fn print_type(text: &Text) -> String {
    match text {
        Text::Blank => "()".into(),
        Text::Any => "#text".into(),
        Text::Typed { datatype, or_empty } => {
            let values = match datatype {
                Datatype::OneOf(values) => {
                    format!("({})", values.iter().map(|v| quote(v)).collect::<Vec<_>>().join(", "))
                }
                _ => String::new(),
            };
            format!("#{}{values}{}", datatype.keyword(), if *or_empty { "?" } else { "" })
        }
    }
}

impl Expr {
    /// Prints the expression on one line. [`Display`](fmt::Display) does the same for names.
    pub fn print(&self, notation: Notation) -> String {
        let spell = |symbol: &Symbol| symbol.name().map_or_else(|| "#any".into(), |name| name.local.to_string());
        print_tree(&self.0, notation, &spell)
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.print(Notation::Names))
    }
}

impl fmt::Display for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut page = Page { schema: self, lines: Vec::new() };
        for (index, (prefix, uri)) in self.prefixes.declarations().enumerate() {
            let space = if prefix.is_empty() { "" } else { " " };
            page.add(Item::Namespace(index), format!("%namespace {prefix}{space}{}", quote(uri)));
        }
        if !self.start.is_empty() {
            let roots: Vec<_> = self.start.iter().map(|name| self.prefixes.element(name)).collect();
            page.add(Item::Start, fill("%start ", &roots.join(" | "), "    "));
        }
        page.blank_line();
        for (index, rule) in self.rules.iter().enumerate() {
            page.add(Item::Rule(index), self.print_rule(rule));
        }
        page.add_comments_above(Item::End);
        writeln!(f, "{}", page.lines.join("\n").trim_end_matches('\n'))
    }
}

struct Page<'a> {
    schema: &'a Schema,
    lines: Vec<String>,
}

impl<'a> Page<'a> {
    fn blank_line(&mut self) {
        if self.lines.last().is_some_and(|line| !line.is_empty()) {
            self.lines.push(String::new());
        }
    }

    fn add_comments_above(&mut self, item: Item) -> Option<&'a Notes> {
        let notes = self.schema.comments.get(&item)?;
        for line in &notes.above {
            match line {
                Some(comment) => self.lines.push(format!("//{comment}")),
                None => self.blank_line(),
            }
        }
        Some(notes)
    }

    fn add(&mut self, item: Item, text: String) {
        let beside = self.add_comments_above(item).and_then(|notes| notes.beside.as_ref());
        self.lines.push(beside.map_or_else(|| text.clone(), |comment| format!("{text}  //{comment}")));
    }
}

impl Schema {
    /// The operands of the outermost `&`.
    fn print_operands(&self, text: &Text, children: &Tree<Symbol>) -> Vec<String> {
        let spell = |symbol: &Symbol| self.prefixes.symbol(symbol);
        let mut operands = Vec::new();
        if *text != Text::Blank || children.is_empty() {
            operands.push(print_type(text));
        }
        let items = children.operands(Operator::Interleave);
        let within = if operands.len() + items.len() > 1 { Operator::Interleave } else { Operator::Choice };
        operands.extend(items.iter().map(|item| print_operand(item, Some(within), Notation::Names, &spell)));
        operands
    }

    /// The right side of a rule, on one line.
    pub(crate) fn print_content(&self, text: &Text, children: &Tree<Symbol>) -> String {
        self.print_operands(text, children).join(" & ")
    }

    fn print_attribute(&self, attribute: &Attribute) -> String {
        let name =
            format!("@{}{}", self.prefixes.attribute(&attribute.name), if attribute.required { "" } else { "?" });
        if attribute.value == Text::Any { name } else { format!("{name} {}", print_type(&attribute.value)) }
    }

    fn print_head(&self, rule: &Rule) -> String {
        let label = self.rule_label(rule);
        let mut attributes: Vec<_> = rule.attributes.declared.iter().map(|each| self.print_attribute(each)).collect();
        attributes.extend(rule.attributes.open.then(|| "@*".into()));
        let one_line = format!("{label} [{}] =", attributes.join(", "));
        match attributes.len() {
            0 => format!("{label} ="),
            _ if fits(&one_line) => one_line,
            _ => format!("{label} [\n    {}\n] =", attributes.join(",\n    ")),
        }
    }

    fn print_rule(&self, rule: &Rule) -> String {
        let operands = self.print_operands(&rule.text, &rule.children);
        if rule.path.is_empty() {
            return operands.join(" & ");
        }
        let head = self.print_head(rule);
        let one_line = format!("{head} {}", operands.join(" & "));
        if fits(one_line.rsplit('\n').next().unwrap_or("")) {
            return one_line;
        }
        if matches!(rule.text, Text::Typed { .. }) {
            return format!("{head}\n    {}", operands[0]);
        }
        let lead = |index: usize| if index == 0 { "    " } else { "  & " };
        let lines = operands.iter().enumerate().map(|(index, operand)| fill(lead(index), operand, "      "));
        format!("{head}\n{}", lines.collect::<Vec<_>>().join("\n"))
    }
}

fn fits(line: &str) -> bool {
    line.chars().count() <= LINE_WIDTH
}

/// Breaks an expression that is too long for one line at its spaces, before an operator rather than after it.
fn fill(lead: &str, expression: &str, indent: &str) -> String {
    let mut lines = vec![lead.to_owned()];
    let mut words = expression.split(' ');
    let mut first = true;
    while let Some(word) = words.next() {
        let piece =
            if matches!(word, "|" | "&") { format!("{word} {}", words.next().unwrap_or("")) } else { word.into() };
        let line = lines.last_mut().expect("there is always a line");
        let longer = format!("{line}{}{piece}", if first { "" } else { " " });
        if first || fits(&longer) {
            *line = longer;
        } else {
            lines.push(format!("{indent}{piece}"));
        }
        first = false;
    }
    lines.join("\n")
}
