//! Text to model and back.

mod comments;
mod condition;
mod content;
mod expression;
mod layout;
mod notation;
mod print;
mod reader;
pub(crate) mod recovery;
mod schema;
mod source;
mod value;

use std::str::FromStr;

pub(crate) use notation::{Printer, print_tree};

use crate::error::{Error, Result};
use crate::expr::name::is_name;
use crate::expr::{Expr, Name, Notation, Symbol, Tree};
use crate::limits::Limits;
use crate::schema::Schema;
use source::{Source, Token};

impl Expr {
    /// Parses an expression. [`str::parse`] does the same for names, with the default limits.
    ///
    /// # Errors
    /// If the text is no expression, or nests too deeply.
    pub fn parse(text: &str, notation: Notation, limits: &Limits) -> Result<Expr> {
        let source = Source::new("<expression>", text);
        let (flat, whole) = match notation {
            Notation::Names => (Token::outline, Token::expression),
            Notation::Chars => (Token::char_outline, Token::char_expression),
        };
        source.outline(flat, limits)?;
        let top = source::first(source.parse(whole)?);
        let mut leaf =
            |node: source::Node<'_>| match node.as_str().trim_end() {
                "#any" => Ok(Tree::Leaf(Symbol::Any)),
                _ if node.as_rule() == Token::character || is_name(source::spelling(&node)) => {
                    Ok(Tree::Leaf(Symbol::Name(Name::plain(source::spelling(&node)))))
                }
                written => Err(source
                    .error(&node, format!("`{}` can stand only in a schema's rule", crate::phrase::excerpt(written)))),
            };
        expression::tree(&source, top, &mut leaf, &|_| Ok(())).map(Expr)
    }
}

impl FromStr for Expr {
    type Err = Error;

    fn from_str(text: &str) -> Result<Expr> {
        Expr::parse(text, Notation::Names, &Limits::default())
    }
}

impl Schema {
    /// Parses the text of a `.sire` file; `name` stands for the file in messages. [`str::parse`] does the same with
    /// the default limits, and [`Schema::read`] starts from a file.
    ///
    /// # Errors
    /// On bad syntax, a duplicate rule, an unknown prefix or datatype, or nesting past the limit.
    pub fn parse(text: &str, name: &str, limits: &Limits) -> Result<Schema> {
        schema::parse(name, text.strip_prefix('\u{FEFF}').unwrap_or(text), limits)
    }
}

impl FromStr for Schema {
    type Err = Error;

    fn from_str(text: &str) -> Result<Schema> {
        Schema::parse(text, "<schema>", &Limits::default())
    }
}
