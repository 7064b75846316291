//! Flattens the hierarchy of `objects` into a list of instances.
//!
//! `hierarchy` reads each object once. This walks it, copy by copy, and has `prototype` and `solid` make the geometry.

mod hierarchy;
mod inside;
mod kinds;
mod prototype;
mod solid;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use self::hierarchy::{Census, Content, HierarchyReader, Object};
pub use self::kinds::OBJECT;
use self::prototype::{Prototype, PrototypeKey, Resources, or_report_size};
use super::coincident;
use super::materials::Materials;
use super::meshes::{FILE, MESH, Meshes};
use crate::description::{Field, Fields, Node};
use crate::diagnostics::{Report, Span};
use crate::geometry::{Body, Instance};
use crate::limits;
use crate::shading::light::Light;
use crate::shading::{MATERIALS, Material};

/// What to call an instance, and where it was written.
#[derive(Clone)]
pub struct Label {
    pub name: Arc<str>,
    pub span: Span,
}

impl Label {
    /// `node_name` is for one node of a model. `group_name` is that of the nearest object around it that has one.
    fn of(object: &Object, node_name: Option<&str>, group_name: Option<&str>) -> Self {
        let fields = &object.fields;
        let file = fields.node.field(FILE.name()).and_then(Node::as_text).filter(|_| fields.is(&MESH));
        let mut name = fields.kind().to_owned();
        name.extend(object.name.or(file).map(|name| format!(" \"{name}\"")));
        name.extend(node_name.map(|node| format!(" node \"{node}\"")));
        name.extend(group_name.filter(|_| object.name.is_none()).map(|group| format!(" in \"{group}\"")));
        Self { name: name.into(), span: fields.node.span.clone() }
    }
}

/// The attributes that the members of a group inherit.
#[derive(Clone, Copy)]
struct Inherited<'a> {
    transform: DAffine3,
    material: Option<u32>,
    casts_shadow: bool,
    is_visible: bool,
    name: Option<&'a str>,
    /// Whether it is within a part or a repeat.
    has_copies: bool,
    /// The product of the counts of the repeats around it.
    repeats: usize,
}

/// A scene's `objects` and `parts`.
#[derive(Clone, Copy)]
pub struct ObjectNodes<'a> {
    pub objects: &'a [Node],
    pub parts: &'a [Field],
    /// What an error about all the objects points at.
    pub list: &'a Node,
}

/// The instances read so far, with the materials and meshes that they use.
pub struct Objects<'a> {
    pub instances: Vec<Instance>,
    /// One for each instance.
    pub labels: Vec<Label>,
    pub resources: Resources<'a>,
    /// For copies, by the address of the object, the number of its node, and the address of its group's name.
    shared_labels: HashMap<(usize, usize, Option<usize>), Label>,
    /// The instances that there will be, as far as the models so far tell.
    count: usize,
    /// What an object outside any group inherits.
    root: Inherited<'a>,
}

impl<'a> Objects<'a> {
    /// The scene's point `origin` becomes the world's (0, 0, 0).
    pub fn read(nodes: ObjectNodes<'a>, mut materials: Materials<'a>, meshes: Meshes<'a>, origin: DVec3) -> Self {
        let mut reader = HierarchyReader::new(nodes.parts, &mut materials);
        let mut hierarchy = reader.read_all(nodes.objects);
        reader.check_unused_parts();
        let count = Census::of(&hierarchy).instances;
        if count > limits::INSTANCES {
            let help =
                format!("a scene holds at most {}; make fewer copies, or join some into one mesh", limits::INSTANCES);
            materials.report.add(nodes.list.error(format!("{count} objects are too many")).with_help(help));
            hierarchy.clear();
        }
        // Subtracting from zero gives no -0.
        let transform = DAffine3::from_translation(DVec3::ZERO - origin);
        let root = Inherited {
            transform,
            material: None,
            casts_shadow: true,
            is_visible: true,
            name: None,
            has_copies: false,
            repeats: 1,
        };
        let resources = Resources { materials, meshes, prototypes: HashMap::new(), operand_count: 0 };
        let mut objects =
            Self { instances: Vec::new(), labels: Vec::new(), shared_labels: HashMap::new(), count, resources, root };
        hierarchy.iter().for_each(|object| objects.add(object, root));
        objects
    }

    /// Adds the emissive shape that shows an area light to the camera, if `light` is visible.
    pub fn add_light_body(&mut self, light: &Light) {
        let Some(body) = light.visible_shape() else { return };
        let emitter =
            Node::record("Phong").at(&light.span).with("diffuse", 0.0).with("emission", light.color.as_dvec3());
        let materials = &mut self.resources.materials;
        if let Some(material) = Material::read(&emitter, &MATERIALS, &Report::default(), materials.assets) {
            let material = Some(materials.add(Material { is_area_light: true, name: "lamp".to_owned(), ..material }));
            for object in HierarchyReader::new(&[], materials).read_all(std::slice::from_ref(&body)) {
                self.add(&object, Inherited { material, casts_shadow: false, ..self.root });
            }
        }
    }

