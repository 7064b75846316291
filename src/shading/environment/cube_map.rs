//! Six faces, in the order and orientation of OpenGL: +X, -X, +Y, -Y, +Z, -Z.
//!
//! At every mip level each face has a border copied from its neighbours, so filtering leaves no seam.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::Vec3;
use image::DynamicImage;
use rayon::prelude::*;

use super::orientation::ORIENTED;
use crate::assets::{Assets, paths};
use crate::description::{Fields, FilePath, Handle, file, flag, kind};
use crate::diagnostics::Diagnostic;
use crate::shading::texture::mipmap::{MipMap, Sums, Wrap};
use crate::simd::{F32, Mask, Simd, V3};

kind! {
    /// A cube map, laid out as in OpenGL. It needs one source: `folder`, `file`, or all six faces.
    pub CUBE_MAP = "CubeMap" with ORIENTED {
        /// A folder of six images with the usual names.
        FOLDER: FilePath = file("folder").computed("none");
        /// One image that is a cross or a strip.
        FILE: FilePath = file("file").computed("none").unnamed();
        /// The +X face.
        PX: FilePath = file("px").computed("none");
        /// The -X face.
        NX: FilePath = file("nx").computed("none");
        /// The +Y face.
        PY: FilePath = file("py").computed("none");
        /// The -Y face.
        NY: FilePath = file("ny").computed("none");
        /// The +Z face.
        PZ: FilePath = file("pz").computed("none");
        /// The -Z face.
        NZ: FilePath = file("nz").computed("none");
        /// Negates x first, which shows a photographed set the right way round.
        MIRROR: bool = flag("mirror").default(false);
    }
}

const FACE_FILES: [Handle<FilePath>; 6] = [PX, NX, PY, NY, PZ, NZ];

/// What each face's file is called, or how its name ends.
const NAMES: [[&str; 6]; 6] = [
    ["px", "posx", "positivex", "xpos", "right", "rt"],
    ["nx", "negx", "negativex", "xneg", "left", "lf"],
    ["py", "posy", "positivey", "ypos", "top", "up"],
    ["ny", "negy", "negativey", "yneg", "bottom", "down"],
    ["pz", "posz", "positivez", "zpos", "front", "ft"],
    ["nz", "negz", "negativez", "zneg", "back", "bk"],
];

/// Each face's middle, and the directions across and down it.
pub const FACES: [[Vec3; 3]; 6] = [
    [Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y],
    [Vec3::NEG_X, Vec3::Z, Vec3::NEG_Y],
    [Vec3::Y, Vec3::X, Vec3::Z],
    [Vec3::NEG_Y, Vec3::X, Vec3::NEG_Z],
    [Vec3::Z, Vec3::X, Vec3::NEG_Y],
    [Vec3::NEG_Z, Vec3::NEG_X, Vec3::NEG_Y],
];

/// Where the faces lie in one picture.
#[derive(Clone, Copy)]
pub struct Sheet {
    pub side: u32,
    /// Each face's column and row.
    pub cells: [[u32; 2]; 6],
    /// An upright cross has its last face upside down.
    pub turns_last: bool,
}

impl Sheet {
    pub const SHAPES: &str = "a cross is 4:3 or 3:4 and a strip is 6:1 or 1:6, with square faces";

    pub fn of(width: u32, height: u32) -> Option<Self> {
        let layouts = [
            ([4, 3], [[2, 1], [0, 1], [1, 0], [1, 2], [1, 1], [3, 1]]),
            ([3, 4], [[2, 1], [0, 1], [1, 0], [1, 2], [1, 1], [1, 3]]),
            ([6, 1], [0, 1, 2, 3, 4, 5].map(|at| [at, 0])),
            ([1, 6], [0, 1, 2, 3, 4, 5].map(|at| [0, at])),
        ];
        let fits =
            |&([columns, rows], _): &([u32; 2], _)| width.is_multiple_of(columns) && width / columns * rows == height;
        layouts.into_iter().find(fits).map(|([columns, _], cells)| Self {
            side: width / columns,
            cells,
            turns_last: columns == 3,
        })
    }
}

