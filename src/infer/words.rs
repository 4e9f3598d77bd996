//! A sample of words, and the paper's notions about it.

use super::chains::{Algorithm, Order};
use super::generalize::{self, Budget, Evidence};
use super::learner::explanation;
use super::minimal::{self, Children};
use super::options::{Inference, Options};
use super::summary::{ChildSequence, ElementSummary, Spot, Summary};
use crate::code::Code;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::expr::name::is_name;
use crate::expr::{Expr, Name, Notation, Symbol};
use crate::limits::Limits;
use crate::phrase;
use crate::source::{Place, Position};
use crate::xml::Input;

/// A summary of the words added so far.
///
/// ```
/// use sire::infer::{Algorithm, Options, Words};
/// use sire::{Limits, Notation};
///
/// let mut words = Words::new(Notation::Chars, Limits::default());
/// for word in ["abcd", "aadbc", "bdd"] {
///     words.add(word)?;
/// }
/// let expr = words.infer(&Options::default())?.model;
/// assert_eq!(expr.print(Notation::Chars), "a*bc?&d+");
/// assert!(words.is_minimal(&expr)?);
///
/// assert_eq!(words.constraint_pairs()?, [("b", "d"), ("c", "d"), ("d", "b"), ("d", "c")]);
/// assert_eq!(words.non_constraint_pairs()?, [("a", "b"), ("a", "c"), ("a", "d"), ("b", "c")]);
/// assert_eq!(words.consistent_partial_order_set(Algorithm::ConMiner)?, [vec!["a", "b", "c"], vec!["d"]]);
/// # Ok::<(), sire::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Words {
    /// Holds the names and the files.
    summary: Summary,
    element: ElementSummary,
    notation: Notation,
    limits: Limits,
}

impl Words {
    /// An empty sample of words that are written in `notation`.
    pub fn new(notation: Notation, limits: Limits) -> Words {
        Words { summary: Summary::default(), element: ElementSummary::default(), notation, limits }
    }

    /// Adds a word, written on one line.
    ///
    /// # Errors
    /// If a symbol is no XML name where the notation wants one, or there are too many distinct symbols.
    pub fn add(&mut self, word: &str) -> Result<()> {
        self.add_line("<words>", self.element.tally.count + 1, word)
    }

    /// Adds each line of `input` as a word. An empty line is the empty word.
    ///
    /// # Errors
    /// As [`Input::for_each_line`] and [`Words::add`]. The lines before the fault stay in the sample.
    pub fn read(&mut self, input: &Input) -> Result<()> {
        input.for_each_line(|number, line| self.add_line(input.name(), number, line))
    }

    fn add_line(&mut self, file: &str, line: u64, text: &str) -> Result<()> {
        let mut word = ChildSequence::default();
        for symbol in self.notation.split(text) {
            let name = Name::plain(symbol);
            if !self.summary.names.contains(&name) {
                let before = &text.as_bytes()[..nom::Offset::offset(text, symbol)];
                self.check_symbol(symbol)
                    .map_err(|error| error.at(Place::at(file, Position { line, column: 1 }.after(before))))?;
            }
            word.push(self.summary.intern(&name));
        }
        if self.summary.documents.files().next_back() != Some(file) {
            self.summary.documents.push(file);
        }
        let spot = Spot { document: self.summary.documents.len() as u32 - 1, position: Position { line, column: 1 } };
        self.element.tally.count += 1;
        if word.is_empty() {
            self.element.values.add("", 0)
        } else {
            self.element.words.add(&word, true, 0, || spot)
        }
        Ok(())
    }

