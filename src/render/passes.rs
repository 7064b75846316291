//! The passes that show a surface's data and not its light.

use super::whitted::{Hit, Whitted};
use crate::picture::Pass;
use crate::shading::brdf::{BsdfTerms, ShadingContext};
use crate::simd::{V3, Wide, kernel};

impl<S: Wide> Whitted<'_, S> {
    #[inline(always)]
    pub fn add_pass(&mut self, hit: &Hit<S>, shade: &ShadingContext<S>, basics: &BsdfTerms<S>) {
        kernel!(S, {
            let [right, up, forward] = self.world.camera.axes;
            let value = match self.pass {
                Pass::Depth => self.world.camera.depth(hit.surface.point).into(),
                Pass::Normal => shade.normal,
                Pass::ViewNormal => V3([shade.normal.dot(right), shade.normal.dot(up), -shade.normal.dot(forward)]),
                Pass::Id => V3::from((hit.instance + 1) as f32),
                Pass::Albedo | Pass::Color => (basics.albedo + basics.transmission.unwrap_or(V3::zero())).min(1.0),
            };
            self.add(hit.index, hit.weight * value, hit.mask);
        })
    }
}
