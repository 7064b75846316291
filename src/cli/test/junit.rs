//! Writes the results as JUnit XML, which CI services can display.

use std::fmt::Write;
use std::path::Path;

use super::case::Case;
use super::result::{TestResult, TestVerdict};
use crate::diagnostics::is_unprintable;

pub fn document(folder: &Path, results: &[TestResult], skipped: &[&Case]) -> String {
    let count = |tag: &str| results.iter().filter(|result| problem_tag(result.verdict) == Some(tag)).count();
    let tests = results.len() + skipped.len();
    let failures = count("failure");
    let errors = count("error");
    let seconds: f64 = results.iter().map(|result| result.seconds).sum();
    let totals = format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" time="{seconds:.3}""#);
    let suite = escape(&folder.to_string_lossy());

    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"raytrace\" {totals}>\n");
    _ = writeln!(xml, r#"  <testsuite name="{suite}" {totals} skipped="{}">"#, skipped.len());
    let mut add_case = |name: &str, seconds: f64, content: &str| {
        let name = escape(name);
        _ = writeln!(
            xml,
            r#"    <testcase name="{name}" classname="{suite}" time="{seconds:.3}">{content}</testcase>"#
        );
    };
    for result in results {
        let notes = &result.details.notes;
        let note = (!notes.is_empty()).then(|| format!("<system-out>{}</system-out>", escape(&notes.join("\n"))));
        add_case(&result.name, result.seconds, &problem_element(result).into_iter().chain(note).collect::<String>());
    }
    for case in skipped {
        add_case(&case.name, 0.0, "<skipped/>");
    }
    xml + "  </testsuite>\n</testsuites>\n"
}

/// In JUnit's terms, a failure is a test that ran and disagreed, and an error is one that could not run.
fn problem_tag(verdict: TestVerdict) -> Option<&'static str> {
    match verdict {
        TestVerdict::Different | TestVerdict::Missing => Some("failure"),
        TestVerdict::Broken => Some("error"),
        TestVerdict::Updated | TestVerdict::Passed => None,
    }
}

fn problem_element(result: &TestResult) -> Option<String> {
    let tag = problem_tag(result.verdict)?;
    let first_line = escape(result.message.lines().next().unwrap_or_default());
    Some(format!(r#"<{tag} message="{first_line}">{}</{tag}>"#, escape(&result.message)))
}

/// Escapes text for an attribute or an element. XML cannot represent most control characters, so they are replaced.
fn escape(text: &str) -> String {
    let escape_char = |c: char| match c {
        '<' | '>' | '&' | '"' | '\'' | '\n' | '\t' | '\r' => format!("&#{};", u32::from(c)),
        '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => "\u{fffd}".to_owned(),
        _ if is_unprintable(c) => format!("&#{};", u32::from(c)),
        _ => c.to_string(),
    };
    text.chars().map(escape_char).collect()
}
