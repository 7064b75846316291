//! The `raytrace` command.

fn main() -> std::process::ExitCode {
    raytrace::cli::run()
}
