//! `raytrace test`.

mod case;
mod config;
mod discover;
mod junit;
mod report;

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use self::case::{Case, Finding, Verdict};
use self::config::Config;
use super::{Outcome, Status, console};
use crate::diagnostics::Diagnostic;
use crate::loader::Loader;
use crate::picture::file;

/// Scenes in progress at once. One loads or compares while another has every core for its tiles.
const SIDE_BY_SIDE: usize = 4;

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder of scenes, with their pictures in `references`
    folder: PathBuf,
    /// Run only the scenes whose names hold one of these
    filters: Vec<String>,
    /// Write the references that are new or have changed
    #[arg(long)]
    update: bool,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a self-contained page that shows each difference
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Make warnings errors
    #[arg(long)]
    strict: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (started, folder) = (Instant::now(), &arguments.folder);
    let files = discover::scene_files(folder)?;
    let config = Config::read(folder, &files)?;
    let all: Vec<Case> =
        discover::tests(folder, files, &config).into_iter().map(|name| Case::new(folder, name, &config)).collect();
    let is_chosen = |case: &&Case| {
        arguments.filters.is_empty() || arguments.filters.iter().any(|filter| case.name.contains(filter))
    };
    let (skipped, chosen): (Vec<&Case>, Vec<&Case>) = all.iter().filter(is_chosen).partition(|case| case.options.skip);
    if chosen.is_empty() {
        let help = if all.is_empty() {
            "put .ron scenes in it"
        } else {
            "give part of the name of a scene that is not skipped"
        };
        return Err(Diagnostic::error(format!("`{}` has no scenes to test", folder.display())).with_help(help).into());
    }
    for path in [&arguments.junit, &arguments.report].into_iter().flatten() {
        file::make_folder_for(path).and_then(|()| {
            super::options::check_output(path, all.iter().flat_map(|case| [&case.scene, &case.reference]))
        })?;
    }
    console::say(format!("\nrunning {}", console::count(chosen.len() + skipped.len(), "test")));
    skipped.iter().for_each(|case| console::say(format!("test {} ... ignored", case.name)));
    let findings = run_cases(&chosen, arguments);
    let stale = discover::stale_references(folder, &all);
    summarize(&findings, &stale, [skipped.len(), all.len() - chosen.len() - skipped.len()], started);
    if let Some(path) = &arguments.junit {
        file::replace(path, junit::document(folder, &findings, &skipped).as_bytes())?;
    }
    if let Some(path) = &arguments.report {
        file::replace(path, report::page(folder, &findings, &stale).as_bytes())?;
    }
    Ok(findings.iter().map(|finding| finding.verdict.status()).max().unwrap_or(Status::Done))
}

/// The findings, failures first.
fn run_cases(cases: &[&Case], arguments: &Arguments) -> Vec<Finding> {
    let (mut loader, next) = (Loader::new().strict(arguments.strict), AtomicUsize::new(0));
    loader.retained_loads = 64;
    let work = || {
        let taken = std::iter::from_fn(|| cases.get(next.fetch_add(1, Relaxed)));
        let findings = taken.map(|case| case.run(&loader, arguments.update, arguments.report.is_some()));
        findings
            .inspect(|finding| console::say(format!("test {} ... {}", finding.name, finding.verdict.word())))
            .collect::<Vec<_>>()
    };
    let mut findings: Vec<Finding> = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..rayon::current_num_threads().min(SIDE_BY_SIDE)).map(|_| scope.spawn(work)).collect();
        workers
            .into_iter()
            .flat_map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    findings.sort_by(|a, b| (a.verdict, &a.name).cmp(&(b.verdict, &b.name)));
    findings
}

fn summarize(findings: &[Finding], stale: &[String], [ignored, filtered]: [usize; 2], started: Instant) {
    let failures: Vec<&Finding> = findings.iter().filter(|finding| finding.verdict.status() != Status::Done).collect();
    if !failures.is_empty() {
        console::say("\nfailures:");
        failures.iter().for_each(|failure| console::say(format!("\n---- {} ----\n{}", failure.name, failure.message)));
        console::say("\nfailures:");
        failures.iter().for_each(|failure| console::say(format!("    {}", failure.name)));
    }
    if !stale.is_empty() {
        console::say(format!("\nstale references, which no scene uses:\n    {}", stale.join("\n    ")));
    }
    let updated = findings.iter().filter(|finding| finding.verdict == Verdict::Updated).count();
    let (word, failed, passed) =
        (if failures.is_empty() { "ok" } else { "FAILED" }, failures.len(), findings.len() - failures.len() - updated);
    let counts =
        format!("{passed} passed; {failed} failed; {updated} updated; {ignored} ignored; {filtered} filtered out");
    console::say(format!("\ntest result: {word}. {counts}; finished in {:.2}s\n", started.elapsed().as_secs_f64()));
}
