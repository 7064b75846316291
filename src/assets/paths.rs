//! Resolves file names that were written on another machine, with other slashes, spellings or folders.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::spelling::{self, with_forward_slashes};
use crate::diagnostics::{Diagnostic, ErrorKind, closest, suggest};
use crate::limits;

/// Where exporters commonly keep textures, relative to the model.
const TEXTURE_FOLDERS: [&str; 6] = ["textures", "texture", "tex", "maps", "images", "../textures"];
/// The longest suffix of a foreign path that is tried.
const MAX_SUFFIX_COMPONENTS: usize = 8;

/// Finds files. It lists each folder at most once, so it serves one load and is then out of date.
#[derive(Default)]
pub struct FileFinder {
    folders: HashMap<PathBuf, FolderIndex>,
    suggestion_count: usize,
}

/// The entries of one folder. Of several that fold alike, each map holds the first in sorted order.
struct FolderIndex {
    /// Taken before the listing, so that any later change shows.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `--watch` looks for changes"))]
    modified: Option<SystemTime>,
    names: Vec<OsString>,
    by_folded_name: HashMap<String, usize>,
    by_folded_spaces: HashMap<String, usize>,
    /// The names with each extension, in lower case.
    by_extension: HashMap<String, Vec<usize>>,
}

impl FolderIndex {
    fn of(folder: &Path) -> Self {
        let modified = folder_modified(folder);
        let names = entry_names(folder);
        let mut by_folded_name = HashMap::new();
        let mut by_folded_spaces = HashMap::new();
        let mut by_extension: HashMap<_, Vec<_>> = HashMap::new();
        for (index, name) in names.iter().enumerate() {
            for reading in spelling::readings(name) {
                by_folded_name.entry(spelling::fold(&reading)).or_insert(index);
                by_folded_spaces.entry(spelling::fold_spaces(&reading)).or_insert(index);
            }
            let extension = Path::new(name).extension().unwrap_or_default();
            by_extension.entry(extension.to_string_lossy().to_lowercase()).or_default().push(index);
        }
        Self { modified, names, by_folded_name, by_folded_spaces, by_extension }
    }
}

/// Where a path stops existing: `parent` has no entry called `component`.
struct MissingComponent<'a> {
    parent: PathBuf,
    component: &'a str,
}

impl FileFinder {
    /// The file or folder at `name`, relative to `folder`, whatever its slashes, letter case and encoding.
    ///
    /// An absolute path that does not exist is matched by its last few components.
    pub fn locate(&mut self, folder: &Path, name: &Path) -> Option<PathBuf> {
        let exact = folder.join(name);
        if exact.exists() {
            return Some(exact);
        }
        decodings(&name.to_string_lossy()).find_map(|name| {
            let name = with_forward_slashes(&name);
            match self.resolve(folder, &components(&name)) {
                Ok(path) => Some(path),
                Err(_) if is_absolute(&name) => self.find_by_suffix(folder, &name),
                Err(_) => None,
            }
        })
    }

    /// Finds a file that an exporter named. After `locate`, it undoes escapes, and tries every suffix of the path,
    /// the usual texture folders, and spaces for underscores.
    pub fn search(&mut self, folder: &Path, name: &Path) -> Option<PathBuf> {
        let elsewhere = |finder: &mut Self, name: String| {
            let name = with_forward_slashes(&spelling::unescaped(&name));
            let file_name = *components(&name).last()?;
            let find_in = |finder: &mut Self, subfolder| {
                finder.resolve(folder, &components(&format!("{subfolder}/{file_name}"))).ok()
            };
            finder
                .locate(folder, Path::new(&name))
                .or_else(|| finder.find_by_suffix(folder, &name))
                .or_else(|| TEXTURE_FOLDERS.into_iter().find_map(|subfolder| find_in(finder, subfolder)))
                .or_else(|| finder.find_ignoring_spaces(folder, &name))
        };
        self.locate(folder, name)
            .or_else(|| decodings(&name.to_string_lossy()).find_map(|name| elsewhere(self, name)))
            .filter(|path| path.is_file())
    }

    /// The entry of `folder` itself that is called `name`, whatever its letter case and encoding.
    pub fn entry(&mut self, folder: &Path, name: &str) -> Option<PathBuf> {
        let index = self.index(folder);
        index.by_folded_name.get(&spelling::fold(name)).map(|&entry| folder.join(&index.names[entry]))
    }

    /// The entries of `folder` with this lower-case extension, or none if there are more than `max_count`.
    pub fn with_extension(&mut self, folder: &Path, extension: &str, max_count: usize) -> Vec<PathBuf> {
        let index = self.index(folder);
        let entries = index.by_extension.get(extension).filter(|entries| entries.len() <= max_count);
        entries.into_iter().flatten().map(|&entry| folder.join(&index.names[entry])).collect()
    }

