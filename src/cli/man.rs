use std::io::Write;

use clap::CommandFactory;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::outcome::{Outcome, Status};
use super::{Cli, output};

/// Print the manual page, with every command
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  sire man > ~/.local/share/man/man1/sire.1")]
pub struct Args {}

impl Args {
    pub fn run(self) -> Outcome {
        let mut cli = Cli::command().disable_help_subcommand(true);
        cli.build();
        let mut page = Vec::new();
        let top = Man::new(cli.clone());
        top.render_title(&mut page)?;
        top.render_name_section(&mut page)?;
        top.render_synopsis_section(&mut page)?;
        section(&mut page, "DESCRIPTION", &cli)?;
        for command in cli.get_subcommands() {
            section(&mut page, &format!("SIRE {}", command.get_name().to_uppercase()), command)?;
            let (man, mut parts) = (Man::new(command.clone()), Vec::new());
            man.render_synopsis_section(&mut parts)?;
            man.render_options_section(&mut parts)?;
            // A command's sections are subsections of the one page.
            page.write_all(String::from_utf8_lossy(&parts).replace("\n.SH ", "\n.SS ").as_bytes())?;
        }
        output::print(page)?;
        Ok(Status::Yes)
    }
}

/// A heading, what the command does, and its example with the line breaks kept.
fn section(page: &mut Vec<u8>, heading: &str, command: &clap::Command) -> std::io::Result<()> {
    let text = |styled: Option<&clap::builder::StyledStr>| styled.map(ToString::to_string).unwrap_or_default();
    let mut roff = Roff::new();
    roff.control("SH", [heading]).text([roman(text(command.get_about()) + ".")]);
    roff.control("PP", []).control("nf", []).text([roman(text(command.get_after_help()))]).control("fi", []);
    roff.to_writer(page)
}
