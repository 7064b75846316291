//! Standard output and standard error. A reader that has gone away is no reason to fail.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::OnceLock;

use crate::diagnostics::Diagnostic;

static FAILURE: OnceLock<String> = OnceLock::new();

/// Names come from users' files, and must not act on the terminal.
fn harmless(text: impl Display) -> String {
    text.to_string().replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

fn print(line: String) {
    if let Some(cause) =
        writeln!(std::io::stdout(), "{line}").err().filter(|cause| cause.kind() != ErrorKind::BrokenPipe)
    {
        _ = FAILURE.set(cause.to_string());
    }
}

/// A result, on standard output.
pub fn say(text: impl Display) {
    print(harmless(text));
}

pub fn say_json(value: &impl serde::Serialize) {
    print(serde_json::to_string(value).expect("every key is text"));
}

/// Fails if a result was lost.
pub fn finish() -> Result<(), Diagnostic> {
    let Some(cause) = FAILURE.get() else { return Ok(()) };
    Err(Diagnostic::error(format!("cannot write to standard output: {cause}")).with_help("send it somewhere else"))
}

/// Progress, on standard error.
pub fn note(text: impl Display) {
    _ = writeln!(std::io::stderr(), "{}", harmless(text));
}

pub fn report(diagnostics: &[Diagnostic]) {
    let colored = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    for diagnostic in diagnostics {
        _ = writeln!(std::io::stderr(), "{}\n", diagnostic.render(colored));
    }
}

/// A number to four figures.
pub fn short(number: impl Into<f64>) -> String {
    let number: f64 = number.into();
    let rounded = format!("{number:.3e}").parse().unwrap_or(number) + 0.0;
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

pub fn tuple(numbers: &[f32]) -> String {
    format!("({})", numbers.iter().map(|&number| short(number)).collect::<Vec<_>>().join(", "))
}

/// "1 scene" or "2 scenes".
pub fn count(number: impl TryInto<u64> + Display + Copy, noun: &str) -> String {
    format!("{number} {noun}{}", if matches!(number.try_into(), Ok(1)) { "" } else { "s" })
}
