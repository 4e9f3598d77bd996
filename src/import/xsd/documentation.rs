//! The documentation of components, as the paragraphs of a rule's comment.

use super::source::Source;
use crate::reader::tree::Node;
use crate::schema::documentation::{labelled, value_label};

#[derive(Default)]
struct Comment {
    own: Vec<String>,
    parts: Vec<String>,
}

impl Source<'_> {
    /// Its documentation, and then that of the attributes, children and values in it, each after its label.
    /// `with_type` is false for an element whose complex type has a rule of its own.
    pub fn comment(self, with_type: bool) -> Vec<String> {
        let mut comment = Comment { own: self.documentation(), parts: Vec::new() };
        let is_wanted = |part: &Source<'_>| with_type || part.kind() != "complexType";
        self.children().filter(is_wanted).for_each(|part| part.add_comment(None, &mut comment));
        [comment.own, comment.parts].concat()
    }

    pub fn comment_as_part(self) -> Vec<String> {
        let mut comment = Comment::default();
        self.add_comment(None, &mut comment);
        comment.parts
    }

    /// `owner` is the label of the attribute or child that it stands in.
    fn add_comment(self, owner: Option<&str>, comment: &mut Comment) {
        // That of a test is its message.
        if self.word("test").is_some() {
            return;
        }
        let name = self.word("name").or(self.word("ref")).and_then(|name| name.rsplit(':').next());
        let label = match (self.kind(), name, self.word("value")) {
            ("attribute", Some(name), _) => Some(format!("@{name}")),
            (_, Some(name), _) => Some(name.to_owned()),
            ("enumeration", _, Some(value)) => Some(value_label(owner, value)),
            _ => owner.map(String::from),
        };
        let texts = self.documentation();
        match &label {
            _ if texts.is_empty() => {}
            Some(label) => comment.parts.push(labelled(label, &texts.join(" "))),
            None => comment.own.extend(texts),
        }
        // A child's complex type has a rule of its own.
        for part in self.children().filter(|part| self.kind() != "element" || part.kind() != "complexType") {
            part.add_comment(label.as_deref(), comment);
        }
    }

    pub fn documentation(self) -> Vec<String> {
        let annotations = self.node.children().filter(|node| node.local() == "annotation");
        let texts = annotations.flat_map(Node::children).filter(|node| node.local() == "documentation");
        let paragraphs = |text: String| -> Vec<String> {
            text.split("\n\n").filter(|paragraph| !paragraph.trim().is_empty()).map(String::from).collect()
        };
        texts.map(Node::whole_text).flat_map(paragraphs).collect()
    }
}
