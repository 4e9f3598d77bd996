//! Many unrelated expressions of XPath 1.0 on one tree, as XInclude's pointers are.

use std::sync::Arc;

use super::compile::{Program, Scope};
use super::conditions::NoDocuments;
use super::run::{Focus, Run, Shelf};
use super::tree::{Builder, Labels, Node, NodeKind, Tree, first_labels};
use super::value::Item;
use crate::xml::Input;

pub(crate) struct SelectionTree {
    tree: Tree,
    /// All that the tree has, so that each program can begin with them.
    labels: Labels,
    /// The indices of the elements among the nodes.
    elements: Vec<u32>,
}

/// Elements are given by their numbers in document order, from 0.
pub(crate) enum Selected {
    Element(usize),
    Text { text: String, parent: usize },
}

impl SelectionTree {
    pub fn new(input: &Input, fill: impl FnOnce(&mut Builder<'_>)) -> SelectionTree {
        let (known, mut no_earlier) = (first_labels(), |_| Ok(()));
        let mut builder = Builder::new(input, &known, &mut no_earlier);
        fill(&mut builder);
        let (labels, tree) = (builder.labels(), builder.finish());
        let elements = tree.all().filter(|node| node.kind() == NodeKind::Element).map(Node::index).collect();
        SelectionTree { tree, labels, elements }
    }

    pub fn select(&self, expression: &str, bindings: &[(String, Arc<str>)]) -> Result<Vec<Selected>, String> {
        let namespace =
            |prefix: &str| bindings.iter().rev().find(|(own, _)| own == prefix).map(|(_, uri)| Arc::clone(uri));
        let (mut program, shelf) = (Program::new(true), Shelf::default());
        program.labels = self.labels.clone();
        super::with_stack(|| {
            let expr = program
                .compile(expression, Scope { namespace: &namespace, global: &|_| None, locals: &[], file: "" })?;
            let run = Run::new(&program, &self.tree, &shelf, &NoDocuments);
            let items =
                run.items(&expr, &Focus::on(&Item::Node(self.tree.root()))).map_err(|error| error.to_string())?;
            let number = |node: Node<'_>| self.elements.partition_point(|&index| index < node.index());
            let selected = |item: &Item<'_>| match item.node().map(|node| (node, node.kind())) {
                Some((node, NodeKind::Element | NodeKind::Document)) => Ok(Selected::Element(number(node))),
                Some((node, NodeKind::Text)) => {
                    Ok(Selected::Text { text: node.value().into(), parent: node.parent().map_or(0, number) })
                }
                _ => Err("it selects what is neither an element nor text".to_owned()),
            };
            items.iter().map(selected).collect()
        })
    }
}
