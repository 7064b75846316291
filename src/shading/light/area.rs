//! Lights with a size, which cast soft shadows. Their colour is a radiance.

use std::f32::consts::{PI, TAU};

use glam::{DVec3, Vec3};

use super::source::{LightContext, LightSample, LightSource, LightType, toward};
use crate::description::{Fields, Node, Range, direction, field_group, flag, kind, number, vector};
use crate::math::random::Sampler;
use crate::shading::sample_count::{SAMPLED, SampleCount};
use crate::simd::{F32, Frame, Simd, V3};

field_group! {
    AREA = "A `Rect`, `Disk` or `Sphere` light" {
        /// The centre.
        CENTER: DVec3 = vector("center");
        /// Whether the light itself is seen.
        VISIBLE: bool = flag("visible").default(false);
    }
}

kind! {
    /// A rectangle that shines along `u` × `v`.
    pub RECT = "Rect" with AREA, SAMPLED {
        /// One whole edge.
        U: DVec3 = vector("u").default(DVec3::X).required();
        /// The other whole edge.
        V: DVec3 = vector("v").default(DVec3::Z).required();
    }

    /// A disk that shines from one side.
    pub DISK = "Disk" with AREA, SAMPLED {
        /// The direction in which it shines.
        NORMAL: DVec3 = direction("normal").default(DVec3::NEG_Y);
        /// The radius.
        DISK_RADIUS: f64 = number("radius", Range::Positive).default(1.0);
    }

    /// A glowing ball.
    pub SPHERE = "Sphere" with AREA, SAMPLED {
        /// The radius.
        SPHERE_RADIUS: f64 = number("radius", Range::Positive).default(1.0);
    }
}

/// The object that shows a light, if its `visible` field asks for one.
fn body(fields: &Fields, shape: Node) -> Option<Node> {
    fields.get(&VISIBLE).then(|| shape.at(&fields.node.span))
}

/// A rectangle or a disk, which shines from one side. It is sampled evenly by area.
pub struct Flat {
    center: Vec3,
    /// From the centre to the rim.
    axes: [Vec3; 2],
    normal: Vec3,
    area: f32,
    is_round: bool,
    samples: SampleCount,
    body: Option<Node>,
}

impl Flat {
    pub fn read(fields: &Fields, _: &LightContext) -> Self {
        let center = fields.get(&CENTER);
        let is_round = fields.is(&DISK);
        let ([u, v], shape) = if is_round {
            let normal = fields.get(&NORMAL);
            let radius = fields.get(&DISK_RADIUS);
            let across = normal.any_orthonormal_vector() * radius;
            ([across, normal.cross(across)], Node::record("Disk").with("normal", normal).with("radius", radius))
        } else {
            let [u, v] = fields.edges(&U, &V);
            ([u * 0.5, v * 0.5], Node::record("Quad").with("u", u).with("v", v))
        };
        Self {
            center: center.as_vec3(),
            axes: [u.as_vec3(), v.as_vec3()],
            normal: u.cross(v).normalize().as_vec3(),
            area: u.cross(v).length() as f32 * if is_round { PI } else { 4.0 },
            is_round,
            samples: SampleCount::read(fields),
            body: body(fields, shape.with("center", center)),
        }
    }

    #[inline(always)]
    fn arrival<S: Simd>(&self, direction: V3<S>, distance: F32<S>, reaches: crate::simd::Mask<S>) -> LightSample<S> {
        let cosine = -direction.dot(self.normal);
        let density = (distance * distance / (cosine * self.area)).max(1e-20);
        // Stopping short lets a lamp lie flush with a ceiling.
        LightSample {
            direction,
            distance: distance * 0.9999,
            scale: V3::from(1.0).masked(reaches & cosine.gt(0.0)),
            pdf: Some(density),
        }
    }
}

impl LightSource for Flat {
    fn light_type(&self) -> LightType {
        LightType::Area
    }

