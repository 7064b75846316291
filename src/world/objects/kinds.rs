//! The fields that all objects have, and the kinds of object that hold other objects.

use crate::description::{
    Branch, Family, FieldType, Handle, KindSpec, ListOf, OwnName, Raw, Section, TRANSFORM, count, field_group, flag,
    kind, list_of, own_name, raw, section,
};
use crate::geometry::shapes::Shape;
use crate::geometry::{CsgOperation, EXTRUDE};
use crate::world::displace::DISPLACEABLE;
use crate::world::materials::MATERIAL_OR_NAME;
use crate::world::meshes::MESH;

field_group! {
    EVERY_OBJECT = "Every object" {
        /// What paths and messages call it.
        pub NAME: OwnName = own_name();
        /// A name from the scene's `materials`, or a material in place.
        pub MATERIAL: Raw = raw("material", MATERIAL_OR_NAME).computed("the group's, the mesh file's, or `Phong()`");
        /// Whether it casts shadows.
        pub SHADOW: Option<bool> = flag("shadow").optional("the group's, or `true`");
        /// Whether camera rays hit it. If not, it still casts shadows and shows in reflections.
        pub VISIBLE: Option<bool> = flag("visible").optional("the group's, or `true`");
        /// Places it within its group or the scene.
        pub TRANSFORM_SECTION: Section = section(&TRANSFORM, "none");
    }

    CONTAINER = "A group, a repeat or a solid" {
        /// The members.
        pub MEMBERS: ListOf = list_of("objects", &OBJECT);
    }
}

kind! {
    /// Objects that share a transform, and a default `material`, `shadow` and `visible`.
    pub GROUP = "Group" with CONTAINER {}

    /// A group of copies of its members, which share their geometry.
    pub REPEAT = "Repeat" with CONTAINER {
        /// How many copies there are.
        pub COUNT: u32 = count("count", 0, u32::MAX);
        /// A `transform`. Copy k, from 0, has it applied k times.
        pub STEP: Section = Handle::new("step", FieldType::Section(&TRANSFORM), Section(&TRANSFORM));
    }

    /// A group of one object from the scene's `parts`. All its uses share its geometry.
    pub USE = "Use" {
        /// An entry of `parts`.
        pub PART: Raw = raw("part", FieldType::Name("parts")).unnamed();
    }

    /// The solid that is inside any member. It has no inner surfaces.
    UNION = "Union" with CONTAINER {}

    /// The solid that is inside every member.
    INTERSECTION = "Intersection" with CONTAINER {}

    /// The solid that is inside the first member, and outside all the others.
    DIFFERENCE = "Difference" with CONTAINER {}
}

pub static OPERATIONS: [(&KindSpec, CsgOperation); 3] = [
    (&UNION, CsgOperation::Union),
    (&INTERSECTION, CsgOperation::Intersection),
    (&DIFFERENCE, CsgOperation::Difference),
];

pub static OBJECTS: Family = Family {
    noun: "an object",
    branches: &[
        Branch { kinds: &[&MESH], common: &[&EVERY_OBJECT, &DISPLACEABLE] },
        Branch { kinds: &[&GROUP], common: &[&EVERY_OBJECT] },
        Branch { kinds: Shape::KINDS, common: &[&EVERY_OBJECT, &DISPLACEABLE] },
        Branch { kinds: &[&EXTRUDE], common: &[&EVERY_OBJECT, &DISPLACEABLE] },
        Branch { kinds: &[&UNION, &INTERSECTION, &DIFFERENCE, &REPEAT, &USE], common: &[&EVERY_OBJECT] },
    ],
    unnamed: None,
};

/// The type of an item in a list of objects.
pub const OBJECT: FieldType = FieldType::OneOf(|| &OBJECTS);
