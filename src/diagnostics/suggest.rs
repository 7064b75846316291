//! "Did you mean" suggestions for misspelt names.

/// Only this much of a name is compared, because the edit distance takes quadratic time.
const MAX_COMPARED_CHARS: usize = 100;
/// A name that starts another is taken for its abbreviation. Shorter prefixes match by chance.
const MIN_PREFIX_LENGTH: usize = 3;
/// A typo may have one edit for this many letters. With fewer, unrelated names would be suggested.
const LETTERS_PER_EDIT: usize = 3;
/// Help lists at most this many choices, so that it stays a few lines long.
const MAX_LISTED_CHOICES: usize = 24;

/// The choice that `unknown` is most likely a typo for, if any is close. Ties go to the first in sorted order.
pub fn closest<'a>(unknown: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let unknown = normalize(unknown);
    let candidates =
        choices.into_iter().filter_map(|choice| Some((typo_distance(&unknown, &normalize(choice))?, choice)));
    candidates.min().map(|(_, choice)| choice)
}

/// Help for a name that is none of `choices`: the closest one, or else the list.
pub fn did_you_mean(unknown: &str, choices: &[&str]) -> String {
    match closest(unknown, choices.iter().copied()) {
        Some(choice) => format!("did you mean `{choice}`?"),
        None => list_choices(choices.iter().copied()),
    }
}

/// Help that lists the first few `choices`.
pub fn list_choices<'a>(mut choices: impl Iterator<Item = &'a str>) -> String {
    let listed: Vec<String> = choices.by_ref().take(MAX_LISTED_CHOICES).map(|choice| format!("`{choice}`")).collect();
    if listed.is_empty() {
        return "there are none to choose from here, so remove it".to_owned();
    }
    let more = if choices.next().is_some() { " and more" } else { "" };
    format!("the choices are {}{more}", listed.join(", "))
}

/// Drops letter case and word separators, so that `lookAt` matches `look_at`.
fn normalize(name: &str) -> String {
    let head: String = name.chars().take(MAX_COMPARED_CHARS).collect();
    head.to_lowercase().replace(['_', '-', ' '], "")
}

/// The edit distance between two names, counting a swap as one edit. `None` if they are too unlike for a typo.
fn typo_distance(a: &str, b: &str) -> Option<usize> {
    let edits = strsim::osa_distance(a, b);
    let is_prefix = a.len().min(b.len()) >= MIN_PREFIX_LENGTH && (a.starts_with(b) || b.starts_with(a));
    let max_edits = a.len().max(b.len()) / LETTERS_PER_EDIT;
    (is_prefix || edits <= max_edits).then_some(edits)
}
