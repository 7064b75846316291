//! The references that no test uses, and which of them a renamed scene has left behind.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use image::DynamicImage;

use super::listing::name_of;
use crate::assets::image_file;
use crate::cli::tolerance::Tolerance;
use crate::compare::{Comparison, stored_values};
use crate::picture::Format;

/// The likeliest references that are compared in full with one render. Each costs a FLIP.
const MAX_COMPARED: usize = 3;
/// Enough runs of pixels to tell scenes apart.
const OUTLINE_RUNS: usize = 64;

pub struct StaleReferences<'a> {
    folder: &'a Path,
    /// Each one's path within the folder, and its outline once that is needed. An unreadable file has none.
    files: Vec<(PathBuf, OnceLock<Option<Outline>>)>,
}

impl<'a> StaleReferences<'a> {
    pub fn new(folder: &'a Path, paths: Vec<PathBuf>) -> Self {
        Self { folder, files: paths.into_iter().map(|path| (path, OnceLock::new())).collect() }
    }

    pub fn names(&self) -> Vec<String> {
        self.files.iter().map(|(path, _)| name_of(path)).collect()
    }

    /// The one that `rendered` would pass against, if it were moved to `wanted`.
    pub fn find_match(&self, rendered: &DynamicImage, wanted: &Path, tolerance: &Tolerance) -> Option<PathBuf> {
        let mut ours = None;
        let mut candidates = Vec::new();
        for (path, outline) in self.files.iter().filter(|(path, _)| path.extension() == wanted.extension()) {
            let path = self.folder.join(path);
            let outline = outline.get_or_init(|| image_file::read(&path).ok().map(|image| Outline::of(&image)));
            let ours = ours.get_or_insert_with(|| Outline::of(rendered));
            if let Some(distance) = outline.as_ref().and_then(|theirs| theirs.distance(ours))
                && (distance == 0.0 || *tolerance != Tolerance::default())
            {
                // Of equal images, the closest name keeps frames paired.
                let edits = strsim::levenshtein(&path.to_string_lossy(), &wanted.to_string_lossy());
                candidates.push((distance, edits, path));
            }
        }
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        candidates.into_iter().take(MAX_COMPARED).map(|(.., path)| path).find(|path| {
            let comparison = image_file::read(path).ok().and_then(|image| Comparison::new(&image, rendered).ok()?);
            comparison.is_some_and(|comparison| tolerance.allows(&comparison.difference))
        })
    }
}

/// A summary of an image, so that renaming a whole folder does not compare every pair.
struct Outline {
    size: [u32; 2],
    /// Of each run of pixels.
    sums: Vec<glam::DVec4>,
}

impl Outline {
    fn of(image: &DynamicImage) -> Self {
        let pixels = stored_values(image, Format::Exr);
        let runs = pixels.chunks(pixels.len().div_ceil(OUTLINE_RUNS));
        let sums = runs.map(|run| run.iter().map(|pixel| pixel.as_dvec4()).sum()).collect();
        Self { size: [image.width(), image.height()], sums }
    }

    /// `None` if the sizes differ.
    fn distance(&self, other: &Self) -> Option<f64> {
        (self.size == other.size).then(|| self.sums.iter().zip(&other.sums).map(|(a, b)| a.distance(*b)).sum())
    }
}
