//! What inference keeps of its documents. Summaries merge, which gives threads and flat memory.

mod collector;
mod documents;
mod elements;
mod exceptions;
mod forget;
mod forms;
mod ids;
mod lexicon;
mod likeness;
mod outlines;
mod pairs;
mod ruled_out;
mod shapes;
mod tally;
mod values;
mod words;

pub(crate) use collector::{Collector, named_type};
pub(crate) use documents::{Boundaries, Boundary};
pub(crate) use elements::{AttributeSummary, ElementSummary, Summary};
pub(crate) use exceptions::Exceptions;
pub(crate) use forget::LeftOut;
pub(crate) use forms::Forms;
pub(crate) use likeness::Likeness;
pub(crate) use pairs::Pairs;
pub(crate) use shapes::Shapes;
pub(crate) use tally::{DOCUMENT, NameIndex, Spot, Tally};
pub(crate) use values::Values;
pub(crate) use words::{ChildSequence, WordSet};
