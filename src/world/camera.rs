//! Cameras: from a place in the picture to a ray.

use std::f32::consts::PI;

use glam::{DQuat, DVec3, Vec2, Vec3};

use super::framing::{self, Window};
use crate::description::{Branch, Family, Fields, Range, direction, field_group, float, kind, number, vector};
use crate::geometry::Instance;
use crate::math::{sin_cos_degrees, view_axes};
use crate::shading::environment::cube_faces::{CubeLayout, FACES};
use crate::shading::environment::panorama_direction;
use crate::simd::{F32, Mask, Simd, V3};

field_group! {
    AIMED = "A `Perspective` or `Orthographic` camera" {
        /// Where the camera is.
        POSITION: Option<DVec3> = vector("position").optional("far enough to see everything");
        /// The point at the centre of the view.
        LOOK_AT: Option<DVec3> = vector("look_at").optional("the middle of the objects");
        /// The direction that is up in the image. Looking along it is allowed.
        UP: DVec3 = direction("up").default(DVec3::Y);
        /// Turns `position` about `up` through `look_at`.
        ORBIT: Option<f64> = number("orbit", Range::Any).optional("no turn");
    }

    ALL_ROUND = "A `Panorama` or `Cube` camera" {
        /// The point that it looks out from.
        CENTER: DVec3 = vector("position").default(DVec3::ZERO);
    }
}

kind! {
    /// A pinhole or thin-lens camera. A camera with no name is of this kind.
    pub PERSPECTIVE = "Perspective" with AIMED {
        /// The vertical field of view.
        FOV: f64 = number("fov", Range::Between(0.0001, 179.0)).default(40.0);
        /// The lens's radius, for depth of field.
        APERTURE: f32 = float("aperture", Range::NotNegative).default(0.0);
        /// The distance that is sharp, along the view axis.
        FOCUS: f64 = number("focus", Range::Positive).computed("the distance to `look_at`");
    }

    /// A camera whose rays are parallel.
    ORTHOGRAPHIC = "Orthographic" with AIMED {
        /// The height of the view, in world units.
        HEIGHT: f64 = number("height", Range::Positive).computed("fits the objects");
    }

    /// Captures every direction, in an image that the `Panorama` environment loads.
    PANORAMA = "Panorama" with ALL_ROUND {}

    /// Captures six faces, in an image that the `CubeMap` environment loads. The image's `size` picks the layout: a
    /// cross of 4:3 or 3:4, or a strip of 6:1 or 1:6.
    CUBE = "Cube" with ALL_ROUND {}
}

pub static CAMERAS: Family = Family {
    noun: "a camera",
    branches: &[Branch { kinds: &[&PERSPECTIVE, &ORTHOGRAPHIC, &PANORAMA, &CUBE], common: &[] }],
    unnamed: Some(&PERSPECTIVE),
};

#[derive(Clone, Copy)]
pub enum Projection {
    /// `reach` is the tangent of half the field of view, across and up.
    Perspective {
        reach: Vec2,
        aperture: f32,
        focus: f32,
    },
    /// `reach` is half the width and height.
    Orthographic {
        reach: Vec2,
    },
    Panorama,
    /// `grid` is the columns and rows of faces.
    Cube {
        sheet: CubeLayout,
        grid: Vec2,
    },
}

#[derive(Clone)]
pub struct Camera {
    pub position: DVec3,
    pub look_at: DVec3,
    pub up: DVec3,
    /// Right, up and forward.
    pub axes: [Vec3; 3],
    pub projection: Projection,
}

