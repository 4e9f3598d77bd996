//! Learns schemas from documents, and expressions from words.
//!
//! ```
//! use sire::infer::{Options, Sample};
//! use sire::{Input, ReadOptions};
//!
//! let mut sample = Sample::new(ReadOptions::default());
//! sample.add(&Input::bytes("a.xml", "<book><author>A</author><title>T</title><year>1815</year></book>"))?;
//! sample.add(&Input::bytes("b.xml", "<book><year>1847</year><author>B</author><author>C</author><title>U</title></book>"))?;
//!
//! let schema = sample.infer(&Options::default())?.model;
//! assert_eq!(schema.to_string(), "book = author+ title & year\nyear = #integer\n");
//! # Ok::<(), sire::Error>(())
//! ```

mod annotate;
mod assemble;
mod chains;
mod draft;
mod explain;
mod extend;
mod forecast;
mod generalize;
mod holdout;
mod learner;
mod meanings;
mod minimal;
mod namespaces;
mod options;
mod outliers;
mod overrides;
mod places;
mod rarity;
mod records;
mod sample;
mod summary;
mod typing;
mod words;

pub use chains::Algorithm;
pub use explain::{Explanation, Precedence, Separation};
pub use extend::extend;
pub use options::{Forecast, Inference, Options, Percent};
pub use outliers::Outlier;
pub use records::for_records;
pub use sample::Sample;
pub use words::Words;
