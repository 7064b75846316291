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
        /// The name of the object, for `--set` paths, keyframes and messages.
        pub NAME: OwnName = own_name();
        /// The object's material: a name from the scene's `materials`, or an inline material.
        pub MATERIAL: Raw = raw("material", MATERIAL_OR_NAME).computed("the group's, the mesh file's, or `Phong()`");
        /// Whether the object casts shadows.
        pub SHADOW: Option<bool> = flag("shadow").optional("the group's, or `true`");
        /// Whether the camera sees the object. A hidden object still casts shadows and shows in reflections.
        pub VISIBLE: Option<bool> = flag("visible").optional("the group's, or `true`");
        /// The object's scale, rotation and translation, relative to its group or the scene.
        pub TRANSFORM_SECTION: Section = section(&TRANSFORM, "none");
    }

    CONTAINER = "A group, a repeat or a CSG solid" {
        /// The member objects.
        pub MEMBERS: ListOf = list_of("objects", &OBJECT);
    }
}

kind! {
    /// A group of objects that share a transform, and defaults for `material`, `shadow` and `visible`.
    pub GROUP = "Group" with CONTAINER {}

    /// An array of instances of its members. The copies share their geometry.
    pub REPEAT = "Repeat" with CONTAINER {
        /// The number of copies.
        pub COUNT: u32 = count("count", 0, u32::MAX);
        /// The `transform` from one copy to the next. It is applied k times to copy k, counting from 0.
        pub STEP: Section = Handle::new("step", FieldType::Section(&TRANSFORM), Section(&TRANSFORM));
    }

    /// An instance of an object from the scene's `parts`. It acts as a group of that one object, and all instances
    /// share their geometry.
    pub USE = "Use" {
        /// The entry of the scene's `parts` to instance.
        pub PART: Raw = raw("part", FieldType::Name("parts")).unnamed();
    }

    /// A CSG union: the volume inside any member. It has no internal surfaces.
    UNION = "Union" with CONTAINER {}

    /// A CSG intersection: the volume inside every member.
    INTERSECTION = "Intersection" with CONTAINER {}

    /// A CSG difference: the first member, with all the others subtracted from it.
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
