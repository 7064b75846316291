//! Reads `objects` into a flat list of instances.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::displace::{DISPLACEABLE, Displacement};
use super::materials::{MATERIAL_OR_NAME, Materials};
use super::meshes::{FILE, MESH, Meshes, SHADING};
use crate::description::{
    Branch, Family, FieldType, Fields, Kind, ListOf, Node, PerAxis, Raw, Section, field_group, flag, kind, list_of,
    per_axis, raw, section, vector,
};
use crate::diagnostics::{Report, Span};
use crate::geometry::shapes::Shape;
use crate::geometry::{Body, Instance};
use crate::math::rotation;
use crate::shading::light::Light;
use crate::shading::{MATERIALS, Material};

field_group! {
    EVERY_OBJECT = "Every object" {
        /// A name from the scene's `materials`, or a material in place.
        MATERIAL: Raw = raw("material", MATERIAL_OR_NAME).computed("the group's, the mesh's MTL, or `Phong()`");
        /// Whether it casts shadows.
        SHADOW: bool = flag("shadow").computed("the group's, or `true`");
        /// Places it within its group or the scene.
        TRANSFORM_SECTION: Section = section(&TRANSFORM, "none");
    }
}

kind! {
    /// Objects that share a transform, and a default `material` and `shadow`.
    GROUP = "Group" {
        /// The members.
        MEMBERS: ListOf = list_of("objects", &OBJECT);
    }

    /// Scales, then rotates, then translates.
    TRANSFORM = "transform" {
        /// One factor for all axes, or one for each. None may be 0.
        SCALE: PerAxis<3> = per_axis("scale", 1.0);
        /// Angles about X, Y and Z in turn.
        ROTATE: DVec3 = vector("rotate").default(DVec3::ZERO);
        /// The offset.
        TRANSLATE: DVec3 = vector("translate").default(DVec3::ZERO);
    }
}

static OBJECTS: Family = Family {
    noun: "an object",
    branches: &[
        Branch { kinds: &[&MESH], common: &[&EVERY_OBJECT, &DISPLACEABLE] },
        Branch { kinds: &[&GROUP], common: &[&EVERY_OBJECT] },
        Branch { kinds: Shape::KINDS, common: &[&EVERY_OBJECT, &DISPLACEABLE] },
    ],
    unnamed: None,
};

/// The type of an item in a list of objects.
pub const OBJECT: FieldType = FieldType::OneOf(|| &OBJECTS);

/// What to call an instance, and where it was written.
pub struct Label {
    pub name: String,
    pub span: Span,
}

/// What a group hands down to its members.
#[derive(Clone, Copy)]
struct Inherited {
    transform: DAffine3,
    material: Option<u32>,
    casts_shadow: bool,
}

impl Inherited {
    const NOTHING: Self = Self { transform: DAffine3::IDENTITY, material: None, casts_shadow: true };
}

pub struct Objects<'a> {
    pub instances: Vec<Instance>,
    pub labels: Vec<Label>,
    pub materials: Materials<'a>,
    pub meshes: Meshes<'a>,
}

impl<'a> Objects<'a> {
    pub fn read(nodes: &[Node], materials: Materials<'a>) -> Self {
        let meshes = Meshes::new(materials.assets);
        let mut objects = Self { instances: Vec::new(), labels: Vec::new(), materials, meshes };
        nodes.iter().for_each(|node| objects.add(node, Inherited::NOTHING));
        objects
    }

    /// Adds the body of `light`, if it is to be seen.
    pub fn add_lamp(&mut self, light: &Light) {
        let Some(body) = light.visible_shape() else { return };
        let glow = Node::record("Phong").at(&light.span).with("diffuse", 0.0).with("emission", light.color.as_dvec3());
        if let Some(material) = Material::read(&glow, &MATERIALS, &Report::default(), self.materials.assets) {
            let material =
                Some(self.materials.add(Material { is_area_light: true, name: "lamp".to_owned(), ..material }));
            self.add(&body, Inherited { material, casts_shadow: false, ..Inherited::NOTHING });
        }
    }

