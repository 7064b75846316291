//! `raytrace man` and `raytrace completions`, which are both generated from the definitions of the flags.

use std::io::{self, Write};

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use super::console;
use super::status::{Outcome, Status};
use crate::diagnostics::Diagnostic;

pub fn print_completions(mut command: Command, shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "raytrace", &mut script);
    console::say(String::from_utf8_lossy(&script));
    Ok(Status::Done)
}

pub fn print_page(command: Command) -> Outcome {
    let mut roff = Vec::new();
    write_page(command, &mut roff).map_err(|cause| Diagnostic::error(cause.to_string()))?;
    console::say(String::from_utf8_lossy(&roff));
    Ok(Status::Done)
}

/// One page, with a section for each subcommand.
fn write_page(command: Command, out: &mut Vec<u8>) -> io::Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let page = Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    for subcommand in command.get_subcommands() {
        write_subcommand(subcommand, out)?;
    }
    page.render_extra_section(out)
}

fn write_subcommand(subcommand: &Command, out: &mut Vec<u8>) -> io::Result<()> {
    let page = Man::new(subcommand.clone());
    let mut roff = Vec::new();
    page.render_synopsis_section(&mut roff)?;
    page.render_description_section(&mut roff)?;
    page.render_options_section(&mut roff)?;
    // Its own sections (`.SH`) become subsections (`.SS`).
    let subsections = String::from_utf8_lossy(&roff).replace(".SH ", ".SS ");
    write!(out, ".SH \"RAYTRACE {}\"\n{subsections}", subcommand.get_name().to_uppercase())
}
