//! Finds files by names that were written on another machine.

use std::path::{Path, PathBuf};

use crate::diagnostics::{Diagnostic, closest};

/// `name` with forward slashes. In `"tex\new.png"`, RON has read the backslash as an escape.
fn with_slashes(name: &Path) -> String {
    let escapes = [('\n', "/n"), ('\t', "/t"), ('\r', "/r"), ('\0', "/0"), ('\\', "/")];
    escapes.iter().fold(name.to_string_lossy().into_owned(), |text, &(escape, slash)| text.replace(escape, slash))
}

/// The names in a folder, sorted so that every machine makes the same choice.
pub fn listing(folder: &Path) -> Vec<String> {
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let mut names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

/// Follows `parts` from `folder` in any letter case. On failure, gives the folder reached and the part it lacks.
fn follow<'a>(folder: &Path, parts: &[&'a str]) -> Result<PathBuf, (PathBuf, &'a str)> {
    let mut path = folder.to_owned();
    for &part in parts {
        if path.join(part).exists() {
            path.push(part);
        } else if let Some(name) = listing(&path).iter().find(|name| name.to_lowercase() == part.to_lowercase()) {
            path.push(name);
        } else {
            return Err((path, part));
        }
    }
    Ok(path)
}

fn parts(name: &str) -> Vec<&str> {
    name.starts_with('/').then_some("/").into_iter().chain(name.split('/').filter(|part| !part.is_empty())).collect()
}

fn is_absolute(name: &str) -> bool {
    name.starts_with('/') || name.get(1..3) == Some(":/")
}

/// The file at `name`, whatever its slashes and case. Of another machine's absolute path, the end counts.
pub fn locate(folder: &Path, name: &Path) -> Option<PathBuf> {
    if folder.join(name).exists() {
        return Some(folder.join(name));
    }
    let name = with_slashes(name);
    follow(folder, &parts(&name)).ok().or_else(|| by_ending(folder, &name).filter(|_| is_absolute(&name)))
}

fn by_ending(folder: &Path, name: &str) -> Option<PathBuf> {
    let parts = parts(name);
    (1..parts.len())
        .rev()
        .take(8)
        .rev()
        .find_map(|skipped| follow(folder, &parts[skipped..]).ok().filter(|path| path.is_file()))
}

/// As `locate`, then beside the model, then in the folders where textures are usually kept.
pub fn search(folder: &Path, name: &Path) -> Option<PathBuf> {
    let text = with_slashes(name).replace("%20", " ");
    let file = *parts(&text).last()?;
    let usual = ["textures", "texture", "tex", "maps", "images", "../textures"];
    locate(folder, name)
        .or_else(|| locate(folder, Path::new(&text)))
        .or_else(|| by_ending(folder, &text))
        .or_else(|| usual.iter().find_map(|place| follow(folder, &parts(&format!("{place}/{file}"))).ok()))
        .filter(|path| path.is_file())
}

pub fn not_found(folder: &Path, name: &Path) -> Diagnostic {
    let text = with_slashes(name);
    let (reached, part) = follow(folder, &parts(&text)).err().unwrap_or((folder.to_owned(), &text));
    let shown = if reached == Path::new("") { Path::new(".") } else { &reached }.display();
    let help = match closest(part, listing(&reached).iter().map(String::as_str)) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the folder `{shown}` has no `{part}`: put it there, or correct the path"),
    };
    Diagnostic::error(format!("cannot find `{text}`")).with_help(help)
}
