//! Prints results to standard output and progress to standard error, and formats the numbers in them.
//!
//! Unlike `println!`, nothing here panics when a stream is closed, and a broken pipe is not an error.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::ops::Range;
use std::sync::OnceLock;

use crate::diagnostics::{Diagnostic, is_unprintable, printable, printable_lines};

/// The magnitudes that are printed without an exponent. Others would need a long run of zeros.
const PLAIN_MAGNITUDES: Range<f64> = 1e-4..1e7;

/// The first failure to write to standard output, kept for `finish`.
static STDOUT_ERROR: OnceLock<String> = OnceLock::new();

fn write_stdout(line: &str) {
    if let Err(cause) = writeln!(std::io::stdout(), "{line}")
        && cause.kind() != ErrorKind::BrokenPipe
    {
        _ = STDOUT_ERROR.set(cause.to_string());
    }
}

/// Prints a result on standard output. It may have several lines, so a name in it should be made `printable` first.
pub fn say(text: impl Display) {
    write_stdout(&printable_lines(&text.to_string()));
}

/// Prints a result on standard output, as one line of JSON.
pub fn say_json(value: &impl serde::Serialize) {
    let mut json = String::new();
    // `serde_json` escapes only the controls below U+0020. The others can stand only in strings too.
    for character in serde_json::to_string(value).expect("every key is text").chars() {
        if is_unprintable(character) {
            json += &format!("\\u{:04x}", u32::from(character));
        } else {
            json.push(character);
        }
    }
    write_stdout(&json);
}

/// Fails if any result could not be written.
pub fn finish() -> Result<(), Diagnostic> {
    let Some(cause) = STDOUT_ERROR.get() else { return Ok(()) };
    Err(Diagnostic::error(format!("cannot write to standard output: {cause}")).with_help("send it somewhere else"))
}

/// Prints a line of progress on standard error.
pub fn note(text: impl Display) {
    _ = writeln!(std::io::stderr(), "{}", printable(&text.to_string()));
}

/// Prints errors and warnings on standard error, in colour if that is a terminal and `NO_COLOR` is unset or empty.
pub fn report(diagnostics: &[Diagnostic]) {
    let colored = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    for diagnostic in diagnostics {
        _ = writeln!(std::io::stderr(), "{}\n", diagnostic.render(colored));
    }
}

/// Prints what `clap` says of the arguments, and exits. It may quote one that a wildcard made of a file's name.
pub fn exit_with_usage(error: &clap::Error) -> ! {
    if error.use_stderr() && std::env::args_os().any(|argument| argument.to_string_lossy().contains(is_unprintable)) {
        _ = write!(std::io::stderr(), "{}", printable_lines(&error.render().to_string()));
        std::process::exit(error.exit_code());
    }
    error.exit()
}

/// A number to four significant figures, without trailing zeros.
pub fn short(number: impl Into<f64>) -> String {
    let number: f64 = number.into();
    // Adding zero turns -0 into 0.
    let rounded = format!("{number:.3e}").parse().unwrap_or(number) + 0.0;
    if rounded == 0.0 || PLAIN_MAGNITUDES.contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Numbers as a scene file writes them: `(1, 0.5, 0)`.
pub fn tuple(numbers: &[f32]) -> String {
    let numbers: Vec<String> = numbers.iter().map(|&number| short(number)).collect();
    format!("({})", numbers.join(", "))
}

/// A number and its noun: "1 scene" or "2 scenes".
pub fn count(number: impl TryInto<u64> + Display + Copy, noun: &str) -> String {
    let plural = if matches!(number.try_into(), Ok(1)) { "" } else { "s" };
    format!("{number} {noun}{plural}")
}
