//! Looks at a reflection model outside any scene.

use glam::Vec3;

use super::bsdf::{Bsdf, ShadingContext};
use super::model::ReflectionModel;
use crate::shading::texture::TextureContext;

/// Measures a model as a gonioreflectometer would: on a surface that faces +Z, at the middle of its textures.
#[derive(Clone, Copy)]
pub struct BrdfProbe<'a>(pub &'a ReflectionModel);

impl BrdfProbe<'_> {
    /// Runs `measure` on the BSDF that is seen from `wo`.
    pub fn seen_from<T: Default>(self, wo: Vec3, measure: impl Fn(&dyn Bsdf<f32>) -> T) -> T {
        let texture = TextureContext::on_unit_square(0.5, 0.5);
        let shading =
            ShadingContext { normal: Vec3::Z.into(), wo: wo.into(), texture: Some(&texture), regularization: None };
        let mut result = T::default();
        self.0.with_bsdf(&shading, &mut |bsdf| result = measure(bsdf));
        result
    }
}
