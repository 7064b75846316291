//! The kinds of camera, and how their fields become a `Camera`.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use glam::{DQuat, DVec3, Vec2, Vec3};

use super::framing::{self, Aim, ViewSettings};
use super::{Camera, Projection};
use crate::description::{
    Branch, Family, Fields, Handle, NodeKind, Range, direction, field_group, float, kind, number, vector,
};
use crate::geometry::Instance;
use crate::math::{sin_cos_degrees, view_axes};
use crate::shading::environment::cube_faces::CubeLayout;
use crate::world::bounds::finite_bounds;

/// The values of `fov` that could be an ordinary lens in radians: from 6° up.
const PLAUSIBLE_RADIANS: RangeInclusive<f64> = 0.1..=PI;
/// A narrow lens is meant if the objects span at most this many views. With radians they span 57 times more.
const MAX_VIEWS_ACROSS_OBJECTS: f64 = 4.0;

field_group! {
    AIMED = "A `Perspective` or `Orthographic` camera" {
        /// The position of the camera.
        POSITION: Option<DVec3> = vector("position").optional("far enough to see everything");
        /// The camera's target: the point at the centre of the image.
        LOOK_AT: Option<DVec3> = vector("look_at").optional("the centre of the objects");
        /// The direction that is up in the image. The camera may look straight along it.
        UP: DVec3 = direction("up").default(DVec3::Y);
        /// Orbits the camera around `look_at` by this angle, in degrees, with `up` as the axis.
        ORBIT: Option<f64> = number("orbit", Range::Any).optional("no rotation");
    }

    OMNIDIRECTIONAL = "A `Panorama` or `Cube` camera" {
        /// The position of the camera.
        CENTER: DVec3 = vector("position").default(DVec3::ZERO);
    }
}

kind! {
    /// A pinhole or thin-lens perspective camera. The word `Perspective` may be omitted.
    pub PERSPECTIVE = "Perspective" with AIMED {
        /// The vertical field of view, in degrees.
        FOV: f64 = number("fov", Range::Between(0.0001, 179.0)).default(40.0);
        /// The radius of the lens, in world units, for depth of field. 0 keeps everything in focus.
        APERTURE: f32 = float("aperture", Range::NotNegative).default(0.0);
        /// The focus distance, measured along the view axis.
        FOCUS: f64 = number("focus", Range::Positive).computed("the distance to `look_at`");
    }

    /// An orthographic camera: a parallel projection, with no perspective.
    ORTHOGRAPHIC = "Orthographic" with AIMED {
        /// The height of the view, in world units.
        HEIGHT: f64 = number("height", Range::Positive).computed("fits the objects");
    }

    /// A 360° camera. It renders an equirectangular image, which the `Panorama` environment can load.
    PANORAMA = "Panorama" with OMNIDIRECTIONAL {}

    /// A cube map camera. It renders six faces into one image, which the `CubeMap` environment can load. The aspect
    /// ratio of `image.size` selects the layout: 4:3 or 3:4 for a cross, and 6:1 or 1:6 for a strip.
    CUBE = "Cube" with OMNIDIRECTIONAL {}
}

pub static CAMERAS: Family = Family {
    noun: "a camera",
    branches: &[Branch { kinds: &[&PERSPECTIVE, &ORTHOGRAPHIC, &PANORAMA, &CUBE], common: &[] }],
    unnamed: Some(&PERSPECTIVE),
};