    fn add<'o>(&mut self, object: &Object<'o>, parent: Inherited<'o>) {
        let mut own = Inherited {
            transform: parent.transform * object.transform,
            material: object.material.or(parent.material),
            casts_shadow: object.casts_shadow.unwrap_or(parent.casts_shadow),
            is_visible: object.is_visible.unwrap_or(parent.is_visible),
            name: object.name.or(parent.name),
            ..parent
        };
        match &object.content {
            _ if object.census.instances == 0 || self.count > limits::INSTANCES => {}
            Content::Group { members, count, step } => {
                own.has_copies |= *count > 1;
                own.repeats = own.repeats.saturating_mul(*count as usize);
                for _ in 0..*count {
                    members.iter().for_each(|member| self.add(member, own));
                    own.transform *= *step;
                }
            }
            Content::Use(part) => {
                let fields = &object.fields;
                fields.report.within_use(&fields.node.span, || self.add(part, Inherited { has_copies: true, ..own }));
            }
            _ => self.add_leaf(object, own, parent.name),
        }
    }

    /// `object` is a shape, a mesh or a solid.
    fn add_leaf(&mut self, object: &Object, own: Inherited, group_name: Option<&str>) {
        let fields = &object.fields.resumed(object.is_valid);
        let Some((prototypes, is_in_place)) = self.prototypes(object, fields, own) else { return };
        if prototypes.len() > 1 && !self.has_room(fields, prototypes.len(), own.repeats) {
            return;
        }
        for (node, prototype) in prototypes.iter().enumerate() {
            let placed = self.place(prototype, own.transform, is_in_place);
            let Some(mut instance) = or_report_size(placed, fields) else { return };
            instance.casts_shadow &= own.casts_shadow;
            instance.is_visible = own.is_visible;
            self.instances.push(instance);
            let label = || Label::of(object, prototype.node_name.as_deref(), group_name);
            let key = (std::ptr::from_ref(object).addr(), node, group_name.map(|name| name.as_ptr().addr()));
            self.labels.push(if own.has_copies {
                self.shared_labels.entry(key).or_insert_with(label).clone()
            } else {
                label()
            });
        }
    }

    /// As `Resources::shared` gives them.
    fn prototypes(&mut self, object: &Object, fields: &Fields, own: Inherited) -> Option<(Rc<[Prototype]>, bool)> {
        let Inherited { transform, material, has_copies, .. } = own;
        let key = has_copies.then(|| PrototypeKey::new(object, material, false, &transform));
        self.resources.shared(key, |resources| {
            let mut prototypes = match object.content {
                Content::Solid(..) => vec![solid::read_solid(resources, object, fields, material, transform)?],
                _ => resources.read_leaf(object, fields, material, transform)?,
            };
            for Prototype { instance, .. } in &mut prototypes {
                inside::prepare_fog(instance, object, fields, resources)?;
                coincident::settle(instance, &resources.materials.list, &mut resources.meshes);
                resources.adapt_to_materials(instance, fields);
            }
            Some(prototypes)
        })
    }

    /// Whether a model of so many `nodes` is within the limit, with the copies that the repeats around it will make.
    fn has_room(&mut self, fields: &Fields, nodes: usize, repeats: usize) -> bool {
        self.count = self.count.saturating_add(nodes - 1);
        let count = self.count.max(nodes.saturating_mul(repeats));
        if count > limits::INSTANCES {
            let help =
                format!("a scene holds at most {} objects: make fewer copies, or join its nodes", limits::INSTANCES);
            fields.refuse(
                &FILE,
                &format!("this model has {nodes} nodes with meshes, which makes too many objects"),
                &help,
            );
            self.count = count;
        }
        count <= limits::INSTANCES
    }

    fn place(&self, prototype: &Prototype, transform: DAffine3, is_in_place: bool) -> Option<Instance> {
        let &Prototype { ref instance, placement, .. } = prototype;
        let is_plane = matches!(instance.body, Body::Shape(_)) && !instance.body.bounds().is_finite();
        if is_plane && self.root.transform != DAffine3::IDENTITY {
            return instance.moved(placement, slide_to_origin(transform, placement));
        }
        if is_in_place { Some(instance.clone()) } else { instance.moved(placement, transform) }
    }
}

/// Slides a plane within itself to near the world's origin, where single precision is fine enough for its shadows.
fn slide_to_origin(transform: DAffine3, placement: DAffine3) -> DAffine3 {
    /// It moves by a multiple of this, which leaves most checkers and tiles where they were.
    const STEP: f64 = 1000.0;
    let nearest = (transform * placement).inverse().translation.with_y(0.0);
    transform * DAffine3::from_translation(placement.matrix3 * ((nearest / STEP).round() * STEP))
}
