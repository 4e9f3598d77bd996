//! The list of commands in `sire --help`, grouped by what the reader wants to do. clap has only one list.

use std::fmt::Write;

const GROUPS: [(&str, &[&str]); 5] = [
    ("Learn a schema", &["infer", "outliers", "eval"]),
    ("Check documents", &["validate", "init", "fetch", "check", "lsp", "match"]),
    ("Convert and compare schemas", &["export", "formats", "import", "fmt", "diff", "generate"]),
    ("Turn documents into data", &["to-json", "to-parquet"]),
    ("Set up a shell", &["completions", "man"]),
];

pub fn grouped(mut cli: clap::Command) -> clap::Command {
    cli.build();
    let (heading, literal) = (*cli.get_styles().get_header(), *cli.get_styles().get_literal());
    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n");
    for (title, names) in GROUPS {
        let _ = writeln!(template, "\n{heading}{title}:{heading:#}");
        for command in names.iter().filter_map(|name| cli.find_subcommand(name)) {
            let about = command.get_about().map(ToString::to_string).unwrap_or_default();
            let _ = writeln!(template, "  {literal}{:<12}{literal:#} {about}", command.get_name());
        }
    }
    let _ = write!(template, "\n{heading}Options:{heading:#}\n{{options}}{{after-help}}");
    cli.help_template(template)
}
