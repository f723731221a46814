//! The `generate` command: the man page and shell completions, from the same definitions as `--help`.

use std::io::{self, Write};

use clap::{Args, Command, ValueEnum};
use clap_complete::Shell;
use clap_mangen::Man;
use rollscan::OutputFile;

use super::console::{print_error, write_error};
use super::status::Status;

const EXAMPLES: &str = "\
Examples:
  rollscan generate man > ~/.local/share/man/man1/rollscan.1
  rollscan generate bash > ~/.local/share/bash-completion/completions/rollscan";

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Kind {
    Man,
    Bash,
    Zsh,
    Fish,
}

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct GenerateArgs {
    /// What to print
    #[arg(value_enum)]
    kind: Kind,
}

pub(super) fn run(args: &GenerateArgs, mut cli: Command) -> Status {
    let mut text = Vec::new();
    let mut completions = |shell| clap_complete::generate(shell, &mut cli, "rollscan", &mut text);
    match args.kind {
        Kind::Bash => completions(Shell::Bash),
        Kind::Zsh => completions(Shell::Zsh),
        Kind::Fish => completions(Shell::Fish),
        Kind::Man => man_page(cli, &mut text).expect("writing to memory cannot fail"),
    }
    match OutputFile::stdout().and_then(|mut stdout| stdout.write_all(&text).map_err(write_error)) {
        Err(error)
            if error.io_error().is_none_or(|cause| cause.kind() != io::ErrorKind::BrokenPipe) =>
        {
            print_error(&error);
            Status::Trouble
        }
        _ => Status::Success,
    }
}

/// One page, with a section for each command, in the order of `--help`.
fn man_page(cli: Command, out: &mut Vec<u8>) -> io::Result<()> {
    let mut cli = cli.disable_help_subcommand(true);
    cli.build();
    let main = Man::new(cli.clone());
    main.render_title(out)?;
    main.render_name_section(out)?;
    main.render_synopsis_section(out)?;
    let mut commands: Vec<_> = cli.get_subcommands().collect();
    commands.sort_by_key(|command| command.get_display_order());
    for command in commands {
        let (man, mut parts) = (Man::new(command.clone()), Vec::new());
        man.render_synopsis_section(&mut parts)?;
        man.render_description_section(&mut parts)?;
        man.render_options_section(&mut parts)?;
        let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples = examples.trim_start_matches("Examples:\n").replace('-', "\\-");
        let parts = String::from_utf8_lossy(&parts).replace(".SH ", ".SS ");
        let name = command.get_name().to_uppercase();
        out.extend_from_slice(
            format!(".SH {name}\n{parts}.SS EXAMPLES\n.nf\n{examples}\n.fi\n").as_bytes(),
        );
    }
    out.extend_from_slice(EXIT_STATUS.as_bytes());
    Ok(())
}

const EXIT_STATUS: &str = r#".SH "EXIT STATUS"
.TP
0
A search reported something, an audit finished, or \-\-check had nothing to report.
.TP
1
A search reported nothing, or \-\-check reported something.
.TP
2
Trouble: bad usage, an unreadable input, a limit, a timeout or a failed write.
.TP
75
Another run holds the \-\-state lock.
"#;
