//! The command line: parses the arguments, and runs one command. Nothing outside `cli` prints.

mod brdf;
mod check;
mod console;
mod diff;
mod explain;
mod hints;
mod info;
mod lsp;
mod manual;
mod merge;
mod new;
mod options;
mod render;
mod status;
mod test;
mod tolerance;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::status::{Outcome, Status};
use crate::diagnostics::{Diagnostic, Error};
use crate::picture::{animation, file};

/// The status of a process that Ctrl-C ended, by the shell's convention: 128 plus the number of SIGINT.
const INTERRUPTED_STATUS: i32 = 130;
/// The bound on `--threads`. More is surely a typo, and each thread takes memory.
const MAX_THREADS: i64 = 1024;

const EXAMPLES: &str = "\
Examples:
  raytrace new studio                        Write a scene to start from
  raytrace scene.ron -o out.png              Render a scene
  raytrace model.glb -o out.png              Render a model, framed and lit
  raytrace scene.ron --frames all -o a.gif   Write an animation
  raytrace scene.ron --watch --open          Render on every save, in a browser
  raytrace scene.ron --set camera.fov=30     Override any value
  raytrace explain scene.ron 640,360         Print a pixel's ray tree
  raytrace test scenes --report report.html  Compare a folder with its references

Exit status: 0 done, 1 images differ, 2 bad input or usage.
RAYTRACE_SIMD=baseline|neon|avx2|avx512 caps the instruction set. It never changes a pixel.";

/// A fast Whitted-style ray tracer for RON scenes and OBJ, glTF, PLY and STL models
#[derive(Parser)]
#[command(name = "raytrace", version, after_help = EXAMPLES)]
#[command(arg_required_else_help = true, args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    render: render::Arguments,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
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
    /// Plot a material's BRDF, and test its reciprocity and energy conservation
    Brdf(brdf::Arguments),
    /// Compare two images
    Diff(diff::Arguments),
    /// Render a folder's scenes, and compare each with its reference
    Test(test::Arguments),
    /// Join the parts that --shard wrote
    Merge(merge::Arguments),
    /// Serve errors, completion and help to an editor, as a language server
    Lsp(lsp::Arguments),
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
    let status = parse().map_err(Error::from).and_then(try_run).unwrap_or_else(|error| {
        console::report(error.diagnostics());
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

/// Exits as clap does after `--help`, or after a mistake for which there is no better hint.
fn parse() -> Result<Arguments, Diagnostic> {
    let parsed = Arguments::try_parse();
    // A misspelt command parses as a scene.
    let is_suspect = match &parsed {
        Ok(arguments) => arguments.command.is_none() && !arguments.render.scene().is_file(),
        Err(error) => error.use_stderr(),
    };
    match is_suspect.then(|| hints::for_arguments(Arguments::command())).flatten() {
        Some(hint) => Err(hint),
        None => Ok(parsed.unwrap_or_else(|error| console::exit_with_usage(&error))),
    }
}

fn try_run(arguments: Arguments) -> Outcome {
    // This fails if a signal is already ignored, as under `nohup`, and that choice should stand. Without the handler,
    // a signal still leaves old files intact, but may leave a temporary file too.
    _ = ctrlc::try_set_handler(|| {
        animation::stop_encoders(|| file::abandon_writes(|| std::process::exit(INTERRUPTED_STATUS)))
    });
    start_thread_pool(arguments.threads)?;
    let status = dispatch(arguments)?;
    console::finish()?;
    Ok(status)
}

fn start_thread_pool(threads: Option<u16>) -> Result<(), Diagnostic> {
    // To rayon, 0 means one thread for each core.
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
    builder.build_global().map_err(|cause| {
        Diagnostic::error(format!("cannot start the threads: {cause}")).with_help("ask for fewer with `--threads`")
    })
}

fn dispatch(arguments: Arguments) -> Outcome {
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
        Some(Command::Lsp(_)) => lsp::run(),
        Some(Command::Completions { shell }) => manual::print_completions(Arguments::command(), shell),
        Some(Command::Man) => manual::print_page(Arguments::command()),
    }
}
