//! Makes a `Union`, an `Intersection` or a `Difference` into one instance, with all that it holds as operands.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::hierarchy::{Content, Object};
use super::inside::{Filling, find_inside};
use super::kinds::{SHADOW, VISIBLE};
use super::prototype::{Prototype, PrototypeKey, Resources, or_report_size};
use crate::description::Fields;
use crate::geometry::{Body, CsgExpression, CsgOperation, Instance, Solid};

/// A solid that lies this many times its size from its origin gets a new one, since its tolerance grows with its
/// coordinates. A nearer one keeps the numbers as they were written.
const MAX_DISTANCE_RATIO: f32 = 4.0;

/// What the members of a solid inherit.
#[derive(Clone, Copy)]
struct Surroundings {
    /// To the space of the outermost solid.
    transform: DAffine3,
    material: Option<u32>,
    /// The transform of the solid that gave the material, if one did. Solid textures lie in its space, and so run
    /// unbroken across its cuts.
    texture_transform: Option<DAffine3>,
    /// Whether it is within a part or a repeat.
    has_copies: bool,
}

struct SolidBuilder<'r, 'a> {
    resources: &'r mut Resources<'a>,
    /// From the solid's space to the world, for its first copy.
    to_world: DAffine3,
    /// Each with its `placement` and its `transform`.
    operands: Vec<(Instance, [DAffine3; 2])>,
}

/// `None` if the solid has an error, or is empty.
pub fn read_solid(
    resources: &mut Resources,
    object: &Object,
    fields: &Fields,
    material: Option<u32>,
    transform: DAffine3,
) -> Option<Prototype> {
    resources.count_operands(fields, object.census.leaves)?;
    let mut builder = SolidBuilder { resources, to_world: transform, operands: Vec::new() };
    let root = Surroundings { transform: DAffine3::IDENTITY, material, texture_transform: None, has_copies: false };
    let expression = builder.add_content(object, root);
    let (operands, transforms): (Vec<_>, Vec<_>) = builder.operands.into_iter().unzip();
    let mut solid = Solid::new(&expression, operands);
    let bounds = solid.tree.bounds;
    let mut center = DVec3::ZERO;
    if bounds.is_finite() && bounds.center().abs().max_element() > MAX_DISTANCE_RATIO * bounds.size().max_element() {
        center = bounds.center().as_dvec3();
        let recentered = solid.operands.iter().zip(transforms).map(|(operand, [placement, transform])| {
            or_report_size(operand.moved(placement, DAffine3::from_translation(-center) * transform), fields)
        });
        solid = Solid::new(&expression, recentered.collect::<Option<_>>()?);
    }
    if solid.tree.bounds.is_empty() {
        if fields.is_valid() {
            let help = "see that its members hold something and overlap; a `Plane` is solid behind its normal";
            fields.warn_record(&format!("this `{}` is empty", fields.kind()), help);
        }
        return None;
    }
    let mut materials: Vec<u32> = solid.operands.iter().flat_map(|operand| operand.materials.iter().copied()).collect();
    materials.sort_unstable();
    materials.dedup();
    let placement = DAffine3::from_translation(center);
    let instance = Instance::new(Body::Solid(Arc::new(solid)), placement, transform, materials.into());
    Some(Prototype { instance: or_report_size(instance, fields)?, placement, node_name: None })
}

impl SolidBuilder<'_, '_> {
    fn add(&mut self, object: &Object, parent: Surroundings) -> CsgExpression {
        for flag in [SHADOW, VISIBLE].iter().filter(|flag| object.fields.has(flag)) {
            let message = format!("`{}` does nothing on a member of a solid", flag.name());
            object.fields.warn(flag, &message, "give it to the whole solid");
        }
        let own = Surroundings {
            transform: parent.transform * object.transform,
            material: object.material.or(parent.material),
            texture_transform: parent.texture_transform.filter(|_| object.material.is_none()),
            ..parent
        };
        self.add_content(object, own)
    }

    /// A group counts as the union of its members, and a member with an error as an empty one.
    fn add_content(&mut self, object: &Object, mut own: Surroundings) -> CsgExpression {
        let union = |members| CsgExpression::Operation(CsgOperation::Union, members);
        match &object.content {
            _ if object.census.leaves == 0 => union(Vec::new()),
            Content::Solid(operation, members) => {
                own.texture_transform.get_or_insert(own.transform);
                CsgExpression::Operation(*operation, members.iter().map(|member| self.add(member, own)).collect())
            }
            Content::Group { members, count, step } => {
                own.has_copies |= *count > 1;
                let mut all = Vec::new();
                for _ in 0..*count {
                    all.extend(members.iter().map(|member| self.add(member, own)));
                    own.transform *= *step;
                }
                union(all)
            }
            Content::Use(part) => {
                let Fields { report, node, .. } = object.fields;
                report.within_use(&node.span, || self.add(part, Surroundings { has_copies: true, ..own }))
            }
            _ => self.add_operands(object, own).unwrap_or_else(|| union(Vec::new())),
        }
    }

    /// A glTF model is the union of its nodes.
    fn add_operands(&mut self, object: &Object, own: Surroundings) -> Option<CsgExpression> {
        let fields = &object.fields.resumed(object.is_valid);
        let to_world = self.to_world * own.transform;
        let key = own.has_copies.then(|| PrototypeKey::new(object, own.material, true, &to_world));
        let (prototypes, _) = self.resources.shared(key, |resources| {
            let mut prototypes = resources.read_leaf(object, fields, own.material, to_world)?;
            prototypes.iter_mut().try_for_each(|prototype| {
                find_inside(&mut prototype.instance, object, fields, resources, Filling::Solid)
            })?;
            Some(prototypes)
        })?;
        if prototypes.len() > 1 {
            self.resources.count_operands(fields, prototypes.len() - 1)?;
        }
        let add = |&Prototype { ref instance, placement, .. }: &Prototype| {
            let transforms = match own.texture_transform.filter(|&texture| texture != own.transform) {
                Some(texture) => [texture.inverse() * own.transform * placement, texture],
                None => [placement, own.transform],
            };
            self.operands.push((or_report_size(instance.moved(transforms[0], transforms[1]), fields)?, transforms));
            Some(CsgExpression::Operand(self.operands.len() as u32 - 1))
        };
        let mut members: Vec<_> = prototypes.iter().map(add).collect::<Option<_>>()?;
        if members.len() == 1 { members.pop() } else { Some(CsgExpression::Operation(CsgOperation::Union, members)) }
    }
}
