//! Applies the filters, and explains one that matches nothing.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::case::Case;
use super::listing::{SETTINGS_FILE, SceneFile, name_of};
use crate::cli::console;
use crate::diagnostics::{Diagnostic, closest, did_you_mean, suggest};

/// The cases of a folder, sorted by whether they will run.
pub struct Selection<'a> {
    pub to_run: Vec<&'a Case<'a>>,
    /// They match the filters, but the settings skip them.
    pub skipped: Vec<&'a Case<'a>>,
    pub filtered_out: usize,
}

impl<'a> Selection<'a> {
    /// It is an error if nothing is left to run.
    pub fn new(folder: &Path, files: &[SceneFile], cases: &'a [Case], filters: &[String]) -> Result<Self, Diagnostic> {
        let no_scenes = || Diagnostic::error(format!("`{}` has no scenes to test", folder.display()));
        if cases.is_empty() {
            return Err(no_scenes().with_help("put .ron scenes in it"));
        }
        let is_match = |case: &&Case| filters.is_empty() || filters.iter().any(|filter| case.name.contains(filter));
        let (skipped, to_run): (Vec<&Case>, Vec<&Case>) =
            cases.iter().filter(is_match).partition(|case| case.options.skip);
        for filter in filters.iter().filter(|filter| !cases.iter().any(|case| case.name.contains(*filter))) {
            let problem = format!("no test in `{}` matches the filter `{filter}`", folder.display());
            let help = help_for(filter, folder, files, cases);
            if to_run.is_empty() {
                return Err(Diagnostic::error(problem).with_help(help));
            }
            console::note(format!("note: {problem}; {help}"));
        }
        if to_run.is_empty() {
            let name = skipped.first().map_or("", |case| &case.name);
            return Err(no_scenes().with_help(format!("`{name}` is skipped: remove its `skip` from `{SETTINGS_FILE}`")));
        }
        let filtered_out = cases.len() - to_run.len() - skipped.len();
        Ok(Self { to_run, skipped, filtered_out })
    }
}

fn help_for(filter: &str, folder: &Path, files: &[SceneFile], cases: &[Case]) -> String {
    let scenes: HashSet<&PathBuf> = cases.iter().map(|case| &case.scene).collect();
    let is_test = |file: &SceneFile| scenes.contains(&folder.join(&file.path));
    let by_path = files.iter().filter(|file| Path::new(filter).ends_with(name_of(&file.path)));
    let by_name = || files.iter().find(|file| file.name.contains(filter));
    match by_path.max_by_key(|file| file.name.len()).or_else(by_name) {
        Some(file) if is_test(file) => format!("a filter is part of a test's name, not a path: give `{}`", file.name),
        Some(file) => {
            format!(
                "another scene includes `{}`; to test it too, name it under `scenes` in `{SETTINGS_FILE}`",
                file.name
            )
        }
        None if filter.contains(['*', '?']) => "a filter is plain text, so leave out the wildcards".to_owned(),
        None => {
            let names: Vec<&str> = files.iter().filter(|file| is_test(file)).map(|file| file.name.as_str()).collect();
            let last_parts = names.iter().filter_map(|name| name.rsplit('/').next());
            closest(filter, last_parts).map_or_else(|| did_you_mean(filter, &names), suggest)
        }
    }
}
