//! `man`: the manual pages.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::CommandFactory;
use stosqp_format::own_files::{self, OwnFiles};

use crate::{cli::Cli, failure::unfinished, output};

/// Print the man page, or write one for each command
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stosqp-bench man --out ~/.local/share/man/man1")]
pub struct Args {
    /// Write the main page and a page for each command into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn execute(args: Args) -> anyhow::Result<ExitCode> {
    let Some(folder) = args.out else {
        output::print(String::from_utf8_lossy(&page(Cli::command())?.1))?;
        return Ok(ExitCode::SUCCESS);
    };
    let mut main = Cli::command().disable_help_subcommand(true);
    main.build();
    let commands = main.get_subcommands().filter(|command| !command.is_hide_set()).chain([&main]);
    let pages: Vec<_> = commands.cloned().map(page).collect::<Result<_, _>>()?;
    let files: Vec<_> = pages.iter().map(|(name, text)| (name.clone(), &text[..])).collect();
    // Releases that kept no list of their pages are known by each page's title.
    let is_page = |name: &String| {
        let title = format!("\n.TH {} 1 ", name.trim_end_matches(".1"));
        std::fs::read_to_string(folder.join(name)).is_ok_and(|text| text.contains(&title))
    };
    let unlisted = || files.iter().map(|(name, _)| name.clone()).filter(is_page).collect();
    OwnFiles::open(&folder, "man", unlisted).replace_all(&files).map_err(|error| match error {
        own_files::Error::Io(..) => unfinished(error),
        own_files::Error::Foreign(_) => error.into(),
    })?;
    Ok(ExitCode::SUCCESS)
}

/// The file name and the text of a command's page.
fn page(command: clap::Command) -> std::io::Result<(String, Vec<u8>)> {
    let (man, mut text) = (clap_mangen::Man::new(command), Vec::new());
    man.render(&mut text)?;
    Ok((man.get_filename(), text))
}
