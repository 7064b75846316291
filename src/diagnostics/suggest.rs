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
    let [mut wanted, mut name] = [Vec::new(), Vec::new()];
    normalize(unknown, &mut wanted);
    let mut best: Option<(usize, &str)> = None;
    for choice in choices {
        normalize(choice, &mut name);
        let max_edits = max_edits(&wanted, &name);
        let would_win = |edits: usize| edits <= max_edits && best.is_none_or(|best| (edits, choice) < best);
        // Among thousands of choices, the cheap bound rules out nearly all.
        if would_win(min_edits(&wanted, &name)) {
            let edits = strsim::osa_distance(&String::from_iter(&wanted), &String::from_iter(&name));
            if would_win(edits) {
                best = Some((edits, choice));
            }
        }
    }
    best.map(|(_, choice)| choice)
}

/// Help for a name that is none of `choices`: the closest one, or else the list.
pub fn did_you_mean(unknown: &str, choices: &[&str]) -> String {
    match closest(unknown, choices.iter().copied()) {
        Some(choice) => suggest(choice),
        None => list_choices(choices.iter().copied()),
    }
}

/// Help that offers `name` in place of the one that was written. An editor makes a quick fix of it.
pub fn suggest(name: &str) -> String {
    format!("did you mean `{name}`?")
}

/// The inverse of `suggest`.
#[cfg(feature = "cli")]
pub fn suggested_name(help: &str) -> Option<&str> {
    help.strip_prefix("did you mean `")?.strip_suffix("`?")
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

/// Fills `letters` with `name`, less its letter case and word separators, so that `lookAt` matches `look_at`.
fn normalize(name: &str, letters: &mut Vec<char>) {
    letters.clear();
    for letter in name.chars().take(MAX_COMPARED_CHARS).filter(|letter| !matches!(letter, '_' | '-' | ' ')) {
        if letter.is_ascii() {
            letters.push(letter.to_ascii_lowercase())
        } else {
            letters.extend(letter.to_lowercase())
        }
    }
}

/// The most edits, counting a swap as one, by which one name can be a typo for the other.
fn max_edits(a: &[char], b: &[char]) -> usize {
    let is_prefix = a.len().min(b.len()) >= MIN_PREFIX_LENGTH && (a.starts_with(b) || b.starts_with(a));
    if is_prefix { usize::MAX } else { a.len().max(b.len()) / LETTERS_PER_EDIT }
}

/// A lower bound on the edit distance: the letters of the longer name that the other has no match for, in any order.
fn min_edits(a: &[char], b: &[char]) -> usize {
    // Letters that share a counter only lower the bound.
    let mut unmatched = [0u16; 64];
    let counter = |letter: &char| *letter as usize % 64;
    a.iter().for_each(|letter| unmatched[counter(letter)] += 1);
    let mut matches = 0;
    for letter in b {
        let count = &mut unmatched[counter(letter)];
        matches += usize::from(*count > 0);
        *count = count.saturating_sub(1);
    }
    a.len().max(b.len()) - matches
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_never_hides_the_closest_choice() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut word = || (0..rng.usize(4..9)).map(|_| rng.char('a'..='d')).collect::<String>();
        let mut found = 0;
        for _ in 0..500 {
            let unknown = word();
            let choices: Vec<String> = (0..30).map(|_| word()).collect();
            let letters = |name: &str| name.chars().collect::<Vec<_>>();
            let scored = choices.iter().map(|choice| (strsim::osa_distance(&unknown, choice), choice.as_str()));
            let near = scored.filter(|(edits, choice)| *edits <= max_edits(&letters(&unknown), &letters(choice)));
            let expected = near.min().map(|(_, choice)| choice);
            assert_eq!(closest(&unknown, choices.iter().map(String::as_str)), expected);
            found += usize::from(expected.is_some());
        }
        assert!(found > 100, "{found}");
    }
}
