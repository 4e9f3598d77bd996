//! The canonical form: spaces, no commas, the fewest parentheses, and long rules wrapped at `&`.

use std::fmt;

use super::layout::{fill, fits, quote};
use super::notation::{Printer, print_tree};
use crate::expr::{Expr, Notation, Symbol};
use crate::schema::{Dialect, ExtraPrefix, Head, Item, Notes, Rule, Schema, Text};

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

/// With `{:#}`, a long list of values stays on one line. `sire fmt --check` takes either form as canonical.
impl fmt::Display for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut page = Page { schema: self, lines: Vec::new() };
        if self.is_1_1() {
            page.add(Item::Dialect, format!("%dialect {}", super::schema::XSD_1_1));
        } else if self.dialect != Dialect::Sire {
            page.add(Item::Dialect, format!("%dialect {}", self.dialect.keyword()));
        } else {
            page.add_comments(Item::Dialect);
        }
        for (index, (prefix, uri)) in self.prefixes.declarations().enumerate() {
            let space = if prefix.is_empty() { "" } else { " " };
            page.add(Item::Namespace(index), format!("%namespace {prefix}{space}{}", quote(uri)));
        }
        if !self.spellings.is_empty() {
            let print = |extra_prefix: &ExtraPrefix| {
                format!("{} {}", extra_prefix.prefix, extra_prefix.uri.as_deref().map(quote).unwrap_or_default())
                    .trim_ascii()
                    .to_owned()
            };
            let all: Vec<String> = self.spellings.iter().map(print).collect();
            page.add(Item::Spellings, fill("%prefixes", &format!("({})", all.join(", ")), "    "));
        }
        if !self.start.is_empty() {
            let roots: Vec<_> = self.start.iter().map(|root| Printer::new(&self.prefixes).part(root)).collect();
            page.add(Item::Start, fill("%start ", &roots.join(" | "), "    "));
        }
        page.blank_line();
        for (index, rule) in self.rules.iter().enumerate() {
            page.add(Item::Rule(index), self.print_rule(rule, !f.alternate()));
        }
        page.add_comments_above(Item::End);
        let text = page.lines.join("\n");
        // A name may begin with the character that, at the start of a file, is a byte-order mark.
        let guard = if text.starts_with('\u{FEFF}') { "\n" } else { "" };
        writeln!(f, "{guard}{}", text.trim_end_matches('\n'))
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

    /// For an item that is not printed.
    fn add_comments(&mut self, item: Item) {
        let beside = self.add_comments_above(item).and_then(|notes| notes.beside.as_ref());
        self.lines.extend(beside.map(|comment| format!("//{comment}")));
    }

    fn add(&mut self, item: Item, text: String) {
        let beside = self.add_comments_above(item).and_then(|notes| notes.beside.as_ref());
        self.lines.push(beside.map_or_else(|| text.clone(), |comment| format!("{text}  //{comment}")));
    }
}

impl Schema {
    /// The right side of a rule, on one line.
    pub(crate) fn print_content(&self, rule: &Rule) -> String {
        Printer::new(&self.prefixes).operands(rule).join(" & ")
    }

    /// All before the `=`.
    fn print_head(&self, rule: &Rule, wraps_values: bool) -> String {
        let printer = Printer::new(&self.prefixes);
        let (mut head, attributes) = (self.label(&rule.head), printer.attributes(rule));
        if !attributes.is_empty() || rule.head == Head::Attributes || rule.is_complex {
            let one_line = format!("{head} [{}]", attributes.join(", "));
            let line = |each: &String| {
                if wraps_values && each.contains(", ") { fill("    ", each, "        ") } else { format!("    {each}") }
            };
            head = if fits(&format!("{one_line} =")) {
                one_line
            } else {
                format!("{head} [\n{}\n]", attributes.iter().map(line).collect::<Vec<_>>().join(",\n"))
            };
        }
        for quality in printer.qualities(rule) {
            head +=
                &format!("{}{quality}", if fits(&format!("{} {quality} =", last_line(&head))) { " " } else { "\n  " });
        }
        head
    }

    pub(crate) fn print_rule(&self, rule: &Rule, wraps_values: bool) -> String {
        if self.is_bare() {
            return self.print_content(rule);
        }
        let (head, operands) = (self.print_head(rule, wraps_values), Printer::new(&self.prefixes).operands(rule));
        let is_list = matches!(rule.head, Head::Group(_))
            && rule.has_attributes()
            && operands == ["()"]
            && rule.substitutes.is_empty();
        if is_list || rule.head == Head::Attributes {
            return head;
        }
        let one_line = format!("{head} = {}", operands.join(" & "));
        if fits(last_line(&one_line)) {
            return one_line;
        }
        if matches!(rule.text, Text::Typed { .. }) && !wraps_values {
            return format!("{head} =\n    {}", operands[0]);
        }
        let lead = |index: usize| if index == 0 { "    " } else { "  & " };
        let lines = operands.iter().enumerate().map(|(index, operand)| fill(lead(index), operand, "      "));
        format!("{head} =\n{}", lines.collect::<Vec<_>>().join("\n"))
    }
}

fn last_line(text: &str) -> &str {
    text.rsplit('\n').next().unwrap_or("")
}
