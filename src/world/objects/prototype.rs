//! Makes the first instance of a shape or a mesh. Its copies are that one, moved.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use glam::{DAffine3, DMat3};

use super::hierarchy::{Content, Object, check_operands};
use super::kinds::TRANSFORM_SECTION;
use crate::description::Fields;
use crate::geometry::{Body, Instance};
use crate::limits;
use crate::shading::Material;
use crate::world::displace::Displacement;
use crate::world::materials::Materials;
use crate::world::meshes::{Meshes, PlacedPart, SHADING};
use crate::world::udim_check::warn_of_missing_tiles;

/// Copies share a prototype that depends on their scale if those agree to one part in about this many.
const SCALE_RESOLUTION: f64 = 4096.0;

pub struct Prototype {
    pub instance: Instance,
    /// From its object space to the space that the object's `transform` acts on.
    pub placement: DAffine3,
    /// For one node of a glTF model.
    pub node_name: Option<Arc<str>>,
}

/// All that a prototype depends on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PrototypeKey {
    /// The object's address, which is fixed while it is placed.
    object: usize,
    material: Option<u32>,
    is_operand: bool,
    /// Of MᵀM, which a rotation does not change: the leading bits of its trace, and its entries relative to that.
    scale: (u32, [i16; 9]),
}

impl PrototypeKey {
    pub fn new(object: &Object, material: Option<u32>, is_operand: bool, transform: &DAffine3) -> Self {
        let depends_on_scale = object.census.is_displaced || object.census.may_import_materials && material.is_none();
        let linear = if depends_on_scale { transform.matrix3 } else { DMat3::IDENTITY };
        let metric = linear.transpose() * linear;
        let trace = metric.diagonal().element_sum();
        let shape = metric.to_cols_array().map(|entry| (entry / trace * SCALE_RESOLUTION).round() as i16);
        let size = (trace as f32).to_bits() / SCALE_RESOLUTION as u32;
        Self { object: std::ptr::from_ref(object).addr(), material, is_operand, scale: (size, shape) }
    }
}

/// What instances are made from.
pub struct Resources<'a> {
    pub materials: Materials<'a>,
    pub meshes: Meshes<'a>,
    /// For the objects that may have copies. `None` marks one with an error.
    pub prototypes: HashMap<PrototypeKey, Option<Rc<[Prototype]>>>,
    /// The shapes and meshes in all solids so far.
    pub operand_count: usize,
}

impl Resources<'_> {
    /// The prototypes that are kept under `key`, or else those that `make` gives, and whether they are those new ones.
    pub fn shared(
        &mut self,
        key: Option<PrototypeKey>,
        make: impl FnOnce(&mut Self) -> Option<Vec<Prototype>>,
    ) -> Option<(Rc<[Prototype]>, bool)> {
        if let Some(known) = key.and_then(|key| self.prototypes.get(&key)) {
            return Some((known.clone()?, false));
        }
        let made = make(self).map(Rc::from);
        self.prototypes.extend(key.map(|key| (key, made.clone())));
        Some((made?, true))
    }

    /// Adds `count` to the shapes and meshes in solids. `None` past the limit, of which one error is enough.
    pub fn count_operands(&mut self, fields: &Fields, count: usize) -> Option<()> {
        if self.operand_count > limits::OPERANDS {
            return None;
        }
        self.operand_count += count;
        check_operands(fields, self.operand_count)
    }

    /// Loads `object`, which is a shape or a mesh, and displaces it if it asks for that. Only a glTF model gives several.
    pub fn read_leaf(
        &mut self,
        object: &Object,
        fields: &Fields,
        material: Option<u32>,
        transform: DAffine3,
    ) -> Option<Vec<Prototype>> {
        let displacement = Displacement::read(fields, self.materials.assets);
        let mut only_part = |body, placement| {
            let materials = Arc::from([material.unwrap_or_else(|| self.materials.default_material())]);
            vec![PlacedPart { body, materials, placement, name: None }]
        };
        let parts = match &object.content {
            Content::Shape(shape, placement) => only_part(Body::Shape(shape.clone()), *placement),
            Content::Extrusion(extrusion) => {
                let body = self.meshes.extrude(extrusion).map_err(|error| error.at(&fields.node.span));
                only_part(fields.report.check(body)?, extrusion.placement)
            }
            _ => self.meshes.read(fields, &mut self.materials, material, &transform)?,
        };
        let prototype = |PlacedPart { body, materials, placement, name }| {
            let instantiate =
                |body, materials| or_report_size(Instance::new(body, placement, transform, materials), fields);
            let mut instance = instantiate(body, materials)?;
            match displacement.as_ref().filter(|_| fields.is_valid()) {
                Some(displacement) if self.meshes.displaces => {
                    let displaced = fields.report.check(displacement.apply(&instance, fields, &mut self.meshes))?;
                    instance = instantiate(displaced, instance.materials)?;
                }
                Some(displacement) => fields.report.check(displacement.count(&instance, fields, &mut self.meshes))?,
                None => {}
            }
            Some(Prototype { instance, placement, node_name: name })
        };
        parts.into_iter().map(prototype).collect()
    }

    /// Tells `instance` what its materials will need of it, and warns of what it cannot give.
    pub fn adapt_to_materials(&self, instance: &mut Instance, fields: &Fields) {
        let indices = instance.materials.clone();
        let any_material =
            |test: fn(&Material) -> bool| indices.iter().any(|&index| test(&self.materials.list[index as usize]));
        instance.needs_detail = any_material(|material| material.needs_detail);
        instance.is_emitter = any_material(|material| material.model.emission().is_some() && material.is_opaque());
        instance.casts_shadow = any_material(|material| !material.is_shadow_catcher());
        if any_material(|material| material.interior.is_some()) {
            instance.prepare_for_refraction();
        } else if any_material(|material| material.opacity.is_some()) {
            instance.prepare_for_cutout();
        }
        let is_gouraud = instance.leaves().iter().any(|leaf| matches!(leaf.body, Body::Mesh { is_gouraud: true, .. }));
        instance.shades_by_operand = matches!(instance.body, Body::Solid(_)) && (instance.needs_detail || is_gouraud);
        if is_gouraud && any_material(|material| material.bump.is_some() || material.normal_map.is_some()) {
            fields.warn(&SHADING, "Gouraud shading lights the corners, so lights show no relief", "use `Smooth`");
        }
        for leaf in instance.leaves() {
            warn_of_missing_tiles(leaf, &self.materials.list, self.materials.assets, fields.report);
        }
    }
}

/// Reports an instance that could not be made, unless the object has an error already.
pub fn or_report_size(instance: Option<Instance>, fields: &Fields) -> Option<Instance> {
    if instance.is_none() && fields.is_valid() {
        let message = "this object is too large, too small or too flat to trace";
        fields.refuse(&TRANSFORM_SECTION, message, "keep sizes between 1e-18 and 1e18");
    }
    instance
}