impl Camera {
    /// What the scene leaves out is chosen so that `instances` fill the image. If objects move, the camera frames
    /// `all_poses` instead, and so holds still.
    pub fn read<'p>(
        fields: &Fields,
        size: [u32; 2],
        origin: DVec3,
        instances: &[Instance],
        all_poses: &dyn Fn() -> &'p [Instance],
    ) -> Self {
        if fields.is(&PANORAMA) {
            return Self::omnidirectional(fields, origin, Projection::Panorama);
        }
        if fields.is(&CUBE) {
            return Self::omnidirectional(fields, origin, read_cube(fields, size));
        }
        let has_extent = fields.is(&PERSPECTIVE) || fields.has(&HEIGHT);
        let needs_framing = !(is_whole(fields, &POSITION) && is_whole(fields, &LOOK_AT) && has_extent);
        let posed = if needs_framing { all_poses() } else { &[] };
        let aspect = f64::from(size[0]) / f64::from(size[1]);
        Self::aimed(fields, origin, aspect, if posed.is_empty() { instances } else { posed })
    }

    fn omnidirectional(fields: &Fields, origin: DVec3, projection: Projection) -> Self {
        let position = fields.get(&CENTER) - origin;
        Self {
            position,
            look_at: position - DVec3::Z,
            up: DVec3::Y,
            origin,
            axes: [Vec3::X, Vec3::Y, Vec3::NEG_Z],
            projection,
        }
    }

    fn aimed(fields: &Fields, origin: DVec3, aspect: f64, instances: &[Instance]) -> Self {
        let up = fields.get(&UP);
        let orbit = fields.get(&ORBIT);
        let tan_half_fov = fields.is(&PERSPECTIVE).then(|| {
            let (sin, cos) = sin_cos_degrees(0.5 * fields.get(&FOV));
            sin / cos
        });
        let view = ViewSettings { aspect, tan_half_fov, up, is_orbiting: orbit.is_some() };
        let whole = |point| is_whole(fields, point).then(|| Some(fields.get(point)? - origin)).flatten();
        let Aim { position, look_at, orthographic_height } =
            framing::aim(instances, &view, whole(&POSITION), whole(&LOOK_AT));
        // A point that is given in part, as `(y: 3)`, keeps the rest of what framing chose.
        let mut position = fields.get(&POSITION.reading_as(position + origin)) - origin;
        let look_at = fields.get(&LOOK_AT.reading_as(look_at + origin)) - origin;
        if position.as_vec3() == look_at.as_vec3() && fields.is_valid() {
            fields.refuse(&LOOK_AT, "the camera is on its own target", "move `position` away from `look_at`");
        }
        if tan_half_fov.is_some_and(|tangent| !suits_narrow_lens(fields, position, tangent, instances)) {
            warn_of_radians(fields);
        }
        // Whole turns are skipped, so that they add no rounding error.
        if let Some(degrees) = orbit.filter(|degrees| degrees % 360.0 != 0.0) {
            position = look_at + rotation_about(up, degrees) * (position - look_at);
        }
        let half_extent = |half_height: f64| Vec2::new((half_height * aspect) as f32, half_height as f32);
        let projection = match tan_half_fov {
            Some(tan_half_fov) => Projection::Perspective {
                half_extent: half_extent(tan_half_fov),
                lens_radius: fields.get(&APERTURE),
                focus_distance: fields.get_or(&FOCUS, position.distance(look_at)) as f32,
            },
            None => {
                let height = fields.get_or(&HEIGHT, orthographic_height);
                Projection::Orthographic { half_extent: half_extent(0.5 * height) }
            }
        };
        let forward = (look_at - position).normalize_or(DVec3::NEG_Z);
        let axes = view_axes(forward, up).map(|axis| axis.as_vec3());
        Self { position, look_at, up, origin, axes, projection }
    }
}

/// Whether the scene gives all three components of `point`.
fn is_whole(fields: &Fields, point: &Handle<Option<DVec3>>) -> bool {
    fields.value(point).is_some_and(|node| !matches!(&node.kind, NodeKind::Record(_, parts) if parts.len() < 3))
}

/// Whether the scene shows that a narrow lens is meant: it is focused, or it was put so far off that the objects fit.
fn suits_narrow_lens(fields: &Fields, position: DVec3, tan_half_fov: f64, instances: &[Instance]) -> bool {
    let objects_fit = || {
        let bounds = finite_bounds(instances);
        let view_height = 2.0 * tan_half_fov * position.distance(bounds.center().as_dvec3());
        let extent = f64::from(bounds.size().max_element());
        bounds.is_finite() && extent <= MAX_VIEWS_ACROSS_OBJECTS * view_height
    };
    fields.has(&FOCUS) || (is_whole(fields, &POSITION) && objects_fit())
}

fn warn_of_radians(fields: &Fields) {
    // A value between two keys was not typed by anyone.
    if let Some(&NodeKind::Number(fov)) = fields.value(&FOV).map(|node| &node.kind)
        && PLAUSIBLE_RADIANS.contains(&fov)
    {
        let help = format!(
            "angles are in degrees, so write `fov: {:.0}`; if the lens really is this narrow, give its `focus` too",
            fov.to_degrees().min(179.0)
        );
        fields.warn(&FOV, &format!("a `fov` of {fov} degrees is very narrow, and may be in radians"), &help);
    }
}

/// The quaternion (axis sin(θ/2), cos(θ/2)), made with sines that are the same on every platform.
fn rotation_about(axis: DVec3, degrees: f64) -> DQuat {
    let (sin, cos) = sin_cos_degrees(0.5 * degrees);
    DQuat::from_vec4((axis * sin).extend(cos))
}

fn read_cube(fields: &Fields, [width, height]: [u32; 2]) -> Projection {
    let Some(sheet) = CubeLayout::of(width, height) else {
        let help = format!("set `image.size` to one such as (1024, 768): {}", CubeLayout::SHAPES);
        fields.refuse_record(&format!("an image of {width}x{height} cannot hold six faces"), &help);
        return Projection::Panorama;
    };
    Projection::Cube { sheet, grid: Vec2::new((width / sheet.side) as f32, (height / sheet.side) as f32) }
}
