//! Reads `objects` and `parts` into a graph, in which each is read once however many copies it will have.
//!
//! The graph is no larger than the text. It knows how many objects it stands for, so too many are refused unmade.

use std::collections::HashMap;
use std::rc::Rc;

use glam::DAffine3;

use super::kinds::{
    COUNT, GROUP, MATERIAL, MEMBERS, NAME, OBJECTS, OPERATIONS, PART, REPEAT, SHADOW, STEP, TRANSFORM_SECTION, USE,
    VISIBLE,
};
use crate::description::{Field, Fields, Node, read_transform};
use crate::diagnostics::did_you_mean;
use crate::geometry::shapes::Shape;
use crate::geometry::{CsgOperation, EXTRUDE, Extrusion};
use crate::limits;
use crate::world::displace::DISPLACE_SECTION;
use crate::world::materials::Materials;
use crate::world::meshes::MESH;

pub struct Object<'a> {
    pub fields: Fields<'a>,
    /// Whether reading it found no error.
    pub is_valid: bool,
    pub name: Option<&'a str>,
    pub transform: DAffine3,
    pub material: Option<u32>,
    pub casts_shadow: Option<bool>,
    pub is_visible: Option<bool>,
    pub content: Content<'a>,
    pub census: Census,
}

pub enum Content<'a> {
    /// With its placement.
    Shape(Shape, DAffine3),
    Extrusion(Extrusion),
    /// Its file is read when it is placed, so a part that nothing uses costs nothing.
    Mesh,
    /// `count` copies of `members`, each one `step` from the last. A plain group has one.
    Group {
        members: Vec<Object<'a>>,
        count: u32,
        step: DAffine3,
    },
    Use(Rc<Object<'a>>),
    Solid(CsgOperation, Vec<Object<'a>>),
}

/// What an object stands for, with every copy counted.
#[derive(Clone, Copy, Default)]
pub struct Census {
    /// A solid is one, and so is a glTF model, whose nodes are counted once it is loaded.
    pub instances: usize,
    /// Shapes and meshes, those in solids too.
    pub leaves: usize,
    /// Levels of objects.
    depth: usize,
    /// Whether any is displaced, and whether any is a mesh that may take a bump map or an absorption from its file.
    /// These are in world units, so copies of another size cannot share them.
    pub is_displaced: bool,
    pub may_import_materials: bool,
}

impl Census {
    pub fn of(members: &[Object]) -> Self {
        members.iter().fold(Self::default(), |sum, Object { census, .. }| Self {
            instances: sum.instances.saturating_add(census.instances),
            leaves: sum.leaves.saturating_add(census.leaves),
            depth: sum.depth.max(census.depth),
            is_displaced: sum.is_displaced || census.is_displaced,
            may_import_materials: sum.may_import_materials || census.may_import_materials,
        })
    }
}

enum PartState<'a> {
    Unread(&'a Node),
    /// To meet it again is a cycle.
    Started,
    /// `None` if it has an error, so that its other uses report no more.
    Finished(Option<Rc<Object<'a>>>),
}

pub struct HierarchyReader<'r, 'm, 'a> {
    materials: &'r mut Materials<'m>,
    definitions: &'a [Field],
    parts: HashMap<&'a str, PartState<'a>>,
    /// The objects around the one being read.
    depth: usize,
}

impl<'r, 'm: 'a, 'a> HierarchyReader<'r, 'm, 'a> {
    /// `definitions` is the scene's `parts`.
    pub fn new(definitions: &'a [Field], materials: &'r mut Materials<'m>) -> Self {
        let parts = definitions.iter().map(|part| (part.name.as_str(), PartState::Unread(&part.value))).collect();
        Self { materials, definitions, parts, depth: 0 }
    }

    /// The objects among `nodes` that have no error which stops them from being placed.
    pub fn read_all(&mut self, nodes: &'a [Node]) -> Vec<Object<'a>> {
        nodes.iter().filter_map(|node| self.read(node)).collect()
    }

    /// Reports the errors in the parts that nothing has used, but for those that only placing them would show.
    pub fn check_unused_parts(&mut self) {
        for definition in self.definitions {
            self.read_part(&definition.name);
        }
    }

    fn read(&mut self, node: &'a Node) -> Option<Object<'a>> {
        if let Some(help) = self.help_for_non_object(node) {
            self.materials.report.add(node.expected(OBJECTS.noun, "").with_help(help));
            return None;
        }
        let fields = Fields::open(node, self.materials.report, &OBJECTS)?;
        let name = fields.own_name(&NAME);
        let transform = read_transform(&fields, &TRANSFORM_SECTION).unwrap_or_default();
        let material = fields.value(&MATERIAL).map(|node| self.materials.resolve(node));
        let casts_shadow = fields.get(&SHADOW);
        let is_visible = fields.get(&VISIBLE);
        check_depth(&fields, self.depth + 1)?;
        self.depth += 1;
        let content = self.read_content(&fields);
        self.depth -= 1;
        let content = content?;
        let census = take_census(&fields, &content)?;
        // A part that was read before brings its own depth.
        check_depth(&fields, self.depth + census.depth)?;
        Some(Object {
            is_valid: fields.is_valid(),
            fields,
            name,
            transform,
            material,
            casts_shadow,
            is_visible,
            content,
            census,
        })
    }

    fn help_for_non_object(&self, node: &Node) -> Option<String> {
        let part = node.as_text().unwrap_or(node.name());
        if self.parts.contains_key(part) && OBJECTS.find(node.name()).is_none() {
            return Some(format!("to place that part, write `Use(part: \"{part}\")`"));
        }
        let lists_objects = node.items().first().is_some_and(|item| OBJECTS.find(item.name()).is_some());
        lists_objects.then(|| "put several objects in a `Group(objects: [...])`".to_owned())
    }

    fn read_content(&mut self, fields: &Fields<'a>) -> Option<Content<'a>> {
        if let Some((shape, placement)) = Shape::read(fields) {
            return Some(Content::Shape(shape, placement));
        } else if fields.is(&MESH) {
            return Some(Content::Mesh);
        } else if fields.is(&EXTRUDE) {
            return Extrusion::read(fields).map(Content::Extrusion);
        } else if fields.is(&USE) {
            return self.read_use(fields).map(Content::Use);
        }
        let mut members = self.read_all(fields.list(&MEMBERS));
        if let Some(&(_, operation)) = OPERATIONS.iter().find(|(kind, _)| fields.is(kind)) {
            if members.is_empty() && fields.is_valid() {
                fields.refuse(&MEMBERS, &format!("this `{}` has no members", fields.kind()), "list some shapes in it");
            }
            return (!members.is_empty()).then_some(Content::Solid(operation, members));
        }
        // Placing copies of nothing would take time that no limit counts.
        members.retain(|member| member.census.leaves > 0);
        let count = if fields.is(&GROUP) { 1 } else { fields.get(&COUNT) };
        let step = fields.is(&REPEAT).then(|| read_transform(fields, &STEP)).flatten().unwrap_or_default();
        Some(Content::Group { count: if members.is_empty() { 0 } else { count }, members, step })
    }

    fn read_use(&mut self, fields: &Fields<'a>) -> Option<Rc<Object<'a>>> {
        let name = fields.text(&PART)?;
        let report = fields.report;
        let unknown = || format!("there is no part \"{name}\"");
        let (message, help) = match self.parts.get(name) {
            Some(PartState::Started) => (
                format!("the part \"{name}\" uses itself, directly or through other parts"),
                "remove this `Use` to break the cycle; `Repeat` makes copies".to_owned(),
            ),
            Some(_) => return report.within_use(&fields.node.span, || self.read_part(name)),
            None if self.definitions.is_empty() || report.is_full() => {
                (unknown(), format!("define it: `parts: {{\"{name}\": Sphere()}}`"))
            }
            None => {
                let names: Vec<&str> = self.definitions.iter().map(|part| part.name.as_str()).collect();
                (unknown(), did_you_mean(name, &names))
            }
        };
        report.add(fields.value(&PART)?.error(message).with_help(help));
        None
    }

    fn read_part(&mut self, name: &'a str) -> Option<Rc<Object<'a>>> {
        let part = match self.parts.insert(name, PartState::Started) {
            Some(PartState::Unread(node)) => self.read(node).map(Rc::new),
            Some(PartState::Finished(part)) => part,
            _ => None,
        };
        self.parts.insert(name, PartState::Finished(part.clone()));
        part
    }
}

fn check_depth(fields: &Fields, depth: usize) -> Option<()> {
    if depth > limits::OBJECT_NESTING {
        let message = format!("objects nest more than {} deep here", limits::OBJECT_NESTING);
        fields.refuse_record(&message, "list more of them side by side");
    }
    (depth <= limits::OBJECT_NESTING).then_some(())
}

/// `None` once it is reported to be past a limit.
fn take_census(fields: &Fields, content: &Content) -> Option<Census> {
    let census = match content {
        Content::Shape(..) | Content::Extrusion(_) | Content::Mesh => Census {
            instances: 1,
            leaves: 1,
            depth: 0,
            is_displaced: fields.has(&DISPLACE_SECTION),
            may_import_materials: fields.is(&MESH),
        },
        Content::Group { members, count, .. } => {
            let once = Census::of(members);
            let [instances, leaves] =
                [once.instances, once.leaves].map(|number| number.saturating_mul(*count as usize));
            Census { instances, leaves, ..once }
        }
        Content::Use(part) => part.census,
        Content::Solid(_, members) => {
            let all = Census::of(members);
            check_operands(fields, all.leaves)?;
            Census { instances: all.leaves.min(1), ..all }
        }
    };
    if census.instances > limits::INSTANCES {
        let message = format!("this `{}` makes {} objects, which is too many", fields.kind(), census.instances);
        fields.refuse(&COUNT, &message, &format!("a scene holds at most {}: make fewer copies", limits::INSTANCES));
        return None;
    }
    Some(Census {
        depth: census.depth + 1,
        may_import_materials: census.may_import_materials && !fields.has(&MATERIAL),
        ..census
    })
}

/// `fields` are those of a solid that brings the shapes and meshes in solids to `count`.
pub fn check_operands(fields: &Fields, count: usize) -> Option<()> {
    if count > limits::OPERANDS {
        let help = format!(
            "a scene's solids hold at most {} in all; copies of a whole solid in one material count once",
            limits::OPERANDS
        );
        fields.refuse_record(&format!("{count} shapes in solids are too many"), &help);
    }
    (count <= limits::OPERANDS).then_some(())
}