    /// The error for a `name` that cannot be located. Its help is about the first component that is missing.
    pub fn not_found(&mut self, folder: &Path, name: &Path) -> Diagnostic {
        let name = with_forward_slashes(&name.to_string_lossy());
        let MissingComponent { parent, component } = match self.resolve(folder, &components(&name)) {
            Err(missing) => missing,
            Ok(_) => MissingComponent { parent: folder.to_owned(), component: &name },
        };
        // A suggestion takes a pass over the folder, which is wasted on a message that is never shown.
        self.suggestion_count += 1;
        let is_shown = self.suggestion_count <= limits::DIAGNOSTICS;
        let names = self.index(&parent).names.iter().take_while(|_| is_shown);
        let help = match closest(component, names.filter_map(|name| name.to_str())) {
            Some(suggestion) => suggest(suggestion),
            None => {
                let parent = if parent == Path::new("") { Path::new(".") } else { &parent };
                format!("the folder `{}` has no `{component}`: put it there, or correct the path", parent.display())
            }
        };
        Diagnostic::error(format!("cannot find `{name}`")).with_help(help).with_kind(ErrorKind::NotFound)
    }

    /// Each folder that has been listed, and when it had last changed.
    #[cfg(feature = "cli")]
    pub fn listed_folders(&self) -> impl Iterator<Item = (&PathBuf, Option<SystemTime>)> {
        self.folders.iter().map(|(folder, index)| (folder, index.modified))
    }

    fn index(&mut self, folder: &Path) -> &FolderIndex {
        self.folders.entry(folder.to_owned()).or_insert_with(|| FolderIndex::of(folder))
    }

    /// Follows `components` from `folder`. At each step an exact match is preferred to another spelling.
    fn resolve<'a>(&mut self, folder: &Path, components: &[&'a str]) -> Result<PathBuf, MissingComponent<'a>> {
        let mut path = folder.to_owned();
        for &component in components {
            let exact = Some(path.join(component)).filter(|exact| exact.exists());
            match exact.or_else(|| self.entry(&path, component)) {
                Some(found) => path = found,
                None => return Err(MissingComponent { parent: path, component }),
            }
        }
        Ok(path)
    }

    /// The file under `folder` that matches the longest proper suffix of `name`: for `C:/a/b.png`, `a/b.png` or `b.png`.
    fn find_by_suffix(&mut self, folder: &Path, name: &str) -> Option<PathBuf> {
        let components = components(name);
        let first_start = components.len().saturating_sub(MAX_SUFFIX_COMPONENTS).max(1);
        (first_start..components.len())
            .filter_map(|start| self.resolve(folder, &components[start..]).ok())
            .find(|path| path.is_file())
    }

    /// Matches the last component of `name` with no regard to whether it has spaces or underscores.
    fn find_ignoring_spaces(&mut self, folder: &Path, name: &str) -> Option<PathBuf> {
        let components = components(name);
        let (file_name, parents) = components.split_last()?;
        let parent = self.resolve(folder, parents).unwrap_or_else(|_| folder.to_owned());
        let index = self.index(&parent);
        index.by_folded_spaces.get(&spelling::fold_spaces(file_name)).map(|&entry| parent.join(&index.names[entry]))
    }
}

/// `FileFinder::locate`, for a single name.
#[cfg(feature = "cli")]
pub fn locate(folder: &Path, name: &Path) -> Option<PathBuf> {
    FileFinder::default().locate(folder, name)
}

/// `FileFinder::not_found`, for a single name.
pub fn not_found(folder: &Path, name: &Path) -> Diagnostic {
    FileFinder::default().not_found(folder, name)
}

/// The one path of a file, however it is reached. The file itself need not exist yet.
pub fn canonical(path: &Path) -> PathBuf {
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}

/// The names in a folder that are valid Unicode, sorted. Empty if the folder cannot be read.
pub fn listing(folder: &Path) -> Vec<String> {
    entry_names(folder).into_iter().filter_map(|name| name.into_string().ok()).collect()
}

/// When an entry was last added to the folder, removed or renamed.
pub(super) fn folder_modified(folder: &Path) -> Option<SystemTime> {
    Path::new(".").join(folder).metadata().and_then(|metadata| metadata.modified()).ok()
}

/// Sorted, so that every machine makes the same choice among them.
fn entry_names(folder: &Path) -> Vec<OsString> {
    // Joining turns the empty path into the current folder.
    let Ok(entries) = Path::new(".").join(folder).read_dir() else { return Vec::new() };
    let mut names: Vec<OsString> = entries.flatten().map(|entry| entry.file_name()).collect();
    names.sort();
    names
}

/// `name` as it was decoded, and then as Shift-JIS.
fn decodings(name: &str) -> impl Iterator<Item = String> {
    std::iter::once(name.to_owned()).chain(spelling::as_shift_jis(name))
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
