//! The results as JUnit XML.

use std::fmt::Write;
use std::path::Path;

use super::case::{Case, Finding, Verdict};

/// Text for an attribute or an element. XML has no way at all to write most control characters.
fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '<' | '>' | '&' | '"' | '\'' | '\n' | '\t' | '\r' => format!("&#{};", u32::from(c)),
        '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => "\u{fffd}".to_owned(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

pub fn document(folder: &Path, findings: &[Finding], skipped: &[&Case]) -> String {
    let count = |verdicts: &[Verdict]| findings.iter().filter(|finding| verdicts.contains(&finding.verdict)).count();
    let (failures, errors) = (count(&[Verdict::Different, Verdict::Missing]), count(&[Verdict::Broken]));
    let (suite, seconds) =
        (escaped(&folder.to_string_lossy()), findings.iter().map(|finding| finding.seconds).sum::<f64>());
    let totals = format!(
        r#"tests="{}" failures="{failures}" errors="{errors}" time="{seconds:.3}""#,
        findings.len() + skipped.len()
    );
    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"raytrace\" {totals}>\n");
    _ = writeln!(xml, r#"  <testsuite name="{suite}" {totals} skipped="{}">"#, skipped.len());
    let mut add = |name: &str, seconds: f64, inner: &str| {
        _ = writeln!(
            xml,
            r#"    <testcase name="{}" classname="{suite}" time="{seconds:.3}">{inner}</testcase>"#,
            escaped(name)
        );
    };
    for Finding { name, verdict, message, seconds, .. } in findings {
        let element = |tag| {
            format!(
                r#"<{tag} message="{}">{}</{tag}>"#,
                escaped(message.lines().next().unwrap_or_default()),
                escaped(message)
            )
        };
        match verdict {
            Verdict::Different | Verdict::Missing => add(name, *seconds, &element("failure")),
            Verdict::Broken => add(name, *seconds, &element("error")),
            Verdict::Updated | Verdict::Passed => add(name, *seconds, ""),
        }
    }
    skipped.iter().for_each(|case| add(&case.name, 0.0, "<skipped/>"));
    xml + "  </testsuite>\n</testsuites>\n"
}
