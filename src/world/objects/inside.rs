//! Checks that an object has an inside, as a solid's operand and a volume of fog must.

use super::hierarchy::{Content, Object};
use super::prototype::Resources;
use crate::description::Fields;
use crate::geometry::shapes::Shape;
use crate::geometry::{Body, FaultyEdges, Instance, Mesh, MeshClosure};
use crate::world::meshes::FILE;

/// What needs the inside.
#[derive(Clone, Copy, PartialEq)]
pub enum Filling {
    Solid,
    Fog,
}

impl Filling {
    /// What an open object cannot do.
    fn verb(self) -> &'static str {
        match self {
            Self::Solid => "be part of a solid",
            Self::Fog => "hold fog",
        }
    }
}

/// If the material of `instance` is fog, makes it a volume, or reports that it cannot be one.
pub fn prepare_fog(instance: &mut Instance, object: &Object, fields: &Fields, resources: &Resources) -> Option<()> {
    let is_fog = |&index: &u32| resources.materials.list[index as usize].model.fog().is_some();
    instance.is_fog = instance.materials.iter().any(is_fog);
    let (problem, help) = match &instance.body {
        _ if !instance.is_fog => return Some(()),
        _ if instance.materials.len() > 1 => {
            ("fog fills a whole solid, so its members cannot have other materials", "give the solid one `material`")
        }
        Body::Solid(_) if !instance.bounds.is_finite() => {
            ("this solid has no end, so it cannot hold fog", "intersect it with a `Box`, or use one `Plane`")
        }
        _ => return find_inside(instance, object, fields, resources, Filling::Fog),
    };
    fields.refuse_record(problem, help);
    None
}

/// Finds the inside of `instance`, or reports that it has none.
pub fn find_inside(
    instance: &mut Instance,
    object: &Object,
    fields: &Fields,
    resources: &Resources,
    filling: Filling,
) -> Option<()> {
    match (&object.content, &instance.body) {
        (Content::Shape(shape, _), _) if !shape.is_closed() => {
            let help = match shape {
                Shape::Frustum(_) => "remove `caps: false`; for a pipe, take one cylinder from another",
                _ if filling == Filling::Fog => "use a `Box`, or a `Plane` for all that lies behind it",
                _ => "use a thin `Box` or `Cylinder`, or a `Plane` for a flat cut",
            };
            fields.refuse_record(&format!("this `{}` is open, so it cannot {}", fields.kind(), filling.verb()), help);
            return None;
        }
        // The meshes that are made from shapes face outward.
        (Content::Mesh, Body::Mesh { mesh, .. }) => {
            let closure = resources.meshes.assets.cached(mesh.key, || Ok(MeshClosure::of(&mesh.data))).ok()?;
            let is_inside_out = check_closure(&closure, mesh, fields, filling)?;
            instance.set_inside_out(is_inside_out);
        }
        _ => {}
    }
    Some(())
}

/// Whether a closed mesh is inside out. Any other is reported.
fn check_closure(closure: &MeshClosure, mesh: &Mesh, fields: &Fields, filling: Filling) -> Option<bool> {
    let edges = |FaultyEdges { count, example }: &FaultyEdges| {
        let [x, y, z] = (example.as_dvec3() + mesh.data.origin).as_vec3().into();
        format!("{count} of its edges, such as one at ({x}, {y}, {z})")
    };
    let alternative = if filling == Filling::Fog { "use a `Box` instead" } else { "put it in a `Group` instead" };
    let (problem, help) = match closure {
        &MeshClosure::Closed { is_inside_out } => return Some(is_inside_out),
        MeshClosure::Open(open) => {
            ("is open", format!("a face is missing beside {}: make it closed, or {alternative}", edges(open)))
        }
        MeshClosure::Inconsistent(flipped) => (
            "has faces that are flipped",
            format!("the winding changes at {}: recalculate its normals, and export it again", edges(flipped)),
        ),
        MeshClosure::NoVolume => ("encloses no volume", "give it some thickness, and each face only once".to_owned()),
    };
    fields.refuse(&FILE, &format!("this mesh {problem}, so it cannot {}", filling.verb()), &help);
    None
}