    fn sample_count(&self, pixel_samples: u32) -> u32 {
        self.samples.per_camera_sample(pixel_samples)
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, point: V3<S>, _: V3<S>, draw: &Sampler<S>) -> LightSample<S> {
        let [a, b] = draw.get_2d();
        let [x, y] =
            if self.is_round { crate::math::random::concentric_disk([a, b]) } else { [2.0 * a - 1.0, 2.0 * b - 1.0] };
        let (direction, distance) =
            toward(point - self.center, V3::splat(self.axes[0]) * x + V3::splat(self.axes[1]) * y);
        self.arrival(direction, distance, distance.gt(0.0))
    }

    #[inline(always)]
    fn eval<S: Simd>(&self, point: V3<S>, _: V3<S>, direction: V3<S>) -> Option<LightSample<S>> {
        let distance = -(point - self.center).dot(self.normal) / direction.dot(self.normal);
        let (at, [u, v]) = (point - self.center + direction * distance, self.axes);
        let area = u.cross(v).dot(self.normal);
        let (x, y) = (at.dot(v.cross(self.normal) / area), at.dot(self.normal.cross(u) / area));
        let extent = if self.is_round { x * x + y * y } else { x.abs().max(y.abs()) };
        Some(self.arrival(direction, distance, distance.gt(0.0) & extent.le(1.0)))
    }

    fn body(&self) -> Option<Node> {
        self.body.clone()
    }
}

/// A ball, sampled evenly over the cone that it fills.
pub struct Sphere {
    center: Vec3,
    radius: f32,
    samples: SampleCount,
    body: Option<Node>,
}

impl Sphere {
    pub fn read(fields: &Fields, _: &LightContext) -> Self {
        let center = fields.get(&CENTER);
        let radius = fields.get(&SPHERE_RADIUS);
        let body = body(fields, Node::record("Sphere").with("center", center).with("radius", radius));
        Self { center: center.as_vec3(), radius: radius as f32, samples: SampleCount::read(fields), body }
    }

    /// The cone's axis, the distance to the centre, and 1 less the cosine of its half-angle.
    #[inline(always)]
    fn cone<S: Simd>(&self, point: V3<S>) -> (V3<S>, F32<S>, F32<S>) {
        let (axis, distance) = toward(point, self.center.into());
        let sin2 = (self.radius / distance).square().min(1.0);
        (axis, distance, sin2 / (1.0 + (1.0 - sin2).sqrt()))
    }

    #[inline(always)]
    fn arrival<S: Simd>(
        &self,
        direction: V3<S>,
        (axis, apart, cap): (V3<S>, F32<S>, F32<S>),
        slack: f32,
    ) -> LightSample<S> {
        let off_axis = direction.cross(axis) * apart;
        let inside = self.radius * self.radius - off_axis.dot(off_axis);
        let distance = direction.dot(axis) * apart - inside.max(0.0).sqrt();
        let factor = V3::from(1.0).masked(inside.ge(-slack) & distance.gt(0.0));
        LightSample { direction, distance: distance * 0.9999, scale: factor, pdf: Some(1.0 / (TAU * cap)) }
    }
}

impl LightSource for Sphere {
    fn light_type(&self) -> LightType {
        LightType::Area
    }

    fn sample_count(&self, pixel_samples: u32) -> u32 {
        self.samples.per_camera_sample(pixel_samples)
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, point: V3<S>, _: V3<S>, draw: &Sampler<S>) -> LightSample<S> {
        let (cone, [u, turn]) = (self.cone(point), draw.get_2d());
        let (drop, (sin, cos)) = (u * cone.2, turn.sin_cos_turns());
        let out = (drop * (2.0 - drop)).sqrt();
        self.arrival(Frame::from_z(cone.0).to_world(V3([out * cos, out * sin, 1.0 - drop])), cone, f32::INFINITY)
    }

    #[inline(always)]
    fn eval<S: Simd>(&self, point: V3<S>, _: V3<S>, direction: V3<S>) -> Option<LightSample<S>> {
        Some(self.arrival(direction, self.cone(point), 0.0))
    }

    fn body(&self) -> Option<Node> {
        self.body.clone()
    }
}
