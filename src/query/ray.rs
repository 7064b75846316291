//! The rays that a program may trace against a scene, and what they hit.

use glam::{DVec3, Vec3};

use crate::accel::NONE;

/// A segment stops short of its end by this fraction, as a shadow ray does, so that a surface there does not block it.
const SEGMENT_EPSILON: f32 = 1.0 / 65_536.0;
/// It stops shorter still by this fraction of its end's coordinates, whose rounding moves that point off the surface.
/// More allows for a more grazing arrival, and misses more of what lies just before the end.
const END_ERROR: f32 = 32.0 * f32::EPSILON;

/// A ray in world space, for [`Scene::closest_hit`](crate::Scene::closest_hit) and its siblings.
///
/// Points and directions may be arrays, glam's vectors, or anything else that converts to an array.
/// A ray with no direction, or with a NaN or an infinity in it, hits nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    /// In double precision, so that the rays that we make keep theirs among survey coordinates.
    pub(super) origin: DVec3,
    /// Of unit length, or NaN.
    pub(super) direction: Vec3,
    pub(super) t_max: f32,
    /// The instance and the primitive that it leaves, and so cannot hit.
    pub(super) source: [u32; 2],
}

impl Ray {
    /// A ray without end. `direction` may have any length.
    pub fn new(origin: impl Into<[f32; 3]>, direction: impl Into<[f32; 3]>) -> Self {
        // In double precision, no length overflows or underflows.
        let direction = Vec3::from(direction.into()).as_dvec3().normalize_or(DVec3::NAN).as_vec3();
        Self { origin: Vec3::from(origin.into()).as_dvec3(), direction, t_max: f32::INFINITY, source: [NONE; 2] }
    }

    /// The segment from `start` to just short of `end`: a line of sight. To start on a surface, use
    /// [`RayHit::spawn_ray_to`].
    ///
    /// Rounding can put `end` just behind its surface, which then blocks a segment that arrives within about two
    /// degrees of grazing.
    pub fn between(start: impl Into<[f32; 3]>, end: impl Into<[f32; 3]>) -> Self {
        let start = Vec3::from(start.into());
        let end = Vec3::from(end.into());
        let length = start.distance(end) * (1.0 - SEGMENT_EPSILON) - end.abs().max_element() * END_ERROR;
        Self::new(start, end - start).with_max_distance(length)
    }

    /// Ignores whatever is further than `distance`, in world units.
    #[must_use]
    pub fn with_max_distance(self, distance: f32) -> Self {
        Self { t_max: distance, ..self }
    }

    /// Where it starts.
    pub fn origin(&self) -> [f32; 3] {
        self.origin.as_vec3().into()
    }

    /// Of unit length.
    pub fn direction(&self) -> [f32; 3] {
        self.direction.into()
    }

    pub(super) fn is_valid(&self) -> bool {
        self.origin.is_finite() && self.direction.is_finite() && self.t_max >= 0.0
    }
}

/// Where a [`Ray`] meets a surface. Vectors are in world space, and both normals face the ray.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayHit<'scene> {
    /// From the ray's origin, in world units.
    pub distance: f32,
    /// The point on the surface.
    pub point: [f32; 3],
    /// The interpolated normal, before any bump or normal map.
    pub shading_normal: [f32; 3],
    /// The normal of the triangle or shape itself.
    pub geometric_normal: [f32; 3],
    /// Whether the ray came from the outside.
    pub front_face: bool,
    /// The texture coordinates, unless it is a mesh without any.
    pub uv: Option<[f32; 2]>,
    /// The object's index: shapes, meshes and solids count from 0, in the scene's order and through its groups and
    /// copies, and visible lights follow them. [`Pass::Id`](crate::Pass::Id) holds this plus 1.
    pub object: usize,
    /// What messages call the object, such as `Sphere`, `Mesh "vase.obj"` or, with a `name`, `Sphere "ball"`.
    pub object_name: &'scene str,
    /// The material's name in `materials` or in an MTL library, or else its kind.
    pub material_name: &'scene str,
    /// On a mesh that is not part of a solid, the triangle's index, after polygons have been split.
    pub triangle: Option<usize>,
    /// On a mesh, the weights of that triangle's three vertices.
    pub barycentrics: Option<[f32; 3]>,
    pub(super) primitive: u32,
    /// Origins that are surely on the ray's side of the surface, and on the far side.
    pub(super) offset_above: DVec3,
    pub(super) offset_below: DVec3,
}

impl RayHit<'_> {
    /// A ray that leaves this point toward either side, and does not hit the same point again through rounding.
    ///
    /// ```
    /// use raytrace::{Ray, Scene};
    ///
    /// let scene = Scene::from_ron("Scene(objects: [Sphere()])")?;
    /// let entry = scene.closest_hit(Ray::new([0.0, 0.0, 5.0], [0.0, 0.0, -1.0])).unwrap();
    /// assert!(!scene.is_occluded(entry.spawn_ray(entry.geometric_normal)));
    /// let exit = scene.closest_hit(entry.spawn_ray([0.0, 0.0, -1.0])).unwrap();
    /// assert!((exit.distance - 2.0).abs() < 1e-5 && !exit.front_face);
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn spawn_ray(&self, direction: impl Into<[f32; 3]>) -> Ray {
        let direction = Vec3::from(direction.into());
        let is_reflected = direction.dot(self.geometric_normal.into()) >= 0.0;
        let origin = if is_reflected { self.offset_above } else { self.offset_below };
        Ray { origin, source: [self.object as u32, self.primitive], ..Ray::new(Vec3::ZERO, direction) }
    }

    /// The segment from this point to just short of `end`: a shadow ray.
    ///
    /// ```
    /// use raytrace::{Ray, Scene};
    ///
    /// let scene = Scene::from_ron("Scene(objects: [Plane(), Sphere(center: (0, 3, 0))])")?;
    /// let floor = scene.closest_hit(Ray::new([0.0, 1.0, 0.0], [0.0, -1.0, 0.0])).unwrap();
    /// assert!(scene.is_occluded(floor.spawn_ray_to([0.0, 9.0, 0.0])));
    /// assert!(!scene.is_occluded(floor.spawn_ray_to([9.0, 9.0, 0.0])));
    /// # Ok::<(), raytrace::Error>(())
    /// ```
    pub fn spawn_ray_to(&self, end: impl Into<[f32; 3]>) -> Ray {
        let end = Vec3::from(end.into());
        let Ray { origin, source, .. } = self.spawn_ray(end - Vec3::from(self.point));
        Ray { origin, source, ..Ray::between(origin.as_vec3(), end) }
    }
}