/// The faces, with their borders, one above another.
struct Atlas(MipMap);

pub struct CubeMap {
    atlas: Option<Arc<Atlas>>,
    mirror: bool,
}

/// The face that `direction` points at, and the place on it from -1 to 1.
#[inline(always)]
fn project<S: Simd>(direction: V3<S>) -> (F32<S>, [F32<S>; 2]) {
    let ([x, y, z], size) = (direction.0, direction.abs());
    let (is_x, is_y) = (size.x().ge(size.max_element()), size.y().ge(size.z()));
    let major = is_x.select(x, is_y.select(y, z));
    let face = is_x.select(0.0, is_y.select(2.0, 4.0)) + major.lt(0.0).select(1.0, 0.0);
    let across = is_x.select(-z.times_sign(x), is_y.select(x, x.times_sign(z)));
    (face, [across / major.abs(), (!is_x & is_y).select(z.times_sign(y), -y) / major.abs()])
}

impl Atlas {
    fn new(faces: Vec<DynamicImage>) -> Result<Self, Diagnostic> {
        let side = faces[0].width();
        if let Some((face, odd)) =
            faces.iter().enumerate().find(|(_, face)| face.width() != side || face.height() != side)
        {
            let message =
                format!("the `{}` face is {}x{}, not {side}x{side}", NAMES[face][0], odd.width(), odd.height());
            return Err(Diagnostic::error(message).with_help("a cube map's six faces must be squares of one size"));
        }
        let faces: Vec<MipMap> = faces.into_par_iter().map(|face| MipMap::new(face, true)).collect();
        let sizes: Vec<[u32; 2]> =
            (0..faces[0].level_count()).map(|level| faces[0].size(level)[0] + 2).map(|side| [side, 6 * side]).collect();
        Ok(Self(MipMap::from_fn(faces.iter().any(MipMap::is_float), &sizes, |level, x, y| {
            let padded = sizes[level][0];
            let (face, y, side) = ((y / padded) as usize, y % padded, padded - 2);
            if (1..=side).contains(&x) && (1..=side).contains(&y) {
                return faces[face].texel(level, x - 1, y - 1);
            }
            let ([middle, across, down], place) = (FACES[face], |at: u32| (2.0 * at as f32 - 1.0) / side as f32 - 1.0);
            let (face, place) = project::<f32>((middle + across * place(x) + down * place(y)).into());
            let [x, y] = place.map(|at| (((at.0 + 1.0) * 0.5 * side as f32) as u32).min(side - 1));
            faces[face.0 as usize].texel(level, x, y)
        })))
    }

