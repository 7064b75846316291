//! Puts a glTF primitive in its default pose: morph targets first, and then linear blend skinning.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, Vec3};
use gltf_json::accessor::Type;
use gltf_json::mesh::Semantic;
use gltf_json::{Index, Skin};

use super::accessor::AccessorReader;
use super::attributes::VertexAttributes;
use super::buffers::Buffers;
use super::document::Item;
use super::nodes::{NodeTree, affine};
use crate::diagnostics::Diagnostic;
use crate::parallel;

/// What a node does to its mesh, beyond placing it.
#[derive(Default)]
pub struct MeshPose<'a> {
    /// One for each morph target.
    pub weights: &'a [f32],
    /// From the mesh's space to the model's, for each joint of its skin.
    pub joints: Arc<[DAffine3]>,
    /// A transform that is applied to the vertices themselves: that of the unskinned ones of a skinned mesh, or one
    /// that has no inverse and so cannot place an instance.
    pub baked: Option<DAffine3>,
}

/// The `joints` of the skin at an `index` that `node` gives.
pub fn joint_matrices(
    buffers: &Buffers,
    tree: &NodeTree,
    index: Index<Skin>,
    node: Item,
) -> Result<Arc<[DAffine3]>, Diagnostic> {
    let document = buffers.document;
    let (skin, item) = document.get(index, node)?;
    let inverses = skin.inverse_bind_matrices.map(|index| AccessorReader::open(buffers, index, &[Type::Mat4], item));
    let inverses = inverses.transpose()?;
    if inverses.as_ref().is_some_and(|inverses| inverses.count < skin.joints.len()) {
        return Err(document.fault(item, "has more joints than inverse bind matrices"));
    }
    let matrix = |(place, &joint)| {
        let inverse = inverses.as_ref().map_or(DAffine3::IDENTITY, |inverses| affine(inverses.matrix(place)));
        Ok(tree.transforms[document.get(joint, item)?.1.1] * inverse)
    };
    skin.joints.iter().enumerate().map(matrix).collect()
}

impl MeshPose<'_> {
    pub fn is_at_rest(&self) -> bool {
        self.weights.iter().all(|&weight| weight == 0.0) && self.joints.is_empty() && self.baked.is_none()
    }

    /// `normals` may be empty.
    pub fn apply(
        &self,
        attributes: &VertexAttributes,
        positions: &mut [Vec3],
        normals: &mut [Vec3],
    ) -> Result<(), Diagnostic> {
        let targets = attributes.primitive.targets.iter().flatten().zip(self.weights);
        for (target, &weight) in targets.filter(|(_, weight)| **weight != 0.0) {
            for (index, values) in [(target.positions, &mut *positions), (target.normals, &mut *normals)] {
                let Some(offsets) = attributes.open(index, &[Type::Vec3])? else { continue };
                parallel::update_each(values, |vertex, value| {
                    *value += offsets.vector(attributes.used.element(vertex)).truncate() * weight;
                });
            }
        }
        if self.joints.is_empty() && self.baked.is_none() {
            return Ok(());
        }
        let influences = self.influences(attributes)?;
        for (vertex, position) in positions.iter_mut().enumerate() {
            let transform = self.blend(attributes, &influences, attributes.used.element(vertex))?;
            *position = transform.transform_point3(position.as_dvec3()).as_vec3();
            if let Some(normal) = normals.get_mut(vertex) {
                *normal = transform_normal(transform.matrix3, normal.as_dvec3()).as_vec3();
            }
        }
        Ok(())
    }

    /// The joints and the weights of each set of four.
    fn influences(&self, attributes: &VertexAttributes) -> Result<Vec<[AccessorReader; 2]>, Diagnostic> {
        let mut sets = Vec::new();
        while !self.joints.is_empty()
            && let Some(joints) = attributes.find(Semantic::Joints(sets.len() as u32), &[Type::Vec4])?
            && let Some(weights) = attributes.find(Semantic::Weights(sets.len() as u32), &[Type::Vec4])?
        {
            sets.push([joints, weights.normalized()]);
        }
        Ok(sets)
    }

    /// The weighted mean of the matrices of a vertex's joints.
    fn blend(
        &self,
        attributes: &VertexAttributes,
        influences: &[[AccessorReader; 2]],
        element: usize,
    ) -> Result<DAffine3, Diagnostic> {
        let mut sum = DAffine3::ZERO;
        let mut total_weight = 0.0;
        for [joints, weights] in influences {
            let pairs =
                joints.vector(element).to_array().into_iter().zip(weights.vector(element).as_dvec4().to_array());
            for (joint, weight) in pairs.filter(|&(_, weight)| weight > 0.0) {
                let matrix = self.joints.get(joint as usize).ok_or_else(|| {
                    let problem = format!("has the joint {joint}, but the skin's {} count from 0", self.joints.len());
                    attributes.buffers.document.fault(joints.item, problem)
                })?;
                sum.matrix3 += matrix.matrix3 * weight;
                sum.translation += matrix.translation * weight;
                total_weight += weight;
            }
        }
        let mean = || DAffine3::from_mat3_translation(sum.matrix3 / total_weight, sum.translation / total_weight);
        Ok(if total_weight > 0.0 { mean() } else { self.baked.unwrap_or_default() })
    }
}

/// By the cofactor matrix, which is the inverse transpose up to a factor, and exists for a flattening too.
fn transform_normal(matrix: DMat3, normal: DVec3) -> DVec3 {
    let DMat3 { x_axis, y_axis, z_axis } = matrix;
    let cofactors = DMat3::from_cols(y_axis.cross(z_axis), z_axis.cross(x_axis), x_axis.cross(y_axis));
    (cofactors * normal * if matrix.determinant() < 0.0 { -1.0 } else { 1.0 }).normalize_or_zero()
}
