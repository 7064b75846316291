//! An equirectangular, or latitude-longitude, environment map (Blinn and Newell 1976).

use std::f32::consts::{FRAC_1_PI, TAU};
use std::sync::Arc;

use super::orientation::ORIENTED;
use crate::assets::Assets;
use crate::description::{Fields, FileKind, FilePath, file, kind};
use crate::shading::texture::bilinear::WrapMode;
use crate::shading::texture::mipmap::MipMap;
use crate::shading::texture::{TexelDecoding, read_mipmap};
use crate::simd::{F32, Mask, Simd, V3};

kind! {
    /// An equirectangular environment map (HDRI). The centre of the image is toward -Z, with +X to its right.
    pub PANORAMA = "Panorama" with ORIENTED {
        /// The equirectangular image file, with longitude across and latitude down.
        FILE: FilePath = file("file", FileKind::Image).unnamed();
    }
}

pub struct Panorama(Option<Arc<MipMap>>);

impl Panorama {
    pub fn read(fields: &Fields, assets: &Assets) -> Self {
        Self(read_mipmap(fields, &FILE, assets, TexelDecoding::ENVIRONMENT))
    }

    #[inline(always)]
    pub fn radiance<S: Simd>(&self, direction: V3<S>, spread: F32<S>, mask: Mask<S>) -> V3<S> {
        let Some(mipmap) = &self.0 else { return V3::zero() };
        let wrap = [WrapMode::Repeat, WrapMode::Clamp];
        mipmap.trilinear(panorama_coordinates(direction), spread * (1.0 / TAU), wrap, mask)
    }
}

/// The direction at (s, t) in a panorama, from (0, 0) at its top left to (1, 1): phi = 2 pi s, and theta = pi t.
#[inline(always)]
pub fn panorama_direction<S: Simd>([s, t]: [F32<S>; 2]) -> V3<S> {
    let (sin_theta, cos_theta) = (t * 0.5).sin_cos_turns();
    let (sin_phi, cos_phi) = s.sin_cos_turns();
    V3([-(sin_theta * sin_phi), cos_theta, sin_theta * cos_phi])
}

/// The inverse of `panorama_direction`.
#[inline(always)]
pub fn panorama_coordinates<S: Simd>(direction: V3<S>) -> [F32<S>; 2] {
    let [x, y, z] = direction.0;
    let theta = (x * x + z * z).sqrt().atan2(y);
    [x.atan2(-z) * (1.0 / TAU) + 0.5, theta * FRAC_1_PI]
}