impl Camera {
    /// What the scene leaves out is chosen so that `instances` fill the picture, or all their `posed` forms if they move.
    pub fn read(fields: &Fields, size: [u32; 2], instances: &[Instance], posed: &dyn Fn() -> Vec<Instance>) -> Self {
        if fields.is(&PANORAMA) {
            return Self::all_round(fields, Projection::Panorama);
        }
        if fields.is(&CUBE) {
            return Self::all_round(fields, read_cube(fields, size));
        }
        let has_extent = fields.is(&PERSPECTIVE) || fields.has(&HEIGHT);
        let needs_framing = !(fields.has(&POSITION) && fields.has(&LOOK_AT) && has_extent);
        let posed = if needs_framing { posed() } else { Vec::new() };
        let aspect = f64::from(size[0]) / f64::from(size[1]);
        Self::aimed(fields, aspect, if posed.is_empty() { instances } else { &posed })
    }

    fn all_round(fields: &Fields, projection: Projection) -> Self {
        let position = fields.get(&CENTER);
        Self { position, look_at: position - DVec3::Z, up: DVec3::Y, axes: [Vec3::X, Vec3::Y, Vec3::NEG_Z], projection }
    }

    fn aimed(fields: &Fields, aspect: f64, instances: &[Instance]) -> Self {
        let up = fields.get(&UP);
        let orbit = fields.get(&ORBIT);
        let slope = fields.is(&PERSPECTIVE).then(|| {
            let (sin, cos) = sin_cos_degrees(0.5 * fields.get(&FOV));
            sin / cos
        });
        let window = Window { aspect, slope, up, is_turning: orbit.is_some() };
        let (mut position, look_at, framed_height) =
            framing::aim(instances, &window, fields.get(&POSITION), fields.get(&LOOK_AT));
        if position.as_vec3() == look_at.as_vec3() && fields.is_valid() {
            fields.refuse(&LOOK_AT, "the camera is on its own target", "move `position` away from `look_at`");
        }
        if let Some(orbit) = orbit.filter(|orbit| orbit % 360.0 != 0.0) {
            let (sin, cos) = sin_cos_degrees(0.5 * orbit);
            position = look_at + DQuat::from_vec4((up * sin).extend(cos)) * (position - look_at);
        }
        let reach = |half: f64| Vec2::new((half * aspect) as f32, half as f32);
        let projection = match slope {
            Some(slope) => Projection::Perspective {
                reach: reach(slope),
                aperture: fields.get(&APERTURE),
                focus: fields.get_or(&FOCUS, position.distance(look_at)) as f32,
            },
            None => Projection::Orthographic { reach: reach(0.5 * fields.get_or(&HEIGHT, framed_height)) },
        };
        let axes = view_axes((look_at - position).normalize_or(DVec3::NEG_Z), up).map(|axis| axis.as_vec3());
        Self { position, look_at, up, axes, projection }
    }

    pub fn has_lens(&self) -> bool {
        matches!(self.projection, Projection::Perspective { aperture, .. } if aperture > 0.0)
    }

    /// The width of one row's beam at its start, and its angle, in a picture `height` rows high.
    pub fn ray_cone(&self, height: u32) -> [f32; 2] {
        let whole = match self.projection {
            Projection::Perspective { reach, .. } => [0.0, 2.0 * reach.y],
            Projection::Orthographic { reach } => [2.0 * reach.y, 0.0],
            Projection::Panorama => [0.0, PI],
            Projection::Cube { grid, .. } => [0.0, 0.5 * PI * grid.y],
        };
        whole.map(|whole| whole / height as f32)
    }

