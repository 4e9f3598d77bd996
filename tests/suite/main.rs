//! The integration tests, as one binary. Those under `outside` need other programs or data, and are ignored by default.

mod cli;
mod diff;
mod eval;
mod export;
mod generalize;
mod generate;
mod import;
mod infer;
mod json;
mod language;
mod limits;
mod manual;
mod matcher;
mod outside;
mod paper;
mod plugins;
mod reader;
mod released;
mod support;
mod validate;
