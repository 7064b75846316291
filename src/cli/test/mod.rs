//! `raytrace test`: renders a folder's scenes and compares each with its reference. It prints as `cargo test` does.

mod case;
mod config;
mod discover;
mod junit;
mod listing;
mod report;
mod result;
mod select;
mod stale;

use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use self::case::{Case, TestContext};
use self::config::Config;
pub use self::config::{TESTS_FAMILY, check_settings};
pub use self::listing::SETTINGS_FILE;
use self::result::{TestResult, TestVerdict};
use self::select::Selection;
use self::stale::StaleReferences;
use super::console;
use super::options::check_output;
use super::status::{Outcome, Status};
use crate::diagnostics::printable;
use crate::loader::Loader;
use crate::picture::file;

/// Scenes in progress at once, so that one can load or compare while another renders. Each takes memory.
const MAX_CONCURRENT_TESTS: usize = 4;
/// A mesh or texture stays cached until this many scenes have loaded without it. Scenes of a folder often share them.
const RETAINED_LOADS: u32 = 64;

#[derive(clap::Args)]
pub struct Arguments {
    /// A folder of scenes, with their images in `references`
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
    let started = Instant::now();
    let folder = &arguments.folder;
    let files = listing::scene_files(folder)?;
    let config = Config::read(folder, &files)?;
    let tests = discover::tests(folder, &files, &config);
    let cases: Vec<Case> = tests.into_iter().flat_map(|file| Case::for_scene(folder, file, &config)).collect();
    discover::check_distinct(&cases)?;
    let selection = Selection::new(folder, &files, &cases, &arguments.filters)?;
    for path in [&arguments.junit, &arguments.report].into_iter().flatten() {
        file::make_folder_for(path)?;
        check_output(path, cases.iter().flat_map(|case| [&case.scene, &case.reference]))?;
    }

    console::say(format!("\nrunning {}", console::count(selection.to_run.len() + selection.skipped.len(), "test")));
    for case in &selection.skipped {
        console::say(format!("test {} ... ignored", printable(&case.name)));
    }
    let stale = StaleReferences::new(folder, discover::stale_references(folder, &cases));
    let results = run_cases(&selection.to_run, &stale, arguments);
    let stale = stale.names();
    print_failures(&results);
    print_notes(&results);
    if !stale.is_empty() {
        let stale: Vec<String> = stale.iter().map(|name| printable(name)).collect();
        console::say(format!("\nstale references, which no scene uses:\n    {}", stale.join("\n    ")));
    }
    print_totals(&results, &selection, started);

    if let Some(path) = &arguments.junit {
        file::replace(path, junit::document(folder, &results, &selection.skipped).as_bytes())?;
    }
    if let Some(path) = &arguments.report {
        file::replace(path, report::page(folder, &results, &stale).as_bytes())?;
    }
    Ok(results.iter().map(|result| result.verdict.status()).max().unwrap_or(Status::Done))
}

/// Runs a few cases at a time, and prints a line as each ends. The results are sorted with the failures first.
fn run_cases(cases: &[&Case], stale: &StaleReferences, arguments: &Arguments) -> Vec<TestResult> {
    let mut loader = Loader::new().strict(arguments.strict);
    loader.retained_loads = RETAINED_LOADS;
    let context = TestContext {
        stale,
        loader,
        warnings: Mutex::default(),
        updates_references: arguments.update,
        keeps_images: arguments.report.is_some(),
    };
    let next_case = AtomicUsize::new(0);
    let work = || {
        let mut results = Vec::new();
        while let index = next_case.fetch_add(1, Relaxed)
            && let Some(case) = cases.get(index)
        {
            let result = case.run(&context);
            console::say(format!("test {} ... {}", printable(&result.name), result.verdict.label()));
            results.push((index, result));
        }
        results
    };
    let worker_count = rayon::current_num_threads().min(MAX_CONCURRENT_TESTS);
    let mut results: Vec<(usize, TestResult)> = Vec::new();
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..worker_count).map(|_| scope.spawn(work)).collect();
        for worker in workers {
            results.extend(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
    });
    results.sort_by_key(|(index, result)| (result.verdict, *index));
    results.into_iter().map(|(_, result)| result).collect()
}

/// Prints each failure's message, and then their names together.
fn print_failures(results: &[TestResult]) {
    let failures: Vec<&TestResult> = results.iter().filter(|result| result.verdict.status() != Status::Done).collect();
    if failures.is_empty() {
        return;
    }
    console::say("\nfailures:");
    for failure in &failures {
        console::say(format!("\n---- {} ----\n{}", printable(&failure.name), failure.message));
    }
    console::say("\nfailures:");
    for failure in &failures {
        console::say(format!("    {}", printable(&failure.name)));
    }
}

fn print_notes(results: &[TestResult]) {
    let pairs = results.iter().flat_map(|result| result.details.notes.iter().map(|note| (&result.name, note)));
    let notes: Vec<String> = pairs.map(|(name, note)| format!("note: {name}: {note}")).collect();
    if !notes.is_empty() {
        console::say(format!("\n{}", notes.join("\n")));
    }
}

fn print_totals(results: &[TestResult], selection: &Selection, started: Instant) {
    let count = |verdict| results.iter().filter(|result| result.verdict == verdict).count();
    let passed = count(TestVerdict::Passed);
    let updated = count(TestVerdict::Updated);
    let failed = results.len() - passed - updated;
    let ignored = selection.skipped.len();
    let filtered_out = selection.filtered_out;
    let overall = if failed == 0 { "ok" } else { "FAILED" };
    let counts =
        format!("{passed} passed; {failed} failed; {updated} updated; {ignored} ignored; {filtered_out} filtered out");
    console::say(format!("\ntest result: {overall}. {counts}; finished in {:.2}s\n", started.elapsed().as_secs_f64()));
}
