//! Bump maps and normal maps: they turn the normal, and leave the surface where it is.

use super::texture::{Parameter, Reader, TextureContext, Textured, textured_data, textured_number};
use crate::description::{Fields, Range, choice, field_group, float, kind};
use crate::geometry::Instance;
use crate::simd::{F32, Frame, Simd, V3, kernel};

field_group! {
    pub HEIGHT_FIELD = "A `bump` or a `displace` section" {
        /// The height map.
        HEIGHT: Textured = textured_number("height", Range::Any, 0.0).required();
        /// The distance, in world units, that a height of 1 stands for.
        SCALE: f32 = float("scale", Range::Any);
    }
}

kind! {
    /// A bump map. It shades as the surface p + `scale` `height` n would, and moves nothing.
    pub BUMP = "bump" with HEIGHT_FIELD {}

    /// A normal map.
    pub NORMAL_MAP = "normal_map" {
        /// The normals, with -1 to 1 stored as 0 to 1.
        IMAGE: Textured = textured_data("image").required();
        /// In `Tangent` space green is +v, as in OpenGL. In `DirectX` it is -v.
        SPACE: Space = Space::field("space", Space::Tangent);
    }
}

choice! {
    /// `DirectX` is tangent space with green along -v.
    Space: Tangent, DirectX, Object
}

pub struct Bump {
    pub height: Parameter,
    pub scale: f32,
}

impl Bump {
    pub fn read(fields: &Fields, reader: &Reader) -> Self {
        Self { height: reader.get(fields, &HEIGHT), scale: fields.get(&SCALE) }
    }

    /// Blinn's normal of `p + scale height n`. On axes at right angles it is n less the gradient.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, site: &TextureContext<S>, outward: V3<S>) -> V3<S> {
        let Some(texture) = &self.height.texture else { return outward };
        kernel!(S, {
            let mut gradient = V3::zero();
            for axis in &site.axes {
                // The difference spans the footprint, or the finest feature if that is larger.
                let features = texture.finest(site, axis);
                let steps = 0.5 * (1.0 / features).max(1.0).min(1e6);
                let rise = self.height.number(Some(&site.moved(axis, steps)))
                    - self.height.number(Some(&site.moved(axis, -steps)));
                let run = 2.0 * steps * axis.world.length();
                gradient += axis.world.normalize() * (rise / run).masked(run.gt(0.0));
            }
            (outward - gradient.reject_from(outward) * self.scale).normalize()
        })
    }
}

pub struct NormalMap {
    image: Parameter,
    space: Space,
}

impl NormalMap {
    pub fn read(fields: &Fields, reader: &Reader) -> Self {
        reader.needs_detail.set(true);
        Self { image: reader.get(fields, &IMAGE), space: fields.get(&SPACE) }
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&self, instance: &Instance, site: &TextureContext<S>, outward: V3<S>) -> V3<S> {
        kernel!(S, {
            if self.space == Space::Object {
                return (self.image.color(Some(site)) * 2.0 - 1.0)
                    .transformed(&instance.to_texture.transpose())
                    .normalize();
            }
            let (charted, bare) = (site.mask & site.has_uv, site.mask & !site.has_uv);
            let mut normal = V3::zero();
            if charted.any() {
                let turned =
                    self.turn(&TextureContext { mask: charted, ..*site }, outward, [site.chart.dpdu, site.chart.dpdv]);
                normal = turned.select(site.chart.dpdu.abs().max_element().gt(0.0), outward).masked(charted);
            }
            if bare.any() {
                let to_world = instance.normal_to_texture.transpose();
                for (axis, weight) in site.projection_weights().0.into_iter().enumerate() {
                    let ([right, up], mask) = (site.projection(axis), bare & weight.gt(0.0));
                    let turned = self.turn(
                        &site.projected(axis, mask),
                        outward,
                        [right.transformed(&to_world), up.transformed(&to_world)],
                    );
                    normal += (turned * weight).masked(mask);
                }
            }
            normal.normalize()
        })
    }

    #[inline(always)]
    fn turn<S: Simd>(&self, site: &TextureContext<S>, outward: V3<S>, [dpdu, dpdv]: [V3<S>; 2]) -> V3<S> {
        let mut frame = Frame::from_zx(outward, dpdu);
        let green = if self.space == Space::DirectX { -F32::one() } else { F32::one() };
        frame.bitangent = frame.bitangent.times_sign(frame.bitangent.dot(dpdv) * green);
        frame.to_world(self.image.color(Some(site)) * 2.0 - 1.0)
    }
}
