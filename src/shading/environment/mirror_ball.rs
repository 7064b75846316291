//! A sphere map, or light probe: a photograph of a mirrored ball (Miller and Hoffman 1984; Debevec 1998).

use std::sync::Arc;

use glam::Vec3;

use super::orientation::ORIENTED;
use crate::assets::Assets;
use crate::description::{Fields, FileKind, FilePath, file, kind};
use crate::shading::texture::bilinear::WrapMode;
use crate::shading::texture::mipmap::MipMap;
use crate::shading::texture::{TexelDecoding, read_mipmap};
use crate::simd::{F32, Mask, Simd, V3};

kind! {
    /// An environment map from a light probe: a photograph of a mirrored ball, seen from +Z.
    pub MIRROR_BALL = "MirrorBall" with ORIENTED {
        /// The image file of the mirrored ball, cropped so that the ball fills it.
        FILE: FilePath = file("file", FileKind::Image).unnamed();
    }
}

/// The direction to the distant camera. It is a little off +Z, so that -Z too has a half vector.
const TO_CAMERA: Vec3 = Vec3::new(1e-6, 0.0, 1.0);
/// The ball's radius in image widths. It is a little under a half, to leave out the background at the rim.
const RADIUS: f32 = 0.498;
/// Image widths per radian at the ball's centre, where the normal turns half as fast as the reflection.
const WIDTH_PER_RADIAN: f32 = 0.25;

pub struct MirrorBall(Option<Arc<MipMap>>);

impl MirrorBall {
    pub fn read(fields: &Fields, assets: &Assets) -> Self {
        Self(read_mipmap(fields, &FILE, assets, TexelDecoding::ENVIRONMENT))
    }

    /// The ball shows `direction` where its normal is halfway between that and the camera.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, direction: V3<S>, spread: F32<S>, mask: Mask<S>) -> V3<S> {
        let Some(mipmap) = &self.0 else { return V3::zero() };
        let normal = (direction + TO_CAMERA).normalize();
        let st = [0.5 + RADIUS * normal.x(), 0.5 - RADIUS * normal.y()];
        // The filter narrows toward the rim, so that it stays on the ball.
        let width = spread * normal.z() * WIDTH_PER_RADIAN;
        mipmap.trilinear(st, width, [WrapMode::Clamp; 2], mask)
    }
}
