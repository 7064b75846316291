//! Standard output and standard error. A reader that has gone away is no reason to fail.

use std::fmt::Display;
use std::io::{IsTerminal, Write};

use crate::diagnostics::Diagnostic;

/// Names come from users' files, and must not act on the terminal.
fn harmless(text: impl Display) -> String {
    text.to_string().replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

/// A result, on standard output.
pub fn say(text: impl Display) {
    _ = writeln!(std::io::stdout(), "{}", harmless(text));
}

pub fn say_json(value: &impl serde::Serialize) {
    _ = writeln!(std::io::stdout(), "{}", serde_json::to_string(value).expect("every key is text"));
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
