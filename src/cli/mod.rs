//! The command line: one module for each command. Nothing outside this one prints.

mod brdf;
mod check;
mod console;
mod diff;
mod explain;
mod info;
mod merge;
mod new;
mod options;
mod render;
mod test;
mod tolerance;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::diagnostics::{Diagnostic, Error};
use crate::picture::file;

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    Different = 1,
    BadInput = 2,
}

type Outcome = Result<Status, Error>;

const EXAMPLES: &str = "\
Examples:
  raytrace new studio                        Write a scene to start from
  raytrace scene.ron -o out.png              Render a scene
  raytrace model.obj -o out.png              Render a model, framed and lit
  raytrace scene.ron --watch --open          Render on every save, in a browser
  raytrace scene.ron --set camera.fov=30     Override any value
  raytrace explain scene.ron 640,360         Ask a pixel why
  raytrace test scenes --report report.html  Compare a folder with its references

Exit status: 0 done, 1 pictures differ, 2 bad input or usage.
RAYTRACE_SIMD=baseline|avx2|avx512 caps the instruction set. It never changes a pixel.";

/// A fast Whitted-style ray tracer for RON scenes and OBJ meshes
#[derive(Parser)]
#[command(name = "raytrace", version, after_help = EXAMPLES)]
#[command(arg_required_else_help = true, args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    render: render::Arguments,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Write a commented scene to start from
    New(new::Arguments),
    /// Report every mistake in scenes, without rendering
    Check(check::Arguments),
    /// Show the bounds, triangles and materials of a scene or a mesh
    Info(info::Arguments),
    /// Print the ray tree of one pixel
    Explain(explain::Arguments),
    /// Plot a material's lobe, and test it against the laws of physics
    Brdf(brdf::Arguments),
    /// Compare two pictures
    Diff(diff::Arguments),
    /// Render a folder's scenes, and compare each with its reference
    Test(test::Arguments),
    /// Join the parts that --shard wrote
    Merge(merge::Arguments),
    /// Print completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, as roff
    Man,
}

/// Runs the command that the process was given.
pub fn run() -> ExitCode {
    let status = dispatch(Arguments::parse())
        .and_then(|status| Ok(console::finish().map(|()| status)?))
        .unwrap_or_else(|error| {
            console::report(error.diagnostics());
            Status::BadInput
        });
    ExitCode::from(status as u8)
}

fn dispatch(arguments: Arguments) -> Outcome {
    // This fails under `nohup`, and rightly. A signal then still leaves old files whole, but perhaps a temporary one too.
    _ = ctrlc::try_set_handler(|| file::between_writes(|| std::process::exit(130)));
    rayon::ThreadPoolBuilder::new().num_threads(arguments.threads.map_or(0, usize::from)).build_global().map_err(
        |cause| {
            Diagnostic::error(format!("cannot start the threads: {cause}")).with_help("ask for fewer with `--threads`")
        },
    )?;
    match arguments.command {
        None if arguments.render.watch.watch => watch::run(&arguments.render),
        None => render::run(&arguments.render),
        Some(Command::New(arguments)) => new::run(&arguments),
        Some(Command::Check(arguments)) => check::run(&arguments),
        Some(Command::Info(arguments)) => info::run(&arguments),
        Some(Command::Explain(arguments)) => explain::run(&arguments),
        Some(Command::Brdf(arguments)) => brdf::run(&arguments),
        Some(Command::Diff(arguments)) => diff::run(&arguments),
        Some(Command::Test(arguments)) => test::run(&arguments),
        Some(Command::Merge(arguments)) => merge::run(&arguments),
        Some(Command::Completions { shell }) => print(|out| {
            clap_complete::generate(shell, &mut Arguments::command(), "raytrace", out);
            Ok(())
        }),
        Some(Command::Man) => print(manual),
    }
}

fn print(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Outcome {
    let mut text = Vec::new();
    write(&mut text).map_err(|cause| Diagnostic::error(cause.to_string()))?;
    console::say(String::from_utf8_lossy(&text));
    Ok(Status::Done)
}

/// One page, with a section for each command.
fn manual(out: &mut Vec<u8>) -> std::io::Result<()> {
    let mut command = Arguments::command().disable_help_subcommand(true);
    command.build();
    let page = clap_mangen::Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    for subcommand in command.get_subcommands() {
        let (page, mut text) = (clap_mangen::Man::new(subcommand.clone()), Vec::new());
        page.render_synopsis_section(&mut text)?;
        page.render_description_section(&mut text)?;
        page.render_options_section(&mut text)?;
        let text = String::from_utf8_lossy(&text).replace(".SH ", ".SS ");
        out.extend(format!(".SH \"RAYTRACE {}\"\n{text}", subcommand.get_name().to_uppercase()).bytes());
    }
    page.render_extra_section(out)
}
