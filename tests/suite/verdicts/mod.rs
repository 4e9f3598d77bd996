//! What must not pass, fail or be lost in silence.

mod attributes;
mod contexts;
mod losses;
mod misspelt_steps;
mod references;
mod severity;
mod types;

use crate::support::{Folder, Run};

const SCH: &str = "http://purl.oclc.org/dsdl/schematron";

fn rules(body: &str) -> String {
    let xsl = "xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:f='urn:f'";
    format!("<schema xmlns='{SCH}' {xsl} queryBinding='xslt3'>{body}</schema>")
}

fn run_rules(body: &str, document: &str, flags: &str) -> Run {
    Folder::with(&[("r.sch", &rules(body)), ("d.xml", document)]).sire(&format!("validate r.sch d.xml {flags}"))
}

fn xsd(body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{body}</xs:schema>")
}
