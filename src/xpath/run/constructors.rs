//! New nodes. Constructors within each other write into one tree, so that nothing is copied from level to level.

use super::{Focus, Run};
use crate::expr::Name;
use crate::xpath::compile::{Binder, Expr, Form, Library};
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::tree::{Construction, Node, Tree};
use crate::xpath::value::{Item, Sequence};

struct Output<'a> {
    tree: Construction<'a>,
    /// Whether the last item was a value with a type. Two such are parted by a space.
    is_after_value: bool,
}

fn misplaced_attribute() -> EvaluationError {
    EvaluationError::new("XTDE0410", "an attribute must come before the content of its element")
}

impl<'a> Run<'a> {
    /// The root of a tree that `build` makes.
    pub(in crate::xpath) fn built(
        &self,
        build: impl FnOnce(&mut Construction<'a>) -> Outcome<()>,
    ) -> Outcome<Node<'a>> {
        let mut tree = Construction::new(&self.program.labels);
        build(&mut tree)?;
        self.keep_tree(tree.bytes(), |serial| tree.finish(serial))
    }

    pub(in crate::xpath) fn construct(
        &self,
        constructor: Library,
        arguments: &'a [Expr],
        focus: &Focus<'_, 'a>,
    ) -> Outcome<Node<'a>> {
        // Most variables hold only text, and a tree for that needs no table of names.
        if let ("op:text-document", [content]) = (constructor.name, arguments) {
            let pieces = self.evaluate(content, focus)?;
            self.check_text(pieces.iter().filter_map(Item::as_text).map(str::len).sum())?;
            let text: String = pieces.iter().filter_map(Item::as_text).collect();
            return self.keep_tree(text.len() + size_of::<Tree>(), |serial| Tree::of_text(&text, serial));
        }
        let mut output = Output { tree: Construction::new(&self.program.labels), is_after_value: false };
        self.write_node(constructor, arguments, focus, &mut output)?;
        self.keep_tree(output.tree.bytes(), |serial| output.tree.finish(serial))
    }

    /// `xsl:text` and `xsl:value-of` give text without a type. It becomes a node only where one is declared.
    pub(in crate::xpath) fn with_text_nodes(&self, items: Sequence<'a>) -> Outcome<Sequence<'a>> {
        if items.iter().all(|item| item.node().is_some()) {
            return Ok(items);
        }
        let as_node = |item: &Item<'a>| match item {
            Item::Untyped(text) => self
                .keep_tree(text.len() + size_of::<Tree>(), |serial| Tree::of_text_node(text, serial))
                .map(Item::Node),
            other => Ok(other.clone()),
        };
        items.iter().map(as_node).collect()
    }

    /// With how it is written.
    fn name_of(&self, name: &'a Expr, focus: &Focus<'_, 'a>) -> Outcome<(Name, String)> {
        match self.evaluate(name, focus)?.first() {
            Some(item @ Item::QName(name)) => Ok((name.0.clone(), item.clone().into_text().into())),
            _ => Err(EvaluationError::wrong_type("a new node needs a name")),
        }
    }

    fn write_node(
        &self,
        constructor: Library,
        arguments: &'a [Expr],
        focus: &Focus<'_, 'a>,
        output: &mut Output<'a>,
    ) -> Outcome<()> {
        output.is_after_value = false;
        match constructor.name {
            "op:document" | "op:text-document" => {
                if output.tree.is_empty() {
                    output.tree.open_document();
                }
                self.write(&arguments[0], focus, output)?;
            }
            "op:element" => {
                let (name, written) = self.name_of(&arguments[0], focus)?;
                output.tree.open(&name, &written);
                self.write(&arguments[1], focus, output)?;
                output.tree.close();
            }
            _ => {
                let (name, written) = self.name_of(&arguments[0], focus)?;
                let value = self.evaluate(&arguments[1], focus)?;
                let value = value.first().and_then(Item::as_text).unwrap_or_default();
                self.spend(value.len())?;
                output.tree.attribute(&name, &written, value).then_some(()).ok_or_else(misplaced_attribute)?;
            }
        }
        output.is_after_value = false;
        self.check_made(output.tree.bytes())
    }

    fn write(&self, content: &'a Expr, focus: &Focus<'_, 'a>, output: &mut Output<'a>) -> Outcome<()> {
        self.spend(4)?;
        match &*content.form {
            Form::Call(function, arguments) if function.is_constructor() => {
                self.write_node(*function, arguments, focus, output)
            }
            Form::Sequence(parts) => parts.iter().try_for_each(|part| self.write(part, focus, output)),
            Form::If(test, then, otherwise) => {
                self.write(if self.truth(test, focus)? { then } else { otherwise }, focus, output)
            }
            Form::Bind(Binder::Let, level, value, body) => {
                focus.bind_lazily(*level, value, |inner| self.write(body, inner, output))
            }
            Form::SimpleMap(first, body) => {
                let items = self.evaluate(first, focus)?;
                items
                    .iter()
                    .enumerate()
                    .try_for_each(|(index, item)| self.write(body, &focus.at(item, index + 1, items.len()), output))
            }
            _ => {
                self.all(content, focus)?.without_functions()?.iter().try_for_each(|item| self.write_item(item, output))
            }
        }
    }

    fn write_item(&self, item: &Item<'a>, output: &mut Output<'a>) -> Outcome<()> {
        // `xsl:text` and `xsl:value-of` give text without a type, which stands for a text node.
        let is_value = !matches!(item, Item::Node(_) | Item::Untyped(_));
        if std::mem::replace(&mut output.is_after_value, is_value) && is_value {
            output.tree.text(" ");
        }
        match item.node() {
            Some(node) => self.spend(output.tree.copy(node).ok_or_else(misplaced_attribute)?)?,
            None => output.tree.text(&self.text_of(item.clone())),
        }
        self.check_made(output.tree.bytes())
    }
}