    /// The origin and direction for `place`, which runs from -1 to 1, rightwards and down, and the
    /// lanes that have a ray. `pixel` is the centre of its pixel, and `lens` a point of the unit disk.
    #[inline(always)]
    pub fn generate_rays<S: Simd>(
        &self,
        pixel: [F32<S>; 2],
        [x, y]: [F32<S>; 2],
        lens: Option<[F32<S>; 2]>,
    ) -> (V3<S>, V3<S>, Mask<S>) {
        let (origin, all) = (V3::splat(self.position.as_vec3()), Mask::splat(true));
        let (right, up, forward) = (V3::splat(self.axes[0]), V3::splat(self.axes[1]), V3::splat(self.axes[2]));
        match self.projection {
            Projection::Perspective { reach, aperture, focus } => {
                let through = forward + right * (x * reach.x) - up * (y * reach.y);
                let Some([a, b]) = lens else { return (origin, through.normalize(), all) };
                let shift = (right * a + up * b) * aperture;
                (origin + shift, (through - shift * (1.0 / focus)).normalize(), all)
            }
            Projection::Orthographic { reach } => (origin + (right * (x * reach.x) - up * (y * reach.y)), forward, all),
            Projection::Panorama => (origin, panorama_direction([0.5 + 0.5 * x, 0.5 + 0.5 * y]), all),
            Projection::Cube { sheet, grid } => {
                let (mut direction, mut covered) = (forward, !all);
                let (column, row) =
                    (((pixel[0] + 1.0) * (0.5 * grid.x)).to_int(), ((pixel[1] + 1.0) * (0.5 * grid.y)).to_int());
                for (face, ([middle, across, down], cell)) in FACES.into_iter().zip(sheet.cells).enumerate() {
                    let (within, turn) =
                        (column.eq(cell[0]) & row.eq(cell[1]), if face == 5 && sheet.turns_last { -1.0 } else { 1.0 });
                    let (x, y) =
                        ((x + 1.0) * grid.x - (2 * cell[0] + 1) as f32, (y + 1.0) * grid.y - (2 * cell[1] + 1) as f32);
                    direction =
                        (V3::splat(across * turn) * x + V3::splat(down * turn) * y + middle).select(within, direction);
                    covered |= within;
                }
                (origin, direction.normalize(), covered)
            }
        }
    }

    /// How far off `point` is: along the view axis, or straight for a camera that looks all round.
    #[inline(always)]
    pub fn depth<S: Simd>(&self, point: V3<S>) -> F32<S> {
        let apart = point - self.position.as_vec3();
        if matches!(self.projection, Projection::Panorama | Projection::Cube { .. }) {
            apart.length()
        } else {
            apart.dot(self.axes[2])
        }
    }

    /// As a scene file would give it, or nothing for a camera that has no aim.
    pub fn text(&self) -> Option<String> {
        // Four figures of the distance to the target are enough to come back to a view.
        let places = (3.0 - libm::log10(self.position.distance(self.look_at)).floor()).clamp(0.0, 30.0) as usize;
        let rounded = |value: f64, places: usize| format!("{value:.places$}").parse().unwrap_or(value) + 0.0;
        let vector = |v: DVec3, places| {
            format!("({}, {}, {})", rounded(v.x, places), rounded(v.y, places), rounded(v.z, places))
        };
        let mut aim = format!("position: {}, look_at: {}", vector(self.position, places), vector(self.look_at, places));
        if self.up != DVec3::Y {
            aim += &format!(", up: {}", vector(self.up, 4));
        }
        match self.projection {
            Projection::Perspective { reach, aperture, focus } => {
                let fov = rounded(2.0 * libm::atan(reach.y.into()).to_degrees(), 4);
                let lens =
                    if aperture > 0.0 { format!(", aperture: {aperture}, focus: {focus}") } else { String::new() };
                Some(format!("Perspective({aim}, fov: {fov}{lens})"))
            }
            Projection::Orthographic { reach } => Some(format!("Orthographic({aim}, height: {})", 2.0 * reach.y)),
            _ => None,
        }
    }
}

fn read_cube(fields: &Fields, [width, height]: [u32; 2]) -> Projection {
    let Some(sheet) = CubeLayout::of(width, height) else {
        let help = format!("set `image.size` to one such as (1024, 768): {}", CubeLayout::SHAPES);
        fields.refuse_record(&format!("a picture of {width}x{height} cannot hold six faces"), &help);
        return Projection::Panorama;
    };
    Projection::Cube { sheet, grid: Vec2::new((width / sheet.side) as f32, (height / sheet.side) as f32) }
}
