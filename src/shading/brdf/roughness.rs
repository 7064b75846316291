//! The roughness, alpha, of a microfacet model, which may be anisotropic.

use super::bsdf::{Regularization, ShadingContext};
use crate::description::{FieldType, Fields, Handle, Node, NodeKind, Range, field_group, kind};
use crate::shading::microfacet::MIN_ALPHA;
use crate::shading::texture::{NUMBER, Parameter, ParameterReader, Textured, textured_number};
use crate::simd::{F32, Frame, Simd};

field_group! {
    pub ANISOTROPIC = "A `CookTorrance`, `Ward` or `Subsurface` material" {
        /// Rotates the axes of an anisotropic `roughness` about the normal, in degrees, from the u tangent.
        ROTATION: Textured = textured_number("rotation", Range::Any, 0.0);
    }
}

kind! {
    /// An anisotropic roughness. It may also be written as a pair, such as `(0.05, 0.3)`.
    ROUGHNESS_PAIR = "roughness" {
        /// The roughness along the u tangent, dp/du.
        ALPHA_X: Textured = textured_number("x", Range::UNIT, 0.0).computed("the material's default");
        /// The roughness along the bitangent, at right angles to the u tangent.
        ALPHA_Y: Textured = textured_number("y", Range::UNIT, 0.0).computed("the material's default");
    }
}

const ONE_OR_TWO: FieldType = FieldType::Either(&[NUMBER, FieldType::Pair, FieldType::Section(&ROUGHNESS_PAIR)]);

/// Declares the `roughness` of a kind that takes the `ANISOTROPIC` fields.
pub const fn roughness(default: f64) -> Handle<Textured> {
    textured_number("roughness", Range::UNIT, default).typed(ONE_OR_TWO)
}

pub struct Roughness {
    alpha_x: Parameter,
    /// `None` if it is isotropic.
    alpha_y: Option<Parameter>,
    /// Of X from dp/du, in degrees.
    rotation: Parameter,
}

impl Roughness {
    /// `handle` is made by `roughness`.
    pub fn read(fields: &Fields, reader: &ParameterReader, handle: &Handle<Textured>) -> Self {
        let record = fields.value(handle).and_then(as_pair_record);
        let pair = record.as_ref().and_then(|node| Fields::open_section(node, fields.report, &ROUGHNESS_PAIR));
        let Some(pair) = pair else {
            let alpha_x = reader.get(fields, handle);
            if fields.has(&ROTATION) {
                let message = "`rotation` turns nothing while `roughness` is one value";
                fields.refuse(&ROTATION, message, "give two, as in `(0.05, 0.3)`");
            }
            return Self { alpha_x, alpha_y: None, rotation: reader.get(fields, &ROTATION) };
        };
        // Anisotropy needs the surface's tangent.
        reader.require_detail();
        Self {
            alpha_x: reader.number_or(&pair, &ALPHA_X, handle.default_number()),
            alpha_y: Some(reader.number_or(&pair, &ALPHA_Y, handle.default_number())),
            rotation: reader.get(fields, &ROTATION),
        }
    }

    pub fn is_anisotropic(&self) -> bool {
        self.alpha_y.is_some()
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.alpha_x.is_zero() && self.alpha_y.as_ref().is_none_or(Parameter::is_zero)
    }

    /// The roughness along the X and Y of a shading frame, and that frame.
    #[inline(always)]
    pub fn alpha_and_frame<S: Simd>(&self, shading: &ShadingContext<S>) -> ([F32<S>; 2], Frame<S>) {
        let alpha_x = regularized(&self.alpha_x, shading);
        let Some(alpha_y) = &self.alpha_y else { return ([alpha_x; 2], Frame::from_z(shading.normal)) };
        let frame = shading.frame();
        let (sin, cos) = (self.rotation.number(shading.texture) / 360.0).sin_cos_turns();
        let rotated = Frame {
            tangent: frame.tangent * cos + frame.bitangent * sin,
            bitangent: frame.bitangent * cos - frame.tangent * sin,
            normal: frame.normal,
        };
        ([alpha_x, regularized(alpha_y, shading)], rotated)
    }
}

/// A roughness of two values, in the form `(x: ..., y: ...)`.
fn as_pair_record(node: &Node) -> Option<Node> {
    match &node.kind {
        NodeKind::List(items) if items.len() == 2 => {
            let record = Node::record("").at(&node.span);
            Some(record.with(ALPHA_X.name(), items[0].clone()).with(ALPHA_Y.name(), items[1].clone()))
        }
        NodeKind::Record(name, _) if name.is_empty() => Some(node.clone()),
        _ => None,
    }
}

/// Alpha, with the path's regularisation.
#[inline(always)]
fn regularized<S: Simd>(alpha: &Parameter, shading: &ShadingContext<S>) -> F32<S> {
    let alpha = alpha.number(shading.texture).max(MIN_ALPHA);
    match shading.regularization {
        Some(Regularization::Added(extra)) => (alpha * alpha + extra * extra).sqrt().min(1.0),
        Some(Regularization::AtLeast(least)) => alpha.max(least),
        None => alpha,
    }
}
