//! Resolves file names that were written on another machine, with other slashes, letter case or folders.

use std::path::{Path, PathBuf};

use crate::diagnostics::{Diagnostic, ErrorKind, closest};

/// Where exporters commonly keep textures, relative to the model.
const TEXTURE_FOLDERS: [&str; 6] = ["textures", "texture", "tex", "maps", "images", "../textures"];
/// The longest suffix of a foreign path that is tried. Each one tried may list a folder.
const MAX_SUFFIX_COMPONENTS: usize = 8;

/// The file or folder at `name`, relative to `folder`, whatever its slashes and letter case.
///
/// An absolute path that does not exist is matched by its last few components.
pub fn locate(folder: &Path, name: &Path) -> Option<PathBuf> {
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    let name = with_forward_slashes(name);
    match resolve_ignoring_case(folder, &components(&name)) {
        Ok(path) => Some(path),
        Err(_) if is_absolute(&name) => find_by_suffix(folder, &name),
        Err(_) => None,
    }
}

/// Finds a file that an exporter named. After `locate`, it tries `%20` as a space, every suffix of the path, and the
/// usual texture folders.
pub fn search(folder: &Path, name: &Path) -> Option<PathBuf> {
    let unescaped = with_forward_slashes(name).replace("%20", " ");
    let file_name = *components(&unescaped).last()?;
    let find_in = |subfolder| resolve_ignoring_case(folder, &components(&format!("{subfolder}/{file_name}"))).ok();
    locate(folder, name)
        .or_else(|| locate(folder, Path::new(&unescaped)))
        .or_else(|| find_by_suffix(folder, &unescaped))
        .or_else(|| TEXTURE_FOLDERS.into_iter().find_map(find_in))
        .filter(|path| path.is_file())
}

/// The error for a `name` that cannot be located. Its help is about the first component that is missing.
pub fn not_found(folder: &Path, name: &Path) -> Diagnostic {
    let name = with_forward_slashes(name);
    let MissingComponent { parent, component } = match resolve_ignoring_case(folder, &components(&name)) {
        Err(missing) => missing,
        Ok(_) => MissingComponent { parent: folder.to_owned(), component: &name },
    };
    let help = match closest(component, listing(&parent).iter().map(String::as_str)) {
        Some(suggestion) => format!("did you mean `{suggestion}`?"),
        None => {
            let parent = if parent == Path::new("") { Path::new(".") } else { &parent };
            format!("the folder `{}` has no `{component}`: put it there, or correct the path", parent.display())
        }
    };
    Diagnostic::error(format!("cannot find `{name}`")).with_help(help).with_kind(ErrorKind::NotFound)
}

/// The names in a folder, sorted so that every machine makes the same choice. Empty if the folder cannot be read.
pub fn listing(folder: &Path) -> Vec<String> {
    // Joining turns the empty path into the current folder.
    let Ok(entries) = Path::new(".").join(folder).read_dir() else { return Vec::new() };
    let mut names: Vec<String> = entries.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

/// Replaces backslashes, including those that RON has read as escapes, as it does in `"tex\new.png"`.
fn with_forward_slashes(name: &Path) -> String {
    let mut name = name.to_string_lossy().into_owned();
    for (character, replacement) in [('\n', "/n"), ('\t', "/t"), ('\r', "/r"), ('\0', "/0"), ('\\', "/")] {
        name = name.replace(character, replacement);
    }
    name
}

/// Splits at forward slashes. A leading slash is a component of its own, the root.
fn components(name: &str) -> Vec<&str> {
    let mut components = if name.starts_with('/') { vec!["/"] } else { Vec::new() };
    components.extend(name.split('/').filter(|component| !component.is_empty()));
    components
}

/// Whether `name` is absolute on Unix or on Windows.
fn is_absolute(name: &str) -> bool {
    name.starts_with('/') || name.get(1..3) == Some(":/")
}

/// Where a path stops existing: `parent` has no entry called `component`.
struct MissingComponent<'a> {
    parent: PathBuf,
    component: &'a str,
}

/// Follows `components` from `folder`. At each step an exact match is preferred to one in another letter case.
fn resolve_ignoring_case<'a>(folder: &Path, components: &[&'a str]) -> Result<PathBuf, MissingComponent<'a>> {
    let mut path = folder.to_owned();
    for &component in components {
        if path.join(component).exists() {
            path.push(component);
        } else if let Some(name) = listing(&path).iter().find(|name| name.to_lowercase() == component.to_lowercase()) {
            path.push(name);
        } else {
            return Err(MissingComponent { parent: path, component });
        }
    }
    Ok(path)
}

/// The file under `folder` that matches the longest proper suffix of `name`: for `C:/a/b.png`, `a/b.png` or `b.png`.
fn find_by_suffix(folder: &Path, name: &str) -> Option<PathBuf> {
    let components = components(name);
    let first_start = components.len().saturating_sub(MAX_SUFFIX_COMPONENTS).max(1);
    (first_start..components.len())
        .filter_map(|start| resolve_ignoring_case(folder, &components[start..]).ok())
        .find(|path| path.is_file())
}
