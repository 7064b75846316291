//! Reads `objects` into a flat list of instances.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::displace::Displacement;
use super::materials::Materials;
use super::meshes::Meshes;
use crate::assets::Assets;
use crate::description::animation::Poses;
use crate::description::{Fields, Node};
use crate::diagnostics::{Report, Span};
use crate::geometry::shapes::Shape;
use crate::geometry::{Body, Instance};
use crate::limits;
use crate::math::rotation;
use crate::shading::Material;
use crate::shading::light::Light;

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
    kinds: Vec<&'static str>,
}

impl<'a> Objects<'a> {
    pub fn read(scene: &Fields<'a>, assets: &'a Assets<'a>) -> Self {
        let kinds = ["Mesh", "Group"].iter().chain(Shape::NAMES).copied().collect();
        let (materials, meshes) = (Materials::read(scene, assets), Meshes::new(assets));
        let mut objects = Self { instances: Vec::new(), labels: Vec::new(), materials, meshes, kinds };
        let count = count(scene.node);
        if count > limits::INSTANCES {
            let help = format!("a scene holds at most {}; join some into one mesh", limits::INSTANCES);
            scene.refuse("objects", &format!("{count} objects are too many"), &help);
            scene.get("objects");
        } else {
            scene.list("objects").iter().for_each(|node| objects.add(node, Inherited::NOTHING));
        }
        objects
    }

    /// The instances of every pose. Their faults are reported at their own frames.
    pub fn posed(poses: &Poses, assets: &Assets) -> Vec<Instance> {
        let instances = |pose: Node| {
            let report = Report::default();
            let scene = Fields::open(&pose, &report, "a scene", &["Scene"], Some("Scene"))?;
            Some(Objects::read(&scene, assets).instances)
        };
        poses.each().filter_map(instances).flatten().collect()
    }

    /// Adds the body of `light`, if it is to be seen.
    pub fn add_lamp(&mut self, light: &Light) {
        let Some(body) = light.body() else { return };
        let glow = Node::record("Phong").at(&light.span).with("diffuse", 0.0).with("emission", light.color.as_dvec3());
        if let Some(material) = Material::read(&glow, None, &Report::default(), self.materials.assets) {
            let material = Some(self.materials.add(Material { is_lamp: true, name: "lamp".to_owned(), ..material }));
            self.add(&body, Inherited { material, casts_shadow: false, ..Inherited::NOTHING });
        }
    }

    fn add(&mut self, node: &Node, outer: Inherited) {
        let Some(fields) = Fields::open(node, self.materials.report, "an object", &self.kinds, None) else { return };
        let own = Inherited {
            transform: outer.transform
                * fields.section("transform").map_or(DAffine3::IDENTITY, |section| read_transform(&section)),
            material: fields.get("material").map(|node| self.materials.find(node)).or(outer.material),
            casts_shadow: fields.or("shadow", outer.casts_shadow),
        };
        if fields.kind() == "Group" {
            fields.require("objects");
            fields.list("objects").iter().for_each(|node| self.add(node, own));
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
            let file = node
                .field("file")
                .and_then(|file| fields.read::<String>(Some(file)))
                .filter(|_| fields.kind() == "Mesh");
            let name = file.map_or(fields.kind().to_owned(), |file| format!("Mesh \"{file}\""));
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
            if instance.is_none() && fields.is_sound() {
                fields.refuse(
                    "transform",
                    "this object is too large, too small or too flat to trace",
                    "keep sizes between 1e-18 and 1e18",
                );
            }
            instance
        };
        let instance = place(body, materials)?;
        match displacement.filter(|_| fields.is_sound()) {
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
        fields.warn("shading", "Gouraud shading lights the corners, so lights show no relief", "use `Smooth`");
    }
}

/// The objects in a scene or a group, at any depth.
fn count(owner: &Node) -> usize {
    match owner.field("objects").map(|list| &list.kind) {
        Some(crate::description::Kind::List(items)) => items.iter().map(count).sum(),
        _ => 1,
    }
}

fn read_transform(fields: &Fields) -> DAffine3 {
    let mut scale = DVec3::from(fields.one_or_each("scale", 1.0));
    if scale.abs().min_element() == 0.0 {
        fields.refuse(
            "scale",
            "a scale of 0 flattens the object to nothing",
            "give a number that is not 0 for each axis",
        );
        scale = DVec3::ONE;
    }
    let turned = rotation(fields.or("rotate", DVec3::ZERO)) * DMat3::from_diagonal(scale);
    DAffine3::from_mat3_translation(turned, fields.or("translate", DVec3::ZERO))
}
