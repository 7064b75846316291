use super::ShadingContext;
use crate::description::{Fields, Kind, Node, Range};
use crate::shading::microfacet::SMOOTHEST;
use crate::shading::texture::{Parameter, Reader};
use crate::simd::{F32, Frame, Simd};

/// The `roughness` of a model that may be anisotropic, with the `rotation` of its tangent.
pub struct Roughness {
    along_u: Parameter,
    along_v: Option<Parameter>,
    rotation: Parameter,
}

impl Roughness {
    pub fn read(fields: &Fields, reader: &Reader, default: f32) -> Self {
        let pair = match fields.get("roughness").map(|node| (node, &node.kind)) {
            Some((node, Kind::List(items))) if items.len() == 2 => {
                Some(Node::record("").at(&node.span).with("x", items[0].clone()).with("y", items[1].clone()))
            }
            Some((node, Kind::Record(name, _))) if name.is_empty() => Some(node.clone()),
            _ => None,
        };
        let pair =
            pair.as_ref().and_then(|pair| Fields::open(pair, fields.report, "a roughness", &[], Some("roughness")));
        let (along_u, along_v) = match &pair {
            Some(pair) => {
                (reader.number(pair, "x", default, Range::UNIT), Some(reader.number(pair, "y", default, Range::UNIT)))
            }
            None => (reader.number(fields, "roughness", default, Range::UNIT), None),
        };
        reader.needs_detail.set(reader.needs_detail.get() || pair.is_some());
        if pair.is_none() && fields.get("rotation").is_some() {
            fields.refuse(
                "rotation",
                "`rotation` turns nothing while `roughness` is one value",
                "give two, as in `(0.05, 0.3)`",
            );
        }
        Self { along_u, along_v, rotation: reader.number(fields, "rotation", 0.0, Range::Any) }
    }

    pub fn is_anisotropic(&self) -> bool {
        self.along_v.is_some()
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.along_u.is_zero() && self.along_v.as_ref().is_none_or(Parameter::is_zero)
    }

    /// The roughness along the X and Y of a frame, and that frame.
    #[inline(always)]
    pub fn at<S: Simd>(&self, shade: &ShadingContext<S>) -> ([F32<S>; 2], Frame<S>) {
        let along_u = widened(&self.along_u, shade);
        let Some(along_v) = &self.along_v else { return ([along_u; 2], Frame::from_z(shade.normal)) };
        let (frame, (sin, cos)) = (shade.frame(), (self.rotation.number(shade.texture) / 360.0).sin_cos_turns());
        let (tangent, bitangent) =
            (frame.tangent * cos + frame.bitangent * sin, frame.bitangent * cos - frame.tangent * sin);
        ([along_u, widened(along_v, shade)], Frame { tangent, bitangent, ..frame })
    }
}

#[inline(always)]
fn widened<S: Simd>(roughness: &Parameter, shade: &ShadingContext<S>) -> F32<S> {
    let alpha = roughness.number(shade.texture).max(SMOOTHEST);
    match shade.regularization {
        Some(blur) => (alpha * alpha + blur * blur).sqrt().min(1.0),
        None => alpha,
    }
}
