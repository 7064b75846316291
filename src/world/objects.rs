//! Flattens the hierarchy of `objects` and groups into a list of instances.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::coincident;
use super::displace::{DISPLACEABLE, Displacement};
use super::materials::{MATERIAL_OR_NAME, Materials};
use super::meshes::{FILE, MESH, Meshes, SHADING};
use super::udim_check::warn_of_missing_tiles;
use crate::description::{
    Branch, Family, FieldType, Fields, ListOf, Node, NodeKind, Raw, Section, TRANSFORM, field_group, flag, kind,
    list_of, raw, read_transform, section,
};
use crate::diagnostics::{Report, Span};
use crate::geometry::shapes::Shape;
use crate::geometry::{Body, EXTRUDE, Extrusion, Instance};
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
}

static OBJECTS: Family = Family {
    noun: "an object",
    branches: &[
        Branch { kinds: &[&MESH], common: &[&EVERY_OBJECT, &DISPLACEABLE] },
        Branch { kinds: &[&GROUP], common: &[&EVERY_OBJECT] },
        Branch { kinds: Shape::KINDS, common: &[&EVERY_OBJECT, &DISPLACEABLE] },
        Branch { kinds: &[&EXTRUDE], common: &[&EVERY_OBJECT, &DISPLACEABLE] },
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

impl Label {
    fn of(object: &Fields) -> Self {
        let name = match object.node.field(FILE.name()).map(|file| &file.kind) {
            Some(NodeKind::Text(file)) if object.is(&MESH) => format!("Mesh \"{file}\""),
            _ => object.kind().to_owned(),
        };
        Self { name, span: object.node.span.clone() }
    }
}

/// The attributes that the members of a group inherit.
#[derive(Clone, Copy)]
struct Inherited {
    transform: DAffine3,
    material: Option<u32>,
    casts_shadow: bool,
}

/// The instances read so far, with the materials and meshes that they use.
pub struct Objects<'a> {
    pub instances: Vec<Instance>,
    /// One for each instance.
    pub labels: Vec<Label>,
    pub materials: Materials<'a>,
    pub meshes: Meshes<'a>,
    /// What an object outside any group inherits.
    root: Inherited,
}

impl<'a> Objects<'a> {
    /// The scene's point `origin` becomes the world's (0, 0, 0).
    pub fn read(nodes: &[Node], materials: Materials<'a>, meshes: Meshes<'a>, origin: DVec3) -> Self {
        // Subtracting from zero gives no -0.
        let transform = DAffine3::from_translation(DVec3::ZERO - origin);
        let root = Inherited { transform, material: None, casts_shadow: true };
        let mut objects = Self { instances: Vec::new(), labels: Vec::new(), materials, meshes, root };
        nodes.iter().for_each(|node| objects.add(node, root));
        objects
    }

    /// Adds the emissive shape that shows an area light to the camera, if `light` is visible.
    pub fn add_light_body(&mut self, light: &Light) {
        let Some(body) = light.visible_shape() else { return };
        let emitter =
            Node::record("Phong").at(&light.span).with("diffuse", 0.0).with("emission", light.color.as_dvec3());
        if let Some(material) = Material::read(&emitter, &MATERIALS, &Report::default(), self.materials.assets) {
            let material =
                Some(self.materials.add(Material { is_area_light: true, name: "lamp".to_owned(), ..material }));
            self.add(&body, Inherited { material, casts_shadow: false, ..self.root });
        }
    }

    fn add(&mut self, node: &Node, parent: Inherited) {
        let Some(fields) = Fields::open(node, self.materials.report, &OBJECTS) else { return };
        let local = read_transform(&fields, &TRANSFORM_SECTION).unwrap_or_default();
        let attributes = Inherited {
            transform: parent.transform * local,
            material: fields.value(&MATERIAL).map(|node| self.materials.resolve(node)).or(parent.material),
            casts_shadow: fields.get_or(&SHADOW, parent.casts_shadow),
        };
        if fields.is(&GROUP) {
            fields.list(&MEMBERS).iter().for_each(|member| self.add(member, attributes));
        } else if let Some(mut instance) = self.read_instance(&fields, &attributes) {
            instance.casts_shadow = attributes.casts_shadow;
            coincident::settle(&mut instance, &self.materials.list, &mut self.meshes);
            self.adapt_to_materials(&mut instance, &fields);
            warn_of_missing_tiles(&instance, &self.materials.list, self.materials.assets, fields.report);
            self.labels.push(Label::of(&fields));
            self.instances.push(instance);
        }
    }

    /// Reads a shape or a mesh, and displaces it if it asks for that.
    fn read_instance(&mut self, fields: &Fields, attributes: &Inherited) -> Option<Instance> {
        let Inherited { mut transform, material, .. } = *attributes;
        let displacement = Displacement::read(fields, self.materials.assets);
        let mut placement = DAffine3::IDENTITY;
        let (body, materials) = match Shape::read(fields) {
            None if fields.is(&EXTRUDE) => {
                let extrusion = Extrusion::read(fields)?;
                placement = extrusion.placement;
                let material = material.unwrap_or_else(|| self.materials.default_material());
                (fields.report.check(self.meshes.extrude(&extrusion))?, Arc::from([material]))
            }
            Some((shape, own_placement)) => {
                placement = own_placement;
                let material = material.unwrap_or_else(|| self.materials.default_material());
                (Body::Shape(shape), Arc::from([material]))
            }
            None => self.meshes.read(fields, &mut self.materials, material, &transform, &mut placement)?,
        };
        if !body.bounds().is_finite() && self.root.transform != DAffine3::IDENTITY {
            transform = slide_to_origin(transform, placement);
        }
        let instantiate = |body, materials| {
            let instance = Instance::new(body, placement, transform, materials);
            if instance.is_none() && fields.is_valid() {
                fields.refuse(
                    &TRANSFORM_SECTION,
                    "this object is too large, too small or too flat to trace",
                    "keep sizes between 1e-18 and 1e18",
                );
            }
            instance
        };
        let instance = instantiate(body, materials)?;
        let Some(displacement) = displacement.filter(|_| fields.is_valid()) else { return Some(instance) };
        if !self.meshes.displaces {
            fields.report.check(displacement.count(&instance, fields, &mut self.meshes))?;
            return Some(instance);
        }
        let displaced = fields.report.check(displacement.apply(&instance, fields, &mut self.meshes))?;
        instantiate(displaced, instance.materials)
    }

    /// Tells `instance` what its materials will need of it, and warns of what it cannot give.
    fn adapt_to_materials(&self, instance: &mut Instance, fields: &Fields) {
        let indices = instance.materials.clone();
        let any_material =
            |test: fn(&Material) -> bool| indices.iter().any(|&index| test(&self.materials.list[index as usize]));
        instance.needs_detail = any_material(|material| material.needs_detail);
        if any_material(|material| material.interior.is_some()) {
            instance.prepare_for_refraction();
        } else if any_material(|material| material.opacity.is_some()) {
            instance.prepare_for_cutout();
        }
        let is_gouraud = matches!(instance.body, Body::Mesh { is_gouraud: true, .. });
        if is_gouraud && any_material(|material| material.bump.is_some() || material.normal_map.is_some()) {
            fields.warn(&SHADING, "Gouraud shading lights the corners, so lights show no relief", "use `Smooth`");
        }
    }
}

/// Slides a plane within itself to near the world's origin, where single precision is fine enough for its shadows.
fn slide_to_origin(transform: DAffine3, placement: DAffine3) -> DAffine3 {
    /// It moves by a multiple of this, which leaves most checkers and tiles where they were.
    const STEP: f64 = 1000.0;
    let nearest = (transform * placement).inverse().translation.with_y(0.0);
    transform * DAffine3::from_translation(placement.matrix3 * ((nearest / STEP).round() * STEP))
}

/// The number of shapes and meshes in a scene or a group, at any depth.
pub fn count(parent: &Node) -> usize {
    match parent.field(MEMBERS.name()).map(|list| &list.kind) {
        Some(NodeKind::List(items)) => items.iter().map(count).sum(),
        _ => 1,
    }
}
