//! The whole sky in one picture.

use std::f32::consts::{FRAC_1_PI, TAU};
use std::sync::Arc;

use glam::Vec3;

use super::orientation::ORIENTED;
use crate::assets::Assets;
use crate::description::{Fields, FilePath, file, kind};
use crate::shading::texture::Image;
use crate::shading::texture::mipmap::{MipMap, Sums, Wrap};
use crate::simd::{F32, Mask, Simd, V3};

kind! {
    /// An equirectangular image. Its middle is toward -Z, with +X to the right.
    pub PANORAMA = "Panorama" with ORIENTED {
        /// The image, with longitude across and latitude down.
        PANORAMA_FILE: FilePath = file("file").unnamed();
    }

    /// A light probe: a photograph of a mirrored ball, seen from +Z.
    pub MIRROR_BALL = "MirrorBall" with ORIENTED {
        /// The image, which the ball fills.
        BALL_FILE: FilePath = file("file").unnamed();
    }
}

/// Longitude across and latitude down. The middle looks along -Z, with +X to its right.
pub struct Panorama(Option<Arc<MipMap>>);

/// A photograph of a mirrored ball that fills the picture, taken from far along +Z.
pub struct MirrorBall(Option<Arc<MipMap>>);

/// The direction at `place` in a panorama, from (0, 0) at its top left to (1, 1).
#[inline(always)]
pub fn panorama_direction<S: Simd>([across, down]: [F32<S>; 2]) -> V3<S> {
    let ((ring, y), (sin, cos)) = ((down * 0.5).sin_cos_turns(), across.sin_cos_turns());
    V3([-(ring * sin), y, ring * cos])
}

/// The inverse of `panorama_direction`.
#[inline(always)]
pub fn panorama_place<S: Simd>(direction: V3<S>) -> [F32<S>; 2] {
    let [x, y, z] = direction.0;
    [x.atan2(-z) * (1.0 / TAU) + 0.5, (x * x + z * z).sqrt().atan2(y) * FRAC_1_PI]
}

/// `per_radian` is the share of the picture's width that one radian spans.
#[inline(always)]
fn look_up<S: Simd>(
    picture: Option<&MipMap>,
    place: [F32<S>; 2],
    across: Wrap,
    per_radian: F32<S>,
    mask: Mask<S>,
) -> V3<S> {
    let mut sums = Sums::ZERO;
    if let Some(picture) = picture {
        picture.add_blurred(&mut sums, per_radian * picture.size(0)[0] as f32, place, [across, Wrap::Clamp], mask);
    }
    sums.color()
}

impl Panorama {
    pub fn read(fields: &Fields, assets: &Assets) -> Self {
        Self(Image::load(fields, &PANORAMA_FILE, assets, true))
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, direction: V3<S>, spread: F32<S>, mask: Mask<S>) -> V3<S> {
        look_up(self.0.as_deref(), panorama_place(direction), Wrap::Repeat, spread * (1.0 / TAU), mask)
    }
}

impl MirrorBall {
    pub fn read(fields: &Fields, assets: &Assets) -> Self {
        Self(Image::load(fields, &BALL_FILE, assets, true))
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, direction: V3<S>, spread: F32<S>, mask: Mask<S>) -> V3<S> {
        let normal = (direction + Vec3::new(1e-6, 0.0, 1.0)).normalize();
        // Near the rim, a blur would reach past the ball.
        let (place, blur) = ([0.5 + 0.498 * normal.x(), 0.5 - 0.498 * normal.y()], spread * normal.z() * 0.25);
        look_up(self.0.as_deref(), place, Wrap::Clamp, blur, mask)
    }
}
