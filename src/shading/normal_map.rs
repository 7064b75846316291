//! Normal mapping: a texture gives the shading normal, in tangent space or in object space.

use super::texture::{Parameter, ParameterReader, TextureContext, Textured, textured_data};
use crate::description::{Fields, choice, kind};
use crate::geometry::SurfaceDetail;
use crate::simd::{F32, Frame, Simd, V3, kernel};

kind! {
    /// A normal map: a texture that gives the shading normal.
    pub NORMAL_MAP = "normal_map" {
        /// The texture of normals. Components from -1 to 1 are stored as 0 to 1.
        IMAGE: Textured = textured_data("image").required();
        /// The space of the normals. `Tangent` is tangent space with green along +v, as in OpenGL. `DirectX` has green
        /// along -v. `Object` is object space.
        SPACE: NormalSpace = NormalSpace::field("space", NormalSpace::Tangent);
    }
}

choice! {
    /// `DirectX` is tangent space with green along -v.
    NormalSpace: Tangent, DirectX, Object
}

pub struct NormalMap {
    image: Parameter,
    space: NormalSpace,
}

impl NormalMap {
    pub fn read(fields: &Fields, reader: &ParameterReader) -> Self {
        // Even a constant normal needs the surface's tangents.
        reader.require_detail();
        Self { image: reader.get(fields, &IMAGE), space: fields.get(&SPACE) }
    }

    /// The outward unit normal in the world, or zero where the map gives none.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, detail: &SurfaceDetail<S>, context: &TextureContext<S>, outward: V3<S>) -> V3<S> {
        kernel!(S, {
            let space = &detail.space;
            if self.space == NormalSpace::Object {
                return self.decode(context).transformed(&space.to_texture.transpose()).normalize();
            }
            let mut normal = V3::zero();
            let with_uv = context.mask & context.has_uv;
            if with_uv.any() {
                let tangents = self.tangents(detail, outward);
                let mapped = self.in_world(&TextureContext { mask: with_uv, ..*context }, outward, tangents);
                let has_tangent = tangents[0].abs().max_element().gt(0.0);
                normal = mapped.select(has_tangent, outward).masked(with_uv);
            }
            let triplanar = context.mask & !context.has_uv;
            if triplanar.any() {
                let to_world = space.normal_to_texture.transpose();
                for (axis, weight) in context.triplanar_weights().0.into_iter().enumerate() {
                    let mask = triplanar & weight.gt(0.0);
                    let [right, up] = context.triplanar_tangents(axis);
                    let tangents = [right.transformed(&to_world), up.transformed(&to_world)];
                    let mapped = self.in_world(&context.triplanar_projection(axis, mask), outward, tangents);
                    normal += (mapped * weight).masked(mask);
                }
            }
            normal.normalize()
        })
    }

    /// The directions of red and green: the mesh's own, or else those of the image's u and v on each triangle.
    #[inline(always)]
    fn tangents<S: Simd>(&self, detail: &SurfaceDetail<S>, outward: V3<S>) -> [V3<S>; 2] {
        let uv = detail.second_uv.as_ref().filter(|_| self.image.uses_second_uv()).unwrap_or(&detail.uv);
        let Some(smooth) = &detail.tangent else { return [uv.dpdu, uv.dpdv] };
        let is_given = smooth.direction.dot(smooth.direction).gt(0.5);
        let bitangent = outward.cross(smooth.direction) * smooth.handedness;
        [smooth.direction.select(is_given, uv.dpdu), bitangent.select(is_given, uv.dpdv)]
    }

    /// The stored vector, with components from -1 to 1.
    #[inline(always)]
    fn decode<S: Simd>(&self, context: &TextureContext<S>) -> V3<S> {
        self.image.color(Some(context)) * 2.0 - 1.0
    }

    /// The stored vector, taken from tangent space to the world.
    #[inline(always)]
    fn in_world<S: Simd>(&self, context: &TextureContext<S>, outward: V3<S>, [dpdu, dpdv]: [V3<S>; 2]) -> V3<S> {
        let mut frame = Frame::from_zx(outward, dpdu);
        let green_sign = if self.space == NormalSpace::DirectX { -F32::one() } else { F32::one() };
        // Mirrored UVs make the frame left-handed.
        frame.bitangent = frame.bitangent.times_sign(frame.bitangent.dot(dpdv) * green_sign);
        frame.to_world(self.decode(context))
    }
}