    fn check_symbol(&self, symbol: &str) -> Result<()> {
        let fault = match self.notation {
            _ if self.summary.names.len() >= self.limits.names => {
                return Err(Error::limit(
                    format!("there are more than {} distinct symbols", self.limits.names),
                    "--max-names",
                ));
            }
            _ if symbol.contains(char::is_control) => "holds a control character; is this a text file?",
            Notation::Names if !is_name(symbol) => {
                "is not an XML name; separate names by white space, or use --chars to make each character a symbol"
            }
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::Syntax, format!("`{}` {fault}", phrase::excerpt(symbol))))
    }

    /// An expression that accepts every word of the sample.
    ///
    /// # Errors
    /// As [`Sample::infer`](super::Sample::infer).
    pub fn infer(&self, options: &Options) -> Result<Inference<Expr>> {
        if self.element.tally.count == 0 {
            return Err(Error::new(ErrorKind::Usage, "there are no words to infer from"));
        }
        let children = match options.generalizes() {
            _ if self.element.words.is_empty() => Children { tree: crate::expr::Tree::Empty, caveat: None },
            true => {
                let evidence = Evidence::of_words(&self.element, options.min_support);
                Children {
                    tree: generalize::of_words(&self.element, Budget::usual(&evidence), options.closed),
                    caveat: None,
                }
            }
            false => minimal::sire(&self.element, options.algorithm, &self.limits)?,
        };
        let spell = |name: u32| self.summary.name(name).local.to_string();
        let explain = || explanation(String::new(), &self.element, &children.tree, &self.summary, &self.limits, &spell);
        let explanations = options.explain.then(explain).transpose()?.into_iter().collect();
        let model = Expr(children.tree.map(|&name| {
            if name == generalize::NEW { Symbol::Any } else { Symbol::Name(self.summary.name(name).clone()) }
        }));
        Ok(Inference {
            needs_validation: false,
            model,
            warnings: children.caveat.into_iter().map(|message| Warning::new(Code::InferenceCaveat, message)).collect(),
            changes: Vec::new(),
            explanations,
            forecast: None,
        })
    }

    fn order(&self) -> Result<Order> {
        minimal::order(&self.element, &self.limits)
    }

    fn spell(&self, order: &Order, symbol: usize) -> &str {
        &self.summary.name(order.pairs.name(symbol)).local
    }

    fn pairs(&self, forbidden: bool) -> Result<Vec<(&str, &str)>> {
        let order = &self.order()?;
        let seen = (0..order.width()).flat_map(|first| order.later(first).ones().map(move |second| (first, second)));
        let wanted = seen.filter(|&(first, second)| order.forbidden[first][second] == forbidden);
        Ok(wanted.map(|(first, second)| (self.spell(order, first), self.spell(order, second))).collect())
    }

    /// The paper's *constraint*: the pairs that the sample shows in both orders.
    ///
    /// # Errors
    /// If there are more symbols than [`Limits::children`]. The same holds for the other notions.
    pub fn constraint_pairs(&self) -> Result<Vec<(&str, &str)>> {
        self.pairs(true)
    }

    /// The paper's *L₂*: the pairs that the sample shows in one order only.
    pub fn non_constraint_pairs(&self) -> Result<Vec<(&str, &str)>> {
        self.pairs(false)
    }

    /// The paper's CPOS as `algorithm` finds it: disjoint lists whose order every word keeps, the longest first.
    pub fn consistent_partial_order_set(&self, algorithm: Algorithm) -> Result<Vec<Vec<&str>>> {
        let order = self.order()?;
        let chains = super::chains::partition(&order, &self.element.words, algorithm)?.chains;
        Ok(chains.iter().map(|chain| chain.iter().map(|&symbol| self.spell(&order, symbol)).collect()).collect())
    }

    /// Whether `expr` is a SIRE that accepts the sample and no other such SIRE accepts less (the paper's
    /// Definition 2). That is so when its operators are the tightest and no two chains can merge.
    pub fn is_minimal(&self, expr: &Expr) -> Result<bool> {
        let order = self.order()?;
        let number = |symbol: &Symbol| {
            order.pairs.symbols.get_index_of(&(self.summary.names.get_index_of(symbol.name()?)? as u32))
        };
        let numbered = expr.0.map(number);
        let whole = numbered.leaves().all(Option::is_some) && numbered.size() == order.width();
        Ok(whole
            && numbered
                .map(|symbol| symbol.unwrap_or(0))
                .sire()
                .is_some_and(|chains| minimal::is_minimal(&order, &chains)))
    }
}
