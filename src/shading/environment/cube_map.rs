//! A cube map (Greene 1986), with seamless filtering: at each mip level, each face has a border from its neighbours.

use std::path::PathBuf;
use std::sync::Arc;

use glam::{Vec3, Vec4};
use image::DynamicImage;

use super::cube_faces::{FACES, FacePoint};
use super::cube_files::{find_faces, have_quake_names, read_faces, try_quake_order};
use super::orientation::ORIENTED;
use crate::assets::Assets;
use crate::description::{Fields, FileKind, FilePath, Handle, file, flag, kind};
use crate::diagnostics::Diagnostic;
use crate::parallel;
use crate::shading::texture::bilinear::{TexelSums, WrapMode};
use crate::shading::texture::mipmap::MipMap;
use crate::shading::texture::warn_of_non_finite;
use crate::simd::{F32, Mask, Simd, V3};

kind! {
    /// A cube map (skybox), laid out as in OpenGL. It needs one source: `folder`, `file`, or all six faces.
    pub CUBE_MAP = "CubeMap" with ORIENTED {
        /// A folder of six images, whose names end in `px`, `nx` and so on, or follow another common convention.
        FOLDER: FilePath = file("folder", FileKind::Folder).computed("none");
        /// One image file that holds all six faces, as a cross or a strip.
        FILE: FilePath = file("file", FileKind::Image).computed("none").unnamed();
        /// The image file of the +X face.
        PX: FilePath = file("px", FileKind::Image).computed("none");
        /// The image file of the -X face.
        NX: FilePath = file("nx", FileKind::Image).computed("none");
        /// The image file of the +Y face.
        PY: FilePath = file("py", FileKind::Image).computed("none");
        /// The image file of the -Y face.
        NY: FilePath = file("ny", FileKind::Image).computed("none");
        /// The image file of the +Z face.
        PZ: FilePath = file("pz", FileKind::Image).computed("none");
        /// The image file of the -Z face.
        NZ: FilePath = file("nz", FileKind::Image).computed("none");
        /// Mirrors the cube map by negating x before the look-up, so that photographed faces are the right way round.
        MIRROR: bool = flag("mirror").default(false);
    }
}

const FACE_FILES: [Handle<FilePath>; 6] = [PX, NX, PY, NY, PZ, NZ];

/// The widths of a face that a radian spans: 0.5 at its centre, and 1 at its edge. One value serves for all of it.
const FACE_WIDTHS_PER_RADIAN: f32 = 0.6;

/// The faces, each with a border of one texel, one above another.
struct CubeAtlas {
    mipmap: MipMap,
    /// Whether the faces were moved from where their names put them.
    is_in_quake_order: bool,
}

impl CubeAtlas {
    fn load(assets: &Assets, files: &[PathBuf], may_be_quake: bool) -> Result<Arc<Self>, Diagnostic> {
        let key: Vec<_> = files.iter().map(|file| assets.identity(file)).collect();
        assets.cached((key, may_be_quake), || {
            let mut faces = read_faces(assets, files)?;
            let is_in_quake_order = may_be_quake && try_quake_order(&mut faces);
            Ok(Self { mipmap: Self::stack(faces), is_in_quake_order })
        })
    }

    fn stack(faces: Vec<DynamicImage>) -> MipMap {
        let faces: Vec<MipMap> = parallel::map(faces, |face| MipMap::new(face, true));
        let padded_side = |level| faces[0].size(level)[0] + 2;
        let sizes: Vec<_> = (0..faces[0].level_count()).map(padded_side).map(|side| [side, 6 * side]).collect();
        let is_float = faces.iter().any(MipMap::is_float);
        let mut atlas = MipMap::from_fn(is_float, &sizes, |level, x, y| {
            let side = padded_side(level);
            padded_texel(&faces, (y / side) as usize, level, x, y % side)
        });
        atlas.non_finite_count = faces.iter().map(|face| face.non_finite_count).sum();
        atlas
    }
}