    fn of_files(assets: &Assets, files: &[PathBuf]) -> Result<Arc<Self>, Diagnostic> {
        assets.cached(files.iter().map(|file| assets.identity(file)).collect::<Vec<_>>(), || {
            let mut pictures = files
                .par_iter()
                .map(|file| assets.read_image(file))
                .collect::<Vec<_>>()
                .into_iter()
                .collect::<Result<Vec<_>, _>>()?;
            if let [whole] = &pictures[..] {
                let shape = format!("a picture of {}x{} is neither a cross nor a strip", whole.width(), whole.height());
                let sheet = Sheet::of(whole.width(), whole.height())
                    .ok_or_else(|| Diagnostic::error(shape).with_help(Sheet::SHAPES))?;
                pictures = sheet
                    .cells
                    .map(|[x, y]| whole.crop_imm(x * sheet.side, y * sheet.side, sheet.side, sheet.side))
                    .into();
                pictures[5] = if sheet.turns_last { pictures[5].rotate180() } else { std::mem::take(&mut pictures[5]) };
            }
            Self::new(pictures)
        })
    }
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let listing = paths::listing(folder);
    let is_picture = |file: &&String| image::ImageFormat::from_path(file).is_ok() || file.ends_with(".pfm");
    let stem =
        |file: &str| file.rsplit_once('.').map_or(file, |(stem, _)| stem).to_lowercase().replace(['_', '-', ' '], "");
    let pictures: Vec<(String, &String)> = listing.iter().filter(is_picture).map(|file| (stem(file), file)).collect();
    // All six have one start and follow one convention, so that `left` is never taken for `ft`, nor `copy` for `py`.
    let mut sets: BTreeMap<(&str, usize), [Option<PathBuf>; 6]> = BTreeMap::new();
    for (face, style) in (0..6).flat_map(|face| (0..6).map(move |style| (face, style))) {
        let endings = match (face, style) {
            (2, 4..) => &["top", "up"][..],
            (3, 4..) => &["bottom", "down", "dn"],
            _ => &NAMES[face][style..=style],
        };
        for (stem, file) in &pictures {
            if let Some(start) = endings.iter().find_map(|ending| stem.strip_suffix(ending)) {
                sets.entry((start, style)).or_default()[face].get_or_insert(folder.join(file));
            }
        }
    }
    let found = |set: &[Option<PathBuf>; 6]| set.iter().flatten().count();
    if sets.values().filter(|set| found(set) == 6).count() > 1 {
        let error = Diagnostic::error(format!("the folder `{}` holds several cube maps", folder.display()));
        return Err(error.with_help("name the faces with `px`, `nx`, `py`, `ny`, `pz` and `nz`"));
    }
    let best = sets.into_values().max_by_key(found).unwrap_or_default();
    let missing = |face: usize| {
        Diagnostic::error(format!("the folder `{}` has no picture of the `{}` face", folder.display(), NAMES[face][0]))
            .with_help(format!("name it after one of {}, and the others alike", NAMES[face].join(", ")))
    };
    best.into_iter().enumerate().map(|(face, file)| file.ok_or_else(|| missing(face))).collect()
}

impl CubeMap {
    pub fn read(fields: &Fields, assets: &Assets) -> Self {
        Self { atlas: Self::load_atlas(fields, assets), mirror: fields.get(&MIRROR) }
    }

    fn load_atlas(fields: &Fields, assets: &Assets) -> Option<Arc<Atlas>> {
        let has_faces = FACE_FILES.iter().any(|face| fields.has(face));
        let sources = [fields.has(&FOLDER), fields.has(&FILE), has_faces];
        if sources.iter().filter(|&&is_given| is_given).count() != 1 || fields.is_given_twice(&FILE) {
            let help = "give `folder`, or `file`, or all of `px`, `nx`, `py`, `ny`, `pz`, `nz`";
            fields.refuse_record("`CubeMap` needs one source", help);
            return None;
        }
        if !has_faces {
            let source = if fields.has(&FOLDER) { &FOLDER } else { &FILE };
            return fields.load(source, assets, |path| {
                Atlas::of_files(assets, &if path.is_dir() { files_in(path)? } else { vec![path.to_owned()] })
            });
        }
        let files = FACE_FILES.map(|face| fields.load(&face, assets, |path| Ok(path.to_owned())));
        FACE_FILES.iter().for_each(|face| fields.require(face));
        let files: Vec<PathBuf> = files.into_iter().collect::<Option<_>>()?;
        fields.report.check(Atlas::of_files(assets, &files).map_err(|error| error.at(&fields.node.span)))
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, direction: V3<S>, spread: F32<S>, mask: Mask<S>) -> V3<S> {
        let Some(Atlas(atlas)) = self.atlas.as_deref() else { return V3::zero() };
        let (face, [across, down]) = project(direction * Vec3::new(if self.mirror { -1.0 } else { 1.0 }, 1.0, 1.0));
        let mut sums = Sums::ZERO;
        for (level, weight) in atlas.blend(spread * (0.6 * atlas.size(0)[0] as f32)) {
            let layout = atlas.layout(level);
            let inset = 0.5 - 1.0 / layout[0].to_float();
            let place = [0.5 + across * inset, (face + 0.5 + down * inset) / 6.0];
            atlas.add(&mut sums, &layout, place, [Wrap::Clamp; 2], weight.masked(mask));
        }
        sums.color()
    }
}
