//! Finds and reads the six faces of a cube map: in a folder, in six files, or in one cross or strip.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use image::DynamicImage;

use super::cube_faces::CubeLayout;
use crate::assets::image_file::{self, AlphaMode};
use crate::assets::{Assets, paths};
use crate::diagnostics::Diagnostic;
use crate::parallel;

const CONVENTIONS: usize = 6;

/// The convention of `rt` and `ft`, whose names Quake gives to other faces.
const SHORT_WORDS: usize = 5;

/// How the name of each face's file ends, in each convention.
const FACE_NAMES: [[&str; CONVENTIONS]; 6] = [
    ["px", "posx", "positivex", "xpos", "right", "rt"],
    ["nx", "negx", "negativex", "xneg", "left", "lf"],
    ["py", "posy", "positivey", "ypos", "top", "up"],
    ["ny", "negy", "negativey", "yneg", "bottom", "down"],
    ["pz", "posz", "positivez", "zpos", "front", "ft"],
    ["nz", "negz", "negativez", "zneg", "back", "bk"],
];

/// The file of each face, where one was found.
type FaceFiles = [Option<PathBuf>; 6];

/// Six squares of one size, from six `files` or from one.
pub fn read_faces(assets: &Assets, files: &[PathBuf]) -> Result<Vec<DynamicImage>, Diagnostic> {
    // Collecting every result first makes the error that of the first bad file, whichever thread fails first.
    let results = parallel::map(files, |file| assets.read_image(file, AlphaMode::AsStored));
    let images: Vec<DynamicImage> = results.into_iter().collect::<Result<_, _>>()?;
    let faces = if let [whole] = &images[..] { split_into_faces(whole)? } else { images };
    let side = faces[0].width();
    for (face, [name, ..]) in faces.iter().zip(FACE_NAMES) {
        if face.width() != side || face.height() != side {
            let message = format!("the `{name}` face is {}x{}, not {side}x{side}", face.width(), face.height());
            return Err(Diagnostic::error(message).with_help("a cube map's six faces must be squares of one size"));
        }
    }
    Ok(faces)
}

fn split_into_faces(image: &DynamicImage) -> Result<Vec<DynamicImage>, Diagnostic> {
    let Some(CubeLayout { side, cells, turns_last }) = CubeLayout::of(image.width(), image.height()) else {
        let message = format!("an image of {}x{} is neither a cross nor a strip", image.width(), image.height());
        return Err(Diagnostic::error(message).with_help(CubeLayout::SHAPES));
    };
    let mut faces = cells.map(|[column, row]| image.crop_imm(column * side, row * side, side, side));
    if turns_last {
        faces[5] = faces[5].rotate180();
    }
    Ok(faces.into())
}

/// The files of the one cube map in `folder`, in the order of the faces.
pub fn find_faces(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let sets = candidate_sets(folder);
    let face_count = |set: &FaceFiles| set.iter().flatten().count();
    if sets.iter().filter(|set| face_count(set) == 6).count() > 1 {
        let error = Diagnostic::error(format!("the folder `{}` holds several cube maps", folder.display()));
        return Err(error.with_help("name the faces with `px`, `nx`, `py`, `ny`, `pz` and `nz`"));
    }
    let fullest = sets.into_iter().max_by_key(face_count).unwrap_or_default();
    let missing = |names: [&str; CONVENTIONS]| {
        Diagnostic::error(format!("the folder `{}` has no image of the `{}` face", folder.display(), names[0]))
            .with_help(format!("name it after one of {}, and the others alike", names.join(", ")))
    };
    fullest.into_iter().zip(FACE_NAMES).map(|(file, names)| file.ok_or_else(|| missing(names))).collect()
}

/// Whether the `files` that `find_faces` gave have the names that Quake and its heirs use.
pub fn have_quake_names(files: &[PathBuf]) -> bool {
    let is_short =
        |face: usize| normalized_stem(&files[face].to_string_lossy()).ends_with(FACE_NAMES[face][SHORT_WORDS]);
    [0, 1, 4, 5].into_iter().all(is_short)
}

/// Puts `faces` in Quake's order if their edges meet far better in it, and says whether it did.
///
/// There `ft` is +X and `rt` is +Z, so the four sides run the other way round. The names cannot tell the two apart.
pub fn try_quake_order(faces: &mut [DynamicImage]) -> bool {
    /// How many times worse the seams must be as named. Nearer to 1, the noise in a plain sky could decide.
    const MIN_SEAM_RATIO: f64 = 2.0;
    let is_quake = seam_error(faces, [4, 0, 5, 1]) > MIN_SEAM_RATIO * seam_error(faces, [0, 4, 1, 5]);
    if is_quake {
        faces.swap(0, 4);
        faces.swap(1, 5);
    }
    is_quake
}

/// The sum of the differences across the upright edges, if the faces of `ring` stand from left to right.
fn seam_error(faces: &[DynamicImage], ring: [usize; 4]) -> f64 {
    let side = faces[0].width();
    let column = |place: usize, x: u32| faces[ring[place % 4]].crop_imm(x, 0, 1, side).into_rgb32f().into_raw();
    let pairs = (0..4).flat_map(|place| column(place, side - 1).into_iter().zip(column(place + 1, 0)));
    pairs.map(|(left, right)| f64::from((left - right).abs())).filter(|difference| difference.is_finite()).sum()
}

/// The folder's images, grouped by prefix and convention, so that `left` is never taken for `ft`, nor `copy` for `py`.
fn candidate_sets(folder: &Path) -> Vec<FaceFiles> {
    let listing = paths::listing(folder);
    let is_image = |file: &&String| image_file::has_image_extension(file);
    let images: Vec<_> = listing.iter().filter(is_image).map(|file| (normalized_stem(file), file)).collect();
    let mut sets: BTreeMap<(&str, usize), FaceFiles> = BTreeMap::new();
    for face in 0..6 {
        for convention in 0..CONVENTIONS {
            for (stem, file) in &images {
                if let Some(prefix) = suffixes(face, convention).iter().find_map(|suffix| stem.strip_suffix(suffix)) {
                    sets.entry((prefix, convention)).or_default()[face].get_or_insert(folder.join(file));
                }
            }
        }
    }
    sets.into_values().collect()
}

/// The two conventions of words, such as `right` and `rt`, mix their names for the top and the bottom.
fn suffixes(face: usize, convention: usize) -> &'static [&'static str] {
    match (face, convention) {
        (2, 4..) => &["top", "up"],
        (3, 4..) => &["bottom", "down", "dn"],
        _ => &FACE_NAMES[face][convention..=convention],
    }
}

/// A file's name in lower case, without its extension and separators.
fn normalized_stem(file: &str) -> String {
    file.rsplit_once('.').map_or(file, |(stem, _)| stem).to_lowercase().replace(['_', '-', ' '], "")
}