/// Texel (x, y) of a face with its border. A texel of the border is the one that lies in its direction.
fn padded_texel(faces: &[MipMap], face: usize, level: usize, x: u32, y: u32) -> Vec4 {
    let [side, _] = faces[face].size(level);
    if (1..=side).contains(&x) && (1..=side).contains(&y) {
        return faces[face].texel(level, x - 1, y - 1);
    }
    let [center, across, down] = FACES[face];
    let to_position = |texel: u32| (2.0 * texel as f32 - 1.0) / side as f32 - 1.0;
    let to_texel = |F32(position): F32<f32>| (((position + 1.0) * 0.5 * side as f32) as u32).min(side - 1);
    let direction = center + across * to_position(x) + down * to_position(y);
    let neighbor = FacePoint::<f32>::toward(direction.into());
    let [x, y] = neighbor.position.map(to_texel);
    faces[neighbor.face.0 as usize].texel(level, x, y)
}

pub struct CubeMap {
    atlas: Option<Arc<CubeAtlas>>,
    mirror: bool,
}

impl CubeMap {
    pub fn read(fields: &Fields, assets: &Assets) -> Self {
        let atlas = Self::read_atlas(fields, assets);
        warn_of_non_finite(atlas.as_ref().map_or(0, |atlas| atlas.mipmap.non_finite_count), fields, &FILE);
        Self { atlas, mirror: fields.get(&MIRROR) }
    }

    fn read_atlas(fields: &Fields, assets: &Assets) -> Option<Arc<CubeAtlas>> {
        let has_faces = FACE_FILES.iter().any(|face| fields.has(face));
        let sources = [fields.has(&FOLDER), fields.has(&FILE), has_faces];
        if sources.iter().filter(|&&is_given| is_given).count() != 1 || fields.is_given_twice(&FILE) {
            let help = "give `folder`, or `file`, or all of `px`, `nx`, `py`, `ny`, `pz`, `nz`";
            fields.refuse_record("`CubeMap` needs one source", help);
            return None;
        }
        if !has_faces {
            let source = if fields.has(&FOLDER) { &FOLDER } else { &FILE };
            let atlas = fields.load(source, assets, |path| {
                if !path.is_dir() {
                    return CubeAtlas::load(assets, &[path.to_owned()], false);
                }
                let files = find_faces(path)?;
                CubeAtlas::load(assets, &files, have_quake_names(&files))
            })?;
            if atlas.is_in_quake_order {
                let message = "the faces meet in Quake's order, so `ft` is taken for +X, `bk` -X, `rt` +Z and `lf` -Z";
                fields.warn(source, message, "to choose, give the files as `px`, `nx`, `py`, `ny`, `pz` and `nz`");
            }
            return Some(atlas);
        }
        let files = FACE_FILES.map(|face| fields.load(&face, assets, |path| Ok(path.to_owned())));
        FACE_FILES.iter().for_each(|face| fields.require(face));
        let files: Vec<PathBuf> = files.into_iter().collect::<Option<_>>()?;
        fields.report.check(CubeAtlas::load(assets, &files, false).map_err(|error| error.at(&fields.node.span)))
    }

    /// A trilinear lookup, in which each level has its own `st`, since the border is a larger part of a coarser one.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, direction: V3<S>, spread: F32<S>, mask: Mask<S>) -> V3<S> {
        let Some(CubeAtlas { mipmap: atlas, .. }) = self.atlas.as_deref() else { return V3::zero() };
        let reflection = Vec3::new(if self.mirror { -1.0 } else { 1.0 }, 1.0, 1.0);
        let FacePoint { face, position: [across, down] } = FacePoint::toward(direction * reflection);
        let texels_per_radian = FACE_WIDTHS_PER_RADIAN * atlas.size(0)[0] as f32;
        let mut sums = TexelSums::of_color();
        for level in atlas.trilinear_levels(spread * texels_per_radian) {
            let levels = atlas.gather_levels(level.index);
            let half_face = 0.5 - 1.0 / levels.width.to_float();
            let st = [0.5 + across * half_face, (face + 0.5 + down * half_face) / 6.0];
            atlas.add_bilinear(&mut sums, &levels, st, [WrapMode::Clamp; 2], level.weight.masked(mask));
        }
        sums.color()
    }
}
