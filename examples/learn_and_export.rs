//! Learns a schema from documents, and prints it and its DTD.
//!
//! `cargo run --example learn_and_export -- examples/books`

use sire::export::{self, Format};
use sire::infer::{self, Sample};
use sire::{Input, ReadOptions};

fn main() -> sire::Result<()> {
    let mut sample = Sample::new(ReadOptions::default());
    sample.add_all(&Input::find(std::env::args_os().skip(1)).inputs, Err)?;
    let schema = sample.infer(&infer::Options::default())?.model;
    println!("{schema}");

    let dtd = Format::find("dtd", &[])?.export(&schema, &export::Options::default())?;
    print!("{}", dtd.files[0].text);
    for loss in &dtd.losses {
        eprintln!("lost: {loss}");
    }
    Ok(())
}