    fn add(&mut self, node: &Node, outer: Inherited) {
        let Some(fields) = Fields::open(node, self.materials.report, &OBJECTS) else { return };
        let own = Inherited {
            transform: outer.transform
                * fields.section(&TRANSFORM_SECTION).map_or(DAffine3::IDENTITY, |section| read_transform(&section)),
            material: fields.value(&MATERIAL).map(|node| self.materials.find(node)).or(outer.material),
            casts_shadow: fields.get_or(&SHADOW, outer.casts_shadow),
        };
        if fields.is(&GROUP) {
            fields.list(&MEMBERS).iter().for_each(|node| self.add(node, own));
        } else if let Some(mut instance) = self.instance(&fields, &own) {
            let used = || instance.materials.iter().map(|&index| &self.materials.list[index as usize]);
            let is_clear = used().any(|material| material.interior.is_some());
            (instance.needs_detail, instance.casts_shadow) =
                (used().any(|material| material.needs_detail), own.casts_shadow);
            let is_cut_out = used().any(|material| material.opacity.is_some());
            warn_of_lost_relief(&fields, &instance, used());
            if is_clear {
                instance.prepare_for_refraction();
            } else if is_cut_out {
                instance.prepare_for_cutout();
            }
            let name = match node.field(FILE.name()).map(|file| &file.kind) {
                Some(Kind::Text(file)) if fields.is(&MESH) => format!("Mesh \"{file}\""),
                _ => fields.kind().to_owned(),
            };
            self.labels.push(Label { name, span: node.span.clone() });
            self.instances.push(instance);
        }
    }

    fn instance(&mut self, fields: &Fields, own: &Inherited) -> Option<Instance> {
        let (mut placement, displacement) = (DAffine3::IDENTITY, Displacement::read(fields, self.materials.assets));
        let (body, materials) = match Shape::read_kind(fields, &mut placement) {
            Some(shape) => (Body::Shape(shape), Arc::from([own.material.unwrap_or_else(|| self.materials.plain())])),
            None => self.meshes.read(fields, &mut self.materials, own.material, &own.transform, &mut placement)?,
        };
        let place = |body, materials| {
            let instance = Instance::new(body, placement, own.transform, materials);
            if instance.is_none() && fields.is_valid() {
                fields.refuse(
                    &TRANSFORM_SECTION,
                    "this object is too large, too small or too flat to trace",
                    "keep sizes between 1e-18 and 1e18",
                );
            }
            instance
        };
        let instance = place(body, materials)?;
        match displacement.filter(|_| fields.is_valid()) {
            Some(displacement) => {
                place(fields.report.check(displacement.apply(&instance, fields, &mut self.meshes))?, instance.materials)
            }
            None => Some(instance),
        }
    }
}

fn warn_of_lost_relief<'m>(fields: &Fields, instance: &Instance, mut materials: impl Iterator<Item = &'m Material>) {
    if matches!(instance.body, Body::Mesh { is_gouraud: true, .. })
        && materials.any(|material| material.bump.is_some() || material.normal_map.is_some())
    {
        fields.warn(&SHADING, "Gouraud shading lights the corners, so lights show no relief", "use `Smooth`");
    }
}

/// The objects in a scene or a group, at any depth.
pub fn count(owner: &Node) -> usize {
    match owner.field(MEMBERS.name()).map(|list| &list.kind) {
        Some(Kind::List(items)) => items.iter().map(count).sum(),
        _ => 1,
    }
}

fn read_transform(fields: &Fields) -> DAffine3 {
    let mut scale = DVec3::from(fields.get(&SCALE).0);
    if scale.abs().min_element() == 0.0 {
        fields.refuse(
            &SCALE,
            "a scale of 0 flattens the object to nothing",
            "give a number that is not 0 for each axis",
        );
        scale = DVec3::ONE;
    }
    let turned = rotation(fields.get(&ROTATE)) * DMat3::from_diagonal(scale);
    DAffine3::from_mat3_translation(turned, fields.get(&TRANSLATE))
}
